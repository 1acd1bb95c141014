//! `pldb`: makes the program, and connects the debugger to a terminal, a pipe or an editor.

use std::ffi::OsString;
use std::io::{self, BufReader};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Parser;
use serde_json::Value;

use super::linking::{self, Timing};
use super::modules::keeps_format;
use super::{
    CompileFlags, Failure, GclFlags, LinkFlags, Outcome, RunFlags, console, execution, terminal,
};
use crate::debug::{self, Answer, Launch, Opening};
use crate::segment::program::Program;
use crate::signal::{self, Signal};

static INTERRUPT: AtomicBool = AtomicBool::new(false);

/// Debugs a PL/I program, forwards and backwards
///
/// Commands come from standard input; `help` lists them.
#[derive(Parser)]
#[command(name = "pldb", version, arg_required_else_help = true)]
#[command(after_help = "\
Examples:
  pldb prog.pli                 compile and debug
  pldb prog --stdin data.txt    debug a linked program that reads SYSIN")]
struct DebugFlags {
    /// A linked program, or sources and objects to make one from
    #[arg(required_unless_present = "dap", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The program's standard input [default: none]
    #[arg(long, value_name = "FILE")]
    stdin: Option<PathBuf>,
    /// Serve the Debug Adapter Protocol on standard input and output
    #[arg(long, exclusive = true)]
    dap: bool,
    #[command(flatten)]
    link: LinkFlags,
    #[command(flatten)]
    compile: CompileFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl DebugFlags {
    fn program(&self) -> Outcome<Program> {
        if let Some(program) = linking::linked_program(&self.files, &self.link)? {
            let path = self.files[0].display().to_string();
            return keeps_format(&path, program.float_format, &self.compile).map(|()| program);
        }
        let (flags, gcl) = (&self.compile.for_run(&self.run), &GclFlags::default());
        let linked = linking::compile_and_link(&self.files, flags, gcl, &self.link, Timing::ToRun)?;
        super::output::write(linked.listing.as_slice()).map(|()| linked.program)
    }

    fn launch(&self) -> Outcome<Launch> {
        let options = execution::options(&self.files, &self.link, &self.run);
        if options.stats || options.max_steps.is_some() {
            return Err(Failure::Usage(
                "--stats and --max-steps are not for pldb; `info history` counts instructions"
                    .into(),
            ));
        }
        if options.trace || options.profile || options.post_mortem || self.run.debug_on_error {
            let flags = "--trace, --profile, --coverage, --post-mortem and --debug-on-error";
            return Err(Failure::Usage(format!("{flags} are for `plc run` and `plrun`")));
        }
        let input = self.stdin.clone().map_or(debug::Input::Empty, debug::Input::File);
        Ok(Launch { program: self.program()?, options, input })
    }
}

fn as_answer<T>(outcome: Outcome<T>) -> Answer<T> {
    outcome.map_err(|failure| match failure {
        Failure::Usage(why) | Failure::Error(why) => why,
        Failure::Reported | Failure::Status(_) => "the program has errors".into(),
    })
}

/// Reads the arguments of an editor's `launch` request as a command line.
fn launch_for_editor(arguments: &Value) -> Answer<Launch> {
    let words = |key: &str| {
        let list =
            arguments[key].as_array().map_or(std::slice::from_ref(&arguments[key]), Vec::as_slice);
        Vec::from_iter(list.iter().filter_map(Value::as_str).map(OsString::from))
    };
    if let Some(folder) = arguments["cwd"].as_str() {
        std::env::set_current_dir(folder)
            .map_err(|error| format!("cannot work in {folder}: {error}"))?;
    }
    if words("program").is_empty() {
        return Err("the launch configuration names no `program`".into());
    }
    let input = words("stdin").into_iter().flat_map(|path| ["--stdin".into(), path]).collect();
    let line = [
        vec!["pldb".into()],
        words("program"),
        words("flags"),
        input,
        vec!["--".into()],
        words("args"),
    ];
    let flags = DebugFlags::try_parse_from(line.concat()).map_err(|error| error.to_string())?;
    if flags.compile.listing.as_deref().and_then(super::output::stream_at).is_some() {
        return Err("the standard streams belong to the editor; give --listing a file".into());
    }
    as_answer(flags.launch())
}

/// Does what the command `pldb` does, and gives its exit status.
pub fn pldb() -> ExitCode {
    super::execute("pldb", |flags: DebugFlags| {
        let outcome = debug(&flags);
        signal::obey();
        outcome
    })
}

fn debug(flags: &DebugFlags) -> Outcome {
    if flags.dap {
        let launcher = |arguments: &Value| console::captured(|| launch_for_editor(arguments));
        return debug::serve(BufReader::new(io::stdin()), &mut io::stdout(), &launcher, &INTERRUPT)
            .map_err(Failure::Error);
    }
    converse(flags.launch()?, &|| as_answer(flags.program()), Opening::Prompt).map(drop)
}

/// `--debug-on-error`. Gives the exit status.
pub(super) fn on_error(launch: Launch) -> Outcome<u8> {
    let program = launch.program.clone();
    converse(launch, &|| Ok(program.clone()), Opening::OnError)
}

fn converse(
    launch: Launch,
    rebuild: &dyn Fn() -> Answer<Program>,
    opening: Opening,
) -> Outcome<u8> {
    ctrlc::set_handler(|| INTERRUPT.store(true, Ordering::Relaxed))
        .map_err(|error| Failure::Error(format!("cannot catch Ctrl-C: {error}")))?;
    signal::catch(&Signal::FINAL);
    debug::converse(launch, rebuild, &mut *terminal::open(), &INTERRUPT, opening)
        .map_err(Failure::Error)
}
