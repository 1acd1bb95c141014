//! Statements that control can never reach. Any label is taken to be jumped to.

use super::Linter;
use crate::compiler::tree::syntax::*;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind, Identifier};

#[derive(Clone, Copy)]
enum Flow {
    Reached,
    /// Control does not get past the statement at this place.
    Stopped(Span),
    /// Not reached, and that has been said.
    Reported,
}

impl Flow {
    fn or(self, other: Self, joint: Span) -> Self {
        match (self, other) {
            (Self::Reached, _) | (_, Self::Reached) => Self::Reached,
            (Self::Reported, Self::Reported) => Self::Reported,
            _ => Self::Stopped(joint),
        }
    }
}

/// The open DO groups, each with whether a LEAVE leaves it.
type Groups = Vec<(StatementId, bool)>;

impl Linter<'_> {
    pub(super) fn unreachable_statements(&mut self) {
        for block in self.tree.blocks.values().filter(|it| !matches!(it.kind, BlockKind::Begin)) {
            self.through_all(&block.statements, Flow::Reached, &mut Groups::new());
        }
    }

    fn through_all(&mut self, statements: &[StatementId], flow: Flow, open: &mut Groups) -> Flow {
        statements.iter().fold(flow, |flow, &id| self.through(id, flow, open))
    }

    fn through(&mut self, id: StatementId, flow: Flow, open: &mut Groups) -> Flow {
        use StatementKind::*;
        let Statement { labels, kind, span, .. } = &self.tree[id];
        let flow = match (kind, flow) {
            (Format(_) | Procedure(_), _) => return flow,
            (Entry(_), _) => Flow::Reached,
            _ if !labels.is_empty() => Flow::Reached,
            // A way out that is there for safety's sake is no mistake.
            (Null | End | Return(_) | Stop | Exit | GoTo(_) | Leave(_), _) => flow,
            (_, Flow::Stopped(cause)) => {
                self.report_unreachable(*span, cause);
                Flow::Reported
            }
            _ => flow,
        };
        let stopped = if let Flow::Reached = flow { Flow::Stopped(*span) } else { flow };
        match kind {
            Return(_) | Stop | Exit | GoTo(_) | Iterate(_) | Resignal => stopped,
            &Leave(label) => {
                self.note_leave(label, open);
                stopped
            }
            &If { then_unit, else_unit, .. } => {
                let after_then = self.through(then_unit, flow, open);
                after_then.or(self.through_all(else_unit.as_slice(), flow, open), *span)
            }
            Select(select) => {
                // With no OTHERWISE, the author may expect control to fall through.
                let start = self.through_all(select.otherwise.as_slice(), flow, open);
                let units = select.whens.iter().map(|when| when.unit);
                let end =
                    units.fold(start, |end, unit| end.or(self.through(unit, flow, open), *span));
                self.through(select.end, end, open)
            }
            Do { control, body } => {
                open.push((id, false));
                let end = self.through_all(body, flow, open);
                match control {
                    _ if open.pop().is_some_and(|(_, is_left)| is_left) => Flow::Reached,
                    DoControl::Once => end,
                    DoControl::Loop(tests) if self.is_endless(tests) => stopped,
                    _ => flow.or(end, *span),
                }
            }
            &Begin(block) => self.through_all(&self.tree[block].statements, flow, open),
            _ => flow,
        }
    }

    /// A LEAVE with no label is counted against every group out to the innermost loop.
    fn note_leave(&self, label: Option<Identifier>, open: &mut Groups) {
        for (group, is_left) in open.iter_mut().rev() {
            let Statement { labels, kind, .. } = &self.tree[*group];
            let is_target = match label {
                Some(label) => labels.iter().any(|it| it.name.name == label.name),
                None => !matches!(kind, StatementKind::Do { control: DoControl::Once, .. }),
            };
            *is_left |= is_target || label.is_none();
            if is_target {
                break;
            }
        }
    }

    fn is_endless(&self, tests: &LoopTests) -> bool {
        let is_true = |test: ExprId| match &self.tree[test].kind {
            ExprKind::Bits(bits) => bits.contains(&true),
            _ => false,
        };
        tests.until_test.is_none() && tests.while_test.is_none_or(is_true)
    }

    fn report_unreachable(&mut self, span: Span, cause: Span) {
        let message = "this statement is unreachable";
        let warning = Diagnostic::warning(Problem::Unreachable, span, message)
            .label(cause, "control never gets past this")
            .help("remove it, or look for a missing label, DO or END");
        self.report(warning);
    }
}
