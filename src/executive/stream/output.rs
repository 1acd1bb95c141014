//! A file that is being written: its lines, pages and tab stops, over a buffer of the host's bytes.
//!
//! Where a page may fill, a method is given the machine, in which it looks for an ENDPAGE on-unit.
//! If there is one it raises the condition, with the text that it has yet to write as the source.

use std::io::Write;

use super::keyword;
use crate::executive::condition::Raised;
use crate::executive::file::{Label, on_unit};
use crate::executive::request::Served;
use crate::executive::units::{self, BLANK};
use crate::machine::Machine;
use crate::segment::attributes::{Attributes, Property};
use crate::segment::convention::Condition;
use crate::signal::{self, Patience};
use crate::value::FormatKind;

const LINE_SIZE: usize = 120;
const PAGE_SIZE: usize = 60;
const TAB_WIDTH: usize = 24;
const BUFFER_BYTES: usize = 1 << 15;
const FORM_FEED: u8 = 0x0c;

/// Where to look for an ENDPAGE on-unit. With none, a new page just starts.
pub type Units<'m> = Option<&'m Machine>;

/// The state of the host's last line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum HostLine {
    Empty,
    Begun,
    /// Ended to make way for a message, though the program has yet to end it.
    Broken,
}

pub struct OutputFile<'a> {
    label: Label,
    sink: Box<dyn Write + 'a>,
    buffer: Vec<u8>,
    /// Set for a terminal, where nothing waits in the buffer.
    watched: bool,
    /// How many bytes in the buffer make a flush due.
    flush_at: usize,
    open: bool,
    print: bool,
    ending: &'static [u8],
    line_size: usize,
    page_size: usize,
    /// Clear on standard output until the program asks for pages. Nothing then marks where one ends.
    paged: bool,
    /// Counted from 1.
    page: i64,

    line: usize,
    /// How many columns of the line are used.
    column: usize,
    /// The blank after a LIST item. A PRINT file gets it only if something follows on the line.
    blank_owed: bool,
    host_line: HostLine,
}

impl<'a> OutputFile<'a> {
    pub fn new(label: Label, sink: Box<dyn Write + 'a>, watched: bool) -> Self {
        Self {
            label,
            sink,
            buffer: Vec::new(),
            watched,
            flush_at: if watched { 0 } else { BUFFER_BYTES },
            open: false,
            print: true,
            ending: b"\n",
            line_size: LINE_SIZE,
            page_size: PAGE_SIZE,
            paged: false,
            page: 1,
            line: 1,
            column: 0,
            blank_owed: false,
            host_line: HostLine::Empty,
        }
    }

    /// Does nothing to standard output if another file has it open.
    pub fn open(
        &mut self,
        label: &Label,
        attributes: &Attributes,
        line_size: Option<usize>,
        page_size: Option<usize>,
    ) {
        if !std::mem::replace(&mut self.open, true) {
            (self.label, self.print) = (label.clone(), attributes.has(Property::Print));
            self.ending = if attributes.has(Property::CrLf) { b"\r\n" } else { b"\n" };
            self.paged = page_size.is_some() || label.path.is_some();
            (self.page, self.line) = (1, 1);
            self.line_size = line_size.unwrap_or(LINE_SIZE);
            self.page_size = page_size.unwrap_or(PAGE_SIZE);
        }
    }

    pub fn is_print(&self) -> bool {
        self.print
    }

    pub fn line(&self) -> i64 {
        self.line as i64
    }

    pub fn page(&self) -> i64 {
        self.page
    }

    pub fn set_page(&mut self, page: i64) {
        self.page = page;
    }

    pub fn close(&mut self) -> Served {
        self.finish_line();
        self.open = false;
        self.drain()
    }

    /// Ends the line, if it has been begun.
    #[inline]
    fn finish_line(&mut self) {
        if self.host_line != HostLine::Empty {
            self.end_line();
        }
    }

    /// If a signal comes while the host keeps this waiting, the rest stays in the buffer.
    pub fn flush(&mut self) -> Served {
        self.send(Patience::None)
    }

