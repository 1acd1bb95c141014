//! One module on its way through the compiler's phases.
//!
//! The one-step and the five-step route both come through here, so they give the same bytes.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::options::Options;
use super::warnings::Warnings;
use super::{Failure, Outcome, console};
use crate::compiler::tree::acyclic;
use crate::compiler::tree::code::Code;
use crate::compiler::tree::symbols::Declarations;
use crate::compiler::tree::syntax::SyntaxTree;
use crate::compiler::{declare, generate, lint, optimize, parse, repair, translate, tree};
use crate::segment::object::Object;
use crate::source::{Diagnostic, Includes, Sources};

/// The phases that leave a tree. The fifth leaves an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    Parse,
    Declare,
    Translate,
    Optimize,
}

impl Phase {
    pub(super) const ALL: [Self; 4] = [Self::Parse, Self::Declare, Self::Translate, Self::Optimize];
}

impl Display for Phase {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(["parse", "declare", "translate", "optimize"][*self as usize])
    }
}

#[derive(Serialize, Deserialize)]
pub enum Tree {
    Parsed(SyntaxTree),
    Declared(SyntaxTree, Box<Declarations>),
    Translated(Code),
    Optimized(Code),
}

impl Tree {
    /// The last phase that the tree has been through.
    pub fn phase(&self) -> Phase {
        match self {
            Self::Parsed(_) => Phase::Parse,
            Self::Declared(..) => Phase::Declare,
            Self::Translated(_) => Phase::Translate,
            Self::Optimized(_) => Phase::Optimize,
        }
    }

    pub fn verify(&self) -> Result<(), String> {
        match self {
            Self::Parsed(syntax) => acyclic::syntax(syntax),
            Self::Declared(syntax, table) => {
                acyclic::syntax(syntax).and(acyclic::declarations(table))
            }
            Self::Translated(code) | Self::Optimized(code) => {
                acyclic::code(code).and(tree::verify(code))
            }
        }
    }
}

/// Invariant: the phases so far found no error.
pub struct Compilation {
    pub options: Options,
    pub sources: Sources,
    pub tree: Tree,
}

impl Compilation {
    pub fn parse(
        path: String,
        text: Vec<u8>,
        options: Options,
        includes: &mut dyn Includes,
    ) -> Outcome<Self> {
        let mut diagnostics = Vec::new();
        let settings = parse::Settings {
            dialect: options.dialect,
            margins: options.margins,
            repair: options.repair,
        };
        let (syntax, sources) = parse::parse(path, text, settings, includes, &mut diagnostics);
        diagnose(diagnostics, options, &sources)?;
        Ok(Self { options, sources, tree: Tree::Parsed(syntax) })
    }

    /// Runs the phases that are still to come, up to and including `last`.
    pub fn through(self, last: Phase) -> Outcome<Self> {
        let Self { mut options, sources, mut tree } = self;
        let mut diagnostics = Vec::new();
        // `translate` runs even after errors in `declare`, so that one run reports them all.
        while tree.phase() < last.min(Phase::Translate) {
            tree = match tree {
                Tree::Parsed(syntax) => {
                    let declarations =
                        declare::declare(&syntax, options.float_format, &mut diagnostics);
                    Tree::Declared(syntax, Box::new(declarations))
                }
                Tree::Declared(syntax, declarations) => Tree::Translated(translate(
                    syntax,
                    &declarations,
                    options,
                    &sources,
                    &mut diagnostics,
                )),
                finished => finished,
            };
        }
        diagnose(diagnostics, options, &sources)?;
        verify_in_debug_build(&tree)?;
        let tree = match tree {
            Tree::Translated(mut code) if last == Phase::Optimize => {
                options.optimize = true;
                optimize::optimize(&mut code);
                let optimized = Tree::Optimized(code);
                verify_in_debug_build(&optimized)?;
                optimized
            }
            tree => tree,
        };
        Ok(Self { options, sources, tree })
    }

    /// Runs the phases that are still to come, with `gcl` as the options of the last.
    pub fn generate(self, gcl: &generate::Options) -> Outcome<Object> {
        let last = if self.options.optimize { Phase::Optimize } else { Phase::Translate };
        let Self { options, sources, tree } = self.through(last)?;
        let (Tree::Translated(code) | Tree::Optimized(code)) = tree else {
            unreachable!("`through` has translated the tree")
        };
        let options = generate::Options {
            module: module_name(&sources),
            dwarf: options.dwarf,
            partial_table: options.no_table,
            optimized: options.optimize,
            ..gcl.clone()
        };
        match generate::generate(&code, &sources, &options) {
            Ok(generate::Generated { object, trace }) => {
                console::say(&trace.unwrap_or_default());
                return Ok(object);
            }
            Err(generate::Error::Program(error)) => console::show(&[error], &sources),
            Err(generate::Error::Gcl(error)) => console::say(&format!("{error}\n")),
        }
        Err(Failure::Reported)
    }
}

/// Phase three, with its warnings. A repair changes the tree, which is then translated again.
fn translate(
    mut syntax: SyntaxTree,
    table: &Declarations,
    options: Options,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Code {
    let (mut code, observed) = translate::translate(&syntax, table, options.checks, diagnostics);
    if options.warnings != Warnings::NONE {
        lint::lint(&syntax, table, &observed, sources, diagnostics);
    }
    while options.repair && diagnostics.iter().any(Diagnostic::is_error) {
        let repaired = repair::replace_faulty_statements(&mut syntax, diagnostics);
        diagnostics.extend(repaired);
        if diagnostics.iter().any(Diagnostic::is_error) {
            break;
        }
        (code, _) = translate::translate(&syntax, table, options.checks, diagnostics);
    }
    code
}

/// Shows what the options let through, and fails if any of that is an error.
fn diagnose(mut diagnostics: Vec<Diagnostic>, options: Options, sources: &Sources) -> Outcome {
    options.warnings.apply(&mut diagnostics);
    console::diagnose(&diagnostics, sources)
}

/// A module is named after its main file.
pub fn module_name(sources: &Sources) -> String {
    let main = sources.files().next().and_then(|(_, file)| Path::new(&file.path).file_stem());
    main.unwrap_or_default().to_string_lossy().into_owned()
}

fn verify_in_debug_build(tree: &Tree) -> Outcome {
    let verified = if cfg!(debug_assertions) { tree.verify() } else { Ok(()) };
    verified.map_err(|why| {
        Failure::Error(format!("internal error: `{}` made a faulty tree: {why}", tree.phase()))
    })
}

impl Display for Compilation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "phase: {}", self.tree.phase())?;
        writeln!(f, "options: {}", self.options.to_words().join(" "))?;
        for (_, file) in self.sources.files() {
            writeln!(
                f,
                "{}: {}",
                if file.included_at.is_some() { "include" } else { "source" },
                file.path
            )?;
        }
        let tree = match &self.tree {
            Tree::Parsed(syntax) => syntax.dump(&self.sources),
            Tree::Declared(syntax, declarations) => {
                format!("{}\n{}", declarations.dump(syntax), syntax.dump(&self.sources))
            }
            Tree::Translated(code) | Tree::Optimized(code) => code.dump(&self.sources),
        };
        write!(f, "\n{tree}")
    }
}
