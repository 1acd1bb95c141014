//! A numeric field of a picture: how a signed row of digits is shown in it, and read back.

use crate::value::Base;

const OVERPUNCHED_PLUS: &[u8; 10] = b"{ABCDEFGHI";
const OVERPUNCHED_MINUS: &[u8; 10] = b"}JKLMNOPQR";

/// What one picture character does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Cell {
    /// `9`, `Y`, `T`, `I` or `R`: a digit that ends the suppression of zeros.
    Digit(u8),
    /// `Z`, `*` or a drifting symbol: a digit, or the fill for a leading zero.
    Suppressible,
    /// The first of a row of drifting symbols, which holds no digit.
    DriftStart(u8),
    /// `,`, `.` or `/`.
    Insertion(u8),
    Blank,
    /// `$`, `S`, `+` or `-`, standing alone.
    Symbol(u8),
    /// A letter of `CR` or `DB`.
    IfNegative(u8),
    /// `V`, which takes no room.
    Point,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    cells: Vec<Cell>,
    length: usize,
    fill: u8,
    pub digits: i32,
    /// How many of the digits follow the V.
    pub places: i32,
}

impl Cell {
    fn is_digit(self) -> bool {
        matches!(self, Self::Digit(_) | Self::Suppressible)
    }

    fn shows_sign(self) -> bool {
        match self {
            Self::Symbol(symbol) | Self::DriftStart(symbol) => symbol != b'$',
            Self::Digit(symbol) => b"TIR".contains(&symbol),
            Self::IfNegative(letter) => b"CD".contains(&letter),
            _ => false,
        }
    }
}

fn shown_symbol(symbol: u8, negative: bool) -> u8 {
    match (symbol, negative) {
        (b'S', false) => b'+',
        (b'S', true) => b'-',
        (b'+', true) | (b'-', false) => b' ',
        _ => symbol,
    }
}

pub fn shown_digit(symbol: u8, digit: u8, negative: bool) -> u8 {
    match (symbol, negative) {
        (b'Y', _) if digit == 0 => b' ',
        (b'T' | b'I', false) => OVERPUNCHED_PLUS[usize::from(digit)],
        (b'T' | b'R', true) => OVERPUNCHED_MINUS[usize::from(digit)],
        _ => b'0' + digit,
    }
}

/// The digit that a character shows, with or without a sign. Any other character counts as 0.
pub fn digit_in(shown: u8) -> u8 {
    match shown {
        b'1'..=b'9' => shown - b'0',
        ..=b'0' => 0,
        _ => [OVERPUNCHED_PLUS, OVERPUNCHED_MINUS]
            .iter()
            .find_map(|row| (0..10).find(|&digit| row[usize::from(digit)] == shown))
            .unwrap_or(0),
    }
}

/// The last 36 digits, from the left. The host divides each half far faster than the whole.
fn decimal_digits(size: u128) -> [u8; 36] {
    const HALF: u128 = 10_u128.pow(18);
    let halves = if size < HALF { [0, size] } else { [size / HALF % HALF, size % HALF] };
    let mut digits = [0; 36];
    for (half, mut rest) in digits.chunks_mut(18).zip(halves.map(|half| half as u64)) {
        for digit in half.iter_mut().rev() {
            if rest == 0 {
                break;
            }
            (*digit, rest) = ((rest % 10) as u8, rest / 10);
        }
    }
    digits
}

impl Field {
    pub fn parse(text: &str) -> Result<Self, String> {
        let signed = text.len() - if text.ends_with("CR") || text.ends_with("DB") { 2 } else { 0 };
        let (body, suffix) = text.split_at(signed);
        let (mut cells, mut suppressor) = (Vec::new(), None);
        for (at, character) in body.char_indices() {
            let symbol = u8::try_from(character).unwrap_or(0);
            let cell = match symbol {
                b'9' | b'Y' | b'T' | b'I' | b'R' => Cell::Digit(symbol),
                b'Z' | b'*' => Cell::Suppressible,
                b'$' | b'S' | b'+' | b'-' if body[..at].contains(character) => Cell::Suppressible,
                b'$' | b'S' | b'+' | b'-' if body[at + 1..].contains(character) => {
                    Cell::DriftStart(symbol)
                }
                b'$' | b'S' | b'+' | b'-' => Cell::Symbol(symbol),
                b',' | b'.' | b'/' => Cell::Insertion(symbol),
                b'B' => Cell::Blank,
                b'V' => Cell::Point,
                _ => return Err(format!("`{character}` cannot stand here in a picture")),
            };
            if cell == Cell::Suppressible {
                if *suppressor.get_or_insert(symbol) != symbol {
                    return Err("a picture suppresses zeros in only one way".to_owned());
                }
                if cells.iter().any(|cell| matches!(cell, Cell::Digit(_))) {
                    return Err(format!("`{character}` cannot follow a digit in a picture"));
                }
            }
            cells.push(cell);
        }
        cells.extend(suffix.bytes().map(Cell::IfNegative));
        let count = |cells: &[Cell]| cells.iter().filter(|cell| cell.is_digit()).count() as i32;
        let point = cells.iter().position(|&cell| cell == Cell::Point).unwrap_or(cells.len());
        let fill = if suppressor == Some(b'*') { b'*' } else { b' ' };
        let length = cells.iter().filter(|&&cell| cell != Cell::Point).count();
        let field =
            Self { length, fill, digits: count(&cells), places: count(&cells[point..]), cells };
        field.check().map(|()| field)
    }

