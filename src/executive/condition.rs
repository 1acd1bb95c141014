//! A condition that is being raised, and the services that do nothing but raise one.

use super::request::{Request, Served, address, malformed};
use super::units::Span;
use crate::machine::Machine;
use crate::segment::convention::{Condition, check_record, named_block};
use crate::value::FaultKind;

/// What happens when the program goes on after a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sequel {
    /// The next instruction runs.
    Next,
    /// The service runs again.
    Retry,
    /// The instruction, which had not begun, runs.
    Again,
    /// The program ends.
    Stop,
}

#[derive(Clone, Debug)]
pub struct Raised {
    pub condition: Condition,
    /// The block of the file or the named condition that an on-unit must match, or 0.
    pub qualifier: u32,
    /// The block of the file that was being used, or 0.
    pub file: u32,
    pub oncode: u16,
    pub message: String,
    /// The string that was being converted, or the field that had been read.
    pub source: Vec<u16>,
    /// Where in the source a conversion failed.
    pub position: usize,
    /// Set by SIGNAL: nothing has really gone wrong, so the program can go on.
    pub mended: bool,
    pub sequel: Sequel,
}

impl Raised {
    pub fn new(condition: Condition, message: impl Into<String>) -> Self {
        Self {
            condition,
            qualifier: 0,
            file: 0,
            oncode: condition.oncode(),
            message: message.into(),
            source: Vec::new(),
            position: 0,
            mended: false,
            sequel: Sequel::Next,
        }
    }

    pub fn error(oncode: u16, message: impl Into<String>) -> Self {
        Self { oncode, ..Self::new(Condition::Error, message) }
    }

    /// The condition for a fault in a service's calculation.
    pub fn of(kind: FaultKind, message: String) -> Self {
        let condition = match kind {
            FaultKind::Conversion { .. } => Condition::Conversion,
            FaultKind::Size => Condition::Size,
            FaultKind::FixedOverflow => Condition::FixedOverflow,
            FaultKind::Overflow => Condition::Overflow,
            FaultKind::Underflow => Condition::Underflow,
            FaultKind::ZeroDivide => Condition::ZeroDivide,
            FaultKind::Domain { oncode, .. } => return Self::error(oncode, message),
        };
        let position = if let FaultKind::Conversion { position } = kind { position } else { 0 };
        Self { position, ..Self::new(condition, message).retried() }
    }

    pub fn retried(self) -> Self {
        Self { sequel: Sequel::Retry, ..self }
    }
}

/// The name in the block of a file or a named condition.
pub fn block_name(machine: &Machine, block: u32) -> Served<String> {
    counted_text(machine, block + named_block::NAME_LENGTH)
}

pub fn counted_text(machine: &Machine, address: u32) -> Served<String> {
    Span::counted(machine, address)?.text(machine)
}

pub fn signal(request: &mut Request) -> Served<Raised> {
    let (condition, qualifier) = (request.choice(Condition::from_number)?, request.address());
    let file = if condition == Condition::Named { 0 } else { qualifier };
    Ok(Raised { qualifier, file, mended: true, ..Raised::new(condition, "raised by SIGNAL") })
}

pub fn failed_check(request: &mut Request) -> Served<Raised> {
    let record = request.address();
    let field = |offset| request.machine.read(record + offset);
    let condition = Condition::from_number(field(check_record::CONDITION)?.to_i64());
    let oncode = address(field(check_record::ONCODE)?) as u16;
    let mut message = counted_text(request.machine, record + check_record::MESSAGE_LENGTH)?;
    for value in 0..=8 {
        message = message.replace(&format!("{{{value}}}"), &request.integer().to_string());
    }
    Ok(Raised { oncode, ..Raised::new(condition.ok_or_else(malformed)?, message) })
}

pub fn fixed_overflow() -> Raised {
    Raised::new(Condition::FixedOverflow, FaultKind::FixedOverflow.to_string())
}
