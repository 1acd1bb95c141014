//! Storage and its protection.
//!
//! The control registers take the cells of the lowest addresses, which are not storage, so that
//! native code reaches both from one base.

use std::ops::Range;

use super::{CARRY, Fault, Machine};
use crate::isa::Opcode::{Ex, Jc, Jnc, Slj};
use crate::isa::{Instruction, Register, Word};

pub struct Storage {
    cells: Vec<Word>,
    /// Ascending, and none adjacent.
    text: Vec<Range<u32>>,
    /// How often the text has grown, or the carry has begun to be kept.
    edition: u32,
    /// Whether any instruction might test the carry. Until then native code does not compute it.
    keeps_carry: bool,
    /// The instructions of the text, by address.
    decoded: Vec<Option<Instruction>>,
    /// Everything from here to the end is writable.
    data_start: u32,
    /// A store from here on needs no further look: `data_start`, unless the journal is being kept.
    plain_start: u32,
    /// Each word that has been given out for writing, and what it held.
    journal: Vec<(u32, Word)>,
}

impl Storage {
    pub fn new(words: u32) -> Storage {
        let cells = bytemuck::zeroed_vec(words as usize);
        let (data_start, journal) = (Machine::FIRST_ADDRESS, Vec::new());
        Storage {
            cells,
            text: Vec::new(),
            edition: 0,
            keeps_carry: false,
            decoded: Vec::new(),
            data_start,
            plain_start: data_start,
            journal,
        }
    }

    #[inline]
    pub fn size(&self) -> u32 {
        self.cells.len() as u32
    }

    pub fn protect(&mut self, addresses: Range<u32>) {
        let text = addresses.start.max(Machine::FIRST_ADDRESS)..addresses.end.min(self.size());
        if !text.is_empty() {
            self.data_start = self.data_start.max(text.end);
            self.plain_start = self.plain_start.max(text.end);
            self.decoded.resize(self.data_start as usize, None);
            for address in text.start as usize..text.end as usize {
                self.decoded[address] = Instruction::decode(self.cells[address]);
            }
            let added = &self.decoded[text.start as usize..text.end as usize];
            if added.iter().flatten().any(|it| matches!(it.opcode, Jc | Jnc | Ex | Slj)) {
                self.keep_carry();
            }
            self.text.insert(self.text.partition_point(|it| it.start < text.start), text);
            self.text.dedup_by(|next, last| {
                let joins = next.start <= last.end;
                last.end = if joins { last.end.max(next.end) } else { last.end };
                joins
            });
            self.edition += 1;
        }
    }

    pub fn keeps_carry(&self) -> bool {
        self.keeps_carry
    }

    /// Has the carry kept from now on. It starts clear, whichever engine has run so far.
    pub fn keep_carry(&mut self) {
        if !std::mem::replace(&mut self.keeps_carry, true) {
            self.set_register(CARRY, Word::ZERO);
            self.edition += 1;
        }
    }

    pub fn add_text(&mut self, start: u32, words: &[Word]) -> Result<(), Fault> {
        let cells = self.mapped(start, words.len())?;
        if !self.is_text(start) {
            self.cells[cells].copy_from_slice(words);
            self.protect(start..start + words.len() as u32);
        }
        Ok(())
    }

    /// Lets `work` change any cells, and then puts back those of the text.
    pub fn keeping_text(&mut self, work: impl FnOnce(&mut [Word])) {
        let cells = |text: &Range<u32>| text.start as usize..text.end as usize;
        let kept = Vec::from_iter(self.text.iter().map(|text| self.cells[cells(text)].to_vec()));
        work(&mut self.cells);
        self.text
            .iter()
            .zip(kept)
            .for_each(|(text, words)| self.cells[cells(text)].copy_from_slice(&words));
    }

    /// The longest run of writable words that has text above it.
    pub fn gap(&self) -> Option<Range<u32>> {
        self.text.windows(2).map(|pair| pair[0].end..pair[1].start).max_by_key(Range::len)
    }

