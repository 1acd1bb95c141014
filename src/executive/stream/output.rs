//! A PRINT file: its lines, pages and tab stops, over a buffer of the host's bytes.

use std::io::{ErrorKind, Write};

use crate::executive::condition::Raised;
use crate::executive::request::{Interruption, Served};
use crate::executive::units;
use crate::segment::convention::Condition;
use crate::value::FormatKind;

const LINE_SIZE: usize = 120;
const PAGE_SIZE: usize = 60;
const TAB_WIDTH: usize = 24;
const BUFFER_BYTES: usize = 1 << 15;
const FORM_FEED: u8 = 0x0c;
const BLANK: u16 = b' ' as u16;

/// The state of the host's last line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HostLine {
    Empty,
    Begun,
    /// Ended to make way for a message, though the program has yet to end it.
    Broken,
}

pub struct OutputFile<'a> {
    pub name: &'static str,
    sink: &'a mut dyn Write,
    buffer: Vec<u8>,
    /// Set for a terminal, where nothing waits in the buffer.
    watched: bool,
    open: bool,
    line_size: usize,
    page_size: usize,
    /// Set once the program has asked for pages. Until then nothing marks where one ends.
    paged: bool,
    /// Counted from 1.
    line: usize,
    /// How many columns of the line are used.
    column: usize,
    /// The blank after a LIST item, which is written only if something follows it on the line.
    blank_owed: bool,
    host_line: HostLine,
}

impl<'a> OutputFile<'a> {
    pub fn new(name: &'static str, sink: &'a mut dyn Write, watched: bool) -> Self {
        Self {
            name,
            sink,
            buffer: Vec::new(),
            watched,
            open: false,
            line_size: LINE_SIZE,
            page_size: PAGE_SIZE,
            paged: false,
            line: 1,
            column: 0,
            blank_owed: false,
            host_line: HostLine::Empty,
        }
    }

    /// Does nothing to a file that is open.
    pub fn open(&mut self, line_size: Option<usize>, page_size: Option<usize>) {
        if !self.open {
            (self.open, self.paged, self.line) = (true, page_size.is_some(), 1);
            self.line_size = line_size.unwrap_or(LINE_SIZE);
            self.page_size = page_size.unwrap_or(PAGE_SIZE);
        }
    }

    pub fn close(&mut self) -> Served {
        self.finish_line();
        self.open = false;
        self.flush()
    }

    /// Ends the line, if it has been begun.
    fn finish_line(&mut self) {
        if self.host_line != HostLine::Empty {
            self.end_line();
        }
    }

    pub fn flush(&mut self) -> Served {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let written = self.sink.write_all(&self.buffer).and_then(|()| self.sink.flush());
        self.buffer.clear();
        written.map_err(|error| match error.kind() {
            ErrorKind::BrokenPipe => Interruption::Exit,
            _ => Raised::new(Condition::Transmit, format!("cannot write {}: {error}", self.name))
                .into(),
        })
    }

    /// Flushes. A message starts its own line on a terminal, and anywhere if it is `fatal`.
    pub fn yield_to_message(&mut self, fatal: bool) -> Served {
        if (self.watched || fatal) && self.host_line == HostLine::Begun {
            self.buffer.push(b'\n');
            self.host_line = HostLine::Broken;
        }
        self.flush()
    }

    /// Flushes, if that is due.
    fn settle(&mut self) -> Served {
        if self.watched || self.buffer.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    fn end_line(&mut self) {
        self.buffer.extend((self.host_line != HostLine::Broken).then_some(b'\n'));
        (self.column, self.blank_owed, self.host_line) = (0, false, HostLine::Empty);
        self.line += 1;
    }

    fn start_page(&mut self) {
        self.finish_line();
        self.buffer.extend(self.paged.then_some(FORM_FEED));
        (self.line, self.column, self.blank_owed) = (1, 0, false);
    }

    /// Starts the next line, and says whether that began a page that the reader can see.
    fn next_line(&mut self) -> bool {
        self.end_line();
        let full = self.line > self.page_size;
        if full {
            self.start_page();
        }
        full && self.paged
    }

    /// Writes characters, which run on over line ends.
    fn run_on(&mut self, mut text: &[u16]) {
        while !text.is_empty() {
            if self.column >= self.line_size {
                self.next_line();
            }
            let (now, later) = text.split_at(text.len().min(self.line_size - self.column));
            self.buffer.extend(units::bytes(now));
            (self.column, self.host_line, text) = (self.column + now.len(), HostLine::Begun, later);
        }
    }

    fn pay_blank(&mut self) {
        if std::mem::take(&mut self.blank_owed) {
            self.run_on(&[BLANK]);
        }
    }

    fn pad_to(&mut self, column: usize) {
        if column > self.column {
            self.buffer.resize(self.buffer.len() + column - self.column, b' ');
            (self.column, self.host_line) = (column, HostLine::Begun);
        }
    }

    pub fn put(&mut self, text: &[u16]) -> Served {
        self.pay_blank();
        self.run_on(text);
        self.settle()
    }

    /// Writes a LIST item at the next tab stop. One that must stay `whole` may need a new line.
    pub fn put_at_tab(&mut self, text: &[u16], whole: bool) -> Served {
        if self.blank_owed && self.column >= self.line_size {
            self.pay_blank();
        }
        let stop = (self.column + usize::from(self.blank_owed)).next_multiple_of(TAB_WIDTH);
        if stop >= self.line_size || whole && stop > 0 && stop + text.len() > self.line_size {
            self.next_line();
        } else {
            self.pad_to(stop);
        }
        self.run_on(text);
        (self.blank_owed, self.host_line) = (true, HostLine::Begun);
        self.settle()
    }

    /// Obeys SKIP, COLUMN, LINE or PAGE.
    pub fn control(&mut self, kind: FormatKind, count: i64) -> Served {
        let count = usize::try_from(count).unwrap_or(0);
        match kind {
            FormatKind::Skip if count == 0 => {
                self.buffer.extend((self.host_line == HostLine::Begun).then_some(b'\r'));
                (self.column, self.blank_owed) = (0, false);
            }
            FormatKind::Skip => {
                for _ in 0..count {
                    if self.next_line() {
                        break;
                    }
                    self.settle()?;
                }
            }
            FormatKind::Column => {
                let before = if count > self.line_size { 0 } else { count.saturating_sub(1) };
                if self.column + usize::from(std::mem::take(&mut self.blank_owed)) > before {
                    self.next_line();
                }
                self.pad_to(before);
            }
            FormatKind::Line => {
                let line = count.max(1);
                if line < self.line || line == self.line && self.column > 0 || line > self.page_size
                {
                    self.start_page();
                } else {
                    (self.line..line).for_each(|_| self.end_line());
                }
            }
            _ => {
                self.paged = true;
                self.start_page();
            }
        }
        self.settle()
    }
}
