//! Pictures: their text, their length, and the arithmetic type that a numeric one stands for.

mod edit;
mod field;
mod template;

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Base, FixedType, FloatType, NumberType};
use crate::isa::FloatFormat;
use crate::isa::Word;
use crate::limits::PICTURE_LENGTH;
use field::Field;
pub use template::{Template, Zoned};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Picture {
    /// In upper case, with the repetitions written out.
    text: String,
    form: Form,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Form {
    Character,
    /// The value is the field's times `10 ** factor`.
    Fixed {
        field: Field,
        factor: i32,
    },
    /// An `E` is `lettered`, and a `K` is not.
    Float {
        mantissa: Field,
        lettered: bool,
        exponent: Field,
    },
}

impl Picture {
    /// Reads the text between a picture's quotes, or says what is wrong with it.
    pub fn parse(source: &str) -> Result<Self, String> {
        let source = source.to_ascii_uppercase().replace(' ', "");
        let (body, factor) = split_factor(&source)?;
        let mut text = expand(body)?;
        let form = if text.contains(['A', 'X']) {
            if let Some(stray) = text.chars().find(|&symbol| !"AX9".contains(symbol)) {
                return Err(format!("`{stray}` cannot stand in a picture with A or X"));
            }
            Form::Character
        } else if let Some((mantissa, exponent)) = text.split_once(['E', 'K']) {
            let (mantissa, exponent) = (Field::parse(mantissa)?, Field::parse(exponent)?);
            if exponent.places > 0 || exponent.digits > 4 {
                return Err("the exponent in a picture has no V and at most four digits".to_owned());
            }
            Form::Float { mantissa, lettered: text.contains('E'), exponent }
        } else {
            Form::Fixed { field: Field::parse(&text)?, factor: factor.unwrap_or(0) }
        };
        match (factor, &form) {
            (None | Some(0), _) => {}
            (Some(factor), Form::Fixed { .. }) => text += &format!("F({factor})"),
            _ => return Err("only a fixed-point picture can have a scaling factor".to_owned()),
        }
        Ok(Self { text, form })
    }

    /// The canonical text: two pictures match if theirs are equal.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text as a service takes it: a length, then the characters.
    pub fn words(&self) -> Vec<Word> {
        let quarters = |chunk: &[u8]| {
            Word::from_quarters([0, 1, 2, 3].map(|at| chunk.get(at).map_or(0, |&c| c.into())))
        };
        let length = Word::from_i64(self.text.len() as i64);
        [length].into_iter().chain(self.text.as_bytes().chunks(4).map(quarters)).collect()
    }

    /// The number of characters that a pictured value takes.
    pub fn length(&self) -> usize {
        match &self.form {
            Form::Character => self.text.len(),
            Form::Fixed { field, .. } => field.length(),
            Form::Float { mantissa, lettered, exponent } => {
                mantissa.length() + usize::from(*lettered) + exponent.length()
            }
        }
    }

    /// The type of a numeric picture's value. That of a floating one has the 1108's format, until
    /// [`NumberType::in_format`] gives it the program's.
    pub fn number_type(&self) -> Option<NumberType> {
        match &self.form {
            Form::Character => None,
            Form::Fixed { field, factor } => {
                Some(NumberType::Fixed(FixedType::decimal(field.digits, field.places - factor)))
            }
            Form::Float { mantissa, .. } => {
                let float = FloatType::new(Base::Decimal, mantissa.digits, FloatFormat::Univac);
                Some(NumberType::Float(float))
            }
        }
    }
}

/// Takes a final `F(n)` off a picture.
fn split_factor(source: &str) -> Result<(&str, Option<i32>), String> {
    let Some((body, suffix)) = source.split_once('F') else { return Ok((source, None)) };
    let number = suffix.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match number.and_then(|number| number.parse::<i8>().ok()) {
        Some(factor) => Ok((body, Some(factor.into()))),
        None => Err("a scaling factor ends a picture, as F(n) with n from -128 to 127".to_owned()),
    }
}

/// Writes out each `(n)c`.
fn expand(mut rest: &str) -> Result<String, String> {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('(') {
        let (count, repeated) = after
            .split_once(')')
            .and_then(|(count, after)| Some((count.parse::<usize>().ok()?, after)))
            .ok_or("a repetition in a picture is a whole number in parentheses")?;
        let mut symbols = repeated.chars();
        let symbol = symbols.next().ok_or("a repetition in a picture has nothing to repeat")?;
        text.push_str(before);
        text.extend(std::iter::repeat_n(symbol, count.min(PICTURE_LENGTH + 1)));
        rest = symbols.as_str();
        if text.len() > PICTURE_LENGTH {
            break;
        }
    }
    text.push_str(rest);
    if text.len() > PICTURE_LENGTH {
        return Err(format!("a picture has at most {PICTURE_LENGTH} characters"));
    }
    Ok(text)
}

impl TryFrom<String> for Picture {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::parse(&text)
    }
}

impl From<Picture> for String {
    fn from(picture: Picture) -> Self {
        picture.text
    }
}

impl fmt::Display for Picture {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "PICTURE '{}'", self.text)
    }
}
