//! GET LIST and GET EDIT, one value at a time.
//!
//! A field is consumed before it is converted. If that raises a condition the field goes into the
//! packet, and a second attempt converts it from there.

use super::Files;
use super::format::Item;
use super::input::{Line, Source, is_quote};
use super::statement::{Device, Statement};
use crate::executive::condition::Sequel;
use crate::executive::datum::{Datum, Pictures, Place, Target, failure};
use crate::executive::request::{Attempt, Interruption, Request, Served, malformed};
use crate::machine::Machine;
use crate::segment::convention::Condition;
use crate::value::{Constant, Enabled, FaultKind, FormatKind, StringKind, Value};

/// The ONCODEs of CONVERSION in input.
const IN_OTHER_ITEM: u16 = 613;
const IN_F_FIELD: u16 = 604;
const IN_E_FIELD: u16 = 607;

/// Tells the program whether to abandon the statement, as it must after ENDFILE or TRANSMIT.
pub fn conclude(request: &mut Request, served: Served) -> Served {
    match &served {
        Ok(()) => request.give_integer(0),
        Err(Interruption::Raise(raised)) if raised.sequel == Sequel::Next => {
            request.give_integer(1).and(served)
        }
        Err(_) => served,
    }
}

impl Files<'_> {
    pub(super) fn reading<T>(
        &mut self,
        machine: &Machine,
        statement: &mut Statement,
        read: impl FnOnce(&mut Source) -> Served<T>,
    ) -> Served<T> {
        match statement.device {
            Device::GetFile(block) => {
                let index = self.input(machine, block)?;
                let (file, prompt) = (&mut self.inputs[index], &mut self.outputs[0]);
                read(&mut Source::File { file, block, prompt })
            }
            Device::GetString(span) => {
                let text = span.split(statement.position).1.read(machine)?.to_vec();
                let mut line = Line { text, comma_due: statement.comma_due, ..Line::default() };
                let result = read(&mut Source::String(&mut line));
                statement.position += line.position;
                statement.comma_due = line.comma_due;
                result
            }
            _ => Err(malformed()),
        }
    }

    /// The field that an earlier attempt read, or else the one that `read` reads now.
    fn field(
        &mut self,
        request: &Request,
        statement: &mut Statement,
        read: impl FnOnce(&mut Source) -> Served<Vec<u16>>,
    ) -> Served<Vec<u16>> {
        match &request.attempt {
            Attempt::AfterUnit(field) | Attempt::Repaired(field) => Ok(field.clone()),
            _ => self.reading(request.machine, statement, read),
        }
    }

    /// Adds to a condition that converting a field has raised the field, and where it came from.
    fn blame(
        &mut self,
        machine: &Machine,
        device: Device,
        field: Vec<u16>,
        oncode: u16,
        served: Served,
    ) -> Served {
        let Err(Interruption::Raise(mut raised)) = served else { return served };
        if let Device::GetFile(block) = device {
            let index = self.input(machine, block)?;
            let file = &self.inputs[index];
            raised.message += &format!(" (line {} of {})", file.lines, file.name);
        }
        if raised.condition == Condition::Conversion {
            raised.oncode = oncode;
        }
        raised.source = field;
        Err(Interruption::Raise(raised))
    }

    pub fn get_list(&mut self, request: &mut Request, pictures: &mut Pictures) -> Served {
        let (mut statement, target) = (Statement::take(request)?, Target::take(request, pictures)?);
        let served =
            self.field(request, &mut statement, |source| source.list_item()).and_then(|field| {
                if field.is_empty() {
                    return Ok(());
                }
                let served = list_value(request, &field, target.enabled)
                    .and_then(|value| target.assign(request, Datum::of(value, target.enabled)));
                self.blame(request.machine, statement.device, field, IN_OTHER_ITEM, served)
            });
        statement.store(request.machine)?;
        conclude(request, served)
    }

    pub fn get_edit(&mut self, request: &mut Request, pictures: &mut Pictures) -> Served {
        let (mut statement, target) = (Statement::take(request)?, Target::take(request, pictures)?);
        let served = self.get_by_format(request, pictures, &mut statement, &target);
        statement.store(request.machine)?;
        conclude(request, served)
    }

    fn get_by_format(
        &mut self,
        request: &mut Request,
        pictures: &mut Pictures,
        statement: &mut Statement,
        target: &Target,
    ) -> Served {
        loop {
            let item = statement.format.item(request)?;
            if !item.kind.is_data() {
                statement.format.pass(item);
                self.reading(request.machine, statement, |source| {
                    source.control(item.kind, item.count())
                })?;
                continue;
            }
            let place = match (item.part, &target.place) {
                (Some(part), &Place::Complex(of, address)) => {
                    Some(Place::Number(of, address + part as u32 * of.words()))
                }
                (Some(1), _) => None,
                (_, place) => Some(place.clone()),
            };
            let target = place.map(|place| Target { place, enabled: target.enabled });
            self.get_field(request, pictures, statement, item, target)?;
            statement.format.pass(item);
            if item.is_last() {
                return Ok(());
            }
            request.attempt = Attempt::First;
        }
    }

    /// A real target has no use for an imaginary part, so there may be none.
    fn get_field(
        &mut self,
        request: &mut Request,
        pictures: &mut Pictures,
        statement: &mut Statement,
        item: Item,
        target: Option<Target>,
    ) -> Served {
        let width = match item.kind {
            FormatKind::L => None,
            FormatKind::A => item.width()?,
            FormatKind::P => Some(pictures.at(request.machine, item.picture)?.length()),
            _ => Some(item.required_width()?),
        };
        let field = self.field(request, statement, |source| match width {
            Some(width) => source.field(width),
            None => source.rest_of_line(),
        })?;
        let served =
            target.map_or(Ok(()), |target| assign_field(request, pictures, item, &field, &target));
        let oncode = match item.kind {
            FormatKind::F => IN_F_FIELD,
            FormatKind::E => IN_E_FIELD,
            _ => IN_OTHER_ITEM,
        };
        self.blame(request.machine, statement.device, field, oncode, served)
    }
}

