//! Decides whether a file of fixed-length records holds lines or bytes.
//!
//! ENV(F) and ENV(FB) are written as bytes, with nothing between the records. But data that has
//! been typed, or fetched from a mainframe as text, has a line for each record. The start of the
//! file and its length nearly always tell which it is.

use std::io;

use super::sequential::ESCAPE;
use crate::executive::file::reader::{Reader, Sample, begins_as_mark};

/// With fewer line ends than this, they may well be data within records.
const MANY_LINES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Lines { ending: &'static [u8] },
    Bytes,
}

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Plainly(Form),
    /// It is a whole number of records and also looks like lines. This form is the likelier.
    Either(Form),
    /// It is text, but this line has this many bytes, which a record cannot hold.
    Neither {
        line: usize,
        length: usize,
    },
}

/// What a sample is like when it is read as lines.
#[derive(Default)]
struct Lines {
    /// How many have a line end.
    ended: usize,
    is_last_unended: bool,
    has_crlf: bool,
    has_controls: bool,
    shortest: usize,
    longest: usize,
    /// The number and length of the first that has more than blanks beyond the record's size.
    too_long: Option<(usize, usize)>,
}

impl Lines {
    fn of(bytes: &[u8], is_whole: bool, size: usize) -> io::Result<Self> {
        let mut lines = Self { shortest: usize::MAX, ..Self::default() };
        let mut reader = Reader::new(Box::new(bytes));
        while let Some((text, ending)) = reader.line()? {
            let is_ended = ending.iter().any(|byte| b"\r\n".contains(byte));
            let is_control = |byte: &u8| *byte < b' ' && !b"\t\x0c\r".contains(byte);
            lines.has_controls |= text.iter().any(is_control);
            if text.iter().skip(size).any(|&byte| byte != b' ') {
                lines.too_long.get_or_insert((lines.ended + 1, text.len()));
            }
            if is_ended || is_whole {
                lines.shortest = lines.shortest.min(text.len());
                lines.longest = lines.longest.max(text.len());
                lines.has_crlf |= ending == b"\r\n";
                lines.is_last_unended = !is_ended;
                lines.ended += usize::from(is_ended);
            }
        }
        Ok(lines)
    }
}

/// Escaped records look the same in both forms, and so are no evidence.
fn without_escaped_records(mut bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    while let Some(start) = memchr::memmem::find(bytes, ESCAPE) {
        plain.extend(&bytes[..start]);
        bytes = memchr::memchr(b'\n', &bytes[start..]).map_or(&[], |end| &bytes[start + end + 1..]);
    }
    [&plain, bytes].concat()
}

/// Whether every record has its line ends in the same columns, as when a program has put them there.
fn is_periodic(bytes: &[u8], size: usize) -> bool {
    let later = bytes.iter().skip(size);
    bytes.iter().zip(later).all(|(&one, &other)| (one == b'\n') == (other == b'\n'))
}

