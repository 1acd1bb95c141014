//! The run-time checks that no condition prefix governs. `docs/checking.md` describes them.
//!
//! - `invocation`: labels and entries whose block has ended;
//! - `pointer`: null pointers, and pointers to storage that is gone;
//! - `unset`: values that were never set, with `shadow` for bits.

mod invocation;
mod pointer;
mod shadow;
mod unset;

use std::mem::replace;

use super::Translator;
use super::nodes::Sum;
use crate::compiler::Checks;
use crate::compiler::tree::code::Statement;
use crate::compiler::tree::node::NodeId;
use crate::segment::convention::Condition;
use crate::source::Span;
use crate::syntax::{ExprId, ExprText};

pub struct Guards {
    checks: Checks,
    /// The operand that is wanted only for its length or a part of it.
    unread: Option<Span>,
    /// The reference that is wanted only for its address.
    unreached: Option<Span>,
    regions: invocation::Regions,
    shadows: shadow::Shadows,
}

impl Guards {
    pub fn new(checks: Checks) -> Self {
        Self {
            checks,
            unread: None,
            unreached: None,
            regions: Default::default(),
            shadows: Default::default(),
        }
    }
}

impl Translator<'_> {
    pub(super) fn plan_guards(&mut self) {
        self.plan_regions();
        self.plan_shadows();
    }

    pub(super) fn checks_all(&self) -> bool {
        self.guards.checks == Checks::All
    }

    /// Translates something whose values the program does not use.
    pub(super) fn unguarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = replace(&mut self.guards.checks, Checks::Language);
        let result = work(self);
        self.guards.checks = outer;
        result
    }

    /// Translates a string operand of which not all is read.
    pub(super) fn unread<T>(&mut self, operand: ExprId, work: impl FnOnce(&mut Self) -> T) -> T {
        self.exempting(|guards| &mut guards.unread, operand, work)
    }

    /// Translates a reference for its address, so that its pointer is not followed.
    pub(super) fn unreached<T>(&mut self, operand: ExprId, work: impl FnOnce(&mut Self) -> T) -> T {
        self.exempting(|guards| &mut guards.unreached, operand, work)
    }

    fn exempting<T>(
        &mut self,
        slot: fn(&mut Guards) -> &mut Option<Span>,
        operand: ExprId,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = slot(&mut self.guards).replace(self.tree[operand].span);
        let result = work(self);
        *slot(&mut self.guards) = outer;
        result
    }

    /// An expression for a report, without the brackets that show how operators were grouped.
    fn as_written(&self, id: ExprId) -> String {
        let text = ExprText { names: &self.tree.names, exprs: &self.tree.exprs, id };
        text.to_string().replace(['[', ']'], "")
    }

    /// Raises ERROR if the condition holds. The return that follows is never reached: it tells the
    /// optimizer that what an on-unit does cannot matter to the code after the check.
    fn forbid(&mut self, condition: NodeId, oncode: i64, message: &str, values: &[&Sum]) {
        self.when(condition, |this| {
            this.raise(Condition::Error, Some(oncode), message, values);
            this.emit(Statement::Return(None));
        });
    }
}
