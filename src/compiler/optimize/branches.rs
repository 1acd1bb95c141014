//! Gives each test of a compound condition a jump of its own, as the generator would, so that the
//! flow graph shows where a later test, and the checks in it, must have been passed.

use crate::compiler::tree::code::{Code, Label, LabelId, Statement};
use crate::compiler::tree::node::{NodeId, NodeKind, Operator};

pub fn split(code: &mut Code, body: &mut Vec<Statement>) {
    let mut pending = std::mem::take(body);
    pending.reverse();
    while let Some(statement) = pending.pop() {
        if let Statement::JumpIf { condition, sense, target } = statement
            && let Some(parts) = parts(code, condition, sense, target)
        {
            pending.extend(parts.into_iter().rev());
        } else {
            body.push(statement);
        }
    }
}

fn parts(code: &mut Code, whole: NodeId, sense: bool, target: LabelId) -> Option<Vec<Statement>> {
    let jump = |condition, sense, target| Statement::JumpIf { condition, sense, target };
    let NodeKind::Operator(operator, operands) = &code.nodes[whole].kind else { return None };
    // The truth with which the first operand settles the answer.
    let decisive = match operator {
        Operator::Not => return Some(vec![jump(operands[0], !sense, target)]),
        Operator::AndThen => false,
        Operator::OrElse => true,
        _ => return None,
    };
    let settled = if decisive == sense { target } else { code.labels.push(Label::default()) };
    let mut parts = vec![jump(operands[0], decisive, settled), jump(operands[1], sense, target)];
    parts.extend((settled != target).then_some(Statement::Label(settled)));
    Some(parts)
}
