//! The interpreter's loop: fetches each instruction, and has `execute` run it.
//!
//! A common instruction gets a copy of `execute` that was compiled for its opcode alone, so the
//! interpreter is quick and still says only once what an instruction does.

use super::address::LONGEST_CHAIN;
use super::{Fault, Host, Interrupt, Machine, Outcome};
use crate::isa::{Instruction, Opcode};

/// Follows the interpreter as it runs.
pub trait Observer {
    /// Whether the interpreter is to return before the instruction at `address`.
    fn wants_stop(&self, address: u32) -> bool;
    /// The instruction at `address` has run, and that at `next` follows.
    fn ran(&mut self, address: u32, next: u32);
}

impl Observer for () {
    fn wants_stop(&self, _: u32) -> bool {
        false
    }

    fn ran(&mut self, _: u32, _: u32) {}
}

/// Runs an instruction as if it stood at P, and gives the address of the next.
type Handler = fn(&mut Machine, Instruction) -> Result<u32, Interrupt>;

macro_rules! specialize {
    ($table:ident: $($opcode:ident)*) => {$(
        $table[Opcode::$opcode as usize] = |machine, instruction| {
            machine.execute(Instruction { opcode: Opcode::$opcode, h: false, i: false, ..instruction })
        };
    )*};
}

/// By opcode, for the instructions that have neither h nor i.
static HANDLERS: [Handler; 256] = {
    let mut table = [Machine::execute_any as Handler; 256];
    specialize!(table: La Lna Lma Lx Lr Sa Sx Sr Sz Dl Ds);
    specialize!(table: Aa Ana Ax Anx Msi Mi Mf Di Da Dan And Or Xor Dfa Dfan Dfm Dfd);
    specialize!(table: Ssa Ssl Ssc Lssl Dsa Dsl Ldsl);
    specialize!(table: Tz Tnz Te Tne Tle Tg Tp Tn Dte J Jz Jnz Jp Jn Jno Jgd Lmj Er);
    table
};

impl Machine {
    /// Interprets one instruction, and says if the run has ended.
    pub fn advance(&mut self, host: &mut dyn Host) -> Option<Outcome> {
        self.interpret(host, 1, &mut ())
    }

    /// Interprets up to `most` instructions, or to the first interrupt, and says if the run has ended.
    #[inline]
    pub(super) fn interpret(
        &mut self,
        host: &mut dyn Host,
        most: u64,
        observer: &mut impl Observer,
    ) -> Option<Outcome> {
        if self.steps_left() == 0 {
            return Some(Outcome::StepLimit);
        }
        let mut address = self.p;
        for _ in 0..self.steps_left().min(most) {
            match self.step(address) {
                Ok(next) => {
                    observer.ran(address, next);
                    (self.p, address) = (next, next);
                }
                Err(interrupt) => {
                    observer.ran(address, address + 1);
                    return self.interrupt(host, interrupt);
                }
            }
            if observer.wants_stop(address) {
                break;
            }
        }
        None
    }

    /// Runs the instruction at P, which is `address`, and gives the address of the next.
    #[inline(always)]
    fn step(&mut self, address: u32) -> Result<u32, Interrupt> {
        self.statistics.instructions += 1;
        match self.storage.decoded(address) {
            Some(plain @ Instruction { h: false, i: false, .. }) => {
                HANDLERS[plain.opcode as usize](self, plain)
            }
            Some(instruction) => self.execute_any(instruction),
            None => {
                self.storage.keep_carry();
                self.execute_any(self.decode(address)?)
            }
        }
    }

    /// Runs any instruction, and follows an EX to the one that it names.
    #[inline(never)]
    fn execute_any(&mut self, mut instruction: Instruction) -> Result<u32, Interrupt> {
        for _ in 0..LONGEST_CHAIN {
            if instruction.opcode != Opcode::Ex {
                return self.execute(instruction);
            }
            self.statistics.nanoseconds += u64::from(Opcode::Ex.row().nanoseconds);
            let resolved = self.resolve(instruction)?;
            let source = self.form_address(resolved);
            instruction = self.fetch(source)?;
        }
        Err(Fault::Illegal.into())
    }

    #[inline]
    pub(super) fn fetch(&self, address: u32) -> Result<Instruction, Fault> {
        self.storage.decoded(address).map_or_else(|| self.decode(address), Ok)
    }

    #[cold]
    fn decode(&self, address: u32) -> Result<Instruction, Fault> {
        let word = self.read(address)?;
        Instruction::decode(word).ok_or_else(|| {
            let (f, j) = ((word.bits() >> 30) as u8, (word.bits() >> 26) as u8 & 0o17);
            if Opcode::is_privileged(f, j) { Fault::Privileged } else { Fault::Illegal }
        })
    }
}
