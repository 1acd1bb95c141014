//! Data-directed input and output, which know a variable only through the symbol table.
//!
//! The table's reader may need thunks. Each one stops the service, with the answers so far kept in
//! the packet. The service then runs again from its start, and is given those answers in turn.

mod get;
mod put;

use std::collections::hash_map::Entry;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::executive::condition::Raised;
use crate::executive::datum::Place;
use crate::executive::request::{Interruption, Request, Served, Thunk, address, malformed};
use crate::executive::units::Span;
use crate::isa::{Register, Word};
use crate::machine::Machine;
use crate::segment::convention::{Condition, FRAME};
use crate::segment::program::Program;
use crate::segment::table::live::{Argument, Generation, Live, Running, Unreachable};
use crate::segment::table::{BlockId, DataType, Declared, Symbol, SymbolTable};
use crate::value::{Base, FixedType, FloatType, NumberType, Picture, StringKind};

const WORD: i64 = Word::BITS as i64;
/// The ONCODE of an ERROR that has none of its own.
const UNREACHABLE: u16 = 1000;

/// The tables that have been read, and the block of each statement that has used one.
#[derive(Default)]
pub struct Symbols {
    tables: FxHashMap<u32, SymbolTable>,
    blocks: FxHashMap<u32, BlockId>,
}

/// The names that a statement can see.
#[derive(Clone, Copy)]
pub struct Scope<'s> {
    live: Live<'s>,
    block: BlockId,
    frame: u32,
}

impl Symbols {
    pub fn scope(&mut self, program: &Program, request: &Request) -> Served<Scope<'_>> {
        let module = program.module_at(request.site).ok_or_else(malformed)?;
        let table = match self.tables.entry(module.text.start) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(room) => {
                let table = SymbolTable::read(&module.description.table);
                room.insert(table.map_err(|why| Raised::error(UNREACHABLE, why))?)
            }
        };
        let block = match self.blocks.entry(request.site) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(room) => {
                let position = table.locator().locate(request.site - module.text.start);
                *room.insert(position.ok_or_else(malformed)?.block)
            }
        };
        let frame = address(request.machine.register(Register::x(FRAME)));
        Ok(Scope { live: Live::new(table, module), block, frame })
    }
}

impl Scope<'_> {
    /// The one declaration that a name with periods in it means.
    fn find(&self, name: &str) -> Option<Declared> {
        let names: Vec<_> = name.split('.').collect();
        <[_; 1]>::try_from(self.live.table.search(self.block, &names)).ok().map(|[only]| only)
    }

    fn generation(
        &self,
        replay: &mut Replay,
        declared: &Declared,
        qualifier: Option<Word>,
    ) -> Result<Generation, Stop> {
        let frame = self.live.frame_of(replay, (self.block, self.frame), declared.block)?;
        self.live.generation(replay, declared.root(), frame, qualifier)
    }
}

enum Stop {
    Unreachable(Unreachable),
    Interrupted(Interruption),
}

impl From<Unreachable> for Stop {
    fn from(why: Unreachable) -> Self {
        Self::Unreachable(why)
    }
}

impl Stop {
    fn about(self, name: &str) -> Interruption {
        match self {
            Self::Interrupted(interruption) => interruption,
            Self::Unreachable(why @ Unreachable::Subscript { .. }) => {
                Raised::new(Condition::SubscriptRange, format!("{name} {why}")).into()
            }
            Self::Unreachable(why) => Raised::error(UNREACHABLE, format!("{name} {why}")).into(),
        }
    }
}

/// The program, with the answers that its thunks have given so far.
struct Replay<'r> {
    machine: &'r Machine,
    /// What the service has kept; those from `used` on are answers that have yet to be used.
    kept: &'r [Word],
    used: usize,
}

impl Running for Replay<'_> {
    type Stop = Stop;

    fn word(&mut self, address: u32) -> Result<Word, Stop> {
        if self.machine.is_unsnapped(address) {
            return Err(Stop::Interrupted(Interruption::Unsnapped(
                (address, self.kept.to_vec()).into(),
            )));
        }
        self.machine.read(address).map_err(|fault| Stop::Interrupted(fault.into()))
    }

    fn thunk(&mut self, code: u32, environment: u32, argument: Argument) -> Result<Word, Stop> {
        self.used += 1;
        self.kept.get(self.used - 1).copied().ok_or_else(|| {
            let (pointer, numbers) = match argument {
                Argument::Pointer(pointer) => (Some(pointer), Vec::new()),
                Argument::Numbers(numbers) => (None, numbers.to_vec()),
            };
            let kept = self.kept.to_vec();
            Stop::Interrupted(Thunk { code, environment, pointer, numbers, kept }.into())
        })
    }
}

/// Whether a stream can hold a value of the symbol's type.
fn is_transmissible(symbol: &Symbol) -> bool {
    use DataType::*;
    matches!(
        symbol.data_type,
        Fixed { .. } | Float { .. } | Picture(_) | Bit { .. } | Character { .. }
    )
}

/// The element of this size that starts at a bit address.
fn place(machine: &Machine, symbol: &Symbol, size: i64, start: i64) -> Served<Place> {
    let base = if symbol.decimal { Base::Decimal } else { Base::Binary };
    let precision = size.clamp(1, base.most_fixed().into()) as i32;
    let number = |of, complex| match complex {
        true => Place::Complex(of, (start / WORD) as u32),
        false => Place::Number(of, (start / WORD) as u32),
    };
    let string = |kind, varying| {
        let span = Span::new(machine, kind, start + i64::from(varying) * WORD, size)?;
        Ok(Place::String { span, varying })
    };
    match symbol.data_type {
        DataType::Fixed { complex, .. } => {
            let fixed = FixedType { base, precision, scale: symbol.scale.into() };
            Ok(number(NumberType::Fixed(fixed), complex))
        }
        DataType::Float { complex, format, .. } => {
            Ok(number(NumberType::Float(FloatType { base, precision, format }), complex))
        }
        DataType::Character { varying } => string(StringKind::Character, varying),
        DataType::Bit { varying } => string(StringKind::Bit, varying),
        DataType::Picture(ref text) => {
            let picture = Rc::new(Picture::parse(text).map_err(|_| malformed())?);
            Ok(Place::Picture(Span::new(machine, StringKind::Character, start, size)?, picture))
        }
        _ => Err(malformed()),
    }
}
