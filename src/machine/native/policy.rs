//! Decides when code is translated, and when it is translated again.
//!
//! The time that the interpreter spends on a procedure is *waste*. A procedure is translated once
//! its waste is a fair part of what translating it costs, so neither can be much more than the
//! other, however large the program is. A lost bet, or a path that had never run, brings new waste.

use super::plan::members::{Graph, Members};
use super::plan::profile::{Epoch, Profile};
use super::plan::region::Region;
use crate::isa::{Flow, Opcode};
use crate::machine::{Engine, Machine};

/// Costs are in the time of one interpreted instruction.
#[derive(Clone, Copy)]
pub struct Policy {
    /// Whether code is translated when it is first reached.
    pub eager: bool,
    /// The waste at one instruction that calls for a review of its procedure.
    pub hot: u32,
    /// How much is interpreted before Cranelift is started at all.
    pub first_cost: u64,
    /// The waste that pays for a region, and for each instruction in it.
    pub region_cost: u64,
    pub instruction_cost: u64,
    /// The most members of a region. Cranelift's time grows faster than a function's size.
    pub region_limit: usize,
}

impl Policy {
    pub fn of(engine: Engine) -> Policy {
        Policy {
            eager: engine == Engine::Native,
            hot: 300,
            first_cost: 300_000,
            region_cost: 5000,
            instruction_cost: 200,
            region_limit: 1200,
        }
    }
}

/// The waste in leaving native code and entering it again.
const EXIT_COST: u32 = 8;
/// How often the interpreter takes over at a translated instruction before that is made an entry.
const ARRIVALS: u8 = 16;

#[derive(Clone, Copy, Default)]
struct Account {
    /// When the instruction's region was made, if it has one.
    region: Option<Epoch>,
    /// The instruction's count less its waste. It may have wrapped.
    paid: u32,
    /// The waste beyond `hot` at which it is next reviewed.
    postponed: u32,
    arrivals: u8,
    translations: u8,
}

/// The waste at each instruction of the text, and the region that each is in.
pub struct Ledger {
    policy: Policy,
    accounts: Vec<Account>,
    /// The members of the region that was made in each epoch, since native code was last dropped.
    regions: rustc_hash::FxHashMap<Epoch, Vec<u32>>,
}

impl Ledger {
    pub fn new(policy: Policy) -> Ledger {
        Ledger { policy, accounts: Vec::new(), regions: Default::default() }
    }

    /// Makes room for the addresses below `end`, and notes that no instruction has native code.
    pub fn restart(&mut self, end: u32) {
        self.accounts.resize(end as usize, Account::default());
        for address in self.regions.drain().flat_map(|(_, members)| members) {
            let account = &mut self.accounts[address as usize];
            (account.region, account.translations) = (None, 0);
        }
    }

    fn account(&self, address: u32) -> Account {
        self.accounts[address as usize]
    }

    fn waste(&self, profile: &Profile, address: u32) -> u32 {
        profile.habits(address).count.wrapping_sub(self.account(address).paid)
    }

    /// Whether there has been news of the instruction since it was translated.
    pub fn is_stale(&self, profile: &Profile, address: u32) -> bool {
        self.account(address).region.is_none_or(|made| profile.habits(address).news > made)
    }

    /// Notes that native code has stopped at `address`.
    pub fn charge_exit(&mut self, address: u32) {
        if let Some(account) = self.accounts.get_mut(address as usize) {
            account.paid = account.paid.wrapping_sub(EXIT_COST);
        }
    }

    /// Notes that the interpreter goes on at `address`, where native code might have.
    pub fn note_arrival(&mut self, profile: &mut Profile, address: u32) {
        if let Some(account) = self.accounts.get_mut(address as usize)
            && account.region.is_some()
            && account.arrivals < ARRIVALS
        {
            account.arrivals += 1;
            if account.arrivals == ARRIVALS {
                profile.amend(address).wants_entry = true;
            }
        }
    }

