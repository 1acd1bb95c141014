//! A float with 128 bits and an unbounded exponent, in which the mathematical functions work.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::isa::{Float, FloatFault, FloatFormat, Unpacked};

/// ±0.`mantissa` × 2^`exponent`. The mantissa's top bit is set, unless the value is zero.
#[derive(Clone, Copy, Debug)]
pub struct Real {
    pub negative: bool,
    pub mantissa: u128,
    pub exponent: i32,
}

/// The upper 128 bits of a product, less at most two.
#[inline]
fn high_product(a: u128, b: u128) -> u128 {
    let low = |value: u128| u128::from(value as u64);
    (a >> 64) * (b >> 64) + (((a >> 64) * low(b)) >> 64) + ((low(a) * (b >> 64)) >> 64)
}

impl Real {
    pub const ZERO: Self = Self { negative: false, mantissa: 0, exponent: -(1 << 24) };
    pub const ONE: Self = Self::integer(1);
    pub const HALF: Self = Self::ONE.scaled(-1);
    /// One, as the coefficients of [`Real::series`] have it.
    pub const UNIT: u128 = 1 << 126;

    #[inline]
    pub const fn new(negative: bool, mantissa: u128, exponent: i32) -> Self {
        match mantissa.leading_zeros() {
            128 => Self::ZERO,
            spare => {
                Self { negative, mantissa: mantissa << spare, exponent: exponent - spare as i32 }
            }
        }
    }

    #[inline]
    pub const fn integer(value: i64) -> Self {
        Self::new(value < 0, value.unsigned_abs() as u128, 128)
    }

    pub fn from_f64(value: f64) -> Self {
        let (fraction, exponent) = libm::frexp(value.abs());
        Self::new(value < 0.0, u128::from(libm::scalbn(fraction, 64) as u64) << 64, exponent)
    }

    pub fn to_f64(self) -> f64 {
        let size = libm::scalbn((self.mantissa >> 64) as u64 as f64, self.exponent - 64);
        if self.negative { -size } else { size }
    }

    /// The nearest float.
    pub fn to_float(self, format: FloatFormat) -> Result<Float, FloatFault> {
        format.nearest(self.negative, self.mantissa, self.exponent - 128)
    }

    /// The nearest integer to a value below 2^62.
    pub fn nearest(self) -> i64 {
        let doubled = self.mantissa.checked_shr((127 - self.exponent).max(0) as u32).unwrap_or(0);
        let size = doubled.div_ceil(2) as i64;
        if self.negative { -size } else { size }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0
    }

    pub fn is_positive(self) -> bool {
        !self.negative && !self.is_zero()
    }

    pub fn abs(self) -> Self {
        Self { negative: false, ..self }
    }

    pub fn negated_if(self, negate: bool) -> Self {
        if negate { -self } else { self }
    }

    /// The value times 2^`places`.
    #[inline]
    pub const fn scaled(self, places: i32) -> Self {
        Self::new(self.negative, self.mantissa, self.exponent + places)
    }

    /// The square root of the magnitude.
    pub fn sqrt(self) -> Self {
        if self.is_zero() {
            return self;
        }
        let odd = self.exponent & 1;
        let rough =
            Self::new(false, (self.mantissa >> odd).isqrt(), (self.exponent + odd) / 2 + 64);
        (rough + self.abs() / rough).scaled(-1)
    }

    /// The sum of `coefficients[n] * self ** n`, for a value below 1 and terms that shrink.
    #[inline]
    pub fn series(self, coefficients: &[u128]) -> Self {
        let size = self.mantissa.checked_shr(self.exponent.unsigned_abs()).unwrap_or(0);
        let sum = coefficients.iter().rev().fold(0, |sum, &coefficient| {
            let rest = high_product(sum, size);
            if self.negative { coefficient - rest } else { coefficient + rest }
        });
        Self::new(false, sum, 2)
    }
}

impl From<Unpacked> for Real {
    fn from(parts: Unpacked) -> Self {
        let mantissa = u128::from(parts.fraction) << (128 - Float::FRACTION_BITS);
        Self::new(parts.negative, mantissa, parts.exponent)
    }
}

impl Neg for Real {
    type Output = Self;

    fn neg(self) -> Self {
        Self { negative: !self.negative && !self.is_zero(), ..self }
    }
}

impl Add for Real {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let ordered = (self.exponent, self.mantissa) >= (other.exponent, other.mantissa);
        let (large, small) = if ordered { (self, other) } else { (other, self) };
        let shift = large.exponent.abs_diff(small.exponent);
        let aligned = small.mantissa.checked_shr(shift).unwrap_or(0);
        if large.negative == small.negative {
            Self::new(large.negative, (large.mantissa >> 1) + (aligned >> 1), large.exponent + 1)
        } else {
            Self::new(large.negative, large.mantissa - aligned, large.exponent)
        }
    }
}

impl Sub for Real {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = high_product(self.mantissa, other.mantissa);
        Self::new(self.negative != other.negative, product, self.exponent + other.exponent)
    }
}

/// The divisor must not be zero.
impl Div for Real {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        let inverse = (u128::MAX >> 1) / (divisor.mantissa >> 64).max(1);
        let inverse = Self::new(divisor.negative, inverse, 65 - divisor.exponent);
        let rough = self * inverse;
        rough + (self - rough * divisor) * inverse
    }
}
