//! Cranelift IR written as Rust expressions, with constants folded on the way.

mod double;

use std::cell::{Cell, RefCell};
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};
use std::sync::atomic::AtomicBool;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, Function, InstBuilder, InstructionData, JumpTableData, MemFlagsData,
    Opcode, Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

pub use double::{Double, Lanes};

/// A function under construction, and the block that instructions are being added to.
pub struct Ir {
    function: RefCell<Function>,
    block: Cell<Block>,
    /// For each block that a guard leads to, the first block of its run of guards.
    runs: RefCell<SecondaryMap<Block, Option<Block>>>,
    /// What has been computed in each run, and so need not be computed there again.
    computed: RefCell<FxHashMap<(Block, Opcode, [Term; 2]), Value>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term {
    Const(i64),
    Node(Value),
}

/// A 64-bit integer. Arithmetic wraps, and `>>` copies the sign.
#[derive(Clone, Copy)]
pub enum Expr<'a> {
    Const(i64),
    Node(&'a Ir, Value),
}

/// A truth value.
#[derive(Clone, Copy)]
pub struct Cond<'a>(Expr<'a>);

/// The signature of a function that takes and returns so many 64-bit integers.
fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); parameters];
    signature.returns = vec![AbiParam::new(I64); results];
    signature
}

impl Ir {
    /// Starts a function that takes and returns so many integers.
    pub fn new(convention: CallConv, parameters: usize, results: usize) -> Ir {
        let signature = signature(convention, parameters, results);
        let mut function = Function::with_name_signature(Default::default(), signature);
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        Ir {
            function: RefCell::new(function),
            block: Cell::new(block),
            runs: RefCell::default(),
            computed: RefCell::default(),
        }
    }

    /// The function's arguments. It must be asked for once, in the first block.
    pub fn arguments<const N: usize>(&self) -> [Expr<'_>; N] {
        [(); N].map(|()| self.parameter(self.block()))
    }

    pub fn finish(self) -> Function {
        self.function.into_inner()
    }

    fn emit<T>(&self, build: impl FnOnce(&mut FuncCursor) -> T) -> T {
        build(&mut FuncCursor::new(&mut self.function.borrow_mut()).at_bottom(self.block.get()))
    }

