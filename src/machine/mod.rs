//! The 1108 in user mode: storage, registers, and two engines that run them.
//!
//! The interpreter is the reference. The native engine reaches the same state, bit for bit,
//! whenever a [`Host`] can look.

mod address;
mod arithmetic;
mod execute;
mod interpret;
mod links;
mod native;
mod repeat;
mod routine;
mod snapshot;
mod storage;
#[cfg(test)]
mod tests;
mod traps;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;

use crate::isa::{FloatFault, FloatFormat, Register, Word, WordMode};
use address::Modifier;
use native::{Native, Policy};

pub use routine::Routine;
use routine::Routines;
pub use snapshot::{Effects, Snapshot};
use storage::Storage;
pub use traps::{Halt, Supervisor, Translations, Traps};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Interprets, and translates what turns out to be hot.
    #[default]
    Auto,
    Interpret,
    /// Translates all read-only code when it is first reached.
    Native,
}

/// Why an instruction could not finish. It has changed nothing but incremented index registers,
/// and what a block transfer had already moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A fixed or floating divisor of zero, or a quotient too large for a word.
    Divide,
    FloatOverflow,
    FloatUnderflow,
    /// A reference to an unmapped address or a protected register, or a store into text.
    Guard {
        address: u32,
    },
    /// A read of a word that [`Machine::trap_link`] has marked.
    Link {
        address: u32,
    },
    Illegal,
    Privileged,
    /// TS found its lock set.
    TestAndSet,
}

impl From<FloatFault> for Fault {
    fn from(fault: FloatFault) -> Fault {
        match fault {
            FloatFault::Overflow => Fault::FloatOverflow,
            FloatFault::Underflow => Fault::FloatUnderflow,
            FloatFault::Divide => Fault::Divide,
        }
    }
}

/// What the machine does after an interrupt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resume {
    /// Continue after the instruction.
    Next,
    At(u32),
    /// The cause of a fault is gone. The instruction is run again at once, and counts only once.
    Again,
    Stop,
}

/// The executive. During a call, [`Machine::p`] is the address of the interrupted instruction.
pub trait Host {
    /// An ER instruction asked for service `number`.
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume;
    fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume;

    /// Does the work of a [`Routine::in_host`], under the rules for routines. P is not kept for it.
    fn serve_in_line(&mut self, _machine: &mut Machine, _ticket: u32) -> bool {
        false
    }
}

/// Why [`Machine::run`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The host answered [`Resume::Stop`].
    Stopped,
    /// The step limit was reached; P is the first instruction not run.
    StepLimit,
    /// The flag in [`Settings::pause`] is set; P is the first instruction not run.
    Paused,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub engine: Engine,
    pub word_mode: WordMode,
    pub float_format: FloatFormat,
    /// Whether to keep [`Statistics`], which slows native code a little.
    pub statistics: bool,
    /// The most instructions to run in the machine's life.
    pub step_limit: Option<u64>,
    /// A flag that makes [`Machine::run`] return soon after it is set, as by a signal's handler.
    pub pause: Option<&'static AtomicBool>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    pub instructions: u64,
    /// How many of the instructions ran as native code.
    pub native_instructions: u64,
    /// The time that an 1108 would have taken, without the executive's.
    pub nanoseconds: u64,
}

#[derive(Clone, Copy)]
enum Interrupt {
    Request(u32),
    Fault(Fault),
}

impl<F: Into<Fault>> From<F> for Interrupt {
    fn from(fault: F) -> Interrupt {
        Interrupt::Fault(fault.into())
    }
}

/// The most instructions that are interpreted between looks at the flag for a pause.
const BURST: u64 = 4096;

/// The designators are kept, as 0 or 1, in two of the executive's registers.
const CARRY: Register = Register::a(20);
const OVERFLOW: Register = Register::a(21);

pub struct Machine {
    storage: Storage,
    p: u32,
    modifier: Modifier,
    settings: Settings,
    statistics: Statistics,
    traps: Traps,
    /// The words that [`Machine::trap_link`] has marked.
    links: FxHashSet<u32>,
    routines: Routines,
}

impl Machine {
    /// The 1108's storage. A larger one widens index modifiers to 24 bits.
    pub const DEFAULT_WORDS: u32 = 1 << 18;
    pub const MAX_WORDS: u32 = 1 << 24;
    /// No storage lies below this address.
    pub const FIRST_ADDRESS: u32 = 0o2000;

    /// A machine with `words` of zeroed, writable storage, or the nearest size that there can be.
    pub fn new(words: u32, settings: Settings) -> Machine {
        let words = words.clamp(Machine::FIRST_ADDRESS, Machine::MAX_WORDS);
        Machine {
            storage: Storage::new(words),
            p: 0,
            modifier: if words > Machine::DEFAULT_WORDS {
                Modifier::WIDE
            } else {
                Modifier::NARROW
            },
            settings,
            statistics: Statistics::default(),
            traps: Traps::default(),
            links: FxHashSet::default(),
            routines: Routines::default(),
        }
    }

    /// The number of words of storage, counting from address 0.
    pub fn size(&self) -> u32 {
        self.storage.size()
    }

