//! Replaces the first of some steps that often come together with one that does the work of all.
//!
//! The others stay where they are, so no step is renumbered and a jump may still land on them.

use super::{Binary, Step};

pub fn fuse(steps: &mut [Step], from: usize) {
    for at in from..steps.len() {
        steps[at] = match steps[at..] {
            [Step::Load(cell), Step::Builtin(builtin), ..] if builtin.parameters == 1 => {
                Step::BuiltinOfCell(builtin, cell)
            }
            [Step::Push(key), Step::Binary(test), Step::JumpUnless(to), ..]
                if matches!(test, Binary::Equal | Binary::NotEqual) =>
            {
                Step::JumpUnlessMatch(key, test == Binary::Equal, to)
            }
            [Step::Load(first), Step::Load(second), ref rest @ ..] if !matches!(rest, [Step::Builtin(builtin), ..] if builtin.parameters == 1) => {
                Step::LoadTwo(first, second)
            }
            [Step::Jump(to), ..] if matches!(steps[to as usize], Step::Return) => Step::Return,
            _ => continue,
        };
    }
}
