//! Running forward, to a point or to the end of a step.
//!
//! A step is a set of breakpoints and a limit on the depth of the frame. So a call that is stepped
//! over runs as native code, and the same goal can be sought backwards.

use rustc_hash::FxHashSet;

use super::image::Image;
use super::points::Hit;
use super::process::Ending;
use super::watch::Change;
use super::{Answer, Debugger};
use crate::executive::Raising;
use crate::machine::{Halt, Traps};
use crate::segment::convention::FRAME;

/// After a change or an interrupt, the most instructions that are run to finish the statement.
const MOST_SETTLING: u32 = 100_000;
/// The most changed values that one stop lists.
const MOST_CHANGES: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stride {
    Continue,
    Step,
    Next,
    Finish,
    Instruction,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

#[derive(Clone)]
pub struct Goal {
    pub direction: Direction,
    pub is_instruction: bool,
    /// Whether every line is a stop, even in a module that has yet to arrive.
    pub is_step: bool,
    /// Where to stop, in a frame no higher than `ceiling`.
    pub stops: FxHashSet<u32>,
    /// Where control crosses into an outer frame, which then becomes the ceiling. Otherwise a
    /// second call from the same statement would pass for the first.
    pub thresholds: FxHashSet<u32>,
    pub ceiling: u32,
}

pub enum Reason {
    Arrived,
    Hit(Hit),
    /// Only watched values have changed.
    Changed,
    Unhandled(String),
    Interrupted,
    Ended(Ending),
    StartOfHistory,
}

pub struct Stop {
    pub reason: Reason,
    pub changes: Vec<Change>,
    /// The instruction that made the first of the changes.
    pub culprit: Option<u32>,
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self { reason, changes: Vec::new(), culprit: None }
    }
}

impl Stop {
    /// What the user is told, apart from where the program now is.
    pub fn account(&self, image: &Image) -> Vec<String> {
        let culprit = self.culprit.and_then(|address| image.statement_at(address));
        let place = culprit.map(|it| format!(" at {}", image.location(it))).unwrap_or_default();
        let change = |Change { point, name, old, new }: &Change| {
            format!("Watchpoint {point}: {name} changes from {old} to {new}{place}")
        };
        let mut lines = Vec::from_iter(self.changes.iter().take(MOST_CHANGES).map(change));
        if let more @ 1.. = self.changes.len() - lines.len() {
            lines.push(format!("... and {more} more"));
        }
        match &self.reason {
            Reason::Arrived | Reason::Changed => {}
            Reason::Hit(Hit { point, raising, trouble }) => {
                lines.push(raising.as_ref().map_or(format!("Breakpoint {point}"), |it| {
                    format!("Catchpoint {point}: {}", it.text)
                }));
                lines.extend(trouble.iter().map(|why| format!("Its test cannot be made: {why}")));
            }
            Reason::Unhandled(text) => lines.push(format!("Unhandled {text}")),
            Reason::Interrupted => lines.push("Interrupted".into()),
            Reason::Ended(Ending::Exit(status)) => {
                lines.push(format!("The program has ended with status {status}"))
            }
            Reason::Ended(Ending::CutShort) => {
                lines.push("The program cannot go on from here".into())
            }
            Reason::StartOfHistory => lines.push("The history starts here".into()),
        }
        lines
    }
}

impl Goal {
    pub fn at(direction: Direction, stops: FxHashSet<u32>) -> Self {
        Self {
            direction,
            is_instruction: false,
            is_step: false,
            stops,
            thresholds: FxHashSet::default(),
            ceiling: u32::MAX,
        }
    }

    pub fn add_to(&self, mut traps: Traps) -> Traps {
        traps.breakpoints.extend(self.stops.iter().chain(&self.thresholds));
        traps
    }
}

