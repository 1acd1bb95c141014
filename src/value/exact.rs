//! Exact values: every FIXED and FLOAT number is an integer times powers of two and of ten.
//!
//! Each calculation is written once, for any kind of integer. It is tried in `i128`, and done
//! again in a big integer only if that overflows.

use num_bigint::BigInt;
use num_traits::{CheckedAdd, CheckedMul, CheckedSub, Signed, ToPrimitive, checked_pow};

use super::Base;
use crate::isa::{Float, FloatFault, FloatFormat};

numbered! {
    Rounding {
        Floor,
        Ceil,
        Trunc,
        /// Halves go away from zero.
        Nearest,
    }
}

impl Rounding {
    /// What to add to the magnitude of a negative dividend, and of any other, so that a division by
    /// `unit` that cuts toward zero rounds in this way.
    #[inline(always)]
    pub fn biases<T: num_traits::PrimInt>(self, unit: T) -> [T; 2] {
        match self {
            Self::Nearest => [unit >> 1; 2],
            Self::Floor => [unit - T::one(), T::zero()],
            Self::Ceil => [T::zero(), unit - T::one()],
            Self::Trunc => [T::zero(); 2],
        }
    }

    /// Whether a magnitude that is not whole goes up, given its sign and if half or more is left.
    fn raises(self, negative: bool, half_or_more: bool) -> bool {
        match self {
            Self::Floor => negative,
            Self::Ceil => !negative,
            Self::Trunc => false,
            Self::Nearest => half_or_more,
        }
    }
}

const POWERS_OF_FIVE: [i128; 55] = {
    let (mut powers, mut next) = ([1; 55], 1);
    while next < powers.len() {
        powers[next] = powers[next - 1] * 5;
        next += 1;
    }
    powers
};

/// `radix ** exponent`, or the largest `i128` if that is less.
pub(super) fn power(base: Base, exponent: i32) -> i128 {
    match (base, exponent) {
        (Base::Binary, 0..127) => 1 << exponent,
        (Base::Decimal, 0..39) => POWERS_OF_FIVE[exponent as usize] << exponent,
        (_, ..0) => 1,
        _ => i128::MAX,
    }
}

pub(super) trait Integer:
    num_integer::Integer + Signed + CheckedAdd + CheckedSub + CheckedMul + Clone + From<i128>
{
    /// `self * 2**twos * 5**fives`, if this kind of integer holds it.
    fn scaled_up(self, twos: u32, fives: u32) -> Option<Self>;

    /// `self / divisor`, rounded to an integer.
    fn rounded_quotient(self, divisor: Self, rounding: Rounding) -> Self {
        if divisor.is_one() {
            return self;
        }
        let negative = self.is_negative() != divisor.is_negative();
        let (dividend, divisor) = (self.abs(), divisor.abs());
        let mut quotient = dividend.clone() / divisor.clone();
        let rest = dividend - quotient.clone() * divisor.clone();
        if !rest.is_zero() && rounding.raises(negative, rest >= divisor - rest.clone()) {
            quotient.inc();
        }
        if negative { -quotient } else { quotient }
    }
}

impl Integer for i128 {
    #[inline]
    fn scaled_up(self, twos: u32, fives: u32) -> Option<Self> {
        let product = match fives {
            0 => self,
            _ => self.checked_mul(*POWERS_OF_FIVE.get(fives as usize)?)?,
        };
        (twos < product.unsigned_abs().leading_zeros()).then(|| product << twos)
    }
}

impl Integer for BigInt {
    fn scaled_up(self, twos: u32, fives: u32) -> Option<Self> {
        Some((self * checked_pow(BigInt::from(5), fives as usize)?) << twos)
    }
}

/// An integer of any size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Whole {
    Small(i128),
    Large(BigInt),
}

impl Whole {
    /// The result of a calculation in `i128` or, failing that, of the same in big integers.
    #[inline]
    pub fn either(small: Option<i128>, large: impl FnOnce() -> Option<BigInt>) -> Self {
        small.map_or_else(|| Self::from(large().unwrap_or_default()), Self::Small)
    }

    /// The value, if its magnitude is below `limit`.
    #[inline]
    pub fn below(&self, limit: i128) -> Option<i128> {
        match *self {
            Self::Small(value) if value.unsigned_abs() < limit.unsigned_abs() => Some(value),
            _ => None,
        }
    }

