//! What each instruction does. This is the reference, which native code must match.
//!
//! Instructions are grouped by what they do with U, as the instruction table gives it.

use super::address::{Modifier, unprotected};
use super::arithmetic::{
    Shift, Sum, add_bits, add_fields, add_words, divide, multiply, normalise, rotate_left,
};
use super::{CARRY, Fault, Interrupt, Machine, OVERFLOW};
use crate::isa::Opcode::{self, *};
use crate::isa::{FloatFormat, Flow, Instruction, Operand, Partial, Register, Single, Word, ieee};

/// What a skip or a conditional jump costs beyond the instruction's listed time.
pub const TAKEN_NANOSECONDS: u64 = 750;
/// R2.
pub const MASK_REGISTER: Register = Register::r(2);

impl Machine {
    /// Runs `instruction` as if it stood at P, and gives the address of the next.
    #[inline(always)]
    pub(super) fn execute(&mut self, instruction: Instruction) -> Result<u32, Interrupt> {
        let Instruction { opcode, partial, .. } = instruction;
        let row = opcode.row();
        self.statistics.nanoseconds += u64::from(row.nanoseconds);
        let a = instruction.register().unwrap_or(Register::x(0));
        if let (Some(value), Operand::Read) = (instruction.immediate(), row.operand) {
            let skip = self.with_word(opcode, a, Word::from_i64(value))?;
            return Ok(self.after(skip));
        }
        if opcode.needs_ieee() && self.settings.float_format != FloatFormat::Ieee {
            return Err(Fault::Illegal.into());
        }
        let mut instruction = if instruction.immediate().is_some() {
            instruction
        } else {
            self.resolve(instruction)?
        };
        if row.operand == Operand::Repeated {
            let skip = self.repeat(instruction, a)?;
            return Ok(self.after(skip));
        }
        // These increment their own register, and h does not do it a second time.
        instruction.h &= !(matches!(opcode, Tlem | Jmgi) && instruction.a == instruction.x);
        let address = self.form_address(instruction);
        match row.operand {
            Operand::Read => {
                let skip = self.with_word(opcode, a, self.load(address, partial)?)?;
                return Ok(self.after(skip));
            }
            Operand::ReadPair => {
                let skip = self.with_pair(opcode, a, self.load_pair(address)?)?;
                return Ok(self.after(skip));
            }
            Operand::Write => self.store(address, partial, stored(opcode, self.register(a)))?,
            Operand::WritePair => self.store_pair(address, self.pair(a))?,
            Operand::Count => self.shift(opcode, a, address),
            Operand::Target if self.jumps(opcode, a)? => {
                self.statistics.nanoseconds +=
                    TAKEN_NANOSECONDS * u64::from(row.flow == Flow::Branch);
                return Ok(address);
            }
            Operand::Update if opcode == Slj => {
                self.store(address, Partial::H2, Word::from_i64(i64::from(self.p) + 1))?;
                return Ok(address + 1);
            }
            Operand::Update => self.test_and_set(address)?,
            Operand::Number if opcode == Er => return Err(Interrupt::Request(address)),
            _ => {}
        }
        Ok(self.p + 1)
    }

    #[inline(always)]
    fn after(&mut self, skip: bool) -> u32 {
        self.statistics.nanoseconds += TAKEN_NANOSECONDS * u64::from(skip);
        self.p + 1 + u32::from(skip)
    }

