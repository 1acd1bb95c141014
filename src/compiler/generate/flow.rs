//! The flow of control in pseudo-code: needless jumps, basic blocks, and how hot each place is.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::pseudo::{Address, Base, Body, Item, Label, Operand};
use crate::isa::{Flow, Opcode};

/// A chain of jumps is followed no further, since it may be a loop.
const LONGEST_CHAIN: usize = 16;
/// Each loop is taken to run `2 ** LOOP_WEIGHT_BITS` times, down to `DEEPEST_LOOP` levels.
const LOOP_WEIGHT_BITS: i32 = 3;
const DEEPEST_LOOP: i32 = 8;

pub struct Block {
    pub items: Range<usize>,
    pub predecessors: Vec<usize>,
    pub entered_from_outside: bool,
}

fn label_places(body: &Body) -> FxHashMap<Label, usize> {
    let place = |(at, item): (usize, &Item)| match *item {
        Item::Label { label, .. } => Some((label, at)),
        _ => None,
    };
    body.items.iter().enumerate().filter_map(place).collect()
}

/// Removes jumps to jumps, unreachable code and jumps to the next instruction. Every label and
/// mark stays, and unless `optimized`, control passes by no statement that is only a jump.
pub fn tidy(body: &mut Body, optimized: bool) {
    let places = label_places(body);
    thread_jumps(body, &places, optimized);
    let mut kept = reachable(body, &places);
    let mut next_instruction = body.items.len();
    for (at, item) in body.items.iter().enumerate().rev() {
        let Item::Instruction(instruction) = item else {
            kept[at] = true;
            continue;
        };
        let leads_on = |label| (at..next_instruction).contains(&places[&label]);
        let only_jumps = !instruction.skippable && instruction.opcode.row().writes.is_empty();
        kept[at] &= !(only_jumps && instruction.target().is_some_and(leads_on));
        if kept[at] {
            next_instruction = at;
        }
    }
    let mut kept = kept.into_iter();
    body.items.retain(|_| kept.next() == Some(true));
}

fn thread_jumps(body: &mut Body, places: &FxHashMap<Label, usize>, optimized: bool) {
    // For each item, where the first instruction from there on jumps, if that is all it does.
    let mut onward = vec![None; body.items.len() + 1];
    for (at, item) in body.items.iter().enumerate().rev() {
        onward[at] = match item {
            Item::Instruction(jump) => jump.target().filter(|_| jump.opcode == Opcode::J),
            Item::Mark { .. } if !optimized => None,
            _ => onward[at + 1],
        };
    }
    for item in &mut body.items {
        if let Item::Instruction(instruction) = item {
            let chain = std::iter::successors(instruction.target(), |to| onward[places[to]]);
            if let Some(last) = chain.take(LONGEST_CHAIN).last() {
                instruction.operand = Operand::Address(Address::new(Base::Label(last), 0));
            }
        }
    }
}

fn reachable(body: &Body, places: &FxHashMap<Label, usize>) -> Vec<bool> {
    let mut reached = vec![false; body.items.len()];
    let is_entry = |&at: &usize| {
        at == 0 || matches!(body.items[at], Item::Label { entered_from_outside: true, .. })
    };
    let mut pending: Vec<usize> = (0..body.items.len()).filter(is_entry).collect();
    while let Some(start) = pending.pop() {
        for (item, reached) in body.items[start..].iter().zip(&mut reached[start..]) {
            if std::mem::replace(reached, true) {
                break;
            }
            if let Item::Instruction(instruction) = item {
                pending.extend(instruction.target().map(|label| places[&label]));
                if !instruction.falls_through() {
                    break;
                }
            }
        }
    }
    reached
}

/// The basic blocks, in order. A test and the instruction that it skips lie in one block.
pub fn blocks(body: &Body) -> Vec<Block> {
    let starting = |at, predecessor: Option<usize>, entered_from_outside| Block {
        items: at..body.items.len(),
        predecessors: predecessor.into_iter().collect(),
        entered_from_outside,
    };
    let mut blocks = vec![starting(0, None, false)];
    let mut labelled = FxHashMap::default();
    let mut jumps = Vec::new();
    for (at, item) in body.items.iter().enumerate() {
        let current = blocks.len() - 1;
        let next = match *item {
            Item::Label { label, entered_from_outside } if blocks[current].items.start == at => {
                labelled.insert(label, current);
                blocks[current].entered_from_outside = entered_from_outside;
                continue;
            }
            Item::Label { label, entered_from_outside } => {
                labelled.insert(label, current + 1);
                starting(at, Some(current), entered_from_outside)
            }
            Item::Instruction(jump) if matches!(jump.flow(), Flow::Jump | Flow::Branch) => {
                jumps.extend(jump.target().zip(Some(current)));
                starting(at + 1, jump.falls_through().then_some(current), false)
            }
            _ => continue,
        };
        blocks[current].items.end = next.items.start;
        blocks.push(next);
    }
    for (label, from) in jumps {
        blocks[labelled[&label]].predecessors.push(from);
    }
    blocks
}

/// How often each item is guessed to run. A loop reaches from a label to the last jump back to it.
pub fn weights(body: &Body, blocks: &[Block]) -> Vec<u64> {
    let mut changes = vec![0; body.items.len() + 1];
    for (header, block) in blocks.iter().enumerate() {
        if let Some(&last) = block.predecessors.iter().filter(|&&from| from >= header).max() {
            changes[block.items.start] += 1;
            changes[blocks[last].items.end] -= 1;
        }
    }
    let weigh = |depth: &mut i32, change: i32| {
        *depth += change;
        Some(1 << (LOOP_WEIGHT_BITS * (*depth).min(DEEPEST_LOOP)))
    };
    changes.into_iter().scan(0, weigh).collect()
}
