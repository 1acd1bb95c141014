//! Control registers, known by their addresses.

use std::fmt;

use serde::{Deserialize, Serialize};

/// One of the 128 control registers. X12 to X15 are A0 to A3.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Register(u8);

impl Register {
    /// Operand addresses below this select a register instead of storage.
    pub const COUNT: u32 = 0o200;

    #[inline]
    pub const fn x(number: u8) -> Register {
        Register(number)
    }

    #[inline]
    pub const fn a(number: u8) -> Register {
        Register(0o14 + number)
    }

    #[inline]
    pub const fn r(number: u8) -> Register {
        Register(0o100 + number)
    }

    #[inline]
    pub const fn at(address: u32) -> Option<Register> {
        if address < Register::COUNT { Some(Register(address as u8)) } else { None }
    }

    /// The register called `name`, such as `X11`, `A0` or `r4`.
    pub fn named(name: &str) -> Option<Register> {
        let (bank, digits) = name.split_at_checked(1)?;
        let number = digits.parse().ok().filter(|&n: &u8| n < 16 && n.to_string() == digits)?;
        match bank {
            "X" | "x" => Some(Register::x(number)),
            "A" | "a" => Some(Register::a(number)),
            "R" | "r" => Some(Register::r(number)),
            _ => None,
        }
    }

    #[inline]
    pub const fn address(self) -> u32 {
        self.0 as u32
    }

    /// The register `count` places on, as in A+1.
    #[inline]
    pub const fn plus(self, count: u8) -> Register {
        Register(self.0 + count)
    }

    /// The number of this register as an index register, if it is one.
    pub const fn x_number(self) -> Option<u8> {
        self.number_from(Register::x(0))
    }

    pub const fn a_number(self) -> Option<u8> {
        self.number_from(Register::a(0))
    }

    pub const fn r_number(self) -> Option<u8> {
        self.number_from(Register::r(0))
    }

    const fn number_from(self, first: Register) -> Option<u8> {
        let number = self.0.wrapping_sub(first.0);
        if number < 16 { Some(number) } else { None }
    }

    /// Whether the register is the executive's, which a program may neither read nor write.
    #[inline]
    pub const fn is_protected(self) -> bool {
        matches!(self.0, 0o40..=0o77 | 0o120..)
    }
}

impl fmt::Display for Register {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.a_number(), self.x_number(), self.r_number()) {
            (Some(number), ..) => write!(out, "A{number}"),
            (_, Some(number), _) => write!(out, "X{number}"),
            (.., Some(number)) => write!(out, "R{number}"),
            _ => write!(out, "0{:o}", self.0),
        }
    }
}

impl fmt::Debug for Register {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
