//! Native IEEE floats. A float stays in one of the host's vector registers, as a double or as its
//! two cells, and each result is tested for the faults that the interpreter would raise.

use cranelift_codegen::ir::condcodes::FloatCC;

use crate::isa::{FloatFormat, Opcode, Register, Word};
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::{Cond, Double, Expr, Ir, Lanes};
use crate::machine::native::plan::bets::Shape;
use crate::machine::native::plan::size::{Size, Width};
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form};

/// What each word of a result holds.
pub const HALF: Fact = Fact::range(0, u32::MAX as i64);
/// No host integer overflows or underflows when it is scaled by so many places.
const SAFE_SCALE: i64 = 900;

pub fn words(double: Double) -> [Datum; 2] {
    [Form::DoubleHigh(double), Form::DoubleLow(double)].map(|form| Datum { form, fact: HALF })
}

pub fn lane_words(lanes: Lanes) -> [Datum; 2] {
    [0, 1].map(|lane| Form::Lane(lanes, lane).into())
}

/// Whether the two words are the halves of one vector register.
pub fn is_whole([high, low]: [Datum; 2]) -> bool {
    match (high.form, low.form) {
        (Form::DoubleHigh(one), Form::DoubleLow(other)) => one == other,
        (Form::Lane(one, 0), Form::Lane(other, 1)) => one == other,
        _ => false,
    }
}

pub fn value<'a>(ir: &'a Ir, pair @ [high, low]: [Datum<'a>; 2]) -> Double<'a> {
    match high.form {
        Form::DoubleHigh(double) if is_whole(pair) => double,
        Form::Lane(lanes, _) if is_whole(pair) => lanes.double(),
        _ => ir.double_from_bits(high.cell() << 32 | low.cell() & HALF.high),
    }
}

pub fn lanes<'a>(ir: &'a Ir, pair: [Datum<'a>; 2]) -> Lanes<'a> {
    match pair[0].form {
        Form::DoubleHigh(double) if is_whole(pair) => double.lanes(),
        Form::Lane(lanes, _) if is_whole(pair) => lanes,
        _ => ir.lanes(pair.map(Datum::cell)),
    }
}

impl<'a> Translator<'a> {
    /// Whether the pair that the instruction in hand reads from storage is used as a float.
    pub fn loads_float(&self) -> bool {
        match self.node().instruction.opcode {
            Opcode::Dl => self.habits().shape != Shape::Small,
            Opcode::Dfa | Opcode::Dfan | Opcode::Dfm | Opcode::Dfd => true,
            opcode => opcode.needs_ieee(),
        }
    }

    pub fn ieee(&mut self, opcode: Opcode, a: Register, u: [Datum<'a>; 2]) {
        if opcode == Opcode::Dfp {
            return self.ieee_pack(a, u);
        }
        let right = value(self.ir, u);
        let result = match opcode {
            Opcode::Dflm => right.abs(),
            Opcode::Dfsq => self.finite(right.sqrt()),
            Opcode::Dfix => {
                let limit = self.ir.double((Word::MAX + 1) as f64);
                self.guard(right.abs().compare(FloatCC::LessThan, limit), Reason::Interpret);
                return self.set_register(a, Datum::number(right.truncated(), Fact::SIGNED));
            }
            _ => {
                let left = value(self.ir, self.pair(a));
                match opcode {
                    Opcode::Dfa => self.finite(left.plus(right)),
                    Opcode::Dfan => self.finite(left.minus(right)),
                    Opcode::Dfm => self.normal(left.times(right), &[left, right]),
                    _ => self.normal(left.over(right), &[left]),
                }
            }
        };
        self.set_pair(a, words(result));
    }

    /// Whether DFTE, DFTNE, DFTLE or DFTG skips.
    pub fn ieee_test(&mut self, opcode: Opcode, a: Register, u: [Datum<'a>; 2]) -> Cond<'a> {
        let relation = match opcode {
            Opcode::Dfte => FloatCC::Equal,
            Opcode::Dftne => FloatCC::NotEqual,
            Opcode::Dftle => FloatCC::LessThanOrEqual,
            _ => FloatCC::GreaterThan,
        };
        value(self.ir, u).compare(relation, value(self.ir, self.pair(a)))
    }

    fn finite(&mut self, result: Double<'a>) -> Double<'a> {
        let zero_or_nan = result.minus(result);
        self.guard(zero_or_nan.compare(FloatCC::Ordered, zero_or_nan), Reason::Interpret);
        result
    }

    /// Accepts a normal result, or +0 for a zero one that comes of a zero among the `factors`.
    fn normal(&mut self, result: Double<'a>, factors: &[Double<'a>]) -> Double<'a> {
        let ir = self.ir;
        // The exponent is neither all zeros nor all ones.
        let is_normal = ((result.bits().logical_shr(52) + 1) & 0x7fe).differs(0);
        if self.habits().shape != Shape::Any {
            self.guard(is_normal, Reason::Numbers(Shape::Any));
            return result;
        }
        let (unusual, done) = (ir.new_cold_block(), ir.new_like_block());
        ir.go_on_if(is_normal, unusual);
        ir.jump(done, &[result.argument()]);

        ir.switch_to(unusual);
        let size = |double: &Double<'a>| double.bits() << 1;
        let least = factors.iter().map(size).reduce(Expr::min_unsigned).expect("there is a factor");
        self.guard((least | size(&result)).equals(0), Reason::Interpret);
        let zero = ir.double(0.0);
        ir.jump(done, &[zero.argument()]);

        ir.switch_to(done);
        ir.double_parameter(done)
    }

    fn ieee_pack(&mut self, a: Register, u: [Datum<'a>; 2]) {
        let integer = self.expect_wide(u, Size { width: Width::Long, signed: true });
        let integer = self.ir.double_from_integer(integer.expect("a long size is a bet").value);
        let characteristic = self.register(a);
        let usual = Fact::range(-SAFE_SCALE, SAFE_SCALE).offset(FloatFormat::WHOLE);
        let places =
            self.narrow(characteristic, usual, Reason::Interpret).value() - FloatFormat::WHOLE;
        let scale = self.ir.double_from_bits((places + i64::from(f64::MAX_EXP - 1)) << 52);
        let result = if places == 0.into() { integer } else { integer.times(scale) };
        self.set_pair(a.plus(1), words(result));
    }
}
