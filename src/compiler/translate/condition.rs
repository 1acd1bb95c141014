//! Conditions: their prefixes, and ON, SIGNAL and REVERT.

use super::reference::Referent;
use super::{Translated, Translator};
use crate::compiler::Checks;
use crate::compiler::declare::for_each_statement;
use crate::compiler::tree::code::{State, Statement, StorageClass, StorageId};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::Class;
use crate::compiler::tree::syntax::{
    self, BlockId, ConditionName, ConditionPrefix, StatementId, StatementKind,
};
use crate::segment::convention::{Condition, Conditions, on_record};
use crate::segment::service::Service;
use crate::source::Problem;

/// A condition, with the block of its file or its name, unless a variable gives the file.
#[derive(Clone, Copy, PartialEq)]
pub struct Qualified {
    pub condition: Condition,
    qualifier: Option<StorageId>,
}

/// Each condition that a prefix can name, with the least checking that enables it.
const PREFIXES: [(Condition, Option<Checks>); 10] = [
    (Condition::Conversion, Some(Checks::Language)),
    (Condition::FixedOverflow, Some(Checks::Language)),
    (Condition::InvalidOp, Some(Checks::Language)),
    (Condition::Overflow, Some(Checks::Language)),
    (Condition::Underflow, Some(Checks::Language)),
    (Condition::ZeroDivide, Some(Checks::Language)),
    (Condition::SubscriptRange, Some(Checks::Default)),
    (Condition::Size, Some(Checks::All)),
    (Condition::StringRange, Some(Checks::All)),
    // Cutting a string is how PL/I programs take its left part.
    (Condition::StringSize, None),
];

pub fn enabled_by(checks: Checks) -> Conditions {
    let enable = |set: Conditions, &(condition, least): &(_, Option<Checks>)| {
        set.with(condition, least.is_some_and(|least| least <= checks))
    };
    PREFIXES.iter().fold(Conditions::default(), enable)
}

fn takes_prefix(condition: Condition) -> bool {
    PREFIXES.iter().any(|&(each, _)| each == condition)
}

fn condition_named(name: ConditionName) -> Condition {
    use ConditionName as Name;
    match name {
        Name::Area => Condition::Area,
        Name::Condition => Condition::Named,
        Name::Conversion => Condition::Conversion,
        Name::EndFile => Condition::EndFile,
        Name::Error => Condition::Error,
        Name::Finish => Condition::Finish,
        Name::FixedOverflow => Condition::FixedOverflow,
        Name::InvalidOp => Condition::InvalidOp,
        Name::Key => Condition::Key,
        Name::Name => Condition::Name,
        Name::Overflow => Condition::Overflow,
        Name::Record => Condition::Record,
        Name::Size => Condition::Size,
        Name::Storage => Condition::Storage,
        Name::StringRange => Condition::StringRange,
        Name::StringSize => Condition::StringSize,
        Name::SubscriptRange => Condition::SubscriptRange,
        Name::Transmit => Condition::Transmit,
        Name::UndefinedFile => Condition::UndefinedFile,
        Name::Underflow => Condition::Underflow,
        Name::ZeroDivide => Condition::ZeroDivide,
        Name::AnyCondition => Condition::Any,
        Name::Attention => Condition::Attention,
        Name::EndPage => Condition::EndPage,
        Name::Check => Condition::Check,
    }
}

