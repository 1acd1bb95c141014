//! A region: the graph of instructions that becomes one host function.
//!
//! It holds its members, and a copy of each small callee for each call of it. Any other call is
//! a call of the callee's own region.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::members::{Addresses, Graph, Members};
use super::registers::Effects;
use crate::isa::{Flow, Instruction, Opcode, Operand};
use crate::machine::native::instructions::stays_native;

/// A callee of at most so many warm instructions is always copied.
const TINY_CALLEE: usize = 24;
/// One of at most so many is copied if it is called in a loop, or by itself.
const SMALL_CALLEE: usize = 120;
/// How many instructions the copies may add to a region.
const MOST_COPIED: usize = 600;
const DEEPEST_COPY: usize = 3;

/// An index into [`Region::nodes`].
pub type Place = usize;

/// How an instruction passes control on.
#[derive(Clone, Copy, PartialEq)]
pub enum Transfer {
    /// Along its edges, or else to another region. Calls and returns of a copied callee do too.
    Direct,
    /// By a host call, which comes back along its edge.
    Call,
    /// By leaving native code, which is entered again at the end of an edge.
    Leave,
}

pub struct Node {
    pub address: u32,
    pub instruction: Instruction,
    pub effects: Effects,
    pub transfer: Transfer,
    /// Where an indexed jump is expected to go.
    pub predicted: Addresses,
    /// The successors that are in the region, each with its address.
    pub edges: SmallVec<[(u32, Place); 2]>,
    pub predecessors: SmallVec<[Place; 2]>,
    /// Whether control may come here from outside.
    pub is_entry: bool,
    /// Whether an edge comes backward to here.
    pub is_loop: bool,
    is_copy: bool,
}

impl Node {
    pub fn edge_to(&self, address: u32) -> Option<Place> {
        self.edges.iter().find(|edge| edge.0 == address).map(|edge| edge.1)
    }
}

/// Nodes in reverse postorder: only the edges that close loops go backward.
pub struct Region {
    pub nodes: Vec<Node>,
}

impl Region {
    pub fn of(graph: Graph, members: &Members) -> Region {
        let mut builder = Builder { graph, nodes: Vec::new(), room: MOST_COPIED };
        builder.add(members, None, 0, false);
        let mut region = Region { nodes: builder.nodes };
        for node in region.nodes.iter_mut().filter(|node| !node.is_copy) {
            node.is_entry = is_entered(graph, members, node.address);
        }
        region.sort();
        region.mark_entries();
        region
    }

    /// The instructions that are sure to follow `node` if native code goes on.
    pub fn straight_line<'a>(&'a self, node: &'a Node) -> impl Iterator<Item = &'a Node> {
        let next = move |node: &&Node| match node.edges[..] {
            [(_, place)] if node.transfer == Transfer::Direct => Some(&self.nodes[place]),
            _ => None,
        };
        std::iter::successors(Some(node), next).skip(1)
    }

    /// Puts the nodes in reverse postorder. Each node that a search starts from is an entry.
    fn sort(&mut self) {
        let mut graph = DiGraph::<(), ()>::with_capacity(self.nodes.len(), 0);
        let ids: Vec<NodeIndex> = self.nodes.iter().map(|_| graph.add_node(())).collect();
        for (node, &id) in self.nodes.iter().zip(&ids) {
            node.edges.iter().for_each(|edge| _ = graph.add_edge(id, ids[edge.1], ()));
        }
        let mut search = DfsPostOrder::empty(&graph);
        let mut places = vec![None; ids.len()];
        let mut unplaced = ids.len();
        let mut starts = Vec::from_iter(ids.iter().map(|id| id.index()));
        starts.sort_by_key(|&start| (self.nodes[start].is_copy, !self.nodes[start].is_entry));
        for start in starts {
            if places[start].is_none() {
                self.nodes[start].is_entry = !self.nodes[start].is_copy;
                search.move_to(ids[start]);
                while let Some(done) = search.next(&graph) {
                    unplaced -= 1;
                    places[done.index()] = Some(unplaced);
                }
            }
        }
        let place = |old: Place| places[old].expect("every node has been searched from");
        let mut numbered = Vec::from_iter(std::mem::take(&mut self.nodes).into_iter().enumerate());
        numbered.sort_by_key(|&(old, _)| place(old));
        for (_, mut node) in numbered {
            node.edges.iter_mut().for_each(|edge| edge.1 = place(edge.1));
            self.nodes.push(node);
        }
    }

    /// The interpreter may be in a loop when its region is made, and a host call may be unwound.
    /// So the heads of loops and the return points are entries.
    fn mark_entries(&mut self) {
        for place in 0..self.nodes.len() {
            let is_direct = self.nodes[place].transfer == Transfer::Direct;
            for (_, next) in self.nodes[place].edges.clone() {
                let node = &mut self.nodes[next];
                node.predecessors.push(place);
                node.is_loop |= next <= place;
                node.is_entry |= !node.is_copy && (node.is_loop || !is_direct);
            }
        }
    }
}

