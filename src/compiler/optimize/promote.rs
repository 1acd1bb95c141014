//! Replaces normal automatic scalars with temporaries, which the generator keeps in registers.

use rustc_hash::FxHashMap;

use super::abnormal::Usage;
use super::flow::{Block, Flow};
use super::visit::{self, Role};
use crate::arena::Arena;
use crate::compiler::tree::code::{Code, Statement, StorageClass, StorageId};
use crate::compiler::tree::node::{Mode, NodeId, NodeKind, Origin, Reference};
use crate::isa::Float;

/// A variable that could be promoted, and the blocks that use it.
struct Candidate {
    node: NodeId,
    storage: StorageId,
    /// Each block that mentions it, and whether that reads it before setting it.
    mentions: Vec<(Block, bool)>,
}

/// Liveness is found for this many variables at once, a bit for each.
type Set = u128;

pub fn promote(code: &mut Code, usage: &Arena<StorageId, Usage>, body: &mut Vec<Statement>) {
    let flow = Flow::new(code, body);
    let mut replacements = FxHashMap::default();
    let mut zeroing = Vec::new();
    for group in candidates(code, usage, &flow, body).chunks(Set::BITS as usize) {
        let live = liveness(&flow, group);
        let (mut at_entry, mut at_open_label) = (0, 0);
        for (block, _) in flow.successors(flow.root()) {
            let is_open = matches!(body[flow.statements(block).start],
                Statement::Label(label) if code.labels[label].entered_from_outside);
            *(if is_open { &mut at_open_label } else { &mut at_entry }) |= live[block.index()];
        }
        for (bit, candidate) in
            group.iter().enumerate().filter(|(bit, _)| at_open_label >> bit & 1 == 0)
        {
            let mode = code.nodes[candidate.node].mode;
            let target = visit::new_temporary(code, mode);
            replacements.insert(candidate.node, target);
            code.storage[candidate.storage].promoted = true;
            if at_entry >> bit & 1 == 1 {
                let zero = if mode == Mode::Float {
                    NodeKind::Float(Float::ZERO)
                } else {
                    NodeKind::Integer(0)
                };
                zeroing.push(Statement::Assign { target, value: code.nodes.intern(mode, zero) });
            }
        }
    }
    visit::rewrite(&mut code.nodes, &mut *body, replacements, |_, kind| kind);
    let after_mark = usize::from(matches!(body.first(), Some(Statement::Mark { .. })));
    body.splice(after_mark..after_mark, zeroing);
}

/// The storage that the node is the whole of, if nothing else can reach that.
fn promotable(code: &Code, usage: &Arena<StorageId, Usage>, id: NodeId) -> Option<StorageId> {
    let Reference { origin: Origin::Own(storage), words: 0, index: None, slice } =
        code.nodes.as_reference(id)?
    else {
        return None;
    };
    let (mode, declared) = (code.nodes[id].mode, &code.storage[storage]);
    // The symbol table finds other variables by the steady ones.
    let is_free = matches!(declared.class, StorageClass::Automatic(_) | StorageClass::Scratch(_))
        && !declared.pinned
        && !declared.steady;
    let is_scalar = !matches!(mode, Mode::String(_))
        && declared.words == mode.words()
        && slice.is_none_or(|slice| slice.variable.is_none());
    (is_free && is_scalar && usage[storage].only_reference() == Some(id)).then_some(storage)
}

fn candidates(
    code: &Code,
    usage: &Arena<StorageId, Usage>,
    flow: &Flow,
    body: &[Statement],
) -> Vec<Candidate> {
    let mut candidates: Vec<Candidate> = Vec::new();
    let (mut positions, mut mentions) = (FxHashMap::default(), Vec::new());
    for &block in &flow.order {
        for statement in &body[flow.statements(block)] {
            visit::walk(&code.nodes, statement, |node, role| {
                let storage = promotable(code, usage, node);
                mentions.extend(storage.map(|storage| (role == Role::Target, node, storage)));
            });
            // A statement reads before it stores.
            mentions.sort();
            for (stores, node, storage) in mentions.drain(..) {
                let position = *positions.entry(node).or_insert_with(|| {
                    candidates.push(Candidate { node, storage, mentions: Vec::new() });
                    candidates.len() - 1
                });
                let known = &mut candidates[position].mentions;
                if known.last().is_none_or(|last| last.0 != block) {
                    known.push((block, !stores));
                }
            }
        }
    }
    candidates
}

/// For each block, the variables of the group that are live as it starts.
fn liveness(flow: &Flow, group: &[Candidate]) -> Vec<Set> {
    let (mut live, mut mentioned) = (flow.table::<Set>(0), flow.table::<Set>(0));
    let mut pending = Vec::new();
    for (bit, candidate) in group.iter().enumerate() {
        for &(block, reads) in &candidate.mentions {
            mentioned[block.index()] |= 1 << bit;
            live[block.index()] |= Set::from(reads) << bit;
            pending.extend(reads.then_some(block));
        }
    }
    // Later blocks go first, so that most sets are complete before they are passed on.
    let mut pending = std::collections::BTreeSet::from_iter(pending);
    while let Some(block) = pending.pop_last() {
        for (before, _) in flow.predecessors(block) {
            let more = live[block.index()] & !mentioned[before.index()] & !live[before.index()];
            if more != 0 {
                live[before.index()] |= more;
                pending.insert(before);
            }
        }
    }
    live
}
