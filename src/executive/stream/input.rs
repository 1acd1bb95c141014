//! Where GET reads from: a file of lines, or a string. Both are cut into fields here.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use super::output::OutputFile;
use super::{keyword, oncode, wrong_for_string};
use crate::executive::condition::Raised;
use crate::executive::file::Label;
use crate::executive::file::reader::{Mark, Reader};
use crate::executive::request::Served;
use crate::executive::units::BLANK;
use crate::segment::attributes::{Attributes, Property, Size};
use crate::segment::convention::Condition;
use crate::value::FormatKind;

pub const COMMA: u16 = b',' as u16;
const SEMICOLON: u16 = b';' as u16;
const EQUALS: u16 = b'=' as u16;

#[inline]
fn is_among(unit: u16, bytes: &[u8]) -> bool {
    bytes.iter().any(|&byte| unit == u16::from(byte))
}

#[inline]
pub fn is_quote(unit: u16) -> bool {
    is_among(unit, b"'\"")
}

#[inline]
pub fn is_blank(unit: u16) -> bool {
    is_among(unit, b" \t\x0c\r")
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
    /// For COPY: the lines that have been left behind, and where this one's part begins.
    pub passed: Option<(Vec<Vec<u16>>, usize)>,
}

impl Line {
    fn spend(&mut self) {
        if let (Some((lines, start)), false) = (&mut self.passed, self.spent) {
            lines.push(self.text[std::mem::take(start)..].to_vec());
        }
        self.spent = true;
    }
}

/// How far a tentative read has gone.
#[derive(Clone, Copy)]
enum Trial {
    None,
    InLine,
    /// It has fetched a line, and the one that it began in has been put aside.
    Beyond(Mark),
}

pub struct InputFile<'a> {
    label: Label,
    /// Several files may share standard input.
    pub reader: Rc<RefCell<Reader<'a>>>,
    /// What a short line is padded to, as a card would be.
    width: usize,
    /// Whether the file is records of that width with no line ends, once that is known.
    is_unbroken: Option<bool>,
    line: Line,
    trial: Trial,
    aside: Vec<u16>,
}

impl<'a> InputFile<'a> {
    pub fn new(label: Label, reader: Rc<RefCell<Reader<'a>>>, attributes: &Attributes) -> Self {
        let width = attributes.size(Size::Record).filter(|_| attributes.has(Property::Fixed));
        let line = Line { spent: true, ..Line::default() };
        Self {
            label,
            reader,
            width: width.unwrap_or(0),
            is_unbroken: width.is_none().then_some(false),
            line,
            trial: Trial::None,
            aside: Vec::new(),
        }
    }

    /// The reader. A prompt is shown before anything is waited for.
    pub fn prompted(&self, prompt: &mut OutputFile) -> Served<RefMut<'_, Reader<'a>>> {
        let reader = self.reader.borrow_mut();
        if self.label.path.is_none() && reader.may_wait() {
            prompt.flush()?;
        }
        Ok(reader)
    }

    /// Does `work`, which fails if it needs more than the reader's buffer holds. If it fails, the
    /// file is put back as it was.
    #[inline(always)]
    pub fn tentatively(
        &mut self,
        prompt: &mut OutputFile<'a>,
        work: impl FnOnce(&mut Source) -> Option<()>,
    ) -> Option<()> {
        let Line { position, spent, exhausted, comma_due, .. } = self.line;
        self.trial = Trial::InLine;
        let done = work(&mut Source::File { file: self, prompt });
        if let Trial::Beyond(mark) = std::mem::replace(&mut self.trial, Trial::None) {
            self.reader.borrow_mut().release(mark, done.is_none());
            if done.is_none() {
                std::mem::swap(&mut self.line.text, &mut self.aside);
            }
        }
        if done.is_none() {
            let text = std::mem::take(&mut self.line.text);
            self.line = Line { text, position, spent, exhausted, comma_due, passed: None };
        }
        done
    }

