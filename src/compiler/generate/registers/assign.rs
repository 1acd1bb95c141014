//! Gives each web the cheapest registers that are free throughout its life, or words of the frame.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::liveness::{reading, writing};
use super::webs::{Calls, Web, Webs};
use crate::arena::Arena;
use crate::compiler::generate::pseudo::{Body, Reg, SymbolicId};
use crate::isa::Register;

/// A13 and those after it are never allocated.
pub const SPARE: Register = Register::a(13);
/// Webs that live no longer than this choose first: they free their registers at once.
const BRIEF: usize = 32;

/// Where a symbolic register's first word lies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub register: Option<Register>,
    /// Its frame word, which it has if it has no register or lives across a call.
    pub slot: u32,
    /// Whatever is put in the register is stored in the frame at once.
    pub writes_through: bool,
}

/// A register word whose value is needed after the call at `item`.
pub struct Survivor {
    pub item: usize,
    pub place: Place,
}

pub struct Assignment {
    pub places: Arena<SymbolicId, Place>,
    /// In the order of the calls.
    pub survivors: Vec<Survivor>,
    pub frame_words: u32,
}

impl Place {
    pub fn plus(self, words: u8) -> Self {
        let register = self.register.map(|register| register.plus(words));
        Self { register, slot: self.slot + u32::from(words), ..self }
    }
}

pub fn assign(body: &Body, webs: &Webs, calls: &Calls, frame_words: u32) -> Assignment {
    let mut places = body.symbolics.map(|_| Place::default());
    let mut timetable = Timetable::new(body);
    let mut candidates: Vec<_> = webs.leaders().filter(|(_, web)| !web.in_frame).collect();
    candidates
        .sort_by_cached_key(|(_, web)| (web.extent().len() > BRIEF, Reverse(web.usage.worth())));
    for (id, web) in candidates {
        places[id].register = timetable.book(web);
        places[id].writes_through = places[id].register.is_some() && web.usage.writes_through();
    }
    let frame_words = assign_slots(webs, &mut places, frame_words);

    let mut survivors = Vec::new();
    let mut first_words = body.symbolics.map(|_| 0);
    for (id, web) in webs.leaders() {
        first_words[id] = web.words.start;
        for (word, time) in web.times().filter(|_| places[id].register.is_some()) {
            let place = places[id].plus((word - web.words.start) as u8);
            survivors.extend(calls.during(&time).iter().map(|&item| Survivor { item, place }));
        }
    }
    survivors.sort_by_key(|survivor| survivor.item);
    let place = |id| {
        let (leader, word) = webs.find(id, 0);
        places[leader].plus((word - first_words[leader]) as u8)
    };
    Assignment { places: body.symbolics.ids().map(place).collect(), survivors, frame_words }
}

/// Webs of one size share frame words if one ends before the other starts. Gives the frame's size.
fn assign_slots(webs: &Webs, places: &mut Arena<SymbolicId, Place>, mut frame_words: u32) -> u32 {
    let mut needy: Vec<_> = webs
        .leaders()
        .filter(|&(id, web)| places[id].register.is_none() || web.usage.across_calls > 0)
        .map(|(id, web)| (web.extent(), web.words.len(), id))
        .collect();
    needy.sort_by_key(|(extent, ..)| extent.start);
    let mut taken: [BinaryHeap<Reverse<(u32, u32)>>; 3] = Default::default();
    for (extent, words, id) in needy {
        let taken = &mut taken[words - 1];
        places[id].slot = match taken.peek() {
            Some(&Reverse((end, slot))) if end <= extent.start => {
                taken.pop();
                slot
            }
            _ => {
                frame_words += words as u32;
                frame_words - words as u32
            }
        };
        taken.push(Reverse((extent.end, places[id].slot)));
    }
    frame_words
}

/// For each register that can be allocated, a bit for each point of time at which it is taken.
struct Timetable(Vec<Vec<u64>>);

impl Timetable {
    /// A register that the code names outright is taken from each mention to the next reading.
    fn new(body: &Body) -> Self {
        let registers = SPARE.address() as usize;
        let mut timetable = Self(vec![vec![0; body.items.len() / 32 + 1]; registers]);
        body.far_bases.iter().for_each(|&base| timetable.0[usize::from(base)].fill(u64::MAX));
        let mut last_mentions = vec![None; registers];
        for (item, instruction) in body.instructions() {
            instruction.mentions(|mention| {
                let Reg::Fixed(register) = mention.register else { return };
                let Some(last) = last_mentions.get_mut(register.address() as usize) else { return };
                let point = if mention.writes { writing(item) } else { reading(item) };
                let start = last.replace(point).filter(|_| !mention.writes).unwrap_or(point);
                timetable.take(register, start..point + 1);
            });
        }
        timetable
    }

    fn book(&mut self, web: &Web) -> Option<Register> {
        let last = web.words.len() as u8 - 1;
        let indexes = if last == 0 { 1..8 } else { 0..0 };
        let accumulators = |numbers: Range<u8>| {
            Register::a(numbers.start).address() as u8..Register::a(numbers.end).address() as u8
        };
        let mut banks = [
            (web.usage.as_index, accumulators(4..13 - last)),
            (web.usage.as_accumulator, indexes),
            (0, accumulators(0..4)),
        ];
        banks.sort_by_key(|&(cost, _)| cost);
        let needs = |first: Register| {
            web.times().map(move |(word, time)| (first.plus((word - web.words.start) as u8), time))
        };
        let mut choices = banks.into_iter().flat_map(|(_, bank)| bank).map(Register::x);
        let first = choices.find(|&first| needs(first).all(|(at, time)| self.is_free(at, time)))?;
        needs(first).for_each(|(register, time)| self.take(register, time));
        Some(first)
    }

    fn is_free(&self, register: Register, time: Range<u32>) -> bool {
        masks(time).all(|(at, mask)| self.0[register.address() as usize][at] & mask == 0)
    }

    fn take(&mut self, register: Register, time: Range<u32>) {
        masks(time).for_each(|(at, mask)| self.0[register.address() as usize][at] |= mask);
    }
}

/// The elements of a row of bits that a time touches, each with the bits concerned.
fn masks(time: Range<u32>) -> impl Iterator<Item = (usize, u64)> {
    (time.start / 64..time.end.div_ceil(64)).map(move |at| {
        let from = |point: u32| u64::MAX.checked_shl(point.saturating_sub(64 * at)).unwrap_or(0);
        (at as usize, from(time.start) & !from(time.end))
    })
}
