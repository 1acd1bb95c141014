//! Strings among the machine's cells, with the width of their units known to the host's compiler.

use std::ops::Range;

use super::require;
use crate::executive::units::BLANK;
use crate::isa::Word;
use crate::machine::Machine;

pub const WORD: usize = Word::BITS as usize;
/// A 1 in each character of a word.
pub const EACH: u64 = 0o001_001_001_001;
/// The top bit of each character of a word.
pub const TOPS: u64 = 0o400 * EACH;
/// A product with this divides a multiple of 9 by 9, and makes any other number huge.
const INVERSE_OF_NINE: u64 = 0x8e38_e38e_38e3_8e39;

/// A string whose units have `WIDTH` bits. It lies in storage, and so does the word after it.
#[derive(Clone, Copy)]
pub struct Slice<const WIDTH: usize> {
    /// How many units lie between address 0 and the string.
    pub first: usize,
    pub length: usize,
}

pub type Characters = Slice<9>;
pub type Bits = Slice<1>;

/// The mask of a word's bits from the `start`th on.
#[inline(always)]
pub fn bits_from(start: usize) -> u64 {
    Word::MASK >> start
}

/// The bits of `new` that `mask` selects, and the rest from `old`.
#[inline(always)]
pub fn merge(old: u64, new: u64, mask: u64) -> u64 {
    old ^ (old ^ new) & mask
}

impl<const WIDTH: usize> Slice<WIDTH> {
    pub const PER_WORD: usize = WORD / WIDTH;
    /// A word of blanks, or of zeros.
    pub const PADDING: u64 = if WIDTH == 1 { 0 } else { BLANK as u64 * EACH };

    /// The string with this bit address and length.
    #[inline(always)]
    pub fn new(machine: &Machine, start: Word, length: Word) -> Option<Self> {
        let inverse = if WIDTH == 1 { 1 } else { INVERSE_OF_NINE };
        let (first, length) = ((start.cell() as u64).wrapping_mul(inverse), length.cell() as u64);
        require((first | length) >> 31 == 0)?;
        let (first, length) = (first as usize, length as usize);
        require(first >= Machine::FIRST_ADDRESS as usize * Self::PER_WORD)?;
        require(first + length + Self::PER_WORD < machine.cells().len() * Self::PER_WORD)?;
        Some(Self { first, length })
    }

    /// The string that the arguments from `index` on describe.
    #[inline(always)]
    pub fn argument(machine: &Machine, index: usize) -> Option<Self> {
        let &[start, length] = super::arguments(machine)?.get(index..)?.first_chunk()?;
        Self::new(machine, start, length)
    }

    /// The bit address and the length.
    #[inline(always)]
    pub fn described(self) -> [Word; 2] {
        [Word::from_natural((self.first * WIDTH) as u64), Word::from_natural(self.length as u64)]
    }

    #[inline(always)]
    pub fn word(self) -> usize {
        self.first / Self::PER_WORD
    }

    /// How many bits of the first word come before the string.
    #[inline(always)]
    pub fn phase(self) -> usize {
        self.first % Self::PER_WORD * WIDTH
    }

    /// How many bits of the last word come after the string.
    #[inline(always)]
    pub fn spare(self) -> usize {
        (Self::PER_WORD - 1 - (self.first + self.length - 1) % Self::PER_WORD) * WIDTH
    }

    /// The addresses of the words that the string touches.
    #[inline(always)]
    pub fn words(self) -> Range<usize> {
        self.word()..(self.first + self.length).div_ceil(Self::PER_WORD)
    }

    /// The first `count` units, or all if there are fewer, and the rest.
    #[inline(always)]
    pub fn split(self, count: usize) -> (Self, Self) {
        let length = count.min(self.length);
        (Self { length, ..self }, Self { first: self.first + length, length: self.length - length })
    }

    /// The `index`th 36 bits from the string's start, with whatever lies beyond its end.
    #[inline(always)]
    pub fn window(self, cells: &[Word], index: usize) -> u64 {
        let (at, phase) = (self.word() + index, self.phase());
        let (low, high) = (cells[at + 1].bits(), cells[at].bits());
        (high << phase | low >> (WORD - phase)) & Word::MASK
    }