/// Judges a file whose records have `size` bytes.
pub fn judge(sample: Sample, size: usize) -> io::Result<Verdict> {
    let is_whole = sample.length == Some(sample.bytes.len() as u64);
    let bytes = without_escaped_records(sample.bytes);
    let length = match is_whole {
        true => Some(bytes.len() as u64),
        false => sample.length.filter(|_| bytes.len() == sample.bytes.len()),
    };
    // None if the length is not known.
    let divides = length.map(|length| length.is_multiple_of(size as u64));
    let lines = Lines::of(&bytes, is_whole, size)?;
    let as_lines = Form::Lines { ending: if lines.has_crlf { b"\r\n" } else { b"\n" } };
    let is_text = !lines.has_controls;

    if let Some((line, length)) = lines.too_long {
        // An editor may have put a line end after the last record.
        let is_one_run = lines.ended == 1 && !lines.is_last_unended && length.is_multiple_of(size);
        let has_lines = lines.ended > 0 && !is_one_run;
        let are_near_size = bytes.len() <= 2 * size * lines.ended;
        let ends_as_text = is_whole && !lines.is_last_unended;
        return Ok(if !is_text || !has_lines || size == 1 {
            Verdict::Plainly(Form::Bytes)
        } else if divides == Some(false) && (are_near_size || is_whole) {
            Verdict::Neither { line, length }
        } else if are_near_size || ends_as_text {
            Verdict::Either(Form::Bytes)
        } else {
            Verdict::Plainly(Form::Bytes)
        });
    }

    let is_uniform = lines.shortest == lines.longest;
    let are_full = is_uniform && lines.longest == size && size > 1 && lines.ended > 1;
    let are_many = lines.ended >= MANY_LINES && !lines.is_last_unended;
    let are_chance = !is_periodic(&bytes, size) || is_uniform && lines.longest < size / 2;
    let is_marked = begins_as_mark(&bytes) && lines.ended > 0;
    let are_likely = are_full || is_text && (is_marked || are_many && are_chance);
    Ok(match divides {
        Some(false) if is_text || !lines.is_last_unended => Verdict::Plainly(as_lines),
        None if are_likely => Verdict::Plainly(as_lines),
        _ if are_likely => Verdict::Either(as_lines),
        _ if is_text && lines.ended > 0 => Verdict::Either(Form::Bytes),
        _ => Verdict::Plainly(Form::Bytes),
    })
}

#[cfg(test)]
mod tests {
    use super::Form::Bytes;
    use super::Verdict::{Either, Neither, Plainly};
    use super::*;

    const LINES: Form = Form::Lines { ending: b"\n" };

    #[test]
    fn each_kind_of_file_gets_its_verdict() {
        let utf16 = "\u{feff}abcd\nef\n".encode_utf16().flat_map(u16::to_le_bytes);
        let escaped = [ESCAPE, b"1:777\n"].concat();
        let files: [(&[u8], Verdict); 23] = [
            (b"", Plainly(Bytes)),
            (b"abcd", Plainly(Bytes)),
            (b"abcdefgh", Plainly(Bytes)),
            (b"abcdefgh\n", Plainly(Bytes)),
            (b"abcdefghi", Plainly(Bytes)),
            (b"\0\n\0\x01\0\0\0\n", Plainly(Bytes)),
            (b"\xff\xfe\0\x01abcd", Plainly(Bytes)),
            (&b"abcd".repeat(20_000), Plainly(Bytes)),
            (&[b"abcd", &escaped[..], b"efgh"].concat(), Plainly(Bytes)),
            (b"ab", Plainly(LINES)),
            (b"abcd\nefgh", Plainly(LINES)),
            (b"abcd   \nef\n", Plainly(LINES)),
            (b"abcd\ref\r\r", Plainly(LINES)),
            (b"a\0\x01d\nefgh\n", Plainly(LINES)),
            (b"abcd\r\nef\r\n\x1a", Plainly(Form::Lines { ending: b"\r\n" })),
            (&Vec::from_iter(utf16), Plainly(LINES)),
            (&[b"abcd\n", &escaped[..]].concat(), Plainly(LINES)),
            (&b"abcd\n".repeat(20_001), Plainly(LINES)),
            (&b"abcd\n".repeat(4), Either(LINES)),
            (&b"a\nbc\n".repeat(4), Either(LINES)),
            (&b"abc\n".repeat(9), Either(Bytes)),
            (b"ab\ncde\nf", Either(Bytes)),
            (b"abcd\nefghi\n", Neither { line: 2, length: 5 }),
        ];
        for (file, verdict) in files {
            let mut reader = Reader::new(Box::new(file)).with_length(file.len() as u64);
            let shown = file[..file.len().min(40)].escape_ascii();
            assert_eq!(judge(reader.sample(4).unwrap(), 4).unwrap(), verdict, "{shown}");
        }
    }
}
