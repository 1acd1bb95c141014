//! The table of built-in functions, subroutines and pseudovariables.

use crate::syntax::{Name, Names};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::segment::service::{Detail, FileInquiry, Scan};
use crate::value::{Base, Bitwise, MathFunction, Operation, Rounding, StringKind};

pub struct Row {
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub builtin: Builtin,
}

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

/// As many arguments as anyone writes.
const MANY: usize = 255;

macro_rules! rows {
    ($($($name:literal)|+: $arguments:expr => $builtin:expr,)+) => {
        &[$($(Row { name: $name, arguments: $arguments, builtin: $builtin },)+)+]
    };
}

pub const ROWS: &[Row] = {
    use self::{Arithmetic as N, Arrays as A, Storage as M, Strings as S};
    use Builtin::{
        Arithmetic as Number, Array, Calendar as Dates, Integer, Math, Storage as Memory,
        String as Text,
    };
    use MathFunction as F;
    use TimeUnit::{Days, Seconds};
    rows! {
        "ABS": 1..=1 => Number(N::Abs),
        "SIGN": 1..=1 => Number(N::Sign),
        "MAX": 2..=MANY => Number(N::Max),
        "MIN": 2..=MANY => Number(N::Min),
        "MOD": 2..=2 => Number(N::Operate(Operation::Mod)),
        "REM": 2..=2 => Number(N::Operate(Operation::Rem)),
        "ADD": 3..=4 => Number(N::Operate(Operation::Add)),
        "SUBTRACT": 3..=4 => Number(N::Operate(Operation::Subtract)),
        "MULTIPLY": 3..=4 => Number(N::Operate(Operation::Multiply)),
        "DIVIDE": 3..=4 => Number(N::Operate(Operation::Divide)),
        "FLOOR": 1..=1 => Number(N::Whole(Rounding::Floor)),
        "CEIL": 1..=1 => Number(N::Whole(Rounding::Ceil)),
        "TRUNC": 1..=1 => Number(N::Whole(Rounding::Trunc)),
        "ROUND": 1..=2 => Number(N::Round),
        "FIXED": 1..=3 => Number(N::Fixed),
        "FLOAT": 1..=2 => Number(N::Float),
        "BINARY" | "BIN": 1..=3 => Number(N::InBase(Base::Binary)),
        "DECIMAL" | "DEC": 1..=3 => Number(N::InBase(Base::Decimal)),
        "PRECISION" | "PREC": 2..=3 => Number(N::Precision),

        "SQRT": 1..=1 => Math(F::Sqrt),
        "EXP": 1..=1 => Math(F::Exp),
        "LOG": 1..=1 => Math(F::Log),
        "LOG2": 1..=1 => Math(F::Log2),
        "LOG10": 1..=1 => Math(F::Log10),
        "SIN": 1..=1 => Math(F::Sin),
        "COS": 1..=1 => Math(F::Cos),
        "TAN": 1..=1 => Math(F::Tan),
        "SIND": 1..=1 => Math(F::SinD),
        "COSD": 1..=1 => Math(F::CosD),
        "TAND": 1..=1 => Math(F::TanD),
        "ASIN": 1..=1 => Math(F::Asin),
        "ACOS": 1..=1 => Math(F::Acos),
        "ATAN": 1..=2 => Math(F::Atan),
        "ATAND": 1..=2 => Math(F::AtanD),
        "SINH": 1..=1 => Math(F::Sinh),
        "COSH": 1..=1 => Math(F::Cosh),
        "TANH": 1..=1 => Math(F::Tanh),
        "ATANH": 1..=1 => Math(F::Atanh),
        "ERF": 1..=1 => Math(F::Erf),
        "ERFC": 1..=1 => Math(F::Erfc),
        "GAMMA": 1..=1 => Math(F::Gamma),
        "LOGGAMMA": 1..=1 => Math(F::LogGamma),

        "CHARACTER" | "CHAR": 1..=2 => Text(S::Convert(StringKind::Character)),
        "BIT": 1..=2 => Text(S::Convert(StringKind::Bit)),
        "LENGTH": 1..=1 => Text(S::Length),
        "SUBSTR": 2..=3 => Text(S::Substr),
        "INDEX": 2..=3 => Text(S::Index),
        "VERIFY": 2..=3 => Text(S::Scan(Scan::FirstOutside)),
        "VERIFYR": 2..=3 => Text(S::Scan(Scan::LastOutside)),
        "SEARCH": 2..=3 => Text(S::Scan(Scan::FirstInside)),
        "SEARCHR": 2..=3 => Text(S::Scan(Scan::LastInside)),
        "TALLY": 2..=2 => Text(S::Tally),
        "BEFORE": 2..=2 => Text(S::Before),
        "AFTER": 2..=2 => Text(S::After),
        "DECAT": 3..=3 => Text(S::Decat),
        "TRIM": 1..=3 => Text(S::Trim),
        "COPY": 2..=2 => Text(S::Copy(0)),
        "REPEAT": 2..=2 => Text(S::Copy(1)),
        "HIGH": 1..=1 => Text(S::Filled(0xFF)),
        "LOW": 1..=1 => Text(S::Filled(0)),
        "COLLATE": 0..=0 => Text(S::Collate(256)),
        "REVERSE": 1..=1 => Text(S::Reverse),
        "TRANSLATE": 2..=3 => Text(S::Translate),
        "UPPERCASE": 1..=1 => Text(S::Uppercase),
        "LOWERCASE": 1..=1 => Text(S::Lowercase),
        "LEFT": 2..=3 => Text(S::Justify(0)),
        "CENTER" | "CENTRE" | "CENTERLEFT" | "CENTRELEFT": 2..=3 => Text(S::Justify(1)),
        "RIGHT": 2..=3 => Text(S::Justify(2)),
        "BOOL": 3..=3 => Text(S::Bool),
        "RANK": 1..=1 => Text(S::Rank),
        "BYTE" | "CHARVAL": 1..=1 => Text(S::Byte),
        "EDIT": 2..=2 => Text(S::Edit),
        "VALID": 1..=1 => Text(S::Valid),
        "HEX": 1..=1 => Text(S::Hex),

        "IAND": 2..=MANY => Integer(Integers::Combine(Bitwise::And)),
        "IOR": 2..=MANY => Integer(Integers::Combine(Bitwise::Or)),
        "IEOR": 2..=2 => Integer(Integers::Combine(Bitwise::ExclusiveOr)),
        "INOT": 1..=1 => Integer(Integers::Not),
        "ISLL" | "RAISE2": 2..=2 => Integer(Integers::Shift(Bitwise::ShiftLeft)),
        "ISRL": 2..=2 => Integer(Integers::Shift(Bitwise::ShiftRight)),
        "LOWER2": 2..=2 => Integer(Integers::Shift(Bitwise::ShiftRightSigned)),
        "ISIGNED": 1..=1 => Integer(Integers::Recast { unsigned: false }),
        "IUNSIGNED": 1..=1 => Integer(Integers::Recast { unsigned: true }),

        "EPSILON": 1..=1 => Builtin::Inquiry(Inquiry::Epsilon),
        "HUGE": 1..=1 => Builtin::Inquiry(Inquiry::Huge),
        "TINY": 1..=1 => Builtin::Inquiry(Inquiry::Tiny),
        "PLACES": 1..=1 => Builtin::Inquiry(Inquiry::Places),
        "RADIX": 1..=1 => Builtin::Inquiry(Inquiry::Radix),
        "MAXEXP": 1..=1 => Builtin::Inquiry(Inquiry::MaxExponent),
        "MINEXP": 1..=1 => Builtin::Inquiry(Inquiry::MinExponent),

        "DATE": 0..=0 => Dates(Calendar::Now(Some("YYMMDD"))),
        "TIME": 0..=0 => Dates(Calendar::Now(Some("HHMISS999"))),
        "DATETIME": 0..=1 => Dates(Calendar::Now(None)),
        "DAYS": 0..=3 => Dates(Calendar::Count(Days)),
        "SECS": 0..=3 => Dates(Calendar::Count(Seconds)),
        "DAYSTODATE": 1..=2 => Dates(Calendar::Spell(Days)),
        "SECSTODATE": 1..=2 => Dates(Calendar::Spell(Seconds)),
        "DAYSTOSECS": 1..=1 => Dates(Calendar::Convert(Days, Seconds)),
        "SECSTODAYS": 1..=1 => Dates(Calendar::Convert(Seconds, Days)),
        "REPATTERN": 3..=4 => Dates(Calendar::Repattern),
        "VALIDDATE": 1..=3 => Dates(Calendar::IsValid),
        "WEEKDAY": 0..=1 => Dates(Calendar::Weekday),

        "REAL": 1..=1 => Builtin::Complex(Complex::Part(0)),
        "IMAG": 1..=1 => Builtin::Complex(Complex::Part(1)),
        "COMPLEX" | "CPLX": 2..=2 => Builtin::Complex(Complex::Make),
        "CONJG": 1..=1 => Builtin::Complex(Complex::Conjugate),

        "ORDINALNAME": 1..=1 => Builtin::Ordinal(Ordinals::Name),
        "ORDINALSUCC": 1..=1 => Builtin::Ordinal(Ordinals::Neighbour(1)),
        "ORDINALPRED": 1..=1 => Builtin::Ordinal(Ordinals::Neighbour(-1)),
        "BINARYVALUE" | "BINVALUE": 1..=1 => Builtin::Ordinal(Ordinals::BinaryValue),

        "INLIST": 2..=MANY => Builtin::Membership(Membership::InList),
        "BETWEEN": 3..=3 => Builtin::Membership(Membership::Between),

        "LBOUND": 1..=2 => Array(A::LowerBound),
        "HBOUND": 1..=2 => Array(A::UpperBound),
        "DIMENSION" | "DIM": 1..=2 => Array(A::Extent),
        "SUM": 1..=1 => Array(A::Sum),
        "PROD": 1..=1 => Array(A::Product),
        "DOT": 2..=4 => Array(A::Dot),
        "POLY": 2..=2 => Array(A::Poly),
        "ALL" | "EVERY": 1..=1 => Array(A::All),
        "ANY" | "SOME": 1..=1 => Array(A::Any),

        "ADDR": 1..=1 => Memory(M::Addr),
        "NULL" | "SYSNULL": 0..=0 => Memory(M::Null),
        "ALLOCATION" | "ALLOCN": 1..=1 => Memory(M::Allocation),
        "ADDRDATA": 1..=1 => Memory(M::AddrData),
        "EMPTY": 0..=0 => Memory(M::Empty),
        "AVAILABLEAREA": 1..=1 => Memory(M::AvailableArea),
        "POINTER" | "PTR": 2..=2 => Memory(M::Pointer),
        "OFFSET": 2..=2 => Memory(M::Offset),
        "POINTERADD" | "PTRADD": 2..=2 => Memory(M::PointerAdd),
        "POINTERDIFF" | "PTRDIFF": 2..=2 => Memory(M::PointerDifference),
        "POINTERVALUE" | "PTRVALUE": 1..=1 => Memory(M::PointerValue),
        "HANDLE": 1..=1 => Memory(M::Handle),
        "TYPE": 1..=1 => Memory(M::Type),
        "SIZE" | "STORAGE" | "STG" | "CURRENTSIZE" | "CURRENTSTORAGE" | "CSTG": 1..=1 => Memory(M::Size),
        "OMITTED": 1..=1 => Memory(M::Omitted(true)),
        "PRESENT": 1..=1 => Memory(M::Omitted(false)),
        "MAXLENGTH": 1..=1 => Memory(M::MaxLength),
        "STRING": 1..=1 => Memory(M::String),
        "UNSPEC": 1..=1 => Memory(M::Unspec),

        "COUNT": 1..=1 => Builtin::File(Files::Ask(FileInquiry::Count)),
        "LINENO": 1..=1 => Builtin::File(Files::Ask(FileInquiry::Line)),
        "PAGENO": 1..=1 => Builtin::File(Files::Ask(FileInquiry::Page)),
        "ENDFILE": 1..=1 => Builtin::File(Files::Ask(FileInquiry::IsAtEnd)),
        "FILEOPEN": 1..=1 => Builtin::File(Files::Ask(FileInquiry::IsOpen)),
        "SAMEKEY": 1..=1 => Builtin::File(Files::SameKey),
        "ONFILE": 0..=0 => Builtin::File(Files::Detail(Detail::File)),
        "ONKEY": 0..=0 => Builtin::File(Files::Detail(Detail::Key)),
        "DATAFIELD" | "ONFIELD": 0..=0 => Builtin::File(Files::Detail(Detail::DataField)),

        "ONCODE": 0..=0 => Builtin::System(System::OnCode),
        "ONSOURCE": 0..=0 => Builtin::System(System::OnSource),
        "ONCHAR": 0..=0 => Builtin::System(System::OnChar),
        "ONLOC": 0..=0 => Builtin::System(System::OnLoc),
        "PROCEDURENAME" | "PROCNAME": 0..=0 => Builtin::System(System::ProcedureName),
        "PACKAGENAME": 0..=0 => Builtin::System(System::PackageName),
        "ALLOCATE" | "ALLOC": 1..=1 => Builtin::System(System::Allocate),
        "PLIFREE": 1..=1 => Builtin::System(System::Free),
        "COMPARE": 3..=3 => Builtin::System(System::Compare),
        "PLIMOVE": 3..=3 => Builtin::System(System::Move),
        "PLIFILL": 3..=3 => Builtin::System(System::Fill),
        "RANDOM": 0..=1 => Builtin::System(System::Random),
        "PLIRETC": 1..=1 => Builtin::System(System::SetReturnCode),
    }
};

