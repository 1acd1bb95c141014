//! Checks what the later phases take for granted in translated code:
//! - a node's operands come before it, and have the modes that its operator needs;
//! - a statement's operands have the modes that it needs;
//! - each label is defined once, in the procedure that jumps to it;
//! - control cannot run off the end of a procedure.

use super::code::{Code, LabelId, Procedure, Statement};
use super::node::{Mode, Node, NodeId, NodeKind, Operator};
use crate::arena::Id;
use crate::isa;

pub fn verify(code: &Code) -> Result<(), String> {
    for (id, node) in code.nodes.arena().iter() {
        if node.operands().any(|operand| operand >= id) || !is_well_formed(code, node) {
            return Err(format!("node {} is malformed: {node:?}", id.index()));
        }
    }
    code.procedures.values().try_for_each(|procedure| {
        verify_procedure(code, procedure)
            .map_err(|problem| format!("in {}, {problem}", procedure.name))
    })
}

/// A truth serves as a word.
fn serves_as(given: Mode, wanted: Mode) -> bool {
    given == wanted || (given, wanted) == (Mode::Truth, Mode::Word)
}

fn is_well_formed(code: &Code, node: &Node) -> bool {
    use Mode::{Double, Float, Truth, Word};
    let modes: Vec<_> = node.operands().map(|operand| code.nodes[operand].mode).collect();
    let are = |wanted: &[Mode]| {
        modes.len() == wanted.len()
            && modes.iter().zip(wanted).all(|(&given, &wanted)| serves_as(given, wanted))
    };
    let (mode, is_string) = (node.mode, matches!(node.mode, Mode::String(_)));
    let operator = match &node.kind {
        NodeKind::Integer(value) => {
            return !is_string && mode != Float && isa::Word::fits(*value, mode.words() as usize);
        }
        NodeKind::Float(_) => return mode == Float,
        NodeKind::Temporary(id) => {
            return id.index() < code.temporaries.len() && code.temporaries[*id].mode == mode;
        }
        NodeKind::Reference(reference) => {
            let exists = reference
                .origin
                .storage()
                .is_none_or(|storage| storage.index() < code.storage.len());
            return exists
                && are(&vec![Word; modes.len()])
                && (reference.slice.is_some() || !is_string);
        }
        NodeKind::Operator(operator, _) => *operator,
    };
    let is_number = matches!(mode, Word | Double | Float);
    match operator {
        Operator::Add(_) | Operator::Subtract(_) | Operator::Min | Operator::Max => {
            is_number && are(&[mode, mode])
        }
        Operator::Negate | Operator::Abs => is_number && are(&[mode]),
        Operator::Multiply(_) if mode == Double => are(&[Word, Word]),
        Operator::Divide | Operator::Remainder | Operator::Modulo if are(&[Double, Word]) => {
            mode == Word
        }
        Operator::Multiply(_) | Operator::Divide => {
            matches!(mode, Word | Float) && are(&[mode, mode])
        }
        Operator::Remainder
        | Operator::Modulo
        | Operator::BitAnd
        | Operator::BitOr
        | Operator::BitXor
        | Operator::ShiftLeft
        | Operator::ShiftRight => mode == Word && are(&[Word, Word]),
        Operator::Widen => mode == Double && are(&[Word]),
        Operator::Narrow(_) => mode == Word && are(&[Double]),
        Operator::ToFloat => mode == Float && (are(&[Word]) || are(&[Double])),
        Operator::ToWord => mode == Word && are(&[Float]),
        Operator::SquareRoot => mode == Float && are(&[Float]),
        Operator::Compare(_) => {
            mode == Truth && [Word, Double, Float].iter().any(|&each| are(&[each, each]))
        }
        Operator::Identical => mode == Truth && matches!(modes[..], [one, other] if one == other),
        Operator::AndThen | Operator::OrElse => mode == Truth && are(&[Truth, Truth]),
        Operator::Not => mode == Truth && are(&[Truth]),
        Operator::Within { .. } => mode == Word && are(&[Word; 3]),
        Operator::Concat => is_string && are(&[mode, mode]),
        Operator::Length => mode == Word && matches!(modes[..], [Mode::String(_)]),
        Operator::AddressOf => {
            mode == Word
                && node.operands().all(|place| code.nodes.as_reference(place).is_some())
                && modes.len() == 1
        }
        Operator::Frame => mode == Word && (are(&[]) || are(&[Word])),
        Operator::Link(_)
        | Operator::ProcedureAddress(_)
        | Operator::ImportAddress(_)
        | Operator::LabelAddress(_) => mode == Word && are(&[]),
        Operator::Service(_) => !is_string,
    }
}

fn verify_procedure(code: &Code, procedure: &Procedure) -> Result<(), String> {
    let mut labels: Vec<LabelId> = Vec::new();
    for statement in &procedure.body {
        if let Statement::Label(label) = statement {
            labels.push(*label);
        }
    }
    labels.sort_unstable();
    if let Some(twice) = labels.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(format!("label {} is defined twice", twice[0].index()));
    }
    let mode =
        |node: NodeId| (node.index() < code.nodes.arena().len()).then(|| code.nodes[node].mode);
    let is = |node: NodeId, wanted: Mode| mode(node).is_some_and(|given| serves_as(given, wanted));
    let is_defined = |label| labels.binary_search(label).is_ok();
    for statement in &procedure.body {
        let is_sound = match statement {
            &Statement::Assign { target, value } => mode(target).is_some_and(|wanted| {
                let is_place = matches!(
                    code.nodes[target].kind,
                    NodeKind::Temporary(_) | NodeKind::Reference(_)
                );
                is_place && !matches!(wanted, Mode::String(_)) && is(value, wanted)
            }),
            &Statement::Move { target, source } => {
                matches!(mode(target), Some(Mode::String(_)))
                    && mode(source) == mode(target)
                    && code.nodes.as_reference(target).is_some()
            }
            Statement::Jump(target) => is_defined(target),
            Statement::JumpIf { condition, target, .. } => {
                is(*condition, Mode::Truth) && is_defined(target)
            }
            Statement::JumpTable { index, targets } => {
                is(*index, Mode::Word) && !targets.is_empty() && targets.iter().all(is_defined)
            }
            &Statement::JumpOut { address, frame } => {
                is(address, Mode::Word) && is(frame, Mode::Word)
            }
            Statement::Call { environment, arguments, .. } => {
                environment.iter().chain(arguments).all(|&each| is(each, Mode::Word))
            }
            Statement::Return(value) => value.is_none_or(|value| mode(value).is_some()),
            Statement::Service { arguments, .. } => {
                arguments.iter().all(|&each| mode(each).is_some())
            }
            &Statement::Restore { from: word, .. } | &Statement::ExtendStack { words: word } => {
                is(word, Mode::Word)
            }
            Statement::Mark { .. } | Statement::Label(_) | Statement::Save { .. } => true,
        };
        if !is_sound {
            return Err(format!("this statement is malformed: {statement:?}"));
        }
    }
    let last = procedure.body.iter().rfind(|each| !matches!(each, Statement::Mark { .. }));
    match last {
        Some(Statement::Return(_) | Statement::Jump(_) | Statement::JumpOut { .. }) => Ok(()),
        _ => Err("control runs off the end".to_owned()),
    }
}
