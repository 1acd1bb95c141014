//! The native engine, which passes control between translated code and the interpreter.
//!
//! The interpreter runs what is cold, and keeps a profile. `policy` decides when a procedure is
//! worth translating, and `plan` makes a region of it. `translate` and `instructions` turn that into
//! Cranelift IR with the bets that the profile suggests, and `backend` compiles it. Regions call and
//! jump to one another through a table of entries. A lost bet hands the instruction to the
//! interpreter, and if that happens often, the region is translated again with a safer bet.

mod backend;
mod baton;
mod code_memory;
mod exit;
mod fact;
mod instructions;
mod ir;
mod plan;
mod policy;
mod translate;

use super::interpret::Observer;
use super::{Host, Interrupt, Machine, Outcome};
use backend::Backend;
use exit::{Exit, Reason};
use plan::bets::{Index, Shape};
use plan::members::{Graph, Members};
use plan::profile::Profile;
use plan::region::Region;
use policy::Ledger;
pub use policy::Policy;

/// An instruction is sampled less and less often, down to once in so many times. The number is a
/// prime, so that it is unlikely to keep step with a loop.
const SPARSEST_SAMPLING: u32 = 23;

pub struct Native {
    profile: Profile,
    ledger: Ledger,
    /// For each instruction of the text, the count at which the interpreter next stops before it.
    /// That is at once for one that has an entry.
    stops: Vec<u32>,
    /// Made when it is first needed. It has nothing within if Cranelift does not know this host.
    backend: Option<Option<Backend>>,
    /// That of the text which the native code was made for.
    edition: Option<u32>,
}

impl Native {
    pub fn new(policy: Policy) -> Native {
        let (profile, ledger) = (Profile::default(), Ledger::new(policy));
        Native { profile, ledger, stops: Vec::new(), backend: None, edition: None }
    }

    /// Runs native code, or interprets up to `most` instructions, and says if the run has ended.
    #[inline]
    pub fn advance(
        &mut self,
        machine: &mut Machine,
        host: &mut dyn Host,
        most: u64,
    ) -> Option<Outcome> {
        if self.edition != Some(machine.storage.edition()) {
            self.restart(machine);
        }
        if self.wants_stop(machine.p) {
            if !self.has_entry(machine.p) {
                self.review(machine);
            }
            return match self.enter(machine, host) {
                Some(reason) => self.take_over(machine, host, reason),
                None => self.sample(machine, host),
            };
        }
        machine.interpret(host, most, self)
    }

    /// Drops the native code, whose guards against stores into the text know only the old text.
    /// The profile stays, and so this costs no more than making that code did.
    #[cold]
    fn restart(&mut self, machine: &Machine) {
        let end = machine.storage.data_start();
        self.profile.cover(end);
        self.ledger.restart(end);
        self.stops.resize(end as usize, 0);
        self.backend.iter_mut().flatten().for_each(|backend| backend.restart(end));
        self.edition = Some(machine.storage.edition());
    }

    #[inline]
    fn has_entry(&self, address: u32) -> bool {
        matches!(&self.backend, Some(Some(backend)) if backend.has_entry(address))
    }

    /// Runs native code, if there is any for P, and says why it returned.
    #[inline]
    fn enter(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Option<Reason> {
        let backend = self.backend.as_ref()?.as_ref().filter(|it| it.has_entry(machine.p))?;
        let Exit { address, reason } = backend.run(machine, host);
        machine.p = address;
        Some(reason)
    }

    /// Does what native code has returned for.
    #[inline]
    fn take_over(
        &mut self,
        machine: &mut Machine,
        host: &mut dyn Host,
        reason: Reason,
    ) -> Option<Outcome> {
        let address = machine.p;
        let outcome = match reason {
            Reason::Left => None,
            Reason::Halted => return machine.advance(host),
            Reason::Request(number) => {
                self.profile.observe_request(machine);
                if self.ledger.is_stale(&self.profile, address) {
                    self.ledger.charge_exit(address);
                    self.review(machine);
                }
                machine.interrupt(host, Interrupt::Request(number.into()))
            }
            lost_bet => {
                self.learn(machine, lost_bet);
                self.ledger.charge_exit(address);
                // A loop that has refused its registers may be run nowhere but here.
                self.review(machine);
                self.sample(machine, host)
            }
        };
        // Where a better bet would have gone on in native code, no entry is wanted.
        let is_for_good = reason == Reason::Left || !self.ledger.is_stale(&self.profile, address);
        if !self.has_entry(machine.p) {
            self.ledger.charge_exit(machine.p);
            if is_for_good {
                self.ledger.note_arrival(&mut self.profile, machine.p);
            }
        }
        outcome
    }

    #[cold]
    fn learn(&mut self, machine: &Machine, lost_bet: Reason) {
        let (profile, address) = (&mut self.profile, machine.p);
        match lost_bet {
            Reason::Numbers(shape) => profile.widen(address, shape, Index::Base),
            Reason::Index(index) => profile.widen(address, Shape::Small, index),
            Reason::Selection => profile.amend(address).must_branch = true,
            Reason::Refused => {
                profile.observe_registers(machine);
                let is_first = !self.ledger.is_stale(profile, address);
                let habits = profile.amend(address);
                habits.refusals = habits.refusals.saturating_add(is_first.into());
            }
            _ => {}
        }
    }

    /// Interprets the instruction at P, and notes what it does.
    fn sample(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Option<Outcome> {
        let address = machine.p;
        self.profile.observe(machine);
        if !self.has_entry(address) {
            let count = self.profile.habits(address).count;
            let gap = (1 + count / 8).min(SPARSEST_SAMPLING);
            self.stops[address as usize] = count.saturating_add(gap);
        }
        let outcome = machine.advance(host);
        self.ran(address, machine.p);
        outcome
    }

    /// Translates the code around P, if the time has come.
    fn review(&mut self, machine: &Machine) {
        if !matches!(self.backend, Some(None))
            && let Some((members, region)) =
                self.ledger.review(Graph { machine, profile: &self.profile })
        {
            self.install(machine, &members, &region);
        }
    }

    #[cold]
    fn install(&mut self, machine: &Machine, members: &Members, region: &Region) {
        if let Some(backend) = self.backend.get_or_insert_with(|| Backend::new(machine)) {
            let translation =
                translate::translate(machine, &self.profile, region, backend.target());
            translation.entries.iter().for_each(|&entry| self.stops[entry as usize] = 0);
            backend.install(translation, members.iter().copied());
        }
        region.nodes.iter().for_each(|node| self.profile.meet(node.address, node.instruction));
        self.ledger.settle(&mut self.profile, members);
    }
}

impl Observer for Native {
    #[inline]
    fn wants_stop(&self, address: u32) -> bool {
        let stop = self.stops.get(address as usize);
        stop.is_some_and(|&stop| self.profile.habits(address).count >= stop)
    }

    #[inline]
    fn ran(&mut self, address: u32, next: u32) {
        if (address as usize) < self.stops.len() {
            let habits = self.profile.habits_mut(address);
            habits.count = habits.count.saturating_add(1);
            habits.jumps = habits.jumps.saturating_add((next != address + 1).into());
        }
    }
}
