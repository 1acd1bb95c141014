//! How control passes between regions without leaving native code.
//!
//! A call is a host call through the table of entries, and a return gives its address back to the
//! host's caller. That goes on if the address is the one after its call, and otherwise returns it in
//! turn, as it does an exit. Any other jump to another region is a tail call. So the host's stack is
//! only a guess at the 1108's, and can be thrown away at any time.

use cranelift_codegen::ir::Block;
use cranelift_codegen::isa::CallConv;

use super::Translator;
use super::state::State;
use crate::machine::native::backend::Field;
use crate::machine::native::baton::{Baton, PASSED, Values};
use crate::machine::native::exit::{Exit, Reason};
use crate::machine::native::ir::{Cond, Expr, Ir};
use crate::machine::native::plan::region::{Place, Transfer};

/// The blocks that the rarer ways out of a function share, so that each needs no epilogue.
#[derive(Clone, Copy)]
pub struct Doors {
    /// Returns its argument, an encoded exit.
    pub exit: Block,
    /// Goes on in the region that has an entry for its argument, an address.
    onward: Block,
}

impl Doors {
    pub fn new(ir: &Ir) -> Doors {
        Doors { exit: ir.new_cold_block(), onward: ir.new_block() }
    }
}

impl<'a> Translator<'a> {
    pub fn shared(&self, field: Field) -> Expr<'a> {
        self.ir.load(self.target.shared.into(), field as i32)
    }

    pub fn set_shared(&self, field: Field, value: Expr<'a>) {
        self.ir.store(self.target.shared.into(), field as i32, value);
    }

    /// Whether no pause is wanted, if one can be.
    pub(super) fn may_go_on(&self) -> Option<Cond<'a>> {
        self.machine.settings.pause.map(|flag| self.ir.is_clear(flag))
    }

    /// Whether the step limit, if there is one, is too far off to be reached before the next such
    /// test. No path runs more instructions than the region has without coming by one.
    pub(super) fn has_time(&self) -> Option<Cond<'a>> {
        self.machine.is_metered().then(|| {
            let enough = self.state.instructions + self.region.nodes.len() as i64;
            self.shared(Field::InstructionsLeft).at_least(enough)
        })
    }

    fn code_for(&self, address: Expr<'a>) -> Expr<'a> {
        self.ir.load((address << 3) + self.target.table, 0)
    }

    fn has_code(&self, address: Expr<'a>) -> Cond<'a> {
        address.less(i64::from(self.target.table_length))
    }

    /// Fills the first block, which finds the entry for `address`, and the doors. Gives the entries.
    pub(super) fn make_doors(&mut self) -> Vec<u32> {
        let (ir, Doors { exit, onward }) = (self.ir, self.doors);
        let (address, cells) = (self.baton.address, Expr::Const(self.target.cells));
        self.state = State::default();
        let halt = ir.new_cold_block();
        self.has_time().into_iter().for_each(|it| ir.go_on_if(it, halt));
        if self.region.nodes.iter().any(|node| node.transfer == Transfer::Call) {
            ir.go_on_if(ir.stack_pointer().at_least(self.shared(Field::StackLimit)), halt);
            self.may_go_on().into_iter().for_each(|it| ir.go_on_if(it, halt));
        }
        self.choose_entry(address);
        ir.switch_to(halt);
        ir.jump(exit, &[address | Exit { address: 0, reason: Reason::Halted }.encode()]);

        ir.switch_to(onward);
        let (next, stop) = (ir.parameter(onward), ir.new_cold_block());
        ir.go_on_if(self.has_code(next), stop);
        self.may_go_on().into_iter().for_each(|it| ir.go_on_if(it, stop));
        ir.tail_call(self.code_for(next), Baton::load(ir, next, cells).values());
        ir.switch_to(stop);
        ir.jump(exit, &[next]);

        ir.switch_to(exit);
        ir.leave(Baton::load(ir, ir.parameter(exit), cells).values());
        self.entries.iter().map(|entry| entry.0).collect()
    }

    /// The procedure's own entry is tried first. The others are seldom used.
    fn choose_entry(&self, address: Expr<'a>) {
        let mut others = self.entries.clone();
        others.sort_by_key(|&(address, _)| (!self.profile.is_callee(address), address));
        let (main, main_block) = others.remove(0);
        if others.is_empty() {
            return self.ir.jump(main_block, &[]);
        }
        let rest = self.ir.new_cold_block();
        self.ir.branch(address.equals(i64::from(main)), main_block, rest);
        self.ir.switch_to(rest);
        others.sort();
        others.iter().for_each(|&(_, block)| self.ir.set_cold(block));
        let (_, last) = others.pop().expect("there are others");
        let cases = Vec::from_iter(others.into_iter().map(|(at, block)| (i64::from(at), block)));
        self.ir.switch(address, &cases, last);
    }

    /// Ends the current block by returning an encoded exit.
    pub fn leave(&mut self, exit: Expr<'a>) {
        self.write_back(&self.state);
        self.ir.jump(self.doors.exit, &[exit]);
    }

    /// Brings the cells up to date, and gives the baton for `address`.
    fn hand_over(&mut self, address: Expr<'a>) -> Values<'a> {
        self.write_back(&self.state);
        let registers = PASSED.map(|register| self.register(register).cell());
        Baton { address, cells: self.state.cells(), registers }.values()
    }

    /// Ends the current block by returning to `address`, which is natural.
    pub fn return_to(&mut self, address: Expr<'a>) {
        self.ir.leave(self.hand_over(address));
    }

    /// Ends the current block by a jump to `address`, which is natural, in whatever region has it.
    pub fn go_onward(&mut self, address: Expr<'a>) {
        self.write_back(&self.state);
        self.ir.jump(self.doors.onward, &[address]);
    }

    pub(super) fn go_outside(&mut self, address: u32) {
        // If a loop's way out follows its last test, that test can be the jump back.
        let is_latch = |&(_, next): &(u32, Place)| {
            next <= self.place || self.region.nodes[next].edges.iter().any(|edge| edge.1 <= next)
        };
        let is_warm = address < self.target.table_length && self.profile.is_warm(address);
        if !is_warm && !self.node().edges.iter().any(is_latch) {
            self.ir.set_cold(self.ir.block());
        }
        self.go_onward(i64::from(address).into());
    }

    /// Calls the code at `address`, which is natural, and goes on after the instruction in hand.
    pub fn call(&mut self, address: Expr<'a>) {
        let back = self.node().address + 1;
        if self.node().edges.is_empty() {
            return self.go_onward(address);
        }
        self.guard(self.has_code(address), Reason::Interpret);
        let arguments = self.hand_over(address);
        let baton = Baton::of(self.ir.call(CallConv::Tail, self.code_for(address), arguments));
        self.state = State::receiving(baton);
        let astray = self.ir.new_cold_block();
        self.ir.go_on_if(baton.address.equals(i64::from(back)), astray);
        self.halt_unless(self.has_time(), back);
        self.go_to(back);
        self.ir.switch_to(astray);
        self.ir.jump(self.doors.exit, &[baton.address]);
    }

    /// Stops before the instruction at `address`, unless `condition` is absent or holds.
    pub(super) fn halt_unless(&self, condition: Option<Cond<'a>>, address: u32) {
        if let Some(condition) = condition {
            let exit = self.exit_block(&self.state, Exit { address, reason: Reason::Halted });
            self.ir.go_on_if(condition, exit);
        }
    }
}
