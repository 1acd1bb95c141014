//! Makes a node of the sum of a pointer and a subscript, which the generator would otherwise form
//! for each reference. Neighbouring elements and members can then share it.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::visit;
use crate::compiler::tree::code::{Code, Statement};
use crate::compiler::tree::node::*;

pub fn expose(code: &mut Code, body: &mut [Statement]) {
    let summed = |nodes: &mut Nodes, kind| match kind {
        NodeKind::Reference(
            reference @ Reference {
                origin: Origin::Pointer { address, within },
                index: Some(index),
                ..
            },
        ) => {
            let sum =
                NodeKind::Operator(Operator::Add(Overflow::Ignored), smallvec![address, index]);
            let origin = Origin::Pointer { address: nodes.intern(Mode::Word, sum), within };
            NodeKind::Reference(Reference { origin, index: None, ..reference })
        }
        other => other,
    };
    visit::rewrite(&mut code.nodes, body, FxHashMap::default(), summed);
}
