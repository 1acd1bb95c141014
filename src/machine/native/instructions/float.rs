//! Native double floats, in integer arithmetic: the host's floats have too few bits, and round.
//!
//! An instruction's shape is `Small` while no operand has been negative, and `Any` once a result
//! has been 0.

use super::wide::Wide;
use crate::isa::{Float, Opcode, Register};
use crate::machine::native::backend::divide_pair;
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::{Cond, Expr};
use crate::machine::native::plan::bets::Shape;
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form, Parts, WORD_MASK};

const BIAS: i64 = Float::BIAS as i64;
const LAST_CHARACTERISTIC: i64 = 0o3777;
/// The bits of a host integer that a fraction leaves empty.
const SPARE: i64 = 64 - Float::FRACTION_BITS as i64;

/// The parts of a pair, if it is the result of a float instruction and was never packed.
pub fn unpacked<'a>([high, low]: [Datum<'a>; 2]) -> Option<Parts<'a>> {
    match (high.form, low.form) {
        (Form::FloatHigh(parts), Form::FloatLow(same)) if parts == same => Some(parts),
        _ => None,
    }
}

pub fn unpack(pair: [Datum; 2]) -> Parts {
    unpacked(pair).unwrap_or_else(|| {
        let sign = pair[0].sign_mask();
        let [high, low] = pair.map(|word| word.low_bits() ^ sign);
        let fraction = (high & 0o7777_7777) << 36 | low & WORD_MASK;
        let is_normal = matches!(fraction >> 59, Expr::Const(1));
        Parts { sign, characteristic: high >> 24 & LAST_CHARACTERISTIC, fraction, is_normal }
    })
}

