//! Guessing from indentation which group has lost its END.
//!
//! The group left open at the end of the text is seldom the one at fault, because each END after
//! the missing one has closed the wrong group. Some people align an END with its DO and others
//! with the statements between them, so the guess follows the habit of the file.

use super::cards::CARRIAGE_CONTROLS;
use crate::source::{Diagnostic, Sources, Span};

/// The indentation of a group's first line, and of the first statement in it.
#[derive(Clone, Copy)]
pub struct Indents {
    pub opening: usize,
    pub body: Option<usize>,
}

/// A group, and an END that closed it but is indented for the group around it.
#[derive(Clone, Copy)]
pub struct Suspect {
    pub keyword: &'static str,
    pub opening: Span,
    pub end: Span,
    /// The first statement in the group that is indented as if it came after it.
    pub outdented: Option<Span>,
}

impl Suspect {
    /// Adds the evidence, and the place where the END belongs.
    pub fn explain(self, report: Diagnostic) -> Diagnostic {
        let (place, evidence) = match self.outdented {
            Some(statement) => (statement, "by its indentation, the END belongs before this"),
            None => (self.end, "by its indentation, this END is for an outer group"),
        };
        report.label(place, evidence).fix(place.before(), "END; ")
    }
}

/// One way of aligning an END: how many follow it, and the first that is out of line by it.
#[derive(Default)]
struct Habit {
    followers: usize,
    suspect: Option<Suspect>,
}

#[derive(Default)]
pub struct Habits {
    with_opening: Habit,
    with_body: Habit,
}

impl Habits {
    /// Notes that an END, indented by `end`, closes the group `own` inside `outer`.
    pub fn observe(&mut self, closed: Suspect, end: usize, own: Indents, outer: Indents) {
        let tells_habit = own.body.is_some_and(|body| body > own.opening);
        for (habit, own, outer) in [
            (&mut self.with_opening, Some(own.opening), Some(outer.opening)),
            (&mut self.with_body, own.body, outer.body),
        ] {
            habit.followers += usize::from(tells_habit && Some(end) == own);
            if Some(end) == outer && Some(end) < own {
                habit.suspect.get_or_insert(closed);
            }
        }
    }

    pub fn suspect(&self) -> Option<Suspect> {
        // A lost END makes later ones seem aligned with an opening, but never with a body.
        let aligns_with_body = 2 * self.with_body.followers > self.with_opening.followers;
        if aligns_with_body { self.with_body.suspect } else { self.with_opening.suspect }
    }
}

/// How far the line of `span` is indented.
pub fn of(span: Span, sources: &Sources) -> usize {
    let file = &sources[span.file];
    let line = file.line_range(file.line_at(span.start as usize));
    let before = file.text.get(line.start..span.start as usize).unwrap_or_default();
    let is_blank = |&(column, byte): &(usize, &u8)| {
        byte.is_ascii_whitespace() || column == 0 && CARRIAGE_CONTROLS.contains(byte)
    };
    before.iter().enumerate().take_while(is_blank).count()
}
