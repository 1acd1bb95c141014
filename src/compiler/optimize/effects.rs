//! What evaluating a node may raise, what a load depends on, and what a statement changes.

use rustc_hash::FxHashSet;

use super::abnormal::{Abnormality, Usage};
use super::visit::{self, Role};
use crate::arena::{Arena, Id};
use crate::compiler::tree::code::{Code, Statement, StorageClass, StorageId, TemporaryId};
use crate::compiler::tree::node::*;
use crate::isa::Word;
use crate::segment::convention::{Condition, Conditions, check_record};
use crate::segment::service::Service;

/// The worst that evaluation can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    None,
    /// It may raise a condition, but control then never comes back.
    Fatal,
    /// It may do something that is seen each time, and go on.
    Visible,
    /// An on-unit may run and return, having changed any abnormal storage.
    Disturbing,
}

/// Something whose change makes values stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Temporary(TemporaryId),
    /// Changed by the stores that name the storage.
    Storage(StorageId),
    /// Changed by calls, services and on-units.
    Outside,
    /// Changed by stores through pointers.
    Pointed,
    /// Changed by the stores that name any exposed storage.
    Exposed,
    /// Changed between statements, by an ATTENTION on-unit of another module.
    Polled,
}

impl Variable {
    /// The variables of a module have small numbers.
    #[inline]
    pub fn number(self) -> usize {
        match self {
            Self::Outside => 0,
            Self::Pointed => 1,
            Self::Exposed => 2,
            Self::Polled => 3,
            Self::Temporary(id) => 4 + 2 * id.index(),
            Self::Storage(id) => 5 + 2 * id.index(),
        }
    }
}

/// The conditions whose standard action ends the program.
const FATAL: Conditions = {
    use Condition::*;
    Conditions::of(&[FixedOverflow, Overflow, ZeroDivide, Size])
};

const OF_FLOATS: &[Condition] = &[Condition::Overflow, Condition::Underflow, Condition::ZeroDivide];

const OF_SERVICES: &[Condition] = {
    use Condition::*;
    &[FixedOverflow, Overflow, Underflow, ZeroDivide, InvalidOp, Conversion, Size, StringSize]
};

pub struct Effects {
    storage: Arena<StorageId, Abnormality>,
    /// For each node so far, its own hazard and the worst in its tree.
    hazards: Arena<NodeId, [Hazard; 2]>,
    /// The addresses of the records of checks from whose failure control never comes back.
    fatal_checks: FxHashSet<NodeId>,
    polled: FxHashSet<StorageId>,
    handled: Conditions,
    closed: bool,
}

impl Effects {
    pub fn new(code: &Code, usage: &Arena<StorageId, Usage>) -> Self {
        let storage = code.storage.iter().map(|(id, storage)| usage[id].abnormality(storage));
        let (handled, closed) = (code.handled, code.closed);
        let (hazards, fatal_checks) = Default::default();
        let storage = storage.collect();
        let polled = polled_flags(code, &storage);
        let effects = Self { storage, hazards, fatal_checks, polled, handled, closed };
        let statements = code.procedures.values().flat_map(|procedure| &procedure.body);
        let is_fatal = |&record: &NodeId| {
            checked_condition(code, record)
                .is_some_and(|it| effects.raising(&[it]) == Hazard::Fatal)
        };
        Self {
            fatal_checks: statements.filter_map(check_record).filter(is_fatal).collect(),
            ..effects
        }
    }

    /// Must be called before asking about nodes that were made since the last call.
    pub fn catch_up(&mut self, nodes: &Nodes) {
        for id in (self.hazards.len()..nodes.arena().len()).map(NodeId::from_index) {
            let role = visit::operand_role(&nodes[id].kind);
            let below = nodes[id].operands().map(|operand| self.hazard_as(nodes, operand, role));
            let own = self.find_own_hazard(nodes, id);
            self.hazards.push([own, below.fold(own, Hazard::max)]);
        }
    }

    /// The worst hazard in the node's tree.
    pub fn hazard(&self, id: NodeId) -> Hazard {
        self.hazards[id][1]
    }

    fn hazard_as(&self, nodes: &Nodes, id: NodeId, role: Role) -> Hazard {
        if role == Role::Value {
            return self.hazard(id);
        }
        nodes[id].operands().map(|operand| self.hazard(operand)).fold(Hazard::None, Hazard::max)
    }

    fn raising(&self, conditions: &[Condition]) -> Hazard {
        let hazard = |&condition: &Condition| match condition {
            // Not even an on-unit can go on from these.
            Condition::Error | Condition::SubscriptRange => Hazard::Fatal,
            _ if !self.closed || self.handled.contains(condition) => Hazard::Disturbing,
            _ if FATAL.contains(condition) => Hazard::Fatal,
            _ => Hazard::Visible,
        };
        conditions.iter().map(hazard).fold(Hazard::None, Hazard::max)
    }

