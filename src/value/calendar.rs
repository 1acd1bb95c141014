//! Dates and times as IBM counts them, and as its patterns such as `DDMmmYYYY` spell them.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time, date};

pub const MILLISECONDS_IN_A_DAY: i64 = 86_400_000;

/// Day 0. The Gregorian calendar began on the next.
const EPOCH: DateTime = date(1582, 10, 14).at(0, 0, 0, 0);
const UNIX_EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// Milliseconds since the start of day 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment(pub i64);

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Year,
    ShortYear,
    Month,
    MonthName,
    DayOfYear,
    Day,
    Hour,
    Minute,
    Second,
    Microsecond,
    Millisecond,
    Literal,
}

/// Where one spelling begins another, the longer is first.
const FIELDS: [(&str, Field); 12] = [
    ("YYYY", Field::Year),
    ("YY", Field::ShortYear),
    ("MMM", Field::MonthName),
    ("Mmm", Field::MonthName),
    ("MM", Field::Month),
    ("DDD", Field::DayOfYear),
    ("DD", Field::Day),
    ("HH", Field::Hour),
    ("MI", Field::Minute),
    ("SS", Field::Second),
    ("999999", Field::Microsecond),
    ("999", Field::Millisecond),
];

/// A pattern's fields with their spellings. Punctuation stands for itself.
fn fields(mut pattern: &str) -> Option<Vec<(&str, Field)>> {
    let mut found = Vec::new();
    while !pattern.is_empty() {
        let known = FIELDS.into_iter().find(|(spelling, _)| pattern.starts_with(spelling));
        let is_literal =
            pattern.starts_with(|next: char| next.is_ascii_punctuation() || " T".contains(next));
        let (spelling, field) = known.or(is_literal.then(|| (&pattern[..1], Field::Literal)))?;
        found.push((spelling, field));
        pattern = &pattern[spelling.len()..];
    }
    Some(found)
}

impl Moment {
    pub fn of(civil: DateTime) -> Self {
        Self(civil.duration_since(EPOCH).as_millis() as i64)
    }

    pub fn of_unix_time(seconds: u64) -> Option<Self> {
        let milliseconds = i64::try_from(seconds).ok()?.checked_mul(1000)?;
        Self::of(UNIX_EPOCH).0.checked_add(milliseconds).map(Self)
    }

    /// None if the pattern is no pattern, or the moment is outside the years 1582 to 9999.
    pub fn spell(self, pattern: &str) -> Option<String> {
        // jiff adds no more days at once than lie between 1970 and 9999.
        let since = SignedDuration::from_millis(self.0.checked_sub(Self::of(UNIX_EPOCH).0)?);
        let civil =
            UNIX_EPOCH.checked_add(since).ok().filter(|_| self.0 >= MILLISECONDS_IN_A_DAY)?;
        let spell = |(spelling, field): (&str, Field)| {
            let number = match field {
                Field::Literal => return spelling.to_owned(),
                Field::MonthName if spelling == "MMM" => {
                    return MONTHS[civil.month() as usize - 1].to_uppercase();
                }
                Field::MonthName => return MONTHS[civil.month() as usize - 1].to_owned(),
                Field::Year => civil.year().into(),
                Field::ShortYear => i32::from(civil.year()) % 100,
                Field::Month => civil.month().into(),
                Field::DayOfYear => civil.day_of_year().into(),
                Field::Day => civil.day().into(),
                Field::Hour => civil.hour().into(),
                Field::Minute => civil.minute().into(),
                Field::Second => civil.second().into(),
                Field::Millisecond => civil.millisecond().into(),
                Field::Microsecond => i32::from(civil.millisecond()) * 1000,
            };
            format!("{number:0width$}", width = spelling.len())
        };
        Some(fields(pattern)?.into_iter().map(spell).collect())
    }

    /// A two-digit year is the first that is not before `window`. The text may stop short of the
    /// pattern's time of day.
    pub fn read(text: &str, pattern: &str, window: i32) -> Option<Self> {
        let (mut year, mut month, mut day, mut day_of_year) = (None, 1, 1, None);
        let (mut time, mut milliseconds, mut rest) = ([0; 3], 0, text.trim());
        for (spelling, field) in fields(pattern)? {
            if rest.is_empty() && field == Field::Hour {
                break;
            }
            let part;
            (part, rest) = rest.split_at_checked(spelling.len())?;
            let number = || {
                part.bytes()
                    .all(|digit| digit.is_ascii_digit())
                    .then(|| part.parse::<i32>().ok())?
            };
            match field {
                Field::Literal => (part == spelling).then_some(())?,
                Field::MonthName => {
                    month =
                        1 + MONTHS.iter().position(|name| name.eq_ignore_ascii_case(part))? as i32
                }
                Field::Year => year = Some(number()?),
                Field::ShortYear => year = Some(window + (number()? - window).rem_euclid(100)),
                Field::Month => month = number()?,
                Field::DayOfYear => day_of_year = Some(number()? as i16),
                Field::Day => day = number()?,
                Field::Hour => time[0] = number()? as i8,
                Field::Minute => time[1] = number()? as i8,
                Field::Second => time[2] = number()? as i8,
                Field::Millisecond => milliseconds = number()?,
                Field::Microsecond => milliseconds = number()? / 1000,
            }
        }
        let date = Date::new(year?.try_into().ok()?, month as i8, day as i8).ok()?;
        let date = day_of_year.map_or(Ok(date), |day| date.with().day_of_year(day).build()).ok()?;
        let time = Time::new(time[0], time[1], time[2], milliseconds * 1_000_000).ok()?;
        Some(Self::of(date.to_datetime(time))).filter(|moment| moment.0 >= MILLISECONDS_IN_A_DAY)
    }
}