    fn node(&self, build: impl FnOnce(&mut FuncCursor) -> Value) -> Expr<'_> {
        Expr::Node(self, self.emit(build))
    }

    fn run(&self) -> Block {
        self.runs.borrow()[self.block()].unwrap_or(self.block())
    }

    /// The result of an operation on two integers, which is made only once in a run of guards.
    fn operation(&self, opcode: Opcode, operands: [Expr; 2]) -> Expr<'_> {
        let terms = operands.map(|operand| match operand {
            Expr::Const(constant) => Term::Const(constant),
            Expr::Node(_, value) => Term::Node(value),
        });
        let mut computed = self.computed.borrow_mut();
        let value = computed.entry((self.run(), opcode, terms)).or_insert_with(|| {
            let [a, b] = operands.map(|operand| self.value(operand));
            self.emit(|at| {
                let ty = at.func.dfg.value_type(a);
                let (instruction, dfg) = at.ins().Binary(opcode, ty, a, b);
                dfg.first_result(instruction)
            })
        });
        Expr::Node(self, *value)
    }

    fn value(&self, expr: Expr) -> Value {
        match expr {
            Expr::Const(constant) => self.emit(|at| at.ins().iconst(I64, constant)),
            Expr::Node(_, value) => value,
        }
    }

    pub fn block(&self) -> Block {
        self.block.get()
    }

    pub fn switch_to(&self, block: Block) {
        self.block.set(block);
    }

    pub fn new_block(&self) -> Block {
        let function = &mut *self.function.borrow_mut();
        let block = function.dfg.make_block();
        function.layout.append_block(block);
        block
    }

    pub fn new_cold_block(&self) -> Block {
        let block = self.new_block();
        self.set_cold(block);
        block
    }

    /// A new block that is cold if the current one is.
    pub fn new_like_block(&self) -> Block {
        let is_cold = self.function.borrow().layout.is_cold(self.block());
        if is_cold { self.new_cold_block() } else { self.new_block() }
    }

    /// Keeps `block` out of the way of the code that is expected to run.
    pub fn set_cold(&self, block: Block) {
        self.function.borrow_mut().layout.set_cold(block);
    }

    pub fn parameter(&self, block: Block) -> Expr<'_> {
        self.typed_parameter(block, I64)
    }

    fn typed_parameter(&self, block: Block, ty: Type) -> Expr<'_> {
        Expr::Node(self, self.function.borrow_mut().dfg.append_block_param(block, ty))
    }

    /// The 64-bit cell `index` places after the host address `base`.
    pub fn load(&self, base: Expr, index: i32) -> Expr<'_> {
        let base = self.value(base);
        self.node(|at| at.ins().load(I64, MemFlagsData::trusted(), base, index * 8))
    }

    pub fn is_clear(&self, flag: &'static AtomicBool) -> Cond<'_> {
        let address = self.value(Expr::Const(flag.as_ptr() as i64));
        !Cond(self.node(|at| at.ins().atomic_load(I8, MemFlagsData::trusted(), address)))
    }

    pub fn stack_pointer(&self) -> Expr<'_> {
        self.node(|at| at.ins().get_stack_pointer(I64))
    }

    pub fn store(&self, base: Expr, index: i32, cell: Expr) {
        let (base, cell) = (self.value(base), self.value(cell));
        self.emit(|at| at.ins().store(MemFlagsData::trusted(), cell, base, index * 8));
    }

    /// Calls a function that takes and gives 64-bit values.
    pub fn call<const N: usize, const M: usize>(
        &self,
        convention: CallConv,
        code: Expr,
        arguments: [Expr; N],
    ) -> [Expr<'_>; M] {
        let (code, arguments) = (self.value(code), arguments.map(|it| self.value(it)));
        self.emit(|at| {
            let signature = at.func.import_signature(signature(convention, N, M));
            let call = at.ins().call_indirect(signature, code, &arguments);
            std::array::from_fn(|index| Expr::Node(self, at.func.dfg.inst_results(call)[index]))
        })
    }

    /// Ends the block by going on in a function like this one, which returns in its stead.
    pub fn tail_call<const N: usize>(&self, code: Expr, arguments: [Expr; N]) {
        let (code, arguments) = (self.value(code), arguments.map(|it| self.value(it)));
        self.emit(|at| {
            let signature = at.func.signature.clone();
            let signature = at.func.import_signature(signature);
            at.ins().return_call_indirect(signature, code, &arguments)
        });
    }

    pub fn jump(&self, block: Block, arguments: &[Expr]) {
        let arguments: Vec<BlockArg> =
            arguments.iter().map(|&expr| self.value(expr).into()).collect();
        self.emit(|at| at.ins().jump(block, &arguments));
    }

    /// Ends the block. `then` should be the likelier: Cranelift falls through to a second target.
    pub fn branch(&self, condition: Cond, then: Block, otherwise: Block) {
        let opposite = self.value((!condition).0);
        self.emit(|at| at.ins().brif(opposite, otherwise, &[], then, &[]));
    }

    /// Goes on in a new block if `condition` holds, and otherwise to a cold one.
    pub fn go_on_if(&self, condition: Cond, otherwise: Block) {
        let (next, condition) = (self.new_like_block(), self.value(condition.0));
        self.emit(|at| at.ins().brif(condition, next, &[], otherwise, &[]));
        let run = self.run();
        self.runs.borrow_mut()[next] = Some(run);
        self.switch_to(next);
    }

    /// Ends the block by going to the case for `key`. The cases are in ascending order. They are
    /// searched by halves, until a few are left or they are dense enough for a table.
    pub fn switch(&self, key: Expr, cases: &[(i64, Block)], default: Block) {
        match *cases {
            [] => self.jump(default, &[]),
            [(first, _), _, _, .., (last, _)] if last - first < 4 * cases.len() as i64 => {
                let mut blocks = vec![default; (last - first + 1) as usize];
                cases.iter().for_each(|&(case, block)| blocks[(case - first) as usize] = block);
                self.go_on_if(key.between(first, last), default);
                self.jump_through_table(key - first, &blocks, default);
            }
            [_, _, _, _, ..] => {
                let (low, high) = cases.split_at(cases.len() / 2);
                let [below, above] = [(); 2].map(|()| self.new_like_block());
                self.branch(key.less(high[0].0), below, above);
                for (block, half) in [(below, low), (above, high)] {
                    self.switch_to(block);
                    self.switch(key, half, default);
                }
            }
            [(case, block), ref rest @ ..] => {
                let next = self.new_like_block();
                self.branch(key.equals(case), block, next);
                self.switch_to(next);
                self.switch(key, rest, default);
            }
        }
    }

    fn jump_through_table(&self, index: Expr, blocks: &[Block], default: Block) {
        let index = self.value(index);
        self.emit(|at| {
            let calls = Vec::from_iter(blocks.iter().map(|&it| at.func.dfg.block_call(it, &[])));
            let table = JumpTableData::new(at.func.dfg.block_call(default, &[]), &calls);
            let table = at.func.create_jump_table(table);
            let index = at.ins().ireduce(I32, index);
            at.ins().br_table(index, table)
        });
    }

    pub fn leave<const M: usize>(&self, results: [Expr; M]) {
        let results = results.map(|result| self.value(result));
        self.emit(|at| at.ins().return_(&results));
    }
}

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
