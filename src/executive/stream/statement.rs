//! The place that a GET or PUT statement has reached, as it is kept in the statement's own frame.

use super::format::Cursor;
use crate::executive::request::{Request, Served, malformed};
use crate::executive::units::Span;
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::service::STREAM_STATEMENT_WORDS;
use crate::value::StringKind;

const OWN_WORDS: usize = 5;
const WORDS: usize = OWN_WORDS + Cursor::WORDS;
const _: () = assert!(WORDS <= STREAM_STATEMENT_WORDS as usize);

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
    /// In GET STRING, set after an item until the comma that may follow it has been passed.
    pub comma_due: bool,
    pub format: Cursor,
}

impl Statement {
    pub fn new(address: u32, device: Device) -> Self {
        Self { address, device, position: 0, comma_due: false, format: Cursor::default() }
    }

    /// The statement that is the next argument.
    pub fn take(request: &mut Request) -> Served<Self> {
        let address = request.address();
        let words = request.machine.words(address, WORDS)?;
        let [tag, start, length, position, comma_due] =
            std::array::from_fn(|at| words[at].to_i64());
        let string = || Span::new(request.machine, StringKind::Character, start, length);
        let block = crate::executive::request::address(words[1]);
        let device = match tag {
            1 => Device::PutFile(block),
            2 => Device::GetFile(block),
            3 | 4 => Device::PutString { span: string()?, varying: tag == 4 },
            5 => Device::GetString(string()?),
            _ => return Err(malformed()),
        };
        let position = position.clamp(0, length.max(0)) as usize;
        let format = Cursor::load(&words[OWN_WORDS..]).ok_or_else(malformed)?;
        Ok(Self { address, device, position, comma_due: comma_due != 0, format })
    }

    pub fn store(&self, machine: &mut Machine) -> Served {
        let (tag, start, length) = match self.device {
            Device::PutFile(block) => (1, block as usize, 0),
            Device::GetFile(block) => (2, block as usize, 0),
            Device::PutString { span, varying } => {
                (3 + usize::from(varying), span.start, span.length)
            }
            Device::GetString(span) => (5, span.start, span.length),
        };
        let own = [tag, start, length, self.position, self.comma_due.into()];
        let words = machine.words_mut(self.address, WORDS)?;
        words[..OWN_WORDS].copy_from_slice(&own.map(|value| Word::from_i64(value as i64)));
        self.format.store(&mut words[OWN_WORDS..]);
        Ok(())
    }
}
