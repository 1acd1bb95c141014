//! Comparisons of strings and searches in them, a word at a time.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::slice::{Bits, Characters, EACH, Memo, Slice, TOPS, WORD, bits_from};
use super::{Site, answer, arguments, in_line, require, routine, unspecialized};
use crate::executive::string::{self, CODES};
use crate::isa::Word;
use crate::machine::{Machine, Routine};
use crate::segment::service::Scan;

/// The two strings from argument `first` on, if the request's width is `WIDTH`.
#[inline(always)]
fn operands<const WIDTH: usize>(machine: &Machine, first: usize) -> Option<[Slice<WIDTH>; 2]> {
    require(arguments(machine)?[0].cell() == WIDTH as i64)?;
    Some([Slice::argument(machine, first)?, Slice::argument(machine, first + 2)?])
}

#[inline(always)]
fn answer_position(machine: &mut Machine, index: Option<usize>) -> Option<()> {
    answer(machine, index.map_or(0, |index| index as i32 + 1))
}

pub fn compare(site: &mut Site) -> Option<Routine> {
    #[inline(always)]
    fn work<const WIDTH: usize>(machine: &mut Machine) -> Option<()> {
        let [left, right] = operands::<WIDTH>(machine, 1)?;
        answer(machine, order(machine.cells(), left, right) as i32)
    }
    if site.word().cell() == 1 { routine(work::<1>) } else { routine(work::<9>) }
}

#[inline(always)]
fn order<const WIDTH: usize>(cells: &[Word], left: Slice<WIDTH>, right: Slice<WIDTH>) -> Ordering {
    let whole = left.length.min(right.length) / Slice::<WIDTH>::PER_WORD;
    if left.phase() | right.phase() == 0 {
        let pairs = cells[left.word()..][..whole].iter().zip(&cells[right.word()..][..whole]);
        if let Some((one, other)) = { pairs }.find(|(one, other)| one != other) {
            return one.bits().cmp(&other.bits());
        }
    } else {
        let pairs = (0..whole).map(|at| (left.window(cells, at), right.window(cells, at)));
        if let Some((one, other)) = { pairs }.find(|(one, other)| one != other) {
            return one.cmp(&other);
        }
    }
    let (mut at, longest) = (whole, left.length.max(right.length));
    loop {
        let order = left.chunk(cells, at).cmp(&right.chunk(cells, at));
        at += 1;
        if order.is_ne() || at * Slice::<WIDTH>::PER_WORD >= longest {
            return order;
        }
    }
}

pub fn index(site: &mut Site) -> Option<Routine> {
    if site.word().cell() == 1 {
        return routine(|machine| {
            let [string, pattern] = operands::<1>(machine, 1)?;
            if pattern.length != 1 {
                return in_line(machine, string::index);
            }
            answer_position(machine, find_bit(machine.cells(), string, pattern))
        });
    }
    let [_, pattern] = operands::<9>(site.machine, 1)?;
    if pattern.length == 1 && site.is_constant(pattern) {
        let ([start, length], character) =
            (pattern.described(), pattern.get(site.machine.cells(), 0));
        return routine(move |machine| {
            let given = arguments(machine)?;
            require(given[0].cell() == 9 && given[3] == start && given[4] == length)?;
            let string = Characters::argument(machine, 1)?;
            answer_position(machine, find_character(machine.cells(), string, character)?)
        });
    }
    routine(|machine| {
        let [string, pattern] = operands::<9>(machine, 1)?;
        answer_position(machine, find(machine.cells(), string, pattern)?)
    })
}

pub fn tally(site: &mut Site) -> Option<Routine> {
    if site.word().cell() == 1 {
        return unspecialized(string::tally);
    }
    routine(|machine| {
        let ([mut rest, pattern], mut count) = (operands::<9>(machine, 1)?, 0);
        while let Some(index) = find(machine.cells(), rest, pattern)? {
            (rest, count) = (rest.split(index + 1).1, count + 1);
        }
        answer(machine, count)
    })
}

/// The index of the pattern, if it is there; or `None` to decline.
#[inline(always)]
fn find(cells: &[Word], string: Characters, pattern: Characters) -> Option<Option<usize>> {
    match pattern.length {
        1 => find_character(cells, string, pattern.get(cells, 0)),
        _ => Some(find_string(cells, string, pattern)),
    }
}

#[inline(always)]
fn find_bit(cells: &[Word], string: Bits, bit: Bits) -> Option<usize> {
    let flip = if bit.window(cells, 0) >> (WORD - 1) == 0 { Word::MASK } else { 0 };
    first_hit(cells, string, |word, _| word ^ flip)
}

/// The top bit of each character of the word that is this one.
#[inline(always)]
fn matches(word: u64, character: u16) -> u64 {
    let (differences, low_bits) = (word ^ (u64::from(character) * EACH), TOPS - EACH);
    // A character's top bit stays clear only if all its bits are.
    !(((differences & low_bits) + low_bits) | differences) & TOPS
}

