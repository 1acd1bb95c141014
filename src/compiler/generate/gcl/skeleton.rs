//! Turns a filled skeleton into an instruction, refusing any that could not be allocated or encoded.

use super::value::{Outcome, Value};
use crate::compiler::generate::pseudo::{
    Address, Base, Instruction, Item, Label, Operand, Reg, Skeleton,
};
use crate::compiler::generate::selection::Selection;
use crate::compiler::generate::storage::REACH;
use crate::isa::{self, AField, Flow, Partial, Register};

fn require(condition: bool, otherwise: &str) -> Outcome<()> {
    if condition { Ok(()) } else { Err(otherwise.to_owned()) }
}

impl Selection<'_, '_> {
    /// `parts` are the opcode, the partial word or `none`, and the fields.
    pub(super) fn emit(&mut self, parts: &[Value], skeleton: Skeleton) -> Outcome<()> {
        let Value::Opcode(opcode) = parts[0] else { return parts[0].is_not("an instruction") };
        let (a, fields) = match opcode.row().a {
            AField::Unused => (None, &parts[2..]),
            _ => (Some(parts[2].register()?), &parts[3..]),
        };
        let instruction = Instruction {
            skippable: self.follows_test(),
            skeleton: Some(skeleton),
            ..Instruction::new(opcode, a, operand(parts[1], fields)?)
        };
        self.check(&instruction).map_err(|why| format!("{}: {why}", opcode.mnemonic()))?;
        self.body.items.push(Item::Instruction(instruction));
        Ok(())
    }

    pub(super) fn place_checked(&mut self, label: Label) -> Outcome<()> {
        self.check_nothing_is_skipped()?;
        require(!self.is_placed(label), "this label is placed twice")?;
        self.place(label);
        Ok(())
    }

    pub(super) fn check_nothing_is_skipped(&self) -> Outcome<()> {
        require(!self.follows_test(), "a test must be followed by the instruction that it skips")
    }

    fn follows_test(&self) -> bool {
        matches!(self.body.items.last(), Some(Item::Instruction(last)) if last.flow() == Flow::Skip)
    }

    fn check(&self, instruction: &Instruction) -> Outcome<()> {
        let is_plain = !matches!(instruction.flow(), Flow::Skip | Flow::Call);
        require(is_plain || !instruction.skippable, "a test cannot skip a test or a call")?;
        check_a_field(instruction)?;
        check_operand(instruction)?;
        let mut exists = true;
        instruction.mentions(|mention| {
            exists &= match mention.register {
                Reg::Symbolic(id, word) => word < self.body.symbolics[id].words,
                Reg::Fixed(register) => !register.is_protected(),
            }
        });
        require(exists, "it uses more words than its register has")
    }
}

fn operand(partial: Value, fields: &[Value]) -> Outcome<Operand> {
    let mut address = match *fields {
        [Value::Operand(operand)] if partial == Value::None => return Ok(operand),
        [u] => u.address()?,
        [u, x] => {
            let address = u.address()?;
            require(address.index.is_none(), "the address has an index register already")?;
            Address { index: Some(x.register()?), ..address }
        }
        _ => return Err("expected u, or u and x, after any a field".into()),
    };
    if partial != Value::None {
        address.partial = partial.partial()?;
    }
    Ok(Operand::Address(address))
}

fn check_a_field(instruction: &Instruction) -> Outcome<()> {
    let row = instruction.opcode.row();
    let stays_in_line = matches!(row.flow, Flow::Next | Flow::Skip) || row.writes.is_empty();
    let fits = match instruction.a {
        None => true,
        Some(Reg::Symbolic(..)) => row.a == AField::A && stays_in_line,
        Some(Reg::Fixed(register)) => {
            instruction.is_generic()
                || instruction.as_move().is_some()
                || isa::Instruction::new(instruction.opcode).with_register(register).is_some()
        }
    };
    require(fits, "its a field cannot name that register")
}

fn check_operand(instruction: &Instruction) -> Outcome<()> {
    use isa::Operand::{Read, ReadPair, Target, Write, WritePair};
    let access = instruction.opcode.row().operand;
    let Operand::Address(Address { base, offset, index, partial }) = instruction.operand else {
        let is_data = matches!(access, Read | ReadPair | Write | WritePair);
        return require(is_data, "its u field cannot name a register");
    };
    require(
        partial == Partial::W || instruction.opcode.takes_partial(),
        "it takes no partial word or immediate",
    )?;
    require(!partial.is_immediate() || access == Read, "it cannot store into an immediate")?;
    require(index != Some(Reg::Fixed(Register::x(0))), "X0 is not an index register")?;
    match base {
        Base::Zero if partial.is_immediate() && index.is_none() => {
            let range = if partial == Partial::U { 0..=0o777_776 } else { -0o377_777..=0o377_777 };
            require(range.contains(&offset), "the immediate is out of range")
        }
        Base::Zero => require((0..REACH as i32).contains(&offset), "u is out of range"),
        Base::Here | Base::Label(_) | Base::Pool | Base::Text => {
            require(index.is_none(), "an address in the text cannot be indexed")?;
            require(
                base != Base::Here || (access == Target && offset == 2),
                "only a jump can use $+2",
            )
        }
        Base::Link | Base::Import(_) | Base::FrameSize => Ok(()),
    }
}
