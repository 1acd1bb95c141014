//! A host file that is being read: as bytes, or as lines however an editor has saved them.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use crate::limits::DATA_LINE;
use crate::signal;

pub const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// The byte-order marks of UTF-16, each with the way to read its units.
const UTF16_MARKS: [(&[u8], Unit); 2] =
    [(b"\xff\xfe", u16::from_le_bytes), (b"\xfe\xff", u16::from_be_bytes)];
const CONTROL_Z: u8 = 0x1a;
const CHUNK_BYTES: usize = 1 << 15;

type Unit = fn([u8; 2]) -> u16;

/// Whether a file that began with these bytes would seem to have a byte-order mark.
pub fn begins_as_mark(bytes: &[u8]) -> bool {
    bytes.starts_with(UTF8_MARK) || UTF16_MARKS.iter().any(|(mark, _)| bytes.starts_with(mark))
}

/// The start of a file.
pub struct Sample<'r> {
    pub bytes: &'r [u8],
    /// The length of the whole, if that is known.
    pub length: Option<u64>,
}

/// How far a reader had got when it was held.
#[derive(Clone, Copy)]
pub struct Mark {
    used: usize,
    count: u64,
}

pub struct Reader<'a> {
    source: Box<dyn Read + 'a>,
    /// The length of an ordinary file.
    length: Option<u64>,
    buffer: Vec<u8>,
    /// How much of the buffer has been used.
    used: usize,
    /// The end of the file stays so, even at a terminal.
    drained: bool,
    /// While this is set, whatever would need more from the host fails.
    is_held: bool,
    /// LF, or CR in a file that has those and no LF at its start.
    line_end: u8,
    /// How many lines or records have been read.
    pub count: u64,
}

impl<'a> Reader<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Self {
        let (buffer, drained, is_held) = (Vec::new(), false, false);
        Self { source, length: None, buffer, used: 0, drained, is_held, line_end: b'\n', count: 0 }
    }

    pub fn of_file(file: std::fs::File) -> Self {
        match file.metadata() {
            Ok(found) if found.is_file() => Self::new(Box::new(file)).with_length(found.len()),
            _ => Self::new(Box::new(file)),
        }
    }

    pub fn with_length(self, length: u64) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Looks ahead by at least a few records of `size` bytes. A pipe or a terminal that pauses
    /// after a line may be waiting for an answer, so what it has given is taken for the whole.
    pub fn sample(&mut self, size: usize) -> io::Result<Sample<'_>> {
        let wanted = CHUNK_BYTES.max(4 * size);
        while self.waiting().len() < wanted
            && (self.length.is_some() || !self.waiting().ends_with(b"\n"))
            && self.fill()?
        {}
        let bytes = self.waiting();
        let length = if bytes.len() < wanted { Some(bytes.len() as u64) } else { self.length };
        Ok(Sample { bytes, length })
    }

    /// Whether what is left is whole records of `size` bytes, with no line end among them.
    pub fn is_unbroken(&mut self, size: usize) -> io::Result<bool> {
        let Sample { bytes, length } = self.sample(size)?;
        Ok(length.is_none_or(|length| length.is_multiple_of(size as u64))
            && memchr::memchr2(b'\n', b'\r', bytes).is_none()
            && !begins_as_mark(bytes))
    }

    /// Confines the reader to its buffer, so that what it reads can be unread. That cannot be done
    /// before the first line, which settles how the rest are read.
    #[inline]
    pub fn hold(&mut self) -> Option<Mark> {
        self.is_held = self.count > 0;
        self.is_held.then_some(Mark { used: self.used, count: self.count })
    }

    #[inline]
    pub fn release(&mut self, mark: Mark, unreads: bool) {
        self.is_held = false;
        if unreads {
            (self.used, self.count) = (mark.used, mark.count);
        }
    }

    /// Does `work` within the buffer, and unreads what it has read if it fails.
    #[inline(always)]
    pub fn tentatively(&mut self, work: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let (mark, done) = (self.hold()?, work(self));
        self.release(mark, done.is_none());
        done
    }

    #[inline]
    fn waiting(&self) -> &[u8] {
        &self.buffer[self.used..]
    }

    /// Whether reading a line may have to wait.
    pub fn may_wait(&self) -> bool {
        !self.waiting().contains(&self.line_end)
    }

    /// Reads once from the host, and says whether that brought anything.
    #[cold]
    fn fill(&mut self) -> io::Result<bool> {
        if self.is_held {
            return Err(ErrorKind::WouldBlock.into());
        }
        self.buffer.drain(..std::mem::take(&mut self.used));
        let kept = self.buffer.len();
        while !self.drained && self.buffer.len() == kept {
            self.buffer.resize(kept + CHUNK_BYTES, 0);
            let read = self.source.read(&mut self.buffer[kept..]);
            self.buffer.truncate(kept + read.as_ref().unwrap_or(&0));
            match read {
                Err(error) if signal::is_interruption(&error) => return Err(error),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => {
                    self.drained = self.buffer.len() == kept;
                    read?;
                }
            }
        }
        Ok(self.buffer.len() > kept)
    }

    /// Whether these bytes come next. It waits for no more than it must.
    #[inline]
    pub fn is_at(&mut self, bytes: &[u8]) -> io::Result<bool> {
        while self.waiting().len() < bytes.len()
            && bytes.starts_with(self.waiting())
            && self.fill()?
        {}
        Ok(self.waiting().starts_with(bytes))
    }

    #[inline]
    fn take(&mut self, count: usize) -> &[u8] {
        self.used += count;
        &self.buffer[self.used - count..self.used]
    }

    /// The next `count` bytes; fewer at the end.
    #[inline]
    pub fn bytes(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.waiting().len() < count && self.fill()? {}
        self.count += 1;
        Ok(self.take(count.min(self.waiting().len())))
    }

    /// The next line, and the bytes that ended it.
    #[inline]
    pub fn line(&mut self) -> io::Result<Option<(&[u8], &[u8])>> {
        if self.count == 0 {
            self.choose_encoding()?;
            self.choose_line_end()?;
        }
        let mut searched = 0;
        let length = loop {
            if let Some(at) = memchr::memchr(self.line_end, &self.waiting()[searched..]) {
                break searched + at + 1;
            }
            searched = self.waiting().len();
            if searched > DATA_LINE {
                return Err(io::Error::other("a line is too long"));
            } else if !self.fill()? {
                break searched;
            }
        };
        let whole = &self.waiting()[..length];
        let mut text = whole.strip_suffix(b"\n").unwrap_or(whole);
        text = text.strip_suffix(b"\r").unwrap_or(text);
        if text.len() == length || text == [CONTROL_Z] {
            text = &text[..text.iter().rposition(|&byte| byte != CONTROL_Z).map_or(0, |at| at + 1)];
            if text.is_empty() {
                return Ok(None);
            }
        }
        let text = text.len();
        self.count += 1;
        Ok(Some(self.take(length).split_at(text)))
    }

    /// Passes a byte-order mark. After that of UTF-16, the rest is read as UTF-8.
    #[cold]
    fn choose_encoding(&mut self) -> io::Result<()> {
        if self.is_at(UTF8_MARK)? {
            self.take(UTF8_MARK.len());
            return Ok(());
        }
        for (mark, unit) in UTF16_MARKS {
            if self.is_at(mark)? && !self.has_narrow_lines(unit)? {
                let read = Cursor::new(self.waiting()[mark.len()..].to_vec());
                let rest = std::mem::replace(&mut self.source, Box::new(io::empty()));
                let source = BufReader::new(Box::new(read.chain(rest)) as Box<dyn Read>);
                *self = Self::new(Box::new(Utf16 { source, unit }));
                break;
            }
        }
        Ok(())
    }

    /// Whether the lines end as those of UTF-16 cannot, so that a seeming mark is only data.
    fn has_narrow_lines(&mut self, unit: Unit) -> io::Result<bool> {
        let is_line_end = |&pair: &[u8; 2]| matches!(unit(pair), 0x0a | 0x0d);
        while !self.waiting().as_chunks().0.iter().any(is_line_end) {
            if self.waiting().len() >= CHUNK_BYTES {
                return Ok(self.waiting().contains(&b'\n'));
            } else if !self.fill()? {
                return Ok(self.waiting().ends_with(b"\n"));
            }
        }
        Ok(false)
    }

    /// Among lines that end in LF, a CR is data: SKIP(0) writes one.
    #[cold]
    fn choose_line_end(&mut self) -> io::Result<()> {
        while self.may_wait() && self.waiting().len() < CHUNK_BYTES && self.fill()? {}
        if self.may_wait() && self.waiting().contains(&b'\r') {
            self.line_end = b'\r';
        }
        Ok(())
    }

    /// Copies all that is left.
    pub fn copy_to(&mut self, sink: &mut impl io::Write) -> io::Result<()> {
        while !self.waiting().is_empty() || self.fill()? {
            sink.write_all(self.take(self.waiting().len()))?;
        }
        Ok(())
    }
}

