//! Warnings for the mistakes that PL/I makes legal.
//!
//! Each rule reads the trees and changes nothing. `mentions` finds what is done with each name,
//! and `spelling`, `unset`, `unused` and `arguments` judge that. `division` and `operands` judge
//! the types that translation observed, `reach` the flow of control, `overlay` the declarations,
//! and `text` the characters.
//!
//! Invariant: a rule that is unsure says nothing, and takes time in step with the program's size.

mod arguments;
mod division;
pub mod mentions;
mod operands;
mod overlay;
mod reach;
mod spelling;
mod text;
mod unset;
mod unused;

use rustc_hash::FxHashSet;

use super::tree::observed::Observations;
use super::tree::symbols::{Declarations, SymbolId};
use super::tree::syntax::SyntaxTree;
use crate::source::{Diagnostic, Sources, Span};
use mentions::Mentions;

pub use text::swallowed_statements;

/// Adds warnings to the diagnostics of the phases so far. After an error, it looks only for slips
/// that may be its cause.
pub fn lint(
    tree: &SyntaxTree,
    table: &Declarations,
    observed: &Observations,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let mentions = &Mentions::find(tree, table);
    let has_errors = diagnostics.iter().any(Diagnostic::is_error);
    let explained = FxHashSet::default();
    let mut linter = Linter { tree, table, observed, sources, mentions, explained, diagnostics };
    linter.commas_before_attributes();
    linter.misspellings();
    if has_errors {
        return;
    }
    linter.dummy_arguments();
    linter.unset_variables();
    linter.unused_variables();
    linter.unreachable_statements();
    linter.divisions();
    linter.negated_comparands();
    linter.numbers_as_strings();
    linter.byte_overlays();
}

struct Linter<'a> {
    tree: &'a SyntaxTree,
    table: &'a Declarations,
    observed: &'a Observations,
    sources: &'a Sources,
    mentions: &'a Mentions,
    /// The variables that a warning has accounted for, so that one mistake gives one message.
    explained: FxHashSet<SymbolId>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Linter<'_> {
    fn report(&mut self, warning: Diagnostic) {
        self.diagnostics.push(warning);
    }

    fn name_of(&self, symbol: SymbolId) -> String {
        self.table.full_name(self.tree, symbol)
    }

    /// Source text for a message, or `otherwise` if it is too long for one.
    fn quote(&self, span: Span, otherwise: &str) -> String {
        const LONGEST: usize = 40;
        if span.range().len() > LONGEST || self.sources.is_expanded(span) {
            return otherwise.to_owned();
        }
        self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
