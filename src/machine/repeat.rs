//! The instructions that repeat while R1 counts down: the block transfer and the searches.

use super::execute::{MASK_REGISTER, holds};
use super::{Fault, Machine};
use crate::isa::{Instruction, Opcode, Register, Word};

const COUNT_REGISTER: Register = Register::r(1);
const TRANSFER_NANOSECONDS: u64 = 1500;
const SEARCH_NANOSECONDS: u64 = 750;

impl Machine {
    /// Says whether the instruction skips. After a fault it can be run again to do the rest.
    pub(super) fn repeat(&mut self, instruction: Instruction, a: Register) -> Result<bool, Fault> {
        let transfer = instruction.opcode == Opcode::Bt;
        if transfer && instruction.x == 0 {
            return Ok(false);
        }
        let counter = self.register(COUNT_REGISTER);
        for left in (0..counter.low_half()).rev() {
            let word = match instruction.immediate() {
                Some(value) => Word::from_i64(value),
                None => {
                    self.load(self.indexed(instruction.u, instruction.x), instruction.partial)?
                }
            };
            let found = if transfer {
                self.transfer(instruction, word)?;
                false
            } else {
                self.matches(instruction.opcode, word, a)
            };
            if instruction.h {
                self.step_index(instruction.x);
            }
            self.set_register(COUNT_REGISTER, Word::from_halves(counter.high_half(), left));
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn transfer(&mut self, instruction: Instruction, word: Word) -> Result<(), Fault> {
        self.store(self.indexed(instruction.u, instruction.a), instruction.partial, word)?;
        if instruction.h {
            self.step_index(instruction.a);
        }
        self.statistics.nanoseconds += TRANSFER_NANOSECONDS;
        Ok(())
    }

    fn matches(&mut self, opcode: Opcode, word: Word, a: Register) -> bool {
        self.statistics.nanoseconds += SEARCH_NANOSECONDS;
        let mask =
            if opcode.is_masked() { self.register(MASK_REGISTER) } else { Word::NEGATIVE_ZERO };
        holds(opcode, word & mask, self.pair(a).map(|limit| limit & mask))
    }
}
