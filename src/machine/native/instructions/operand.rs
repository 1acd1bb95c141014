//! Native addressing, loads and stores.
//!
//! Invariant: every access to storage has a constant address that was checked here, or an index
//! that a guard or a fact confines to the cells that exist.

use std::ops::Range;

use super::ieee;
use crate::isa::{Field, FloatFormat, Instruction, Operand, Partial, Register, Word};
use crate::machine::Machine;
use crate::machine::address::{Modifier, unprotected};
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::Expr;
use crate::machine::native::plan::bets::{Index, base_range, inner_range, last_indexed};
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::{Datum, Form};
use crate::machine::native::translate::state::Key;

/// How many instructions are searched for the use of a sum as an index.
const LOOKAHEAD: usize = 10;

/// Where an operand is.
#[derive(Clone, Copy)]
enum Location<'a> {
    Register(Register),
    Text(u32),
    /// The word of storage whose address is an index plus a constant.
    Cells(Expr<'a>, i32),
}

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
}

fn key(index: Expr, offset: i32) -> Key {
    let (term, constant) = index.split();
    (term, constant.wrapping_add(offset.into()))
}

pub fn extract(field: Field, datum: Datum) -> Datum {
    if field.shift == 0 && !field.signed && datum.fact.implies(Fact::range(0, field.mask() as i64))
    {
        return datum;
    }
    let (bits, mask) = (datum.low_bits() >> i64::from(field.shift), field.mask() as i64);
    if field.signed {
        let fact = Fact::range(-(mask >> 1), mask >> 1).with_signed_zero(true);
        Datum::new(Form::Pattern(bits.sign_extend(field.width.into())), fact)
    } else {
        Datum::number(bits & mask, Fact::range(0, mask))
    }
}

pub fn insert<'a>(field: Field, word: Datum<'a>, part: Datum<'a>) -> Datum<'a> {
    let mask = (field.mask() << field.shift) as i64;
    Datum::from_bits(word.low_bits() & !mask | part.low_bits() << i64::from(field.shift) & mask)
}

/// The index register with Xi added to Xm.
pub fn stepped(modifier: Modifier, index: Datum) -> Datum {
    let mask = modifier.mask() as i64;
    let difference =
        (index.low_bits() & mask) - (!extract(modifier.increment(), index).pattern() & mask);
    insert(modifier.field(false), index, Datum::from_bits(difference + (difference >> 63)))
}

