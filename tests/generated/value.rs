//! PL/I's values and precision rules, written out afresh.

use std::cmp::Ordering;
use std::fmt;

/// Why a statement does not run to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Raised(Condition),
    /// The language does not say what happens, so the statement is not used.
    Undefined,
}

/// The conditions that a program may raise, each with its ONCODE.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Condition {
    /// ERROR, from a SELECT in which nothing matches.
    NoMatch = 3,
    FixedOverflow = 310,
    ZeroDivide = 320,
    Size = 340,
    SubscriptRange = 520,
}

pub type Outcome<T> = Result<T, Stop>;

/// Two things that may be done in either order. If they stop for different reasons, nothing says
/// which comes first.
pub fn either_order<A, B>(one: Outcome<A>, other: Outcome<B>) -> Outcome<(A, B)> {
    match (one, other) {
        (Err(one), Err(other)) if one != other => Err(Stop::Undefined),
        (one, other) => Ok((one?, other?)),
    }
}

/// What a compiler need not evaluate must not raise a condition.
pub fn optional<T>(outcome: Outcome<T>) -> Outcome<T> {
    outcome.map_err(|_| Stop::Undefined)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fixed {
    pub binary: bool,
    pub precision: i32,
    pub scale: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Fixed(Fixed),
    /// Bits are held as the characters `0` and `1`.
    String {
        bit: bool,
        length: usize,
        varying: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub units: i128,
    pub ty: Fixed,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(Number),
    String(String),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Mod,
    Rem,
    Max,
    Min,
}

fn ceiling(dividend: i32, divisor: i32) -> i32 {
    (dividend + divisor - 1) / divisor
}

impl Fixed {
    pub const COUNT: Self = Self { binary: true, precision: 31, scale: 0 };
    pub const DIGIT: Self = Self { binary: false, precision: 1, scale: 0 };

    pub fn power(self, exponent: i32) -> Outcome<i128> {
        let radix: i128 = if self.binary { 2 } else { 10 };
        u32::try_from(exponent)
            .ok()
            .and_then(|exponent| radix.checked_pow(exponent))
            .ok_or(Stop::Undefined)
    }

    fn whole(self) -> i32 {
        self.precision - self.scale
    }

    fn most(self, other: Self) -> i32 {
        let (usual, wide) = if self.binary { (31, 63) } else { (15, 31) };
        if self.precision.max(other.precision) > usual { wide } else { usual }
    }
}

impl Number {
    pub fn count(count: usize) -> Self {
        Self { units: count as i128, ty: Fixed::COUNT }
    }

    /// Truncates. A value that does not fit is undefined.
    pub fn to(self, ty: Fixed) -> Outcome<Self> {
        optional(self.checked_to(ty))
    }

    /// Likewise, but a value that does not fit raises SIZE.
    fn checked_to(self, ty: Fixed) -> Outcome<Self> {
        let scaled = self.units.checked_mul(ty.power(ty.scale)?).ok_or(Stop::Undefined)?;
        let units = scaled / self.ty.power(self.ty.scale)?;
        let limit = ty.power(ty.precision)?;
        match units.abs() < limit {
            true => Ok(Self { units, ty }),
            // Two's complement has room for this one value more.
            false if ty.binary && units == -limit => Err(Stop::Undefined),
            false => Err(Stop::Raised(Condition::Size)),
        }
    }

    /// A decimal operand beside a binary one.
    fn beside(self, other: Self) -> Outcome<Self> {
        let Fixed { binary, precision, scale } = self.ty;
        match (binary, other.ty.binary) {
            (false, true) if precision > 18 => Err(Stop::Undefined),
            (false, true) => self.to(Fixed {
                binary: true,
                precision: 1 + ceiling(precision * 332, 100),
                scale: ceiling(scale * 332, 100),
            }),
            _ => Ok(self),
        }
    }

    fn at_scale(self, scale: i32) -> Outcome<i128> {
        self.units
            .checked_mul(self.ty.power(scale - self.ty.scale)?)
            .filter(|units| units.abs() < 1 << 120)
            .ok_or(Stop::Undefined)
    }

    pub fn compare(self, other: Self) -> Outcome<Ordering> {
        let (one, other) = (self.beside(other)?, other.beside(self)?);
        let scale = one.ty.scale.max(other.ty.scale);
        Ok(one.at_scale(scale)?.cmp(&other.at_scale(scale)?))
    }

    pub fn apply(self, operation: Arithmetic, other: Self) -> Outcome<Self> {
        let (left, right) = (self.beside(other)?, other.beside(self)?);
        let (one, other) = (left.ty, right.ty);
        let (most, common, whole) =
            (one.most(other), one.scale.max(other.scale), one.whole().max(other.whole()));
        if right.units == 0
            && matches!(operation, Arithmetic::Divide | Arithmetic::Mod | Arithmetic::Rem)
        {
            return Err(Stop::Raised(Condition::ZeroDivide));
        }
        let (a, b) = (left.at_scale(common)?, right.at_scale(common)?);
        let (units, precision, scale) = match operation {
            Arithmetic::Add => (a + b, 1 + whole + common, common),
            Arithmetic::Subtract => (a - b, 1 + whole + common, common),
            Arithmetic::Multiply => {
                let product = left.units.checked_mul(right.units).ok_or(Stop::Undefined)?;
                (product, one.precision + other.precision + 1, one.scale + other.scale)
            }
            Arithmetic::Divide => {
                let scale = most - one.whole() - other.scale;
                (left.at_scale(scale + other.scale)? / right.units, most, scale)
            }
            Arithmetic::Mod => (a.rem_euclid(b), other.whole() + common, common),
            Arithmetic::Rem => (a % b, other.whole() + common, common),
            Arithmetic::Max => (a.max(b), whole + common, common),
            Arithmetic::Min => (a.min(b), whole + common, common),
        };
        let ty = Fixed { binary: one.binary, precision: precision.min(most), scale };
        // A binary result may outgrow its precision in silence, but not its one or two words.
        let word_bits = if ty.precision <= 35 { 35 } else { 71 };
        let raises = (!ty.binary || units.abs() >> word_bits != 0)
            && matches!(operation, Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply);
        let fits = |units: i128| Ok(units.abs() < ty.power(ty.precision)?);
        // An operand that cannot be aligned within the result's precision may or may not raise.
        let aligns = matches!(operation, Arithmetic::Multiply | Arithmetic::Divide)
            || precision <= most && whole + common <= most
            || fits(a)? && fits(b)?;
        match fits(units)? {
            _ if !(0..=ty.precision).contains(&scale) => Err(Stop::Undefined),
            true if aligns => Ok(Self { units, ty }),
            false if raises => Err(Stop::Raised(Condition::FixedOverflow)),
            _ => Err(Stop::Undefined),
        }
    }

    /// ROUND to a number of places, or with `floor` FLOOR.
    pub fn round(self, places: i32, floor: bool) -> Outcome<Self> {
        let unit = self.ty.power(self.ty.scale - places)?;
        let units = if floor {
            self.units.div_euclid(unit)
        } else {
            (self.units + self.units.signum() * (unit / 2)) / unit
        };
        let precision = (self.ty.whole() + 1 + places).min(self.ty.most(self.ty));
        let ty = Fixed { precision, scale: places, ..self.ty };
        Self { units, ty }.to(ty)
    }

    /// The character form, without its blanks.
    pub fn spell(self) -> Outcome<String> {
        let Fixed { binary, precision, scale } = self.ty;
        let decimal = Fixed {
            binary: false,
            precision: 1 + ceiling(precision * 100, 332),
            scale: ceiling(scale * 100, 332),
        };
        let Self { units, ty } = if binary { self.to(decimal)? } else { self };
        let digits = format!("{:0width$}", units.abs(), width = ty.scale as usize + 1);
        let (whole, fraction) = digits.split_at(digits.len() - ty.scale as usize);
        Ok(format!(
            "{}{whole}{}{fraction}",
            if units < 0 { "-" } else { "" },
            if fraction.is_empty() { "" } else { "." }
        ))
    }
}

pub fn fitted(text: &str, length: usize, bit: bool) -> String {
    text.chars().chain(std::iter::repeat(if bit { '0' } else { ' ' })).take(length).collect()
}

impl Value {
    /// A number that does not fit raises SIZE if that is `checked`.
    pub fn assigned_to(self, ty: Type, checked: bool) -> Outcome<Self> {
        Ok(match (self, ty) {
            (Self::Number(number), Type::Fixed(ty)) if checked => {
                Self::Number(number.checked_to(ty)?)
            }
            (Self::Number(number), Type::Fixed(ty)) => Self::Number(number.to(ty)?),
            (Self::String(text), Type::String { bit, length, varying }) => Self::String(fitted(
                &text,
                if varying { length.min(text.len()) } else { length },
                bit,
            )),
            _ => unreachable!("the generator keeps numbers and strings apart"),
        })
    }

    /// `bit` says how the shorter of two strings is padded.
    pub fn compare(&self, other: &Self, bit: bool) -> Outcome<Ordering> {
        match (self, other) {
            (Self::Number(left), Self::Number(right)) => left.compare(*right),
            (Self::String(left), Self::String(right)) => {
                let length = left.len().max(right.len());
                Ok(fitted(left, length, bit).cmp(&fitted(right, length, bit)))
            }
            _ => unreachable!("the generator keeps numbers and strings apart"),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Fixed(Fixed { binary, precision, scale }) => {
                write!(f, "fixed {}({precision},{scale})", if binary { "bin" } else { "dec" })
            }
            Self::String { bit, length, varying } => {
                write!(
                    f,
                    "{}({length}){}",
                    if bit { "bit" } else { "char" },
                    if varying { " var" } else { "" }
                )
            }
        }
    }
}
