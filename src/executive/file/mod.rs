//! The table of open files, and the services that close them and ask about them.

pub mod draft;
pub mod lock;
pub mod on_unit;
mod open;
pub mod reader;
mod title;

use std::cell::RefCell;
use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::condition::Raised;
use super::record::{Framing, Keyed, Records, Updater};
use super::request::{Interruption, Request, Served};
use super::stream::{InputFile, OutputFile};
use crate::machine::Machine;
use crate::segment::attributes::{Attributes, Property};
use crate::segment::convention::Condition;
use crate::segment::service::{EVERY_FILE, FileInquiry};
use crate::signal;
use reader::Reader;

/// The ONCODEs of ERROR.
const WRONG_FOR_FILE: u16 = 1004;
const NOT_OPEN: u16 = 1015;
/// The ONCODEs of TRANSMIT.
const IN_OUTPUT: u16 = 41;
const IN_INPUT: u16 = 42;

/// What conditions and messages know a file by.
#[derive(Clone, Debug)]
pub struct Label {
    /// The address of the file's block.
    pub block: u32,
    pub name: String,
    /// None for standard input and output.
    pub path: Option<PathBuf>,
}

impl Label {
    pub fn raise(&self, condition: Condition, oncode: u16, message: impl Into<String>) -> Raised {
        let qualifier = if condition == Condition::Error { 0 } else { self.block };
        Raised { qualifier, file: self.block, oncode, ..Raised::new(condition, message) }
    }

    pub fn ended(&self) -> Interruption {
        let message = format!("there is nothing more to read from {self}");
        self.raise(Condition::EndFile, Condition::EndFile.oncode(), message).into()
    }

    pub fn unreadable(&self, error: io::Error) -> Interruption {
        if signal::is_interruption(&error) {
            return Interruption::Signal;
        }
        self.raise(Condition::Transmit, IN_INPUT, format!("cannot read {self}: {error}")).into()
    }

    /// A closed pipe ends the program quietly.
    pub fn unwritable(&self, error: io::Error) -> Interruption {
        if error.kind() == ErrorKind::BrokenPipe {
            return Interruption::Exit;
        }
        self.raise(Condition::Transmit, IN_OUTPUT, format!("cannot write {self}: {error}")).into()
    }

    /// For contents that are found to be wrong only after the file has been opened.
    pub fn unsuitable(&self, message: String) -> Interruption {
        self.raise(Condition::UndefinedFile, open::UNSUITABLE, message).into()
    }

    pub fn misused(&self, statement: &str, why: &str) -> Interruption {
        let message = format!("{statement} cannot be used on {self}, which {why}");
        self.raise(Condition::Error, WRONG_FOR_FILE, message).into()
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) if *path != *self.name => write!(f, "{} ({})", path.display(), self.name),
            _ => write!(f, "{}", self.name),
        }
    }
}

pub struct File<'a> {
    pub label: Label,
    pub attributes: Attributes,
    pub body: Body<'a>,
    pub framing: Framing,
    pub records: Records,
    /// The values that the last GET or PUT has moved.
    pub count: i64,
    /// Set once ENDFILE has been raised.
    pub at_end: bool,
}

pub enum Body<'a> {
    Input(InputFile<'a>),
    Output(OutputFile<'a>),
    StandardOutput,
    Update(Box<Updater>),
    Keyed(Box<Keyed>),
}

impl<'a> Body<'a> {
    /// Where the file's output goes, if it is open for that.
    #[inline]
    pub fn output<'s>(
        &'s mut self,
        standard: &'s mut OutputFile<'a>,
    ) -> Option<&'s mut OutputFile<'a>> {
        match self {
            Self::Output(output) => Some(output),
            Self::StandardOutput => Some(standard),
            _ => None,
        }
    }
}

pub struct Files<'a> {
    standard_input: Rc<RefCell<Reader<'a>>>,
    pub(super) standard_output: OutputFile<'a>,
    /// What `--file` says, or `None` if the program may use no host file.
    paths: Option<&'a [(String, PathBuf)]>,
    /// By the address of their blocks.
    open: FxHashMap<u32, File<'a>>,
    /// The files that this run has made as bytes, so that their layout need not be guessed.
    made_as_bytes: FxHashSet<PathBuf>,
    /// What the last service has to tell the user.
    pub(super) warnings: Vec<String>,
}

impl<'a> Files<'a> {
    pub fn new(
        input: &'a mut dyn Read,
        output: &'a mut dyn Write,
        watched: bool,
        paths: Option<&'a [(String, PathBuf)]>,
    ) -> Self {
        let label = Label { block: 0, name: title::STANDARD_OUTPUT.to_owned(), path: None };
        Self {
            standard_input: Rc::new(RefCell::new(Reader::new(Box::new(input)))),
            standard_output: OutputFile::new(label, Box::new(output), watched),
            paths,
            open: FxHashMap::default(),
            made_as_bytes: FxHashSet::default(),
            warnings: Vec::new(),
        }
    }

