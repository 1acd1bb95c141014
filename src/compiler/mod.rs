//! The five phases of the compiler, and the tree that they hand to one another.

pub mod declare;
pub mod generate;
pub mod optimize;
pub mod parse;
pub mod translate;
pub mod tree;
