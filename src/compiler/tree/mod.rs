//! The program tree.

pub mod syntax;
