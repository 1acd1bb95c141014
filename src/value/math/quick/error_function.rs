//! Quick estimates of ERF and ERFC, by Taylor's series about the nearest multiple of 1/32.

use std::array;
use std::sync::OnceLock;

use super::Estimate;
use super::fixed::long_high;
use crate::value::math::elementary::exp;
use crate::value::math::real::Real;
use crate::value::math::special::{self, INVERSE_ROOT_PI};

const STEP_BITS: i32 = 5;
/// The table ends at 2^3, beyond which ERF is 1 to more than 90 bits.
const RANGE_BITS: i32 = 3;
const POINTS: usize = (1 << (STEP_BITS + RANGE_BITS)) + 1;
const BITS: i32 = 72;

struct Point {
    erf: Real,
    erfc: Real,
    slope: Real,
    /// Those of the mean slope over `slope`, in the distance counted in steps. They have 126 places.
    coefficients: [i128; 16],
}

/// A point costs several exact values, so each is made only when it is needed.
static TABLE: [OnceLock<Point>; POINTS] = [const { OnceLock::new() }; POINTS];

impl Point {
    fn at(x: Real) -> Self {
        // The derivatives of exp(-x ** 2) follow Hermite's recurrence. Here each is over n!.
        let (mut before, mut derivative) = (Real::ZERO, Real::ONE);
        let coefficients = array::from_fn(|n| {
            let order = Real::integer(n as i64 + 1);
            let coefficient = (derivative / order).to_fixed(126 - STEP_BITS * n as i32);
            (before, derivative) = (derivative, -(x * derivative + before).scaled(1) / order);
            coefficient
        });
        let slope = (exp(-(x * x)) * INVERSE_ROOT_PI).scaled(1);
        Self { erf: special::erf(x), erfc: special::erfc(x), slope, coefficients }
    }

    /// The point nearest to a positive argument, and what ERF gains from there to the argument.
    fn nearest(x: Real) -> Option<(&'static Self, Real)> {
        let index = (x.exponent <= RANGE_BITS).then(|| x.scaled(STEP_BITS).nearest())?;
        let centre = Real::integer(index).scaled(-STEP_BITS);
        let (point, distance) =
            (TABLE[index as usize].get_or_init(|| Self::at(centre)), x - centre);
        let steps = distance.to_fixed(STEP_BITS + 127);
        let coefficients = point.coefficients.iter().rev();
        let mean = coefficients.fold(0, |sum, known| known + (long_high(sum, steps) << 1));
        Some((point, point.slope * distance * Real::from_fixed(mean, 126)))
    }
}

pub fn erf(x: Real) -> Option<Estimate> {
    let size = Point::nearest(x.abs()).map_or(Real::ONE, |(point, gain)| point.erf + gain);
    Some(Estimate { value: size.negated_if(x.negative), bits: BITS })
}

pub fn erfc(x: Real) -> Option<Estimate> {
    if x.negative {
        return Some(erf(x)?.map(|erf| Real::ONE - erf));
    }
    Point::nearest(x).map(|(point, gain)| Estimate { value: point.erfc - gain, bits: BITS })
}
