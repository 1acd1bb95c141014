//! The time of compilation. The host's clock never reaches an output file, so it is the time that
//! SOURCE_DATE_EPOCH gives, or else the start of 1970.

use jiff::civil::date;

use super::value::Computed;
use crate::value::Moment;

pub fn time_of_compilation(pattern: &str) -> Computed<String> {
    let seconds = std::env::var("SOURCE_DATE_EPOCH").map_or(Some(0), |text| text.parse().ok());
    let spelt = seconds.and_then(|seconds| spell(seconds, pattern));
    spelt.ok_or_else(|| "SOURCE_DATE_EPOCH is not a count of seconds".to_owned())
}

/// `None` after the year 9999.
fn spell(seconds: u64, pattern: &str) -> Option<String> {
    let Moment(epoch) = Moment::of(date(1970, 1, 1).into());
    let milliseconds = i64::try_from(seconds).ok()?.checked_mul(1000)?;
    Moment(epoch.checked_add(milliseconds)?).spell(pattern)
}

#[test]
fn seconds_give_their_date() {
    const END_OF_9999: u64 = 253_402_300_799;
    assert_eq!(spell(0, "DD MMM YY HH.MI.SS").unwrap(), "01 JAN 70 00.00.00");
    assert_eq!(spell(951_827_696, "DD MMM YY HH.MI.SS").unwrap(), "29 FEB 00 12.34.56");
    assert_eq!(spell(END_OF_9999, "YYYYMMDDHHMISS999").unwrap(), "99991231235959000");
    assert_eq!(spell(END_OF_9999 + 1, "YYYY"), None);
}
