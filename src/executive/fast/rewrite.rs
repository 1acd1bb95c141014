//! The services that work out every word of a string: TRANSLATE, and the operators on bits.

use std::cell::RefCell;

use super::slice::{Bits, Characters, Memo, WORD};
use super::{Site, arguments, in_line, require, routine, unspecialized};
use crate::executive::request::address;
use crate::executive::string::{self, CODES, Translation};
use crate::isa::Word;
use crate::machine::{Machine, Routine};

/// The table is kept until either of the strings that it comes from changes.
pub fn translate(_: &mut Site) -> Option<Routine> {
    let memo = RefCell::new(Memo::new());
    routine(move |machine| {
        let string = |index| Characters::argument(machine, index);
        let ([target, to, from], cells) = ([string(0)?, string(2)?, string(4)?], machine.cells());
        let units = |string: Characters| (0..string.length).map(move |at| string.get(cells, at));
        let mut memo = memo.borrow_mut();
        let table = memo.get(cells, [to, from], || string::translation(units(to), units(from)));
        replace(machine, target, table)
    })
}

/// TRANSLATE by a table that the compiler has made.
pub fn recode(site: &mut Site) -> Option<Routine> {
    let [_, _, start, length] = [(); 4].map(|()| site.word());
    let (machine, first) = (site.machine, address(start));
    let words = machine.words(first, address(length) as usize).ok()?;
    if !machine.is_text(first) || !machine.is_text(first + address(length).saturating_sub(1)) {
        return unspecialized(string::recode);
    }
    let table = std::array::from_fn(|code| string::recoded(words, code as u16));
    routine(move |machine| {
        require(arguments(machine)?[2..4] == [start, length])?;
        replace(machine, Characters::argument(machine, 0)?, &table)
    })
}

#[inline(always)]
fn replace(machine: &mut Machine, string: Characters, table: &Translation) -> Option<()> {
    string.rewrite(machine, |cells, words| {
        for word in &mut cells[words] {
            let new = |at: u32| u64::from(table[(word.bits() >> at) as usize % CODES]) << at;
            *word = Word::from_bits(new(27) | new(18) | new(9) | new(0));
        }
    })
}

/// BOOL, which is also `&`, `|` and `^`, into a target that starts a word and is no operand.
pub fn boolean(_: &mut Site) -> Option<Routine> {
    routine(|machine| {
        let string = |index| Bits::argument(machine, index);
        let [target, left, right] = [string(1)?, string(3)?, string(5)?];
        let is_apart = |operand: Bits| {
            operand.words().end <= target.word() || operand.word() >= target.words().end
        };
        if target.phase() != 0 || !is_apart(left) || !is_apart(right) {
            return in_line(machine, string::boolean);
        }
        let combine = string::truth_function(arguments(machine)?[0].to_i64());
        target.rewrite(machine, |cells, words| {
            for (at, address) in words.enumerate() {
                let bits = combine(chunk(cells, left, at), chunk(cells, right, at));
                cells[address] = Word::from_bits(bits);
            }
        })
    })
}

/// The whole words of an operand that starts one need neither a shift nor padding.
#[inline(always)]
fn chunk(cells: &[Word], operand: Bits, at: usize) -> u64 {
    match operand.phase() == 0 && (at + 1) * WORD <= operand.length {
        true => cells[operand.word() + at].bits(),
        false if at * WORD >= operand.length => 0,
        false => operand.chunk(cells, at),
    }
}
