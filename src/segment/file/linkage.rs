//! The `.linkage` section of an open program: one record for each module.

use super::record::{Record, records};
use super::require;
use crate::segment::linkage::{Entry, Link, Linkage, Wanted};
use crate::segment::object::{DataBlock, Import};
use crate::segment::program::Module;

pub const SECTION: &str = ".linkage";

records! {
    Linkage { file, entries, links }
    Entry { name, address, signature }
    Link { offset, wanted }
    Import { name, uses, fetchable }
    DataBlock { name, size, initial, external }
}

impl Record for Wanted {
    fn put(&self, bytes: &mut Vec<u8>) {
        matches!(self, Self::Data(_)).put(bytes);
        match self {
            Self::Entry(import) => import.put(bytes),
            Self::Data(block) => block.put(bytes),
        }
    }

    fn take(bytes: &mut &[u8]) -> Option<Self> {
        match bool::take(bytes)? {
            false => Import::take(bytes).map(Self::Entry),
            true => DataBlock::take(bytes).map(Self::Data),
        }
    }
}

pub fn check(module: &Module) -> Result<(), String> {
    let is_sound = |link: &Link| {
        (link.offset as usize) < module.link.len() && link.data().is_none_or(DataBlock::is_sound)
    };
    require(module.linkage.links.iter().all(is_sound), "a link is malformed")
}
