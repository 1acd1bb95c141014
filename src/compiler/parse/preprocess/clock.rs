//! The time of compilation. The host's clock never reaches an output file, so it is the time that
//! SOURCE_DATE_EPOCH gives, or else the start of 1970.

use super::value::Computed;
use crate::value::Moment;

pub fn time_of_compilation(pattern: &str) -> Computed<String> {
    let seconds = std::env::var("SOURCE_DATE_EPOCH").map_or(Some(0), |text| text.parse().ok());
    let spelt = seconds.and_then(|seconds| Moment::of_unix_time(seconds)?.spell(pattern));
    spelt.ok_or_else(|| "SOURCE_DATE_EPOCH is not a count of seconds".to_owned())
}
