//! Finds where each word of each symbolic register holds a value that is still needed.
//!
//! Time has two points for each item: an instruction reads at the first and writes at the second.

use std::cmp::Reverse;
use std::ops::Range;

use crate::arena::{Arena, Id};
use crate::compiler::generate::flow::Block;
use crate::compiler::generate::pseudo::{Body, Reg, SymbolicId};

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

/// For each word of a run, the disjoint times at which it is live. `None` means that the run must
/// always be in the frame.
pub type Life = Option<Vec<(u8, Range<u32>)>>;

#[derive(Clone, Copy)]
struct Occurrence {
    symbolic: SymbolicId,
    word: u8,
    item: u32,
    block: u32,
    /// The value from before the instruction matters.
    reads: bool,
    writes: bool,
}

pub fn analyze(body: &Body, blocks: &[Block], weights: &[u64]) -> Arena<SymbolicId, Life> {
    let mut occurrences = occurrences(body, blocks);
    let same_word = |a: &Occurrence, b: &Occurrence| (a.symbolic, a.word) == (b.symbolic, b.word);
    let mut words: Vec<&mut [Occurrence]> = occurrences.chunk_by_mut(same_word).collect();
    let heat = |word: &[Occurrence]| word.iter().map(|o| weights[o.item as usize]).sum::<u64>();
    words.sort_by_cached_key(|word| Reverse(heat(word)));

    let mut search = Search {
        blocks,
        searched_by: vec![usize::MAX; blocks.len()],
        allowance: ALLOWANCE_PER_BLOCK * blocks.len(),
        pending: Vec::new(),
        ranges: Vec::new(),
    };
    let mut lives = body.symbolics.map(|_| Some(Vec::new()));
    for (number, word) in words.into_iter().enumerate() {
        let first = &mut word[0];
        let (symbolic, part) = (first.symbolic, first.word);
        first.reads &= !body.symbolics[symbolic].working;
        match (search.run(number, word), &mut lives[symbolic]) {
            (Some(()), Some(life)) => search.merge_into(life, part),
            (_, life) => *life = None,
        }
    }
    lives
}

/// One for each instruction that names a word, ordered by word and then by place.
fn occurrences(body: &Body, blocks: &[Block]) -> Vec<Occurrence> {
    let mut all = Vec::with_capacity(2 * body.items.len());
    let mut block = 0;
    for (item, instruction) in body.instructions() {
        while blocks[block].items.end <= item {
            block += 1;
        }
        instruction.mentions(|mention| {
            if let Reg::Symbolic(symbolic, word) = mention.register {
                let (reads, writes) = (!mention.writes || instruction.skippable, mention.writes);
                let (item, block) = (item as u32, block as u32);
                all.push(Occurrence { symbolic, word, item, block, reads, writes });
            }
        });
    }
    let key = |o: &Occurrence| {
        (o.symbolic.index() as u64) << 34 | u64::from(o.word) << 32 | u64::from(o.item)
    };
    all.sort_unstable_by_key(key);
    all.dedup_by(|later, kept| {
        let same = key(later) == key(kept);
        kept.reads |= same && later.reads;
        kept.writes |= same && later.writes;
        same
    });
    all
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

    fn merge_into(&mut self, life: &mut Vec<(u8, Range<u32>)>, word: u8) {
        self.ranges.sort_unstable_by_key(|range| range.start);
        for range in self.ranges.drain(..).filter(|range| !range.is_empty()) {
            match life.last_mut() {
                Some((same, last)) if *same == word && range.start <= last.end => {
                    last.end = last.end.max(range.end);
                }
                _ => life.push((word, range)),
            }
        }
    }
}
