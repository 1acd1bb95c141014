//! Values as text. Each is shown as PUT LIST would write it to a file.

use super::Answer;
use super::datum::{Bits, Datum, WORD};
use super::image::{Image, Name};
use super::place::Place;
use super::scope::Scope;
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::convention::{NULL, POINTER_ADDRESS_BITS, address_in, named_block};
use crate::segment::table::Class;
use crate::source::decode;
use crate::value::{Enabled, Number, StringKind, Value};

/// The most single values that `print` or a post-mortem shows of one variable.
pub const MOST_SHOWN: usize = 100;
const NOT_SET: &str = "<not set>";

fn text(units: &[u16]) -> String {
    decode(&Vec::from_iter(units.iter().map(|&unit| unit as u8)))
}

/// A constant for the characters, with any that would disturb a terminal in hexadecimal.
fn quoted(units: &[u16]) -> String {
    let is_control = |unit: &u16| *unit < 0x20 || *unit == 0x7f || *unit > 0xff;
    let pieces =
        units.chunk_by(|a, b| is_control(a) == is_control(b)).map(|run| {
            match is_control(&run[0]) {
                true => format!(
                    "'{}'X",
                    String::from_iter(run.iter().map(|unit| format!("{unit:02X}")))
                ),
                false => format!("'{}'", text(run).replace('\'', "''")),
            }
        });
    if units.is_empty() { "''".into() } else { Vec::from_iter(pieces).join("||") }
}

fn show_value(value: &Value) -> String {
    match value {
        Value::Number(number) => number.to_string(),
        Value::Complex(_) => {
            let units = value.to_units(StringKind::Character, Enabled::DEFAULT);
            text(&units.unwrap_or_else(|fault| fault.value)).trim().to_owned()
        }
        Value::String(StringKind::Character, units) => quoted(units),
        Value::String(StringKind::Bit, bits) => {
            format!("'{}'B", String::from_iter(bits.iter().map(u16::to_string)))
        }
    }
}

fn file_name(machine: &Machine, block: Word) -> Option<String> {
    let length = machine.read(address_in(block) + named_block::NAME_LENGTH).ok()?.to_i64();
    let mut bits = Bits { machine, at: i64::from(address_in(block) + named_block::NAME) * WORD };
    bits.units(StringKind::Character, length.min(256)).ok().map(|units| text(&units))
}

/// The members of an ordinal type are named constants of that type.
fn ordinal_name(image: &Image, machine: &Machine, number: Number, ty: &str) -> Option<String> {
    let has_value = |&name: &Name| match image.symbol(name).class {
        Class::Constant(offset) => {
            machine.read(image.text_start(name.module) + offset).ok().map(Word::to_i64)
                == number.to_integer()
        }
        _ => false,
    };
    let member = image.names().filter(|&name| image.ordinal_type(name) == Some(ty)).find(has_value);
    member.map(|name| image.symbol(name).name.clone())
}

/// The name of the label or the procedure that `code` leads to.
fn code_name(image: &Image, code: u32, is_label: bool) -> Option<String> {
    if !is_label && image.statement_at(code).is_none() {
        return image
            .program
            .name_at(code)
            .or_else(|| Some(&image.program.link_at(code)?.1.import()?.name))
            .map(str::to_owned);
    }
    let statement = image.statement_at(code)?;
    let target = if is_label { image.body_from(code)? } else { statement };
    let label =
        || image.labels().map(|(name, _)| name).find(|&name| image.code_of(name) == Some(code));
    let name = if is_label { label() } else { image.procedure_at(code) };
    let name = name.map_or("a statement", |name| &image.symbol(name).name);
    Some(format!("{name} at {}", image.location(target)))
}

impl Datum {
    pub fn attributes(&self) -> String {
        match self {
            Self::Value(Value::Number(number)) => number.number_type().to_string(),
            Self::Value(Value::Complex([real, _])) => format!("COMPLEX {}", real.number_type()),
            Self::Value(Value::String(kind, units)) => format!("{kind}({})", units.len()),
            Self::Ordinal(_, ty) => format!("ORDINAL {ty}"),
            Self::Picture(picture, _) => format!("PICTURE '{picture}'"),
            other => other.noun().into(),
        }
    }

