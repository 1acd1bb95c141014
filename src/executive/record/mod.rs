//! Record input and output: the services of READ, WRITE, REWRITE, DELETE and LOCATE.

mod framing;
mod image;
mod keyed;
mod overlay;
mod sequential;
mod store;
mod survey;
mod transfer;
mod update;

pub use framing::Framing;
pub use image::Record;
pub use keyed::Keyed;
pub use sequential::{ESCAPE, Layout};
pub use update::Updater;

use super::condition::Sequel;
use super::datum::{Datum, Pictures, Target, current};
use super::file::{Body, Files};
use super::request::{Interruption, Request, Served, malformed};
use super::units::{BLANK, Span};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::attributes::Property;
use crate::segment::convention::Condition;
use crate::value::{StringKind, Value};
use image::Variable;

/// READ SET pads a line to at least this length, unless the file has a RECSIZE.
const PADDED_LINE: usize = 512;
const UNITS_IN_A_WORD: usize = 4;

const READING: [Property; 2] = [Property::Record, Property::Input];
const WRITING: [Property; 2] = [Property::Record, Property::Output];
const UPDATING: [Property; 2] = [Property::Record, Property::Update];

type Key = Option<Vec<u16>>;

/// What one record statement leaves for the next.
#[derive(Default)]
pub struct Records {
    /// The record that was last read, while REWRITE and DELETE may still act on it.
    current: Option<Record>,
    /// Where READ SET has put it.
    buffer: Option<Span>,
    /// What LOCATE has promised to write.
    located: Option<(Variable, Key)>,
}

impl Records {
    pub fn has_located(&self) -> bool {
        self.located.is_some()
    }
}

/// The arguments that most of the services share.
fn arguments(request: &mut Request) -> Served<(u32, Option<Variable>, Key)> {
    let (block, variable) = (request.address(), Variable::take(request)?);
    let (has_key, key) = (request.integer() != 0, request.string(StringKind::Character)?);
    let key = key.read(request.machine)?;
    Ok((block, variable, has_key.then(|| key.to_vec())))
}

/// Tells the program whether the statement has failed. After RECORD it has not.
fn conclude(request: &mut Request, served: Served) -> Served {
    match &served {
        Err(Interruption::Raise(raised)) if raised.sequel == Sequel::Next => {
            request.give_integer((raised.condition != Condition::Record).into()).and(served)
        }
        Err(_) => served,
        Ok(()) => request.give_integer(0),
    }
}

