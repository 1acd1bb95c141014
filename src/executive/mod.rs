//! The executive: loads a program, and serves its ER instructions and its faults.
//!
//! A service never calls back and keeps no state about a statement. When it needs an on-unit or a
//! thunk it stops before it has changed anything, and is run again when the runtime resumes it.

mod checking;
mod clock;
mod condition;
mod convert;
mod datum;
mod fault;
mod file;
mod linkage;
mod multics;
mod observe;
mod packet;
mod record;
mod report;
mod request;
mod routine;
mod short;
mod stream;
mod string;
mod supervised;
#[cfg(test)]
mod tests;
mod units;
mod usage;

use std::io::{self, IsTerminal, Read, Write};
use std::path::PathBuf;

use crate::isa::{Word, WordMode};
use crate::link::Library;
use crate::machine::{
    Engine, Fault, Host, Machine, Outcome, Resume, Settings, Snapshot, Statistics,
};
use crate::segment::convention::{STACK_SLACK, runtime};
use crate::segment::object::Run;
use crate::segment::program::Program;
use crate::segment::service::{EVERY_FILE, Service};
use condition::Raised;
use datum::Pictures;
use file::Files;
use observe::{Flow, Profile};
use request::{Attempt, Interruption, Request, Served};
use stream::Symbols;
use string::Strings;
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

/// Runs a program on the standard streams.
pub fn run<'p>(program: &'p Program, options: &Options) -> Finished<'p> {
    let watched = io::stdout().is_terminal();
    let (input, output, errors) = (&mut io::stdin(), &mut io::stdout(), &mut io::stderr());
    run_on(program, options, Console { input, output, watched, errors })
}

fn new_executive<'a>(
    program: &'a Program,
    options: &'a Options,
    console: Console<'a>,
) -> Executive<'a> {
    let Console { input, output, watched, errors } = console;
    Executive {
        program,
        options,
        entries: Entries::of(program),
        files: Files::new(input, output, watched, (!options.no_files).then_some(&options.paths)),
        library: options.library.clone(),
        symbols: Symbols::default(),
        errors,
        strings: Strings::default(),
        pictures: Pictures::default(),
        status: 0,
        flow: Flow::Ignored,
        remains: None,
    }
}

pub fn run_on<'p: 'a, 'a>(
    program: &'p Program,
    options: &'a Options,
    console: Console<'a>,
) -> Finished<'p> {
    let mut executive = new_executive(program, options, console);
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
    Finished { status: executive.status, profile, remains: executive.remains }
}

fn load(program: &Program, options: &Options) -> Result<Machine, Fault> {
    let settings = Settings {
        engine: options.engine,
        word_mode: WordMode::Quarter,
        statistics: options.stats,
        step_limit: options.max_steps,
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
    machine.offer_routines(routine::routine);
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
    strings: Strings,
    pictures: Pictures,
    status: u8,
    flow: Flow,
    remains: Option<Snapshot>,
}

impl Host for Executive<'_> {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        let site = machine.p();
        match Service::from_number(number) {
            Some(Service::Resume) => self.resume(machine),
            Some(service) if routine::takes_shortcut(service, machine) => Resume::Next,
            Some(service) => self.attempt(machine, service, site, Attempt::First),
            None => {
                let raised = Raised::error(8091, format!("there is no service 0{number:o}"));
                self.interrupt(machine, site, None, raised.into())
            }
        }
    }

    fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume {
        if self.is_linkage_fault(machine, fault) {
            return self.linkage_fault(machine, fault);
        }
        let (site, raised) = self.diagnose(machine, fault);
        self.interrupt(machine, site, None, raised.into())
    }
}

