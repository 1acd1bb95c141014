//! The values that last from one source statement to another, such as a loop's limit.
//!
//! Unoptimized code gives each a frame word of its own. So no register matters where a statement
//! starts, and a debugger can send control there, unless that would skip the setting of one.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::pseudo::{Body, Item, Reg, SymbolicId};

/// For each lasting value, the first and the last of the procedure's marks under which it is named.
pub type Lasting = FxHashMap<SymbolicId, RangeInclusive<usize>>;

pub fn find(body: &Body) -> Lasting {
    let (mut named, mut marks) = (Lasting::default(), 0);
    for item in &body.items {
        match item {
            Item::Mark { .. } => marks += 1,
            Item::Instruction(instruction) => instruction.mentions(|mention| {
                if let Reg::Symbolic(id, _) = mention.register {
                    let first = named.get(&id).map_or(marks - 1, |known| *known.start());
                    named.insert(id, first..=marks - 1);
                }
            }),
            Item::Label { .. } => {}
        }
    }
    named.retain(|_, marks| marks.start() < marks.end());
    named
}
