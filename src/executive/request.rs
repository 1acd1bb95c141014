//! One request for a service: its arguments and results, and the ways in which it can stop short.

use super::condition::Raised;
use super::units::Span;
use crate::isa::{Float, Register, Word};
use crate::machine::{Fault, Machine};
use crate::segment::convention::FIRST_ARGUMENT;
use crate::value::{DataType, Enabled, FaultKind, Number, NumberType, Outcome};
use crate::value::{StringKind, TypeCode};

pub type Served<T = ()> = Result<T, Interruption>;

pub enum Interruption {
    Raise(Box<Raised>),
    /// Call a thunk, and try again with its value.
    Thunk(Box<Thunk>),
    /// Snap the link at this address, and try again as if after a thunk, with what is kept.
    Unsnapped(Box<(u32, Vec<Word>)>),
    StackExhausted,
    /// A signal has broken off a wait. Make the request anew once that has been dealt with.
    Signal,
    /// End the program now, with nothing more to say.
    Exit,
}

pub struct Thunk {
    pub code: u32,
    pub environment: u32,
    /// What its argument slot is given. With none, that points to the numbers.
    pub pointer: Option<Word>,
    pub numbers: Vec<i64>,
    /// What the service wants back when it runs again.
    pub kept: Vec<Word>,
}

impl From<Thunk> for Interruption {
    fn from(thunk: Thunk) -> Self {
        Self::Thunk(Box::new(thunk))
    }
}

impl From<Raised> for Interruption {
    fn from(raised: Raised) -> Self {
        Self::Raise(Box::new(raised))
    }
}

impl From<Fault> for Interruption {
    #[cold]
    fn from(fault: Fault) -> Self {
        Raised::from(fault).into()
    }
}

/// For arguments that no compiled code would give.
#[cold]
pub fn malformed() -> Interruption {
    Raised::error(8096, "a service's arguments make no sense; storage may have been overwritten")
        .into()
}

pub enum Attempt {
    First,
    /// With what the service had kept, and then the thunk's value.
    AfterThunk(Vec<Word>),
    /// An ENDPAGE on-unit has returned, and this text is still to be written.
    AfterPage(Vec<u16>),
    /// An on-unit has returned. An input service is given back the field that it had read.
    AfterUnit(Vec<u16>),
    /// A CONVERSION on-unit has changed the source, which is to be used in place of the old.
    Repaired(Vec<u16>),
}

pub struct Request<'a> {
    pub machine: &'a mut Machine,
    /// The address of the instruction that makes the request.
    pub site: u32,
    pub attempt: Attempt,
    taken: u8,
}

pub const fn argument(index: u8) -> Register {
    Register::r(FIRST_ARGUMENT - Register::r(0).address() as u8 + index)
}

/// A word as an address. One that cannot be an address stays so.
#[inline]
pub fn address(word: Word) -> u32 {
    u32::try_from(word.to_i64())
        .map_or(Machine::MAX_WORDS, |address| address.min(Machine::MAX_WORDS))
}

impl<'a> Request<'a> {
    #[inline]
    pub fn new(machine: &'a mut Machine, site: u32, attempt: Attempt) -> Self {
        Self { machine, site, attempt, taken: 0 }
    }

    #[inline]
    pub fn word(&mut self) -> Word {
        self.taken += 1;
        self.machine.register(argument(self.taken - 1))
    }

    #[inline]
    pub fn integer(&mut self) -> i64 {
        self.word().to_i64()
    }

    #[inline]
    pub fn address(&mut self) -> u32 {
        address(self.word())
    }

    #[inline]
    pub fn float(&mut self) -> Float {
        Float::from_words([self.word(), self.word()])
    }

    /// An argument that `from_number` decodes.
    #[inline(always)]
    pub fn choice<T>(&mut self, from_number: impl FnOnce(i64) -> Option<T>) -> Served<T> {
        from_number(self.integer()).ok_or_else(malformed)
    }

    #[inline]
    pub fn width(&mut self) -> Served<StringKind> {
        let kinds = [StringKind::Character, StringKind::Bit];
        self.choice(|width| kinds.into_iter().find(|kind| kind.width() == width))
    }

    #[inline(always)]
    pub fn string(&mut self, kind: StringKind) -> Served<Span> {
        let (start, length) = (self.integer(), self.integer());
        Span::new(self.machine, kind, start, length)
    }

    /// A character string, as the host's text.
    pub fn text(&mut self) -> Served<String> {
        self.string(StringKind::Character)?.text(self.machine)
    }

    /// A code that must be that of a number.
    #[inline]
    pub fn number_type(&mut self) -> Served<(NumberType, Enabled)> {
        match self.choice(TypeCode::decode)? {
            TypeCode { data_type: DataType::Number(of), enabled } => Ok((of, enabled)),
            _ => Err(malformed()),
        }
    }

    #[inline]
    pub fn number_of(&mut self, of: NumberType) -> Number {
        let mut words = [Word::ZERO; 3];
        let words = &mut words[..of.words() as usize];
        words.fill_with(|| self.word());
        Number::from_words(of, words)
    }

    /// A datum that must be a number.
    #[inline]
    pub fn number(&mut self) -> Served<Number> {
        self.number_type().map(|(of, _)| self.number_of(of))
    }

    #[inline]
    pub fn give(&mut self, results: impl IntoIterator<Item = Word>) {
        (0..)
            .zip(results)
            .for_each(|(index, word)| self.machine.set_register(argument(index), word));
    }

    #[inline]
    pub fn give_integer(&mut self, result: i64) -> Served {
        self.give([Word::from_i64(result)]);
        Ok(())
    }

    /// Whether the service is running again after a condition, and so must not raise it again.
    pub fn is_forgiven(&self) -> bool {
        matches!(self.attempt, Attempt::AfterUnit(_))
    }

    /// The string that was being converted when a condition arose, as its on-unit left it.
    pub fn repaired(&self) -> Option<Vec<u16>> {
        match &self.attempt {
            Attempt::AfterUnit(source) | Attempt::Repaired(source) if !source.is_empty() => {
                Some(source.clone())
            }
            _ => None,
        }
    }

    /// The value of an outcome. A fault raises its condition, unless it has done so already.
    #[inline]
    pub fn settle<T>(
        &self,
        outcome: Outcome<T>,
        raise: impl FnOnce(FaultKind) -> Raised,
    ) -> Served<T> {
        match outcome {
            Ok(value) => Ok(value),
            Err(fault)
                if self.is_forgiven() && !matches!(fault.kind, FaultKind::Conversion { .. }) =>
            {
                Ok(fault.value)
            }
            Err(fault) => Err(raise(fault.kind).into()),
        }
    }
}
