//! The Univac 1108's words, floats and instructions.

mod float;
mod float_format;
pub mod ieee;
mod instruction;
mod opcode;
mod partial;
mod register;
mod word;

pub use float::{Float, FloatFault, Single, Unpacked};
pub use float_format::FloatFormat;
pub use instruction::Instruction;
pub use opcode::{AField, Flow, Opcode, Operand};
pub use partial::{Field, Partial, WordMode};
pub use register::Register;
pub use word::Word;
