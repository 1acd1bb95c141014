//! The ranges of integer values, and what the operators make of them.

use crate::compiler::tree::node::{Comparison, Mode, Operator};

/// Never empty: where nothing is possible, the code is dead and any answer will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const ANY: Self = Self::up_to(1 << 110);

    pub const fn new(low: i128, high: i128) -> Self {
        Self { low, high }
    }

    pub const fn only(value: i128) -> Self {
        Self::new(value, value)
    }

    const fn up_to(magnitude: i128) -> Self {
        Self::new(-magnitude, magnitude)
    }

    /// All that a value of the mode can be.
    pub fn of(mode: Mode) -> Self {
        match mode {
            Mode::Truth => Self::new(0, 1),
            Mode::Word => Self::up_to((1 << 35) - 1),
            Mode::Double => Self::up_to((1 << 71) - 1),
            _ => Self::ANY,
        }
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn within(self, bounds: Self) -> Self {
        let clamp = |value: i128| value.max(bounds.low).min(bounds.high);
        Self::new(clamp(self.low), clamp(self.high))
    }

    fn negated(self) -> Self {
        Self::new(-self.high, -self.low)
    }

    fn magnitude(self) -> i128 {
        self.high.max(-self.low)
    }

    /// The range of a function that is monotonic in each operand.
    fn corners(self, other: Self, apply: impl Fn(i128, i128) -> i128) -> Self {
        let across =
            |own| Self::only(apply(own, other.low)).union(Self::only(apply(own, other.high)));
        across(self.low).union(across(self.high))
    }

    /// The range of an integer operator's true result, which may be too large for its mode.
    pub fn result(operator: Operator, operands: &[Self]) -> Self {
        use Operator::*;
        match (operator, operands) {
            (Widen | Narrow(_), &[only]) => only,
            (Negate, &[only]) => only.negated(),
            (Abs, &[only]) => Self::new(only.low.max(-only.high).max(0), only.magnitude()),
            (Not, &[only]) => Self::new(1 - only.high, 1 - only.low),
            (Add(_), &[a, b]) => Self::new(a.low + b.low, a.high + b.high),
            (Subtract(_), &[a, b]) => Self::new(a.low - b.high, a.high - b.low),
            (Multiply(_), &[a, b]) if a.magnitude().max(b.magnitude()) < 1 << 62 => {
                a.corners(b, |a, b| i128::from(a as i64) * i128::from(b as i64))
            }
            (Multiply(_), &[a, b]) => a.corners(b, i128::saturating_mul),
            (Min | AndThen, &[a, b]) => a.corners(b, i128::min),
            (Max | OrElse, &[a, b]) => a.corners(b, i128::max),
            (Divide, &[a, b]) if b.low > 0 || b.high < 0 => a.corners(b, |a, b| a / b),
            (Divide, &[a, _]) => Self::up_to(a.magnitude()),
            (Remainder | Modulo, &[a, b]) => {
                if let (Some(a), Some(b @ 1..)) = (a.single(), b.single()) {
                    return Self::only(if operator == Modulo { a.rem_euclid(b) } else { a % b });
                }
                let limit = Self::up_to((b.magnitude() - 1).max(0));
                let is_signed = operator == Remainder || a.low >= 0;
                if is_signed {
                    a.union(Self::only(0)).within(limit)
                } else {
                    Self::new(0, limit.high)
                }
            }
            (BitAnd, &[_, mask]) if mask.low >= 0 => Self::new(0, mask.high),
            (Compare(comparison), &[a, b]) => {
                let is_possible = |comparison| a.can_be(comparison, b);
                Self::new(
                    (!is_possible(opposite(comparison))).into(),
                    is_possible(comparison).into(),
                )
            }
            _ => Self::ANY,
        }
    }

    fn can_be(self, comparison: Comparison, other: Self) -> bool {
        match comparison {
            Comparison::Equal => self.low <= other.high && other.low <= self.high,
            Comparison::NotEqual => self.single().is_none() || self != other,
            Comparison::Less => self.low < other.high,
            Comparison::LessOrEqual => self.low <= other.high,
            Comparison::Greater | Comparison::GreaterOrEqual => {
                other.can_be(mirrored(comparison), self)
            }
        }
    }

    /// The range of the values that compare so with some value in this range.
    pub fn compared(self, comparison: Comparison) -> Self {
        let Self { low, high } = Self::ANY;
        match comparison {
            Comparison::Equal => self,
            Comparison::NotEqual => Self::ANY,
            Comparison::Less => Self::new(low, self.high - 1),
            Comparison::LessOrEqual => Self::new(low, self.high),
            Comparison::Greater => Self::new(self.low + 1, high),
            Comparison::GreaterOrEqual => Self::new(self.low, high),
        }
    }
}

/// The comparison that holds when this one does not.
pub fn opposite(comparison: Comparison) -> Comparison {
    use Comparison::*;
    match comparison {
        Equal => NotEqual,
        NotEqual => Equal,
        Less => GreaterOrEqual,
        GreaterOrEqual => Less,
        Greater => LessOrEqual,
        LessOrEqual => Greater,
    }
}

/// The comparison that holds with the operands exchanged.
pub fn mirrored(comparison: Comparison) -> Comparison {
    use Comparison::*;
    match comparison {
        Equal | NotEqual => comparison,
        Less => Greater,
        Greater => Less,
        LessOrEqual => GreaterOrEqual,
        GreaterOrEqual => LessOrEqual,
    }
}
