//! Two's complement arithmetic, for the programs that ask for it: with IAND and its kin, with
//! UNSIGNED variables, and by disabling FIXEDOVERFLOW.

use super::nodes::Sum;
use super::value::{Numeric, Value, mode_of};
use super::{Translated, Translator};
use crate::compiler::tree::code::Statement;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Overflow};
use crate::compiler::tree::symbols::WORD;
use crate::isa::Word;
use crate::segment::convention::Condition;
use crate::segment::service::Service;
use crate::source::Span;
use crate::value::{Base, Bitwise, DataType, FixedType, Number, NumberType, Operation};

const INTEGER_BITS: i64 = 32;
const INTEGER_MASK: i64 = (1 << INTEGER_BITS) - 1;

impl Translator<'_> {
    /// A number as a binary integer.
    pub(super) fn as_integer(&mut self, value: Numeric) -> (Numeric, FixedType) {
        let ty = match value.ty {
            NumberType::Fixed(fixed) => FixedType { scale: 0, ..fixed.in_base(Base::Binary) },
            NumberType::Float(_) => FixedType::binary(63, 0),
        };
        (self.recast(value, NumberType::Fixed(ty)), ty)
    }

    /// Logic and shifts on 32 bits are done in line, and the rest by a service.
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
        let is_short =
            [left.ty, right.ty, ty].iter().all(|it| it.words() == 1) && to.precision >= 31;
        let in_line = is_short.then(|| self.bitwise_in_line(operation, left.node, right.node, to));
        let node = in_line.flatten().unwrap_or_else(|| {
            let head = [self.word(operation as i64), self.type_code(DataType::Number(ty))];
            let arguments = [head, self.number_datum(left), self.number_datum(right)].concat();
            self.operator(mode_of(ty), Operator::Service(Service::Bitwise), &arguments)
        });
        Numeric { ty, node }
    }

    fn bitwise_in_line(
        &mut self,
        operation: Bitwise,
        left: NodeId,
        right: NodeId,
        to: FixedType,
    ) -> Option<NodeId> {
        let operator = match operation {
            Bitwise::And => Operator::BitAnd,
            Bitwise::Or => Operator::BitOr,
            Bitwise::ExclusiveOr => Operator::BitXor,
            Bitwise::ShiftLeft => Operator::ShiftLeft,
            Bitwise::ShiftRight => Operator::ShiftRight,
            Bitwise::ShiftRightSigned | Bitwise::Multiply => return None,
        };
        if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight) {
            let places = self.with_constant(Operator::Max, right, 0);
            let places = self.with_constant(Operator::Min, places, INTEGER_BITS);
            let bits = self.twos_complement(left);
            let bits = self.operator(Mode::Word, operator, &[bits, places]);
            let is_shifted = self.code.nodes.as_integer(places).is_some_and(|places| places > 0);
            let is_natural = operator == Operator::ShiftRight && is_shifted;
            return Some(if is_natural { bits } else { self.integer_of_bits(bits, to) });
        }
        // Integers that are not negative have the same bits in both complements.
        let (result, past) = (self.temporary(Mode::Word).1, self.new_label());
        let signs = [left, right].map(|each| {
            let zero = self.word(0);
            self.comparison(Comparison::GreaterOrEqual, each, zero)
        });
        let is_plain = self.operator(Mode::Truth, Operator::AndThen, &signs);
        self.when(is_plain, |this| {
            let bits = this.operator(Mode::Word, operator, &[left, right]);
            this.assign(result, bits);
            this.emit(Statement::Jump(past));
        });
        let operands = [left, right].map(|each| self.twos_complement(each));
        let bits = self.operator(Mode::Word, operator, &operands);
        let value = self.integer_of_bits(bits, to);
        self.assign(result, value);
        self.place_label(past);
        Some(result)
    }

    /// The low 32 bits of a word's value in two's complement, which adds its sign to the ones'.
    fn twos_complement(&mut self, word: NodeId) -> NodeId {
        let sign = self.with_constant(Operator::ShiftRight, word, WORD - 1);
        let rest = self.with_constant(Operator::BitAnd, word, Word::MAX);
        let sum = self.operator(Mode::Word, Operator::Add(Overflow::Ignored), &[rest, sign]);
        self.with_constant(Operator::BitAnd, sum, INTEGER_MASK)
    }

    /// The value that the low 32 bits of a word have in the type `to`.
    fn integer_of_bits(&mut self, word: NodeId, to: FixedType) -> NodeId {
        let bits = self.with_constant(Operator::BitAnd, word, INTEGER_MASK);
        let (_, is_unsigned) = to.width();
        if is_unsigned {
            return bits;
        }
        let sign = 1 << (INTEGER_BITS - 1);
        let biased = self.with_constant(Operator::BitXor, bits, sign);
        self.total(&(Sum::term(biased) + -sign))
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
