//! What a GCL cell can hold, and the constants that are written with capitals.

use crate::compiler::generate::pseudo::{Address, Base, Label, Operand, Reg};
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
            pub const COUNT: usize = [$(Self::$name),+].len();

            pub fn named(text: &str) -> Option<Self> {
                match text {
                    $(stringify!($name) => Some(Self::$name),)+
                    _ => None,
                }
            }
        }
    };
}

names! {
    Integer Float Temporary Reference
    Add Subtract Negate Abs Min Max Multiply Divide Remainder Modulo Widen Narrow ToFloat
    Compare Identical AndThen OrElse Not BitAnd BitOr BitXor ShiftLeft ShiftRight Within Concat Length
    AddressOf Frame Link ProcedureAddress ImportAddress LabelAddress Service

    Entry Label Assign Move Jump JumpIf JumpOut Call Return Save Restore ExtendStack

    Register Immediate Storage
    Word Truth Double Triple String
    Equal NotEqual Less LessOrEqual Greater GreaterOrEqual
    Own Outer Pointer
    StackTop OnChain
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    None,
    Truth(bool),
    Number(i64),
    Name(Name),
    Node(NodeId),
    /// The statement that is being generated.
    Statement,
    Operand(Operand),
    Opcode(Opcode),
    Partial(Partial),
    List(List),
}

/// A run of the interpreter's list elements, which last until the end of the statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct List {
    pub start: u32,
    pub end: u32,
}

/// What a step yields: the interpreter adds the file and line to a message.
pub type Outcome<T = Value> = Result<T, String>;

impl Value {
    /// The constant that a word with a capital stands for.
    pub fn named(word: &str) -> Option<Self> {
        let number = |number: u32| Some(Self::Number(number.into()));
        match word {
            "L" | "LX" | "LR" => Some(Self::Opcode(Opcode::La)),
            "S" | "SX" | "SR" => Some(Self::Opcode(Opcode::Sa)),
            "A" | "AX" => Some(Self::Opcode(Opcode::Aa)),
            "AN" | "ANX" => Some(Self::Opcode(Opcode::Ana)),
            "CALLER" => number(frame::CALLER),
            "RETURN_ADDRESS" => number(frame::RETURN_ADDRESS),
            "ENVIRONMENT" => number(frame::ENVIRONMENT),
            "ARGUMENTS" => number(frame::ARGUMENTS),
            _ if word.ends_with('$') => {
                number(*Service::ALL.iter().find(|service| service.name() == word)? as u32)
            }
            _ if word.contains(|c: char| c.is_ascii_lowercase()) => {
                Name::named(word).map(Self::Name)
            }
            _ => (Register::named(word).map(|register| Reg::Fixed(register).into()))
                .or_else(|| Partial::named(word).map(Self::Partial))
                .or_else(|| Opcode::named(word).map(Self::Opcode)),
        }
    }

    pub fn is_true(self) -> bool {
        !matches!(self, Self::None | Self::Truth(false))
    }

    pub fn describe(self) -> String {
        match self {
            Self::None => "none".into(),
            Self::Truth(truth) => truth.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Name(name) => format!("{name:?}"),
            Self::Node(_) => "a node".into(),
            Self::Statement => "a statement".into(),
            Self::Operand(Operand::Register(_)) => "a register".into(),
            Self::Operand(Operand::Address(_)) => "an address".into(),
            Self::Opcode(opcode) => opcode.mnemonic().into(),
            Self::Partial(partial) => partial.name().into(),
            Self::List(list) => format!("a list of {}", list.end - list.start),
        }
    }

    #[cold]
    pub fn is_not<T>(self, wanted: &str) -> Outcome<T> {
        Err(format!("expected {wanted}, found {}", self.describe()))
    }

    pub fn number(self) -> Outcome<i64> {
        if let Self::Number(number) = self { Ok(number) } else { self.is_not("a number") }
    }

    pub fn node(self) -> Outcome<NodeId> {
        if let Self::Node(node) = self { Ok(node) } else { self.is_not("a node") }
    }

    pub fn list(self) -> Outcome<List> {
        if let Self::List(list) = self { Ok(list) } else { self.is_not("a list") }
    }

    pub fn partial(self) -> Outcome<Partial> {
        if let Self::Partial(partial) = self { Ok(partial) } else { self.is_not("a partial word") }
    }

    pub fn register(self) -> Outcome<Reg> {
        match self {
            Self::Operand(Operand::Register(register)) => Ok(register),
            _ => self.is_not("a register"),
        }
    }

    /// A number serves as an absolute address.
    pub fn address(self) -> Outcome<Address> {
        match self {
            Self::Operand(Operand::Address(address)) => Ok(address),
            Self::Number(number) if number.unsigned_abs() < 1 << 24 => {
                Ok(Address::new(Base::Zero, number as i32))
            }
            _ => self.is_not("an address"),
        }
    }

    pub fn label(self) -> Outcome<Label> {
        match self {
            Self::Operand(Operand::Address(Address { base: Base::Label(label), .. })) => Ok(label),
            _ => self.is_not("a label"),
        }
    }
}

macro_rules! conversions {
    ($($type:ty: $convert:expr;)+) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                $convert(value)
            }
        }
    )+};
}

conversions! {
    bool: Self::Truth;
    i64: Self::Number;
    Name: Self::Name;
    NodeId: Self::Node;
    Reg: |register| Self::Operand(Operand::Register(register));
    Address: |address| Self::Operand(Operand::Address(address));
    Label: |label| Address::new(Base::Label(label), 0).into();
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Into::into)
    }
}
