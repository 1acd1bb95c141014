//! The parsed form of assembler lines.

use std::rc::Rc;

use crate::isa::Word;
use crate::isa::{Float, FloatFormat};
use crate::source::Span;

/// In upper case.
pub type Name = Rc<str>;

#[derive(Debug)]
pub struct Line {
    pub span: Span,
    /// The `n` of `$(n)`.
    pub counter: Option<Expr>,
    pub label: Option<Label>,
    pub statement: Statement,
}

#[derive(Debug)]
pub struct Label {
    pub name: Name,
    /// Each star moves the name out of one macro expansion, or out of the module.
    pub stars: usize,
    pub span: Span,
}

#[derive(Debug)]
pub enum Statement {
    Empty,
    /// `+ a,b`
    Data(Vec<Expr>),
    /// An instruction, a directive, or a use of a macro or a form.
    Operation(Operation),
    Do {
        count: Expr,
        line: Box<Line>,
    },
    /// A macro's definition, without its END.
    Proc(Vec<Line>),
}

#[derive(Debug)]
pub struct Operation {
    pub name: Name,
    pub span: Span,
    /// The subfields after the name, such as a j designator.
    pub modifiers: Vec<Subfield>,
    pub fields: Vec<Vec<Subfield>>,
}

#[derive(Debug)]
pub struct Subfield {
    pub starred: bool,
    /// An empty subfield is 0.
    pub value: Expr,
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub enum ExprKind {
    Integer(i64),
    /// A single float or a two-word integer.
    Words(Vec<Word>),
    Double(Float, FloatFormat),
    /// `ascii` is set for double quotes.
    String {
        bytes: Vec<u8>,
        ascii: bool,
    },
    Name(Name),
    /// `$`
    Here,
    /// A macro's argument, or a built-in function.
    Subscripted(Name, Vec<Subfield>),
    Literal(Box<Statement>),
    Negate(Box<Expr>),
    /// Operators of one precedence, applied from left to right.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Equal,
    Greater,
    Less,
    Or,
    Xor,
    And,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Rounds up.
    CoveredDivide,
    /// To the left, or to the right by a negative count.
    Shift,
}

/// Each operator with its spelling and precedence. Longer spellings come first.
pub const OPERATORS: [(&str, Operator, u8); 12] = [
    ("*/", Operator::Shift, 5),
    ("//", Operator::CoveredDivide, 4),
    ("**", Operator::And, 2),
    ("++", Operator::Or, 1),
    ("--", Operator::Xor, 1),
    ("*", Operator::Multiply, 4),
    ("/", Operator::Divide, 4),
    ("+", Operator::Add, 3),
    ("-", Operator::Subtract, 3),
    ("=", Operator::Equal, 0),
    (">", Operator::Greater, 0),
    ("<", Operator::Less, 0),
];

pub const HIGHEST_PRECEDENCE: u8 = 5;

impl Line {
    /// Whether the line's operation is `name`.
    pub fn is(&self, name: &str) -> bool {
        matches!(&self.statement, Statement::Operation(operation) if *operation.name == *name)
    }
}
