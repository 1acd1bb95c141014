//! The one word by which compiled code tells a service the type of a value.
//!
//! From the right: 4 bits of kind, 7 of precision, 13 of scale with its sign in the lowest, and 7
//! that say where the enabled conditions differ from the default. So a code with the default
//! conditions and a scale from -64 to 63 is below 2^18, and loads as an immediate. A FLOAT
//! has its format in place of a scale.

use serde::{Deserialize, Serialize};

use super::{Base, Enabled, FixedType, FloatType, NumberType, StringKind};
use crate::isa::FloatFormat;

const PRECISION_SHIFT: u32 = 4;
const SCALE_SHIFT: u32 = 11;
const ENABLED_SHIFT: u32 = 24;
/// Added to the kind of a number that has two parts.
const COMPLEX: i64 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DataType {
    Number(NumberType),
    /// The real part and then the imaginary, each of this type.
    Complex(NumberType),
    String {
        kind: StringKind,
        varying: bool,
    },
    Picture,
}

/// The conditions count on the code of a result or a target, and on the datum of a PUT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TypeCode {
    pub data_type: DataType,
    pub enabled: Enabled,
}

impl TypeCode {
    pub fn encode(self) -> i64 {
        let (kind, precision, scale) = match self.data_type {
            DataType::Number(number) => number_fields(number, 0),
            DataType::Complex(part) => number_fields(part, COMPLEX),
            DataType::String { kind, varying } => (4 + 2 * i64::from(varying) + kind as i64, 0, 0),
            DataType::Picture => (8, 0, 0),
        };
        let scale = scale.clamp(-4096, 4095);
        kind | i64::from(precision & 0o177) << PRECISION_SHIFT
            | i64::from(scale << 1 ^ scale >> 31) << SCALE_SHIFT
            | i64::from(self.enabled.0 ^ Enabled::DEFAULT.0) << ENABLED_SHIFT
    }

    #[inline]
    pub fn decode(code: i64) -> Option<Self> {
        let precision = (code >> PRECISION_SHIFT & 0o177) as i32;
        let scale = (code >> SCALE_SHIFT & 0o17777) as i32;
        let scale = scale >> 1 ^ -(scale & 1);
        let base = if code & 1 == 0 { Base::Binary } else { Base::Decimal };
        let kind = if code & 1 == 0 { StringKind::Character } else { StringKind::Bit };
        let number = if code & COMPLEX == COMPLEX { DataType::Complex } else { DataType::Number };
        let data_type = match code & 0o17 {
            0 | 1 | 12 | 13 if (1..=base.most_fixed()).contains(&precision) => {
                number(NumberType::Fixed(FixedType { base, precision, scale }))
            }
            2 | 3 | 14 | 15 if precision > 0 => {
                let format = if scale == 0 { FloatFormat::Univac } else { FloatFormat::Ieee };
                number(NumberType::Float(FloatType { base, precision, format }))
            }
            4..=7 => DataType::String { kind, varying: code & 2 != 0 },
            8 => DataType::Picture,
            _ => return None,
        };
        let changed = u8::try_from(code >> ENABLED_SHIFT).ok()?;
        Some(Self { data_type, enabled: Enabled(changed ^ Enabled::DEFAULT.0) })
    }
}

fn number_fields(number: NumberType, mode: i64) -> (i64, i32, i32) {
    match number {
        NumberType::Fixed(fixed) => (mode + fixed.base as i64, fixed.precision, fixed.scale),
        NumberType::Float(float) => {
            (mode + 2 + float.base as i64, float.precision, float.format as i32)
        }
    }
}
