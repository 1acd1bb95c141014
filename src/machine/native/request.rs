//! Native ER instructions: a call of the request's routine, or else a return to the host.

use super::exit::{Exit, Reason};
use super::profile::{Profile, Shape};
use super::region::Node;
use super::translate::Translator;
use crate::isa::Register;
use crate::machine::Machine;

/// The routine for an ER instruction, unless it has failed there or might change a watched word.
pub fn routine(machine: &Machine, profile: &Profile, node: &Node) -> Option<i64> {
    let has_failed = profile.habits(node.address).shape == Shape::Any;
    machine
        .routines
        .socket(node.address)
        .map(|socket| std::ptr::from_ref(socket) as i64)
        .filter(|_| !has_failed && machine.traps.watched.is_empty())
}

/// Whether routines may use the register.
fn is_lent(register: Register) -> bool {
    register.address() >= Register::r(0).address()
}

impl Translator<'_> {
    pub fn request(&mut self) {
        let node = self.node();
        let Some(routine) = routine(self.machine, self.profile, node) else {
            let reason = Reason::Request(node.instruction.u);
            self.leave(Exit { address: node.address, reason }.encode().into());
            return self.open(node.address + 1);
        };
        for held in self.state.held.extract_if(.., |held| is_lent(held.register)) {
            if held.dirty {
                self.ir.store(self.cells, held.register.address() as i32, held.datum.cell());
            }
        }
        self.before.held.clone_from(&self.state.held);
        let done = self.ir.call(
            self.ir.load(routine.into(), 0),
            [self.ir.load(routine.into(), 1), self.machine_address, self.host],
        );
        self.guard(done.differs(0), Reason::Numbers(Shape::Any));
        self.go_to(node.address + 1);
    }
}
