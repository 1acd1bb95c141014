//! Quick estimates of EXP, LOG, powers and the hyperbolic functions.

use std::array;
use std::sync::LazyLock;

use super::Estimate;
use super::fixed::{high, polynomial, reciprocals, upper, whole};
use crate::value::math::elementary::{self, COSINE, LN_2, LOG2_E, SINE};
use crate::value::math::real::Real;

/// Both tables divide an octave into 2^8 steps.
pub const STEP_BITS: i32 = 8;
pub const STEPS: usize = 1 << STEP_BITS;

/// 2 ** (`n` / 256), with 126 places.
pub static POWERS: LazyLock<[i128; STEPS]> = LazyLock::new(|| {
    let step = LN_2.scaled(-STEP_BITS);
    array::from_fn(|n| elementary::exp(step * Real::integer(n as i64)).to_fixed(126))
});

#[inline(always)]
pub fn exp(x: Real) -> Option<Estimate> {
    const STEPS_IN_ONE: i64 = (LOG2_E.mantissa >> 65) as i64; // 54 places
    /// The first 72 places of a step, and 32 more.
    const STEP: [i64; 2] = [(LN_2.mantissa >> 64) as i64, (LN_2.mantissa >> 32) as u32 as i64];
    const TAIL: [i64; 5] = reciprocals([2, 6, 24, 120, 720]);
    if !(-70..=10).contains(&x.exponent) {
        return None;
    }
    let signed = |size: u128| if x.negative { (size as i64).wrapping_neg() } else { size as i64 };
    let halves = high(signed(x.mantissa >> 65), STEPS_IN_ONE) >> (52 - x.exponent).min(63);
    let steps = (halves + 1) >> 1;
    // The rest is below 2^-9.5, so what overflows cancels. It and exp(rest) - 1 have 72 places.
    let rest = signed(x.mantissa >> (56 - x.exponent))
        .wrapping_sub(steps.wrapping_mul(STEP[0]))
        .wrapping_sub((steps * STEP[1]) >> 32);
    let growth = rest + (high(high(rest, rest), polynomial(rest >> 8, TAIL)) >> 7);
    let power = POWERS[steps as usize % STEPS];
    let sum = (power + (whole(upper(power), growth) >> 8)) as u128;
    // The sum lies between 1/2 and 2, so it is normalised without a search for its first bit.
    let is_small = sum >> 126 == 0;
    let mantissa = if is_small { sum << 2 } else { sum << 1 };
    let exponent = (steps >> STEP_BITS) as i32 + 1 - i32::from(is_small);
    Some(Estimate { value: Real { negative: false, mantissa, exponent }, bits: 69 })
}

pub const LOG_PLACES: i32 = 116;

/// For each 1 + `n` / 256: nearly its reciprocal, with 12 places, and minus the logarithm of that.
pub static LOGARITHMS: LazyLock<[(i64, i128); STEPS + 1]> = LazyLock::new(|| {
    array::from_fn(|n| {
        let reciprocal = ((2 << 20) / (STEPS + n)).div_ceil(2) as i64;
        (reciprocal, -elementary::log(Real::integer(reciprocal).scaled(-12)).to_fixed(LOG_PLACES))
    })
});

/// The logarithm of a positive float, to within 2^-77, and to 68 bits unless it is very small.
#[inline(always)]
fn fixed_log(x: Real) -> i128 {
    const OCTAVE: i128 = (LN_2.mantissa >> (128 - LOG_PLACES)) as i128;
    const TAIL: [i64; 7] = reciprocals([-2, 3, -4, 5, -6, 7, -8]);
    let fraction = (x.mantissa >> 68) as i64; // From 1 to 2, with 59 places
    let nearest = (((fraction >> (58 - STEP_BITS)) + 1) >> 1) as usize - STEPS;
    let (reciprocal, known) = LOGARITHMS[nearest.min(STEPS)];
    // The product is within 2^-8.8 of 1, and has 71 places. So the 1 is all that overflows.
    let rest = fraction.wrapping_mul(reciprocal);
    let shortfall = (whole(rest, polynomial(rest >> 7, TAIL)) >> 63) as i64;
    let near_one = (i128::from(rest) << 45) + (whole(rest, shortfall) >> 26);
    i128::from(x.exponent - 1) * OCTAVE + known + near_one
}

#[inline(always)]
pub fn log(x: Real) -> Option<Estimate> {
    let value = Real::from_fixed(fixed_log(x), LOG_PLACES);
    (!x.negative && value.exponent > -40).then_some(Estimate { value, bits: 68 })
}

/// `x ** y` for a positive `x`.
#[inline(always)]
pub fn power(x: Real, y: Real) -> Option<Estimate> {
    let Estimate { value, bits } = exp(Real::from_fixed(fixed_log(x), LOG_PLACES) * y)?;
    // The logarithm's error is multiplied by y.
    Some(Estimate { value, bits: bits.min(77 - y.exponent) - 1 })
}

/// What both SINH and COSH are made from.
#[derive(Clone, Copy)]
pub enum Hyperbolic {
    /// An argument below 1/2, for which the exponentials would cancel.
    Small(Real),
    /// exp(x) and exp(-x).
    Large(Real, Real),
}

impl Hyperbolic {
    /// The terms of a series that give 72 bits.
    const TERMS: usize = 10;

    pub fn of(x: Real) -> Option<Self> {
        Some(if x.exponent < 0 {
            Self::Small(x)
        } else {
            Self::Large(exp(x)?.value, exp(-x)?.value)
        })
    }

    pub fn sinh(self) -> Estimate {
        match self {
            Self::Small(x) => {
                Estimate { value: x * (x * x).series(&SINE[..Self::TERMS]), bits: 72 }
            }
            Self::Large(rising, falling) => {
                let bits = if (rising.exponent - falling.exponent).abs() > 2 { 68 } else { 67 };
                Estimate { value: (rising - falling).scaled(-1), bits }
            }
        }
    }

    pub fn cosh(self) -> Estimate {
        match self {
            Self::Small(x) => Estimate { value: (x * x).series(&COSINE[..Self::TERMS]), bits: 72 },
            Self::Large(rising, falling) => {
                Estimate { value: (rising + falling).scaled(-1), bits: 69 }
            }
        }
    }
}