impl Files<'_> {
    pub fn read(&mut self, request: &mut Request) -> Served {
        let (block, variable, key) = arguments(request)?;
        let file = self.ready(request, block, "READ", READING)?;
        let variable = variable.map(|variable| file.fitted(variable));
        let wanted = variable.map_or(PADDED_LINE, Variable::length);
        let served = self.fetch(block, key, wanted).and_then(|()| {
            let file = self.in_use(block)?.0;
            variable.map_or(Ok(()), |variable| file.deliver(request.machine, variable))
        });
        conclude(request, served)
    }

    pub fn ignore(&mut self, request: &mut Request) -> Served {
        let (block, count) = (request.address(), request.integer());
        self.ready(request, block, "READ", READING)?;
        self.settle(block, PADDED_LINE)?;
        let served = (0..count).try_for_each(|_| self.fetch(block, None, 1));
        self.in_use(block)?.0.records.current = None;
        served
    }

    /// Makes the next record, or that with the key, the current one.
    fn fetch(&mut self, block: u32, key: Key, wanted: usize) -> Served {
        self.settle(block, wanted)?;
        let (file, prompt) = self.in_use(block)?;
        file.fetch(prompt, key, wanted)?;
        let warning = file.check_last_record();
        file.at_end = file.records.current.is_none();
        let served = if file.at_end { Err(file.label.ended()) } else { Ok(()) };
        self.warnings.extend(warning);
        served
    }

    /// Without a buffer, says how many words READ SET needs. With one, fills it.
    pub fn fill_buffer(&mut self, request: &mut Request) -> Served {
        let (file, address) = (self.in_use(request.address())?.0, request.address());
        let record = file.records.current.as_ref().ok_or_else(malformed)?;
        file.check_floats(record, request.machine)?;
        let padded = if record.binary { 0 } else { file.size().unwrap_or(PADDED_LINE) };
        let length = record.units.len().max(padded);
        let counted = u32::from(file.attributes.has(Property::ScalarVarying));
        if address != 0 {
            request.machine.write(address, Word::from_i64(record.units.len() as i64))?;
            let start = i64::from(address + counted) * i64::from(Word::BITS);
            let span = Span::new(request.machine, StringKind::Character, start, length as i64)?;
            span.write(request.machine, &record.units)?;
            file.records.buffer = Some(span);
        }
        request.give_integer(1 + length.div_ceil(UNITS_IN_A_WORD) as i64)
    }

    pub fn key_to(&mut self, request: &mut Request, pictures: &mut Pictures) -> Served {
        let (file, target) = (self.in_use(request.address())?.0, Target::take(request, pictures)?);
        let Body::Keyed(keyed) = &file.body else {
            return Err(file.label.misused("KEYTO", "has no keys"));
        };
        let key = request.repaired().unwrap_or_else(|| keyed.last_key());
        target.assign(request, Datum::of(Value::String(StringKind::Character, key), target.enabled))
    }

    pub fn write(&mut self, request: &mut Request) -> Served {
        let (block, variable, key) = arguments(request)?;
        self.ready(request, block, "WRITE", WRITING)?;
        let served = self.write_located(request.machine, block).and_then(|()| {
            self.append(request.machine, block, variable.ok_or_else(malformed)?, key)
        });
        conclude(request, served)
    }

    /// Writes the record that was located before, and promises this one, if there is one.
    pub fn locate(&mut self, request: &mut Request) -> Served {
        let (block, variable, key) = arguments(request)?;
        self.ready(request, block, "LOCATE", WRITING)?;
        let served = self.write_located(request.machine, block);
        self.in_use(block)?.0.records.located = variable.map(|variable| (variable, key));
        served
    }

    pub(super) fn write_located(&mut self, machine: &Machine, block: u32) -> Served {
        let located = self.in_use(block)?.0.records.located.take();
        located.map_or(Ok(()), |(variable, key)| {
            self.append(machine, block, variable.in_use(machine)?, key)
        })
    }

    fn append(&mut self, machine: &Machine, block: u32, variable: Variable, key: Key) -> Served {
        self.settle(block, variable.length())?;
        let (file, standard) = self.in_use(block)?;
        file.append(machine, standard, variable, key)
    }

    pub fn rewrite(&mut self, request: &mut Request) -> Served {
        let (block, variable, key) = arguments(request)?;
        let file = self.ready(request, block, "REWRITE", UPDATING)?;
        let (record, misfit) = match (variable, &file.records) {
            (Some(variable), _) => file.outgoing(request.machine, variable)?,
            (None, Records { current: Some(read), buffer: Some(buffer), .. })
                if file.attributes.has(Property::ScalarVarying) =>
            {
                let units = current(request.machine, *buffer)?.to_vec(request.machine)?;
                (Record { units, ..*read }, Ok(()))
            }
            (None, Records { current: Some(read), buffer: Some(buffer), .. }) => {
                let mut units = buffer.to_vec(request.machine)?;
                let used = units.iter().rposition(|&unit| unit != BLANK).map_or(0, |last| last + 1);
                units.truncate(used.max(read.units.len()));
                (Record { units, ..*read }, Ok(()))
            }
            // After READ INTO the record in the file stays as it is.
            (None, Records { current: Some(_), .. }) => return Ok(()),
            (None, _) => return Err(file.nothing_read("REWRITE")),
        };
        file.replace("REWRITE", key, Some(&record)).and(misfit)
    }

    pub fn delete(&mut self, request: &mut Request) -> Served {
        let (block, _, key) = arguments(request)?;
        self.ready(request, block, "DELETE", UPDATING)?.replace("DELETE", key, None)
    }
}
