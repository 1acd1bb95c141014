//! Format lists, and the table of words in which the compiler hands one to the executive.
//!
//! A table holds no address. Each entry is a header word, with a tag in its left half and a number
//! in its right, and then its operands:
//!
//! | Tag | Number | Operands |
//! | --- | --- | --- |
//! | A `FormatKind` | how many values follow | the values |
//! | `FormatKind::P` | the words of the picture | a length, then the characters |
//! | `GROUP` | the offset of the entry after the group | the count |
//! | `GROUP_END` | the offset of the group's first entry | |
//! | `LIST_END` | | |
//!
//! `FormatKind::C` has no operands. The two entries after it are for the two parts.

use serde::{Deserialize, Serialize};

use super::Picture;
use crate::isa::Word;

const GROUP: u32 = 0o100;
const GROUP_END: u32 = 0o101;
const LIST_END: u32 = 0o102;

numbered! {
    FormatKind {
        A,
        B,
        E,
        F,
        P,
        L,
        X,
        Column,
        Skip,
        Line,
        Page,
        C,
        B2,
        B3,
        B4,
    }
}

impl FormatKind {
    /// Whether the item transmits a value, as against moving about the file.
    pub fn is_data(self) -> bool {
        matches!(self, Self::A | Self::E | Self::F | Self::P | Self::L)
            || self.digit_bits().is_some()
    }

    /// For the B items, how many bits a digit stands for.
    pub fn digit_bits(self) -> Option<usize> {
        [Self::B, Self::B2, Self::B3, Self::B4]
            .iter()
            .position(|&kind| kind == self)
            .map(|at| at + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FormatValue {
    Constant(i64),
    /// The number to give the format list's thunk.
    Expression(u32),
}

impl FormatValue {
    fn encode(self) -> Word {
        Word::from_i64(match self {
            Self::Constant(value) => 2 * value.clamp(-Word::MAX / 2, Word::MAX / 2),
            Self::Expression(number) => 2 * i64::from(number) + 1,
        })
    }

    pub fn decode(word: Word) -> Self {
        match word.to_i64() {
            odd if odd & 1 == 1 => Self::Expression((odd / 2) as u32),
            even => Self::Constant(even / 2),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum FormatItem {
    /// At most three arguments; only P has a picture.
    Item {
        kind: FormatKind,
        arguments: Vec<FormatValue>,
        picture: Option<Picture>,
    },
    Group {
        count: FormatValue,
        items: Vec<FormatItem>,
    },
}

/// The header of an entry in a table. Offsets count from the table's first word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormatEntry {
    Item { kind: FormatKind, operands: u32 },
    Group { after: u32 },
    GroupEnd { first: u32 },
    ListEnd,
}

impl FormatEntry {
    fn encode(self) -> Word {
        match self {
            Self::Item { kind, operands } => Word::from_halves(kind as u32, operands),
            Self::Group { after } => Word::from_halves(GROUP, after),
            Self::GroupEnd { first } => Word::from_halves(GROUP_END, first),
            Self::ListEnd => Word::from_halves(LIST_END, 0),
        }
    }

    pub fn decode(header: Word) -> Option<Self> {
        let number = header.low_half();
        Some(match header.high_half() {
            GROUP => Self::Group { after: number },
            GROUP_END => Self::GroupEnd { first: number },
            LIST_END => Self::ListEnd,
            tag => Self::Item { kind: FormatKind::from_number(tag.into())?, operands: number },
        })
    }
}

pub fn encode_format(items: &[FormatItem]) -> Vec<Word> {
    let mut table = Vec::new();
    items.iter().for_each(|item| item.encode(&mut table));
    table.push(FormatEntry::ListEnd.encode());
    table
}

impl FormatItem {
    fn encode(&self, table: &mut Vec<Word>) {
        let header = table.len();
        table.push(Word::ZERO);
        table[header] = match self {
            Self::Item { kind, arguments, picture } => {
                match picture {
                    Some(picture) => table.extend(picture.words()),
                    None => table.extend(arguments.iter().map(|argument| argument.encode())),
                }
                FormatEntry::Item { kind: *kind, operands: (table.len() - header - 1) as u32 }
            }
            Self::Group { count, items } => {
                table.push(count.encode());
                items.iter().for_each(|item| item.encode(table));
                table.push(FormatEntry::GroupEnd { first: header as u32 + 2 }.encode());
                FormatEntry::Group { after: table.len() as u32 }
            }
        }
        .encode();
    }
}
