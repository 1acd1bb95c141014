//! A file as the characters that the lexer sees: decoded, and cut to the margins.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use super::SourceFile;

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
    start: u32,
    end: u32,
}

impl Character {
    /// Where the character lies in its file.
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The characters from `first_line` on. Every line ends with `\n`.
pub fn characters(file: &SourceFile, first_line: u32, margins: Option<Margins>) -> Vec<Character> {
    let Margins { left, right } = margins.unwrap_or(Margins { left: 1, right: usize::MAX });
    let mut all = Vec::with_capacity(file.text.len() + 1);
    for line in first_line..=file.line_count() {
        let range = file.line_range(line);
        let mut end = range.start as u32;
        let located = decoded(&file.text[range.clone()]).map(|(value, width)| {
            end += width as u32;
            Character { value, start: end - width as u32, end }
        });
        all.extend(located.take(right).skip(left - 1));
        all.push(Character { value: '\n', start: range.end as u32, end: range.end as u32 });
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
