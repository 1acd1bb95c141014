//! The executive under a debugger, which may run the same stretch of a program many times.
//!
//! A service is done once. Its effects on the machine are recorded under the time of the request,
//! and are played back when that time comes again, so nothing is read or written twice. Only the
//! services that merely compute are done afresh.
//!
//! Invariant: nothing that a routine can do is recorded. Native code calls routines unseen, so one
//! run of a stretch would make a record that another had not. Hence no routine uses a file here.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};

use super::condition::block_name;
use super::packet::Packet;
use super::request::{Interruption, address};
use super::table::row;
use super::{Console, Executive, Options, load, report};
use crate::machine::{Effects, Fault, Host, Machine, Resume, Supervisor};
use crate::segment::convention::{Condition, packet};
use crate::segment::program::Program;
use crate::segment::service::{EVERY_FILE, Service};
use crate::signal;

fn merely_computes(machine: &Machine, number: u32) -> bool {
    Service::from_number(number).is_some_and(|service| row(service).merely_computes(machine))
}

struct Record {
    time: u64,
    effects: Effects,
    resume: Resume,
}

impl Record {
    fn bytes(&self) -> usize {
        // The queue may be half empty, and the allocator has a header.
        2 * size_of::<Self>() + self.effects.bytes() + 16
    }
}

/// The condition whose packet is the running frame.
pub struct Raising {
    /// What an on-unit is being sought for: the cause, or the ERROR or FINISH that it has led to.
    pub condition: Condition,
    /// The name of its file, or its own name.
    pub qualifier: Option<String>,
    /// The cause, as a report would give it.
    pub text: String,
}

impl Raising {
    pub fn current(machine: &Machine) -> Option<Self> {
        let current = Packet::current(machine);
        let field = |offset| current.get(machine, offset).ok();
        Some(Self {
            condition: Condition::from_number(field(packet::CONDITION)?.to_i64())?,
            qualifier: block_name(machine, address(field(packet::QUALIFIER)?)).ok(),
            text: report::describe(machine, &current.cause(machine).ok()?),
        })
    }
}

pub struct Supervised<'a> {
    executive: Executive<'a>,
    /// In the order of their times.
    records: VecDeque<Record>,
    bytes: usize,
    fresh_bytes: usize,
    interrupt: &'a AtomicBool,
    is_cut_short: bool,
}

impl<'a> Supervised<'a> {
    /// The machine is paused each time that the records have grown by so many bytes.
    pub const BYTES_BETWEEN_PAUSES: usize = 4 << 20;

    /// Loads a program, unless it does not fit. Setting `interrupt` pauses the machine.
    pub fn load(
        program: &'a Program,
        options: &'a Options,
        console: Console<'a>,
        interrupt: &'a AtomicBool,
    ) -> Option<(Machine, Self)> {
        let mut executive = Executive::new(program, options, console);
        executive.sites.spare_files();
        let records = VecDeque::new();
        let this =
            Self { executive, records, bytes: 0, fresh_bytes: 0, interrupt, is_cut_short: false };
        Some((load(program, options).ok()?, this))
    }

    /// The host memory that the records take.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Whether the records have grown much since this was last true.
    pub fn take_growth(&mut self) -> bool {
        let has_grown = self.fresh_bytes >= Self::BYTES_BETWEEN_PAUSES;
        self.fresh_bytes *= usize::from(!has_grown);
        has_grown
    }

