//! The executive requests that compiled code makes. Stored programs make them too, so a number
//! keeps its meaning for good, and a request that is to differ takes a new one.
//!
//! A service reads its arguments one after another from R4 upward, leaves its results from R4
//! upward, and keeps every X and A register, even when it raises a condition whose on-unit returns.
//! In the descriptions:
//! - a *string* is two words, a bit address and a length, and a *width* is 9 or 1;
//! - a *code* is one word, a `value::TypeCode`;
//! - a *datum* is a code and then the value: a number's one to three words, a string, or for a
//!   picture a string and the address of the picture's text (a length word, then the characters);
//! - a *target* is a code and then the place: a number's word address, or a string as in a datum.
//!   A VARYING target gives its maximum length, and its length word lies just before it;
//! - a *statement* is the address of words in the caller's frame, in which a GET or PUT keeps its
//!   place: [`EDIT_STATEMENT_WORDS`] if it has a format list, or else [`LIST_STATEMENT_WORDS`];
//! - a *record* is a [`RecordForm`] and a string, and a *key* is 1 or 0 (for none) and a string.

use serde::{Deserialize, Serialize};

use crate::isa::{Instruction, Opcode};

/// What stands for `FILE(*)`. No block has this address, nor has a file variable that was never set.
pub const EVERY_FILE: u32 = 0o177;
pub const LIST_STATEMENT_WORDS: u32 = 8;
pub const EDIT_STATEMENT_WORDS: u32 = 27;
/// How deeply repeated groups may nest in a format list; a statement has room for their counts.
pub const FORMAT_NESTING: usize = 8;

