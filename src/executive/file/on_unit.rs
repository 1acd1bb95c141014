//! The on-units of file conditions, whose files may be known only at run time.

use crate::executive::condition::Raised;
use crate::executive::on_chain::on_chain;
use crate::executive::request::{Request, Served, address};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::convention::{Condition, on_record};

/// The ONCODE of an ERROR that has none of its own.
const TOO_MANY_FILES: u16 = 1000;

/// Whether an on-unit of the program's is established for just this condition and file.
pub fn is_established(machine: &Machine, condition: Condition, file: u32) -> bool {
    on_chain(machine)
        .find(|record| {
            record.is_for(condition) && record.qualifier() == file && !record.is_reverted()
        })
        .is_some_and(|record| record.has_unit())
}

/// Finds the running block's record for a condition and a file, or else threads a spare one.
pub fn find_record(request: &mut Request) -> Served {
    let (condition, file) = (request.choice(Condition::from_number)?, request.address());
    let (outer, pool) = (request.address(), request.address());
    let machine = &mut *request.machine;
    let found = on_chain(machine)
        .take_while(|record| record.address != outer)
        .find(|record| record.is_for(condition) && record.qualifier() == file)
        .map(|record| record.address);
    if found.is_some() || pool == 0 {
        return request.give_integer(found.unwrap_or(0).into());
    }
    // The pool's own record never has a unit, so its SNAP word counts the spares in use.
    let used = address(machine.read(pool + on_record::SNAP)?) + 1;
    if used > on_record::SPARES {
        let (keyword, most) = (condition.keyword(), on_record::SPARES);
        let message = format!("a block can have ON {keyword} for at most {most} file variables");
        return Err(Raised::error(TOO_MANY_FILES, message).into());
    }
    let record = pool + used * on_record::WORDS;
    let model = machine.words(pool, on_record::WORDS as usize)?.to_vec();
    machine.words_mut(record, model.len())?.copy_from_slice(&model);
    for (place, value) in [
        (record + on_record::QUALIFIER, file),
        (pool + on_record::NEXT, record),
        (pool + on_record::SNAP, used),
    ] {
        machine.write(place, Word::from_i64(value.into()))?;
    }
    request.give_integer(record.into())
}
