//! Routines: quick ways to serve the ER instruction at one site, which the host offers as it learns
//! what each site asks for.
//!
//! Both engines try a site's routine before they interrupt the host, and native code calls it
//! without leaving. A routine may use storage and the R registers, but not P, X or A. It either does
//! all that the request would and gives true, or changes nothing and gives false.

use std::cell::Cell;
use std::rc::Rc;

use super::{Host, Machine};
use crate::isa::{Instruction, Opcode};

trait Work {
    fn run(&self, machine: &mut Machine, host: &mut dyn Host) -> bool;
}

/// The interpreter goes through [`call`] too, so that the work is compiled once, within it.
impl<W: Fn(&mut Machine, &mut dyn Host) -> bool> Work for W {
    fn run(&self, machine: &mut Machine, mut host: &mut dyn Host) -> bool {
        call(self, machine, &mut host) != 0
    }
}

pub struct Routine {
    work: Rc<dyn Work>,
    /// The address of the [`call`] that was compiled for this type of work.
    code: *const (),
}

impl Routine {
    /// A routine that needs only the machine, and whatever plan the closure has captured.
    pub fn new(work: impl Fn(&mut Machine) -> bool + 'static) -> Routine {
        Routine::of(move |machine, _| work(machine))
    }

    /// A routine that hands `ticket` to [`Host::serve_in_line`].
    pub fn in_host(ticket: u32) -> Routine {
        Routine::of(move |machine, host| host.serve_in_line(machine, ticket))
    }

    fn of<W: Fn(&mut Machine, &mut dyn Host) -> bool + 'static>(work: W) -> Routine {
        Routine { work: Rc::new(work), code: call::<W> as *const () }
    }
}

#[inline(never)]
extern "C" fn call<W: Fn(&mut Machine, &mut dyn Host) -> bool>(
    work: &W,
    machine: &mut Machine,
    host: &mut &mut dyn Host,
) -> u64 {
    work(machine, *host).into()
}

/// Where native code finds a site's routine: the code to call, and then its first argument.
#[repr(C)]
pub struct Socket([Cell<*const ()>; 2]);

struct Site {
    work: Rc<dyn Work>,
    /// Boxed, since native code holds its address.
    socket: Box<Socket>,
}

#[derive(Default)]
pub struct Routines {
    /// By the address of the ER instruction.
    sites: Vec<Option<Box<Site>>>,
    /// A routine may be replaced while native code is running it, so none is ever dropped.
    replaced: Vec<Rc<dyn Work>>,
}

impl Routines {
    fn site(&self, address: u32) -> Option<&Site> {
        self.sites.get(address as usize)?.as_deref()
    }

    pub fn socket(&self, address: u32) -> Option<&Socket> {
        self.site(address).map(|site| &*site.socket)
    }
}

impl Machine {
    /// Attaches `routine` to the ER instruction at `site`, in place of any earlier one. It is
    /// ignored unless the site is in the text and always asks for the same service.
    pub fn offer(&mut self, site: u32, routine: Routine) {
        let instruction = self.storage.decoded(site);
        if !matches!(instruction, Some(Instruction { opcode: Opcode::Er, x: 0, i: false, .. })) {
            return;
        }
        let Routines { sites, replaced } = &mut self.routines;
        if sites.len() <= site as usize {
            sites.resize_with(site as usize + 1, || None);
        }
        let Routine { work, code } = routine;
        let contents = [code, Rc::as_ptr(&work).cast()];
        match &mut sites[site as usize] {
            Some(site) => {
                replaced.push(std::mem::replace(&mut site.work, work));
                site.socket.0.iter().zip(contents).for_each(|(cell, new)| cell.set(new));
            }
            empty => {
                let socket = Box::new(Socket(contents.map(Cell::new)));
                *empty = Some(Box::new(Site { work, socket }));
            }
        }
    }

    /// Tries the routine of the ER instruction at P.
    #[inline]
    pub(super) fn try_routine(&mut self, host: &mut dyn Host) -> bool {
        let work = self.routines.site(self.p).map(|site| Rc::clone(&site.work));
        work.is_some_and(|work| work.run(self, host))
    }
}
