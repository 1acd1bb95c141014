//! Integers and truth values in Cranelift IR, written as Rust expressions. Constants are folded on
//! the way.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};

use cranelift_codegen::cursor::FuncCursor;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Value};

use super::Ir;

/// A 64-bit integer. Arithmetic wraps, and `>>` copies the sign.
#[derive(Clone, Copy)]
pub enum Expr<'a> {
    Const(i64),
    Node(&'a Ir, Value),
}

/// A truth value.
#[derive(Clone, Copy)]
pub struct Cond<'a>(pub(super) Expr<'a>);

impl Default for Expr<'_> {
    fn default() -> Self {
        Expr::Const(0)
    }
}

impl From<i64> for Expr<'_> {
    fn from(constant: i64) -> Self {
        Expr::Const(constant)
    }
}

/// Whether the two are the same constant or the same IR value.
impl PartialEq for Expr<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Expr::Const(a), Expr::Const(b)) => a == b,
            (Expr::Node(_, a), Expr::Node(_, b)) => a == b,
            _ => false,
        }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident $fold:expr, $identity:expr, $commutes:literal;)*) => {$(
        impl<'a, T: Into<Expr<'a>>> $operator<T> for Expr<'a> {
            type Output = Expr<'a>;

            fn $method(self, other: T) -> Expr<'a> {
                let fold: fn(i64, i64) -> i64 = $fold;
                match (self, other.into()) {
                    (_, Expr::Const($identity)) => self,
                    (Expr::Const(a), Expr::Const(b)) => Expr::Const(fold(a, b)),
                    (_, Expr::Const(b)) if b == 0 && fold(-1, 0) == 0 => Expr::Const(0),
                    (Expr::Const(constant), other) if $commutes => other.$method(constant),
                    (Expr::Node(ir, _), other) | (_, other @ Expr::Node(ir, _)) => {
                        ir.operation(Opcode::$instruction, [self, other])
                    }
                }
            }
        }
    )*};
}

operators! {
    Add add Iadd i64::wrapping_add, 0, true;
    Sub sub Isub i64::wrapping_sub, 0, false;
    Mul mul Imul i64::wrapping_mul, 1, true;
    BitAnd bitand Band i64::bitand, -1, true;
    BitOr bitor Bor i64::bitor, 0, true;
    BitXor bitxor Bxor i64::bitxor, 0, true;
    Shl shl Ishl |a, b| a.wrapping_shl(b as u32), 0, false;
    Shr shr Sshr |a, b| a.wrapping_shr(b as u32), 0, false;
}

impl<'a> Not for Expr<'a> {
    type Output = Expr<'a>;

    fn not(self) -> Expr<'a> {
        self.unary(i64::not, |at, a| at.ins().bnot(a))
    }
}

impl<'a> Neg for Expr<'a> {
    type Output = Expr<'a>;

    fn neg(self) -> Expr<'a> {
        self.unary(i64::wrapping_neg, |at, a| at.ins().ineg(a))
    }
}

