//! A file's attributes, as its declarations, its OPEN and its title state them.
//!
//! Each word answers one question, and is 0 while that is open. So two descriptions agree if no word
//! has two answers, and the linker can merge them without knowing what they mean.

use crate::isa::Word;

/// The one token in the shape of a file's block.
pub const FILE_SHAPE: &str = "FILE CONSTANT";
/// `FILE` in characters: the word between a file's name and its attributes.
pub const FILE_MARK: u64 = 0o106_111_114_105;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Stream = 1,
    Record,
    Input,
    Output,
    Update,
    Sequential,
    Direct,
    Print,
    Keyed,
    Consecutive,
    Indexed,
    Regional,
    /// Records are lines.
    Text,
    /// Records are bytes, all of one length.
    Fixed,
    /// Records are bytes, with nothing to show where one ends.
    Undefined,
    CrLf,
    Append,
    GenericKey,
    ScalarVarying,
}

/// Each property in order, with its keyword, its word, and the properties that it implies.
pub(super) const PROPERTIES: [(Property, &str, usize, &[Property]); 19] = {
    use Property::*;
    [
        (Stream, "STREAM", 0, &[]),
        (Record, "RECORD", 0, &[]),
        (Input, "INPUT", 1, &[]),
        (Output, "OUTPUT", 1, &[]),
        (Update, "UPDATE", 1, &[Record]),
        (Sequential, "SEQUENTIAL", 2, &[Record]),
        (Direct, "DIRECT", 2, &[Keyed]),
        (Print, "PRINT", 3, &[Stream, Output]),
        (Keyed, "KEYED", 4, &[Record]),
        (Consecutive, "CONSECUTIVE", 5, &[]),
        (Indexed, "INDEXED", 5, &[Record]),
        (Regional, "REGIONAL", 5, &[Record]),
        (Text, "TYPE(TEXT)", 6, &[]),
        (Fixed, "TYPE(FIXED)", 6, &[]),
        (Undefined, "TYPE(U)", 6, &[]),
        (CrLf, "TYPE(CRLF)", 7, &[]),
        (Append, "APPEND", 8, &[]),
        (GenericKey, "GENKEY", 9, &[]),
        (ScalarVarying, "SCALARVARYING", 10, &[]),
    ]
};

/// A number of characters, by its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Record = 11,
    KeyLength,
    /// Where the key lies in the record, counted from 1.
    KeyPosition,
}

const SIZES: [(Size, &str); 3] =
    [(Size::Record, "RECSIZE"), (Size::KeyLength, "KEYLENGTH"), (Size::KeyPosition, "KEYLOC")];
/// No size may be larger.
pub const LARGEST_SIZE: i64 = 1 << 24;

impl Property {
    pub fn keyword(self) -> &'static str {
        PROPERTIES[self as usize - 1].1
    }

    fn word(self) -> usize {
        PROPERTIES[self as usize - 1].2
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes([i64; Self::WORDS]);

impl Attributes {
    pub const WORDS: usize = Size::KeyPosition as usize + 1;

    pub fn from_words(words: &[Word]) -> Self {
        Self(std::array::from_fn(|at| words[at].to_i64().clamp(0, LARGEST_SIZE)))
    }

    pub fn words(self) -> [Word; Self::WORDS] {
        self.0.map(Word::from_i64)
    }

    pub fn has(&self, property: Property) -> bool {
        self.0[property.word()] == property as i64
    }

    pub fn size(&self, size: Size) -> Option<usize> {
        Some(self.0[size as usize] as usize).filter(|&size| size > 0)
    }

    pub fn set_size(&mut self, size: Size, value: i64) {
        self.0[size as usize] = value;
    }

    /// Adds a property and those that it implies, or says what it conflicts with.
    pub fn add(&mut self, property: Property) -> Result<(), String> {
        let mut implied = vec![property];
        while let Some(next) = implied.pop() {
            let stated = PROPERTIES.iter().find(|row| row.2 == next.word() && self.has(row.0));
            if let Some((_, keyword, ..)) = stated.filter(|row| row.0 != next) {
                return Err(format!("{} conflicts with {keyword}", property.keyword()));
            }
            self.replace(next);
            implied.extend(PROPERTIES[next as usize - 1].3);
        }
        Ok(())
    }

    /// Adds a property in place of any other answer to its question.
    pub fn replace(&mut self, property: Property) {
        self.0[property.word()] = property as i64;
    }

    /// Adds a property if its question is still open.
    pub fn default_to(&mut self, property: Property) {
        if self.0[property.word()] == 0 {
            self.replace(property);
        }
    }

    pub fn merge(&mut self, other: &Self) -> Result<(), String> {
        PROPERTIES.iter().filter(|row| other.has(row.0)).try_for_each(|row| self.add(row.0))?;
        for (size, keyword) in SIZES {
            match (self.size(size), other.size(size)) {
                (Some(own), Some(other)) if own != other => {
                    return Err(format!("{keyword}({other}) conflicts with {keyword}({own})"));
                }
                (_, Some(other)) => self.set_size(size, other as i64),
                (_, None) => {}
            }
        }
        Ok(())
    }
}
