//! GCL, the language that instruction selection is written in. `docs/gcl.md` is its manual.
//!
//! `parse` reads definitions into `syntax`. When one is first linked to, `translate` turns it into
//! `steps`, with its small helpers copied in, and `interpret` runs those.

mod builtins;
mod context;
mod interpret;
mod lexer;
mod parse;
mod skeleton;
mod steps;
mod syntax;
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
pub use self::steps::Program;
use self::syntax::{Statement, VariableId};
use super::pseudo::{DefinitionId, Skeleton, SkeletonId};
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

ids!(RequestId);

/// A line of a definition.
#[derive(Clone, Copy, Debug)]
struct Site {
    definition: DefinitionId,
    line: u32,
}

/// A link as it was written, to be checked once every file has been read.
#[derive(Clone, Copy, Debug)]
struct Link {
    request: RequestId,
    given: usize,
    site: Site,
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
    line: u32,
    /// In tokens.
    size: usize,
    parameters: usize,
    is_assigned: Arena<VariableId, bool>,
    body: Statement,
}

#[derive(Clone, Debug, Default)]
pub struct Definitions {
    links: Vec<Link>,
    skeletons: Arena<SkeletonId, Site>,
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
        for (path, text) in files {
            parse::file(&mut self, path, text).map_err(|(line, message)| GclError {
                path: path.to_owned(),
                line,
                message,
            })?;
        }
        self.check_links()?;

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
        for &Link { request, given, site } in &self.links {
            let Request { name, by_kind, general } = &self.requests[request];
            let mut all = by_kind.iter().chain([general]).flatten().peekable();
            if all.peek().is_none() {
                return Err(self.error(site, format!("`{name}` is not defined")));
            }
            if let Some(&wrong) = all.find(|&&id| self.definitions[id].parameters != given) {
                let Definition { name, parameters, .. } = &self.definitions[wrong];
                let message = format!("`{name}` has {parameters} parameters, but is given {given}");
                // The later of the two is the newcomer, which may be an override.
                return Err(self.error(
                    if wrong > site.definition { self.head(wrong) } else { site },
                    message,
                ));
            }
        }
        Ok(())
    }

    fn head(&self, definition: DefinitionId) -> Site {
        Site { definition, line: self.definitions[definition].line }
    }

    fn error(&self, Site { definition, line }: Site, message: impl Into<String>) -> GclError {
        GclError { path: self.definitions[definition].path.clone(), line, message: message.into() }
    }

    pub fn unplaced_label(&self, skeleton: Option<Skeleton>) -> GclError {
        let skeleton = skeleton.expect("only a skeleton names a label");
        self.error(self.skeletons[skeleton.id], "this instruction's label is never placed")
    }

    /// A skeleton's definition, file and line, after the definition that it was helping.
    pub fn describe(&self, Skeleton { id, on_behalf_of }: Skeleton) -> String {
        let Site { definition, line } = self.skeletons[id];
        let Definition { name, path, .. } = &self.definitions[definition];
        let own = format!("{name} ({path}:{line})");
        if definition == on_behalf_of {
            return own;
        }
        format!("{} > {own}", self.definitions[on_behalf_of].name)
    }
}
