//! Watches a program one instruction at a time, for `--trace`, FLOW, `--profile` and `--coverage`.
//!
//! Nothing is compiled in for these. The object maps say where each statement starts, and the
//! interpreter counts the time.

mod callgrind;
mod histogram;
mod lcov;
mod map;
mod profile;

pub use profile::Profile;

use super::Executive;
use super::request::{Interruption, Served};
use crate::machine::{Machine, Outcome};
use crate::segment::program::Program;
use crate::signal;
use map::PieceId;

/// Whether statements are being traced.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    /// A debugger is running the program.
    Ignored,
    Off,
    On,
    /// The machine has been stopped at a FLOW, to go on one instruction at a time.
    Starting,
}

impl Flow {
    pub fn switch(&mut self, on: bool) -> Served {
        match (*self, on) {
            (Self::Off, true) => {
                *self = Self::Starting;
                return Err(Interruption::Exit);
            }
            (Self::On, false) => *self = Self::Off,
            _ => {}
        }
        Ok(())
    }
}

impl Executive<'_> {
    /// Runs the program to its end, at full speed whenever nothing is watching.
    pub(super) fn run<'p>(
        &mut self,
        program: &'p Program,
        machine: &mut Machine,
    ) -> (Outcome, Option<Profile<'p>>) {
        let (mut profile, mut last_traced) = (None, None);
        self.flow = if self.options.trace { Flow::On } else { Flow::Off };
        loop {
            let outcome = if signal::pending().is_some() {
                self.heed_signal(machine)
            } else if self.flow == Flow::On || self.options.profile {
                let profile: &mut Profile = profile.get_or_insert_default();
                profile.catch_up(program);
                self.observe(machine, profile, &mut last_traced)
            } else {
                Some(machine.run(self)).filter(|&outcome| outcome != Outcome::Paused)
            };
            if self.flow == Flow::Starting {
                (self.flow, last_traced) = (Flow::On, None);
                machine.set_p(machine.p() + 1);
            } else if let Some(outcome) = outcome {
                return (outcome, profile.filter(|_| self.options.profile));
            }
        }
    }

    /// Runs one instruction.
    fn observe(
        &mut self,
        machine: &mut Machine,
        profile: &mut Profile,
        last_traced: &mut Option<PieceId>,
    ) -> Option<Outcome> {
        if let Some(id) = profile.arrive(machine).filter(|_| self.flow == Flow::On) {
            let (map, piece) = (&profile.map, &profile.map.pieces[id]);
            // A line is shown once, however many statements it has, unless control comes back to it.
            if last_traced
                .replace(id)
                .is_none_or(|it| id <= it || map.pieces[it].line != piece.line)
            {
                let (file, number) = (&map.files[piece.line.file], piece.line.number);
                self.say(&format!("{}:{number}: {}\n", file.path, file.line(number).trim()));
            }
        }
        let outcome = machine.advance(self);
        profile.charge(machine);
        outcome
    }
}
