//! The calling sequence: what compiled code, the runtime, the executive and the debugger agree on.
//!
//! Stored objects and programs depend on every number here, so none may change. Registers are
//! named by their control-register addresses.
//!
//! **Call.** The stack grows upward. The caller stores the callee's environment, one pointer for
//! each argument and then, if wanted, one pointer for each descriptor, in the frame that the callee
//! is about to take at the stack top, and jumps with `LMJ X11`. Every register but the frame, the
//! stack top and the on-unit chain is the callee's to change.
//!
//! **Return.** A real number or one word comes back in R4, R5 and R6. All else is left at the
//! caller's old stack top as a string, with its length in R4 and the stack top just past it.
//!
//! **Pointer.** Bits 23-0 are a word address and bits 29-24 a bit offset within that word.
//! Services take a string as a *bit address* (36 times the word address, plus the offset) and a
//! length in characters or bits.

use serde::{Deserialize, Serialize};

use crate::isa::{Instruction, Word};

/// X8: the first free word of the stack.
pub const STACK_TOP: u8 = 8;
/// X9: the base of the running module's text, loaded wherever control can arrive from outside it.
pub const CODE_BASE: u8 = 9;
/// The words of text that one base register reaches.
pub const SPAN: u32 = 1 << 16;
/// The base of each span of a module's text. A module keeps only as many as it has spans, and
/// loads them together.
pub const SPAN_BASES: [u8; 4] = [CODE_BASE, 7, 6, 5];
/// X10: the frame of the running procedure. BEGIN blocks share their procedure's frame.
pub const FRAME: u8 = 10;
/// X11: the return address, at a call.
pub const RETURN_ADDRESS: u8 = 11;
/// R3: the newest on-unit record, or 0.
pub const ON_CHAIN: u8 = 0o103;
/// R4: the first word of a function's value, and of a service's arguments and results.
pub const FIRST_ARGUMENT: u8 = 0o104;

/// Words of a frame.
pub mod frame {
    /// The caller's frame; 0 below the main procedure.
    pub const CALLER: u32 = 0;
    pub const RETURN_ADDRESS: u32 = 1;
    /// The frame of the procedure that this one is written in.
    pub const ENVIRONMENT: u32 = 2;
    pub const ARGUMENTS: u32 = 3;
}

/// Words of an on-unit record. A block threads one record for each condition that it has an ON
/// statement for onto the chain as it is entered, so ON and REVERT only store into `UNIT`, and
/// whoever leaves the block, or arrives at a label, restores the chain's head.
pub mod on_record {
    pub const NEXT: u32 = 0;
    pub const CONDITION: u32 = 1;
    /// The address of the file's or the named condition's block, or 0.
    pub const QUALIFIER: u32 = 2;
    /// The on-unit's code address, or `REVERTED` or `SYSTEM`.
    pub const UNIT: u32 = 3;
    pub const ENVIRONMENT: u32 = 4;
    /// Not 0 if the ON statement said SNAP.
    pub const SNAP: u32 = 5;
    pub const WORDS: u32 = 6;

    /// A record for a file condition and no file is a pool: this many spare records follow it, for
    /// the files of ON statements that name a variable.
    pub const SPARES: u32 = 32;

    pub const REVERTED: i64 = 0;
    pub const SYSTEM: i64 = 1;
}

/// Words of a packet, which the executive puts on the stack to have the runtime raise a condition
/// or call a thunk. It begins as a frame, and the executive keeps words of its own after these.
pub mod packet {
    /// Two words that thread the packet on the on-chain, as a record for condition 0.
    pub const RECORD: u32 = 3;
    /// What is being raised. The runtime changes it to ERROR, and then to FINISH.
    pub const CONDITION: u32 = 5;
    pub const QUALIFIER: u32 = 6;
    /// Not 0 if the program can go on after a condition that usually rules that out.
    pub const MENDED: u32 = 7;
    pub const THUNK: u32 = 8;
    pub const THUNK_ENVIRONMENT: u32 = 9;
    /// The pointer for the thunk's argument, and then its value.
    pub const THUNK_VALUE: u32 = 10;
    /// The record of the on-unit that is running, and whether that has said RESIGNAL.
    pub const HANDLER: u32 = 11;
    pub const RESIGNALLED: u32 = 12;
    pub const WORDS: u32 = 13;
}

/// Words above the stack top that a caller may fill with arguments. A packet goes above them.
pub const OUTGOING_WORDS: u32 = 256;
/// Words that are kept free above the stack limit, for arguments and a packet.
pub const STACK_SLACK: u32 = 1024;

