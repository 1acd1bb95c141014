//! Strings in the machine's storage, which start at any bit and are moved a word at a time.

use super::request::{Served, malformed};
use crate::isa::Word;
use crate::machine::Machine;
use crate::value::StringKind;

pub const WORD: usize = Word::BITS as usize;
pub const BLANK: u16 = b' ' as u16;
const EACH_QUARTER: u64 = 0o001_001_001_001;

/// A string's place. All of it is known to lie in storage.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub kind: StringKind,
    /// The bit address.
    pub start: usize,
    /// In units.
    pub length: usize,
}

const fn ones(count: usize) -> u64 {
    (1 << count) - 1
}

/// A word of the unit that a short string is padded with.
fn padding(kind: StringKind) -> u64 {
    u64::from(kind.padding()) * EACH_QUARTER
}

/// Does `work` with some words to spare, which seldom need to be allocated.
#[inline(always)]
pub fn with_buffer<T>(count: usize, work: impl FnOnce(&mut [Word]) -> T) -> T {
    let (mut small, mut large) = ([Word::ZERO; 32], Vec::new());
    work(small.get_mut(..count).unwrap_or_else(|| {
        large.resize(count, Word::ZERO);
        &mut large
    }))
}

impl Span {
    #[inline(always)]
    pub fn new(machine: &Machine, kind: StringKind, start: i64, length: i64) -> Served<Self> {
        if start | length < 0 || kind == StringKind::Character && !(start as u64).is_multiple_of(9)
        {
            return Err(malformed());
        }
        let span = Self { kind, start: start as usize, length: length as usize };
        let is_mapped = span.start >= Machine::FIRST_ADDRESS as usize * WORD
            && span.start + span.bits() <= machine.size() as usize * WORD;
        if is_mapped { Ok(span) } else { span.read(machine).map(|_| span) }
    }

    /// The characters after the length word at `address`.
    pub fn counted(machine: &Machine, address: u32) -> Served<Self> {
        let start = (i64::from(address) + 1) * WORD as i64;
        Self::new(machine, StringKind::Character, start, machine.read(address)?.to_i64())
    }

    #[inline]
    pub fn bits(self) -> usize {
        self.length * self.kind.width() as usize
    }

    #[inline]
    pub fn first_word(self) -> u32 {
        (self.start / WORD) as u32
    }

    /// The bits of the first word that come before the string.
    #[inline]
    pub fn phase(self) -> usize {
        self.start % WORD
    }

    #[inline]
    pub fn word_count(self) -> usize {
        if self.length == 0 { 0 } else { (self.phase() + self.bits()).div_ceil(WORD) }
    }

    /// The first `count` units, or all if there are fewer, and the rest.
    #[inline]
    pub fn split(self, count: usize) -> (Self, Self) {
        let head = Self { length: count.min(self.length), ..self };
        (head, Self { start: self.start + head.bits(), length: self.length - head.length, ..self })
    }

    #[inline]
    pub fn read(self, machine: &Machine) -> Served<Units<'_>> {
        Ok(Units { words: machine.words(self.first_word(), self.word_count())?, span: self })
    }

    #[inline]
    pub fn to_vec(self, machine: &Machine) -> Served<Vec<u16>> {
        self.read(machine).map(Units::to_vec)
    }

    /// The characters as the host's text.
    pub fn text(self, machine: &Machine) -> Served<String> {
        Ok(text(&self.to_vec(machine)?))
    }

    /// Has `fill` set every word that the string touches, then mends the bits around the string.
    #[inline]
    pub fn write_words(self, machine: &mut Machine, fill: impl FnOnce(&mut [Word])) -> Served {
        let words = machine.words_mut(self.first_word(), self.word_count())?;
        let (Some(&first), Some(&last)) = (words.first(), words.last()) else { return Ok(()) };
        fill(words);
        let mend = |word: &mut Word, old: Word, mask: u64| {
            *word = Word::from_bits(word.bits() & !mask | old.bits() & mask);
        };
        let count = words.len();
        mend(&mut words[0], first, !ones(WORD - self.phase()));
        mend(&mut words[count - 1], last, ones(count * WORD - self.phase() - self.bits()));
        Ok(())
    }

    /// Moves in what fits of a string, which may overlap this one, and gives the room that is left.
    pub fn copy(self, machine: &mut Machine, source: Self) -> Served<Self> {
        let (filled, rest) = self.split(source.length);
        with_buffer(filled.word_count(), |buffer| {
            source.read(machine)?.align(filled.phase(), buffer);
            filled.write_words(machine, |words| words.copy_from_slice(buffer))
        })?;
        Ok(rest)
    }

    /// Moves in a string, cutting or padding.
    #[inline(always)]
    pub fn assign(self, machine: &mut Machine, source: Self) -> Served {
        self.copy(machine, source)?.pad(machine)
    }

    #[inline(always)]
    pub fn pad(self, machine: &mut Machine) -> Served {
        if self.length == 0 { Ok(()) } else { self.fill(machine, self.kind.padding()) }
    }

    /// Makes every unit the same.
    #[inline(never)]
    pub fn fill(self, machine: &mut Machine, unit: u16) -> Served {
        let each = if self.kind == StringKind::Bit { Word::MASK } else { EACH_QUARTER };
        self.write_words(machine, |words| words.fill(Word::from_bits(u64::from(unit) * each)))
    }

    fn write_characters(self, machine: &mut Machine, text: &[u16]) -> Served {
        let (fours, rest) = text.as_chunks();
        let phase = self.phase();
        self.write_words(machine, |words| {
            let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
            let mut high = 0;
            for (index, word) in words.iter_mut().enumerate() {
                let four: &[u16; 4] = fours.get(index).unwrap_or(&last);
                let low = four.iter().fold(0, |bits, &unit| bits << 9 | u64::from(unit));
                *word = Word::from_bits(high << (WORD - phase) | low >> phase);
                high = low;
            }
        })
    }

    fn write_bits(self, machine: &mut Machine, bits: &[u16]) -> Served {
        self.write_words(machine, |words| {
            words.fill(Word::ZERO);
            for (at, &bit) in (self.phase()..).zip(bits) {
                let word = &mut words[at / WORD];
                *word = Word::from_bits(word.bits() | u64::from(bit) << (WORD - 1 - at % WORD));
            }
        })
    }

    /// Stores `units`, cutting or padding.
    pub fn write(self, machine: &mut Machine, units: &[u16]) -> Served {
        let (head, tail) = self.split(units.len());
        if self.kind == StringKind::Character {
            head.write_characters(machine, &units[..head.length])?;
        } else {
            head.write_bits(machine, &units[..head.length])?;
        }
        tail.pad(machine)
    }
}

