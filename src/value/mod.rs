//! PL/I types, precision rules, conversions and arithmetic: one implementation for constant
//! folding, the run-time services and the debugger.

/// Declares an enum whose variants compiled code passes as numbers, so they are only ever added.
macro_rules! numbered {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $name {
            /// The inverse of `as i64`.
            pub fn from_number(number: i64) -> Option<Self> {
                [$(Self::$variant),+].get(usize::try_from(number).ok()?).copied()
            }
        }
    };
}

mod arithmetic;
mod bitwise;
mod calendar;
mod code;
mod constant;
mod convert;
mod decimal;
mod exact;
mod fault;
mod format;
mod math;
mod number;
mod picture;
mod precision;
mod types;

#[cfg(test)]
mod tests;

pub use arithmetic::Operation;
pub use bitwise::Bitwise;
pub use calendar::{MILLISECONDS_IN_A_DAY, Moment};
pub use code::{DataType, TypeCode};
pub use constant::Constant;
pub use convert::Value;
pub use decimal::write_fixed;
pub use exact::Rounding;
pub use fault::{Enabled, Fault, FaultKind, Outcome};
pub use format::{FormatEntry, FormatItem, FormatKind, FormatValue, encode_format};
pub use math::MathFunction;
pub use number::{Number, short_whole};
pub use picture::{Picture, Template, Zoned};
pub use types::{Base, FixedType, FloatType, NumberType, Packed, StringKind};
