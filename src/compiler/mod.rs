//! The five phases of the compiler, and the tree that they hand to one another.

mod builtins;
pub mod declare;
pub mod generate;
pub mod lint;
pub mod listing;
pub mod optimize;
pub mod parse;
pub mod repair;
pub mod translate;
pub mod tree;

use serde::{Deserialize, Serialize};

/// How much a program checks as it runs. A condition prefix in the source always wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Checks {
    /// What PL/I enables.
    Language,
    /// Subscripts too.
    Default,
    /// SIZE and STRINGRANGE too.
    All,
}
