//! Packets: how the executive hands a condition or a thunk to the runtime, and takes up again.
//!
//! A packet is a frame on the program's stack that holds all there is to know about what was
//! interrupted. So on-units nest, and one that leaves by GO TO needs nothing undone.

use std::ops::RangeInclusive;

use super::Executive;
use super::condition::{Raised, Sequel, counted_text};
use super::request::{Attempt, Interruption, Request, Served, Thunk, address, malformed};
use super::units::{Span, write_counted};
use crate::isa::{Register, Word};
use crate::machine::{Machine, Resume};
use crate::segment::convention::{Condition, FRAME, ON_CHAIN, STACK_TOP, frame, on_record, packet};
use crate::segment::convention::{OUTGOING_WORDS, STACK_SLACK, named_block};
use crate::segment::service::{Detail, Service};

/// The condition that was first raised, and its qualifier.
const CAUSE: u32 = packet::WORDS;
const CAUSE_QUALIFIER: u32 = CAUSE + 1;
const ONCODE: u32 = CAUSE + 2;
/// The number of the service to run again, or `NEXT` or `STOP`.
const SEQUEL: u32 = CAUSE + 3;
/// Where in the source a conversion failed.
const POSITION: u32 = CAUSE + 4;
const FILE: u32 = CAUSE + 5;
const REGISTERS: u32 = CAUSE + 6;
/// Two counted strings: the message, and after it the source. A thunk's packet has instead a count
/// of the words that the service keeps, those words, and the numbers of the thunk's argument.
const MESSAGE: u32 = REGISTERS + 46;

/// IBM's ONCODE for ONSOURCE as a target out of context.
const NO_CONVERSION: u16 = 3500;

const NEXT: i64 = 0;
const STOP: i64 = -1;
/// X1 to A15 and the four after it, and R1 to R15.
const SAVED: [RangeInclusive<u32>; 2] = [1..=0o37, 0o101..=0o117];
/// What the runtime may store above a packet before the callee checks the stack.
const HEADROOM: u32 = 16;

fn saved_registers() -> impl Iterator<Item = (u32, Register)> {
    (REGISTERS..MESSAGE).zip(SAVED.into_iter().flatten().filter_map(Register::at))
}

fn counted_words(length: usize) -> u32 {
    1 + length.div_ceil(4) as u32
}

