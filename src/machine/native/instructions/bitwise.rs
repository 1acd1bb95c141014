//! Native logic and shifts.

use crate::isa::{Opcode, Register, Word};
use crate::machine::arithmetic::{Fill, Shift};
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::Expr;
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form, WORD_MASK};

/// OR, XOR or AND.
pub fn logical<'a>(opcode: Opcode, a: Datum<'a>, b: Datum<'a>) -> Datum<'a> {
    let bound = |datum: Datum| datum.fact.is_natural().then_some(datum.fact.high);
    if opcode == Opcode::And
        && let Some(most) = [bound(a), bound(b)].into_iter().flatten().min()
    {
        return Datum::number(a.low_bits() & b.low_bits(), Fact::range(0, most));
    }
    let fact = bound(a).zip(bound(b)).map_or(Fact::ANY, |(a, b)| {
        Fact::range(0, ((a | b) as u64 + 1).next_power_of_two() as i64 - 1)
    });
    let pattern = match opcode {
        Opcode::And => a.pattern() & b.pattern(),
        Opcode::Or => a.pattern() | b.pattern(),
        _ => a.pattern() ^ b.pattern(),
    };
    Datum::new(Form::Pattern(pattern), fact)
}

/// The word that starts `count` places, from 0 to 36, to the left of `low`, which follows `high`.
fn funnel<'a>(high: Expr<'a>, low: Expr<'a>, count: Expr<'a>) -> Datum<'a> {
    Datum::from_bits(high << (Expr::from(36) - count) | (low & WORD_MASK) >> count)
}

/// The word that enters beside `word` as it shifts.
fn entering<'a>(fill: Fill, word: Datum<'a>, top: Datum<'a>) -> Datum<'a> {
    match fill {
        Fill::Zeros => Word::ZERO.into(),
        Fill::Sign => Datum::sign_word(top.sign()),
        Fill::Circular => word,
    }
}

fn shift_single<'a>(shift: Shift, a: Datum<'a>, count: Datum<'a>) -> Datum<'a> {
    let (places, least, most) = (count.value(), count.fact.low, count.fact.high);
    match (shift.left, shift.fill, a.form) {
        (false, Fill::Circular, Form::Rotated { value, sign, fact }) if places == 1.into() => {
            Datum::new(Form::Signed { value, sign }, fact)
        }
        (false, Fill::Zeros | Fill::Sign, _) if a.fact.is_natural() => Datum::number(
            a.value() >> places,
            Fact::range(a.fact.low >> most, a.fact.high >> least),
        ),
        (false, Fill::Zeros, _) if least > 0 => {
            Datum::number(a.bits() >> places, Fact::range(0, WORD_MASK >> least))
        }
        (false, Fill::Sign, _) => {
            let size = a.fact.largest_magnitude() >> least;
            Datum::new(
                Form::Pattern(a.pattern() >> places),
                Fact::range(-size, size).with_signed_zero(true),
            )
        }
        (true, ..) if a.fact.is_natural() && a.fact.high <= Word::MAX >> most => Datum::number(
            a.value() << places,
            Fact::range(a.fact.low << least, a.fact.high << most),
        ),
        (true, Fill::Zeros, _) => Datum::from_bits(a.low_bits() << places),
        (true, ..) => funnel(a.low_bits(), a.low_bits(), Expr::from(36) - places),
        (false, fill, _) => funnel(entering(fill, a, a).low_bits(), a.low_bits(), places),
    }
}

/// Any double shift moves a window of two words to the left along a row of four.
fn shift_double<'a>(shift: Shift, [high, low]: [Datum<'a>; 2], count: Expr<'a>) -> [Datum<'a>; 2] {
    let [fill_high, fill_low] = [high, low].map(|word| entering(shift.fill, word, high));
    let (row, count) = match shift.left {
        true => ([high, low, fill_high, fill_low], Expr::from(72) - count),
        false => ([fill_high, fill_low, high, low], count),
    };
    if count == 36.into() {
        return [row[1], row[2]];
    }
    let row = row.map(Datum::low_bits);
    let is_short = count.less(36);
    let [first, second, third] = [0, 1, 2].map(|word| is_short.select(row[word + 1], row[word]));
    let rest = is_short.select(count, count - 36);
    [funnel(first, second, rest), funnel(second, third, rest)]
}

impl<'a> Translator<'a> {
    pub fn shift(&mut self, a: Register) {
        let instruction = self.node().instruction;
        let shift = Shift::of(instruction.opcode).expect("only shifts take a count");
        let count = match instruction.x {
            0 => Word::from_i64(shift.count(instruction.u.into()).into()).into(),
            _ => self.address_value(shift.width.into()),
        };
        let count = Datum { fact: Fact::range(0, shift.width.into()).meet(count.fact), ..count };
        let mut high = self.register(a);
        if shift.fill == Fill::Sign {
            high = self.expect_natural(high);
        }
        if shift.width == Word::BITS {
            self.set_register(a, shift_single(shift, high, count));
        } else {
            let widens = shift.fill == Fill::Sign && count.value() == 36.into();
            let low = if widens { high } else { self.register(a.plus(1)) };
            self.set_pair(a, shift_double(shift, [high, low], count.value()));
        }
    }
}