/// Other compilers' built-ins, known only so that they are refused by name.
const UNIMPLEMENTED: &str = "\
    AUTOMATIC CENTERRIGHT CENTRERIGHT COLLAPSE COMPLETION ENTRYADDR EXPONENT GETENV HEXIMAGE \
    ISFINITE LOCATION OFFSETADD ONCONDID ONCOUNT PLIDUMP PLIRETV PLISRTA PLISRTB PLISRTC PLISRTD \
    PRED PRIORITY SCALE SCRUBOUT SIGNED SOURCEFILE SOURCELINE SQUEEZE STATUS SUCC SYSTEM UNSIGNED";

/// Those that Multics has too, with the same meaning.
const SHARED: &str = "\
    ABS ACOS ADD ADDR AFTER ALLOCATION ALLOCN ASIN ATAN ATAND ATANH BEFORE BIN BINARY BIT BOOL BYTE \
    CEIL CHAR CHARACTER COMPLEX CONJG COPY COS COSD COSH CPLX CURRENTSIZE DATE DEC DECAT DECIMAL DIM \
    DIMENSION DIVIDE DOT EMPTY ERF ERFC EXP FIXED FLOAT FLOOR HBOUND IMAG INDEX LBOUND LENGTH LINENO \
    LOG LOG10 LOG2 LOW MAX MAXLENGTH MIN MOD MULTIPLY NULL OFFSET ONCHAR ONCODE ONFIELD ONFILE ONKEY \
    ONLOC ONSOURCE PAGENO PREC PRECISION PROD RANK REAL REVERSE ROUND SIGN SIN SIND SINH SQRT \
    STRING SUBSTR SUBTRACT SUM TAN TAND TANH TRANSLATE TRUNC UNSPEC VALID";

