//! Everything that is decided before a region is translated: what the interpreter has seen, which
//! instructions belong together, and what their graph shows.

pub mod bets;
pub mod diamond;
pub mod liveness;
pub mod loops;
pub mod members;
pub mod profile;
pub mod region;
pub mod registers;
pub mod size;
