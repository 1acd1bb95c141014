//! The heads and the ends of loops.
//!
//! Before an innermost loop, native code bets that the registers which its addresses and its limit
//! are made from lie in about the ranges that they have had there. The facts that follow then answer
//! the guards within the loop, so those are made once, and not on each turn.

use super::Translator;
use super::join::{Edge, Join};
use super::slot::Slot;
use super::state::Held;
use crate::isa::Register;
use crate::machine::Machine;
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::instructions::ieee;
use crate::machine::native::plan::bets::{base_range, last_indexed};
use crate::machine::native::plan::loops::Loop;
use crate::machine::native::plan::region::Place;

/// After this many tries, a fact that a loop breaks is given up altogether.
const PATIENCE: usize = 6;
/// How many times its greatest value so far a register may reach, in the first bet and the second.
const HEADROOM: [i64; 2] = [4, 64];
/// A counted loop that cannot run more instructions than this need not look whether to pause.
const BRIEF: i64 = 1 << 29;

pub struct Head<'a> {
    join: Join<'a>,
    /// The registers as a turn begins.
    held: Vec<Held<'a>>,
}

impl<'a> Translator<'a> {
    /// Gathers the ways into a loop from above and from outside, and says whether it is reached.
    pub(super) fn begin_loop(&mut self, mut edges: Vec<Edge<'a>>) -> bool {
        let (node, cycle) = (self.node(), &self.loops[&self.place]);
        // An entry is held to what the other ways in bring, unless that has proved too much to ask.
        let is_trusted = usize::from(self.habits().refusals) <= HEADROOM.len();
        let has_guarded_entry = node.is_entry && is_trusted && !edges.is_empty();
        if node.is_entry && !has_guarded_entry {
            edges.push(self.entry());
        }
        if edges.is_empty() && !self.lessons.loops.contains_key(&self.place) {
            return false;
        }
        let bets = self.bets(cycle);
        let mut edges = Vec::from_iter(edges.into_iter().map(|edge| self.require(edge, &bets)));
        let slots = self.loop_slots(cycle, &edges);
        if has_guarded_entry {
            let live = slots.iter().filter(|slot| slot.is_live);
            let (entry, facts) =
                (self.entry(), Vec::from_iter(live.map(|it| (it.register, it.fact))));
            edges.push(self.require(entry, &facts));
            // With a single way in, Cranelift can see what a loop leaves unchanged.
            if cycle.is_innermost {
                self.meet_at(&self.new_join(slots.clone()), edges);
                edges = vec![self.suspend()];
            }
        }
        let join = self.new_join(slots);
        self.meet_at(&join, edges);
        self.heads.insert(self.place, Head { join, held: self.state.held.clone() });
        true
    }

