//! What the translator knows about a word: a range of values, and whether it may be -0.
//!
//! A test that the facts already answer is never emitted.

use crate::isa::Word;

/// If -0 is possible, the range includes 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    pub low: i64,
    pub high: i64,
    pub negative_zero: bool,
}

impl Fact {
    pub const ANY: Fact = Fact { negative_zero: true, ..Fact::SIGNED };
    pub const SIGNED: Fact = Fact::range(-Word::MAX, Word::MAX);
    pub const NATURAL: Fact = Fact::range(0, Word::MAX);
    /// Numbers that one host comparison with a 32-bit immediate recognises.
    pub const SMALL: Fact = Fact::range(0, i32::MAX as i64);
    pub const NEGATIVE: Fact = Fact { high: 0, ..Fact::ANY };
    pub const ZEROS: Fact = Fact { low: 0, high: 0, negative_zero: true };

    pub const fn range(low: i64, high: i64) -> Fact {
        Fact { low, high, negative_zero: false }
    }

    pub fn of(word: Word) -> Fact {
        Fact {
            negative_zero: word == Word::NEGATIVE_ZERO,
            ..Fact::range(word.to_i64(), word.to_i64())
        }
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high && !self.negative_zero).then_some(self.low)
    }

    /// Whether the sign bit is surely clear.
    pub fn is_natural(self) -> bool {
        self.low >= 0 && !self.negative_zero
    }

    pub fn largest_magnitude(self) -> i64 {
        self.high.max(-self.low)
    }

    pub fn implies(self, other: Fact) -> bool {
        self.join(other) == other
    }

    /// What holds of a word of which either fact holds.
    pub fn join(self, other: Fact) -> Fact {
        let negative_zero = self.negative_zero || other.negative_zero;
        Fact { low: self.low.min(other.low), high: self.high.max(other.high), negative_zero }
    }

    /// What holds of a word of which both hold. Where none can, the code is dead and any fact does.
    pub fn meet(self, other: Fact) -> Fact {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        let negative_zero = self.negative_zero && other.negative_zero;
        if low <= high { Fact { low, high, negative_zero } } else { self }
    }

    /// The join, with each bound that moved taken on to the next of `stops`, so that loops settle.
    pub fn widen(self, other: Fact, stops: &[Fact]) -> Fact {
        let mut wide = self.join(other);
        if wide.low < self.low {
            let lows = stops.iter().map(|stop| stop.low).filter(|&low| low <= wide.low);
            wide.low = lows.max().unwrap_or(-Word::MAX);
        }
        if wide.high > self.high {
            let highs = stops.iter().map(|stop| stop.high).filter(|&high| high >= wide.high);
            wide.high = highs.min().unwrap_or(Word::MAX);
        }
        wide
    }

    /// The range of the negated values, without regard to the sign of zero.
    pub fn negated(self) -> Fact {
        Fact::range(-self.high, -self.low)
    }

    /// The range of the true sums, which may be wider than a word.
    pub fn plus(self, other: Fact) -> Fact {
        Fact::range(self.low + other.low, self.high + other.high)
    }

    /// The range with `distance` added to each value.
    pub fn offset(self, distance: i64) -> Fact {
        Fact::range(self.low + distance, self.high + distance)
    }

    /// The range of the true products, whose bounds stop at those of 64 bits.
    pub fn times(self, other: Fact) -> Fact {
        let corner = |a: i64, b: i64| {
            let product = a.saturating_mul(b).max(-i64::MAX);
            Fact::range(product, product)
        };
        let edge = |a| corner(a, other.low).join(corner(a, other.high));
        edge(self.low).join(edge(self.high))
    }

    /// Allows -0 if the range has a zero and `signed` says that the sign bit may be set.
    pub fn with_signed_zero(self, signed: bool) -> Fact {
        Fact { negative_zero: signed && self.low <= 0 && 0 <= self.high, ..self }
    }
}
