//! How large the numbers of an instruction on pairs have been, and so what native code bets on.

use crate::isa::{Opcode, Word};
use crate::machine::native::fact::Fact;

/// The most that a high word's magnitude can be in a pair that is taken from storage.
pub const USUAL_HIGH: i64 = (1 << 24) - 1;
pub const USUAL: Fact = Fact::range(1 - ((USUAL_HIGH + 1) << 36), ((USUAL_HIGH + 1) << 36) - 1);
/// One host comparison recognises these, and dozens of them add up within a word.
const SHORT: Fact = Fact::range(-(1 << 30), (1 << 30) - 1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    #[default]
    Short,
    Word,
    /// Within [`USUAL`].
    Long,
    /// Beyond that, or -0.
    Any,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: Width,
    pub signed: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    /// Of the pair that the a field names.
    pub register: Size,
    pub operand: Size,
    pub result: Size,
}

impl Size {
    pub fn of(value: i128) -> Size {
        let holds = |range: Fact| (range.low.into()..=range.high.into()).contains(&value);
        let widths = [(SHORT, Width::Short), (Fact::SIGNED, Width::Word), (USUAL, Width::Long)];
        let width = widths.iter().find(|row| holds(row.0)).map_or(Width::Any, |row| row.1);
        Size { width, signed: value < 0 }
    }

    pub fn of_pair(pair: [Word; 2]) -> Size {
        match Word::join(&pair) {
            0 if pair[0].is_negative() => Size { width: Width::Any, signed: true },
            value => Size::of(value),
        }
    }

    fn join(self, other: Size) -> Size {
        Size { width: self.width.max(other.width), signed: self.signed || other.signed }
    }

    /// The numbers of this size that a word can hold.
    pub fn in_word(self) -> Fact {
        let range = if self.width == Width::Short { SHORT } else { Fact::SIGNED };
        if self.signed { range } else { Fact::range(0, range.high) }
    }
}

impl Sizes {
    /// The bet on an instruction that has never run.
    pub const UNSEEN: Sizes = {
        let word = Size { width: Width::Word, signed: true };
        Sizes { register: word, operand: word, result: word }
    };

    /// Those of DA, DAN or DLM.
    pub fn of_sum(opcode: Opcode, register: [Word; 2], operand: [Word; 2]) -> Sizes {
        let (a, u) = (Word::join(&register), Word::join(&operand));
        let result = Size::of(if opcode == Opcode::Dan { a - u } else { a + u });
        let (register, operand) = (Size::of_pair(register), Size::of_pair(operand));
        match opcode {
            Opcode::Dlm => Sizes { operand, ..Sizes::default() },
            _ => Sizes { register, operand, result },
        }
    }

    pub fn of_division(dividend: [Word; 2], divisor: Word) -> Sizes {
        let quotient = Word::join(&dividend).checked_div(divisor.to_i64().into()).unwrap_or(0);
        Sizes { register: Size::of_pair(dividend), result: Size::of(quotient), ..Sizes::default() }
    }

    pub fn join(self, other: Sizes) -> Sizes {
        Sizes {
            register: self.register.join(other.register),
            operand: self.operand.join(other.operand),
            result: self.result.join(other.result),
        }
    }
}
