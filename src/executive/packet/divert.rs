//! Diverts the program to the runtime with a new packet, and takes up again from one.

use std::ops::RangeInclusive;

use super::{AGAIN, DEPTH, MESSAGE, NEXT, Packet, REGISTERS, SEQUEL, STOP, counted_words};
use crate::executive::condition::{Raised, Sequel};
use crate::executive::on_chain::{OnRecord, on_chain};
use crate::executive::request::{
    Attempt, Interruption, Request, Served, Thunk, address, malformed,
};
use crate::executive::{Executive, units};
use crate::isa::{Register, Word};
use crate::limits;
use crate::machine::{Machine, Resume};
use crate::segment::convention::{Condition, FRAME, OUTGOING_WORDS, STACK_SLACK, STACK_TOP};
use crate::segment::convention::{frame, packet};
use crate::segment::service::Service;

/// X1 to A15 and the four after it, and R1 to R15.
const SAVED: [RangeInclusive<u32>; 2] = [1..=0o37, 0o101..=0o117];
/// What the runtime may store above a packet before the callee checks the stack.
const HEADROOM: u32 = 16;
/// A packet that is further along the on-chain is not looked for, so that raising stays cheap.
const NEAR_RECORDS: usize = 16;

fn saved_registers() -> impl Iterator<Item = (u32, Register)> {
    (REGISTERS..MESSAGE).zip(SAVED.into_iter().flatten().filter_map(Register::at))
}

/// How deeply conditions are nested. Each search for an on-unit passes all their packets, so a unit
/// that keeps raising its own condition would take minutes to fill a large stack.
fn depth(machine: &Machine) -> i64 {
    let newest = on_chain(machine).take(NEAR_RECORDS).find(|record| record.is_packet());
    let depth = |record: OnRecord| Packet(record.address - packet::RECORD).get(machine, DEPTH).ok();
    newest.and_then(depth).map_or(0, Word::to_i64)
}

impl Executive<'_> {
    /// Diverts the program, which was at `site` and perhaps in `service`, to the runtime.
    #[cold]
    pub(in crate::executive) fn interrupt(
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
            Interruption::Signal => return Resume::At(site),
            Interruption::Unsnapped(unsnapped) => {
                let (link, kept) = &**unsnapped;
                let again = Attempt::AfterThunk(kept.clone());
                return match (self.linker(machine).snap(*link), service) {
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
            Sequel::Again => AGAIN,
            Sequel::Stop => STOP,
        };
        let message = units::of_bytes(&raised.message);
        let words = MESSAGE + counted_words(message.len()) + counted_words(raised.source.len());
        let depth = depth(machine) + 1;
        if depth > limits::NESTED_CONDITIONS as i64 {
            return Err(Interruption::StackExhausted);
        }
        let packet = self.push(machine, site, sequel, words)?;
        packet.set(machine, DEPTH, depth)?;
        packet.fill(machine, raised, &message)?;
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

    pub(in crate::executive) fn resume(&mut self, machine: &mut Machine) -> Resume {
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
            AGAIN => Resume::At(site),
            STOP => Resume::Stop,
            number => {
                let service = Service::from_number(number as u32).ok_or_else(malformed)?;
                self.attempt(machine, service, site, packet.attempt(machine)?)
            }
        };
        Ok(if resume == Resume::Next { Resume::At(site + 1) } else { resume })
    }

    /// STOP raises FINISH, unless the program is already ending.
    pub(in crate::executive) fn stop(&mut self, request: &Request) -> Served {
        if Packet::all(request.machine).any(|packet| packet.is_final(request.machine)) {
            return Err(Interruption::Exit);
        }
        Err(Raised { sequel: Sequel::Stop, ..Raised::new(Condition::Finish, "the program ends") }
            .into())
    }
}