    /// The hazard of the node itself, once its operands have their values.
    #[inline]
    pub fn own_hazard(&self, nodes: &Nodes, id: NodeId) -> Hazard {
        if id.index() < self.hazards.len() {
            self.hazards[id][0]
        } else {
            self.find_own_hazard(nodes, id)
        }
    }

    fn find_own_hazard(&self, nodes: &Nodes, id: NodeId) -> Hazard {
        use Operator::*;
        let (operator, operands) = match &nodes[id].kind {
            NodeKind::Operator(operator, operands) => (*operator, operands),
            NodeKind::Reference(reference) if may_fault(nodes, reference) => return Hazard::Fatal,
            _ => return Hazard::None,
        };
        match operator {
            Add(_) | Subtract(_) | Multiply(_) | Divide if nodes[id].mode == Mode::Float => {
                self.raising(OF_FLOATS)
            }
            Add(overflow) | Subtract(overflow) | Multiply(overflow) | Narrow(overflow)
                if overflow == Overflow::Checked =>
            {
                self.raising(&[Condition::FixedOverflow])
            }
            // It would fault if it were moved above the tests that guard it.
            Divide | Remainder | Modulo if nodes[operands[0]].mode == Mode::Double => Hazard::Fatal,
            ToWord | SquareRoot => Hazard::Fatal,
            Divide | Remainder | Modulo if nodes.as_integer(operands[1]).is_none_or(|n| n == 0) => {
                self.raising(&[Condition::ZeroDivide])
            }
            Within { condition, .. } => self.raising(&[condition]),
            Service(service) if !only_searches(service) => self.raising(OF_SERVICES),
            _ => Hazard::None,
        }
    }

    /// Whether an on-unit may run and return while the statement's operands are evaluated.
    pub fn is_disturbed(&self, statement: &Statement) -> bool {
        let mut worst = Hazard::None;
        visit::operands(statement, |id, _| worst = worst.max(self.hazard(id)));
        worst == Hazard::Disturbing
    }

    /// The variables whose change may change what the reference holds.
    #[inline]
    pub fn dependencies(&self, reference: &Reference) -> impl Iterator<Item = Variable> + use<> {
        use Variable::*;
        let storage = reference.origin.storage();
        let others: &[Variable] = match storage.map(|storage| self.storage[storage]) {
            Some(Abnormality::Normal) => &[],
            Some(_) if storage.is_some_and(|it| self.polled.contains(&it)) => {
                &[Outside, Pointed, Polled]
            }
            Some(Abnormality::Shared) => &[Outside],
            Some(Abnormality::Exposed) => &[Outside, Pointed],
            None => &[Outside, Pointed, Exposed],
        };
        storage.map(Storage).into_iter().chain(others.iter().copied())
    }

    /// What may change between any two source statements, where Ctrl-C raises ATTENTION.
    #[inline]
    pub fn changed_by_attention(&self) -> Option<Variable> {
        match self.handled.contains(Condition::Attention) {
            true => Some(Variable::Outside),
            false => (!self.polled.is_empty()).then_some(Variable::Polled),
        }
    }

    #[inline]
    pub fn changes(&self, nodes: &Nodes, statement: &Statement, mut change: impl FnMut(Variable)) {
        use Variable::*;
        if self.is_disturbed(statement) {
            change(Outside);
        }
        match statement {
            Statement::Assign { target, .. } | Statement::Move { target, .. } => {
                match &nodes[*target].kind {
                    NodeKind::Temporary(id) => change(Temporary(*id)),
                    NodeKind::Reference(reference) => {
                        let storage = reference.origin.storage();
                        change(storage.map_or(Pointed, Storage));
                        if storage.is_some_and(|it| self.storage[it] == Abnormality::Exposed) {
                            change(Exposed);
                        }
                    }
                    _ => {}
                }
            }
            Statement::Call { result, .. } => {
                result.map(Temporary).into_iter().chain([Outside]).for_each(change)
            }
            _ if check_record(statement).is_some_and(|it| self.fatal_checks.contains(&it)) => {}
            Statement::Service { results, .. } => {
                results.iter().copied().map(Temporary).chain([Outside]).for_each(change);
            }
            Statement::Save { into, .. } => change(Temporary(*into)),
            Statement::ExtendStack { .. } => change(Outside),
            Statement::Mark { .. } => self.changed_by_attention().into_iter().for_each(change),
            _ => {}
        }
    }
}

