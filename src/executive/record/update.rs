//! A sequential file that is open for UPDATE.
//!
//! It is copied as it is read, so that a record may change its length or go, and the copy takes
//! its place at CLOSE. It is locked from OPEN until then.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::image::Record;
use super::sequential::Layout;
use crate::executive::file::draft::Draft;
use crate::executive::file::lock::{self, Sharing};
use crate::executive::file::reader::Reader;

pub struct Updater {
    pub reader: Reader<'static>,
    draft: Draft,
    copy: BufWriter<File>,
    /// What is to be copied for the record that was last read.
    current: Vec<u8>,
    is_copy_empty: bool,
    changed: bool,
}

impl Updater {
    pub fn open(path: &Path) -> io::Result<Self> {
        if !fs::metadata(path)?.is_file() {
            return Err(io::Error::other("only an ordinary file can be updated"));
        }
        let file = lock::open(path, File::options().read(true).write(true), Sharing::Exclusive)?;
        let reader = Reader::of_file(file.try_clone()?);
        let draft = Draft::new(path, Some(file))?;
        let copy = BufWriter::new(draft.file.try_clone()?);
        Ok(Self { reader, draft, copy, current: Vec::new(), is_copy_empty: true, changed: false })
    }

    fn copy_current(&mut self, layout: Layout) -> io::Result<()> {
        if !self.current.is_empty() && std::mem::take(&mut self.is_copy_empty) {
            self.copy.write_all(layout.preamble(&self.current))?;
        }
        self.copy.write_all(&self.current)?;
        self.current.clear();
        Ok(())
    }

    pub fn read(&mut self, layout: Layout, wanted: usize) -> io::Result<Option<Record>> {
        self.copy_current(layout)?;
        layout.read(&mut self.reader, wanted, Some(&mut self.current))
    }

    /// Replaces the record that was last read, or deletes it. A line keeps its kind of ending.
    pub fn replace(&mut self, mut layout: Layout, record: Option<&Record>) {
        if let Layout::Lines { ending, .. } = &mut layout {
            let endings: [&[u8]; 2] = [b"\r\n", b"\r"];
            *ending = endings.into_iter().find(|it| self.current.ends_with(it)).unwrap_or(ending);
        }
        self.current = record.map(|record| layout.encode(record)).unwrap_or_default();
        self.changed = true;
    }

    pub fn close(mut self, layout: Layout) -> io::Result<()> {
        if !self.changed {
            return Ok(());
        }
        self.copy_current(layout)?;
        if self.is_copy_empty {
            self.copy.write_all(layout.preamble(self.reader.sample(1)?.bytes))?;
        }
        self.reader.copy_to(&mut self.copy)?;
        self.copy.flush()?;
        drop(self.reader);
        self.draft.commit()
    }
}
