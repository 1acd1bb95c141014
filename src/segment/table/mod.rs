//! The segment symbol table: a module's blocks, declarations and object map.
//!
//! [`SymbolTable::write`] gives the words of `.symbol`, laid out as in the Multics paper, and
//! [`SymbolTable::read`] is their one reader. Offsets count words unless named otherwise.

mod codes;
mod display;
pub mod live;
mod locate;
mod read;
mod search;
#[cfg(test)]
pub(crate) mod tests;
mod write;

pub use locate::Position;
pub use search::Declared;

use crate::arena::{Arena, ids};
use crate::isa::FloatFormat;

ids! {
    /// A block node.
    BlockId,
    /// A symbol node.
    SymbolId,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SymbolTable {
    pub module: String,
    /// The path of the main file, and then of each included one.
    pub files: Vec<String>,
    /// Set when declarations were left out, as `--no-table` asks.
    pub partial: bool,
    /// Set when values may stay in registers from one statement to the next.
    pub optimized: bool,
    pub blocks: Arena<BlockId, Block>,
    pub symbols: Arena<SymbolId, Symbol>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    /// Empty for a BEGIN block; the condition's name for an on-unit.
    pub name: String,
    pub kind: BlockKind,
    /// A father comes before its sons in the arena.
    pub father: Option<BlockId>,
    /// Set when the block has no frame of its own: its variables lie in its father's. A
    /// procedure with none is a copy inlined in its father, and its first map entry is the call.
    pub shares_frame: bool,
    /// The block's code. A procedure's range includes that of its BEGIN blocks.
    pub text: std::ops::Range<u32>,
    /// Where the code of each statement starts. A statement may have several entries.
    pub map: Vec<MapEntry>,
    /// How many entries at the start of the map are the block's prologue.
    pub prologue: u32,
    /// Text, such as a counting loop's, that control may leave but may not jump into.
    pub sealed: Vec<std::ops::Range<u32>>,
    /// Declarations other than members of structures, in any order.
    pub symbols: Vec<SymbolId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BlockKind {
    #[default]
    Procedure,
    Begin,
    OnUnit,
    /// A procedure that the compiler made, to compute an extent, an address or a format.
    Thunk,
    /// A whole assembler module.
    Assembler,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MapEntry {
    pub location: u32,
    pub line: SourceLine,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct SourceLine {
    /// An index into [`SymbolTable::files`].
    pub file: u32,
    /// Counted from 1.
    pub number: u32,
}

/// A declaration. Its level number follows from its place: 0 alone, 1 with members, and one more
/// than its structure's as a member.
#[derive(Clone, Debug, PartialEq)]
pub struct Symbol {
    pub name: String,
    pub data_type: DataType,
    /// In the order of declaration. Those of a procedure describe its parameters and its result.
    /// An ordinal is a FIXED number with one, which has the name of its type.
    pub members: Vec<SymbolId>,
    /// A member repeats the class of its level-1 structure.
    pub class: Class,
    /// Arithmetic precision, or the length of a string in characters or bits.
    pub size: Encoded,
    pub scale: i8,
    pub decimal: bool,
    pub aligned: bool,
    /// Set when the multipliers and the virtual origin count bits instead of words.
    pub packed: bool,
    /// From the start of the level-1 structure.
    pub word_offset: Encoded,
    pub bit_offset: Encoded,
    /// An element lies at the sum of subscript times multiplier, less this.
    pub virtual_origin: Encoded,
    /// Inherited dimensions first.
    pub bounds: Vec<Bound>,
}

impl Symbol {
    /// The names of a procedure's members that stand for its result and for a CONTROLLED parameter.
    pub const RESULT: &str = "returns";
    pub const CONTROLLED_PARAMETER: &str = "controlled";

    /// An aligned scalar at the start of its storage, with no size or scale yet.
    pub fn new(name: impl Into<String>, data_type: DataType, class: Class) -> Self {
        Self {
            name: name.into(),
            data_type,
            members: Vec::new(),
            class,
            size: Encoded::ZERO,
            scale: 0,
            decimal: false,
            aligned: true,
            packed: false,
            word_offset: Encoded::ZERO,
            bit_offset: Encoded::ZERO,
            virtual_origin: Encoded::ZERO,
            bounds: Vec::new(),
        }
    }

    /// The paper's `simple` bit: the node ends after its size.
    pub fn is_simple(&self) -> bool {
        self.bounds.is_empty()
            && self.word_offset == Encoded::ZERO
            && self.bit_offset == Encoded::ZERO
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub lower: Encoded,
    pub upper: Encoded,
    pub multiplier: Encoded,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataType {
    /// Of one, two or three words (for each part, if complex).
    Fixed {
        words: u8,
        complex: bool,
    },
    /// FIXED BINARY in two's complement: as many bits as its precision, and one for any sign.
    Packed {
        unsigned: bool,
    },
    /// Of one or two words.
    Float {
        words: u8,
        complex: bool,
        format: FloatFormat,
    },
    /// The picture with its repetition factors written out, or not.
    Picture(String),
    Bit {
        varying: bool,
    },
    Character {
        varying: bool,
    },
    Pointer,
    Offset,
    Label,
    Entry,
    File,
    Area,
    Structure,
    ExternalProcedure,
    InternalProcedure,
    /// A secondary entry point.
    EntryConstant,
    LabelConstant,
    Condition,
    Format,
}

/// A storage class, with what the paper's `offset` field means in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Unknown,
    /// At this offset in the frame.
    Automatic(u32),
    /// Addressed by the pointer at this offset in the frame.
    AutomaticIndirect(u32),
    /// Addressed by this pointer variable, if the declaration named one.
    Based(Option<SymbolId>),
    /// At this offset in `.link`.
    InternalStatic(u32),
    /// Addressed by the address word at this offset in `.link`.
    ExternalStatic(u32),
    /// The anchor of its generations is at this offset in `.link`.
    InternalControlled(u32),
    /// The anchor is addressed by the address word at this offset in `.link`.
    ExternalControlled(u32),
    /// Addressed by the pointer at this offset in the frame.
    Parameter(u32),
    /// Internal static, addressed by the address word at this offset in `.link`.
    StaticIndirect(u32),
    /// Overlays this base; the word and bit offsets give the position.
    Defined(Option<SymbolId>),
    /// A named constant, whose value is at this offset in the text.
    Constant(u32),
    /// A label or entry at this offset in the text.
    Text(u32),
    /// An entry addressed by the address word at this offset in `.link`.
    Link(u32),
    /// The optimizer keeps it out of storage.
    Unstored,
    /// Addressed by what the thunk at this offset in the text returns.
    Computed(u32),
}

/// How to find a size, offset or bound. `levels` counts frames outward from that of the
/// declaring block; `levels`, `word` and `link_word` are below 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoded {
    /// Less than 2^34 in magnitude.
    Constant(i64),
    Automatic {
        levels: u8,
        offset: u32,
    },
    InternalStatic {
        offset: u32,
    },
    /// `link_word` words past where the address word at `link` points.
    ExternalStatic {
        link_word: u8,
        link: u32,
    },
    /// The bit offset of the qualifying pointer, plus this.
    PointerBitOffset {
        plus: u32,
    },
    /// `word` words past where an automatic pointer points.
    BasedOnAutomatic {
        levels: u8,
        offset: u32,
        word: u8,
    },
    BasedOnInternalStatic {
        offset: u32,
        word: u8,
    },
    BasedOnExternalStatic {
        link_word: u8,
        link: u32,
        word: u8,
    },
    /// `word` words past where the qualifying pointer points, as with REFER.
    BasedOnQualifier {
        word: u8,
    },
    /// What the procedure at this offset in the text returns.
    Thunk {
        text: u32,
    },
}

impl Encoded {
    pub const ZERO: Self = Self::Constant(0);
    /// In a procedure's members, an extent that the argument gives.
    pub const ASTERISK: Self = Self::Constant(1 - (1 << 34));

    pub fn constant(self) -> Option<i64> {
        if let Self::Constant(value) = self { Some(value) } else { None }
    }
}
