//! Strings in the machine's storage, which start at any bit and are moved a word at a time.

use super::request::{Served, malformed};
use crate::isa::Word;
use crate::machine::Machine;
use crate::value::StringKind;

const WORD: usize = Word::BITS as usize;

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
pub fn padding(kind: StringKind) -> u64 {
    u64::from(kind.padding()) * 0o001_001_001_001
}

impl Span {
    #[inline]
    pub fn new(machine: &Machine, kind: StringKind, start: i64, length: i64) -> Served<Self> {
        let (Ok(start), Ok(length)) = (usize::try_from(start), usize::try_from(length)) else {
            return Err(malformed());
        };
        if kind == StringKind::Character && start % 9 != 0 {
            return Err(malformed());
        }
        let span = Self { kind, start, length };
        span.read(machine).map(|_| span)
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

    #[inline]
    pub fn pad(self, machine: &mut Machine) -> Served {
        self.write_words(machine, |words| words.fill(Word::from_bits(padding(self.kind))))
    }

    /// Stores `units`, cutting or padding.
    pub fn write(self, machine: &mut Machine, units: &[u16]) -> Served {
        let (head, tail) = self.split(units.len());
        let width = self.kind.width() as usize;
        head.write_words(machine, |words| {
            let (mut bits, mut filled, mut next) = (0, head.phase(), 0);
            for &unit in &units[..head.length] {
                (bits, filled) = (bits << width | u64::from(unit), filled + width);
                if filled == WORD {
                    words[next] = Word::from_bits(bits);
                    (bits, filled, next) = (0, 0, next + 1);
                }
            }
            if filled > 0 {
                words[next] = Word::from_bits(bits << (WORD - filled));
            }
        })?;
        tail.pad(machine)
    }
}

/// Stores a length word at `address`, and the characters after it.
pub fn write_counted(machine: &mut Machine, address: u32, text: &[u16]) -> Served {
    machine.write(address, Word::from_i64(text.len() as i64))?;
    Span::counted(machine, address)?.write(machine, text)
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
    #[inline]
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
        self.iter().collect()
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

    /// Lays the string in `words` as it would lie in those of `target`.
    #[inline]
    pub fn align(&self, target: Span, words: &mut Vec<Word>) {
        words.clear();
        let (from, to) = (self.span.phase(), target.phase());
        if from == to {
            words.extend_from_slice(&self.words[..target.word_count()]);
        } else {
            let (back, shift) = if from > to { (0, from - to) } else { (1, WORD + from - to) };
            let word = |index: usize| Word::from_bits(self.window(index.wrapping_sub(back), shift));
            words.extend((0..target.word_count()).map(word));
        }
    }
}
