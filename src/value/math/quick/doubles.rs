//! The commonest functions in the host's doubles, which are quicker than integers and have bits
//! enough for IEEE's format.
//!
//! The leading part of each result is made of factors so short that it is exact, and only the small
//! rest is rounded. Nothing but IEEE's basic operations is used, so every host does the same.

use std::array;
use std::sync::LazyLock;

use super::circular::{SINES, STEPS_IN_A_TURN};
use super::exponential::{LOG_PLACES, LOGARITHMS, POWERS, STEP_BITS, STEPS};
use crate::value::math::MathFunction;
use crate::value::math::elementary::{LN_2, PI};

/// The value `high + low`, which is within `error` of the true one.
#[derive(Clone, Copy, Debug)]
pub struct Sum {
    pub high: f64,
    pub low: f64,
    pub error: f64,
}

impl Sum {
    /// The nearest double, if that is the same for every value within the error.
    #[inline(always)]
    pub fn rounded(self) -> Option<f64> {
        let above = self.high + (self.low + self.error);
        (above == self.high + (self.low - self.error)).then_some(above)
    }
}

impl MathFunction {
    /// There is none for the other functions, or for an unusual argument.
    #[inline(always)]
    pub(in crate::value::math) fn estimate_in_doubles(self, x: f64, y: f64) -> Option<Sum> {
        match self {
            Self::Exp => exp(Sum { high: x, low: 0.0, error: 0.0 }),
            Self::Log => log(x),
            Self::Power => exp(times(log(x)?, y)),
            Self::Sin => sin(x, 0),
            Self::Cos => sin(x, STEPS_IN_A_TURN / 4),
            _ => None,
        }
    }
}

const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// A fixed-point number as a double that has only `kept` of its places, and the rest.
const fn parts(fixed: i128, places: i32, kept: i32) -> [f64; 2] {
    let leading = ((fixed >> (places - kept - 1)) + 1) >> 1;
    let rest = fixed - (leading << (places - kept));
    [leading as f64 * power_of_two(-kept), rest as f64 * power_of_two(-places)]
}

/// The first 26 bits of a double, so that the product of two such is exact.
#[inline(always)]
fn leading(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & u64::MAX << 27)
}

/// The nearest whole number to a small one, as a double and as an integer.
#[inline(always)]
fn nearest(x: f64) -> (f64, i64) {
    const ORIGIN: f64 = 1.5 * power_of_two(52);
    let moved = x + ORIGIN;
    (moved - ORIGIN, moved.to_bits() as i32 as i64)
}

#[inline(always)]
fn times(Sum { high, low, error }: Sum, factor: f64) -> Sum {
    let (short, short_factor) = (leading(high + low), leading(factor));
    let low = (factor - short_factor) * short + factor * (high - short + low);
    Sum { high: short * short_factor, low, error: 2.0 * error * factor.abs() }
}

static SPLIT_POWERS: LazyLock<[[f64; 2]; STEPS]> =
    LazyLock::new(|| POWERS.map(|power| parts(power, 126, 52)));

#[inline(always)]
fn exp(x: Sum) -> Option<Sum> {
    const STEP: [f64; 2] = parts((LN_2.mantissa >> 16) as i128, 120, 42);
    // Within this, even the low part of the result is normal.
    if !(-650.0..700.0).contains(&x.high) {
        return None;
    }
    let (whole, steps) = nearest(x.high * (STEPS as f64 * std::f64::consts::LOG2_E));
    let rest = (x.high - whole * STEP[0]) + (x.low - whole * STEP[1]);
    let square = rest * rest;
    let tail = (0.5 + rest * (1.0 / 6.0)) + square * (1.0 / 24.0 + rest * (1.0 / 120.0));
    let octaves = power_of_two((steps >> STEP_BITS) as i32);
    let [high, low] = SPLIT_POWERS[steps as usize % STEPS].map(|part| part * octaves);
    let low = high * rest + (low + high * square * tail);
    Some(Sum { high, low, error: high * (1.5 * power_of_two(-61) + x.error) })
}

static SPLIT_LOGARITHMS: LazyLock<[(f64, [f64; 2]); STEPS + 1]> = LazyLock::new(|| {
    LOGARITHMS.map(|(reciprocal, log)| (reciprocal as f64 / 4096.0, parts(log, LOG_PLACES, 42)))
});

#[inline(always)]
fn log(x: f64) -> Option<Sum> {
    const OCTAVE: [f64; 2] = parts((LN_2.mantissa >> 8) as i128, 120, 42);
    const FRACTION: u64 = (1 << 52) - 1;
    let (characteristic, fraction) = ((x.to_bits() >> 52) as i32, x.to_bits() & FRACTION);
    if !(1..2047).contains(&characteristic) {
        return None;
    }
    let step = (fraction >> (51 - STEP_BITS)).div_ceil(2);
    let (reciprocal, known) = SPLIT_LOGARITHMS[step as usize];
    let (octaves, size) = (f64::from(characteristic - 1023), f64::from_bits(1023 << 52 | fraction));
    // Both parts of the rest are exact.
    let short = leading(size);
    let (first, second) = (short * reciprocal - 1.0, (size - short) * reciprocal);
    let rest = first + second;
    let square = rest * rest;
    let far = (rest * 0.2 - 0.25) + square * (rest * (1.0 / 7.0) - 1.0 / 6.0);
    let tail = square * (rest * (1.0 / 3.0) - 0.5) + square * square * far;
    Some(Sum {
        high: octaves * OCTAVE[0] + known[0] + first,
        low: octaves * OCTAVE[1] + known[1] + second + tail,
        error: power_of_two(-68),
    })
}

static SPLIT_SINES: LazyLock<[[f64; 2]; STEPS_IN_A_TURN]> =
    LazyLock::new(|| array::from_fn(|step| parts(SINES[step], 126, 26)));

/// The sine of `x` and so many steps more.
#[inline(always)]
fn sin(x: f64, ahead: usize) -> Option<Sum> {
    const STEP: [f64; 2] = parts((PI.mantissa >> 14) as i128, 120, 39);
    /// Adding this drops all but 26 places.
    const SHORTENER: f64 = 1.5 * power_of_two(26);
    if !(-8192.0..8192.0).contains(&x) {
        return None;
    }
    let (whole, steps) = nearest(x * (STEPS_IN_A_TURN as f64 / std::f64::consts::TAU));
    let (first, second) = (x - whole * STEP[0], whole * STEP[1]);
    let (rest, short) = (first - second, first + SHORTENER - SHORTENER);
    let [sin, cos] = [ahead, ahead + STEPS_IN_A_TURN / 4]
        .map(|ahead| SPLIT_SINES[(steps as usize).wrapping_add(ahead) % STEPS_IN_A_TURN]);
    let square = rest * rest;
    let fourth = square * square;
    let cos_tail = fourth * (1.0 / 24.0 - square * (1.0 / 720.0)) - 0.5 * square;
    let sin_tail = fourth * (1.0 / 120.0 - square * (1.0 / 5040.0)) - square * (1.0 / 6.0);
    let linear = sin[1] + cos[1] * rest + cos[0] * (first - short - second);
    let low = linear + (cos[0] + cos[1]) * rest * sin_tail + (sin[0] + sin[1]) * cos_tail;
    Some(Sum { high: sin[0] + cos[0] * short, low, error: power_of_two(-65) })
}
