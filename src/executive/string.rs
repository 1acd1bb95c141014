//! The services for character and bit strings.

use super::request::{Request, Served};
use super::units::{BLANK, Units, with_buffer};
use crate::isa::Word;
use crate::segment::service::Scan;
use crate::value::StringKind;

/// How many characters there are.
pub const CODES: usize = 512;

/// What each character becomes.
pub type Translation = [u16; CODES];

pub fn translation(to: impl Iterator<Item = u16>, from: impl Iterator<Item = u16>) -> Translation {
    let (mut table, mut is_set) = (std::array::from_fn(|code| code as u16), [false; CODES]);
    for (old, new) in from.zip(to.chain(std::iter::repeat(BLANK))) {
        // The leftmost of duplicates counts.
        if !std::mem::replace(&mut is_set[usize::from(old)], true) {
            table[usize::from(old)] = new;
        }
    }
    table
}

pub fn translate(request: &mut Request) -> Served {
    let kind = StringKind::Character;
    let (string, to, from) = (request.string(kind)?, request.string(kind)?, request.string(kind)?);
    let machine = &mut *request.machine;
    let table = translation(to.read(machine)?.iter(), from.read(machine)?.iter());
    let text = Vec::from_iter(string.read(machine)?.iter().map(|code| table[usize::from(code)]));
    string.write(machine, &text)
}

/// What a table that the compiler has made turns a character into.
pub fn recoded(table: &[Word], code: u16) -> u16 {
    table.get(usize::from(code)).map_or(code, |new| new.cell() as u16 & 0o777)
}

pub fn recode(request: &mut Request) -> Served {
    let string = request.string(StringKind::Character)?;
    let (address, length) = (request.address(), request.integer() as usize);
    let machine = &mut *request.machine;
    let table = machine.words(address, length)?;
    let text = Vec::from_iter(string.read(machine)?.iter().map(|code| recoded(table, code)));
    string.write(machine, &text)
}

pub fn reverse(request: &mut Request) -> Served {
    let kind = request.width()?;
    let string = request.string(kind)?;
    let mut units = string.to_vec(request.machine)?;
    units.reverse();
    string.write(request.machine, &units)
}

/// The operation on all the bits of two words that BOOL's table stands for.
#[inline(always)]
pub fn truth_function(table: i64) -> impl Fn(u64, u64) -> u64 {
    let [neither, only_right, only_left, both] =
        [3, 2, 1, 0].map(|place| if table >> place & 1 == 0 { 0 } else { Word::MASK });
    move |x, y| !x & (!y & neither | y & only_right) | x & (!y & only_left | y & both)
}

pub fn boolean(request: &mut Request) -> Served {
    let (combine, kind) = (truth_function(request.integer()), StringKind::Bit);
    let (target, left, right) =
        (request.string(kind)?, request.string(kind)?, request.string(kind)?);
    let machine = &mut *request.machine;
    with_buffer(target.word_count(), |buffer| {
        let (left, right, mut carried) = (left.read(machine)?, right.read(machine)?, 0);
        for (index, word) in buffer.iter_mut().enumerate() {
            let bits = combine(left.chunk(index), right.chunk(index));
            *word = Word::from_bits(carried | bits >> target.phase());
            carried = bits << (Word::BITS as usize - target.phase());
        }
        target.write_words(machine, |words| words.copy_from_slice(buffer))
    })
}

pub fn append(request: &mut Request, kind: StringKind) -> Served {
    let (target, source) = (request.string(kind)?, request.string(kind)?);
    let rest = target.copy(request.machine, source)?;
    request.give([rest.start, rest.length].map(|value| Word::from_bits(value as u64)));
    Ok(())
}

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

/// Answers with what `find` makes of the two strings that are the remaining arguments.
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

/// The first index from `start` on at which `pattern` begins. A null pattern is nowhere.
fn occurrence(string: Units, pattern: Units, start: usize) -> Option<usize> {
    let length = pattern.span.length;
    let last = string.span.length.checked_sub(length).filter(|_| length > 0)?;
    (start..=last).find(|at| (0..length).all(|index| string.get(at + index) == pattern.get(index)))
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
