//! Conversions between numbers, character strings and bit strings.

use serde::{Deserialize, Serialize};

use super::exact::power;
use super::fault::{map, then};
use super::{
    Base, Constant, Enabled, FaultKind, FixedType, Number, NumberType, Outcome, Rounding,
    StringKind,
};

const ZERO: u16 = b'0' as u16;
/// A bit string is read as an unsigned integer of at most this type.
const LONGEST_BITS: FixedType = FixedType::binary(71, 0);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Value {
    Number(Number),
    /// The real part and the imaginary.
    Complex([Number; 2]),
    /// Nine-bit characters, or bits as 0 and 1.
    String(StringKind, Vec<u16>),
}

impl Value {
    pub fn to_number(&self, to: NumberType, enabled: Enabled) -> Outcome<Number> {
        match self {
            Self::Number(number) | Self::Complex([number, _]) => number.convert(to, enabled),
            Self::String(StringKind::Character, text) => match Constant::scan(text) {
                Ok(constant) => constant.convert(to, enabled),
                Err(position) => {
                    enabled.raise(FaultKind::Conversion { position }, Number::zero(to))
                }
            },
            Self::String(StringKind::Bit, bits) => bits_to_number(bits, to, enabled),
        }
    }

    /// Nothing but a COMPLEX number or a character string has one that is not zero.
    pub fn to_imaginary_part(&self, to: NumberType, enabled: Enabled) -> Outcome<Number> {
        match self {
            Self::Complex([_, imaginary]) => imaginary.convert(to, enabled),
            Self::String(StringKind::Character, text)
                if let Ok([_, imaginary]) = Constant::scan_complex(text) =>
            {
                imaginary.convert(to, enabled)
            }
            _ => Ok(Number::zero(to)),
        }
    }

    /// The string of this kind that the value converts to, at its own length.
    pub fn to_units(&self, kind: StringKind, enabled: Enabled) -> Outcome<Vec<u16>> {
        match (self, kind) {
            (Self::Number(number), StringKind::Character) => number.to_characters(),
            (Self::Complex(parts), StringKind::Character) => complex_to_characters(*parts),
            (Self::Number(number) | Self::Complex([number, _]), StringKind::Bit) => {
                number_to_bits(*number, enabled)
            }
            (Self::String(StringKind::Bit, bits), StringKind::Character) => {
                Ok(bits.iter().map(|bit| ZERO + bit).collect())
            }
            (Self::String(StringKind::Character, text), StringKind::Bit) => {
                let bits = text.iter().map(|&unit| u16::from(unit == ZERO + 1)).collect();
                match text.iter().position(|&unit| unit != ZERO && unit != ZERO + 1) {
                    Some(position) => enabled.raise(FaultKind::Conversion { position }, bits),
                    None => Ok(bits),
                }
            }
            (Self::String(_, units), _) => Ok(units.clone()),
        }
    }
}

/// The two parts with no blank between them, at the right of a field for both and the `I`.
fn complex_to_characters([real, imaginary]: [Number; 2]) -> Outcome<Vec<u16>> {
    const BLANK: u16 = b' ' as u16;
    let join = |mut text: Vec<u16>, mut rest: Vec<u16>| {
        let width = text.len() + rest.len() + 1;
        rest.retain(|&unit| unit != BLANK);
        text.extend((!imaginary.is_negative()).then_some(u16::from(b'+')));
        text.extend(rest.into_iter().chain([u16::from(b'I')]));
        [vec![BLANK; width.saturating_sub(text.len())], text].concat()
    };
    then(real.to_characters(), |text| map(imaginary.to_characters(), |rest| join(text, rest)))
}

fn bits_to_number(bits: &[u16], to: NumberType, enabled: Enabled) -> Outcome<Number> {
    let (high, low) = bits.split_at(bits.len().saturating_sub(LONGEST_BITS.precision as usize));
    let value = low.iter().fold(0, |value, &bit| value << 1 | i128::from(bit));
    let number = Number::Fixed(value, LONGEST_BITS).convert(to, enabled)?;
    if high.contains(&1) { enabled.raise(FaultKind::Size, number) } else { Ok(number) }
}

/// The sign and the fraction are dropped.
fn number_to_bits(number: Number, enabled: Enabled) -> Outcome<Vec<u16>> {
    let length = number.number_type().bit_length();
    let limit = power(Base::Binary, length);
    let whole = number.scaled(Base::Binary, 0, Rounding::Trunc);
    let kept = match whole.below(limit) {
        Some(value) => Ok(value),
        None => enabled.raise(FaultKind::Size, whole.low_part(limit)),
    };
    map(kept, |value| (0..length).rev().map(|place| (value.abs() >> place) as u16 & 1).collect())
}
