//! The j designators, which select part of a word or an immediate operand.

use serde::{Deserialize, Serialize};

use super::Word;

/// What j = 4 to 7 select. It is processor state, which a program cannot change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WordMode {
    #[default]
    Quarter,
    Third,
}

/// A j designator, by its name in quarter-word mode. The discriminant is j.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Partial {
    #[default]
    W,
    H2,
    H1,
    XH2,
    Q2,
    Q4,
    Q3,
    Q1,
    S6,
    S5,
    S4,
    S3,
    S2,
    S1,
    U,
    XU,
}

/// Adjacent bits of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The number of bits to the right of the field.
    pub shift: u8,
    pub width: u8,
    /// Whether a load fills with the field's sign.
    pub signed: bool,
}

type Designator = (Partial, &'static str, Field);

const fn field(shift: u8, width: u8, signed: bool) -> Field {
    Field { shift, width, signed }
}

const DESIGNATORS: [Designator; 16] = [
    (Partial::W, "W", field(0, 36, false)),
    (Partial::H2, "H2", field(0, 18, false)),
    (Partial::H1, "H1", field(18, 18, false)),
    (Partial::XH2, "XH2", field(0, 18, true)),
    (Partial::Q2, "Q2", field(18, 9, false)),
    (Partial::Q4, "Q4", field(0, 9, false)),
    (Partial::Q3, "Q3", field(9, 9, false)),
    (Partial::Q1, "Q1", field(27, 9, false)),
    (Partial::S6, "S6", field(0, 6, false)),
    (Partial::S5, "S5", field(6, 6, false)),
    (Partial::S4, "S4", field(12, 6, false)),
    (Partial::S3, "S3", field(18, 6, false)),
    (Partial::S2, "S2", field(24, 6, false)),
    (Partial::S1, "S1", field(30, 6, false)),
    (Partial::U, "U", field(0, 18, false)),
    (Partial::XU, "XU", field(0, 18, true)),
];

/// What j = 4 to 7 are in third-word mode.
const THIRDS: [Designator; 4] = [
    (Partial::Q2, "XH1", field(18, 18, true)),
    (Partial::Q4, "T3", field(0, 12, true)),
    (Partial::Q3, "T2", field(12, 12, true)),
    (Partial::Q1, "T1", field(24, 12, true)),
];

impl Partial {
    #[inline]
    pub const fn from_j(j: u8) -> Partial {
        DESIGNATORS[j as usize % 16].0
    }

    /// The designator with this name in either mode.
    pub fn named(name: &str) -> Option<Partial> {
        let in_mode = |mode| DESIGNATORS.iter().map(move |row| row.0.designator(mode));
        let mut all = [WordMode::Quarter, WordMode::Third].into_iter().flat_map(in_mode);
        all.find(|row| row.1.eq_ignore_ascii_case(name)).map(|row| row.0)
    }

    pub const fn j(self) -> u8 {
        self as u8
    }

    pub const fn name(self) -> &'static str {
        DESIGNATORS[self as usize].1
    }

    #[inline]
    pub const fn is_immediate(self) -> bool {
        matches!(self, Partial::U | Partial::XU)
    }

    #[inline]
    pub const fn field(self, mode: WordMode) -> Field {
        self.designator(mode).2
    }

    #[inline]
    const fn designator(self, mode: WordMode) -> Designator {
        match (mode, self as usize) {
            (WordMode::Third, j @ 4..8) => THIRDS[j - 4],
            (_, j) => DESIGNATORS[j],
        }
    }
}

impl Field {
    /// The field's bits, moved to the right end of the word.
    #[inline]
    pub const fn mask(self) -> u64 {
        (1 << self.width) - 1
    }

    #[inline]
    pub const fn extract(self, word: Word) -> Word {
        let bits = word.bits() >> self.shift & self.mask();
        let negative = self.signed && bits >> (self.width - 1) != 0;
        Word::from_bits(if negative { bits | !self.mask() } else { bits })
    }

    /// `word` with the low bits of `value` in this field.
    #[inline]
    pub const fn insert(self, word: Word, value: Word) -> Word {
        let mask = self.mask() << self.shift;
        Word::from_bits(word.bits() & !mask | value.bits() << self.shift & mask)
    }
}
