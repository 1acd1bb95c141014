//! What evaluating a node may raise, what a load depends on, and what a statement changes.

use super::abnormal::{Abnormality, Usage};
use super::visit::{self, Role};
use crate::arena::{Arena, Id};
use crate::compiler::tree::code::{Code, Statement, StorageClass, StorageId, TemporaryId};
use crate::compiler::tree::node::*;
use crate::segment::convention::{Condition, Conditions};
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
    /// For each node so far, the worst hazard in its tree.
    hazards: Arena<NodeId, Hazard>,
    handled: Conditions,
    closed: bool,
}

impl Effects {
    pub fn new(code: &Code, usage: &Arena<StorageId, Usage>) -> Self {
        let storage = code.storage.iter().map(|(id, storage)| usage[id].abnormality(storage));
        let (handled, closed) = (code.handled, code.closed);
        Self { storage: storage.collect(), hazards: Arena::default(), handled, closed }
    }

    /// Must be called before asking about nodes that were made since the last call.
    pub fn catch_up(&mut self, nodes: &Nodes) {
        for id in (self.hazards.len()..nodes.arena().len()).map(NodeId::from_index) {
            let role = visit::operand_role(&nodes[id].kind);
            let below = nodes[id].operands().map(|operand| self.hazard_as(nodes, operand, role));
            self.hazards.push(below.fold(self.own_hazard(nodes, id), Hazard::max));
        }
    }

    /// The worst hazard in the node's tree.
    pub fn hazard(&self, id: NodeId) -> Hazard {
        self.hazards[id]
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
    pub fn own_hazard(&self, nodes: &Nodes, id: NodeId) -> Hazard {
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
        visit::operands(statement).iter().any(|&(id, _)| self.hazard(id) == Hazard::Disturbing)
    }

    /// The variables whose change may change what the reference holds.
    pub fn dependencies(&self, reference: &Reference) -> impl Iterator<Item = Variable> + use<> {
        use Variable::*;
        let storage = reference.origin.storage();
        let others: &[Variable] = match storage.map(|storage| self.storage[storage]) {
            Some(Abnormality::Normal) => &[],
            Some(Abnormality::Shared) => &[Outside],
            Some(Abnormality::Exposed) => &[Outside, Pointed],
            None => &[Outside, Pointed, Exposed],
        };
        storage.map(Storage).into_iter().chain(others.iter().copied())
    }

    pub fn changes(&self, nodes: &Nodes, statement: &Statement) -> Vec<Variable> {
        use Variable::*;
        let mut changes = Vec::from_iter(self.is_disturbed(statement).then_some(Outside));
        match statement {
            Statement::Assign { target, .. } | Statement::Move { target, .. } => {
                changes.extend(visit::as_temporary(nodes, *target).map(Temporary));
                if let Some(reference) = nodes.as_reference(*target) {
                    let storage = reference.origin.storage();
                    changes.push(storage.map_or(Pointed, Storage));
                    let is_exposed = |storage| self.storage[storage] == Abnormality::Exposed;
                    changes.extend(storage.is_some_and(is_exposed).then_some(Exposed));
                }
            }
            Statement::Call { result, .. } => {
                changes.extend(result.map(Temporary).into_iter().chain([Outside]));
            }
            Statement::Service { results, .. } => {
                changes.extend(results.iter().copied().map(Temporary).chain([Outside]));
            }
            Statement::Save { into, .. } => changes.push(Temporary(*into)),
            Statement::ExtendStack { .. } => changes.push(Outside),
            _ => {}
        }
        changes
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
        NodeKind::Operator(Multiply(_) | ToFloat, _) => 2,
        NodeKind::Operator(Divide | Remainder | Modulo | Service(_), _) => 4,
        NodeKind::Operator(..) => 1,
        NodeKind::Integer(_) | NodeKind::Float(_) | NodeKind::Temporary(_) => 0,
    })
}

/// A value that costs less is not worth keeping across a call, which takes every register.
pub const COST_ACROSS_CALLS: u32 = 3;