    fn check(&self) -> Result<(), String> {
        let most = Base::Decimal.most_fixed();
        if !(1..=most).contains(&self.digits) {
            Err(format!("a numeric picture has from 1 to {most} digits, not {}", self.digits))
        } else if self.cells.iter().filter(|&&cell| cell == Cell::Point).count() > 1 {
            Err("a picture has only one V; a factor repeats what follows it, as in (5)9V99"
                .to_owned())
        } else if self.cells.iter().filter(|cell| cell.shows_sign()).count() > 1 {
            Err("a picture has only one sign".to_owned())
        } else {
            Ok(())
        }
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn is_signed(&self) -> bool {
        self.cells.iter().any(|cell| cell.shows_sign())
    }

    fn printed(&self) -> impl Iterator<Item = Cell> {
        self.cells.iter().copied().filter(|&cell| cell != Cell::Point)
    }

    /// The column of each digit, from the left, and the symbol that shows it when it is significant.
    pub fn digit_columns(&self) -> impl Iterator<Item = (usize, u8)> {
        self.printed().enumerate().filter_map(|(column, cell)| match cell {
            Cell::Digit(symbol) => Some((column, symbol)),
            Cell::Suppressible => Some((column, b'9')),
            _ => None,
        })
    }

    /// Shows `value`, which has no more digits than the field.
    pub fn show(&self, value: i128) -> Vec<u8> {
        if value == 0 && !self.cells.iter().any(|cell| matches!(cell, Cell::Digit(_))) {
            return vec![self.fill; self.length];
        }
        let negative = value < 0;
        let digits = decimal_digits(value.unsigned_abs());
        let mut digits = digits[digits.len() - self.digits as usize..].iter().copied();
        let (mut text, mut at) = (vec![0; self.length], 0_usize);
        let (mut suppressing, mut significant, mut drifting) = (false, false, None);
        for &cell in &self.cells {
            let digit = if cell.is_digit() { digits.next().unwrap_or(0) } else { 0 };
            if digit != 0 || matches!(cell, Cell::Digit(_) | Cell::Point) {
                (suppressing, significant) = (false, true);
                if let Some(symbol) = drifting.take() {
                    text[at - 1] = shown_symbol(symbol, negative);
                }
            }
            let shown = match cell {
                Cell::Point => continue,
                Cell::Digit(symbol) => shown_digit(symbol, digit, negative),
                Cell::Suppressible if significant => b'0' + digit,
                Cell::Suppressible => {
                    suppressing = true;
                    self.fill
                }
                Cell::DriftStart(symbol) => {
                    (suppressing, drifting) = (true, Some(symbol));
                    b' '
                }
                Cell::Insertion(_) if suppressing => self.fill,
                Cell::Insertion(symbol) => symbol,
                Cell::Symbol(symbol) => shown_symbol(symbol, negative),
                Cell::IfNegative(letter) if negative => letter,
                Cell::IfNegative(_) | Cell::Blank => b' ',
            };
            text[at] = shown;
            at += 1;
        }
        text
    }

    /// The value that `text` shows, or the position of a character that it would not have shown.
    ///
    /// Zeros may stand where they would have been suppressed, as they do in data from elsewhere.
    pub fn read(&self, text: &[u8]) -> Result<i128, usize> {
        if text.iter().all(u8::is_ascii_digit)
            && self.printed().all(|cell| cell == Cell::Digit(b'9'))
        {
            return Ok(text.iter().fold(0, |size, digit| size * 10 + i128::from(digit - b'0')));
        }
        let digits = self.printed().zip(text).filter(|(cell, _)| cell.is_digit());
        let size = digits.fold(0, |size, (_, &shown)| size * 10 + i128::from(digit_in(shown)));
        let agreement = |value: i128| {
            let pairs = self.show(value).into_iter().zip(text).zip(self.printed());
            let agrees = |&((expected, &found), cell): &((u8, &u8), Cell)| {
                expected == found
                    || expected == self.fill && (found == b'0' && cell == Cell::Suppressible)
                    || cell == Cell::Insertion(found)
            };
            pairs.take_while(agrees).count()
        };
        match agreement(size) {
            all if all == self.length() => Ok(size),
            positive => match agreement(-size) {
                all if all == self.length() => Ok(-size),
                negative => Err(positive.max(negative)),
            },
        }
    }
}
