//! What the tools say. Answers go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::OnceLock;

use super::{Failure, Outcome};
use crate::source::{Diagnostic, Sources, render};

static TOOL: OnceLock<&str> = OnceLock::new();

pub fn set_tool(name: &'static str) {
    TOOL.get_or_init(|| name);
}

/// There is nowhere to report that standard error is closed, so that is ignored.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// An error that has no place in a source file.
pub fn error(message: &str) {
    say(&format!("{}: error: {message}\n", TOOL.get().unwrap_or(&"plc")));
}

/// Shows diagnostics, and fails if any is an error.
pub fn diagnose(diagnostics: &[Diagnostic], sources: &Sources) -> Outcome {
    say(&render(diagnostics, sources));
    if diagnostics.iter().any(Diagnostic::is_error) { Err(Failure::Reported) } else { Ok(()) }
}

/// A reader that has seen enough and closed the pipe is not an error.
pub fn answer(text: impl Display) -> Outcome {
    let mut stdout = BufWriter::new(io::stdout().lock());
    match write!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Error(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
