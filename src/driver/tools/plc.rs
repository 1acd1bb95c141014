//! The compiler's command line.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::driver::{
    CompileFlags, GclFlags, LinkFlags, OutputFlags, Phase, RunFlags, commands, execute,
};

/// A PL/I compiler for the Univac 1108
///
/// With no subcommand, compiles and links the files into a program for plrun.
#[derive(Parser)]
#[command(name = "plc", version, arg_required_else_help = true)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
#[command(after_help = "\
Examples:
  plc run prog.pli              compile, link and run
  plc -O prog.pli util.o        make the program `prog`
  plc check prog.pli            show every error and warning
  plc explain E301              say what a message means")]
struct Plc {
    #[command(subcommand)]
    command: Option<Command>,
    /// Make an object of each file, and do not link
    #[arg(short = 'c', conflicts_with = "memory")]
    objects_only: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    modules: Modules,
}

#[derive(Subcommand)]
enum Command {
    /// Compile, link and run, writing no file
    Run {
        #[command(flatten)]
        modules: Modules,
        #[command(flatten)]
        run: RunFlags,
    },
    /// Report errors and warnings, writing no file
    Check {
        /// PL/I or assembler sources, or phase files
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        compile: CompileFlags,
    },
    /// Phase 1: source to a syntax tree
    Parse(Step),
    /// Phase 2: declarations to symbols, sizes and offsets
    Declare(Step),
    /// Phase 3: statements to explicit operations
    Translate(Step),
    /// Phase 4, which is -O and may be skipped: remove repeated work
    Optimize(Step),
    /// Phase 5: operations to an object
    Generate {
        #[command(flatten)]
        step: Step,
        #[command(flatten)]
        gcl: GclFlags,
    },
    /// Show a phase file, an object or a program as text
    Dump { file: PathBuf },
    /// Explain a diagnostic, with an example and its cure, or list them all
    Explain {
        /// A code such as W508, or a name such as misspelling
        code: Option<String>,
    },
}

#[derive(Args)]
struct Modules {
    /// PL/I sources, assembler sources (.s), phase files, objects and archives
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten)]
    compile: CompileFlags,
    #[command(flatten)]
    gcl: GclFlags,
}

#[derive(Args)]
struct Step {
    /// A PL/I source, or the file of an earlier phase
    file: PathBuf,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    compile: CompileFlags,
}

/// Does what the command `plc` does, and gives its exit status.
pub fn plc() -> ExitCode {
    let phase = |phase, it: Step| commands::phase(phase, &it.file, &it.compile, &it.output);
    execute("plc", move |plc: Plc| match (plc.command, plc.modules) {
        (None, it) if plc.objects_only => {
            commands::compile(&it.files, &it.compile, &it.gcl, &plc.output)
        }
        (None, it) => commands::build(&it.files, &it.compile, &it.gcl, &it.link, &plc.output),
        (Some(command), _) => match command {
            Command::Run { modules: it, run } => {
                commands::build_and_run(&it.files, &it.compile, &it.gcl, &it.link, &run)
            }
            Command::Check { files, compile } => commands::check(&files, &compile),
            Command::Parse(step) => phase(Phase::Parse, step),
            Command::Declare(step) => phase(Phase::Declare, step),
            Command::Translate(step) => phase(Phase::Translate, step),
            Command::Optimize(step) => phase(Phase::Optimize, step),
            Command::Generate { step, gcl } => {
                commands::compile(&[step.file], &step.compile, &gcl, &step.output)
            }
            Command::Dump { file } => commands::dump(&file),
            Command::Explain { code } => commands::explain(code.as_deref()),
        },
    })
}
