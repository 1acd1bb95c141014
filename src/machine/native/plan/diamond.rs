//! Finds the branches that are better run without branching: both short arms are computed, and the
//! results are selected. `if a > b then m = a; else m = b;` is such a diamond, and so is an IF with
//! no ELSE.

use super::profile::{Habits, Profile};
use super::region::{Node, Place, Region, Transfer};
use crate::isa::Opcode::*;
use crate::isa::{Flow, Operand};

/// For a branch that goes its rarer way at least once in so many times, the most work that its arms
/// may hold. A misprediction costs about as much as twenty instructions.
const BUDGETS: [(u32, usize); 2] = [(5, 16), (10, 6)];

pub struct Diamond {
    /// Where the arms meet.
    pub end: Place,
    /// The instructions in the arms, but for jumps.
    work: usize,
    /// How many edges go from it to its end.
    ways_out: usize,
    stores: bool,
    /// Whether the arms only load what the test has already seen, so that nothing in them can fail.
    is_safe: bool,
}

impl Diamond {
    /// The diamond that starts with the branch at `place`, if selection is likely to pay.
    pub fn worth_selecting(region: &Region, profile: &Profile, place: Place) -> Option<Diamond> {
        let diamond = Diamond::at(region, profile, place)?;
        let Habits { count, jumps, .. } = profile.habits(region.nodes[place].address);
        let rarer = jumps.min(count.saturating_sub(jumps));
        let fits = |&(period, most): &(u32, usize)| rarer > count / period && diamond.work <= most;
        (diamond.is_safe && diamond.work <= 2 || BUDGETS.iter().any(fits)).then_some(diamond)
    }

    pub fn at(region: &Region, profile: &Profile, place: Place) -> Option<Diamond> {
        let fork = &region.nodes[place];
        let [(_, one), (_, other)] = fork.edges[..] else { return None };
        if !is_simple(fork) || profile.habits(fork.address).must_branch {
            return None;
        }
        let [one, other] = [one, other].map(|first| Diamond::arm(region, profile, place, first));
        (one.end == other.end && one.end > place).then_some(Diamond {
            end: one.end,
            work: one.work + other.work,
            ways_out: one.ways_out + other.ways_out,
            stores: one.stores || other.stores,
            is_safe: one.is_safe && other.is_safe,
        })
    }

    /// The run of simple instructions from `first` on, which nothing but `fork` leads to.
    fn arm(region: &Region, profile: &Profile, fork: Place, first: Place) -> Diamond {
        let mut arm = Diamond { end: first, work: 0, ways_out: 1, stores: false, is_safe: true };
        while arm.end > fork && arm.work <= BUDGETS[0].1 {
            let node = &region.nodes[arm.end];
            let is_shared = node.is_entry || node.predecessors.len() != arm.ways_out;
            // A store is put off until the arms meet, so nothing after it may look at storage.
            if is_shared || !is_simple(node) || arm.stores && touches_storage(node) {
                break;
            }
            let row = node.instruction.opcode.row();
            if let [(_, next)] = node.edges[..] {
                arm.work += usize::from(row.operand != Operand::Target);
                arm.stores |= row.operand == Operand::Write;
                arm.is_safe &= is_safe(node, &region.nodes[fork]);
                (arm.end, arm.ways_out) = (next, 1);
            } else if let Some(inner) = Diamond::at(region, profile, arm.end)
                && inner.is_safe
                && !arm.stores
            {
                arm.work += 1 + inner.work;
                arm.is_safe = false;
                (arm.end, arm.ways_out) = (inner.end, inner.ways_out);
            } else {
                break;
            }
        }
        arm
    }
}

/// Whether the instruction becomes a few host instructions, with no branches but guards.
fn is_simple(node: &Node) -> bool {
    let instruction = node.instruction;
    let row = instruction.opcode.row();
    let target = match node.predicted[..] {
        _ if instruction.x == 0 => Some(instruction.u.into()),
        [only] => Some(only),
        _ => None,
    };
    let is_cheap = match instruction.opcode {
        La | Lx | Lr | Lna | Lma | Aa | Ax | Ana | Anx | Msi | Mf | And | Or | Xor => true,
        Sa | Sx | Sr | Sz | Tz | Tnz | Te | Tne | Tle | Tg | Tp | Tn => true,
        Di => instruction.x == 0 && instruction.operand_register().is_none(),
        J | Jz | Jnz | Jp | Jn | Jb | Jnb | Jo | Jno => target.is_some(),
        _ => row.operand == Operand::Count,
    };
    let has_distinct_ways = row.flow != Flow::Branch || target != Some(node.address + 1);
    is_cheap && has_distinct_ways && node.transfer == Transfer::Direct
}

fn touches_storage(node: &Node) -> bool {
    let instruction = node.instruction;
    matches!(instruction.opcode.row().operand, Operand::Read | Operand::Write)
        && !instruction.partial.is_immediate()
        && instruction.operand_register().is_none()
}

fn is_safe(node: &Node, fork: &Node) -> bool {
    let operand = |node: &Node| (node.instruction.x, node.instruction.u);
    let is_seen = node.instruction.x == 0 || operand(node) == operand(fork);
    node.instruction.opcode == J || is_seen && matches!(node.instruction.opcode, La | Lx | Lr)
}
