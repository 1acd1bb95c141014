//! Size and offset expressions, with their constant and variable terms kept apart.

use std::ops::{Add, Mul, Sub};

use num_integer::Integer;
use serde::{Deserialize, Serialize};

/// `constant + Σ coefficient × term`. In a size or an offset, which count bits, a coefficient also
/// tells the term's unit and so its boundary: 36 for words and 9 for characters.
///
/// Arithmetic saturates; the limit on a variable's size then refuses the result.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Linear<Term> {
    pub constant: i64,
    pub terms: Vec<(Term, i64)>,
}

impl<Term: Copy + PartialEq> Linear<Term> {
    pub fn term(term: Term) -> Self {
        Self { constant: 0, terms: vec![(term, 1)] }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn as_term(&self) -> Option<Term> {
        match self.terms[..] {
            [(term, 1)] if self.constant == 0 => Some(term),
            _ => None,
        }
    }

    /// The largest number known to divide the value; 0 for zero.
    pub fn factor(&self) -> i64 {
        self.terms.iter().fold(self.constant.saturating_abs(), |all, (_, each)| all.gcd(each))
    }

    /// Divides by a divisor of [`Self::factor`].
    pub fn divided(mut self, divisor: i64) -> Self {
        self.constant /= divisor;
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= divisor);
        self
    }

    /// The terms whose coefficients `unit` divides, and the other terms, without the constant.
    pub fn split(&self, unit: i64) -> (Self, Self) {
        let (whole, rest) = self.terms.iter().partition(|(_, coefficient)| coefficient % unit == 0);
        (Self { constant: 0, terms: whole }, Self { constant: 0, terms: rest })
    }
}

impl<Term> Default for Linear<Term> {
    fn default() -> Self {
        Self::from(0)
    }
}

impl<Term> From<i64> for Linear<Term> {
    fn from(constant: i64) -> Self {
        Self { constant, terms: Vec::new() }
    }
}

impl<Term: Copy + PartialEq> Add for Linear<Term> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.constant = self.constant.saturating_add(other.constant);
        for (term, more) in other.terms {
            match self.terms.iter_mut().find(|(own, _)| *own == term) {
                Some((_, coefficient)) => *coefficient = coefficient.saturating_add(more),
                None => self.terms.push((term, more)),
            }
        }
        self.terms.retain(|&(_, coefficient)| coefficient != 0);
        self
    }
}

impl<Term: Copy + PartialEq> Add<i64> for Linear<Term> {
    type Output = Self;

    fn add(self, constant: i64) -> Self {
        Self { constant: self.constant.saturating_add(constant), ..self }
    }
}

impl<Term: Copy + PartialEq> Sub for Linear<Term> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1
    }
}

impl<Term: Copy + PartialEq> Mul<i64> for Linear<Term> {
    type Output = Self;

    fn mul(mut self, factor: i64) -> Self {
        // Never the least i64, which has no magnitude.
        let times = |value: i64| value.saturating_mul(factor).max(-i64::MAX);
        self.constant = times(self.constant);
        self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient = times(*coefficient));
        self.terms.retain(|&(_, coefficient)| coefficient != 0);
        self
    }
}
