//! Objects, their symbol tables, and the conventions that running code follows.

pub mod convention;
pub mod object;
pub mod program;
pub mod service;
pub mod signature;
pub mod table;
