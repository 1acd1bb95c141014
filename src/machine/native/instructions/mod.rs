//! Chooses the translation of each instruction, or leaves it to the interpreter.

mod bitwise;
mod branch;
pub mod float;
pub mod ieee;
mod integer;
mod operand;
mod request;
pub mod wide;

use integer::Sense;
use operand::{extract, insert};

use super::translate::Translator;
use super::translate::datum::Datum;
use crate::isa::Opcode::*;
use crate::isa::{FloatFormat, Flow, Instruction, Operand, Partial, Register, Word, WordMode};
use crate::machine::Machine;
use crate::machine::execute::MASK_REGISTER;

/// Whether native code can go on after the instruction at `address`, at least as a rule. It calls no
/// routine while a word is watched, since it would not see the word change.
pub fn stays_native(machine: &Machine, address: u32, instruction: Instruction) -> bool {
    let has_routine =
        || machine.routines.socket(address).is_some() && machine.traps.watched.is_empty();
    is_translated(instruction, machine.float_format())
        && (instruction.opcode != Er || has_routine())
}

/// Whether native code can run the instruction, at least with ordinary operands.
fn is_translated(instruction: Instruction, format: FloatFormat) -> bool {
    let Instruction { opcode, x, h, i, .. } = instruction;
    let row = opcode.row();
    let rare = matches!(row.operand, Operand::Update | Operand::Repeated | Operand::Executed)
        || matches!(opcode, Ah | Anh | At | Ant | Dsf | Df | Lsc | Dlsc | Jps | Jns | Jk)
        || matches!(opcode, Fa | Fan | Fm | Fd | Luf | Lcf | Cdu | Mcdu | Fel | Fcl)
        || if format == FloatFormat::Ieee { opcode == Dfu } else { opcode.needs_ieee() };
    let steps = h && x != 0 && row.operand == Operand::Target;
    let odd_form = match opcode {
        Er | Nop => x != 0,
        Tlem => h && x == instruction.a,
        Jgd => instruction.register().is_some_and(Register::is_protected),
        _ => row.operand == Operand::Write && instruction.partial.is_immediate(),
    };
    !(rare || steps || odd_form || i && instruction.immediate().is_none())
}

impl<'a> Translator<'a> {
    /// Translates the instruction in hand, and ends the current block.
    pub fn instruction(&mut self) {
        let node = self.node();
        if !is_translated(node.instruction, self.machine.float_format())
            || self.translate_instruction(node.instruction).is_none()
        {
            self.give_up();
        }
    }

    /// Gives up, with the block still open, if the operand's address is known to be a bad one.
    fn translate_instruction(&mut self, instruction: Instruction) -> Option<()> {
        let address = self.node().address;
        let row = instruction.opcode.row();
        let a = instruction.register().unwrap_or(Register::x(0));
        match row.operand {
            Operand::Read if row.flow == Flow::Skip => {
                let u = self.operand()?;
                self.test(a, u);
                return Some(());
            }
            Operand::Read => {
                let u = self.operand()?;
                self.with_word(instruction, a, u);
            }
            Operand::ReadPair if row.flow == Flow::Skip => {
                let u = self.operand_pair()?;
                self.test_pair(a, u);
                return Some(());
            }
            Operand::ReadPair => {
                let u = self.operand_pair()?;
                self.with_pair(instruction, a, u);
            }
            Operand::Write => self.store(|this| match instruction.opcode {
                Sz => Word::ZERO.into(),
                Sna => this.register(a).negated(),
                Sma => this.register(a).magnitude(),
                _ => this.register(a),
            })?,
            Operand::WritePair => self.store_pair(a)?,
            Operand::Count => self.shift(a),
            Operand::Target => {
                self.jump(a);
                return Some(());
            }
            _ if instruction.opcode == Er => {
                self.request();
                return Some(());
            }
            _ => {}
        }
        self.go_to(address + 1);
        Some(())
    }

    fn with_word(&mut self, instruction: Instruction, a: Register, u: Datum<'a>) {
        let opcode = instruction.opcode;
        let half = |partial: Partial| partial.field(WordMode::Quarter);
        let result = match opcode {
            La | Lr | Lx => u,
            Lna => u.negated(),
            Lma => u.magnitude(),
            Lnma => u.magnitude().negated(),
            Lxm => insert(half(Partial::H2), self.register(a), u),
            Lxi => insert(half(Partial::H1), self.register(a), extract(half(Partial::H2), u)),
            Aa | Au | Ax => self.add(a, u, Sense::Add),
            Ana | Anu | Anx => self.add(a, u, Sense::Subtract),
            Ama => self.add(a, u.magnitude(), Sense::Add),
            Anma => self.add(a, u.magnitude(), Sense::Subtract),
            Msi => self.multiply_single(a, u),
            Or | Xor | And => bitwise::logical(opcode, self.register(a), u),
            Mlu => {
                let mask = self.register(MASK_REGISTER).low_bits();
                Datum::from_bits(u.low_bits() & mask | self.register(a).low_bits() & !mask)
            }
            Mi => return self.multiply_integer(a, u),
            Mf => return self.multiply_fractional(a, u),
            Di => return self.divide(a, u),
            _ => unreachable!("{opcode:?} is left to the interpreter"),
        };
        self.set_register(a.plus(opcode.row().writes[0]), result);
    }

    fn with_pair(&mut self, instruction: Instruction, a: Register, u: [Datum<'a>; 2]) {
        match instruction.opcode {
            Dl => self.set_pair(a, u),
            Dln => self.set_pair(a, u.map(Datum::negated)),
            Dlm => self.load_pair_magnitude(a, u),
            Da => self.add_pair(a, u, Sense::Add),
            Dan => self.add_pair(a, u, Sense::Subtract),
            opcode if self.machine.float_format() == FloatFormat::Ieee => self.ieee(opcode, a, u),
            opcode => self.float(opcode, a, u),
        }
    }
}
