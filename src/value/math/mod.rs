//! The mathematical built-in functions on the double float, in either format.
//!
//! Each is worked out to far more than 60 bits and rounded to the nearest float, so an answer that
//! a float can hold is exact. The host's arithmetic only gives estimates; it decides no digit.

mod elementary;
mod real;
mod special;
#[cfg(test)]
mod tests;

use super::arithmetic::float_remainder;
use super::exact::Exact;
use super::{Base, Enabled, FaultKind, FloatType, Number, Outcome, Rounding};
use crate::isa::{Float, FloatFault, FloatFormat, Unpacked};
use elementary::{Angle, DEGREE, LOG2_E, LOG10_E, atan2, atanh, exp, exp_m1, log};
use real::Real;

numbered! {
    MathFunction {
        Sqrt,
        Exp,
        Log,
        Log2,
        Log10,
        Sin,
        Cos,
        Tan,
        SinD,
        CosD,
        TanD,
        Asin,
        Acos,
        Atan,
        AtanD,
        /// ATAN(y, x)
        Atan2,
        Atan2D,
        Sinh,
        Cosh,
        Tanh,
        Atanh,
        Erf,
        Erfc,
        Gamma,
        LogGamma,
        /// `x ** y`. A negative base needs a whole exponent.
        Power,
        /// ROUND(x, n), to n decimal places.
        RoundPlaces,
    }
}

impl MathFunction {
    /// One or two.
    pub fn arguments(self) -> usize {
        1 + usize::from(matches!(
            self,
            Self::Atan2 | Self::Atan2D | Self::Power | Self::RoundPlaces
        ))
    }

    /// The function of `x`, and of `y` if it takes two arguments. Too small a result is zero.
    pub fn apply(
        self,
        format: FloatFormat,
        x: Float,
        y: Float,
        enabled: Enabled,
    ) -> Outcome<Float> {
        self.apply_quickly(format, x).map_or_else(|| self.apply_any(format, x, y, enabled), Ok)
    }

    /// As `apply`, but only for a usual square root, which programs take more than all else.
    #[inline(always)]
    pub fn apply_quickly(self, format: FloatFormat, x: Float) -> Option<Float> {
        if (self, format) == (Self::Sqrt, FloatFormat::Univac) { usual_sqrt(x) } else { None }
    }

    fn apply_any(
        self,
        format: FloatFormat,
        x: Float,
        y: Float,
        enabled: Enabled,
    ) -> Outcome<Float> {
        let arguments = [x, y].map(|each| Real::from(format.unpack(each)));
        if let Some((oncode, reason)) = self.outside_domain(arguments) {
            return enabled.raise(FaultKind::Domain { oncode, reason }, Float::ZERO);
        }
        match self.evaluate(format, x, arguments) {
            Ok(value) => Ok(value),
            Err(FloatFault::Underflow) => Ok(Float::ZERO),
            Err(fault) => enabled.raise(fault.into(), Float::ZERO),
        }
    }

    fn outside_domain(self, [x, y]: [Real; 2]) -> Option<(u16, &'static str)> {
        Some(match self {
            Self::Sqrt if x.negative => (1501, "the argument is negative"),
            Self::Log | Self::Log2 | Self::Log10 | Self::Gamma | Self::LogGamma
                if !x.is_positive() =>
            {
                (1505, "the argument is not positive")
            }
            Self::Atan2 | Self::Atan2D if x.is_zero() && y.is_zero() => {
                (1511, "both arguments are zero")
            }
            Self::Atanh if x.exponent > 0 => (1515, "the argument is not between -1 and 1"),
            Self::Asin | Self::Acos if (Real::ONE - x.abs()).negative => {
                (1519, "the argument is not from -1 to 1")
            }
            Self::Power if x.is_zero() && !y.is_positive() => {
                (1553, "zero is raised to a power that is not positive")
            }
            Self::Power if x.negative && !divides(0, y) => {
                (1505, "a negative number is raised to a power that is not whole")
            }
            _ => return None,
        })
    }

