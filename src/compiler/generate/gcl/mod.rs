//! GCL, the language that instruction selection is written in. `docs/gcl.md` is its manual.
//!
//! Definitions are translated to reverse Polish with every name resolved, and then interpreted.

mod builtins;
mod fuse;
mod interpret;
mod lexer;
mod skeleton;
#[cfg(test)]
mod tests;
mod translate;
mod tree;
mod value;

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub use self::interpret::Interpreter;
use self::value::{Name, Value};
use super::pseudo::{Instruction, Skeleton};
use crate::arena::{Arena, ids};

macro_rules! embed {
    ($($file:literal),+) => { [$(($file, include_str!(concat!("../definitions/", $file)))),+] };
}

const BUILT_IN: [(&str, &str); 7] = embed![
    "requests.gcl",
    "references.gcl",
    "arithmetic.gcl",
    "conditions.gcl",
    "strings.gcl",
    "calls.gcl",
    "statements.gcl"
];

/// The request that each statement is sent.
const GENERATE: &str = "generate";

#[derive(Clone, Debug)]
pub struct GclFile {
    pub path: String,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GclError {
    pub path: String,
    pub line: u32,
    pub message: String,
}

impl GclError {
    /// Adds the place in the PL/I source that code was being generated for.
    pub fn during(self, location: String) -> Self {
        Self { message: format!("{} (while generating {location})", self.message), ..self }
    }
}

impl fmt::Display for GclError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}: error: {}", self.path, self.line, self.message)
    }
}

ids!(RequestId, DefinitionId);

/// One step of a definition. Jumps name the step that they go to.
#[derive(Clone, Copy, Debug)]
enum Step {
    Push(Value),
    Load(u8),
    Store(u8),
    Pop,
    /// Gathers this many values into a list.
    List(u8),
    /// Notes the stack's height in a cell, for `Gather` to make a list of the values above it.
    Height(u8),
    Gather(u8),
    /// Replaces a list of this length with its elements.
    Unpack(u8),
    Not,
    Binary(Binary),
    Jump(u32),
    JumpUnless(u32),
    /// Jumps, keeping the value, if its truth is the one given; otherwise drops it.
    Decide(bool, u32),
    /// Jumps, dropping the value, if it is the one given.
    Case(Value, u32),
    NoCase,
    /// Takes the first element off the list in a cell, or jumps if there is none.
    Next(u8, u32),
    Builtin(&'static builtins::Builtin),
    Link(RequestId, u8),
    Return,
    Place,
    /// Takes an opcode, a partial word or `none`, and this many fields.
    Emit(u8),

    // Each of the rest stands for itself and some steps after it: see `fuse`.
    LoadTwo(u8, u8),
    BuiltinOfCell(&'static builtins::Builtin, u8),
    /// Drops a value, and jumps unless its being the one given has the truth given.
    JumpUnlessMatch(Value, bool, u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Binary {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// The definitions of one name: one for each kind of first argument that has its own, and one for
/// the rest.
#[derive(Clone, Debug)]
struct Request {
    name: String,
    by_kind: Vec<Option<DefinitionId>>,
    general: Option<DefinitionId>,
}

#[derive(Clone, Debug)]
struct Definition {
    /// As written, with its kinds.
    name: String,
    has_kind: bool,
    path: String,
    start: u32,
    parameters: u8,
    /// With the parameters.
    cells: u8,
}

#[derive(Clone, Debug, Default)]
pub struct Definitions {
    steps: Vec<Step>,
    /// The source line of each step.
    lines: Vec<u32>,
    definitions: Arena<DefinitionId, Definition>,
    requests: Arena<RequestId, Request>,
    named: FxHashMap<String, RequestId>,
}

impl Definitions {
    pub fn with_overrides(overrides: &[GclFile]) -> Result<Cow<'static, Self>, GclError> {
        static STANDARD: LazyLock<Result<Definitions, GclError>> =
            LazyLock::new(|| Definitions::default().with_files(BUILT_IN));
        let standard = STANDARD.as_ref().map_err(GclError::clone)?;
        if overrides.is_empty() {
            return Ok(Cow::Borrowed(standard));
        }
        let files = overrides.iter().map(|file| (&*file.path, &*file.text));
        standard.clone().with_files(files).map(Cow::Owned)
    }

    fn with_files<'a>(
        mut self,
        files: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, GclError> {
        let first_new = self.steps.len();
        for (path, text) in files {
            translate::file(&mut self, path, text).map_err(|(line, message)| GclError {
                path: path.to_owned(),
                line,
                message,
            })?;
        }
        self.check_links()?;
        fuse::fuse(&mut self.steps, first_new);
        Ok(self)
    }

    fn request(&mut self, name: &str) -> RequestId {
        if let Some(&id) = self.named.get(name) {
            return id;
        }
        let id = self.requests.push(Request {
            name: name.to_owned(),
            by_kind: Vec::new(),
            general: None,
        });
        self.named.insert(name.to_owned(), id);
        id
    }

    /// Each link must have a definition that takes as many arguments as it gives.
    fn check_links(&self) -> Result<(), GclError> {
        for (at, step) in self.steps.iter().enumerate() {
            let &Step::Link(request, given) = step else { continue };
            let Request { name, by_kind, general } = &self.requests[request];
            let mut all = by_kind
                .iter()
                .chain([general])
                .flatten()
                .map(|&id| &self.definitions[id])
                .peekable();
            if all.peek().is_none() {
                return Err(self.error(at, format!("`{name}` is not defined")));
            }
            if let Some(wrong) = all.find(|definition| definition.parameters != given) {
                let start = wrong.start as usize;
                let message = format!(
                    "`{}` has {} parameters, but is given {given}",
                    wrong.name, wrong.parameters
                );
                // The later of the two is the newcomer, which may be an override.
                return Err(self.error(at.max(start), message));
            }
        }
        Ok(())
    }

    fn choose(
        &self,
        request: RequestId,
        kind: impl FnOnce() -> Option<Name>,
    ) -> Option<&Definition> {
        let Request { by_kind, general, .. } = &self.requests[request];
        let own =
            if by_kind.is_empty() { None } else { kind().and_then(|kind| by_kind[kind as usize]) };
        own.or(*general).map(|id| &self.definitions[id])
    }

    fn definition_at(&self, step: usize) -> &Definition {
        let all = self.definitions.values().as_slice();
        &all[all.partition_point(|definition| definition.start as usize <= step) - 1]
    }

    fn error(&self, step: usize, message: String) -> GclError {
        GclError { path: self.definition_at(step).path.clone(), line: self.lines[step], message }
    }

    pub fn unplaced_label(&self, instruction: &Instruction) -> GclError {
        let step = instruction.skeleton.map_or(0, |skeleton| skeleton.step as usize);
        self.error(step, "this instruction's label is never placed".into())
    }

    /// A skeleton's definition, file and line, after the definition that it was helping.
    pub fn describe(&self, skeleton: Skeleton) -> String {
        let Definition { name, path, start, .. } = self.definition_at(skeleton.step as usize);
        let own = format!("{name} ({path}:{})", self.lines[skeleton.step as usize]);
        if *start == skeleton.on_behalf_of {
            return own;
        }
        format!("{} > {own}", self.definition_at(skeleton.on_behalf_of as usize).name)
    }
}
