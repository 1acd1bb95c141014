//! Replaces calls of small procedures with copies of their bodies.
//!
//! A copy is a scope of its own whose first mark is the call's, so that reports and the debugger
//! can still show the chain of calls. The procedure itself stays, for whoever else calls it.

mod copy;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use super::visit::{self, Role};
use crate::arena::{Arena, Id};
use crate::compiler::tree::code::{Callee, Code, ProcedureId, Statement, StorageClass, StorageId};
use crate::compiler::tree::node::{Mode, NodeId, NodeKind, Operator, Origin};
use crate::compiler::tree::scope::{Location, ScopeId, ScopeKind};

/// Sizes are in nodes, each of which is roughly an instruction.
const LARGEST_BODY: usize = 150;
const MOST_GROWTH: usize = 5_000;
/// No module is made larger than this, which is well short of the most that an object can hold.
const LARGEST_MODULE: usize = 40_000;
/// The most storage that a copy may add to a frame. It is too little for a GET or a PUT.
const MOST_WORDS: u32 = 30;

/// A procedure that can be copied.
struct Template {
    body: Vec<Statement>,
    /// Its own scope, and then those of the copies in it.
    scopes: Vec<ScopeId>,
    size: usize,
}

pub fn inline(code: &mut Code) {
    let whole: usize = code.procedures.values().map(|each| size(code, &each.body)).sum();
    let mut budget = MOST_GROWTH.min(LARGEST_MODULE.saturating_sub(whole));
    let mut scopes = code.procedures.map(|_| Vec::new());
    for (id, scope) in code.scopes.iter() {
        scope.procedure.into_iter().for_each(|procedure| scopes[procedure].push(id));
    }
    let fathers: FxHashSet<_> = code.procedures.values().filter_map(|each| each.father).collect();
    let mut templates = code.procedures.map(|_| None);
    for id in callees_first(code) {
        let mut scopes = std::mem::take(&mut scopes[id]);
        let template = |code: &Code, scopes: &[ScopeId]| {
            (!fathers.contains(&id)).then(|| Template::of(code, id, scopes)).flatten()
        };
        // So a recursive procedure takes in one level of itself. It is copied into no other.
        templates[id] = template(code, &scopes);
        let first_new = code.scopes.len();
        expand(code, id, &templates, &mut budget);
        scopes.extend((first_new..code.scopes.len()).map(ScopeId::from_index));
        templates[id] = template(code, &scopes).filter(|_| !code.procedures[id].calls(id));
    }
}

fn callees_first(code: &Code) -> Vec<ProcedureId> {
    let mut graph = DiGraph::<ProcedureId, ()>::new();
    let nodes: Vec<NodeIndex> = code.procedures.ids().map(|id| graph.add_node(id)).collect();
    for (caller, procedure) in code.procedures.iter() {
        for statement in &procedure.body {
            if let Statement::Call { callee: Callee::Internal(callee), .. } = statement {
                graph.add_edge(nodes[caller.index()], nodes[callee.index()], ());
            }
        }
    }
    let (mut order, mut search) = (Vec::new(), DfsPostOrder::empty(&graph));
    for node in nodes {
        search.move_to(node);
        order.extend(std::iter::from_fn(|| search.next(&graph)).map(|done| graph[done]));
    }
    order
}

fn size(code: &Code, body: &[Statement]) -> usize {
    let mut size = 0;
    body.iter().for_each(|statement| visit::walk(&code.nodes, statement, |_, _| size += 1));
    size
}

/// For each statement, whether it lies between a label and a jump back to it.
fn looping(body: &[Statement]) -> Vec<bool> {
    let mut labels = FxHashMap::default();
    let mut ends = vec![0; body.len()];
    for (index, statement) in body.iter().enumerate() {
        match statement {
            Statement::Label(label) => drop(labels.insert(label, index)),
            Statement::Jump(target) | Statement::JumpIf { target, .. } => {
                labels.get(target).into_iter().for_each(|&top| ends[top] = index);
            }
            _ => {}
        }
    }
    let mut furthest = 0;
    let within = |(index, end): (usize, usize)| {
        furthest = end.max(furthest);
        index < furthest
    };
    ends.into_iter().enumerate().map(within).collect()
}

