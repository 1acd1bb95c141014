//! GET and PUT, on strings and on files.
//!
//! An item on a file is moved *tentatively*, by the file's own methods. If it would fill a page,
//! need the host or raise a condition, the file is put back as it was.

mod format;
pub mod get;
pub mod put;

pub use format::Format;

use super::{Site, answer, arguments, in_line, require};
use crate::executive::file::{Body, Files};
use crate::executive::request::{Request, Served, address};
use crate::executive::stream::{Brief, DeviceKind, OutputFile, Source};
use crate::machine::{Machine, Routine};
use crate::value::FormatKind;

/// The most lines or columns that one control item moves here.
const LONGEST_MOVE: i64 = 128;

/// The statement that is the first argument, if it is on this kind of device.
#[inline(always)]
fn statement(machine: &Machine, kind: DeviceKind) -> Option<Brief> {
    Brief::read(machine, address(arguments(machine)?[0])).filter(|it| it.kind() == Some(kind))
}

impl Site<'_> {
    /// Takes the statement that is the next argument.
    fn statement(&mut self) -> Option<Brief> {
        Brief::read(self.machine, address(self.word()))
    }
}

/// Writes tentatively, and then counts so many `values` as moved.
#[inline(always)]
fn writing(
    files: &mut Files,
    block: u32,
    values: i64,
    work: impl FnOnce(&mut OutputFile) -> Option<()>,
) -> Option<()> {
    let (file, standard) = files.in_use(block).ok()?;
    file.body.output(standard)?.tentatively(work)?;
    file.count += values;
    Some(())
}

/// Reads tentatively, and then counts so many `values` as moved.
#[inline(always)]
fn reading(
    files: &mut Files,
    block: u32,
    values: i64,
    work: impl FnOnce(&mut Source) -> Option<()>,
) -> Option<()> {
    let (file, prompt) = files.in_use(block).ok()?;
    let Body::Input(input) = &mut file.body else { return None };
    input.tentatively(prompt, work)?;
    file.count += values;
    Some(())
}

/// The start of a statement on a file that is already open.
pub fn begin(
    site: &mut Site,
    general: impl Fn(&mut Files, &mut Request) -> Served + 'static,
) -> Option<Routine> {
    site.file_routine(move |machine, files| {
        files.in_use(address(arguments(machine)?[1])).ok()?;
        in_line(machine, |request| general(files, request))
    })
}

/// ENDFILE, LINENO and their kin, which change nothing.
pub fn inquire(site: &mut Site) -> Option<Routine> {
    site.file_routine(|machine, files| in_line(machine, |request| files.inquire(request)))
}

/// The SKIP and LINE options.
pub fn position(site: &mut Site) -> Option<Routine> {
    let (device, number) = (site.statement()?.kind()?, site.word());
    let kind = FormatKind::from_number(number.to_i64()).filter(|&kind| kind != FormatKind::X)?;
    site.file_routine(move |machine, files| {
        let (block, given) = (statement(machine, device)?.block(), arguments(machine)?);
        let count = given[2].to_i64();
        require(given[1] == number && count <= LONGEST_MOVE)?;
        match device {
            DeviceKind::PutFile => {
                writing(files, block, 0, |it| it.control(None, kind, count).ok())
            }
            DeviceKind::GetFile => reading(files, block, 0, |it| it.control(kind, count).ok()),
            _ => None,
        }?;
        answer(machine, 0)
    })
}
