//! Gives each web the cheapest registers that are free throughout its life, or words of the frame.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::liveness::{reading, writing};
use super::survey::Survey;
use super::webs::{Web, Webs};
use crate::arena::Arena;
use crate::compiler::generate::pseudo::{Body, SymbolicId};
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

pub fn assign(body: &Body, webs: &Webs, survey: &Survey, frame_words: u32) -> Assignment {
    let mut places = body.symbolics.map(|_| Place::default());
    let mut timetable = Timetable::new(body, survey);
    let candidates = webs.leaders().filter(|(_, web)| !web.in_frame);
    let rank = |web: &Web| {
        u64::from(web.extent().len() > BRIEF) << 63 | (u64::MAX / 2 - web.usage.worth())
    };
    let mut candidates = Vec::from_iter(candidates.map(|(id, web)| (rank(web), id, web)));
    candidates.sort_by_key(|&(rank, ..)| rank);
    for (_, id, web) in candidates {
        places[id].register = timetable.book(web);
        places[id].writes_through = places[id].register.is_some() && web.usage.writes_through();
    }
    let frame_words = assign_slots(webs, &mut places, frame_words);

    let mut survivors = Vec::new();
    let mut first_words = body.symbolics.map(|_| 0);
    for (id, web) in webs.leaders() {
        first_words[id] = web.words.start;
        for time in
            web.times.iter().filter(|_| web.usage.across_calls > 0 && places[id].register.is_some())
        {
            let place = places[id].plus((time.word - web.words.start) as u8);
            survivors
                .extend(survey.calls.during(time).iter().map(|&item| Survivor { item, place }));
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

/// A bit for each register, by its address.
type Registers = u32;

const fn registers(first: Register, past: Register) -> Registers {
    (1 << past.address()) - (1 << first.address())
}

const ONLY_INDEXES: Registers = registers(Register::x(1), Register::x(8));
const BOTH_KINDS: Registers = registers(Register::a(0), Register::a(4));
const ONLY_ACCUMULATORS: Registers = registers(Register::a(4), SPARE);
const ALLOCATED: Registers = ONLY_INDEXES | BOTH_KINDS | ONLY_ACCUMULATORS;

pub fn is_allocated(register: Register) -> bool {
    ALLOCATED.checked_shr(register.address()).is_some_and(|rest| rest & 1 == 1)
}

/// For each point of time, the registers that are free.
struct Timetable(Vec<Registers>);

impl Timetable {
    /// A register that the code names outright is taken from each mention to the next reading.
    fn new(body: &Body, survey: &Survey) -> Self {
        let free = body.far_bases.iter().fold(ALLOCATED, |free, base| free & !(1 << base));
        let mut timetable = Self(vec![free; reading(body.items.len()) as usize]);
        let mut last_mentions = [None; Registers::BITS as usize];
        for &(item, register, writes) in &survey.fixed {
            let point = if writes { writing(item) } else { reading(item) };
            let last = last_mentions[register.address() as usize].replace(point);
            timetable.take(register, last.filter(|_| !writes).unwrap_or(point)..point + 1);
        }
        timetable
    }

    fn book(&mut self, web: &Web) -> Option<Register> {
        let last = web.words.len() as u32 - 1;
        let mut firsts =
            if last == 0 { ALLOCATED } else { ALLOCATED & ALLOCATED >> last & !ONLY_INDEXES };
        for time in &web.times {
            for points in self.0[time.start as usize..time.end as usize].chunks(64) {
                firsts &=
                    points.iter().fold(!0, |all, free| all & free) >> (time.word - web.words.start);
                if firsts == 0 {
                    return None;
                }
            }
        }
        let banks = [
            (web.usage.as_index, ONLY_ACCUMULATORS),
            (web.usage.as_accumulator, ONLY_INDEXES),
            (0, BOTH_KINDS),
        ];
        let (_, bank) = banks.into_iter().filter(|it| firsts & it.1 != 0).min_by_key(|it| it.0)?;
        let first = Register::x((firsts & bank).trailing_zeros() as u8);
        for time in &web.times {
            self.take(first.plus((time.word - web.words.start) as u8), time.start..time.end);
        }
        Some(first)
    }

    fn take(&mut self, register: Register, time: Range<u32>) {
        let points = &mut self.0[time.start as usize..time.end as usize];
        points.iter_mut().for_each(|free| *free &= !(1 << register.address()));
    }
}