macro_rules! services {
    ($($(#[$doc:meta])* $variant:ident = $number:literal $name:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Service {
            $($(#[$doc])* $variant = $number,)+
        }

        impl Service {
            pub const ALL: &[Service] = &[$(Self::$variant),+];

            /// The name that assembler programs and GCL definitions use.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            pub fn from_number(number: u32) -> Option<Self> {
                match number {
                    $($number => Some(Self::$variant),)+
                    _ => None,
                }
            }
        }
    };
}

services! {
    /// STOP or EXIT: raises FINISH, then ends the program.
    Stop = 0o1000 "STOP$",
    /// (value): the exit status to end with.
    SetReturnCode = 0o1001 "RETC$",
    /// (condition, qualifier): the SIGNAL statement.
    Signal = 0o1002 "SIGNAL$",
    /// (check record's address, up to nine values): a compiled check failed.
    CheckFailed = 0o1003 "CHECK$",
    /// The instruction before overflowed its words: raises FIXEDOVERFLOW.
    FixedOverflow = 0o1004 "FOFL$",
    /// The stack top has just been moved past its limit.
    StackExhausted = 0o1005 "STACK$",
    /// → the ONCODE of the newest condition being handled, or 0.
    OnCode = 0o1006 "ONCODE$",

    /// (only the offending character, to mend it) → a word address, characters to skip there, and a
    /// length: the string whose conversion failed, in the newest such condition's packet.
    OnSource = 0o1600 "ONSOURCE$",
    /// (target): the name of the procedure in which the newest condition arose.
    OnLoc = 0o1601 "ONLOC$",
    /// The search for an on-unit is to go on when this one returns.
    Resignal = 0o1602 "RESIGNAL$",

    /// (address, words): marks storage as never set.
    Poison = 0o1700 "POISON$",
    /// (a name's block) → the qualifier that finds an on-unit for CHECK of that name, or -1.
    CheckUnit = 0o1701 "CHECKUNIT$",
    /// (1 or 0): FLOW or NOFLOW.
    Flow = 0o1702 "FLOW$",

    /// (entry's name, title string) → the entry's address: FETCH. The name is the address of a length
    /// word and the characters, and the title may be null.
    Fetch = 0o1640 "FETCH$",
    /// (entry's name, or 0 for all)
    Release = 0o1641 "RELEASE$",

    /// → the local time, in two words of milliseconds since the start of 14 October 1582.
    Clock = 0o1610 "CLOCK$",
    /// (milliseconds)
    Delay = 0o1611 "DELAY$",
    /// (target string, pattern, time)
    SpellDate = 0o1612 "SPELLDATE$",
    /// (string, pattern, century window, required) → the time; if not required, 0 for no date.
    ReadDate = 0o1613 "READDATE$",

    /// (argument list, address) → the words used: lays out the program's arguments from the address
    /// on, and fills in the list.
    CommandLine = 0o1630 "COMMANDLINE$",
    /// (1 for standard output or 2 for standard error, address of a VARYING string): writes the
    /// characters as they are.
    Terminal = 0o1631 "TERMINAL$",
    /// (0 for the time since 1901 began, or 1 for the instructions run) → two words.
    Microseconds = 0o1632 "MICROSECONDS$",

    /// (address) → the first word after, and the stack limit: lays the program's arguments there,
    /// joined by blanks, as a VARYING string. This and the next four are for the runtime alone.
    Startup = 0o1040 "STARTUP$",
    /// Leaves the packet that is the running frame, and goes on with what it interrupted.
    Resume = 0o1041 "RESUME$",
    /// Prints the packet's message.
    Warn = 0o1042 "WARN$",
    /// Prints the packet's condition and the chain of calls.
    Snap = 0o1043 "SNAP$",
    /// Prints the packet's report. Resuming it will then end the program.
    Report = 0o1044 "REPORT$",

    /// (target string, source string) → the rest of the target: moves what fits, without padding.
    AppendCharacters = 0o1100 "APPENDC$",
    AppendBits = 0o1101 "APPENDB$",
    /// (target string, source string): moves, cutting or padding. The two may overlap.
    MoveCharacters = 0o1102 "MOVEC$",
    MoveBits = 0o1103 "MOVEB$",
    /// (width, string, string) → -1, 0 or 1, the shorter padded.
    Compare = 0o1104 "COMPARE$",
    /// (width, string, pattern) → the position of the first occurrence, or 0.
    Index = 0o1105 "INDEX$",
    /// (width, `Scan`, string, set) → the position that the scan finds, or 0.
    Scan = 0o1106 "SCAN$",
    /// (width, string, pattern) → the number of occurrences, overlapping ones too.
    Tally = 0o1107 "TALLY$",
    /// (string, to, from): translates characters in place.
    Translate = 0o1110 "TRANSLATE$",
    /// (width, target string, source string): fills the target with copies of the source.
    Fill = 0o1111 "FILL$",
    /// (width, string): reverses in place.
    Reverse = 0o1112 "REVERSE$",
    /// (table, target string, string, string): BOOL. The table's four bits, from the left, answer
    /// the pairs 00, 01, 10 and 11.
    Bool = 0o1113 "BOOL$",
    /// (string, table's address, table's length): replaces each character whose code is in range
    /// with the word at that place in the table.
    Recode = 0o1114 "RECODE$",

    /// (result's code, datum) → the number.
    Convert = 0o1200 "CONVERT$",
    /// (target, datum): converts and assigns.
    Assign = 0o1201 "ASSIGN$",
    /// (`value::Operation`, result's code, datum, datum) → the number. Both are FIXED of one base,
    /// or both FLOAT.
    Arithmetic = 0o1202 "ARITH$",
    /// (datum, datum) → -1, 0 or 1, for two FIXED numbers.
    CompareFixed = 0o1203 "COMPAREF$",
    /// (`value::Rounding`, result's code, datum) → the number rounded to the result's scale; a
    /// FLOAT result is a whole number.
    Round = 0o1204 "ROUND$",
    /// (`value::MathFunction`, one or two floats) → the float.
    Math = 0o1205 "MATH$",
    /// (`value::Bitwise`, result's code, datum, datum) → the integer.
    Bitwise = 0o1620 "BITWISE$",
    /// (datum) → 1 if a picture's characters are such as it could have made, or else 0.
    Valid = 0o1621 "VALID$",
    /// (target string, datum): the hexadecimal digits of an integer or a string.
    Hex = 0o1622 "HEX$",

    /// (statement, file's block): begins a PUT or GET on a file.
    PutFile = 0o1300 "PUTFILE$",
    GetFile = 0o1301 "GETFILE$",
    /// (statement, target): begins PUT STRING.
    PutString = 0o1302 "PUTSTRING$",
    /// (statement, string): begins GET STRING.
    GetString = 0o1303 "GETSTRING$",
    /// (statement, `value::FormatKind`, count) → abandoned: the SKIP, LINE or PAGE option.
    /// *Abandoned* is not 0 when the rest of the statement must be skipped, as after ENDFILE.
    Position = 0o1304 "POSITION$",
    /// (statement, format table's address, thunk's code address or 0, thunk's environment): the
    /// format list for the items that follow. The thunk is an ordinary function that is given the
    /// number of one of the list's expressions and returns its value in one word.
    Format = 0o1305 "FORMAT$",
    /// (statement, datum)
    PutList = 0o1306 "PUTLIST$",
    PutEdit = 0o1307 "PUTEDIT$",
    /// (statement, target) → abandoned.
    GetList = 0o1310 "GETLIST$",
    GetEdit = 0o1311 "GETEDIT$",
    /// (statement): ends PUT STRING, padding the target or setting its length.
    PutStringEnd = 0o1312 "PUTSTRINGEND$",
    /// (file's block, line size or 0, page size or 0, address of its `Attributes`, title)
    Open = 0o1313 "OPEN$",
    /// (file's block, or [`EVERY_FILE`])
    Close = 0o1314 "CLOSE$",
    Flush = 0o1315 "FLUSH$",
    /// (statement, file's block): the COPY option.
    Copy = 0o1316 "COPY$",
    /// (statement, code, address of a full name, a bit for each dimension with a subscript, the
    /// subscripts' address, a pointer or 0): one item of PUT DATA. Only the code's conditions count.
    PutData = 0o1317 "PUTDATA$",
    /// (statement): writes the semicolon.
    PutDataEnd = 0o1320 "PUTDATAEND$",
    /// (statement, code, address of the allowed names or 0) → done: reads one assignment.
    GetData = 0o1321 "GETDATA$",
    /// (`FileInquiry`, file's block) → the answer.
    Inquire = 0o1322 "INQUIRE$",
    /// (file's block, number): the PAGENO pseudovariable.
    SetPage = 0o1330 "SETPAGE$",
    /// (`Detail`, address of a null VARYING string) → the address of the VARYING string asked for.
    OnDetail = 0o1323 "ONDETAIL$",
    /// (condition, file's block, the on-chain outside the block, a pool or 0) → the block's on-unit
    /// record for them. If there is none it is taken from the pool, or is 0.
    OnRecord = 0o1324 "ONRECORD$",

    /// (file's block, record, key) → failed.
    Read = 0o1400 "READ$",
    Write = 0o1401 "WRITE$",
    /// (file's block, record, key)
    Rewrite = 0o1402 "REWRITE$",
    Delete = 0o1403 "DELETE$",
    /// Likewise: writes the record that was last located, and notes this one, if there is one.
    Locate = 0o1404 "LOCATE$",
    /// (file's block, count)
    Ignore = 0o1405 "IGNORE$",
    /// (file's block, address or 0) → words: puts the record just read in a buffer of that size.
    Buffer = 0o1406 "BUFFER$",
    /// (file's block, target): the key of the record just read or written.
    KeyTo = 0o1407 "KEYTO$",
}

impl Service {
    /// The service that an instruction asks for, if its text alone shows that.
    pub fn requested_by(instruction: Instruction) -> Option<Self> {
        let is_request = instruction.opcode == Opcode::Er && instruction.x == 0;
        Self::from_number(instruction.u.into()).filter(|_| is_request)
    }
}

/// Enumerations that a service is given by number.
macro_rules! choices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $name {
            pub fn from_number(number: i64) -> Option<Self> {
                [$(Self::$variant),+].get(usize::try_from(number).ok()?).copied()
            }
        }
    )+};
}

choices! {
    /// What [`Service::Scan`] looks for.
    Scan {
        FirstOutside,
        FirstInside,
        LastOutside,
        LastInside,
    }

    FileInquiry {
        IsOpen,
        IsAtEnd,
        Count,
        Line,
        Page,
    }

    /// What ONFILE, ONKEY and DATAFIELD give.
    Detail {
        File,
        Key,
        DataField,
    }

    /// What a record statement's variable is. All but the first two are given as bit strings.
    RecordForm {
        /// Characters and pictures.
        Characters,
        /// One VARYING character string: for READ all its room, and otherwise its value.
        Varying,
        Bits,
        Binary,
        Absent,
        /// Binary, and known to hold no FLOAT.
        FloatFree,
    }
}
