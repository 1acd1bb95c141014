//! A procedure's natural loops: how they nest, what each changes, and where to put code before it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::effects::{Effects, Variable};
use super::flow::{Block, Flow};
use crate::arena::{Arena, ids};
use crate::compiler::tree::code::{Code, Statement};

ids! {
    /// An inner loop has a lower id than the loops around it.
    LoopId,
}

pub struct Loop {
    pub parent: Option<LoopId>,
    /// The statement before which code runs just once on each entry, if there is only one way in.
    pub preheader: Option<usize>,
    pub has_call: bool,
    /// The loop's own number, and those of the loops in it, in a preorder numbering.
    numbers: Range<usize>,
}

pub struct Loops {
    pub loops: Arena<LoopId, Loop>,
    innermost: Vec<Option<LoopId>>,
    /// The numbers of the loops whose own blocks change each variable, in order.
    changed_in: FxHashMap<Variable, Vec<usize>>,
}

fn preheader(flow: &Flow, body: &[Statement], entries: &[Block], header: Block) -> Option<usize> {
    let &[entry] = entries else { return None };
    let last = flow.statements(entry).last()?;
    match (&body[last], &body[flow.statements(header).start]) {
        (Statement::Jump(_), _) => Some(last),
        (Statement::JumpIf { target, .. }, Statement::Label(label)) if target == label => None,
        _ => Some(last + 1),
    }
}

/// The header of the outermost loop found so far around the block, or else the block.
fn outermost(merged: &mut [Option<Block>], block: Block) -> Block {
    let mut top = block;
    while let Some(above) = merged[top.index()] {
        merged[top.index()] = merged[above.index()].or(Some(above));
        top = above;
    }
    top
}

impl Loops {
    pub fn find(code: &Code, effects: &Effects, body: &[Statement], flow: &Flow) -> Self {
        let dominators = flow.dominators();
        let mut found = Self {
            loops: Arena::default(),
            innermost: flow.table(None),
            changed_in: FxHashMap::default(),
        };
        let mut merged = flow.table(None);
        for &header in flow.order.iter().rev() {
            let predecessors = flow.predecessors(header).map(|(block, _)| block);
            let (mut pending, entries): (Vec<_>, Vec<_>) =
                predecessors.partition(|&block| dominators.dominates(header, block));
            if pending.is_empty() {
                continue;
            }
            let preheader = preheader(flow, body, &entries, header);
            let id =
                found.loops.push(Loop { parent: None, preheader, has_call: false, numbers: 0..1 });
            found.innermost[header.index()] = Some(id);
            while let Some(block) = pending.pop() {
                let block = outermost(&mut merged, block);
                if block != header {
                    merged[block.index()] = Some(header);
                    match found.innermost[block.index()] {
                        Some(inner) => found.loops[inner].parent = Some(id),
                        None => found.innermost[block.index()] = Some(id),
                    }
                    pending.extend(flow.predecessors(block).map(|(before, _)| before));
                }
            }
        }
        found.number();
        found.gather(code, effects, body, flow);
        found
    }

    fn number(&mut self) {
        let mut sizes = self.loops.map(|_| 1);
        for (id, inner) in self.loops.iter() {
            inner.parent.into_iter().for_each(|parent| sizes[parent] += sizes[id]);
        }
        let mut next = 0;
        for id in self.loops.ids().rev() {
            let end = self.loops[id]
                .parent
                .map_or(&mut next, |parent| &mut self.loops[parent].numbers.end);
            let start = std::mem::replace(end, *end + sizes[id]);
            self.loops[id].numbers = start..start + 1;
        }
    }

    fn gather(&mut self, code: &Code, effects: &Effects, body: &[Statement], flow: &Flow) {
        for &block in &flow.order {
            let Some(id) = self.innermost[block.index()] else { continue };
            for statement in &body[flow.statements(block)] {
                self.loops[id].has_call |= matches!(statement, Statement::Call { .. });
                effects.changes(&code.nodes, statement, |variable| {
                    self.changed_in.entry(variable).or_default().push(self.loops[id].numbers.start);
                });
            }
        }
        self.changed_in.values_mut().for_each(|numbers| numbers.sort_unstable());
        for id in self.loops.ids() {
            if let Loop { parent: Some(parent), has_call: true, .. } = self.loops[id] {
                self.loops[parent].has_call = true;
            }
        }
    }

    /// The loops around the block, from the innermost out.
    pub fn around(&self, block: Block) -> impl Iterator<Item = LoopId> {
        std::iter::successors(self.innermost[block.index()], |&id| self.loops[id].parent)
    }

    pub fn changes(&self, id: LoopId, variable: Variable) -> bool {
        let own = &self.loops[id].numbers;
        self.changed_in.get(&variable).is_some_and(|numbers| {
            let first = numbers.partition_point(|&number| number < own.start);
            numbers.get(first).is_some_and(|number| own.contains(number))
        })
    }
}