/// The static words that a module tests, if it has no main procedure. Its callers may have an
/// ATTENTION on-unit, whose usual work is to set such a flag.
fn polled_flags(code: &Code, abnormality: &Arena<StorageId, Abnormality>) -> FxHashSet<StorageId> {
    let mut flags = FxHashSet::default();
    if code.procedures.values().any(|procedure| procedure.main) {
        return flags;
    }
    let is_flag = |&id: &StorageId| {
        let storage = &code.storage[id];
        matches!(storage.class, StorageClass::Static(_) | StorageClass::Block { .. })
            && storage.words == 1
            && abnormality[id] != Abnormality::Normal
    };
    let statements = code.procedures.values().flat_map(|procedure| &procedure.body);
    for test in statements.filter(|statement| matches!(statement, Statement::JumpIf { .. })) {
        visit::walk(&code.nodes, test, |id, _| {
            let storage = code.nodes.as_reference(id).and_then(|it| it.origin.storage());
            flags.extend(storage.filter(is_flag));
        });
    }
    flags
}

/// The address of the record, if the statement reports a failed check.
fn check_record(statement: &Statement) -> Option<NodeId> {
    match statement {
        Statement::Service { service: Service::CheckFailed, arguments, .. } => Some(arguments[0]),
        _ => None,
    }
}

fn checked_condition(code: &Code, record: NodeId) -> Option<Condition> {
    let words = constant_at(code, record)?;
    Condition::from_number(words[check_record::CONDITION as usize].to_i64())
}

/// The constant that the node is the address of.
fn constant_at(code: &Code, id: NodeId) -> Option<&[Word]> {
    let NodeKind::Operator(Operator::AddressOf, place) = &code.nodes[id].kind else { return None };
    match code.nodes[place[0]].kind {
        NodeKind::Reference(Reference {
            origin: Origin::Own(storage),
            words: 0,
            index: None,
            ..
        }) if let StorageClass::Constant(words) = &code.storage[storage].class => Some(words),
        _ => None,
    }
}

fn only_searches(service: Service) -> bool {
    use Service::*;
    matches!(service, Compare | Index | Scan | Tally | CompareFixed)
}

/// Whether the reference may lie outside memory.
fn may_fault(nodes: &Nodes, reference: &Reference) -> bool {
    let is_placed = match reference.origin {
        Origin::Own(_) | Origin::Outer { .. } => true,
        Origin::Pointer { address, .. } => {
            matches!(nodes[address].kind, NodeKind::Operator(Operator::Link(_), _))
        }
    };
    let is_fixed =
        |slice: Slice| slice.variable.is_none() && nodes.as_integer(slice.length).is_some();
    !is_placed || reference.index.is_some() || !reference.slice.is_none_or(is_fixed)
}

/// Scratch storage has a place only during its own statement, so no reference to it may move.
pub fn is_scratch(code: &Code, reference: &Reference) -> bool {
    let storage = reference.origin.storage();
    storage.is_some_and(|storage| matches!(code.storage[storage].class, StorageClass::Scratch(_)))
}

/// Roughly the instructions that the node adds to those of its operands. `None` if it is better
/// left where it is: a string has no value, and a condition is cheapest as jumps.
pub fn cost(code: &Code, id: NodeId) -> Option<u32> {
    use Operator::*;
    let node = &code.nodes[id];
    Some(match &node.kind {
        _ if matches!(node.mode, Mode::String(_)) => return None,
        NodeKind::Reference(Reference {
            origin: Origin::Own(storage),
            index: None,
            slice: None,
            ..
        }) => {
            // Steady words are mostly addresses, which are useless outside a register.
            code.storage[*storage].steady.into()
        }
        NodeKind::Reference(reference) => 1 + u32::from(reference.slice.is_some()),
        NodeKind::Operator(Compare(_) | Identical | AndThen | OrElse | Not, _) => return None,
        NodeKind::Operator(Frame, operands) => operands.len() as u32,
        NodeKind::Operator(ProcedureAddress(_) | ImportAddress(_) | LabelAddress(_), _) => 0,
        NodeKind::Operator(AddressOf, _) if constant_at(code, id).is_some() => 0,
        NodeKind::Operator(Multiply(_) | ToFloat | ToWord, _) => 2,
        NodeKind::Operator(Divide | Remainder | Modulo | SquareRoot | Service(_), _) => 4,
        NodeKind::Operator(..) => 1,
        NodeKind::Integer(_) | NodeKind::Float(_) | NodeKind::Temporary(_) => 0,
    })
}

/// A value that costs less is not worth keeping across a call, which takes every register.
pub const COST_ACROSS_CALLS: u32 = 3;
