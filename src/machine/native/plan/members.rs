//! Chooses the instructions of a region. They are those of one procedure, as the machine can see
//! it: what is connected without following a call or a return.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::profile::Profile;
use super::region::{is_indexed_jump, is_return, static_successors};
use crate::isa::{Flow, Instruction};
use crate::machine::Machine;

pub type Members = FxHashSet<u32>;
pub type Addresses = SmallVec<[u32; 2]>;

/// The text, with the jumps that the profile has seen in it.
#[derive(Clone, Copy)]
pub struct Graph<'a> {
    pub machine: &'a Machine,
    pub profile: &'a Profile,
}

impl Graph<'_> {
    /// The instruction at `address`, if native code may hold it.
    pub fn instruction(self, address: u32) -> Option<Instruction> {
        let has_breakpoint = self.machine.traps.breakpoints.contains(&address);
        self.machine.storage.decoded(address).filter(|_| !has_breakpoint)
    }

    /// Where the jump or call at `address` is expected to go, if its text does not say.
    pub fn predicted(self, address: u32, instruction: Instruction) -> Addresses {
        let mut targets = match self.profile.targets(address) {
            _ if !is_indexed_jump(instruction) || is_return(instruction) => Addresses::new(),
            // A jump that has never run is perhaps relative to a base that is already loaded.
            [] if instruction.u != 0 => {
                Addresses::from_elem(self.machine.indexed(instruction.u, instruction.x), 1)
            }
            targets => targets.into(),
        };
        targets.retain(|target| self.machine.storage.is_text(*target));
        targets
    }

    /// Where control goes next within the procedure. A call is followed by its return point.
    pub fn successors(self, address: u32, instruction: Instruction) -> Addresses {
        if instruction.opcode.row().flow == Flow::Call {
            return Addresses::from_elem(address + 1, 1);
        }
        let mut successors = static_successors(address, instruction).0;
        successors.extend(self.predicted(address, instruction));
        successors.retain(|next| self.profile.is_one_procedure(address, *next));
        successors
    }

    /// The instructions from which control is known to come to `address`, in any procedure.
    pub fn predecessors(self, address: u32) -> Addresses {
        let falls_in = |from: &u32| {
            self.machine.storage.decoded(*from).is_some_and(|instruction| {
                matches!(
                    (instruction.opcode.row().flow, address - from),
                    (Flow::Skip, _) | (Flow::Next | Flow::Branch | Flow::Call, 1)
                )
            })
        };
        let above = [address - 1, address - 2].into_iter().filter(falls_in);
        above.chain(self.profile.sources(address).iter().copied()).collect()
    }

    /// What `start` leads to, and `wanted` accepts. It stops growing once it is over `limit`.
    pub fn downstream(self, start: u32, limit: usize, wanted: impl Fn(u32) -> bool) -> Members {
        self.flood(&[start], limit, wanted, |address, it| self.successors(address, it))
    }

    /// Likewise, what is connected to `seeds` in either direction.
    pub fn around(self, seeds: &[u32], limit: usize, wanted: impl Fn(u32) -> bool) -> Members {
        self.flood(seeds, limit, wanted, |address, instruction| {
            let is_local = |&from: &u32| {
                self.instruction(from)
                    .is_some_and(|it| self.successors(from, it).contains(&address))
            };
            let mut neighbours = self.successors(address, instruction);
            neighbours.extend(self.predecessors(address).into_iter().filter(is_local));
            neighbours
        })
    }

    /// Takes the seeds, then the hottest neighbours, and of those that are about as hot, the nearest.
    fn flood(
        self,
        seeds: &[u32],
        limit: usize,
        wanted: impl Fn(u32) -> bool,
        neighbours: impl Fn(u32, Instruction) -> Addresses,
    ) -> Members {
        let mut members = Members::default();
        let mut met = Members::from_iter(seeds.iter().copied());
        let mut frontier =
            BinaryHeap::from_iter(seeds.iter().map(|&it| (u32::MAX, Reverse(0), it)));
        while let Some((_, _, address)) = frontier.pop().filter(|_| members.len() <= limit) {
            let Some(instruction) = self.instruction(address) else { continue };
            members.insert(address);
            for next in neighbours(address, instruction) {
                if self.instruction(next).is_some() && met.insert(next) && wanted(next) {
                    let heat = self.profile.habits(next).count.max(1).ilog(8);
                    frontier.push((heat, Reverse(next.abs_diff(seeds[0])), next));
                }
            }
        }
        members
    }
}