    /// The `index`th 36 bits of the string, which goes on with padding.
    #[inline(always)]
    pub fn chunk(self, cells: &[Word], index: usize) -> u64 {
        let left = self.length.saturating_sub(index * Self::PER_WORD).min(Self::PER_WORD);
        let window = self.window(cells, index.min(self.length / Self::PER_WORD));
        merge(window, Self::PADDING, bits_from(left * WIDTH))
    }

    /// The words that the string touches, if they may be stored into.
    #[inline(always)]
    pub fn words_mut(self, machine: &mut Machine) -> Option<&mut [Word]> {
        let words = self.words();
        machine.words_mut(words.start as u32, words.end - words.start).ok()
    }

    /// Lets `work` set the words that the string touches, which it is given among all the cells,
    /// and then puts back the bits around the string.
    #[inline(always)]
    pub fn rewrite(
        self,
        machine: &mut Machine,
        work: impl FnOnce(&mut [Word], Range<usize>),
    ) -> Option<()> {
        if self.length == 0 {
            return Some(());
        }
        self.words_mut(machine)?;
        let (cells, words) = (machine.cells_mut().0, self.words());
        let (first, last) = (words.start, words.end - 1);
        let (before, after) = (cells[first].bits(), cells[last].bits());
        work(cells, words);
        cells[first] = Word::from_bits(merge(before, cells[first].bits(), bits_from(self.phase())));
        cells[last] = Word::from_bits(merge(after, cells[last].bits(), Word::MASK << self.spare()));
        Some(())
    }

    #[inline(always)]
    pub fn pad(self, machine: &mut Machine) -> Option<()> {
        self.rewrite(machine, |cells, words| cells[words].fill(Word::from_bits(Self::PADDING)))
    }
}

impl Characters {
    #[inline(always)]
    pub fn get(self, cells: &[Word], index: usize) -> u16 {
        let at = self.first + index;
        (cells[at / 4].bits() >> (27 - at % 4 * 9)) as u16 & 0o777
    }

    /// The characters, unpacked into `room`, which must be eight longer than they are.
    #[inline(always)]
    pub fn unpack<'r>(self, cells: &[Word], room: &'r mut [u16]) -> Option<&'r mut [u16]> {
        const LOW_OF_EACH_HALF: u64 = 0o777 << 32 | 0o777;
        let words = cells.get(self.words())?;
        for (four, word) in
            room.as_chunks_mut::<4>().0.get_mut(..words.len())?.iter_mut().zip(words)
        {
            let halves = word.bits() << 32 | word.bits() >> 18;
            let lanes = halves >> 9 & LOW_OF_EACH_HALF | (halves & LOW_OF_EACH_HALF) << 16;
            *four =
                [lanes as u16, (lanes >> 16) as u16, (lanes >> 32) as u16, (lanes >> 48) as u16];
        }
        room.get_mut(self.first % 4..)?.get_mut(..self.length)
    }

    /// The characters as the host's bytes, unless one of them has nine bits.
    #[inline(always)]
    pub fn bytes<'r>(self, cells: &[Word], room: &'r mut Vec<[u8; 4]>) -> Option<&'r [u8]> {
        let words = cells.get(self.words())?;
        let (head, tail) = (bits_from(self.phase()), Word::MASK << self.spare());
        let all = match words {
            [] => 0,
            [only] => only.bits() & head & tail,
            [first, inner @ .., last] => {
                // The cell of a word whose first bit is set is negative.
                let inner = inner.iter().fold(0, |all, word| all | word.cell());
                first.bits() & head | last.bits() & tail | (inner | inner >> 63) as u64
            }
        };
        require(all & TOPS == 0)?;
        room.clear();
        room.extend(words.iter().map(|word| {
            let (high, low) = ((word.bits() >> 18) as u32, word.bits() as u32);
            (high >> 9 & 0xff | (high & 0xff) << 8 | (low >> 9 & 0xff) << 16 | low << 24)
                .to_le_bytes()
        }));
        room.as_flattened().get(self.first % 4..)?.get(..self.length)
    }

    /// Stores `text`, cutting or padding.
    #[inline(always)]
    pub fn assign<U: Copy + Into<u64>>(self, machine: &mut Machine, text: &[U]) -> Option<()> {
        let (head, tail) = self.split(text.len());
        pack(self.words_mut(machine)?, head.first % 4, &text[..head.length]);
        tail.pad(machine)
    }

    /// Stores `text` in the room of a VARYING string, whose length is in the word before.
    #[inline(always)]
    pub fn assign_varying<U: Copy + Into<u64>>(
        self,
        machine: &mut Machine,
        text: &[U],
    ) -> Option<()> {
        let value = self.split(text.len()).0;
        let words = machine.words_mut(value.word() as u32 - 1, 1 + value.words().len()).ok()?;
        let (length, words) = words.split_first_mut()?;
        pack(words, value.first % 4, &text[..value.length]);
        *length = Word::from_natural(value.length as u64);
        Some(())
    }
}