    pub fn show(&self, image: &Image, machine: &Machine) -> String {
        let unset = || NOT_SET.to_owned();
        match self {
            Self::Value(value) => show_value(value),
            Self::Ordinal(number, ty) => {
                ordinal_name(image, machine, *number, ty).unwrap_or_else(|| number.to_string())
            }
            Self::Picture(_, units) => quoted(units),
            Self::Pointer(word) if word.to_i64() == NULL => "NULL()".into(),
            Self::Offset(word) if word.is_zero() => "NULL()".into(),
            Self::Pointer(word) if word.is_zero() => unset(),
            Self::Pointer(word) => match word.bits() >> POINTER_ADDRESS_BITS {
                0 => format!("POINTER(0{:o})", address_in(*word)),
                bit => format!("POINTER(0{:o}, bit {bit})", address_in(*word)),
            },
            Self::Offset(word) => format!("OFFSET({})", word.to_i64()),
            Self::Label([code, ..]) | Self::Entry([code, ..]) => {
                code_name(image, address_in(*code), matches!(self, Self::Label(_)))
                    .unwrap_or_else(unset)
            }
            Self::File(block) => {
                file_name(machine, *block).map_or_else(unset, |name| format!("FILE({name})"))
            }
            Self::Area(used) => format!("AREA with {used} words in use"),
            Self::Aggregate(all) => {
                let shown = all.iter().take(MOST_SHOWN).map(|each| each.show(image, machine));
                let more = (all.len() > MOST_SHOWN).then(|| "...".to_owned());
                format!("({})", Vec::from_iter(shown.chain(more)).join(", "))
            }
        }
    }
}

impl Scope<'_, '_> {
    pub fn show(&self, datum: &Datum) -> String {
        datum.show(self.image, &self.process.machine)
    }

    /// The value on one line, with parentheses around each dimension and structure. `room` counts
    /// down the values that may still be shown.
    pub fn inline(&mut self, place: &Place, room: &mut usize) -> Answer<String> {
        let parts: Box<dyn Iterator<Item = Place>> = match place.axes().next() {
            Some(axis) => Box::new((axis.lower..=axis.upper).map(|at| place.at(at))),
            None if self.is_structure(place) => Box::new(self.members(place)?.into_iter()),
            None => {
                *room = room.saturating_sub(1);
                let cell = self.cell(place)?;
                if cell.is_unset(self.image, &self.process.machine) {
                    return Ok(NOT_SET.into());
                }
                let datum = cell.load(self.image, &self.process.machine);
                return Ok(datum.map_or_else(|why| format!("<{why}>"), |datum| self.show(&datum)));
            }
        };
        let mut shown = Vec::new();
        for part in parts {
            if *room == 0 || shown.len() == MOST_SHOWN {
                shown.push("...".into());
                break;
            }
            shown.push(self.inline(&part, room)?);
        }
        Ok(format!("({})", shown.join(", ")))
    }

    /// The equations of the variables of the frame's blocks, with so many values of each at most.
    pub fn all_equations(&mut self, most: usize) -> Answer<Vec<String>> {
        let mut lines = Vec::new();
        for found in self.variables(self.local_blocks())? {
            let mut own = Vec::new();
            let shown = self
                .place(found, None, &[])
                .and_then(|place| self.equations(&place, &mut { most }, &mut own));
            lines.extend(own.into_iter().chain(shown.err()));
        }
        Ok(lines)
    }

    /// `NAME = value` for a variable, or for each member of a structure, as PUT DATA names them.
    pub fn equations(
        &mut self,
        place: &Place,
        room: &mut usize,
        lines: &mut Vec<String>,
    ) -> Answer {
        let parts: Box<dyn Iterator<Item = Place>> = match place.axes().next() {
            _ if !self.is_structure(place) => {
                let value = self.inline(place, room)?;
                lines.push(format!("{} = {value}", self.name_of(place)));
                return Ok(());
            }
            Some(axis) => Box::new((axis.lower..=axis.upper).map(|at| place.at(at))),
            None => Box::new(self.members(place)?.into_iter()),
        };
        for part in parts {
            if *room == 0 || lines.len() >= MOST_SHOWN {
                lines.extend(lines.last().is_none_or(|last| last != "...").then(|| "...".into()));
                break;
            }
            self.equations(&part, room, lines)?;
        }
        Ok(())
    }
}