fn expand(
    code: &mut Code,
    caller: ProcedureId,
    templates: &Arena<ProcedureId, Option<Template>>,
    budget: &mut usize,
) {
    let old = std::mem::take(&mut code.procedures[caller].body);
    let (mut body, mut mark) = (Vec::new(), None);
    for (is_looping, statement) in looping(&old).into_iter().zip(old) {
        if let Statement::Mark { span, scope } = statement {
            mark = Some((span, scope));
        }
        if let Statement::Call { callee: Callee::Internal(callee), environment, arguments, result } =
            &statement
            && let (Some(template), Some((span, scope))) = (&templates[*callee], mark)
            && (is_looping || !code.procedures[caller].main)
            && code.scopes[code.procedures[caller].scope].kind != ScopeKind::Thunk
            && template.size <= *budget
            && arguments.len() >= code.procedures[*callee].arguments as usize
            && template.gives(code, result.map(|result| code.temporaries[result].mode))
        {
            *budget -= template.size;
            let (environment, result) = (*environment, *result);
            let call = copy::Call { caller, span, scope, environment, arguments, result };
            body.extend(copy::copy(code, template, &call));
        } else {
            body.push(statement);
        }
    }
    code.procedures[caller].body = body;
}

/// The storage in the running procedure's frame that a node names.
fn own_storage(code: &Code, id: NodeId) -> Option<StorageId> {
    use StorageClass::*;
    let Origin::Own(storage) = code.nodes.as_reference(id)?.origin else { return None };
    matches!(code.storage[storage].class, Automatic(_) | Scratch(_) | Argument { .. })
        .then_some(storage)
}

fn is_own_frame(kind: &NodeKind) -> bool {
    matches!(kind, NodeKind::Operator(Operator::Frame, operands) if operands.is_empty())
}

impl Template {
    fn of(code: &Code, id: ProcedureId, scopes: &[ScopeId]) -> Option<Self> {
        let procedure = &code.procedures[id];
        let (&own, inner) = scopes.split_first()?;
        let symbols = || code.scopes[own].symbols.iter().map(|symbol| symbol.location);
        let parameters = symbols().filter(|it| matches!(it, Location::Parameter(_))).count();
        let mut size = 0;
        let is_small = procedure.body.chunks(1).all(|statement| {
            size += self::size(code, statement);
            size <= LARGEST_BODY
        });
        let is_simple = is_small
            && !procedure.main
            && code.scopes[own].kind == ScopeKind::Procedure
            && inner.iter().all(|&scope| code.scopes[scope].kind == ScopeKind::Inlined)
            // Any more arguments are descriptors, which the symbol table would look for.
            && procedure.arguments as usize == parameters
            && !symbols().any(|it| matches!(it, Location::Adjustable(_)))
            && needs_no_frame(code, &procedure.body);
        is_simple.then(|| Self { body: procedure.body.clone(), scopes: scopes.to_vec(), size })
    }

    /// Whether every value that it returns is one that a temporary of this mode can take.
    fn gives(&self, code: &Code, wanted: Option<Mode>) -> bool {
        self.body.iter().all(|statement| match *statement {
            Statement::Return(Some(value)) => {
                let mode = code.nodes[value].mode;
                Some(mode) == wanted || (mode, wanted) == (Mode::Truth, Some(Mode::Word))
            }
            _ => true,
        })
    }
}

/// Whether the body uses its frame only for a few variables, its arguments and its environment.
fn needs_no_frame(code: &Code, body: &[Statement]) -> bool {
    let (mut storage, mut frames, mut is_plain) = (FxHashSet::default(), 0, true);
    for statement in body {
        is_plain &= match statement {
            Statement::Label(label) => !code.labels[*label].entered_from_outside,
            Statement::JumpOut { .. }
            | Statement::Save { .. }
            | Statement::Restore { .. }
            | Statement::ExtendStack { .. } => false,
            _ => true,
        };
        visit::walk(&code.nodes, statement, |id, role| match &code.nodes[id].kind {
            kind if is_own_frame(kind) => frames += 1,
            NodeKind::Operator(Operator::Frame, inner) => {
                frames -= i32::from(is_own_frame(&code.nodes[inner[0]].kind));
            }
            NodeKind::Operator(Operator::LabelAddress(_), _) => is_plain = false,
            _ => match own_storage(code, id).map(|own| (own, &code.storage[own].class)) {
                Some((_, StorageClass::Argument { .. })) => is_plain &= role == Role::Value,
                // A pointer to it must be seen to dangle once the procedure has returned.
                Some((_, StorageClass::Automatic(_))) if role == Role::Address => is_plain = false,
                Some((own, _)) => drop(storage.insert(own)),
                None => {}
            },
        });
    }
    let storage = || storage.iter().map(|&id| &code.storage[id]);
    is_plain
        && frames == 0
        && storage().all(|each| !each.pinned)
        && storage().map(|each| each.words).sum::<u32>() <= MOST_WORDS
}
