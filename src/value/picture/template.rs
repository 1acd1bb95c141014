//! A fixed-point picture prepared for many values.
//!
//! What a picture shows around its digits depends only on the value's sign and on how many of its
//! digits are significant. A template holds the edited text for each such case, so editing is one
//! copy and then a store for each significant digit.

use super::field::{Field, digit_in, shown_digit};
use super::{Form, Picture};
use crate::value::FixedType;

/// The character for each digit of a positive value, and of a negative one.
pub type Glyphs = [[u8; 10]; 2];

const PLAIN: Glyphs = [*b"0123456789"; 2];
/// The most digits that an `i64` has.
const MOST_DIGITS: usize = 19;

pub struct Template {
    pub number_type: FixedType,
    pub length: usize,
    pub is_signed: bool,
    /// For each count of significant digits, the text of a positive value and of a negative one.
    rows: Vec<[[u16; Template::LONGEST]; 2]>,
    /// The column and the glyphs of each digit, from the right.
    places: Vec<(usize, Glyphs)>,
    pub zoned: Option<Zoned>,
}

/// The shape of most pictures in records, such as `(8)9`, `S999V99` and `999T`: a row of plain
/// digits, and at most one other character.
pub struct Zoned {
    /// The column of the first plain digit.
    pub start: usize,
    pub digits: usize,
    pub mark: Option<Mark>,
}

/// The character of a zoned picture that is not a plain digit.
pub struct Mark {
    pub column: usize,
    /// Whether it holds the last digit as well as the sign.
    pub is_overpunch: bool,
    pub glyphs: Glyphs,
    /// For each character that may stand here, whether it means minus, and its digit.
    pub meanings: [Option<(bool, u8)>; 128],
}

impl Template {
    /// No longer picture has a template.
    pub const LONGEST: usize = 48;

    pub fn new(picture: &Picture) -> Option<Self> {
        let Form::Fixed { field, factor } = &picture.form else { return None };
        if field.length() > Self::LONGEST {
            return None;
        }
        let ones = std::iter::successors(Some(0), |ones| Some(10 * ones + 1));
        let rows = ones.take(1 + MOST_DIGITS.min(field.digits as usize));
        let glyphs = |symbol| {
            [false, true]
                .map(|minus| std::array::from_fn(|it| shown_digit(symbol, it as u8, minus)))
        };
        let mut places = Vec::from_iter(field.digit_columns().map(|(at, it)| (at, glyphs(it))));
        places.reverse();
        let template = Self {
            number_type: FixedType::decimal(field.digits, field.places - factor),
            length: field.length(),
            is_signed: field.is_signed(),
            rows: rows.map(|ones| [row(field, ones), row(field, -ones)]).collect(),
            places,
            zoned: None,
        };
        Some(Self { zoned: template.as_zoned(), ..template })
    }

    /// Edits a value into the start of `text`, unless it has too many digits.
    #[inline(always)]
    pub fn show(&self, value: i64, text: &mut [u16; Self::LONGEST]) -> Option<()> {
        let (sign, mut rest) = (usize::from(value < 0), value.unsigned_abs());
        let count = rest.checked_ilog10().map_or(0, |log| log as usize + 1);
        *text = self.rows.get(count)?[sign];
        for (column, glyphs) in self.places.get(..count)? {
            *text.get_mut(*column)? = glyphs[sign][(rest % 10) as usize].into();
            rest /= 10;
        }
        Some(())
    }

    /// The value that is edited as exactly this text.
    pub fn read(&self, text: &[u16]) -> Option<i64> {
        let mut size = 0_i64;
        for (column, _) in self.places.iter().rev() {
            size = size.checked_mul(10)?.checked_add(digit_in(*text.get(*column)? as u8).into())?;
        }
        let mut shown = [0; Self::LONGEST];
        [size, -size]
            .into_iter()
            .find(|&value| self.show(value, &mut shown).is_some() && shown[..self.length] == *text)
    }

    fn as_zoned(&self) -> Option<Zoned> {
        let (last_column, last_glyphs) = self.places[0];
        let is_overpunch = last_glyphs != PLAIN;
        let plain = &self.places[usize::from(is_overpunch)..];
        let (start, digits) = (plain.last()?.0, plain.len());
        let is_plain = |&(column, glyphs): &(usize, Glyphs)| {
            glyphs == PLAIN && self.rows[0][0][column] == u16::from(b'0')
        };
        if !plain.iter().all(is_plain) || plain[0].0 + 1 != start + digits {
            return None;
        }
        let mark = match self.length - digits {
            0 => None,
            1 if is_overpunch => Some(Mark::new(last_column, true, last_glyphs)),
            1 => {
                let column = if start == 0 { digits } else { 0 };
                Some(Mark::new(column, false, self.rows[1].map(|row| [row[column] as u8; 10])))
            }
            _ => return None,
        };
        Some(Zoned { start, digits, mark })
    }
}

impl Mark {
    fn new(column: usize, is_overpunch: bool, glyphs: Glyphs) -> Self {
        let mut meanings = [None; 128];
        // A character that both signs show means plus.
        for minus in [true, false] {
            for digit in 0..if is_overpunch { 10 } else { 1 } {
                let glyph = glyphs[usize::from(minus)][usize::from(digit)];
                meanings[usize::from(glyph)] = Some((minus, digit));
            }
        }
        Self { column, is_overpunch, glyphs, meanings }
    }
}

fn row(field: &Field, value: i128) -> [u16; Template::LONGEST] {
    let text = field.show(value);
    std::array::from_fn(|column| text.get(column).copied().unwrap_or(0).into())
}