    /// Flushes for the last time.
    pub fn drain(&mut self) -> Served {
        self.send(Patience::Brief)
    }

    fn send(&mut self, patience: Patience) -> Served {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let written = signal::write(&mut self.sink, &self.buffer, patience);
        self.buffer.drain(..*written.as_ref().unwrap_or(&self.buffer.len()));
        written.map(drop).map_err(|error| self.label.unwritable(error))
    }

    /// Flushes. A message starts its own line on a terminal, and anywhere if it is `fatal`.
    pub fn yield_to_message(&mut self, fatal: bool) -> Served {
        if (self.watched || fatal) && self.host_line == HostLine::Begun {
            self.buffer.push(b'\n');
            self.host_line = HostLine::Broken;
        }
        self.flush()
    }

    /// Writes characters with no regard for the sizes of lines and pages.
    pub fn write_through(&mut self, text: &[u16]) -> Served {
        for byte in units::bytes(text) {
            if byte == b'\n' {
                self.end_line();
            } else {
                self.buffer.push(byte);
                (self.column, self.host_line) = (self.column + 1, HostLine::Begun);
            }
        }
        self.settle()
    }

    /// Flushes, if that is due.
    #[inline(always)]
    fn settle(&mut self) -> Served {
        if self.buffer.len() >= self.flush_at { self.flush() } else { Ok(()) }
    }

    /// Does `work`, which must look for no on-unit. It is undone if it fails, starts a page or
    /// makes a flush due, since each of those could raise a condition.
    #[inline(always)]
    pub fn tentatively(&mut self, work: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let (flush_at, length) = (self.flush_at, self.buffer.len());
        let Self { paged, page, line, column, blank_owed, host_line, .. } = *self;
        self.flush_at = usize::MAX;
        let done = work(self).filter(|()| self.page == page && self.buffer.len() < flush_at);
        self.flush_at = flush_at;
        if done.is_none() {
            self.buffer.truncate(length);
            (self.paged, self.page, self.line) = (paged, page, line);
            (self.column, self.blank_owed, self.host_line) = (column, blank_owed, host_line);
        }
        done
    }

    fn end_line(&mut self) {
        if self.host_line != HostLine::Broken {
            let has_blank = self.blank_owed && !self.print && self.column < self.line_size;
            self.buffer.extend(has_blank.then_some(b' '));
            self.buffer.extend(self.ending);
        }
        (self.column, self.blank_owed, self.host_line) = (0, false, HostLine::Empty);
        self.line += 1;
    }

    fn start_page(&mut self) {
        self.finish_line();
        self.buffer.extend(self.paged.then_some(FORM_FEED));
        (self.page, self.line, self.column, self.blank_owed) = (self.page + 1, 1, 0, false);
    }

    fn has_unit(&self, units: Units) -> bool {
        units.is_some_and(|it| on_unit::is_established(it, Condition::EndPage, self.label.block))
    }

    fn page_is_full(&self, pending: &[u16]) -> Served<bool> {
        let oncode = Condition::EndPage.oncode();
        let raised = self.label.raise(Condition::EndPage, oncode, "the page is full");
        Err(Raised { source: pending.to_vec(), ..raised }.retried().into())
    }

    /// Starts the next line, and says whether that began a page that the reader can see.
    fn next_line(&mut self, units: Units, pending: &[u16]) -> Served<bool> {
        self.end_line();
        if !self.print || self.line != self.page_size + 1 {
            return Ok(false);
        } else if self.has_unit(units) {
            return self.page_is_full(pending);
        }
        self.start_page();
        Ok(self.paged)
    }

    /// Writes characters, which run on over line ends.
    #[inline]
    fn run_on(&mut self, units: Units, mut text: &[u16]) -> Served {
        while !text.is_empty() {
            if self.column >= self.line_size {
                self.next_line(units, text)?;
            }
            let (now, later) = text.split_at(text.len().min(self.line_size - self.column));
            self.buffer.extend(units::bytes(now));
            (self.column, self.host_line, text) = (self.column + now.len(), HostLine::Begun, later);
        }
        Ok(())
    }

