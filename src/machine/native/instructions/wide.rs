//! Native two-word integers, each held as one host integer for as long as it fits one.
//!
//! An instruction bets that each of its numbers has the size that it has had so far. The
//! interpreter observes every lost bet, so no exit need say what went wrong.

use super::integer::{Sense, unlike};
use crate::isa::{Register, Word};
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::Expr;
use crate::machine::native::plan::bets::Shape;
use crate::machine::native::plan::size::{Size, USUAL, USUAL_HIGH, Width};
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form, WORD_MASK};

/// The sum of two usual numbers is still a host integer.
const WIDEST: Fact = Fact::range(1 - (1 << 62), (1 << 62) - 1);

#[derive(Clone, Copy, PartialEq)]
pub struct Wide<'a> {
    pub value: Expr<'a>,
    /// An integer whose top two bits are the pair's sign bit.
    pub sign: Expr<'a>,
    pub fact: Fact,
}

impl<'a> Wide<'a> {
    pub fn number(value: Expr<'a>, fact: Fact) -> Self {
        Wide { value, sign: if fact.is_natural() { 0.into() } else { value }, fact }
    }

    /// The pair's value, if it is known without a test.
    pub fn of([high, low]: [Datum<'a>; 2]) -> Option<Self> {
        match (high.form, low.form) {
            (Form::WideHigh(wide), Form::WideLow(same)) if wide == same => Some(wide),
            _ if high.fact.implies(Fact::ZEROS) && high.sign() == low.sign() => {
                Some(Wide { value: low.value(), sign: low.sign(), fact: low.fact })
            }
            (Form::Cell(Expr::Const(_)), Form::Cell(Expr::Const(_))) => {
                let (Expr::Const(high), Expr::Const(low)) = (high.bits(), low.bits()) else {
                    return None;
                };
                let pair = [high, low].map(|bits| Word::from_bits(bits as u64));
                let value = Word::join(&pair) as i64;
                (Size::of_pair(pair).width != Width::Any)
                    .then(|| Self::number(value.into(), Fact::range(value, value)))
            }
            _ => None,
        }
    }

    /// The pair's range, if it is not -0 and `of` can give its value without making any code.
    pub fn range_of(pair @ [high, low]: [Datum<'a>; 2]) -> Option<Fact> {
        let is_plain = |word: Datum| matches!(word.form, Form::Cell(_) | Form::Signed { .. });
        let is_ready = matches!((high.form, low.form), (Form::WideHigh(_), Form::WideLow(_)))
            && !high.fact.implies(Fact::ZEROS)
            || is_plain(high) && is_plain(low) && !low.fact.negative_zero;
        is_ready.then(|| Self::of(pair))?.map(|wide| wide.fact).filter(|fact| !fact.negative_zero)
    }

    /// The same number, now that its high word is known to be in `high`, which is natural.
    pub fn with_high(self, high: Fact) -> Self {
        let most = high.high.min(self.fact.high.max(0) >> 36);
        Self::number(self.value, Fact::range(0, self.fact.high.clamp(0, most << 36 | WORD_MASK)))
    }

    /// The low 64 of the 72 bits.
    pub fn pattern(self) -> Expr<'a> {
        self.value + (self.sign >> 63)
    }

    pub fn pair(self) -> [Datum<'a>; 2] {
        let Wide { value, sign, fact } = self;
        if fact.implies(Fact::ANY) {
            let low = Datum::new(Form::Signed { value, sign }, fact);
            return [Datum::sign_word(low.sign()), low];
        }
        let high = Fact::range(fact.low / (1 << 36), fact.high / (1 << 36));
        let high =
            Datum { form: Form::WideHigh(self), fact: high.with_signed_zero(!fact.is_natural()) };
        [high, Form::WideLow(self).into()]
    }
}

impl<'a> Translator<'a> {
    /// The pair's value, by a bet that it has `size`; nothing if that is any at all.
    pub fn expect_wide(
        &mut self,
        pair @ [high, low]: [Datum<'a>; 2],
        size: Size,
    ) -> Option<Wide<'a>> {
        let lost = Reason::Interpret;
        Wide::of(pair).or_else(|| {
            Some(match size.width {
                Width::Any => return None,
                Width::Long if size.signed => {
                    self.guard_range(
                        high.value(),
                        high.fact,
                        Fact::range(-USUAL_HIGH, USUAL_HIGH),
                        lost,
                    );
                    let pattern = high.low_bits() << 36 | low.low_bits() & WORD_MASK;
                    self.guard(pattern.differs(-1), lost);
                    Wide::number(pattern - (pattern >> 63), USUAL)
                }
                Width::Long => {
                    let high = self.narrow(high, Fact::range(0, USUAL_HIGH), lost);
                    Wide::number(high.value() << 36 | low.bits(), Fact::range(0, USUAL.high))
                }
                Width::Short | Width::Word => {
                    let signed = size.signed && !high.fact.is_natural();
                    let low = self.narrow(low, Size { signed, ..size }.in_word(), lost);
                    let sign = Datum::sign_word(low.sign());
                    self.guard(high.cell().equals(sign.cell()), lost);
                    // Other registers may hold the same word, and what holds of one holds of all.
                    self.state.refine(high.form, sign);
                    Wide::number(low.value(), low.fact)
                }
            })
        })
    }

