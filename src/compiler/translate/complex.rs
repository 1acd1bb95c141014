//! COMPLEX arithmetic, as operations on the two parts.

use super::float::MOST_POWER_IN_LINE;
use super::value::{Location, Numeric, Scalar, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator};
use crate::source::{Problem, Span};
use crate::value::{Base, FloatType, MathFunction, NumberType, Operation, StringKind};

pub type Parts = [Numeric; 2];

impl Translator<'_> {
    pub(super) fn complex_from(&mut self, value: Value, span: Span) -> Translated<Parts> {
        match value {
            Value::Complex(parts) => Ok(parts),
            Value::String(ref text) if text.kind == StringKind::Character => {
                let converted = self.new_location(Scalar::Complex(self.operand_type(&value)), None);
                self.store(&converted, value, span)?;
                let parts = self.load(&converted);
                self.complex_from(parts, span)
            }
            other => self.number_from(other, span).map(|real| [real, self.zero(real.ty)]),
        }
    }

    pub(super) fn complex_operands(
        &mut self,
        operands: [(Value, Span); 2],
    ) -> Translated<[Parts; 2]> {
        let [left, right] = operands.map(|(value, span)| self.complex_from(value, span));
        let (left, right) = (left?, right?);
        let [[a, c], [b, d]] = [0, 1].map(|part| self.balance(left[part], right[part]));
        Ok([[a, b], [c, d]])
    }

    pub(super) fn complex_arithmetic(
        &mut self,
        operation: Operation,
        operands: [(Value, Span); 2],
    ) -> Translated<Parts> {
        let right_is_real = !matches!(operands[1].0, Value::Complex(_) | Value::String(_));
        let [left, right] = self.complex_operands(operands)?;
        let ty = self.result_type_of(operation, left[0].ty, right[0].ty);
        Ok(self.complex_operation(operation, left, right, right_is_real, ty))
    }

    /// An operation on balanced operands.
    pub(super) fn complex_operation(
        &mut self,
        operation: Operation,
        left: Parts,
        right: Parts,
        right_is_real: bool,
        ty: NumberType,
    ) -> Parts {
        use Operation::{Add, Divide, Multiply, Subtract};
        if matches!(operation, Add | Subtract) {
            return [0, 1].map(|part| self.operate(operation, left[part], right[part], ty));
        }
        let [a, b, c, d] =
            [left[0], left[1], right[0], right[1]].map(|part| self.share_number(part));
        if right_is_real {
            return [a, b].map(|part| self.operate(operation, part, c, ty));
        }
        let mut cross = |sign, [p, q, r, s]: [Numeric; 4]| {
            let (one, other) = (self.arithmetic(Multiply, p, q), self.arithmetic(Multiply, r, s));
            self.arithmetic(sign, one, other)
        };
        if operation == Multiply {
            return [cross(Subtract, [a, c, b, d]), cross(Add, [a, d, b, c])]
                .map(|part| self.recast(part, ty));
        }
        let (dividends, norm) =
            ([cross(Add, [a, c, b, d]), cross(Subtract, [b, c, a, d])], cross(Add, [c, c, d, d]));
        let norm = self.share_number(norm);
        dividends.map(|part| self.operate(Divide, part, norm, ty))
    }

    pub(super) fn compare_complex(
        &mut self,
        how: Comparison,
        operands: [(Value, Span); 2],
    ) -> Translated<NodeId> {
        let both = match how {
            Comparison::Equal => Operator::AndThen,
            Comparison::NotEqual => Operator::OrElse,
            _ => {
                return self.error(
                    Problem::WrongType,
                    operands[0].1,
                    "COMPLEX numbers can be compared only by `=` and `^=`",
                );
            }
        };
        let [left, right] = self.complex_operands(operands)?;
        let parts = [0, 1].map(|part| self.compare_numbers(how, left[part], right[part]));
        Ok(self.operator(Mode::Truth, both, &parts))
    }

    pub(super) fn complex_power(
        &mut self,
        operands: [(Value, Span); 2],
        literal: Option<i32>,
    ) -> Translated<Parts> {
        let span = operands[0].1;
        let [base, exponent] = operands.map(|(value, span)| self.complex_from(value, span));
        let (base, exponent, dialect) = (base?, exponent?, self.dialect());
        if let (NumberType::Fixed(fixed), Some(times)) = (base[0].ty, literal)
            && fixed.power(times, dialect).is_some()
        {
            let base = base.map(|part| self.share_number(part));
            let partial = (2..=times)
                .filter_map(|factors| fixed.power(factors, dialect).map(NumberType::Fixed));
            return Ok(partial.fold(base, |power, ty| {
                self.complex_operation(Operation::Multiply, power, base, false, ty)
            }));
        }
        let float = self.common_float(base[0].ty, exponent[0].ty);
        let Some(times @ 2..=MOST_POWER_IN_LINE) = literal else {
            return self.complex_function("POWER", &[base, exponent], float, span);
        };
        let ty = NumberType::Float(float);
        let base = base.map(|part| self.recast(part, ty));
        let multiply = |this: &mut Self, left, right| {
            this.complex_operation(Operation::Multiply, left, right, false, ty)
        };
        let share = |this: &mut Self, parts: Parts| parts.map(|part| this.share_number(part));
        Ok(self.repeated_squares(base, times, multiply, share))
    }

    /// Calls the runtime's version of a mathematical function, which replaces its first argument.
    pub(super) fn complex_function(
        &mut self,
        name: &str,
        arguments: &[Parts],
        ty: FloatType,
        span: Span,
    ) -> Translated<Parts> {
        let longest = self.binary_float(Base::Binary.most_float(self.float_format()));
        let copies: Vec<Location> =
            arguments.iter().map(|_| self.new_location(Scalar::Complex(longest), None)).collect();
        for (copy, &parts) in copies.iter().zip(arguments) {
            self.store(copy, Value::Complex(parts), span)?;
        }
        let pointers =
            copies.iter().map(|copy| self.pointer_to(copy.origin, &copy.offset)).collect();
        self.call_import(&format!("COMPLEX{name}$"), pointers, None);
        let Value::Complex(result) = self.load(&copies[0]) else { return Err(Reported) };
        Ok(result.map(|part| Numeric { ty: NumberType::Float(ty), ..part }))
    }

    pub(super) fn modulus(&mut self, parts: Parts) -> Numeric {
        let own = parts[0].ty;
        let float = self.float_for(own);
        let [one, other] = parts.map(|part| {
            let part = self.recast(part, NumberType::Float(float));
            let part = self.share_number(part);
            self.arithmetic(Operation::Multiply, part, part)
        });
        let norm = self.arithmetic(Operation::Add, one, other);
        let root = self.math(MathFunction::Sqrt, &[norm], float);
        self.recast(root, self.result_type_of(Operation::Add, own, own))
    }
}
