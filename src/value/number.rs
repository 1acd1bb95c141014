//! Numbers, and their conversion from one arithmetic type to another.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::exact::{Exact, Whole, power};
use super::{Base, Enabled, FaultKind, FixedType, FloatType, NumberType, Outcome, Rounding};
use crate::isa::{Float, FloatFault, FloatFormat, Unpacked, Word};

/// The 1108 truncates every FLOAT operation, so a result that lies within this many units in its
/// last place of a value that a FIXED target can hold is taken to be that value.
const UNIVAC_SLACK: i64 = 8;
/// An IEEE float is taken to be such a value only if it is the nearest float to it, as 0.29E0 is to
/// 0.29. This is half a unit in its last place, counted in a fraction of 60 bits.
const IEEE_SLACK: i64 = 64;
/// Halves get the same slack only in results below this, where it is far below the last digit.
const SLACK_FOR_HALVES_BELOW: i128 = 1 << 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Number {
    /// The integer that the machine holds: the value times `radix ** scale`.
    Fixed(i128, FixedType),
    Float(Float, FloatType),
}

impl Number {
    pub fn zero(of: NumberType) -> Self {
        match of {
            NumberType::Fixed(fixed) => Self::Fixed(0, fixed),
            NumberType::Float(float) => Self::Float(Float::ZERO, float),
        }
    }

    pub fn number_type(self) -> NumberType {
        match self {
            Self::Fixed(_, fixed) => NumberType::Fixed(fixed),
            Self::Float(_, float) => NumberType::Float(float),
        }
    }

    /// The number that `words`, of which there are `of.words()`, hold.
    #[inline]
    pub fn from_words(of: NumberType, words: &[Word]) -> Self {
        match of {
            NumberType::Fixed(fixed) => Self::Fixed(Word::join(words), fixed),
            NumberType::Float(float) => Self::Float(Float::from_words([words[0], words[1]]), float),
        }
    }

    /// The words that hold the number, high word first.
    #[inline]
    pub fn words(self) -> impl ExactSizeIterator<Item = Word> {
        let count = self.number_type().words() as usize;
        let mut words = [Word::ZERO; 3];
        match self {
            Self::Fixed(value, _) => {
                words.iter_mut().zip(Word::split(value, count)).for_each(|(to, word)| *to = word);
            }
            Self::Float(float, _) => words[..2].copy_from_slice(&float.words()),
        }
        words.into_iter().take(count)
    }

    pub fn is_zero(self) -> bool {
        self.exact().mantissa == 0
    }

    pub fn is_negative(self) -> bool {
        self.exact().mantissa < 0
    }

    pub fn negate(self) -> Self {
        match self {
            Self::Fixed(value, fixed) => Self::Fixed(-value, fixed),
            Self::Float(value, float) => Self::Float(float.format.negate(value), float),
        }
    }

    /// The integer part, if an `i64` holds it.
    pub fn to_integer(self) -> Option<i64> {
        let whole = self.scaled(Base::Binary, 0, Rounding::Trunc);
        whole.below(i64::MAX.into()).map(|value| value as i64)
    }

    /// Converts as assignment does.
    #[inline]
    pub fn convert(self, to: NumberType, enabled: Enabled) -> Outcome<Self> {
        match (self, to) {
            (_, NumberType::Fixed(to)) => {
                to.assigned(self.scaled(to.base, to.scale, Rounding::Trunc), enabled)
            }
            (_, NumberType::Float(to)) => to.holding(self.to_float(to.format), enabled),
        }
    }

    /// Rounds to the scale of `to`, or to a whole number if that is FLOAT.
    pub fn round(self, rounding: Rounding, to: NumberType, enabled: Enabled) -> Outcome<Self> {
        match to {
            NumberType::Fixed(to) => {
                to.result_of(self.scaled(to.base, to.scale, rounding), enabled)
            }
            NumberType::Float(to) => {
                let whole = self.scaled(Base::Binary, 0, rounding).below(i128::MAX);
                to.holding(whole.map_or(self.exact(), Exact::integer).to_float(to.format), enabled)
            }
        }
    }

    /// The nearest float of this format.
    #[inline]
    pub(super) fn to_float(self, format: FloatFormat) -> Result<Float, FloatFault> {
        match self {
            Self::Float(value, own) if own.format == format => Ok(value),
            _ => self.exact().to_float(format),
        }
    }

    #[inline]
    pub(super) fn exact(self) -> Exact {
        match self {
            Self::Fixed(value, fixed) => Exact::integer(value).shifted(fixed.base, -fixed.scale),
            Self::Float(value, float) => Exact::of_float(value, float.format),
        }
    }

    /// The value times `radix ** places`, rounded to an integer.
    #[inline]
    pub(super) fn scaled(self, base: Base, places: i32, rounding: Rounding) -> Whole {
        let exact = self.exact().shifted(base, places);
        match self.number_type().float_format().map_or(0, |format| slack(format, rounding)) {
            slack if slack == 0 || exact.mantissa == 0 => exact.round(rounding),
            slack => round_with_slack(exact, rounding, slack.into()),
        }
    }
}

