//! A linked program in memory: what the linker makes and the executive loads.

use std::ops::Range;

use elsa::sync::FrozenVec;

use super::linkage::{Link, Linkage};
use super::object::{Description, Run};
use crate::isa::{FloatFormat, Word};

/// The lowest address that a program uses.
pub const ORIGIN: u32 = 0o2000;
/// What an immediate reaches. Code that ends beyond it is reached through address words.
pub const CODE_LIMIT: u32 = (1 << 18) - 1;
/// The most words that 24-bit addresses reach.
pub const MEMORY_LIMIT: u32 = 1 << 24;

/// What to tell a user whose memory of so many words is full.
pub fn memory_advice(words: u32) -> &'static str {
    match words {
        MEMORY_LIMIT => "(the most that --memory gives)",
        _ => "(--memory gives up to 16M)",
    }
}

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
    /// Whether it links as it runs. It then has no data blocks, and all that is free below `end`
    /// is room for more modules.
    pub is_open: bool,
    pub arrivals: Arrivals,
    /// That of every module, and so of the machine.
    pub float_format: FloatFormat,
}

/// The modules that a run has added, which are numbered after the others. The list only grows, so
/// the executive can add to it while a debugger holds parts of the program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arrivals(FrozenVec<Box<Arrival>>);

#[derive(Clone, Debug, PartialEq)]
pub struct Arrival {
    pub module: Module,
    pub text: Vec<Word>,
    pub link: Vec<Word>,
    /// The modules whose addresses are in those words.
    pub needs: Vec<usize>,
    /// The addresses that it left free below 65,536, and those for code above.
    pub room: [Range<u32>; 2],
}

impl Arrival {
    /// The word in which the executive notes whether the module is loaded.
    pub fn state_word(&self) -> u32 {
        self.module.link.start - 1
    }
}

impl Arrivals {
    pub fn push(&self, arrival: Arrival) {
        self.0.push(Box::new(arrival));
    }

    pub fn iter(&self) -> impl Iterator<Item = &Arrival> + Clone {
        (0..).map_while(|index| self.0.get(index))
    }

    pub fn last(&self) -> Option<&Arrival> {
        self.0.get(self.0.len().checked_sub(1)?)
    }

    /// The first that is late enough, if all after it are too.
    fn first(&self, is_late_enough: impl Fn(&Arrival) -> bool) -> Option<&Arrival> {
        let (mut low, mut high) = (0, self.0.len());
        while low < high {
            let middle = low.midpoint(high);
            if is_late_enough(self.0.get(middle)?) { high = middle } else { low = middle + 1 }
        }
        self.0.get(low)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub name: String,
    pub text: Range<u32>,
    pub link: Range<u32>,
    /// Set for a member of the runtime library.
    pub runtime: bool,
    pub description: Description,
    /// Empty unless the program is open.
    pub linkage: Linkage,
}

impl Module {
    /// Each link, with its address.
    pub fn links(&self) -> impl Iterator<Item = (u32, &Link)> {
        self.linkage.links.iter().map(|link| (self.link.start + link.offset, link))
    }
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
        let sections = self.sections.iter().map(|run| (run.offset, &run.words));
        let arrived = self.arrivals.iter().map(|it| (it.module.text.start, &it.text));
        sections.chain(arrived).find_map(|(start, words)| {
            let index = |address: u32| Some(address.checked_sub(start)? as usize);
            words.get(index(addresses.start)?..index(addresses.end)?)
        })
    }

    /// Those that were linked, and then those that have arrived.
    pub fn all_modules(&self) -> impl Iterator<Item = &Module> + Clone {
        self.modules.iter().chain(self.arrivals.iter().map(|arrival| &arrival.module))
    }

    pub fn module_count(&self) -> usize {
        self.modules.len() + self.arrivals.0.len()
    }

    pub fn module(&self, number: usize) -> &Module {
        self.arrival(number).map_or_else(|| &self.modules[number], |arrival| &arrival.module)
    }

    pub fn arrival(&self, number: usize) -> Option<&Arrival> {
        self.arrivals.0.get(number.checked_sub(self.modules.len())?)
    }

    /// The link at `address`, with the module that has it.
    pub fn link_at(&self, address: u32) -> Option<(&Module, &Link)> {
        let has_it = |module: &&Module| module.link.contains(&address);
        let arrival = self.arrivals.first(|it| it.module.link.start <= address);
        let arrived = arrival.map(|arrival| &arrival.module).filter(has_it);
        let module = arrived.or_else(|| self.modules.iter().find(has_it))?;
        // The links are nearly always in order.
        let (links, offset) = (&module.linkage.links, address - module.link.start);
        let sorted = links.binary_search_by_key(&offset, |link| link.offset).ok();
        let index = sorted.or_else(|| links.iter().position(|link| link.offset == offset))?;
        Some((module, &links[index]))
    }

    /// The memory that the program has when `--memory` asks for `words`. The room for an open
    /// program's modules is not counted against it.
    pub fn memory_for(&self, words: u32) -> u32 {
        if self.is_open { (words + self.end).min(MEMORY_LIMIT) } else { words }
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
        let linked = self.modules.iter().find(|module| module.text.contains(&address));
        linked.or_else(|| Some(&self.arrival_at(address)?.module))
    }

    /// Text is given out upward in each of two rooms, so its owner is the first to have passed it.
    pub fn arrival_at(&self, address: u32) -> Option<&Arrival> {
        let passing = |room: usize| self.arrivals.first(|it| it.room[room].start > address);
        (0..2).filter_map(passing).find(|arrival| arrival.module.text.contains(&address))
    }

    /// The address of an exported label or an EXTERNAL variable.
    pub fn address_of(&self, name: &str) -> Option<u32> {
        self.external_names().find(|&(own, _)| own == name).map(|(_, address)| address)
    }

    pub fn name_at(&self, address: u32) -> Option<&str> {
        self.external_names().find(|&(_, own)| own == address).map(|(name, _)| name)
    }

    fn external_names(&self) -> impl Iterator<Item = (&str, u32)> {
        let linked = self.definitions.iter().filter(|definition| definition.external);
        let arrived = self.arrivals.iter().flat_map(|arrival| &arrival.module.linkage.entries);
        linked.map(|it| (&*it.name, it.address)).chain(arrived.map(|it| (&*it.name, it.address)))
    }
}
