//! What the interpreter has seen each instruction of the text do.
//!
//! The translator bets that an instruction will go on behaving so, and guards the bet. Whatever
//! outdates a bet is *news*, and is dated, so that the regions that were made before it can be told.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::bets::{Addends, Index, Shape, index, shape, sizes};
use super::members::Addresses;
use super::region::{is_indexed_jump, is_return};
use super::size::Sizes;
use crate::isa::{Flow, Instruction, Operand, Register};
use crate::machine::Machine;
use crate::machine::native::fact::Fact;

/// Once a jump has gone to more places than this, no others are predicted.
pub const MOST_TARGETS: usize = 256;
/// How often an instruction must have been interpreted to be worth translating.
const WARM: u32 = 2;
/// The X and A registers, which come first.
const RANGED: usize = 28;

/// A date in an engine's life: the number of regions that it has made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Epoch(pub u32);

#[derive(Clone, Copy, Default)]
pub struct Habits {
    /// How often the instruction has been interpreted.
    pub count: u32,
    /// How often it then jumped or skipped.
    pub jumps: u32,
    /// When there was last news of it.
    pub news: Epoch,
    pub shape: Shape,
    pub index: Index,
    pub sizes: Sizes,
    pub addends: Addends,
    /// For the head of a loop, how many regions have lost their bets on the registers there.
    pub refusals: u8,
    /// Whether control often comes here from outside native code.
    pub wants_entry: bool,
    /// Whether a guard has failed in an arm of this branch that was computed ahead of the branch.
    pub must_branch: bool,
    /// Whether it is an ER that has a routine.
    pub has_routine: bool,
    /// Whether a jump goes backward to it.
    pub is_loop: bool,
}

impl Habits {
    /// Whether the instruction seldom jumps or skips, or, if not `jumping`, seldom fails to.
    pub fn is_seldom(self, jumping: bool) -> bool {
        (if jumping { self.jumps } else { self.count.saturating_sub(self.jumps) }) < self.count / 5
    }
}

#[derive(Default)]
pub struct Profile {
    pub epoch: Epoch,
    habits: Vec<Habits>,
    /// Where each indexed jump has gone.
    targets: FxHashMap<u32, Vec<u32>>,
    /// The jumps that go to each address.
    sources: FxHashMap<u32, Addresses>,
    callees: BTreeSet<u32>,
    /// The values that the registers have had at the head of each loop.
    ranges: FxHashMap<u32, [Fact; RANGED]>,
}

impl Profile {
    /// Makes room for the addresses below `end`.
    pub fn cover(&mut self, end: u32) {
        self.habits.resize(end as usize, Habits::default());
    }

    #[inline]
    pub fn habits(&self, address: u32) -> Habits {
        self.habits[address as usize]
    }

    #[inline]
    pub fn habits_mut(&mut self, address: u32) -> &mut Habits {
        &mut self.habits[address as usize]
    }

    /// The habits at `address`, for a change that is news.
    pub fn amend(&mut self, address: u32) -> &mut Habits {
        let habits = &mut self.habits[address as usize];
        habits.news = self.epoch;
        habits
    }

    pub fn is_warm(&self, address: u32) -> bool {
        self.habits(address).count >= WARM
    }

    /// Where the indexed jump at `address` has gone. It stops growing just past [`MOST_TARGETS`].
    pub fn targets(&self, address: u32) -> &[u32] {
        self.targets.get(&address).map_or(&[], Vec::as_slice)
    }

    /// The jumps, other than calls and returns, that are known to go to `address`.
    pub fn sources(&self, address: u32) -> &[u32] {
        self.sources.get(&address).map_or(&[], Addresses::as_slice)
    }

    pub fn is_callee(&self, address: u32) -> bool {
        self.callees.contains(&address)
    }

    /// Whether no procedure is known to start between the two addresses.
    pub fn is_one_procedure(&self, one: u32, other: u32) -> bool {
        let (low, high) = (one.min(other), one.max(other));
        high - low <= 2 || self.callees.range(low + 1..=high).next().is_none()
    }

    /// The values that `register` has had at the head of the loop at `address`.
    pub fn range(&self, address: u32, register: Register) -> Option<Fact> {
        self.ranges.get(&address)?.get(register.address() as usize).copied()
    }

    /// Notes what the instruction at P is about to do.
    pub fn observe(&mut self, machine: &Machine) {
        let p = machine.p;
        let Some(instruction) = machine.storage.decoded(p) else { return };
        let old = self.habits(p);
        if old.count < WARM {
            self.amend(p);
            self.meet(p, instruction);
        }
        if old.is_loop {
            self.observe_registers(machine);
        }
        if instruction.i && instruction.x != 0 {
            return;
        }
        let address = machine.indexed(instruction.u, instruction.x);
        self.widen(p, shape(machine, instruction, address), index(machine, instruction, address));
        self.habits_mut(p).addends.observe(machine, instruction, address);
        if let Some(sizes) = sizes(machine, instruction, address).map(|it| it.join(old.sizes))
            && sizes != old.sizes
        {
            self.amend(p).sizes = sizes;
        }
        if is_indexed_jump(instruction) && !is_return(instruction) {
            let targets = self.targets.entry(p).or_default();
            if targets.len() <= MOST_TARGETS && !targets.contains(&address) {
                targets.push(address);
                self.amend(p);
                self.note_jump(p, instruction, address);
            }
        }
    }

    /// Notes what the text alone says about an instruction.
    pub fn meet(&mut self, address: u32, instruction: Instruction) {
        if instruction.opcode.row().operand == Operand::Target && instruction.x == 0 {
            self.note_jump(address, instruction, instruction.u.into());
        }
    }

    fn note_jump(&mut self, source: u32, instruction: Instruction, target: u32) {
        if instruction.opcode.row().flow == Flow::Call {
            self.callees.insert(target);
        } else if let Some(habits) = self.habits.get_mut(target as usize) {
            habits.is_loop |= target <= source;
            let sources = self.sources.entry(target).or_default();
            if !sources.contains(&source) {
                sources.push(source);
            }
        }
    }

    /// Widens the ranges of the registers at P.
    pub fn observe_registers(&mut self, machine: &Machine) {
        let now = std::array::from_fn(|index| Fact::of(machine.storage.cells()[index]));
        let ranges = self.ranges.entry(machine.p).or_insert(now);
        *ranges = std::array::from_fn(|index| ranges[index].join(now[index]));
    }

    /// Notes whether the ER at P has been given a routine.
    pub fn observe_request(&mut self, machine: &Machine) {
        if !self.habits(machine.p).has_routine && machine.routines.socket(machine.p).is_some() {
            self.amend(machine.p).has_routine = true;
        }
    }

    /// Allows for `shape` and `index` at `address`.
    pub fn widen(&mut self, address: u32, shape: Shape, index: Index) {
        let old = self.habits(address);
        if shape > old.shape || index > old.index {
            let habits = self.amend(address);
            (habits.shape, habits.index) = (old.shape.max(shape), old.index.max(index));
        }
    }
}
