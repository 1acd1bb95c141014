//! What can go wrong in a conversion or an operation, and which of those things are reported.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::isa::FloatFault;

/// A value, or a condition that must be raised. A disabled condition gives `Ok`.
pub type Outcome<T> = Result<T, Fault<T>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault<T> {
    pub kind: FaultKind,
    /// What to go on with if the on-unit returns.
    pub value: T,
}

impl<T> Fault<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Fault<U> {
        Fault { kind: self.kind, value: change(self.value) }
    }
}

/// Applies `change` to the value of an outcome, be it good or bad.
pub(super) fn map<T, U>(outcome: Outcome<T>, change: impl FnOnce(T) -> U) -> Outcome<U> {
    match outcome {
        Ok(value) => Ok(change(value)),
        Err(fault) => Err(fault.map(change)),
    }
}

/// Takes a second step from the value of a first. The earlier fault wins.
pub(super) fn then<T, U>(outcome: Outcome<T>, step: impl FnOnce(T) -> Outcome<U>) -> Outcome<U> {
    match outcome {
        Ok(value) => step(value),
        Err(fault) => Err(fault.map(|value| step(value).unwrap_or_else(|later| later.value))),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// The character at `position`, counted from 0, does not belong in the source.
    Conversion {
        position: usize,
    },
    Size,
    FixedOverflow,
    Overflow,
    Underflow,
    ZeroDivide,
    /// ERROR: an argument lies outside a function's domain.
    Domain {
        oncode: u16,
        reason: &'static str,
    },
}

impl From<FloatFault> for FaultKind {
    fn from(fault: FloatFault) -> Self {
        match fault {
            FloatFault::Overflow => Self::Overflow,
            FloatFault::Underflow => Self::Underflow,
            FloatFault::Divide => Self::ZeroDivide,
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Conversion { .. } => "the string cannot be converted",
            Self::Size => "the value does not fit its target",
            Self::FixedOverflow => "the result is too large for its FIXED type",
            Self::Overflow => "the result is too large for FLOAT",
            Self::Underflow => "the result is too small for FLOAT",
            Self::ZeroDivide => "division by zero",
            Self::Domain { reason, .. } => reason,
        })
    }
}

/// The computational conditions that are enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Enabled(pub(super) u8);

impl Enabled {
    pub const FIXED_OVERFLOW: Self = Self(1);
    pub const CONVERSION: Self = Self(1 << 1);
    pub const ZERO_DIVIDE: Self = Self(1 << 2);
    pub const OVERFLOW: Self = Self(1 << 3);
    pub const UNDERFLOW: Self = Self(1 << 4);
    pub const SIZE: Self = Self(1 << 5);
    pub const STRING_SIZE: Self = Self(1 << 6);

    /// What PL/I enables: all but SIZE and STRINGSIZE.
    pub const DEFAULT: Self = Self(0b1_1111);
    pub const ALL: Self = Self(0b111_1111);

    pub const fn contains(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    pub const fn with(self, flag: Self, present: bool) -> Self {
        Self(if present { self.0 | flag.0 } else { self.0 & !flag.0 })
    }

    /// The fault if its condition is enabled, and otherwise just the value.
    pub(super) fn raise<T>(self, kind: FaultKind, value: T) -> Outcome<T> {
        let raised = match kind {
            FaultKind::Conversion { .. } => self.contains(Self::CONVERSION),
            FaultKind::Size => self.contains(Self::SIZE),
            FaultKind::FixedOverflow => self.contains(Self::FIXED_OVERFLOW),
            FaultKind::Overflow => self.contains(Self::OVERFLOW),
            FaultKind::Underflow => self.contains(Self::UNDERFLOW),
            FaultKind::ZeroDivide => self.contains(Self::ZERO_DIVIDE),
            FaultKind::Domain { .. } => true,
        };
        if raised { Err(Fault { kind, value }) } else { Ok(value) }
    }
}
