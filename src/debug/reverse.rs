//! Running backward. Each stretch between two snapshots is run again, the latest first, to find the
//! last time in it at which the program would have stopped.

use super::Debugger;
use super::motion::{Direction, Goal, Reason, Stop};
use super::stack::Frame;
use super::watch::Values;
use crate::machine::{Halt, Traps};
use crate::segment::convention::FRAME;

enum Finding {
    Goal,
    Point(Reason),
    /// The next instruction leaves the watched data with these values.
    Change(Values),
}

/// The times at which a goal's stops were passed, but for those that a later event rules out.
#[derive(Default)]
struct Candidates {
    /// Times and frames; both rise.
    passed: Vec<(u64, u32)>,
    lowest_threshold: Option<u32>,
}

impl Candidates {
    fn note(&mut self, goal: &Goal, time: u64, p: u32, base: u32) {
        let (is_stop, is_threshold) = (goal.stops.contains(&p), goal.thresholds.contains(&p));
        if base > goal.ceiling || !(is_stop || is_threshold) {
            return;
        }
        let kept =
            self.passed.partition_point(|&(_, earlier)| earlier < base + u32::from(!is_stop));
        self.passed.truncate(kept);
        self.passed.extend(is_stop.then_some((time, base)));
        self.lowest_threshold = Some(base.min(self.lowest_threshold.unwrap_or(base)));
    }
}

impl Debugger<'_> {
    pub fn go_back(&mut self, goal: &mut Goal) -> Stop {
        if !goal.stops.is_empty() {
            self.process.prepare_to_go_back();
        }
        let mut end = self.process.time();
        while end > self.process.history.start() {
            if goal.is_instruction {
                self.process.travel(end - 1);
                return Stop::from(Reason::Arrived);
            }
            let start = self.process.history.latest(end - 1).time();
            if let Some((time, finding)) = self.search(goal, start, end, true) {
                self.process.travel(time);
                return match finding {
                    Finding::Goal => Reason::Arrived.into(),
                    Finding::Point(reason) => reason.into(),
                    Finding::Change(new) => self.stop_before_change(&new),
                };
            }
            end = start;
            if self.process.take_interrupt() {
                self.process.travel(end);
                return Reason::Interrupted.into();
            }
        }
        self.go_to_first_statement();
        Reason::StartOfHistory.into()
    }

    /// The last finding from the snapshot at `start` up to, but not at, the time `end`.
    fn search(
        &mut self,
        goal: &mut Goal,
        start: u64,
        end: u64,
        heed_points: bool,
    ) -> Option<(u64, Finding)> {
        self.process.travel(start);
        let traps = if heed_points { self.points.traps(self.image) } else { Traps::default() };
        self.process.set_traps(&goal.add_to(traps));
        let (mut values, mut candidates, mut last) =
            (self.watched_values(), Candidates::default(), None);
        while self.process.time() < end {
            let time = self.process.time();
            candidates.note(goal, time, self.process.machine.p(), self.process.address_in(FRAME));
            if heed_points && let Some(reason) = self.reason_to_stop() {
                last = Some((time, Finding::Point(reason)));
            }
            if self.process.advance(end) == Halt::Changed {
                let old = std::mem::replace(&mut values, self.watched_values());
                let mut changes = self.changes(&old, &values);
                self.keep_wanted(&mut changes);
                if !changes.is_empty() {
                    last = Some((self.process.time() - 1, Finding::Change(self.watched_values())));
                }
            }
        }
        goal.ceiling = candidates.lowest_threshold.unwrap_or(goal.ceiling);
        let reached = candidates.passed.last().map(|&(time, _)| (time, Finding::Goal));
        reached.into_iter().chain(last).max_by_key(|&(time, _)| time)
    }

    /// Goes on back to the start of the statement, unless a function has run since then.
    fn stop_before_change(&mut self, new: &Values) -> Stop {
        let (time, culprit) = (self.process.time(), self.process.machine.p());
        let frame = self.frames().next();
        let starts = self.image.statements().map(|statement| statement.address);
        let mut goal = Goal::at(Direction::Backward, starts.collect());
        let (mut end, mut found) = (time + 1, None);
        while found.is_none() && end > self.process.history.start() {
            let start = self.process.history.latest(end - 1).time();
            (found, end) = (self.search(&mut goal, start, end, false), start);
        }
        self.process.travel(found.map_or(time, |(start, _)| start));
        let here = |frame: Option<Frame>| frame.map(|it| (it.base, it.statement));
        if here(self.frames().next()) != here(frame)
            || frame.is_some_and(|it| !it.statement.is_body)
        {
            self.process.travel(time);
        }
        Stop {
            reason: Reason::Changed,
            changes: self.changes(&self.watched_values(), new),
            culprit: Some(culprit),
        }
    }

    pub fn go_to_first_statement(&mut self) {
        self.process.travel(self.process.history.start());
        let starts = self.image.statements().filter(|it| it.is_body).map(|it| it.address);
        let breakpoints = starts.chain(self.image.unhandled).collect();
        let traps = Traps { breakpoints, watched: Vec::new() };
        self.process.set_traps(&traps);
        while !traps.breakpoints.contains(&self.process.machine.p())
            && self.process.ending().is_none()
            && !self.process.take_interrupt()
        {
            self.process.advance(u64::MAX);
        }
    }
}
