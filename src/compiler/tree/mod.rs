//! The program tree, in its three states: `syntax` after the parse, `symbols` beside it after
//! declaration processing, and `code` with its `node`s and `scope`s after semantic translation.
//! `acyclic` and `verify` check it, and `observed` is what translation notes for the warnings.

pub mod acyclic;
pub mod code;
mod dump;
pub mod linear;
pub mod node;
pub mod observed;
pub mod scope;
pub mod symbols;
pub mod syntax;
mod verify;

pub use verify::verify;
