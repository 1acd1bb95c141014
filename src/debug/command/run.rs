//! The commands that set points, and those that move or change the program.

use super::{Sequel, Session};
use crate::debug::Answer;
use crate::debug::call::{self, Return};
use crate::debug::evaluate::Phrase;
use crate::debug::motion::{Direction, Reason, Stop, Stride};
use crate::debug::points::Trigger;
use crate::debug::process::Ending;
use crate::debug::stack::Frame;

/// An operand that is a positive number, or is left out.
pub fn count(text: &str, default: usize) -> Answer<usize> {
    match text.parse() {
        _ if text.is_empty() => Ok(default),
        Ok(count @ 1..) => Ok(count),
        _ => Err(format!("expected a positive number, found `{text}`")),
    }
}

/// Parts `WHAT if TEST`.
fn with_test(text: &str) -> Answer<(&str, Option<Phrase>)> {
    let lower = text.to_ascii_lowercase() + " ";
    let is_keyword = |&(at, _): &(usize, &str)| lower[at + 3..].starts_with([' ', '(', '^']);
    match lower.match_indices(" if").find(is_keyword) {
        Some((at, _)) => Ok((text[..at].trim(), Some(Phrase::expression(text[at + 3..].trim())?))),
        None => Ok((text, None)),
    }
}

impl Session<'_, '_> {
    fn add(&mut self, trigger: Trigger, test: Option<Phrase>) -> Answer {
        let description = self.debugger.points.add(trigger, test).describe(self.debugger.image);
        self.say(&description);
        Ok(())
    }

    pub fn set_breakpoint(&mut self, text: &str) -> Answer {
        let (location, test) = with_test(text)?;
        self.add(Trigger::at(self.debugger.image, self.location(location)?)?, test)
    }

    pub fn set_watchpoint(&mut self, text: &str) -> Answer {
        let (reference, test) = with_test(text)?;
        let trigger = self.debugger.watching(self.level, &Phrase::expression(reference)?)?;
        self.add(trigger, test)
    }

    pub fn set_catchpoint(&mut self, text: &str) -> Answer {
        let (condition, test) = with_test(text)?;
        self.add(Trigger::catching(condition)?, test)
    }

    pub fn delete(&mut self, text: &str) -> Answer {
        let points = &mut self.debugger.points.all;
        let known = |word: &str| {
            let number = word
                .parse()
                .ok()
                .filter(|&number| points.iter().any(|point| point.number == number));
            number.ok_or_else(|| format!("there is no point {word}"))
        };
        let numbers = text
            .split([' ', ','])
            .filter(|word| !word.is_empty())
            .map(known)
            .collect::<Answer<Vec<u32>>>()?;
        points.retain(|point| !numbers.is_empty() && !numbers.contains(&point.number));
        Ok(())
    }

    pub fn run(&mut self) -> Answer {
        if self.debugger.process.time() == 0 {
            return self.go(Direction::Forward, Stride::Continue, "");
        }
        self.sequel = Some(Sequel::Again(None));
        Ok(())
    }

    pub fn run_to_error(&mut self) {
        match self.stride(Direction::Forward, Stride::Continue) {
            Ok(Stop { reason: Reason::Ended(Ending::Exit(status)), .. }) => {
                self.sequel = Some(Sequel::Ended(status))
            }
            Ok(stop) => self.report(&stop, None, false),
            Err(why) => self.say(&why),
        }
    }

    pub fn restart(&mut self) -> Answer {
        self.sequel = Some(Sequel::Again(Some(Box::new((self.rebuild)()?))));
        Ok(())
    }

    /// Takes so many strides, or fewer if something else stops the program.
    pub fn go(&mut self, direction: Direction, stride: Stride, text: &str) -> Answer {
        let before = self.debugger.frames().next();
        for left in (0..count(text, 1)?).rev() {
            let stop = self.stride(direction, stride)?;
            let is_expected = match stop.reason {
                Reason::Hit(_) | Reason::Changed => stride == Stride::Continue,
                _ => matches!(stop.reason, Reason::Arrived) && stop.changes.is_empty(),
            };
            if left == 0 || !is_expected {
                self.report(&stop, before, stride == Stride::Instruction);
                break;
            }
        }
        Ok(())
    }

    fn stride(&mut self, direction: Direction, stride: Stride) -> Answer<Stop> {
        let mut goal = self.debugger.plan(direction, stride, self.level)?;
        (self.level, self.listing) = (0, None);
        Ok(self.debugger.pursue(&mut goal))
    }

    pub fn finish(&mut self) -> Answer {
        let (image, callee) = (self.debugger.image, self.debugger.frame(self.level)?);
        let call =
            self.debugger.frames().nth(self.level + 1).map(|caller| (caller.site + 1, caller.base));
        let stop = self.stride(Direction::Forward, Stride::Finish)?;
        self.report(&stop, None, false);
        if self.debugger.frames().next().map(|frame| (frame.site, frame.base)) == call
            && !image.procedure(callee.statement).is_inlined()
            && let Some(procedure) = image.procedure_at(image.procedure_start(callee.statement))
            && let Ok(Some(value)) =
                call::result(image, &self.debugger.process.machine, procedure, callee.base)
        {
            let value = value.show(image, &self.debugger.process.machine);
            self.say(&format!("{} returned {value}", image.symbol(procedure).name));
        }
        Ok(())
    }

    /// The procedure is not named again after a step within the frame `before`.
    fn report(&mut self, stop: &Stop, before: Option<Frame>, by_instruction: bool) {
        self.debugger.process.executive.flush();
        let account = stop.account(self.debugger.image);
        account.iter().for_each(|line| self.say(line));
        if let Ok(frame) = self.debugger.frame(0) {
            let identity = |frame: Frame| {
                (
                    frame.base,
                    frame.statement.module,
                    frame.statement.procedure,
                    frame.statement.line.file,
                )
            };
            if !account.is_empty() || before.map(identity) != Some(identity(frame)) {
                self.say(&format!("in {}", self.describe(frame)));
            }
            self.echo(frame.statement);
        }
        if by_instruction && self.debugger.process.has_frames() {
            self.show_instruction(self.debugger.process.machine.p());
        }
    }

    pub fn go_to(&mut self, text: &str) -> Answer {
        let before = self.debugger.frames().next();
        self.debugger.jump(self.level, &self.location(text)?)?;
        (self.level, self.listing) = (0, None);
        self.report(&Reason::Arrived.into(), before, false);
        Ok(())
    }

    pub fn call(&mut self, text: &str) -> Answer {
        let outcome = self.debugger.scope(self.level).call(&Phrase::expression(text)?)?;
        self.debugger.process.executive.flush();
        match outcome {
            Return::Normally(None) => {}
            Return::Normally(Some(value)) => {
                self.say(&value.show(self.debugger.image, &self.debugger.process.machine))
            }
            Return::Elsewhere => {
                self.level = 0;
                self.say("The call has ended by a GO TO");
                self.report(&Reason::Arrived.into(), None, false);
            }
        }
        Ok(())
    }

    pub fn set(&mut self, text: &str) -> Answer {
        let place = self.debugger.scope(self.level).obey(&Phrase::assignment(text)?)?;
        self.show_place(&place)?;
        if self
            .debugger
            .frames()
            .any(|frame| self.debugger.image.table(frame.statement.module).optimized)
        {
            self.say("Optimized code may go on using the old value.");
        }
        Ok(())
    }
}
