//! The 36-bit ones' complement word.
//!
//! A word is held as its signed value, with one far-off value standing for -0, so that the
//! emulator adds with a host add and one range test. Only the native translator relies on that.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use serde::{Deserialize, Serialize};

/// Equality is bit for bit, and the order is the machine's: -1 < -0 < +0 < 1.
#[derive(
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Hash,
    Serialize,
    Deserialize,
    bytemuck::Zeroable,
    bytemuck::NoUninit,
)]
#[serde(from = "u64", into = "u64")]
#[repr(transparent)]
pub struct Word(i64);

impl Word {
    pub const BITS: u32 = 36;
    pub const MASK: u64 = (1 << 36) - 1;
    /// The largest magnitude.
    pub const MAX: i64 = (1 << 35) - 1;
    pub const ZERO: Word = Word(0);
    /// What a link holds until it is snapped: no instruction, and as a pointer, null.
    pub const UNSNAPPED: Word = Word::from_bits(0o004_600_000_200);
    /// All ones. No sum of it and another word is in range, and its low 62 bits are zero.
    pub const NEGATIVE_ZERO: Word = Word(-1 << 62);

    /// The word made of the low 36 bits of `bits`.
    #[inline]
    pub const fn from_bits(bits: u64) -> Word {
        match (bits as i64) << 28 >> 28 {
            -1 => Word::NEGATIVE_ZERO,
            extended => Word(extended - (extended >> 63)),
        }
    }

    #[inline]
    pub const fn bits(self) -> u64 {
        (self.0 + (self.0 >> 63)) as u64 & Word::MASK
    }

    /// The word with this value. One that does not fit keeps its sign and 35 bits of magnitude.
    #[inline]
    pub const fn from_i64(value: i64) -> Word {
        Word(value % (1 << 35))
    }

    /// The word made of the low 35 bits of `bits`, which is held as they are.
    #[inline]
    pub const fn from_natural(bits: u64) -> Word {
        Word(bits as i64 & Word::MAX)
    }

    #[inline]
    pub const fn checked_from_i64(value: i64) -> Option<Word> {
        if -Word::MAX <= value && value <= Word::MAX { Some(Word(value)) } else { None }
    }

    /// The signed value; -0 gives 0.
    #[inline]
    pub const fn to_i64(self) -> i64 {
        self.0 << 2 >> 2
    }

    /// The word as the emulator's storage holds it.
    #[inline]
    pub const fn cell(self) -> i64 {
        self.0
    }

    /// Whether the sign bit is set, as it is in -0.
    #[inline]
    pub const fn is_negative(self) -> bool {
        self.0 < 0
    }

    /// Whether the word is +0 or -0.
    #[inline]
    pub const fn is_zero(self) -> bool {
        self.to_i64() == 0
    }

    #[inline]
    pub const fn magnitude(self) -> Word {
        Word(self.to_i64().abs())
    }

    /// The word made of the low 18 bits of each half.
    #[inline]
    pub const fn from_halves(high: u32, low: u32) -> Word {
        Word::from_bits((high as u64) << 18 | (low & 0o777_777) as u64)
    }

    #[inline]
    pub const fn high_half(self) -> u32 {
        (self.bits() >> 18) as u32
    }

    #[inline]
    pub const fn low_half(self) -> u32 {
        self.bits() as u32 & 0o777_777
    }

    /// The word made of the low nine bits of each quarter, leftmost first.
    #[inline]
    pub fn from_quarters(quarters: [u16; 4]) -> Word {
        Word::from_bits(quarters.iter().fold(0, |bits, &q| bits << 9 | u64::from(q & 0o777)))
    }

    /// The four nine-bit quarters, leftmost first.
    #[inline]
    pub fn quarters(self) -> [u16; 4] {
        let bits = self.bits();
        [27, 18, 9, 0].map(|shift| (bits >> shift) as u16 & 0o777)
    }

