//! Quick estimates of the circular functions and of the arc tangent.

use std::array;
use std::sync::LazyLock;

use super::Estimate;
use super::fixed::{high, long_high, polynomial, reciprocals, upper, whole};
use crate::value::math::elementary::{self, Angle, PI, TWO_OVER_PI};
use crate::value::math::real::Real;

pub const STEPS_IN_A_TURN: usize = 512;

/// The sine of each step, with 126 places. Those that are 0 or 1 are exactly so.
pub static SINES: LazyLock<[i128; STEPS_IN_A_TURN]> = LazyLock::new(|| {
    let step = Real::integer(360).scaled(-(STEPS_IN_A_TURN.ilog2() as i32));
    array::from_fn(|n| Angle::degrees(step * Real::integer(n as i64)).sin().to_fixed(126))
});

/// An angle as a number of steps and a rest, which is below 2^-7.3.
#[derive(Clone, Copy)]
pub struct Turn {
    steps: usize,
    /// With 133 places.
    rest: i128,
    /// cos(rest) - 1 and sin(rest) / rest - 1, with 76 places.
    cos_tail: i64,
    sin_tail: i64,
}

impl Turn {
    #[inline(always)]
    pub fn of(radians: Real) -> Option<Self> {
        const STEPS_IN_ONE: i64 = (TWO_OVER_PI.mantissa >> 65) as i64; // 56 places
        const STEP: i128 = (PI.mantissa >> 1) as i128; // 133 places
        const COSINE: [i64; 3] = reciprocals([-2, 24, -720]);
        const SINE: [i64; 3] = reciprocals([-6, 120, -5040]);
        if radians.exponent > 24 {
            return None;
        }
        let rough = (radians.mantissa >> 65) as i64 >> (24 - radians.exponent).min(63); // 39 places
        let steps = (high(rough, STEPS_IN_ONE) + (1 << 30)) >> 31;
        let steps = if radians.negative { -steps } else { steps };
        let rest = radians.to_fixed(133).wrapping_sub(i128::from(steps).wrapping_mul(STEP));
        let square = (whole(upper(rest), upper(rest)) >> 61) as i64; // 77 places
        let tail = |coefficients| high(square, polynomial(square >> 13, coefficients));
        Some(Self { steps: steps as usize, rest, cos_tail: tail(COSINE), sin_tail: tail(SINE) })
    }

    /// There is none near a zero, where the error of the reduction and of the last place matters.
    #[inline(always)]
    pub fn sin(self) -> Option<Estimate> {
        let table = &*SINES;
        let sin = table[self.steps % STEPS_IN_A_TURN];
        let cos = table[self.steps.wrapping_add(STEPS_IN_A_TURN / 4) % STEPS_IN_A_TURN];
        let grown = |known: i128, tail| known + (whole(upper(known), tail) >> 12);
        let slope = long_high(grown(cos, self.sin_tail), self.rest) >> 5;
        let value = Real::from_fixed(grown(sin, self.cos_tail) + slope, 126);
        (value.exponent > -26).then_some(Estimate { value, bits: 70 })
    }

    #[inline(always)]
    pub fn cos(self) -> Option<Estimate> {
        Self { steps: self.steps.wrapping_add(STEPS_IN_A_TURN / 4), ..self }.sin()
    }
}

const SLOPE_BITS: i32 = 7;

/// The arc tangent of each `n` / 128.
static ARCS: LazyLock<[Real; (1 << SLOPE_BITS) + 1]> = LazyLock::new(|| {
    array::from_fn(|n| elementary::atan2(Real::integer(n as i64).scaled(-SLOPE_BITS), Real::ONE))
});

/// The angle of the point (x, y), which lies on neither axis.
pub fn atan2(y: Real, x: Real) -> Estimate {
    const TAIL: [i64; 4] = reciprocals([-3, 5, -7, 9]);
    let is_steep = (y.exponent, y.mantissa) > (x.exponent, x.mantissa);
    let (rise, run) = if is_steep { (x.abs(), y.abs()) } else { (y.abs(), x.abs()) };
    let aligned = |side: Real| side.to_fixed(118 - run.exponent);
    let (fixed_rise, fixed_run) = (aligned(rise), aligned(run));
    let slope = upper(fixed_rise) as f64 / upper(fixed_run) as f64;
    let step = (slope * f64::from(1 << SLOPE_BITS) + 0.5) as i64;
    // The tangent of what is left once the point has been turned back. It is about 2^-8 at most.
    let rest = match i128::from(step) {
        0 => rise.rough_quotient(run),
        step => Real::from_fixed((fixed_rise << SLOPE_BITS) - step * fixed_run, 0)
            .rough_quotient(Real::from_fixed((fixed_run << SLOPE_BITS) + step * fixed_rise, 0)),
    };
    let short = rest.to_fixed(70) as i64;
    let square = high(short, short); // 76 places
    let tail = high(square, polynomial(square >> 12, TAIL)); // 75 places
    let correction = whole((rest.mantissa >> 65) as i64, tail) >> 10;
    let arc =
        Real::new(rest.negative, rest.mantissa.wrapping_add_signed(correction), rest.exponent);
    let mut angle = ARCS[step as usize] + arc;
    if is_steep {
        angle = PI.scaled(-1) - angle;
    }
    if x.negative {
        angle = PI - angle;
    }
    Estimate { value: angle.negated_if(y.negative), bits: 71 }
}