/// Stores a length word at `address`, and the characters after it.
pub fn write_counted(machine: &mut Machine, address: u32, text: &[u16]) -> Served {
    machine.write(address, Word::from_i64(text.len() as i64))?;
    Span::counted(machine, address)?.write(machine, text)
}

/// The host's bytes as characters.
pub fn of_bytes(bytes: impl AsRef<[u8]>) -> Vec<u16> {
    bytes.as_ref().iter().copied().map(u16::from).collect()
}

/// Characters as the host's bytes.
pub fn bytes(text: &[u16]) -> impl Iterator<Item = u8> {
    text.iter().map(|&unit| unit as u8)
}

/// Characters as text for a message.
pub fn text(units: &[u16]) -> String {
    String::from_utf8_lossy(&bytes(units).collect::<Vec<_>>()).into_owned()
}

/// A string that is being read.
#[derive(Clone, Copy)]
pub struct Units<'a> {
    pub words: &'a [Word],
    pub span: Span,
}

impl Units<'_> {
    #[inline(always)]
    pub fn get(&self, index: usize) -> u16 {
        match self.span.kind {
            StringKind::Character => {
                let at = self.span.phase() / 9 + index;
                (self.words[at / 4].bits() >> (27 - at % 4 * 9)) as u16 & 0o777
            }
            StringKind::Bit => {
                let at = self.span.phase() + index;
                (self.words[at / WORD].bits() >> (WORD - 1 - at % WORD)) as u16 & 1
            }
        }
    }

    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = u16> + ExactSizeIterator {
        (0..self.span.length).map(move |index| self.get(index))
    }

    pub fn to_vec(self) -> Vec<u16> {
        if self.span.kind == StringKind::Bit {
            return self.iter().collect();
        }

        let mut fours = vec![[0; 4]; self.words.len()];
        fours.iter_mut().zip(self.words).for_each(|(four, word)| *four = word.quarters());
        let (mut units, skipped) = (fours.into_flattened(), self.span.phase() / 9);
        if skipped != 0 && self.span.length != 0 {
            units.copy_within(skipped.., 0);
        }
        units.truncate(self.span.length);
        units
    }

    /// The 36 bits from `shift` bits into word `index`. Past the words there are zeros.
    #[inline]
    fn window(&self, index: usize, shift: usize) -> u64 {
        let bits = |index: usize| self.words.get(index).map_or(0, |word| word.bits());
        (bits(index) << shift | bits(index.wrapping_add(1)) >> (WORD - shift)) & Word::MASK
    }

    /// The `index`th 36 bits of the string, which goes on with padding.
    #[inline]
    pub fn chunk(&self, index: usize) -> u64 {
        let beyond = ones(WORD - self.span.bits().saturating_sub(index * WORD).min(WORD));
        self.window(index, self.span.phase()) & !beyond | padding(self.span.kind) & beyond
    }

    /// Fills `words` with the string, after `phase` bits of anything.
    #[inline]
    fn align(&self, phase: usize, words: &mut [Word]) {
        let from = self.span.phase();
        if from == phase {
            return words.copy_from_slice(&self.words[..words.len()]);
        }
        let mut source = self.words.iter().map(|word| word.bits());
        let mut next = || source.next().unwrap_or(0);
        let (mut high, shift) =
            if from > phase { (next(), from - phase) } else { (0, WORD + from - phase) };
        for word in words {
            let low = next();
            *word = Word::from_bits(high << shift | low >> (WORD - shift));
            high = low;
        }
    }
}
