//! The command language, for a terminal or a pipe.

mod inspect;
mod run;
mod table;

use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;

use super::evaluate::builtin_names;
use super::points::{self, Points};
use super::{Answer, Debugger, Launch, Surroundings};
use crate::segment::program::Program;
use crate::source::printable_lines;
use table::COMMANDS;

/// The words that a terminal can complete.
#[derive(Default)]
pub struct Vocabulary {
    pub commands: Vec<&'static str>,
    /// In upper case, but for files.
    pub names: Vec<String>,
}

/// Where commands come from, and where the answers and the program's output go.
pub trait Terminal {
    /// The next line, or `None` at the end.
    fn read(&mut self, prompt: &str) -> Option<String>;
    fn learn(&mut self, vocabulary: Vocabulary);
    /// Whether a person is typing.
    fn is_interactive(&self) -> bool;
    /// Where the answers and the program's output go, and where its errors do.
    fn streams(&self) -> [Box<dyn Write>; 2] {
        [Box::new(io::stdout()), Box::new(io::stderr())]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    Prompt,
    /// The program runs at once, and there is a prompt only if it stops short.
    OnError,
}

/// What ends a session.
enum Sequel {
    Quit,
    /// The program has ended by itself with this status, before any prompt.
    Ended(u8),
    /// Run from the start, and with this program if it has been made anew.
    Again(Option<Box<Program>>),
}

/// The commands about one run of the program.
struct Session<'s, 'p> {
    debugger: &'s mut Debugger<'p>,
    rebuild: &'s dyn Fn() -> Answer<Program>,
    /// The selected frame.
    level: usize,
    /// The file and the line with which `list` goes on.
    listing: Option<(&'p str, u32)>,
    sequel: Option<Sequel>,
    is_closed: Cell<bool>,
    answers: RefCell<Box<dyn Write>>,
}

/// Obeys commands until `quit` or their end. `rebuild` compiles or reads the program again.
/// Gives the exit status of a program that has needed no debugging, and otherwise 1.
pub fn converse(
    mut launch: Launch,
    rebuild: &dyn Fn() -> Answer<Program>,
    terminal: &mut dyn Terminal,
    interrupt: &AtomicBool,
    opening: Opening,
) -> Answer<u8> {
    let (mut points, mut first_command) = (Points::default(), None::<fn(&mut Session)>);
    if opening == Opening::OnError {
        first_command = Some(|session| session.run_to_error());
    }
    loop {
        let [output, errors] = &mut terminal.streams();
        let surroundings =
            Surroundings { output, watched: terminal.is_interactive(), errors, interrupt };
        let sequel = launch.debug(surroundings, &mut points, |debugger| {
            let [answers, _] = terminal.streams();
            let mut session = Session {
                debugger,
                rebuild,
                level: 0,
                listing: None,
                sequel: None,
                is_closed: Cell::new(false),
                answers: RefCell::new(answers),
            };
            terminal.learn(session.vocabulary());
            first_command.inspect(|command| command(&mut session));
            session.sequel.take().unwrap_or_else(|| session.converse(terminal))
        })?;
        first_command = Some(match sequel {
            Sequel::Quit => return Ok(1),
            Sequel::Ended(status) => return Ok(status),
            Sequel::Again(None) => |session| session.obey("run"),
            Sequel::Again(Some(program)) => {
                launch.program = *program;
                |session| {
                    session.debugger.relocate_points().iter().for_each(|loss| session.say(loss));
                    session.obey("run");
                }
            }
        });
    }
}

impl Session<'_, '_> {
    fn converse(&mut self, terminal: &mut dyn Terminal) -> Sequel {
        let mut repeatable = String::new();
        while !self.is_closed.get()
            && let process = &mut self.debugger.process
            && let Some(line) =
                process.executive.while_idle(&process.machine, || terminal.read("(pldb) "))
        {
            let line =
                if line.trim().is_empty() && terminal.is_interactive() { repeatable } else { line };
            self.obey(&line);
            if let Some(sequel) = self.sequel.take() {
                return sequel;
            }
            repeatable = if table::find(line.trim()).is_ok_and(|command| command.repeats) {
                line
            } else {
                String::new()
            };
        }
        Sequel::Quit
    }

    fn obey(&mut self, line: &str) {
        let line = line.trim().trim_end_matches(';').trim_end();
        if line.is_empty() || line.starts_with('#') {
            return;
        }
        let is_in_word = |each: char| each.is_ascii_alphanumeric() || each == '-';
        let (word, rest) = line.split_at(
            line.find(|each| !is_in_word(each)).filter(|&end| end > 0).unwrap_or(line.len()),
        );
        self.debugger.process.take_interrupt();
        let outcome = table::find(word).and_then(|command| match (command.operands, rest.trim()) {
            ("", rest) if !rest.is_empty() => {
                Err(format!("`{}` takes nothing after it", command.name))
            }
            (operands, "") if !operands.is_empty() && !operands.starts_with('[') => {
                Err(format!("expected `{} {operands}`", command.name))
            }
            (_, rest) => (command.action)(self, rest),
        });
        if let Err(why) = outcome {
            self.debugger.process.executive.flush();
            self.say(&format!("error: {why}"));
        }
        if self.debugger.process.take_lost_services() {
            self.say(
                "The later history is dropped. What it read and wrote stays read and written.",
            );
        }
    }

    /// Once nobody reads the answers, the session ends.
    fn say(&self, line: &str) {
        if writeln!(self.answers.borrow_mut(), "{}", printable_lines(line)).is_err() {
            self.is_closed.set(true);
        }
    }

    fn vocabulary(&self) -> Vocabulary {
        let image = self.debugger.image;
        let declared = image.modules().flat_map(|module| image.table(module).symbols.values());
        let declared = declared
            .map(|symbol| &*symbol.name)
            .filter(|name| !name.starts_with(char::is_lowercase));
        let mut names: Vec<String> = declared.chain(image.paths()).map(str::to_owned).collect();
        names.extend(
            builtin_names().chain(points::conditions().map(|it| it.keyword())).map(str::to_owned),
        );
        names.sort();
        names.dedup();
        Vocabulary { commands: COMMANDS.iter().map(|command| command.name).collect(), names }
    }
}
