//! The macro preprocessor, which turns text with % statements into plain text, and then tokens.
//!
//! `grammar`, with `simple`, `groups` and `declaration`, translates a file to a flat `program` of
//! steps, in which the text between % statements is one kind of step. `execute` runs it. `replace`
//! scans text for active names, and `output` remembers where each piece of the result came from, so
//! that every token has a span in a file that the user wrote.
//!
//! Invariant: all work is charged to a budget, so every run ends soon. The first error ends it.

mod builtin;
mod clock;
mod declaration;
mod evaluate;
mod execute;
mod expression;
mod grammar;
mod groups;
mod lexeme;
mod output;
mod procedure;
mod program;
mod replace;
mod scope;
mod simple;
mod value;

use rustc_hash::FxHashSet;

use super::text::{Files, LexedFile};
use crate::limits::{MACRO_DEPTH, MACRO_STEPS};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Names, Token};
use output::Output;
use scope::{Frame, Globals};

/// Handling this many bytes of text counts as one step.
const BYTES_PER_STEP: usize = 8;

type Outcome<T> = Result<T, Diagnostic>;

/// The options of `*PROCESS PP(MACRO('...'))`.
#[derive(Clone, Copy, Default)]
pub struct MacroOptions {
    /// CASE(ASIS): program text is not put in upper case.
    pub keeps_case: bool,
    /// RESCAN(UPPER): a name in a replacement matches in either case.
    pub rescans_any_case: bool,
    /// FIXED(BINARY): FIXED has 31 bits in place of 5 digits.
    pub is_binary: bool,
}

struct Preprocessor<'a, 'f> {
    files: &'a mut Files<'f>,
    options: MacroOptions,
    globals: Globals,
    frame: Frame,
    output: Output,
    /// The members that have been included, by the names that were given for them.
    included: FxHashSet<String>,
    /// The reference in program text that is being replaced.
    site: Option<Span>,
    /// The statement or reference that is being carried out.
    span: Span,
    counter: u32,
    steps: usize,
    nesting: usize,
}

/// The tokens that `main` stands for, or `None` after an error that leaves them incomplete.
pub fn preprocess(main: LexedFile, files: &mut Files) -> Option<(Vec<Token>, Names)> {
    let mut preprocessor = Preprocessor {
        options: files.layout.macro_options,
        files,
        globals: Globals::default(),
        frame: Frame::default(),
        output: Output::default(),
        included: FxHashSet::default(),
        site: None,
        span: Span::new(main.id, 0..0),
        counter: 0,
        steps: 0,
        nesting: 0,
    };
    match preprocessor.main_file(main) {
        Ok(()) => Some(preprocessor.output.into_tokens(files)),
        Err(error) => {
            preprocessor.report(error);
            None
        }
    }
}

impl Preprocessor<'_, '_> {
    fn error(&self, problem: Problem, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(problem, self.span, message)
    }

    /// What happens during a replacement is reported at the reference that began it.
    fn report(&mut self, mut diagnostic: Diagnostic) {
        if let Some(site) = self.site.filter(|&site| site != diagnostic.span) {
            let inner = std::mem::replace(&mut diagnostic.span, site);
            diagnostic = diagnostic.label(inner, "the preprocessor was here");
        }
        self.files.diagnostics.push(diagnostic);
    }

    /// Reading each file once is free.
    fn charge(&mut self, steps: usize) -> Outcome<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > MACRO_STEPS + self.files.bytes_read() / BYTES_PER_STEP {
            let error = self.error(
                Problem::PreprocessorLimit,
                format!("the preprocessor takes more than {MACRO_STEPS} steps"),
            );
            return Err(error.help("look for a loop that never ends"));
        }
        Ok(())
    }

    fn charge_bytes(&mut self, bytes: usize) -> Outcome<()> {
        self.charge(1 + bytes / BYTES_PER_STEP)
    }

    /// Every recursion passes through here.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.nesting == MACRO_DEPTH {
            let message = format!("the preprocessor's work nests more than {MACRO_DEPTH} deep");
            return Err(self
                .error(Problem::PreprocessorLimit, message)
                .help("look for a recursion that never ends"));
        }
        self.nesting += 1;
        let result = work(self);
        self.nesting -= 1;
        result
    }
}
