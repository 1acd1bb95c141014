//! What a signal does to a running program: it raises ATTENTION, or ends the program with a report.
//!
//! The machine pauses anywhere, even while a frame is half made. So it is first stepped on to the
//! start of a statement, or to a request that is waiting.

use rustc_hash::FxHashMap;

use super::Executive;
use super::condition::{Raised, Sequel};
use super::file::on_unit::is_established;
use super::packet::Packet;
use crate::machine::{Machine, Outcome, Resume};
use crate::segment::convention::Condition;
use crate::segment::program::Program;
use crate::segment::table::SymbolTable;
use crate::signal::{self, Signal};

/// A statement that runs for longer than this has its frame, which is all that a report needs.
const STEPS_FOR_A_REPORT: u64 = 100_000;

/// Where the statements of the user's PL/I begin, by the start of each module that has been met.
#[derive(Default)]
struct StatementStarts(FxHashMap<u32, Vec<u32>>);

impl StatementStarts {
    fn contains(&mut self, program: &Program, address: u32) -> bool {
        program.module_at(address).filter(|module| !module.runtime).is_some_and(|module| {
            let read = || SymbolTable::read(&module.description.table).unwrap_or_default();
            let starts = self.0.entry(module.text.start).or_insert_with(|| read().body_entries());
            starts.binary_search(&(address - module.text.start)).is_ok()
        })
    }
}

/// A Ctrl-C that comes while the on-unit for the last one is still running ends the program.
fn raises_attention(machine: &Machine) -> bool {
    let is_attention = |packet: Packet| {
        packet.cause(machine).is_ok_and(|cause| cause.condition == Condition::Attention)
    };
    signal::pending() == Some(Signal::Interrupt)
        && is_established(machine, Condition::Attention, 0)
        && !Packet::all(machine).any(is_attention)
}

impl Executive<'_> {
    /// Deals with the pending signal. There is an outcome if the program is not to go on.
    #[cold]
    pub(super) fn heed_signal(&mut self, machine: &mut Machine) -> Option<Outcome> {
        let (mut starts, mut last) = (StatementStarts::default(), None);
        for step in 1.. {
            // A request that a signal has broken off is made again, and so P stands still.
            let is_waiting = last.replace(machine.p()) == Some(machine.p());
            if is_waiting || starts.contains(self.program, machine.p()) {
                break;
            } else if step % STEPS_FOR_A_REPORT == 0 && !raises_attention(machine) {
                self.report_signal(machine);
                return Some(Outcome::Paused);
            } else if let Some(outcome) = machine.advance(self) {
                return Some(outcome);
            }
        }
        if !raises_attention(machine) {
            self.report_signal(machine);
            return Some(Outcome::Paused);
        }
        signal::dismiss_interrupt();
        let raised = Raised::new(Condition::Attention, "the program has been interrupted");
        let raised = Raised { sequel: Sequel::Again, ..raised };
        let Resume::At(entry) = self.interrupt(machine, machine.p(), None, raised.into()) else {
            return Some(Outcome::Stopped);
        };
        machine.set_p(entry);
        None
    }
}