/// Whether control is known to come to a member from outside the region.
fn is_entered(graph: Graph, members: &Members, address: u32) -> bool {
    let is_outside = |from: u32| !members.contains(&from) && graph.profile.is_warm(from);
    graph.profile.habits(address).wants_entry
        || graph.profile.is_callee(address)
        || graph.predecessors(address).into_iter().any(is_outside)
}

struct Builder<'a> {
    graph: Graph<'a>,
    nodes: Vec<Node>,
    /// How many more instructions may be copied.
    room: usize,
}

impl Builder<'_> {
    /// Adds a node for each member, and gives their places. If they are a callee's, its returns go
    /// to `return_edge`.
    fn add(
        &mut self,
        members: &Members,
        return_edge: Option<(u32, Place)>,
        depth: usize,
        is_in_loop: bool,
    ) -> FxHashMap<u32, Place> {
        let graph = self.graph;
        let mut addresses = Vec::from_iter(members.iter().copied());
        addresses.sort_unstable();
        let places = FxHashMap::from_iter(addresses.iter().copied().zip(self.nodes.len()..));
        let mut loops = Vec::new();
        for &address in &addresses {
            let instruction = graph.instruction(address).expect("a member is an instruction");
            let mut successors = graph.successors(address, instruction);
            successors.dedup();
            loops.extend(successors.iter().filter(|&&it| it <= address).map(|&it| it..address));
            let edge = |next: &u32| Some((*next, *places.get(next)?));
            let mut node = Node {
                address,
                instruction,
                effects: Effects::of(instruction),
                transfer: match instruction.opcode.row().flow {
                    _ if !stays_native(graph.machine, address, instruction) => Transfer::Leave,
                    Flow::Call => Transfer::Call,
                    _ => Transfer::Direct,
                },
                predicted: graph.predicted(address, instruction),
                edges: successors.iter().filter_map(edge).collect(),
                predecessors: SmallVec::new(),
                is_entry: false,
                is_loop: false,
                is_copy: depth > 0,
            };
            if let Some(edge) = return_edge.filter(|_| is_return(instruction)) {
                node.predicted.push(edge.0);
                node.edges.push(edge);
            }
            self.nodes.push(node);
        }
        for address in addresses.into_iter().filter(|_| depth < DEEPEST_COPY) {
            if self.nodes[places[&address]].transfer == Transfer::Call {
                let is_in_loop = is_in_loop || loops.iter().any(|span| span.contains(&address));
                self.copy_callee(places[&address], depth + 1, is_in_loop, members);
            }
        }
        places
    }

    /// Sends the call at `place` to a copy of its callee, if that is small and stays native.
    fn copy_callee(
        &mut self,
        place: Place,
        depth: usize,
        is_in_loop: bool,
        caller: &Members,
    ) -> Option<()> {
        let (graph, call) = (self.graph, &self.nodes[place]);
        let return_edge = *call.edges.first()?;
        let target = match call.predicted[..] {
            _ if call.instruction.x == 0 => call.instruction.u.into(),
            [target] => target,
            _ => return None,
        };
        // A procedure that calls itself is unrolled once.
        let is_repeated = if caller.contains(&target) { depth == 1 } else { is_in_loop };
        let limit = self.room.min(if is_repeated { SMALL_CALLEE } else { TINY_CALLEE });
        graph.instruction(target).filter(|_| graph.profile.is_warm(target))?;
        let callee = graph.downstream(target, limit, |address| graph.profile.is_warm(address));
        let is_native = |&address: &u32| {
            graph.instruction(address).is_some_and(|it| stays_native(graph.machine, address, it))
        };
        let returns = |&address: &u32| graph.instruction(address).is_some_and(is_return);
        if callee.len() > limit || !callee.iter().all(is_native) || !callee.iter().any(returns) {
            return None;
        }
        self.room -= callee.len();
        let head = self.add(&callee, Some(return_edge), depth, is_in_loop)[&target];
        self.nodes[place].edges[0] = (target, head);
        self.nodes[place].transfer = Transfer::Direct;
        Some(())
    }
}

/// Whether the instruction is a jump or a call whose target depends on an index register.
pub fn is_indexed_jump(instruction: Instruction) -> bool {
    instruction.x != 0 && instruction.opcode.row().operand == Operand::Target
}

/// Whether the instruction is a jump through X11, which is the link register by the 1108's custom.
/// Only speed depends on the custom being kept.
pub fn is_return(instruction: Instruction) -> bool {
    matches!(instruction, Instruction { opcode: Opcode::J, x: 11, u: ..8, .. })
}

/// Where an instruction can go, as far as the text shows, and whether that is everywhere.
pub fn static_successors(address: u32, instruction: Instruction) -> (Addresses, bool) {
    let row = instruction.opcode.row();
    let mut successors = match row.flow {
        Flow::Next | Flow::Branch => Addresses::from_elem(address + 1, 1),
        Flow::Skip => Addresses::from_buf([address + 1, address + 2]),
        Flow::Jump | Flow::Call => Addresses::new(),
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
