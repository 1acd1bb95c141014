//! What a GCL cell can hold, and the constants that are written with capitals.

use crate::arena::Id;
use crate::compiler::generate::pseudo::{Reg, SymbolicId};
use crate::compiler::tree::node::NodeId;
use crate::isa::{Opcode, Partial, Register};
use crate::segment::convention::frame;
use crate::segment::service::Service;

macro_rules! names {
    ($($name:ident)+) => {
        /// The kinds of nodes, statements and operands, and the other words that the tree uses.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Name {
            $($name,)+
        }

        impl Name {
            const ALL: &[Self] = &[$(Self::$name),+];
            pub const COUNT: usize = Self::ALL.len();

            pub fn named(text: &str) -> Option<Self> {
                match text {
                    $(stringify!($name) => Some(Self::$name),)+
                    _ => None,
                }
            }
        }
    };
}

// The kinds of nodes come first, up to `Entry`.
names! {
    Integer Float Temporary Reference
    Add Subtract Negate Abs Min Max Multiply Divide Remainder Modulo Widen Narrow ToFloat
    ToWord SquareRoot
    Compare Identical AndThen OrElse Not BitAnd BitOr BitXor ShiftLeft ShiftRight Within Concat Length
    AddressOf Frame Link ProcedureAddress ImportAddress LabelAddress Service

    Entry Label Assign Move Jump JumpIf JumpTable JumpOut Call Return Save Restore ExtendStack

    Register Immediate Storage
    Word Truth Double Triple String
    Equal NotEqual Less LessOrEqual Greater GreaterOrEqual
    Own Outer Pointer
    StackTop OnChain
}

/// One host word, so that the interpreter copies and compares it in one instruction.
///
/// The low byte is a tag. That of a node or an operand is its kind, and that of a statement is its
/// kind plus `STATEMENT`. An address or a list is a place in the `Context` of the statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value(i64);

const NONE: u8 = 120;
const FALSE: u8 = 121;
const TRUE: u8 = 122;
const NUMBER: u8 = 123;
const NAME: u8 = 124;
const OPCODE: u8 = 125;
const PARTIAL: u8 = 126;
const LIST: u8 = 127;
const STATEMENT: u8 = 128;
const _: () = assert!(Name::COUNT <= NONE as usize);

/// Half of the bits that a tag leaves.
const HALF: u32 = 28;

/// A run of the context's list elements.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct List {
    pub start: usize,
    pub end: usize,
}

/// What a step yields: the interpreter adds the file and line to a message.
pub type Outcome<T = Value> = Result<T, Box<str>>;

impl Value {
    pub const NONE: Self = Self::new(NONE, 0);
    pub const ZERO: Self = Self::new(NUMBER, 0);

    const fn new(tag: u8, payload: i64) -> Self {
        Self(payload << 8 | tag as i64)
    }

    fn tag(self) -> u8 {
        self.0 as u8
    }

    fn payload(self) -> i64 {
        self.0 >> 8
    }

    fn payload_if(self, tag: u8) -> Option<usize> {
        (self.tag() == tag).then_some(self.payload() as usize)
    }

    /// Nothing for a number of more than 56 bits.
    pub fn of_number(number: i64) -> Option<Self> {
        Some(Self::new(NUMBER, number)).filter(|value| value.payload() == number)
    }

    pub fn of_node(kind: Name, id: NodeId) -> Self {
        Self::new(kind as u8, id.index() as i64)
    }

    /// The statement that is being generated.
    pub fn of_statement(kind: Name) -> Self {
        Self::new(STATEMENT + kind as u8, 0)
    }

    pub fn of_address(kind: Name, place: usize) -> Self {
        Self::new(kind as u8, place as i64)
    }

    /// The constant that a word with a capital stands for.
    pub fn named(word: &str) -> Option<Self> {
        let number = |number: u32| Self::of_number(number.into());
        match word {
            "L" | "LX" | "LR" => Some(Opcode::La.into()),
            "S" | "SX" | "SR" => Some(Opcode::Sa.into()),
            "A" | "AX" => Some(Opcode::Aa.into()),
            "AN" | "ANX" => Some(Opcode::Ana.into()),
            "CALLER" => number(frame::CALLER),
            "RETURN_ADDRESS" => number(frame::RETURN_ADDRESS),
            "ENVIRONMENT" => number(frame::ENVIRONMENT),
            "ARGUMENTS" => number(frame::ARGUMENTS),
            _ if word.ends_with('$') => {
                number(*Service::ALL.iter().find(|service| service.name() == word)? as u32)
            }
            _ if word.contains(|c: char| c.is_ascii_lowercase()) => {
                Name::named(word).map(Self::from)
            }
            _ => (Register::named(word).map(|register| Reg::Fixed(register).into()))
                .or_else(|| Partial::named(word).map(Self::from))
                .or_else(|| Opcode::named(word).map(Self::from)),
        }
    }