/// Stores characters in words, after the first `skipped` of the first word.
#[inline(always)]
fn pack<U: Copy + Into<u64>>(mut words: &mut [Word], skipped: usize, mut text: &[U]) {
    let joined = |units: &[U]| units.iter().fold(0, |bits, &unit| bits << 9 | unit.into());
    let insert = |word: &mut Word, skipped: usize, units: &[U]| {
        let (start, end) = (9 * skipped, 9 * (skipped + units.len()));
        let mask = bits_from(start) ^ bits_from(end);
        *word = Word::from_bits(merge(word.bits(), joined(units) << (WORD - end), mask));
    };
    if skipped != 0 {
        let head;
        (head, text) = text.split_at(text.len().min(4 - skipped));
        insert(&mut words[0], skipped, head);
        words = &mut words[1..];
    }
    let (fours, tail) = text.as_chunks::<4>();
    words.iter_mut().zip(fours).for_each(|(word, four)| *word = Word::from_bits(joined(four)));
    if !tail.is_empty() {
        insert(&mut words[fours.len()], 0, tail);
    }
}

/// Room for unpacked characters, which a routine keeps from one request to the next.
#[derive(Default)]
pub struct Scratch(Vec<u16>);

impl Scratch {
    #[inline(always)]
    pub fn room(&mut self, length: usize) -> &mut [u16] {
        if self.0.len() < length {
            std::hint::cold_path();
            self.0.resize(length, 0);
        }
        &mut self.0[..length]
    }

    /// The characters of a string, cut or padded to `width`.
    #[inline(always)]
    pub fn unpack(&mut self, cells: &[Word], string: Characters, width: usize) -> Option<&[u16]> {
        let (string, room) = (string.split(width).0, self.room(width + 8));
        string.unpack(cells, room)?;
        let text = &mut room[string.first % 4..][..width];
        text[string.length..].fill(BLANK);
        Some(text)
    }

    /// Takes a text that was made elsewhere, and cuts or pads it to any width that is given.
    pub fn keep(&mut self, mut text: Vec<u16>, width: Option<usize>) -> &[u16] {
        text.resize(width.unwrap_or(text.len()), BLANK);
        self.0 = text;
        &self.0
    }
}

/// What has been worked out from some strings, which is kept for as long as they stay the same.
pub struct Memo<T, const STRINGS: usize> {
    strings: [(usize, usize, Vec<Word>); STRINGS],
    value: Option<T>,
}

impl<T, const STRINGS: usize> Memo<T, STRINGS> {
    pub fn new() -> Self {
        Self { strings: std::array::from_fn(|_| Default::default()), value: None }
    }

    #[inline(always)]
    pub fn get(
        &mut self,
        cells: &[Word],
        strings: [Characters; STRINGS],
        make: impl FnOnce() -> T,
    ) -> &T {
        for ((phase, length, words), string) in self.strings.iter_mut().zip(strings) {
            let present = &cells[string.words()];
            let is_same = (*phase, *length) == (string.phase(), string.length)
                && words.iter().zip(present).all(|(kept, word)| kept == word);
            if !is_same {
                std::hint::cold_path();
                (*phase, *length, self.value) = (string.phase(), string.length, None);
                present.clone_into(words);
            }
        }
        self.value.get_or_insert_with(make)
    }
}
