//! What the fixed-point instructions compute: sums, products, quotients and shifts.

use super::Fault;
use crate::isa::{Opcode, Word};

pub struct Sum<T> {
    pub bits: T,
    pub carry: bool,
    pub overflow: bool,
}

const fn ones(width: u32) -> u128 {
    (1 << width) - 1
}

/// The subtractive adder: `a` - NOT `b` in `width` bits, with an end-around borrow.
#[inline]
pub fn add_bits(a: u128, b: u128, width: u32) -> Sum<u128> {
    let (difference, borrow) = a.overflowing_sub(b ^ ones(width));
    let bits = difference.wrapping_sub(borrow.into()) & ones(width);
    Sum { bits, carry: !borrow, overflow: ((a ^ bits) & (b ^ bits)) >> (width - 1) != 0 }
}

/// The same for two words. The host's own sum serves unless it overflows or a word is -0.
#[inline(always)]
pub fn add_words(a: Word, b: Word) -> Sum<Word> {
    let (left, right) = (a.cell(), b.cell());
    if let Some(sum) = Word::checked_from_i64(left + right) {
        let carry = (left & right | (left | right) & !sum.cell()) < 0;
        return Sum { bits: sum, carry, overflow: false };
    }
    let Sum { bits, carry, overflow } = add_bits(a.bits().into(), b.bits().into(), Word::BITS);
    Sum { bits: Word::from_bits(bits as u64), carry, overflow }
}

/// Separate sums of the fields of `width` bits.
pub fn add_fields(a: Word, b: Word, width: u32) -> Word {
    let sums = (0..Word::BITS).step_by(width as usize).map(|shift| {
        let [a, b] = [a, b].map(|word| u128::from(word.bits() >> shift) & ones(width));
        (add_bits(a, b, width).bits as u64) << shift
    });
    Word::from_bits(sums.sum())
}

/// The 72 bits of the product. A zero product of unlike signs is -0.
#[inline]
pub fn multiply(a: Word, b: Word) -> u128 {
    let magnitude = u128::from(a.to_i64().unsigned_abs()) * u128::from(b.to_i64().unsigned_abs());
    if a.is_negative() == b.is_negative() { magnitude } else { magnitude ^ ones(72) }
}

/// The quotient and the remainder, which has the dividend's sign, of ±`magnitude` ÷ `divisor`.
#[inline]
pub fn divide(negative: bool, magnitude: u128, divisor: Word) -> Result<[Word; 2], Fault> {
    let size = u128::from(divisor.to_i64().unsigned_abs());
    if magnitude >= size << 35 {
        return Err(Fault::Divide);
    }
    let signed = |negative, size: u128| {
        let word = Word::from_bits(size as u64);
        if negative { !word } else { word }
    };
    // The host divides 64 bits much faster than 128.
    let quotient =
        u64::try_from(magnitude).map_or_else(|_| magnitude / size, |it| (it / size as u64).into());
    let remainder = magnitude - quotient * size;
    Ok([signed(negative != divisor.is_negative(), quotient), signed(negative, remainder)])
}

/// What enters a register as it is shifted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fill {
    Zeros,
    Sign,
    /// The bits that leave at the other end.
    Circular,
}

#[derive(Clone, Copy)]
pub struct Shift {
    pub width: u32,
    pub left: bool,
    pub fill: Fill,
}

impl Shift {
    /// The shift that `opcode` makes, if it takes a count.
    #[inline]
    pub fn of(opcode: Opcode) -> Option<Shift> {
        let (width, left, fill) = match opcode {
            Opcode::Ssc => (36, false, Fill::Circular),
            Opcode::Dsc => (72, false, Fill::Circular),
            Opcode::Ssl => (36, false, Fill::Zeros),
            Opcode::Dsl => (72, false, Fill::Zeros),
            Opcode::Ssa => (36, false, Fill::Sign),
            Opcode::Dsa => (72, false, Fill::Sign),
            Opcode::Lssc => (36, true, Fill::Circular),
            Opcode::Ldsc => (72, true, Fill::Circular),
            Opcode::Lssl => (36, true, Fill::Zeros),
            Opcode::Ldsl => (72, true, Fill::Zeros),
            _ => return None,
        };
        Some(Shift { width, left, fill })
    }

    /// The count, at most the width, that has the effect of the low seven bits of `address`.
    #[inline]
    pub fn count(self, address: u32) -> u32 {
        let count = address & 0o177;
        if self.fill == Fill::Circular { count % self.width } else { count.min(self.width) }
    }

    #[inline]
    pub fn apply(self, bits: u128, count: u32) -> u128 {
        let entering = match self.fill {
            Fill::Zeros => 0,
            Fill::Sign => (bits >> (self.width - 1)) * ones(self.width),
            Fill::Circular => bits,
        };
        let rest = self.width - count;
        let shifted = if self.left {
            bits << count | entering >> rest
        } else {
            bits >> count | entering << rest
        };
        shifted & ones(self.width)
    }
}

#[inline]
pub fn rotate_left(bits: u128, width: u32, count: u32) -> u128 {
    Shift { width, left: true, fill: Fill::Circular }.apply(bits, count)
}

/// Rotates left until the top two bits differ, and gives the count too.
pub fn normalise(bits: u128, width: u32) -> (u128, Word) {
    let magnitude = if bits >> (width - 1) == 0 { bits } else { bits ^ ones(width) };
    let count = magnitude.leading_zeros() - (128 - width) - 1;
    (rotate_left(bits, width, count), Word::from_i64(count.into()))
}