pub const MULTICS_ROWS: &[Row] = {
    use self::{Machine as M, Segments as G, Strings as S};
    use Builtin::{Machine as Hardware, Segment, String as Text};
    rows! {
        "CONVERT": 2..=2 => Builtin::Arithmetic(Arithmetic::Convert),
        "LTRIM": 1..=2 => Text(S::TrimEnd { left: true }),
        "RTRIM": 1..=2 => Text(S::TrimEnd { left: false }),
        "SEARCH": 2..=2 => Text(S::Scan(Scan::FirstInside)),
        "VERIFY": 2..=2 => Text(S::Scan(Scan::FirstOutside)),
        "COLLATE": 0..=0 => Text(S::Collate(128)),
        "COLLATE9": 0..=0 => Text(S::Collate(512)),
        "HIGH": 1..=1 => Text(S::Filled(0o177)),
        "HIGH9": 1..=1 => Text(S::Filled(0o777)),
        "TIME": 0..=0 => Builtin::Calendar(Calendar::Now(Some("HHMISS999999"))),
        "SIZE": 1..=1 => Builtin::Storage(Storage::NewSize),
        "NULLO": 0..=0 => Builtin::Storage(Storage::NullOffset),

        "REL": 1..=1 => Segment(G::Offset),
        "BASENO": 1..=1 => Segment(G::SegmentBits),
        "SEGNO": 1..=1 => Segment(G::SegmentNumber),
        "BASEPTR": 1..=1 => Segment(G::BasePointer),
        "POINTER" | "PTR": 2..=2 => Segment(G::Pointer),
        "ADDREL": 2..=2 => Segment(G::AddWords),
        "WORDNO": 1..=1 => Segment(G::Position(36)),
        "CHARNO": 1..=1 => Segment(G::Position(9)),
        "BITNO": 1..=1 => Segment(G::Position(1)),
        "ADDWORDNO": 2..=2 => Segment(G::Advance(36)),
        "ADDCHARNO": 2..=2 => Segment(G::Advance(9)),
        "ADDBITNO": 2..=2 => Segment(G::Advance(1)),
        "SETWORDNO": 2..=2 => Segment(G::Set(36)),
        "SETCHARNO": 2..=2 => Segment(G::Set(9)),
        "SETBITNO": 2..=2 => Segment(G::Set(1)),

        "CLOCK": 0..=0 => Hardware(M::Clock("clock_")),
        "VCLOCK": 0..=0 => Hardware(M::Clock("virtual_cpu_time_")),
        "STACKBASEPTR": 0..=0 => Hardware(M::Foreign("stackbaseptr")),
        "STACKFRAMEPTR": 0..=0 => Hardware(M::StackFrame),
        "CODEPTR": 1..=1 => Hardware(M::Code),
        "ENVIRONMENTPTR": 1..=1 => Hardware(M::Environment),
        "STAC": 2..=2 => Hardware(M::StoreIfZero),
        "STACQ": 3..=3 => Hardware(M::StoreIfEqual),
    }
};

