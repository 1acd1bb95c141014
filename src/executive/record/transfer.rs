//! Moves one record between a variable and an open file of any organization.

use super::image::{Record, Variable};
use super::sequential::Layout;
use super::{Key, Records};
use crate::executive::condition::Raised;
use crate::executive::file::{Body, File};
use crate::executive::request::{Interruption, Served, malformed};
use crate::executive::stream::OutputFile;
use crate::executive::units::{self, BLANK};
use crate::machine::Machine;
use crate::segment::attributes::{Property, Size};
use crate::segment::convention::Condition;
use crate::segment::service::RecordForm;

/// The ONCODEs of RECORD, and of ERROR.
const VARIABLE_TOO_SHORT: u16 = 21;
const VARIABLE_TOO_LONG: u16 = 22;
const NOTHING_READ: u16 = 1007;
const OTHER_FLOATS: u16 = 1009;

impl File<'_> {
    fn layout(&self) -> Layout {
        self.framing.layout
    }

    pub(super) fn size(&self) -> Option<usize> {
        self.attributes.size(Size::Record)
    }

    pub(super) fn fitted(&self, variable: Variable) -> Variable {
        variable
            .on(self.attributes.has(Property::Fixed) || self.attributes.has(Property::Undefined))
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

    pub(super) fn nothing_read(&self, statement: &str) -> Interruption {
        let message = format!("{statement} needs a record just read from {}", self.label);
        self.label.raise(Condition::Error, NOTHING_READ, message).into()
    }

    fn misfit(&self, record: usize, variable: usize) -> Served {
        let oncode = if record > variable { VARIABLE_TOO_SHORT } else { VARIABLE_TOO_LONG };
        let (which, source) = match &self.body {
            Body::Input(input) => (format!("record {}", input.reader.borrow().count), Vec::new()),
            Body::Update(updater) => (format!("record {}", updater.reader.count), Vec::new()),
            Body::Keyed(keyed) => {
                (format!("record '{}'", units::text(&keyed.last_key())), keyed.last_key())
            }
            _ => ("a record".to_owned(), Vec::new()),
        };
        let mut message = format!(
            "{which} of {} has {record} characters, but the variable has {variable}",
            self.label
        );
        let is_first_line = which == "record 1" && matches!(self.layout(), Layout::Lines { .. });
        if is_first_line && record > variable && record.is_multiple_of(variable) {
            message += "; if the file has no line ends, follow its path with type(fixed)";
        }
        Err(Raised { source, ..self.label.raise(Condition::Record, oncode, message) }.into())
    }

    /// Makes the next record, or that with the key, the current one. At the end there is none.
    pub(super) fn fetch(&mut self, prompt: &mut OutputFile, key: Key, wanted: usize) -> Served {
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
        Ok(())
    }

    /// Refuses a record whose floats, if it has any, would be misread.
    pub(super) fn check_floats(&self, record: &Record, machine: &Machine) -> Served {
        let (written, own) = (record.float_format, machine.float_format());
        if !record.binary || written == own {
            return Ok(());
        }
        let message = format!(
            "a binary record of {} was written with `--float {written}`, but this program has \
             `--float {own}`; it can be read only INTO a binary variable with no FLOAT",
            self.label
        );
        Err(self.label.raise(Condition::Error, OTHER_FLOATS, message).into())
    }

    /// A line may be shorter than its variable, since editors drop trailing blanks.
    pub(super) fn deliver(&self, machine: &mut Machine, variable: Variable) -> Served {
        let record = self.records.current.as_ref().ok_or_else(malformed)?;
        if !variable.is_float_free {
            self.check_floats(record, machine)?;
        }
        variable.store(machine, record)?;
        let (given, room) = (record.units.len(), variable.length());
        let is_line = !record.binary && variable.form != RecordForm::Binary;
        let is_unsized = matches!(self.layout(), Layout::Lines { width: None, .. });
        let is_line = is_line && (!self.attributes.has(Property::Fixed) || is_unsized);
        let fits =
            given == room || given < room && (is_line || variable.form == RecordForm::Varying);
        if fits { Ok(()) } else { self.misfit(given, room) }
    }

    /// The record to write for a variable, and the condition to raise once it has been written.
    pub(super) fn outgoing(
        &self,
        machine: &Machine,
        variable: Variable,
    ) -> Served<(Record, Served)> {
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

    pub(super) fn append(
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
            Body::Output(output) => {
                let bytes = layout.encode(&record);
                if std::mem::take(&mut self.framing.is_at_start) {
                    output.put_record(layout.preamble(&bytes))?;
                }
                output.put_record(&bytes)
            }
            Body::StandardOutput => standard.put_record(&layout.encode(&record)),
            Body::Keyed(keyed) => keyed.write(&self.label, key, &record),
            _ => Err(self.label.misused("WRITE", "is open as UPDATE and has no keys")),
        };
        written.and(misfit)
    }

    pub(super) fn replace(&mut self, statement: &str, key: Key, record: Option<&Record>) -> Served {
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
