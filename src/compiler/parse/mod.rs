//! Phase one: syntactic translation, from source text to a [`SyntaxTree`].
//!
//! `text` gathers the tokens, within the margins that `process` or `cards` finds, and `preprocess`
//! carries out % statements. `recognize` tells what a statement is before it is read, so no word is
//! reserved and nothing is read twice. `structure` and `closing` nest groups and blocks, and
//! `indentation` guesses where an END was lost. `recovery` goes on after an error, and `repair`
//! mends one. The other files are plain recursive descent, with each function under its rule.
//!
//! Invariant: there is always a tree, and one mistake gives one message.

mod attribute;
mod cards;
mod clause;
mod closing;
mod condition;
mod control;
mod declaration;
mod default;
mod entry;
mod indentation;
mod io;
mod preprocess;
mod process;
mod recognize;
mod recovery;
mod repair;
mod simple;
mod structure;
mod text;
mod unit;

#[cfg(test)]
mod tests;

use crate::compiler::tree::syntax::SyntaxTree;
use crate::source::{Diagnostic, Includes, Margins, Sources};
use crate::syntax::Dialect;

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub dialect: Dialect,
    /// They override those of *PROCESS.
    pub margins: Option<Margins>,
    /// Mend what can be mended, and report it in warnings.
    pub repair: bool,
}

/// Parses the file at `path`, whose bytes are `text`.
pub fn parse(
    path: String,
    text: Vec<u8>,
    Settings { dialect, margins, repair }: Settings,
    includes: &mut dyn Includes,
    diagnostics: &mut Vec<Diagnostic>,
) -> (SyntaxTree, Sources) {
    let mut sources = Sources::default();
    let main = sources.add(path, text, None);
    let tree = text::read(main, dialect, margins, includes, &mut sources, diagnostics)
        .map(|input| if repair { repair::repair(input, &sources, diagnostics) } else { input })
        .map(|input| structure::compilation(input, &sources, diagnostics))
        .unwrap_or_default();
    (tree, sources)
}
