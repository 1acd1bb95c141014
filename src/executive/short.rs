//! The commonest requests on character strings, for native code, with each argument tested once.
//!
//! Each does what its service does, or else changes nothing and leaves the request to the service.

use super::request::argument;
use super::string::{CODES, occurrence, position};
use super::units::{Span, Units, WORD, equal_quarters, move_few, padding};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::service::Scan;
use crate::value::StringKind;

const FIRST: usize = argument(0).address() as usize;
const WIDTH: u32 = 9;

/// The two strings that these arguments give, if both are plainly good.
#[inline(always)]
fn strings(cells: &[Word], first: usize) -> Option<[Span; 2]> {
    let &[a, b, c, d] = cells.get(first..)?.first_chunk()?;
    let is_small = (a.cell() | b.cell() | c.cell() | d.cell()) >> 31 == 0;
    let span = |start: Word, length: Word| Span {
        kind: StringKind::Character,
        start: start.cell() as u32 as usize,
        length: length.cell() as u32 as usize,
    };
    let (one, other) = (span(a, b), span(c, d));
    let is_good = is_small
        && (one.start as u32).is_multiple_of(WIDTH)
        && (other.start as u32).is_multiple_of(WIDTH)
        && one.start.min(other.start) >= Machine::FIRST_ADDRESS as usize * WORD
        && (one.start + one.bits()).max(other.start + other.bits()) <= cells.len() * WORD;
    if is_good {
        return Some([one, other]);
    }
    std::hint::cold_path();
    None
}

#[inline(always)]
pub fn append(machine: &mut Machine) -> Option<()> {
    let (cells, writable) = machine.cells_mut();
    let [target, source] = strings(cells, FIRST)?;
    let (filled, rest) = target.split(source.length);
    move_few(cells, writable, filled, source.start)?;
    cells[FIRST] = Word::from_natural(rest.start as u64);
    cells[FIRST + 1] = Word::from_natural(rest.length as u64);
    Some(())
}

#[inline(always)]
pub fn assign(machine: &mut Machine) -> Option<()> {
    let (cells, writable) = machine.cells_mut();
    let [target, source] = strings(cells, FIRST)?;
    if target.length > source.length {
        return None;
    }
    move_few(cells, writable, target, source.start)
}

/// Answers with what `find` makes of two strings, if the first argument says they are characters.
#[inline(always)]
fn examine(
    machine: &mut Machine,
    first: usize,
    find: impl FnOnce(&[Word], [Span; 2]) -> Option<i64>,
) -> Option<()> {
    let (cells, _) = machine.cells_mut();
    let both = strings(cells, first).filter(|_| cells[FIRST].cell() == i64::from(WIDTH))?;
    cells[FIRST] = Word::from_i64(find(cells, both)?);
    Some(())
}

#[inline(always)]
pub fn index(machine: &mut Machine) -> Option<()> {
    examine(machine, FIRST + 1, |cells, [string, pattern]| {
        Some(position(occurrence(Units::among(cells, string), Units::among(cells, pattern), 0)))
    })
}

/// A string that is read four characters at a time, and goes on with blanks.
struct Fours<'a> {
    words: &'a [Word],
    phase: u32,
    length: usize,
}

impl<'a> Fours<'a> {
    #[inline(always)]
    fn new(cells: &'a [Word], span: Span) -> Self {
        let start = span.start as u32;
        let words = &cells[(start / Word::BITS) as usize..];
        Self { words, phase: start % Word::BITS, length: span.length }
    }

    #[inline(always)]
    fn get(&self, index: usize) -> Option<u64> {
        let &[high, low] = self.words.get(index..)?.first_chunk()?;
        let bits = high.bits() << self.phase | low.bits() >> (Word::BITS - self.phase);
        let beyond = Word::MASK >> (WIDTH as usize * self.length.saturating_sub(4 * index).min(4));
        Some(bits & (Word::MASK ^ beyond) | padding(StringKind::Character) & beyond)
    }
}

#[inline(always)]
pub fn compare(machine: &mut Machine) -> Option<()> {
    examine(machine, FIRST + 1, |cells, [left, right]| {
        let (left, right) = (Fours::new(cells, left), Fours::new(cells, right));
        let (mut index, whole) = (0, left.length.min(right.length) / 4);
        if whole > 2 && left.phase | right.phase == 0 {
            let pairs = left.words.iter().zip(right.words).take(whole - 1);
            index = pairs.take_while(|(one, other)| one.cell() == other.cell()).count();
        }
        loop {
            let order = left.get(index)?.cmp(&right.get(index)?);
            index += 1;
            if order.is_ne() || 4 * index >= left.length.max(right.length) {
                return Some(order as i64);
            }
        }
    })
}

/// The top bit of each quarter of a word.
const TOPS: u64 = 0o400_400_400_400;

#[inline(always)]
pub fn scan(machine: &mut Machine) -> Option<()> {
    let scan = Scan::from_number(machine.register(argument(1)).to_i64())?;
    examine(machine, FIRST + 2, |cells, [string, set]| {
        let (string, set) = (Units::among(cells, string), Units::among(cells, set));
        let last = set.span.length.checked_sub(1)?;
        let [one, other] = [set.get(0), set.get(last)];
        if last <= 1 {
            let members = |word| equal_quarters(word, one) | equal_quarters(word, other);
            return Some(position(seek(string, scan, members)));
        }
        let mut table = [0_u8; CODES];
        let mut add = |unit: u16| table[usize::from(unit) % CODES] = 1;
        // The words at the ends may hold other characters too.
        (0..3).flat_map(|at| [at, last - at]).for_each(|at| add(set.get(at)));
        let end = set.span.phase() + set.span.bits();
        let whole = usize::from(set.span.phase() != 0)..end / WORD;
        set.words.get(whole)?.iter().flat_map(|word| word.quarters()).for_each(add);
        let top = |unit: u16| u64::from(table[usize::from(unit) % CODES]) << (WIDTH - 1);
        let members =
            |word: Word| word.quarters().iter().fold(0, |all, &it| all << WIDTH | top(it));
        Some(position(seek(string, scan, members)))
    })
}

/// Scans a word at a time. `members` gives the top bits of a word's quarters that are in the set.
#[inline(always)]
fn seek(string: Units, scan: Scan, members: impl Fn(Word) -> u64) -> Option<usize> {
    let Units { words, span } = string;
    let flip = if matches!(scan, Scan::FirstInside | Scan::LastInside) { 0 } else { TOPS };
    let skipped = span.phase() / WIDTH as usize;
    let quarter = if matches!(scan, Scan::FirstInside | Scan::FirstOutside) {
        let mut within = Word::MASK >> span.phase();
        words.iter().enumerate().find_map(|(at, &word)| {
            let hits = (members(word) ^ flip) & std::mem::replace(&mut within, Word::MASK);
            (hits != 0).then(|| 4 * at + ((hits << (64 - WORD)).leading_zeros() / WIDTH) as usize)
        })
    } else {
        let mut within = Word::MASK << (words.len() * WORD - span.phase() - span.bits());
        words.iter().enumerate().rev().find_map(|(at, &word)| {
            let hits = (members(word) ^ flip) & std::mem::replace(&mut within, Word::MASK);
            (hits != 0).then(|| 4 * at + 3 - (hits.trailing_zeros() / WIDTH) as usize)
        })
    };
    quarter?.checked_sub(skipped).filter(|&index| index < span.length)
}
