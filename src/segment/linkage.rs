//! What an *open* program, which links as it runs, knows of a module's entries and links.

use super::object::{DataBlock, Import};
use super::signature::Signature;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linkage {
    /// As [`Object::file`](super::object::Object::file).
    pub file: String,
    pub entries: Vec<Entry>,
    pub links: Vec<Link>,
}

/// A name that the module exports.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub name: String,
    pub address: u32,
    pub signature: Option<Signature>,
}

/// A word of `.link` that is given an address when the program first needs it.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub offset: u32,
    pub wanted: Wanted,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Wanted {
    Entry(Import),
    Data(DataBlock),
}

impl Link {
    pub fn import(&self) -> Option<&Import> {
        if let Wanted::Entry(import) = &self.wanted { Some(import) } else { None }
    }

    pub fn data(&self) -> Option<&DataBlock> {
        if let Wanted::Data(block) = &self.wanted { Some(block) } else { None }
    }
}
