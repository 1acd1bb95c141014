//! What asks for linking: a fault at a link, FETCH and RELEASE.

use std::path::Path;

use super::{Linker, NOT_FOUND, State, UNUSABLE, unusable};
use crate::executive::condition::{Raised, block_name, counted_text};
use crate::executive::fault::last_call;
use crate::executive::on_chain::on_chain;
use crate::executive::request::{Attempt, Interruption, Request, Served, malformed};
use crate::executive::{Executive, units};
use crate::isa::Word;
use crate::link::names;
use crate::machine::{Fault, Machine, Resume};
use crate::segment::convention::Condition;
use crate::segment::linkage::Entry;
use crate::segment::object::Import;
use crate::segment::program::{Arrival, Module};
use crate::segment::service::Service;

/// The condition that Multics raises. It comes before ERROR, if it has an on-unit.
const LINKAGE_ERROR: &str = "linkage_error";

impl Executive<'_> {
    pub(in crate::executive) fn linker<'l>(&'l mut self, machine: &'l mut Machine) -> Linker<'l> {
        let (program, stack_limit) = (self.program, self.entries.stack_limit);
        self.library.roster.update(program);
        Linker { program, machine, library: &mut self.library, stack_limit }
    }

    /// Whether an instruction has read a link, or control has gone to one.
    pub(in crate::executive) fn is_linkage_fault(&self, machine: &Machine, fault: Fault) -> bool {
        match fault {
            Fault::Link { .. } => true,
            Fault::Illegal => {
                self.program.link_at(machine.p()).is_some_and(|it| it.1.import().is_some())
            }
            _ => false,
        }
    }

    pub(in crate::executive) fn linkage_fault(
        &mut self,
        machine: &mut Machine,
        fault: Fault,
    ) -> Resume {
        let p = machine.p();
        let (site, outcome) = match fault {
            Fault::Link { address } => {
                (p, self.linker(machine).snap_as_read(address).map(|_| Resume::Again))
            }
            _ => (last_call(machine), self.linker(machine).enter(p).map(Resume::At)),
        };
        outcome.unwrap_or_else(|failure| {
            let failure = offered_to_unit(machine, failure);
            self.interrupt(machine, site, Some(Service::Fetch), failure)
        })
    }

    pub(in crate::executive) fn fetch(&mut self, request: &mut Request) -> Served {
        if let Attempt::AfterUnit(message) = &request.attempt {
            return Err(Raised::error(NOT_FOUND, units::text(message)).into());
        }
        let (link, caller, import) = self.link_named(request)?.ok_or_else(malformed)?;
        let title = request.text()?;
        let mut linker = self.linker(request.machine);
        let fetched = match title.trim() {
            "" => linker.enter(link),
            title => (linker.titled(title, import))
                .and_then(|entry| linker.bind(link, (caller, import), entry)),
        };
        let entry = fetched.map_err(|failure| offered_to_unit(request.machine, failure))?;
        request.give_integer(entry.into())
    }

    pub(in crate::executive) fn release(&mut self, request: &mut Request) -> Served {
        let link = self.link_named(request)?.map(|(link, ..)| link);
        let mut linker = self.linker(request.machine);
        let program = linker.program;
        let arrivals = match link {
            Some(link) => Vec::from_iter(linker.target(link).and_then(|it| program.arrival_at(it))),
            None => program.arrivals.iter().collect(),
        };
        let mut own = arrivals.into_iter().filter(|arrival| !arrival.module.runtime);
        own.try_for_each(|arrival| linker.release(arrival))
    }
}

impl<'a> Executive<'a> {
    /// The requesting module's link for the name that is the next argument, unless that is 0.
    fn link_named(&self, request: &mut Request) -> Served<Option<(u32, &'a Module, &'a Import)>> {
        let name = match request.address() {
            0 => return Ok(None),
            name => counted_text(request.machine, name)?,
        };
        let module = self.program.module_at(request.site).ok_or_else(malformed)?;
        let mut imports =
            module.links().filter_map(|(at, link)| Some((at, module, link.import()?)));
        imports.find(|(.., import)| import.name == name).map(Some).ok_or_else(malformed)
    }
}

impl<'a> Linker<'a> {
    /// Where a link leads, once it is snapped.
    fn enter(&mut self, link: u32) -> Served<u32> {
        self.target(link).map_or_else(|| self.snap(link), Ok)
    }

    /// In the object that the title names: the entry of that name, or of the fetched name, or else
    /// the first. With no such object, the title is the name of an entry.
    fn titled(&mut self, title: &str, import: &Import) -> Served<(&'a Module, &'a Entry)> {
        let Some(found) = self.library.find_file(title).map_err(unusable)? else {
            return self.entry(title);
        };
        let module = self.load(found)?;
        let stem = Path::new(title).file_stem().and_then(|stem| stem.to_str()).unwrap_or(title);
        let named = [stem, &import.name].into_iter().find_map(|name| names::entry_of(module, name));
        let entry = module.linkage.entries.get(named.unwrap_or(0));
        Ok((module, entry.ok_or_else(|| unusable(format!("{title} has no entry")))?))
    }

    /// The modules that the program began with are never released.
    fn release(&mut self, arrival: &Arrival) -> Served {
        if self.state_of(arrival) != State::Loaded {
            return Ok(());
        }
        for link in self.library.roster.callers(&arrival.module) {
            if self.target(link).is_some_and(|entry| arrival.module.text.contains(&entry)) {
                self.machine.write(link, Word::UNSNAPPED)?;
            }
        }
        self.set(arrival.state_word(), State::Released as u32).map(drop)
    }
}

/// Makes a failure to link raise `linkage_error`, if an on-unit waits for that. Should the unit
/// return, the FETCH service is given the message back, and raises ERROR.
fn offered_to_unit(machine: &Machine, failure: Interruption) -> Interruption {
    let is_named = |&block: &u32| {
        block_name(machine, block).is_ok_and(|name| name.eq_ignore_ascii_case(LINKAGE_ERROR))
    };
    let waiting = on_chain(machine).filter(|it| it.is_for(Condition::Named) && it.has_unit());
    match (failure, waiting.map(|record| record.qualifier()).find(is_named)) {
        (Interruption::Raise(raised), Some(qualifier))
            if [NOT_FOUND, UNUSABLE].contains(&raised.oncode) =>
        {
            let source = units::of_bytes(&raised.message);
            Raised { condition: Condition::Named, qualifier, source, ..*raised }.retried().into()
        }
        (failure, _) => failure,
    }
}
