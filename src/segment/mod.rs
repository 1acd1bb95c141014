//! Objects, their symbol tables, and the conventions that running code follows.

pub mod argument_list;
pub mod attributes;
pub mod convention;
mod dump;
mod dwarf;
pub mod file;
pub mod linkage;
pub mod object;
pub mod program;
pub mod service;
pub mod signature;
#[cfg(test)]
mod stored;
pub mod table;

/// In a file a word is the low 36 bits of a cell of this size, and addresses count bytes.
const BYTES_PER_WORD: u64 = 8;

fn to_bytes(words: u32) -> u64 {
    u64::from(words) * BYTES_PER_WORD
}
