//! Fixed-point arithmetic. An integer with `n` *places* stands for itself divided by 2^`n`.

use crate::isa::Unpacked;
use crate::value::math::real::Real;

/// The upper half of a product, which has the places of both factors less 64.
#[inline(always)]
pub fn high(a: i64, b: i64) -> i64 {
    (whole(a, b) >> 64) as i64
}

/// A whole product, which has the places of both factors.
#[inline(always)]
pub fn whole(a: i64, b: i64) -> i128 {
    i128::from(a) * i128::from(b)
}

/// The upper half of a long number, which has 64 places fewer.
#[inline(always)]
pub fn upper(a: i128) -> i64 {
    (a >> 64) as i64
}

/// The product of two long numbers, to within three units. It has their places less 128.
#[inline(always)]
pub fn long_high(a: i128, b: i128) -> i128 {
    let cross = |a: i128, b: i128| whole(upper(a), (b as u64 >> 1) as i64) >> 63;
    whole(upper(a), upper(b)) + cross(a, b) + cross(b, a)
}

/// The coefficients 1/`n`, with 63 places.
pub const fn reciprocals<const N: usize>(mut of: [i64; N]) -> [i64; N] {
    let mut index = 0;
    while index < N {
        of[index] = ((1_i128 << 63) / of[index] as i128) as i64;
        index += 1;
    }
    of
}

/// The sum of `coefficients[n] * z ** n`, to within three units, for a small `z` with 64 places.
#[inline(always)]
pub fn polynomial<const N: usize>(z: i64, coefficients: [i64; N]) -> i64 {
    // Terms are taken in pairs, so that fewer products wait for each other.
    let square = high(z, z);
    let pair = |pair: &[i64]| pair[0] + pair.get(1).map_or(0, |&odd| high(z, odd));
    let pairs = coefficients.chunks(2).rev().map(pair);
    pairs.reduce(|sum, pair| pair + high(square, sum)).unwrap_or(0)
}

impl Real {
    /// The value with so many places, cut toward zero. Bits beyond the 128 are dropped.
    #[inline(always)]
    pub(super) fn to_fixed(self, places: i32) -> i128 {
        let size = match self.exponent + places - 128 {
            up @ 0..128 => self.mantissa << up,
            down @ -127..0 => self.mantissa >> -down,
            _ => 0,
        };
        let sign = -i128::from(self.negative);
        (size as i128 ^ sign).wrapping_sub(sign)
    }

    #[inline(always)]
    pub(super) fn from_fixed(value: i128, places: i32) -> Self {
        Self::new(value < 0, value.unsigned_abs(), 128 - places)
    }

    /// The value of a float that is normalised, and so is not zero.
    #[inline(always)]
    pub(super) fn of_normal(Unpacked { negative, exponent, fraction }: Unpacked) -> Option<Self> {
        (fraction >> 59 == 1).then_some(Self {
            negative,
            mantissa: u128::from(fraction) << 68,
            exponent,
        })
    }

    /// A quotient to 95 bits: the host's reciprocal, and one step of Newton's.
    #[inline(always)]
    pub(super) fn rough_quotient(self, divisor: Self) -> Self {
        let inverse = ((1_u128 << 124) as f64 / (divisor.mantissa >> 65) as i64 as f64) as i64;
        // Each of these is a mantissa over the divisor's, with 124 places.
        let over = |mantissa: u128| long_high((mantissa >> 1) as i128, i128::from(inverse) << 64);
        let (rough, shortfall) = (over(self.mantissa), (1 << 124) - over(divisor.mantissa));
        let size = rough + (whole(upper(rough), (shortfall >> 16) as i64) >> 44);
        Self::new(
            self.negative != divisor.negative,
            size as u128,
            self.exponent - divisor.exponent + 4,
        )
    }

    /// The square root of a positive value, likewise to 95 bits.
    pub(super) fn rough_root(self) -> Self {
        let odd = self.exponent & 1;
        let root = ((self.mantissa >> (66 + odd)) as i64 as f64).sqrt() * (1_u64 << 31) as f64;
        let rough = Self::new(false, root as i64 as u128, (self.exponent + odd) / 2 + 66);
        (rough + self.rough_quotient(rough)).scaled(-1)
    }
}