impl<'a> Translator<'a> {
    pub fn float(&mut self, opcode: Opcode, a: Register, u: [Datum<'a>; 2]) {
        match opcode {
            Opcode::Dfu => return self.float_unpack(a, unpack(u)),
            Opcode::Dfp => return self.float_pack(a, u),
            _ => {}
        }
        let left = self.pair(a);
        let (left, right) = (self.float_operand(left), self.float_operand(u));
        let result = match opcode {
            Opcode::Dfa => self.float_add(left, right),
            Opcode::Dfan => self.float_add(left, Parts { sign: !right.sign, ..right }),
            Opcode::Dfm => self.float_multiply(left, right),
            Opcode::Dfd => self.float_divide(left, right),
            _ => unreachable!("{opcode:?} is left to the interpreter"),
        };
        self.set_float(a, result);
    }

    fn float_operand(&mut self, pair @ [high, low]: [Datum<'a>; 2]) -> Parts<'a> {
        if self.habits().shape != Shape::Small {
            return unpack(pair);
        }
        let reason = Reason::Numbers(Shape::Signed);
        if let Some(parts) = unpacked(pair) {
            self.guard(parts.sign.equals(0), reason);
            return Parts { sign: 0.into(), ..parts };
        }
        let high = self.narrow(high, Fact::NATURAL, reason);
        let parts = unpack([high, low]);
        Parts { characteristic: high.value() >> 24, ..parts }
    }

    pub fn set_float(&mut self, a: Register, parts: Parts<'a>) {
        self.set_pair(a, [Form::FloatHigh(parts).into(), Form::FloatLow(parts).into()]);
    }

    fn float_add(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        let characteristic = a.characteristic.max(b.characteristic);
        let term = |x: Parts<'a>| {
            (x.fraction >> (characteristic - x.characteristic).min(63)).negate_if(x.sign)
        };
        let sum = term(a) + term(b);
        let (sign, fraction) = match a.sign == 0.into() && b.sign == 0.into() {
            true => (0.into(), sum),
            false => (sum >> 63, sum.abs()),
        };
        let parts = Parts { sign, characteristic: characteristic + SPARE, fraction, ..a };
        self.normalise(parts, sum.differs(0), || true.into())
    }

    fn float_multiply(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        let fraction = (a.fraction << SPARE).high_product(b.fraction << SPARE);
        let characteristic = a.characteristic + b.characteristic - BIAS;
        let parts = Parts { sign: a.sign ^ b.sign, characteristic, fraction, ..a };
        // Unnormalised operands can leave too few bits in the high half of the product.
        let is_whole = if a.is_normal && b.is_normal {
            true.into()
        } else {
            fraction.leading_zeros().at_most(SPARE)
        };
        self.normalise(parts, is_whole, || a.fraction.min(b.fraction).equals(0))
    }

    fn float_divide(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        if !b.is_normal {
            self.guard((b.fraction >> 59).differs(0), Reason::Interpret);
        }
        let (high, low) = (a.fraction >> SPARE, a.fraction << (64 - SPARE));
        let fraction = self.ir.call(
            self.target.host_convention,
            Expr::Const(divide_pair as *const () as i64),
            [high, low, b.fraction],
        );
        let characteristic = a.characteristic - b.characteristic + (BIAS + SPARE);
        let parts = Parts { sign: a.sign ^ b.sign, characteristic, fraction, ..a };
        self.normalise(parts, fraction.differs(0), || true.into())
    }

    fn float_pack(&mut self, a: Register, [high, low]: [Datum<'a>; 2]) {
        let sign = high.sign_mask();
        let fraction = if let Some(Wide { value, fact, .. }) = Wide::of([high, low]) {
            if fact.low < 0 { value.abs() } else { value }
        } else {
            let high = high.magnitude();
            self.guard_range(
                high.value(),
                high.fact,
                Fact::range(0, (1 << 28) - 1),
                Reason::Interpret,
            );
            high.value() << 36 | (low.low_bits() ^ sign) & WORD_MASK
        };
        let characteristic = (self.register(a).low_bits() & LAST_CHARACTERISTIC) + SPARE;
        let parts = Parts { sign, characteristic, fraction, is_normal: false };
        let parts = self.normalise(parts, fraction.differs(0), || true.into());
        self.set_float(a.plus(1), parts);
    }

    fn float_unpack(&mut self, a: Register, parts: Parts<'a>) {
        self.set_register(
            a,
            Datum::number(parts.characteristic, Fact::range(0, LAST_CHARACTERISTIC)),
        );
        self.set_float(a.plus(1), Parts { characteristic: 0.into(), ..parts });
    }

    /// Normalises `wide`, whose fraction has 64 bits, if it `is_usual`. If not, the result is +0
    /// where `is_zero` says so; the interpreter takes everything else, faults included.
    fn normalise(
        &mut self,
        wide: Parts<'a>,
        is_usual: Cond<'a>,
        is_zero: impl Fn() -> Cond<'a>,
    ) -> Parts<'a> {
        if self.habits().shape != Shape::Any {
            self.guard(is_usual, Reason::Numbers(Shape::Any));
            return self.shift_into_place(wide);
        }
        let [usual, unusual, done] = [(); 3].map(|()| self.ir.new_block());
        self.ir.branch(is_usual, usual, unusual);

        self.ir.switch_to(usual);
        let parts = self.shift_into_place(wide);
        self.ir.jump(done, &[parts.sign, parts.characteristic, parts.fraction]);

        self.ir.switch_to(unusual);
        self.guard(is_zero(), Reason::Interpret);
        self.ir.jump(done, &[0.into(); 3]);

        self.ir.switch_to(done);
        let [sign, characteristic, fraction] = [(); 3].map(|()| self.ir.parameter(done));
        Parts { sign, characteristic, fraction, is_normal: false }
    }

    fn shift_into_place(&mut self, wide: Parts<'a>) -> Parts<'a> {
        let shift = wide.fraction.leading_zeros();
        let characteristic = wide.characteristic - shift;
        self.guard(characteristic.between(0, LAST_CHARACTERISTIC), Reason::Interpret);
        let fraction = (wide.fraction << shift).logical_shr(SPARE);
        Parts { sign: wide.sign, characteristic, fraction, is_normal: true }
    }
}
