//! A linked program in memory: what the linker makes and the executive loads.

use std::ops::Range;

use super::object::{Description, Run};
use crate::isa::Word;

/// The lowest address that a program uses.
pub const ORIGIN: u32 = 0o2000;
/// What an immediate reaches, and so where code must end.
pub const CODE_LIMIT: u32 = (1 << 18) - 1;
/// The most words that 24-bit addresses reach.
pub const MEMORY_LIMIT: u32 = 1 << 24;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// The text that lies below 65,536, every `.link`, and the rest of the text: each one run,
    /// not repeated, whose offset is its address.
    pub sections: [Run; 3],
    /// The initial values of the data blocks, likewise by address.
    pub data: Vec<Run>,
    /// Where execution begins.
    pub start: u32,
    /// The first free word.
    pub end: u32,
    /// The words of memory that the program was linked for.
    pub memory: u32,
    pub modules: Vec<Module>,
    /// Exported names and data blocks, in the order of their addresses.
    pub definitions: Vec<Definition>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: String,
    pub text: Range<u32>,
    pub link: Range<u32>,
    /// Set for a member of the runtime library.
    pub runtime: bool,
    pub description: Description,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: String,
    pub address: u32,
    /// The words of a data block; 0 for a procedure or label.
    pub size: u32,
    /// An index into [`Program::modules`].
    pub module: usize,
    /// Clear for a data block that is internal to its module.
    pub external: bool,
}

impl Program {
    /// The initialized words, to be stored in this order. All other words start as +0.
    pub fn image(&self) -> impl Iterator<Item = &Run> {
        self.sections.iter().chain(&self.data)
    }

    /// The words at `addresses`, if one of the sections holds them all.
    pub fn words(&self, addresses: &Range<u32>) -> Option<&[Word]> {
        self.sections.iter().find_map(|run| {
            let index = |address: u32| Some(address.checked_sub(run.offset)? as usize);
            run.words.get(index(addresses.start)?..index(addresses.end)?)
        })
    }

    /// The addresses that may be executed but not stored into: ascending, and none adjacent.
    pub fn read_only(&self) -> Vec<Range<u32>> {
        let mut ranges: Vec<_> = self.modules.iter().map(|module| module.text.clone()).collect();
        ranges.retain(|range| !range.is_empty());
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|next, last| {
            let adjacent = last.end == next.start;
            if adjacent {
                last.end = next.end;
            }
            adjacent
        });
        ranges
    }

    /// The module whose text holds `address`.
    pub fn module_at(&self, address: u32) -> Option<&Module> {
        self.modules.iter().find(|module| module.text.contains(&address))
    }

    /// The address of an exported label or an EXTERNAL variable.
    pub fn address_of(&self, name: &str) -> Option<u32> {
        let mut external = self.definitions.iter().filter(|definition| definition.external);
        external.find(|definition| definition.name == name).map(|definition| definition.address)
    }
}