    /// Fetches the next line, if there is one.
    fn fetch(&mut self, prompt: &mut OutputFile) -> Served<bool> {
        match self.trial {
            Trial::None => drop(self.prompted(prompt)?),
            Trial::InLine => {
                let Some(mark) = self.reader.borrow_mut().hold() else { return Ok(false) };
                std::mem::swap(&mut self.line.text, &mut self.aside);
                self.trial = Trial::Beyond(mark);
            }
            Trial::Beyond(_) => {}
        }
        let mut reader = self.reader.borrow_mut();
        let unreadable = |error| self.label.unreadable(error);
        if self.is_unbroken.is_none() {
            self.is_unbroken = Some(reader.is_unbroken(self.width).map_err(unreadable)?);
        }
        let text = match self.is_unbroken {
            Some(true) => reader.bytes(self.width).map(|it| (!it.is_empty()).then_some(it)),
            _ => reader.line().map(|line| line.map(|(text, _)| text)),
        };
        let Some(text) = text.map_err(unreadable)? else { return Ok(false) };
        self.line.text.clear();
        self.line.text.extend(text.iter().map(|&byte| u16::from(byte)));
        self.line.text.resize(text.len().max(self.width), BLANK);
        (self.line.position, self.line.spent, self.line.exhausted) = (0, false, false);
        Ok(true)
    }
}

pub enum Source<'s, 'a> {
    File { file: &'s mut InputFile<'a>, prompt: &'s mut OutputFile<'a> },
    String(&'s mut Line),
}

impl Source<'_, '_> {
    #[inline]
    pub fn line(&mut self) -> &mut Line {
        match self {
            Self::File { file, .. } => &mut file.line,
            Self::String(line) => line,
        }
    }

    /// The next character of the line.
    #[inline]
    fn peek(&mut self) -> Option<u16> {
        let line = self.line();
        line.text.get(line.position).copied().filter(|_| !line.spent)
    }

    /// Whether there is a line that is not spent.
    fn has_line(&mut self) -> Served<bool> {
        match self {
            Self::File { file, prompt } => Ok(!file.line.spent || file.fetch(prompt)?),
            Self::String(line) => Ok(!line.spent),
        }
    }

    /// Makes sure of a line that is not spent. Running out `inside` an item is no mere ENDFILE.
    fn need_line(&mut self, inside: bool) -> Served {
        if self.has_line()? {
            return Ok(());
        }
        Err(match self {
            Self::String(_) => {
                Raised::error(oncode::STRING_EXCEEDED, "GET STRING has run out of characters")
                    .into()
            }
            Self::File { file, .. } if inside => {
                let message = format!("{} ends inside an item", file.label);
                file.label.raise(Condition::Error, oncode::END_INSIDE_ITEM, message).into()
            }
            Self::File { file, .. } => file.label.ended(),
        })
    }

    /// Takes the next character, from whichever line has one.
    #[inline]
    fn take(&mut self, inside: bool) -> Served<u16> {
        loop {
            if let Some(unit) = self.peek() {
                self.line().position += 1;
                return Ok(unit);
            }
            self.line().spend();
            self.need_line(inside)?;
        }
    }

    /// The next `width` characters, which run on over line ends.
    pub fn field(&mut self, width: usize) -> Served<Vec<u16>> {
        self.line().comma_due = false;
        // Blanks at the end of the file begin no item.
        let (mut field, mut is_begun) = (Vec::with_capacity(width), false);
        while field.len() < width {
            let start = field.len();
            field.push(self.take(is_begun)?);
            let line = self.line();
            let more = (width - field.len()).min(line.text.len() - line.position);
            field.extend_from_slice(&line.text[line.position..][..more]);
            line.position += more;
            is_begun =
                is_begun || field.len() < width && !field[start..].iter().copied().all(is_blank);
        }
        Ok(field)
    }

    /// The rest of the line, or the next line if this one has been read to its end.
    pub fn rest_of_line(&mut self) -> Served<Vec<u16>> {
        let line = self.line();
        if line.exhausted || line.position > 0 && line.position == line.text.len() {
            line.spend();
        }
        self.need_line(false)?;
        let line = self.line();
        let rest = line.text[line.position..].to_vec();
        (line.position, line.exhausted, line.comma_due) = (line.text.len(), true, false);
        Ok(rest)
    }

