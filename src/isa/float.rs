//! The 36-bit and 72-bit floats. Nothing rounds, and addition has no guard bits.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatFault {
    Overflow,
    Underflow,
    Divide,
}

/// The number ±0.`fraction` × 2^`exponent`, where the fraction has 60 bits (27 for a single).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unpacked {
    pub negative: bool,
    pub exponent: i32,
    pub fraction: u64,
}

impl Unpacked {
    /// The parts of a 72-bit float.
    #[inline(always)]
    pub(super) fn of_words([high, low]: [Word; 2]) -> Unpacked {
        let negative = high.is_negative();
        let (high, low) = (high.magnitude().cell() as u64, low.bits() ^ complementer(negative));
        let exponent = (high >> 24) as i32 - Float::BIAS;
        Unpacked { negative, exponent, fraction: (high & 0o7777_7777) << 36 | low }
    }

    /// The 72-bit float with these parts, which must be in range.
    #[inline(always)]
    pub(super) fn words(self) -> [Word; 2] {
        let high = ((self.exponent + Float::BIAS) as u64) << 24 | self.fraction >> 36;
        let sign = complementer(self.negative);
        [Word::from_bits(high ^ sign), Word::from_bits(self.fraction ^ sign)]
    }

    /// An integer that is ordered as the value is.
    pub(super) fn rank(self) -> i128 {
        if self.fraction == 0 {
            return 0;
        }
        let spare = self.fraction.leading_zeros();
        let place = self.exponent + 2 * Float::BIAS - spare as i32;
        let size = i128::from(place) << 64 | i128::from(self.fraction << spare);
        if self.negative { -size } else { size }
    }
}

/// What a word's bits are exclusive-ored with, to complement them if `negative`.
#[inline(always)]
fn complementer(negative: bool) -> u64 {
    u64::from(negative).wrapping_neg() & Word::MASK
}

/// A format, by the widths of its characteristic and its fraction.
struct Format<const C: u32, const F: u32>;
type Short = Format<8, 27>;
type Long = Format<11, 60>;

impl<const C: u32, const F: u32> Format<C, F> {
    const BIAS: i32 = 1 << (C - 1);
    const ONES: u128 = (1 << (1 + C + F)) - 1;

    #[inline]
    fn unpack(bits: u128) -> Unpacked {
        let negative = bits >> (C + F) != 0;
        let magnitude = Self::signed(negative, bits);
        let exponent = (magnitude >> F) as i32 - Self::BIAS;
        Unpacked { negative, exponent, fraction: magnitude as u64 & ((1 << F) - 1) }
    }

    #[inline]
    fn signed(negative: bool, bits: u128) -> u128 {
        if negative { bits ^ Self::ONES } else { bits }
    }

    /// The float for ±`integer` × 2^`scale`, normalised and truncated.
    #[inline]
    fn pack(negative: bool, integer: u128, scale: i32) -> Result<u128, FloatFault> {
        if integer == 0 {
            return Ok(0);
        }
        let spare = integer.leading_zeros();
        let characteristic = scale.saturating_add((128 - spare) as i32 + Self::BIAS);
        if characteristic < 0 {
            return Err(FloatFault::Underflow);
        }
        if characteristic >= 1 << C {
            return Err(FloatFault::Overflow);
        }
        Ok(Self::signed(negative, (characteristic as u128) << F | integer << spare >> (128 - F)))
    }

    /// The two addends, the one with the larger exponent first, and how far the other is shifted.
    #[inline]
    fn align(left: u128, right: u128) -> (Unpacked, Unpacked, u32) {
        let (a, b) = (Self::unpack(left), Self::unpack(right));
        let (large, small) = if a.exponent < b.exponent { (b, a) } else { (a, b) };
        (large, small, large.exponent.abs_diff(small.exponent).min(63))
    }

    #[inline]
    fn add(left: u128, right: u128) -> Result<u128, FloatFault> {
        let (large, small, shift) = Self::align(left, right);
        let term = |negative, size: u64| if negative { -(size as i64) } else { size as i64 };
        let sum =
            term(large.negative, large.fraction) + term(small.negative, small.fraction >> shift);
        Self::pack(sum < 0, sum.unsigned_abs().into(), large.exponent - F as i32)
    }

    #[inline]
    fn multiply(left: u128, right: u128) -> Result<u128, FloatFault> {
        let (a, b) = (Self::unpack(left), Self::unpack(right));
        let product = u128::from(a.fraction) * u128::from(b.fraction);
        Self::pack(a.negative != b.negative, product, a.exponent + b.exponent - 2 * F as i32)
    }

