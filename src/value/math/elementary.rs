//! Exponentials, logarithms and circular functions, each good to more than 100 bits.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::real::Real;

pub const LN_2: Real = Real::new(false, 0xb172_17f7_d1cf_79ab_c9e3_b398_03f2_f6af, 0);
pub const LOG2_E: Real = Real::new(false, 0xb8aa_3b29_5c17_f0bb_be87_fed0_691d_3e88, 1);
pub const LOG10_E: Real = Real::new(false, 0xde5b_d8a9_3728_7195_355b_aaaf_ad33_dc32, -1);
pub const DEGREE: Real = Real::new(false, 0x8efa_3512_94e9_c8ae_0ec5_f66e_9485_c4d9, -5);
pub const PER_DEGREE: Real = Real::new(false, 0xe52e_e0d3_1e0f_bdc3_0a97_537f_40d2_57d7, 6);
pub const PI: Real = Real::new(false, 0xc90f_daa2_2168_c234_c4c6_628b_80dc_1cd1, 2);
pub const TWO_OVER_PI: Real = Real::new(false, 0xa2f9_836e_4e44_1529_fc27_57d1_f534_ddc0, 0);
/// Half of pi in two parts. A whole multiple of the first is exact.
const HALF_PI: [Real; 2] = [
    Real::new(false, 0xc90f_daa2_2168_c234 << 64, 1),
    Real::new(false, 0xc4c6_628b_80dc_1cd1_2902_4e08_8a67_cc74, -63),
];
const HALF_ROOT_TWO: u128 = 0xb504_f333 << 96;

/// The reciprocals of `first`, `first + step` and so on, or of their factorials.
const fn reciprocals<const N: usize>(first: u128, step: u128, factorial: bool) -> [u128; N] {
    let (mut table, mut index) = ([Real::UNIT; N], 0);
    while index < N {
        let mut factor = first + step * index as u128;
        while factor > 1 {
            table[index] /= factor;
            factor = if factorial { factor - 1 } else { 1 };
        }
        index += 1;
    }
    table
}

const EXP_M1: [u128; 22] = reciprocals(1, 1, true);
pub const SINE: [u128; 14] = reciprocals(1, 2, true);
pub const COSINE: [u128; 14] = reciprocals(0, 2, true);
const ATANH: [u128; 21] = reciprocals(1, 2, false);

pub fn exp(x: Real) -> Real {
    // So large an argument overflows or underflows whatever its exact value.
    let x = Real { exponent: x.exponent.min(16), ..x };
    let twos = (x * LOG2_E).nearest();
    let rest = x - LN_2 * Real::integer(twos);
    (Real::ONE + rest * rest.series(&EXP_M1)).scaled(twos as i32)
}

/// `exp(x) - 1`, which keeps its precision near zero.
pub fn exp_m1(x: Real) -> Real {
    if x.exponent < -1 { x * x.series(&EXP_M1) } else { exp(x) - Real::ONE }
}

pub fn log(x: Real) -> Real {
    let twos = x.exponent - i32::from(x.mantissa < HALF_ROOT_TWO);
    let near_one = x.scaled(-twos);
    let ratio = (near_one - Real::ONE) / (near_one + Real::ONE);
    LN_2 * Real::integer(twos.into()) + (ratio * (ratio * ratio).series(&ATANH)).scaled(1)
}

pub fn atanh(x: Real) -> Real {
    if x.exponent < -2 {
        x * (x * x).series(&ATANH)
    } else {
        log((Real::ONE + x) / (Real::ONE - x)).scaled(-1)
    }
}

/// An angle as a number of quarter turns and a rest of at most half of one, in radians.
#[derive(Clone, Copy)]
pub struct Angle {
    quarters: i64,
    rest: Real,
}

impl Angle {
    pub fn radians(x: Real) -> Self {
        if x.exponent > 50 {
            return Self::of_huge(x);
        }
        let quarters = (x * TWO_OVER_PI).nearest();
        let [high, low] = HALF_PI.map(|part| part * Real::integer(quarters));
        Self { quarters, rest: x - high - low }
    }

    /// For less than a whole turn.
    pub fn degrees(x: Real) -> Self {
        let quarters = (x.to_f64() / 90.0).round() as i64;
        Self { quarters, rest: (x - Real::integer(90 * quarters)) * DEGREE }
    }

    /// Reduces with as many bits of pi, from Machin's formula, as the argument needs.
    fn of_huge(x: Real) -> Self {
        let places = x.exponent.unsigned_abs() + 256;
        let inverse_tangent = |of: i32| {
            let (mut sum, mut power, mut odd) = (BigInt::ZERO, (BigInt::from(1) << places) / of, 1);
            while !power.is_zero() {
                sum += &power / odd;
                power /= -of * of;
                odd += 2;
            }
            sum
        };
        let half_pi: BigInt = 8 * inverse_tangent(5) - 2 * inverse_tangent(239);
        let size = BigInt::from(x.mantissa) << (places + x.exponent.unsigned_abs() - 128);
        let eighth = &half_pi / 2;
        let (quarters, rest) = BigInt::div_rem(&(size + &eighth), &half_pi);
        let rest: BigInt = rest - eighth;
        let excess = rest.bits().saturating_sub(128);
        let leading = (rest.magnitude() >> excess).to_u128().unwrap_or_default();
        let rest = Real::new(rest.is_negative(), leading, 128 + excess as i32 - places as i32);
        let quarters = (quarters % 4i32).to_i64().unwrap_or_default();
        Self {
            quarters: if x.negative { -quarters } else { quarters },
            rest: rest.negated_if(x.negative),
        }
    }

    pub fn sin(self) -> Real {
        let square = -(self.rest * self.rest);
        let size = match self.quarters & 1 {
            0 => self.rest * square.series(&SINE),
            _ => square.series(&COSINE),
        };
        size.negated_if(self.quarters & 2 != 0)
    }

    pub fn cos(self) -> Real {
        Self { quarters: self.quarters + 1, ..self }.sin()
    }
}

/// The angle of the point (x, y). One correction triples the digits of the host's estimate.
pub fn atan2(y: Real, x: Real) -> Real {
    let shift = -x.exponent.max(y.exponent);
    let rough = Real::from_f64(libm::atan2(y.scaled(shift).to_f64(), x.scaled(shift).to_f64()));
    let angle = Angle::radians(rough);
    let (sin, cos) = (angle.sin(), angle.cos());
    rough + (y * cos - x * sin) / (x * cos + y * sin)
}
