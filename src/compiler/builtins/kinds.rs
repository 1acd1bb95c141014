//! What each built-in does. `translate::builtin` has a file for each kind.

use crate::segment::service::{Detail, FileInquiry, Scan};
use crate::value::{Base, Bitwise, MathFunction, Operation, Rounding, StringKind};

/// The kinds before `Array` apply to each element of an aggregate argument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    Arithmetic(Arithmetic),
    Math(MathFunction),
    String(Strings),
    Complex(Complex),
    Ordinal(Ordinals),
    Integer(Integers),
    Calendar(Calendar),
    Membership(Membership),
    Array(Arrays),
    Inquiry(Inquiry),
    Storage(Storage),
    System(System),
    File(Files),
    Segment(Segments),
    Machine(Machine),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Abs,
    Sign,
    Max,
    Min,
    /// The operation, with the precision that follows the operands, if any.
    Operate(Operation),
    Whole(Rounding),
    Round,
    /// To the type of the first argument.
    Convert,
    Fixed,
    Float,
    InBase(Base),
    Precision,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strings {
    Convert(StringKind),
    Length,
    Substr,
    Index,
    Scan(Scan),
    Tally,
    Before,
    After,
    Decat,
    Trim,
    /// LTRIM and RTRIM.
    TrimEnd {
        left: bool,
    },
    /// COPY and REPEAT, with the copies that they make beyond the count.
    Copy(i64),
    /// HIGH and LOW, with their character.
    Filled(u16),
    /// With the number of characters.
    Collate(u16),
    Reverse,
    Translate,
    Uppercase,
    Lowercase,
    /// LEFT, CENTER and RIGHT, with the halves of the padding that go on the left.
    Justify(i64),
    Bool,
    Rank,
    Byte,
    Edit,
    Valid,
    Hex,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Complex {
    /// REAL and IMAG, with the position of their part.
    Part(usize),
    Make,
    Conjugate,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ordinals {
    Name,
    /// ORDINALSUCC and ORDINALPRED, with their direction.
    Neighbour(isize),
    BinaryValue,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Membership {
    InList,
    Between,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrays {
    LowerBound,
    UpperBound,
    Extent,
    Sum,
    Product,
    Dot,
    Poly,
    All,
    Any,
    Every,
    Some,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    Addr,
    AddrData,
    Null,
    NullOffset,
    Allocation,
    Empty,
    AvailableArea,
    Pointer,
    Offset,
    PointerAdd,
    PointerDifference,
    PointerValue,
    Handle,
    Type,
    /// In the dialect's unit of storage.
    Size,
    /// Likewise, but of a generation that would be allocated now, with no regard for REFER.
    NewSize,
    /// Likewise, but without the unused end of a VARYING string or an area.
    CurrentSize,
    /// OMITTED and PRESENT, with their answer for an argument that was left out.
    Omitted(bool),
    MaxLength,
    String,
    Unspec,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum System {
    OnCode,
    OnSource,
    OnChar,
    OnLoc,
    Random,
    ProcedureName,
    PackageName,
    Allocate,
    Free,
    Compare,
    Move,
    Fill,
    SetReturnCode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Integers {
    Combine(Bitwise),
    Shift(Bitwise),
    Not,
    Recast { unsigned: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inquiry {
    Epsilon,
    Huge,
    Tiny,
    Places,
    Radix,
    MaxExponent,
    MinExponent,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Calendar {
    /// The time now as text, with the pattern that the built-in's name stands for.
    Now(Option<&'static str>),
    Count(TimeUnit),
    Spell(TimeUnit),
    Convert(TimeUnit, TimeUnit),
    Repattern,
    IsValid,
    Weekday,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeUnit {
    Days,
    Seconds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Files {
    Ask(FileInquiry),
    SameKey,
    Detail(Detail),
}

/// A unit is given in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Segments {
    Offset,
    SegmentBits,
    SegmentNumber,
    BasePointer,
    Pointer,
    AddWords,
    Position(i64),
    Advance(i64),
    Set(i64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Machine {
    /// With the routine that gives the microseconds.
    Clock(&'static str),
    /// A pointer that only Multics could give, with a name that the runtime does not define.
    Foreign(&'static str),
    StackFrame,
    Code,
    Environment,
    StoreIfZero,
    StoreIfEqual,
}
