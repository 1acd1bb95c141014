//! Effective addresses, and the operands at them.

use super::arithmetic::add_bits;
use super::{Fault, Machine};
use crate::isa::{Field, Instruction, Opcode, Partial, Register, Word};

/// No chain of indirect words or of EX instructions that is longer than this ever ends in practice.
pub const LONGEST_CHAIN: u32 = 1 << 18;
const INDIRECTION_NANOSECONDS: u64 = 750;

/// How an index register divides: the modifier Xm in its low bits, the increment Xi above.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Modifier {
    pub bits: u8,
}

impl Modifier {
    pub const NARROW: Modifier = Modifier { bits: 18 };
    pub const WIDE: Modifier = Modifier { bits: 24 };

    #[inline]
    pub const fn field(self, signed: bool) -> Field {
        Field { shift: 0, width: self.bits, signed }
    }

    pub const fn increment(self) -> Field {
        Field { shift: self.bits, width: 36 - self.bits, signed: true }
    }

    /// All ones, which is -0 and so one more than the highest address that indexing can form.
    #[inline]
    pub const fn mask(self) -> u64 {
        self.field(false).mask()
    }

    /// u + Xm.
    #[inline]
    pub fn apply(self, u: u16, index: Word) -> u32 {
        let sum = u64::from(u) + (index.bits() & self.mask());
        (if sum >= self.mask() { sum - self.mask() } else { sum }) as u32
    }

    /// The register with Xi added to Xm.
    pub fn step(self, index: Word) -> Word {
        let [modifier, increment] =
            [index, self.increment().extract(index)].map(|word| word.bits() & self.mask());
        let sum = add_bits(modifier.into(), increment.into(), self.bits.into());
        self.field(false).insert(index, Word::from_bits(sum.bits as u64))
    }
}

impl Machine {
    /// Follows indirect words until the instruction has the x, h and u of the last.
    #[inline(always)]
    pub(super) fn resolve(&mut self, instruction: Instruction) -> Result<Instruction, Fault> {
        if !instruction.i {
            return Ok(instruction);
        }
        let bits = self.follow_chain(instruction.encode().bits() as u32)?;
        Ok(Instruction { x: (bits >> 18) as u8 & 0o17, ..instruction }.with_hiu(bits))
    }

    /// Takes and gives x, h, i and u as they lie in a word.
    #[cold]
    fn follow_chain(&mut self, mut bits: u32) -> Result<u32, Fault> {
        for _ in 0..LONGEST_CHAIN {
            let x = (bits >> 18) as u8 & 0o17;
            let link = Instruction { x, ..Instruction::new(Opcode::Nop) }.with_hiu(bits);
            if !link.i {
                return Ok(bits);
            }
            let address = self.form_address(link);
            bits = self.read(address)?.bits() as u32;
            self.statistics.nanoseconds += INDIRECTION_NANOSECONDS;
        }
        Err(Fault::Illegal)
    }

    /// u plus the modifier of index register `x`, if there is one.
    #[inline]
    pub(super) fn indexed(&self, u: u16, x: u8) -> u32 {
        if x == 0 { u.into() } else { self.modifier.apply(u, self.register(Register::x(x))) }
    }

    /// Indexes, and then increments if h says so.
    #[inline(always)]
    pub(super) fn form_address(&mut self, instruction: Instruction) -> u32 {
        let address = self.indexed(instruction.u, instruction.x);
        if instruction.h {
            self.step_index(instruction.x);
        }
        address
    }

    pub(super) fn step_index(&mut self, x: u8) {
        if x != 0 {
            let register = Register::x(x);
            self.set_register(register, self.modifier.step(self.register(register)));
        }
    }

    /// (U), after j is applied.
    #[inline(always)]
    pub(super) fn load(&self, address: u32, partial: Partial) -> Result<Word, Fault> {
        if partial.is_immediate() {
            let field = self.modifier.field(partial == Partial::XU);
            return Ok(field.extract(Word::from_bits(address.into())));
        }
        match (unprotected(address)?, partial) {
            (Some(register), _) => Ok(self.register(register)),
            (None, Partial::W) => self.read_operand(address),
            (None, _) => Ok(partial.field(self.settings.word_mode).extract(self.read(address)?)),
        }
    }

    #[inline(always)]
    pub(super) fn store(
        &mut self,
        address: u32,
        partial: Partial,
        word: Word,
    ) -> Result<(), Fault> {
        if partial.is_immediate() {
            return Ok(());
        }
        match (unprotected(address)?, partial) {
            (Some(register), _) => self.set_register(register, word),
            (None, Partial::W) => self.write(address, word)?,
            (None, _) => {
                let field = partial.field(self.settings.word_mode);
                self.write(address, field.insert(self.read(address)?, word))?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn load_pair(&self, address: u32) -> Result<[Word; 2], Fault> {
        Ok([self.load(address, Partial::W)?, self.load(address + 1, Partial::W)?])
    }

    /// Stores both words or neither.
    #[inline(always)]
    pub(super) fn store_pair(&mut self, address: u32, pair: [Word; 2]) -> Result<(), Fault> {
        match unprotected(address)? {
            Some(register) => {
                unprotected(address + 1)?;
                self.set_pair(register, pair);
            }
            None => self.words_mut(address, 2)?.copy_from_slice(&pair),
        }
        Ok(())
    }

    #[inline]
    pub(super) fn pair(&self, register: Register) -> [Word; 2] {
        [self.register(register), self.register(register.plus(1))]
    }

    #[inline]
    pub(super) fn set_pair(&mut self, register: Register, [high, low]: [Word; 2]) {
        self.set_register(register, high);
        self.set_register(register.plus(1), low);
    }
}

/// The register at `address`, or `None` for storage.
#[inline]
pub fn unprotected(address: u32) -> Result<Option<Register>, Fault> {
    match Register::at(address) {
        Some(register) if register.is_protected() => Err(Fault::Guard { address }),
        register => Ok(register),
    }
}
