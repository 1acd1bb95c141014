//! The services that checked programs use.

use super::on_chain::on_chain;
use super::request::{Request, Served};
use crate::segment::convention::{Condition, UNSET};

pub fn poison(request: &mut Request) -> Served {
    let (address, words) = (request.address(), request.address());
    request.machine.words_mut(address, words as usize)?.fill(UNSET);
    Ok(())
}

/// Which qualifier finds the nearest on-unit for CHECK of a name: its own, or that of every name.
pub fn check_unit(request: &mut Request) -> Served {
    let name = request.address();
    let nearest = on_chain(request.machine).find(|record| {
        record.is_for(Condition::Check)
            && [name, 0].contains(&record.qualifier())
            && !record.is_reverted()
    });
    let qualifier = nearest.filter(|record| record.has_unit()).map(|record| record.qualifier());
    request.give_integer(qualifier.map_or(-1, i64::from))
}
