//! Breakpoints, watchpoints and catchpoints. They outlast a run, and even a recompilation.

use super::evaluate::Phrase;
use super::image::{Image, Statement};
use super::location::Location;
use super::scope::Scope;
use super::watch::{Change, Watch};
use super::{Answer, Debugger};
use crate::executive::Raising;
use crate::machine::Traps;
use crate::segment::convention::Condition;

pub const PENDING: &str = "pending until a module that has it is linked";

const ABBREVIATIONS: [(&str, &str); 11] = [
    ("ANYCOND", "ANYCONDITION"),
    ("COND", "CONDITION"),
    ("CONV", "CONVERSION"),
    ("FOFL", "FIXEDOVERFLOW"),
    ("OFL", "OVERFLOW"),
    ("STRG", "STRINGRANGE"),
    ("STRZ", "STRINGSIZE"),
    ("SUBRG", "SUBSCRIPTRANGE"),
    ("UFL", "UNDERFLOW"),
    ("UNDF", "UNDEFINEDFILE"),
    ("ZDIV", "ZERODIVIDE"),
];

pub fn conditions() -> impl Iterator<Item = Condition> {
    (1..).map_while(Condition::from_number)
}

pub enum Trigger {
    /// `text` is that of the line, by which it is found again after the source has been edited.
    /// With no statements, it waits for a module that has the location.
    Break {
        location: Location,
        text: String,
        statements: Vec<Statement>,
    },
    Watch(Watch),
    Catch {
        condition: Condition,
        qualifier: Option<String>,
    },
}

pub struct Point {
    pub number: u32,
    pub trigger: Trigger,
    pub test: Option<Phrase>,
}

#[derive(Default)]
pub struct Points {
    pub all: Vec<Point>,
    last_number: u32,
}

/// A breakpoint or a catchpoint that has been reached.
pub struct Hit {
    pub point: u32,
    pub raising: Option<Raising>,
    /// Why its test could not be made.
    pub trouble: Option<String>,
}

impl Trigger {
    pub fn at(image: &Image, location: Location) -> Answer<Self> {
        let text = match &location {
            Location::Line { path, number } => image.source_line(path, *number),
            Location::Name(_) => None,
        };
        let text = text.unwrap_or_default().trim().to_owned();
        let may_come = match &location {
            Location::Line { path, .. } => image.may_await(path),
            Location::Name(_) => image.program.is_open,
        };
        let statements = image.find(&location).or_else(|why| may_come.then(Vec::new).ok_or(why))?;
        Ok(Self::Break { statements, location, text })
    }

    /// Reads `CONDITION` or `CONDITION(name)`.
    pub fn catching(text: &str) -> Answer<Self> {
        let text = text.to_ascii_uppercase();
        let (word, qualifier) = match text.strip_suffix(')').and_then(|text| text.split_once('(')) {
            Some((word, qualifier)) => (word.trim(), Some(qualifier.trim().to_owned())),
            None => (&*text, None),
        };
        let keyword = ABBREVIATIONS.iter().find(|row| row.0 == word).map_or(word, |row| row.1);
        let condition = conditions().find(|condition| condition.keyword() == keyword);
        Ok(Self::Catch {
            condition: condition.ok_or_else(|| format!("{word} is not a condition"))?,
            qualifier,
        })
    }
}

impl Point {
    pub fn describe(&self, image: &Image) -> String {
        let number = self.number;
        let what = match &self.trigger {
            Trigger::Break { location, statements, .. } if statements.is_empty() => {
                format!("Breakpoint {number} at {location}, {PENDING}")
            }
            Trigger::Break { statements, .. } => {
                let place = |&it: &Statement| {
                    format!("in {} at {}", image.procedure_name(it), image.location(it))
                };
                // The copies of an inlined procedure are all in one place.
                let mut places = Vec::from_iter(statements.iter().map(place));
                places.dedup();
                format!("Breakpoint {number} {}", places.join(" and "))
            }
            Trigger::Watch(watch) => format!("Watchpoint {number} on {}", watch.reference),
            Trigger::Catch { condition, qualifier } => {
                let qualifier =
                    qualifier.as_ref().map(|name| format!("({name})")).unwrap_or_default();
                format!("Catchpoint {number} on {}{qualifier}", condition.keyword())
            }
        };
        self.test.iter().fold(what, |what, test| format!("{what} if {}", test.text))
    }
}

impl Points {
    pub fn add(&mut self, trigger: Trigger, test: Option<Phrase>) -> &Point {
        self.last_number += 1;
        self.all.push(Point { number: self.last_number, trigger, test });
        &self.all[self.all.len() - 1]
    }