    /// Runs an instruction whose operand is the word `u`, and says whether it skips.
    #[inline(always)]
    fn with_word(&mut self, opcode: Opcode, a: Register, u: Word) -> Result<bool, Fault> {
        let value = self.register(a);
        let result = match opcode {
            La | Lr | Lx => u,
            Lna => !u,
            Lma => u.magnitude(),
            Lnma => !u.magnitude(),
            Lxm => Word::from_halves(value.high_half(), u.low_half()),
            Lxi => Word::from_halves(u.low_half(), value.low_half()),
            Aa | Au | Ax => self.add(value, u),
            Ana | Anu | Anx => self.add(value, !u),
            Ama => self.add(value, u.magnitude()),
            Anma => self.add(value, !u.magnitude()),
            Ah => add_fields(value, u, 18),
            Anh => add_fields(value, !u, 18),
            At => add_fields(value, u, 12),
            Ant => add_fields(value, !u, 12),
            Msi => Word::from_bits(multiply(value, u) as u64),
            Dsf => divide(value.is_negative(), u128::from(value.magnitude().bits()) << 35, u)?[0],
            Or => value | u,
            Xor => value ^ u,
            And => value & u,
            Mlu => u & self.register(MASK_REGISTER) | value & !self.register(MASK_REGISTER),
            Cdu => Word::from_i64(characteristic(value) - characteristic(u)),
            Mcdu => Word::from_i64((characteristic(value) - characteristic(u)).abs()),
            Lcf => {
                let scale =
                    (value.bits() & 0o377) as i32 - Single::BIAS - Single::FRACTION_BITS as i32;
                Single::from_scaled(u.is_negative(), u.magnitude().bits().into(), scale)?.0
            }
            Fel => {
                self.set_pair(a, self.settings.float_format.widen(u));
                return Ok(false);
            }
            Tlem => {
                self.set_register(a, Modifier::NARROW.step(value));
                return Ok(u.low_half() <= value.low_half());
            }
            _ if opcode.row().flow == Flow::Skip => return Ok(holds(opcode, u, self.pair(a))),
            _ => {
                self.set_pair(a, pair_from_word(opcode, self.pair(a), u)?);
                return Ok(false);
            }
        };
        self.set_register(a.plus(opcode.row().writes[0]), result);
        Ok(false)
    }

    /// Runs an instruction whose operand is the two words `u`, and says whether it skips.
    #[inline(always)]
    fn with_pair(&mut self, opcode: Opcode, a: Register, u: [Word; 2]) -> Result<bool, Fault> {
        let pair = self.pair(a);
        let negated = u.map(|word| !word);
        let format = self.settings.float_format;
        match opcode {
            Dl => self.set_pair(a, u),
            Dln => self.set_pair(a, negated),
            Dlm => self.set_pair(a, if u[0].is_negative() { negated } else { u }),
            Da | Dan => {
                let addend = Word::pair_bits(if opcode == Da { u } else { negated });
                let sum = self.designate(add_bits(Word::pair_bits(pair), addend, 72));
                self.set_pair(a, Word::pair_from_bits(sum));
            }
            Dte => return Ok(u == pair),
            Dlsc => {
                let (bits, count) = normalise(Word::pair_bits(u), 72);
                self.set_pair(a, Word::pair_from_bits(bits));
                self.set_register(a.plus(2), count);
            }
            Dfa | Dfan | Dfm | Dfd => self.set_pair(a, format.arithmetic(opcode, pair, u)?),
            Dfu => {
                let (characteristic, fraction) = format.split(u);
                self.set_register(a, characteristic);
                self.set_pair(a.plus(1), fraction);
            }
            Dfp => self.set_pair(a.plus(1), format.join(pair[0], u)?),
            Fcl => self.set_register(a, format.narrow(u)?),
            Dfte | Dftne | Dftle | Dftg => {
                return Ok(ieee::skips(opcode, ieee::value(pair), ieee::value(u)));
            }
            Dflm => self.set_pair(a, ieee::words(ieee::magnitude(ieee::value(u)))),
            Dfsq => self.set_pair(a, ieee::words(ieee::square_root(ieee::value(u))?)),
            Dfix => self.set_register(a, ieee::integer_part(ieee::value(u))?),
            _ => unreachable!("{opcode:?} does not read two words"),
        }
        Ok(false)
    }

    #[inline(always)]
    fn add(&mut self, a: Word, b: Word) -> Word {
        self.designate(add_words(a, b))
    }

    #[inline(always)]
    fn designate<T>(&mut self, sum: Sum<T>) -> T {
        self.set_register(CARRY, Word::from_natural(sum.carry.into()));
        self.set_register(OVERFLOW, Word::from_natural(sum.overflow.into()));
        sum.bits
    }

    #[inline(always)]
    fn shift(&mut self, opcode: Opcode, a: Register, address: u32) {
        let shift = Shift::of(opcode).expect("only shifts take a count");
        let count = shift.count(address);
        if shift.width == Word::BITS {
            let bits = shift.apply(self.register(a).bits().into(), count);
            self.set_register(a, Word::from_bits(bits as u64));
        } else {
            let bits = shift.apply(Word::pair_bits(self.pair(a)), count);
            self.set_pair(a, Word::pair_from_bits(bits));
        }
    }

