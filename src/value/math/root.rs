//! The square root, rounded to the nearest float.

use super::real::Real;
use crate::isa::{Float, FloatFault, FloatFormat, Unpacked, Word, ieee};

/// The same as [`any`], but quick, and only for an argument that is positive and normalised.
#[inline(always)]
pub fn usual(format: FloatFormat, x: [Word; 2]) -> Option<[Word; 2]> {
    match format {
        FloatFormat::Univac => univac(x),
        FloatFormat::Ieee => ieee::square_root(ieee::value(x)).ok().map(ieee::words),
    }
}

#[inline(always)]
fn univac(x: [Word; 2]) -> Option<[Word; 2]> {
    let Unpacked { negative, exponent, fraction } = FloatFormat::Univac.unpack_words(x);
    if negative || fraction >> (Float::FRACTION_BITS - 1) == 0 {
        return None;
    }
    let square = u128::from(fraction << (1 - (exponent & 1))) << 63;
    let fraction = (root_of(square) + 2) >> 2;
    FloatFormat::Univac.compose(Unpacked { negative, exponent: (exponent + 1) >> 1, fraction })
}

pub fn any(format: FloatFormat, x: Real) -> Result<Float, FloatFault> {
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