    /// Makes `addresses` read-only. Only code there is ever translated.
    pub fn protect(&mut self, addresses: Range<u32>) {
        self.storage.protect(addresses);
    }

    /// Stores more text, unless it is there already. No snapshot or trial takes it away again.
    pub fn add_text(&mut self, start: u32, words: &[Word]) -> Result<(), Fault> {
        self.storage.add_text(start, words)
    }

    /// The address in an index register's modifier, such as LMJ leaves.
    pub fn modifier_of(&self, word: Word) -> u32 {
        (word.bits() & self.modifier.mask()) as u32
    }

    #[inline]
    pub fn float_format(&self) -> FloatFormat {
        self.settings.float_format
    }

    #[inline]
    pub fn p(&self) -> u32 {
        self.p
    }

    /// Says where [`Machine::run`] starts. A host redirects with [`Resume::At`] instead.
    pub fn set_p(&mut self, address: u32) {
        self.p = address;
    }

    #[inline]
    pub fn register(&self, register: Register) -> Word {
        self.storage.register(register)
    }

    #[inline]
    pub fn set_register(&mut self, register: Register, word: Word) {
        self.storage.set_register(register, word);
    }

    /// The word of storage at `address`. Registers are not storage.
    #[inline(always)]
    pub fn read(&self, address: u32) -> Result<Word, Fault> {
        Ok(self.words(address, 1)?[0])
    }

    #[inline(always)]
    pub fn write(&mut self, address: u32, word: Word) -> Result<(), Fault> {
        self.words_mut(address, 1)?[0] = word;
        Ok(())
    }

    /// The `count` words of storage from `address` on.
    #[inline(always)]
    pub fn words(&self, address: u32, count: usize) -> Result<&[Word], Fault> {
        self.storage.words(address, count)
    }

    #[inline(always)]
    pub fn words_mut(&mut self, address: u32, count: usize) -> Result<&mut [Word], Fault> {
        self.storage.words_mut(address, count)
    }

    /// Whether the word at `address` is read-only, and so will never change.
    pub fn is_text(&self, address: u32) -> bool {
        self.storage.is_text(address)
    }

    /// The registers and storage, by address.
    #[inline(always)]
    pub fn cells(&self) -> &[Word] {
        self.storage.cells()
    }

    /// The registers and storage, by address, and the address below which no storage may be written
    /// this way. It is for those whom the tests of [`Machine::words_mut`] would slow.
    #[inline(always)]
    pub fn cells_mut(&mut self) -> (&mut [Word], usize) {
        let writable = self.storage.plain_start() as usize;
        (self.storage.cells_mut(), writable)
    }

    /// The counts so far. They are whole only if [`Settings::statistics`] asked for them.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Runs from P until the host says to stop, the step limit is reached, or a pause is asked for.
    pub fn run(&mut self, host: &mut dyn Host) -> Outcome {
        match self.settings.engine {
            Engine::Interpret => loop {
                if let Some(outcome) = self.pause().or_else(|| self.interpret(host, BURST, &mut ()))
                {
                    return outcome;
                }
            },
            engine => self.run_natively(host, Policy::of(engine)),
        }
    }

    fn run_natively(&mut self, host: &mut dyn Host, policy: Policy) -> Outcome {
        let mut native = Native::new(policy);
        loop {
            if let Some(outcome) = self.pause().or_else(|| native.advance(self, host, BURST)) {
                return outcome;
            }
        }
    }

    #[inline]
    fn pause(&self) -> Option<Outcome> {
        self.settings.pause?.load(Ordering::Relaxed).then_some(Outcome::Paused)
    }

    /// Whether native code has to count what it runs.
    fn is_metered(&self) -> bool {
        self.settings.statistics || self.settings.step_limit.is_some()
    }

    fn steps_left(&self) -> u64 {
        self.settings.step_limit.unwrap_or(u64::MAX) - self.statistics.instructions
    }

    /// Only a request that returns in line keeps the designators. So native code can tell from
    /// the text alone where nothing will read them, and need not compute them there.
    #[inline]
    fn interrupt(&mut self, host: &mut dyn Host, interrupt: Interrupt) -> Option<Outcome> {
        let next = self.p.wrapping_add(1);
        let resume = match interrupt {
            Interrupt::Request(_) if self.try_routine(host) => Resume::Next,
            Interrupt::Request(number) => host.request(self, number),
            Interrupt::Fault(fault) => host.fault(self, fault),
        };
        if !matches!(
            (interrupt, resume),
            (Interrupt::Request(_), Resume::Next) | (_, Resume::Again)
        ) {
            self.set_register(CARRY, Word::ZERO);
            self.set_register(OVERFLOW, Word::ZERO);
        }
        match resume {
            Resume::Next => self.p = next,
            Resume::At(address) => self.p = address,
            Resume::Again => return self.run_again(host),
            Resume::Stop => return Some(Outcome::Stopped),
        }
        None
    }

    #[cold]
    fn run_again(&mut self, host: &mut dyn Host) -> Option<Outcome> {
        self.statistics.instructions -= 1;
        self.advance(host)
    }
}
