//! The kinds of bet that native code makes on an instruction's numbers and on its index register,
//! and which of them the present state of the machine calls for.

use super::size::Sizes;
use crate::isa::{Float, FloatFormat, Instruction, Opcode, Operand, Register, Word};
use crate::machine::Machine;
use crate::machine::native::fact::Fact;
use crate::machine::native::instructions::wide;

/// A base register is checked once for all offsets below a multiple of this.
const BASE_MARGIN: i64 = 256;
const INNER_MARGIN: i64 = 8192;

/// The characteristics of the 1108's floats from about 1E-77 to 1E77. Three such multiply safely.
pub const MODERATE: Fact = Fact::range(Float::BIAS as i64 - 256, Float::BIAS as i64 + 256);

/// The numbers that an instruction works on, from the cheapest to handle to the most general.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    #[default]
    Small,
    Natural,
    Signed,
    /// -0 and overflow too.
    Any,
}

impl Shape {
    const ALL: [Shape; 4] = [Shape::Small, Shape::Natural, Shape::Signed, Shape::Any];

    pub fn fact(self) -> Fact {
        [Fact::SMALL, Fact::NATURAL, Fact::SIGNED, Fact::ANY][self as usize]
    }

    pub fn wider(self) -> Shape {
        Shape::ALL.get(self as usize + 1).copied().unwrap_or(Shape::Any)
    }

    fn of(word: Word) -> Shape {
        let fits = |shape: &Shape| Fact::of(word).implies(shape.fact());
        Shape::ALL.into_iter().find(fits).unwrap_or(Shape::Any)
    }
}

/// What an instruction's index register holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Index {
    /// An address of writable storage.
    #[default]
    Base,
    /// A number that, added to u, is a writable address well below the end of storage.
    Inner,
    /// A number that, added to u, is the address.
    Offset,
    /// Anything: the modifier has to be cut out of it.
    Fields,
}

#[derive(Clone, Copy)]
pub enum Addend {
    Register,
    Operand,
}

/// How often a sum of the 1108's floats has been sampled, and how often each addend was the larger.
#[derive(Clone, Copy, Default)]
pub struct Addends {
    samples: u8,
    larger: [u8; 2],
}

impl Addends {
    /// Notes the addends of the instruction, if it is such a sum.
    pub fn observe(&mut self, machine: &Machine, instruction: Instruction, address: u32) {
        if matches!(instruction.opcode, Opcode::Dfa | Opcode::Dfan)
            && machine.float_format() == FloatFormat::Univac
            && self.samples < u8::MAX
            && let Ok(operand) = machine.load_pair(address)
        {
            let pairs = [machine.pair(Register::a(instruction.a)), operand];
            let [a, u] = pairs.map(|pair| Float::from_words(pair).unpack().exponent);
            self.samples += 1;
            self.larger[Addend::Register as usize] += u8::from((1..64).contains(&(a - u)));
            self.larger[Addend::Operand as usize] += u8::from((1..64).contains(&(u - a)));
        }
    }

    pub fn usually_larger(self) -> Option<Addend> {
        let is_usual = |&it: &Addend| self.larger[it as usize] > self.samples - self.samples / 3;
        [Addend::Register, Addend::Operand].into_iter().find(is_usual)
    }
}

/// The values of an index register for which `u` and the word after it are writable. Nearby
/// offsets have the same answer, so that one test serves for a whole frame.
pub fn base_range(machine: &Machine, u: u16) -> Fact {
    let margin = (i64::from(u) + 1) / BASE_MARGIN * BASE_MARGIN + BASE_MARGIN;
    Fact::range(machine.storage.data_start().into(), last_indexed(machine) - margin)
}

/// Likewise for an index that is no address itself. One test serves for a row of an array.
pub fn inner_range(machine: &Machine, u: u16) -> Fact {
    let margin = (i64::from(u) + 1) / INNER_MARGIN * INNER_MARGIN + INNER_MARGIN;
    Fact::range(
        i64::from(machine.storage.data_start()) - i64::from(u),
        last_indexed(machine) - margin,
    )
}

/// The highest address of storage that indexing can form.
pub fn last_indexed(machine: &Machine) -> i64 {
    i64::from(machine.size()).min(machine.modifier.mask() as i64) - 1
}

pub fn index(machine: &Machine, instruction: Instruction, address: u32) -> Index {
    let Instruction { u, x, .. } = instruction;
    let modifier = machine.register(Register::x(x));
    let stores = matches!(instruction.opcode.row().operand, Operand::Write | Operand::WritePair);
    if x == 0 || Fact::of(modifier).implies(base_range(machine, u)) {
        Index::Base
    } else if Fact::of(modifier).implies(inner_range(machine, u)) {
        Index::Inner
    } else if modifier.cell() + i64::from(u) == i64::from(address)
        && !(stores && address < machine.storage.data_start())
    {
        Index::Offset
    } else {
        Index::Fields
    }
}

fn operand(machine: &Machine, instruction: Instruction, address: u32) -> Word {
    match instruction.immediate() {
        Some(value) => Word::from_i64(value),
        None => machine.load(address, instruction.partial).unwrap_or_default(),
    }
}

/// The sizes of the instruction's numbers, if it works on a two-word integer.
pub fn sizes(machine: &Machine, instruction: Instruction, address: u32) -> Option<Sizes> {
    let register = || Some(machine.pair(instruction.register()?));
    match instruction.opcode {
        opcode @ (Opcode::Da | Opcode::Dan | Opcode::Dlm) => {
            Some(Sizes::of_sum(opcode, register()?, machine.load_pair(address).ok()?))
        }
        Opcode::Di => Some(Sizes::of_division(register()?, operand(machine, instruction, address))),
        _ => None,
    }
}

/// The shape of the numbers that the translation of `instruction` would make a bet on.
pub fn shape(machine: &Machine, instruction: Instruction, address: u32) -> Shape {
    use Opcode::*;
    let a = instruction.register().filter(|_| instruction.opcode != Jgd);
    let (a, u) =
        (a.map_or(Word::ZERO, |a| machine.register(a)), operand(machine, instruction, address));
    let pair = || machine.load_pair(address).unwrap_or_default();
    let result = |value: i64| Word::checked_from_i64(value).map_or(Shape::Any, Shape::of);
    let widest =
        |words: &[Word]| words.iter().map(|&word| Shape::of(word)).max().unwrap_or_default();
    match instruction.opcode {
        Aa | Au | Ax => result(a.cell() + u.cell()),
        Ana | Anu | Anx => result(a.cell() - u.cell()),
        Msi | Mf => widest(&[a, u]).max(result(a.to_i64().saturating_mul(u.to_i64()))),
        Mi => widest(&[a, u]).min(Shape::Signed).max(wide::product_shape(a, u)),
        Tle | Tg => widest(&[a, u]),
        Di => Shape::of(u),
        Dsa | Ssa | Lmj => Shape::of(a),
        opcode @ (Dfa | Dfan | Dfm | Dfd) => {
            let (left, right) = (machine.pair(Register::a(instruction.a)), pair());
            match machine.float_format().arithmetic(opcode, left, right) {
                Ok([Word::ZERO, Word::ZERO]) => Shape::Any,
                _ if a.is_negative() || right[0].is_negative() => Shape::Signed,
                _ => Shape::Small,
            }
        }
        // What looks like the high half of an IEEE float is loaded as one.
        Dl if (1 << 29..1 << 32).contains(&pair()[0].cell()) => Shape::Natural,
        Dfp if pair() == [Word::ZERO; 2] => Shape::Any,
        _ => Shape::Small,
    }
}
