//! Source files, spans and diagnostics.
//!
//! A file's text is what [`plain_text`] made of its bytes. A span is a range of that text, and a
//! string constant holds the bytes that it has there.

mod characters;
mod code_pages;
mod diagnostic;
mod ebcdic;
mod encoding;
mod include;
mod json;
pub mod nine_bit;
mod printable;
mod problem;
mod render;

use std::collections::BTreeMap;
use std::ops::{Index, Range};

use serde::{Deserialize, Serialize};

use crate::arena::{Arena, ids};

pub use characters::{Character, Margins, characters};
pub use diagnostic::{Diagnostic, Severity};
pub use encoding::{CARD, Encoding, plain_text};
pub use include::{HostIncludes, IncludeError, IncludedFile, Includes};
pub use json::{render_json, render_json_error, render_json_unplaced};
pub use printable::{printable, printable_lines};
pub use problem::Problem;
pub use render::{render, render_in_colour};

ids! {
    /// One reading of a file: a file that is included twice has two ids.
    FileId,
}

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// From the start of this span to the end of `last`, if they lie in one file.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file { Span { end: last.end.max(self.end), ..self } } else { self }
    }

    /// The empty span just before this one.
    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The empty span just after this one.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A place as an editor counts it: lines and characters, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the user gave it, or as the search for an include file formed it.
    pub path: String,
    pub text: Vec<u8>,
    /// The %INCLUDE that brought the file in.
    pub included_at: Option<Span>,
    line_starts: Vec<usize>,
}

impl SourceFile {
    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// The byte range of a line, counted from 1, without its line end. Empty past the last line.
    pub fn line_range(&self, line: u32) -> Range<usize> {
        let start_of = |index| self.line_starts.get(index).copied().unwrap_or(self.text.len());
        let start = start_of((line as usize).saturating_sub(1));
        let text = &self.text[start..start_of(line as usize)];
        start..start + text.strip_suffix(b"\n").unwrap_or(text).len()
    }

    /// A line, counted from 1, for showing to the user.
    pub fn line(&self, line: u32) -> String {
        decode(&self.text[self.line_range(line)])
    }

    /// The number of the line that holds a byte.
    pub fn line_at(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset).max(1) as u32
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.line_at(offset);
        let before = self.text.get(self.line_starts[line as usize - 1]..offset).unwrap_or_default();
        let characters = str::from_utf8(before).map_or(before.len(), |text| text.chars().count());
        Position { line, column: characters as u32 + 1 }
    }
}

/// What the preprocessor put in place of a reference, whose span all the new tokens have.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub name: String,
    /// The start of the new text, unless it is blank or a loop has made several.
    pub text: Option<String>,
    pub defined_at: Span,
}

/// The files of one compilation. The first is the main file.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Arena<FileId, SourceFile>,
    expansions: BTreeMap<Span, Expansion>,
}

impl Sources {
    pub fn add(&mut self, path: String, text: Vec<u8>, included_at: Option<Span>) -> FileId {
        let later_lines = memchr::memchr_iter(b'\n', &text).map(|at| at + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        self.files.push(SourceFile { path, text, included_at, line_starts })
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        self.files.iter()
    }

    pub fn note_expansion(&mut self, reference: Span, expansion: Expansion) {
        let noted = self.expansions.entry(reference).or_insert_with(|| expansion.clone());
        noted.text.take_if(|text| Some(&*text) != expansion.text.as_ref());
    }

    /// The expansion that the whole of `span` lies in.
    fn expansion_at(&self, span: Span) -> Option<&Expansion> {
        let (reference, expansion) =
            self.expansions.range(..=Span { end: u32::MAX, ..span }).next_back()?;
        (reference.file == span.file && span.end <= reference.end).then_some(expansion)
    }

    /// Whether the preprocessor put other text in place of that at `span`.
    pub fn is_expanded(&self, span: Span) -> bool {
        self.expansion_at(span).is_some()
    }

    /// Where a span starts.
    pub fn position(&self, span: Span) -> Position {
        self[span.file].position(span.start as usize)
    }

    /// Where a span starts, as `file:line:column`.
    pub fn location(&self, span: Span) -> String {
        let Position { line, column } = self.position(span);
        format!("{}:{line}:{column}", self[span.file].path)
    }

    /// The text of a span, for showing to the user.
    pub fn text(&self, span: Span) -> String {
        decode(self[span.file].text.get(span.range()).unwrap_or_default())
    }

    /// `span`, then the %INCLUDE that brought its file in, and so on out to the main file.
    pub fn include_chain(&self, span: Span) -> impl Iterator<Item = Span> {
        std::iter::successors(Some(span), |inner| self[inner.file].included_at)
    }
}

impl Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file]
    }
}

/// Host bytes as text: UTF-8 if they are that, and otherwise Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}
