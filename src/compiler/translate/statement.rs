//! Dispatches on the kind of a statement, and translates IF.

use super::{Translated, Translator};
use crate::compiler::tree::code::{LabelId, Statement};
use crate::compiler::tree::syntax::{BlockKind, StatementId, StatementKind, SyntaxTree};
use crate::segment::service::Service;
use crate::source::Span;
use crate::syntax::ExprId;

/// Each statement that may do something, with its kind.
pub fn inventory(tree: &SyntaxTree) -> Vec<(Span, String)> {
    use StatementKind::{End, Format, Null, Procedure};
    let procedures = tree.blocks.values().filter(|it| matches!(it.kind, BlockKind::Procedure(_)));
    let others = tree.statements.values();
    let others = others.filter(|it| !matches!(it.kind, End | Format(_) | Null | Procedure(_)));
    (procedures.map(|it| (it.span, "PROCEDURE")))
        .chain(others.map(|it| (it.span, it.kind.spelling())))
        .map(|(span, kind)| (span, kind.to_owned()))
        .collect()
}

impl Translator<'_> {
    pub(super) fn statements(&mut self, statements: &[StatementId]) {
        statements.iter().for_each(|&id| self.statement(id));
    }

    /// An error gives up the statement, but not those in its group, nor those after it.
    pub(super) fn statement(&mut self, id: StatementId) {
        let statement = &self.tree[id];
        let labels = self.define_labels(id);
        if matches!(statement.kind, StatementKind::Procedure(_)) {
            return;
        }
        self.mark(statement.span);
        self.enable_for(id);
        if !matches!(statement.kind, StatementKind::Begin(_)) {
            self.verify_checked_names(&statement.prefixes);
        }
        labels.into_iter().for_each(|label| self.watch_name(label));
        let _: Translated<()> = match &statement.kind {
            &StatementKind::If { condition, then_unit, else_unit } => {
                self.if_statement(condition, then_unit, else_unit)
            }
            StatementKind::Do { control, body } => self.do_group(id, control, body),
            StatementKind::Select(select) => self.select(select),
            StatementKind::Entry(_) => self.entry_statement(id),
            &StatementKind::Begin(block) => self.begin_block(block),
            // Leaving the block gives back the stack.
            &StatementKind::Return(value) => {
                self.without_release(|this| this.return_statement(value))
            }
            &StatementKind::GoTo(label) => self.without_release(|this| this.go_to(label)),
            simple => self.releasing(|this| this.simple_statement(simple)),
        };
    }

    fn simple_statement(&mut self, kind: &StatementKind) -> Translated<()> {
        match kind {
            StatementKind::Null | StatementKind::End => Ok(()),
            &StatementKind::Assign { ref targets, operator, value, by_name } => {
                self.assignment(targets, operator, value, by_name)?;
                targets.iter().for_each(|&target| self.watch_target(target));
                Ok(())
            }
            &StatementKind::Call(entry) => self.call_statement(entry),
            &StatementKind::Leave(label) => self.leave_group(label, false),
            &StatementKind::Iterate(label) => self.leave_group(label, true),
            StatementKind::Stop | StatementKind::Exit => {
                self.service(Service::Stop, Vec::new());
                Ok(())
            }
            &StatementKind::On { ref conditions, snap, unit } => {
                self.on_statement(conditions, snap, unit)
            }
            &StatementKind::Trace(on) => {
                let on = self.word(on.into());
                self.service(Service::Flow, vec![on]);
                Ok(())
            }
            StatementKind::Resignal => self.resignal(),
            &StatementKind::Display { message, reply } => self.display(message, reply),
            &StatementKind::Delay(milliseconds) => self.delay(milliseconds),
            StatementKind::Fetch(items) => items.iter().try_for_each(|item| self.fetch(item)),
            StatementKind::Release(entries) => self.release_entries(entries),
            StatementKind::Signal(condition) => self.signal(condition),
            StatementKind::Revert(conditions) => self.revert(conditions),
            StatementKind::Allocate(allocations) => self.allocate(allocations),
            StatementKind::Free(items) => items.iter().try_for_each(|item| self.free(item)),
            StatementKind::Get(io) => self.get(io),
            StatementKind::Put(io) => self.put(io),
            StatementKind::Format(items) => self.check_format(items),
            StatementKind::Open(files) => files.iter().try_for_each(|file| self.open(file)),
            StatementKind::Close(files) => {
                files.iter().try_for_each(|file| self.close_or_flush(Service::Close, &file.options))
            }
            StatementKind::Record(io) => self.record_statement(io),
            other => self.unsupported(self.span, format!("the {} statement", other.spelling())),
        }
    }

    fn if_statement(
        &mut self,
        condition: ExprId,
        then_unit: StatementId,
        else_unit: Option<StatementId>,
    ) -> Translated<()> {
        let (otherwise, past) = (self.new_label(), self.new_label());
        let outcome = self.branch(condition, false, otherwise);
        self.statement(then_unit);
        if else_unit.is_some() {
            self.emit(Statement::Jump(past));
        }
        self.place_label(otherwise);
        if let Some(else_unit) = else_unit {
            self.statement(else_unit);
            self.place_label(past);
        }
        outcome
    }

    pub(super) fn branch(
        &mut self,
        condition: ExprId,
        sense: bool,
        target: LabelId,
    ) -> Translated<()> {
        let truth = self.condition(condition)?;
        self.jump_if(truth, sense, target);
        Ok(())
    }
}
