//! Native fixed-point arithmetic.
//!
//! An operation bets on the shape that the profile gives it. Short of the widest shape, it is the
//! host's operation and at most one range test of the result.

use super::wide::Wide;
use crate::isa::{Register, Word};
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::Expr;
use crate::machine::native::plan::bets::Shape;
use crate::machine::native::plan::size::Size;
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form, WORD_MASK};
use crate::machine::{CARRY, OVERFLOW};

#[derive(Clone, Copy, PartialEq)]
pub enum Sense {
    Add,
    Subtract,
}

impl Sense {
    pub fn apply<'a>(self, a: Expr<'a>, b: Expr<'a>) -> Expr<'a> {
        if self == Sense::Add { a + b } else { a - b }
    }

    /// The bits of the addend, given those of the operand.
    pub fn addend(self, bits: Expr) -> Expr {
        if self == Sense::Add { bits } else { !bits }
    }

    pub fn may_add_negative_zero(self, operand: Fact) -> bool {
        if self == Sense::Add {
            operand.negative_zero
        } else {
            operand.low <= 0 && 0 <= operand.high
        }
    }

    pub fn range(self, operand: Fact) -> Fact {
        if self == Sense::Add { operand } else { operand.negated() }
    }
}

/// The sign of a product or a quotient.
pub fn unlike<'a>(a: Datum<'a>, b: Datum<'a>) -> Expr<'a> {
    if a.form == b.form {
        0.into()
    } else if a.sign() == 0.into() {
        b.sign()
    } else {
        a.sign() ^ b.sign()
    }
}

impl<'a> Translator<'a> {
    /// The exit for numbers that do not have the expected shape.
    pub fn misshapen(&self) -> Reason {
        match self.habits().shape {
            Shape::Any => Reason::Interpret,
            shape => Reason::Numbers(shape.wider()),
        }
    }

