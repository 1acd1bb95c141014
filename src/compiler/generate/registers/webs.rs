//! Webs: symbolic registers that share one place, so that the copies between them vanish.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::liveness::{Life, writing};
use crate::arena::Arena;
use crate::compiler::generate::pseudo::{Body, Operand, Reg, Role, SymbolicId};
use crate::isa::Flow;

const LONGEST_RUN: i8 = 3;

/// A procedure's calls, which may change every register.
pub struct Calls {
    items: Vec<usize>,
    /// The sum of the weights of the calls before each.
    weight_before: Vec<u64>,
}

impl Calls {
    pub fn new(body: &Body, weights: &[u64]) -> Self {
        let mut calls = Self { items: Vec::new(), weight_before: vec![0] };
        for (at, _) in body.instructions().filter(|(_, call)| call.flow() == Flow::Call) {
            calls.weight_before.push(calls.weight_before[calls.items.len()] + weights[at]);
            calls.items.push(at);
        }
        calls
    }

    fn numbers(&self, time: &Range<u32>) -> Range<usize> {
        let before = |point| self.items.partition_point(|&item| writing(item) < point);
        before(time.start)..before(time.end)
    }

    pub fn during(&self, time: &Range<u32>) -> &[usize] {
        &self.items[self.numbers(time)]
    }

    fn weight_during(&self, time: &Range<u32>) -> u64 {
        let numbers = self.numbers(time);
        self.weight_before[numbers.end] - self.weight_before[numbers.start]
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
    /// The end of each time in which a word is live, by word and start.
    times: BTreeMap<(i8, u32), u32>,
    pub usage: Usage,
    pub in_frame: bool,
}

impl Web {
    pub fn times(&self) -> impl Iterator<Item = (i8, Range<u32>)> {
        self.times.iter().map(|(&(word, start), &end)| (word, start..end))
    }

    /// From the first time that any word is live to the last.
    pub fn extent(&self) -> Range<u32> {
        let times = self.times().map(|(_, time)| time);
        times.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
    }

    fn is_live(&self, word: i8, time: Range<u32>) -> bool {
        let latest = self.times.range(..(word, time.end)).next_back();
        latest.is_some_and(|(&(same, _), &end)| same == word && end > time.start)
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
        lives: Arena<SymbolicId, Life>,
        weights: &[u64],
        calls: &Calls,
    ) -> Self {
        let usages = usages(body, weights);
        let web = |(id, life): (SymbolicId, &Life)| {
            let (words, usage) = (0..body.symbolics[id].words as i8, usages[id]);
            let mut web = Web { words, usage, ..Web::default() };
            for (word, time) in life.iter().flatten() {
                web.times.insert((*word as i8, time.start), time.end);
                web.usage.across_calls += calls.weight_during(time);
            }
            if life.is_none() {
                web.times.insert((0, 0), u32::MAX);
            }
            web.in_frame = life.is_none() || web.usage.cost_of_calls() >= web.usage.worth().max(1);
            web
        };
        let mut webs = Self { webs: lives.iter().map(web).collect(), joined: lives.map(|_| None) };
        let mut copies: Vec<_> = body
            .instructions()
            .filter_map(|(at, instruction)| match instruction.as_move()? {
                (Operand::Register(to), Operand::Register(from), _) => {
                    Some((weights[at], to, from))
                }
                _ => None,
            })
            .collect();
        copies.sort_by_key(|&(weight, ..)| Reverse(weight));
        for (_, to, from) in copies {
            if let (Reg::Symbolic(a, a_word), Reg::Symbolic(b, b_word)) = (to, from) {
                webs.coalesce(webs.find(a, a_word), webs.find(b, b_word));
            }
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
            || small.times().any(|(word, time)| large.is_live(word + shift, time))
        {
            return;
        }
        let small = std::mem::take(&mut self.webs[follower.0]);
        let large = &mut self.webs[leader.0];
        large.words = words;
        large.usage.absorb(small.usage);
        large
            .times
            .extend(small.times().map(|(word, time)| ((word + shift, time.start), time.end)));
        self.joined[follower.0] = Some((leader.0, shift));
    }
}

fn usages(body: &Body, weights: &[u64]) -> Arena<SymbolicId, Usage> {
    let mut usages = body.symbolics.map(|_| Usage::default());
    for (at, instruction) in body.instructions() {
        instruction.mentions(|mention| {
            let Reg::Symbolic(id, _) = mention.register else { return };
            let count = |applies: bool| if applies { weights[at] } else { 0 };
            usages[id].absorb(Usage {
                as_accumulator: count(mention.role == Role::Accumulator),
                as_index: count(mention.role == Role::Index),
                as_register: count(mention.role != Role::Operand),
                as_operand: count(mention.role == Role::Operand),
                writes: count(mention.writes),
                across_calls: 0,
            });
        });
    }
    usages
}