    #[inline]
    fn divide(left: u128, right: u128) -> Result<u128, FloatFault> {
        let (a, b) = (Self::unpack(left), Self::unpack(right));
        let quotient = (u128::from(a.fraction) << F).checked_div(b.fraction.into());
        let scale = a.exponent - b.exponent - F as i32;
        Self::pack(a.negative != b.negative, quotient.ok_or(FloatFault::Divide)?, scale)
    }
}

/// The 72-bit float. Equality is bit for bit; see [`Float::compare`].
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "[Word; 2]", into = "[Word; 2]")]
pub struct Float(u128);

impl Float {
    pub const ZERO: Float = Float(0);
    pub const FRACTION_BITS: u32 = 60;
    /// What is added to the exponent to make the characteristic.
    pub const BIAS: i32 = Long::BIAS;

    #[inline]
    pub const fn from_words(words: [Word; 2]) -> Float {
        Float(Word::pair_bits(words))
    }

    #[inline]
    pub const fn words(self) -> [Word; 2] {
        Word::pair_from_bits(self.0)
    }

    #[inline]
    pub fn unpack(self) -> Unpacked {
        Long::unpack(self.0)
    }

    /// Normalises, so the fraction may have any size. A zero fraction gives +0.
    #[inline]
    pub fn pack(parts: Unpacked) -> Result<Float, FloatFault> {
        Float::from_scaled(parts.negative, parts.fraction.into(), parts.exponent.saturating_sub(60))
    }

    /// ±`integer` × 2^`scale`, truncated, as DFP makes it.
    #[inline]
    pub fn from_scaled(negative: bool, integer: u128, scale: i32) -> Result<Float, FloatFault> {
        Long::pack(negative, integer, scale).map(Float)
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.unpack().fraction == 0
    }

    /// Whether the value is below zero, which -0 is not.
    #[inline]
    pub fn is_negative(self) -> bool {
        self.unpack().negative && !self.is_zero()
    }

    /// The negation; that of a zero is +0.
    #[inline]
    pub fn negate(self) -> Float {
        if self.is_zero() { Float::ZERO } else { Float(self.0 ^ Long::ONES) }
    }

    #[inline]
    pub fn abs(self) -> Float {
        Float(Long::signed(self.unpack().negative, self.0))
    }

    /// DFA.
    #[inline]
    pub fn checked_add(self, other: Float) -> Result<Float, FloatFault> {
        Long::add(self.0, other.0).map(Float)
    }

    /// DFAN.
    #[inline]
    pub fn checked_sub(self, other: Float) -> Result<Float, FloatFault> {
        Long::add(self.0, other.0 ^ Long::ONES).map(Float)
    }

    /// DFM.
    #[inline]
    pub fn checked_mul(self, other: Float) -> Result<Float, FloatFault> {
        Long::multiply(self.0, other.0).map(Float)
    }

    /// DFD.
    #[inline]
    pub fn checked_div(self, other: Float) -> Result<Float, FloatFault> {
        Long::divide(self.0, other.0).map(Float)
    }

    /// Orders by value, so all zeros are equal.
    pub fn compare(self, other: Float) -> Ordering {
        self.unpack().rank().cmp(&other.unpack().rank())
    }
}

impl From<[Word; 2]> for Float {
    fn from(words: [Word; 2]) -> Float {
        Float::from_words(words)
    }
}

impl From<Float> for [Word; 2] {
    fn from(float: Float) -> [Word; 2] {
        float.words()
    }
}

impl fmt::Debug for Float {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Float({:024o})", self.0)
    }
}

/// The 36-bit float. Its operations give the words that go to A and A+1: result and residue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Single(pub Word);

impl Single {
    pub const FRACTION_BITS: u32 = 27;
    pub const BIAS: i32 = Short::BIAS;

    fn bits(self) -> u128 {
        self.0.bits().into()
    }

    pub fn unpack(self) -> Unpacked {
        Short::unpack(self.bits())
    }

    /// ±`integer` × 2^`scale`, truncated, as LCF makes it.
    pub fn from_scaled(negative: bool, integer: u128, scale: i32) -> Result<Single, FloatFault> {
        Short::pack(negative, integer, scale).map(|bits| Single(Word::from_bits(bits as u64)))
    }

    /// FA. The residue is the bits shifted out of the smaller addend.
    pub fn checked_add(self, other: Single) -> Result<[Word; 2], FloatFault> {
        let sum = Short::add(self.bits(), other.bits())?;
        let (large, small, shift) = Short::align(self.bits(), other.bits());
        Ok(with_residue(sum, small.negative, large.exponent, small.fraction << 27 >> shift))
    }