    fn evaluate(
        self,
        format: FloatFormat,
        first: Float,
        [x, y]: [Real; 2],
    ) -> Result<Float, FloatFault> {
        let degrees = || {
            let rest = float_remainder(format, first, format.pack(false, 360, 0)?)?;
            Ok(Angle::degrees(format.unpack(rest).into()))
        };
        let other_side = || ((Real::ONE - x) * (Real::ONE + x)).sqrt();
        let result = match self {
            Self::Sqrt => return sqrt(format, x),
            Self::RoundPlaces => return round_places(format, first, y),
            Self::Exp => exp(x),
            Self::Log => log(x),
            Self::Log2 => log(x) * LOG2_E,
            Self::Log10 => log(x) * LOG10_E,
            Self::Sin => Angle::radians(x).sin(),
            Self::Cos => Angle::radians(x).cos(),
            Self::Tan => tangent(Angle::radians(x))?,
            Self::SinD => degrees()?.sin(),
            Self::CosD => degrees()?.cos(),
            Self::TanD => tangent(degrees()?)?,
            Self::Asin => atan2(x, other_side()),
            Self::Acos => atan2(other_side(), x),
            Self::Atan => atan2(x, Real::ONE),
            Self::AtanD => atan2(x, Real::ONE) / DEGREE,
            Self::Atan2 => atan2(x, y),
            Self::Atan2D => atan2(x, y) / DEGREE,
            Self::Sinh => (exp_m1(x) - exp_m1(-x)).scaled(-1),
            Self::Cosh => (exp(x) + exp(-x)).scaled(-1),
            Self::Tanh => {
                let grown = exp_m1(x.scaled(1));
                grown / (grown + Real::integer(2))
            }
            Self::Atanh => atanh(x),
            Self::Erf => special::erf(x),
            Self::Erfc => special::erfc(x),
            Self::Gamma => exp(special::log_gamma(x)),
            Self::LogGamma => special::log_gamma(x),
            Self::Power if x.is_zero() => x,
            Self::Power => exp(y * log(x.abs())).negated_if(x.negative && !divides(1, y)),
        };
        result.to_float(format)
    }
}

/// Whether `value` is a whole multiple of 2^`twos`.
fn divides(twos: i32, value: Real) -> bool {
    value.is_zero() || value.exponent - 128 + value.mantissa.trailing_zeros() as i32 >= twos
}

fn tangent(angle: Angle) -> Result<Real, FloatFault> {
    let cos = angle.cos();
    if cos.is_zero() { Err(FloatFault::Overflow) } else { Ok(angle.sin() / cos) }
}

/// The same as `sqrt`, for a positive and normalised argument.
#[inline(always)]
fn usual_sqrt(x: Float) -> Option<Float> {
    let Unpacked { negative, exponent, fraction } = x.unpack();
    if negative || fraction >> (Float::FRACTION_BITS - 1) == 0 {
        return None;
    }
    let square = u128::from(fraction << (1 - (exponent & 1))) << 63;
    let fraction = (root_of(square) + 2) >> 2;
    Some(Float::normalised(Unpacked { negative, exponent: (exponent + 1) >> 1, fraction }))
}

fn sqrt(format: FloatFormat, x: Real) -> Result<Float, FloatFault> {
    if x.is_zero() {
        return Ok(Float::ZERO);
    }
    let shift = 4 + (x.exponent & 1);
    // No root lies halfway between two floats, and an odd last bit says so.
    format.nearest(false, (x.mantissa >> shift).isqrt() | 1, (x.exponent - 128 + shift) / 2)
}

/// `isqrt` for a number of 123 or 124 bits: the host's root, a step of Newton's, and a correction.
#[inline(always)]
fn root_of(square: u128) -> u64 {
    let squared = |root: i64| i128::from(root) * i128::from(root);
    let (square, estimate) = (square as i128, ((square >> 64) as i64 as f64).sqrt());
    // Integers are read from the bits of floats, since a cast would wait for its range tests.
    let rough = (estimate.to_bits() - ((1_u64 << 28) as f64).to_bits()) as i64;
    let excess = ((square >> 18) as i64).wrapping_sub(rough.wrapping_mul(rough));
    let origin = (3_u64 << 51) as f64;
    let step =
        (excess as f64 * (32.0 / estimate) + origin).to_bits() as i64 - origin.to_bits() as i64;
    let mut root = (rough << 9) + (step >> 20);
    while squared(root) > square {
        root -= 1;
    }
    while squared(root + 1) <= square {
        root += 1;
    }
    root as u64
}

fn round_places(format: FloatFormat, x: Float, places: Real) -> Result<Float, FloatFault> {
    let places = places.to_f64().clamp(-400.0, 400.0) as i32;
    let number = Number::Float(x, FloatType::new(Base::Binary, 60, format));
    match number.scaled(Base::Decimal, places, Rounding::Nearest).below(i128::MAX) {
        Some(digits) => Exact::integer(digits).shifted(Base::Decimal, -places).to_float(format),
        None => Ok(x),
    }
}