    pub fn watches(&self) -> impl Iterator<Item = (&Point, &Watch)> {
        self.all.iter().filter_map(|point| match &point.trigger {
            Trigger::Watch(watch) => Some((point, watch)),
            _ => None,
        })
    }

    /// What the machine must stop for, so that these and an unhandled condition are noticed.
    pub fn traps(&self, image: &Image) -> Traps {
        let mut traps =
            Traps { breakpoints: image.unhandled.into_iter().collect(), watched: Vec::new() };
        for point in &self.all {
            match &point.trigger {
                Trigger::Break { statements, .. } => {
                    traps.breakpoints.extend(statements.iter().map(|it| it.address))
                }
                Trigger::Watch(watch) => traps.watched.extend(watch.ranges(image)),
                Trigger::Catch { .. } => traps.breakpoints.extend(image.search),
            }
        }
        traps
    }
}

impl Debugger<'_> {
    /// Drops the changes whose watchpoints have a test that is false now.
    pub fn keep_wanted(&mut self, changes: &mut Vec<Change>) {
        for index in 0..self.points.all.len() {
            let number = self.points.all[index].number;
            if changes.iter().any(|change| change.point == number) && self.test(index) == Ok(false)
            {
                changes.retain(|change| change.point != number);
            }
        }
    }

    fn test(&mut self, index: usize) -> Answer<bool> {
        let Some(test) = &self.points.all[index].test else { return Ok(true) };
        let frame = self.frames().next();
        Scope { image: self.image, process: &mut self.process, frame }.truth(test)
    }

    /// The first breakpoint or catchpoint that wants a stop at the present instruction.
    pub fn hit(&mut self) -> Option<Hit> {
        let p = self.process.machine.p();
        let raising = if Some(p) == self.image.search {
            Raising::current(&self.process.machine)
        } else {
            None
        };
        for index in 0..self.points.all.len() {
            let is_here = match (&self.points.all[index].trigger, &raising) {
                (Trigger::Break { statements, .. }, _) => {
                    statements.iter().any(|it| it.address == p)
                }
                (Trigger::Catch { condition: Condition::Any, .. }, Some(raising)) => {
                    raising.condition != Condition::Finish
                }
                (Trigger::Catch { condition, qualifier }, Some(raising)) => {
                    *condition == raising.condition
                        && (qualifier.is_none()
                            || *qualifier
                                == raising.qualifier.as_deref().map(str::to_ascii_uppercase))
                }
                _ => false,
            };
            if is_here
                && let verdict = self.test(index)
                && verdict != Ok(false)
            {
                return Some(Hit {
                    point: self.points.all[index].number,
                    raising,
                    trouble: verdict.err(),
                });
            }
        }
        None
    }

    /// Finds the breakpoints afresh if an open program has more modules than before, and says so.
    pub fn notice_arrivals(&mut self) -> bool {
        let program = self.image.program;
        if !program.is_open || self.known_modules == program.module_count() {
            return false;
        }
        self.known_modules = program.module_count();
        for point in &mut self.points.all {
            if let Trigger::Break { location, statements, .. } = &mut point.trigger {
                *statements = self.image.find(location).unwrap_or_default();
            }
        }
        true
    }

    /// Finds each point again in a program that has been recompiled. Says which have been dropped.
    pub fn relocate_points(&mut self) -> Vec<String> {
        let mut losses = Vec::new();
        for Point { number, trigger, test } in std::mem::take(&mut self.points.all) {
            let found = match trigger {
                Trigger::Break { location, text, .. } => {
                    Trigger::at(self.image, followed(self.image, location, &text))
                }
                Trigger::Watch(watch) => {
                    Phrase::expression(&watch.reference).and_then(|it| self.watching(0, &it))
                }
                catch @ Trigger::Catch { .. } => Ok(catch),
            };
            match found {
                Ok(trigger) => self.points.all.push(Point { number, trigger, test }),
                Err(why) => losses.push(format!("Point {number} is deleted: {why}")),
            }
        }
        losses
    }
}

/// The nearest line that still has this text, or else the line of the same number.
fn followed(image: &Image, location: Location, text: &str) -> Location {
    let Location::Line { path, number } = location else { return location };
    let lines = (1u32..).zip(image.source(&path).unwrap_or_default().lines());
    let same = lines.filter(|(_, line)| line.trim() == text).map(|(at, _)| at);
    Location::Line { number: same.min_by_key(|at| at.abs_diff(number)).unwrap_or(number), path }
}
