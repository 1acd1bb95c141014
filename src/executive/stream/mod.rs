//! Stream input and output: the table of files, and the services that begin and end a statement.

mod format;
mod get;
mod input;
mod output;
mod put;
mod statement;

use std::io::{Read, Write};

use rustc_hash::FxHashMap;

use super::condition::{Raised, block_name};
use super::datum::{Pictures, Place, Target, set_length};
use super::request::{Interruption, Request, Served, malformed};
use crate::machine::Machine;
use crate::segment::convention::Condition;
use crate::value::{FormatKind, StringKind};
use format::Cursor;
use input::InputFile;
use output::OutputFile;
use statement::{Device, Statement};

/// The ONCODEs of ERROR in stream input and output.
mod oncode {
    pub const STRING_EXCEEDED: u16 = 1002;
    pub const WRONG_FOR_FILE: u16 = 1004;
    pub const END_INSIDE_ITEM: u16 = 1018;
    pub const BAD_FORMAT: u16 = 3000;
}

/// An index into the input files or the output files.
#[derive(Clone, Copy)]
enum FileId {
    Input(usize),
    Output(usize),
}

pub struct Files<'a> {
    inputs: Vec<InputFile<'a>>,
    /// The first is standard output.
    outputs: Vec<OutputFile<'a>>,
    /// The files that have been used, by the address of their blocks.
    known: FxHashMap<u32, FileId>,
}

impl<'a> Files<'a> {
    pub fn new(input: &'a mut dyn Read, output: &'a mut dyn Write, watched: bool) -> Self {
        Self {
            inputs: vec![InputFile::new("SYSIN", input)],
            outputs: vec![OutputFile::new("SYSPRINT", output, watched)],
            known: FxHashMap::default(),
        }
    }

    fn find(&mut self, machine: &Machine, block: u32) -> Served<FileId> {
        if let Some(&file) = self.known.get(&block) {
            return Ok(file);
        }
        let name = block_name(machine, block)?.to_uppercase();
        let input = self.inputs.iter().position(|file| file.name == name).map(FileId::Input);
        let output = self.outputs.iter().position(|file| file.name == name).map(FileId::Output);
        let file = input.or(output).ok_or_else(|| {
            let message = "files other than SYSIN and SYSPRINT are not supported";
            Raised { qualifier: block, ..Raised::new(Condition::UndefinedFile, message) }
        })?;
        Ok(*self.known.entry(block).or_insert(file))
    }

    fn output(&mut self, machine: &Machine, block: u32) -> Served<&mut OutputFile<'a>> {
        match self.find(machine, block)? {
            FileId::Output(index) => Ok(&mut self.outputs[index]),
            FileId::Input(index) => Err(misused("PUT", self.inputs[index].name)),
        }
    }

    fn input(&mut self, machine: &Machine, block: u32) -> Served<usize> {
        match self.find(machine, block)? {
            FileId::Input(index) => Ok(index),
            FileId::Output(index) => Err(misused("GET", self.outputs[index].name)),
        }
    }

    pub fn begin_put(&mut self, request: &mut Request) -> Served {
        let (address, block) = (request.address(), request.address());
        self.output(request.machine, block)?.open(None, None);
        Statement::new(address, Device::PutFile(block)).store(request.machine)
    }

    pub fn begin_get(&mut self, request: &mut Request) -> Served {
        let (address, block) = (request.address(), request.address());
        self.input(request.machine, block)?;
        Statement::new(address, Device::GetFile(block)).store(request.machine)
    }

    /// The SKIP, LINE and PAGE options.
    pub fn position(&mut self, request: &mut Request) -> Served {
        let mut statement = Statement::take(request)?;
        let (kind, count) = (request.choice(FormatKind::from_number)?, request.integer());
        if matches!(statement.device, Device::GetFile(_) | Device::GetString(_)) {
            let moved =
                self.reading(request.machine, &mut statement, |source| source.control(kind, count));
            return get::conclude(request, moved);
        }
        self.put_control(request.machine, &mut statement, kind, count)?;
        request.give_integer(0)
    }

    pub fn open(&mut self, request: &mut Request) -> Served {
        let block = request.address();
        let [line_size, page_size] = [request.integer(), request.integer()]
            .map(|size| usize::try_from(size).ok().filter(|&size| size > 0));
        if let FileId::Output(index) = self.find(request.machine, block)? {
            self.outputs[index].open(line_size, page_size);
        }
        Ok(())
    }

    pub fn close(&mut self, request: &mut Request) -> Served {
        let block = request.address();
        match self.find(request.machine, block)? {
            FileId::Output(index) => self.outputs[index].close(),
            FileId::Input(_) => Ok(()),
        }
    }

    pub fn close_all(&mut self) -> Served {
        self.outputs.iter_mut().try_for_each(OutputFile::close)
    }

    /// Lets what the program has printed come before a message.
    pub fn before_message(&mut self, fatal: bool) -> Served {
        self.outputs[0].yield_to_message(fatal)
    }
}

fn misused(statement: &str, file: &str) -> Interruption {
    Raised::error(oncode::WRONG_FOR_FILE, format!("{statement} cannot be used on {file}")).into()
}

fn keyword(kind: FormatKind) -> String {
    format!("{kind:?}").to_uppercase()
}

pub fn begin_put_string(request: &mut Request, pictures: &mut Pictures) -> Served {
    let address = request.address();
    let device = match Target::take(request, pictures)?.place {
        Place::String { span, varying } if span.kind == StringKind::Character => {
            Device::PutString { span, varying }
        }
        Place::Picture(span, _) => Device::PutString { span, varying: false },
        _ => return Err(malformed()),
    };
    Statement::new(address, device).store(request.machine)
}

pub fn begin_get_string(request: &mut Request) -> Served {
    let (address, span) = (request.address(), request.string(StringKind::Character)?);
    Statement::new(address, Device::GetString(span)).store(request.machine)
}

pub fn end_put_string(request: &mut Request) -> Served {
    let statement = Statement::take(request)?;
    let Device::PutString { span, varying } = statement.device else { return Err(malformed()) };
    let (written, rest) = span.split(statement.position);
    if varying { set_length(request.machine, written) } else { rest.pad(request.machine) }
}

pub fn set_format(request: &mut Request) -> Served {
    let mut statement = Statement::take(request)?;
    statement.format = Cursor::new(request.address(), request.address(), request.address());
    statement.store(request.machine)
}
