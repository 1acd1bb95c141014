//! The built-ins of the Multics dialect.

use super::Row;
use super::kinds::*;
use crate::segment::service::Scan;

/// Those of IBM's that it has too, with the same meaning.
pub const SHARED: &str = "\
    ABS ACOS ADD ADDR AFTER ALLOCATION ALLOCN ASIN ATAN ATAND ATANH BEFORE BIN BINARY BIT BOOL BYTE \
    CEIL CHAR CHARACTER COMPLEX CONJG COPY COS COSD COSH CPLX DATE DEC DECAT DECIMAL DIM \
    DIMENSION DIVIDE DOT EMPTY ERF ERFC EXP FIXED FLOAT FLOOR HBOUND IMAG INDEX LBOUND LENGTH LINENO \
    LOG LOG10 LOG2 LOW MAX MAXLENGTH MIN MOD MULTIPLY NULL OFFSET ONCHAR ONCODE ONFIELD ONFILE ONKEY \
    ONLOC ONSOURCE PAGENO PREC PRECISION PROD RANK REAL REVERSE ROUND SIGN SIN SIND SINH SQRT \
    STRING SUBSTR SUBTRACT SUM TAN TAND TANH TRANSLATE TRUNC UNSPEC VALID";

pub const ROWS: &[Row] = {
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
        "CURRENTSIZE": 1..=1 => Builtin::Storage(Storage::Size),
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
