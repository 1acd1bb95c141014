//! The machine's faults, as PL/I's conditions.

use super::Executive;
use super::condition::Raised;
use crate::isa::{Instruction, Opcode, Register, Word};
use crate::machine::{Fault, Machine};
use crate::segment::convention::{Condition, NULL, RETURN_ADDRESS};
use crate::value::FaultKind;

/// IBM's ONCODEs for an operation exception and a protection exception.
pub const ILLEGAL: u16 = 8091;
const PROTECTION: u16 = 8094;

impl From<Fault> for Raised {
    fn from(fault: Fault) -> Self {
        let arithmetic = |condition, kind: FaultKind| Self::new(condition, kind.to_string());
        match fault {
            Fault::Divide => arithmetic(Condition::ZeroDivide, FaultKind::ZeroDivide),
            Fault::FloatOverflow => arithmetic(Condition::Overflow, FaultKind::Overflow),
            Fault::FloatUnderflow => arithmetic(Condition::Underflow, FaultKind::Underflow),
            Fault::Guard { address }
                if (NULL as u32..Machine::FIRST_ADDRESS).contains(&address) =>
            {
                Self::error(PROTECTION, "a null pointer is used")
            }
            Fault::Guard { address } => Self::error(
                PROTECTION,
                format!(
                    "address 0{address:o} is outside the program's data or holds a constant; \
                     suspect a subscript, a pointer or an assignment to a parameter"
                ),
            ),
            Fault::Illegal | Fault::Privileged | Fault::Link { .. } => {
                Self::error(ILLEGAL, "control has reached a word that is not a user's instruction")
            }
            Fault::TestAndSet => {
                Self::error(ILLEGAL, "TS found its lock set, and nothing can clear it")
            }
        }
    }
}

impl Executive<'_> {
    /// The instruction to blame for a fault, and the condition to raise.
    pub(super) fn diagnose(&self, machine: &mut Machine, fault: Fault) -> (u32, Raised) {
        let site = machine.p();
        if fault == Fault::FloatUnderflow {
            clear_result(machine, site);
        }
        if matches!(fault, Fault::Guard { .. } | Fault::Illegal)
            && self.program.module_at(site).is_none()
        {
            let message = format!("control has gone to address 0{site:o}, where there is no code");
            return (last_call(machine), Raised::error(PROTECTION, message));
        }
        (site, fault.into())
    }
}

/// The address of the call that has just been made.
pub fn last_call(machine: &Machine) -> u32 {
    machine.modifier_of(machine.register(Register::x(RETURN_ADDRESS))).saturating_sub(1)
}

/// Gives the floating instruction at `site` a result of zero.
fn clear_result(machine: &mut Machine, site: u32) {
    let Some(instruction) = machine.read(site).ok().and_then(Instruction::decode) else { return };
    let offsets: &[u8] = match instruction.opcode {
        Opcode::Fcl => &[0],
        Opcode::Lcf => &[1],
        Opcode::Dfp => &[1, 2],
        _ => &[0, 1],
    };
    for &offset in offsets {
        machine.set_register(Register::a(instruction.a).plus(offset), Word::ZERO);
    }
}
