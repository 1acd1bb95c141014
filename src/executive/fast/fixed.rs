//! FIXED values as the host's integers: their words, their scaling, their limits and their digits.
//!
//! Each function gives `None` where the host's integer would overflow, or a condition is due.

use super::require;
use crate::executive::units::BLANK;
use crate::isa::Word;
use crate::value::{Base, Enabled, FixedType, Rounding};

pub const POWERS_OF_TEN: [i128; 39] = {
    let (mut powers, mut next) = ([1; 39], 1);
    while next < powers.len() {
        powers[next] = powers[next - 1] * 10;
        next += 1;
    }
    powers
};

/// The value of the first `count` words.
#[inline(always)]
pub fn join(&[first, second, third]: &[Word; 3], count: u32) -> i128 {
    if count == 1 {
        return first.to_i64().into();
    }
    let top = first.to_i64() + (first.cell() >> 63);
    let pair = i128::from(top) << 36 | i128::from(second.bits());
    let bits = if count == 2 { pair } else { pair << 36 | i128::from(third.bits()) };
    bits - i128::from(top >> 63)
}

/// Stores a value in one, two or three words, which hold it.
#[inline(always)]
pub fn split(value: i128, words: &mut [Word]) {
    let bits = value + (value >> 127);
    let word = |index: u32| Word::from_bits((bits >> (36 * index)) as u64);
    match words {
        [only] => *only = Word::from_i64(value as i64),
        [high, low] => (*high, *low) = (word(1), word(0)),
        [high, middle, low] => (*high, *middle, *low) = (word(2), word(1), word(0)),
        _ => {}
    }
}

#[inline(always)]
pub fn product(left: i128, right: i128) -> Option<i128> {
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left) * i128::from(right)),
        _ => left.checked_mul(right),
    }
}

#[inline(always)]
pub fn quotient(dividend: i128, divisor: i128) -> Option<i128> {
    match (i64::try_from(dividend), i64::try_from(divisor)) {
        (Ok(dividend), Ok(divisor)) => dividend.checked_div(divisor).map(i128::from),
        _ => dividend.checked_div(divisor),
    }
}

/// The fraction by which a value's integer changes from one scale to another.
#[derive(Clone, Copy)]
pub struct Scaling {
    /// Each is `None` in place of 1.
    pub up: Option<i128>,
    pub down: Option<i128>,
}

impl Scaling {
    pub fn between(from: FixedType, to: FixedType) -> Option<Self> {
        let (up, down) = from.scaling(to)?;
        Some(Self { up: (up != 1).then_some(up), down: (down != 1).then_some(down) })
    }

    /// Multiplication by `10 ** places`.
    #[inline(always)]
    pub fn decimal(places: i32) -> Option<Self> {
        let power = *POWERS_OF_TEN.get(places.unsigned_abs() as usize)?;
        Some(Self { up: (places > 0).then_some(power), down: (places < 0).then_some(power) })
    }

    #[inline(always)]
    pub fn raise(&self, value: i128) -> Option<i128> {
        self.up.map_or(Some(value), |up| product(value, up))
    }

    #[inline(always)]
    pub fn apply(&self, value: i128, rounding: Rounding) -> Option<i128> {
        let value = self.raise(value)?;
        let Some(down) = self.down else { return Some(value) };
        let [if_negative, otherwise] = rounding.biases(down);
        quotient(value.checked_add(if value < 0 { -if_negative } else { otherwise })?, down)
    }
}

/// The magnitudes that a result may have.
#[derive(Clone, Copy)]
pub struct Limit {
    most: i128,
    /// Whether a larger one just loses its high digits.
    wraps: bool,
}

impl Limit {
    pub fn of_result(of: FixedType) -> Self {
        Self { most: of.storage_limit() - 1, wraps: false }
    }

    pub fn of_target(of: FixedType, enabled: Enabled) -> Self {
        match enabled.contains(Enabled::SIZE) {
            true => Self { most: of.declared_limit() - 1, wraps: false },
            false => Self { wraps: of.base == Base::Decimal, ..Self::of_result(of) },
        }
    }

    #[inline(always)]
    pub fn fit(&self, value: i128) -> Option<i128> {
        if require(value.wrapping_add(self.most) as u128 <= 2 * self.most as u128).is_some() {
            return Some(value);
        }
        self.wraps.then(|| value % (self.most + 1))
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
    pub fn scaled(self, scale: i32, rounding: Rounding) -> Option<i128> {
        if scale == self.scale {
            return Some(self.value.into());
        }
        Scaling::decimal(scale - self.scale)?.apply(self.value.into(), rounding)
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
