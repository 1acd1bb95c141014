//! The on-chain: the records that running blocks have threaded, one for each on-unit or packet.

use super::request::address;
use crate::isa::{Register, Word};
use crate::machine::Machine;
use crate::segment::convention::{Condition, ON_CHAIN, on_record};

#[derive(Clone, Copy)]
pub struct OnRecord<'m> {
    machine: &'m Machine,
    pub address: u32,
}

/// Newest first. The walk is bounded, since the program may have damaged the chain.
pub fn on_chain(machine: &Machine) -> impl Iterator<Item = OnRecord<'_>> {
    let at = move |word| OnRecord { machine, address: address(word) };
    let head = Register::at(ON_CHAIN.into()).map(|chain| at(machine.register(chain)));
    let next = move |record: &OnRecord| record.word(on_record::NEXT).map(at);
    std::iter::successors(head, next).take(machine.size() as usize)
}

impl OnRecord<'_> {
    fn word(self, offset: u32) -> Option<Word> {
        self.machine.read(self.address + offset).ok()
    }

    pub fn is_packet(self) -> bool {
        self.word(on_record::CONDITION) == Some(Word::ZERO)
    }

    pub fn is_for(self, condition: Condition) -> bool {
        self.word(on_record::CONDITION).is_some_and(|word| word.to_i64() == condition as i64)
    }

    /// The address of the block of a file or a name, or 0.
    pub fn qualifier(self) -> u32 {
        self.word(on_record::QUALIFIER).map_or(0, address)
    }

    fn unit(self) -> i64 {
        self.word(on_record::UNIT).map_or(on_record::REVERTED, Word::to_i64)
    }

    /// Whether a search for an on-unit passes it by.
    pub fn is_reverted(self) -> bool {
        self.unit() == on_record::REVERTED
    }

    /// Whether it holds an on-unit of the program's own.
    pub fn has_unit(self) -> bool {
        self.unit() > on_record::SYSTEM
    }
}