fn characters(text: &[u16]) -> Value {
    Value::String(StringKind::Character, text.to_vec())
}

fn bits(request: &Request, text: &[u16], enabled: Enabled) -> Served<Value> {
    let bits = Datum::of(characters(text), enabled).into_units(request, StringKind::Bit)?;
    Ok(Value::String(StringKind::Bit, bits))
}

/// What a LIST item stands for: a string constant's value, or else its own characters.
fn list_value(request: &Request, item: &[u16], enabled: Enabled) -> Served<Value> {
    let Some((&quote, mut rest)) = item.split_first().filter(|(first, _)| is_quote(**first)) else {
        return Ok(characters(item));
    };
    let mut text = Vec::new();
    let suffix = loop {
        rest = match rest {
            [first, second, later @ ..] if [*first, *second] == [quote; 2] => {
                text.push(quote);
                later
            }
            [unit, later @ ..] if *unit != quote => {
                text.push(*unit);
                later
            }
            _ => break rest.get(1..).unwrap_or_default(),
        };
    };
    match *suffix {
        [letter] if letter | 0x20 == u16::from(b'b') => bits(request, &text, enabled),
        [_, ..] if enabled.contains(Enabled::CONVERSION) => {
            let kind = FaultKind::Conversion { position: item.len() - suffix.len() };
            Err(failure(kind, &characters(item), "a string").into())
        }
        _ => Ok(Value::String(StringKind::Character, text)),
    }
}

fn assign_field(
    request: &mut Request,
    pictures: &mut Pictures,
    item: Item,
    field: &[u16],
    target: &Target,
) -> Served {
    let enabled = target.enabled;
    let datum = match item.kind {
        FormatKind::F | FormatKind::E => {
            Datum::of(field_number(request, item, field, target)?, enabled)
        }
        kind if let Some(width) = kind.digit_bits() => {
            Datum::of(field_bits(field, width, enabled)?, enabled)
        }
        FormatKind::P => {
            let picture = pictures.at(request.machine, item.picture)?;
            let raise = |kind| failure(kind, &characters(field), &picture);
            request.settle(picture.value(field, enabled), raise)?;
            Datum {
                value: characters(field),
                picture: picture.number_type().map(|_| picture),
                enabled,
            }
        }
        _ => Datum::of(characters(field), enabled),
    };
    target.assign(request, datum)
}

/// The bits in a B field, whose digits each stand for `width` of them.
fn field_bits(field: &[u16], width: usize, enabled: Enabled) -> Served<Value> {
    let is_data = |unit: &u16| *unit != StringKind::Character.padding();
    let start = field.iter().position(is_data).unwrap_or(0);
    let end = field.iter().rposition(is_data).map_or(0, |last| last + 1);
    let mut bits = Vec::new();
    for (position, &unit) in field.iter().enumerate().take(end).skip(start) {
        let digit = char::from_u32(unit.into()).and_then(|digit| digit.to_digit(1 << width));
        if digit.is_none() && enabled.contains(Enabled::CONVERSION) {
            let kind = FaultKind::Conversion { position };
            return Err(failure(kind, &characters(field), StringKind::Bit).into());
        }
        bits.extend((0..width).rev().map(|at| (digit.unwrap_or(0) >> at & 1) as u16));
    }
    Ok(Value::String(StringKind::Bit, bits))
}

/// The number in an F or E field, in the target's type if that is arithmetic.
fn field_number(request: &Request, item: Item, field: &[u16], target: &Target) -> Served<Value> {
    let float = item.kind == FormatKind::E;
    let scale = if float { 0 } else { item.scale()? };
    let constant = match Constant::scan_field(field, float, item.places()?.unwrap_or(0), scale) {
        Ok(constant) => constant,
        Err(position) if target.enabled.contains(Enabled::CONVERSION) => {
            let to = format_args!("a number by {item}");
            return Err(failure(FaultKind::Conversion { position }, &characters(field), to).into());
        }
        Err(_) => Constant::ZERO,
    };
    let to = match target.place {
        Place::Number(to, _) => to,
        _ => constant.number_type(),
    };
    let raise = |kind| failure(kind, &characters(field), to);
    request.settle(constant.convert(to, target.enabled), raise).map(Value::Number)
}
