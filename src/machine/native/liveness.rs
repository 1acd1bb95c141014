//! Which registers are worth a host register where paths meet, and which designators can be read.

use super::profile::Profile;
use super::region::{Node, Region, static_successors};
use super::request::routine;
use crate::isa::{Instruction, Opcode, Operand, Register};
use crate::machine::{CARRY, Machine, OVERFLOW};

/// The most registers that stay in host registers where paths meet.
const MOST_CARRIED: usize = 10;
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
    pub fn of(machine: &Machine, region: &Region, profile: &Profile) -> Liveness {
        let far = vec![[NEVER; _]; region.nodes.len()];
        let mut liveness = Liveness { to_read: far.clone(), to_write: far };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for place in (0..region.nodes.len()).rev() {
                let distances =
                    liveness.distances_at(machine, region, profile, &region.nodes[place]);
                changed |= distances != (liveness.to_read[place], liveness.to_write[place]);
                (liveness.to_read[place], liveness.to_write[place]) = distances;
            }
        }
        liveness
    }

    fn distances_at(
        &self,
        machine: &Machine,
        region: &Region,
        profile: &Profile,
        node: &Node,
    ) -> (Distances, Distances) {
        let (mut to_read, mut to_write) = ([NEVER; _], [NEVER; _]);
        // An ER with no routine leaves native code, and no host register outlasts that.
        let is_request = node.instruction.opcode == Opcode::Er;
        let stays = !is_request || routine(machine, profile, node).is_some();
        for next in node.successors().into_iter().filter(|_| stays) {
            let Some(place) = region.place(next) else { continue };
            let is_detour = profile.habits(node.address).is_seldom(next != node.address + 1);
            let step = if is_detour { DETOUR } else { 1 };
            shorten(&mut to_read, &self.to_read[place], step);
            shorten(&mut to_write, &self.to_write[place], step);
        }
        if is_request {
            let lent = Register::r(0).address() as usize;
            to_read[lent..].fill(NEVER);
            to_write[lent..].fill(NEVER);
        }
        let (read, written) = effects(node.instruction);
        let index =
            |register: &Register| (!register.is_protected()).then_some(register.address() as usize);
        for register in written.iter().filter_map(index) {
            (to_read[register], to_write[register]) = (NEVER, 0);
        }
        for register in read.iter().filter_map(index) {
            to_read[register] = 0;
        }
        (to_read, to_write)
    }

    /// The registers that are used soonest from the instruction at `place` on.
    pub fn carried(&self, place: usize) -> Vec<Carried> {
        let registers = (0..).map_while(Register::at);
        let mut used: Vec<_> = registers
            .zip(self.to_read[place].into_iter().zip(self.to_write[place]))
            .filter(|&(_, (read, write))| read != NEVER || write < DETOUR)
            .collect();
        used.sort_by_key(|&(_, (read, write))| read.min(write.saturating_add(DETOUR / 2)));
        used.truncate(MOST_CARRIED);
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

/// The registers that an instruction reads, and those that it writes.
pub fn effects(instruction: Instruction) -> (Vec<Register>, Vec<Register>) {
    let row = instruction.opcode.row();

    let from = |first: Option<Register>, offsets: &'static [u8]| {
        first
            .into_iter()
            .flat_map(move |first| offsets.iter().map(move |&offset| first.plus(offset)))
    };
    let (operand_read, operand_written): (&[u8], &[u8]) = match row.operand {
        Operand::Read => (&[0], &[]),
        Operand::ReadPair => (&[0, 1], &[]),
        Operand::Write => (&[], &[0]),
        _ => (&[], &[0, 1]),
    };
    // `DSA A,36` widens A, and so throws A+1 away.
    let widens = matches!(instruction, Instruction { opcode: Opcode::Dsa, u: 36, x: 0, .. });
    let reads = if widens { &[0] } else { row.reads };
    let (a, operand) = (instruction.register(), instruction.operand_register());
    let index = (instruction.x != 0).then_some(Register::x(instruction.x));
    let read = from(a, reads).chain(from(operand, operand_read)).chain(index);
    (read.collect(), from(a, row.writes).chain(from(operand, operand_written)).collect())
}

/// The designators that may be read, from `address` on, before they are set again or cleared.
pub fn live_designators(machine: &Machine, address: u32) -> Vec<Register> {
    let both = vec![CARRY, OVERFLOW];
    let mut live = Vec::new();
    let mut met = vec![address];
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
