//! Packets: how the executive hands a condition or a thunk to the runtime, and takes up again.
//!
//! A packet is a frame on the program's stack that holds all there is to know about what was
//! interrupted. So on-units nest, and one that leaves by GO TO needs nothing undone.

pub mod builtins;
mod divert;

use super::condition::{Raised, counted_text};
use super::on_chain::on_chain;
use super::request::{Attempt, Served, address, malformed};
use super::units::{Span, write_counted};
use crate::isa::{Register, Word};
use crate::machine::Machine;
use crate::segment::convention::{Condition, FRAME, OUTGOING_WORDS, frame, packet};

/// The condition that was first raised, and its qualifier.
const CAUSE: u32 = packet::WORDS;
const CAUSE_QUALIFIER: u32 = CAUSE + 1;
const ONCODE: u32 = CAUSE + 2;
/// The number of the service to run again, or `NEXT`, `STOP` or `AGAIN`.
const SEQUEL: u32 = CAUSE + 3;
/// Where in the source a conversion failed.
const POSITION: u32 = CAUSE + 4;
const FILE: u32 = CAUSE + 5;
/// How many conditions are being handled, one straight within another.
const DEPTH: u32 = CAUSE + 6;
const REGISTERS: u32 = CAUSE + 7;
/// Two counted strings: the message, and after it the source. A thunk's packet has instead a count
/// of the words that the service keeps, those words, and the numbers of the thunk's argument.
const MESSAGE: u32 = REGISTERS + 46;

const NEXT: i64 = 0;
const STOP: i64 = -1;
const AGAIN: i64 = -2;

fn counted_words(length: usize) -> u32 {
    1 + length.div_ceil(4) as u32
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet(u32);

impl Packet {
    /// The packet that is the running frame.
    pub fn current(machine: &Machine) -> Self {
        Self(address(machine.register(Register::x(FRAME))))
    }

    /// The packets of the conditions that are being handled, newest first.
    pub fn all(machine: &Machine) -> impl Iterator<Item = Self> {
        on_chain(machine)
            .filter(|record| record.is_packet())
            .map(|record| Self(record.address - packet::RECORD))
    }

    pub fn get(self, machine: &Machine, offset: u32) -> Served<Word> {
        Ok(machine.read(self.0 + offset)?)
    }

    fn set(self, machine: &mut Machine, offset: u32, value: i64) -> Served {
        Ok(machine.write(self.0 + offset, Word::from_i64(value))?)
    }

    /// The address of the instruction that was interrupted, and the frame that it ran in.
    pub fn origin(self, machine: &Machine) -> Served<(u32, u32)> {
        let after = address(self.get(machine, frame::RETURN_ADDRESS)?);
        Ok((after.saturating_sub(1), address(self.get(machine, frame::CALLER)?)))
    }

    /// The stack's top when the program was interrupted.
    pub fn stack_top(self) -> u32 {
        self.0.saturating_sub(OUTGOING_WORDS)
    }

    /// The condition as it was first raised.
    pub fn cause(self, machine: &Machine) -> Served<Raised> {
        let condition = Condition::from_number(self.get(machine, CAUSE)?.to_i64());
        let message = counted_text(machine, self.0 + MESSAGE)?;
        Ok(Raised {
            qualifier: address(self.get(machine, CAUSE_QUALIFIER)?),
            oncode: self.get(machine, ONCODE)?.to_i64() as u16,
            mended: !self.get(machine, packet::MENDED)?.is_zero(),
            ..Raised::new(condition.ok_or_else(malformed)?, message)
        })
    }

    /// Whether the program is to end when this packet is resumed.
    pub fn is_final(self, machine: &Machine) -> bool {
        self.get(machine, SEQUEL).is_ok_and(|sequel| sequel.to_i64() == STOP)
    }

    pub fn make_final(self, machine: &mut Machine) -> Served {
        self.set(machine, SEQUEL, STOP)
    }

    fn fill(self, machine: &mut Machine, raised: &Raised, message: &[u16]) -> Served {
        let (condition, qualifier) = (raised.condition as i64, raised.qualifier.into());
        for (offset, value) in [
            (packet::CONDITION, condition),
            (packet::QUALIFIER, qualifier),
            (packet::MENDED, raised.mended.into()),
            (CAUSE, condition),
            (CAUSE_QUALIFIER, qualifier),
            (ONCODE, raised.oncode.into()),
            (POSITION, raised.position as i64),
            (FILE, raised.file.into()),
        ] {
            self.set(machine, offset, value)?;
        }
        write_counted(machine, self.0 + MESSAGE, message)?;
        write_counted(machine, self.0 + MESSAGE + counted_words(message.len()), &raised.source)
    }

    /// What a service that runs again is told.
    fn attempt(self, machine: &Machine) -> Served<Attempt> {
        if !self.get(machine, packet::THUNK)?.is_zero() {
            let kept = machine
                .words(self.0 + MESSAGE + 1, address(self.get(machine, MESSAGE)?) as usize)?;
            return Ok(Attempt::AfterThunk(
                [kept, &[self.get(machine, packet::THUNK_VALUE)?]].concat(),
            ));
        }
        let source = self.source(machine)?.to_vec(machine)?;
        Ok(if self.is_for(machine, Condition::Conversion) {
            Attempt::Repaired(source)
        } else if self.is_for(machine, Condition::EndPage) {
            Attempt::AfterPage(source)
        } else {
            Attempt::AfterUnit(source)
        })
    }

    fn source(self, machine: &Machine) -> Served<Span> {
        let message = Span::counted(machine, self.0 + MESSAGE)?;
        Span::counted(machine, self.0 + MESSAGE + counted_words(message.length))
    }

    fn is_for(self, machine: &Machine, condition: Condition) -> bool {
        self.get(machine, CAUSE).is_ok_and(|cause| cause.to_i64() == condition as i64)
    }
}
