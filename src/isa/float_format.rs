//! The two formats of the double float, and what each double-float instruction does in each.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Float, FloatFault, Opcode, Single, Unpacked, Word, ieee};

/// What the two words of a double float mean. A whole program has one format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FloatFormat {
    /// The 1108's own: 60 bits of fraction, and results that are truncated.
    #[default]
    Univac,
    /// IEEE binary64, as [`ieee`] describes it.
    Ieee,
}

type Pair = [Word; 2];

/// The instructions.
impl FloatFormat {
    /// The characteristic with which DFP leaves the value of an integer as it is.
    pub const WHOLE: i64 = Float::BIAS as i64 + Float::FRACTION_BITS as i64;

    /// DFA, DFAN, DFM or DFD: what goes to A and A+1.
    #[inline]
    pub fn arithmetic(self, opcode: Opcode, a: Pair, u: Pair) -> Result<Pair, FloatFault> {
        if self == Self::Ieee {
            let (a, u) = (ieee::value(a), ieee::value(u));
            let result = match opcode {
                Opcode::Dfa => ieee::add(a, u),
                Opcode::Dfan => ieee::subtract(a, u),
                Opcode::Dfm => ieee::multiply(a, u),
                _ => ieee::divide(a, u),
            };
            return result.map(ieee::words);
        }
        let (a, u) = (Float::from_words(a), Float::from_words(u));
        let result = match opcode {
            Opcode::Dfa => a.checked_add(u),
            Opcode::Dfan => a.checked_sub(u),
            Opcode::Dfm => a.checked_mul(u),
            _ => a.checked_div(u),
        };
        result.map(Float::words)
    }

    /// DFU: the characteristic for A, and the signed fraction of 60 bits for A+1 and A+2.
    #[inline]
    pub fn split(self, u: Pair) -> (Word, Pair) {
        let Unpacked { negative, exponent, fraction } = self.unpack(u.into());
        let sign = if negative { u128::MAX } else { 0 };
        let characteristic = Word::from_i64((exponent + Float::BIAS).into());
        (characteristic, Word::pair_from_bits(u128::from(fraction) ^ sign))
    }

    /// DFP: what goes to A+1 and A+2. IEEE's range needs all of the characteristic in A, where the
    /// 1108 takes eleven bits.
    #[inline]
    pub fn join(self, a: Word, u: Pair) -> Result<Pair, FloatFault> {
        let characteristic = match self {
            Self::Univac => (a.bits() & 0o3777) as i64,
            Self::Ieee => a.to_i64().clamp(-1 << 20, 1 << 20),
        };
        let size = Word::join(&u).unsigned_abs();
        self.pack(u[0].is_negative(), size, (characteristic - Self::WHOLE) as i32).map(Float::words)
    }

    /// FEL.
    pub fn widen(self, u: Word) -> Pair {
        let Unpacked { negative, exponent, fraction } = Single(u).unpack();
        let scale = exponent - Single::FRACTION_BITS as i32;
        match self {
            Self::Univac => Single(u).widen().words(),
            // Every single is within range.
            Self::Ieee => self.pack(negative, fraction.into(), scale).unwrap_or_default().words(),
        }
    }

    /// FCL, which truncates in both formats.
    pub fn narrow(self, u: Pair) -> Result<Word, FloatFault> {
        Single::narrow(self.unpack(u.into())).map(|single| single.0)
    }
}

/// Floats as values.
impl FloatFormat {
    pub const ALL: [Self; 2] = [Self::Univac, Self::Ieee];

    /// The significant bits of a float.
    pub const fn fraction_bits(self) -> u32 {
        match self {
            Self::Univac => Float::FRACTION_BITS,
            Self::Ieee => ieee::FRACTION_BITS,
        }
    }

    /// The least and the greatest exponent of a normal float, which is ±0.1... × 2^exponent.
    pub const fn exponents(self) -> (i32, i32) {
        match self {
            Self::Univac => (-Float::BIAS, Float::BIAS - 1),
            Self::Ieee => (f64::MIN_EXP, f64::MAX_EXP),
        }
    }

    /// The parts of a float. The fraction has 60 places in either format.
    #[inline]
    pub fn unpack(self, float: Float) -> Unpacked {
        self.unpack_words(float.words())
    }

    #[inline(always)]
    pub fn unpack_words(self, words: Pair) -> Unpacked {
        match self {
            Self::Univac => Unpacked::of_words(words),
            Self::Ieee => ieee::unpack(ieee::value(words)),
        }
    }

    /// The float with these parts, which are normalised and rounded, if its exponent is in range.
    #[inline(always)]
    pub fn compose(self, parts: Unpacked) -> Option<Pair> {
        let (least, most) = self.exponents();
        match self {
            _ if parts.exponent < least || parts.exponent > most => None,
            Self::Univac => Some(parts.words()),
            Self::Ieee => Some(ieee::words(ieee::compose(parts))),
        }
    }

    /// The parts of a float, even of an unnormalised one, with the first bit of the fraction set.
    pub fn normalised(self, float: Float) -> Result<Unpacked, FloatFault> {
        match self {
            Self::Univac => Float::pack(float.unpack()).map(Float::unpack),
            Self::Ieee => Ok(self.unpack(float)),
        }
    }

    /// ±`integer` × 2^`scale`, truncated or rounded as the format's arithmetic is.
    #[inline]
    pub fn pack(self, negative: bool, integer: u128, scale: i32) -> Result<Float, FloatFault> {
        match self {
            Self::Univac => Float::from_scaled(negative, integer, scale),
            Self::Ieee => {
                ieee::from_scaled(negative, integer, scale).map(ieee::words).map(Into::into)
            }
        }
    }

    /// The float nearest to ±`size` × 2^`scale`. A half goes away from zero on the 1108, and to
    /// even in IEEE's format, so an inexact `size` must be odd and longer than the fraction.
    #[inline]
    pub fn nearest(self, negative: bool, size: u128, scale: i32) -> Result<Float, FloatFault> {
        match (self, (128 - size.leading_zeros()).checked_sub(Float::FRACTION_BITS + 1)) {
            (Self::Univac, Some(excess)) => {
                self.pack(negative, (size >> excess) + 1, scale.saturating_add(excess as i32))
            }
            _ => self.pack(negative, size, scale),
        }
    }

    /// The negation; that of a zero is +0.
    pub fn negate(self, float: Float) -> Float {
        match self {
            Self::Univac => float.negate(),
            Self::Ieee => ieee::words(0.0 - ieee::value(float.words())).into(),
        }
    }

    /// Orders by value, so all zeros are equal.
    pub fn compare(self, left: Float, right: Float) -> Ordering {
        self.unpack(left).rank().cmp(&self.unpack(right).rank())
    }
}

/// The name that `--float` takes.
impl fmt::Display for FloatFormat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Univac => "univac",
            Self::Ieee => "ieee",
        })
    }
}
