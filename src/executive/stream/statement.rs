//! The place that a GET or PUT statement has reached, as it is kept in the statement's own frame.

use super::format::Cursor;
use crate::executive::request::{Request, Served, address, malformed};
use crate::executive::units::Span;
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::service::{EDIT_STATEMENT_WORDS, LIST_STATEMENT_WORDS};
use crate::value::StringKind;

const OWN_WORDS: usize = LIST_STATEMENT_WORDS as usize;
const _: () = assert!(OWN_WORDS + Cursor::WORDS <= EDIT_STATEMENT_WORDS as usize);

/// The first word holds the kind of device, and above it these.
const DEVICE: i64 = 0o7;
const COMMA_DUE: i64 = 0o10;
const UNFINISHED: i64 = 0o20;
const STARTED: i64 = 0o40;
const HAS_FORMAT: i64 = 0o100;

/// A file is the address of its block.
#[derive(Clone, Copy)]
pub enum Device {
    PutFile(u32),
    GetFile(u32),
    PutString { span: Span, varying: bool },
    GetString(Span),
}

pub struct Statement {
    address: u32,
    pub device: Device,
    /// How much of a string has been used.
    pub position: usize,
    /// The file of the COPY option, or 0.
    pub copy: u32,
    /// In GET STRING, set after an item until the comma that may follow it has been passed.
    pub comma_due: bool,
    /// Set while PUT EDIT writes something that is not the end of its value.
    pub unfinished: bool,
    /// Set once DATA has moved an assignment.
    pub started: bool,
    /// What DATA must remember about the item at hand.
    pub progress: [i64; 3],
    /// Only an EDIT statement has room for this.
    pub format: Option<Cursor>,
}

impl Statement {
    pub fn new(address: u32, device: Device) -> Self {
        let (comma_due, unfinished, started) = Default::default();
        let (position, copy, progress, format) = Default::default();
        Self { address, device, position, copy, comma_due, unfinished, started, progress, format }
    }

    /// The statement that is the next argument.
    #[inline(always)]
    pub fn take(request: &mut Request) -> Served<Self> {
        let (at, machine) = (request.address(), &*request.machine);
        let words = &machine.words(at, OWN_WORDS)?[..OWN_WORDS];
        let [flags, start, length, position] = std::array::from_fn(|at| words[at].to_i64());
        let progress = [words[5], words[6], words[7]].map(Word::to_i64);
        let string = || Span::new(machine, StringKind::Character, start, length);
        let device = match flags & DEVICE {
            1 => Device::PutFile(address(words[1])),
            2 => Device::GetFile(address(words[1])),
            kind @ (3 | 4) => Device::PutString { span: string()?, varying: kind == 4 },
            5 => Device::GetString(string()?),
            _ => return Err(malformed()),
        };
        let format = match flags & HAS_FORMAT {
            0 => None,
            _ => Cursor::load(machine.words(at + LIST_STATEMENT_WORDS, Cursor::WORDS)?),
        };
        Ok(Self {
            address: at,
            device,
            position: position.clamp(0, length.max(0)) as usize,
            copy: address(words[4]),
            comma_due: flags & COMMA_DUE != 0,
            unfinished: flags & UNFINISHED != 0,
            started: flags & STARTED != 0,
            progress,
            format,
        })
    }

    pub fn cursor(&mut self) -> Served<&mut Cursor> {
        self.format.as_mut().ok_or_else(malformed)
    }

    /// Stores all of a new statement.
    #[inline]
    pub fn begin(&self, machine: &mut Machine) -> Served {
        let device = match self.device {
            Device::PutFile(block) | Device::GetFile(block) => [block as usize, 0],
            Device::PutString { span, .. } | Device::GetString(span) => [span.start, span.length],
        };
        let words = &mut machine.words_mut(self.address, OWN_WORDS)?[1..=device.len()];
        words.copy_from_slice(&device.map(|value| Word::from_i64(value as i64)));
        self.store(machine)
    }

    /// Stores what can have changed.
    #[inline(always)]
    pub fn store(&self, machine: &mut Machine) -> Served {
        let kind = match self.device {
            Device::PutFile(_) => 1,
            Device::GetFile(_) => 2,
            Device::PutString { varying, .. } => 3 + i64::from(varying),
            Device::GetString(_) => 5,
        };
        let flags = [
            (self.comma_due, COMMA_DUE),
            (self.unfinished, UNFINISHED),
            (self.started, STARTED),
            (self.format.is_some(), HAS_FORMAT),
        ];
        let flags = flags.iter().fold(kind, |all, &(set, flag)| all | (i64::from(set) * flag));
        let words = &mut machine.words_mut(self.address, OWN_WORDS)?[..OWN_WORDS];
        [words[0], words[3], words[4]] =
            [flags as u32, self.position as u32, self.copy].map(|it| Word::from_i64(it.into()));
        words[5..].copy_from_slice(&self.progress.map(Word::from_i64));
        if let Some(format) = &self.format {
            format.store(machine.words_mut(self.address + LIST_STATEMENT_WORDS, Cursor::WORDS)?);
        }
        Ok(())
    }
}
