//! The emulator's command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use pl1108::driver::{self, MemoryFlag, RunFlags};

/// Runs a linked program on an emulated Univac 1108
#[derive(Parser)]
#[command(name = "plrun", version, arg_required_else_help = true)]
#[command(after_help = "\
Examples:
  plrun prog < data.txt                      run, with data.txt as SYSIN
  plrun --no-files --max-steps 100000 prog   run a stranger's program")]
struct Plrun {
    /// A program made by plc or plld
    program: PathBuf,
    #[command(flatten)]
    memory: MemoryFlag,
    #[command(flatten)]
    run: RunFlags,
}

/// GET and PUT make a short-lived string for each value.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    driver::execute("plrun", |Plrun { program, memory, run }| driver::run(&program, &memory, &run))
}
