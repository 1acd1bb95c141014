//! The mathematical built-in functions on the double float, in either format.
//!
//! Each result is the nearest float, so an answer that a float can hold is exact, and every host
//! gives the same. `quick` finds nearly all of them. The rest are worked out here to about 100 bits.

mod elementary;
mod quick;
mod real;
mod root;
mod special;
#[cfg(test)]
mod tests;

use super::arithmetic::float_remainder;
use super::exact::Exact;
use super::{Base, Enabled, FaultKind, FloatType, Number, Outcome, Rounding};
use crate::isa::{Float, FloatFault, FloatFormat};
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
        let quick = self.apply_quickly(format, x.words(), y.words());
        quick.map_or_else(|| self.apply_exactly(format, x, y, enabled), |words| Ok(words.into()))
    }

    fn apply_exactly(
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
        let result = match self {
            Self::Sqrt => root::any(format, arguments[0]),
            Self::RoundPlaces => round_places(format, x, arguments[1]),
            _ => self.evaluate(format, x, arguments).and_then(|result| result.to_float(format)),
        };
        match result {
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
    ) -> Result<Real, FloatFault> {
        let degrees = || {
            let rest = float_remainder(format, first, format.pack(false, 360, 0)?)?;
            Ok(Angle::degrees(format.unpack(rest).into()))
        };
        let other_side = || ((Real::ONE - x) * (Real::ONE + x)).sqrt();
        Ok(match self {
            Self::Sqrt | Self::RoundPlaces => unreachable!("{self:?} rounds for itself"),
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
        })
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

fn round_places(format: FloatFormat, x: Float, places: Real) -> Result<Float, FloatFault> {
    let places = places.to_f64().clamp(-400.0, 400.0) as i32;
    let number = Number::Float(x, FloatType::new(Base::Binary, 60, format));
    match number.scaled(Base::Decimal, places, Rounding::Nearest).below(i128::MAX) {
        Some(digits) => Exact::integer(digits).shifted(Base::Decimal, -places).to_float(format),
        None => Ok(x),
    }
}
