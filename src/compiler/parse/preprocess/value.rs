//! The preprocessor's values, their conversions and their operators.

use std::cmp::Ordering;

use super::MacroOptions;
use crate::limits::MACRO_STRING;
use crate::source::decode;
use crate::syntax::{InfixOp, PrefixOp};

/// A value, or what to tell the user.
pub type Computed<T> = Result<T, String>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Fixed,
    Character,
}

#[derive(Clone)]
pub enum Value {
    Fixed(i64),
    Characters(Vec<u8>),
    /// No variable holds bits, but comparisons and constants give them.
    Bits(Vec<bool>),
}

impl Type {
    pub fn initial_value(self) -> Value {
        match self {
            Self::Fixed => Value::Fixed(0),
            Self::Character => Value::Characters(Vec::new()),
        }
    }
}

impl Value {
    pub fn truth(holds: bool) -> Self {
        Self::Bits(vec![holds])
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Fixed(_) => 0,
            Self::Characters(bytes) => bytes.len(),
            Self::Bits(bits) => bits.len(),
        }
    }

    pub fn fixed(&self) -> Computed<i64> {
        match self {
            Self::Fixed(number) => Ok(*number),
            Self::Characters(bytes) if bytes.trim_ascii().is_empty() => Ok(0),
            Self::Characters(bytes) => decode(bytes.trim_ascii())
                .parse()
                .map_err(|_| format!("'{}' is not an integer", excerpt(bytes))),
            Self::Bits(bits) => bits
                .iter()
                .try_fold(0i64, |number, &bit| number.checked_mul(2).map(|it| it + i64::from(bit)))
                .ok_or_else(overflow),
        }
    }

    pub fn characters(self, options: MacroOptions) -> Vec<u8> {
        let width = if options.is_binary { 14 } else { 8 };
        match self {
            Self::Fixed(number) => format!("{number:width$}").into_bytes(),
            Self::Characters(bytes) => bytes,
            Self::Bits(bits) => bits.into_iter().map(|bit| b'0' + u8::from(bit)).collect(),
        }
    }

    pub fn bits(self) -> Computed<Vec<bool>> {
        match self {
            // FIXED DECIMAL(5) has 17 bits.
            Self::Fixed(number) => {
                Self::Characters(format!("{:017b}", number.unsigned_abs()).into_bytes()).bits()
            }
            Self::Characters(bytes) if bytes.iter().all(|byte| b"01".contains(byte)) => {
                Ok(bytes.into_iter().map(|byte| byte == b'1').collect())
            }
            Self::Characters(bytes) => Err(format!("'{}' is not a bit string", excerpt(&bytes))),
            Self::Bits(bits) => Ok(bits),
        }
    }

    /// The value as a variable of type `to` holds it.
    pub fn converted(self, to: Type, options: MacroOptions) -> Computed<Self> {
        if to == Type::Character {
            return Ok(Self::Characters(self.characters(options)));
        }
        let (largest, room) = match options.is_binary {
            true => (i32::MAX as u64, "31 bits"),
            false => (99_999, "5 digits, or 31 bits after *PROCESS PP(MACRO('FIXED(BINARY)'))"),
        };
        match self.fixed()? {
            number if number.unsigned_abs() <= largest => Ok(Self::Fixed(number)),
            number => Err(format!("{number} is too large: the preprocessor's FIXED has {room}")),
        }
    }

    pub fn prefix(self, operator: PrefixOp) -> Computed<Self> {
        Ok(match operator {
            PrefixOp::Plus => Self::Fixed(self.fixed()?),
            PrefixOp::Minus => Self::Fixed(self.fixed()?.checked_neg().ok_or_else(overflow)?),
            PrefixOp::Not => Self::Bits(self.bits()?.into_iter().map(|bit| !bit).collect()),
        })
    }

    pub fn infix(self, operator: InfixOp, right: Self, options: MacroOptions) -> Computed<Self> {
        use InfixOp::*;
        let compared = |left: Self, right, holds: fn(Ordering) -> bool| {
            left.compare(right, options).map(|order| Self::truth(holds(order)))
        };
        match operator {
            Add => self.arithmetic(&right, i64::checked_add),
            Subtract => self.arithmetic(&right, i64::checked_sub),
            Multiply => self.arithmetic(&right, i64::checked_mul),
            Divide if right.fixed()? == 0 => Err("this divides by zero".to_owned()),
            Divide => self.arithmetic(&right, i64::checked_div),
            Power => Err("the preprocessor has no `**`".to_owned()),
            Concatenate => self.concatenate(right, options),
            Equal => compared(self, right, Ordering::is_eq),
            NotEqual => compared(self, right, Ordering::is_ne),
            Less => compared(self, right, Ordering::is_lt),
            LessOrEqual => compared(self, right, Ordering::is_le),
            Greater => compared(self, right, Ordering::is_gt),
            GreaterOrEqual => compared(self, right, Ordering::is_ge),
            And => self.logical(right, |a, b| a & b),
            Or => self.logical(right, |a, b| a | b),
            ExclusiveOr => self.logical(right, |a, b| a ^ b),
        }
    }

    fn arithmetic(&self, right: &Self, operation: fn(i64, i64) -> Option<i64>) -> Computed<Self> {
        operation(self.fixed()?, right.fixed()?).map(Self::Fixed).ok_or_else(overflow)
    }

    fn logical(self, right: Self, operation: fn(bool, bool) -> bool) -> Computed<Self> {
        let (left, right) = padded(self.bits()?, right.bits()?, false);
        Ok(Self::Bits(left.into_iter().zip(right).map(|(a, b)| operation(a, b)).collect()))
    }

    fn concatenate(self, right: Self, options: MacroOptions) -> Computed<Self> {
        check_length(self.size() + right.size())?;
        Ok(match (self, right) {
            (Self::Bits(left), Self::Bits(right)) => Self::Bits([left, right].concat()),
            (left, right) => {
                Self::Characters([left.characters(options), right.characters(options)].concat())
            }
        })
    }

    fn compare(self, right: Self, options: MacroOptions) -> Computed<Ordering> {
        if matches!(self, Self::Fixed(_)) || matches!(right, Self::Fixed(_)) {
            return Ok(self.fixed()?.cmp(&right.fixed()?));
        }
        let are_bits = matches!((&self, &right), (Self::Bits(_), Self::Bits(_)));
        let pad = if are_bits { b'0' } else { b' ' };
        let (left, right) = padded(self.characters(options), right.characters(options), pad);
        Ok(left.cmp(&right))
    }
}

fn padded<T: Copy>(mut left: Vec<T>, mut right: Vec<T>, pad: T) -> (Vec<T>, Vec<T>) {
    let length = left.len().max(right.len());
    left.resize(length, pad);
    right.resize(length, pad);
    (left, right)
}

fn overflow() -> String {
    "this arithmetic overflows".to_owned()
}

pub fn check_length(length: usize) -> Computed<()> {
    match length {
        ..=MACRO_STRING => Ok(()),
        _ => Err(format!("a preprocessor string has at most {MACRO_STRING} characters")),
    }
}

/// The start of a text, on one line, for a message.
pub fn excerpt(bytes: &[u8]) -> String {
    const LONGEST: usize = 72;
    let text = decode(bytes).split_whitespace().collect::<Vec<_>>().join(" ");
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