/// Words of the static block that stands for a file constant or a named condition.
pub mod named_block {
    /// A file's buffer for READ SET and LOCATE, in the heap; otherwise 0.
    pub const BUFFER: u32 = 0;
    pub const NAME_LENGTH: u32 = 1;
    /// The name, four characters to a word. After a file's come a mark and its `Attributes`.
    pub const NAME: u32 = 2;
}

/// An area begins with the words in use after its header, and the offset of its first free piece.
/// Both are 0 in an empty one. An offset counts words from the header, and a null one is 0.
pub mod area {
    pub const HEADER: i64 = 2;
    /// Room is given out in multiples of this many words.
    pub const GRAIN: i64 = 2;
}

/// Words of the header of a generation of a CONTROLLED variable.
pub mod generation {
    /// The header of the generation beneath, or 0.
    pub const PREVIOUS: u32 = 0;
    pub const DATA: u32 = 1;
    /// The number of generations, this one included.
    pub const COUNT: u32 = 2;
    /// The generation's bounds, lengths and sizes; the symbol table says which is where.
    pub const EXTENTS: u32 = 3;
}

/// Words of the constant that describes a run-time check.
pub mod check_record {
    pub const CONDITION: u32 = 0;
    pub const ONCODE: u32 = 1;
    pub const MESSAGE_LENGTH: u32 = 2;
    /// The message, four characters to a word. `{0}` to `{8}` stand for the check's values.
    pub const MESSAGE: u32 = 3;
}

/// The address in a null pointer: the first of a range that is never mapped.
pub const NULL: i64 = 0o200;
/// The bits of a pointer that hold the word address; the bit offset lies above them.
pub const POINTER_ADDRESS_BITS: u32 = 24;

pub fn address_in(pointer: Word) -> u32 {
    (pointer.bits() & ((1 << POINTER_ADDRESS_BITS) - 1)) as u32
}

pub fn bit_offset_in(pointer: Word) -> i64 {
    (pointer.bits() >> POINTER_ADDRESS_BITS & 0o77) as i64
}

/// Under `--checks all`: what new storage is filled with, and each character of that.
pub const UNSET: Word = Word::NEGATIVE_ZERO;
pub const UNSET_CHARACTER: u16 = 0o777;
/// What freed storage is filled with. It is no pointer, no normalized float and no four characters,
/// and is beyond FIXED BINARY(34).
pub const FREED: i64 = -0o377_252_377_252;

/// The third word of a label or an entry, after its code address and its frame. It is 0, or the
/// address of a word that holds the same stamp for as long as the value may be used, with these.
pub mod stamp {
    /// The bits that count the invocations of blocks.
    pub const COUNT: i64 = 0o1777 << super::POINTER_ADDRESS_BITS;
    pub const IN_LOOP: i64 = 1 << 34;
    /// The words of the whole value.
    pub const VALUE_WORDS: i64 = 3;
}

/// Names that the runtime defines for compiled code and for the executive.
pub mod runtime {
    /// A static word: the highest value that the stack top may take.
    pub const STACK_LIMIT: &str = "STACKLIMIT$";
    /// A static word: an address that the heap stays below until that part is full, and then 0.
    pub const HEAP_FENCE: &str = "HEAPFENCE$";
    /// Jumped to, to return a string: R4 its bit address, R5 its length, R6 the bits in a unit.
    pub const RETURN_STRING: &str = "RETURNSTRING$";
    /// Where the executive goes on with a condition's packet, and with a thunk's.
    pub const RAISE: &str = "RAISE$";
    pub const CALL_THUNK: &str = "THUNK$";
    /// Where the search for an on-unit begins, and where ERROR goes that none has mended. A packet
    /// is the running frame at both.
    pub const SEARCH: &str = "SEARCH$";
    pub const UNHANDLED: &str = "UNHANDLED$";

