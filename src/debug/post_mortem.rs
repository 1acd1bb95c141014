//! The dump of every active block's variables, from the state in which a program died.

use std::fmt::Write;
use std::io;
use std::sync::atomic::AtomicBool;

use super::points::Points;
use super::show::MOST_SHOWN;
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
        let (frames, mut out) = (Vec::from_iter(self.frames()), String::new());
        let left_out = CHAIN_ENDS..frames.len().saturating_sub(CHAIN_ENDS);
        for (level, frame) in frames.into_iter().enumerate() {
            if left_out.contains(&level) {
                if level == left_out.start {
                    _ = writeln!(out, "... {} more calls", left_out.len());
                }
                continue;
            }
            let (image, statement) = (self.image, frame.statement);
            let (name, place) = (image.procedure_name(statement), image.location(statement));
            _ = writeln!(out, "Variables of {name} at {place}:");
            let mut lines = match image.table(statement.module).partial {
                true => vec!["(--no-table has left most of them out)".to_owned()],
                false => Vec::new(),
            };
            lines.extend(
                self.scope(level).all_equations(MOST_SHOWN).unwrap_or_else(|why| vec![why]),
            );
            lines.iter().for_each(|line| _ = writeln!(out, "  {line}"));
        }
        out
    }
}