    /// A file that a statement has opened, and standard output.
    #[inline]
    pub(super) fn in_use(&mut self, block: u32) -> Served<(&mut File<'a>, &mut OutputFile<'a>)> {
        let closed = || Raised::error(NOT_OPEN, "the file was closed while this statement used it");
        Ok((self.open.get_mut(&block).ok_or_else(closed)?, &mut self.standard_output))
    }

    #[inline]
    pub(super) fn output(&mut self, block: u32) -> Served<&mut OutputFile<'a>> {
        let (file, standard) = self.in_use(block)?;
        let misused = || file.label.misused("PUT", "is not open for OUTPUT");
        file.body.output(standard).ok_or_else(misused)
    }

    /// The open files that a block, or `EVERY_FILE`, stands for.
    fn chosen(&self, block: u32) -> Vec<u32> {
        let mut blocks: Vec<_> = self.open.keys().copied().collect();
        blocks.retain(|&each| block == EVERY_FILE || each == block);
        // Standard output comes last, since its reader may keep it waiting.
        blocks.sort_by_key(|each| (matches!(self.open[each].body, Body::StandardOutput), *each));
        blocks
    }

    /// Closes the chosen files, whatever fails. Gives each failure.
    pub fn close_each(&mut self, machine: &Machine, block: u32) -> Vec<Interruption> {
        let blocks = self.chosen(block).into_iter();
        let mut failures =
            Vec::from_iter(blocks.filter_map(|block| self.close_one(machine, block).err()));
        // The Multics library writes with no file open.
        failures.extend(self.standard_output.drain().err());
        failures
    }

    fn close_one(&mut self, machine: &Machine, block: u32) -> Served {
        let located = self.write_located(machine, block);
        let Some(File { label, body, framing, .. }) = self.open.remove(&block) else {
            return located;
        };
        let closed = match body {
            Body::Input(_) => Ok(()),
            Body::Output(mut output) => output.close(),
            Body::StandardOutput => self.standard_output.close(),
            Body::Update(updater) => {
                updater.close(framing.layout).map_err(|error| label.unwritable(error))
            }
            Body::Keyed(mut keyed) => keyed.commit().map_err(|error| label.unwritable(error)),
        };
        closed.and(located)
    }

    pub fn close(&mut self, request: &mut Request) -> Served {
        let block = request.address();
        self.close_each(request.machine, block).into_iter().next().map_or(Ok(()), Err)
    }

    pub fn flush(&mut self, request: &mut Request) -> Served {
        self.flush_each(request.address())
    }

    pub fn flush_each(&mut self, block: u32) -> Served {
        self.chosen(block).into_iter().try_for_each(|block| {
            let (file, standard) = self.in_use(block)?;
            match &mut file.body {
                Body::Output(output) => output.flush(),
                Body::StandardOutput => standard.flush(),
                Body::Keyed(keyed) => keyed.commit().map_err(|error| file.label.unwritable(error)),
                Body::Input(_) | Body::Update(_) => Ok(()),
            }
        })
    }

    /// Every answer about a closed file is 0.
    pub fn inquire(&mut self, request: &mut Request) -> Served {
        let (inquiry, block) = (request.choice(FileInquiry::from_number)?, request.address());
        let Some(file) = self.open.get(&block) else { return request.give_integer(0) };
        let answer = match inquiry {
            FileInquiry::IsOpen => 1,
            FileInquiry::IsAtEnd => file.at_end.into(),
            FileInquiry::Count => file.count,
            FileInquiry::Line if file.attributes.has(Property::Print) => self.output(block)?.line(),
            FileInquiry::Page if file.attributes.has(Property::Print) => self.output(block)?.page(),
            FileInquiry::Line => return Err(file.label.misused("LINENO", "is not a PRINT file")),
            FileInquiry::Page => return Err(file.label.misused("PAGENO", "is not a PRINT file")),
        };
        request.give_integer(answer)
    }

    pub fn set_page(&mut self, request: &mut Request) -> Served {
        let (block, page) = (request.address(), request.integer());
        if !self.open.get(&block).is_some_and(|file| file.attributes.has(Property::Print)) {
            let message = "PAGENO can be set only for a PRINT file that is open";
            return Err(Raised::error(NOT_OPEN, message).into());
        }
        self.output(block).map(|output| output.set_page(page))
    }

    /// Lets what the program has printed come before a message.
    pub fn before_message(&mut self, fatal: bool) -> Served {
        self.standard_output.yield_to_message(fatal)
    }
}

impl File<'_> {
    /// Notes whether a GET or READ has met the end.
    pub fn noting_end<T>(&mut self, served: Served<T>) -> Served<T> {
        if let Err(Interruption::Raise(raised)) = &served {
            self.at_end |= raised.condition == Condition::EndFile;
        }
        served
    }
}
