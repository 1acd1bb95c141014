//! Records in an ordinary host file: lines, or runs of bytes.
//!
//! A record that could not be read back from those is *escaped*: it is a line of octal digits after
//! a mark. The two kinds may be mixed in one file.

use std::io;

use super::image::Record;
use crate::executive::file::reader::{Reader, UTF8_MARK, begins_as_mark};
use crate::executive::units::BLANK;
use crate::isa::FloatFormat;
use crate::segment::attributes::{Attributes, Property, Size};

/// Followed by the version and a colon.
pub const ESCAPE: &[u8] = b"\x10PL1108-RECORD-";
const DIGITS: usize = 3;

/// The versions differ only in the format of any floats.
fn version(format: FloatFormat) -> &'static [u8] {
    match format {
        FloatFormat::Univac => b"1:",
        FloatFormat::Ieee => b"2:",
    }
}

#[derive(Clone, Copy)]
pub enum Layout {
    Lines {
        ending: &'static [u8],
        /// Whether the file is known to be text, so that a line end in a record is meant as one.
        literal: bool,
        /// The size of the fixed-length records that the lines stand for.
        width: Option<usize>,
    },
    /// With the size of a record, if that is not left to the variable.
    Bytes(Option<usize>),
}

impl Layout {
    pub fn of(attributes: &Attributes) -> Self {
        if attributes.has(Property::Fixed) || attributes.has(Property::Undefined) {
            return Self::Bytes(attributes.size(Size::Record));
        }
        let ending: &[u8] = if attributes.has(Property::CrLf) { b"\r\n" } else { b"\n" };
        Self::Lines { ending, literal: attributes.has(Property::Text), width: None }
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
        if let Some(escaped) = text.strip_prefix(ESCAPE) {
            return unescape(escaped).map(Some);
        }
        let mut record = Record::of_bytes(text);
        if let Self::Lines { width: Some(width), .. } = self {
            let used = text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1);
            record.units.resize(used.max(width), BLANK);
        }
        Ok(Some(record))
    }

    /// What a file must have before `first`, so that its start is not lost as a byte-order mark.
    pub fn preamble(self, first: &[u8]) -> &'static [u8] {
        match self {
            Self::Lines { literal: false, .. } if begins_as_mark(first) => UTF8_MARK,
            _ => b"",
        }
    }

    /// What follows a record of these bytes, unless it must be escaped.
    #[inline]
    pub fn ending_after(self, bytes: &[u8]) -> Option<&'static [u8]> {
        let ends_a_line =
            || memchr::memchr(b'\n', bytes).is_some() || bytes.ends_with(b"\r") || bytes == b"\x1a";
        match self {
            _ if bytes.starts_with(ESCAPE) => None,
            Self::Bytes(_) => Some(b""),
            Self::Lines { ending, literal, .. } => (literal || !ends_a_line()).then_some(ending),
        }
    }

    pub fn encode(self, record: &Record) -> Vec<u8> {
        if let Some(bytes) = record.bytes()
            && let Some(ending) = self.ending_after(&bytes)
        {
            return [&bytes, ending].concat();
        }
        let digits = |unit: &u16| [6, 3, 0].map(|shift| b'0' + (unit >> shift & 7) as u8);
        let digits: Vec<[u8; DIGITS]> = record.units.iter().map(digits).collect();
        [ESCAPE, version(record.float_format), digits.as_flattened(), b"\n"].concat()
    }
}

fn unescape(text: &[u8]) -> io::Result<Record> {
    let of_version = |format| Some((format, text.strip_prefix(version(format))?));
    let Some((float_format, digits)) = FloatFormat::ALL.into_iter().find_map(of_version) else {
        return Err(io::Error::other("a binary record is of an unknown version"));
    };
    let (triples, rest) = digits.as_chunks::<DIGITS>();
    if !rest.is_empty() || digits.iter().fold(0, |strays, it| strays | (it ^ b'0')) > 7 {
        return Err(io::Error::other("a binary record is damaged"));
    }
    let unit =
        |digits: &[u8; DIGITS]| digits.iter().fold(0, |all, it| all << 3 | u16::from(it & 7));
    Ok(Record { units: triples.iter().map(unit).collect(), binary: true, float_format })
}
