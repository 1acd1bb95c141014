//! Numbers as decimal text: the character form, and the F and E formats.

use super::exact::{Exact, Whole};
use super::{Base, Fault, FaultKind, FixedType, Number, NumberType, Outcome, Rounding};

impl NumberType {
    /// The length of the character string that a number of this type converts to.
    pub fn character_length(self) -> i32 {
        match self {
            Self::Fixed(fixed) => {
                let decimal = fixed.in_base(Base::Decimal);
                let suffix = if decimal.has_point() { 0 } else { digit_count(decimal.scale) };
                decimal.precision + 3 + suffix
            }
            Self::Float(_) => self.float_digits() + 6,
        }
    }
}

impl FixedType {
    /// Whether the character form can place the point among the digits, or needs a scale suffix.
    pub fn has_point(self) -> bool {
        (0..=self.precision).contains(&self.scale)
    }
}

fn digit_count(value: i32) -> i32 {
    value.unsigned_abs().max(1).ilog10() as i32 + 1
}

impl Number {
    /// The character form, of `character_length` characters.
    ///
    /// A negative FLOAT with a three-digit exponent gives up its last digit to stay that long. A
    /// binary value that has outgrown its precision and its field raises SIZE, enabled or not.
    pub fn to_characters(self) -> Outcome<Vec<u16>> {
        let width = self.number_type().character_length() as usize;
        if let Self::Fixed(value, fixed) = self
            && (fixed.scale == 0 || fixed.base == Base::Decimal && fixed.has_point())
            && let Some(field) = short_field(&Whole::Small(value), fixed.scale, width)
        {
            return Ok(field);
        }
        let mut text = self.text();
        if text.len() > width && matches!(self, Self::Float(..)) {
            let digits = self.float_digits() - 1;
            text = self.exponent_text(digits - 1, digits);
        }
        right_justified(&text, width)
    }

    /// The F format: the value times `10 ** scale`, rounded to `places`.
    pub fn edit_fixed(self, width: usize, places: i32, scale: i32) -> Outcome<Vec<u16>> {
        let value = self.scaled(Base::Decimal, places + scale, Rounding::Nearest);
        short_field(&value, places, width).map_or_else(
            || right_justified(&with_point(value.is_negative(), &value.digits(), places), width),
            Ok,
        )
    }

    /// The E format: `digits` significant digits, `places` of them after the point.
    pub fn edit_float(self, width: usize, places: i32, digits: i32) -> Outcome<Vec<u16>> {
        let mut text = self.exponent_text(places, digits);
        if text.len() > width && digits == places {
            text = text.replacen("0.", ".", 1);
        }
        right_justified(&text, width)
    }

    pub(super) fn text(self) -> String {
        let Self::Fixed(_, fixed) = self else {
            return self.exponent_text(self.float_digits() - 1, self.float_digits());
        };
        let decimal = fixed.in_base(Base::Decimal);
        let value = self.scaled(Base::Decimal, decimal.scale, Rounding::Trunc);
        if decimal.has_point() {
            with_point(value.is_negative(), &value.digits(), decimal.scale)
        } else {
            format!("{}F{:+}", with_point(value.is_negative(), &value.digits(), 0), -decimal.scale)
        }
    }

    fn float_digits(self) -> i32 {
        self.number_type().float_digits()
    }

    fn exponent_text(self, places: i32, digits: i32) -> String {
        let (mantissa, exponent) = self.significant(digits, Rounding::Nearest);
        let exponent = if self.is_zero() { 0 } else { exponent + places };
        format!("{}E{exponent:+03}", with_point(self.is_negative(), &mantissa, places))
    }

    /// The first `count` significant digits, and the power of ten that the last of them stands for.
    pub(super) fn significant(self, count: i32, rounding: Rounding) -> (String, i32) {
        if self.is_zero() {
            return ("0".to_owned(), 0);
        }
        let mut exponent = leading_place(self.exact()) + 1 - count;
        let mut digits = self.scaled(Base::Decimal, -exponent, rounding).digits();
        if digits.len() > count as usize {
            digits.pop();
            exponent += 1;
        }
        (digits, exponent)
    }
}

/// The power of ten that the first digit of a value other than zero stands for.
fn leading_place(value: Exact) -> i32 {
    let below = (f64::from(value.rough_log2() - 1) * std::f64::consts::LOG10_2).floor() as i32;
    match value.shifted(Base::Decimal, -below).round(Rounding::Trunc) {
        Whole::Small(leading) => below + digit_count(leading as i32) - 1,
        Whole::Large(_) => below,
    }
}

/// The digits with a point before the last `places` of them, and a digit before the point.
fn with_point(negative: bool, digits: &str, places: i32) -> String {
    let places = places.max(0) as usize;
    let mut text = String::with_capacity(digits.len() + places + 3);
    text.extend(negative.then_some('-'));
    text.extend(std::iter::repeat_n('0', (places + 1).saturating_sub(digits.len())));
    text.push_str(digits);
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    text
}

/// What `with_point` and `right_justified` make of a short number that fits, with no text between.
fn short_field(value: &Whole, places: i32, width: usize) -> Option<Vec<u16>> {
    let mut field = vec![0; width];
    write_fixed(&mut field, value.below(i128::MAX)?, places).map(|()| field)
}

/// Fills `field` with an integer whose last `places` digits follow a point, if it is short and fits.
#[inline(always)]
pub fn write_fixed(field: &mut [u16], value: i128, places: i32) -> Option<()> {
    let mut rest = u64::try_from(value.unsigned_abs()).ok()?;
    let mut columns = field.iter_mut().rev();
    let mut put = |byte: u8| columns.next().map(|column| *column = byte.into());
    let digit = |rest: &mut u64| b'0' + (std::mem::replace(rest, *rest / 10) % 10) as u8;
    if places > 0 {
        (0..places).try_for_each(|_| put(digit(&mut rest)))?;
        put(b'.')?;
    }
    put(digit(&mut rest))?;
    while rest != 0 {
        put(digit(&mut rest))?;
    }
    if value < 0 {
        put(b'-')?;
    }
    columns.for_each(|column| *column = b' '.into());
    Some(())
}

/// Too long a text raises SIZE, and leaves its right end.
fn right_justified(text: &str, width: usize) -> Outcome<Vec<u16>> {
    let mut field = Vec::with_capacity(width);
    field.resize(width.saturating_sub(text.len()), u16::from(b' '));
    field.extend(text.bytes().skip(text.len().saturating_sub(width)).map(u16::from));
    if text.len() > width { Err(Fault { kind: FaultKind::Size, value: field }) } else { Ok(field) }
}
