//! Record input and output: the services of READ, WRITE, REWRITE, DELETE and LOCATE.

mod image;
mod keyed;
mod sequential;
mod store;

pub use keyed::Keyed;
pub use sequential::Updater;

use super::condition::{Raised, Sequel};
use super::datum::{Datum, Pictures, Target, current};
use super::file::{Body, File, Files};
use super::request::{Interruption, Request, Served, malformed};
use super::stream::OutputFile;
use super::units::{self, Span};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::attributes::{Property, Size};
use crate::segment::convention::Condition;
use crate::segment::service::RecordForm;
use crate::value::{StringKind, Value};
use image::{BLANK, Record, Variable};
use sequential::Layout;

/// The ONCODEs of RECORD, and of ERROR.
const VARIABLE_TOO_SHORT: u16 = 21;
const VARIABLE_TOO_LONG: u16 = 22;
const NOTHING_READ: u16 = 1007;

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
        self.ready(request, block, "READ", READING)?;
        let (file, prompt) = self.in_use(block)?;
        let variable = variable.map(|variable| file.fitted(variable));
        let wanted = variable.map_or(PADDED_LINE, Variable::length);
        let served = file.fetch(prompt, key, wanted).and_then(|()| {
            variable.map_or(Ok(()), |variable| file.deliver(request.machine, variable))
        });
        conclude(request, served)
    }

    pub fn ignore(&mut self, request: &mut Request) -> Served {
        let (block, count) = (request.address(), request.integer());
        self.ready(request, block, "READ", READING)?;
        let (file, prompt) = self.in_use(block)?;
        let served = (0..count).try_for_each(|_| file.fetch(prompt, None, 1));
        file.records.current = None;
        served
    }

    /// Without a buffer, says how many words READ SET needs. With one, fills it.
    pub fn fill_buffer(&mut self, request: &mut Request) -> Served {
        let (file, address) = (self.in_use(request.address())?.0, request.address());
        let record = file.records.current.as_ref().ok_or_else(malformed)?;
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
            let (file, standard) = self.in_use(block)?;
            file.append(request.machine, standard, variable.ok_or_else(malformed)?, key)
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
        let (file, standard) = self.in_use(block)?;
        let located = file.records.located.take();
        located.map_or(Ok(()), |(variable, key)| {
            file.append(machine, standard, variable.in_use(machine)?, key)
        })
    }

    pub fn rewrite(&mut self, request: &mut Request) -> Served {
        let (block, variable, key) = arguments(request)?;
        let file = self.ready(request, block, "REWRITE", UPDATING)?;
        let (record, misfit) = match (variable, &file.records) {
            (Some(variable), _) => file.outgoing(request.machine, variable)?,
            (None, Records { current: Some(read), buffer: Some(buffer), .. })
                if file.attributes.has(Property::ScalarVarying) =>
            {
                let units = current(request.machine, *buffer)?.read(request.machine)?.to_vec();
                (Record { units, binary: read.binary }, Ok(()))
            }
            (None, Records { current: Some(read), buffer: Some(buffer), .. }) => {
                let mut units = buffer.read(request.machine)?.to_vec();
                let used = units.iter().rposition(|&unit| unit != BLANK).map_or(0, |last| last + 1);
                units.truncate(used.max(read.units.len()));
                (Record { units, binary: read.binary }, Ok(()))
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

impl File<'_> {
    fn layout(&self) -> Layout {
        Layout::of(&self.attributes)
    }

    fn size(&self) -> Option<usize> {
        self.attributes.size(Size::Record)
    }

    fn fitted(&self, variable: Variable) -> Variable {
        variable.on(matches!(self.layout(), Layout::Bytes(_)))
    }

    fn check_key(&self, statement: &str, key: &Key) -> Served {
        match (key, &self.body) {
            (None, _) if self.attributes.has(Property::Direct) => {
                Err(self.label.misused(&format!("{statement} without a key"), "is open as DIRECT"))
            }
            (None, _) | (_, Body::Keyed(_)) => Ok(()),
            _ => Err(self.label.misused(&format!("{statement} with a key"), "is not KEYED")),
        }
    }

    fn nothing_read(&self, statement: &str) -> Interruption {
        let message = format!("{statement} needs a record just read from {}", self.label);
        self.label.raise(Condition::Error, NOTHING_READ, message).into()
    }

    fn misfit(&self, record: usize, variable: usize) -> Served {
        let oncode = if record > variable { VARIABLE_TOO_SHORT } else { VARIABLE_TOO_LONG };
        let (which, source) = match &self.body {
            Body::Input(input) => (format!("record {}", input.reader.borrow().count), Vec::new()),
            Body::Update(updater) => (format!("record {}", updater.count()), Vec::new()),
            Body::Keyed(keyed) => {
                (format!("record '{}'", units::text(&keyed.last_key())), keyed.last_key())
            }
            _ => ("a record".to_owned(), Vec::new()),
        };
        let message = format!(
            "{which} of {} has {record} characters, but the variable has {variable}",
            self.label
        );
        Err(Raised { source, ..self.label.raise(Condition::Record, oncode, message) }.into())
    }

    /// Makes the next record, or that with the key, the current one.
    fn fetch(&mut self, prompt: &mut OutputFile, key: Key, wanted: usize) -> Served {
        self.check_key("READ", &key)?;
        self.records = Records::default();
        let (layout, label) = (self.layout(), &self.label);
        let read = match &mut self.body {
            Body::Input(input) => layout.read(&mut *input.prompted(prompt)?, wanted, None),
            Body::Update(updater) => updater.read(layout, wanted),
            Body::Keyed(keyed) => Ok(keyed.read(label, key)?),
            _ => return Err(malformed()),
        };
        self.records.current = read.map_err(|error| label.unreadable(error))?;
        self.at_end = self.records.current.is_none();
        if self.at_end { Err(label.ended()) } else { Ok(()) }
    }

    /// A line may be shorter than its variable, since editors drop trailing blanks.
    fn deliver(&self, machine: &mut Machine, variable: Variable) -> Served {
        let record = self.records.current.as_ref().ok_or_else(malformed)?;
        variable.store(machine, record)?;
        let (given, room) = (record.units.len(), variable.length());
        let is_line = !record.binary && variable.form != RecordForm::Binary;
        let is_line = is_line && !self.attributes.has(Property::Fixed);
        let fits =
            given == room || given < room && (is_line || variable.form == RecordForm::Varying);
        if fits { Ok(()) } else { self.misfit(given, room) }
    }

    /// The record to write for a variable, and the condition to raise once it has been written.
    fn outgoing(&self, machine: &Machine, variable: Variable) -> Served<(Record, Served)> {
        let mut record = self.fitted(variable).load(machine)?;
        let given = record.units.len();
        let Some(size) = self.size().filter(|_| !record.binary) else {
            return Ok((record, Ok(())));
        };
        let is_fixed = self.attributes.has(Property::Fixed);
        record.units.resize(if is_fixed { size } else { size.min(given) }, BLANK);
        let fits =
            given == size || given < size && (!is_fixed || variable.form == RecordForm::Varying);
        Ok((record, if fits { Ok(()) } else { self.misfit(size, given) }))
    }

    fn append(
        &mut self,
        machine: &Machine,
        standard: &mut OutputFile,
        variable: Variable,
        key: Key,
    ) -> Served {
        if key.is_some() {
            self.check_key("WRITE", &key)?;
        }
        let ((record, misfit), layout) = (self.outgoing(machine, variable)?, self.layout());
        let written = match &mut self.body {
            Body::Output(output) => output.put_record(&layout.encode(&record)),
            Body::StandardOutput => standard.put_record(&layout.encode(&record)),
            Body::Keyed(keyed) => keyed.write(&self.label, key, &record),
            _ => Err(self.label.misused("WRITE", "is open as UPDATE and has no keys")),
        };
        written.and(misfit)
    }

    fn replace(&mut self, statement: &str, key: Key, record: Option<&Record>) -> Served {
        if key.is_some() {
            self.check_key(statement, &key)?;
        } else if self.records.current.is_none() {
            return Err(self.nothing_read(statement));
        }
        if record.is_none() {
            self.records.current = None;
        }
        let layout = self.layout();
        match &mut self.body {
            Body::Keyed(keyed) => return keyed.replace(&self.label, key, record),
            Body::Update(updater) => updater.replace(layout, record),
            _ => return Err(malformed()),
        }
        Ok(())
    }
}
