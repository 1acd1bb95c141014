//! The first try at a mathematical function: a table and a short polynomial give about 70 bits.
//!
//! That nearly always settles which float is nearest. When it does not, or an argument is unusual,
//! there is no answer here and the exact method is used. So the two never differ (Ziv's strategy).

mod circular;
mod doubles;
mod error_function;
mod exponential;
mod fixed;

use super::MathFunction::{self, *};
use super::elementary::{DEGREE, LOG2_E, LOG10_E, PER_DEGREE};
use super::real::Real;
use super::{divides, root};
use crate::isa::{FloatFormat, Unpacked, Word, ieee};
use circular::{Turn, atan2};
use exponential::{Hyperbolic, exp, log, power};

/// A value whose relative error is below 2^-`bits`.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: Real,
    pub bits: i32,
}

impl Estimate {
    /// Applies an operation whose own error is negligible.
    #[inline(always)]
    fn map(self, operation: impl FnOnce(Real) -> Real) -> Self {
        Self { value: operation(self.value), ..self }
    }

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        Self {
            value: self.value.rough_quotient(divisor.value),
            bits: self.bits.min(divisor.bits) - 1,
        }
    }

    /// The nearest float, if it is normal and is the same for every value within the error.
    #[inline(always)]
    fn rounded(self, format: FloatFormat) -> Option<[Word; 2]> {
        let (Real { negative, mantissa, exponent }, kept) = (self.value, format.fraction_bits());
        let spare = self.bits - kept as i32;
        let rest = (mantissa << kept >> 64) as u64;
        if !(3..64).contains(&spare) || rest.abs_diff(1 << 63) <= 1 << (64 - spare) {
            return None;
        }
        let fraction = (mantissa >> (128 - kept)) as u64 + (rest >> 63);
        if fraction >> kept != 0 {
            std::hint::cold_path();
            return format.compose(Unpacked {
                negative,
                exponent: exponent + 1,
                fraction: 1 << 59,
            });
        }
        format.compose(Unpacked { negative, exponent, fraction: fraction << (60 - kept) })
    }
}

impl MathFunction {
    /// What `apply` gives, if that can be had quickly. Nothing that raises a condition can.
    ///
    /// It is meant to be inlined where the function and the format are constants.
    #[inline(always)]
    pub fn apply_quickly(
        self,
        format: FloatFormat,
        x: [Word; 2],
        y: [Word; 2],
    ) -> Option<[Word; 2]> {
        match (self, format) {
            (Sqrt, _) => root::usual(format, x),
            (Exp | Log | Power | Sin | Cos, FloatFormat::Ieee) => {
                let (x, y) = (ieee::value(x), ieee::value(y));
                let sum = self.estimate_in_doubles(x, y);
                let result = match sum.and_then(|sum| sum.rounded()) {
                    Some(result) => result,
                    None => self.after_doubles(x, y)?,
                };
                Some(ieee::words(result))
            }
            _ => self.in_integers(format, x, y),
        }
    }

    /// It takes and gives doubles, which keeps the usual path's values in registers.
    #[cold]
    #[inline(never)]
    fn after_doubles(self, x: f64, y: f64) -> Option<f64> {
        self.in_integers(FloatFormat::Ieee, ieee::words(x), ieee::words(y)).map(ieee::value)
    }

    #[inline(always)]
    fn in_integers(self, format: FloatFormat, x: [Word; 2], y: [Word; 2]) -> Option<[Word; 2]> {
        let x = Real::of_normal(format.unpack_words(x))?;
        let y = if self.arguments() == 2 { Real::of_normal(format.unpack_words(y))? } else { x };
        self.estimate(x, y)?.rounded(format)
    }

    /// For arguments other than zero.
    #[inline(always)]
    pub(super) fn estimate(self, x: Real, y: Real) -> Option<Estimate> {
        let radians = if matches!(self, SinD | CosD | TanD) { x * DEGREE } else { x };
        let other_side =
            || (x.exponent <= 0).then(|| ((Real::ONE - x) * (Real::ONE + x)).rough_root());
        let in_degrees = |angle: Estimate| angle.map(|radians| radians * PER_DEGREE);
        Some(match self {
            Exp => exp(x)?,
            Log => log(x)?,
            Log2 => log(x)?.map(|log| log * LOG2_E),
            Log10 => log(x)?.map(|log| log * LOG10_E),
            Power if x.negative && !divides(0, y) => return None,
            Power => power(x.abs(), y)?.map(|size| size.negated_if(x.negative && !divides(1, y))),
            Sin | SinD => Turn::of(radians)?.sin()?,
            Cos | CosD => Turn::of(radians)?.cos()?,
            Tan | TanD => {
                Turn::of(radians).and_then(|angle| Some(angle.sin()?.over(angle.cos()?)))?
            }
            Asin => atan2(x, other_side()?),
            Acos => atan2(other_side()?, x),
            Atan => atan2(x, Real::ONE),
            AtanD => in_degrees(atan2(x, Real::ONE)),
            Atan2 => atan2(x, y),
            Atan2D => in_degrees(atan2(x, y)),
            Sinh => Hyperbolic::of(x)?.sinh(),
            Cosh => Hyperbolic::of(x)?.cosh(),
            Tanh => Hyperbolic::of(x).map(|both| both.sinh().over(both.cosh()))?,
            Erf => error_function::erf(x)?,
            Erfc => error_function::erfc(x)?,
            Sqrt | Atanh | Gamma | LogGamma | RoundPlaces => return None,
        })
    }
}