    pub fn take_interrupt(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed) && self.interrupt.swap(false, Ordering::Relaxed)
    }

    /// Drops the records of the instructions that had run by `time`.
    pub fn forget_before(&mut self, time: u64) {
        let count = self.records.partition_point(|record| record.time <= time);
        self.bytes -= self.records.drain(..count).map(|record| record.bytes()).sum::<usize>();
    }

    /// Drops the records of the other instructions, and says whether there were any.
    pub fn forget_after(&mut self, time: u64) -> bool {
        let count = self.records.partition_point(|record| record.time <= time);
        let freed: usize = self.records.drain(count..).map(|record| record.bytes()).sum();
        self.bytes -= freed;
        freed > 0
    }

    /// Lets what the program has printed come before what the debugger says.
    pub fn flush(&mut self) {
        _ = self.executive.files.before_message(true);
    }

    /// Ends a run that the machine has just stopped, and gives the exit status. There is none if
    /// the program was cut short where it stood, as by a full stack; its files then stay open.
    pub fn conclude(&mut self, machine: &Machine) -> Option<u8> {
        if !self.is_cut_short {
            self.close_files(machine);
        }
        Some(self.executive.take_status()).filter(|_| !self.is_cut_short)
    }

    pub fn close_files(&mut self, machine: &Machine) {
        self.executive.close_files(machine);
    }

    /// Ends the process, with the program's files closed, if a signal has asked for that.
    pub fn obey_signal(&mut self, machine: &Machine) {
        if signal::pending().is_some() {
            self.close_files(machine);
            signal::obey();
        }
    }

    /// Does `wait`, which no signal can break off. So the files are flushed first, and a signal
    /// then takes effect at once.
    pub fn while_idle<T>(&mut self, machine: &Machine, wait: impl FnOnce() -> T) -> T {
        if let Err(Interruption::Raise(lost)) = self.executive.files.flush_each(EVERY_FILE) {
            self.executive.report_loss(&lost);
        }
        self.obey_signal(machine);
        signal::while_idle(wait)
    }

    /// A host for code whose work is going to be undone.
    pub fn on_trial(&mut self) -> Trial<'_, 'a> {
        Trial { executive: &mut self.executive, objection: None }
    }

    /// `request` is the number of the service, if this is not a fault or is one that acts as a service.
    fn once(
        &mut self,
        machine: &mut Machine,
        request: Option<u32>,
        work: impl FnOnce(&mut Executive<'a>, &mut Machine) -> Resume,
    ) -> Resume {
        let time = machine.time();
        if self.records.back().is_some_and(|last| time <= last.time)
            && let Ok(index) = self.records.binary_search_by_key(&time, |record| record.time)
        {
            machine.apply(&self.records[index].effects);
            return self.records[index].resume;
        }
        let (resume, effects) = if request.is_none_or(|number| merely_computes(machine, number)) {
            match work(&mut self.executive, machine) {
                Resume::Stop => (Resume::Stop, Effects::default()),
                resume => return resume,
            }
        } else {
            machine.noting_effects(|machine| work(&mut self.executive, machine))
        };
        let service = request.and_then(Service::from_number);
        self.is_cut_short =
            !matches!(service, Some(Service::Stop | Service::Resume | Service::Report));
        let record = Record { time, effects, resume };
        self.bytes += record.bytes();
        self.fresh_bytes += record.bytes();
        self.records.push_back(record);
        resume
    }
}

impl Host for Supervised<'_> {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        self.once(machine, Some(number), |executive, machine| executive.request(machine, number))
    }

    fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume {
        let request =
            self.executive.is_linkage_fault(machine, fault).then_some(Service::Fetch as u32);
        self.once(machine, request, |executive, machine| executive.fault(machine, fault))
    }
}

impl Supervisor for Supervised<'_> {
    fn wants_pause(&self) -> bool {
        self.fresh_bytes >= Self::BYTES_BETWEEN_PAUSES
            || self.interrupt.load(Ordering::Relaxed)
            || signal::pending().is_some()
    }
}

/// Stops at the first condition, and at any service that could not be undone.
pub struct Trial<'e, 'a> {
    executive: &'e mut Executive<'a>,
    /// Why it has stopped, as what the code does.
    pub objection: Option<String>,
}

impl Trial<'_, '_> {
    fn judge(&mut self, machine: &Machine, resume: Resume) -> Resume {
        if matches!(resume, Resume::Next | Resume::Again) {
            return resume;
        }
        let text = Raising::current(machine).map(|raising| raising.text);
        self.objection = Some(format!("raises {}", text.as_deref().unwrap_or("a condition")));
        Resume::Stop
    }
}

impl Host for Trial<'_, '_> {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        if merely_computes(machine, number) {
            let resume = self.executive.request(machine, number);
            return self.judge(machine, resume);
        }
        self.objection = Some(match Service::from_number(number) {
            Some(Service::StackExhausted) => "fills the stack".into(),
            _ => "does input or output or the like, which only `call` allows".into(),
        });
        Resume::Stop
    }

    fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume {
        let resume = self.executive.fault(machine, fault);
        self.judge(machine, resume)
    }
}
