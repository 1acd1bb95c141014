//! The arithmetic operations: exact for FIXED, and as the machine does them for FLOAT.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::exact::{Exact, Integer, Whole};
use super::fault::then;
use super::{Base, Enabled, FaultKind, Number, NumberType, Outcome, Rounding};
use crate::isa::{Float, FloatFault, FloatFormat, Opcode};

numbered! {
    Operation {
        Add,
        Subtract,
        Multiply,
        Divide,
        /// The remainder that is never negative.
        Mod,
        /// The remainder that has the dividend's sign.
        Rem,
    }
}

impl Operation {
    /// The result, truncated to the type `to`.
    pub fn apply(
        self,
        left: Number,
        right: Number,
        to: NumberType,
        enabled: Enabled,
    ) -> Outcome<Number> {
        if matches!(self, Self::Divide | Self::Mod | Self::Rem) && right.is_zero() {
            return enabled.raise(FaultKind::ZeroDivide, Number::zero(to));
        }
        if let (Number::Fixed(..), Number::Fixed(..), NumberType::Fixed(to)) = (left, right, to) {
            let (left, right) = (left.exact(), right.exact());
            let value = Whole::either(self.exactly(left, right, to.base, to.scale), || {
                self.exactly::<BigInt>(left, right, to.base, to.scale)
            });
            return to.result_of(value, enabled);
        }
        let types = [to, left.number_type(), right.number_type()];
        let format = types.into_iter().find_map(NumberType::float_format).unwrap_or_default();
        let result = (left.to_float(format))
            .and_then(|left| self.on_floats(format, left, right.to_float(format)?));
        let result = to.as_float(to.base(), format).holding(result, enabled);
        then(result, |result| result.convert(to, enabled))
    }

    /// The result times `radix ** scale`, truncated.
    #[inline]
    fn exactly<T: Integer>(self, left: Exact, right: Exact, base: Base, scale: i32) -> Option<T> {
        let (a, b) = (T::from(left.mantissa), T::from(right.mantissa));
        let unit = |twos, tens| Exact { mantissa: 1, twos, tens }.shifted(base, scale);
        let (twos, tens) = (left.twos.min(right.twos), left.tens.min(right.tens));
        let aligned = |value: Exact| {
            let fives = value.tens.abs_diff(tens);
            T::from(value.mantissa).scaled_up(value.twos.abs_diff(twos) + fives, fives)
        };
        let result = match self {
            Self::Multiply => {
                let unit = unit(left.twos + right.twos, left.tens + right.tens);
                return unit.quotient(a.checked_mul(&b)?, T::one(), Rounding::Trunc);
            }
            Self::Divide => {
                let unit = unit(left.twos - right.twos, left.tens - right.tens);
                return unit.quotient(a, b, Rounding::Trunc);
            }
            Self::Add => aligned(left)?.checked_add(&aligned(right)?)?,
            Self::Subtract => aligned(left)?.checked_sub(&aligned(right)?)?,
            Self::Mod => aligned(left)?.mod_floor(&aligned(right)?.abs()),
            Self::Rem => aligned(left)? % aligned(right)?,
        };
        unit(twos, tens).quotient(result, T::one(), Rounding::Trunc)
    }

    fn on_floats(
        self,
        format: FloatFormat,
        left: Float,
        right: Float,
    ) -> Result<Float, FloatFault> {
        let run = |opcode, left: Float| {
            format.arithmetic(opcode, left.words(), right.words()).map(Float::from_words)
        };
        let is_negative = |float| format.compare(float, Float::ZERO).is_lt();
        match self {
            Self::Add => run(Opcode::Dfa, left),
            Self::Subtract => run(Opcode::Dfan, left),
            Self::Multiply => run(Opcode::Dfm, left),
            Self::Divide => run(Opcode::Dfd, left),
            Self::Rem => float_remainder(format, left, right),
            Self::Mod => match float_remainder(format, left, right)? {
                rest if is_negative(rest) => {
                    let add_magnitude = if is_negative(right) { Opcode::Dfan } else { Opcode::Dfa };
                    float_remainder(format, run(add_magnitude, rest)?, right)
                }
                rest => Ok(rest),
            },
        }
    }
}

/// The exact remainder, with the dividend's sign.
pub(super) fn float_remainder(
    format: FloatFormat,
    dividend: Float,
    divisor: Float,
) -> Result<Float, FloatFault> {
    let (a, b) = (format.normalised(dividend)?, format.normalised(divisor)?);
    if b.fraction == 0 {
        return Err(FloatFault::Divide);
    }
    let Ok(mut shift) = u32::try_from(a.exponent - b.exponent) else { return Ok(dividend) };
    let mut rest = u128::from(a.fraction);
    loop {
        let step = shift.min(64);
        rest = (rest << step) % u128::from(b.fraction);
        shift -= step;
        if shift == 0 {
            return format.pack(a.negative, rest, b.exponent - Float::FRACTION_BITS as i32);
        }
    }
}

impl Number {
    /// Compares the exact values.
    pub fn compare(self, other: Self) -> Ordering {
        if let (Self::Float(left, one), Self::Float(right, another)) = (self, other)
            && one.format == another.format
        {
            return one.format.compare(left, right);
        }
        // In units of the finer operand the difference is whole, so nothing is truncated.
        let (left, right) = (self.exact(), other.exact());
        let tens = -left.tens.min(right.tens);
        let (left, right) = (left.shifted(Base::Decimal, tens), right.shifted(Base::Decimal, tens));
        let twos = -left.twos.min(right.twos);
        let subtract = Operation::Subtract;
        match Whole::either(subtract.exactly(left, right, Base::Binary, twos), || {
            subtract.exactly(left, right, Base::Binary, twos)
        }) {
            Whole::Small(difference) => difference.cmp(&0),
            Whole::Large(difference) => difference.cmp(&BigInt::ZERO),
        }
    }
}
