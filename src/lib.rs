//! A PL/I toolchain for the Univac 1108: compiler, assembler, linker and emulator.
//!
//! The commands are the product, so only [`driver`] is public. Each module uses only those
//! listed above it, and `compiler` and `machine` never use each other.

mod arena;

mod limits;

mod source;

mod syntax;

mod isa;

mod value;

mod segment;

mod assembler;

mod compiler;

mod link;

mod machine;

mod executive;

mod debug;

pub mod driver;