    /// The 72 bits of two words, high word first.
    #[inline]
    pub const fn pair_bits([high, low]: [Word; 2]) -> u128 {
        (high.bits() as u128) << 36 | low.bits() as u128
    }

    /// The two words made of the low 72 bits of `bits`.
    #[inline]
    pub const fn pair_from_bits(bits: u128) -> [Word; 2] {
        [Word::from_bits((bits >> 36) as u64), Word::from_bits(bits as u64)]
    }

    /// The value of a number of one, two or three words, high word first.
    #[inline]
    pub fn join(words: &[Word]) -> i128 {
        let negative = words.first().is_some_and(|word| word.is_negative());
        let flip = if negative { Word::MASK } else { 0 };
        let magnitude =
            words.iter().fold(0, |sum, word| sum << 36 | i128::from(word.bits() ^ flip));
        if negative { -magnitude } else { magnitude }
    }

    /// Whether a number of `words` words can hold `value`.
    #[inline]
    pub const fn fits(value: i128, words: usize) -> bool {
        value.unsigned_abs() >> (36 * words - 1) == 0
    }

    /// The `words` (one to three) words of `value`, high word first. The value must [`Word::fits`].
    #[inline]
    pub fn split(value: i128, words: usize) -> impl ExactSizeIterator<Item = Word> {
        let bits = value + (value >> 127);
        (0..words).rev().map(move |index| Word::from_bits((bits >> (36 * index)) as u64))
    }
}

impl From<u64> for Word {
    fn from(bits: u64) -> Word {
        Word::from_bits(bits)
    }
}

impl From<Word> for u64 {
    fn from(word: Word) -> u64 {
        word.bits()
    }
}

/// The complement, which is also the negation.
impl Not for Word {
    type Output = Word;

    #[inline]
    fn not(self) -> Word {
        if self.0 == 0 { Word::NEGATIVE_ZERO } else { Word(-self.to_i64()) }
    }
}

macro_rules! bitwise {
    ($($operation:ident $method:ident),*) => {$(
        impl $operation for Word {
            type Output = Word;

            #[inline]
            fn $method(self, other: Word) -> Word {
                Word::from_bits(self.bits().$method(other.bits()))
            }
        }
    )*};
}
bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Ord for Word {
    #[inline]
    fn cmp(&self, other: &Word) -> Ordering {
        let rank = |word: &Word| word.to_i64() + (word.0 >> 63);
        rank(self).cmp(&rank(other))
    }
}

impl PartialOrd for Word {
    #[inline]
    fn partial_cmp(&self, other: &Word) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Twelve octal digits.
impl fmt::Display for Word {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:012o}", self.bits())
    }
}

impl fmt::Debug for Word {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negative_numbers_are_complements() {
        assert_eq!(Word::from_i64(-5).bits(), 0o777777777772);
        assert_eq!(Word::from_bits(0o400000000000).to_i64(), -Word::MAX);
        assert_eq!(Word::from_bits(Word::MASK), !Word::ZERO);
        assert_eq!(Word::NEGATIVE_ZERO.bits(), Word::MASK);
        assert_eq!(Word::NEGATIVE_ZERO.to_i64(), 0);
    }

    #[test]
    fn negative_zero_lies_between_minus_one_and_zero() {
        assert!([Word::from_i64(-1), Word::NEGATIVE_ZERO, Word::ZERO].is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn long_numbers_have_one_sign() {
        let words: Vec<_> = Word::split(-1, 2).map(Word::bits).collect();
        assert_eq!(words, [Word::MASK, Word::MASK - 1]);
        for value in [0, 1, -1, 1 << 36, -(1 << 36), (1 << 107) - 1, 1 - (1 << 107)] {
            assert!(Word::fits(value, 3));
            assert_eq!(Word::join(&Word::split(value, 3).collect::<Vec<_>>()), value);
        }
        assert!(!Word::fits(-(1 << 71), 2));
    }
}
