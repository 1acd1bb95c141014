//! The ways into a procedure.
//!
//! A procedure with several becomes one body, which takes the parameters of all and the number of
//! the one used, and a small procedure for each that calls it and passes its result on. One that
//! takes any number of arguments is made the same way, and its body is given the list of them.

use super::block::BlockPlan;
use super::nodes::Sum;
use super::result::Channel;
use super::value::Run;
use super::{Translated, Translator};
use crate::compiler::declare::for_each_statement;
use crate::compiler::tree::code::{Callee, LabelId, ProcedureId, Statement};
use crate::compiler::tree::node::{Comparison, Mode};
use crate::compiler::tree::scope::ScopeKind;
use crate::compiler::tree::symbols::{Entrance, SymbolId};
use crate::compiler::tree::syntax::{BlockId, BlockKind, EntryPoint, StatementId, StatementKind};
use crate::segment::convention::NULL;
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind};

#[derive(Clone, Copy)]
pub struct EntrancePlan {
    /// What callers call.
    pub procedure: ProcedureId,
    /// The descriptor of the value that it returns.
    pub result: Option<SymbolId>,
    /// Its ENTRY statement's place in the body.
    label: Option<LabelId>,
}

impl<'a> Translator<'a> {
    fn entrances_of(&self, block: BlockId) -> &'a [Entrance] {
        self.table.entries.get(&block).map_or(&[], Vec::as_slice)
    }

    fn written(&self, block: BlockId, entrance: &Entrance) -> Option<&'a EntryPoint> {
        match (entrance.statement.map(|id| &self.tree[id].kind), &self.tree[block].kind) {
            (Some(StatementKind::Entry(point)), _) | (None, BlockKind::Procedure(point)) => {
                Some(point)
            }
            _ => None,
        }
    }

    pub(super) fn plan_entrances(&mut self, block: BlockId) {
        let (entrances, &BlockPlan { procedure: Some(body), scope, .. }) =
            (self.entrances_of(block), &self.blocks[block])
        else {
            return;
        };
        // Without RETURNS anywhere, the names imply the types of whatever is returned.
        let implies_results =
            !entrances.iter().any(|each| each.ty.function) && self.returns_a_value(block);
        let is_variadic = self.table.variadic.contains(&block);
        let is_forwarded = entrances.len() > 1 || is_variadic;
        for (number, entrance) in entrances.iter().enumerate() {
            let procedure = match self.code.scopes[scope].father.filter(|_| is_forwarded) {
                Some(outer) => self.new_procedure(
                    &self.tree[entrance.name.name],
                    entrance.name.span,
                    ScopeKind::Thunk,
                    outer,
                ),
                None => body,
            };
            let options = self.written(block, entrance).map_or(&[][..], |point| &point.options);
            let main = number == 0 && self.tree.has_option(options, "MAIN");
            let is_internal = self.code.procedures[body].father.is_some();
            if main && is_internal {
                let report = Diagnostic::error(
                    Problem::MainProcedure,
                    self.tree[block].span,
                    "only an external procedure can be the main one",
                );
                self.diagnostics.push(report);
            }
            self.code.procedures[procedure].main = main && !is_internal;
            let result =
                entrance.ty.returns.filter(|_| !main && (entrance.ty.function || implies_results));
            let label = entrance.statement.map(|_| self.new_label());
            self.blocks[block].entrances.push(EntrancePlan { procedure, result, label });
        }
        if is_forwarded {
            let slot = 2 * self.table.parameters_of(block).len();
            self.blocks[block].selector = Some(self.argument_slot("entrance", body, slot));
            self.blocks[block].argument_list =
                is_variadic.then(|| self.argument_slot("arguments", body, slot + 1));
        }
    }

    /// Whether a procedure, or a BEGIN block in it, has a RETURN with a value.
    fn returns_a_value(&self, block: BlockId) -> bool {
        let mut found = false;
        for_each_statement(self.tree, &self.tree[block].statements, &mut |id| match self.tree[id]
            .kind
        {
            StatementKind::Return(Some(_)) => found = true,
            StatementKind::Begin(inner) => found |= self.returns_a_value(inner),
            _ => {}
        });
        found
    }

    /// Exports a procedure's entrances, and writes those that are not the body itself.
    pub(super) fn open_entrances(&mut self, block: BlockId) {
        for (number, (entrance, plan)) in
            self.entrances_of(block).iter().zip(self.blocks[block].entrances.clone()).enumerate()
        {
            self.export(block, entrance, plan);
            if plan.procedure != self.body.procedure {
                let body = self.body.procedure;
                let _: Translated<()> =
                    self.within_procedure(plan.procedure, |this| this.forward(block, number, body));
            }
        }
    }

    fn export(&mut self, block: BlockId, entrance: &Entrance, plan: EntrancePlan) {
        let own_alias = self.written(block, entrance).and_then(|point| point.external_name);
        let alias: Option<ExprId> =
            match self.tree[block].father.map(|father| &self.tree[father].kind) {
                None => own_alias,
                Some(BlockKind::Package(package)) => {
                    match package.exports.as_ref().map(|exports| {
                        exports.iter().find(|each| each.name.name == entrance.name.name)
                    }) {
                        Some(Some(export)) => export.external_name.or(own_alias),
                        Some(None) if !self.code.procedures[plan.procedure].main => return,
                        _ => own_alias,
                    }
                }
                Some(_) => return,
            };
        if self.dialect().is_multics() {
            // An entry is known by its segment's name too, so that many may have one named `init`.
            let (segment, own) =
                (self.entrances_of(block)[0].name.name, &self.tree[entrance.name.name]);
            if segment != entrance.name.name && !own.contains('$') {
                self.code.procedures[plan.procedure].name =
                    format!("{}${own}", &self.tree[segment]);
            }
        }
        if let Some(ExprKind::Characters(alias)) = alias.map(|alias| &self.tree[alias].kind) {
            self.code.procedures[plan.procedure].name = crate::source::decode(alias).to_uppercase();
        }
        self.code.procedures[plan.procedure].export =
            Some(self.signature(&entrance.ty, plan.result));
    }

    /// A parameter that this entrance lacks is null, and its descriptor is all zeros.
    fn forward(&mut self, block: BlockId, number: usize, body: ProcedureId) -> Translated<()> {
        let own = self.entrances_of(block)[number].ty.parameters.as_deref().unwrap_or_default();
        let list = self.blocks[block]
            .argument_list
            .map(|_| self.gather_arguments(own.len()))
            .transpose()?;
        let (mut pointers, mut descriptors) = (Vec::new(), Vec::new());
        for parameter in self.table.parameters_of(block) {
            let position = own.iter().position(|&each| each == Some(parameter));
            let (null, empty) = (self.word(NULL), self.empty_descriptor(parameter));
            let is_described = self.table.needs_descriptor(parameter);
            let mut passed = |at: usize, descriptor: bool, absent| match &list {
                Some(list) => self.given_in(list, at, descriptor, absent),
                None => {
                    let slot = if descriptor { own.len() + at } else { at };
                    let slot = self.argument_slot("argument", self.body.procedure, slot);
                    self.first_word(slot)
                }
            };
            pointers.push(position.map_or(null, |at| passed(at, false, null)));
            descriptors.push(
                position.filter(|_| is_described).map_or(empty, |at| passed(at, true, empty)),
            );
        }
        let mut arguments = [pointers, descriptors, vec![self.word(number as i64)]].concat();
        arguments.extend(list.map(|list| list.address));
        let environment = self.code.procedures[body].father.map(|father| self.frame_of(father));
        let call = |result| Statement::Call {
            callee: Callee::Internal(body),
            environment,
            arguments,
            result,
        };
        let channel = self.blocks[block].entrances[number]
            .result
            .map(|result| self.channel(result))
            .transpose()?;
        let origin = self.stack_top_temporary();
        let (result, node) = self.temporary(if let Some(Channel::Register(mode)) = channel {
            mode
        } else {
            Mode::Word
        });
        self.emit(call(channel.as_ref().map(|_| result)));
        let value = channel.map(|channel| match channel {
            Channel::Register(_) => node,
            Channel::Stack(kind) => self.run_node(
                kind,
                &Run {
                    origin,
                    offset: Sum::default(),
                    length: Sum::term(node),
                    bound: None,
                    padded: true,
                },
            ),
        });
        self.emit(Statement::Return(value));
        Ok(())
    }

    /// After the prologue, goes to the ENTRY statement that was called.
    pub(super) fn dispatch(&mut self, block: BlockId) {
        let Some(selector) = self.blocks[block].selector else { return };
        for (number, entrance) in (0..).zip(self.blocks[block].entrances.clone()) {
            if let Some(label) = entrance.label {
                let (used, number) = (self.first_word(selector), self.word(number));
                let was_used = self.comparison(Comparison::Equal, used, number);
                self.jump_if(was_used, true, label);
            }
        }
    }

    pub(super) fn entry_statement(&mut self, id: StatementId) -> Translated<()> {
        let block = self.body.blocks[0].block;
        let own = self
            .entrances_of(block)
            .iter()
            .zip(&self.blocks[block].entrances)
            .filter(|(each, _)| each.statement == Some(id));
        let labels: Vec<_> = own.filter_map(|(_, plan)| plan.label).collect();
        labels.iter().for_each(|&label| self.place_label(label));
        if labels.is_empty() || self.body.jumps.groups.iter().any(|group| group.sealed) {
            return self.error(
                Problem::MisplacedStatement,
                self.span,
                "an ENTRY statement cannot be in a BEGIN block, an on-unit or a counting loop",
            );
        }
        Ok(())
    }
}
