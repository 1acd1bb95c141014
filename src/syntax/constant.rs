//! What the suffix of a quoted constant makes of its contents.

use super::ExprKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suffix {
    Characters,
    /// Each digit gives this many bits.
    Bits(u32),
    HexCharacters,
    HexNumber {
        unsigned: bool,
    },
    /// A character set that the machine lacks, by name.
    Foreign(&'static str),
}

impl Suffix {
    pub fn from_spelling(spelling: &str) -> Option<Self> {
        Some(match spelling.to_ascii_uppercase().as_str() {
            "" | "A" => Self::Characters,
            "B" | "B1" => Self::Bits(1),
            "B2" => Self::Bits(2),
            "B3" => Self::Bits(3),
            "B4" | "BX" => Self::Bits(4),
            "X" => Self::HexCharacters,
            "XN" => Self::HexNumber { unsigned: false },
            "XU" => Self::HexNumber { unsigned: true },
            "E" => Self::Foreign("EBCDIC"),
            "G" | "GX" | "M" => Self::Foreign("GRAPHIC"),
            "W" | "WX" => Self::Foreign("WIDECHAR"),
            _ => return None,
        })
    }

    pub fn apply(self, contents: Vec<u8>) -> Result<ExprKind, String> {
        match self {
            Self::Characters => Ok(ExprKind::Characters(contents)),
            Self::Bits(width) => {
                let bits_of = |digit: u8| (0..width).rev().map(move |bit| digit >> bit & 1 == 1);
                Ok(ExprKind::Bits(
                    digits(&contents, width)?.into_iter().flat_map(bits_of).collect(),
                ))
            }
            Self::HexCharacters => match digits(&contents, 4)?.as_chunks() {
                (pairs, []) => Ok(ExprKind::Characters(
                    pairs.iter().map(|[high, low]| high << 4 | low).collect(),
                )),
                _ => Err("an X constant needs two digits for each character".to_owned()),
            },
            Self::HexNumber { unsigned } => hex_number(&digits(&contents, 4)?, unsigned),
            Self::Foreign(set) => Err(format!("{set} constants are not supported")),
        }
    }
}

fn digits(contents: &[u8], width: u32) -> Result<Vec<u8>, String> {
    let allowed = ["0 and 1", "0 to 3", "0 to 7", "0 to 9 and A to F"][width as usize - 1];
    contents
        .iter()
        .filter(|&&byte| byte != b'_')
        .map(|&byte| char::from(byte).to_digit(1 << width).map(|digit| digit as u8))
        .collect::<Option<_>>()
        .ok_or_else(|| format!("this constant may hold only the digits {allowed}"))
}

/// A signed constant is a two's complement pattern of 32 or 64 bits, as on IBM's machines.
fn hex_number(digits: &[u8], unsigned: bool) -> Result<ExprKind, String> {
    if !(1..=16).contains(&digits.len()) {
        return Err("a hexadecimal number has from 1 to 16 digits".to_owned());
    }
    let pattern = digits.iter().fold(0, |pattern, &digit| pattern << 4 | u64::from(digit));
    let wide = digits.len() > 8;
    let value = match (unsigned, wide) {
        (true, _) => i128::from(pattern),
        (false, true) => i128::from(pattern as i64),
        (false, false) => i128::from(pattern as i32),
    };
    Ok(ExprKind::HexNumber { value, wide, unsigned })
}
