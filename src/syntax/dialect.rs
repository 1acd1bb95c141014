//! The dialects of PL/I, and the table of what differs between them.
//!
//! What a number cannot say is decided where it arises, by asking [`Dialect::is_multics`].

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dialect {
    #[default]
    Ibm,
    Multics,
}

/// Each pair is for binary and then for decimal.
pub struct Limits {
    pub default_fixed: [i32; 2],
    pub default_float: [i32; 2],
    /// The most that may be declared. Beyond what the machine holds, it is cut with a warning.
    pub most_fixed: [i32; 2],
    /// N and M: a FIXED result is capped by the first that its operands do not exceed.
    pub caps: [&'static [i32]; 2],
    /// The binary precision of what LENGTH, INDEX and HBOUND give.
    pub count_precision: i32,
    /// The bits in what SIZE counts, and in the unit of an area's size.
    pub storage_unit: i64,
    pub default_area: i64,
}

/// Enterprise PL/I with `LIMITS(FIXEDDEC(15,31), FIXEDBIN(31,63))`.
const IBM: Limits = Limits {
    default_fixed: [15, 5],
    default_float: [21, 6],
    most_fixed: [71, 31],
    caps: [&[31, 63], &[15]],
    count_precision: 31,
    storage_unit: 9,
    default_area: 1000,
};

const MULTICS: Limits = Limits {
    default_fixed: [17, 7],
    default_float: [27, 10],
    most_fixed: [72, 59],
    caps: [&[], &[]],
    count_precision: 24,
    storage_unit: 36,
    default_area: 1024,
};

impl Dialect {
    pub fn limits(self) -> &'static Limits {
        match self {
            Self::Ibm => &IBM,
            Self::Multics => &MULTICS,
        }
    }

    pub fn is_multics(self) -> bool {
        self == Self::Multics
    }
}
