//! Settles how an open file's records are parted, and tells the user when that is in doubt.

use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::sequential::Layout;
use super::survey::{Form, Verdict, judge};
use crate::executive::file::reader::Reader;
use crate::executive::file::{Body, File, Files, Label};
use crate::executive::request::Served;
use crate::executive::stream::OutputFile;
use crate::segment::attributes::{Attributes, Property};

pub struct Framing {
    pub layout: Layout,
    /// Whether the file's contents choose between bytes and lines, since no option has.
    is_guessed: bool,
    /// Whether the contents have been looked at. That waits for the first record, whose variable
    /// may be all that gives a size.
    pub is_settled: bool,
    /// Whether the next record to be written is the file's first.
    pub is_at_start: bool,
}

impl Framing {
    /// `is_known` says that the file is sure to have the layout of its attributes.
    pub fn new(attributes: &Attributes, is_known: bool) -> Self {
        let is_guessed = attributes.has(Property::Fixed) && !is_known;
        Self { layout: Layout::of(attributes), is_guessed, is_settled: false, is_at_start: false }
    }
}

/// How to name the options that settle it.
fn advice(label: &Label) -> String {
    let path = label.path.as_deref().unwrap_or(Path::new("stdin:")).display();
    format!(
        "follow its path with type(text) for lines or type(fixed) for bytes, \
         as in --file '{}={path},type(text)'",
        label.name
    )
}

fn ends_within_a_line(path: &Path) -> io::Result<bool> {
    let (mut file, mut last) = (fs::File::open(path)?, [0]);
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;
    Ok(!b"\r\n".contains(&last[0]))
}

impl Files<'_> {
    /// Looks at a file before its first record is moved. That record has `wanted` units.
    #[inline]
    pub(super) fn settle(&mut self, block: u32, wanted: usize) -> Served {
        let (file, prompt) = self.in_use(block)?;
        if !file.framing.is_settled {
            let warning = file.settle(prompt, wanted)?;
            self.warnings.extend(warning);
        }
        Ok(())
    }
}

impl File<'_> {
    /// Gives a warning, if one is due.
    #[cold]
    fn settle(&mut self, prompt: &mut OutputFile, wanted: usize) -> Served<Option<String>> {
        let size = self.size().unwrap_or(wanted).max(1);
        let verdict = if self.framing.is_guessed { self.survey(prompt, size)? } else { None };
        let (label, mut warning) = (&self.label, None);
        let form = match verdict {
            None => Form::Bytes,
            Some(Verdict::Plainly(form)) => form,
            Some(Verdict::Either(form)) => {
                let chosen = if form == Form::Bytes { "bytes" } else { "lines" };
                warning = Some(format!(
                    "{label} could be lines, or records of {size} bytes with line ends in them, \
                     and is taken as {chosen}; {}",
                    advice(label)
                ));
                form
            }
            Some(Verdict::Neither { line, length }) => {
                return Err(label.unsuitable(format!(
                    "{label} is not a whole number of records of {size} bytes, \
                     and its line {line} has {length} bytes, too many for one; {}",
                    advice(label)
                )));
            }
        };
        if let Form::Lines { ending } = form {
            self.framing.layout = Layout::Lines { ending, literal: false, width: self.size() };
        }
        self.framing.is_settled = true;
        self.prepare_end()?;
        Ok(warning)
    }

    /// There is no verdict on a file that has no contents to look at.
    fn survey(&mut self, prompt: &mut OutputFile, size: usize) -> Served<Option<Verdict>> {
        let has_size = self.size().is_some();
        let survey = |reader: &mut Reader| match !has_size && reader.is_unbroken(1)? {
            true => Ok(Verdict::Plainly(Form::Bytes)),
            false => judge(reader.sample(size)?, size),
        };
        let verdict = match (&mut self.body, &self.label.path) {
            (Body::Input(input), _) => survey(&mut *input.prompted(prompt)?),
            (Body::Update(updater), _) => survey(&mut updater.reader),
            (Body::Output(_), Some(path)) if path.is_file() => match fs::File::open(path) {
                Ok(file) => survey(&mut Reader::of_file(file)),
                Err(_) => return Ok(None),
            },
            _ => return Ok(None),
        };
        verdict.map(Some).map_err(|error| self.label.unreadable(error))
    }

    /// Ends the last line of a file that is being added to, or notes that there is none.
    fn prepare_end(&mut self) -> Served {
        let (Body::Output(output), Some(path), Layout::Lines { ending, .. }) =
            (&mut self.body, &self.label.path, self.framing.layout)
        else {
            return Ok(());
        };
        let Some(found) = fs::metadata(path).ok().filter(fs::Metadata::is_file) else {
            return Ok(());
        };
        self.framing.is_at_start = found.len() == 0;
        match ends_within_a_line(path) {
            Ok(true) => output.put_record(ending),
            _ => Ok(()),
        }
    }

    /// Looks at the record that has just been read from a file that was taken for bytes. A short
    /// one is dropped if it is only an editor's last line end, and otherwise deserves a warning.
    #[inline]
    pub(super) fn check_last_record(&mut self) -> Option<String> {
        let (Layout::Bytes(Some(size)), true) = (self.framing.layout, self.framing.is_guessed)
        else {
            return None;
        };
        let is_sequential = !matches!(self.body, Body::Keyed(_));
        let record = self.records.current.as_ref().filter(|it| is_sequential && !it.binary)?;
        let left = record.units.len();
        if left == size {
            return None;
        } else if record.bytes()?.iter().all(|byte| b"\r\n\x1a".contains(byte)) {
            self.records.current = None;
            return None;
        }
        Some(format!(
            "{} is neither lines nor a whole number of records of {size} bytes, and its last \
             record has {left}; check RECSIZE, or follow its path with type(u) to allow that",
            self.label
        ))
    }
}
