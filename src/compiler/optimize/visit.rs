//! Visits and replaces the operands of statements and nodes, in the order of their evaluation.

use rustc_hash::FxHashMap;

use crate::compiler::tree::code::{Callee, Code, Statement, Temporary, TemporaryId};
use crate::compiler::tree::node::{
    Few, Mode, NodeId, NodeKind, Nodes, Operator, Origin, Reference,
};

/// What is wanted of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    /// A temporary or a reference that is stored into.
    Target,
    /// A reference whose address is taken.
    Address,
}

/// The order is that of the code generator, which decides which of two failures is reported.
pub fn map_statement(
    statement: &mut Statement,
    source_first: bool,
    mut map: impl FnMut(NodeId, Role) -> NodeId,
) {
    let mut visit = |node: &mut NodeId, role| *node = map(*node, role);
    match statement {
        Statement::Assign { target, value } | Statement::Move { target, source: value } => {
            let mut operands = [(target, Role::Target), (value, Role::Value)];
            operands.rotate_left(source_first.into());
            operands.into_iter().for_each(|(node, role)| visit(node, role));
        }
        Statement::JumpIf { condition: node, .. }
        | Statement::Return(Some(node))
        | Statement::Restore { from: node, .. }
        | Statement::ExtendStack { words: node } => visit(node, Role::Value),
        Statement::JumpOut { address, frame } => {
            [address, frame].into_iter().for_each(|node| visit(node, Role::Value));
        }
        Statement::Call { callee, environment, arguments, .. } => {
            let address = if let Callee::Address(address) = callee { Some(address) } else { None };
            let all = address.into_iter().chain(environment).chain(arguments);
            all.for_each(|node| visit(node, Role::Value));
        }
        Statement::Service { arguments, .. } => {
            arguments.iter_mut().for_each(|node| visit(node, Role::Value));
        }
        Statement::Mark { .. }
        | Statement::Label(_)
        | Statement::Jump(_)
        | Statement::Return(None)
        | Statement::Save { .. } => {}
    }
}

/// Whether the statement stores a character or a bit, and so finds its value before its place.
pub fn is_source_first(nodes: &Nodes, statement: &Statement) -> bool {
    let Statement::Assign { target, .. } = *statement else { return false };
    nodes.as_reference(target).is_some_and(|target| target.slice.is_some())
}

pub fn operands(statement: &Statement) -> Few<(NodeId, Role)> {
    let mut operands = Few::new();
    map_statement(&mut statement.clone(), false, |node, role| {
        operands.push((node, role));
        node
    });
    operands
}

/// Every node of the statement, once for each time that it occurs.
pub fn walk(nodes: &Nodes, statement: &Statement, mut visit: impl FnMut(NodeId, Role)) {
    let mut pending = operands(statement);
    while let Some((id, role)) = pending.pop() {
        visit(id, role);
        let role = operand_role(&nodes[id].kind);
        pending.extend(nodes[id].operands().map(|operand| (operand, role)));
    }
}

pub fn operand_role(kind: &NodeKind) -> Role {
    match kind {
        NodeKind::Operator(Operator::AddressOf, _) => Role::Address,
        _ => Role::Value,
    }
}

pub fn map_reference(mut reference: Reference, mut map: impl FnMut(NodeId) -> NodeId) -> Reference {
    if let Origin::Outer { frame: base, .. } | Origin::Pointer { address: base, .. } =
        &mut reference.origin
    {
        *base = map(*base);
    }
    reference.index = reference.index.map(&mut map);
    if let Some(slice) = &mut reference.slice {
        slice.variable = slice.variable.map(&mut map);
        slice.length = map(slice.length);
    }
    reference
}

pub fn map_operands(kind: NodeKind, map: impl FnMut(NodeId) -> NodeId) -> NodeKind {
    match kind {
        NodeKind::Reference(reference) => NodeKind::Reference(map_reference(reference, map)),
        NodeKind::Operator(operator, operands) => {
            NodeKind::Operator(operator, operands.into_iter().map(map).collect())
        }
        leaf => leaf,
    }
}

/// The node with `change` made throughout. `known` gives some answers, and remembers the others.
pub fn rebuild(
    nodes: &mut Nodes,
    known: &mut FxHashMap<NodeId, NodeId>,
    id: NodeId,
    change: &impl Fn(&mut Nodes, NodeKind) -> NodeKind,
) -> NodeId {
    if let Some(&replacement) = known.get(&id) {
        return replacement;
    }
    let node = nodes[id].clone();
    let kind = map_operands(node.kind, |operand| rebuild(nodes, known, operand, change));
    let kind = change(nodes, kind);
    let replacement = nodes.intern(node.mode, kind);
    known.insert(id, replacement);
    replacement
}

pub fn as_temporary(nodes: &Nodes, id: NodeId) -> Option<TemporaryId> {
    if let NodeKind::Temporary(temporary) = nodes[id].kind { Some(temporary) } else { None }
}

/// The node of a new temporary.
pub fn new_temporary(code: &mut Code, mode: Mode) -> NodeId {
    let temporary = code.temporaries.push(Temporary { mode });
    code.nodes.intern(mode, NodeKind::Temporary(temporary))
}

/// Puts each list of statements before the one at its index.
pub fn insert(body: &mut Vec<Statement>, mut before: impl FnMut(usize) -> Vec<Statement>) {
    for (index, statement) in std::mem::take(body).into_iter().enumerate() {
        body.extend(before(index));
        body.push(statement);
    }
}
