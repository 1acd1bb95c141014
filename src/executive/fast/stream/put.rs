//! One item of PUT EDIT or PUT LIST.

use std::cell::RefCell;

use super::format::Field;
use super::{LONGEST_MOVE, statement, writing};
use crate::executive::fast::conversion::character_form;
use crate::executive::fast::operand::{Capacity, Form, Source};
use crate::executive::fast::slice::{Bits, Characters, Scratch, WORD};
use crate::executive::fast::{Site, require, routine};
use crate::executive::stream::{Brief, DeviceKind, quoted};
use crate::executive::units::BLANK;
use crate::machine::{Machine, Routine};
use crate::value::{FormatKind, Rounding, Template, write_fixed};

static BLANKS: [u16; LONGEST_MOVE as usize] = [BLANK; _];

pub fn edit(site: &mut Site) -> Option<Routine> {
    let (first, source) = (site.statement()?, Source::plan(site)?);
    let (format, scratch) = (site.format(&first)?, RefCell::<Scratch>::default());
    if first.kind()? == DeviceKind::PutFile {
        return site.file_routine(move |machine, files| {
            let statement = statement(machine, DeviceKind::PutFile)?;
            let mut progress = statement.progress(machine, format.table())?;
            writing(files, statement.block(), 1, |output| {
                let field = format.next_field(&mut progress, |kind, count| match kind {
                    FormatKind::X if count <= 0 => Some(()),
                    FormatKind::X => output.put(None, &BLANKS[..count as usize]).ok(),
                    _ => output.control(None, kind, count).ok(),
                })?;
                let scratch = &mut scratch.borrow_mut();
                output.put(None, edited(machine, &source, field, scratch)?).ok()
            })?;
            statement.store_progress(machine, &progress)
        });
    }
    routine(move |machine| {
        let statement = statement(machine, DeviceKind::PutString)?;
        let mut progress = statement.progress(machine, format.table())?;
        let (gap, field) = format.next_field_in_string(&mut progress)?;
        let scratch = &mut scratch.borrow_mut();
        let text = edited(machine, &source, field, scratch)?;
        let used = put_in_string(machine, &statement, gap, text, 0)?;
        statement.advance(machine, used, false)?;
        statement.store_progress(machine, &progress)
    })
}

pub fn list(site: &mut Site) -> Option<Routine> {
    let (first, source) = (site.statement()?, Source::plan(site)?);
    let scratch = RefCell::<Scratch>::default();
    if first.kind()? == DeviceKind::PutFile {
        let is_string = matches!(source.form, Form::Characters { .. } | Form::Bits);
        return site.file_routine(move |machine, files| {
            writing(files, statement(machine, DeviceKind::PutFile)?.block(), 1, |output| {
                let scratch = &mut scratch.borrow_mut();
                let text = constant(machine, &source, !output.is_print(), scratch)?;
                output.put_item(None, text, if is_string { 0 } else { text.len() }).ok()
            })
        });
    }
    routine(move |machine| {
        let (statement, scratch) =
            (statement(machine, DeviceKind::PutString)?, &mut scratch.borrow_mut());
        let used =
            put_in_string(machine, &statement, 0, constant(machine, &source, true, scratch)?, 1)?;
        statement.advance(machine, used, false)
    })
}

/// Stores `text` between so many blanks, and gives the columns used. Those after it need not fit.
#[inline(always)]
fn put_in_string(
    machine: &mut Machine,
    statement: &Brief,
    before: usize,
    text: &[u16],
    after: usize,
) -> Option<usize> {
    let [start, length] = statement.device;
    let rest = Characters::new(machine, start, length)?.split(statement.position).1;
    require(before + text.len() <= rest.length)?;
    let whole = rest.split(before + text.len() + after).0;
    let (gap, field) = whole.split(before);
    if before > 0 {
        whole.words_mut(machine)?;
        gap.pad(machine)?;
    }
    field.assign(machine, text).map(|()| whole.length)
}

/// The field that a data item makes of a value.
#[inline(always)]
fn edited<'s>(
    machine: &Machine,
    source: &Source,
    field: &Field,
    scratch: &'s mut Scratch,
) -> Option<&'s [u16]> {
    match *field {
        Field::A(width) => characters(machine, source, width, scratch),
        Field::F { width, places, scale } => {
            let value = source.scaled(machine, places + scale, Rounding::Nearest)?;
            let text = scratch.room(width);
            write_fixed(text, value.into(), places).map(|()| &*text)
        }
        Field::P(ref template) => {
            let value = source.scaled(machine, template.number_type.scale, Rounding::Trunc)?;
            let value = Capacity::of_picture(template, source.code.enabled).fit(value)?;
            let text = scratch.room(Template::LONGEST).first_chunk_mut()?;
            template.show(value, text).and(text.get(..template.length))
        }
        Field::B(width) if matches!(source.form, Form::Bits) => {
            converted(machine, source, width, scratch)
        }
        Field::E { width, places: Some(places), item } => {
            let text = source.number(machine)?.edit_float(width, places, item.digits(places).ok()?);
            Some(scratch.keep(text.ok()?, None))
        }
        _ => None,
    }
}

/// A value as characters, cut or padded to any width that is given.
#[inline(always)]
fn characters<'s>(
    machine: &Machine,
    source: &Source,
    width: Option<usize>,
    scratch: &'s mut Scratch,
) -> Option<&'s [u16]> {
    match source.form {
        Form::Characters { .. } | Form::Picture(_) => {
            let text = source.characters(machine)?;
            scratch.unpack(machine.cells(), text, width.unwrap_or(text.length))
        }
        _ => converted(machine, source, width, scratch),
    }
}

/// Likewise, for a number or a bit string.
#[inline(never)]
fn converted<'s>(
    machine: &Machine,
    source: &Source,
    width: Option<usize>,
    scratch: &'s mut Scratch,
) -> Option<&'s [u16]> {
    let text = match source.form {
        Form::Decimal { of, scale, .. }
            if let (Some(length), None) = (character_form(of), width) =>
        {
            let (value, text) =
                (source.scaled(machine, scale, Rounding::Trunc)?, scratch.room(length));
            return write_fixed(text, value.into(), scale).map(|()| &*text);
        }
        Form::Bits => {
            let &[start, length, _] = source.code.check(machine)?;
            let bits = Bits::new(machine, start, length)?;
            let bit = |at: usize| machine.cells()[at / WORD].bits() >> (WORD - 1 - at % WORD) & 1;
            (bits.first..bits.first + bits.length)
                .map(|at| u16::from(b'0') + bit(at) as u16)
                .collect()
        }
        _ => source.number(machine)?.to_characters().ok()?,
    };
    Some(scratch.keep(text, width))
}

/// A value as LIST writes it. Only a character string may go without its `quotes`.
#[inline(always)]
fn constant<'s>(
    machine: &Machine,
    source: &Source,
    quotes: bool,
    scratch: &'s mut Scratch,
) -> Option<&'s [u16]> {
    let is_bits = matches!(source.form, Form::Bits);
    if !(is_bits || quotes && matches!(source.form, Form::Characters { .. })) {
        return characters(machine, source, None, scratch);
    }
    let mut text = quoted(characters(machine, source, None, scratch)?);
    text.extend(is_bits.then_some(u16::from(b'B')));
    Some(scratch.keep(text, None))
}
