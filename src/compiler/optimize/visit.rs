//! Visits and replaces the operands of statements and nodes, in the order of their evaluation.

use rustc_hash::FxHashMap;

use crate::compiler::tree::code::{Callee, Code, Statement, Temporary, TemporaryId};
use crate::compiler::tree::node::{Mode, NodeId, NodeKind, Nodes, Operator, Origin, Reference};

/// What is wanted of an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    /// A temporary or a reference that is stored into.
    Target,
    /// A reference whose address is taken.
    Address,
}

/// Gives `visit` a reference, of the same kind as `statement` is, to each operand. The order is that
/// of the code generator, which decides which of two failures is reported.
macro_rules! each_operand {
    ($statement:expr, $source_first:expr, $visit:ident) => {
        match $statement {
            Statement::Assign { target, value } | Statement::Move { target, source: value } => {
                let (target, value) = ((target, Role::Target), (value, Role::Value));
                for (node, role) in if $source_first { [value, target] } else { [target, value] } {
                    $visit(node, role);
                }
            }
            Statement::JumpIf { condition: node, .. }
            | Statement::JumpTable { index: node, .. }
            | Statement::Return(Some(node))
            | Statement::Restore { from: node, .. }
            | Statement::ExtendStack { words: node } => $visit(node, Role::Value),
            Statement::JumpOut { address, frame } => {
                [address, frame].into_iter().for_each(|node| $visit(node, Role::Value));
            }
            Statement::Call { callee, environment, arguments, .. } => {
                let address =
                    if let Callee::Address(address) = callee { Some(address) } else { None };
                let all = address.into_iter().chain(environment).chain(arguments);
                all.for_each(|node| $visit(node, Role::Value));
            }
            Statement::Service { arguments, .. } => {
                for node in arguments {
                    $visit(node, Role::Value);
                }
            }
            Statement::Mark { .. }
            | Statement::Label(_)
            | Statement::Jump(_)
            | Statement::Return(None)
            | Statement::Save { .. } => {}
        }
    };
}

#[inline]
pub fn map_statement(
    statement: &mut Statement,
    source_first: bool,
    mut map: impl FnMut(NodeId, Role) -> NodeId,
) {
    let mut visit = |node: &mut NodeId, role| *node = map(*node, role);
    each_operand!(statement, source_first, visit);
}

#[inline]
pub fn operands(statement: &Statement, mut visit: impl FnMut(NodeId, Role)) {
    let mut visit = |node: &NodeId, role| visit(*node, role);
    each_operand!(statement, false, visit);
}

/// Whether the statement stores a character or a bit, and so finds its value before its place.
pub fn is_source_first(nodes: &Nodes, statement: &Statement) -> bool {
    let Statement::Assign { target, .. } = *statement else { return false };
    nodes.as_reference(target).is_some_and(|target| target.slice.is_some())
}

/// Every node of the statement, once for each time that it occurs.
#[inline]
pub fn walk(nodes: &Nodes, statement: &Statement, mut visit: impl FnMut(NodeId, Role)) {
    operands(statement, |id, role| walk_node(nodes, id, role, &mut visit));
}

fn walk_node(nodes: &Nodes, id: NodeId, role: Role, visit: &mut impl FnMut(NodeId, Role)) {
    visit(id, role);
    let role = operand_role(&nodes[id].kind);
    for operand in nodes[id].operands() {
        walk_node(nodes, operand, role, visit);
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

pub fn map_operands(kind: NodeKind, mut map: impl FnMut(NodeId) -> NodeId) -> NodeKind {
    match kind {
        NodeKind::Reference(reference) => NodeKind::Reference(map_reference(reference, map)),
        NodeKind::Operator(operator, mut operands) => {
            operands.iter_mut().for_each(|operand| *operand = map(*operand));
            NodeKind::Operator(operator, operands)
        }
        leaf => leaf,
    }
}

/// Makes `change` to each node of the statements but the leaves, from the bottom up. `known` has
/// the nodes whose replacements are settled already.
pub fn rewrite<'a>(
    nodes: &mut Nodes,
    statements: impl IntoIterator<Item = &'a mut Statement>,
    mut known: FxHashMap<NodeId, NodeId>,
    change: impl Fn(&mut Nodes, NodeKind) -> NodeKind,
) {
    for statement in statements {
        map_statement(statement, false, |id, _| rebuild(nodes, &mut known, id, &change));
    }
}

fn rebuild(
    nodes: &mut Nodes,
    known: &mut FxHashMap<NodeId, NodeId>,
    id: NodeId,
    change: &impl Fn(&mut Nodes, NodeKind) -> NodeKind,
) -> NodeId {
    if let Some(&replacement) = known.get(&id) {
        return replacement;
    }
    if !matches!(nodes[id].kind, NodeKind::Reference(_) | NodeKind::Operator(..)) {
        return id;
    }
    let node = nodes[id].clone();
    let kind = map_operands(node.kind, |operand| rebuild(nodes, known, operand, change));
    let kind = change(nodes, kind);
    let replacement = if kind == nodes[id].kind { id } else { nodes.intern(node.mode, kind) };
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
pub fn insert(body: &mut Vec<Statement>, lists: FxHashMap<usize, Vec<Statement>>) {
    let mut lists = Vec::from_iter(lists);
    lists.sort_unstable_by_key(|list| list.0);
    let added: usize = lists.iter().map(|list| list.1.len()).sum();
    let mut old = std::mem::replace(body, Vec::with_capacity(body.len() + added)).into_iter();
    let mut done = 0;
    for (index, list) in lists {
        body.extend(old.by_ref().take(index - done));
        body.extend(list);
        done = index;
    }
    body.extend(old);
}
