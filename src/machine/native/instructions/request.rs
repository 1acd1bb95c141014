//! Native ER instructions: a call of the site's routine, or else a return to the host.

use crate::isa::Register;
use crate::machine::native::backend::Field;
use crate::machine::native::exit::{Exit, Reason};
use crate::machine::native::ir::Expr;
use crate::machine::native::plan::region::Transfer;
use crate::machine::native::translate::Translator;

/// Whether routines may use the register.
fn is_lent(register: Register) -> bool {
    register.address() >= Register::r(0).address()
}

impl Translator<'_> {
    pub fn request(&mut self) {
        let node = self.node();
        let exit = Exit { address: node.address, reason: Reason::Request(node.instruction.u) };
        let socket = self.machine.routines.socket(node.address);
        let Some(socket) = socket.filter(|_| node.transfer == Transfer::Direct) else {
            return self.leave(exit.encode().into());
        };
        let cells = self.state.cells();
        for held in self.state.held.extract_if(.., |held| is_lent(held.register)) {
            if held.dirty {
                self.ir.store(cells, held.register.address() as i32, held.datum.cell());
            }
        }
        self.state.memory.clear();
        let socket = Expr::Const(std::ptr::from_ref(socket) as i64);
        let [code, work] = [0, 1].map(|field| self.ir.load(socket, field));
        let arguments = [work, self.shared(Field::Machine), self.shared(Field::Host)];
        let [done] = self.ir.call(self.target.host_convention, code, arguments);
        self.ir.go_on_if(done.differs(0), self.exit_block(&self.state, exit));
        self.go_to(node.address + 1);
    }
}
