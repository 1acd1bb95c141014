//! The services that Multics programs need: their command line, their terminal and their clocks.

use super::Executive;
use super::condition::Raised;
use super::request::{Request, Served, malformed};
use super::units::{self, Span};
use crate::isa::Word;
use crate::segment::argument_list::{COUNT_UNIT, Kind, MOST_ARGUMENTS, descriptor_head};
use crate::value::StringKind::Character;

/// From the start of 1901, where Multics counts from, to the start of 1970.
const EPOCH_SECONDS: i128 = (69 * 365 + 17) * 86_400;
const TOO_MANY_ARGUMENTS: u16 = 8097;

/// Each argument is laid out after its descriptor, whose second word is its length.
pub fn command_line(request: &mut Request, arguments: &[Vec<u8>]) -> Served {
    let (list, start, count) = (request.address(), request.address(), arguments.len() as u32);
    if count > MOST_ARGUMENTS {
        let message = format!("a command takes at most {MOST_ARGUMENTS} arguments, not {count}");
        return Err(Raised::error(TOO_MANY_ARGUMENTS, message).into());
    }
    let (mut next, mut descriptors) = (start, Vec::new());
    for argument in arguments {
        let head = descriptor_head(Kind::String { kind: Character, varying: false }, true, 0);
        request.machine.write(next, Word::from_i64(head + argument.len() as i64))?;
        let text = units::of_bytes(argument);
        units::write_counted(request.machine, next + 1, &text)?;
        descriptors.push(i64::from(next));
        next += 2 + text.len().div_ceil(4) as u32;
    }
    let (header, pointers) =
        ([i64::from(count) * COUNT_UNIT; 2], descriptors.iter().map(|it| it + 2));
    for (address, word) in
        (list..).zip(header.into_iter().chain(pointers).chain(descriptors.clone()))
    {
        request.machine.write(address, Word::from_i64(word))?;
    }
    request.give_integer((next - start).into())
}

impl Executive<'_> {
    /// Writes a VARYING string to standard output, which is 1, or to standard error, which is 2.
    pub(super) fn terminal(&mut self, request: &mut Request) -> Served {
        let (stream, address) = (request.integer(), request.address());
        let text = Span::counted(request.machine, address)?.to_vec(request.machine)?;
        match stream {
            1 => self.files.standard_output.write_through(&text),
            2 => self
                .files
                .before_message(false)
                .map(|()| self.write_errors(&units::text(&text), false)),
            _ => Err(malformed()),
        }
    }
}

pub fn microseconds(request: &mut Request) -> Served {
    let time = match request.integer() {
        0 => jiff::Timestamp::now().as_nanosecond() / 1000 + EPOCH_SECONDS * 1_000_000,
        _ => request.machine.time().into(),
    };
    request.give(Word::split(time, 2));
    Ok(())
}