type Index = LazyLock<FxHashMap<&'static str, &'static Row>>;

pub fn find(names: &Names, name: Name) -> Option<&'static Row> {
    static IBM: Index = LazyLock::new(|| ROWS.iter().map(|row| (row.name, row)).collect());
    static MULTICS: Index = LazyLock::new(|| {
        let shared = SHARED.split(' ').map(|name| IBM[name]);
        shared.chain(MULTICS_ROWS).map(|row| (row.name, row)).collect()
    });
    let rows = if names.dialect.is_multics() { &MULTICS } else { &IBM };
    rows.get(names.predefined(name)?).copied()
}

pub fn exists(names: &Names, name: Name) -> bool {
    let is_unimplemented = || UNIMPLEMENTED.split(' ').any(|known| known == &names[name]);
    find(names, name).is_some() || (!names.dialect.is_multics() && is_unimplemented())
}

impl Row {
    pub fn is_elementwise(&self) -> bool {
        !matches!(
            self.builtin,
            Builtin::Array(_)
                | Builtin::Inquiry(_)
                | Builtin::Storage(_)
                | Builtin::System(_)
                | Builtin::File(_)
                | Builtin::Machine(_)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heading(builtin: Builtin) -> &'static str {
        match builtin {
            Builtin::Arithmetic(_) | Builtin::Complex(_) => "Arithmetic",
            Builtin::Math(_) => "Mathematical",
            Builtin::String(_) => "String",
            Builtin::Integer(_) => "Integers as bits",
            Builtin::Inquiry(_) => "Limits of a type",
            Builtin::Calendar(_) => "Date and time",
            Builtin::Segment(_) => "Pointers",
            Builtin::Machine(_) => "Machine",
            Builtin::Ordinal(_) => "Ordinal",
            Builtin::Membership(_) => "Comparison",
            Builtin::Array(_) => "Array",
            Builtin::Storage(_) => "Storage",
            _ => "Conditions, files and the system",
        }
    }

    fn manual_table(rows: &[Row]) -> String {
        let mut headings: Vec<(&str, Vec<String>)> = Vec::new();
        for row in rows {
            let counts = match (*row.arguments.start(), *row.arguments.end()) {
                (least, MANY) => format!("{least}+"),
                (least, most) if least == most => least.to_string(),
                (least, most) => format!("{least}-{most}"),
            };
            let entry = format!("{} ({counts})", row.name);
            match headings.iter_mut().find(|(each, _)| *each == heading(row.builtin)) {
                Some((_, entries)) => entries.push(entry),
                None => headings.push((heading(row.builtin), vec![entry])),
            }
        }
        headings
            .iter()
            .map(|(heading, entries)| format!("| {heading} | {} |\n", entries.join(", ")))
            .collect()
    }

    #[test]
    fn the_manual_has_the_tables() {
        let refused = format!("| Refused by name | {} |\n", UNIMPLEMENTED.replace(' ', ", "));
        for (manual, table) in [
            (include_str!("../../docs/language.md"), manual_table(ROWS) + &refused),
            (include_str!("../../docs/multics.md"), manual_table(MULTICS_ROWS)),
        ] {
            assert!(
                manual.replace('\r', "").contains(&table),
                "the manual should have these rows:\n{table}"
            );
        }
    }

    #[test]
    fn no_name_has_two_meanings() {
        for row in ROWS {
            assert_eq!(ROWS.iter().filter(|each| each.name == row.name).count(), 1, "{}", row.name);
            assert!(!UNIMPLEMENTED.split(' ').any(|known| known == row.name), "{}", row.name);
        }
    }
}
