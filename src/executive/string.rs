//! The services for character and bit strings.

use super::request::{Request, Served};
use super::units::{Span, Units};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::service::Scan;
use crate::value::StringKind;

/// How many characters there are.
const CODES: usize = 512;

/// The services that store. Each copies its source here first, so that overlap does no harm.
#[derive(Default)]
pub struct Strings {
    words: Vec<Word>,
    units: Vec<u16>,
}

impl Strings {
    /// Moves what fits, and gives the rest of the target.
    #[inline]
    fn copy(&mut self, machine: &mut Machine, target: Span, source: Span) -> Served<Span> {
        let (filled, rest) = target.split(source.length);
        source.read(machine)?.align(filled, &mut self.words);
        filled.write_words(machine, |words| words.copy_from_slice(&self.words))?;
        Ok(rest)
    }

    pub fn append(&mut self, request: &mut Request, kind: StringKind) -> Served {
        let (target, source) = (request.string(kind)?, request.string(kind)?);
        let rest = self.copy(request.machine, target, source)?;
        request.give([rest.start, rest.length].map(|value| Word::from_i64(value as i64)));
        Ok(())
    }

    pub fn assign(&mut self, request: &mut Request, kind: StringKind) -> Served {
        let (target, source) = (request.string(kind)?, request.string(kind)?);
        self.copy(request.machine, target, source)?.pad(request.machine)
    }

    pub fn fill(&mut self, request: &mut Request) -> Served {
        let kind = request.width()?;
        let (target, source) = (request.string(kind)?, request.string(kind)?);
        if source.length == 0 {
            return target.pad(request.machine);
        }
        let mut rest = self.copy(request.machine, target, source)?;
        while rest.length > 0 {
            let (done, _) = target.split(target.length - rest.length);
            rest = self.copy(request.machine, rest, done)?;
        }
        Ok(())
    }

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

/// Answers with what `find` makes of the two strings that are the remaining arguments.
#[inline]
fn examine(
    request: &mut Request,
    kind: StringKind,
    find: impl FnOnce(Units, Units) -> i64,
) -> Served {
    let (left, right) = (request.string(kind)?, request.string(kind)?);
    let answer = find(left.read(request.machine)?, right.read(request.machine)?);
    request.give_integer(answer)
}

fn position(index: Option<usize>) -> i64 {
    index.map_or(0, |index| index as i64 + 1)
}

/// The indices at which `pattern` begins. A null pattern is nowhere.
fn occurrences(string: Units, pattern: Units) -> impl Iterator<Item = usize> {
    let length = pattern.span.length;
    let starts = if length == 0 { 0 } else { (string.span.length + 1).saturating_sub(length) };
    let first = pattern.iter().next();
    (0..starts).filter(move |&start| {
        Some(string.get(start)) == first
            && (1..length).all(|index| string.get(start + index) == pattern.get(index))
    })
}

pub fn compare(request: &mut Request) -> Served {
    let kind = request.width()?;
    examine(request, kind, |left, right| {
        let chunks = left.span.bits().max(right.span.bits()).div_ceil(Word::BITS as usize);
        let mut orders = (0..chunks).map(|index| left.chunk(index).cmp(&right.chunk(index)));
        orders.find(|order| order.is_ne()).map_or(0, |order| order as i64)
    })
}

pub fn index(request: &mut Request) -> Served {
    let kind = request.width()?;
    examine(request, kind, |string, pattern| position(occurrences(string, pattern).next()))
}

pub fn tally(request: &mut Request) -> Served {
    let kind = request.width()?;
    examine(request, kind, |string, pattern| occurrences(string, pattern).count() as i64)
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
