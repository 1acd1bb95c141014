//! Stream input and output: the services that begin, steer and end a GET or a PUT.

mod data;
mod format;
mod get;
mod input;
mod output;
mod put;
mod statement;

pub use data::Symbols;
pub use format::{Item, Progress};
pub use input::{COMMA, InputFile, Source, is_blank, is_quote};
pub use output::OutputFile;
pub use put::quoted;
pub use statement::{Brief, DeviceKind};

use super::condition::Raised;
use super::datum::set_length;
use super::file::Files;
use super::request::{Attempt, Interruption, Request, Served, malformed};
use crate::segment::attributes::Property;
use crate::value::{DataType, FormatKind, StringKind, TypeCode};
use format::Cursor;
use statement::{Device, Statement};

/// The ONCODEs of ERROR in stream input and output.
mod oncode {
    pub const STRING_EXCEEDED: u16 = 1002;
    pub const WRONG_FOR_STRING: u16 = 1004;
    pub const END_INSIDE_ITEM: u16 = 1018;
    pub const BAD_FORMAT: u16 = 3000;
}

const READING: [Property; 2] = [Property::Stream, Property::Input];
const WRITING: [Property; 2] = [Property::Stream, Property::Output];

impl Files<'_> {
    pub fn begin_put(&mut self, request: &mut Request) -> Served {
        let (address, block) = (request.address(), request.address());
        self.ready(request, block, "PUT", WRITING)?.count = 0;
        Statement::new(address, Device::PutFile(block)).begin(request.machine)
    }

    pub fn begin_get(&mut self, request: &mut Request) -> Served {
        let (address, block) = (request.address(), request.address());
        self.ready(request, block, "GET", READING)?.count = 0;
        Statement::new(address, Device::GetFile(block)).begin(request.machine)
    }

    pub fn set_copy(&mut self, request: &mut Request) -> Served {
        let (mut statement, block) = (Statement::take(request)?, request.address());
        self.ready(request, block, "COPY", WRITING)?;
        statement.copy = block;
        statement.store(request.machine)
    }

    /// The SKIP, LINE and PAGE options.
    pub fn position(&mut self, request: &mut Request) -> Served {
        let mut statement = Statement::take(request)?;
        let (kind, count) = (request.choice(FormatKind::from_number)?, request.integer());
        if matches!(statement.device, Device::GetFile(_) | Device::GetString(_)) {
            let moved =
                self.reading(request.machine, &mut statement, |source| source.control(kind, count));
            return get::conclude(request, moved);
        } else if !matches!(request.attempt, Attempt::AfterPage(_)) {
            self.put_control(request.machine, &mut statement, kind, count)?;
        }
        request.give_integer(0)
    }

    /// Counts a value that has been moved.
    #[inline]
    fn count(&mut self, statement: &Statement) -> Served {
        if let Device::PutFile(block) | Device::GetFile(block) = statement.device {
            self.in_use(block)?.0.count += 1;
        }
        Ok(())
    }
}

fn wrong_for_string(kind: FormatKind) -> Interruption {
    let message = format!("{} cannot be used on a string", keyword(kind));
    Raised::error(oncode::WRONG_FOR_STRING, message).into()
}

fn keyword(kind: FormatKind) -> String {
    format!("{kind:?}").to_uppercase()
}

pub fn begin_put_string(request: &mut Request) -> Served {
    let address = request.address();
    let varying = match request.choice(TypeCode::decode)?.data_type {
        DataType::String { kind: StringKind::Character, varying } => varying,
        DataType::Picture => false,
        _ => return Err(malformed()),
    };
    let span = request.string(StringKind::Character)?;
    Statement::new(address, Device::PutString { span, varying }).begin(request.machine)
}

pub fn begin_get_string(request: &mut Request) -> Served {
    let (address, span) = (request.address(), request.string(StringKind::Character)?);
    Statement::new(address, Device::GetString(span)).begin(request.machine)
}

pub fn end_put_string(request: &mut Request) -> Served {
    let statement = Statement::take(request)?;
    let Device::PutString { span, varying } = statement.device else { return Err(malformed()) };
    let (written, rest) = span.split(statement.position);
    if varying { set_length(request.machine, written) } else { rest.pad(request.machine) }
}

pub fn set_format(request: &mut Request) -> Served {
    let mut statement = Statement::take(request)?;
    statement.format = Some(Cursor::new(request.address(), request.address(), request.address()));
    statement.store(request.machine)
}