    /// A constant as it is written: up to a blank or one of `ends`, outside quotes.
    #[inline]
    fn constant(&mut self, first: u16, ends: &[u8]) -> Served<Vec<u16>> {
        let mut quoted = is_quote(first);
        let line = self.line();
        let rest = if quoted { &[] } else { &line.text[line.position..] };
        let plain =
            rest.iter().take_while(|&&unit| !is_among(unit, ends) && !is_blank(unit)).count();
        let mut item = Vec::with_capacity(1 + plain);
        item.push(first);
        item.extend_from_slice(&rest[..plain]);
        line.position += plain;
        while quoted || self.peek().is_some_and(|unit| !is_among(unit, ends) && !is_blank(unit)) {
            let unit = self.take(true)?;
            quoted ^= unit == first && is_quote(first);
            item.push(unit);
        }
        Ok(item)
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
        let item = self.constant(first, b",")?;
        let separator = self.peek();
        let line = self.line();
        line.position += usize::from(separator.is_some());
        line.comma_due = separator != Some(COMMA);
        Ok(item)
    }

    /// Passes blanks and line ends, and looks at what comes next, if anything does.
    fn look(&mut self) -> Served<Option<u16>> {
        while self.has_line()? {
            match self.peek() {
                Some(unit) if is_blank(unit) => self.line().position += 1,
                Some(unit) => return Ok(Some(unit)),
                None => self.line().spend(),
            }
        }
        Ok(None)
    }

    /// The next `name=value` without its blanks, or none after a semicolon. The end of the data
    /// does for a semicolon, once the statement has `started`.
    pub fn assignment(&mut self, started: bool) -> Served<Option<Vec<u16>>> {
        self.line().comma_due = false;
        let (mut text, mut depth) = (Vec::new(), 0);
        loop {
            let is_spaced = self.peek().is_none_or(is_blank);
            let next = self.look()?;
            let is_joined = |unit| is_among(unit, b"=(.") || text.last() == Some(&b'.'.into());
            match next {
                None if text.is_empty() && !started => return self.need_line(false).map(|()| None),
                None if text.is_empty() => return Ok(None),
                Some(SEMICOLON) if text.is_empty() => return self.take(true).map(|_| None),
                Some(COMMA) if text.is_empty() => self.line().position += 1,
                None | Some(SEMICOLON) => break,
                Some(COMMA) if depth == 0 => break,
                Some(unit) if is_spaced && depth == 0 && !text.is_empty() && !is_joined(unit) => {
                    break;
                }
                Some(EQUALS) => {
                    text.push(self.take(true)?);
                    if self.look()?.is_some_and(|unit| !is_among(unit, b",;")) {
                        let first = self.take(true)?;
                        text.extend(self.constant(first, b",;")?);
                    }
                    break;
                }
                Some(unit) => {
                    depth += i64::from(is_among(unit, b"(")) - i64::from(is_among(unit, b")"));
                    text.push(self.take(true)?);
                }
            }
        }
        Ok(Some(text))
    }

    /// Obeys X, SKIP or COLUMN.
    pub fn control(&mut self, kind: FormatKind, count: i64) -> Served {
        match (kind, &*self) {
            (FormatKind::X, _) => (0..count).try_for_each(|_| self.take(true).map(drop)),
            (_, Self::String(_)) => Err(wrong_for_string(kind)),
            (FormatKind::Skip, _) => (0..count.max(1)).try_for_each(|_| self.skip_line()),
            (FormatKind::Column, _) => {
                let before = usize::try_from(count - 1).unwrap_or(0);
                let line = self.line();
                if line.exhausted || line.position > before {
                    line.spend();
                }
                self.need_line(false)?;
                let line = self.line();
                line.position = before.min(line.text.len());
                Ok(())
            }
            (_, Self::File { file, .. }) => {
                Err(file.label.misused(&keyword(kind), "is open as INPUT"))
            }
        }
    }

    fn skip_line(&mut self) -> Served {
        self.need_line(false)?;
        self.line().spend();
        Ok(())
    }
}
