//! Turns a filled skeleton into an instruction, refusing any that could not be allocated or encoded.

use super::context::Context;
use super::value::{Outcome, Value};
use crate::compiler::generate::pseudo::{
    Address, Base, Instruction, Item, Label, Operand, Reg, Skeleton,
};
use crate::compiler::generate::selection::Selection;
use crate::compiler::generate::storage::REACH;
use crate::isa::{self, AField, Flow, Opcode, Partial, Register};

fn require(condition: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if condition { Ok(()) } else { Err(otherwise) }
}

impl Context<'_, '_> {
    /// `parts` are the opcode, the partial word or `none`, and the fields.
    pub(super) fn emit(&mut self, parts: &[Value], skeleton: Skeleton) -> Outcome<()> {
        let opcode = parts[0].as_opcode().ok_or_else(|| parts[0].is_not("an instruction"))?;
        let (a, fields) = match opcode.row().a {
            AField::Unused => (None, &parts[2..]),
            _ => (Some(parts[2].register()?), &parts[3..]),
        };
        let (operand, tree) = (self.operand(parts[1], fields)?, &mut self.selection);
        let instruction = Instruction {
            skippable: tree.follows_test,
            skeleton: Some(skeleton),
            ..Instruction::new(opcode, a, operand)
        };
        tree.check(&instruction).map_err(|why| format!("{}: {why}", opcode.mnemonic()))?;
        tree.follows_test = instruction.flow == Flow::Skip;
        tree.body.items.push(Item::Instruction(instruction));
        Ok(())
    }

    fn operand(&self, partial: Value, fields: &[Value]) -> Outcome<Operand> {
        let mut address = match *fields {
            [u] if let (Some(register), Value::NONE) = (u.as_register(), partial) => {
                return Ok(Operand::Register(register));
            }
            [u] => self.address(u)?,
            [u, x] => {
                let address = self.address(u)?;
                require(address.index.is_none(), "the address has an index register already")?;
                Address { index: Some(x.register()?), ..address }
            }
            _ => return Err("expected u, or u and x, after any a field".into()),
        };
        if partial != Value::NONE {
            address.partial = partial.partial()?;
        }
        Ok(Operand::Address(address))
    }
}

impl Selection<'_, '_> {
    pub(super) fn place_checked(&mut self, label: Label) -> Outcome<()> {
        self.check_nothing_is_skipped()?;
        require(!self.is_placed(label), "this label is placed twice")?;
        self.place(label);
        Ok(())
    }

    /// Makes a table of the jumps since `start`, which must follow the jump into them. Each is then
    /// taken to fall through to the next, so that all are reached and none is moved or dropped.
    pub(super) fn end_table(&mut self, start: Label) -> Outcome<()> {
        const SHAPE: &str = "a table is a J, its label, and then only a J to each target";
        let start = self.labels.place(start, self.procedure).ok_or(SHAPE)?;
        for (at, item) in self.body.items.iter_mut().enumerate().skip(start - 1) {
            match item {
                Item::Label { .. } if at == start => {}
                Item::Instruction(jump) if jump.opcode == Opcode::J && !jump.skippable => {
                    require(at < start || jump.target().is_some(), SHAPE)?;
                    jump.flow = Flow::Branch;
                }
                _ => return Err(SHAPE.into()),
            }
        }
        Ok(())
    }

    pub(super) fn check_nothing_is_skipped(&self) -> Outcome<()> {
        Ok(require(!self.follows_test, "a test must be followed by the instruction that it skips")?)
    }

    fn check(&self, instruction: &Instruction) -> Result<(), &'static str> {
        let is_plain =
            !instruction.skippable || !matches!(instruction.flow, Flow::Skip | Flow::Call);
        require(is_plain, "a test cannot skip a test or a call")?;
        check_a_field(instruction)?;
        check_operand(instruction)?;
        // Every register that a value can name has its first word.
        let has_word = |first: Reg, word: u8| match first.plus(word) {
            _ if word == 0 => true,
            Reg::Symbolic(id, last) => last < self.body.symbolics[id].words,
            Reg::Fixed(last) => !last.is_protected(),
        };
        let row = instruction.opcode.row();
        let last = row.reads.last().max(row.writes.last()).copied().unwrap_or(0);
        let is_pair = matches!(row.operand, isa::Operand::ReadPair | isa::Operand::WritePair);
        let exists = instruction.a.is_none_or(|a| has_word(a, last))
            && !matches!(instruction.operand, Operand::Register(u) if !has_word(u, is_pair.into()));
        require(exists, "it uses more words than its register has")
    }
}

fn check_a_field(instruction: &Instruction) -> Result<(), &'static str> {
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

fn check_operand(instruction: &Instruction) -> Result<(), &'static str> {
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
