//! The precision rules: the type that an operand converts to, and the type of a result.

use super::{Base, FixedType, FloatType, NumberType};
use crate::isa::FloatFormat;
use crate::syntax::Dialect;

/// `ceil(3.32 * digits)`, keeping the sign of a negative scale.
fn digits_to_bits(digits: i32) -> i32 {
    digits.signum() * ((digits.abs() * 332 + 99) / 100)
}

/// `ceil(bits / 3.32)`, keeping the sign of a negative scale.
fn bits_to_digits(bits: i32) -> i32 {
    bits.signum() * ((bits.abs() * 100 + 331) / 332)
}

impl Base {
    /// The precision of a declaration that states none.
    pub fn default_precision(self, fixed: bool, dialect: Dialect) -> i32 {
        let limits = dialect.limits();
        (if fixed { limits.default_fixed } else { limits.default_float })[self as usize]
    }

    /// The largest FIXED precision that the machine holds.
    pub fn most_fixed(self) -> i32 {
        match self {
            Self::Binary => 71,
            Self::Decimal => 31,
        }
    }

    /// The largest FLOAT precision that the format honours.
    pub fn most_float(self, format: FloatFormat) -> i32 {
        match (self, format) {
            (Self::Binary, _) => format.fraction_bits() as i32,
            (Self::Decimal, FloatFormat::Univac) => 18,
            (Self::Decimal, FloatFormat::Ieee) => 16,
        }
    }

    /// N or M: the cap on a FIXED result whose widest operand has this precision.
    pub fn cap(self, widest: i32, dialect: Dialect) -> i32 {
        let caps = dialect.limits().caps[self as usize];
        caps.iter().copied().find(|&cap| widest <= cap).unwrap_or(self.most_fixed())
    }

    /// The base of an operation: binary wins.
    pub fn common(self, other: Self) -> Self {
        if self == other { self } else { Self::Binary }
    }
}

impl FixedType {
    /// What a character string is taken as in arithmetic.
    pub const FROM_CHARACTERS: Self = Self::decimal(15, 0);
    /// What a bit string is taken as in arithmetic.
    pub const FROM_BITS: Self = Self::binary(31, 0);

    pub fn in_base(self, base: Base) -> Self {
        let Self { precision, scale, .. } = self;
        match (self.base, base) {
            (Base::Decimal, Base::Binary) => {
                Self::binary((1 + digits_to_bits(precision)).min(63), digits_to_bits(scale))
            }
            (Base::Binary, Base::Decimal) => {
                Self::decimal(1 + bits_to_digits(precision), bits_to_digits(scale))
            }
            _ => self,
        }
    }

    pub fn whole_digits(self) -> i32 {
        self.precision - self.scale
    }

    /// The cap on the precision of an operation on `self` and `other`, which have one base.
    pub fn cap(self, other: Self, dialect: Dialect) -> i32 {
        self.base.cap(self.precision.max(other.precision), dialect)
    }

    /// The result of an operation that wants `precision` digits. The cap never costs scale.
    fn result(self, other: Self, precision: i32, scale: i32, dialect: Dialect) -> Self {
        Self { base: self.base, precision: precision.clamp(1, self.cap(other, dialect)), scale }
    }

    /// The type of MAX and MIN.
    pub fn union(self, other: Self, dialect: Dialect) -> Self {
        let scale = self.scale.max(other.scale);
        self.result(other, self.whole_digits().max(other.whole_digits()) + scale, scale, dialect)
    }

    pub fn sum(self, other: Self, dialect: Dialect) -> Self {
        let scale = self.scale.max(other.scale);
        self.result(
            other,
            1 + self.whole_digits().max(other.whole_digits()) + scale,
            scale,
            dialect,
        )
    }

    pub fn product(self, other: Self, dialect: Dialect) -> Self {
        self.result(other, self.precision + other.precision + 1, self.scale + other.scale, dialect)
    }

    pub fn quotient(self, divisor: Self, dialect: Dialect) -> Self {
        let cap = self.cap(divisor, dialect);
        self.result(divisor, cap, cap - self.whole_digits() - divisor.scale, dialect)
    }

    /// The type of MOD and REM.
    pub fn remainder(self, divisor: Self, dialect: Dialect) -> Self {
        let scale = self.scale.max(divisor.scale);
        self.result(divisor, divisor.whole_digits() + scale, scale, dialect)
    }

    /// The type of `self ** exponent` for a constant exponent, if that is FIXED at all.
    pub fn power(self, exponent: i32, dialect: Dialect) -> Option<Self> {
        let precision = (self.precision + 1).checked_mul(exponent)? - 1;
        (exponent > 0 && precision <= self.cap(self, dialect)).then(|| Self {
            base: self.base,
            precision,
            scale: self.scale * exponent,
        })
    }

    /// The type of ROUND to `places`; with none, of CEIL, FLOOR and TRUNC.
    pub fn rounded(self, places: i32, dialect: Dialect) -> Self {
        self.result(self, self.whole_digits() + 1 + places, places, dialect)
    }
}

impl NumberType {
    /// The FLOAT type that this converts to as an operand.
    pub fn as_float(self, base: Base, format: FloatFormat) -> FloatType {
        let precision = match (self.base(), base) {
            (Base::Decimal, Base::Binary) => digits_to_bits(self.precision()),
            (Base::Binary, Base::Decimal) => bits_to_digits(self.precision()),
            _ => self.precision(),
        };
        FloatType::new(base, precision, format)
    }

    /// The significant digits that a number of this type shows with an exponent.
    pub fn float_digits(self) -> i32 {
        self.as_float(Base::Decimal, self.float_format().unwrap_or_default()).precision
    }

    /// The type of an operation on `self` and `other` that is done in FLOAT.
    pub fn common_float(self, other: Self, format: FloatFormat) -> FloatType {
        let base = self.base().common(other.base());
        let [one, other] = [self, other].map(|each| each.as_float(base, format));
        FloatType { precision: one.precision.max(other.precision), ..one }
    }

    /// The length of the bit string that a number of this type converts to.
    pub fn bit_length(self) -> i32 {
        let whole = match self {
            Self::Fixed(fixed) => fixed.whole_digits(),
            Self::Float(float) => float.precision,
        };
        let bits = if self.base() == Base::Decimal { digits_to_bits(whole) } else { whole };
        let cap = match self {
            Self::Fixed(FixedType { base: Base::Binary, precision, .. }) if precision > 63 => {
                precision
            }
            Self::Fixed(fixed) if fixed.precision > fixed.base.cap(1, Dialect::Ibm) => 63,
            _ => 31,
        };
        bits.clamp(0, cap)
    }
}