impl<'a> Translator<'a> {
    /// u + Xm, whatever the index register holds.
    pub fn exact_address(&mut self) -> Datum<'a> {
        let Instruction { u, x, .. } = self.node().instruction;
        let mask = self.machine.modifier.mask() as i64;
        let sum = (self.register(Register::x(x)).low_bits() & mask) + i64::from(u);
        Datum::number(sum.less(mask).select(sum, sum - mask), Fact::range(0, mask - 1))
    }

    /// The effective address, guarded to be in `wanted`, as a number and a constant to add to it.
    fn indexed(&mut self, wanted: Fact) -> (Datum<'a>, i64) {
        let Instruction { u, x, .. } = self.node().instruction;
        if self.habits().index == Index::Fields {
            let address = self.exact_address();
            return (self.narrow(address, wanted, Reason::Interpret), 0);
        }
        let (index, u) = (self.register(Register::x(x)), i64::from(u));
        (self.narrow(index, wanted.offset(-u), Reason::Index(Index::Fields)), u)
    }

    /// The effective address of an indexed instruction as a number, guarded to be at most `most`.
    pub fn address_value(&mut self, most: i64) -> Datum<'a> {
        let (index, u) = self.indexed(Fact::range(0, most));
        self.step_index();
        Datum::number(index.value() + u, index.fact.offset(u))
    }

    fn step_index(&mut self) {
        let Instruction { x, h, .. } = self.node().instruction;
        if h && x != 0 {
            let index = self.register(Register::x(x));
            self.set_register(Register::x(x), stepped(self.machine.modifier, index));
        }
    }

    /// The addresses at which native code makes an indexed access to so many `words`.
    fn reach(&self, access: Access, words: usize) -> Fact {
        let first = match access {
            Access::Read => Machine::FIRST_ADDRESS,
            Access::Write => self.machine.storage.data_start(),
        };
        Fact::range(first.into(), last_indexed(self.machine) + 1 - words as i64)
    }

    /// The range that `register` has to be in, if the next few instructions are sure to index with it.
    pub fn range_as_index(&self, register: Register) -> Option<Fact> {
        let mut range = None;
        for node in self.region.straight_line(self.node()).take(LOOKAHEAD) {
            let Instruction { opcode, partial, u, x, h, i, .. } = node.instruction;
            let (access, words) = match opcode.row().operand {
                Operand::Read => (Access::Read, 1),
                Operand::ReadPair => (Access::Read, 2),
                Operand::Write => (Access::Write, 1),
                Operand::WritePair => (Access::Write, 2),
                _ => (Access::Read, 0),
            };
            let is_access =
                words != 0 && !i && !partial.is_immediate() && x != 0 && Register::x(x) == register;
            let habits = self.profile.habits(node.address);
            if is_access && habits.index != Index::Fields {
                let reach = self.reach(access, words).offset(-i64::from(u));
                let needed = match habits.index {
                    Index::Base if habits.count != 0 => base_range(self.machine, u).meet(reach),
                    Index::Inner => inner_range(self.machine, u).meet(reach),
                    _ => reach,
                };
                range = Some(needed.meet(range.unwrap_or(needed)));
            }
            if h || node.effects.written.contains(register) {
                break;
            }
        }
        range
    }

    /// Where the `N` words of the operand are, unless the access is sure to fault.
    fn locate<const N: usize>(&mut self, access: Access) -> Option<[Location<'a>; N]> {
        let Instruction { u, x, .. } = self.node().instruction;
        if x == 0 {
            let mut locations = [Location::Text(0); N];
            for (location, address) in locations.iter_mut().zip(u32::from(u)..) {
                *location = self.locate_constant(address, access)?;
                if access == Access::Read && self.machine.links.contains(&address) {
                    let link = self.ir.load(self.state.cells(), address as i32);
                    self.guard(link.differs(Word::UNSNAPPED.cell()), Reason::Interpret);
                }
            }
            return Some(locations);
        }
        let reach = self.reach(access, N);
        let index = self.register(Register::x(x));
        if !index.fact.implies(reach.offset(-i64::from(u))) {
            match self.habits().index {
                Index::Base => {
                    self.narrow(index, base_range(self.machine, u), Reason::Index(Index::Inner))
                }
                Index::Inner => {
                    self.narrow(index, inner_range(self.machine, u), Reason::Index(Index::Offset))
                }
                _ => index,
            };
        }
        let gap = self.machine.storage.gap().filter(|gap| gap.len() >= N);
        let (index, u) = match (gap, access, self.habits().index) {
            (Some(gap), Access::Write, Index::Fields) => (self.in_gap_or_above(gap, N), 0),
            _ => self.indexed(reach),
        };
        if access == Access::Write {
            self.avoid_watched(index.value() + u, N);
        }
        let index = index.value();
        self.step_index();
        Some(std::array::from_fn(|word| Location::Cells(index, u as i32 + word as i32)))
    }

    /// The effective address of a store of so many `words`, which may lie between two ranges of text,
    /// as static storage does in a large program.
    fn in_gap_or_above(&mut self, gap: Range<u32>, words: usize) -> Datum<'a> {
        let (address, above) = (self.exact_address(), self.machine.storage.data_start());
        let fits = |first: u32, end: i64| address.value().between(first.into(), end - words as i64);
        let strays =
            !fits(gap.start, gap.end.into()) & !fits(above, last_indexed(self.machine) + 1);
        self.guard(!strays, Reason::Interpret);
        address
    }

    /// Leaves to the interpreter a store of so many `words` that would touch a watched one.
    fn avoid_watched(&mut self, address: Expr<'a>, words: usize) {
        for range in &self.machine.traps.watched {
            let (first, last) =
                (i64::from(range.start) + 1 - words as i64, i64::from(range.end) - 1);
            self.guard(!address.between(first, last), Reason::Interpret);
        }
    }

    fn locate_constant(&self, address: u32, access: Access) -> Option<Location<'a>> {
        if let Some(register) = unprotected(address).ok()? {
            return Some(Location::Register(register));
        }
        self.machine.read(address).ok()?;
        match (self.machine.storage.is_text(address), access) {
            (true, Access::Read) => Some(Location::Text(address)),
            (true, Access::Write) => None,
            (false, Access::Write) if self.machine.traps.watches(address) => None,
            (false, _) => Some(Location::Cells(0.into(), address as i32)),
        }
    }

    fn read(&mut self, location: Location<'a>) -> Datum<'a> {
        match location {
            Location::Register(register) => self.register(register),
            Location::Text(address) => self.machine.read(address).expect("text is mapped").into(),
            Location::Cells(index, offset) => {
                let key = key(index, offset);
                self.state.recall(key).unwrap_or_else(|| {
                    let datum = Form::Cell(self.ir.load(self.base(index), offset)).into();
                    self.state.remember(key, datum);
                    datum
                })
            }
        }
    }

    /// The host address of the cell at `index`.
    fn base(&self, index: Expr<'a>) -> Expr<'a> {
        self.state.cells() + (index << 3)
    }

    fn write(&mut self, location: Location<'a>, datum: Datum<'a>) {
        match location {
            Location::Register(register) => self.set_register(register, datum),
            Location::Text(_) => unreachable!("text is never located for writing"),
            Location::Cells(index, offset) => {
                let cell = datum.cell();
                self.store_cell(self.base(index), offset, cell);
                self.state.overwrite(key(index, offset), datum.stored_as(cell));
            }
        }
    }

    /// The part of the word at `location` that j selects, unless that is all of it.
    fn field_at(&self, location: Location) -> Option<Field> {
        let partial = self.node().instruction.partial;
        let is_whole = partial == Partial::W || matches!(location, Location::Register(_));
        (!is_whole).then(|| partial.field(self.machine.settings.word_mode))
    }

    /// (U), after j is applied.
    pub fn operand(&mut self) -> Option<Datum<'a>> {
        let instruction = self.node().instruction;
        if let Some(value) = instruction.immediate() {
            return Some(Datum::number(value.into(), Fact::range(value, value)));
        }
        if instruction.partial.is_immediate() {
            return Some(self.indexed_immediate(instruction.partial == Partial::XU));
        }
        let [location] = self.locate(Access::Read)?;
        let word = self.read(location);
        Some(self.field_at(location).map_or(word, |field| extract(field, word)))
    }

    fn indexed_immediate(&mut self, signed: bool) -> Datum<'a> {
        let modifier = self.machine.modifier;
        let most = modifier.mask() as i64 - 1;
        if signed && self.habits().index == Index::Fields {
            extract(modifier.field(true), self.address_value(most))
        } else {
            self.address_value(if signed { most / 2 } else { most })
        }
    }

    pub fn operand_pair(&mut self) -> Option<[Datum<'a>; 2]> {
        let locations = self.locate(Access::Read)?;
        if let [Location::Cells(index, offset), Location::Cells(..)] = locations
            && self.machine.float_format() == FloatFormat::Ieee
            && self.loads_float()
            && let keys = [offset, offset + 1].map(|offset| key(index, offset))
            && keys.iter().all(|&key| self.state.recall(key).is_none())
        {
            let pair = ieee::lane_words(self.ir.load_lanes(self.base(index), offset));
            keys.into_iter().zip(pair).for_each(|(key, word)| self.state.remember(key, word));
            return Some(pair);
        }
        Some(locations.map(|location| self.read(location)))
    }

    /// Stores what `source` gives once the index register has been incremented.
    pub fn store(&mut self, source: impl FnOnce(&mut Self) -> Datum<'a>) -> Option<()> {
        let [location] = self.locate(Access::Write)?;
        let datum = source(self);
        let word = self
            .field_at(location)
            .map_or(datum, |field| insert(field, self.read(location), datum));
        self.write(location, word);
        Some(())
    }

    pub fn store_pair(&mut self, a: Register) -> Option<()> {
        let locations: [_; 2] = self.locate(Access::Write)?;
        let pair = self.pair(a);
        if let [Location::Cells(index, first), Location::Cells(..)] = locations
            && ieee::is_whole(pair)
        {
            self.ir.store_lanes(self.base(index), first, ieee::lanes(self.ir, pair));
            (first..).zip(pair).for_each(|(at, word)| self.state.overwrite(key(index, at), word));
        } else {
            locations.into_iter().zip(pair).for_each(|(at, word)| self.write(at, word));
        }
        Some(())
    }
}
