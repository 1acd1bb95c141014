//! Preprocessor expressions: PL/I's own grammar, less what the preprocessor cannot evaluate.

use std::rc::Rc;

use super::Outcome;
use super::program::{Expression, Reference, Word};
use super::value::Value;
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind, Identifier, Reader};

pub fn word(input: &mut Reader) -> Outcome<Word> {
    input.identifier().map(|identifier| spelled(input, identifier))
}

pub fn expression(input: &mut Reader) -> Outcome<Expression> {
    input.expression().and_then(|id| translated(input, id))
}

/// `name [(arguments)]`
pub fn reference(input: &mut Reader) -> Outcome<Reference> {
    input.reference().and_then(|id| translated_reference(input, id))
}

pub fn constant(kind: &ExprKind) -> Option<Value> {
    match kind {
        ExprKind::Number(digits) => digits.parse().ok().map(Value::Fixed),
        ExprKind::HexNumber { value, .. } => i64::try_from(*value).ok().map(Value::Fixed),
        ExprKind::Characters(bytes) => Some(Value::Characters(bytes.clone())),
        ExprKind::Bits(bits) => Some(Value::Bits(bits.clone())),
        _ => None,
    }
}

fn spelled(input: &Reader, Identifier { name, span }: Identifier) -> Word {
    Word { text: input.names[name].into(), span }
}

fn translated(input: &Reader, id: ExprId) -> Outcome<Expression> {
    let operand = |id: &ExprId| translated(input, *id);
    match &input.exprs[id].kind {
        ExprKind::Reference(_) => translated_reference(input, id).map(Expression::Reference),
        ExprKind::Parenthesized(inner) => Ok(Expression::Parenthesized(Rc::new(operand(inner)?))),
        ExprKind::Prefix(operator, inner) => {
            Ok(Expression::Prefix(*operator, Rc::new(operand(inner)?)))
        }
        ExprKind::Infix(operator, left, right) => {
            Ok(operand(left)?.infix(*operator, operand(right)?))
        }
        other => constant(other).map(Expression::Constant).ok_or_else(|| {
            let message = "the preprocessor computes only with decimal integers and strings";
            Diagnostic::error(Problem::PreprocessorValue, input.exprs[id].span, message)
        }),
    }
}

fn translated_reference(input: &Reader, id: ExprId) -> Outcome<Reference> {
    if let ExprKind::Reference(reference) = &input.exprs[id].kind
        && let (None, [part]) = (reference.locator, reference.path.as_slice())
        && part.lists.len() <= 1
    {
        let arguments = part.lists.iter().flatten().map(|&argument| translated(input, argument));
        let arguments = arguments.collect::<Outcome<_>>()?;
        return Ok(Reference { name: spelled(input, part.identifier), arguments });
    }
    Err(Diagnostic::error(
        Problem::PreprocessorValue,
        input.exprs[id].span,
        "the preprocessor has no structures or pointers",
    ))
}