    /// The sign, and the magnitude modulo `limit`.
    pub fn low_part(&self, limit: i128) -> i128 {
        match self {
            Self::Small(value) => self.below(limit).unwrap_or_else(|| value % limit),
            Self::Large(value) => (value % limit).to_i128().unwrap_or_default(),
        }
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(value) => value.is_negative(),
            Self::Large(value) => value.is_negative(),
        }
    }

    /// The decimal digits of the magnitude.
    pub fn digits(&self) -> String {
        match self {
            Self::Small(value) => value.unsigned_abs().to_string(),
            Self::Large(value) => value.magnitude().to_string(),
        }
    }
}

impl From<BigInt> for Whole {
    fn from(value: BigInt) -> Self {
        value.to_i128().map_or(Self::Large(value), Self::Small)
    }
}

/// `mantissa * 2**twos * 10**tens`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Exact {
    pub mantissa: i128,
    pub twos: i32,
    pub tens: i32,
}

impl Exact {
    pub fn integer(mantissa: i128) -> Self {
        Self { mantissa, twos: 0, tens: 0 }
    }

    pub fn of_float(float: Float, format: FloatFormat) -> Self {
        let parts = format.unpack(float);
        let size = i128::from(parts.fraction);
        Self {
            mantissa: if parts.negative { -size } else { size },
            twos: if size == 0 { 0 } else { parts.exponent - Float::FRACTION_BITS as i32 },
            tens: 0,
        }
    }

    /// The value times `radix ** places`.
    #[inline]
    pub fn shifted(self, base: Base, places: i32) -> Self {
        match base {
            Base::Binary => Self { twos: self.twos + places, ..self },
            Base::Decimal => Self { tens: self.tens + places, ..self },
        }
    }

    /// The value with `mantissa` in place of its own, divided by `divisor` and rounded.
    #[inline]
    pub fn quotient<T: Integer>(self, mantissa: T, divisor: T, rounding: Rounding) -> Option<T> {
        let (twos, fives) = (self.twos + self.tens, self.tens);
        let up = |exponent: i32| exponent.max(0).unsigned_abs();
        let dividend = mantissa.scaled_up(up(twos), up(fives))?;
        Some(dividend.rounded_quotient(divisor.scaled_up(up(-twos), up(-fives))?, rounding))
    }

    #[inline(always)]
    pub fn round(self, rounding: Rounding) -> Whole {
        if (self.twos, self.tens) == (0, 0) {
            Whole::Small(self.mantissa)
        } else {
            self.round_scaled(rounding)
        }
    }

    fn round_scaled(self, rounding: Rounding) -> Whole {
        match self {
            Self { twos: -127..0, tens: 0, mantissa } => {
                let size = mantissa.unsigned_abs();
                let rest = size << (128 + self.twos);
                let raised = rest != 0 && rounding.raises(mantissa < 0, rest >> 127 != 0);
                Whole::Small(
                    mantissa.signum() * ((size >> -self.twos) as i128 + i128::from(raised)),
                )
            }
            _ => Whole::either(self.quotient(self.mantissa, 1, rounding), || {
                self.quotient(self.mantissa.into(), BigInt::from(1), rounding)
            }),
        }
    }

    /// The binary logarithm of the magnitude, give or take one.
    pub fn rough_log2(self) -> i32 {
        let bits = 127 - self.mantissa.unsigned_abs().leading_zeros() as i32;
        bits + self.twos + (f64::from(self.tens) * std::f64::consts::LOG2_10).round() as i32
    }

    /// The nearest float.
    pub fn to_float(self, format: FloatFormat) -> Result<Float, FloatFault> {
        let (negative, size) = (self.mantissa < 0, self.mantissa.unsigned_abs());
        if self.tens == 0 || size == 0 {
            return format.nearest(negative, size, self.twos);
        }
        let shift = Float::FRACTION_BITS as i32 + 3 - self.rough_log2();
        let whole = |rounding| self.shifted(Base::Binary, shift).round(rounding);
        let leading = whole(Rounding::Trunc).low_part(i128::MAX).unsigned_abs();
        // Only bits that end in zeros can be mistaken for a half that goes to even.
        let is_inexact = format == FloatFormat::Ieee
            && leading.trailing_zeros() >= 4
            && whole(Rounding::Floor) != whole(Rounding::Ceil);
        format.nearest(negative, leading | u128::from(is_inexact), -shift)
    }
}
