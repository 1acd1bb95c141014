//! The program tree.

pub mod code;
pub mod node;
pub mod scope;
pub mod syntax;
