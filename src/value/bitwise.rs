//! IAND and its kin. Programs that use them expect two's complement integers of 32 or 64 bits, so
//! that is what they get, whatever the machine has.

use super::{FixedType, Number};

numbered! {
    Bitwise {
        And,
        Or,
        ExclusiveOr,
        ShiftLeft,
        /// Zeros enter.
        ShiftRight,
        /// Copies of the sign enter.
        ShiftRightSigned,
        Multiply,
    }
}

impl FixedType {
    /// The type of IBM's integer of this many bits.
    pub fn of_width(bits: i32, unsigned: bool) -> Self {
        Self::binary(bits - i32::from(!unsigned), 0)
    }

    /// The bits in the integer that IBM keeps this type in, and whether only an UNSIGNED
    /// declaration gives the type.
    pub fn width(self) -> (i32, bool) {
        let bits = (self.precision.clamp(8, 64) as u32).next_power_of_two() as i32;
        (bits, self.precision == bits)
    }
}

impl Bitwise {
    /// The result, wrapped to the width of `to`.
    pub fn apply(self, left: i128, right: i128, to: FixedType) -> Number {
        let (bits, unsigned) = to.width();
        let (modulus, places) = (1 << bits, right.clamp(0, 64) as u32);
        let value = match self {
            Self::And => left & right,
            Self::Or => left | right,
            Self::ExclusiveOr => left ^ right,
            Self::ShiftLeft => left << places,
            Self::ShiftRight => left.rem_euclid(modulus) >> places,
            Self::ShiftRightSigned => left >> places,
            Self::Multiply => left.wrapping_mul(right),
        };
        let least = if unsigned { 0 } else { -modulus / 2 };
        Number::Fixed(value.wrapping_sub(least).rem_euclid(modulus) + least, to)
    }
}
