//! READ INTO and WRITE FROM on a sequential file, for a record that is in a buffer and that fits.

use std::cell::RefCell;

use super::slice::{Bits, Characters};
use super::{Site, answer, arguments, require};
use crate::executive::file::reader::Reader;
use crate::executive::file::{Body, File};
use crate::executive::record::{ESCAPE, Layout, Record, Records};
use crate::executive::request::address;
use crate::isa::Word;
use crate::machine::{Machine, Routine};
use crate::segment::attributes::{Property, Size};
use crate::segment::service::RecordForm;

/// The form of a site's variable.
#[derive(Clone, Copy)]
struct Variable {
    number: Word,
    form: RecordForm,
}

impl Variable {
    fn plan(site: &mut Site) -> Option<Self> {
        let [_, number] = [site.word(), site.word()];
        let form = match RecordForm::from_number(number.to_i64())? {
            RecordForm::FloatFree => RecordForm::Binary,
            form => form,
        };
        (!matches!(form, RecordForm::Bits | RecordForm::Absent)).then_some(Self { number, form })
    }

    /// The file's block and the variable's storage, in a request that has no key.
    #[inline(always)]
    fn take(self, machine: &Machine) -> Option<(u32, Characters)> {
        let &[block, number, start, length, has_key, ..] = arguments(machine)?;
        require(number == self.number && has_key == Word::ZERO)?;
        let length = match self.form {
            RecordForm::Binary => {
                let bits = Bits::new(machine, start, length)?.length;
                bits.is_multiple_of(9).then_some(Word::from_natural(bits as u64 / 9))?
            }
            _ => length,
        };
        Some((address(block), Characters::new(machine, start, length)?))
    }
}

/// The layout of a sequential record file, once its first record has been moved.
#[inline(always)]
fn steady_layout(file: &File) -> Option<Layout> {
    require(file.framing.is_settled && !file.framing.is_at_start)?;
    require(file.attributes.has(Property::Record) && !file.attributes.has(Property::Direct))?;
    Some(file.framing.layout)
}

pub fn read(site: &mut Site) -> Option<Routine> {
    let variable = Variable::plan(site)?;
    site.file_routine(move |machine, files| {
        let (block, room) = variable.take(machine)?;
        let file = files.in_use(block).ok()?.0;
        let (layout, Body::Input(input)) = (steady_layout(file)?, &file.body) else { return None };
        input.reader.borrow_mut().tentatively(|reader| match variable.form {
            RecordForm::Binary => {
                let record = layout.read(reader, room.length, None).ok()??;
                require(record.binary && record.units.len() == room.length)?;
                let is_float_free = variable.number.to_i64() == RecordForm::FloatFree as i64;
                require(is_float_free || record.float_format == machine.float_format())?;
                room.assign(machine, &record.units)
            }
            RecordForm::Varying => {
                require(!matches!(layout, Layout::Lines { width: Some(_), .. }))?;
                room.assign_varying(machine, next_text(reader, layout, room.length)?)
            }
            _ => room.assign(machine, next_text(reader, layout, room.length)?),
        })?;
        // Only UPDATE and READ SET have a use for the record once it has been read.
        (file.records, file.at_end) = (Records::default(), false);
        answer(machine, 0)
    })
}

/// The next record, if it is text that suits a variable of this length.
#[inline(always)]
fn next_text<'r>(reader: &'r mut Reader, layout: Layout, length: usize) -> Option<&'r [u8]> {
    match layout {
        Layout::Lines { width, .. } => {
            let text = reader.line().ok()??.0;
            require(text.len() <= length && width.is_none_or(|width| width == length))?;
            (!text.starts_with(ESCAPE)).then_some(text)
        }
        Layout::Bytes(size) => {
            require(length > 0 && size.is_none_or(|size| size == length))?;
            require(!reader.is_at(ESCAPE).ok()?)?;
            reader.bytes(length).ok()
        }
    }
}

pub fn write(site: &mut Site) -> Option<Routine> {
    let (variable, scratch) = (Variable::plan(site)?, RefCell::<Vec<[u8; 4]>>::default());
    site.file_routine(move |machine, files| {
        let (block, text) = variable.take(machine)?;
        let (file, standard) = files.in_use(block).ok()?;
        let layout = steady_layout(file).filter(|_| !file.records.has_located())?;
        let output = file.body.output(standard)?;
        if variable.form == RecordForm::Binary {
            let units = text.unpack(machine.cells(), &mut vec![0; text.length + 8])?.to_vec();
            let bytes = layout.encode(&Record {
                units,
                binary: true,
                float_format: machine.float_format(),
            });
            output.tentatively(|output| output.put_record(&bytes).ok())?;
            return answer(machine, 0);
        }
        if let Some(size) = file.attributes.size(Size::Record) {
            let may_be_short = !file.attributes.has(Property::Fixed);
            require(text.length == size || text.length < size && may_be_short)?;
        }
        let scratch = &mut scratch.borrow_mut();
        let bytes = text.bytes(machine.cells(), scratch)?;
        let ending = layout.ending_after(bytes)?;
        output.tentatively(|it| it.put_record(bytes).and_then(|()| it.put_record(ending)).ok())?;
        answer(machine, 0)
    })
}
