//! A record, and how it is taken from a variable and put into one.

use crate::executive::datum::{current, set_length};
use crate::executive::request::{Request, Served};
use crate::executive::units::{self, Span};
use crate::isa::FloatFormat;
use crate::machine::Machine;
use crate::segment::service::RecordForm;
use crate::value::StringKind;

const UNIT_BITS: usize = 9;
const BYTE_BITS: usize = 8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    /// Of nine bits each.
    pub units: Vec<u16>,
    /// Set when the units are storage as it lies, and not characters.
    pub binary: bool,
    /// That of the program which wrote it. A file keeps this unless it holds the record as bytes.
    pub float_format: FloatFormat,
}

impl Record {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self { units: units::of_bytes(bytes), ..Self::default() }
    }

    /// The host's bytes, if they lose nothing.
    pub fn bytes(&self) -> Option<Vec<u8>> {
        let fits = !self.binary && self.units.iter().all(|&unit| unit <= 0xff);
        fits.then(|| self.units.iter().map(|&unit| unit as u8).collect())
    }
}

/// The variable of INTO, FROM or LOCATE.
#[derive(Clone, Copy)]
pub struct Variable {
    pub form: RecordForm,
    span: Span,
    /// Whether it may take a record that was written under another format of floats.
    pub is_float_free: bool,
}

impl Variable {
    /// The next argument; none if the statement has no variable.
    pub fn take(request: &mut Request) -> Served<Option<Self>> {
        let form = request.choice(RecordForm::from_number)?;
        let is_text = matches!(form, RecordForm::Characters | RecordForm::Varying);
        let kind = if is_text { StringKind::Character } else { StringKind::Bit };
        let span = request.string(kind)?;
        let is_float_free = form == RecordForm::FloatFree;
        let form = if is_float_free { RecordForm::Binary } else { form };
        Ok((form != RecordForm::Absent).then_some(Self { form, span, is_float_free }))
    }

    /// Bit strings are bytes on a file of bytes, if they come out even; otherwise they are binary.
    pub fn on(self, file_of_bytes: bool) -> Self {
        let is_bytes = file_of_bytes && self.span.length.is_multiple_of(BYTE_BITS);
        let Span { start, length, .. } = self.span;
        let is_aligned = start.is_multiple_of(UNIT_BITS) && length.is_multiple_of(UNIT_BITS);
        match self.form {
            RecordForm::Bits if is_bytes => self,
            RecordForm::Bits | RecordForm::Binary if self.span.kind == StringKind::Bit => {
                let units = Span { kind: StringKind::Character, start, length: length / UNIT_BITS };
                Self {
                    form: RecordForm::Binary,
                    span: if is_aligned { units } else { self.span },
                    ..self
                }
            }
            _ => self,
        }
    }

    /// The part of a VARYING string's room that is its value now.
    pub fn in_use(self, machine: &Machine) -> Served<Self> {
        let span =
            if self.form == RecordForm::Varying { current(machine, self.span)? } else { self.span };
        Ok(Self { span, ..self })
    }

    /// How many of the span's own units make one of the record's.
    fn packing(self) -> usize {
        match (self.span.kind, self.form) {
            (StringKind::Character, _) => 1,
            (StringKind::Bit, RecordForm::Bits) => BYTE_BITS,
            (StringKind::Bit, _) => UNIT_BITS,
        }
    }

    /// In a record's units.
    pub fn length(self) -> usize {
        self.span.length.div_ceil(self.packing())
    }

    pub fn load(self, machine: &Machine) -> Served<Record> {
        let (mut units, packing) = (self.span.to_vec(machine)?, self.packing());
        if packing > 1 {
            let pack = |bits: &[u16]| {
                bits.iter().fold(0, |all, bit| all << 1 | bit) << (packing - bits.len())
            };
            units = units.chunks(packing).map(pack).collect();
        }
        Ok(Record {
            units,
            binary: self.form == RecordForm::Binary,
            float_format: machine.float_format(),
        })
    }

    /// Stores what fits. Characters are padded with blanks; other storage keeps its tail.
    pub fn store(self, machine: &mut Machine, record: &Record) -> Served {
        let packing = self.packing();
        let head = self.span.split(record.units.len() * packing).0;
        match self.form {
            RecordForm::Characters => self.span.write(machine, &record.units),
            RecordForm::Varying => {
                head.write(machine, &record.units).and_then(|()| set_length(machine, head))
            }
            _ if packing == 1 => head.write(machine, &record.units),
            _ => {
                let bits = |&unit: &u16| (0..packing).rev().map(move |at| unit >> at & 1);
                head.write(machine, &record.units.iter().flat_map(bits).collect::<Vec<_>>())
            }
        }
    }
}
