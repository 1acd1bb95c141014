//! The chain of active procedures.

use super::image::{Image, Statement};
use super::process::register;
use crate::isa::{Instruction, Opcode};
use crate::machine::Machine;
use crate::segment::convention::{FRAME, RETURN_ADDRESS, STACK_TOP, address_in, frame};
use crate::segment::table::BlockKind;

/// An activation of any code, the runtime's too.
#[derive(Clone, Copy, Debug)]
pub struct Activation {
    /// The instruction that it is at: a call or a fault, unless it is the innermost.
    pub site: u32,
    pub base: u32,
}

/// An activation of one of the user's procedures.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub site: u32,
    pub base: u32,
    pub statement: Statement,
}

/// Whether the instruction at P is a callee's, but X10 and X11 are still, or again, the caller's.
fn lacks_frame(image: &Image, machine: &Machine) -> bool {
    let instruction = |address| machine.read(address).ok().and_then(Instruction::decode);
    let after_call = machine.modifier_of(machine.register(register(RETURN_ADDRESS)));
    let was_called =
        instruction(after_call.wrapping_sub(1)).is_some_and(|it| it.opcode == Opcode::Lmj);
    let is_assembler = |address| {
        image.statement_at(address).map(|it| image.procedure(it).kind == BlockKind::Assembler)
    };
    // An assembler routine need never take a frame.
    let saved = machine.read(address_in(machine.register(register(FRAME))) + frame::RETURN_ADDRESS);
    let is_leaf = is_assembler(machine.p()) == Some(true)
        && is_assembler(after_call.wrapping_sub(1)) == Some(false)
        && saved.is_ok_and(|it| machine.modifier_of(it) != after_call);
    let is_at_link = image.program.link_at(machine.p()).is_some();
    let is_entry_or_exit = |Instruction { opcode, a, x, u, .. }| match opcode {
        Opcode::Sx => matches!((a, u, x), (FRAME, 0, STACK_TOP) | (RETURN_ADDRESS, 1, STACK_TOP)),
        Opcode::Lx => (a, x, u) == (FRAME, 0, STACK_TOP.into()),
        Opcode::J => (x, u) == (RETURN_ADDRESS, 0),
        _ => false,
    };
    was_called && instruction(machine.p()).is_some_and(is_entry_or_exit) || is_leaf || is_at_link
}

/// Innermost first. Each frame lies below the one before, so even a damaged chain ends.
pub fn activations(image: &Image, machine: &Machine) -> impl Iterator<Item = Activation> {
    let [top, running] =
        [STACK_TOP, FRAME].map(|number| address_in(machine.register(register(number))));
    let (callee, site) = match lacks_frame(image, machine) {
        true => {
            let call = machine.modifier_of(machine.register(register(RETURN_ADDRESS))) - 1;
            (Some(Activation { site: machine.p(), base: top }), call)
        }
        false => (None, machine.p()),
    };
    let outward = |&Activation { base, .. }: &Activation| {
        let caller = address_in(machine.read(base + frame::CALLER).ok()?);
        let after = machine.modifier_of(machine.read(base + frame::RETURN_ADDRESS).ok()?);
        (caller < base).then_some(Activation { site: after.checked_sub(1)?, base: caller })
    };
    callee
        .into_iter()
        .chain(std::iter::successors(Some(Activation { site, base: running }), outward))
}

/// Those of the user's procedures. A thunk counts only when it is the one running.
pub fn frames(image: &Image, machine: &Machine) -> impl Iterator<Item = Frame> {
    let real =
        activations(image, machine).enumerate().filter_map(|(depth, Activation { site, base })| {
            let statement = image.statement_at(site)?;
            (depth == 0 || image.procedure(statement).kind != BlockKind::Thunk).then_some(Frame {
                site,
                base,
                statement,
            })
        });
    // An inlined procedure's call is taken to be its last word, so that it returns past its copy.
    real.flat_map(|frame| {
        std::iter::successors(Some(frame), |inner| {
            let statement = image.inlined_call(inner.statement)?;
            let end =
                image.text_start(statement.module) + image.procedure(inner.statement).text.end;
            Some(Frame { site: end - 1, base: inner.base, statement })
        })
    })
}
