//! The parts of input and output statements: options, data lists and format lists.

use serde::{Deserialize, Serialize};

use super::{Attribute, FormatKeyword, IoKeyword, Iteration, RecordVerb};
use crate::source::Span;
use crate::syntax::{ExprId, Identifier};

/// An option such as `FILE(f)`, `SKIP` or `KEY(k)`. The parse sees to it that a statement has
/// only options that it allows, each at most once, with the arguments that they need.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct IoOption {
    pub keyword: IoKeyword,
    pub argument: Option<ExprId>,
    pub span: Span,
}

/// GET or PUT.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StreamIo {
    /// FILE, STRING, SKIP, PAGE, LINE and COPY.
    pub options: Vec<IoOption>,
    pub data: Option<DataSpecification>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DataSpecification {
    List(Vec<DataItem>),
    /// Empty when DATA has no list.
    Data(Vec<DataItem>),
    Edit(Vec<EditPair>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EditPair {
    pub data: Vec<DataItem>,
    pub formats: Vec<FormatItem>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DataItem {
    Value(ExprId),
    /// `(items DO iteration)`
    Repeated {
        items: Vec<DataItem>,
        iteration: Iteration,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FormatItem {
    pub kind: FormatKind,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum FormatKind {
    /// The parse has checked the number of arguments.
    Simple(FormatKeyword, Vec<ExprId>),
    /// `P'picture'`
    Picture(String),
    /// `C(real)` or `C(real, imaginary)`
    Complex(Vec<FormatItem>),
    /// `3 item`, `(n) item`, `(n)(items)`, or just `(items)`.
    Group { count: Option<ExprId>, items: Vec<FormatItem> },
}

/// One file of OPEN or CLOSE.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FileSpec {
    /// FILE, which is always there, and TITLE, LINESIZE and PAGESIZE.
    pub options: Vec<IoOption>,
    /// INPUT, PRINT, ENVIRONMENT and their kin.
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecordIo {
    pub verb: RecordVerb,
    /// The variable of LOCATE.
    pub variable: Option<Identifier>,
    /// FILE is always there.
    pub options: Vec<IoOption>,
}
