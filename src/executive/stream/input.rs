//! Where GET reads from: a file of lines, or a string. Both are cut into fields here.

use std::io::{BufRead, BufReader, Read};

use super::output::OutputFile;
use super::{keyword, misused, oncode};
use crate::executive::condition::Raised;
use crate::executive::request::Served;
use crate::segment::convention::Condition;
use crate::value::FormatKind;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const COMMA: u16 = b',' as u16;

pub fn is_quote(unit: u16) -> bool {
    unit == u16::from(b'\'') || unit == u16::from(b'"')
}

fn is_blank(unit: u16) -> bool {
    unit == u16::from(b' ') || unit == u16::from(b'\t')
}

/// The line that is being read. A string is one line.
#[derive(Default)]
pub struct Line {
    pub text: Vec<u16>,
    pub position: usize,
    /// Set when the line is done with, though the next has not been fetched.
    pub spent: bool,
    /// Set when the L format has read the line to its end, so that another L needs the next line.
    pub exhausted: bool,
    /// Set after a LIST item, until the comma that may follow it has been passed.
    pub comma_due: bool,
}

pub struct InputFile<'a> {
    pub name: &'static str,
    source: BufReader<&'a mut dyn Read>,
    line: Line,
    /// How many lines have been fetched.
    pub lines: u64,
    /// The end of the file stays so, even at a terminal.
    ended: bool,
}

impl<'a> InputFile<'a> {
    pub fn new(name: &'static str, source: &'a mut dyn Read) -> Self {
        let line = Line { spent: true, ..Line::default() };
        Self { name, source: BufReader::new(source), line, lines: 0, ended: false }
    }

    /// Fetches the next line, if there is one. A prompt is shown before anything is waited for.
    fn fetch(&mut self, prompt: &mut OutputFile) -> Served<bool> {
        if !self.source.buffer().contains(&b'\n') {
            prompt.flush()?;
        }
        let mut bytes = Vec::new();
        if !self.ended {
            self.source.read_until(b'\n', &mut bytes).map_err(|error| {
                self.ended = true;
                Raised::new(Condition::Transmit, format!("cannot read {}: {error}", self.name))
            })?;
        }
        let mut text = &bytes[..];
        if self.lines == 0 {
            text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
        }
        self.ended = !text.ends_with(b"\n");
        if text.is_empty() {
            return Ok(false);
        }
        text = text.strip_suffix(b"\n").unwrap_or(text);
        text = text.strip_suffix(b"\r").unwrap_or(text);
        self.line.text.clear();
        self.line.text.extend(text.iter().map(|&byte| u16::from(byte)));
        (self.line.position, self.line.spent, self.line.exhausted) = (0, false, false);
        self.lines += 1;
        Ok(true)
    }
}

pub enum Source<'s, 'a> {
    File { file: &'s mut InputFile<'a>, block: u32, prompt: &'s mut OutputFile<'a> },
    String(&'s mut Line),
}

impl Source<'_, '_> {
    fn line(&mut self) -> &mut Line {
        match self {
            Self::File { file, .. } => &mut file.line,
            Self::String(line) => line,
        }
    }

    /// The next character of the line.
    fn peek(&mut self) -> Option<u16> {
        let line = self.line();
        line.text.get(line.position).copied().filter(|_| !line.spent)
    }

    /// Makes sure of a line that is not spent. Running out `inside` an item is no mere ENDFILE.
    fn need_line(&mut self, inside: bool) -> Served {
        if !self.line().spent {
            return Ok(());
        }
        let Self::File { file, block, prompt } = self else {
            let message = "GET STRING has run out of characters";
            return Err(Raised::error(oncode::STRING_EXCEEDED, message).into());
        };
        if file.fetch(prompt)? {
            return Ok(());
        }
        Err(if inside {
            Raised::error(oncode::END_INSIDE_ITEM, format!("{} ends inside an item", file.name))
                .into()
        } else {
            let message = format!("there is nothing more to read from {}", file.name);
            Raised { qualifier: *block, ..Raised::new(Condition::EndFile, message) }.into()
        })
    }

    /// Takes the next character, from whichever line has one.
    fn take(&mut self, inside: bool) -> Served<u16> {
        loop {
            if let Some(unit) = self.peek() {
                self.line().position += 1;
                return Ok(unit);
            }
            self.line().spent = true;
            self.need_line(inside)?;
        }
    }

    /// The next `width` characters, which run on over line ends.
    pub fn field(&mut self, width: usize) -> Served<Vec<u16>> {
        self.line().comma_due = false;
        (0..width).map(|index| self.take(index > 0)).collect()
    }

    /// The rest of the line, or the next line if this one has been read to its end.
    pub fn rest_of_line(&mut self) -> Served<Vec<u16>> {
        let line = self.line();
        line.spent |= line.exhausted || line.position > 0 && line.position == line.text.len();
        self.need_line(false)?;
        let line = self.line();
        let rest = line.text[line.position..].to_vec();
        (line.position, line.exhausted, line.comma_due) = (line.text.len(), true, false);
        Ok(rest)
    }

    /// The next LIST item as it is written; nothing for a null field.
    pub fn list_item(&mut self) -> Served<Vec<u16>> {
        let first = loop {
            match self.take(false)? {
                COMMA if std::mem::take(&mut self.line().comma_due) => {}
                COMMA => return Ok(Vec::new()),
                unit if is_blank(unit) => {}
                unit => break unit,
            }
        };
        let mut item = vec![first];
        let mut quoted = is_quote(first);
        while quoted || self.peek().is_some_and(|unit| unit != COMMA && !is_blank(unit)) {
            let unit = self.take(true)?;
            quoted ^= unit == first && is_quote(first);
            item.push(unit);
        }
        let separator = self.peek();
        let line = self.line();
        line.position += usize::from(separator.is_some());
        line.comma_due = separator != Some(COMMA);
        Ok(item)
    }

    /// Obeys X, SKIP or COLUMN.
    pub fn control(&mut self, kind: FormatKind, count: i64) -> Served {
        match (kind, &*self) {
            (FormatKind::X, _) => (0..count).try_for_each(|_| self.take(true).map(drop)),
            (_, Self::String(_)) => Err(misused(&keyword(kind), "a string")),
            (FormatKind::Skip, _) => (0..count.max(1)).try_for_each(|_| self.skip_line()),
            (FormatKind::Column, _) => {
                let before = usize::try_from(count - 1).unwrap_or(0);
                let line = self.line();
                line.spent |= line.exhausted || line.position > before;
                self.need_line(false)?;
                let line = self.line();
                line.position = before.min(line.text.len());
                Ok(())
            }
            (_, Self::File { file, .. }) => Err(misused(&keyword(kind), file.name)),
        }
    }

    fn skip_line(&mut self) -> Served {
        self.need_line(false)?;
        self.line().spent = true;
        Ok(())
    }
}
