//! What the tools say. Answers go to standard output, and all else to standard error.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::{Once, OnceLock};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::AnsiColor;

use super::{Failure, Outcome};
use crate::source::{
    Diagnostic, Problem, Severity, Sources, printable_lines, render, render_in_colour, render_json,
    render_json_error, render_json_unplaced,
};

static TOOL: OnceLock<&str> = OnceLock::new();
static FORMAT: OnceLock<MessageFormat> = OnceLock::new();

#[derive(Clone, Copy, PartialEq)]
pub enum MessageFormat {
    Text,
    Json,
}

pub fn set_format(format: Option<MessageFormat>) {
    FORMAT.get_or_init(|| format.unwrap_or(MessageFormat::Text));
}

fn is_json() -> bool {
    FORMAT.get() == Some(&MessageFormat::Json)
}

thread_local! {
    static CAPTURED: RefCell<Option<String>> = const { RefCell::new(None) };
    /// Whether what is captured is going to be shown in colour.
    static CAPTURES_COLOUR: Cell<bool> = const { Cell::new(false) };
    static BLAMED: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Does `work`, and gives what it says in place of showing that.
pub fn captured<T>(work: impl FnOnce() -> T) -> (T, String) {
    CAPTURED.set(Some(String::new()));
    (work(), CAPTURED.take().unwrap_or_default())
}

/// For a thread whose words are captured only so that another can say them.
pub fn capture_colour(colour: bool) {
    CAPTURES_COLOUR.set(colour);
}

pub fn set_tool(name: &'static str) {
    TOOL.get_or_init(|| name);
}

/// Names the phase file whose tree is being worked on, if any. Reading checks that a tree has an
/// end; each phase finds any other contradiction by a panic, which is then the file's refusal.
pub fn blame(path: Option<&String>) {
    static HOOKED: Once = Once::new();
    BLAMED.set(path.cloned());
    HOOKED.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let Some(path) = BLAMED.take() else { return usual(panic) };
            say(&CAPTURED.take().unwrap_or_default());
            let why = panic.payload_as_str().unwrap_or_default();
            error(&format!("{path} holds a faulty tree ({why}); make it again from its source"));
            std::process::exit(1);
        }));
    });
}

/// Whether a terminal shows what is said, and NO_COLOR is not set.
pub fn has_colour() -> bool {
    let is_shown = CAPTURED.with_borrow(Option::is_none) || CAPTURES_COLOUR.get();
    is_shown && AutoStream::choice(&io::stderr()) != ColorChoice::Never
}

/// There is nowhere to report that standard error is closed, so that is ignored.
pub fn say(text: &str) {
    CAPTURED.with_borrow_mut(|captured| match captured {
        Some(said) => said.push_str(text),
        None => _ = AutoStream::always(io::stderr()).write_all(text.as_bytes()),
    });
}

/// An error that has no place in a source file.
pub fn error(message: &str) {
    if is_json() {
        say(&render_json_error(message));
    } else {
        say_as_tool(Severity::Error, message);
    }
}

fn say_as_tool(severity: Severity, message: &str) {
    let colour = if severity == Severity::Error { AnsiColor::BrightRed } else { AnsiColor::Yellow };
    let style = if has_colour() { colour.on_default().bold() } else { Default::default() };
    let (tool, word) = (TOOL.get().unwrap_or(&"plc"), severity.word());
    say(&format!("{tool}: {style}{word}{style:#}: {}\n", printable_lines(message)));
}

/// A message that has a code but no place. The code ends its first line.
pub fn complain(severity: Severity, problem: Problem, message: &str) {
    if is_json() {
        return say(&render_json_unplaced(severity, problem, message));
    }
    let (headline, rest) = message.split_at(message.find('\n').unwrap_or(message.len()));
    say_as_tool(severity, &format!("{headline} [{problem}]{rest}"));
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    let renderer = match (is_json(), has_colour()) {
        (true, _) => render_json,
        (false, true) => render_in_colour,
        (false, false) => render,
    };
    say(&renderer(diagnostics, sources));
}

/// Shows diagnostics, and fails if any is an error.
pub fn diagnose(diagnostics: &[Diagnostic], sources: &Sources) -> Outcome {
    show(diagnostics, sources);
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
