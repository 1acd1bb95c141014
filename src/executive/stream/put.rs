//! PUT LIST and PUT EDIT, one value at a time.

use super::format::Item;
use super::statement::{Device, Statement};
use super::{oncode, wrong_for_string};
use crate::executive::condition::Raised;
use crate::executive::datum::{Datum, Pictures, failure};
use crate::executive::file::Files;
use crate::executive::request::{Attempt, Request, Served, malformed};
use crate::executive::units::BLANK;
use crate::machine::Machine;
use crate::value::{Constant, FixedType, FormatKind, Number, NumberType, StringKind, Value};

const QUOTE: u16 = b'\'' as u16;
/// Blanks are written this many at a time.
const BLANKS: [u16; 128] = [BLANK; 128];

impl Files<'_> {
    pub fn put_list(&mut self, request: &mut Request, pictures: &mut Pictures) -> Served {
        let (mut statement, datum) = (Statement::take(request)?, Datum::take(request, pictures)?);
        let is_string = matches!(datum.value, Value::String(..)) && datum.picture.is_none();
        if let Device::PutFile(block) = statement.device {
            let output = self.output(block)?;
            let text = match &request.attempt {
                Attempt::AfterPage(pending) => pending.clone(),
                _ => constant(request, datum, !output.is_print())?,
            };
            output.put_item(
                Some(request.machine),
                &text,
                if is_string { 0 } else { text.len() },
            )?;
            return self.count(&statement);
        }
        let text = constant(request, datum, true)?;
        self.put(request.machine, &mut statement, &text)?;
        // The blank after the last item need not fit.
        if matches!(statement.device, Device::PutString { span, .. } if statement.position < span.length)
        {
            self.put(request.machine, &mut statement, &[BLANK])?;
        }
        statement.store(request.machine)
    }

    pub fn put_edit(&mut self, request: &mut Request, pictures: &mut Pictures) -> Served {
        let (mut statement, datum) = (Statement::take(request)?, Datum::take(request, pictures)?);
        let served = self.put_by_format(request, pictures, &mut statement, datum);
        statement.store(request.machine).and(served)?;
        self.count(&statement)
    }

    fn put_by_format(
        &mut self,
        request: &mut Request,
        pictures: &mut Pictures,
        statement: &mut Statement,
        datum: Datum,
    ) -> Served {
        if let Attempt::AfterPage(pending) = &request.attempt {
            self.put(request.machine, statement, pending)?;
            if !statement.unfinished {
                return Ok(());
            }
        }
        loop {
            let item = statement.cursor()?.item(request)?;
            statement.unfinished = !item.is_last();
            if item.is_last() {
                let field = edit(request, pictures, item, datum)?;
                statement.cursor()?.pass(item);
                return self.put(request.machine, statement, &field);
            } else if item.kind.is_data() {
                let field = edit(request, pictures, item, datum.clone())?;
                statement.cursor()?.pass(item);
                self.put(request.machine, statement, &field)?;
            } else {
                statement.cursor()?.pass(item);
                self.put_control(request.machine, statement, item.kind, item.count())?;
            }
        }
    }

    pub(super) fn put(
        &mut self,
        machine: &mut Machine,
        statement: &mut Statement,
        text: &[u16],
    ) -> Served {
        match statement.device {
            Device::PutFile(block) => self.output(block)?.put(Some(machine), text),
            Device::PutString { span, .. } => {
                let (field, _) = span.split(statement.position).1.split(text.len());
                field.write(machine, text)?;
                statement.position += field.length;
                if field.length < text.len() {
                    let message = format!("PUT STRING needs more than {} characters", span.length);
                    return Err(Raised::error(oncode::STRING_EXCEEDED, message).into());
                }
                Ok(())
            }
            _ => Err(malformed()),
        }
    }

    pub(super) fn put_control(
        &mut self,
        machine: &mut Machine,
        statement: &mut Statement,
        kind: FormatKind,
        count: i64,
    ) -> Served {
        match statement.device {
            _ if kind == FormatKind::X => (0..count).step_by(BLANKS.len()).try_for_each(|done| {
                self.put(machine, statement, &BLANKS[..BLANKS.len().min((count - done) as usize)])
            }),
            Device::PutFile(block) => self.output(block)?.control(Some(machine), kind, count),
            _ => Err(wrong_for_string(kind)),
        }
    }
}