impl Debugger<'_> {
    /// `level` is the frame that `Next` and `Finish` start from.
    pub fn plan(&self, direction: Direction, stride: Stride, level: usize) -> Answer<Goal> {
        match (direction, self.process.ending()) {
            (Direction::Forward, Some(Ending::Exit(_))) => {
                return Err("the program has ended; `run` starts it again".into());
            }
            (Direction::Backward, _) if self.process.time() == 0 => {
                return Err(self.process.why_no_frame().into());
            }
            _ => {}
        }
        let lines = self.image.statements().filter(|statement| statement.begins_line);
        let frames: Vec<_> = match stride {
            Stride::Next | Stride::Finish => self.frames().skip(level).collect(),
            _ => Vec::new(),
        };
        let after = u32::from(direction == Direction::Forward);
        let calls = frames.iter().skip(1).map(|frame| frame.site + after).collect();
        let mut goal = Goal::at(direction, FxHashSet::default());
        match (stride, &frames[..]) {
            (Stride::Continue, _) => {}
            (Stride::Instruction, _) => goal.is_instruction = true,
            (Stride::Step, _) | (Stride::Next, []) => {
                goal.is_step = true;
                self.stop_at_every_line(&mut goal);
            }
            (Stride::Next, [first, ..]) => {
                let active: FxHashSet<_> =
                    frames.iter().map(|it| (it.statement.module, it.statement.procedure)).collect();
                goal.stops.extend(
                    lines
                        .filter(|it| active.contains(&(it.module, it.procedure)))
                        .map(|it| it.address),
                );
                (goal.thresholds, goal.ceiling) = (calls, first.base);
            }
            (Stride::Finish, []) => return Err(self.process.why_no_frame().into()),
            (Stride::Finish, [_]) => {
                return Err("the outermost procedure has no caller to return to".into());
            }
            (Stride::Finish, [_, caller, ..]) => {
                (goal.stops, goal.ceiling) = (calls, caller.base);
                goal.stops.extend(self.image.labels().map(|(_, address)| address));
            }
        }
        Ok(goal)
    }

    fn stop_at_every_line(&self, goal: &mut Goal) {
        goal.stops.extend(self.image.statements().filter(|it| it.begins_line).map(|it| it.address));
    }

    /// After [`Reason::Interrupted`], the same goal can be pursued further.
    pub fn pursue(&mut self, goal: &mut Goal) -> Stop {
        self.notice_arrivals();
        match (goal.direction, self.process.ending()) {
            (Direction::Backward, _) => self.go_back(goal),
            (Direction::Forward, Some(ending)) => Reason::Ended(ending).into(),
            (Direction::Forward, None) => self.go_on(goal),
        }
    }

    fn go_on(&mut self, goal: &mut Goal) -> Stop {
        self.process.set_traps(&goal.add_to(self.points.traps(self.image)));
        let mut values = self.watched_values();
        let (mut culprit, mut is_interrupted, mut settling) = (None, false, 0);
        loop {
            let is_slow = goal.is_instruction || culprit.is_some() || is_interrupted;
            settling = if is_slow { settling + 1 } else { 0 };
            let halt =
                self.process.advance(if is_slow { self.process.time() + 1 } else { u64::MAX });
            if self.notice_arrivals() {
                if goal.is_step {
                    self.stop_at_every_line(goal);
                }
                self.process.set_traps(&goal.add_to(self.points.traps(self.image)));
            }
            let p = self.process.machine.p();
            is_interrupted |= self.process.take_interrupt();
            if halt == Halt::Changed && culprit.is_none() {
                let now = self.watched_values();
                match self.changes(&values, &now).is_empty() {
                    true => values = now,
                    false => culprit = Some(p.wrapping_sub(1)),
                }
            }
            let reason =
                self.reason_to_stop().or_else(|| self.has_reached(goal).then_some(Reason::Arrived));
            let is_settled =
                || reason.is_some() || settling >= MOST_SETTLING || self.image.starts_statement(p);
            if (culprit.is_some() || is_interrupted) && is_settled() {
                let now = self.watched_values();
                let mut changes = self.changes(&values, &now);
                self.keep_wanted(&mut changes);
                let reason = reason.or((!changes.is_empty()).then_some(Reason::Changed));
                if let Some(reason) = reason.or(is_interrupted.then_some(Reason::Interrupted)) {
                    return Stop { reason, changes, culprit };
                }
                (values, culprit) = (now, None);
            } else if let Some(reason) = reason {
                return reason.into();
            }
        }
    }

    /// Why the program must stop at the present instruction, whatever the goal.
    pub fn reason_to_stop(&mut self) -> Option<Reason> {
        if let Some(ending) = self.process.ending() {
            Some(Reason::Ended(ending))
        } else if Some(self.process.machine.p()) == self.image.unhandled {
            Raising::current(&self.process.machine).map(|raising| Reason::Unhandled(raising.text))
        } else {
            self.hit().map(Reason::Hit)
        }
    }

    fn has_reached(&self, goal: &mut Goal) -> bool {
        let (p, base) = (self.process.machine.p(), self.process.address_in(FRAME));
        if goal.thresholds.contains(&p) {
            goal.ceiling = goal.ceiling.min(base);
        }
        goal.is_instruction || base <= goal.ceiling && goal.stops.contains(&p)
    }
}
