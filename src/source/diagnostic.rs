//! A diagnostic is a value: it says where, why and what to do, and the driver prints it.

use std::fmt::Display;

use super::{Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn word(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

/// The likeliest cure: text to put in place of a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub problem: Problem,
    pub span: Span,
    pub message: String,
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub help: Vec<String>,
    pub fix: Option<Box<Fix>>,
}

impl Diagnostic {
    pub fn error(problem: Problem, span: Span, message: impl Into<String>) -> Self {
        let (severity, message) = (Severity::Error, message.into());
        let (labels, notes, help, fix) = Default::default();
        Self { severity, problem, span, message, labels, notes, help, fix }
    }

    pub fn warning(problem: Problem, span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(problem, span, message) }
    }

    /// The error for valid PL/I that the compiler cannot translate.
    pub fn unsupported(span: Span, what: impl Display) -> Self {
        Self::error(Problem::Unsupported, span, format!("{what} is not supported yet"))
    }

    /// Points at another place that explains the problem, or words the caret if `span` is its own.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    pub fn fix(self, span: Span, text: impl Into<String>) -> Self {
        Self { fix: Some(Box::new(Fix { span, text: text.into() })), ..self }
    }

    /// An error that `--repair` has dealt with, as `note` says.
    pub fn repaired(self, note: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, notes: vec![note.into()], ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