    /// FM. The residue is the low half of the product.
    pub fn checked_mul(self, other: Single) -> Result<[Word; 2], FloatFault> {
        let product = Short::multiply(self.bits(), other.bits())?;
        let (a, b, result) = (self.unpack(), other.unpack(), Short::unpack(product));
        let whole = a.fraction * b.fraction;
        let normalised = whole << (whole.leading_zeros() - 10);
        Ok(with_residue(product, result.negative, result.exponent, normalised))
    }

    /// FD. The residue is the remainder.
    pub fn checked_div(self, other: Single) -> Result<[Word; 2], FloatFault> {
        let quotient = Short::divide(self.bits(), other.bits())?;
        let (a, b) = (self.unpack(), other.unpack());
        let excess = u8::from(a.fraction >= b.fraction);
        let remainder = (a.fraction << (27 - excess)) % b.fraction;
        Ok(with_residue(quotient, a.negative, a.exponent + i32::from(excess), remainder))
    }

    /// FEL.
    pub fn widen(self) -> Float {
        let Unpacked { negative, exponent, fraction } = self.unpack();
        let characteristic = if self.0.is_zero() { 0 } else { (exponent + Long::BIAS) as u128 };
        Float(Long::signed(negative, characteristic << 60 | u128::from(fraction) << 33))
    }

    /// FCL.
    pub(super) fn narrow(double: Unpacked) -> Result<Single, FloatFault> {
        let Unpacked { negative, exponent, fraction } = double;
        let magnitude = match exponent + Short::BIAS {
            _ if fraction == 0 => return Ok(Single(Word::ZERO)),
            ..0 => return Err(FloatFault::Underflow),
            0o400.. => return Err(FloatFault::Overflow),
            characteristic => Word::from_bits((characteristic as u64) << 27 | fraction >> 33),
        };
        Ok(Single(if negative { !magnitude } else { magnitude }))
    }
}

/// `result`, and the low 27 of `bits` as an unnormalised float 27 places below `exponent`.
fn with_residue(result: u128, negative: bool, exponent: i32, bits: u64) -> [Word; 2] {
    let residue = u128::try_from(exponent + Short::BIAS - 27).map_or(0, |characteristic| {
        Short::signed(negative, characteristic << 27 | u128::from(bits) & ((1 << 27) - 1))
    });
    [result, residue].map(|bits| Word::from_bits(bits as u64))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn float(value: i64, scale: i32) -> Float {
        Float::from_scaled(value < 0, value.unsigned_abs().into(), scale).unwrap()
    }

    #[test]
    fn exact_results_are_exact() {
        assert_eq!(float(1, 0).words().map(Word::bits), [0o200140000000, 0]);
        assert_eq!(float(5, 0).checked_add(float(-7, 0)), Ok(float(-2, 0)));
        assert_eq!(float(5, 0).checked_sub(float(5, 0)), Ok(Float::ZERO));
        assert_eq!(float(-3, 0).checked_mul(float(7, -1)), Ok(float(-21, -1)));
        assert_eq!(float(21, 0).checked_div(float(-3, 0)), Ok(float(-7, 0)));
    }

    #[test]
    fn results_are_truncated_without_guard_bits() {
        let two_thirds = float(2, 0).checked_div(float(3, 0)).unwrap();
        assert_eq!(two_thirds.unpack().fraction, 0xaaa_aaaa_aaaa_aaaa);
        assert_eq!(float(1, 0).checked_sub(float(1, -60)), Ok(float(1, 0)));
    }

    #[test]
    fn results_out_of_range_fault() {
        assert_eq!(float(1, 1022).checked_mul(float(2, 0)), Err(FloatFault::Overflow));
        assert_eq!(float(1, -1025).checked_div(float(2, 0)), Err(FloatFault::Underflow));
        assert_eq!(float(1, 0).checked_div(Float::ZERO), Err(FloatFault::Divide));
    }

    #[test]
    fn comparison_is_by_value() {
        let rising = [float(-3, 9), float(-1, -9), Float::ZERO, float(1, -1025), float(3, 0)];
        assert!(rising.is_sorted_by(|a, b| a.compare(*b).is_lt()));
        assert!(Float::from_words([Word::NEGATIVE_ZERO; 2]).compare(Float::ZERO).is_eq());
        assert_eq!(Float::ZERO.negate(), Float::ZERO);
    }
}
