//! A PL/I toolchain for the Univac 1108: compiler, assembler, linker, emulator and debugger.
//!
//! The commands are the product, and the library exists only so that they can share their code.
//! Its whole API is the four functions of [`driver`]. Later releases keep those, the commands and
//! their flags, and open every file that this one writes. Nothing else is promised: not the wording
//! of messages and dumps, nor the code that is generated, nor what `--cfg fuzzing` exposes.

// Each module uses only those above it, and `compiler` and `machine` never use each other.
mod arena;

mod limits;

mod inherited;

mod signal;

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
