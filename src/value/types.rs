//! The arithmetic and string types, and the room that each takes.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Number;
use crate::isa::FloatFormat;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Base {
    Binary,
    Decimal,
}

impl Base {
    pub fn radix(self) -> i128 {
        match self {
            Self::Binary => 2,
            Self::Decimal => 10,
        }
    }
}

/// FIXED: an integer that stands for itself divided by `radix ** scale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FixedType {
    pub base: Base,
    pub precision: i32,
    pub scale: i32,
}

impl FixedType {
    pub const fn binary(precision: i32, scale: i32) -> Self {
        Self { base: Base::Binary, precision, scale }
    }

    pub const fn decimal(precision: i32, scale: i32) -> Self {
        Self { base: Base::Decimal, precision, scale }
    }

    /// One, two or three: the fewest words that hold every value of this precision.
    pub fn words(self) -> u32 {
        let most_digits = match self.base {
            Base::Binary => [35, 71],
            Base::Decimal => [10, 21],
        };
        1 + most_digits.iter().filter(|&&most| self.precision > most).count() as u32
    }
}

/// A FIXED BINARY number that takes only the bits it needs, in two's complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packed {
    pub ty: FixedType,
    pub unsigned: bool,
}

impl Packed {
    pub fn bits(self) -> i32 {
        self.ty.precision + i32::from(!self.unsigned)
    }

    /// The bits of an integer, from the left.
    pub fn pattern(self, value: i128) -> impl Iterator<Item = u64> {
        (0..self.bits()).rev().map(move |at| (value >> at & 1) as u64)
    }

    pub fn value(self, pattern: &[u16]) -> Number {
        let sign = -i128::from(!self.unsigned && pattern.first() == Some(&1));
        Number::Fixed(pattern.iter().fold(sign, |value, &bit| 2 * value + i128::from(bit)), self.ty)
    }
}

/// FLOAT: always a double float of two words; the precision governs conversion and printing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FloatType {
    pub base: Base,
    pub precision: i32,
    pub format: FloatFormat,
}

impl FloatType {
    /// The type with as much of this precision as the format holds.
    pub fn new(base: Base, precision: i32, format: FloatFormat) -> Self {
        Self { base, precision: precision.min(base.most_float(format)), format }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum NumberType {
    Fixed(FixedType),
    Float(FloatType),
}

impl NumberType {
    pub fn base(self) -> Base {
        match self {
            Self::Fixed(fixed) => fixed.base,
            Self::Float(float) => float.base,
        }
    }

    pub fn precision(self) -> i32 {
        match self {
            Self::Fixed(fixed) => fixed.precision,
            Self::Float(float) => float.precision,
        }
    }

    pub fn float_format(self) -> Option<FloatFormat> {
        match self {
            Self::Fixed(_) => None,
            Self::Float(float) => Some(float.format),
        }
    }

    /// The same type in a program whose floats have this format.
    pub fn in_format(self, format: FloatFormat) -> Self {
        match self {
            Self::Fixed(_) => self,
            Self::Float(float) => Self::Float(FloatType::new(float.base, float.precision, format)),
        }
    }

    pub fn words(self) -> u32 {
        match self {
            Self::Fixed(fixed) => fixed.words(),
            Self::Float(_) => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum StringKind {
    Character,
    Bit,
}

impl StringKind {
    /// The bits in one unit of the string.
    pub fn width(self) -> i64 {
        match self {
            Self::Character => 9,
            Self::Bit => 1,
        }
    }

    /// The unit that a short string is padded with.
    pub fn padding(self) -> u16 {
        match self {
            Self::Character => u16::from(b' '),
            Self::Bit => 0,
        }
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Binary => "BINARY",
            Self::Decimal => "DECIMAL",
        })
    }
}

impl fmt::Display for NumberType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Fixed(FixedType { base, precision, scale: 0 }) => {
                write!(f, "FIXED {base}({precision})")
            }
            Self::Fixed(FixedType { base, precision, scale }) => {
                write!(f, "FIXED {base}({precision},{scale})")
            }
            Self::Float(FloatType { base, precision, .. }) => {
                write!(f, "FLOAT {base}({precision})")
            }
        }
    }
}

impl fmt::Display for StringKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Character => "CHARACTER",
            Self::Bit => "BIT",
        })
    }
}
