//! Regions: which instructions are translated together, and in what order.
//!
//! A region follows calls into their callees, and returns to where they have been seen to go.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxHashMap, FxHashSet};

use super::profile::Profile;
use crate::isa::{Flow, Instruction, Opcode, Operand};
use crate::machine::Machine;

pub struct Node {
    pub address: u32,
    pub instruction: Instruction,
    /// Where an indexed jump is expected to go, likeliest first.
    pub predicted: Vec<u32>,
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
            let Some(instruction) = machine.fetch(address).ok().filter(|_| {
                machine.storage.is_text(address) && !machine.traps.breakpoints.contains(&address)
            }) else {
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
        region
    }

    pub fn place(&self, address: u32) -> Option<usize> {
        self.places.get(&address).copied()
    }

    /// The instructions that are sure to follow `node` if no check fails.
    pub fn straight_line<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = &'a Node> {
        let at = |address| self.place(address).map(|place| &self.nodes[place]);
        let next = move |node: &&Node| match node.instruction.opcode.row().flow {
            Flow::Next if node.instruction.opcode != Opcode::Er => at(node.address + 1),
            Flow::Branch
                if node.instruction.opcode == Opcode::Jno
                    && node.successors() == [node.address + 1, node.address + 2] =>
            {
                at(node.address + 2)
            }
            _ => None,
        };
        std::iter::successors(Some(node), next).skip(1)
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
}

impl Node {
    fn new(machine: &Machine, profile: &Profile, address: u32, instruction: Instruction) -> Node {
        let is_jump = instruction.opcode.row().operand == Operand::Target;
        let mut predicted = match profile.targets(address) {
            // A jump that has never run is perhaps relative to a base that is already loaded.
            [] if is_jump && instruction.x != 0 && instruction.u != 0 => {
                vec![machine.indexed(instruction.u, instruction.x)]
            }
            targets => targets.to_vec(),
        };
        predicted.retain(|&target| machine.storage.is_text(target));
        predicted.sort_by_key(|&target| Reverse(profile.habits(target).count));
        Node { address, instruction, predicted, is_entry: false, is_loop: false, is_start: false }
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
pub fn static_successors(address: u32, instruction: Instruction) -> (Vec<u32>, bool) {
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
