//! The commonest items of GET STRING and PUT STRING, moved with no allocation and no stop in
//! native code.
//!
//! Each function does what the general service would, or else changes nothing and gives `None`.
//! So none raises a condition, and none stores until it is sure of success.

use super::format::Item;
use super::input::{COMMA, is_blank};
use super::statement::{Device, Statement};
use crate::executive::datum::{set_length, store};
use crate::executive::request::Request;
use crate::executive::units::Span;
use crate::value::{Constant, DataType, Enabled, FormatKind, StringKind, TypeCode};

/// A number's text is kept on the stack.
const LONGEST_NUMBER: usize = 32;
const LONGEST_GAP: usize = 1000;

/// The statement, and what it has not yet used of its string.
#[inline(always)]
fn take(request: &mut Request, is_put: bool) -> Option<(Statement, Span)> {
    let statement = Statement::take(request).ok().filter(|it| it.copy == 0)?;
    let ((Device::PutString { span, .. }, true) | (Device::GetString(span), false)) =
        (statement.device, is_put)
    else {
        return None;
    };
    let rest = span.split(statement.position).1;
    Some((statement, rest))
}

/// Passes the next data item, and gives it with the columns that X items skip before it.
#[inline(always)]
fn data_item(request: &mut Request, statement: &mut Statement) -> Option<(usize, Item)> {
    let (cursor, mut skipped) = (statement.format.as_mut()?, 0);
    loop {
        let item = cursor.item(request).ok().filter(|item| item.part.is_none())?;
        cursor.pass(item);
        match item.kind {
            // A group could repeat X for very long.
            FormatKind::X if item.count() > 0 && skipped < LONGEST_GAP => {
                skipped += item.count() as usize
            }
            _ => return Some((skipped, item)),
        }
    }
}

/// The gap and the field that come next in `rest`, if it has room for both.
#[inline(always)]
fn columns(rest: Span, skipped: usize, width: usize) -> Option<(Span, Span)> {
    let (gap, after) = rest.split(skipped);
    (skipped + width <= rest.length).then_some((gap, after.split(width).0))
}

#[inline(always)]
pub fn put_edit(request: &mut Request) -> Option<()> {
    let (mut statement, rest) = take(request, true)?;
    let data_type = TypeCode::decode(request.integer())?.data_type;
    let (skipped, item) = data_item(request, &mut statement)?;
    let width = item.width().ok()?;
    let (gap, field) = match (item.kind, data_type) {
        (FormatKind::A, DataType::String { kind: kind @ StringKind::Character, .. }) => {
            let text = request.string(kind).ok()?;
            let (gap, field) = columns(rest, skipped, width.unwrap_or(text.length))?;
            field.assign(request.machine, text).ok()?;
            (gap, field)
        }
        (FormatKind::F, DataType::Number(of)) => {
            let ((gap, field), mut buffer) = (columns(rest, skipped, width?)?, [0; LONGEST_NUMBER]);
            let text = buffer.get_mut(..field.length)?;
            let (places, scale) = (item.places().ok()?.unwrap_or(0), item.scale().ok()?);
            request.number_of(of).edit_short(text, places, scale)?;
            field.write(request.machine, text).ok()?;
            (gap, field)
        }
        _ => return None,
    };
    // The value goes first, since it may be part of the same string.
    gap.pad(request.machine).ok()?;
    statement.position += gap.length + field.length;
    statement.unfinished = false;
    statement.store(request.machine).ok()
}

#[inline(always)]
pub fn get_edit(request: &mut Request) -> Option<()> {
    let (mut statement, rest) = take(request, false)?;
    let TypeCode { data_type, enabled } = TypeCode::decode(request.integer())?;
    let (skipped, item) = data_item(request, &mut statement)?;
    let (_, field) = columns(rest, skipped, item.width().ok()??)?;
    match (item.kind, data_type) {
        (FormatKind::A, DataType::String { kind: kind @ StringKind::Character, varying }) => {
            let room = request.string(kind).ok()?;
            if field.length > room.length && enabled.contains(Enabled::STRING_SIZE) {
                return None;
            }
            let target = if varying { room.split(field.length).0 } else { room };
            target.assign(request.machine, field).ok()?;
            if varying {
                set_length(request.machine, target).ok()?;
            }
        }
        (FormatKind::F, DataType::Number(of)) => {
            let mut buffer = [0; LONGEST_NUMBER];
            let text = buffer.get_mut(..field.length)?;
            let units = field.read(request.machine).ok()?.characters();
            text.iter_mut().zip(units).for_each(|(column, unit)| *column = unit);
            let (places, scale) = (item.places().ok()?.unwrap_or(0), item.scale().ok()?);
            let number =
                Constant::scan_field(text, false, places, scale).ok()?.convert(of, enabled);
            let address = request.address();
            store(request.machine, address, number.ok()?).ok()?;
        }
        _ => return None,
    }
    conclude(request, statement, skipped + field.length, false)
}

#[inline(always)]
pub fn get_list(request: &mut Request) -> Option<()> {
    let (statement, rest) = take(request, false)?;
    let ((of, enabled), address) = (request.number_type().ok()?, request.address());
    let (mut text, mut length) = ([0; LONGEST_NUMBER], 0);
    let (mut used, mut comma_due, mut separator) = (0, statement.comma_due, None);
    for unit in rest.read(request.machine).ok()?.characters() {
        used += 1;
        if unit > COMMA || unit != COMMA && !is_blank(unit) {
            *text.get_mut(length)? = unit;
            length += 1;
        } else if length > 0 || unit == COMMA && !std::mem::take(&mut comma_due) {
            separator = Some(unit);
            break;
        }
    }
    let constant = Constant::scan(&text[..length]).ok().filter(|_| length > 0)?;
    store(request.machine, address, constant.convert(of, enabled).ok()?).ok()?;
    conclude(request, statement, used, separator != Some(COMMA))
}

#[inline(always)]
fn conclude(
    request: &mut Request,
    mut statement: Statement,
    used: usize,
    comma_due: bool,
) -> Option<()> {
    (statement.position, statement.comma_due) = (statement.position + used, comma_due);
    statement.store(request.machine).and_then(|()| request.give_integer(0)).ok()
}
