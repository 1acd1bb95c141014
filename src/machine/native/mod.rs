//! The native engine: decides what to translate and when, and passes control between the
//! translations and the interpreter.
//!
//! `region` picks the instructions, `translate` and its helpers turn them into Cranelift IR with
//! the bets that `profile` suggests, and `backend` compiles that. A lost bet hands the instruction
//! to the interpreter, and if that grows hot, the region is translated again with a safer bet.

mod backend;
mod bitwise;
mod branch;
mod datum;
mod exit;
mod fact;
mod float;
mod guard;
mod instruction;
mod integer;
mod ir;
mod join;
mod liveness;
mod operand;
mod profile;
mod region;
mod request;
mod size;
mod state;
mod translate;
mod wide;

use std::cell::LazyCell;

use super::{Engine, Host, Interrupt, Machine, Outcome};
use crate::isa::{Flow, Opcode};
use backend::{Backend, Code, Meter};
use exit::{Exit, Reason};
use profile::{Index, Profile, Shape};
use region::Region;

/// When translation is worth its cost. Costs are in the time of one interpreted instruction.
#[derive(Clone, Copy)]
pub struct Policy {
    /// Whether code is translated when it is first reached.
    pub eager: bool,
    /// How often an instruction is interpreted before it asks to be translated.
    pub hot: u16,
    /// How often it must have been interpreted to be taken into another's region.
    pub warm: u32,
    /// The cost of starting Cranelift.
    pub first_cost: u64,
    pub region_cost: u64,
    pub instruction_cost: u64,
}

impl Policy {
    pub fn of(engine: Engine) -> Policy {
        let eager = engine == Engine::Native;
        Policy {
            eager,
            hot: 500,
            warm: 2,
            first_cost: 200_000,
            region_cost: 10_000,
            instruction_cost: 600,
        }
    }
}

/// The most instructions in a region. Cranelift's time grows faster than a function's size.
const REGION_LIMIT: usize = 1000;
/// The interpreter notes operands at one execution in this many.
const SAMPLING: u32 = 7;
/// An entry that has refused this often stops making assumptions.
const MOST_REFUSALS: u8 = 100;

#[derive(Clone, Copy)]
struct Entry {
    code: Code,
    index: u16,
    /// The most instructions that the code runs between looks at the meter.
    stride: u16,
}

/// What has been tried for a hot instruction since its profile last changed.
#[derive(Clone, Copy, Default, PartialEq)]
enum Remedy {
    #[default]
    None,
    /// A region that starts at the loop or the entry around it.
    Enclosed,
    /// A region that starts at it.
    Rooted,
}

#[derive(Clone, Copy, Default)]
struct Site {
    entry: Option<Entry>,
    heat: u16,
    refusals: u8,
    remedy: Remedy,
    is_covered: bool,
}

pub struct Native {
    policy: Policy,
    sites: Vec<Site>,
    profile: Profile,
    backend: LazyCell<Option<Backend>, Box<dyn FnOnce() -> Option<Backend>>>,
    /// What has been interpreted, less what translation has cost. Nothing hot is translated in debt.
    credit: i64,
    /// A hot instruction that is waiting for control to reach a good root.
    waiting: Option<u32>,
    /// That of the text which it was made for.
    edition: u32,
}

impl Native {
    /// An engine for the text that `machine` has now.
    pub fn new(machine: &Machine, policy: Policy) -> Native {
        let (text_end, cells) = (machine.storage.data_start(), machine.size() as usize);
        Native {
            policy,
            sites: vec![Site::default(); text_end as usize],
            profile: Profile::new(text_end),
            backend: LazyCell::new(Box::new(move || Backend::new(cells))),
            credit: if policy.eager { 0 } else { -(policy.first_cost as i64) },
            waiting: None,
            edition: machine.storage.edition(),
        }
    }

    #[inline]
    pub fn suits(&self, machine: &Machine) -> bool {
        machine.storage.edition() == self.edition
    }

