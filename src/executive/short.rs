//! The commonest requests on character strings, for native code, with each argument tested once.
//!
//! Each does what its service does, or else changes nothing and leaves the request to the service.

use super::request::argument;
use super::string::{occurrence, position};
use super::units::{Span, Units, WORD, move_few};
use crate::isa::Word;
use crate::machine::Machine;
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

#[inline(always)]
pub fn index(machine: &mut Machine) -> Option<()> {
    let (cells, _) = machine.cells_mut();
    let [string, pattern] = strings(cells, FIRST + 1)?;
    if cells[FIRST].cell() != i64::from(WIDTH) {
        return None;
    }
    let found = occurrence(Units::among(cells, string), Units::among(cells, pattern), 0);
    cells[FIRST] = Word::from_natural(position(found) as u64);
    Some(())
}
