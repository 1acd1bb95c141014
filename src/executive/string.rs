//! The services for character and bit strings.

use super::request::{Request, Served};
use super::units::{Units, with_buffer};
use crate::isa::Word;
use crate::segment::service::Scan;
use crate::value::StringKind;

/// How many characters there are.
pub const CODES: usize = 512;

/// The services that rearrange strings. Each copies its source here first, so that overlap does no harm.
#[derive(Default)]
pub struct Strings {
    words: Vec<Word>,
    units: Vec<u16>,
}

impl Strings {
    pub fn translate(&mut self, request: &mut Request) -> Served {
        let kind = StringKind::Character;
        let (string, to, from) =
            (request.string(kind)?, request.string(kind)?, request.string(kind)?);
        let (to, from) = (to.read(request.machine)?, from.read(request.machine)?);
        let mut table: [u16; CODES] = std::array::from_fn(|code| code as u16);
        // From the right, so that the leftmost of duplicates counts.
        for (index, code) in from.iter().enumerate().rev() {
            table[usize::from(code)] =
                if index < to.span.length { to.get(index) } else { kind.padding() };
        }
        self.units.clear();
        self.units
            .extend(string.read(request.machine)?.iter().map(|code| table[usize::from(code)]));
        string.write(request.machine, &self.units)
    }

    pub fn reverse(&mut self, request: &mut Request) -> Served {
        let kind = request.width()?;
        let string = request.string(kind)?;
        self.units.clear();
        self.units.extend(string.read(request.machine)?.iter().rev());
        string.write(request.machine, &self.units)
    }

    pub fn boolean(&mut self, request: &mut Request) -> Served {
        let (table, kind) = (request.integer(), StringKind::Bit);
        let (target, left, right) =
            (request.string(kind)?, request.string(kind)?, request.string(kind)?);
        let (left, right) = (left.read(request.machine)?, right.read(request.machine)?);
        let [neither, only_right, only_left, both] =
            [3, 2, 1, 0].map(|place| if table >> place & 1 == 0 { 0 } else { u64::MAX });
        let mut carried = 0;
        self.words.clear();
        self.words.extend((0..target.word_count()).map(|index| {
            let (x, y) = (left.chunk(index), right.chunk(index));
            let bits = Word::MASK
                & (!x & (!y & neither | y & only_right) | x & (!y & only_left | y & both));
            let word = carried | bits >> target.phase();
            carried = bits << (Word::BITS as usize - target.phase());
            Word::from_bits(word)
        }));
        target.write_words(request.machine, |words| words.copy_from_slice(&self.words))
    }
}

#[inline(always)]
pub fn append(request: &mut Request, kind: StringKind) -> Served {
    let (target, source) = (request.string(kind)?, request.string(kind)?);
    let rest = target.copy(request.machine, source)?;
    request.give([rest.start, rest.length].map(|value| Word::from_bits(value as u64)));
    Ok(())
}

#[inline(always)]
pub fn assign(request: &mut Request, kind: StringKind) -> Served {
    let (target, source) = (request.string(kind)?, request.string(kind)?);
    target.assign(request.machine, source)
}

pub fn fill(request: &mut Request) -> Served {
    let kind = request.width()?;
    let (target, source) = (request.string(kind)?, request.string(kind)?);
    if source.length == 0 {
        return target.pad(request.machine);
    } else if source.length == 1 {
        let unit = source.read(request.machine)?.get(0);
        return target.fill(request.machine, unit);
    }
    let mut rest = target.copy(request.machine, source)?;
    while rest.length > 0 {
        let (done, _) = target.split(target.length - rest.length);
        rest = rest.copy(request.machine, done)?;
    }
    Ok(())
}

pub fn recode(request: &mut Request) -> Served {
    let string = request.string(StringKind::Character)?;
    let (address, length) = (request.address(), request.integer() as usize);
    with_buffer(string.word_count(), |buffer| {
        let table = request.machine.words(address, length)?;
        for (recoded, word) in buffer.iter_mut().zip(string.read(request.machine)?.words) {
            let mut bits = 0;
            for shift in [27, 18, 9, 0] {
                let code = word.bits() >> shift & 0o777;
                bits |=
                    table.get(code as usize).map_or(code, |new| new.cell() as u64 & 0o777) << shift;
            }
            *recoded = Word::from_bits(bits);
        }
        string.write_words(request.machine, |words| words.copy_from_slice(buffer))
    })
}

/// Answers with what `find` makes of the two strings that are the remaining arguments.
#[inline(always)]
fn examine(
    request: &mut Request,
    kind: StringKind,
    find: impl FnOnce(Units, Units) -> i64,
) -> Served {
    let (left, right) = (request.string(kind)?, request.string(kind)?);
    let answer = find(left.read(request.machine)?, right.read(request.machine)?);
    request.give_integer(answer)
}

pub fn position(index: Option<usize>) -> i64 {
    index.map_or(0, |index| index as i64 + 1)
}

/// The first index from `start` on at which `pattern` begins. A null pattern is nowhere.
#[inline(always)]
pub fn occurrence(string: Units, pattern: Units, mut start: usize) -> Option<usize> {
    let length = pattern.span.length;
    let first = (length > 0).then(|| pattern.get(0))?;
    loop {
        start = string.find(first, start).filter(|found| found + length <= string.span.length)?;
        if length == 1 || goes_on(string, pattern, start) {
            return Some(start);
        }
        start += 1;
    }
}

#[inline(never)]
fn goes_on(string: Units, pattern: Units, start: usize) -> bool {
    (1..pattern.span.length).all(|index| string.get(start + index) == pattern.get(index))
}

pub fn compare(request: &mut Request) -> Served {
    let kind = request.width()?;
    examine(request, kind, |left, right| {
        let chunks = left.span.bits().max(right.span.bits()).div_ceil(Word::BITS as usize);
        let mut orders = (0..chunks).map(|index| left.chunk(index).cmp(&right.chunk(index)));
        orders.find(|order| order.is_ne()).map_or(0, |order| order as i64)
    })
}

#[inline(always)]
pub fn index(request: &mut Request) -> Served {
    let kind = request.width()?;
    examine(request, kind, |string, pattern| position(occurrence(string, pattern, 0)))
}

pub fn tally(request: &mut Request) -> Served {
    let kind = request.width()?;
    examine(request, kind, |string, pattern| {
        let next = |&last: &usize| occurrence(string, pattern, last + 1);
        std::iter::successors(occurrence(string, pattern, 0), next).count() as i64
    })
}

pub fn scan(request: &mut Request) -> Served {
    let (kind, scan) = (request.width()?, request.choice(Scan::from_number)?);
    examine(request, kind, |string, set| {
        let mut members = [false; CODES];
        set.iter().for_each(|unit| members[usize::from(unit)] = true);
        let inside = matches!(scan, Scan::FirstInside | Scan::LastInside);
        let wanted = |unit: u16| members[usize::from(unit)] == inside;
        position(match scan {
            Scan::FirstInside | Scan::FirstOutside => string.iter().position(wanted),
            Scan::LastInside | Scan::LastOutside => string.iter().rposition(wanted),
        })
    })
}