    /// Runs until the run ends, or until the host adds text and so outdates this engine.
    pub fn run(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Option<Outcome> {
        while self.suits(machine) {
            if let Some(outcome) = machine.pause().or_else(|| self.advance(machine, host)) {
                return Some(outcome);
            }
        }
        None
    }

    /// Runs native code or one instruction, and says if the run has ended.
    #[inline(always)]
    pub fn advance(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Option<Outcome> {
        match self.enter(machine, host) {
            None => self.interpret(machine, host, false),
            Some(Reason::Left) => None,
            Some(Reason::Request(number)) => {
                machine.interrupt(host, Interrupt::Request(number.into()))
            }
            Some(reason) => {
                self.learn(machine.p, reason);
                self.interpret(machine, host, true)
            }
        }
    }

    /// Runs native code, if there is any for P, and says why it returned.
    #[inline]
    fn enter(&mut self, machine: &mut Machine, host: &mut dyn Host) -> Option<Reason> {
        let site = self.sites.get(machine.p as usize)?;
        if self.policy.eager && !site.is_covered {
            self.translate_at_once(machine);
        }
        let entry = self.sites[machine.p as usize].entry?;
        let allowed = machine.steps_left().min(i64::MAX as u64) as i64;
        if allowed < entry.stride.into() {
            return None;
        }
        let mut meter = Meter { instructions_left: allowed, nanoseconds: 0 };
        let backend = self.backend.as_ref()?;
        let Exit { address, reason } =
            backend.run(entry.code, entry.index, machine, host, &mut meter);
        machine.p = address;
        machine.statistics.instructions += (allowed - meter.instructions_left) as u64;
        machine.statistics.native_instructions += (allowed - meter.instructions_left) as u64;
        machine.statistics.nanoseconds += meter.nanoseconds as u64;
        Some(reason)
    }

    fn learn(&mut self, address: u32, reason: Reason) {
        let site = &mut self.sites[address as usize];
        let is_news = match reason {
            Reason::Numbers(shape) => self.profile.widen(address, shape, Index::Base),
            Reason::Index(index) => self.profile.widen(address, Shape::Small, index),
            Reason::Refused => {
                site.refusals = site.refusals.saturating_add(1);
                self.profile.habits_mut(address).surprising |= site.refusals == MOST_REFUSALS;
                site.refusals == MOST_REFUSALS
            }
            _ => false,
        };
        if is_news {
            site.remedy = Remedy::None;
        }
    }

    /// Interprets one instruction. One that native code has just given up on is always observed.
    #[inline]
    fn interpret(
        &mut self,
        machine: &mut Machine,
        host: &mut dyn Host,
        observe: bool,
    ) -> Option<Outcome> {
        let address = machine.p;
        self.credit += 1;
        if let Some(site) = self.sites.get_mut(address as usize) {
            let count = &mut self.profile.habits_mut(address).count;
            *count = count.saturating_add(1);
            if (observe || *count % SAMPLING == 1) && self.profile.observe(machine) {
                site.remedy = Remedy::None;
            }
            site.heat += 1;
            if site.heat >= self.policy.hot {
                site.heat = 0;
                self.relieve(machine);
            }
        }
        let outcome = machine.advance(host);
        if machine.p != address.wrapping_add(1) && (address as usize) < self.sites.len() {
            let jumps = &mut self.profile.habits_mut(address).jumps;
            *jumps = jumps.saturating_add(1);
        }
        if let Some(hot) = self.waiting
            && outcome.is_none()
            && self.suits(machine)
            && self
                .sites
                .get(machine.p as usize)
                .is_some_and(|site| site.entry.is_some() || machine.p <= address)
        {
            self.waiting = None;
            self.translate_hot(machine, hot);
        }
        outcome
    }

    /// Tries the next remedy for the hot instruction at P.
    #[cold]
    fn relieve(&mut self, machine: &Machine) {
        if self.credit < 0 || self.waiting.is_some() {
            return;
        }
        let remedy = &mut self.sites[machine.p as usize].remedy;
        match *remedy {
            Remedy::None => {
                *remedy = Remedy::Enclosed;
                self.waiting = Some(machine.p);
            }
            Remedy::Enclosed => {
                *remedy = Remedy::Rooted;
                self.translate_hot(machine, machine.p);
            }
            Remedy::Rooted => {}
        }
    }

    /// Translates the warm code that P leads to, if that includes the instruction at `hot`.
    #[cold]
    fn translate_hot(&mut self, machine: &Machine, hot: u32) {
        let is_warm = |address: u32| {
            self.profile.habits(address).count >= self.policy.warm
                || self.sites[address as usize].is_covered
                    && !self.is_failed_check(machine, address)
        };
        let region = Region::grow(machine, &self.profile, machine.p, REGION_LIMIT, is_warm);
        if region.place(hot).is_some() {
            let cost =
                self.policy.region_cost + self.policy.instruction_cost * region.nodes.len() as u64;
            self.credit -= cost as i64;
            self.install(machine, &region);
        }
    }

    /// Translates all that P leads to and that has no native code yet.
    #[cold]
    fn translate_at_once(&mut self, machine: &Machine) {
        let is_new = |address: u32| {
            self.sites[address as usize].entry.is_none() && !self.is_failed_check(machine, address)
        };
        let region = Region::grow(machine, &self.profile, machine.p, REGION_LIMIT, is_new);
        self.sites[machine.p as usize].is_covered = true;
        self.install(machine, &region);
    }

    /// Whether `address` has an ER that has never run and that the instruction before it can skip.
    fn is_failed_check(&self, machine: &Machine, address: u32) -> bool {
        let opcode = |address| machine.fetch(address).map(|instruction| instruction.opcode);
        self.profile.habits(address).count == 0
            && opcode(address) == Ok(Opcode::Er)
            && opcode(address - 1)
                .is_ok_and(|before| matches!(before.row().flow, Flow::Skip | Flow::Branch))
    }

    fn install(&mut self, machine: &Machine, region: &Region) -> Option<()> {
        if region.nodes.is_empty() {
            return None;
        }
        let backend = self.backend.as_mut()?;
        let translation =
            translate::translate(machine, &self.profile, region, &backend.signature());
        let code = backend.compile(translation.function)?;
        for address in translation.covered {
            let site = &mut self.sites[address as usize];
            (site.is_covered, site.heat) = (true, 0);
        }
        for (address, index) in translation.entries.into_iter().zip(0..) {
            self.sites[address as usize].entry =
                Some(Entry { code, index, stride: region.nodes.len() as u16 });
        }
        Some(())
    }
}
