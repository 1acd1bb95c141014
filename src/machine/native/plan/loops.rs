//! What a region's graph shows about a loop: what it changes, what ends it, and which registers its
//! addresses are made from.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::region::{Node, Place, Region, Transfer};
use super::registers::Registers;
use crate::isa::Operand::{Read, ReadPair, Write, WritePair};
use crate::isa::{Opcode, Register};

#[derive(Default)]
pub struct Loop {
    pub written: Registers,
    /// Whether it has no loop or host call within it, so that facts from its head last a whole turn.
    pub is_innermost: bool,
    /// The most instructions in a turn, if it asks for no service and all turns end along one edge.
    pub longest_turn: Option<i64>,
    /// The registers that its indexed addresses are computed from.
    pub addressing: Registers,
    /// The u fields of those addresses.
    pub offsets: SmallVec<[u16; 4]>,
    /// The registers and the constants that are compared to decide whether it goes on.
    pub compared: Registers,
    pub limits: SmallVec<[i64; 2]>,
}

impl Loop {
    pub fn at(region: &Region, head: Place) -> Loop {
        let latches = region.nodes[head].predecessors.iter().copied().filter(|&it| it >= head);
        let latches = Vec::from_iter(latches);
        let mut body = FxHashSet::from_iter([head]);
        let mut pending = latches.clone();
        while let Some(place) = pending.pop() {
            if place > head && body.insert(place) {
                pending.extend(&region.nodes[place].predecessors);
            }
        }
        let nodes = || body.iter().map(|&place| &region.nodes[place]);
        let is_innermost = nodes().filter(|node| node.is_loop).count() == 1
            && nodes().all(|node| node.transfer == Transfer::Direct);
        let has_requests = nodes().any(|node| node.instruction.opcode == Opcode::Er);
        let is_plain = is_innermost && !has_requests && latches.len() == 1;
        let longest_turn = is_plain.then_some(body.len() as i64);
        let mut this = Loop { is_innermost, longest_turn, ..Loop::default() };
        for node in nodes() {
            this.written |= node.effects.written;
            this.note_address(node);
            if node.edges.iter().filter(|edge| body.contains(&edge.1)).count() == 1 {
                this.note_exit_test(node);
            }
        }
        while this.is_innermost && nodes().filter(|node| this.trace_address(node)).count() > 0 {}
        this
    }

    fn note_address(&mut self, node: &Node) {
        let instruction = node.instruction;
        let operand = instruction.opcode.row().operand;
        let is_access = matches!(operand, Read | ReadPair | Write | WritePair);
        if instruction.x != 0 && is_access && !instruction.partial.is_immediate() {
            self.addressing |= Registers::from_iter([Register::x(instruction.x)]);
            self.offsets.push(instruction.u);
        }
    }

    fn note_exit_test(&mut self, node: &Node) {
        if matches!(node.instruction.opcode, Opcode::Tle | Opcode::Tg) {
            self.compared |= node.effects.read;
            self.limits.extend(node.instruction.immediate());
        }
    }

    /// Adds the operands of `node`, if it computes part of an address, and says whether that is news.
    fn trace_address(&mut self, node: &Node) -> bool {
        use Opcode::*;
        let is_linear =
            matches!(node.instruction.opcode, La | Lx | Aa | Ax | Ana | Anx | Msi | Lssl);
        let known = self.addressing;
        if is_linear && !(node.effects.written & known).is_empty() {
            self.addressing |= node.effects.read;
        }
        self.addressing != known
    }
}
