//! The dump of every active block's variables, from the state in which a program died.

use std::collections::VecDeque;
use std::fmt::Write;
use std::io;
use std::sync::atomic::AtomicBool;

use super::points::Points;
use super::scope::Scope;
use super::show::MOST_SHOWN;
use super::stack::Frame;
use super::{Answer, Debugger, Launch, Surroundings};
use crate::machine::Snapshot;

/// Of a longer chain of calls only so many are dumped from each end.
const CHAIN_ENDS: usize = 10;

pub fn post_mortem(launch: &Launch, remains: &Snapshot) -> Answer<String> {
    let (output, errors, interrupt) = (&mut io::sink(), &mut io::sink(), &AtomicBool::new(false));
    let surroundings = Surroundings { output, watched: false, errors, interrupt };
    launch.debug(surroundings, &mut Points::default(), |debugger| {
        debugger.process.machine.restore(remains);
        debugger.dump()
    })
}

impl Debugger<'_> {
    fn dump(&mut self) -> String {
        // There may be millions of frames, so they are walked once and only the ends are kept.
        let mut frames = self.frames();
        let inner = Vec::from_iter(frames.by_ref().take(CHAIN_ENDS));
        let (mut outer, mut left_out) = (VecDeque::new(), 0);
        frames.for_each(|frame| {
            outer.push_back(frame);
            left_out += outer.drain(..outer.len().saturating_sub(CHAIN_ENDS)).count();
        });
        let mut out = String::new();
        inner.into_iter().for_each(|frame| self.dump_frame(frame, &mut out));
        if left_out > 0 {
            _ = writeln!(out, "... {left_out} more calls");
        }
        outer.into_iter().for_each(|frame| self.dump_frame(frame, &mut out));
        out
    }

    fn dump_frame(&mut self, frame: Frame, out: &mut String) {
        let (image, statement) = (self.image, frame.statement);
        let (name, place) = (image.procedure_name(statement), image.location(statement));
        _ = writeln!(out, "Variables of {name} at {place}:");
        if image.table(statement.module).partial {
            _ = writeln!(out, "  (--no-table has left most of them out)");
        }
        let mut scope = Scope { image, process: &mut self.process, frame: Some(frame) };
        let lines = scope.all_equations(MOST_SHOWN).unwrap_or_else(|why| vec![why]);
        lines.iter().for_each(|line| _ = writeln!(out, "  {line}"));
    }
}
