//! The numbers and bit fields of the symbol table, which the writer and the reader share.

use super::{BlockKind, Class, DataType, Encoded, SymbolId};
use crate::isa::FloatFormat;
use crate::isa::Word;

/// Pointers are 18 bits and add modulo this, so no table is longer.
pub const HALF: u32 = 1 << 18;

/// The left half of the header's first word: `ST` in 9-bit characters.
pub const MAGIC: u32 = 0o123_124;
pub const VERSION: u32 = 1;
pub const HEADER_WORDS: u32 = 3;
pub const PARTIAL: u32 = 1;
pub const OPTIMIZED: u32 = 2;

pub const BLOCK_TYPE: u64 = 516;
/// The paper's fifteen words, and one of ours for the block's range of text.
pub const BLOCK_WORDS: u32 = 16;
/// In a block's `bits`, above the three that hold its kind.
pub const SHARES_FRAME: u32 = 0o10;
/// The object map is followed by the length of the prologue and the sealed ranges.
pub const HAS_TRAILER: u32 = 0o20;
pub const BLOCK_KINDS: [BlockKind; 5] = [
    BlockKind::Procedure,
    BlockKind::Begin,
    BlockKind::OnUnit,
    BlockKind::Thunk,
    BlockKind::Assembler,
];

pub const SIMPLE_SYMBOL_WORDS: u32 = 5;
/// Type, level, ndims, aligned, packed, simple, decimal, scale.
pub const SYMBOL_HEAD: [u32; 8] = [12, 6, 6, 1, 1, 1, 1, 8];
/// Offset, class, next.
pub const SYMBOL_ADDRESS: [u32; 3] = [18, 4, 14];
/// Type, number, start.
pub const BLOCK_HEAD: [u32; 3] = [12, 6, 18];
pub const HALVES: [u32; 2] = [18, 18];
pub const QUARTERS: [u32; 4] = [9; 4];
/// Flag, code, n1, n2, n3.
const ENCODED: [u32; 5] = [2, 4, 6, 6, 18];

/// Joins fields from left to right, or gives `None` if one is too wide.
pub fn pack<const N: usize>(widths: [u32; N], fields: [u64; N]) -> Option<Word> {
    let join = |bits: u64, (width, field): (u32, u64)| {
        (field >> width == 0).then_some(bits << width | field)
    };
    widths.into_iter().zip(fields).try_fold(0, join).map(Word::from_bits)
}

pub fn unpack<const N: usize>(widths: [u32; N], word: Word) -> [u32; N] {
    let mut shift = 36;
    widths.map(|width| {
        shift -= width;
        (word.bits() >> shift & ((1 << width) - 1)) as u32
    })
}

const fn fixed(words: u8, complex: bool) -> DataType {
    DataType::Fixed { words, complex }
}

const fn float(words: u8, complex: bool) -> DataType {
    DataType::Float { words, complex, format: FloatFormat::Univac }
}

const fn ieee(complex: bool) -> DataType {
    DataType::Float { words: 2, complex, format: FloatFormat::Ieee }
}

/// Each type with its code as a scalar and as an array.
/// 9 to 12, 25 to 28, 32 and 38 to 47 are ours.
static TYPES: [(DataType, u32, u32); 32] = [
    (fixed(1, false), 1, 17),
    (fixed(2, false), 2, 18),
    (float(1, false), 3, 19),
    (float(2, false), 4, 20),
    (fixed(1, true), 5, 21),
    (fixed(2, true), 6, 22),
    (float(1, true), 7, 23),
    (float(2, true), 8, 24),
    (fixed(3, false), 9, 25),
    (fixed(3, true), 10, 26),
    (DataType::File, 11, 27),
    (DataType::Picture(String::new()), 12, 28),
    (DataType::Pointer, 13, 29),
    (DataType::Offset, 14, 30),
    (DataType::Label, 15, 31),
    (DataType::Entry, 16, 32),
    (DataType::ExternalProcedure, 33, 33),
    (DataType::InternalProcedure, 35, 35),
    (DataType::EntryConstant, 36, 36),
    (DataType::LabelConstant, 37, 37),
    (DataType::Condition, 38, 38),
    (DataType::Format, 39, 39),
    (DataType::Packed { unsigned: false }, 40, 42),
    (DataType::Packed { unsigned: true }, 41, 43),
    (ieee(false), 44, 46),
    (ieee(true), 45, 47),
    (DataType::Structure, 514, 523),
    (DataType::Area, 518, 524),
    (DataType::Bit { varying: false }, 519, 525),
    (DataType::Character { varying: false }, 520, 526),
    (DataType::Bit { varying: true }, 521, 527),
    (DataType::Character { varying: true }, 522, 528),
];

impl DataType {
    pub(super) fn code(&self, array: bool) -> Option<u32> {
        let is_this = |row: &DataType| {
            row == self || matches!((row, self), (Self::Picture(_), Self::Picture(_)))
        };
        let &(_, scalar_code, array_code) = TYPES.iter().find(|row| is_this(&row.0))?;
        Some(if array { array_code } else { scalar_code })
    }

