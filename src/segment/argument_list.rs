//! How Multics programs pass any number of arguments, and the descriptors that they read.
//!
//! Before a call, Multics code sets [`COUNT`]. A procedure that takes any number then copies the
//! pointers from its frame to an *argument list*: two words that hold the counts of arguments and of
//! descriptors in their left 17 bits, a pointer to each argument, and one to each descriptor or 0.

use super::convention::{OUTGOING_WORDS, frame};
use crate::isa::Word;
use crate::value::{Base, NumberType, StringKind};

/// An external word: one more than the number of arguments, and negative if they have no
/// descriptors. The callee clears it, since a caller in another dialect does not set it.
pub const COUNT: &str = "ARGUMENTCOUNT$";
/// An external word: the argument list that the next inquiry is about.
pub const LIST: &str = "ARGUMENTLIST$";

/// They and their descriptors are stored beyond the top of the stack.
pub const MOST_ARGUMENTS: u32 = (OUTGOING_WORDS - frame::ARGUMENTS) / 2;
pub const HEADER_WORDS: u32 = 2;
/// What a count is multiplied by in the header.
pub const COUNT_UNIT: i64 = 1 << 19;

/// Whether the entry tells its caller about that caller's own arguments.
pub fn is_inquiry(entry: &str) -> bool {
    ["cu_$arg_", "cu_$af_"].iter().any(|prefix| entry.starts_with(prefix))
}

/// The type in a descriptor, with Multics's number for it.
#[derive(Clone, Copy)]
pub enum Kind {
    Number { ty: NumberType, complex: bool, unsigned: bool },
    String { kind: StringKind, varying: bool },
    Pointer,
    Offset,
    Label,
    Entry,
    Structure,
    Area,
    File,
}

/// The first word of a descriptor: a 1, the type (6 bits), packed (1), dimensions (4), and then a
/// number's scale and precision (12 each). The caller adds the size of anything else.
pub fn descriptor_head(kind: Kind, packed: bool, dimensions: usize) -> i64 {
    let (code, size) = match kind {
        Kind::Number { ty, complex, unsigned } => {
            let long = u64::from(ty.precision() > 35 + i32::from(unsigned));
            let (code, scale) = match (ty, ty.base()) {
                (NumberType::Fixed(fixed), _) if unsigned => (33 + long, fixed.scale),
                (NumberType::Fixed(fixed), Base::Binary) => (1 + long, fixed.scale),
                (NumberType::Fixed(fixed), Base::Decimal) => (9, fixed.scale),
                (NumberType::Float(_), Base::Binary) => (4, 0),
                (NumberType::Float(_), Base::Decimal) => (10, 0),
            };
            let mode = if !complex {
                0
            } else if ty.base() == Base::Binary {
                4
            } else {
                2
            };
            (code + mode, (scale as u64 & 0o7777) << 12 | ty.precision() as u64)
        }
        Kind::String { kind: StringKind::Bit, varying } => (19 + u64::from(varying), 0),
        Kind::String { kind: StringKind::Character, varying } => (21 + u64::from(varying), 0),
        Kind::Pointer => (13, 0),
        Kind::Offset => (14, 0),
        Kind::Label => (15, 0),
        Kind::Entry => (16, 0),
        Kind::Structure => (17, 0),
        Kind::Area => (18, 0),
        Kind::File => (23, 0),
    };
    let bits = 1 << 35 | code << 29 | u64::from(packed) << 28 | (dimensions as u64) << 24 | size;
    Word::from_bits(bits).to_i64()
}