    fn loop_slots(&mut self, cycle: &Loop, edges: &[Edge<'a>]) -> Vec<Slot> {
        let carried = self.carried(self.place);
        let looped = self.lessons.loops.get(&self.place);
        let slot = |(index, carried)| {
            // What the loop does not change is stored once, and not at each of its exits.
            let brought = Self::brought(edges, carried).map(|slot| Slot {
                dirty: slot.dirty && cycle.written.contains(slot.register),
                ..slot
            });
            let all = brought.into_iter().chain(looped.map(|slots| slots[index]));
            // Only the ways in that have been seen are known to bring pairs that fit.
            Slot { wide: None, ..all.reduce(Slot::join).expect("the loop has a way in") }
        };
        carried.into_iter().enumerate().map(slot).collect()
    }

    /// Extends `edge` with guards that refuse to start the loop unless the facts hold.
    fn require(&mut self, edge: Edge<'a>, facts: &[(Register, Fact)]) -> Edge<'a> {
        self.resume(edge);
        self.checkpoint();
        for &(register, fact) in facts.iter().filter(|it| it.1 != Fact::ANY) {
            let datum = self.register(register);
            self.narrow(datum, fact, Reason::Refused);
        }
        self.suspend()
    }

    /// The ranges to bet on as the loop starts.
    fn bets(&self, cycle: &Loop) -> Vec<(Register, Fact)> {
        let headroom = HEADROOM.get(usize::from(self.habits().refusals));
        let Some(&headroom) = headroom.filter(|_| cycle.is_innermost) else { return Vec::new() };
        let is_counted = !(cycle.compared & cycle.addressing & cycle.written).is_empty();
        let limits = if is_counted { cycle.compared } else { Default::default() };
        let live = self.liveness.carried(self.place).into_iter().filter(|it| it.is_live);
        let mut bets = Vec::from_iter(
            live.map(|carried| carried.register)
                .filter(|&register| (cycle.addressing | limits).contains(register))
                .filter_map(|register| Some((register, self.bet(cycle, register, headroom)?))),
        );
        // A counter may start anywhere up to its limit.
        let ends = bets.iter().filter(|bet| limits.contains(bet.0)).map(|bet| bet.1.high);
        let end = ends.chain(cycle.limits.iter().copied()).max().unwrap_or(0);
        for (_, fact) in bets.iter_mut().filter(|bet| (limits & cycle.written).contains(bet.0)) {
            fact.high = fact.high.max(end);
        }
        bets
    }

    fn bet(&self, cycle: &Loop, register: Register, headroom: i64) -> Option<Fact> {
        let seen = self.profile.range(self.node().address, register)?;
        let (last, writable) = (last_indexed(self.machine), self.machine.storage.data_start());
        if seen.negative_zero || seen.largest_magnitude() > last {
            return None;
        }
        let roomy = |size: i64| (size + 16) * headroom;
        // A base is bet to be high enough for the loop's stores, or at least for its loads.
        let lowest =
            |u: u16| [writable, Machine::FIRST_ADDRESS].map(|it| i64::from(it) - i64::from(u));
        let bases = cycle.offsets.iter().copied().chain([0]).flat_map(lowest);
        let floors = bases.filter(|_| !cycle.compared.contains(register)).chain([0]);
        let low = floors.filter(|&floor| floor <= seen.low).max().unwrap_or(-roomy(-seen.low));
        let high = match seen.high {
            high if high <= last / 2 => roomy(high.max(0)).min((high + last) / 2),
            high => base_range(self.machine, 0).high.max(high),
        };
        Some(Fact::range(low, high))
    }

    /// Ends the current block by going back to the head of a loop.
    pub(super) fn loop_to(&mut self, place: Place) {
        let brought = self.carried(place).into_iter().map(|it| Slot::of(&self.state, it));
        let brought = Vec::from_iter(brought);
        let Some(head) = self.heads.remove(&place) else { return self.widen_loop(place, brought) };
        let cycle = &self.loops[&place];
        let widen = |(slot, new): (&Slot, Slot)| {
            slot.widen(new, &self.stops(cycle, &head.join.slots, slot))
        };
        let widened = Vec::from_iter(head.join.slots.iter().zip(brought).map(widen));
        if !widened.iter().zip(&head.join.slots).all(|(new, &old)| new.assumes_as_much_as(old)) {
            self.widen_loop(place, widened);
        }
        let counts = |held: &Held<'a>| {
            let Fact { low, high, .. } = held.datum.fact;
            let is_brief = cycle.longest_turn.is_some_and(|turn| (high - low) * turn <= BRIEF);
            let now = self.state.find(held.register).filter(|_| is_brief);
            now.is_some_and(|now| now.datum.is_step_from(held.datum))
        };
        let address = self.region.nodes[place].address;
        if !head.held.iter().any(counts) {
            self.halt_unless(self.may_go_on(), address);
        }
        self.halt_unless(self.has_time(), address);
        self.jump_to(&head.join);
        self.heads.insert(place, head);
    }

    /// The bounds that the range of `slot` may be widened to. A counter tries its limits.
    fn stops(&self, cycle: &Loop, slots: &[Slot], slot: &Slot) -> Vec<Fact> {
        if self.lessons.tries >= PATIENCE {
            return Vec::new();
        }
        let usual = [base_range(self.machine, 0), self.modifiers(), Fact::SMALL, ieee::HALF];
        let mut stops = [&usual[..], &[Fact::SMALL.negated()]].concat();
        if cycle.compared.contains(slot.register) {
            let is_limit =
                |it: &&Slot| it.register != slot.register && cycle.compared.contains(it.register);
            stops.extend(slots.iter().filter(is_limit).map(|limit| limit.fact));
            stops.extend(cycle.limits.iter().map(|&limit| Fact::range(limit - 1, limit)));
        }
        stops
    }

    fn widen_loop(&mut self, place: Place, slots: Vec<Slot>) {
        self.settled = false;
        let known = self.lessons.loops.entry(place).or_insert_with(|| slots.clone());
        for (known, slot) in known.iter_mut().zip(slots) {
            *known = known.join(slot);
        }
    }
}
