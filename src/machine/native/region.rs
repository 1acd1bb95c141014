//! Regions: which instructions are translated together, and what their flow graph tells.
//!
//! A region follows calls into their callees, and returns to where they have been seen to go.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use super::profile::{MOST_TARGETS, Profile};
use crate::isa::{Flow, Instruction, Opcode, Operand, Register};
use crate::machine::{CARRY, Machine, OVERFLOW};

/// The most registers that stay in host registers where paths meet.
const MOST_CARRIED: u32 = 9;
/// How far ahead to look, in instructions, for the use of a register or a designator.
const HORIZON: usize = 48;

/// A set of control registers, with a bit for each address.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Registers(u128);

impl Registers {
    pub fn contains(self, register: Register) -> bool {
        self.0 >> register.address() & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Register> {
        let rest = |&bits: &u128| Some(bits & bits.wrapping_sub(1));
        std::iter::successors(Some(self.0), rest)
            .map_while(|bits| Register::at(bits.trailing_zeros()))
    }
}

impl FromIterator<Register> for Registers {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Registers {
        Registers(
            registers.into_iter().fold(0, |bits, register| bits | 1 << (register.address() % 128)),
        )
    }
}

pub struct Node {
    pub address: u32,
    pub instruction: Instruction,
    /// Where an indexed jump is expected to go, likeliest first.
    pub predicted: Vec<u32>,
    /// The registers that are read soonest from here on.
    pub carried: Registers,
    /// Whether control may come here from outside: at a loop, a call or a return.
    pub is_entry: bool,
    /// Whether an edge comes backward to here.
    pub is_loop: bool,
    /// Whether control comes only from outside, as far as the graph shows.
    pub is_start: bool,
}

/// Nodes in reverse postorder: only the edges that close loops go backward.
pub struct Region {
    pub root: u32,
    pub nodes: Vec<Node>,
    places: FxHashMap<u32, usize>,
}

impl Region {
    /// At most `limit` instructions that `root` leads to and `wanted` accepts, the hottest first.
    pub fn grow(
        machine: &Machine,
        profile: &Profile,
        root: u32,
        limit: usize,
        wanted: impl Fn(u32) -> bool,
    ) -> Region {
        let mut nodes = Vec::new();
        let mut met = FxHashSet::from_iter([root]);
        let mut frontier = BinaryHeap::from([(0, Reverse(root))]);
        while let Some((_, Reverse(address))) = frontier.pop().filter(|_| nodes.len() < limit) {
            let Some(instruction) =
                machine.fetch(address).ok().filter(|_| machine.storage.is_text(address))
            else {
                continue;
            };
            let node = Node::new(machine, profile, address, instruction);
            for next in node.successors().into_iter().chain(node.return_point()) {
                if machine.storage.is_text(next) && met.insert(next) && wanted(next) {
                    frontier.push((profile.habits(next).count, Reverse(next)));
                }
            }
            nodes.push(node);
        }
        let mut region = Region::ordered(root, nodes);
        region.mark_entries();
        region.choose_carried();
        region
    }

    pub fn place(&self, address: u32) -> Option<usize> {
        self.places.get(&address).copied()
    }

    fn unordered(root: u32, nodes: Vec<Node>) -> Region {
        let places = nodes.iter().enumerate().map(|(place, node)| (node.address, place)).collect();
        Region { root, nodes, places }
    }

    fn ordered(root: u32, nodes: Vec<Node>) -> Region {
        let Region { nodes, places, .. } = &mut Region::unordered(root, nodes);
        let mut graph = DiGraph::<(), ()>::new();
        let ids: Vec<NodeIndex> = nodes.iter().map(|_| graph.add_node(())).collect();
        for (node, &id) in nodes.iter().zip(&ids) {
            for next in node.successors().iter().filter_map(|next| places.get(next)) {
                graph.add_edge(id, ids[*next], ());
            }
        }
        let mut finished = FxHashMap::default();
        let mut search = DfsPostOrder::empty(&graph);
        for id in ids {
            if !finished.contains_key(&nodes[id.index()].address) {
                nodes[id.index()].is_start = true;
                search.move_to(id);
                while let Some(done) = search.next(&graph) {
                    finished.insert(nodes[done.index()].address, finished.len());
                }
            }
        }
        nodes.sort_by_key(|node| Reverse(finished[&node.address]));
        Region::unordered(root, std::mem::take(nodes))
    }

