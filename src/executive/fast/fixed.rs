//! FIXED values as the host's integers: their words, their scaling, their limits and their digits.
//!
//! Most values fit an `i64` however many digits their types have, so each calculation is tried in
//! that first. A function gives `None` where its integer would overflow, or a condition is due.

use num_traits::{CheckedEuclid, CheckedRem, PrimInt, Signed};

use super::require;
use crate::executive::units::BLANK;
use crate::isa::Word;
use crate::value::{Base, Enabled, FixedType, Rounding};

pub const POWERS_OF_TEN: [i64; 19] = {
    let (mut powers, mut next) = ([1; 19], 1);
    while next < powers.len() {
        powers[next] = powers[next - 1] * 10;
        next += 1;
    }
    powers
};

pub trait Integer:
    PrimInt + Signed + CheckedRem + CheckedEuclid + TryFrom<i128> + Into<i128> + 'static
{
    /// The value of the first `count` words.
    fn join(words: &[Word; 3], count: u32) -> Option<Self>;

    /// Stores the value in one, two or three words, which hold it.
    fn split(self, words: &mut [Word]);
}

impl Integer for i64 {
    #[inline(always)]
    fn join(&[first, second, third]: &[Word; 3], count: u32) -> Option<i64> {
        let (high, low) = match count {
            1 => return Some(first.to_i64()),
            2 => (first, second),
            _ => (second, third),
        };
        let sign = high.cell() >> 63;
        require(count == 2 || first.cell() == sign & Word::NEGATIVE_ZERO.cell())?;
        require(high.to_i64().unsigned_abs() < 1 << 27)?;
        Some(((high.cell() + sign) << 36 | low.bits() as i64) - sign)
    }

    #[inline(always)]
    fn split(self, words: &mut [Word]) {
        let bits = self.wrapping_add(self >> 63);
        let pair = [Word::from_bits((bits >> 36) as u64), Word::from_bits(bits as u64)];
        match words {
            [only] => *only = Word::from_i64(self),
            [high, low] => [*high, *low] = pair,
            [top, high, low] => {
                *top = if self < 0 { Word::NEGATIVE_ZERO } else { Word::ZERO };
                [*high, *low] = pair;
            }
            _ => {}
        }
    }
}

impl Integer for i128 {
    #[inline(always)]
    fn join(&[first, second, third]: &[Word; 3], count: u32) -> Option<i128> {
        if count == 1 {
            return Some(first.to_i64().into());
        }
        let top = first.to_i64() + (first.cell() >> 63);
        let pair = i128::from(top) << 36 | i128::from(second.bits());
        let bits = if count == 2 { pair } else { pair << 36 | i128::from(third.bits()) };
        Some(bits - i128::from(top >> 63))
    }

    #[inline(always)]
    fn split(self, words: &mut [Word]) {
        let bits = self + (self >> 127);
        let word = |index: u32| Word::from_bits((bits >> (36 * index)) as u64);
        match words {
            [only] => *only = word(0),
            [high, low] => (*high, *low) = (word(1), word(0)),
            [top, high, low] => (*top, *high, *low) = (word(2), word(1), word(0)),
            _ => {}
        }
    }
}

/// The fraction by which a value's integer changes from one scale to another.
#[derive(Clone, Copy)]
pub struct Scaling<T> {
    pub up: T,
    pub down: T,
}

impl<T: Integer> Scaling<T> {
    pub fn between(from: FixedType, to: FixedType) -> Option<Self> {
        let (up, down) = from.scaling(to)?;
        Some(Self { up: up.try_into().ok()?, down: down.try_into().ok()? })
    }

    #[inline(always)]
    pub fn apply(&self, value: T, rounding: Rounding) -> Option<T> {
        let value = times(value, self.up)?;
        if self.down == T::one() {
            return Some(value);
        }
        let [if_negative, otherwise] = rounding.biases(self.down);
        let bias = if value.is_negative() { -if_negative } else { otherwise };
        value.checked_add(&bias)?.checked_div(&self.down)
    }
}

/// The product with a factor that is mostly 1.
#[inline(always)]
pub fn times<T: Integer>(value: T, factor: T) -> Option<T> {
    if factor == T::one() { Some(value) } else { value.checked_mul(&factor) }
}

/// The magnitudes that a result may have.
#[derive(Clone, Copy)]
pub struct Limit<T> {
    most: T,
    /// Whether a larger one just loses its high digits.
    wraps: bool,
}

impl<T: Integer> Limit<T> {
    #[inline(always)]
    fn below(limit: i128, wraps: bool) -> Self {
        Self { most: (limit - 1).try_into().unwrap_or(T::max_value()), wraps }
    }

    pub fn of_result(of: FixedType, enabled: Enabled) -> Self {
        Self::below(of.storage_limit(), !enabled.contains(Enabled::FIXED_OVERFLOW))
    }

    #[inline(always)]
    pub fn of_target(of: FixedType, enabled: Enabled) -> Self {
        match enabled.contains(Enabled::SIZE) {
            true => Self::below(of.declared_limit(), false),
            false => Self::below(of.storage_limit(), of.base == Base::Decimal),
        }
    }

    #[inline(always)]
    pub fn fit(&self, value: T) -> Option<T> {
        if -self.most <= value && value <= self.most {
            return Some(value);
        }
        require(self.wraps)?;
        std::hint::cold_path();
        value.checked_rem(&self.most.checked_add(&T::one())?)
    }
}

/// A short number that stands for `value / 10 ** scale`.
#[derive(Clone, Copy)]
pub struct Decimal {
    pub value: i64,
    pub scale: i32,
}

impl Decimal {
    /// The scale of a type, if it can be counted in decimal places.
    pub fn scale_of(of: FixedType) -> Option<i32> {
        (of.base == Base::Decimal || of.scale == 0).then_some(of.scale)
    }

    /// The number times `10 ** scale`, rounded to an integer.
    #[inline(always)]
    pub fn scaled(self, scale: i32, rounding: Rounding) -> Option<i64> {
        if scale == self.scale {
            return Some(self.value);
        }
        let power = *POWERS_OF_TEN.get(scale.abs_diff(self.scale) as usize)?;
        let (up, down) = if scale > self.scale { (power, 1) } else { (1, power) };
        Scaling { up, down }.apply(self.value, rounding)
    }

    /// Reads digits with perhaps a sign and a point, between blanks. Without a point, the last
    /// `places` digits are the fraction.
    #[inline(always)]
    pub fn scan(mut text: &[u16], places: i32) -> Option<Self> {
        while let [BLANK, rest @ ..] = text {
            text = rest;
        }
        let Some(&first) = text.first() else { return Some(Self { value: 0, scale: 0 }) };
        let is_negative = first == u16::from(b'-');
        text = &text[usize::from(is_negative | (first == u16::from(b'+')))..];
        let mut size = 0_i64;
        let mut digits = |text: &mut &[u16]| {
            let before = text.len();
            while let Some(digit @ 0..10) = text.first().map(|it| it.wrapping_sub(b'0'.into())) {
                (size, *text) = (size.wrapping_mul(10).wrapping_add(digit.into()), &text[1..]);
            }
            (before - text.len()) as i32
        };
        let (mut count, mut scale) = (digits(&mut text), places);
        if text.first() == Some(&b'.'.into()) {
            text = &text[1..];
            scale = digits(&mut text);
            count += scale;
        }
        require((1..=18).contains(&count) && text.iter().all(|&unit| unit == BLANK))?;
        Some(Self { value: if is_negative { -size } else { size }, scale })
    }
}
