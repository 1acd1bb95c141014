//! A file as the characters that the lexer sees: decoded, and cut to the margins.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::SourceFile;
use crate::limits::SOURCE_BYTES;

/// The first and last column that hold program text, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Margins {
    pub left: usize,
    pub right: usize,
}

impl FromStr for Margins {
    type Err = String;

    /// Reads `2,72`. IBM's third number, the column for carriage control, is ignored.
    fn from_str(text: &str) -> Result<Self, String> {
        let columns: Result<Vec<usize>, _> = text.split(',').map(|it| it.trim().parse()).collect();
        match columns.as_deref() {
            Ok(&[left, right] | &[left, right, _]) if 0 < left && left <= right => {
                Ok(Self { left, right })
            }
            _ => Err("margins are a first and a last column, such as 2,72".to_owned()),
        }
    }
}

impl fmt::Display for Margins {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{},{}", self.left, self.right)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Character {
    pub value: char,
    /// Where it starts, and in the low `WIDTH_BITS` how many bytes it takes.
    place: u32,
}

const WIDTH_BITS: u32 = 3;
const _: () = assert!(SOURCE_BYTES < 1 << (u32::BITS - WIDTH_BITS));

impl Character {
    fn new(value: char, start: usize, width: usize) -> Self {
        Self { value, place: (start << WIDTH_BITS | width) as u32 }
    }

    /// Where the character lies in its file.
    pub fn bytes(self) -> Range<usize> {
        let start = (self.place >> WIDTH_BITS) as usize;
        start..start + (self.place % (1 << WIDTH_BITS)) as usize
    }
}

/// The characters from `first_line` on. Every line ends with `\n`.
pub fn characters(file: &SourceFile, first_line: u32, margins: Option<Margins>) -> Vec<Character> {
    let Margins { left, right } = margins.unwrap_or(Margins { left: 1, right: usize::MAX });
    let mut all = Vec::with_capacity(file.text.len() + 1);
    for line in first_line..=file.line_count() {
        let range = file.line_range(line);
        let (text, mut end) = (&file.text[range.clone()], range.start);
        if margins.is_none() && text.is_ascii() {
            all.extend(
                text.iter()
                    .zip(range.clone())
                    .map(|(&byte, at)| Character::new(byte.into(), at, 1)),
            );
        } else {
            let located = decoded(text).map(|(value, width)| {
                end += width;
                Character::new(value, end - width, width)
            });
            all.extend(located.take(right).skip(left - 1));
        }
        all.push(Character::new('\n', range.end, 0));
    }
    all
}

/// Each character with its width in bytes. What is not UTF-8 is Latin-1.
fn decoded(bytes: &[u8]) -> impl Iterator<Item = (char, usize)> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let utf8 = chunk.valid().chars().map(|value| (value, value.len_utf8()));
        utf8.chain(chunk.invalid().iter().map(|&byte| (char::from(byte), 1)))
    })
}
