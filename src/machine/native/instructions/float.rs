//! Native double floats, in integer arithmetic: the host's floats have too few bits, and round.
//!
//! An instruction's shape is `Small` while no operand has been negative, and `Any` once a result
//! has been 0, or very large or small. The range of each characteristic is followed, so that a
//! result that is made of other results often needs no guard.

use super::operand::extract;
use super::wide::Wide;
use crate::isa::{Field, Float, Opcode, Register};
use crate::machine::native::backend::divide_pair;
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::{Cond, Expr};
use crate::machine::native::plan::bets::Addend;
use crate::machine::native::plan::bets::{MODERATE, Shape};
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form, Parts, WORD_MASK};
use cranelift_codegen::ir::Block;

const BIAS: i64 = Float::BIAS as i64;
const LAST_CHARACTERISTIC: i64 = 0o3777;
const CHARACTERISTICS: Fact = Fact::range(0, LAST_CHARACTERISTIC);
/// The bits of a host integer that a fraction leaves empty.
const SPARE: i64 = 64 - Float::FRACTION_BITS as i64;

/// The parts of a pair, if it is the result of a float instruction and was never packed.
pub fn unpacked<'a>([high, low]: [Datum<'a>; 2]) -> Option<Parts<'a>> {
    match (high.form, low.form) {
        (Form::FloatHigh(parts), Form::FloatLow(same)) if parts == same => Some(parts),
        _ => None,
    }
}

