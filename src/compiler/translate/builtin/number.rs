//! The arithmetic and mathematical built-ins.

use super::Call;
use crate::compiler::builtins::Arithmetic;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::{COUNT, Numeric, Value, mode_of};
use crate::compiler::translate::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator};
use crate::segment::service::Service;
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::{
    Base, DataType, FixedType, FloatType, MathFunction, NumberType, Operation, Rounding,
};

impl Translator<'_> {
    pub(super) fn arithmetic_builtin(
        &mut self,
        function: Arithmetic,
        call: Call,
    ) -> Translated<Value> {
        let first = call.arguments[0];
        Ok(Value::Number(match function {
            Arithmetic::Abs => match self.value(first)? {
                Value::Complex(parts) => self.modulus(parts),
                real => self
                    .number_from(real, self.tree[first].span)
                    .map(|real| self.magnitude(real))?,
            },
            Arithmetic::Sign => {
                let value = self.number(first)?;
                let (value, zero) = (self.share_number(value), self.zero(value.ty));
                let [above, below] = [Comparison::Greater, Comparison::Less]
                    .map(|how| self.compare_numbers(how, value, zero));
                let sign: Sum = self.sum_of(above) - self.sum_of(below);
                Numeric { ty: COUNT, node: self.total(&sign) }
            }
            Arithmetic::Max | Arithmetic::Min => {
                let values = self
                    .values(call.arguments)?
                    .into_iter()
                    .map(|(value, span)| self.number_from(value, span));
                let values = values.collect::<Translated<Vec<_>>>()?;
                values
                    .into_iter()
                    .reduce(|one, other| self.extreme(function == Arithmetic::Max, one, other))
                    .ok_or(Reported)?
            }
            Arithmetic::Operate(operation) => return self.operation_builtin(operation, call),
            Arithmetic::Whole(rounding) => {
                let value = self.number(first)?;
                self.round(value, rounding, 0)
            }
            Arithmetic::Convert => return self.converted(call),
            Arithmetic::Round => {
                return self.partwise(first, |this, value| this.round_builtin(value, call));
            }
            Arithmetic::Fixed
            | Arithmetic::Float
            | Arithmetic::InBase(_)
            | Arithmetic::Precision => {
                return self
                    .partwise(first, |this, value| this.conversion_builtin(function, value, call));
            }
        }))
    }

    /// The second argument, as if it had been assigned to the first.
    fn converted(&mut self, call: Call) -> Translated<Value> {
        let model = self.variable_argument(call).and_then(|named| self.outline(&named))?;
        let (model, value) = (self.scalar(&model, call.span)?, self.value(call.arguments[1])?);
        let copy = self.new_location(model.ty, None);
        self.store(&copy, value, self.tree[call.arguments[1]].span)?;
        Ok(self.load(&copy))
    }

    /// Applies a function to a real value, or to each part of a COMPLEX one.
    fn partwise(
        &mut self,
        argument: ExprId,
        function: impl Fn(&mut Self, Value) -> Translated<Numeric>,
    ) -> Translated<Value> {
        Ok(match self.value(argument)? {
            Value::Complex([real, imaginary]) => Value::Complex([
                function(self, Value::Number(real))?,
                function(self, Value::Number(imaginary))?,
            ]),
            real => Value::Number(function(self, real)?),
        })
    }

    pub(super) fn math_builtin(&mut self, function: MathFunction, call: Call) -> Translated<Value> {
        if call.arguments.len() == 2 {
            let function = if function == MathFunction::Atan {
                MathFunction::Atan2
            } else {
                MathFunction::Atan2D
            };
            let operands = self.two_values(call)?;
            let [y, x] = self.operands(operands)?;
            return Ok(Value::Number(self.math(function, &[y, x], self.common_float(y.ty, x.ty))));
        }
        let (value, span) = (self.value(call.arguments[0])?, call.span);
        if let Value::Complex(parts) = value {
            return self.complex_math_builtin(function, call, parts).map(Value::Complex);
        }
        let ty = self.operand_type(&value);
        let ty = self.float_for(ty);
        let argument = self.convert(value, NumberType::Float(ty), span)?;
        Ok(Value::Number(self.math(function, &[argument], ty)))
    }

    fn magnitude(&mut self, value: Numeric) -> Numeric {
        match (self.known_number(value), mode_of(value.ty)) {
            (Some(known), _) => {
                self.number_constant(if known.is_negative() { known.negate() } else { known })
            }
            (None, Mode::Triple) => {
                let value = self.share_number(value);
                let negated = self.negate(value);
                self.extreme(true, value, negated)
            }
            (None, mode) => {
                Numeric { node: self.operator(mode, Operator::Abs, &[value.node]), ..value }
            }
        }
    }

    /// Two numbers in the one type that holds both.
    pub(super) fn unite(&mut self, one: Numeric, other: Numeric) -> [Numeric; 2] {
        let [one, other] = self.balance(one, other);
        let ty = match (one.ty, other.ty) {
            (NumberType::Fixed(one), NumberType::Fixed(other)) => {
                NumberType::Fixed(one.union(other, self.dialect()))
            }
            (float, _) => float,
        };
        [one, other].map(|each| self.recast(each, ty))
    }

    fn extreme(&mut self, greatest: bool, one: Numeric, other: Numeric) -> Numeric {
        let [one, other] = self.unite(one, other);
        let ty = one.ty;
        if mode_of(ty) != Mode::Triple
            && self.known_number(one).and(self.known_number(other)).is_none()
        {
            let operator = if greatest { Operator::Max } else { Operator::Min };
            return Numeric {
                ty,
                node: self.operator(mode_of(ty), operator, &[one.node, other.node]),
            };
        }
        let [one, other] = [one, other].map(|each| self.share_number(each));
        let wins = self.compare_numbers(
            if greatest { Comparison::Greater } else { Comparison::Less },
            one,
            other,
        );
        Numeric { ty, node: self.choose(wins, one.node, other.node) }
    }

    fn operation_builtin(&mut self, operation: Operation, call: Call) -> Translated<Value> {
        let operands = self.two_values(call)?;
        if let Some(precision) = call.optional(2)
            && operands.iter().any(|(value, _)| matches!(value, Value::Complex(_)))
        {
            let [left, right] = self.complex_operands(operands)?;
            let ty = self.with_precision(left[0].ty, precision, call.optional(3))?;
            return Ok(Value::Complex(self.complex_operation(operation, left, right, false, ty)));
        }
        self.real_operation(operation, operands, call).map(Value::Number)
    }

    fn real_operation(
        &mut self,
        operation: Operation,
        operands: [(Value, Span); 2],
        call: Call,
    ) -> Translated<Numeric> {
        let [left, right] = self.operands(operands)?;
        let Some(precision) = call.optional(2) else {
            return Ok(self.arithmetic(operation, left, right));
        };
        let ty = match (left.ty, right.ty) {
            (NumberType::Fixed(_), NumberType::Fixed(_)) => NumberType::Fixed(FixedType {
                base: left.ty.base().common(right.ty.base()),
                precision: 1,
                scale: 0,
            }),
            (one, other) => NumberType::Float(self.common_float(one, other)),
        };
        let ty = self.with_precision(ty, precision, call.optional(3))?;
        let is_scaled = |ty| matches!(ty, NumberType::Fixed(fixed) if fixed.scale != 0);
        // IBM does a scaled binary operation in decimal.
        if let NumberType::Fixed(fixed @ FixedType { base: Base::Binary, .. }) = ty
            && is_scaled(ty)
            && !self.dialect().is_multics()
        {
            let [left, right] = [left, right].map(|each| match each.ty {
                NumberType::Fixed(own) => {
                    self.recast(each, NumberType::Fixed(own.in_base(Base::Decimal)))
                }
                NumberType::Float(_) => each,
            });
            return Ok(self.operate(
                operation,
                left,
                right,
                NumberType::Fixed(fixed.in_base(Base::Decimal)),
            ));
        }
        let [left, right] = self.balance(left, right);
        Ok(self.operate(operation, left, right, ty))
    }

    /// A type of the same kind, with the precision and scale that a built-in's arguments give.
    pub(super) fn with_precision(
        &mut self,
        ty: NumberType,
        precision: ExprId,
        scale: Option<ExprId>,
    ) -> Translated<NumberType> {
        let base = ty.base();
        let digits = match self.constant_integer(precision, "a precision")? {
            // Multics takes this slip to mean that the precision is no matter.
            0 if self.dialect().is_multics() => base.most_fixed().into(),
            digits => digits,
        };
        let places = scale.map_or(Ok(0), |scale| self.constant_integer(scale, "a scale factor"))?;
        let span = self.tree[precision].span;
        match ty {
            NumberType::Float(FloatType { format, .. }) if digits >= 1 => {
                let precision = digits.try_into().unwrap_or(i32::MAX);
                Ok(NumberType::Float(FloatType::new(base, precision, format)))
            }
            _ if !(1..=self.dialect().limits().most_fixed[base as usize].into())
                .contains(&digits) =>
            {
                self.error(
                    Problem::BadPrecision,
                    span,
                    format!("the precision of a {base} result is from 1 to {}", base.most_fixed()),
                )
            }
            _ if !(-128..=127).contains(&places) => {
                self.error(Problem::BadPrecision, span, "a scale factor is from -128 to 127")
            }
            _ => {
                let precision = base.most_fixed().min(digits as i32);
                if precision < digits as i32 {
                    let message =
                        format!("FIXED {base} holds {precision} digits, so that many are used");
                    self.warn(Problem::ReducedPrecision, span, message);
                }
                Ok(NumberType::Fixed(FixedType { base, precision, scale: places as i32 }))
            }
        }
    }

    /// FIXED, FLOAT, BINARY, DECIMAL and PRECISION.
    fn conversion_builtin(
        &mut self,
        function: Arithmetic,
        value: Value,
        call: Call,
    ) -> Translated<Numeric> {
        let own = self.operand_type(&value);
        let (base, dialect, format) = (own.base(), self.dialect(), self.float_format());
        let mut ty = match (function, own) {
            // With no precision, IBM's give the default one, and Multics's keep the argument's.
            (Arithmetic::Fixed, NumberType::Fixed(_)) if dialect.is_multics() => own,
            (Arithmetic::Fixed, _) if dialect.is_multics() => {
                NumberType::Fixed(FixedType { base, precision: own.precision(), scale: 0 })
            }
            (Arithmetic::Float, _) if dialect.is_multics() => {
                NumberType::Float(own.as_float(base, format))
            }
            (Arithmetic::Fixed, _) => NumberType::Fixed(FixedType {
                base,
                precision: base.default_precision(true, dialect),
                scale: 0,
            }),
            (Arithmetic::Float, _) => NumberType::Float(FloatType {
                base,
                precision: base.default_precision(false, dialect),
                format,
            }),
            (Arithmetic::InBase(base), NumberType::Fixed(fixed)) => {
                NumberType::Fixed(fixed.in_base(base))
            }
            (Arithmetic::InBase(base), float) => NumberType::Float(float.as_float(base, format)),
            _ => own,
        };
        if let Some(precision) = call.optional(1) {
            ty = self.with_precision(ty, precision, call.optional(2))?;
        }
        self.convert(value, ty, self.tree[call.arguments[0]].span)
    }

    fn round_builtin(&mut self, value: Value, call: Call) -> Translated<Numeric> {
        let value = self.number_from(value, self.tree[call.arguments[0]].span)?;
        if let NumberType::Float(ty) = value.ty {
            let places =
                call.optional(1).map_or(Ok(0.into()), |places| self.whole_number(places))?;
            let places = Numeric { ty: COUNT, node: self.total(&places) };
            return Ok(self.math(MathFunction::RoundPlaces, &[value, places], ty));
        }
        let places = call
            .optional(1)
            .map_or(Ok(0), |places| self.constant_integer(places, "the place to round at"))?;
        if !(-128..=127).contains(&places) {
            return self.error(
                Problem::BadPrecision,
                call.span,
                "the place to round at is from -128 to 127",
            );
        }
        Ok(self.round(value, Rounding::Nearest, places as i32))
    }

    pub(super) fn round(&mut self, value: Numeric, rounding: Rounding, places: i32) -> Numeric {
        let (ty, is_cut) = match value.ty {
            NumberType::Fixed(fixed) => (
                NumberType::Fixed(fixed.rounded(places, self.dialect())),
                fixed.scale <= places || rounding == Rounding::Trunc,
            ),
            float => (float, false),
        };
        if is_cut {
            return self.recast(value, ty);
        } else if let Some(Ok(rounded)) =
            self.known_number(value).map(|known| known.round(rounding, ty, self.faults()))
        {
            return self.number_constant(rounded);
        }
        if let Some(node) = self.round_ieee(value, rounding) {
            return Numeric { ty, node };
        }
        let [value] = self.share_if_attempted([value]);
        let service = self.round_by_service(value, rounding, ty);
        Numeric { ty, node: self.attempt(service, |quick| quick.rounding(value, rounding, ty)) }
    }

    pub(in crate::compiler::translate) fn round_by_service(
        &mut self,
        value: Numeric,
        rounding: Rounding,
        ty: NumberType,
    ) -> NodeId {
        let head = [self.word(rounding as i64), self.type_code(DataType::Number(ty))];
        let arguments = [head, self.number_datum(value)].concat();
        self.operator(mode_of(ty), Operator::Service(Service::Round), &arguments)
    }
}
