//! One item of GET EDIT or GET LIST.

use std::cell::RefCell;
use std::ops::Range;

use super::format::Field;
use super::{reading, statement};
use crate::executive::fast::fixed::Decimal;
use crate::executive::fast::operand::{Form, Target};
use crate::executive::fast::slice::{Characters, Scratch};
use crate::executive::fast::{Site, answer, require, routine};
use crate::executive::stream::{Brief, COMMA, DeviceKind, is_blank, is_quote};
use crate::machine::{Machine, Routine};
use crate::value::Constant;

/// How much of a string is unpacked to find a LIST item: at first, and at most.
const LOOKS: [usize; 2] = [20, 256];

pub fn edit(site: &mut Site) -> Option<Routine> {
    let (first, target) = (site.statement()?, Target::plan(site)?);
    let format = site.format(&first)?;
    if first.kind()? == DeviceKind::GetFile {
        return site.file_routine(move |machine, files| {
            let statement = statement(machine, DeviceKind::GetFile)?;
            let mut progress = statement.progress(machine, format.table())?;
            reading(files, statement.block(), 1, |source| {
                let field =
                    format.next_field(&mut progress, |kind, n| source.control(kind, n).ok())?;
                let text = match width(field) {
                    Some(width) => source.field(width),
                    None => source.rest_of_line(),
                };
                assign_field(machine, &target, field, &text.ok()?)?;
                statement.store_progress(machine, &progress)?;
                answer(machine, 0)
            })
        });
    }
    let scratch = RefCell::<Scratch>::default();
    routine(move |machine| {
        let statement = statement(machine, DeviceKind::GetString)?;
        let mut progress = statement.progress(machine, format.table())?;
        let (gap, field) = format.next_field_in_string(&mut progress)?;
        let rest = unread(machine, &statement)?;
        let width = width(field).or(rest.length.checked_sub(gap).filter(|&left| left > 0))?;
        require(gap + width <= rest.length)?;
        let scratch = &mut scratch.borrow_mut();
        let text = scratch.unpack(machine.cells(), rest.split(gap).1, width)?;
        assign_field(machine, &target, field, text)?;
        statement.advance(machine, gap + width, false)?;
        statement.store_progress(machine, &progress)?;
        answer(machine, 0)
    })
}

pub fn list(site: &mut Site) -> Option<Routine> {
    let (first, target) = (site.statement()?, Target::plan(site)?);
    if first.kind()? == DeviceKind::GetFile {
        return site.file_routine(move |machine, files| {
            reading(files, statement(machine, DeviceKind::GetFile)?.block(), 1, |source| {
                assign_item(machine, &target, &source.list_item().ok()?)?;
                answer(machine, 0)
            })
        });
    }
    let scratch = RefCell::<Scratch>::default();
    routine(move |machine| {
        let statement = statement(machine, DeviceKind::GetString)?;
        let (rest, scratch) = (unread(machine, &statement)?, &mut scratch.borrow_mut());
        for look in LOOKS {
            let text = scratch.unpack(machine.cells(), rest, look.min(rest.length))?;
            let item = find_item(text, statement.is_comma_due());
            let separator = text.get(item.end);
            if separator.is_some() || text.len() == rest.length {
                assign_item(machine, &target, &text[item.clone()])?;
                let used = item.end + usize::from(separator.is_some());
                statement.advance(machine, used, separator != Some(&COMMA))?;
                return answer(machine, 0);
            }
        }
        None
    })
}

/// What GET STRING has not yet used of its string.
#[inline(always)]
fn unread(machine: &Machine, statement: &Brief) -> Option<Characters> {
    let [start, length] = statement.device;
    Some(Characters::new(machine, start, length)?.split(statement.position).1)
}

/// Where the next LIST item is, unless it has a doubled quote.
#[inline(always)]
fn find_item(text: &[u16], is_comma_due: bool) -> Range<usize> {
    #[inline(always)]
    fn pass(text: &[u16], mut at: usize, passes: impl Fn(u16) -> bool) -> usize {
        while text.get(at).is_some_and(|&unit| passes(unit)) {
            at += 1;
        }
        at
    }
    let mut start = pass(text, 0, is_blank);
    if is_comma_due && text.get(start) == Some(&COMMA) {
        start = pass(text, start + 1, is_blank);
    }
    let unquoted = match text.get(start) {
        Some(&quote) if is_quote(quote) => pass(text, start + 1, |unit| unit != quote),
        _ => start,
    };
    start..pass(text, unquoted, |unit| unit > COMMA || unit != COMMA && !is_blank(unit))
}

/// A null item, and a string with a suffix or a quote in it, are left to the general service.
#[inline(always)]
fn assign_item(machine: &mut Machine, target: &Target, item: &[u16]) -> Option<()> {
    let text = match item {
        [first, ..] if !is_quote(*first) => item,
        [first, inner @ .., last] if first == last && !inner.contains(first) => inner,
        _ => return None,
    };
    target.assign_text(machine, text)
}

/// With no width, an item takes the rest of the line.
#[inline(always)]
fn width(field: &Field) -> Option<usize> {
    match field {
        Field::A(width) | Field::B(width) => *width,
        Field::E { width, .. } | Field::F { width, .. } => Some(*width),
        Field::L => None,
        Field::P(template) => Some(template.length),
    }
}

#[inline(always)]
fn assign_field(machine: &mut Machine, target: &Target, field: &Field, text: &[u16]) -> Option<()> {
    let decimal = match *field {
        Field::A(_) | Field::L => return target.assign_text(machine, text),
        Field::F { places, scale, .. } => match Decimal::scan(text, places) {
            Some(decimal) => Decimal { scale: decimal.scale - scale, ..decimal },
            None => {
                let constant = Constant::scan_field(text, false, places, scale).ok()?;
                return target.assign_constant(machine, constant);
            }
        },
        Field::E { places, .. } => {
            let constant = Constant::scan_field(text, true, places.unwrap_or(0), 0).ok()?;
            return target.assign_constant(machine, constant);
        }
        Field::P(ref template) => {
            let value = template.read(text)?;
            if matches!(target.form, Form::Characters { .. }) {
                return target.assign_text(machine, text);
            }
            Decimal { value, scale: template.number_type.scale }
        }
        Field::B(_) => return None,
    };
    target.assign_decimal(machine, decimal)
}