    /// Ordinary external procedures: (words) → pointer, and (pointer).
    pub const ALLOCATE: &str = "ALLOCATE$";
    pub const FREE: &str = "FREE$";
    /// Likewise, for `--checks all`: freed storage is marked, and is not reused at once.
    pub const ALLOCATE_CHECKED: &str = "ALLOCATECHECKED$";
    pub const FREE_CHECKED: &str = "FREECHECKED$";
    /// (area, its words, words wanted) → offset, or 0 if there is no room.
    pub const ALLOCATE_IN_AREA: &str = "AREAALLOCATE$";
    /// (area, its words) → the words that are not allocated.
    pub const UNUSED_IN_AREA: &str = "AREAUNUSED$";
    /// (area, offset) → 1 if that word is allocated, or else 0.
    pub const HELD_IN_AREA: &str = "AREAHOLDS$";
    /// (area, offset, words)
    pub const FREE_IN_AREA: &str = "AREAFREE$";
    /// (float, whole exponent) → float
    pub const POWER: &str = "POWER$";
    /// (seed, or 0 to go on) → float
    pub const RANDOM: &str = "RANDOM$";
    /// (frame, on-chain, the block of `cleanup`)
    pub const UNWIND: &str = "UNWIND$";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Condition {
    Error = 1,
    Finish,
    FixedOverflow,
    Overflow,
    Underflow,
    ZeroDivide,
    InvalidOp,
    Conversion,
    Size,
    StringRange,
    StringSize,
    SubscriptRange,
    Area,
    Storage,
    EndFile,
    EndPage,
    Name,
    Key,
    Record,
    Transmit,
    UndefinedFile,
    /// `CONDITION(name)`.
    Named,
    Attention,
    /// ANYCONDITION, which has on-units but is never raised.
    Any,
    Check,
}

/// Each condition in order, with its keyword and the ONCODE that SIGNAL gives it.
const CONDITIONS: [(Condition, &str, u16); 25] = [
    (Condition::Error, "ERROR", 9),
    (Condition::Finish, "FINISH", 4),
    (Condition::FixedOverflow, "FIXEDOVERFLOW", 310),
    (Condition::Overflow, "OVERFLOW", 300),
    (Condition::Underflow, "UNDERFLOW", 330),
    (Condition::ZeroDivide, "ZERODIVIDE", 320),
    (Condition::InvalidOp, "INVALIDOP", 290),
    (Condition::Conversion, "CONVERSION", 600),
    (Condition::Size, "SIZE", 340),
    (Condition::StringRange, "STRINGRANGE", 350),
    (Condition::StringSize, "STRINGSIZE", 150),
    (Condition::SubscriptRange, "SUBSCRIPTRANGE", 520),
    (Condition::Area, "AREA", 362),
    (Condition::Storage, "STORAGE", 450),
    (Condition::EndFile, "ENDFILE", 70),
    (Condition::EndPage, "ENDPAGE", 90),
    (Condition::Name, "NAME", 10),
    (Condition::Key, "KEY", 50),
    (Condition::Record, "RECORD", 20),
    (Condition::Transmit, "TRANSMIT", 40),
    (Condition::UndefinedFile, "UNDEFINEDFILE", 80),
    (Condition::Named, "CONDITION", 500),
    (Condition::Attention, "ATTENTION", 400),
    (Condition::Any, "ANYCONDITION", 0),
    (Condition::Check, "CHECK", 510),
];

impl Condition {
    pub fn from_number(number: i64) -> Option<Self> {
        CONDITIONS.get(usize::try_from(number - 1).ok()?).map(|row| row.0)
    }

    pub fn keyword(self) -> &'static str {
        CONDITIONS[self as usize - 1].1
    }

    pub fn oncode(self) -> u16 {
        CONDITIONS[self as usize - 1].2
    }
}

/// A set of conditions, such as those that a statement's prefixes enable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Conditions(u32);

impl Conditions {
    pub const ALL: Self = Self(u32::MAX);

    pub const fn of(conditions: &[Condition]) -> Self {
        let (mut bits, mut next) = (0, 0);
        while next < conditions.len() {
            bits |= 1 << conditions[next] as u32;
            next += 1;
        }
        Self(bits)
    }

    pub fn contains(self, condition: Condition) -> bool {
        self.0 & 1 << condition as u32 != 0
    }

    pub fn with(self, condition: Condition, present: bool) -> Self {
        let bit = 1 << condition as u32;
        Self(if present { self.0 | bit } else { self.0 & !bit })
    }
}

/// How far into a module's text an instruction points, if it is indexed by one of the bases that a
/// module of `text_words` keeps.
pub fn offset_in_text(instruction: Instruction, text_words: usize) -> Option<u32> {
    let mut bases = (0..text_words as u32).step_by(SPAN as usize).zip(SPAN_BASES);
    bases
        .find(|&(_, base)| base == instruction.x)
        .map(|(start, _)| start + u32::from(instruction.u))
}