impl Executive<'_> {
    /// Does the service that the instruction at `site` asks for.
    #[inline]
    fn attempt(
        &mut self,
        machine: &mut Machine,
        service: Service,
        site: u32,
        attempt: Attempt,
    ) -> Resume {
        let mut request = Request::new(machine, site, attempt);
        let Err(mut interruption) = self.serve(service, &mut request) else { return Resume::Next };
        // A repair must outlast a second condition from the same conversion.
        if let (Interruption::Raise(raised), Attempt::Repaired(source)) =
            (&mut interruption, request.attempt)
            && raised.source.is_empty()
        {
            raised.source = source;
        }
        self.interrupt(machine, site, Some(service), interruption)
    }

    fn serve(&mut self, service: Service, request: &mut Request) -> Served {
        use crate::value::StringKind::{Bit, Character};
        let Self { files, strings, pictures, symbols, program, .. } = self;
        match service {
            Service::Stop => self.stop(request),
            Service::SetReturnCode => {
                self.status = request.integer() as u8;
                Ok(())
            }
            Service::Signal => Err(condition::signal(request)?.into()),
            Service::CheckFailed => Err(condition::failed_check(request)?.into()),
            Service::FixedOverflow => Err(condition::fixed_overflow().into()),
            Service::StackExhausted => Err(Interruption::StackExhausted),
            Service::OnCode => packet::oncode(request),
            Service::OnSource => packet::source(request),
            Service::OnLoc => self.locate_condition(request),
            Service::Resignal => packet::resignal(request),

            Service::Poison => checking::poison(request),
            Service::CheckUnit => checking::check_unit(request),
            Service::Flow => self.flow.switch(request.integer() != 0),

            Service::Fetch => self.fetch(request),
            Service::Release => self.release(request),

            Service::Clock => clock::now(request),
            Service::Delay => files.before_message(false).and_then(|()| clock::delay(request)),
            Service::SpellDate => clock::spell_date(request),
            Service::ReadDate => clock::read_date(request),

            Service::CommandLine => multics::command_line(request, &self.options.args),
            Service::Terminal => match (request.integer(), multics::varying(request)?) {
                (1, text) => files.standard_output.write_through(&text),
                (2, text) => files.before_message(false).map(|()| self.say(&units::text(&text))),
                _ => Err(request::malformed()),
            },
            Service::Microseconds => multics::microseconds(request),

            Service::Startup => self.startup(request),
            Service::Resume => Err(request::malformed()),
            Service::Warn => self.warn(request.machine),
            Service::Snap => self.snap(request.machine),
            Service::Report => self.report(request.machine),

            Service::AppendCharacters => string::append(request, Character),
            Service::AppendBits => string::append(request, Bit),
            Service::MoveCharacters => string::assign(request, Character),
            Service::MoveBits => string::assign(request, Bit),
            Service::Compare => string::compare(request),
            Service::Index => string::index(request),
            Service::Scan => string::scan(request),
            Service::Tally => string::tally(request),
            Service::Translate => strings.translate(request),
            Service::Recode => string::recode(request),
            Service::Fill => string::fill(request),
            Service::Reverse => strings.reverse(request),
            Service::Bool => strings.boolean(request),

            Service::Convert => convert::convert(request, pictures),
            Service::Assign => convert::assign(request, pictures),
            Service::Arithmetic => convert::arithmetic(request),
            Service::CompareFixed => convert::compare(request),
            Service::Round => convert::round(request),
            Service::Math => convert::math(request),
            Service::Bitwise => convert::bitwise(request),
            Service::Valid => convert::valid(request, pictures),
            Service::Hex => convert::hexadecimal(request, pictures),

            Service::PutFile => files.begin_put(request),
            Service::GetFile => files.begin_get(request),
            Service::PutString => stream::begin_put_string(request, pictures),
            Service::GetString => stream::begin_get_string(request),
            Service::Position => files.position(request),
            Service::Format => stream::set_format(request),
            Service::PutList => files.put_list(request, pictures),
            Service::PutEdit => files.put_edit(request, pictures),
            Service::GetList => files.get_list(request, pictures),
            Service::GetEdit => files.get_edit(request, pictures),
            Service::PutStringEnd => stream::end_put_string(request),
            Service::Open => files.open(request),
            Service::Close => files.close(request),
            Service::Flush => files.flush(request),
            Service::Copy => files.set_copy(request),
            Service::PutData => {
                symbols.scope(program, request).and_then(|scope| files.put_data(request, scope))
            }
            Service::PutDataEnd => files.end_put_data(request),
            Service::GetData => {
                symbols.scope(program, request).and_then(|scope| files.get_data(request, scope))
            }
            Service::Inquire => files.inquire(request),
            Service::SetPage => files.set_page(request),
            Service::OnDetail => packet::detail(request),
            Service::OnRecord => file::on_unit::find_record(request),

            Service::Read => files.read(request),
            Service::Write => files.write(request),
            Service::Rewrite => files.rewrite(request),
            Service::Delete => files.delete(request),
            Service::Locate => files.locate(request),
            Service::Ignore => files.ignore(request),
            Service::Buffer => files.fill_buffer(request),
            Service::KeyTo => files.key_to(request, pictures),
        }
    }

    fn startup(&mut self, request: &mut Request) -> Served {
        let address = request.address();
        let text: Vec<u16> = self.options.args.join(&b' ').into_iter().map(u16::from).collect();
        let after = i64::from(address) + 1 + text.len().div_ceil(4) as i64;
        // No index register can form the highest address.
        let limit = i64::from(request.machine.size()) - 1 - i64::from(STACK_SLACK);
        if after > limit {
            return Err(Interruption::StackExhausted);
        }
        units::write_counted(request.machine, address, &text)?;
        let mut limit = Word::from_i64(limit);
        if self.program.is_open {
            // Its large static data is made now, and lowers the limit.
            request.machine.write(self.entries.stack_limit, limit)?;
            self.linker(request.machine).start();
            limit = request.machine.read(self.entries.stack_limit)?;
        }
        request.give([Word::from_i64(after), limit]);
        Ok(())
    }

    /// No on-unit can run any more, so a failure is only reported.
    fn close_files(&mut self, machine: &Machine) {
        for failure in self.files.close_each(machine, EVERY_FILE) {
            if let Interruption::Raise(failure) = failure {
                self.fail(&format!("error: {}\n", failure.message));
            }
        }
    }

    /// Writes to standard error, after what the program has printed so far.
    fn say(&mut self, text: &str) {
        self.tell(text, false);
    }

    /// Says why the program has failed.
    fn fail(&mut self, text: &str) {
        self.status = FAILURE;
        self.tell(text, true);
    }

    fn tell(&mut self, text: &str, fatal: bool) {
        if let Err(Interruption::Raise(lost)) = self.files.before_message(fatal)
            && !text.contains(&lost.message)
        {
            self.fail(&format!("error: {}\n", lost.message));
        }
        // If even this cannot be written, the exit status is all that is left.
        let _ = self.errors.write_all(text.as_bytes());
    }
}
