//! The optimizer: keeps normal variables out of storage, drops checks that cannot fail, moves
//! invariant computations out of loops, and computes common subexpressions once.
//!
//! Invariant: the same conditions arise, in the same order and at the same lines. No store to
//! storage is moved or dropped. An operation that may raise is never moved out of its statement,
//! and is dropped only if it is known to succeed.

mod abnormal;
mod addresses;
mod branches;
mod effects;
mod facts;
mod flow;
mod hoist;
mod inline;
mod interval;
mod joins;
mod loops;
mod number;
mod promote;
mod prune;
mod simplify;
mod statics;
#[cfg(test)]
mod tests;
mod visit;

use super::tree::code::Code;
use effects::Effects;
use number::Sharing;

pub fn optimize(code: &mut Code) {
    inline::inline(code);
    let usage = abnormal::survey(code);
    let mut effects = Effects::new(code, &usage);
    for procedure in code.procedures.ids() {
        let mut body = std::mem::take(&mut code.procedures[procedure].body);
        branches::split(code, &mut body);
        promote::promote(code, &usage, &mut body);
        code.procedures[procedure].body = body;
    }
    // What can change these variables is still what could while they were automatic.
    statics::make_static(code);
    let mut memory = simplify::Memory::default();
    for procedure in code.procedures.ids() {
        let mut body = std::mem::take(&mut code.procedures[procedure].body);
        // Checks go first, since what is under one cannot leave its loop.
        simplify::simplify(code, &mut effects, &mut memory, &mut body, Sharing::Off);
        hoist::hoist(code, &mut effects, &mut body);
        addresses::expose(code, &mut body);
        simplify::simplify(code, &mut effects, &mut memory, &mut body, Sharing::On);
        prune::prune(code, &mut effects, &mut body);
        code.procedures[procedure].body = body;
    }
}
