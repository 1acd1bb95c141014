//! Bounds on the work that a short text can ask for: `VALUE(a + a)` doubles it at each step, and
//! `INITIAL((*) 1)` makes a word for each element.

use super::{Reported, Translated, Translator};
use crate::compiler::tree::symbols::SymbolId;
use crate::limits::{EXPANDED_REFERENCES, INITIAL_ELEMENTS};
use crate::source::{Diagnostic, Problem, Span};

/// What is written may be translated this many times, for its type, its bounds and its value.
const FREE_VISITS: usize = 16;
/// Past this, code that sets static data is cheaper than its image.
const CHEAP_IMAGE: usize = 1 << 20;

#[derive(Default)]
pub struct Budget {
    references: usize,
    drawn: usize,
    /// Where the references ran out, and how many diagnostics there were then.
    exhausted: Option<(Span, usize)>,
}

impl Translator<'_> {
    pub(super) fn charge_reference(&mut self) -> Translated<()> {
        self.budget.references += 1;
        if self.budget.references <= EXPANDED_REFERENCES + FREE_VISITS * self.tree.exprs.len() {
            return Ok(());
        }
        self.budget.exhausted.get_or_insert((self.span, self.diagnostics.len()));
        Err(Reported)
    }

    /// This waits for the end, since work that is only tried takes its messages back. Any that
    /// came later are mere consequences.
    pub(super) fn report_exhaustion(&mut self) {
        let Some((span, reported)) = self.budget.exhausted else { return };
        let message = format!("this expands to more than {EXPANDED_REFERENCES} references");
        self.diagnostics.truncate(reported);
        let error = Diagnostic::error(Problem::Limit, span, message);
        self.diagnostics.push(error.help("keep the values that it repeats in variables"));
    }

    /// Whether to make an image of `size` elements for `root`, which `must` have one if no code
    /// can set it.
    pub(super) fn affords_image(
        &mut self,
        root: SymbolId,
        size: usize,
        must: bool,
    ) -> Translated<bool> {
        let total = self.budget.drawn.saturating_add(size);
        if total <= if must { INITIAL_ELEMENTS } else { CHEAP_IMAGE } {
            self.budget.drawn = total;
            return Ok(true);
        } else if !must {
            return Ok(false);
        }
        let message =
            format!("INITIAL sets at most {INITIAL_ELEMENTS} elements of a module's external data");
        let error = Diagnostic::error(Problem::Limit, self.table[root].span, message);
        self.fail(error.help("assign the values when the program starts"))
    }
}
