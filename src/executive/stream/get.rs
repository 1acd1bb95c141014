//! GET LIST and GET EDIT, one value at a time.
//!
//! A field is consumed before it is converted. If that raises a condition the field goes into the
//! packet, and a second attempt converts it from there.

use super::format::Item;
use super::input::{Line, Source, is_blank, is_quote};
use super::statement::{Device, Statement};
use crate::executive::condition::{Raised, Sequel};
use crate::executive::datum::{Datum, Pictures, Place, Target, failure};
use crate::executive::file::{Body, Files};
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
        let copy = statement.copy;
        let noting = |source: &mut Source| {
            if copy == 0 {
                return (read(source), Vec::new());
            }
            let line = source.line();
            line.passed = Some((Vec::new(), if line.spent { 0 } else { line.position }));
            let (result, line) = (read(source), source.line());
            let (mut lines, start) = line.passed.take().unwrap_or_default();
            lines.push(if line.spent {
                Vec::new()
            } else {
                line.text[start..line.position].to_vec()
            });
            (result, lines)
        };
        let (result, passed) = match statement.device {
            Device::GetFile(block) => {
                let (open, prompt) = self.in_use(block)?;
                let Body::Input(file) = &mut open.body else {
                    return Err(open.label.misused("GET", "is not open as INPUT"));
                };
                let (result, passed) = noting(&mut Source::File { file, prompt });
                (open.noting_end(result), passed)
            }
            Device::GetString(span) => {
                let text = span.split(statement.position).1.to_vec(machine)?;
                let mut line = Line { text, comma_due: statement.comma_due, ..Line::default() };
                let noted = noting(&mut Source::String(&mut line));
                statement.position += line.position;
                statement.comma_due = line.comma_due;
                noted
            }
            _ => return Err(malformed()),
        };
        for (index, text) in passed.iter().enumerate() {
            if index > 0 {
                self.output(copy)?.control(None, FormatKind::Skip, 1)?;
            }
            self.output(copy)?.put(None, text)?;
        }
        result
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

    /// Adds to a condition the field that has raised it, and where that came from.
    pub(super) fn blame(
        &mut self,
        statement: &Statement,
        field: Vec<u16>,
        mut raised: Raised,
    ) -> Interruption {
        if let Device::GetFile(block) = statement.device
            && let Ok((open, _)) = self.in_use(block)
            && let Body::Input(file) = &open.body
        {
            raised.message +=
                &format!(", in line {} of {}", file.reader.borrow().count, open.label);
            raised.file = block;
        }
        Raised { source: field, ..raised }.into()
    }

    /// Blames the field for a failure to convert it, which has `oncode` if it is CONVERSION.
    fn converted(
        &mut self,
        statement: &Statement,
        field: Vec<u16>,
        oncode: u16,
        served: Served,
    ) -> Served {
        let Err(Interruption::Raise(mut raised)) = served else { return served };
        if raised.condition == Condition::Conversion {
            raised.oncode = oncode;
        }
        Err(self.blame(statement, field, *raised))
    }

    /// Assigns a LIST item or the value of a DATA item. A null one leaves the target as it is.
    pub(super) fn assign_constant(
        &mut self,
        request: &mut Request,
        statement: &Statement,
        target: &Target,
        field: Vec<u16>,
    ) -> Served {
        if field.is_empty() && !matches!(request.attempt, Attempt::Repaired(_)) {
            return Ok(());
        }
        let served = list_value(request, &field, target.enabled)
            .and_then(|value| target.assign(request, Datum::of(value, target.enabled)));
        self.converted(statement, field, IN_OTHER_ITEM, served)?;
        self.count(statement)
    }

    pub fn get_list(&mut self, request: &mut Request, pictures: &mut Pictures) -> Served {
        let (mut statement, target) = (Statement::take(request)?, Target::take(request, pictures)?);
        let field = self.field(request, &mut statement, |source| source.list_item());
        let served =
            field.and_then(|field| self.assign_constant(request, &statement, &target, field));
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
            let item = statement.cursor()?.item(request)?;
            if !item.kind.is_data() {
                let moved = self.reading(request.machine, statement, |source| {
                    source.control(item.kind, item.count())
                });
                if !matches!(moved, Err(Interruption::Signal)) {
                    statement.cursor()?.pass(item);
                }
                moved?;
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
            statement.cursor()?.pass(item);
            if item.is_last() {
                return self.count(statement);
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
        self.converted(statement, field, oncode, served)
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
    let plain: Vec<_> =
        field.iter().map(|&unit| if is_blank(unit) { b' '.into() } else { unit }).collect();
    let constant = match Constant::scan_field(&plain, float, item.places()?.unwrap_or(0), scale) {
        Ok(constant) => constant,
        Err(position) if target.enabled.contains(Enabled::CONVERSION) => {
            let to = format_args!("a number by {item}");
            return Err(failure(FaultKind::Conversion { position }, &characters(field), to).into());
        }
        Err(_) => Constant::ZERO,
    };
    let to = match target.place {
        Place::Number(to, _) => to,
        _ => constant.number_type(request.machine.float_format()),
    };
    let raise = |kind| failure(kind, &characters(field), to);
    request.settle(constant.convert(to, target.enabled), raise).map(Value::Number)
}