/// A value as LIST and DATA write it. Only a character string may go without its `quotes`.
pub fn constant(request: &Request, datum: Datum, quotes: bool) -> Served<Vec<u16>> {
    let string = match datum.value {
        Value::String(kind, _) if datum.picture.is_none() => Some(kind),
        _ => None,
    };
    let text = datum.into_units(request, StringKind::Character)?;
    Ok(match string {
        Some(StringKind::Bit) => [quoted(&text), vec![b'B'.into()]].concat(),
        Some(StringKind::Character) if quotes => quoted(&text),
        _ => text,
    })
}

pub fn quoted(text: &[u16]) -> Vec<u16> {
    let mut constant = Vec::with_capacity(text.len() + 3);
    constant.push(QUOTE);
    for part in text.split_inclusive(|&unit| unit == QUOTE) {
        constant.extend_from_slice(part);
        constant.extend(part.last().filter(|&&unit| unit == QUOTE));
    }
    constant.push(QUOTE);
    constant
}

/// The field that a data format item makes of a value.
fn edit(request: &Request, pictures: &mut Pictures, item: Item, datum: Datum) -> Served<Vec<u16>> {
    let datum = match (item.part, &datum.value) {
        (Some(part), Value::Complex(parts)) => Datum::of(Value::Number(parts[part]), datum.enabled),
        (Some(1), _) => {
            Datum::of(Value::Number(Number::Fixed(0, FixedType::binary(1, 0))), datum.enabled)
        }
        _ => datum,
    };
    let mut text = match item.kind {
        FormatKind::A => datum.into_units(request, StringKind::Character)?,
        kind if let Some(width) = kind.digit_bits() => {
            let digit = |bits: &[u16]| {
                let value = bits.iter().fold(0, |all, bit| all << 1 | bit) << (width - bits.len());
                u16::from(b"0123456789ABCDEF"[usize::from(value)])
            };
            datum.into_units(request, StringKind::Bit)?.chunks(width).map(digit).collect()
        }
        FormatKind::F | FormatKind::E => return edit_number(request, item, &datum),
        FormatKind::P => return datum.edit(request, &*pictures.at(request.machine, item.picture)?),
        _ => return Err(item.fault("is only for input")),
    };
    text.resize(item.width()?.unwrap_or(text.len()), BLANK);
    Ok(text)
}

fn edit_number(request: &Request, item: Item, datum: &Datum) -> Served<Vec<u16>> {
    let width = item.required_width()?;
    if width == 0 {
        return Ok(Vec::new());
    }
    let number = number_of(request, datum)?;
    let field = if item.kind == FormatKind::F {
        number.edit_fixed(width, item.places()?.unwrap_or(0), item.scale()?)
    } else {
        let own = number.number_type().float_digits() - 1;
        let places = item.places()?.unwrap_or(own);
        number.edit_float(width, places, item.digits(places)?)
    };
    request.settle(field, |kind| failure(kind, &Value::Number(number), item))
}

/// A value as a number. A character string has the type of the constant that it holds.
fn number_of(request: &Request, datum: &Datum) -> Served<Number> {
    let of = match &*datum.arithmetic(request)? {
        Value::Number(number) | Value::Complex([number, _]) => return Ok(*number),
        Value::String(StringKind::Bit, _) => NumberType::Fixed(FixedType::binary(71, 0)),
        Value::String(StringKind::Character, text) => Constant::scan(text)
            .map_or(NumberType::Fixed(FixedType::FROM_CHARACTERS), |constant| {
                constant.number_type(request.machine.float_format())
            }),
    };
    datum.to_number(request, of)
}