    /// Bets that `datum` is not negative, if the instruction has seen nothing else.
    pub fn expect_natural(&mut self, datum: Datum<'a>) -> Datum<'a> {
        match self.habits().shape {
            shape @ (Shape::Small | Shape::Natural) => {
                self.narrow(datum, shape.fact(), self.misshapen())
            }
            Shape::Signed | Shape::Any => datum,
        }
    }

    /// Guards that `value`, a true result within `range`, fits in a word, and gives what is then known.
    fn expect_result(&mut self, value: Expr<'a>, range: Fact) -> Fact {
        if range.implies(Fact::SIGNED) {
            return range;
        }
        let wanted = self.habits().shape.fact().meet(Fact::SIGNED);
        self.guard_range(value, range, wanted, self.misshapen());
        wanted.meet(range)
    }

    /// Sets the designators that can be read, from the signs of the addends and of the sum.
    pub fn designate(&mut self, a: Expr<'a>, b: Expr<'a>, sum: Expr<'a>, may_overflow: bool) {
        let next = self.node().address + 1;
        for designator in [CARRY, OVERFLOW] {
            if !self.is_live(designator, next) {
                self.state.forget(designator);
            } else {
                let sign = match designator {
                    CARRY => a & b | (a | b) & !sum,
                    _ if may_overflow => (a ^ sum) & (b ^ sum),
                    _ => 0.into(),
                };
                let bit = sign.logical_shr(63);
                let fact = if let Expr::Const(bit) = bit {
                    Fact::range(bit, bit)
                } else {
                    Fact::range(0, 1)
                };
                self.set_register(designator, Datum::number(bit, fact));
            }
        }
    }

    pub fn add(&mut self, register: Register, b: Datum<'a>, sense: Sense) -> Datum<'a> {
        let a = self.register(register);
        let range = a.fact.plus(sense.range(b.fact));
        let is_plain = range.implies(Fact::SIGNED)
            && !(a.fact.negative_zero && sense.may_add_negative_zero(b.fact));
        let may_overflow = !is_plain && self.habits().shape == Shape::Any;
        let sum = if is_plain {
            Datum::number(sense.apply(a.value(), b.value()), range)
        } else if may_overflow {
            let difference = a.bits() - (!sense.addend(b.low_bits()) & WORD_MASK);
            Datum::from_bits(difference + (difference >> 63))
        } else {
            self.add_cells(a, b, sense)
        };
        self.designate(a.sign(), sense.addend(b.sign()), sum.sign(), may_overflow);
        sum
    }

    /// The cell of a -0 puts the sum out of range, so one test finds both that and overflow.
    fn add_cells(&mut self, a: Datum<'a>, b: Datum<'a>, sense: Sense) -> Datum<'a> {
        let range = a.fact.plus(sense.range(b.fact));
        let (addend, is_raw) =
            if let Form::Cell(cell) = b.form { (cell, true) } else { (b.value(), false) };
        let sum = sense.apply(a.cell(), addend);
        let may_be_raw = a.fact.negative_zero || is_raw && b.fact.negative_zero;
        let known = if may_be_raw { Fact::range(i64::MIN, i64::MAX) } else { range };
        let instruction = self.node().instruction;
        let result = instruction.register().map(|a| a.plus(instruction.opcode.row().writes[0]));
        let fact = match result.and_then(|result| self.range_as_index(result)) {
            // The test that the index will need anyway is stronger than that of the sum.
            Some(wanted) => {
                self.guard_range(sum, known, wanted, Reason::Interpret);
                wanted
            }
            None => self.expect_result(sum, known),
        };
        let sum = Datum::number(sum, fact.meet(range));
        if sense == Sense::Add || !b.fact.negative_zero {
            let undone = sum.fact.plus(sense.range(b.fact).negated());
            self.state.learn(a.form, undone);
        }
        sum
    }

    fn factors(&mut self, register: Register, u: Datum<'a>) -> (Datum<'a>, Datum<'a>) {
        let a = self.register(register);
        let is_square = a.form == u.form;
        let a = self.expect_natural(a);
        (a, if is_square { a } else { self.expect_natural(u) })
    }

    /// The product, guarded to fit in a word.
    fn short_product(&mut self, a: Datum<'a>, b: Datum<'a>) -> Datum<'a> {
        let range = a.fact.times(b.fact);
        if range.largest_magnitude() == i64::MAX {
            self.guard(a.value().product_fits(b.value()), self.misshapen());
        }
        let product = a.value() * b.value();
        Datum::signed(product, unlike(a, b), self.expect_result(product, range))
    }