    /// What to translate, if anything, now that the instruction at P is about to be interpreted.
    pub fn review(&mut self, graph: Graph) -> Option<(Members, Region)> {
        let Graph { machine, profile } = graph;
        let account = self.account(machine.p);
        graph.instruction(machine.p)?;
        if self.policy.eager && account.region.is_none() {
            let is_new = |it| self.account(it).region.is_none() && !is_failed_check(graph, it);
            let members = graph.downstream(machine.p, self.policy.region_limit, is_new);
            let region = Region::of(graph, &members);
            return Some((members, region));
        }
        if self.waste(profile, machine.p) < self.policy.hot.saturating_add(account.postponed)
            || !self.is_past_start(machine)
        {
            return None;
        }
        let members = self.members_around(graph);
        if self.is_paid_for(profile, &members) {
            let region = Region::of(graph, &members);
            if self.would_improve(profile, &members, &region) {
                return Some((members, region));
            }
        }
        let postponed = self.waste(profile, machine.p).saturating_mul(2);
        members.iter().for_each(|&it| self.accounts[it as usize].postponed = postponed);
        None
    }

    fn is_past_start(&self, machine: &Machine) -> bool {
        self.policy.eager || machine.statistics.instructions >= self.policy.first_cost
    }

    /// The warm part of the procedure around P. Of a very long one, other regions keep their parts.
    fn members_around(&self, graph: Graph) -> Members {
        let (hot, limit) = (graph.machine.p, self.policy.region_limit);
        let owner = |address| self.account(address).region;
        let is_wanted = |address| graph.profile.is_warm(address) || owner(address).is_some();
        let whole = graph.around(&[hot], limit, is_wanted);
        if whole.len() <= limit {
            return whole;
        }
        let own = owner(hot).into_iter().flat_map(|made| &self.regions[&made]).copied();
        let seeds = Vec::from_iter(own.filter(|&it| it != hot && owner(it) == owner(hot)));
        // A piece starts with room to take in the paths that grow warm later.
        let limit = if seeds.is_empty() { limit * 3 / 4 } else { limit.max(seeds.len()) };
        graph.around(&[&[hot], &seeds[..]].concat(), limit, |it| {
            is_wanted(it) && owner(it).is_none()
        })
    }

    fn is_paid_for(&self, profile: &Profile, members: &Members) -> bool {
        let waste: u64 = members.iter().map(|&it| u64::from(self.waste(profile, it))).sum();
        let cost = self.policy.region_cost + self.policy.instruction_cost * members.len() as u64;
        // A procedure that keeps changing its ways is given longer each time to show them all.
        let translations = members.iter().map(|&it| self.account(it).translations).max();
        waste >= cost << (translations.unwrap_or(0) / 2).min(8)
    }

    fn would_improve(&self, profile: &Profile, members: &Members, region: &Region) -> bool {
        let oldest = members.iter().map(|&it| self.account(it).region).min().flatten();
        let news = region.nodes.iter().map(|node| profile.habits(node.address).news).max();
        news > oldest
    }

    /// Notes that a region has been made of `members`, and starts a new epoch.
    pub fn settle(&mut self, profile: &mut Profile, members: &Members) {
        for &address in members {
            self.accounts[address as usize] = Account {
                region: Some(profile.epoch),
                paid: profile.habits(address).count,
                translations: self.account(address).translations.saturating_add(1),
                ..Account::default()
            };
        }
        self.regions.insert(profile.epoch, members.iter().copied().collect());
        profile.epoch.0 += 1;
    }
}

/// Whether `address` has an ER that has never run and that the instruction before it can skip.
fn is_failed_check(graph: Graph, address: u32) -> bool {
    let opcode = |address| graph.machine.storage.decoded(address).map(|it| it.opcode);
    graph.profile.habits(address).count == 0
        && opcode(address) == Some(Opcode::Er)
        && opcode(address - 1).is_some_and(|it| matches!(it.row().flow, Flow::Skip | Flow::Branch))
}
