//! Removes the assignments to temporaries that nothing reads.

use rustc_hash::FxHashMap;

use super::effects::{Effects, Hazard};
use super::visit::{self, Role};
use crate::compiler::tree::code::{Code, Statement, TemporaryId};

pub fn prune(code: &Code, effects: &mut Effects, body: &mut Vec<Statement>) {
    effects.catch_up(&code.nodes);
    let mut assignments: FxHashMap<TemporaryId, Vec<usize>> = FxHashMap::default();
    let mut pending = Vec::new();
    for (index, statement) in body.iter().enumerate() {
        if let Statement::Assign { target, value } = *statement
            && let Some(temporary) = visit::as_temporary(&code.nodes, target)
            && effects.hazard(value) == Hazard::None
        {
            assignments.entry(temporary).or_default().push(index);
        } else {
            pending.push(index);
        }
    }
    let mut needed = vec![false; body.len()];
    while let Some(index) = pending.pop() {
        needed[index] = true;
        visit::walk(&code.nodes, &body[index], |id, role| {
            let read = visit::as_temporary(&code.nodes, id).filter(|_| role == Role::Value);
            pending.extend(read.and_then(|read| assignments.remove(&read)).unwrap_or_default());
        });
    }
    let mut needed = needed.into_iter();
    body.retain(|_| needed.next() == Some(true));
}