struct Utf16<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    unit: Unit,
}

impl Utf16<'_> {
    fn next_unit(&mut self) -> io::Result<Option<u16>> {
        let mut pair = [0; 2];
        match self.source.read_exact(&mut pair) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
            read => read.map(|()| Some((self.unit)(pair))),
        }
    }
}

impl Read for Utf16<'_> {
    /// The buffer must have room for two characters.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        const HIGH_SURROGATES: std::ops::Range<u16> = 0xd800..0xdc00;
        let mut filled = 0;
        self.source.fill_buf()?;
        while filled + 8 <= buffer.len() && !self.source.buffer().is_empty() {
            let Some(first) = self.next_unit()? else { break };
            let second = if HIGH_SURROGATES.contains(&first) { self.next_unit()? } else { None };
            for decoded in char::decode_utf16([first].into_iter().chain(second)) {
                let character = decoded.unwrap_or(char::REPLACEMENT_CHARACTER);
                filled += character.encode_utf8(&mut buffer[filled..]).len();
            }
        }
        Ok(filled)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives one byte at a time, as a slow pipe may.
    struct Trickle<'a>(&'a [u8]);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }

    #[test]
    fn every_way_of_saving_gives_the_same_lines() {
        let wide = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            "\u{feff}a\t\u{1d11e}\r\n\r\nb\r\n".encode_utf16().flat_map(bytes).collect()
        };
        let narrow = [
            "a\t\u{1d11e}\n\nb\n",
            "a\t\u{1d11e}\n\nb",
            "a\t\u{1d11e}\r\rb\r",
            "\u{feff}a\t\u{1d11e}\r\n\r\nb\r\n\x1a",
            "a\t\u{1d11e}\n\nb\x1a\x1a",
            "a\t\u{1d11e}\n\nb\n\x1a\r\n",
        ];
        let files = narrow.map(Vec::from).into_iter();
        for file in files.chain([wide(u16::to_le_bytes), wide(u16::to_be_bytes)]) {
            for source in [Box::new(&file[..]) as Box<dyn Read>, Box::new(Trickle(&file))] {
                let mut reader = Reader::new(source);
                let next = || Some(String::from_utf8(reader.line().unwrap()?.0.to_vec()).unwrap());
                let lines: Vec<_> = std::iter::from_fn(next).collect();
                assert_eq!(lines, ["a\t\u{1d11e}", "", "b"], "{file:?}");
            }
        }
    }
}
