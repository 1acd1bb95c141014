//! The arithmetic operators: the type of each result, and the code that computes it.
//!
//! One- and two-word addition and one-word multiplication and division are done in line. The rest
//! goes to the service that also folds constants, unless `wide` can do it without.

use super::Translator;
use super::float::MOST_POWER_IN_LINE;
use super::value::{Numeric, WHOLE_WORD, mode_of};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Overflow};
use crate::isa::{Float, FloatFormat};
use crate::segment::convention::{Condition, runtime};
use crate::segment::service::Service;
use crate::value::{
    Base, DataType, FixedType, FloatType, MathFunction, Number, NumberType, Operation,
};

impl Translator<'_> {
    /// Brings two operands to FLOAT if either is, and to a common base.
    pub(super) fn balance(&mut self, left: Numeric, right: Numeric) -> [Numeric; 2] {
        let base = left.ty.base().common(right.ty.base());
        let types = match (left.ty, right.ty) {
            (NumberType::Fixed(one), NumberType::Fixed(other)) => {
                [one, other].map(|each| NumberType::Fixed(each.in_base(base)))
            }
            (one, other) => [NumberType::Float(self.common_float(one, other)); 2],
        };
        [self.recast(left, types[0]), self.recast(right, types[1])]
    }

    /// An infix operator, MOD or REM.
    pub(super) fn arithmetic(
        &mut self,
        operation: Operation,
        left: Numeric,
        right: Numeric,
    ) -> Numeric {
        let [left, right] = self.balance(left, right);
        let ty = self.result_type_of(operation, left.ty, right.ty);
        let wrapped = (self.overflow() == Overflow::Ignored && !self.dialect().is_multics())
            .then(|| self.wrapping(operation, left, right, ty));
        wrapped.flatten().unwrap_or_else(|| self.operate(operation, left, right, ty))
    }

    pub(super) fn result_type_of(
        &self,
        operation: Operation,
        left: NumberType,
        right: NumberType,
    ) -> NumberType {
        let (NumberType::Fixed(one), NumberType::Fixed(other)) = (left, right) else { return left };
        NumberType::Fixed(match operation {
            Operation::Add | Operation::Subtract => one.sum(other, self.dialect()),
            Operation::Multiply => one.product(other, self.dialect()),
            Operation::Divide => one.quotient(other, self.dialect()),
            Operation::Mod | Operation::Rem => one.remainder(other, self.dialect()),
        })
    }

    /// An operation on balanced operands, with a result of the given type.
    pub(super) fn operate(
        &mut self,
        operation: Operation,
        left: Numeric,
        right: Numeric,
        ty: NumberType,
    ) -> Numeric {
        if let Some((one, other)) = self.known_number(left).zip(self.known_number(right))
            && let Ok(result) = operation.apply(one, other, ty, self.faults())
        {
            return self.number_constant(result);
        }
        let node = match (left.ty, right.ty, ty) {
            (NumberType::Fixed(one), NumberType::Fixed(other), NumberType::Fixed(ty)) => {
                self.fixed_in_line(operation, [(left.node, one), (right.node, other)], ty)
            }
            _ => self.float_in_line(operation, left.node, right.node),
        };
        let node = node.unwrap_or_else(|| {
            let [left, right] = self.share_if_attempted([left, right]);
            let head = [self.word(operation as i64), self.type_code(DataType::Number(ty))];
            let arguments = [head, self.number_datum(left), self.number_datum(right)].concat();
            let service =
                self.operator(mode_of(ty), Operator::Service(Service::Arithmetic), &arguments);
            self.attempt(service, |quick| quick.operation(operation, [left, right], ty))
        });
        Numeric { ty, node }
    }

    fn float_in_line(
        &mut self,
        operation: Operation,
        left: NodeId,
        right: NodeId,
    ) -> Option<NodeId> {
        let reciprocal = (operation == Operation::Divide).then(|| self.exact_reciprocal(right));
        let (operation, right) =
            reciprocal.flatten().map_or((operation, right), |it| (Operation::Multiply, it));
        let operator = match operation {
            Operation::Add => Operator::Add(Overflow::Ignored),
            Operation::Subtract => Operator::Subtract(Overflow::Ignored),
            Operation::Multiply => Operator::Multiply(Overflow::Ignored),
            Operation::Divide => Operator::Divide,
            Operation::Mod | Operation::Rem => return None,
        };
        // The machine's faults cannot be switched off.
        let faults = [Condition::Overflow, Condition::Underflow, Condition::ZeroDivide];
        let all_enabled = faults.iter().all(|&each| self.enabled.contains(each));
        all_enabled.then(|| self.operator(Mode::Float, operator, &[left, right]))
    }

    fn fixed_in_line(
        &mut self,
        operation: Operation,
        operands: [(NodeId, FixedType); 2],
        ty: FixedType,
    ) -> Option<NodeId> {
        let [(left, one), (right, other)] = operands;
        let (mode, overflow) = (Mode::integer(ty.words()), self.overflow());
        let (scale, whole) =
            (one.scale.max(other.scale), one.whole_digits().max(other.whole_digits()));
        let single = one.words() == 1 && other.words() == 1;
        let may_divide = single && self.enabled.contains(Condition::ZeroDivide);
        let (node, digits) = match operation {
            _ if mode == Mode::Triple || ty.base != one.base => return None,
            Operation::Add | Operation::Subtract
                if ty.scale == scale && one.words().max(other.words()) <= ty.words() =>
            {
                let operands = [self.rescale(left, one, ty)?, self.rescale(right, other, ty)?];
                let operator =
                    if operation == Operation::Add { Operator::Add } else { Operator::Subtract };
                (self.operator(mode, operator(overflow), &operands), 1 + whole + scale)
            }
            Operation::Multiply if single && ty.scale == one.scale + other.scale => (
                self.operator(mode, Operator::Multiply(overflow), &[left, right]),
                one.precision + other.precision,
            ),
            Operation::Divide if may_divide => {
                let scale = ty.scale + other.scale;
                let dividend = FixedType { precision: one.whole_digits() + scale, scale, ..one };
                let operands =
                    [self.rescale(left, one, dividend).filter(|_| dividend.words() == 1)?, right];
                let quotient = self.operator(Mode::Word, Operator::Divide, &operands);
                (
                    self.rescale(quotient, FixedType { scale: ty.scale, ..dividend }, ty)?,
                    dividend.precision,
                )
            }
            Operation::Mod | Operation::Rem if may_divide => {
                let common = FixedType { precision: whole + scale, scale, ..one };
                let operands =
                    [self.rescale(left, one, common)?, self.rescale(right, other, common)?];
                let operator = if operation == Operation::Mod {
                    Operator::Modulo
                } else {
                    Operator::Remainder
                };
                let remainder = (common.words() == 1)
                    .then(|| self.operator(Mode::Word, operator, &operands))?;
                (self.rescale(remainder, common, ty)?, 0)
            }
            _ => return None,
        };
        let may_exceed =
            ty.base == Base::Decimal && digits > ty.precision && overflow == Overflow::Checked;
        Some(if may_exceed { self.within_digits(node, ty) } else { node })
    }

    /// Raises FIXEDOVERFLOW if a decimal result has more digits than its type.
    fn within_digits(&mut self, node: NodeId, ty: FixedType) -> NodeId {
        let (node, mode) = (self.hold(node), self.mode(node));
        let limit = self.integer(mode, ty.base.radix().pow(ty.precision as u32));
        let magnitude = self.operator(mode, Operator::Abs, &[node]);
        let exceeds = self.comparison(Comparison::GreaterOrEqual, magnitude, limit);
        let message = format!("the result does not fit {}", NumberType::Fixed(ty));
        self.when(exceeds, |this| this.raise(Condition::FixedOverflow, None, &message, &[]));
        node
    }

    pub(super) fn zero(&mut self, ty: NumberType) -> Numeric {
        self.number_constant(Number::zero(ty))
    }

    pub(super) fn negate(&mut self, value: Numeric) -> Numeric {
        match (self.known_number(value), mode_of(value.ty)) {
            (Some(known), _) => self.number_constant(known.negate()),
            (None, Mode::Triple) => {
                let zero = self.zero(value.ty);
                self.operate(Operation::Subtract, zero, value, value.ty)
            }
            // It takes a float instruction, which could fault if it were moved to an unset value.
            _ if value.ty.float_format() == Some(FloatFormat::Ieee) => {
                let (subtract, zero) = (Operator::Subtract(Overflow::Ignored), self.zero(value.ty));
                Numeric {
                    node: self.operator(Mode::Float, subtract, &[zero.node, value.node]),
                    ..value
                }
            }
            (None, mode) => {
                Numeric { node: self.operator(mode, Operator::Negate, &[value.node]), ..value }
            }
        }
    }

    pub(super) fn compare_numbers(
        &mut self,
        how: Comparison,
        left: Numeric,
        right: Numeric,
    ) -> NodeId {
        // No binary type holds 31 digits, so such a number is compared as it is.
        let is_widest = |each: Numeric| mode_of(each.ty) == Mode::Triple;
        let is_fixed = |each: Numeric| matches!(each.ty, NumberType::Fixed(_));
        let as_they_are =
            (is_widest(left) && is_fixed(right)) || (is_widest(right) && is_fixed(left));
        let [left, right] = if as_they_are { [left, right] } else { self.balance(left, right) };
        if let Some((one, other)) = self.known_number(left).zip(self.known_number(right)) {
            return self.truth(how.holds(one.compare(other)));
        }
        let (NumberType::Fixed(one), NumberType::Fixed(other)) = (left.ty, right.ty) else {
            return self.comparison(how, left.node, right.node);
        };
        let scale = one.scale.max(other.scale);
        let common = FixedType {
            precision: one.whole_digits().max(other.whole_digits()) + scale,
            scale,
            ..one
        };
        let aligned =
            self.rescale(left.node, one, common).zip(self.rescale(right.node, other, common));
        let (left, right) =
            aligned.filter(|_| common.words() < 3 && !as_they_are).unwrap_or_else(|| {
                let [left, right] = self.share_if_attempted([left, right]);
                let arguments = [self.number_datum(left), self.number_datum(right)].concat();
                let service =
                    self.operator(Mode::Word, Operator::Service(Service::CompareFixed), &arguments);
                (self.attempt(service, |quick| quick.order([left, right])), self.word(0))
            });
        self.comparison(how, left, right)
    }

    /// `base ** exponent`. `literal` is the exponent if it was written as an unsigned integer.
    pub(super) fn power(
        &mut self,
        base: Numeric,
        exponent: Numeric,
        literal: Option<i32>,
    ) -> Numeric {
        if let (NumberType::Fixed(fixed), Some(times)) = (base.ty, literal)
            && fixed.power(times, self.dialect()).is_some()
        {
            let base = self.share_number(base);
            let dialect = self.dialect();
            let partial = (2..=times).filter_map(|factors| fixed.power(factors, dialect));
            return partial.fold(base, |power, ty| {
                self.operate(Operation::Multiply, power, base, NumberType::Fixed(ty))
            });
        }
        let is_whole = matches!(exponent.ty, NumberType::Fixed(FixedType { scale: 0, .. }));
        let ty = match base.ty {
            NumberType::Float(own) if is_whole => own,
            other => self.common_float(other, exponent.ty),
        };
        let base = self.recast(base, NumberType::Float(ty));
        let all_known = self.known_number(base).and(self.known_number(exponent)).is_some();
        if let Some(times @ 2..=MOST_POWER_IN_LINE) = literal.filter(|&it| it == 2 || !all_known) {
            let multiply = |this: &mut Self, left, right| {
                this.operate(Operation::Multiply, left, right, base.ty)
            };
            self.repeated_squares(base, times, multiply, Self::share_number)
        } else if is_whole && exponent.ty.words() == 1 && !all_known {
            let arguments = [base.node, self.recast(exponent, WHOLE_WORD).node];
            Numeric { node: self.call_runtime(runtime::POWER, &arguments, Mode::Float), ..base }
        } else {
            self.math(MathFunction::Power, &[base, exponent], ty)
        }
    }

    pub(super) fn math(
        &mut self,
        function: MathFunction,
        arguments: &[Numeric],
        ty: FloatType,
    ) -> Numeric {
        let floats: Vec<_> =
            arguments.iter().map(|&each| self.recast(each, NumberType::Float(ty))).collect();
        let known = |at: usize| match floats.get(at).map(|&each| self.known_number(each)) {
            Some(Some(Number::Float(value, _))) => Some(value),
            Some(_) => None,
            None => Some(Float::ZERO),
        };
        if let Some(Ok(result)) =
            known(0).zip(known(1)).map(|(x, y)| function.apply(ty.format, x, y, self.faults()))
        {
            return self.number_constant(Number::Float(result, ty));
        }
        Numeric { ty: NumberType::Float(ty), node: self.math_at_run_time(function, &floats) }
    }
}
