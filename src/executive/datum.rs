//! The values and the targets that services are given, and assignment from one to the other.

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::condition::{Raised, counted_text};
use super::request::{Request, Served, malformed};
use super::units::{self, Span};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::convention::Condition;
use crate::value::{DataType, Enabled, FaultKind, Number, NumberType, Picture};
use crate::value::{StringKind, TypeCode, Value};

/// The ONCODE of CONVERSION in an assignment.
pub const IN_ASSIGNMENT: u16 = 612;
/// How much of a string a message quotes.
const QUOTED_UNITS: usize = 80;

/// The pictures that have been met, by the address of their constant text.
#[derive(Default)]
pub struct Pictures(FxHashMap<u32, Rc<Picture>>);

impl Pictures {
    pub fn at(&mut self, machine: &Machine, address: u32) -> Served<Rc<Picture>> {
        if let Some(picture) = self.0.get(&address) {
            return Ok(picture.clone());
        }
        let text = counted_text(machine, address)?;
        let picture = Rc::new(Picture::parse(&text).map_err(|_| malformed())?);
        Ok(self.0.entry(address).or_insert(picture).clone())
    }

    pub fn argument(&mut self, request: &mut Request) -> Served<(Span, Rc<Picture>)> {
        let (span, address) = (request.string(StringKind::Character)?, request.address());
        Ok((span, self.at(request.machine, address)?))
    }
}

#[derive(Clone)]
pub struct Datum {
    /// For a picture, its characters.
    pub value: Value,
    /// A numeric picture.
    pub picture: Option<Rc<Picture>>,
    pub enabled: Enabled,
}

impl Datum {
    #[inline(always)]
    pub fn take(request: &mut Request, pictures: &mut Pictures) -> Served<Self> {
        let TypeCode { data_type, enabled } = request.choice(TypeCode::decode)?;
        let (span, picture) = match data_type {
            DataType::Number(of) => {
                return Ok(Self::of(Value::Number(request.number_of(of)), enabled));
            }
            DataType::Complex(of) => {
                let parts = [request.number_of(of), request.number_of(of)];
                return Ok(Self::of(Value::Complex(parts), enabled));
            }
            DataType::String { kind, .. } => (request.string(kind)?, None),
            DataType::Picture => {
                let (span, picture) = pictures.argument(request)?;
                (span, picture.number_type().map(|_| picture))
            }
        };
        let units = request.repaired().map_or_else(|| span.to_vec(request.machine), Ok)?;
        let value = Value::String(span.kind, units);
        Ok(Self { value, picture, enabled })
    }

    /// The value that is in a place now.
    pub fn at(machine: &Machine, place: &Place, enabled: Enabled) -> Served<Self> {
        let number = |of: NumberType, address| -> Served<Number> {
            Ok(Number::from_words(of, machine.words(address, of.words() as usize)?))
        };
        let (span, picture) = match *place {
            Place::Number(of, address) => {
                return Ok(Self::of(Value::Number(number(of, address)?), enabled));
            }
            Place::Complex(of, address) => {
                let parts = [number(of, address)?, number(of, address + of.words())?];
                return Ok(Self::of(Value::Complex(parts), enabled));
            }
            Place::String { span, varying: false } => (span, None),
            Place::String { span, varying: true } => (current(machine, span)?, None),
            Place::Picture(span, ref picture) => {
                (span, picture.number_type().map(|_| picture.clone()))
            }
        };
        Ok(Self { value: Value::String(span.kind, span.to_vec(machine)?), picture, enabled })
    }

    pub fn of(value: Value, enabled: Enabled) -> Self {
        Self { value, picture: None, enabled }
    }

    /// The value for any use but as characters: a numeric picture then gives its number.
    #[inline]
    pub fn arithmetic(&self, request: &Request) -> Served<Cow<'_, Value>> {
        let (Some(picture), Value::String(_, text)) = (&self.picture, &self.value) else {
            return Ok(Cow::Borrowed(&self.value));
        };
        let raise = |kind| failure(kind, &self.value, format_args!("a number by {picture}"));
        let value = picture.value_in(request.machine.float_format(), text, self.enabled);
        request.settle(value, raise).map(Cow::Owned)
    }

    #[inline]
    pub fn to_number(&self, request: &Request, to: NumberType) -> Served<Number> {
        let value = self.arithmetic(request)?;
        request.settle(value.to_number(to, self.enabled), |kind| failure(kind, &value, to))
    }

    pub fn into_units(self, request: &Request, kind: StringKind) -> Served<Vec<u16>> {
        let value = match self.value {
            Value::String(own, units) if own == kind => return Ok(units),
            _ => self.arithmetic(request)?,
        };
        request.settle(value.to_units(kind, self.enabled), |fault| match *value {
            Value::Number(number) | Value::Complex([number, _]) => {
                failure(fault, &value, format_args!("the {kind} form of {}", number.number_type()))
            }
            Value::String(..) => failure(fault, &value, kind),
        })
    }

    pub fn edit(&self, request: &Request, picture: &Picture) -> Served<Vec<u16>> {
        let value = match picture.number_type() {
            Some(_) => self.arithmetic(request)?,
            None => Cow::Borrowed(&self.value),
        };
        request.settle(picture.edit(&value, self.enabled), |kind| failure(kind, &value, picture))
    }
}

