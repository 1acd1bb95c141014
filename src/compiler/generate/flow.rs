//! The flow of control in pseudo-code: needless jumps, basic blocks, and how hot each place is.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::pseudo::{Address, Base, Body, Item, Label, Operand};
use crate::isa::{Flow, Opcode};

/// A chain of jumps is followed no further, since it may be a loop.
const LONGEST_CHAIN: usize = 16;
/// Each loop is taken to run `2 ** LOOP_WEIGHT_BITS` times, down to `DEEPEST_LOOP` levels.
const LOOP_WEIGHT_BITS: i32 = 3;
const DEEPEST_LOOP: i32 = 8;

pub struct Block {
    pub items: Range<usize>,
    pub predecessors: SmallVec<[usize; 2]>,
    /// How often it is guessed to run.
    pub weight: u64,
    pub entered_from_outside: bool,
}

/// Removes jumps to jumps, unreachable code and jumps to the next instruction. Every label and
/// mark stays, and unless `optimized`, control passes by no statement that is only a jump.
pub fn tidy(body: &mut Body, place: impl Fn(Label) -> usize, optimized: bool) {
    thread_jumps(body, &place, optimized);
    let mut kept = reachable(body, &place);
    let mut next_instruction = body.items.len();
    for (at, item) in body.items.iter().enumerate().rev() {
        let Item::Instruction(instruction) = item else {
            kept[at] = true;
            continue;
        };
        let leads_on = |label| (at..next_instruction).contains(&place(label));
        let is_placed = instruction.skippable || instruction.is_in_table();
        let only_jumps = || !is_placed && instruction.opcode.row().writes.is_empty();
        kept[at] &= !(instruction.target().is_some_and(leads_on) && only_jumps());
        if kept[at] {
            next_instruction = at;
        }
    }
    let mut kept = kept.into_iter();
    body.items.retain(|_| kept.next() == Some(true));
}

fn thread_jumps(body: &mut Body, place: impl Fn(Label) -> usize, optimized: bool) {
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
            let chain = std::iter::successors(instruction.target(), |&to| onward[place(to)]);
            if let Some(last) = chain.take(LONGEST_CHAIN).last() {
                instruction.operand = Operand::Address(Address::new(Base::Label(last), 0));
            }
        }
    }
}

fn reachable(body: &Body, place: impl Fn(Label) -> usize) -> Vec<bool> {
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
                pending.extend(instruction.target().map(&place));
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
        weight: 0,
        entered_from_outside,
    };
    let mut blocks = Vec::with_capacity(body.items.len() / 2);
    blocks.push(starting(0, None, false));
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
            Item::Instruction(jump) if matches!(jump.flow, Flow::Jump | Flow::Branch) => {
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
    weigh(&mut blocks);
    blocks
}

/// A loop reaches from a label to the last jump back to it.
fn weigh(blocks: &mut [Block]) {
    let (mut ending, mut depth) = (vec![0; blocks.len()], 0);
    for (at, block) in blocks.iter_mut().enumerate() {
        if let Some(&last) = block.predecessors.iter().filter(|&&from| from >= at).max() {
            depth += 1;
            ending[last] += 1;
        }
        block.weight = 1 << (LOOP_WEIGHT_BITS * depth.min(DEEPEST_LOOP));
        depth -= ending[at];
    }
}
