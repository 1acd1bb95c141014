//! Infix operators: what each does with each kind of operand.

use super::logic::{AND, EXCLUSIVE_OR, OR};
use super::value::{Numeric, Text, Value};
use super::{Translated, Translator};
use crate::compiler::tree::node::Comparison;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, InfixOp};
use crate::value::{FixedType, NumberType, Operation, StringKind};

/// What an infix operator does.
enum Kind {
    Arithmetic(Operation),
    Power,
    Concatenate,
    Compare(Comparison),
    Logical(i64),
}

impl Kind {
    fn of(operator: InfixOp) -> Self {
        match operator {
            InfixOp::Add => Self::Arithmetic(Operation::Add),
            InfixOp::Subtract => Self::Arithmetic(Operation::Subtract),
            InfixOp::Multiply => Self::Arithmetic(Operation::Multiply),
            InfixOp::Divide => Self::Arithmetic(Operation::Divide),
            InfixOp::Power => Self::Power,
            InfixOp::Concatenate => Self::Concatenate,
            InfixOp::Equal => Self::Compare(Comparison::Equal),
            InfixOp::NotEqual => Self::Compare(Comparison::NotEqual),
            InfixOp::Less => Self::Compare(Comparison::Less),
            InfixOp::LessOrEqual => Self::Compare(Comparison::LessOrEqual),
            InfixOp::Greater => Self::Compare(Comparison::Greater),
            InfixOp::GreaterOrEqual => Self::Compare(Comparison::GreaterOrEqual),
            InfixOp::And => Self::Logical(AND),
            InfixOp::Or => Self::Logical(OR),
            InfixOp::ExclusiveOr => Self::Logical(EXCLUSIVE_OR),
        }
    }
}

pub fn comparison_of(operator: InfixOp) -> Option<Comparison> {
    if let Kind::Compare(how) = Kind::of(operator) { Some(how) } else { None }
}

impl Translator<'_> {
    /// Applies an infix operator to a value and the expression on its right.
    pub(super) fn infix(
        &mut self,
        operator: InfixOp,
        (left, left_span): (Value, Span),
        right: ExprId,
    ) -> Translated<Value> {
        let kind = Kind::of(operator);
        let compares_entries =
            matches!((&kind, &left), (Kind::Compare(_), Value::Entry(_))) && self.is_entry(right);
        let left = if compares_entries { left } else { self.called(left, left_span)? };
        if let Kind::Logical(table) = kind {
            let left = self.text_from(left, StringKind::Bit, left_span)?;
            return self.logical(table, left, right).map(Value::String);
        }
        let translate = if compares_entries { Self::value_or_entry } else { Self::value };
        let (left, second) = self.then(left, |this| translate(this, right));
        let operands = [(left, left_span), (second?, self.tree[right].span)];
        if let (
            &Kind::Arithmetic(operation),
            [(Value::Number(left), _), (Value::Number(right), _)],
        ) = (&kind, &operands)
        {
            return Ok(Value::Number(self.arithmetic(operation, *left, *right)));
        }
        let is_complex = operands.iter().any(|(value, _)| matches!(value, Value::Complex(_)));
        let literal = match &self.tree[right].kind {
            ExprKind::Number(digits) if operator == InfixOp::Power => digits.parse().ok(),
            _ => None,
        };
        Ok(match kind {
            Kind::Arithmetic(operation) if is_complex => {
                Value::Complex(self.complex_arithmetic(operation, operands)?)
            }
            Kind::Power if is_complex => Value::Complex(self.complex_power(operands, literal)?),
            Kind::Arithmetic(operation) => match (operation, operands) {
                (Operation::Subtract, [(Value::Pointer(left), _), (Value::Pointer(right), _)]) => {
                    self.pointer_difference(left, right)
                }
                (
                    Operation::Add | Operation::Subtract,
                    [(Value::Pointer(pointer), _), (by, span)],
                )
                | (Operation::Add, [(by, span), (Value::Pointer(pointer), _)]) => {
                    let sign = if operation == Operation::Add { 1 } else { -1 };
                    let bytes = self.integer_from(by, span)? * sign;
                    self.pointer_plus(pointer, bytes)
                }
                (_, operands) => {
                    let [left, right] = self.operands(operands)?;
                    Value::Number(self.arithmetic(operation, left, right))
                }
            },
            Kind::Power => {
                let [base, exponent] = self.operands(operands)?;
                Value::Number(self.power(base, exponent, literal))
            }
            Kind::Concatenate => {
                let [left, right] = self.like_texts(operands)?;
                Value::String(self.join(left, right))
            }
            Kind::Compare(how) => Value::String(Text::bit(self.compare(how, operands)?)),
            Kind::Logical(_) => unreachable!("it has been dealt with"),
        })
    }

    fn is_entry(&mut self, expression: ExprId) -> bool {
        matches!(
            self.tentatively(|this| this.value_or_entry(expression)),
            Some((Value::Entry(_), _))
        )
    }

    /// Two arithmetic operands. A character string beside a FLOAT keeps its fraction.
    pub(super) fn operands(&mut self, operands: [(Value, Span); 2]) -> Translated<[Numeric; 2]> {
        let float = operands.iter().find_map(|(value, _)| match value {
            Value::Number(Numeric { ty: ty @ NumberType::Float(_), .. }) => Some(*ty),
            _ => None,
        });
        let [left, right] = operands.map(|(value, span)| match (&value, float) {
            (Value::String(Text { kind: StringKind::Character, .. }), Some(float)) => {
                let ty = self.common_float(float, NumberType::Fixed(FixedType::FROM_CHARACTERS));
                self.convert(value, NumberType::Float(ty), span)
            }
            _ => self.number_from(value, span),
        });
        Ok([left?, right?])
    }
}
