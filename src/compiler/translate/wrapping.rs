//! Two's complement arithmetic, for the programs that ask for it: with IAND and its kin, with
//! UNSIGNED variables, and by disabling FIXEDOVERFLOW.

use super::value::{Numeric, Value, mode_of};
use super::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Operator, Overflow};
use crate::segment::convention::Condition;
use crate::segment::service::Service;
use crate::source::Span;
use crate::value::{Base, Bitwise, DataType, FixedType, Number, NumberType, Operation};

impl Translator<'_> {
    /// A number as a binary integer.
    pub(super) fn as_integer(&mut self, value: Numeric) -> (Numeric, FixedType) {
        let ty = match value.ty {
            NumberType::Fixed(fixed) => FixedType { scale: 0, ..fixed.in_base(Base::Binary) },
            NumberType::Float(_) => FixedType::binary(63, 0),
        };
        (self.recast(value, NumberType::Fixed(ty)), ty)
    }

    /// Integers that are not negative have the same bits in both complements, so AND, OR and XOR
    /// on words are done in line for them.
    pub(super) fn bitwise(
        &mut self,
        operation: Bitwise,
        left: Numeric,
        right: Numeric,
        to: FixedType,
    ) -> Numeric {
        let ty = NumberType::Fixed(to);
        if let (Some(Number::Fixed(one, _)), Some(Number::Fixed(other, _))) =
            (self.known_number(left), self.known_number(right))
        {
            return self.number_constant(operation.apply(one, other, to));
        }
        let [left, right] = [left, right].map(|each| self.share_number(each));
        let head = [self.word(operation as i64), self.type_code(DataType::Number(ty))];
        let arguments = [head, self.number_datum(left), self.number_datum(right)].concat();
        let slow = self.operator(mode_of(ty), Operator::Service(Service::Bitwise), &arguments);
        let operator = match operation {
            _ if [left.ty, right.ty, ty].iter().any(|each| each.words() > 1)
                || to.precision < 31 =>
            {
                return Numeric { ty, node: slow };
            }
            Bitwise::And => Operator::BitAnd,
            Bitwise::Or => Operator::BitOr,
            Bitwise::ExclusiveOr => Operator::BitXor,
            _ => return Numeric { ty, node: slow },
        };
        let (least, zero) =
            (self.operator(Mode::Word, Operator::Min, &[left.node, right.node]), self.word(0));
        let (is_plain, quick) = (
            self.comparison(Comparison::GreaterOrEqual, least, zero),
            self.operator(Mode::Word, operator, &[left.node, right.node]),
        );
        Numeric { ty, node: self.choose(is_plain, quick, slow) }
    }

    /// An integer cut to the width of `to`.
    pub(super) fn wrapped(&mut self, value: Numeric, to: FixedType) -> Numeric {
        let (ty, value) = (NumberType::Fixed(to), self.share_number(value));
        let limit = 1 << to.precision;
        let bounds = [
            (Comparison::GreaterOrEqual, if to.width().1 { 0 } else { -limit }),
            (Comparison::Less, limit),
        ];
        let tests = bounds.map(|(how, bound)| {
            let bound =
                self.number_constant(Number::Fixed(bound, FixedType::binary(to.precision + 1, 0)));
            self.compare_numbers(how, value, bound)
        });
        let (fits, zero) = (
            self.operator(Mode::Truth, Operator::AndThen, &tests),
            self.zero(NumberType::Fixed(FixedType::binary(63, 0))),
        );
        let (quick, slow) = (self.recast(value, ty), self.bitwise(Bitwise::Or, value, zero, to));
        Numeric { ty, node: self.choose(fits, quick.node, slow.node) }
    }

    /// Converts for assignment. Unless SIZE is enabled, a binary integer variable wraps if it is
    /// UNSIGNED or if FIXEDOVERFLOW is disabled.
    pub(super) fn convert_or_wrap(
        &mut self,
        value: Value,
        to: NumberType,
        unsigned: bool,
        span: Span,
    ) -> Translated<Numeric> {
        let NumberType::Fixed(fixed @ FixedType { base: Base::Binary, scale: 0, precision }) = to
        else {
            return self.convert(value, to, span);
        };
        if self.dialect().is_multics() && !self.enabled.contains(Condition::Size) {
            // Its programs count on the low word being kept.
            let enabled = self.enabled;
            self.enabled = enabled.with(Condition::FixedOverflow, false);
            let converted = self.convert(value, to, span);
            self.enabled = enabled;
            return converted;
        }
        let is_wider = matches!(value, Value::Number(Numeric { ty: NumberType::Fixed(from), .. }) if from.in_base(Base::Binary).whole_digits() > precision);
        let wraps = unsigned
            || (is_wider
                && self.overflow() == Overflow::Ignored
                && !fixed.width().1
                && precision < 64);
        if wraps && !self.enabled.contains(Condition::Size) {
            let value = self.number_from(value, span)?;
            let (value, _) = self.as_integer(value);
            let value = self.wrapped(value, FixedType::of_width(fixed.width().0, unsigned));
            return Ok(self.recast(value, to));
        }
        let value = self.convert(value, to, span)?;
        if !unsigned {
            return Ok(value);
        }
        let (value, zero) = (self.hold_number(value), self.zero(to));
        let negative = self.compare_numbers(Comparison::Less, value, zero);
        self.when(negative, |this| {
            this.raise(
                Condition::Size,
                None,
                "a negative value does not fit an UNSIGNED variable",
                &[],
            )
        });
        Ok(value)
    }

    /// With FIXEDOVERFLOW disabled, a binary integer result that outgrows 32 or 64 bits wraps.
    pub(super) fn wrapping(
        &mut self,
        operation: Operation,
        left: Numeric,
        right: Numeric,
        ty: NumberType,
    ) -> Option<Numeric> {
        let NumberType::Fixed(to @ FixedType { base: Base::Binary, precision: 31 | 63, scale: 0 }) =
            ty
        else {
            return None;
        };
        let exact = match operation {
            Operation::Multiply if to.words() > 1 => {
                return Some(self.bitwise(Bitwise::Multiply, left, right, to));
            }
            Operation::Multiply => 71,
            Operation::Add | Operation::Subtract => to.precision + 2,
            _ => return None,
        };
        let exact =
            self.operate(operation, left, right, NumberType::Fixed(FixedType::binary(exact, 0)));
        Some(self.wrapped(exact, to))
    }
}
