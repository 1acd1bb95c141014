//! The services that checked programs use.

use super::packet::on_chain;
use super::request::{Request, Served};
use crate::isa::Word;
use crate::segment::convention::{Condition, UNSET, on_record};

pub fn poison(request: &mut Request) -> Served {
    let (address, words) = (request.address(), request.address());
    request.machine.words_mut(address, words as usize)?.fill(UNSET);
    Ok(())
}

/// Which qualifier finds the nearest on-unit for CHECK of a name: its own, or that of every name.
pub fn check_unit(request: &mut Request) -> Served {
    let name = i64::from(request.address());
    let field = |record, word| request.machine.read(record + word).map_or(0, Word::to_i64);
    let nearest = on_chain(request.machine).find(|&record| {
        field(record, on_record::CONDITION) == Condition::Check as i64
            && [name, 0].contains(&field(record, on_record::QUALIFIER))
            && field(record, on_record::UNIT) != on_record::REVERTED
    });
    let own = nearest.filter(|&record| field(record, on_record::UNIT) != on_record::SYSTEM);
    request.give_integer(own.map_or(-1, |record| field(record, on_record::QUALIFIER)))
}
