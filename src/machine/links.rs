//! Link traps: words that fault when an instruction names them in its u field, for as long as they
//! hold [`Word::UNSNAPPED`]. The host can then fill one in just before it is first used.

use super::{Fault, Machine};
use crate::isa::Word;

impl Machine {
    /// Marks a word, before any text that names it has run.
    pub fn trap_link(&mut self, address: u32) {
        self.links.insert(address);
    }

    pub fn is_unsnapped(&self, address: u32) -> bool {
        self.links.contains(&address) && self.read(address) == Ok(Word::UNSNAPPED)
    }

    /// An instruction's read of a whole word.
    #[inline]
    pub(super) fn read_operand(&self, address: u32) -> Result<Word, Fault> {
        let word = self.read(address)?;
        if word == Word::UNSNAPPED { self.read_suspect(address) } else { Ok(word) }
    }

    #[cold]
    fn read_suspect(&self, address: u32) -> Result<Word, Fault> {
        let is_direct = self.fetch(self.p).is_ok_and(|instruction| instruction.x == 0);
        match is_direct && self.links.contains(&address) {
            true => Err(Fault::Link { address }),
            false => Ok(Word::UNSNAPPED),
        }
    }
}