    pub fn add_pair(&mut self, register: Register, b: [Datum<'a>; 2], sense: Sense) {
        let a = self.pair(register);
        match self.wide_sum(a, b, sense) {
            Some(sum) => self.set_pair(register, sum.pair()),
            None => self.add_pair_bits(register, [a, b], sense),
        }
    }

    fn wide_sum(&mut self, a: [Datum<'a>; 2], b: [Datum<'a>; 2], sense: Sense) -> Option<Wide<'a>> {
        let sizes = self.habits().sizes;
        let (left, right) =
            (self.expect_wide(a, sizes.register)?, self.expect_wide(b, sizes.operand)?);
        let range = left.fact.plus(sense.range(right.fact));
        let wanted = match sizes.result.width {
            _ if left.fact.negative_zero && sense.may_add_negative_zero(right.fact) => return None,
            _ if range.implies(Fact::SIGNED) => range,
            Width::Short | Width::Word => sizes.result.in_word(),
            _ if range.implies(WIDEST) => range,
            Width::Long => USUAL,
            Width::Any => return None,
        };
        let value = sense.apply(left.value, right.value);
        self.guard_range(value, range, wanted, Reason::Interpret);
        let sum = Wide::number(value, wanted.meet(range));
        self.designate(left.sign, sense.addend(right.sign), sum.sign, false);
        Some(sum)
    }

    fn add_pair_bits(&mut self, register: Register, [a, b]: [[Datum<'a>; 2]; 2], sense: Sense) {
        let difference =
            |word: usize| a[word].bits() - (!sense.addend(b[word].low_bits()) & WORD_MASK);
        let low = difference(1);
        let high = difference(0) + (low >> 63);
        let low = (low & WORD_MASK) + (high >> 63);
        let sum = [high + (low >> 63), low].map(Datum::from_bits);
        self.designate(a[0].sign(), sense.addend(b[0].sign()), sum[0].sign(), true);
        self.set_pair(register, sum);
    }

    pub fn load_pair_magnitude(&mut self, register: Register, u: [Datum<'a>; 2]) {
        let Some(Wide { value, fact, .. }) = self.expect_wide(u, self.habits().sizes.operand)
        else {
            let low = Datum::from_bits(u[1].low_bits() ^ u[0].sign_mask());
            return self.set_pair(register, [u[0].magnitude(), low]);
        };
        let size = if fact.low < 0 { value.abs() } else { value };
        let fact = Fact::range(fact.low.max(0), fact.largest_magnitude());
        self.set_pair(register, Wide::number(size, fact).pair());
    }

    /// The product of two words as a pair, by a bet that a host integer holds it.
    pub fn wide_product(&mut self, a: Datum<'a>, b: Datum<'a>) -> [Datum<'a>; 2] {
        let (range, reason) = (a.fact.times(b.fact), Reason::Numbers(Shape::Any));
        let value = a.value() * b.value();
        if range.largest_magnitude() == i64::MAX {
            self.guard(a.value().product_fits(b.value()), reason);
        }
        let wanted = if range.implies(WIDEST) { range } else { USUAL };
        let known = if range.low == -i64::MAX { Fact { low: i64::MIN, ..range } } else { range };
        self.guard_range(value, known, wanted, reason);
        let (fact, sign) = (wanted.meet(range), unlike(a, b));
        let keeps_sign = |factor: Fact, other: Fact| factor.low > 0 && !other.negative_zero;
        if keeps_sign(a.fact, b.fact) || keeps_sign(b.fact, a.fact) {
            return Wide::number(value, fact).pair();
        }
        Wide { value, sign, fact: fact.with_signed_zero(sign != 0.into()) }.pair()
    }
}

/// The shape of a product, which matters only if it is `Any`.
pub fn product_shape(a: Word, b: Word) -> Shape {
    let product = i128::from(a.to_i64()) * i128::from(b.to_i64());
    if product.abs() > USUAL.high.into() { Shape::Any } else { Shape::Small }
}
