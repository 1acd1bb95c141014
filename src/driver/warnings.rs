//! Which warnings are silenced, which are shown and which are errors.

use super::flags::MessageFlags;
use crate::source::{Diagnostic, Problem, Severity};

/// What a flag such as `--allow` names.
#[derive(Clone, Copy, PartialEq)]
pub enum Selection {
    All,
    One(Problem),
}

impl Selection {
    pub fn parse(text: &str) -> Result<Self, String> {
        if matches!(text, "all" | "warnings") {
            return Ok(Self::All);
        }
        match text.parse()? {
            problem if Problem::is_warning(problem) => Ok(Self::One(problem)),
            problem => Err(format!("{problem} is an error, not a warning")),
        }
    }
}

/// For each problem, how a warning of it is reported, if it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Warnings([Option<Severity>; Problem::ALL.len()]);

impl Warnings {
    pub const NONE: Self = Self([None; Problem::ALL.len()]);

    /// A flag that names a warning wins over one that says `all`.
    pub fn new(flags: &MessageFlags) -> Self {
        let (warning, error) = (Some(Severity::Warning), Some(Severity::Error));
        let lists = [(&flags.allow, None), (&flags.deny, error), (&flags.warn, warning)];
        let chosen = |it| lists.iter().find(|list| list.0.contains(&it)).map(|list| list.1);
        Self(std::array::from_fn(|at| {
            let problem = Problem::ALL[at];
            // Any other problem is a warning only when it has been repaired.
            if !problem.is_warning() {
                return warning;
            }
            let usual = warning.filter(|_| !problem.is_untidiness());
            chosen(Selection::One(problem)).or(chosen(Selection::All)).unwrap_or(usual)
        }))
    }

    /// How a problem is reported, if it is.
    pub fn severity(&self, problem: Problem) -> Option<Severity> {
        if problem.is_warning() { self.0[problem as usize] } else { Some(Severity::Error) }
    }

    pub fn apply(&self, diagnostics: &mut Vec<Diagnostic>) {
        diagnostics.retain_mut(|diagnostic| {
            let chosen = self.0[diagnostic.problem as usize];
            if diagnostic.is_error() {
                return true;
            } else if chosen == Some(Severity::Error) {
                diagnostic.severity = Severity::Error;
                diagnostic.notes.push("--deny makes this warning an error".to_owned());
            }
            chosen.is_some()
        });
    }
}