pub fn unpack(pair @ [high, low]: [Datum; 2]) -> Parts {
    unpacked(pair).unwrap_or_else(|| {
        let sign = high.sign_mask();
        let top = match high.form {
            Form::Cell(cell) => cell.negate_if(sign),
            _ => high.low_bits() ^ sign,
        };
        let fraction = (top & 0o7777_7777) << 36 | (low.low_bits() ^ sign) & WORD_MASK;
        let is_clean = high.fact.is_natural() && matches!(high.form, Form::Cell(_));
        let characteristic = top >> 24 & if is_clean { -1 } else { LAST_CHARACTERISTIC };
        let normal = match (fraction >> 59, characteristic) {
            (Expr::Const(1), Expr::Const(known)) => Some(Fact::range(known, known)),
            _ => None,
        };
        Parts { sign, characteristic, fraction, normal }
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
        unpack([high, low])
    }

    pub fn set_float(&mut self, a: Register, parts: Parts<'a>) {
        self.set_pair(a, [Form::FloatHigh(parts).into(), Form::FloatLow(parts).into()]);
    }

    /// Where one addend is usually the larger, as a total is, that case has a short path of its own.
    fn float_add(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        let (large, small) = match self.habits().addends.usually_larger() {
            Some(Addend::Register) => (a, b),
            Some(Addend::Operand) => (b, a),
            None => return self.float_add_any(a, b),
        };
        let unusual = self.ir.new_cold_block();
        let shift = large.characteristic - small.characteristic;
        self.ir.go_on_if(shift.between(0, 63), unusual);
        let sum = large.fraction + (small.fraction >> shift).negate_if(unlike(large, small));
        if unlike(large, small) != 0.into() || large.normal.is_none() {
            self.ir.go_on_if(sum.at_least(1), unusual);
        }
        let wide = Parts { characteristic: large.characteristic + SPARE, fraction: sum, ..large };
        let usual = self.shift_into_place(wide, sum_range(large.normal, large.normal));
        self.float_join(usual, unusual, |this| this.float_add_any(a, b))
    }

    fn float_add_any(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        let characteristic = a.characteristic.max(b.characteristic);
        let term = |x: Parts<'a>| x.fraction >> (characteristic - x.characteristic).min(63);
        let sum = term(a) + term(b).negate_if(unlike(a, b));
        let (sign, fraction) = match unlike(a, b) == 0.into() {
            true => (a.sign, sum),
            false => (sum >> 63 ^ a.sign, sum.abs()),
        };
        let parts = Parts { sign, characteristic: characteristic + SPARE, fraction, ..a };
        self.normalise(parts, sum_range(a.normal, b.normal), sum.differs(0), || true.into())
    }

    fn float_multiply(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        let product = (a.fraction << SPARE).high_product(b.fraction << SPARE);
        let (sign, characteristic) = (unlike(a, b), a.characteristic + b.characteristic - BIAS);
        if self.habits().shape == Shape::Any {
            // Unnormalised operands can leave too few bits in the high half of the product.
            let is_whole = product.logical_shr(63 - SPARE).differs(0);
            let parts = Parts { sign, characteristic, fraction: product, ..a };
            return self.normalise(parts, None, is_whole, || a.fraction.min(b.fraction).equals(0));
        }
        let left = self.expect_normal(a);
        let right = if a == b { left } else { self.expect_normal(b) };
        let range = left.plus(right).plus(Fact::range(-BIAS - 1, -BIAS));
        // The product of two normal fractions lacks at most its first bit.
        let first = product.logical_shr(63);
        let fraction = product.logical_shr(first + (SPARE - 1));
        self.in_range(
            Parts { sign, characteristic: characteristic - 1 + first, fraction, ..a },
            Some(range),
        )
    }

    fn float_divide(&mut self, a: Parts<'a>, b: Parts<'a>) -> Parts<'a> {
        let is_moderate = self.habits().shape != Shape::Any;
        let ranges = is_moderate.then(|| [a, b].map(|it| self.expect_normal(it)));
        if !is_moderate && b.normal.is_none() {
            self.guard((b.fraction >> 59).differs(0), Reason::Interpret);
        }
        let (high, low) = (a.fraction >> SPARE, a.fraction << (64 - SPARE));
        let code = Expr::Const(divide_pair as *const () as i64);
        let [quotient] = self.ir.call(self.target.host_convention, code, [high, low, b.fraction]);
        let (sign, characteristic) = (unlike(a, b), a.characteristic - b.characteristic + BIAS);
        let Some([left, right]) = ranges else {
            let parts =
                Parts { sign, characteristic: characteristic + SPARE, fraction: quotient, ..a };
            return self.normalise(parts, None, quotient.differs(0), || true.into());
        };
        // The quotient of two normal fractions has at most one bit too many.
        let (excess, range) = (quotient >> 60, left.plus(right.negated()));
        let parts = Parts {
            sign,
            characteristic: characteristic + excess,
            fraction: quotient >> excess,
            ..a
        };
        self.in_range(parts, Some(range.plus(Fact::range(BIAS, BIAS + 1))))
    }

    /// Guards that a float is normalised, and gives the range of its characteristic.
    fn expect_normal(&mut self, parts: Parts<'a>) -> Fact {
        parts.normal.unwrap_or_else(|| {
            self.guard((parts.fraction >> 59).differs(0), Reason::Numbers(Shape::Any));
            CHARACTERISTICS
        })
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
        let characteristic =
            extract(Field { shift: 0, width: 11, signed: false }, self.register(a));
        let parts =
            Parts { sign, characteristic: characteristic.value() + SPARE, fraction, normal: None };
        let range = characteristic.fact.plus(Fact::range(SPARE - 63, SPARE));
        let parts = self.normalise(parts, Some(range), fraction.differs(0), || true.into());
        self.set_float(a.plus(1), parts);
    }

    fn float_unpack(&mut self, a: Register, parts: Parts<'a>) {
        self.set_register(a, Datum::number(parts.characteristic, CHARACTERISTICS));
        self.set_float(
            a.plus(1),
            Parts {
                characteristic: 0.into(),
                normal: parts.normal.map(|_| Fact::range(0, 0)),
                ..parts
            },
        );
    }

    /// Normalises `wide`, whose fraction has 64 bits, if it `is_usual`. If not, the result is +0
    /// where `is_zero` says so; the interpreter takes everything else, faults included.
    fn normalise(
        &mut self,
        wide: Parts<'a>,
        range: Option<Fact>,
        is_usual: Cond<'a>,
        is_zero: impl Fn() -> Cond<'a>,
    ) -> Parts<'a> {
        if self.habits().shape != Shape::Any {
            self.guard(is_usual, Reason::Numbers(Shape::Any));
            return self.shift_into_place(wide, range);
        }
        let unusual = self.ir.new_cold_block();
        self.ir.go_on_if(is_usual, unusual);
        let usual = self.shift_into_place(wide, range);
        self.float_join(usual, unusual, |this| {
            this.guard(is_zero(), Reason::Interpret);
            Parts { sign: 0.into(), characteristic: 0.into(), fraction: 0.into(), normal: None }
        })
    }

    /// The float that is `usual` in the current block, and what `work` makes in the `unusual` one.
    fn float_join(
        &mut self,
        usual: Parts<'a>,
        unusual: Block,
        work: impl FnOnce(&mut Self) -> Parts<'a>,
    ) -> Parts<'a> {
        let (ir, done) = (self.ir, self.ir.new_like_block());
        ir.jump(done, &[usual.sign, usual.characteristic, usual.fraction]);
        ir.switch_to(unusual);
        let other = work(self);
        ir.jump(done, &[other.sign, other.characteristic, other.fraction]);
        ir.switch_to(done);
        let [sign, characteristic, fraction] = [(); 3].map(|()| ir.parameter(done));
        Parts {
            sign: if usual.sign == other.sign { usual.sign } else { sign },
            characteristic,
            fraction,
            normal: usual.normal.zip(other.normal).map(|(one, other)| one.join(other)),
        }
    }

    fn shift_into_place(&mut self, wide: Parts<'a>, range: Option<Fact>) -> Parts<'a> {
        let shift = wide.fraction.leading_zeros();
        let fraction = (wide.fraction << shift).logical_shr(SPARE);
        self.in_range(
            Parts { characteristic: wide.characteristic - shift, fraction, ..wide },
            range,
        )
    }

    /// Guards against overflow and underflow of a normalised result, unless the `range` of its
    /// characteristic rules them out. The guard asks for more if it can, to spare later ones.
    fn in_range(&mut self, parts: Parts<'a>, range: Option<Fact>) -> Parts<'a> {
        let normal = range.filter(|range| range.implies(CHARACTERISTICS)).unwrap_or_else(|| {
            let (wanted, reason) = match self.habits().shape {
                Shape::Any => (CHARACTERISTICS, Reason::Interpret),
                _ => (MODERATE, Reason::Numbers(Shape::Any)),
            };
            self.guard(parts.characteristic.between(wanted.low, wanted.high), reason);
            wanted
        });
        Parts { normal: Some(normal), ..parts }
    }
}

/// All ones if the signs differ, and otherwise zero.
fn unlike<'a>(a: Parts<'a>, b: Parts<'a>) -> Expr<'a> {
    match a.sign {
        sign if sign == b.sign => 0.into(),
        Expr::Const(_) => b.sign ^ a.sign,
        _ => a.sign ^ b.sign,
    }
}

/// The range of the characteristic of a sum that is not zero.
fn sum_range(a: Option<Fact>, b: Option<Fact>) -> Option<Fact> {
    let (a, b) = a.zip(b)?;
    Some(Fact::range(a.low.max(b.low) - i64::from(Float::FRACTION_BITS), a.high.max(b.high) + 1))
}