    /// A picture comes back without its text.
    pub(super) fn from_code(code: u32, array: bool) -> Option<Self> {
        let row = TYPES.iter().find(|row| code == if array { row.2 } else { row.1 })?;
        Some(row.0.clone())
    }
}

impl Class {
    /// The class code and the offset field, which is 0 where it points at another node.
    pub(super) fn code(self) -> (u32, u32) {
        match self {
            Self::Unknown => (0, 0),
            Self::Automatic(offset) => (1, offset),
            Self::AutomaticIndirect(offset) => (2, offset),
            Self::Based(_) => (3, 0),
            Self::InternalStatic(offset) => (4, offset),
            Self::ExternalStatic(offset) => (5, offset),
            Self::InternalControlled(offset) => (6, offset),
            Self::ExternalControlled(offset) => (7, offset),
            Self::Parameter(offset) => (8, offset),
            Self::StaticIndirect(offset) => (9, offset),
            Self::Defined(_) => (10, 0),
            Self::Constant(offset) => (11, offset),
            Self::Text(offset) => (12, offset),
            Self::Link(offset) => (13, offset),
            Self::Unstored => (14, 0),
            Self::Computed(offset) => (15, offset),
        }
    }

    /// The inverse of [`Class::code`]; the caller follows a pointer to another node.
    pub(super) fn from_code(code: u32, offset: u32) -> Self {
        match code {
            1 => Self::Automatic(offset),
            2 => Self::AutomaticIndirect(offset),
            3 => Self::Based(None),
            4 => Self::InternalStatic(offset),
            5 => Self::ExternalStatic(offset),
            6 => Self::InternalControlled(offset),
            7 => Self::ExternalControlled(offset),
            8 => Self::Parameter(offset),
            9 => Self::StaticIndirect(offset),
            10 => Self::Defined(None),
            11 => Self::Constant(offset),
            12 => Self::Text(offset),
            13 => Self::Link(offset),
            14 => Self::Unstored,
            15 => Self::Computed(offset),
            _ => Self::Unknown,
        }
    }

    /// The pointer of BASED data, or the base of DEFINED data.
    pub fn other_symbol(self) -> Option<SymbolId> {
        match self {
            Self::Based(other) | Self::Defined(other) => other,
            _ => None,
        }
    }
}

/// The low `width` bits of `value` in ones' complement.
pub fn to_ones_complement(value: i64, width: u32) -> u64 {
    (if value < 0 { value - 1 } else { value }) as u64 & ((1 << width) - 1)
}

pub fn from_ones_complement(bits: u64, width: u32) -> i64 {
    if bits >> (width - 1) == 0 { bits as i64 } else { bits as i64 - ((1 << width) - 1) }
}

impl Encoded {
    pub(super) fn word(self) -> Option<Word> {
        let (code, n1, n2, n3) = match self {
            Self::Constant(value) => {
                let fits = value.unsigned_abs() < 1 << 34;
                return fits.then(|| Word::from_bits(to_ones_complement(value, 36)));
            }
            Self::Automatic { levels, offset } => (0, levels, 0, offset),
            Self::InternalStatic { offset } => (1, 0, 0, offset),
            Self::ExternalStatic { link_word, link } => (2, link_word, 0, link),
            Self::PointerBitOffset { plus } => (3, 0, 0, plus),
            Self::BasedOnAutomatic { levels, offset, word } => (4, levels, word, offset),
            Self::BasedOnInternalStatic { offset, word } => (5, 0, word, offset),
            Self::BasedOnExternalStatic { link_word, link, word } => (6, link_word, word, link),
            Self::BasedOnQualifier { word } => (7, 0, word, 0),
            Self::Thunk { text } => (8, 0, 0, text),
        };
        pack(ENCODED, [0b10, code, n1.into(), n2.into(), n3.into()])
    }

    pub(super) fn from_word(encoded: Word) -> Option<Self> {
        let [flag, code, n1, n2, n3] = unpack(ENCODED, encoded);
        let (n1, word) = (n1 as u8, n2 as u8);
        Some(match (flag, code) {
            (0b00 | 0b11, _) => Self::Constant(from_ones_complement(encoded.bits(), 36)),
            (0b10, 0) => Self::Automatic { levels: n1, offset: n3 },
            (0b10, 1) => Self::InternalStatic { offset: n3 },
            (0b10, 2) => Self::ExternalStatic { link_word: n1, link: n3 },
            (0b10, 3) => Self::PointerBitOffset { plus: n3 },
            (0b10, 4) => Self::BasedOnAutomatic { levels: n1, offset: n3, word },
            (0b10, 5) => Self::BasedOnInternalStatic { offset: n3, word },
            (0b10, 6) => Self::BasedOnExternalStatic { link_word: n1, link: n3, word },
            (0b10, 7) => Self::BasedOnQualifier { word },
            (0b10, 8) => Self::Thunk { text: n3 },
            _ => return None,
        })
    }
}
