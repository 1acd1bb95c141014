//! Ways out of native code, and the guards that take them.
//!
//! A failed guard leaves the machine as it was before the instruction, for the interpreter to run.

use cranelift_codegen::ir::Block;

use super::Translator;
use super::datum::Datum;
use super::state::State;
use crate::machine::native::backend::Field;
use crate::machine::native::exit::{Exit, Reason};
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::{Cond, Expr};

impl<'a> Translator<'a> {
    /// Brings the cells and the meter up to date with `state`.
    pub fn write_back(&self, state: &State<'a>) {
        for held in state.held.iter().filter(|held| held.dirty) {
            self.ir.store(state.cells(), held.register.address() as i32, held.datum.cell());
        }
        if state.instructions != 0.into() {
            let left = self.shared(Field::InstructionsLeft) - state.instructions;
            self.set_shared(Field::InstructionsLeft, left);
            if self.machine.settings.statistics {
                self.set_shared(
                    Field::Nanoseconds,
                    self.shared(Field::Nanoseconds) + state.nanoseconds,
                );
            }
        }
    }

    pub fn exit_block(&self, state: &State<'a>, exit: Exit) -> Block {
        let (current, block) = (self.ir.block(), self.ir.new_cold_block());
        self.ir.switch_to(block);
        self.write_back(state);
        self.ir.jump(self.doors.exit, &[exit.encode().into()]);
        self.ir.switch_to(current);
        block
    }

    /// The block that hands the instruction in hand to the interpreter, as if it had not begun.
    pub fn retreat(&mut self, reason: Reason) -> Block {
        if let Some(speculation) = &self.speculation {
            return speculation.exit;
        }
        if let Some(&(_, block)) = self.exits.iter().find(|exit| exit.0 == reason) {
            return block;
        }
        let block = self.exit_block(&self.before, Exit { address: self.node().address, reason });
        self.exits.push((reason, block));
        block
    }

    /// Hands the instruction in hand to the interpreter, whatever happens.
    pub fn give_up(&mut self) {
        let exit = self.retreat(Reason::Interpret);
        // The rest of a diamond is translated all the same, and needs a block.
        if self.is_speculating() {
            self.ir.go_on_if(false.into(), exit);
        } else {
            self.ir.jump(exit, &[]);
        }
    }

    /// Retreats unless `condition` holds. The instruction must not have stored anything yet.
    pub fn guard(&mut self, condition: Cond<'a>, reason: Reason) {
        if condition.known() != Some(true) {
            let exit = self.retreat(reason);
            self.ir.go_on_if(condition, exit);
        }
    }

    /// Guards that `wanted` holds of `datum`, and gives the datum with that known.
    pub fn narrow(&mut self, datum: Datum<'a>, wanted: Fact, reason: Reason) -> Datum<'a> {
        if datum.fact.implies(wanted) {
            return datum;
        }
        let cell = datum.cell();
        // The cell of -0 lies below every range.
        let (tested, known) = match datum.fact {
            fact if wanted.negative_zero => (datum.value(), fact),
            fact if fact.negative_zero => (cell, Fact { low: i64::MIN, ..fact }),
            fact => (cell, fact),
        };
        self.guard_range(tested, known, wanted, reason);
        let narrowed = Datum::number(cell, datum.fact.meet(wanted));
        self.state.refine(datum.form, narrowed);
        narrowed
    }

    /// Guards that `value`, which is in the range `known`, is in the range `wanted`.
    pub fn guard_range(&mut self, value: Expr<'a>, known: Fact, wanted: Fact, reason: Reason) {
        let condition = match (known.low < wanted.low, known.high > wanted.high) {
            (false, false) => return,
            (false, true) => value.at_most(wanted.high),
            (true, false) => value.at_least(wanted.low),
            (true, true) => value.between(wanted.low, wanted.high),
        };
        self.guard(condition, reason);
    }
}
