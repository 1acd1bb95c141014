//! A file or a %PROCEDURE, as a list of steps in which groups have become jumps.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::value::{Type, Value};
use crate::arena::{Arena, ids};
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::{InfixOp, PrefixOp};

ids! {
    /// A place that a group jumps to.
    Target,
}

#[derive(Default)]
pub struct Program {
    pub steps: Vec<(Step, Span)>,
    pub targets: Arena<Target, usize>,
    pub labels: FxHashMap<Rc<str>, usize>,
    /// The steps of each repeating group, which GO TO may not enter.
    pub loops: Vec<Range<usize>>,
}

pub enum Step {
    Text(Passage),
    Declare(Vec<Declaration>),
    Assign(Reference, Expression),
    /// Evaluates a loop's limit or a SELECT's subject. [`Expression::Kept`] has this step's number.
    Keep(Expression),
    Jump(Target),
    JumpUnless(Expression, Target),
    GoTo(Word),
    Activate(Word, Scan),
    Replace {
        name: Word,
        text: Vec<u8>,
        value: Option<Value>,
    },
    Include {
        member: Expression,
        span: Span,
        once: bool,
    },
    Note {
        message: Expression,
        code: Option<Expression>,
    },
    Call(Reference),
    Return(Option<Expression>),
    Answer {
        text: Option<Expression>,
        new_line: bool,
        scan: Option<Scan>,
    },
}

/// Program text, cut to the margins.
pub struct Passage {
    pub file: FileId,
    pub bytes: Vec<u8>,
    /// Where each byte lies in the file.
    pub offsets: Vec<u32>,
    /// What the lexer has to say, which counts only if the text is not skipped.
    pub errors: Cell<Vec<Diagnostic>>,
}

impl Passage {
    pub fn span(&self, bytes: Range<usize>) -> Span {
        let (start, last) = (self.offsets[bytes.start], self.offsets[bytes.end - 1]);
        Span { file: self.file, start, end: last + 1 }
    }
}

/// What becomes of a name in program text.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Scan {
    #[default]
    Inactive,
    Once,
    Rescan,
}

impl Scan {
    pub fn from_keyword(word: &str) -> Option<Self> {
        match word {
            "NOSCAN" => Some(Self::Inactive),
            "SCAN" | "NORESCAN" => Some(Self::Once),
            "RESCAN" => Some(Self::Rescan),
            _ => None,
        }
    }
}

/// A name where it was written. It is in upper case, except for Multics.
#[derive(Clone)]
pub struct Word {
    pub text: Rc<str>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Expression {
    Constant(Value),
    Reference(Reference),
    Kept(usize),
    /// Kept, because `(x)` as an argument is a copy.
    Parenthesized(Rc<Expression>),
    Prefix(PrefixOp, Rc<Expression>),
    Infix(InfixOp, Rc<Expression>, Rc<Expression>),
}

impl Expression {
    pub fn infix(self, operator: InfixOp, right: Self) -> Self {
        Self::Infix(operator, Rc::new(self), Rc::new(right))
    }
}

#[derive(Clone)]
pub struct Reference {
    pub name: Word,
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Variable(Type),
    Entry,
    Builtin,
}

pub struct Declaration {
    pub name: Word,
    pub attributes: Attributes,
}

#[derive(Clone, Default)]
pub struct Attributes {
    pub kind: Option<Kind>,
    /// The lower and upper bound of each dimension.
    pub bounds: Rc<[(Expression, Expression)]>,
    pub initial: Rc<[Expression]>,
    pub scan: Option<Scan>,
    pub is_static: bool,
    pub is_external: bool,
}

pub struct Procedure {
    pub name: Word,
    pub parameters: Vec<Word>,
    /// Whether it is invoked as a statement, with keyword arguments and a semicolon.
    pub is_statement: bool,
    pub returns: Option<Type>,
    pub declarations: Vec<Declaration>,
    pub body: Program,
}
