//! The debugger. It knows a program only through its symbol tables.
//!
//! | Files | Job |
//! | --- | --- |
//! | `image`, `location` | The program's statements, and the ones that a name or a line means |
//! | `process`, `history` | The machine, and travel to any of its earlier times |
//! | `points`, `watch`, `motion`, `reverse` | Where a run stops, forwards and backwards |
//! | `stack`, `scope`, `place`, `datum` | Frames, names, storage and values |
//! | `evaluate/`, `show`, `declaration` | Expressions, and how values and types are printed |
//! | `assign`, `call`, `argument`, `jump` | Changes to the program |
//! | `command/`, `adapter/` | The two front ends |
//! | `post_mortem` | The dump of a program that has died |

mod adapter;
mod argument;
mod assign;
mod call;
mod command;
mod datum;
mod declaration;
mod evaluate;
mod history;
mod image;
mod jump;
mod location;
mod motion;
mod place;
mod points;
mod post_mortem;
mod process;
mod reverse;
mod scope;
mod show;
mod stack;
mod watch;

pub use adapter::serve;
pub use command::{Opening, Terminal, Vocabulary, converse};
pub use post_mortem::post_mortem;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use crate::executive::{self, Console};
use crate::segment::program::Program;
use image::{Image, Tables};
use points::Points;
use process::Process;
use scope::Scope;
use stack::Frame;

/// What was asked for, or a sentence that says why it cannot be had.
pub type Answer<T = ()> = Result<T, String>;

/// A program, and how to run it.
pub struct Launch {
    pub program: Program,
    pub options: executive::Options,
    pub input: Input,
}

/// What SYSIN reads.
pub enum Input {
    Empty,
    File(PathBuf),
    Standard,
}

/// Where a program's output goes, and how it is told to stop.
struct Surroundings<'a> {
    output: &'a mut dyn Write,
    watched: bool,
    errors: &'a mut dyn Write,
    interrupt: &'a AtomicBool,
}

/// One run of a program.
struct Debugger<'p> {
    image: &'p Image<'p>,
    process: Process<'p>,
    points: &'p mut Points,
    /// The modules in which breakpoints have been sought.
    known_modules: usize,
}

impl Launch {
    /// Loads the program afresh, and lets `work` debug it.
    fn debug<T>(
        &self,
        Surroundings { output, watched, errors, interrupt }: Surroundings,
        points: &mut Points,
        work: impl FnOnce(&mut Debugger) -> T,
    ) -> Answer<T> {
        let mut input: Box<dyn Read> = match &self.input {
            Input::File(path) => Box::new(
                File::open(path)
                    .map_err(|error| format!("cannot read {}: {error}", path.display()))?,
            ),
            Input::Empty => Box::new(io::empty()),
            Input::Standard => Box::new(io::stdin()),
        };
        // What one run adds to an open program must not be there at the next.
        let copy = self.program.is_open.then(|| self.program.clone());
        let (program, tables) = (copy.as_ref().unwrap_or(&self.program), Tables::default());
        let image = Image::new(program, &tables);
        let console = Console { input: &mut input, output, watched, errors };
        let process = Process::load(program, &self.options, console, interrupt)?;
        let mut debugger = Debugger { image: &image, process, points, known_modules: 0 };
        debugger.notice_arrivals();
        Ok(work(&mut debugger))
    }
}

impl<'p> Debugger<'p> {
    /// The user's active procedures, innermost first.
    fn frames(&self) -> impl Iterator<Item = Frame> {
        stack::frames(self.image, &self.process.machine).filter(|_| self.process.has_frames())
    }

    fn frame(&self, level: usize) -> Answer<Frame> {
        self.frames().nth(level).ok_or_else(|| self.process.why_no_frame().to_owned())
    }

    /// The names that are known in a frame. With no such frame, only static ones are.
    fn scope(&mut self, level: usize) -> Scope<'_, 'p> {
        let frame = self.frames().nth(level);
        Scope { image: self.image, process: &mut self.process, frame }
    }
}
