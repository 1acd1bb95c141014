//! Expressions as they were written. Nothing here knows what a name means.

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use super::{Identifier, Name};
use crate::arena::ids;
use crate::source::Span;

ids! {
    /// An expression's operands have smaller ids than it has. Factored attributes share theirs.
    ExprId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum ExprKind {
    /// An arithmetic constant in upper case without underscores: `12`, `.5E-3`, `101.1B`, `2I`.
    /// The exponent letters S, D and Q are given as E.
    Number(String),
    /// `'7F'XN` or `'FF'XU`: FIXED BINARY(31), or (63) if `wide`; one more digit if `unsigned`.
    HexNumber {
        value: i128,
        wide: bool,
        unsigned: bool,
    },
    /// Host bytes, with any repetition factor applied.
    Characters(Vec<u8>),
    /// With any repetition factor applied.
    Bits(Vec<bool>),
    Reference(Reference),
    Prefix(PrefixOp, ExprId),
    Infix(InfixOp, ExprId, ExprId),
    /// Kept, because `(x)` as an argument is a dummy.
    Parenthesized(ExprId),
    /// `2SUB`, in the base of a DEFINED array.
    ISub(u32),
    /// `*`, which occurs only as a whole argument or subscript.
    Asterisk,
    /// `NEW(:node:)`, `BIND(:node, p:)` and their kin.
    TypeFunction {
        name: Identifier,
        arguments: Vec<ExprId>,
    },
}

impl ExprKind {
    pub fn operands(&self) -> SmallVec<[ExprId; 4]> {
        match self {
            &(Self::Prefix(_, operand) | Self::Parenthesized(operand)) => smallvec![operand],
            &Self::Infix(_, left, right) => smallvec![left, right],
            Self::TypeFunction { arguments, .. } => arguments[..].into(),
            Self::Reference(Reference { locator, path }) => {
                let arguments = path.iter().flat_map(|part| part.lists.iter().flatten());
                arguments.copied().chain(locator.map(|locator| locator.value)).collect()
            }
            _ => SmallVec::new(),
        }
    }
}

/// `p -> a(i).b(j)(k)`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reference {
    pub locator: Option<Locator>,
    /// Never empty.
    pub path: Vec<PathPart>,
}

impl Reference {
    /// The qualified name, without its lists.
    #[inline]
    pub fn names(&self) -> SmallVec<[Name; 4]> {
        let mut names = SmallVec::new();
        self.path.iter().for_each(|part| names.push(part.identifier.name));
        names
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Locator {
    pub kind: LocatorKind,
    pub value: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LocatorKind {
    /// `->`
    Pointer,
    /// `=>`
    Handle,
}

/// A name and the parenthesized lists after it, which may be subscripts or arguments.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PathPart {
    pub identifier: Identifier,
    /// `f` has no lists, and `f()` has one that is empty.
    pub lists: Vec<Vec<ExprId>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PrefixOp {
    Plus,
    Minus,
    Not,
}

impl PrefixOp {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Plus => "+",
            Self::Minus => "-",
            Self::Not => "^",
        }
    }
}

/// `^<` is read as `>=`, and `^>` as `<=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum InfixOp {
    Power,
    Multiply,
    Divide,
    Add,
    Subtract,
    Concatenate,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
    ExclusiveOr,
}

impl InfixOp {
    pub fn spelling(self) -> &'static str {
        match self {
            Self::Power => "**",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Concatenate => "||",
            Self::Equal => "=",
            Self::NotEqual => "^=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::And => "&",
            Self::Or => "|",
            Self::ExclusiveOr => "^",
        }
    }
}