    pub fn multiply_single(&mut self, register: Register, u: Datum<'a>) -> Datum<'a> {
        let (a, b) = self.factors(register, u);
        if self.habits().shape == Shape::Any && !a.fact.times(b.fact).implies(Fact::SIGNED) {
            return Datum::from_bits(a.value() * b.value() + (unlike(a, b) >> 63));
        }
        self.short_product(a, b)
    }

    pub fn multiply_integer(&mut self, register: Register, u: Datum<'a>) {
        let (a, b) = self.factors(register, u);
        let pair = if a.fact.times(b.fact).implies(Fact::SIGNED) {
            let product = self.short_product(a, b);
            [Datum::sign_word(product.sign()), product]
        } else if self.habits().shape == Shape::Any {
            long_product(a, b, 0)
        } else {
            self.wide_product(a, b)
        };
        self.set_pair(register, pair);
    }

    pub fn multiply_fractional(&mut self, register: Register, u: Datum<'a>) {
        let (a, b) = self.factors(register, u);
        let pair = if self.habits().shape == Shape::Any {
            long_product(a, b, 1)
        } else {
            let product = self.short_product(a, b);
            let (value, sign) = (product.value(), product.sign());
            [Datum::sign_word(sign), Form::Rotated { value, sign, fact: product.fact }.into()]
        };
        self.set_pair(register, pair);
    }

    pub fn divide(&mut self, register: Register, u: Datum<'a>) {
        let [high, low] = self.pair(register);
        let divisor = self.expect_natural(u);
        self.guard(!divisor.is_zero(), Reason::Interpret);
        let sizes = self.habits().sizes;
        let dividend = self.expect_wide([high, low], sizes.register);
        let (quotient, remainder, range) = if let Some(Wide { value, fact, .. }) = dividend {
            let signed = fact.low < 0 || divisor.fact.low < 0;
            let quotient = match divisor.value() {
                Expr::Const(constant @ 1..) if !signed => {
                    reciprocal_quotient(value, fact.high, constant)
                }
                Expr::Const(constant @ 1..) => {
                    let size = reciprocal_quotient(value.abs(), fact.largest_magnitude(), constant);
                    size.negate_if(value >> 63)
                }
                divisor => value.quotient(divisor, signed),
            };
            let most = fact.largest_magnitude() / divisor.fact.low.max(1);
            let range = Fact::range(if signed { -most } else { 0 }, most);
            let wanted =
                if most > Word::MAX { Size { signed, ..sizes.result }.in_word() } else { range };
            self.guard_range(quotient, range, wanted, Reason::Interpret);
            (quotient, value - quotient * divisor.value(), wanted.largest_magnitude())
        } else {
            let (quotient, remainder) =
                self.long_division([high, low], divisor.magnitude().value());
            (
                quotient.negate_if(unlike(high, divisor) >> 63),
                remainder.negate_if(high.sign_mask()),
                Word::MAX,
            )
        };
        let signed = |value, sign: Expr<'a>, most: i64| {
            Datum::signed(value, sign, Fact::range(if sign == 0.into() { 0 } else { -most }, most))
        };
        let most_left = (divisor.fact.largest_magnitude() - 1).max(0);
        let sign = dividend.map_or_else(|| high.sign(), |wide| wide.sign);
        let quotient_sign = if sign == 0.into() { divisor.sign() } else { sign ^ divisor.sign() };
        self.set_pair(
            register,
            [signed(quotient, quotient_sign, range), signed(remainder, sign, most_left)],
        );
    }

    /// Divides the magnitude of a pair in two steps of 18 bits, so that each fits the host's divide.
    fn long_division(
        &mut self,
        [high, low]: [Datum<'a>; 2],
        divisor: Expr<'a>,
    ) -> (Expr<'a>, Expr<'a>) {
        let low = (low.low_bits() ^ high.sign_mask()) & WORD_MASK;
        let high = high.magnitude().value();
        self.guard((high << 1 | low >> 35).less(divisor), Reason::Interpret);
        let upper = high << 18 | low >> 18;
        let first = upper.quotient(divisor, false);
        let lower = (upper - first * divisor) << 18 | low & 0o777_777;
        let second = lower.quotient(divisor, false);
        (first << 18 | second, lower - second * divisor)
    }
}

/// Divides a number from 0 to `most` by a constant. Knowing the range saves any correction.
fn reciprocal_quotient(dividend: Expr, most: i64, divisor: i64) -> Expr {
    let bits = |value: i64| i64::from(i64::BITS - value.leading_zeros());
    let (width, places) = (bits(most), bits(divisor - 1));
    let reciprocal = |shift: i64| ((1 << shift) / divisor as u128 + 1) as i64;
    if divisor.count_ones() == 1 {
        dividend >> places
    } else if width <= 31 && width + places < 64 {
        (dividend * reciprocal(width + places)).logical_shr(width + places)
    } else {
        dividend.high_product(reciprocal(63 + places).into()).logical_shr(places - 1)
    }
}

/// The two words of the product rotated left `places`, which is 0 or 1.
fn long_product<'a>(a: Datum<'a>, b: Datum<'a>, places: i64) -> [Datum<'a>; 2] {
    let sign = unlike(a, b) >> 63;
    let (a, b) = (a.magnitude().value() << places, b.magnitude().value());
    let high = (a << 28).high_product(b);
    let range = if sign == 0.into() { Fact::NATURAL } else { Fact::ANY };
    [Datum::new(Form::Pattern(high ^ sign), range), Datum::from_bits((a * b) ^ sign)]
}