#[inline(always)]
fn slack(format: FloatFormat, rounding: Rounding) -> i64 {
    match (format, rounding) {
        (FloatFormat::Univac, _) => UNIVAC_SLACK,
        (FloatFormat::Ieee, Rounding::Nearest) => 0,
        (FloatFormat::Ieee, _) => IEEE_SLACK,
    }
}

/// A float times `factor`, rounded to an integer as every conversion rounds it. This is the quick
/// way, for a result that is not large.
#[inline(always)]
pub fn short_whole(
    format: FloatFormat,
    float: [Word; 2],
    factor: i64,
    rounding: Rounding,
) -> Option<i64> {
    let Unpacked { negative, exponent, fraction } = format.unpack_words(float);
    if fraction == 0 {
        return Some(0);
    }
    let places = Float::FRACTION_BITS as i32 - exponent;
    if fraction >> 59 == 0 || !(1..126).contains(&places) {
        return None;
    }
    let (slack, unit) = (slack(format, rounding), 1_i128 << places);
    let goes_out = rounding == if negative { Rounding::Floor } else { Rounding::Ceil };
    let (slack, bias) = match rounding {
        _ if goes_out => (-slack, unit - 1),
        Rounding::Nearest => (slack, unit / 2),
        _ => (slack, 0),
    };
    let size = (i128::from(fraction as i64 + slack) * i128::from(factor) + bias) >> places;
    (size < SLACK_FOR_HALVES_BELOW).then_some(if negative { -size as i64 } else { size as i64 })
}

fn round_with_slack(exact: Exact, rounding: Rounding, slack: i128) -> Whole {
    let direction = match rounding {
        Rounding::Floor => 1,
        Rounding::Ceil => -1,
        Rounding::Trunc | Rounding::Nearest => exact.mantissa.signum(),
    };
    let eased = Exact { mantissa: exact.mantissa + direction * slack, ..exact };
    let result = eased.round(rounding);
    if result.below(SLACK_FOR_HALVES_BELOW).is_some() {
        return result;
    }
    // Here the slack may be more than a unit of the result, and must not go past the nearest.
    match (result, exact.round(Rounding::Nearest)) {
        (Whole::Small(result), Whole::Small(nearest)) if (nearest - result) * direction > 0 => {
            Whole::Small(result)
        }
        (_, nearest) => nearest,
    }
}

impl FixedType {
    /// The least magnitude that the precision does not allow.
    #[inline]
    pub fn declared_limit(self) -> i128 {
        power(self.base, self.precision)
    }

    /// The least magnitude that a variable cannot hold: a binary one has the use of all its words.
    #[inline]
    pub fn storage_limit(self) -> i128 {
        match self.base {
            Base::Binary => power(Base::Binary, (self.words() * Word::BITS - 1) as i32),
            Base::Decimal => self.declared_limit(),
        }
    }

    /// The fraction, in lowest terms, by which a value's integer changes from this type to another.
    pub fn scaling(self, to: Self) -> Option<(i128, i128)> {
        let power =
            |of: Self, sign: i32| of.base.radix().checked_pow((of.scale * sign).max(0) as u32);
        if self.base == to.base || self.scale == 0 && to.scale == 0 {
            let change = Self { scale: to.scale - self.scale, ..to };
            return power(change, 1).zip(power(change, -1));
        }
        let up = power(to, 1)?.checked_mul(power(self, -1)?)?;
        let down = power(self, 1)?.checked_mul(power(to, -1)?)?;
        let common = num_integer::gcd(up, down);
        Some((up / common, down / common))
    }

    /// What a target of this type gets when `value` is assigned to it.
    #[inline]
    pub(super) fn assigned(self, value: Whole, enabled: Enabled) -> Outcome<Number> {
        if let Some(value) = value.below(self.declared_limit()) {
            return Ok(Number::Fixed(value, self));
        }
        if enabled.contains(Enabled::SIZE) || self.base == Base::Decimal {
            let kept = Number::Fixed(value.low_part(self.storage_limit()), self);
            return enabled.raise(FaultKind::Size, kept);
        }
        self.result_of(value, enabled)
    }

    /// `value` as the result of an operation of this type.
    #[inline]
    pub(super) fn result_of(self, value: Whole, enabled: Enabled) -> Outcome<Number> {
        let limit = self.storage_limit();
        match value.below(limit) {
            Some(value) => Ok(Number::Fixed(value, self)),
            None => {
                enabled.raise(FaultKind::FixedOverflow, Number::Fixed(value.low_part(limit), self))
            }
        }
    }
}

impl FloatType {
    pub(super) fn holding(
        self,
        result: Result<Float, FloatFault>,
        enabled: Enabled,
    ) -> Outcome<Number> {
        match result {
            Ok(value) => Ok(Number::Float(value, self)),
            Err(fault) => enabled.raise(fault.into(), Number::Float(Float::ZERO, self)),
        }
    }
}

/// The character form without its blanks, and with every digit of a value beyond its precision.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text())
    }
}
