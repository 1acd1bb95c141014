//! Finds where each word of each symbolic register holds a value that is still needed.
//!
//! Time has two points for each item: an instruction reads at the first and writes at the second.

use std::cmp::Reverse;
use std::ops::Range;

use smallvec::SmallVec;

use super::survey::{Occurrence, Survey};
use crate::arena::Arena;
use crate::compiler::generate::flow::Block;
use crate::compiler::generate::pseudo::{Body, SymbolicId};

/// The blocks that may be searched for each mention of a word. Words that are live in more draw on
/// a common allowance, the hottest first, and stay in the frame when it is spent; so the work is
/// linear in the size of the procedure.
const BLOCKS_PER_MENTION: usize = 16;
const ALLOWANCE_PER_BLOCK: usize = 48;

pub fn reading(item: usize) -> u32 {
    2 * item as u32
}

pub fn writing(item: usize) -> u32 {
    reading(item) + 1
}

/// A time in which one word is live.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    pub word: i8,
    pub start: u32,
    pub end: u32,
}

/// Disjoint, and in order.
pub type Times = SmallVec<[Time; 3]>;

/// `None` for a run that must always be in the frame, as those that `is_framed` must.
pub fn analyze(
    body: &Body,
    blocks: &[Block],
    survey: &Survey,
    is_framed: impl Fn(SymbolicId) -> bool,
) -> Arena<SymbolicId, Option<Times>> {
    let mut far = Vec::new();
    let mut life = |id| {
        let mut times = Times::new();
        for word in 0..body.symbolics[id].words {
            let known = times.len();
            if within_blocks(
                survey.occurrences(id, word),
                body.symbolics[id].working,
                word,
                &mut times,
            )
            .is_none()
            {
                times.truncate(known);
                let heat: u64 =
                    survey.occurrences(id, word).map(|it| blocks[it.block as usize].weight).sum();
                far.push((Reverse(heat), id, word));
            }
        }
        times
    };

    let mut lives: Arena<_, _> =
        body.symbolics.ids().map(|id| (!is_framed(id)).then(|| life(id))).collect();

    far.sort_unstable();
    let mut search = Search {
        blocks,
        searched_by: vec![usize::MAX; blocks.len()],
        allowance: ALLOWANCE_PER_BLOCK * blocks.len(),
        pending: Vec::new(),
        ranges: Vec::new(),
    };
    let mut occurrences = Vec::new();
    for (number, (_, id, word)) in far.into_iter().enumerate() {
        occurrences.clear();
        occurrences.extend(survey.occurrences(id, word));
        occurrences[0].reads &= !body.symbolics[id].working;
        match (search.run(number, &occurrences), &mut lives[id]) {
            (Some(()), Some(times)) => search.merge_into(times, word),
            (_, life) => *life = None,
        }
    }
    lives
}

/// Adds a word's times, unless it is live where some block starts. Most words never are.
fn within_blocks(
    occurrences: impl Iterator<Item = Occurrence>,
    is_working: bool,
    word: u8,
    times: &mut Times,
) -> Option<()> {
    let mut previous: Option<Occurrence> = None;
    for occurrence in occurrences {
        let point = writing(occurrence.item as usize);
        if occurrence.reads && (previous.is_some() || !is_working) {
            let before = previous.filter(|it| it.block == occurrence.block)?;
            add(times, word, writing(before.item as usize)..point + u32::from(occurrence.writes));
        } else if occurrence.writes {
            add(times, word, point..point + 1);
        }
        previous = Some(occurrence);
    }
    Some(())
}

/// Adds a time that starts no earlier than the word's others.
#[inline(always)]
fn add(times: &mut Times, word: u8, Range { start, end }: Range<u32>) {
    match times.last_mut() {
        Some(last) if last.word == word as i8 && start <= last.end => last.end = last.end.max(end),
        _ => times.push(Time { word: word as i8, start, end }),
    }
}

struct Search<'a> {
    blocks: &'a [Block],
    /// The number of the last word found live at each block's end.
    searched_by: Vec<usize>,
    allowance: usize,
    /// Blocks at whose start the word is live.
    pending: Vec<usize>,
    ranges: Vec<Range<u32>>,
}

impl Search<'_> {
    /// Walks back from each reading of a word to the writings that reach it.
    fn run(&mut self, number: usize, word: &[Occurrence]) -> Option<()> {
        self.pending.clear();
        self.ranges.clear();
        let mut previous = None;
        for occurrence in word {
            let point = writing(occurrence.item as usize);
            if occurrence.reads {
                self.live_until(point, occurrence.block as usize, previous);
            }
            if occurrence.writes {
                self.ranges.push(point..point + 1);
            }
            previous = Some(occurrence);
        }
        let mut own_allowance = BLOCKS_PER_MENTION * word.len();
        while let Some(block) = self.pending.pop() {
            let block = &self.blocks[block];
            if block.entered_from_outside {
                return None;
            }
            for &from in &block.predecessors {
                if std::mem::replace(&mut self.searched_by[from], number) == number {
                    continue;
                }
                let purse =
                    if own_allowance > 0 { &mut own_allowance } else { &mut self.allowance };
                *purse = purse.checked_sub(1)?;
                let earlier = &word[..word.partition_point(|o| o.block as usize <= from)];
                self.live_until(reading(self.blocks[from].items.end), from, earlier.last());
            }
        }
        Some(())
    }

    fn live_until(&mut self, end: u32, block: usize, previous: Option<&Occurrence>) {
        let start = match previous.filter(|previous| previous.block as usize == block) {
            Some(previous) => writing(previous.item as usize),
            None => {
                self.pending.push(block);
                reading(self.blocks[block].items.start)
            }
        };
        self.ranges.push(start..end);
    }

    fn merge_into(&mut self, times: &mut Times, word: u8) {
        self.ranges.sort_unstable_by_key(|range| range.start);
        self.ranges
            .drain(..)
            .filter(|range| !range.is_empty())
            .for_each(|range| add(times, word, range));
        times.sort_unstable();
    }
}
