//! Builds one function of Cranelift IR: its blocks, loads, stores, calls and jumps.

mod double;
mod expr;

use std::cell::{Cell, RefCell};
use std::sync::atomic::AtomicBool;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, Function, InstBuilder, JumpTableData, MemFlagsData, Opcode,
    Signature, Type, Value,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

pub use double::{Double, Lanes};
pub use expr::{Cond, Expr};

/// A function under construction, and the block that instructions are being added to.
pub struct Ir {
    function: RefCell<Function>,
    block: Cell<Block>,
    /// For each block that a guard leads to, the first block of its run of guards.
    runs: RefCell<SecondaryMap<Block, Option<Block>>>,
    /// What has been computed in each run, and so need not be computed there again.
    computed: RefCell<FxHashMap<(Block, Operation), Value>>,
}

type Operation = (Opcode, [Term; 2]);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Term {
    Const(i64),
    Node(Value),
}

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
        let value = computed.entry((self.run(), (opcode, terms))).or_insert_with(|| {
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