macro_rules! comparisons {
    ($($method:ident $code:ident $fold:expr;)*) => {$(
        pub fn $method(self, other: impl Into<Expr<'a>>) -> Cond<'a> {
            let fold: fn(i64, i64) -> bool = $fold;
            let build = |at: &mut FuncCursor, a, b| at.ins().icmp(IntCC::$code, a, b);
            Cond(self.binary(other.into(), |a, b| fold(a, b).into(), build))
        }
    )*};
}

impl<'a> Expr<'a> {
    fn unary(self, fold: fn(i64) -> i64, build: fn(&mut FuncCursor, Value) -> Value) -> Expr<'a> {
        match self {
            Expr::Const(a) => Expr::Const(fold(a)),
            Expr::Node(ir, a) => ir.node(|at| build(at, a)),
        }
    }

    fn binary(
        self,
        other: Expr<'a>,
        fold: impl Fn(i64, i64) -> i64,
        build: impl Fn(&mut FuncCursor, Value, Value) -> Value,
    ) -> Expr<'a> {
        match (self, other) {
            (Expr::Const(a), Expr::Const(b)) => Expr::Const(fold(a, b)),
            (Expr::Node(ir, _), _) | (_, Expr::Node(ir, _)) => {
                let (a, b) = (ir.value(self), ir.value(other));
                ir.node(|at| build(at, a, b))
            }
        }
    }

    comparisons! {
        equals Equal |a, b| a == b;
        differs NotEqual |a, b| a != b;
        less SignedLessThan |a, b| a < b;
        at_most SignedLessThanOrEqual |a, b| a <= b;
        at_least SignedGreaterThanOrEqual |a, b| a >= b;
        at_most_unsigned UnsignedLessThanOrEqual |a, b| a as u64 <= b as u64;
    }

    /// The instruction that computes the value, if one does.
    fn maker(self) -> Option<(&'a Ir, InstructionData)> {
        let Expr::Node(ir, value) = self else { return None };
        let dfg = &ir.function.borrow().dfg;
        Some((ir, dfg.insts[dfg.value_def(value).inst()?]))
    }

    /// A difference, which must not have wrapped, is tested by comparing its terms.
    pub fn is_negative(self) -> Cond<'a> {
        match self.maker() {
            Some((ir, InstructionData::Binary { opcode: Opcode::Isub, args: [a, b] })) => {
                Expr::Node(ir, a).less(Expr::Node(ir, b))
            }
            _ => self.less(0),
        }
    }

    /// The value as a term and the constants that have been added to it.
    pub fn split(self) -> (Expr<'a>, i64) {
        if let Expr::Const(constant) = self {
            return (0.into(), constant);
        }
        if let Some((ir, InstructionData::Binary { opcode, args: [a, b] })) = self.maker()
            && let Opcode::Iadd | Opcode::Isub = opcode
            && let Some((_, InstructionData::UnaryImm { imm, .. })) = Expr::Node(ir, b).maker()
        {
            let (term, constant) = Expr::Node(ir, a).split();
            let step = if opcode == Opcode::Iadd { imm.bits() } else { imm.bits().wrapping_neg() };
            return (term, constant.wrapping_add(step));
        }
        (self, 0)
    }

    pub fn between(self, low: i64, high: i64) -> Cond<'a> {
        if low > high { Cond::from(false) } else { (self + -low).at_most_unsigned(high - low) }
    }

    /// Shifts right, with zeros entering.
    pub fn logical_shr(self, count: impl Into<Expr<'a>>) -> Expr<'a> {
        let fold = |a, b| (a as u64).wrapping_shr(b as u32) as i64;
        self.binary(count.into(), fold, |at, a, b| at.ins().ushr(a, b))
    }

    /// The low `bits` bits, with the highest of them copied above.
    pub fn sign_extend(self, bits: u32) -> Expr<'a> {
        let spare = i64::from(64 - bits);
        self << spare >> spare
    }

    /// The negation where `mask` is all ones, and the value itself where it is zero.
    pub fn negate_if(self, mask: Expr<'a>) -> Expr<'a> {
        (self ^ mask) - mask
    }

    pub fn min(self, other: impl Into<Expr<'a>>) -> Expr<'a> {
        self.binary(other.into(), i64::min, |at, a, b| at.ins().smin(a, b))
    }

    pub fn min_unsigned(self, other: Expr<'a>) -> Expr<'a> {
        self.binary(other, |a, b| (a as u64).min(b as u64) as i64, |at, a, b| at.ins().umin(a, b))
    }

    pub fn max(self, other: impl Into<Expr<'a>>) -> Expr<'a> {
        self.binary(other.into(), i64::max, |at, a, b| at.ins().smax(a, b))
    }

    pub fn abs(self) -> Expr<'a> {
        self.unary(i64::wrapping_abs, |at, a| at.ins().iabs(a))
    }

    pub fn leading_zeros(self) -> Expr<'a> {
        self.unary(|a| a.leading_zeros().into(), |at, a| at.ins().clz(a))
    }

    pub fn count_ones(self) -> Expr<'a> {
        self.unary(|a| a.count_ones().into(), |at, a| at.ins().popcnt(a))
    }

    /// The high 64 bits of the unsigned product.
    pub fn high_product(self, other: Expr<'a>) -> Expr<'a> {
        let fold = |a, b| ((u128::from(a as u64) * u128::from(b as u64)) >> 64) as i64;
        self.binary(other, fold, |at, a, b| at.ins().umulhi(a, b))
    }

    /// Whether the signed product fits in 64 bits.
    pub fn product_fits(self, other: Expr<'a>) -> Cond<'a> {
        let fold = |a: i64, b| a.checked_mul(b).is_none().into();
        !Cond(self.binary(other, fold, |at, a, b| at.ins().smul_overflow(a, b).1))
    }

    /// The truncated quotient. A guard must already have turned a zero divisor away.
    pub fn quotient(self, divisor: Expr<'a>, signed: bool) -> Expr<'a> {
        let fold = |a: i64, b| a.checked_div(b).unwrap_or(0);
        self.binary(
            divisor,
            fold,
            |at, a, b| if signed { at.ins().sdiv(a, b) } else { at.ins().udiv(a, b) },
        )
    }
}

impl From<bool> for Cond<'_> {
    fn from(truth: bool) -> Self {
        Cond(Expr::Const(truth.into()))
    }
}

impl<'a> Cond<'a> {
    pub fn known(self) -> Option<bool> {
        if let Expr::Const(truth) = self.0 { Some(truth != 0) } else { None }
    }

    pub fn select(self, then: impl Into<Expr<'a>>, otherwise: impl Into<Expr<'a>>) -> Expr<'a> {
        let (then, otherwise) = (then.into(), otherwise.into());
        match self.0 {
            _ if then == otherwise => then,
            Expr::Const(0) => otherwise,
            Expr::Const(_) => then,
            Expr::Node(ir, condition) => {
                let (then, otherwise) = (ir.value(then), ir.value(otherwise));
                ir.node(|at| at.ins().select(condition, then, otherwise))
            }
        }
    }
}

impl<'a> Not for Cond<'a> {
    type Output = Cond<'a>;

    fn not(self) -> Cond<'a> {
        Cond(match self.0.maker() {
            Some((ir, InstructionData::IntCompare { cond, args: [a, b], .. })) => {
                ir.node(|at| at.ins().icmp(cond.complement(), a, b))
            }
            Some((ir, InstructionData::FloatCompare { cond, args: [a, b], .. })) => {
                ir.node(|at| at.ins().fcmp(cond.complement(), a, b))
            }
            _ => self.0.unary(|truth| 1 - truth, |at, a| at.ins().icmp_imm_u(IntCC::Equal, a, 0)),
        })
    }
}

impl<'a> BitAnd for Cond<'a> {
    type Output = Cond<'a>;

    fn bitand(self, other: Cond<'a>) -> Cond<'a> {
        match (self.known(), other.known()) {
            (Some(true), _) | (_, Some(false)) => other,
            (Some(false), _) | (_, Some(true)) => self,
            (None, None) => Cond(self.0 & other.0),
        }
    }
}
