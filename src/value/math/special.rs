//! The error function and the gamma function.

use super::elementary::{exp, log};
use super::real::Real;

pub const INVERSE_ROOT_PI: Real = Real::new(false, 0x906e_ba82_14db_688d_71d4_8a7f_6bfe_c344, 0);
const LOG_ROOT_TWO_PI: Real = Real::new(false, 0xeb3f_8e43_25f5_a534_94bc_9001_4419_2023, 0);
const EULER: Real = Real::new(false, 0x93c4_67e3_7db0_c7a4_d1be_3f81_0152_cb56, 0);

/// The coefficients of Stirling's series, as fractions.
const STIRLING: [(i64, i64); 10] = [
    (1, 12),
    (-1, 360),
    (1, 1260),
    (-1, 1680),
    (1, 1188),
    (-691, 360_360),
    (1, 156),
    (-3617, 122_400),
    (43867, 244_188),
    (-174_611, 125_400),
];
const STIRLING_HOLDS_FROM: f64 = 40.0;
/// Below this the error function is summed as a series, and above it as a continued fraction.
const ERF_SERIES_BELOW: f64 = 3.0;

pub fn erf(x: Real) -> Real {
    if x.abs().to_f64() >= ERF_SERIES_BELOW {
        return (Real::ONE - erfc(x.abs())).negated_if(x.negative);
    }
    let (mut sum, mut term, mut odd) = (x, x, 1);
    while !term.is_zero() && term.exponent > sum.exponent - 100 {
        odd += 2;
        term = (term * x * x).scaled(1) / Real::integer(odd);
        sum = sum + term;
    }
    (sum * exp(-(x * x)) * INVERSE_ROOT_PI).scaled(1)
}

pub fn erfc(x: Real) -> Real {
    if x.to_f64() < ERF_SERIES_BELOW {
        return Real::ONE - erf(x);
    }
    let fraction = (1..=64).rev().fold(x, |tail, n| x + Real::integer(n).scaled(-1) / tail);
    exp(-(x * x)) * INVERSE_ROOT_PI / fraction
}

/// For a positive argument.
pub fn log_gamma(x: Real) -> Real {
    // Beside its two zeros the function is all cancellation, so two terms of Taylor's series serve.
    for zero in [0, 1] {
        let offset = x - Real::integer(1 + zero);
        if offset.exponent < -32 {
            let zeta = std::f64::consts::PI * std::f64::consts::PI / 6.0;
            let curve = Real::from_f64((zeta - zero as f64) / 2.0);
            return offset * (Real::integer(zero) - EULER + offset * curve);
        }
    }
    let (mut x, mut product) = (x, Real::ONE);
    while x.to_f64() < STIRLING_HOLDS_FROM {
        (x, product) = (x + Real::ONE, product * x);
    }
    let inverse = Real::ONE / x;
    let series = STIRLING.iter().rev().fold(Real::ZERO, |sum, &(numerator, denominator)| {
        sum * inverse * inverse + Real::integer(numerator) / Real::integer(denominator)
    });
    (x - Real::HALF) * log(x) - x + LOG_ROOT_TWO_PI + series * inverse - log(product)
}
