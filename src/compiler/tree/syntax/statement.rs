//! Statements, with their groups nested inside them.

use serde::{Deserialize, Serialize};

use super::{
    BlockId, ConditionName, Descriptor, EntryPoint, FileSpec, FormatItem, RecordIo, StatementId,
    StreamIo,
};
use crate::source::Span;
use crate::syntax::{ExprId, Identifier, InfixOp};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statement {
    /// Empty for PROCEDURE and ENTRY, whose labels are the names of their `EntryPoint`.
    pub labels: Vec<Label>,
    pub prefixes: Vec<ConditionPrefix>,
    pub kind: StatementKind,
    /// From after the labels to the semicolon, or to THEN: a group's body is not included.
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Label {
    pub name: Identifier,
    /// The subscripts of `state(3):`.
    pub subscripts: Vec<ExprId>,
}

/// One item of `(SIZE, NOZERODIVIDE):`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ConditionPrefix {
    pub condition: ConditionName,
    pub enabled: bool,
    /// What CHECK is for, unless it is for everything. A list gives a prefix for each name.
    pub name: Option<ExprId>,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum StatementKind {
    /// Also what is left of a statement with a syntax error.
    Null,
    /// The targets are references. `operator` is that of a compound assignment such as `+=`.
    Assign {
        targets: Vec<ExprId>,
        operator: Option<InfixOp>,
        value: ExprId,
        by_name: bool,
    },
    /// The reference includes the arguments.
    Call(ExprId),
    Return(Option<ExprId>),
    GoTo(ExprId),
    If {
        condition: ExprId,
        then_unit: StatementId,
        else_unit: Option<StatementId>,
    },
    /// The body ends with the END statement.
    Do {
        control: DoControl,
        body: Vec<StatementId>,
    },
    Select(Select),
    Leave(Option<Identifier>),
    Iterate(Option<Identifier>),
    /// Each group and block has its own, even where one END closes several; the outermost of
    /// those has the labels.
    End,
    Begin(BlockId),
    /// Where an internal procedure stands. Control passes around it.
    Procedure(BlockId),
    Entry(EntryPoint),
    Stop,
    Exit,

    /// With no unit, the action is SYSTEM.
    On {
        conditions: Vec<Condition>,
        snap: bool,
        unit: Option<BlockId>,
    },
    Signal(Condition),
    Revert(Vec<Condition>),
    Resignal,
    /// FLOW or NOFLOW.
    Trace(bool),

    Allocate(Vec<Allocation>),
    Free(Vec<Freeing>),

    Get(StreamIo),
    Put(StreamIo),
    Format(Vec<FormatItem>),
    Open(Vec<FileSpec>),
    Close(Vec<FileSpec>),
    Record(RecordIo),
    Display {
        message: ExprId,
        reply: Option<ExprId>,
    },

    Delay(ExprId),
    Fetch(Vec<Fetching>),
    /// Empty for `RELEASE *`.
    Release(Vec<ExprId>),
}

impl StatementKind {
    /// The units of an IF or a SELECT, or the body of a DO, with any END. Not those of a block.
    pub fn inner(&self) -> impl Iterator<Item = StatementId> {
        let (body, whens, last): (&[StatementId], &[When], _) = match self {
            Self::If { then_unit, else_unit, .. } => (&[], &[], [Some(*then_unit), *else_unit]),
            Self::Do { body, .. } => (body, &[], [None; 2]),
            Self::Select(it) => (&[], &it.whens, [it.otherwise, Some(it.end)]),
            _ => (&[], &[], [None; 2]),
        };
        let units = whens.iter().map(|when| when.unit);
        body.iter().copied().chain(units).chain(last.into_iter().flatten())
    }

    /// The BEGIN block, procedure or on-unit that stands at this statement.
    pub fn block(&self) -> Option<BlockId> {
        match *self {
            Self::Begin(block) | Self::Procedure(block) => Some(block),
            Self::On { unit, .. } => unit,
            _ => None,
        }
    }

    /// The statement's keyword, or the word for one that has none.
    pub fn spelling(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Assign { .. } => "assignment",
            Self::Call(_) => "CALL",
            Self::Return(_) => "RETURN",
            Self::GoTo(_) => "GO TO",
            Self::If { .. } => "IF",
            Self::Do { .. } => "DO",
            Self::Select(_) => "SELECT",
            Self::Leave(_) => "LEAVE",
            Self::Iterate(_) => "ITERATE",
            Self::End => "END",
            Self::Begin(_) => "BEGIN",
            Self::Procedure(_) => "PROCEDURE",
            Self::Entry(_) => "ENTRY",
            Self::Stop => "STOP",
            Self::Exit => "EXIT",
            Self::On { .. } => "ON",
            Self::Signal(_) => "SIGNAL",
            Self::Revert(_) => "REVERT",
            Self::Resignal => "RESIGNAL",
            Self::Trace(true) => "FLOW",
            Self::Trace(false) => "NOFLOW",
            Self::Allocate(_) => "ALLOCATE",
            Self::Free(_) => "FREE",
            Self::Get(_) => "GET",
            Self::Put(_) => "PUT",
            Self::Format(_) => "FORMAT",
            Self::Open(_) => "OPEN",
            Self::Close(_) => "CLOSE",
            Self::Record(io) => io.verb.spelling(),
            Self::Display { .. } => "DISPLAY",
            Self::Delay(_) => "DELAY",
            Self::Fetch(_) => "FETCH",
            Self::Release(_) => "RELEASE",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DoControl {
    /// `DO;`
    Once,
    /// `DO WHILE(a) UNTIL(b);`. DO FOREVER and DO LOOP have neither test.
    Loop(LoopTests),
    Iterative(Iteration),
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct LoopTests {
    pub while_test: Option<ExprId>,
    pub until_test: Option<ExprId>,
}

/// `variable = specification, ...`, in a DO statement or a data list.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Iteration {
    pub variable: ExprId,
    pub specifications: Vec<DoSpecification>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct DoSpecification {
    pub start: ExprId,
    pub step: DoStep,
    pub tests: LoopTests,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum DoStep {
    /// The start is the only value.
    Once,
    /// At least one of the two is present.
    ToBy {
        to: Option<ExprId>,
        by: Option<ExprId>,
    },
    UpThru(ExprId),
    DownThru(ExprId),
    Repeat(ExprId),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Select {
    pub subject: Option<ExprId>,
    pub whens: Vec<When>,
    pub otherwise: Option<StatementId>,
    pub end: StatementId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct When {
    pub values: Vec<ExprId>,
    pub unit: StatementId,
    /// `WHEN (values)`
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Condition {
    pub name: ConditionName,
    /// A reference: the file of ENDFILE and its kin, or the name in CONDITION(name). Only those
    /// conditions have one, and they always do. CHECK may: its list gives one for each name.
    pub qualifier: Option<ExprId>,
    pub span: Span,
}

/// One item of ALLOCATE. Only CONTROLLED variables may have anything in `descriptor`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Allocation {
    pub name: Identifier,
    pub descriptor: Descriptor,
    pub set: Option<ExprId>,
    pub area: Option<ExprId>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Freeing {
    pub variable: ExprId,
    pub area: Option<ExprId>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Fetching {
    pub entry: ExprId,
    pub set: Option<ExprId>,
    pub title: Option<ExprId>,
}