/// A value as a constant in a message.
pub fn quote(value: &Value) -> String {
    let (kind, all) = match value {
        Value::Number(number) => return number.to_string(),
        Value::Complex([real, imaginary]) => return format!("COMPLEX({real}, {imaginary})"),
        Value::String(kind, all) => (kind, all),
    };
    let shown = &all[..all.len().min(QUOTED_UNITS)];
    let more = if shown.len() < all.len() { "..." } else { "" };
    match kind {
        StringKind::Character => format!("'{}{more}'", units::text(shown)),
        StringKind::Bit => {
            format!("'{}{more}'B", String::from_iter(shown.iter().map(u16::to_string)))
        }
    }
}

/// The condition for a fault in converting `value` to the type `to`.
#[cold]
pub fn failure(kind: FaultKind, value: &Value, to: impl fmt::Display) -> Raised {
    let shown = quote(value);
    match (kind, value) {
        (FaultKind::Conversion { position }, Value::String(_, source)) => {
            let place = position + 1;
            let message = format!("{shown} cannot be converted to {to}: see character {place}");
            Raised { oncode: IN_ASSIGNMENT, source: source.clone(), ..Raised::of(kind, message) }
        }
        (FaultKind::Underflow, _) => Raised::of(kind, format!("{shown} is too small for {to}")),
        _ => Raised::of(kind, format!("{shown} does not fit {to}")),
    }
}

#[derive(Clone)]
pub enum Place {
    Number(NumberType, u32),
    Complex(NumberType, u32),
    String { span: Span, varying: bool },
    Picture(Span, Rc<Picture>),
}

pub struct Target {
    pub place: Place,
    pub enabled: Enabled,
}

impl Target {
    pub fn take(request: &mut Request, pictures: &mut Pictures) -> Served<Self> {
        let TypeCode { data_type, enabled } = request.choice(TypeCode::decode)?;
        let place = match data_type {
            DataType::Number(of) => Place::Number(of, request.address()),
            DataType::Complex(of) => Place::Complex(of, request.address()),
            DataType::String { kind, varying } => {
                Place::String { span: request.string(kind)?, varying }
            }
            DataType::Picture => {
                let (span, picture) = pictures.argument(request)?;
                Place::Picture(span, picture)
            }
        };
        Ok(Self { place, enabled })
    }

    pub fn assign(&self, request: &mut Request, datum: Datum) -> Served {
        let datum = Datum { enabled: self.enabled, ..datum };
        match &self.place {
            &Place::Number(of, address) => {
                store(request.machine, address, datum.to_number(request, of)?)
            }
            &Place::Complex(of, address) => {
                let (real, value) = (datum.to_number(request, of)?, &datum.value);
                let imaginary = request
                    .settle(value.to_imaginary_part(of, self.enabled), |kind| {
                        failure(kind, value, of)
                    })?;
                store(request.machine, address, real)?;
                store(request.machine, address + of.words(), imaginary)
            }
            Place::Picture(span, picture) => {
                let text = datum.edit(request, picture)?;
                span.write(request.machine, &text)
            }
            &Place::String { span, varying } => {
                let units = datum.into_units(request, span.kind)?;
                let (given, room) = (units.len(), span.length);
                if given > room
                    && self.enabled.contains(Enabled::STRING_SIZE)
                    && !request.is_forgiven()
                {
                    let message = format!("a string of length {given} is cut to {room}");
                    return Err(Raised::new(Condition::StringSize, message).retried().into());
                }
                let span = if varying { span.split(given).0 } else { span };
                span.write(request.machine, &units)?;
                if varying { set_length(request.machine, span) } else { Ok(()) }
            }
        }
    }
}

#[inline]
pub fn store(machine: &mut Machine, address: u32, number: Number) -> Served {
    if let Number::Fixed(value, of) = number
        && of.words() == 1
    {
        return Ok(machine.write(address, Word::from_i64(value as i64))?);
    }
    let words = number.words();
    let cells = machine.words_mut(address, words.len())?;
    cells.iter_mut().zip(words).for_each(|(cell, word)| *cell = word);
    Ok(())
}

/// The value of the VARYING string that has this room.
pub fn current(machine: &Machine, room: Span) -> Served<Span> {
    let length = machine.read(room.first_word().saturating_sub(1))?.to_i64();
    Ok(room.split(length.max(0) as usize).0)
}

/// Makes `span` the value of the VARYING string that it begins.
pub fn set_length(machine: &mut Machine, span: Span) -> Served {
    Ok(machine.write(span.first_word().saturating_sub(1), Word::from_i64(span.length as i64))?)
}
