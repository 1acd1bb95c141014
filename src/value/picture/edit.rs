//! Assignment to a picture, and the value of a pictured string.

use super::field::Field;
use super::{Form, Picture};
use crate::isa::FloatFormat;
use crate::value::exact::{Exact, Whole, power};
use crate::value::fault::{map, then};
use crate::value::{Base, Enabled, FaultKind, FixedType, Number, NumberType, Outcome, Rounding};
use crate::value::{StringKind, Value};

impl Picture {
    /// The `length` characters that assigning `value` to this picture gives.
    pub fn edit(&self, value: &Value, enabled: Enabled) -> Outcome<Vec<u16>> {
        let Some(number_type) = self.number_type() else {
            return then(value.to_units(StringKind::Character, enabled), |mut text| {
                text.resize(self.length(), StringKind::Character.padding());
                match self.misfit(&text) {
                    Some(position) => enabled.raise(FaultKind::Conversion { position }, text),
                    None => Ok(text),
                }
            });
        };
        let number = match value {
            Value::Number(number) | Value::Complex([number, _]) => Ok(*number),
            _ => value.to_number(number_type, enabled),
        };
        let text = then(number, |number| self.edit_number(number, enabled));
        map(text, |text| text.into_iter().map(u16::from).collect())
    }

    fn edit_number(&self, number: Number, enabled: Enabled) -> Outcome<Vec<u8>> {
        match &self.form {
            Form::Character => Ok(Vec::new()),
            Form::Fixed { field, factor } => {
                let digits = number.scaled(Base::Decimal, field.places - factor, Rounding::Trunc);
                show(field, &digits, enabled)
            }
            Form::Float { mantissa, lettered, exponent } => {
                let (_, last) = number.significant(mantissa.digits, Rounding::Trunc);
                let digits = number.scaled(Base::Decimal, -last, Rounding::Trunc);
                let power = if number.is_zero() { 0 } else { last + mantissa.places };
                then(show(mantissa, &digits, enabled), |mut text| {
                    map(show(exponent, &Whole::Small(power.into()), enabled), |power| {
                        let blank = power.iter().all(|&shown| shown == b' ');
                        text.extend(lettered.then_some(if blank { b' ' } else { b'E' }));
                        text.extend(power);
                        text
                    })
                })
            }
        }
    }

    /// What `length` characters stand for: a number, or for a character picture themselves.
    /// Characters that do not fit the picture raise CONVERSION.
    pub fn value(&self, text: &[u16], enabled: Enabled) -> Outcome<Value> {
        self.value_in(FloatFormat::Univac, text, enabled)
    }

    /// As `value`, with a FLOAT in this format.
    pub fn value_in(&self, format: FloatFormat, text: &[u16], enabled: Enabled) -> Outcome<Value> {
        let Some(number_type) = self.number_type().map(|ty| ty.in_format(format)) else {
            let value = Value::String(StringKind::Character, text.to_vec());
            return map(self.edit(&value, enabled), |text| {
                Value::String(StringKind::Character, text)
            });
        };
        let bytes: Vec<u8> = text.iter().map(|&unit| u8::try_from(unit).unwrap_or(0)).collect();
        let number = match (self.read(&bytes), number_type) {
            (Ok(exact), NumberType::Float(float)) => float.holding(exact.to_float(format), enabled),
            (Ok(exact), NumberType::Fixed(FixedType { precision, scale, .. })) => {
                Ok(Number::Fixed(exact.mantissa, FixedType::decimal(precision, scale)))
            }
            (Err(position), _) => {
                enabled.raise(FaultKind::Conversion { position }, Number::zero(number_type))
            }
        };
        map(number, Value::Number)
    }

    fn read(&self, text: &[u8]) -> Result<Exact, usize> {
        if text.len() != self.length() {
            return Err(text.len().min(self.length()));
        }
        match &self.form {
            Form::Character => Err(0),
            Form::Fixed { field, .. } => field.read(text).map(Exact::integer),
            Form::Float { mantissa, lettered, exponent } => {
                let (letter, start) = (mantissa.length(), text.len() - exponent.length());
                let digits = mantissa.read(&text[..letter])?;
                if *lettered && !b"E ".contains(&text[letter]) {
                    return Err(letter);
                }
                let power = exponent.read(&text[start..]).map_err(|position| start + position)?;
                Ok(Exact::integer(digits).shifted(Base::Decimal, power as i32 - mantissa.places))
            }
        }
    }

    /// The position of the first character that a character picture does not allow.
    fn misfit(&self, text: &[u16]) -> Option<usize> {
        self.text.bytes().zip(text).position(|(symbol, &unit)| {
            let character = u8::try_from(unit).unwrap_or(0);
            match symbol {
                _ if character == b' ' => false,
                b'9' => !character.is_ascii_digit(),
                b'A' => !character.is_ascii_alphabetic() && !b"$#@".contains(&character),
                _ => false,
            }
        })
    }
}

/// Losing high digits, or a minus sign, is SIZE.
fn show(field: &Field, digits: &Whole, enabled: Enabled) -> Outcome<Vec<u8>> {
    let limit = power(Base::Decimal, field.digits);
    let text = field.show(digits.low_part(limit));
    if digits.below(limit).is_none() || digits.is_negative() && !field.is_signed() {
        return enabled.raise(FaultKind::Size, text);
    }
    Ok(text)
}
