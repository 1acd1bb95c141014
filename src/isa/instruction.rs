//! Instruction words: encoding, decoding and disassembly.

use std::fmt;

use super::{AField, Opcode, Operand, Partial, Register, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub opcode: Opcode,
    /// `W` unless the opcode takes a partial word.
    pub partial: Partial,
    /// The a field. For JGD it is the register's whole address.
    pub a: u8,
    /// The index register, or 0 for none.
    pub x: u8,
    /// Whether the index register is incremented.
    pub h: bool,
    /// Whether the address is indirect.
    pub i: bool,
    pub u: u16,
}

impl Instruction {
    /// The instruction with every other field zero.
    pub const fn new(opcode: Opcode) -> Instruction {
        Instruction { opcode, partial: Partial::W, a: 0, x: 0, h: false, i: false, u: 0 }
    }

    /// Names `register` in the a field, if the opcode can name it.
    pub fn with_register(self, register: Register) -> Option<Instruction> {
        let a = match self.opcode.row().a {
            AField::A => register.a_number()?,
            AField::X => register.x_number()?,
            AField::R => register.r_number()?,
            AField::Control => register.address() as u8,
            AField::Key | AField::Unused => return None,
        };
        Some(Instruction { a, ..self })
    }

    /// Puts 18 bits in h, i and u, as an immediate without an index register has them.
    pub const fn with_hiu(self, bits: u32) -> Instruction {
        Instruction { h: bits >> 17 & 1 != 0, i: bits >> 16 & 1 != 0, u: bits as u16, ..self }
    }

    /// Makes `value` the operand, if a U or XU immediate can hold it.
    pub fn with_immediate(self, value: i64) -> Option<Instruction> {
        let partial = match value {
            0..=0o777_776 => Partial::U,
            -0o377_777..0 => Partial::XU,
            _ => return None,
        };
        let immediate = Instruction { partial, x: 0, ..self };
        self.opcode.takes_partial().then(|| immediate.with_hiu(Word::from_i64(value).low_half()))
    }

    #[inline]
    pub const fn hiu(self) -> u32 {
        (self.h as u32) << 17 | (self.i as u32) << 16 | self.u as u32
    }

    /// The operand, if it is an immediate without an index register. It is never -0.
    #[inline]
    pub const fn immediate(self) -> Option<i64> {
        match (self.partial, self.x, self.hiu() as i64) {
            (Partial::U | Partial::XU, 0, 0o777_777) => Some(0),
            (Partial::XU, 0, bits @ 0o400_000..) => Some(bits - 0o777_777),
            (Partial::U | Partial::XU, 0, bits) => Some(bits),
            _ => None,
        }
    }

    /// The register that the a field names.
    #[inline]
    pub const fn register(self) -> Option<Register> {
        match self.opcode.row().a {
            AField::A => Some(Register::a(self.a)),
            AField::X => Some(Register::x(self.a)),
            AField::R => Some(Register::r(self.a)),
            AField::Control => Register::at(self.a as u32),
            AField::Key | AField::Unused => None,
        }
    }

    /// The register that the operand address selects outright, without index or indirection.
    pub const fn operand_register(self) -> Option<Register> {
        use Operand::*;
        let data = matches!(self.opcode.row().operand, Read | ReadPair | Write | WritePair);
        let outright = self.x == 0 && !self.i && !self.partial.is_immediate();
        if data && outright { Register::at(self.u as u32) } else { None }
    }

    pub fn encode(self) -> Word {
        let row = self.opcode.row();
        let j_and_a = match row.a {
            AField::Control => self.a & 0o177,
            _ => row.j.unwrap_or(self.partial.j()) << 4 | self.a & 0o17,
        };
        let high = u32::from(row.f) << 12 | u32::from(j_and_a) << 4 | u32::from(self.x & 0o17);
        Word::from_halves(high, self.hiu())
    }

    /// The instruction in `word`, unless it is illegal or privileged.
    #[inline]
    pub fn decode(word: Word) -> Option<Instruction> {
        let bits = word.bits();
        let [j, a, x] = [26, 22, 18].map(|shift| (bits >> shift) as u8 & 0o17);
        let opcode = Opcode::from_fields((bits >> 30) as u8, j, a)?;
        let partial = if opcode.takes_partial() { Partial::from_j(j) } else { Partial::W };
        let a = if opcode == Opcode::Jgd { (j << 4 | a) & 0o177 } else { a };
        Some(Instruction { partial, a, x, ..Instruction::new(opcode) }.with_hiu(bits as u32))
    }

    /// The instruction in assembler syntax, with `address` written for the u field if given.
    pub fn disassemble(self, address: Option<&str>) -> String {
        let mut operation = self.opcode.mnemonic().to_string();
        if self.partial != Partial::W {
            operation = format!("{operation},{}", self.partial.name());
        }
        let star = |set: bool| if set && self.immediate().is_none() { "*" } else { "" };
        let u = address.map_or_else(|| self.u_text(), str::to_string);
        let mut fields = Vec::from_iter(self.a_text());
        fields.push(format!("{}{u}", star(self.i)));
        if self.x != 0 || !star(self.h).is_empty() {
            fields.push(format!("{}{}", star(self.h), Register::x(self.x)));
        }
        format!("{operation:<9} {}", fields.join(","))
    }

    fn a_text(self) -> Option<String> {
        match self.opcode.row().a {
            AField::Key => Some(self.a.to_string()),
            _ => self.register().map(|register| register.to_string()),
        }
    }

    /// Values and counts are written in decimal, and addresses in octal.
    fn u_text(self) -> String {
        let is_count = self.opcode.row().operand == Operand::Count;
        match (self.immediate(), self.operand_register()) {
            (Some(value), _) => value.to_string(),
            (_, Some(register)) => register.to_string(),
            _ if is_count || self.u < 8 => self.u.to_string(),
            _ => format!("0{:o}", self.u),
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.disassemble(None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_disassemble_and_encode_again() {
        for (bits, text) in [
            (0o100100001000, "LA        A4,01000"),
            (0o100403000002, "LA,H2     A0,2,X3"),
            (0o107420777772, "LA,XU     A1,-5"),
            (0o016445400000, "SA,S1     A2,0,*X5"),
            (0o270033200001, "LX        X1,*1,X11"),
            (0o140020000104, "AA        A1,R4"),
            (0o702100001000, "JGD       R4,01000"),
            (0o745660002000, "LMJ       X11,02000"),
            (0o742013000000, "J         0,X11"),
            (0o724400000011, "ER        011"),
        ] {
            let instruction = Instruction::decode(Word::from_bits(bits)).unwrap();
            assert_eq!(instruction.to_string(), text);
            assert_eq!(instruction.encode().bits(), bits);
        }
    }

    #[test]
    fn every_row_has_codes_and_a_name_of_its_own() {
        for &opcode in Opcode::ALL {
            let a = u8::from(opcode.row().a != AField::Unused);
            let instruction = Instruction { a, ..Instruction::new(opcode) };
            assert_eq!(Instruction::decode(instruction.encode()), Some(instruction));
            assert_eq!(Opcode::named(opcode.mnemonic()), Some(opcode));
            assert_eq!(opcode.takes_partial(), opcode.row().f < 0o70 && !opcode.needs_ieee());
        }
    }
}
