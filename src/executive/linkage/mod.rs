//! Linking as the program runs: snaps a link when it is first read, loading the module or making the
//! static storage that it names.
//!
//! Invariant: what is loaded and what is snapped is recorded in the machine's storage alone. A module
//! keeps the addresses that it was first given, so a debugger can go back to before it came.

mod fetch;
mod storage;

use super::condition::Raised;
use super::request::{Served, address, malformed};
use crate::isa::Word;
use crate::link::{self, Found, Library, names, title_of};
use crate::machine::Machine;
use crate::segment::linkage::{Entry, Wanted};
use crate::segment::object::Import;
use crate::segment::program::{Arrival, Module, Program};

/// IBM's ONCODEs for a procedure that cannot be found, and for one that cannot be loaded.
const NOT_FOUND: u16 = 9250;
const UNUSABLE: u16 = 9251;

/// What a module's state word holds.
#[derive(Clone, Copy, PartialEq)]
enum State {
    Absent,
    Loaded,
    /// Its static storage is to start afresh, but the EXTERNAL storage that it knows of remains.
    Released,
}

pub struct Linker<'a> {
    pub program: &'a Program,
    pub machine: &'a mut Machine,
    pub library: &'a mut Library,
    /// The address of the word that holds the stack's limit.
    pub stack_limit: u32,
}

fn unusable(why: String) -> Raised {
    Raised::error(UNUSABLE, why)
}

fn title(module: &Module) -> String {
    title_of(&module.name, &module.description)
}

/// Has the machine fault at the module's links for as long as they are not snapped.
pub fn set_link_traps(machine: &mut Machine, module: &Module) {
    module.links().for_each(|(link, _)| machine.trap_link(link));
}

impl<'a> Linker<'a> {
    fn state(&self, number: usize) -> State {
        self.program.arrival(number).map_or(State::Loaded, |arrival| self.state_of(arrival))
    }

    fn state_of(&self, arrival: &Arrival) -> State {
        let word = self.machine.read(arrival.state_word()).unwrap_or_default().to_i64();
        [State::Loaded, State::Released]
            .into_iter()
            .find(|&it| it as i64 == word)
            .unwrap_or(State::Absent)
    }

    fn loaded(&self) -> impl Iterator<Item = (usize, &'a Module)> {
        self.program.all_modules().enumerate().filter(|it| self.state(it.0) == State::Loaded)
    }

    /// Where a link leads, if it has been snapped. One whose entry could not be had leads to itself.
    fn target(&self, link: u32) -> Option<u32> {
        let word = self.machine.read(link).ok().filter(|&word| word != Word::UNSNAPPED)?;
        Some(address(word)).filter(|&target| target != link)
    }

    fn set(&mut self, link: u32, value: u32) -> Served<u32> {
        self.machine.write(link, Word::from_i64(value.into()))?;
        Ok(value)
    }

    /// Prepares the modules that the program begins with.
    pub fn start(&mut self) {
        self.program.modules.iter().for_each(|module| self.settle(module));
    }

    /// Snaps the link at this address, and gives where it leads.
    pub fn snap(&mut self, link: u32) -> Served<u32> {
        let (module, found) = self.program.link_at(link).ok_or_else(malformed)?;
        match &found.wanted {
            Wanted::Entry(import) => {
                let entry = self.entry(&import.name)?;
                self.bind(link, (module, import), entry)
            }
            Wanted::Data(block) => self.snap_data(link, module, block),
        }
    }

    /// Snaps a link that an instruction has read. The address of an entry may be taken and never
    /// used, so a failure to find one waits until control goes there.
    pub fn snap_as_read(&mut self, link: u32) -> Served<u32> {
        let is_entry = self.program.link_at(link).is_some_and(|(_, it)| it.import().is_some());
        self.snap(link)
            .or_else(|failure| if is_entry { self.set(link, link) } else { Err(failure) })
    }

    fn bind(
        &mut self,
        link: u32,
        (caller, import): (&Module, &Import),
        (callee, entry): (&Module, &Entry),
    ) -> Served<u32> {
        let caller = (&*caller.name, &caller.description);
        let mismatch = |defined| link::call_mismatch(caller, import, &title(callee), defined);
        match entry.signature.as_ref().and_then(mismatch) {
            Some(why) => Err(unusable(why).into()),
            None => {
                self.library.roster.note_caller(callee, link);
                self.set(link, entry.address)
            }
        }
    }

    fn loaded_entry(&self, name: &str) -> Option<(&'a Module, &'a Entry)> {
        let is_loaded = |number| self.state(number) == State::Loaded;
        let (number, entry) = self.library.roster.find(self.program, name, is_loaded)?;
        let module = self.program.module(number);
        Some((module, &module.linkage.entries[entry]))
    }

    fn entry(&mut self, name: &str) -> Served<(&'a Module, &'a Entry)> {
        if self.loaded_entry(name).is_none()
            && let Some(found) =
                self.library.find(name, self.program.float_format).map_err(unusable)?
        {
            self.load(found)?;
        }
        if self.loaded_entry(name).is_none()
            && let Some(full) = names::in_any_segment(self.loaded().map(|it| it.1), name)
                .or_else(|| self.library.in_any_segment(name))
        {
            return self.entry(&full);
        }
        let missing = || Raised::error(NOT_FOUND, self.library.account(name)).into();
        self.loaded_entry(name).ok_or_else(missing)
    }

    fn load(&mut self, found: Found) -> Served<&'a Module> {
        let number = link::admit(self.program, self.library, found).map_err(unusable)?;
        self.bring_in(number).map(|()| self.program.module(number))
    }

    fn bring_in(&mut self, number: usize) -> Served {
        let state = self.state(number);
        let arrival = self.program.arrival(number).filter(|_| state != State::Loaded);
        let Some(arrival @ Arrival { module, .. }) = arrival else { return Ok(()) };
        let data = module.links().filter(|(_, it)| state == State::Released && it.data().is_some());
        let made =
            Vec::from_iter(data.filter_map(|(at, it)| Some((at, it.data()?, self.target(at)?))));
        self.machine.add_text(module.text.start, &arrival.text)?;
        self.machine
            .words_mut(module.link.start, arrival.link.len())?
            .copy_from_slice(&arrival.link);
        set_link_traps(self.machine, module);
        self.set(arrival.state_word(), State::Loaded as u32)?;
        for (link, block, storage) in made {
            if block.external.is_none() {
                self.initialize(storage, block.size, &block.initial)?;
            }
            self.set(link, storage)?;
        }
        arrival.needs.iter().try_for_each(|&needed| self.bring_in(needed))?;
        self.settle(module);
        Ok(())
    }

    /// Snaps the links of a new module that have nothing to wait for. What fails here is tried
    /// again, and reported, when the link is read.
    fn settle(&mut self, module: &'a Module) {
        for (at, link) in module.links() {
            match &link.wanted {
                _ if self.target(at).is_some() => {}
                Wanted::Data(block)
                    if block.external.is_none() || self.made(&block.name).is_some() =>
                {
                    _ = self.snap_data(at, module, block);
                }
                // An assembler module's word, which may be read in ways that do not trap.
                Wanted::Entry(import)
                    if !self.machine.is_unsnapped(at)
                        && let Some(first) = self.first_declaration(&import.name) =>
                {
                    _ = self.snap(first.link).and_then(|storage| self.set(at, storage));
                }
                _ => {}
            }
        }
    }
}