    fn successors(&self, place: usize) -> Vec<usize> {
        self.nodes[place].successors().into_iter().filter_map(|next| self.place(next)).collect()
    }

    fn mark_entries(&mut self) {
        for place in 0..self.nodes.len() {
            let return_point = self.nodes[place].return_point();
            for next in self.successors(place) {
                self.nodes[next].is_loop |= next <= place;
                self.nodes[next].is_entry |= next <= place || return_point.is_some();
            }
            if let Some(next) = return_point.and_then(|next| self.place(next)) {
                self.nodes[next].is_entry = true;
            }
        }
    }

    /// Liveness, one instruction further each round, so that the nearest uses get the host registers.
    fn choose_carried(&mut self) {
        let successors: Vec<_> =
            (0..self.nodes.len()).map(|place| self.successors(place)).collect();
        let effects: Vec<_> = self.nodes.iter().map(|node| effects(node.instruction)).collect();
        let mut live = vec![0u128; self.nodes.len()];
        for _ in 0..HORIZON {
            let before = live.clone();
            for (place, (read, written)) in effects.iter().enumerate() {
                let after = successors[place].iter().fold(0, |all, &next| all | before[next]);
                let wanted = before[place] | read.0 | after & !written.0;
                if wanted.count_ones() <= MOST_CARRIED {
                    live[place] = wanted;
                }
            }
        }
        for (node, live) in self.nodes.iter_mut().zip(live) {
            node.carried = Registers(live);
        }
    }
}

impl Node {
    fn new(machine: &Machine, profile: &Profile, address: u32, instruction: Instruction) -> Node {
        let is_jump = instruction.opcode.row().operand == Operand::Target;
        let mut predicted = match profile.targets(address) {
            // A jump that has never run is perhaps relative to a base that is already loaded.
            [] if is_jump && instruction.x != 0 && instruction.u != 0 => {
                vec![machine.indexed(instruction.u, instruction.x)]
            }
            targets if targets.len() <= MOST_TARGETS => targets.to_vec(),
            _ => Vec::new(),
        };
        predicted.retain(|&target| machine.storage.is_text(target));
        predicted.sort_by_key(|&target| Reverse(profile.habits(target).count));
        let carried = Registers::default();
        Node {
            address,
            instruction,
            predicted,
            carried,
            is_entry: false,
            is_loop: false,
            is_start: false,
        }
    }

    pub fn successors(&self) -> Vec<u32> {
        let mut successors = static_successors(self.address, self.instruction).0;
        successors.extend(&self.predicted);
        successors
    }

    fn return_point(&self) -> Option<u32> {
        (self.instruction.opcode.row().flow == Flow::Call).then_some(self.address + 1)
    }
}

/// Where an instruction can go, as far as the text shows, and whether that is everywhere.
fn static_successors(address: u32, instruction: Instruction) -> (Vec<u32>, bool) {
    let row = instruction.opcode.row();
    let mut successors = match row.flow {
        Flow::Next | Flow::Branch => vec![address + 1],
        Flow::Skip => vec![address + 1, address + 2],
        Flow::Jump | Flow::Call => Vec::new(),
    };
    let complete = match row.operand {
        Operand::Target if instruction.x == 0 && !instruction.i => {
            successors.push(instruction.u.into());
            true
        }
        Operand::Target | Operand::Executed => false,
        _ => row.flow != Flow::Call,
    };
    (successors, complete)
}

/// The registers that an instruction reads, and those that it leaves without a host register.
fn effects(instruction: Instruction) -> (Registers, Registers) {
    let row = instruction.opcode.row();
    if instruction.opcode == Opcode::Er {
        return (Registers(0), Registers(u128::MAX));
    }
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
pub fn live_designators(machine: &Machine, address: u32) -> Registers {
    let both = Registers::from_iter([CARRY, OVERFLOW]);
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
    live.into_iter().collect()
}