/// Tries three words at a time, so that a near character is found without a branch. It declines
/// a string at the very end of storage.
#[inline(always)]
fn find_character(cells: &[Word], string: Characters, character: u16) -> Option<Option<usize>> {
    let (mut at, mut wanted) = (string.word(), bits_from(string.phase()));
    while 4 * at < string.first + string.length {
        let &[first, second, third] = cells.get(at..)?.first_chunk()?;
        let hits = |word: Word| matches(word.bits(), character);
        let [first, second, third] = [hits(first), hits(second), hits(third)];
        let high = (first & wanted) << (64 - WORD) | second >> (2 * WORD - 64);
        let hits = u128::from(high) << 64 | u128::from(third << (128 - 3 * WORD));
        if hits != 0 {
            let index = 4 * at + hits.leading_zeros() as usize / 9 - string.first;
            return Some((index < string.length).then_some(index));
        }
        (at, wanted) = (at + 3, Word::MASK);
    }
    Some(None)
}

/// Looks for the first two characters together, and compares the rest only where they are.
#[inline(never)]
fn find_string(cells: &[Word], string: Characters, pattern: Characters) -> Option<usize> {
    let last = string.length.checked_sub(pattern.length).filter(|_| pattern.length > 1)?;
    let [first, second] = [0, 1].map(|at| pattern.get(cells, at));
    let mut starts = string.split(last + 1).0;
    loop {
        let skipped = first_hit(cells, starts, |word, next| {
            matches(word, first) & matches(word << 9 | next >> (WORD - 9), second)
        })?;
        let candidate = Characters { first: starts.first + skipped, length: pattern.length };
        if order(cells, candidate, pattern).is_eq() {
            return Some(candidate.first - string.first);
        }
        starts = starts.split(skipped + 1).1;
    }
}

/// The index of the first unit whose top bit `hits` sets, given its word and the next.
#[inline(always)]
fn first_hit<const WIDTH: usize>(
    cells: &[Word],
    string: Slice<WIDTH>,
    hits: impl Fn(u64, u64) -> u64,
) -> Option<usize> {
    let (words, mut wanted) = (string.words(), bits_from(string.phase()));
    for (at, pair) in words.clone().zip(cells[words.start..=words.end].windows(2)) {
        let hits = hits(pair[0].bits(), pair[1].bits()) & wanted;
        if hits != 0 {
            let within = (hits.leading_zeros() as usize - (64 - WORD)) / WIDTH;
            let index = at * Slice::<WIDTH>::PER_WORD + within - string.first;
            return (index < string.length).then_some(index);
        }
        wanted = Word::MASK;
    }
    None
}

#[inline(always)]
fn last_hit(cells: &[Word], string: Characters, hits: impl Fn(u64) -> u64) -> Option<usize> {
    let mut wanted = Word::MASK << string.spare();
    for (at, word) in string.words().zip(&cells[string.words()]).rev() {
        let hits = hits(word.bits()) & wanted;
        if hits != 0 {
            return (4 * at + 3 - hits.trailing_zeros() as usize / 9).checked_sub(string.first);
        }
        wanted = Word::MASK;
    }
    None
}

/// VERIFY, SEARCH and TRIM. The table of a set's members is kept until the set changes.
pub fn scan(site: &mut Site) -> Option<Routine> {
    if site.word().cell() == 1 {
        return unspecialized(string::scan);
    }
    let (how, memo) = (site.word(), RefCell::new(Memo::new()));
    let scan = Scan::from_number(how.to_i64())?;
    let flip = if matches!(scan, Scan::FirstInside | Scan::LastInside) { 0 } else { TOPS };
    let is_forward = matches!(scan, Scan::FirstInside | Scan::FirstOutside);
    routine(move |machine| {
        require(arguments(machine)?[1] == how)?;
        let ([string, set], cells) = (operands::<9>(machine, 2)?, machine.cells());
        let found = if set.length == 1 {
            let member = set.get(cells, 0);
            seek(cells, string, is_forward, |word| matches(word, member) ^ flip)
        } else {
            let mut memo = memo.borrow_mut();
            let members = memo.get(cells, [set], || members(cells, set));
            let top = |word: u64, at: u32| u64::from(members[(word >> at) as usize % CODES]) << at;
            let tops = |word| (top(word, 27) | top(word, 18) | top(word, 9) | top(word, 0)) << 8;
            seek(cells, string, is_forward, |word| tops(word) ^ flip)
        };
        answer_position(machine, found)
    })
}

#[inline(always)]
fn seek(
    cells: &[Word],
    string: Characters,
    is_forward: bool,
    hits: impl Fn(u64) -> u64,
) -> Option<usize> {
    match is_forward {
        true => first_hit(cells, string, |word, _| hits(word)),
        false => last_hit(cells, string, hits),
    }
}

#[cold]
fn members(cells: &[Word], set: Characters) -> [bool; CODES] {
    let mut members = [false; CODES];
    (0..set.length).for_each(|at| members[usize::from(set.get(cells, at))] = true);
    members
}
