//! The executive: loads a program, and serves its ER instructions and its faults.
//!
//! A service never calls back and keeps no state about a statement. When it needs an on-unit or a
//! thunk it stops before it has changed anything, and is run again when the runtime resumes it.

mod attention;
mod checking;
mod clock;
mod condition;
mod convert;
mod datum;
mod dispatch;
mod fast;
mod fault;
mod file;
mod linkage;
mod multics;
mod observe;
mod on_chain;
mod packet;
mod record;
mod report;
mod request;
mod stream;
mod string;
mod supervised;
mod table;
#[cfg(test)]
mod tests;
mod units;
mod usage;

use std::io::{self, IsTerminal, Read, Write};
use std::path::PathBuf;

use crate::isa::WordMode;
use crate::link::Library;
use crate::machine::{Engine, Fault, Machine, Outcome, Settings, Snapshot, Statistics};
use crate::segment::convention::runtime;
use crate::segment::object::Run;
use crate::segment::program::Program;
use crate::segment::service::EVERY_FILE;
use crate::signal::{self, Patience, Signal};
use crate::source::{printable, printable_lines};
use datum::Pictures;
use fast::Sites;
use file::Files;
use observe::{Flow, Profile};
use request::Interruption;
use stream::Symbols;
pub use supervised::{Raising, Supervised};

/// The exit status of a program that dies.
const FAILURE: u8 = 1;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub engine: Engine,
    /// Whether to report the instructions run, and their time.
    pub stats: bool,
    pub max_steps: Option<u64>,
    /// The program's arguments, as the host's bytes.
    pub args: Vec<Vec<u8>>,
    /// The host's path for each file that is given one, by the file's name.
    pub paths: Vec<(String, PathBuf)>,
    /// Whether the program is confined to its standard streams.
    pub no_files: bool,
    /// Whether to show each statement as it is begun, until a NOFLOW.
    pub trace: bool,
    pub profile: bool,
    pub post_mortem: bool,
    /// Where an open program finds the modules that it lacks.
    pub library: Library,
}

/// What a run leaves.
pub struct Finished<'a> {
    pub status: u8,
    pub profile: Option<Profile<'a>>,
    /// For a post-mortem: the machine as it was when the program died.
    pub remains: Option<Snapshot>,
}

/// What a program has for SYSIN and SYSPRINT, and where reports go.
pub struct Console<'a> {
    pub input: &'a mut dyn Read,
    pub output: &'a mut dyn Write,
    /// Whether someone is watching the output, so that it must not wait in a buffer.
    pub watched: bool,
    pub errors: &'a mut dyn Write,
}

/// Runs a program on the standard streams. It catches signals, so [`signal::obey`] must follow.
pub fn run<'p>(program: &'p Program, options: &Options) -> Finished<'p> {
    let watched = io::stdout().is_terminal();
    let (input, errors) = (&mut io::stdin(), &mut io::stderr());
    let output = &mut signal::unbuffered_output();
    signal::catch(&Signal::ALL);
    run_on(program, options, Console { input, output, watched, errors })
}

pub fn run_on<'p: 'a, 'a>(
    program: &'p Program,
    options: &'a Options,
    console: Console<'a>,
) -> Finished<'p> {
    let mut executive = Executive::new(program, options, console);
    let Ok(mut machine) = load(program, options) else {
        executive.fail("error: the program does not fit its memory\n");
        return Finished { status: FAILURE, profile: None, remains: None };
    };
    let (outcome, profile) = executive.run(program, &mut machine);
    if outcome == Outcome::StepLimit {
        executive.report_step_limit(&machine);
    }
    executive.close_files(&machine);
    if options.stats {
        executive.say(&describe(machine.statistics()));
    }
    Finished { status: executive.take_status(), profile, remains: executive.remains }
}

fn load(program: &Program, options: &Options) -> Result<Machine, Fault> {
    let settings = Settings {
        engine: options.engine,
        word_mode: WordMode::Quarter,
        float_format: program.float_format,
        statistics: options.stats,
        step_limit: options.max_steps,
        pause: Some(&signal::PAUSE),
    };
    let mut machine = Machine::new(program.memory, settings);
    for (address, word) in program.image().flat_map(Run::cells) {
        machine.write(address, word)?;
    }
    program.read_only().into_iter().for_each(|text| machine.protect(text));
    for arrival in program.arrivals.iter() {
        machine.add_text(arrival.module.text.start, &arrival.text)?;
    }
    program.all_modules().for_each(|module| linkage::set_link_traps(&mut machine, module));
    machine.set_p(program.start);
    Ok(machine)
}