/// The records on the on-chain, newest first.
pub fn on_chain(machine: &Machine) -> impl Iterator<Item = u32> {
    let head = Register::at(ON_CHAIN.into()).map(|chain| address(machine.register(chain)));
    // The walk is bounded, since the program may have damaged the chain.
    let next = |&record: &u32| machine.read(record + on_record::NEXT).ok().map(address);
    std::iter::successors(head, next).take(machine.size() as usize)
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
            .filter(|&record| machine.read(record + on_record::CONDITION) == Ok(Word::ZERO))
            .map(|record| Self(record - packet::RECORD))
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
        let source = self.source(machine)?.read(machine)?.to_vec();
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

pub fn source(request: &mut Request) -> Served {
    let (only_offender, mending) = (request.integer() != 0, request.integer() != 0);
    let machine = &mut *request.machine;
    let newest = Packet::all(machine).find(|packet| packet.is_for(machine, Condition::Conversion));
    let (address, skipped, length) = match newest {
        None if mending => {
            return Err(Raised::error(
                NO_CONVERSION,
                "ONSOURCE or ONCHAR is assigned to, but no conversion has failed",
            )
            .into());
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

impl Executive<'_> {
    /// Diverts the program, which was at `site` and perhaps in `service`, to the runtime.
    #[cold]
    pub(super) fn interrupt(
        &mut self,
        machine: &mut Machine,
        site: u32,
        service: Option<Service>,
        interruption: Interruption,
    ) -> Resume {
        let frame = Packet::current(machine).0;
        let retry = service.map_or(NEXT, |service| service as i64);
        let entry = match &interruption {
            Interruption::Exit => return Resume::Stop,
            Interruption::Unsnapped(link) => {
                let again = Attempt::AfterThunk(link.1.clone());
                return match (self.linker(machine).snap(link.0), service) {
                    (Ok(_), Some(service)) => self.attempt(machine, service, site, again),
                    (snapped, _) => {
                        self.interrupt(machine, site, None, snapped.err().unwrap_or_else(malformed))
                    }
                };
            }
            Interruption::StackExhausted => Err(Interruption::StackExhausted),
            Interruption::Raise(raised) => self.push_condition(machine, site, retry, raised),
            Interruption::Thunk(thunk) => self.push_thunk(machine, site, retry, thunk),
        };
        match (entry, interruption) {
            (Ok(entry), _) => return Resume::At(entry),
            (Err(Interruption::Raise(_)), Interruption::Raise(raised)) => {
                self.report_death(machine, &raised, site, frame, "");
            }
            _ => self.report_stack_exhausted(machine, site, frame),
        }
        Resume::Stop
    }

    fn push_condition(
        &self,
        machine: &mut Machine,
        site: u32,
        retry: i64,
        raised: &Raised,
    ) -> Served<u32> {
        let sequel = match raised.sequel {
            Sequel::Next => NEXT,
            Sequel::Retry => retry,
            Sequel::Stop => STOP,
        };
        let message: Vec<u16> = raised.message.bytes().map(u16::from).collect();
        let words = MESSAGE + counted_words(message.len()) + counted_words(raised.source.len());
        self.push(machine, site, sequel, words)?.fill(machine, raised, &message)?;
        Ok(self.entries.raise)
    }

    fn push_thunk(
        &self,
        machine: &mut Machine,
        site: u32,
        retry: i64,
        thunk: &Thunk,
    ) -> Served<u32> {
        let mut own = [&[Word::from_i64(thunk.kept.len() as i64)], &thunk.kept[..]].concat();
        let numbers = MESSAGE + own.len() as u32;
        own.extend(thunk.numbers.iter().copied().map(Word::from_i64));
        let packet = self.push(machine, site, retry, MESSAGE + own.len() as u32)?;
        machine.words_mut(packet.0 + MESSAGE, own.len())?.copy_from_slice(&own);
        let pointer = thunk.pointer.map_or((packet.0 + numbers).into(), Word::to_i64);
        packet.set(machine, packet::THUNK, thunk.code.into())?;
        packet.set(machine, packet::THUNK_ENVIRONMENT, thunk.environment.into())?;
        packet.set(machine, packet::THUNK_VALUE, pointer)?;
        Ok(self.entries.call_thunk)
    }

    /// Saves the registers in a new packet of `words` words, and makes that the running frame.
    fn push(&self, machine: &mut Machine, site: u32, sequel: i64, words: u32) -> Served<Packet> {
        let limit = address(machine.read(self.entries.stack_limit)?);
        let top = address(machine.register(Register::x(STACK_TOP)));
        if !(self.program.end..Machine::MAX_WORDS).contains(&top) {
            return Err(malformed());
        }
        let packet = Packet(top + OUTGOING_WORDS);
        if packet.0 + words + HEADROOM > limit + STACK_SLACK {
            return Err(Interruption::StackExhausted);
        }
        machine.words_mut(packet.0, words as usize)?.fill(Word::ZERO);
        for (offset, register) in saved_registers() {
            machine.write(packet.0 + offset, machine.register(register))?;
        }
        machine.write(packet.0 + frame::CALLER, machine.register(Register::x(FRAME)))?;
        packet.set(machine, frame::RETURN_ADDRESS, i64::from(site) + 1)?;
        packet.set(machine, SEQUEL, sequel)?;
        machine.set_register(Register::x(FRAME), Word::from_i64(packet.0.into()));
        machine.set_register(Register::x(STACK_TOP), Word::from_i64((packet.0 + words).into()));
        Ok(packet)
    }

    pub(super) fn resume(&mut self, machine: &mut Machine) -> Resume {
        let here = machine.p();
        self.leave(machine, Packet::current(machine))
            .unwrap_or_else(|interruption| self.interrupt(machine, here, None, interruption))
    }

    fn leave(&mut self, machine: &mut Machine, packet: Packet) -> Served<Resume> {
        let (site, _) = packet.origin(machine)?;
        let sequel = packet.get(machine, SEQUEL)?.to_i64();
        for (offset, register) in saved_registers() {
            machine.set_register(register, packet.get(machine, offset)?);
        }
        let resume = match sequel {
            NEXT => Resume::Next,
            STOP => Resume::Stop,
            number => {
                let service = Service::from_number(number as u32).ok_or_else(malformed)?;
                self.attempt(machine, service, site, packet.attempt(machine)?)
            }
        };
        Ok(if resume == Resume::Next { Resume::At(site + 1) } else { resume })
    }

    /// STOP raises FINISH, unless the program is already ending.
    pub(super) fn stop(&mut self, request: &Request) -> Served {
        if Packet::all(request.machine).any(|packet| packet.is_final(request.machine)) {
            return Err(Interruption::Exit);
        }
        Err(Raised { sequel: Sequel::Stop, ..Raised::new(Condition::Finish, "the program ends") }
            .into())
    }
}
