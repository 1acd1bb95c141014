//! The fast forms of the services, each specialized for the site that asks for it.
//!
//! Type codes, pictures and formats are constants at a site. At its first request a *specializer*
//! decodes them once, and offers the machine a routine that has its plan ready. The routine checks
//! that the words it was planned for are still the same, and takes only the cases that raise no
//! condition.
//!
//! Invariant: a routine either leaves registers, storage and files exactly as the general service
//! would, or changes nothing and gives `None`. So it never matters which of the two has run.

pub mod arithmetic;
pub mod conversion;
mod fixed;
pub mod math;
pub mod moves;
mod operand;
pub mod record;
pub mod rewrite;
pub mod search;
mod slice;
pub mod stream;
#[cfg(test)]
mod tests;
mod zoned;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::datum::Pictures;
use super::file::Files;
use super::request::{Attempt, Request, Served, address, argument};
use crate::isa::Word;
use crate::machine::{Machine, Routine};
use crate::value::Template;
use slice::Characters;

/// A site whose routine fails is planned again, but only this often in all.
const MOST_PLANS: u8 = 8;
const FIRST_ARGUMENT: usize = argument(0).address() as usize;

pub type Specializer = fn(&mut Site) -> Option<Routine>;
/// The registers from R4 on, which hold a request's arguments and then its results.
type Arguments = [Word; 16];
type FileRoutine = Box<dyn Fn(&mut Machine, &mut Files) -> bool>;

/// What the executive has learned of a program's sites.
#[derive(Default)]
pub struct Sites {
    histories: FxHashMap<u32, History>,
    plans: Plans,
}

#[derive(Default)]
struct History {
    plans: u8,
    moves: moves::Shape,
}

/// The plans that belong to no one routine.
#[derive(Default)]
struct Plans {
    /// These two are kept by the address of their constant text.
    templates: FxHashMap<u32, Option<Rc<Template>>>,
    formats: FxHashMap<u32, Option<Rc<stream::Format>>>,
    /// By their tickets.
    file_routines: Vec<FileRoutine>,
    spares_files: bool,
}

impl Sites {
    /// From now on no routine uses a file, so the host sees every request that does.
    pub fn spare_files(&mut self) {
        self.plans.spares_files = true;
    }

    /// Offers a routine for the request that the machine is making.
    pub fn specialize(&mut self, machine: &mut Machine, pictures: &mut Pictures, how: Specializer) {
        let address = machine.p();
        let history = self.histories.entry(address).or_default();
        if history.plans < MOST_PLANS {
            history.plans += 1;
            let site = &mut Site { machine, pictures, history, plans: &mut self.plans, taken: 0 };
            if let Some(routine) = how(site) {
                machine.offer(address, routine);
            }
        }
    }

    #[inline(always)]
    pub fn serve(&self, ticket: u32, machine: &mut Machine, files: &mut Files) -> bool {
        self.plans.file_routines.get(ticket as usize).is_some_and(|work| work(machine, files))
    }
}

/// A site that is being planned for, with the arguments of one of its requests.
pub struct Site<'a> {
    machine: &'a Machine,
    pictures: &'a mut Pictures,
    history: &'a mut History,
    plans: &'a mut Plans,
    taken: usize,
}

impl Site<'_> {
    /// The next argument.
    fn word(&mut self) -> Word {
        self.taken += 1;
        self.machine.register(argument(self.taken as u8 - 1))
    }

    /// Whether a string is in the text, and no routine has yet failed here by betting on that.
    fn is_constant(&self, string: Characters) -> bool {
        self.history.plans == 1 && string.words().all(|word| self.machine.is_text(word as u32))
    }

    fn is_last_plan(&self) -> bool {
        self.history.plans == MOST_PLANS
    }

    fn template(&mut self, picture: Word) -> Option<Rc<Template>> {
        let (machine, pictures, at) = (self.machine, &mut *self.pictures, address(picture));
        let make = || Template::new(&*pictures.at(machine, at).ok()?).map(Rc::new);
        self.plans.templates.entry(at).or_insert_with(make).clone()
    }

    fn file_routine(
        &mut self,
        work: impl Fn(&mut Machine, &mut Files) -> Option<()> + 'static,
    ) -> Option<Routine> {
        let Plans { file_routines, spares_files: false, .. } = self.plans else { return None };
        file_routines.push(Box::new(move |machine, files| work(machine, files).is_some()));
        Some(Routine::in_host(file_routines.len() as u32 - 1))
    }
}

fn routine(work: impl Fn(&mut Machine) -> Option<()> + 'static) -> Option<Routine> {
    Some(Routine::new(move |machine| work(machine).is_some()))
}

/// A general service as a routine. It must be one that changes nothing when it stops short.
pub fn unspecialized(service: impl Fn(&mut Request) -> Served + 'static) -> Option<Routine> {
    routine(move |machine| in_line(machine, &service))
}

/// Does a general service without leaving native code, for the cases that a fast form declines.
#[inline(never)]
fn in_line(machine: &mut Machine, service: impl FnOnce(&mut Request) -> Served) -> Option<()> {
    // Native code does not keep P. Only a condition would need the site.
    service(&mut Request::new(machine, 0, Attempt::First)).ok()
}

#[inline(always)]
fn arguments(machine: &Machine) -> Option<&Arguments> {
    machine.cells().get(FIRST_ARGUMENT..)?.first_chunk()
}

#[inline(always)]
fn results(machine: &mut Machine) -> Option<&mut Arguments> {
    machine.cells_mut().0.get_mut(FIRST_ARGUMENT..)?.first_chunk_mut()
}

/// Gives a small integer as the result.
#[inline(always)]
fn answer(machine: &mut Machine, integer: i32) -> Option<()> {
    results(machine)?[0] = Word::from_i64(integer.into());
    Some(())
}

/// Goes on only if a bet holds.
#[inline(always)]
fn require(holds: bool) -> Option<()> {
    if !holds {
        std::hint::cold_path();
    }
    holds.then_some(())
}