fn describe(statistics: Statistics) -> String {
    let Statistics { instructions, native_instructions, nanoseconds } = statistics;
    let share = 100.0 * native_instructions as f64 / instructions.max(1) as f64;
    let seconds = nanoseconds as f64 / 1e9;
    format!("instructions: {instructions}\nnative: {share:.1}%\n1108 time: {seconds:.6} s\n")
}

/// Where the runtime is. An address is 0 if the program lacks it.
#[derive(Clone, Copy)]
struct Entries {
    stack_limit: u32,
    raise: u32,
    call_thunk: u32,
}

impl Entries {
    fn of(program: &Program) -> Self {
        let [stack_limit, raise, call_thunk] =
            [runtime::STACK_LIMIT, runtime::RAISE, runtime::CALL_THUNK]
                .map(|name| program.address_of(name).unwrap_or(0));
        Self { stack_limit, raise, call_thunk }
    }
}

struct Executive<'a> {
    program: &'a Program,
    options: &'a Options,
    entries: Entries,
    files: Files<'a>,
    library: Library,
    symbols: Symbols,
    errors: &'a mut dyn Write,
    pictures: Pictures,
    sites: Sites,
    /// What PLIRETC or the main procedure's RETURN last gave, since any failure.
    return_code: i64,
    has_failed: bool,
    flow: Flow,
    remains: Option<Snapshot>,
}

impl<'a> Executive<'a> {
    fn new(program: &'a Program, options: &'a Options, console: Console<'a>) -> Self {
        let Console { input, output, watched, errors } = console;
        let paths = (!options.no_files).then_some(&options.paths[..]);
        Self {
            program,
            options,
            entries: Entries::of(program),
            files: Files::new(input, output, watched, paths),
            library: options.library.clone(),
            symbols: Symbols::default(),
            errors,
            pictures: Pictures::default(),
            sites: Sites::default(),
            return_code: 0,
            has_failed: false,
            flow: Flow::Ignored,
            remains: None,
        }
    }

    /// No on-unit can run any more, so a failure is only reported.
    fn close_files(&mut self, machine: &Machine) {
        for failure in self.files.close_each(machine, EVERY_FILE) {
            if let Interruption::Raise(failure) = failure {
                self.report_loss(&failure);
            }
        }
    }

    fn report_loss(&mut self, lost: &condition::Raised) {
        self.fail(&format!("error: {}\n", printable(&lost.message)));
    }

    /// The exit status. It is 0 only if the program has neither failed nor said that it has.
    fn take_status(&mut self) -> u8 {
        match (std::mem::take(&mut self.return_code), std::mem::take(&mut self.has_failed)) {
            (0, true) => FAILURE,
            (code, _) => u8::try_from(code).unwrap_or_else(|_| {
                let most = u8::MAX;
                let why = format!("an exit status is from 0 to {most}, so {most} stands for it");
                self.tell(&format!("warning: the return code is {code}; {why}\n"), true);
                most
            }),
        }
    }

    /// Writes to standard error, after what the program has printed so far.
    fn say(&mut self, text: &str) {
        self.tell(text, false);
    }

    /// Says why the program has failed.
    fn fail(&mut self, text: &str) {
        (self.return_code, self.has_failed) = (0, true);
        self.tell(text, true);
    }

    fn tell(&mut self, text: &str, fatal: bool) {
        self.write_errors(&printable_lines(text), fatal);
    }

    fn write_errors(&mut self, text: &str, fatal: bool) {
        if let Err(Interruption::Raise(lost)) = self.files.before_message(fatal)
            && !text.contains(&printable(&lost.message))
        {
            self.report_loss(&lost);
        }
        // If even this cannot be written, the exit status is all that is left.
        _ = signal::write(self.errors, text.as_bytes(), Patience::Brief);
    }
}
