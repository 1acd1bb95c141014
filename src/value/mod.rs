//! PL/I types, precision rules and conversions.

mod precision;
mod types;

pub use types::{Base, FixedType, FloatType, NumberType, StringKind};
