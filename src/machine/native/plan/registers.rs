//! Sets of registers, and the registers that each instruction reads and writes.

use std::ops::{BitAnd, BitOr, BitOrAssign};

use crate::isa::{Instruction, Opcode, Operand, Register};

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Registers(u128);

impl Registers {
    pub fn contains(self, register: Register) -> bool {
        self.0 >> register.address() & 1 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Register> {
        let without_lowest = |bits: &u128| Some(bits & bits.wrapping_sub(1));
        std::iter::successors(Some(self.0), without_lowest)
            .map_while(|bits| Register::at(bits.trailing_zeros()))
    }
}

impl FromIterator<Register> for Registers {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Self {
        let usable = registers.into_iter().filter(|register| !register.is_protected());
        Registers(usable.fold(0, |bits, register| bits | 1 << register.address()))
    }
}

impl BitOr for Registers {
    type Output = Registers;

    fn bitor(self, other: Registers) -> Registers {
        Registers(self.0 | other.0)
    }
}

impl BitOrAssign for Registers {
    fn bitor_assign(&mut self, other: Registers) {
        self.0 |= other.0;
    }
}

impl BitAnd for Registers {
    type Output = Registers;

    fn bitand(self, other: Registers) -> Registers {
        Registers(self.0 & other.0)
    }
}

/// What the text of an instruction shows it to do. Only speed depends on this being complete.
#[derive(Clone, Copy)]
pub struct Effects {
    pub read: Registers,
    pub written: Registers,
}

impl Effects {
    pub fn of(instruction: Instruction) -> Effects {
        let row = instruction.opcode.row();
        let from = |first: Option<Register>, offsets: &'static [u8]| {
            let all = move |first: Register| offsets.iter().map(move |&offset| first.plus(offset));
            first.into_iter().flat_map(all)
        };
        let (operand_read, operand_written): (&[u8], &[u8]) = match row.operand {
            Operand::Read => (&[0], &[]),
            Operand::ReadPair => (&[0, 1], &[]),
            Operand::Write => (&[], &[0]),
            _ => (&[], &[0, 1]),
        };
        // `DSA A,36` widens A, and so throws A+1 away.
        let widens = matches!(instruction, Instruction { opcode: Opcode::Dsa, u: 36, x: 0, .. });
        let reads = if widens { &[0] } else { row.reads };
        let (a, operand) = (instruction.register(), instruction.operand_register());
        let index = (instruction.x != 0).then_some(Register::x(instruction.x));
        let stepped = index.filter(|_| instruction.h);
        Effects {
            read: from(a, reads).chain(from(operand, operand_read)).chain(index).collect(),
            written: from(a, row.writes)
                .chain(from(operand, operand_written))
                .chain(stepped)
                .collect(),
        }
    }
}
