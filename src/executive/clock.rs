//! The services for the time of day, for waiting, and for dates as text.

use std::time::Duration;

use super::condition::Raised;
use super::request::{Interruption, Request, Served};
use super::units;
use crate::isa::Word;
use crate::signal;
use crate::value::{MILLISECONDS_IN_A_DAY, Moment, StringKind};

/// IBM's ONCODE for a date that does not fit its pattern.
const INVALID_DATE: u16 = 2121;

fn give(request: &mut Request, Moment(milliseconds): Moment) -> Served {
    request.give(Word::split(milliseconds.into(), 2));
    Ok(())
}

pub fn now(request: &mut Request) -> Served {
    give(request, Moment::of(jiff::Zoned::now().datetime()))
}

/// A delay that a signal breaks off is over, so its request is made anew with no time.
pub fn delay(request: &mut Request) -> Served {
    let time = Duration::from_millis(request.integer().try_into().unwrap_or(0));
    signal::sleep(time).or_else(|_| request.give_integer(0).and(Err(Interruption::Signal)))
}

pub fn spell_date(request: &mut Request) -> Served {
    let (target, pattern) = (request.string(StringKind::Character)?, request.text()?);
    let milliseconds = Word::join(&[request.word(), request.word()]);
    let moment = Moment(milliseconds.try_into().unwrap_or(i64::MAX));
    let Some(date) = moment.spell(pattern.trim_end()) else {
        let day = moment.0.div_euclid(MILLISECONDS_IN_A_DAY);
        return Err(Raised::error(
            INVALID_DATE,
            format!("day {day} cannot be written as '{pattern}'"),
        )
        .into());
    };
    target.write(request.machine, &units::of_bytes(date))
}

pub fn read_date(request: &mut Request) -> Served {
    let (date, pattern) = (request.text()?, request.text()?);
    let (window, required) = (request.integer().clamp(-9999, 9999) as i32, request.integer() != 0);
    // A window that is not a year counts back from this one.
    let window = if window > 0 { window } else { i32::from(jiff::Zoned::now().year()) + window };
    match Moment::read(&date, pattern.trim_end(), window) {
        None if required => Err(Raised::error(
            INVALID_DATE,
            format!("'{date}' is not a date of the form '{pattern}'"),
        )
        .into()),
        moment => give(request, moment.unwrap_or(Moment(0))),
    }
}
