//! The services behind the condition built-ins, which read the packets of what is being handled.

use super::{FILE, ONCODE, POSITION, Packet};
use crate::executive::condition::Raised;
use crate::executive::request::{Request, Served, address, malformed};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::convention::{Condition, named_block, packet};
use crate::segment::service::Detail;

/// IBM's ONCODE for ONSOURCE as a target out of context.
const NO_CONVERSION: u16 = 3500;

/// The place of ONSOURCE or ONCHAR.
pub fn source(request: &mut Request) -> Served {
    let (only_offender, mending) = (request.integer() != 0, request.integer() != 0);
    let machine = &mut *request.machine;
    let newest = Packet::all(machine).find(|packet| packet.is_for(machine, Condition::Conversion));
    let (address, skipped, length) = match newest {
        None if mending => {
            let message = "ONSOURCE or ONCHAR is assigned to, but no conversion has failed";
            return Err(Raised::error(NO_CONVERSION, message).into());
        }
        None => (Machine::FIRST_ADDRESS, 0, 0),
        Some(packet) => {
            if mending {
                packet.set(machine, packet::MENDED, 1)?;
            }
            let (source, position) =
                (packet.source(machine)?, address(packet.get(machine, POSITION)?) as usize);
            match only_offender {
                true => (source.first_word(), position, usize::from(position < source.length)),
                false => (source.first_word(), 0, source.length),
            }
        }
    };
    request.give([address.into(), skipped as i64, length as i64].map(Word::from_i64));
    Ok(())
}

/// ONFILE, ONKEY or DATAFIELD, from the newest packet that has it.
pub fn detail(request: &mut Request) -> Served {
    let (detail, null) = (request.choice(Detail::from_number)?, request.address());
    let machine = &*request.machine;
    let found = Packet::all(machine).find_map(|packet| {
        let causes: &[Condition] = match detail {
            Detail::File => {
                let file = address(packet.get(machine, FILE).ok()?);
                return (file != 0).then_some(file + named_block::NAME_LENGTH);
            }
            Detail::Key => &[Condition::Key, Condition::Record],
            Detail::DataField => &[Condition::Name],
        };
        causes.iter().find(|&&cause| packet.is_for(machine, cause))?;
        Some(packet.source(machine).ok()?.first_word() - 1)
    });
    request.give_integer(found.unwrap_or(null).into())
}

pub fn resignal(request: &mut Request) -> Served {
    let newest = Packet::all(request.machine).next().ok_or_else(malformed)?;
    newest.set(request.machine, packet::RESIGNALLED, 1)
}

pub fn oncode(request: &mut Request) -> Served {
    let newest = Packet::all(request.machine).next();
    let oncode = newest.map_or(Ok(Word::ZERO), |packet| packet.get(request.machine, ONCODE))?;
    request.give_integer(oncode.to_i64())
}
