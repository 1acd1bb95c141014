//! Records in an ordinary host file: lines, or runs of bytes.
//!
//! A record that could not be read back from those is *escaped*: it is a line of octal digits after
//! a mark. The two kinds may be mixed in one file.

use std::fs::{self, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::image::Record;
use crate::executive::file::reader::Reader;
use crate::segment::attributes::{Attributes, Property, Size};

/// Followed by the version and a colon.
const ESCAPE: &[u8] = b"\x10PL1108-RECORD-";
const VERSION: &[u8] = b"1:";
const DIGITS: usize = 3;

#[derive(Clone, Copy)]
pub enum Layout {
    /// A `literal` file is known to be text, so that a line end in a record is meant as one.
    Lines { ending: &'static [u8], literal: bool },
    /// With the size of a record, if that is not left to the variable.
    Bytes(Option<usize>),
}

impl Layout {
    pub fn of(attributes: &Attributes) -> Self {
        if attributes.has(Property::Fixed) || attributes.has(Property::Undefined) {
            return Self::Bytes(attributes.size(Size::Record));
        }
        let ending: &[u8] = if attributes.has(Property::CrLf) { b"\r\n" } else { b"\n" };
        Self::Lines { ending, literal: attributes.has(Property::Text) }
    }

    /// The next record. `wanted` is its size if nothing else gives one. What the file held for it
    /// is added to `original`.
    pub fn read(
        self,
        reader: &mut Reader,
        wanted: usize,
        original: Option<&mut Vec<u8>>,
    ) -> io::Result<Option<Record>> {
        let (text, ending) = match self {
            Self::Bytes(size) if !reader.is_at(ESCAPE)? => {
                let bytes = reader.bytes(size.unwrap_or(wanted).max(1))?;
                original.into_iter().for_each(|original| original.extend(bytes));
                return Ok((!bytes.is_empty()).then(|| Record::of_bytes(bytes)));
            }
            _ => match reader.line()? {
                Some(line) => line,
                None => return Ok(None),
            },
        };
        original.into_iter().for_each(|original| original.extend([text, ending].concat()));
        match text.strip_prefix(ESCAPE) {
            Some(escaped) => unescape(escaped).map(Some),
            None => Ok(Some(Record::of_bytes(text))),
        }
    }

    pub fn encode(self, record: &Record) -> Vec<u8> {
        let ends_a_line =
            |bytes: &[u8]| bytes.contains(&b'\n') || bytes.ends_with(b"\r") || bytes == b"\x1a";
        match (record.bytes().filter(|bytes| !bytes.starts_with(ESCAPE)), self) {
            (Some(bytes), Self::Bytes(_)) => bytes,
            (Some(mut bytes), Self::Lines { ending, literal })
                if literal || !ends_a_line(&bytes) =>
            {
                bytes.extend(ending);
                bytes
            }
            _ => {
                let digits = |unit: &u16| [6, 3, 0].map(|shift| b'0' + (unit >> shift & 7) as u8);
                let mut bytes = [ESCAPE, VERSION].concat();
                bytes.extend(record.units.iter().flat_map(digits).chain([b'\n']));
                bytes
            }
        }
    }
}

fn unescape(text: &[u8]) -> io::Result<Record> {
    let Some(digits) = text.strip_prefix(VERSION) else {
        return Err(io::Error::other("a binary record is of an unknown version"));
    };
    if !digits.len().is_multiple_of(DIGITS) || !digits.iter().all(|it| (b'0'..=b'7').contains(it)) {
        return Err(io::Error::other("a binary record is damaged"));
    }
    let unit = |digits: &[u8]| digits.iter().fold(0, |all, it| all << 3 | u16::from(it - b'0'));
    Ok(Record { units: digits.chunks(DIGITS).map(unit).collect(), binary: true })
}

/// A new file beside `path`, to take its place when it is complete.
pub fn draft_of(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let create =
        |draft: &Path| OpenOptions::new().read(true).write(true).create_new(true).open(draft);
    let draft = tempfile::Builder::new().prefix(".pl1108-").make_in(folder, create)?;
    if let Ok(old) = fs::metadata(path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
}

/// A file that is open for UPDATE. It is copied as it is read, so that a record may change its
/// length or go, and the copy takes its place at CLOSE.
pub struct Updater {
    path: PathBuf,
    reader: Reader<'static>,
    copy: BufWriter<NamedTempFile>,
    /// What is to be copied for the record that was last read.
    current: Vec<u8>,
    changed: bool,
}

impl Updater {
    pub fn new(path: &Path, reader: Reader<'static>) -> io::Result<Self> {
        let path = fs::canonicalize(path)?;
        if !OpenOptions::new().write(true).open(&path)?.metadata()?.is_file() {
            return Err(io::Error::other("only an ordinary file can be updated"));
        }
        let copy = BufWriter::new(draft_of(&path)?);
        Ok(Self { path, reader, copy, current: Vec::new(), changed: false })
    }

    pub fn read(&mut self, layout: Layout, wanted: usize) -> io::Result<Option<Record>> {
        self.copy.write_all(&self.current)?;
        self.current.clear();
        layout.read(&mut self.reader, wanted, Some(&mut self.current))
    }

    /// Replaces the record that was last read, or deletes it. A line keeps its kind of ending.
    pub fn replace(&mut self, mut layout: Layout, record: Option<&Record>) {
        if let Layout::Lines { ending, .. } = &mut layout
            && self.current.ends_with(b"\r\n")
        {
            *ending = b"\r\n";
        }
        self.current = record.map(|record| layout.encode(record)).unwrap_or_default();
        self.changed = true;
    }

    pub fn count(&self) -> u64 {
        self.reader.count
    }

    pub fn close(mut self) -> io::Result<()> {
        if !self.changed {
            return Ok(());
        }
        self.copy.write_all(&self.current)?;
        self.reader.copy_to(&mut self.copy)?;
        drop(self.reader);
        let copy = self.copy.into_inner()?;
        copy.as_file().sync_all()?;
        copy.persist(&self.path).map(drop).map_err(|failure| failure.error)
    }
}