    pub fn is_true(self) -> bool {
        !matches!(self.tag(), NONE | FALSE)
    }

    /// What selects among the definitions of a request. It is past every name's if there is none.
    pub fn kind_number(self) -> usize {
        (self.tag() % STATEMENT).into()
    }

    pub fn kind(self) -> Option<Name> {
        Name::ALL.get(self.kind_number()).copied()
    }

    pub fn is_statement(self) -> bool {
        self.tag() >= STATEMENT
    }

    pub fn as_name(self) -> Option<Name> {
        self.payload_if(NAME).map(|at| Name::ALL[at])
    }

    pub fn as_opcode(self) -> Option<Opcode> {
        self.payload_if(OPCODE).map(|at| Opcode::ALL[at])
    }

    pub fn as_number(self) -> Option<i64> {
        (self.tag() == NUMBER).then_some(self.payload())
    }

    pub fn as_list(self) -> Option<List> {
        let both = (self.tag() == LIST).then_some(self.payload())?;
        Some(List { start: (both >> HALF) as usize, end: (both % (1 << HALF)) as usize })
    }

    #[inline]
    pub fn as_register(self) -> Option<Reg> {
        let number = self.payload_if(Name::Register as u8)?;
        Some(match number % 4 {
            3 => Reg::Fixed(Register::x((number / 4) as u8)),
            word => Reg::Symbolic(SymbolicId::from_index((number / 4) as u32 as usize), word as u8),
        })
    }

    /// Where the context keeps it, if it is an address.
    pub fn address_place(self) -> Option<usize> {
        let kinds = [Name::Immediate, Name::Storage, Name::Label].map(|kind| kind as u8);
        kinds.contains(&self.tag()).then_some(self.payload() as usize)
    }

    pub fn describe(self) -> String {
        let at = self.payload() as usize;
        match self.tag() {
            NONE => "none".into(),
            FALSE | TRUE => self.is_true().to_string(),
            NUMBER => self.payload().to_string(),
            NAME => format!("{:?}", Name::ALL[at]),
            OPCODE => Opcode::ALL[at].mnemonic().into(),
            PARTIAL => Partial::from_j(at as u8).name().into(),
            STATEMENT.. => "a statement".into(),
            _ if let Some(list) = self.as_list() => format!("a list of {}", list.end - list.start),
            _ if self.as_register().is_some() => "a register".into(),
            _ if self.address_place().is_some() => "an address".into(),
            _ => "a node".into(),
        }
    }

    #[cold]
    pub fn is_not(self, wanted: &str) -> Box<str> {
        format!("expected {wanted}, found {}", self.describe()).into()
    }

    #[inline]
    pub fn number(self) -> Outcome<i64> {
        self.as_number().ok_or_else(|| self.is_not("a number"))
    }

    #[inline]
    pub fn node(self) -> Outcome<NodeId> {
        let id = NodeId::from_index(self.payload() as u32 as usize);
        if self.tag() < Name::Entry as u8 { Ok(id) } else { Err(self.is_not("a node")) }
    }

    #[inline]
    pub fn list(self) -> Outcome<List> {
        self.as_list().ok_or_else(|| self.is_not("a list"))
    }

    #[inline]
    pub fn partial(self) -> Outcome<Partial> {
        let j = self.payload_if(PARTIAL).ok_or_else(|| self.is_not("a partial word"))?;
        Ok(Partial::from_j(j as u8))
    }

    #[inline]
    pub fn register(self) -> Outcome<Reg> {
        self.as_register().ok_or_else(|| self.is_not("a register"))
    }
}

macro_rules! conversions {
    ($($type:ty: $convert:expr;)+) => {$(
        impl From<$type> for Value {
            #[inline]
            fn from(value: $type) -> Self {
                let convert: fn($type) -> Self = $convert;
                convert(value)
            }
        }
    )+};
}

conversions! {
    bool: |truth| Self::new(FALSE + u8::from(truth), 0);
    Name: |name| Self::new(NAME, name as i64);
    Opcode: |opcode| Self::new(OPCODE, opcode as i64);
    Partial: |partial| Self::new(PARTIAL, partial.j().into());
    List: |list| Self::new(LIST, (list.start as i64) << HALF | list.end as i64);
    Reg: |register| Self::new(Name::Register as u8, match register {
        Reg::Fixed(register) => i64::from(register.address()) * 4 + 3,
        Reg::Symbolic(id, word) => id.index() as i64 * 4 + i64::from(word),
    });
}
