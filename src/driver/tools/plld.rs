//! The linker's command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::driver::{LinkFlags, commands, execute};

/// Links objects, and the runtime that they need, into a program for plrun
#[derive(Parser)]
#[command(name = "plld", version, arg_required_else_help = true)]
#[command(after_help = "\
Examples:
  plld main.o util.o -o prog    link two objects
  plld main.o -L lib -l tools   take what is needed from lib/libtools.a
  plld main.o --map             show where everything lies")]
struct Plld {
    /// Objects made by plc -c, archives of them, or assembler sources (.s)
    #[arg(required = true, value_name = "OBJECT")]
    objects: Vec<PathBuf>,
    /// The program to write [default: the first object's name, without its extension]
    #[arg(short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show where each module and each external name lies, on standard output
    #[arg(long)]
    map: bool,
    #[command(flatten)]
    link: LinkFlags,
}

/// Does what the command `plld` does, and gives its exit status.
pub fn plld() -> ExitCode {
    execute("plld", |Plld { objects, output, map, link }| {
        commands::link(&objects, &link, output, map)
    })
}
