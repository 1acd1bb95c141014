//! What one region hands to another, in host registers, when it calls, jumps or returns.

use super::ir::{Expr, Ir};
use crate::isa::Register;

/// The registers that by custom hold the stack top, the frame, the return address and a result. Their
/// cells are kept up to date too, but a copy saves waiting for a load at each call and return.
pub const PASSED: [Register; 4] =
    [Register::x(8), Register::x(10), Register::x(11), Register::r(4)];

#[derive(Clone, Copy)]
pub struct Baton<'a> {
    /// Where to start, or in a result, an encoded exit.
    pub address: Expr<'a>,
    /// The host address of the cell of address 0.
    pub cells: Expr<'a>,
    pub registers: [Expr<'a>; PASSED.len()],
}

/// How many host values a baton is.
pub const LENGTH: usize = 2 + PASSED.len();

pub type Values<'a> = [Expr<'a>; LENGTH];

impl<'a> Baton<'a> {
    /// The baton whose registers are loaded from their cells.
    pub fn load(ir: &'a Ir, address: Expr<'a>, cells: Expr<'a>) -> Baton<'a> {
        Baton { address, cells, registers: PASSED.map(|it| ir.load(cells, it.address() as i32)) }
    }

    pub fn of([address, cells, registers @ ..]: Values<'a>) -> Baton<'a> {
        Baton { address, cells, registers }
    }

    pub fn values(self) -> Values<'a> {
        let [top, frame, link, result] = self.registers;
        [self.address, self.cells, top, frame, link, result]
    }
}
