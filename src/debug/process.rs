//! The running program, whose time is the number of instructions that it has run.

use std::sync::atomic::AtomicBool;

use super::Answer;
use super::history::{History, MOST_BYTES};
use crate::executive::{Console, Options, Supervised};
use crate::isa::Register;
use crate::machine::{Halt, Machine, Translations, Traps};
use crate::segment::convention::address_in;
use crate::segment::program::Program;

/// A snapshot reads all the memory in use, so one is taken after this many instructions for each
/// word that the last one read, and no sooner than if that had been a whole 1108's.
const INSTRUCTIONS_PER_WORD: u64 = 32;
const FEWEST_WORDS: usize = 1 << 18;
/// The most instructions that can run without a look at the interrupt.
const LONGEST_SLICE: u64 = 1 << 24;
/// So many instructions are soon searched, even if every statement has a breakpoint.
const NEAR: u64 = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Exit(u8),
    /// The executive gave up where the program stood, so its frames remain.
    CutShort,
}

pub struct Process<'p> {
    pub machine: Machine,
    pub executive: Supervised<'p>,
    pub history: History,
    translations: Translations,
    /// The time of the program's end, once that has been seen.
    end: Option<(u64, Ending)>,
    is_interrupted: bool,
    /// Set when an edit has dropped a future that used files or the clock.
    has_lost_services: bool,
}

/// One of the registers that the calling sequence names by its address.
pub fn register(address: u8) -> Register {
    Register::at(address.into()).expect("the calling sequence names registers")
}

impl<'p> Process<'p> {
    pub fn load(
        program: &'p Program,
        options: &'p Options,
        console: Console<'p>,
        interrupt: &'p AtomicBool,
    ) -> Answer<Self> {
        let (machine, executive) = Supervised::load(program, options, console, interrupt)
            .ok_or("the program does not fit its memory")?;
        let (history, translations) = (History::new(&machine), Translations::default());
        Ok(Self {
            machine,
            executive,
            history,
            translations,
            end: None,
            is_interrupted: false,
            has_lost_services: false,
        })
    }

    pub fn time(&self) -> u64 {
        self.machine.time()
    }

    pub fn address_in(&self, address: u8) -> u32 {
        address_in(self.machine.register(register(address)))
    }

    /// How the program has ended, if it is at its end now.
    pub fn ending(&self) -> Option<Ending> {
        self.end.filter(|&(time, _)| time == self.time()).map(|(_, ending)| ending)
    }

    pub fn has_frames(&self) -> bool {
        self.time() > 0 && !matches!(self.ending(), Some(Ending::Exit(_)))
    }

    pub fn why_no_frame(&self) -> &'static str {
        match self.ending() {
            _ if self.time() == 0 => "the program has not started",
            Some(Ending::Exit(_)) => "the program has ended",
            _ => "there is no such frame",
        }
    }

    pub fn history_bytes(&self) -> usize {
        self.history.bytes() + self.executive.bytes()
    }

    pub fn set_traps(&mut self, traps: &Traps) {
        self.machine.set_traps(traps, &mut self.translations);
    }

    /// Whether the user has asked for a stop since this was last called.
    pub fn take_interrupt(&mut self) -> bool {
        std::mem::take(&mut self.is_interrupted) | self.executive.take_interrupt()
    }

    pub fn take_lost_services(&mut self) -> bool {
        std::mem::take(&mut self.has_lost_services)
    }

    /// Runs toward `until`, which lies ahead, and keeps the history. It may pause anywhere.
    pub fn advance(&mut self, until: u64) -> Halt {
        let start = self.time();
        let latest = self.history.latest(start);
        let due = latest.time() + INSTRUCTIONS_PER_WORD * latest.words().max(FEWEST_WORDS) as u64;
        let next = self.history.next_time(start).unwrap_or(u64::MAX);
        let halt = self.run(until.min(next).min(due.max(start + 1)));
        if let Some(edited) = self.history.edit_at(self.time()) {
            self.machine.restore(edited);
            return Halt::Paused;
        }
        let has_grown = self.executive.take_growth();
        if halt != Halt::Ended && (has_grown || self.time() >= due) {
            self.take_snapshot();
        } else if halt == Halt::Ended && self.end.is_none() {
            self.end = Some((
                self.time(),
                self.executive.conclude(&self.machine).map_or(Ending::CutShort, Ending::Exit),
            ));
        }
        halt
    }

    fn run(&mut self, until: u64) -> Halt {
        let until = until.min(self.time() + LONGEST_SLICE);
        let halt = self.machine.run_until(until, &mut self.executive, &mut self.translations);
        self.executive.obey_signal(&self.machine);
        self.is_interrupted |= self.executive.take_interrupt();
        halt
    }

    /// Runs on within [`Process::edit`], where time does not count.
    pub fn run_aside(&mut self, origin: u64) -> Halt {
        self.executive.forget_after(origin);
        self.executive.take_growth();
        self.run(u64::MAX)
    }

    fn take_snapshot(&mut self) {
        self.history.note(&self.machine);
        self.keep_within_bound();
    }

    fn keep_within_bound(&mut self) {
        self.history.thin(self.time());
        // The records will grow again before the next look.
        let bound = MOST_BYTES - Supervised::BYTES_BETWEEN_PAUSES;
        while self.history_bytes() > bound && self.history.shorten(self.time()) {
            self.executive.forget_before(self.history.start());
        }
    }

    /// Goes to a time that the program has been at. Snapshots are left ever closer to it, since
    /// the next journey is likely to be a short one backwards.
    pub fn travel(&mut self, time: u64) {
        self.machine.restore(self.history.latest(time));
        if time.saturating_sub(self.time()) > NEAR {
            self.set_traps(&Traps::default());
        }
        while self.time() < time {
            let gap = time - self.time();
            let stage = if gap > NEAR { time - gap / 4 } else { time };
            while self.time() < stage {
                self.advance(stage);
            }
            if stage < time {
                self.take_snapshot();
            }
        }
    }

    /// Makes sure of a snapshot shortly before the present.
    pub fn prepare_to_go_back(&mut self) {
        if self.time() - self.history.latest(self.time()).time() > NEAR {
            self.travel(self.time());
        }
    }

    /// Lets `work` change the machine, and makes that the state of the present time. What had
    /// happened after it is forgotten.
    pub fn edit<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let time = self.time();
        self.has_lost_services |= self.executive.forget_after(time);
        let result = work(self);
        self.executive.forget_after(time);
        self.machine.set_time(time);
        self.end = self.end.filter(|&end| matches!(end, (at, Ending::Exit(_)) if at == time));
        self.history.note_edit(&self.machine);
        self.keep_within_bound();
        result
    }
}

/// The user may quit at any time, and what the program has written must not be lost.
impl Drop for Process<'_> {
    fn drop(&mut self) {
        self.executive.close_files(&self.machine);
    }
}
