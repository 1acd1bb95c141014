//! The four commands. Each function reads the arguments of the process and uses its standard
//! streams, and may end it. A process calls one of them, once.

mod command_line;
mod commands;
mod compilation;
mod console;
mod debugger;
mod execution;
mod flags;
#[cfg(fuzzing)]
pub mod fuzz;
#[cfg(all(test, not(fuzzing)))]
mod fuzz;
mod input;
mod library;
mod linking;
mod listing;
mod make_rule;
mod modules;
mod options;
mod output;
mod parallel;
mod phase_file;
mod source_search;
mod terminal;
mod tools;
mod warnings;

pub use debugger::pldb;
pub use tools::{plc, plld, plrun};

use std::process::ExitCode;
use std::thread;

use compilation::Phase;
use flags::{CompileFlags, GclFlags, LinkFlags, OutputFlags, RunFlags};

/// The compiler's phases recurse as deep as the parser lets a program nest. Only the pages that
/// are touched take memory.
const STACK_BYTES: usize = 256 << 20;

/// Why a command did not do its work.
#[derive(Debug)]
enum Failure {
    /// The command line is wrong.
    Usage(String),
    Error(String),
    /// The errors have been shown.
    Reported,
    /// A program ran and gave this status, which is not 0.
    Status(u8),
}

type Outcome<T = ()> = Result<T, Failure>;

/// Reads the command line of the tool called `tool`, obeys it, and gives the exit status.
fn execute<Flags: clap::Parser>(
    tool: &'static str,
    obey: impl FnOnce(Flags) -> Outcome + Send + 'static,
) -> ExitCode {
    console::set_tool(tool);
    let command = || command_line::read()?.map_or(Ok(()), obey);
    let outcome = match thread::Builder::new().stack_size(STACK_BYTES).spawn(command) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => Err(Failure::Error(format!("cannot get memory for a stack: {error}"))),
    };
    ExitCode::from(outcome.map_or_else(Failure::report, |()| 0))
}

impl Failure {
    /// Shows the message, if there is one, and gives the exit status.
    fn report(self) -> u8 {
        if let Self::Usage(message) | Self::Error(message) = &self {
            console::error(message);
        }
        match self {
            Self::Usage(_) => 2,
            Self::Error(_) | Self::Reported => 1,
            Self::Status(status) => status,
        }
    }
}