    #[inline]
    fn pay_blank(&mut self, units: Units, pending: &[u16]) -> Served {
        if std::mem::take(&mut self.blank_owed) {
            if self.column >= self.line_size {
                self.next_line(units, pending)?;
            }
            self.pad_to(self.column + 1);
        }
        Ok(())
    }

    fn pad_to(&mut self, column: usize) {
        if column > self.column {
            self.buffer.resize(self.buffer.len() + column - self.column, b' ');
            (self.column, self.host_line) = (column, HostLine::Begun);
        }
    }

    #[inline]
    pub fn put(&mut self, units: Units, text: &[u16]) -> Served {
        self.pay_blank(units, text)?;
        self.run_on(units, text)?;
        self.settle()
    }

    /// Writes a LIST or DATA item, at the next tab stop of a PRINT file. It goes on a new line if
    /// this one has not `room` columns left for it.
    pub fn put_item(&mut self, units: Units, text: &[u16], room: usize) -> Served {
        if self.print && self.column >= self.line_size {
            self.pay_blank(units, text)?;
        }
        let free = self.column + usize::from(self.blank_owed);
        let stop = if self.print { free.next_multiple_of(TAB_WIDTH) } else { free };
        if stop >= self.line_size || stop > 0 && stop + room > self.line_size {
            self.next_line(units, text)?;
        } else {
            self.pad_to(stop);
        }
        self.blank_owed = false;
        self.run_on(units, text)?;
        (self.blank_owed, self.host_line) = (true, HostLine::Begun);
        self.settle()
    }

    /// Writes the semicolon directly after the last DATA item.
    pub fn end_items(&mut self) -> Served {
        self.blank_owed = false;
        self.run_on(None, &[b';'.into()])?;
        self.blank_owed = true;
        self.settle()
    }

    /// Writes bytes as they are.
    #[inline]
    pub fn put_record(&mut self, bytes: &[u8]) -> Served {
        self.finish_line();
        self.buffer.extend(bytes);
        self.settle()
    }

    /// Obeys SKIP, COLUMN, LINE or PAGE.
    pub fn control(&mut self, units: Units, kind: FormatKind, count: i64) -> Served {
        let count = usize::try_from(count).unwrap_or(0);
        match kind {
            FormatKind::Skip if count == 0 && self.print => {
                self.buffer.extend((self.host_line == HostLine::Begun).then_some(b'\r'));
                (self.column, self.blank_owed) = (0, false);
            }
            FormatKind::Skip => {
                for _ in 0..count.max(1) {
                    if self.next_line(units, &[])? {
                        break;
                    }
                    self.settle()?;
                }
            }
            FormatKind::Column => {
                let before = if count > self.line_size { 0 } else { count.saturating_sub(1) };
                if self.column + usize::from(std::mem::take(&mut self.blank_owed)) > before {
                    self.next_line(units, &vec![BLANK; before])?;
                }
                self.pad_to(before);
            }
            _ if !self.print => {
                return Err(self.label.misused(&keyword(kind), "is not a PRINT file"));
            }
            FormatKind::Line => self.go_to_line(units, count.max(1))?,
            _ => {
                self.paged = true;
                self.start_page();
            }
        }
        self.settle()
    }

    fn go_to_line(&mut self, units: Units, line: usize) -> Served {
        let is_past_page = self.line > self.page_size;
        let is_behind = line < self.line || line == self.line && self.column > 0;
        let last = match is_behind || line > self.page_size && !is_past_page {
            false => line,
            true if !is_past_page && self.has_unit(units) => self.page_size + 1,
            true => {
                self.start_page();
                return Ok(());
            }
        };
        while self.line < last {
            self.end_line();
            self.settle()?;
        }
        if last > self.page_size && !is_past_page {
            self.page_is_full(&[])?;
        }
        Ok(())
    }
}
