//! Webs: symbolic registers that share one place, so that the copies between them vanish.

use std::cmp::Reverse;
use std::ops::Range;

use smallvec::smallvec;

use super::liveness::{Time, Times, writing};
use super::survey::Survey;
use crate::arena::Arena;
use crate::compiler::generate::pseudo::{Body, Mention, Role, SymbolicId};

const LONGEST_RUN: i8 = 3;

/// A procedure's calls, which may change every register.
#[derive(Default)]
pub struct Calls {
    items: Vec<usize>,
    /// The sum of the weights of each call and those before it.
    weights: Vec<u64>,
}

impl Calls {
    pub fn push(&mut self, item: usize, weight: u64) {
        self.weights.push(self.weight_before(self.items.len()) + weight);
        self.items.push(item);
    }

    fn weight_before(&self, number: usize) -> u64 {
        number.checked_sub(1).map_or(0, |last| self.weights[last])
    }

    fn numbers(&self, time: &Time) -> Range<usize> {
        let before = |items: &[usize], point| items.partition_point(|&item| writing(item) < point);
        let first = before(&self.items, time.start);
        match self.items.get(first) {
            Some(&item) if writing(item) < time.end => first..before(&self.items, time.end),
            _ => 0..0,
        }
    }

    pub fn during(&self, time: &Time) -> &[usize] {
        &self.items[self.numbers(time)]
    }

    fn weight_during(&self, time: &Time) -> u64 {
        let numbers = self.numbers(time);
        self.weight_before(numbers.end) - self.weight_before(numbers.start)
    }
}

/// How often a web's words are used in each way.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub as_accumulator: u64,
    pub as_index: u64,
    /// In any field but u, where a frame word serves as well as a register.
    as_register: u64,
    as_operand: u64,
    writes: u64,
    pub across_calls: u64,
}

impl Usage {
    /// The instructions that a register saves; an operand in the frame counts as half of one.
    pub fn worth(&self) -> u64 {
        self.as_register + self.as_operand.div_ceil(2)
    }

    /// Whether to store the value each time that it is set, rather than before each call.
    pub fn writes_through(&self) -> bool {
        self.writes < self.across_calls
    }

    fn cost_of_calls(&self) -> u64 {
        self.across_calls + self.across_calls.min(self.writes)
    }

    #[inline(always)]
    pub fn count(&mut self, mention: Mention, weight: u64) {
        let count = |applies: bool| if applies { weight } else { 0 };
        self.as_accumulator += count(mention.role == Role::Accumulator);
        self.as_index += count(mention.role == Role::Index);
        *(if mention.role == Role::Operand {
            &mut self.as_operand
        } else {
            &mut self.as_register
        }) += weight;
        self.writes += count(mention.writes);
    }

    fn absorb(&mut self, other: Self) {
        self.as_accumulator += other.as_accumulator;
        self.as_index += other.as_index;
        self.as_register += other.as_register;
        self.as_operand += other.as_operand;
        self.writes += other.writes;
        self.across_calls += other.across_calls;
    }
}

/// Words are numbered from the first word of the web's leader, so some may be negative.
#[derive(Default)]
pub struct Web {
    pub words: Range<i8>,
    pub times: Times,
    pub usage: Usage,
    pub in_frame: bool,
}

impl Web {
    /// From the first time that any word is live to the last.
    pub fn extent(&self) -> Range<u32> {
        let times = self.times.iter().map(|time| time.start..time.end);
        times.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
    }

    /// How many of the times come before this one.
    fn place_of(&self, word: i8, start: u32) -> usize {
        self.times.partition_point(|it| (it.word, it.start) < (word, start))
    }

    fn is_live(&self, word: i8, time: &Time) -> bool {
        let latest = self.times[..self.place_of(word, time.end)].last();
        latest.is_some_and(|it| it.word == word && it.end > time.start)
    }
}

pub struct Webs {
    /// Only those of leaders count.
    webs: Arena<SymbolicId, Web>,
    /// Whom each has joined, and which of that one's words is its own first.
    joined: Arena<SymbolicId, Option<(SymbolicId, i8)>>,
}

impl Webs {
    pub fn new(
        body: &Body,
        mut lives: Arena<SymbolicId, Option<Times>>,
        survey: &mut Survey,
    ) -> Self {
        let web = |id| {
            let (words, mut usage) = (0..body.symbolics[id].words as i8, survey.records[id].usage);
            let Some(times) = lives[id].take() else {
                let times = smallvec![Time { word: 0, start: 0, end: u32::MAX }];
                return Web { words, times, usage, in_frame: true };
            };
            usage.across_calls = times.iter().map(|time| survey.calls.weight_during(time)).sum();
            Web { words, times, usage, in_frame: usage.cost_of_calls() >= usage.worth().max(1) }
        };
        let mut webs = Self {
            webs: body.symbolics.ids().map(web).collect(),
            joined: body.symbolics.map(|_| None),
        };
        survey.copies.sort_by_key(|&(weight, _)| Reverse(weight));
        for &(_, [(a, a_word), (b, b_word)]) in &survey.copies {
            webs.coalesce(webs.find(a, a_word), webs.find(b, b_word));
        }
        webs
    }

    pub fn leaders(&self) -> impl Iterator<Item = (SymbolicId, &Web)> {
        self.webs.iter().filter(|&(id, _)| self.joined[id].is_none())
    }

    /// The leader of a register's web, and the web's number for the given word.
    pub fn find(&self, mut id: SymbolicId, word: u8) -> (SymbolicId, i8) {
        let mut word = word as i8;
        while let Some((leader, first)) = self.joined[id] {
            (id, word) = (leader, word + first);
        }
        (id, word)
    }

    /// Makes two words one, unless the webs would then need one word for two values.
    fn coalesce(&mut self, a: (SymbolicId, i8), b: (SymbolicId, i8)) {
        let size = |id| self.webs[id].times.len();
        let (leader, follower) = if size(a.0) >= size(b.0) { (a, b) } else { (b, a) };
        let shift = leader.1 - follower.1;
        let (large, small) = (&self.webs[leader.0], &self.webs[follower.0]);
        let words = large.words.start.min(small.words.start + shift)
            ..large.words.end.max(small.words.end + shift);
        // Few registers can both index and belong to a run.
        let hinders_index = |web: &Web| web.usage.as_index > 0 && web.words.len() < words.len();
        if leader.0 == follower.0
            || words.end - words.start > LONGEST_RUN
            || [large, small].iter().any(|web| web.in_frame || hinders_index(web))
            || small.times.iter().any(|time| large.is_live(time.word + shift, time))
        {
            return;
        }
        let small = std::mem::take(&mut self.webs[follower.0]);
        let large = &mut self.webs[leader.0];
        large.words = words;
        large.usage.absorb(small.usage);
        for &time in &small.times {
            let word = time.word + shift;
            large.times.insert(large.place_of(word, time.start), Time { word, ..time });
        }
        self.joined[follower.0] = Some((leader.0, shift));
    }
}
