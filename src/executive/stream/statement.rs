//! The place that a GET or PUT statement has reached, as it is kept in the statement's own frame.

use super::format::{Cursor, Progress};
use crate::executive::request::{Request, Served, address, malformed};
use crate::executive::units::Span;
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::service::{EDIT_STATEMENT_WORDS, LIST_STATEMENT_WORDS};
use crate::value::StringKind;

const OWN_WORDS: usize = LIST_STATEMENT_WORDS as usize;
const _: () = assert!(OWN_WORDS + Cursor::WORDS <= EDIT_STATEMENT_WORDS as usize);

/// The kinds of device.
const PUT_FILE: i64 = 1;
const GET_FILE: i64 = 2;
const PUT_STRING: i64 = 3;
const PUT_VARYING: i64 = 4;
const GET_STRING: i64 = 5;

/// The first word holds the kind of device, and above it these flags.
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
            PUT_FILE => Device::PutFile(address(words[1])),
            GET_FILE => Device::GetFile(address(words[1])),
            PUT_STRING => Device::PutString { span: string()?, varying: false },
            PUT_VARYING => Device::PutString { span: string()?, varying: true },
            GET_STRING => Device::GetString(string()?),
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
    #[inline(always)]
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
            Device::PutFile(_) => PUT_FILE,
            Device::GetFile(_) => GET_FILE,
            Device::PutString { varying: false, .. } => PUT_STRING,
            Device::PutString { varying: true, .. } => PUT_VARYING,
            Device::GetString(_) => GET_STRING,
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DeviceKind {
    PutFile,
    GetFile,
    PutString,
    GetString,
}

/// What the fast forms need of a statement that has no COPY option and is between two values.
pub struct Brief {
    address: u32,
    flags: i64,
    /// A file's block, or a string.
    pub device: [Word; 2],
    pub position: usize,
}

impl Brief {
    #[inline(always)]
    pub fn read(machine: &Machine, address: u32) -> Option<Self> {
        let &[flags, start, length, position, copy] =
            machine.words(address, OWN_WORDS).ok()?.first_chunk()?;
        let (flags, position) = (flags.cell(), position.cell() as usize);
        let is_plain = copy == Word::ZERO && flags & !(DEVICE | COMMA_DUE | HAS_FORMAT) == 0;
        is_plain.then_some(Self { address, flags, device: [start, length], position })
    }

    #[inline(always)]
    pub fn kind(&self) -> Option<DeviceKind> {
        match self.flags & DEVICE {
            PUT_FILE => Some(DeviceKind::PutFile),
            GET_FILE => Some(DeviceKind::GetFile),
            PUT_STRING | PUT_VARYING => Some(DeviceKind::PutString),
            GET_STRING => Some(DeviceKind::GetString),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn block(&self) -> u32 {
        address(self.device[0])
    }

    #[inline(always)]
    pub fn is_comma_due(&self) -> bool {
        self.flags & COMMA_DUE != 0
    }

    /// Notes that so much more of the string has been used.
    #[inline(always)]
    pub fn advance(&self, machine: &mut Machine, used: usize, comma_due: bool) -> Option<()> {
        let [flags, _, _, position] = machine.words_mut(self.address, 4).ok()? else { return None };
        *flags = Word::from_natural(
            (self.flags & !COMMA_DUE | (i64::from(comma_due) * COMMA_DUE)) as u64,
        );
        *position = Word::from_natural((self.position + used) as u64);
        Some(())
    }

    #[inline(always)]
    fn cursor<'m>(&self, machine: &'m Machine) -> Option<&'m [Word; Cursor::WORDS]> {
        let words = machine.words(self.address + LIST_STATEMENT_WORDS, Cursor::WORDS).ok()?;
        words.first_chunk().filter(|_| self.flags & HAS_FORMAT != 0)
    }

    /// The address of the format table.
    pub fn table(&self, machine: &Machine) -> Option<u32> {
        self.cursor(machine).map(|words| address(words[0]))
    }

    #[inline(always)]
    pub fn progress(&self, machine: &Machine, table: u32) -> Option<Progress> {
        Progress::load(self.cursor(machine)?, table)
    }

    #[inline(always)]
    pub fn store_progress(&self, machine: &mut Machine, progress: &Progress) -> Option<()> {
        let words = machine.words_mut(self.address + LIST_STATEMENT_WORDS, Cursor::WORDS).ok()?;
        words.first_chunk_mut().map(|words| progress.store(words))
    }
}
