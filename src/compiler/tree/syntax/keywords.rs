//! The keywords that the tree keeps, each with its spelling and its abbreviations.

use serde::{Deserialize, Serialize};

macro_rules! keywords {
    ($(
        $(#[$doc:meta])*
        $set:ident { $($word:ident = $spelling:literal $(| $short:literal)*),+ $(,)? }
    )+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub enum $set {
            $($word),+
        }

        impl $set {
            pub fn from_spelling(word: &str) -> Option<Self> {
                match word {
                    $($spelling $(| $short)* => Some(Self::$word),)+
                    _ => None,
                }
            }

            pub fn spelling(self) -> &'static str {
                match self {
                    $(Self::$word => $spelling),+
                }
            }
        }
    )+};
}

keywords! {
    /// The attributes that are a word and no more.
    Keyword {
        Fixed = "FIXED",
        Float = "FLOAT",
        Binary = "BINARY" | "BIN",
        Decimal = "DECIMAL" | "DEC",
        Real = "REAL",
        Complex = "COMPLEX" | "CPLX",
        Signed = "SIGNED",
        Unsigned = "UNSIGNED" | "UNS",
        Varying = "VARYING" | "VAR",
        VaryingZ = "VARYINGZ" | "VARZ",
        NonVarying = "NONVARYING" | "NONVAR",
        Pointer = "POINTER" | "PTR",
        Format = "FORMAT",
        File = "FILE",
        Structure = "STRUCTURE",
        Union = "UNION" | "CELL",
        Member = "MEMBER",

        Automatic = "AUTOMATIC" | "AUTO",
        Static = "STATIC",
        Controlled = "CONTROLLED" | "CTL",
        Parameter = "PARAMETER" | "PARM",
        Internal = "INTERNAL" | "INT",
        Aligned = "ALIGNED",
        Unaligned = "UNALIGNED" | "UNAL",
        Builtin = "BUILTIN",
        Condition = "CONDITION" | "COND",
        Constant = "CONSTANT",
        Variable = "VARIABLE",
        Local = "LOCAL",
        Reserved = "RESERVED",

        Assignable = "ASSIGNABLE" | "ASGN",
        NonAssignable = "NONASSIGNABLE" | "NONASGN",
        Connected = "CONNECTED" | "CONN",
        NonConnected = "NONCONNECTED" | "NONCONN",
        Normal = "NORMAL",
        Abnormal = "ABNORMAL",
        ByAddr = "BYADDR",
        ByValue = "BYVALUE",
        InOnly = "INONLY",
        InOut = "INOUT",
        OutOnly = "OUTONLY",
        Optional = "OPTIONAL",
        List = "LIST",
        Limited = "LIMITED",
        Reducible = "REDUCIBLE" | "RED",
        Irreducible = "IRREDUCIBLE" | "IRRED",
        Native = "NATIVE",
        NonNative = "NONNATIVE",
        BigEndian = "BIGENDIAN",
        LittleEndian = "LITTLEENDIAN",
        Ieee = "IEEE",
        HexaDec = "HEXADEC",
        NoInit = "NOINIT",

        Stream = "STREAM",
        Record = "RECORD",
        Input = "INPUT",
        Output = "OUTPUT",
        Update = "UPDATE",
        Print = "PRINT",
        Sequential = "SEQUENTIAL" | "SEQL",
        Direct = "DIRECT",
        Transient = "TRANSIENT",
        Keyed = "KEYED",
        Buffered = "BUFFERED" | "BUF",
        Unbuffered = "UNBUFFERED" | "UNBUF",
        Backwards = "BACKWARDS",
        Exclusive = "EXCLUSIVE" | "EXCL",
    }

    /// The attributes that take a length or a size.
    SizedKind {
        Character = "CHARACTER" | "CHAR",
        Bit = "BIT",
        Graphic = "GRAPHIC" | "G",
        WideChar = "WIDECHAR" | "WCHAR",
        Area = "AREA",
    }

    ConditionName {
        AnyCondition = "ANYCONDITION" | "ANYCOND",
        Area = "AREA",
        Attention = "ATTENTION" | "ATTN",
        Check = "CHECK",
        Condition = "CONDITION" | "COND",
        Conversion = "CONVERSION" | "CONV",
        EndFile = "ENDFILE",
        EndPage = "ENDPAGE",
        Error = "ERROR",
        Finish = "FINISH",
        FixedOverflow = "FIXEDOVERFLOW" | "FOFL",
        InvalidOp = "INVALIDOP",
        Key = "KEY",
        Name = "NAME",
        Overflow = "OVERFLOW" | "OFL",
        Record = "RECORD",
        Size = "SIZE",
        Storage = "STORAGE",
        StringRange = "STRINGRANGE" | "STRG",
        StringSize = "STRINGSIZE" | "STRZ",
        SubscriptRange = "SUBSCRIPTRANGE" | "SUBRG",
        Transmit = "TRANSMIT",
        UndefinedFile = "UNDEFINEDFILE" | "UNDF",
        Underflow = "UNDERFLOW" | "UFL",
        ZeroDivide = "ZERODIVIDE" | "ZDIV",
    }

    /// The statements that are a file and a list of options.
    RecordVerb {
        Read = "READ",
        Write = "WRITE",
        Rewrite = "REWRITE",
        Delete = "DELETE",
        Locate = "LOCATE",
        Unlock = "UNLOCK",
        Flush = "FLUSH",
    }

    /// The options of input and output statements.
    IoKeyword {
        File = "FILE",
        String = "STRING",
        Skip = "SKIP",
        Page = "PAGE",
        Line = "LINE",
        Copy = "COPY",
        Title = "TITLE",
        LineSize = "LINESIZE",
        PageSize = "PAGESIZE",
        Into = "INTO",
        From = "FROM",
        Set = "SET",
        Ignore = "IGNORE",
        Key = "KEY",
        KeyFrom = "KEYFROM",
        KeyTo = "KEYTO",
        NoLock = "NOLOCK",
    }

    /// The format items whose arguments are expressions.
    FormatKeyword {
        A = "A",
        B = "B" | "B1",
        B2 = "B2",
        B3 = "B3",
        B4 = "B4",
        E = "E",
        F = "F",
        G = "G",
        L = "L",
        R = "R",
        X = "X",
        Column = "COLUMN" | "COL",
        Line = "LINE",
        Page = "PAGE",
        Skip = "SKIP",
        Tab = "TAB",
    }
}
