//! The time of compilation. The host's clock never reaches an output file, so it is the time that
//! SOURCE_DATE_EPOCH gives, or else the start of 1970.

use super::value::Computed;

const MONTHS: [(&str, u64); 12] = [
    ("JAN", 31),
    ("FEB", 28),
    ("MAR", 31),
    ("APR", 30),
    ("MAY", 31),
    ("JUN", 30),
    ("JUL", 31),
    ("AUG", 31),
    ("SEP", 30),
    ("OCT", 31),
    ("NOV", 30),
    ("DEC", 31),
];
const END_OF_9999: u64 = 253_402_300_799;

pub struct Moment {
    year: u64,
    /// From 0.
    month: usize,
    day: u64,
    time: [u64; 3],
}

impl Moment {
    pub fn of_compilation() -> Computed<Self> {
        let Ok(text) = std::env::var("SOURCE_DATE_EPOCH") else { return Ok(Self::at(0)) };
        let seconds = text.parse().ok().filter(|&seconds| seconds <= END_OF_9999);
        seconds
            .map(Self::at)
            .ok_or_else(|| "SOURCE_DATE_EPOCH is not a count of seconds".to_owned())
    }

    fn at(seconds: u64) -> Self {
        let (mut year, mut month, mut days) = (1970u64, 0, seconds / 86_400);
        loop {
            let is_leap =
                year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
            let length = MONTHS[month].1 + u64::from(month == 1 && is_leap);
            if days < length {
                let time = [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
                return Self { year, month, day: days + 1, time };
            }
            days -= length;
            month = (month + 1) % 12;
            year += u64::from(month == 0);
        }
    }

    /// `DD MMM YY HH.MM.SS`
    pub fn compiletime(&self) -> String {
        let Self { year, month, day, time: [hour, minute, second] } = *self;
        format!("{day:02} {} {:02} {hour:02}.{minute:02}.{second:02}", MONTHS[month].0, year % 100)
    }

    /// `YYYYMMDDHHMISS999`
    pub fn compiledate(&self) -> String {
        let Self { year, month, day, time: [hour, minute, second] } = *self;
        format!("{year}{:02}{day:02}{hour:02}{minute:02}{second:02}000", month + 1)
    }
}

#[test]
fn seconds_give_their_date() {
    assert_eq!(Moment::at(0).compiletime(), "01 JAN 70 00.00.00");
    assert_eq!(Moment::at(951_827_696).compiletime(), "29 FEB 00 12.34.56");
    assert_eq!(Moment::at(END_OF_9999).compiledate(), "99991231235959000");
}
