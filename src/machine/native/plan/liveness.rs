//! Which registers are worth a host register where paths meet, and which designators can be read.

use smallvec::SmallVec;

use super::profile::Profile;
use super::region::{Node, Place, Region, Transfer, static_successors};
use crate::isa::{Opcode, Register};
use crate::machine::{CARRY, Machine, OVERFLOW};

/// How many instructions are searched for one that reads a designator.
const HORIZON: usize = 48;

/// A number of instructions.
type Distance = u8;
const NEVER: Distance = Distance::MAX;
/// What a branch that seldom goes this way counts as.
const DETOUR: Distance = 64;
/// A distance for each register up to R15.
type Distances = [Distance; 0o120];

#[derive(Clone, Copy)]
pub struct Carried {
    pub register: Register,
    /// Whether its value will be read. If not, it is carried only to save storing a value
    /// that is about to be replaced.
    pub is_live: bool,
}

/// How far it is from each instruction of a region to the next use of each register.
pub struct Liveness {
    to_read: Vec<Distances>,
    to_write: Vec<Distances>,
}

impl Liveness {
    pub fn of(region: &Region, profile: &Profile) -> Liveness {
        let far = vec![[NEVER; _]; region.nodes.len()];
        let mut liveness = Liveness { to_read: far.clone(), to_write: far };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (place, node) in region.nodes.iter().enumerate().rev() {
                let distances = liveness.distances_at(profile, node);
                // Only a backward edge brings a change to a node that has been passed.
                changed |= node.is_loop
                    && distances != (liveness.to_read[place], liveness.to_write[place]);
                (liveness.to_read[place], liveness.to_write[place]) = distances;
            }
        }
        liveness
    }

    fn distances_at(&self, profile: &Profile, node: &Node) -> (Distances, Distances) {
        let (mut to_read, mut to_write) = ([NEVER; _], [NEVER; _]);
        // No host register outlasts a call of another region, or a return to the host.
        for &(next, place) in node.edges.iter().filter(|_| node.transfer == Transfer::Direct) {
            let is_detour = node.edges.len() == 2
                && profile.habits(node.address).is_seldom(next != node.address + 1);
            let step = if is_detour { DETOUR } else { 1 };
            shorten(&mut to_read, &self.to_read[place], step);
            shorten(&mut to_write, &self.to_write[place], step);
        }
        if node.instruction.opcode == Opcode::Er {
            let lent = Register::r(0).address() as usize;
            to_read[lent..].fill(NEVER);
            to_write[lent..].fill(NEVER);
        }
        for index in node.effects.written.iter().map(|register| register.address() as usize) {
            (to_read[index], to_write[index]) = (NEVER, 0);
        }
        for register in node.effects.read.iter() {
            to_read[register.address() as usize] = 0;
        }
        (to_read, to_write)
    }

    /// The registers that are used from the instruction at `place` on, the soonest first.
    pub fn carried(&self, place: Place) -> Vec<Carried> {
        let registers = (0..).map_while(Register::at);
        let mut used: Vec<_> = registers
            .zip(self.to_read[place].into_iter().zip(self.to_write[place]))
            .filter(|&(_, (read, write))| read != NEVER || write < DETOUR)
            .collect();
        used.sort_by_key(|&(_, (read, write))| read.min(write.saturating_add(DETOUR / 2)));
        used.into_iter()
            .map(|(register, (read, _))| Carried { register, is_live: read != NEVER })
            .collect()
    }
}

fn shorten(distances: &mut Distances, further: &Distances, step: Distance) {
    for (distance, further) in distances.iter_mut().zip(further) {
        *distance = further.saturating_add(step).min(*distance);
    }
}

pub type Designators = SmallVec<[Register; 2]>;

/// The designators that may be read, from `address` on, before they are set again or cleared.
pub fn live_designators(machine: &Machine, address: u32) -> Designators {
    let both = Designators::from_buf([CARRY, OVERFLOW]);
    let mut live = Designators::new();
    let mut met = SmallVec::<[u32; 16]>::from_elem(address, 1);
    let mut next = 0;
    while let Some(&address) = met.get(next) {
        next += 1;
        if next > HORIZON || !machine.storage.is_text(address) {
            return both;
        }
        let Ok(instruction) = machine.fetch(address) else { continue };
        match instruction.opcode {
            opcode if opcode.sets_designators() => continue,
            Opcode::Jo | Opcode::Jno => live.push(OVERFLOW),
            Opcode::Jc | Opcode::Jnc => live.push(CARRY),
            _ => {}
        }
        let (successors, true) = static_successors(address, instruction) else { return both };
        for successor in successors {
            if !met.contains(&successor) {
                met.push(successor);
            }
        }
    }
    live
}
