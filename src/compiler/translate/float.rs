//! FLOAT in the program's format: its types, its powers, and what IEEE's format does in line where
//! the 1108's needs a service.

use super::Translator;
use super::value::Numeric;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, NodeKind, Operator, Overflow};
use crate::isa::{FloatFormat, Unpacked, Word};
use crate::segment::convention::Condition;
use crate::segment::service::Service;
use crate::value::{Base, FixedType, FloatType, MathFunction, Number, NumberType, Rounding};

/// The least magnitude that a word cannot hold.
const BEYOND_A_WORD: i128 = Word::MAX as i128 + 1;
/// A FLOAT is raised to a greater constant power by a call.
pub const MOST_POWER_IN_LINE: i32 = 16;
/// IEEE's format holds every power of ten up to this one.
const MOST_EXACT_PLACES: i32 = 22;

impl Translator<'_> {
    pub(super) fn float_format(&self) -> FloatFormat {
        self.table.float_format
    }

    pub(super) fn binary_float(&self, precision: i32) -> NumberType {
        NumberType::Float(FloatType::new(Base::Binary, precision, self.float_format()))
    }

    /// The FLOAT type that an operand converts to by itself.
    pub(super) fn float_for(&self, ty: NumberType) -> FloatType {
        ty.as_float(ty.base(), self.float_format())
    }

    pub(super) fn common_float(&self, one: NumberType, other: NumberType) -> FloatType {
        one.common_float(other, self.float_format())
    }

    /// The reciprocal of a constant power of two, by which a product is quicker than a quotient.
    pub(super) fn exact_reciprocal(&mut self, divisor: NodeId) -> Option<NodeId> {
        let NodeKind::Float(divisor) = self.code.nodes[divisor].kind else { return None };
        let format = self.float_format();
        let Unpacked { negative, exponent, fraction } = format.unpack(divisor);
        let reciprocal =
            format.pack(negative, 1, 1 - exponent).ok().filter(|_| fraction == 1 << 59)?;
        let ty = FloatType::new(Base::Binary, 1, format);
        Some(self.number_constant(Number::Float(reciprocal, ty)).node)
    }

    /// `base ** times`, by the same products as the runtime would take, and so with its result.
    pub(super) fn repeated_squares<T: Copy>(
        &mut self,
        base: T,
        times: i32,
        multiply: impl Fn(&mut Self, T, T) -> T,
        share: impl Fn(&mut Self, T) -> T,
    ) -> T {
        let (mut square, mut result) = (base, None);
        for bit in 0..=times.ilog2() {
            if bit > 0 {
                square = multiply(self, square, square);
            }
            if bit < times.ilog2() {
                square = share(self, square);
            }
            if times >> bit & 1 != 0 {
                result = Some(result.map_or(square, |result| multiply(self, result, square)));
            }
        }
        result.unwrap_or(square)
    }

    /// A mathematical function of floats, which are not all constants.
    pub(super) fn math_at_run_time(
        &mut self,
        function: MathFunction,
        floats: &[Numeric],
    ) -> NodeId {
        let service = |this: &mut Self, floats: &[Numeric]| {
            let mut operands = vec![this.word(function as i64)];
            operands.extend(floats.iter().map(|each| each.node));
            this.operator(Mode::Float, Operator::Service(Service::Math), &operands)
        };
        if (function, self.float_format()) != (MathFunction::Sqrt, FloatFormat::Ieee) {
            return service(self, floats);
        }
        let (x, zero) = (self.share_number(floats[0]), self.zero(floats[0].ty));
        let is_negative = self.comparison(Comparison::Less, x.node, zero.node);
        let (error, root) =
            (service(self, &[x]), self.operator(Mode::Float, Operator::SquareRoot, &[x.node]));
        self.choose(is_negative, error, root)
    }

    /// Converts between an IEEE float and a FIXED number, if that can be done in line.
    pub(super) fn convert_ieee(&mut self, value: Numeric, to: NumberType) -> Option<NodeId> {
        match (value.ty, to) {
            _ if self.float_format() != FloatFormat::Ieee => None,
            // Both operands are exact, so the quotient is the nearest float.
            (NumberType::Fixed(from), NumberType::Float(_))
                if from.words() == 1 && (1..=MOST_EXACT_PLACES).contains(&from.scale) =>
            {
                let digits = self.operator(Mode::Float, Operator::ToFloat, &[value.node]);
                let unit = self.whole_float(from.base.radix().pow(from.scale as u32));
                Some(self.operator(Mode::Float, Operator::Divide, &[digits, unit]))
            }
            (NumberType::Float(_), NumberType::Fixed(target @ FixedType { scale: 0, .. }))
                if target.words() < 3 =>
            {
                let guarded =
                    target.base == Base::Decimal || self.enabled.contains(Condition::Size);
                let declared = target.base.radix().pow(target.precision as u32);
                let limit = if guarded { declared.min(BEYOND_A_WORD) } else { BEYOND_A_WORD };
                let value = self.share_number(value);
                let datum = self.number_datum(value);
                let service = self.convert_by_service(&datum, to).node;
                let word = self.operator(Mode::Word, Operator::ToWord, &[value.node]);
                let quick = self.rescale(word, FixedType { precision: 1, ..target }, target)?;
                let is_large = self.reaches(value.node, limit);
                Some(self.choose(is_large, service, quick))
            }
            _ => None,
        }
    }

    /// FLOOR, CEIL or TRUNC of an IEEE float, in line while a word holds the result.
    pub(super) fn round_ieee(&mut self, value: Numeric, rounding: Rounding) -> Option<NodeId> {
        if value.ty.float_format() != Some(FloatFormat::Ieee) || rounding == Rounding::Nearest {
            return None;
        }
        let value = self.share_number(value);
        let service = self.round_by_service(value, rounding, value.ty);
        let mut whole = self.operator(Mode::Word, Operator::ToWord, &[value.node]);
        if rounding != Rounding::Trunc {
            let (step, overshoots) = match rounding {
                Rounding::Floor => (Operator::Subtract(Overflow::Ignored), Comparison::Greater),
                _ => (Operator::Add(Overflow::Ignored), Comparison::Less),
            };
            let cut = self.operator(Mode::Float, Operator::ToFloat, &[whole]);
            let one_if_past = self.comparison(overshoots, cut, value.node);
            whole = self.operator(Mode::Word, step, &[whole, one_if_past]);
        }
        let quick = self.operator(Mode::Float, Operator::ToFloat, &[whole]);
        let is_large = self.reaches(value.node, BEYOND_A_WORD - 1);
        Some(self.choose(is_large, service, quick))
    }

    /// Whether the magnitude of a float is at least `limit`.
    fn reaches(&mut self, float: NodeId, limit: i128) -> NodeId {
        let (magnitude, limit) =
            (self.operator(Mode::Float, Operator::Abs, &[float]), self.whole_float(limit));
        self.comparison(Comparison::GreaterOrEqual, magnitude, limit)
    }

    fn whole_float(&mut self, value: i128) -> NodeId {
        let whole = self.number_constant(Number::Fixed(value, FixedType::decimal(31, 0)));
        self.recast(whole, self.binary_float(53)).node
    }
}
