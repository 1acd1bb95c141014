//! The emulator's command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::driver::{LinkFlags, RunFlags, commands, execute};

/// Runs a linked program on an emulated Univac 1108
#[derive(Parser)]
#[command(name = "plrun", version, arg_required_else_help = true)]
#[command(after_help = "\
Examples:
  plrun prog < data.txt                      run, with data.txt as SYSIN
  plrun -L lib main.o                        find what it calls in lib, as it runs
  plrun --no-files --max-steps 100000 prog   run a stranger's program")]
struct Plrun {
    /// A program made by plc or plld; or with -L, objects and archives
    #[arg(required = true, value_name = "PROGRAM")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten)]
    run: RunFlags,
}

/// Does what the command `plrun` does, and gives its exit status.
pub fn plrun() -> ExitCode {
    execute("plrun", |Plrun { files, link, run }| commands::run(&files, &link, &run))
}