impl Translator<'_> {
    pub(super) fn with_prefixes(enabled: Conditions, prefixes: &[ConditionPrefix]) -> Conditions {
        prefixes.iter().fold(enabled, |set, it| set.with(condition_named(it.condition), it.enabled))
    }

    /// A statement's prefixes cover its own expressions, and not the statements in its group.
    pub(super) fn enable_for(&mut self, statement: StatementId) {
        let inherited = self.block.map_or(self.enabled, |block| self.blocks[block].enabled);
        self.statement = Some(statement);
        self.enabled = Self::with_prefixes(inherited, &self.tree[statement].prefixes);
    }

    fn qualified(&mut self, written: &syntax::Condition) -> Translated<Qualified> {
        let condition = condition_named(written.name);
        let Some(qualifier) = written.qualifier else {
            return Ok(Qualified { condition, qualifier: None });
        };
        if condition == Condition::Check {
            let name = self.checked_name(qualifier)?;
            return Ok(Qualified { condition, qualifier: Some(self.check_block(name)) });
        }
        let span = self.tree[qualifier].span;
        let Some(Referent::Symbol(named)) = self.referent(qualifier)? else {
            return self.error(
                Problem::StatementLabel,
                span,
                format!("{} needs a name here", condition.keyword()),
            );
        };
        let name = self.name_of(named.symbol);
        let block = match (&self.table[named.symbol].class, condition) {
            (Class::Condition, Condition::Named) => self.condition_block(&name, span)?,
            (_, Condition::Named) => {
                return self.error(
                    Problem::BadCondition,
                    span,
                    format!("`{name}` is not declared as a CONDITION"),
                );
            }
            (Class::File, _) => self.file_block(named.symbol)?,
            _ => return Ok(Qualified { condition, qualifier: None }),
        };
        Ok(Qualified { condition, qualifier: Some(block) })
    }

    fn qualifier_address(&mut self, qualified: Qualified) -> NodeId {
        match qualified.qualifier {
            Some(block) => self.storage_address(block),
            None => self.word(0),
        }
    }

    /// The address of the block that a condition is qualified by now, or 0.
    fn current_qualifier(
        &mut self,
        written: &syntax::Condition,
        qualified: Qualified,
    ) -> Translated<NodeId> {
        match (written.qualifier, qualified.qualifier) {
            (Some(variable), None) => self.file(variable),
            _ => Ok(self.qualifier_address(qualified)),
        }
    }

    /// Threads a record for each condition that the block has an ON for. Returns the records, and
    /// the head of the chain before them.
    pub(super) fn thread_on_records(
        &mut self,
        block: BlockId,
    ) -> (Vec<(Qualified, Origin)>, Option<NodeId>) {
        let mut written = Vec::new();
        for_each_statement(self.tree, &self.tree[block].statements, &mut |id| {
            if let StatementKind::On { conditions, .. } = &self.tree[id].kind {
                written.extend(conditions);
            }
        });
        // ANYCONDITION's record goes deepest, so that the block's other on-units come before it.
        written.sort_by_key(|condition: &&syntax::Condition| {
            condition.name != ConditionName::AnyCondition
        });
        let outer = (!written.is_empty()).then(|| self.save(State::OnChain));
        let (mut records, mut head) = (Vec::new(), outer);
        for condition in written {
            let Ok(qualified) = self.qualified(condition) else { continue };
            let Some(next) = head.filter(|_| records.iter().all(|&(known, _)| known != qualified))
            else {
                continue;
            };
            let is_pool = condition.qualifier.is_some() && qualified.qualifier.is_none();
            let spares = if is_pool { on_record::SPARES } else { 0 };
            let storage = self.new_storage(
                "on-record",
                (1 + spares) * on_record::WORDS,
                StorageClass::Automatic(self.body.procedure),
            );
            self.code.storage[storage].pinned = true;
            let fields = [
                (on_record::NEXT, next),
                (on_record::CONDITION, self.word(qualified.condition as i64)),
                (on_record::QUALIFIER, self.qualifier_address(qualified)),
                (on_record::UNIT, self.word(on_record::REVERTED)),
                (on_record::ENVIRONMENT, self.frame_of(self.body.procedure)),
            ];
            self.set_words(Origin::Own(storage), &fields);
            if is_pool {
                let none_used = self.word(0);
                self.set_words(Origin::Own(storage), &[(on_record::SNAP, none_used)]);
            }
            head = Some(self.address_of(Reference::to(Origin::Own(storage), 0)));
            records.push((qualified, Origin::Own(storage)));
            self.code.handled = match qualified.condition {
                // Ctrl-C raises nothing without a unit for ATTENTION itself.
                Condition::Any => Conditions::ALL
                    .with(Condition::Attention, self.code.handled.contains(Condition::Attention)),
                one => self.code.handled.with(one, true),
            };
        }
        self.body
            .statements
            .extend(head.map(|from| Statement::Restore { state: State::OnChain, from }));
        (records, outer)
    }

    /// Stores into the block's record for a condition. Only an ON statement may need a `new` one.
    fn set_on_record(
        &mut self,
        written: &syntax::Condition,
        fields: &[(u32, NodeId)],
        new: bool,
    ) -> Translated<()> {
        let qualified = self.qualified(written)?;
        let Some(block) = self.body.blocks.last() else { return Ok(()) };
        let record =
            |wanted| block.on_records.iter().find(|each| each.0 == wanted).map(|each| each.1);
        let (own, pool) = (record(qualified), record(Qualified { qualifier: None, ..qualified }));
        let is_variable = written.qualifier.is_some() && qualified.qualifier.is_none();
        let outer = block.outer_chain;
        let qualifier = self.current_qualifier(written, qualified)?;
        match (own, outer) {
            (Some(record), _) if !is_variable => self.set_words(record, fields),
            (_, Some(outer)) if is_variable || pool.is_some() => {
                let (none, condition) = (self.word(0), self.word(qualified.condition as i64));
                let pool = pool
                    .filter(|_| new)
                    .map_or(none, |pool| self.address_of(Reference::to(pool, 0)));
                let arguments = vec![condition, qualifier, outer, pool];
                let address = self.service_result(Mode::Word, Service::OnRecord, arguments);
                let found = self.comparison(Comparison::NotEqual, address, none);
                self.when(found, |this| this.set_words(Origin::at(address), fields));
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn on_statement(
        &mut self,
        conditions: &[syntax::Condition],
        snap: bool,
        unit: Option<BlockId>,
    ) -> Translated<()> {
        let action = match unit.and_then(|unit| self.blocks[unit].procedure) {
            Some(procedure) => {
                self.operator(Mode::Word, Operator::ProcedureAddress(procedure), &[])
            }
            None => self.word(on_record::SYSTEM),
        };
        let fields = [(on_record::UNIT, action), (on_record::SNAP, self.word(snap.into()))];
        conditions.iter().try_for_each(|condition| self.set_on_record(condition, &fields, true))
    }

    pub(super) fn revert(&mut self, conditions: &[syntax::Condition]) -> Translated<()> {
        let fields = [(on_record::UNIT, self.word(on_record::REVERTED))];
        conditions.iter().try_for_each(|condition| self.set_on_record(condition, &fields, false))
    }

    pub(super) fn signal(&mut self, condition: &syntax::Condition) -> Translated<()> {
        if condition.name == ConditionName::Check {
            return self.signal_check(condition.qualifier);
        }
        let qualified = self.qualified(condition)?;
        if qualified.condition == Condition::Any {
            return self.error(
                Problem::BadCondition,
                condition.span,
                "ANYCONDITION cannot be signalled",
            );
        } else if self.enabled.contains(qualified.condition) || !takes_prefix(qualified.condition) {
            let arguments = vec![
                self.word(qualified.condition as i64),
                self.current_qualifier(condition, qualified)?,
            ];
            self.service(Service::Signal, arguments);
        }
        Ok(())
    }

    pub(super) fn resignal(&mut self) -> Translated<()> {
        if !matches!(self.tree[self.body.blocks[0].block].kind, syntax::BlockKind::OnUnit) {
            return self.error(Problem::BadCondition, self.span, "RESIGNAL must be in an on-unit");
        }
        self.service(Service::Resignal, Vec::new());
        self.return_statement(None)
    }
}