    /// Does what a jump does to its register, and says whether it is taken.
    #[inline(always)]
    fn jumps(&mut self, opcode: Opcode, a: Register) -> Result<bool, Fault> {
        let value = self.register(a);
        Ok(match opcode {
            J | Hj | Hkj | Aaij => true,
            Jk => false,
            Jz | Jnz => value.is_zero() == (opcode == Jz),
            Jn | Jp => value.is_negative() == (opcode == Jn),
            Jb | Jnb => (value.bits() & 1 == 1) == (opcode == Jb),
            Jo | Jno => self.register(OVERFLOW).is_zero() == (opcode == Jno),
            Jc | Jnc => self.register(CARRY).is_zero() == (opcode == Jnc),
            Djz => value.is_zero() && self.register(a.plus(1)) == value,
            Jns | Jps => {
                self.set_register(
                    a,
                    Word::from_bits(rotate_left(value.bits().into(), 36, 1) as u64),
                );
                value.is_negative() == (opcode == Jns)
            }
            Jgd => {
                unprotected(a.address())?;
                self.set_register(a, add_fields(value, Word::from_i64(-1), 36));
                value.to_i64() > 0
            }
            Jmgi => {
                self.set_register(a, Modifier::NARROW.step(value));
                Modifier::NARROW.field(true).extract(value).to_i64() > 0
            }
            Lmj => {
                let next = Word::from_i64(i64::from(self.p) + 1);
                self.set_register(a, self.modifier.field(false).insert(value, next));
                true
            }
            _ => unreachable!("{opcode:?} is not a jump"),
        })
    }

    fn test_and_set(&mut self, address: u32) -> Result<(), Fault> {
        let was_set = self.load(address, Partial::W)?.bits() >> 30 & 1 != 0;
        self.store(address, Partial::S1, Word::from_i64(1))?;
        if was_set { Err(Fault::TestAndSet) } else { Ok(()) }
    }
}

/// The word that a store instruction takes from a register holding `value`.
#[inline(always)]
fn stored(opcode: Opcode, value: Word) -> Word {
    match opcode {
        Sna => !value,
        Sma => value.magnitude(),
        Sz => Word::ZERO,
        _ => value,
    }
}

/// Whether the condition of a test or a search holds for the operand `u` and for A and A+1.
#[inline(always)]
pub fn holds(opcode: Opcode, u: Word, [a, next]: [Word; 2]) -> bool {
    match opcode {
        Tep | Top => (a & u).bits().count_ones().is_multiple_of(2) == (opcode == Tep),
        Tz | Tnz => u.is_zero() == (opcode == Tz),
        Tn | Tp => u.is_negative() == (opcode == Tn),
        Te | Se | Mse => u == a,
        Tne | Sne | Msne => u != a,
        Tle | Sle | Msle => u <= a,
        Tg | Sg | Msg => u > a,
        Tw | Sw | Msw => a < u && u <= next,
        Tnw | Snw | Msnw => !(a < u && u <= next),
        Masl => u.bits() <= a.bits(),
        Masg => u.bits() > a.bits(),
        _ => unreachable!("{opcode:?} is not a test"),
    }
}

/// The new A and A+1, for the instructions that make both from a one-word operand.
#[inline(always)]
fn pair_from_word(opcode: Opcode, pair: [Word; 2], u: Word) -> Result<[Word; 2], Fault> {
    let [a, _] = pair;
    Ok(match opcode {
        Mi => Word::pair_from_bits(multiply(a, u)),
        Mf => Word::pair_from_bits(rotate_left(multiply(a, u), 72, 1)),
        Di => divide(a.is_negative(), Word::join(&pair).unsigned_abs(), u)?,
        Df => divide(a.is_negative(), Word::join(&pair).unsigned_abs() >> 1, u)?,
        Lsc => {
            let (bits, count) = normalise(u.bits().into(), 36);
            [Word::from_bits(bits as u64), count]
        }
        Fa => Single(a).checked_add(Single(u))?,
        Fan => Single(a).checked_add(Single(!u))?,
        Fm => Single(a).checked_mul(Single(u))?,
        Fd => Single(a).checked_div(Single(u))?,
        Luf => {
            let fraction = Word::from_bits(Single(u).unpack().fraction);
            [Word::from_i64(characteristic(u)), if u.is_negative() { !fraction } else { fraction }]
        }
        _ => unreachable!("{opcode:?} does not make two words from one"),
    })
}

fn characteristic(float: Word) -> i64 {
    (Single(float).unpack().exponent + Single::BIAS).into()
}