    /// The instruction at `address`, if that is in the text.
    #[inline]
    pub fn decoded(&self, address: u32) -> Option<Instruction> {
        *self.decoded.get(address as usize)?
    }

    pub fn is_text(&self, address: u32) -> bool {
        let after = self.text.partition_point(|text| text.end <= address);
        self.text.get(after).is_some_and(|text| text.start <= address)
    }

    #[inline]
    pub fn edition(&self) -> u32 {
        self.edition
    }

    pub fn data_start(&self) -> u32 {
        self.data_start
    }

    #[inline]
    pub fn plain_start(&self) -> u32 {
        self.plain_start
    }

    pub fn cells(&self) -> &[Word] {
        &self.cells
    }

    /// All the cells, for native code, which makes its own checks.
    #[inline]
    pub fn cells_mut(&mut self) -> &mut [Word] {
        &mut self.cells
    }

    #[inline]
    pub fn register(&self, register: Register) -> Word {
        self.cells[register.address() as usize]
    }

    #[inline]
    pub fn set_register(&mut self, register: Register, word: Word) {
        self.cells[register.address() as usize] = word;
    }

    /// The cells of `count` words, if all are mapped. No words at all can be had from anywhere.
    #[inline(always)]
    fn mapped(&self, address: u32, count: usize) -> Result<Range<usize>, Fault> {
        let cells = address as usize..(address as usize).saturating_add(count);
        if address >= Machine::FIRST_ADDRESS && cells.end <= self.cells.len() {
            Ok(cells)
        } else if count == 0 {
            Ok(0..0)
        } else if address < Machine::FIRST_ADDRESS {
            Err(Fault::Guard { address })
        } else {
            Err(Fault::Guard { address: address.max(self.size()) })
        }
    }

    #[inline(always)]
    pub fn words(&self, address: u32, count: usize) -> Result<&[Word], Fault> {
        Ok(&self.cells[self.mapped(address, count)?])
    }

    #[inline(always)]
    pub fn words_mut(&mut self, address: u32, count: usize) -> Result<&mut [Word], Fault> {
        let cells = self.mapped(address, count)?;
        if address < self.plain_start {
            self.before_guarded_write(address, cells.clone())?;
        }
        Ok(&mut self.cells[cells])
    }

    /// Apart, so that the usual write is short enough to be made in line.
    #[cold]
    fn before_guarded_write(&mut self, address: u32, cells: Range<usize>) -> Result<(), Fault> {
        if address < self.data_start
            && let Some(address) = self.first_text_in(cells.start as u32..cells.end as u32)
        {
            return Err(Fault::Guard { address });
        }
        if self.plain_start == u32::MAX {
            self.journal.extend((address..).zip(self.cells[cells].iter().copied()));
        }
        Ok(())
    }

    /// Starts or stops the journal, and says whether it was being kept. Stopping empties it.
    pub fn keep_journal(&mut self, keep: bool) -> bool {
        if !keep {
            self.clear_journal();
        }
        let start = if keep { u32::MAX } else { self.data_start };
        std::mem::replace(&mut self.plain_start, start) == u32::MAX
    }

    pub fn journal(&self) -> &[(u32, Word)] {
        &self.journal
    }

    pub fn clear_journal(&mut self) {
        self.journal.clear();
    }

    /// Takes back the stores that came after the journal's first `kept` entries.
    pub fn undo_journal(&mut self, kept: usize) {
        for (address, old) in self.journal.drain(kept..).rev() {
            self.cells[address as usize] = old;
        }
    }

    fn first_text_in(&self, wanted: Range<u32>) -> Option<u32> {
        let overlap = |text: &Range<u32>| text.start.max(wanted.start)..text.end.min(wanted.end);
        self.text.iter().filter_map(|text| overlap(text).next()).min()
    }
}
