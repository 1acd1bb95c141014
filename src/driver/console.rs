//! What the tools say. Answers go to standard output, and all else to standard error.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::{Once, OnceLock};

use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::AnsiColor;

use super::{Failure, Outcome};
use crate::source::{
    Diagnostic, Sources, render, render_in_colour, render_json, render_json_error,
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
    static BLAMED: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Does `work`, and gives what it says in place of showing that.
pub fn captured<T>(work: impl FnOnce() -> T) -> (T, String) {
    CAPTURED.set(Some(String::new()));
    (work(), CAPTURED.take().unwrap_or_default())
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
            let why = panic.payload_as_str().unwrap_or_default();
            error(&format!("{path} holds a faulty tree ({why}); make it again from its source"));
            std::process::exit(1);
        }));
    });
}

/// Whether a terminal shows what is said, and NO_COLOR is not set.
fn has_colour() -> bool {
    CAPTURED.with_borrow(Option::is_none) && AutoStream::choice(&io::stderr()) != ColorChoice::Never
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
        let red = if has_colour() {
            AnsiColor::BrightRed.on_default().bold()
        } else {
            Default::default()
        };
        say(&format!("{}: {red}error{red:#}: {message}\n", TOOL.get().unwrap_or(&"plc")));
    }
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    say(&if is_json() {
        render_json
    } else if has_colour() {
        render_in_colour
    } else {
        render
    }(diagnostics, sources));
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
