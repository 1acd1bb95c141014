//! The source's blocks and names, described in terms of storage: all that the code generator
//! needs to write the segment symbol table once it has given the storage addresses.

use serde::{Deserialize, Serialize};

use super::code::{ImportId, LabelId, ProcedureId, StorageId};
use crate::arena::ids;
use crate::source::Span;
use crate::value::{NumberType, Packed, StringKind};

ids!(ScopeId);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Scope {
    pub name: Option<String>,
    pub span: Span,
    pub kind: ScopeKind,
    pub father: Option<ScopeId>,
    /// The procedure whose frame holds the block's automatic data; none for the root.
    pub procedure: Option<ProcedureId>,
    pub symbols: Vec<Description>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ScopeKind {
    /// The block around the external procedures; a PACKAGE's declarations are in it.
    Root,
    Procedure,
    Begin,
    OnUnit,
    /// A procedure that the compiler made, to evaluate an expression for someone else.
    Thunk,
    /// A copy of a procedure, in its caller's frame. Its first mark is that of the call.
    Inlined,
}

/// A level-one name.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    pub location: Location,
    pub item: Item,
    /// Data-directed input or output can name it, so even the partial table has it.
    pub data_directed: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Location {
    /// The storage is the data itself.
    Direct(StorageId),
    /// Adjustable or large automatic data: the storage holds a pointer to it.
    Adjustable(StorageId),
    /// The storage holds the argument's pointer.
    Parameter(StorageId),
    /// The static storage points to the header of the newest generation.
    Controlled(StorageId),
    /// BASED, with the thunk that returns the pointer if the declaration names one.
    Based(Option<ProcedureId>),
    /// DEFINED, or a CONTROLLED parameter: the thunk returns a pointer to the data. With iSUB the
    /// multipliers are 0, and it is given an element's subscripts and returns a pointer to that.
    Computed(ProcedureId),
    /// A VALUE constant, laid out as a variable would be.
    NamedConstant(StorageId),
    Procedure(ProcedureId),
    Import(ImportId),
    Label(LabelId),
    /// A name with nothing to point at: a format, or an entry that is never used.
    Nowhere,
}

/// A variable, or a member of one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    pub name: String,
    pub span: Span,
    pub kind: ItemKind,
    pub aligned: bool,
    /// From the start of the level-one variable. A VARYING string starts at its length word.
    pub word_offset: Quantity,
    pub bit_offset: Quantity,
    /// With those of the structures that contain it.
    pub dimensions: Vec<Dimension>,
    /// The multipliers and the virtual origin count bits, not words.
    pub packed: bool,
    /// The sum of each lower bound times its multiplier.
    pub virtual_origin: Quantity,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum ItemKind {
    Number(NumberType),
    Packed(Packed),
    Complex(NumberType),
    /// A number that stands for a member of the ordinal type of this name.
    Ordinal(NumberType, String),
    String {
        kind: StringKind,
        varying: bool,
        length: Quantity,
    },
    Picture(String),
    Pointer,
    Offset,
    /// With its size in bytes.
    Area(Quantity),
    Label,
    Entry,
    File,
    Condition,
    Format,
    Structure(Vec<Item>),
    /// With its parameters, and then its result if it has one.
    Procedure(Vec<Item>),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Dimension {
    pub lower: Quantity,
    pub upper: Quantity,
    pub multiplier: Quantity,
}

/// Where an extent or an offset is to be found: one of the symbol table's encoded values.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Quantity {
    Constant(i64),
    /// In a procedure's description: whatever the argument has.
    Asterisk,
    /// In a word of the declaring block's frame.
    Cell(StorageId),
    /// In the word at an offset from the pointer that a frame word or a static word holds.
    Through {
        pointer: StorageId,
        word: u32,
    },
    /// In the word at this offset in the generation of BASED data: a REFER object.
    Refer(u32),
    /// Returned by a thunk, whose one argument is the generation of data.
    Thunk(ProcedureId),
}
