//! Objects and programs as ELF files.
//!
//! What ELF can say is said in its sections, symbols and relocations; the rest is in `.module`.
//! A reader that succeeds has checked every index and range, so its callers need not.

mod archive;
mod container;
mod linkage;
mod object_file;
mod program_file;
mod record;
#[cfg(test)]
mod tests;

pub use archive::{is_archive, read_archive};

use super::object::Object;
use super::program::Program;
use container::Container;

/// What an ELF file of ours holds.
#[derive(Clone, Debug, PartialEq)]
pub enum File {
    Object(Object),
    Program(Program),
}

/// Whether the bytes are, or were, an ELF file of any machine.
pub fn is_elf(bytes: &[u8]) -> bool {
    bytes.starts_with(&object::elf::ELFMAG)
}

/// The error completes a sentence that starts with the file's name: "is truncated".
pub fn read(bytes: &[u8]) -> Result<File, String> {
    let container = Container::read(bytes)?;
    let file = match container.entry {
        None => object_file::read(&container).map(File::Object),
        Some(_) => program_file::read(&container).map(File::Program),
    };
    file.map_err(|why| format!("is damaged: {why}"))
}

impl Object {
    pub fn to_elf(&self) -> Result<Vec<u8>, String> {
        object_file::build(self)?.write()
    }
}

impl Program {
    pub fn to_elf(&self) -> Result<Vec<u8>, String> {
        program_file::build(self)?.write()
    }
}

fn require(condition: bool, otherwise: &str) -> Result<(), String> {
    if condition { Ok(()) } else { Err(otherwise.into()) }
}
