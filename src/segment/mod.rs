//! Objects, their symbol tables, and the conventions that running code follows.

pub mod convention;
pub mod service;
