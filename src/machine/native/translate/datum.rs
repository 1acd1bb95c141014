//! A word as native code holds it: in whichever form the last instruction found natural.
//!
//! Forms are converted only on demand. So a -0 that the next instruction cleans away is never
//! made, and a float that feeds another float instruction is never packed.

use crate::isa::Word;
use crate::machine::native::fact::Fact;
use crate::machine::native::instructions::wide::Wide;
use crate::machine::native::ir::{Cond, Double, Expr, Lanes};

pub const WORD_MASK: i64 = Word::MASK as i64;
const NEGATIVE_ZERO: i64 = Word::NEGATIVE_ZERO.cell();

/// An unpacked double float.
#[derive(Clone, Copy, PartialEq)]
pub struct Parts<'a> {
    /// All ones or all zeros.
    pub sign: Expr<'a>,
    pub characteristic: Expr<'a>,
    pub fraction: Expr<'a>,
    /// The range of the characteristic, if the fraction's top bit is known to be set.
    pub normal: Option<Fact>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form<'a> {
    /// As storage holds it.
    Cell(Expr<'a>),
    /// The 36 bits, sign-extended.
    Pattern(Expr<'a>),
    /// The value, and an integer whose top two bits are the word's sign bit.
    Signed {
        value: Expr<'a>,
        sign: Expr<'a>,
    },
    /// Such a word rotated left one place, as MF leaves a product that fits, and its fact.
    Rotated {
        value: Expr<'a>,
        sign: Expr<'a>,
        fact: Fact,
    },
    FloatHigh(Parts<'a>),
    FloatLow(Parts<'a>),
    WideHigh(Wide<'a>),
    WideLow(Wide<'a>),
    /// The halves of an IEEE float.
    DoubleHigh(Double<'a>),
    DoubleLow(Double<'a>),
    /// One of two cells that a vector register holds.
    Lane(Lanes<'a>, u8),
}

#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub form: Form<'a>,
    pub fact: Fact,
}

impl<'a> From<Word> for Datum<'a> {
    fn from(word: Word) -> Self {
        Datum { form: Form::Cell(word.cell().into()), fact: Fact::of(word) }
    }
}

impl<'a> From<Form<'a>> for Datum<'a> {
    fn from(form: Form<'a>) -> Self {
        Datum { form, fact: Fact::ANY }
    }
}

impl<'a> Datum<'a> {
    /// The word in `form`, held more simply if `fact` allows.
    pub fn new(form: Form<'a>, fact: Fact) -> Datum<'a> {
        let form = match (form, fact.constant()) {
            // It must stay the half of a whole.
            (Form::WideHigh(_), _) => form,
            (_, Some(constant)) => Form::Cell(constant.into()),
            (Form::Pattern(pattern), _) if fact.is_natural() => Form::Cell(pattern),
            (Form::Signed { value, .. }, _) if !fact.negative_zero => Form::Cell(value),
            _ => form,
        };
        Datum { form, fact }
    }

    pub fn number(value: Expr<'a>, fact: Fact) -> Datum<'a> {
        Datum::new(Form::Cell(value), fact)
    }

    pub fn signed(value: Expr<'a>, sign: Expr<'a>, range: Fact) -> Datum<'a> {
        Datum::new(Form::Signed { value, sign }, range.with_signed_zero(sign != 0.into()))
    }

    /// The word made of the low 36 bits of `bits`.
    pub fn from_bits(bits: Expr<'a>) -> Datum<'a> {
        match bits {
            Expr::Const(bits) => Word::from_bits(bits as u64).into(),
            _ => Form::Pattern(bits.sign_extend(36)).into(),
        }
    }

    /// A word of 36 copies of the top two bits of `sign`.
    pub fn sign_word(sign: Expr<'a>) -> Datum<'a> {
        Datum::signed(0.into(), sign, Fact::ZEROS)
    }

    /// If `other` is the same word in the same form, keeps only what is known of both, and says so.
    pub fn absorb(&mut self, other: Datum<'a>) -> bool {
        self.fact = self.fact.join(other.fact);
        self.form == other.form
    }

    /// Whether the word is `earlier` plus a constant other than 0.
    pub fn is_step_from(self, earlier: Datum<'a>) -> bool {
        matches!((self.form, earlier.form), (Form::Cell(now), Form::Cell(then))
            if now.split().0 == then && now.split().1 != 0)
    }

    /// The word in a form that is worth keeping once `cell` has been made of it.
    pub fn stored_as(self, cell: Expr<'a>) -> Datum<'a> {
        match self.form {
            Form::Pattern(_) | Form::Signed { .. } | Form::Rotated { .. } => {
                Datum::number(cell, self.fact)
            }
            _ => self,
        }
    }

    pub fn cell(self) -> Expr<'a> {
        match self.form {
            Form::Cell(cell) => cell,
            Form::DoubleHigh(double) => double.bits().logical_shr(32),
            Form::DoubleLow(double) => double.bits() & i64::from(u32::MAX),
            Form::Lane(lanes, lane) => lanes.cell(lane),
            Form::FloatHigh(parts) if parts.normal.is_some() => {
                (parts.characteristic << 24 | parts.fraction >> 36).negate_if(parts.sign)
            }
            _ if !self.fact.negative_zero => self.value(),
            Form::Signed { value: Expr::Const(0), sign } => sign & NEGATIVE_ZERO,
            _ => {
                let pattern = self.pattern();
                pattern.equals(-1).select(NEGATIVE_ZERO, pattern - (pattern >> 63))
            }
        }
    }

    /// The signed value, in which -0 is 0.
    pub fn value(self) -> Expr<'a> {
        match self.form {
            Form::Cell(cell) if self.fact.negative_zero => cell.sign_extend(62),
            Form::Cell(value) | Form::Signed { value, .. } => value,
            Form::DoubleHigh(_) | Form::DoubleLow(_) => self.cell(),
            Form::Lane(..) => self.cell().sign_extend(62),
            _ if self.fact.is_natural() => self.pattern(),
            _ => {
                let pattern = self.pattern();
                pattern - (pattern >> 63)
            }
        }
    }

    /// The 36 bits, sign-extended. Patterns compare in the machine's order.
    pub fn pattern(self) -> Expr<'a> {
        match self.form {
            Form::Pattern(pattern) => pattern,
            Form::Cell(_) | Form::Signed { .. } | Form::Lane(..) => self.value() + self.sign_mask(),
            Form::DoubleHigh(_) | Form::DoubleLow(_) => self.cell(),
            Form::FloatHigh(parts) => {
                (parts.characteristic << 24 | parts.fraction >> 36) ^ parts.sign
            }
            Form::WideHigh(wide) => wide.pattern() >> 36,
            Form::Rotated { .. } | Form::FloatLow(_) | Form::WideLow(_) => {
                self.low_bits().sign_extend(36)
            }
        }
    }

    /// An integer whose low 36 bits are the word's. The others may be anything.
    pub fn low_bits(self) -> Expr<'a> {
        match self.form {
            Form::Cell(cell) => cell + self.sign_mask(),
            Form::Rotated { value, sign, .. } => (value + (sign >> 63)) << 1 | sign.logical_shr(63),
            Form::FloatLow(parts) => parts.fraction ^ parts.sign,
            Form::WideLow(wide) => wide.pattern(),
            _ => self.pattern(),
        }
    }

    /// The 36 bits, with zeros above.
    pub fn bits(self) -> Expr<'a> {
        if self.fact.is_natural() { self.value() } else { self.low_bits() & WORD_MASK }
    }

    /// An integer whose top two bits are the sign bit.
    pub fn sign(self) -> Expr<'a> {
        match self.form {
            _ if self.fact.is_natural() => 0.into(),
            _ if self.fact.high < 0 => (-1).into(),
            Form::Cell(sign) | Form::Signed { sign, .. } => sign,
            Form::FloatHigh(parts) => parts.sign,
            Form::WideHigh(wide) => wide.sign,
            Form::Lane(..) => self.cell(),
            _ => self.pattern(),
        }
    }

    /// 64 copies of the sign bit.
    pub fn sign_mask(self) -> Expr<'a> {
        self.sign() >> 63
    }

    pub fn is_zero(self) -> Cond<'a> {
        match self.form {
            _ if self.fact.implies(Fact::ZEROS) => true.into(),
            _ if self.fact.low > 0 || self.fact.high < 0 => false.into(),
            Form::Cell(cell) if self.fact.negative_zero => (cell << 2).equals(0),
            _ => self.value().equals(0),
        }
    }

    pub fn negated(self) -> Datum<'a> {
        match self.form {
            Form::Cell(_) | Form::Signed { .. } => {
                Datum::signed(-self.value(), !self.sign(), self.fact.negated())
            }
            Form::FloatHigh(parts) => Form::FloatHigh(Parts { sign: !parts.sign, ..parts }).into(),
            Form::FloatLow(parts) => Form::FloatLow(Parts { sign: !parts.sign, ..parts }).into(),
            _ => Form::Pattern(!self.pattern()).into(),
        }
    }

    pub fn magnitude(self) -> Datum<'a> {
        let fact = Fact::range(self.fact.low.max(0), self.fact.largest_magnitude());
        let size = match self.form {
            Form::WideHigh(wide) if !self.fact.is_natural() => wide.value.abs() >> 36,
            _ => self.value().negate_if(self.sign_mask()),
        };
        Datum::number(size, fact)
    }
}
