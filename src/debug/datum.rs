//! Single values, and the bits that stand for them in storage.

use std::ops::Range;

use super::Answer;
use super::image::{Image, Name};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::convention::{NULL, UNSET, stamp};
use crate::segment::table::{DataType, Symbol};
use crate::value::{
    Base, Enabled, Fault, FaultKind, FixedType, FloatType, Number, NumberType, Outcome, Packed,
    Picture, StringKind, Value,
};

pub const WORD: i64 = Word::BITS as i64;
/// Nothing is lost in silence, except the end of a string.
pub const CHECKS: Enabled = Enabled::ALL.with(Enabled::STRING_SIZE, false);
/// No string that fits in memory is longer.
const LONGEST_STRING: i64 = 1 << 26;

#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Value(Value),
    /// A number, and the name of its ordinal type.
    Ordinal(Number, String),
    /// A picture's text, and the characters.
    Picture(String, Vec<u16>),
    Pointer(Word),
    Offset(Word),
    /// The code's address, the frame's, and the invocation's stamp.
    Label([Word; 3]),
    Entry([Word; 3]),
    File(Word),
    /// The words in use.
    Area(i64),
    /// The elements of an array or a structure, in order.
    Aggregate(Vec<Datum>),
}

/// A run of bits in storage: its width, at most a word's, and its value.
pub type Field = (i64, u64);

/// A single value's place in storage.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub name: Name,
    /// The bit address.
    pub start: i64,
    /// A string's length, or its most.
    pub size: i64,
}

pub fn settled<T>(outcome: Outcome<T>) -> Answer<T> {
    outcome.map_err(|Fault { kind, .. }| match kind {
        FaultKind::Conversion { position } => format!("{kind}: see character {}", position + 1),
        _ => kind.to_string(),
    })
}

/// The type of a number, or of each part of a complex one, and the number of parts.
fn number_type(symbol: &Symbol) -> Option<(NumberType, usize)> {
    let base = if symbol.decimal { Base::Decimal } else { Base::Binary };
    let precision = symbol.size.constant()?.clamp(1, base.most_fixed().into()) as i32;
    let (ty, complex) = match symbol.data_type {
        DataType::Fixed { complex, .. } => {
            (NumberType::Fixed(FixedType { base, precision, scale: symbol.scale.into() }), complex)
        }
        DataType::Float { complex, format, .. } => {
            (NumberType::Float(FloatType { base, precision, format }), complex)
        }
        _ => return None,
    };
    Some((ty, 1 + usize::from(complex)))
}

fn packed_type(symbol: &Symbol) -> Option<Packed> {
    let DataType::Packed { unsigned } = symbol.data_type else { return None };
    let precision = symbol.size.constant()?.clamp(1, Base::Binary.most_fixed().into()) as i32;
    Some(Packed { ty: FixedType::binary(precision, symbol.scale.into()), unsigned })
}

/// The kind of a string or a picture, and whether it is VARYING.
pub fn string_type(symbol: &Symbol) -> Option<(StringKind, bool)> {
    match symbol.data_type {
        DataType::Character { varying } => Some((StringKind::Character, varying)),
        DataType::Bit { varying } => Some((StringKind::Bit, varying)),
        DataType::Picture(_) => Some((StringKind::Character, false)),
        _ => None,
    }
}

/// The most bits that a single value takes.
pub fn bits_of(symbol: &Symbol, size: i64) -> i64 {
    match (string_type(symbol), number_type(symbol)) {
        (Some((kind, varying)), _) => {
            size.clamp(0, LONGEST_STRING) * kind.width() + WORD * i64::from(varying)
        }
        (_, Some((ty, parts))) => WORD * i64::from(ty.words()) * parts as i64,
        _ if let Some(packed) = packed_type(symbol) => packed.bits().into(),
        _ if matches!(symbol.data_type, DataType::Label | DataType::Entry) => {
            stamp::VALUE_WORDS * WORD
        }
        _ => WORD,
    }
}

/// Reads storage field by field. No field crosses the end of a word.
pub struct Bits<'m> {
    pub machine: &'m Machine,
    pub at: i64,
}

fn word_and_shift(at: i64, width: i64) -> (u32, i64) {
    (u32::try_from(at / WORD).unwrap_or(u32::MAX), (WORD - width - at % WORD).max(0))
}

impl Bits<'_> {
    fn take(&mut self, width: i64) -> Answer<u64> {
        let (address, shift) = word_and_shift(self.at, width);
        let word = self.machine.read(address).map_err(|_| "lies outside memory")?;
        self.at += width;
        Ok(word.bits() >> shift & ((1 << width) - 1))
    }

    pub fn units(&mut self, kind: StringKind, length: i64) -> Answer<Vec<u16>> {
        (0..length.min(LONGEST_STRING))
            .map(|_| self.take(kind.width()).map(|unit| unit as u16))
            .collect()
    }

    /// Reads a value of the symbol's type. An error is the end of a sentence about the variable.
    pub fn datum(&mut self, symbol: &Symbol, size: i64) -> Answer<Datum> {
        if let Some(packed) = packed_type(symbol) {
            return Ok(packed.value(&self.units(StringKind::Bit, packed.bits().into())?).into());
        }
        let Some((kind, varying)) = string_type(symbol) else {
            let words =
                (0..bits_of(symbol, size) / WORD).map(|_| self.take(WORD).map(Word::from_bits));
            return Datum::from_words(symbol, &words.collect::<Answer<Vec<_>>>()?);
        };
        let length = if varying { Word::from_bits(self.take(WORD)?).to_i64() } else { size.max(0) };
        if !(0..=size.max(0)).contains(&length) {
            return Err(format!("has the impossible length {length}"));
        }
        let units = self.units(kind, length)?;
        Ok(match &symbol.data_type {
            DataType::Picture(picture) => Datum::Picture(picture.clone(), units),
            _ => Datum::Value(Value::String(kind, units)),
        })
    }
}

/// Stores fields one after another from a bit address.
pub fn store(machine: &mut Machine, mut at: i64, fields: &[Field]) -> Answer {
    for &(width, value) in fields {
        let (address, shift) = word_and_shift(at, width);
        let kept = machine.read(address).map_err(|_| "lies outside memory")?.bits()
            & !(((1 << width) - 1) << shift);
        machine
            .write(address, Word::from_bits(kept | value << shift))
            .map_err(|_| "is a constant")?;
        at += width;
    }
    Ok(())
}

pub fn word_fields(words: impl IntoIterator<Item = Word>) -> Vec<Field> {
    words.into_iter().map(|word| (WORD, word.bits())).collect()
}

impl Cell {
    pub fn load(self, image: &Image, machine: &Machine) -> Answer<Datum> {
        Bits { machine, at: self.start }
            .datum(image.symbol(self.name), self.size)
            .map(|datum| datum.typed(image, self.name))
    }

    /// Whether it still holds what `--checks all` fills new storage with.
    pub fn is_unset(self, image: &Image, machine: &Machine) -> bool {
        let mut words = self.words(image);
        match string_type(image.symbol(self.name)) {
            Some((_, true)) => words.end = words.start + 1,
            Some((StringKind::Bit, false)) => return false,
            _ => {}
        }
        !words.is_empty() && words.all(|address| machine.read(address) == Ok(UNSET))
    }

    pub fn words(self, image: &Image) -> Range<u32> {
        let end = self.start + bits_of(image.symbol(self.name), self.size);
        (self.start / WORD) as u32..((end + WORD - 1) / WORD) as u32
    }
}

impl From<Number> for Datum {
    fn from(number: Number) -> Self {
        Self::Value(Value::Number(number))
    }
}

impl From<bool> for Datum {
    fn from(truth: bool) -> Self {
        Self::Value(Value::String(StringKind::Bit, vec![truth.into()]))
    }
}

impl Datum {
    pub fn integer(value: i64) -> Self {
        Number::Fixed(value.into(), FixedType::binary(31, 0)).into()
    }

    /// A value that is not a string, from at least as many words as it takes.
    pub fn from_words(symbol: &Symbol, words: &[Word]) -> Answer<Self> {
        if let Some((ty, parts)) = number_type(symbol) {
            let part = |index: usize| {
                Number::from_words(ty, &words[index * ty.words() as usize..][..ty.words() as usize])
            };
            return Ok(Self::Value(if parts == 1 {
                Value::Number(part(0))
            } else {
                Value::Complex([part(0), part(1)])
            }));
        }
        Ok(match symbol.data_type {
            DataType::Pointer => Self::Pointer(words[0]),
            DataType::Offset => Self::Offset(words[0]),
            DataType::File => Self::File(words[0]),
            DataType::Area => Self::Area(words[0].to_i64()),
            DataType::Label => Self::Label([words[0], words[1], words[2]]),
            DataType::Entry => Self::Entry([words[0], words[1], words[2]]),
            _ => return Err("is not data".into()),
        })
    }

    /// Gives a number the ordinal type that `name` has, if it has one.
    pub fn typed(self, image: &Image, name: Name) -> Self {
        match (self, image.ordinal_type(name)) {
            (Self::Value(Value::Number(number)), Some(ty)) => Self::Ordinal(number, ty.to_owned()),
            (datum, _) => datum,
        }
    }

    pub fn noun(&self) -> &'static str {
        match self {
            Self::Value(Value::String(..)) => "a string",
            Self::Value(_) => "a number",
            Self::Ordinal(..) => "an ordinal",
            Self::Picture(..) => "a picture",
            Self::Pointer(_) => "a pointer",
            Self::Offset(_) => "an offset",
            Self::Label(_) => "a label",
            Self::Entry(_) => "an entry",
            Self::File(_) => "a file",
            Self::Area(_) => "an area",
            Self::Aggregate(_) => "an array or a structure",
        }
    }

    /// The value for any use but as characters: a numeric picture then gives its number.
    pub fn value(&self) -> Answer<Value> {
        match self {
            Self::Value(value) => Ok(value.clone()),
            Self::Ordinal(number, _) => Ok(Value::Number(*number)),
            Self::Picture(text, units) => match Picture::parse(text)? {
                picture if picture.number_type().is_some() => settled(picture.value(units, CHECKS)),
                _ => Ok(Value::String(StringKind::Character, units.clone())),
            },
            other => Err(format!("expected a number or a string, found {}", other.noun())),
        }
    }

    pub fn units(&self, kind: StringKind) -> Answer<Vec<u16>> {
        match (self, kind) {
            (Self::Picture(_, units), StringKind::Character) => Ok(units.clone()),
            _ => settled(self.value()?.to_units(kind, CHECKS)),
        }
    }

    pub fn to_integer(&self) -> Answer<i64> {
        let whole = self.value()?.to_number(NumberType::Fixed(FixedType::binary(35, 0)), CHECKS);
        Ok(settled(whole)?.to_integer().unwrap_or_default())
    }

    /// Converts, as an assignment does, to what storage of the symbol's type holds.
    pub fn fields(&self, symbol: &Symbol, size: i64) -> Answer<Vec<Field>> {
        if let Some((ty, parts)) = number_type(symbol) {
            let value = self.value()?;
            let both = [value.to_number(ty, CHECKS), value.to_imaginary_part(ty, CHECKS)];
            let numbers = both.into_iter().take(parts).map(settled).collect::<Answer<Vec<_>>>()?;
            return Ok(word_fields(numbers.into_iter().flat_map(Number::words)));
        } else if let Some(packed) = packed_type(symbol) {
            return match settled(self.value()?.to_number(NumberType::Fixed(packed.ty), CHECKS))? {
                Number::Fixed(value, _) if value >= 0 || !packed.unsigned => {
                    Ok(packed.pattern(value).map(|bit| (1, bit)).collect())
                }
                _ => Err("a negative value does not fit an UNSIGNED variable".into()),
            };
        } else if let Some((kind, varying)) = string_type(symbol) {
            let mut units = match &symbol.data_type {
                DataType::Picture(text) => self.edited(&Picture::parse(text)?)?,
                _ => self.units(kind)?,
            };
            let most = size.clamp(0, LONGEST_STRING) as usize;
            units.resize(if varying { units.len().min(most) } else { most }, kind.padding());
            let length = varying.then_some((WORD, units.len() as u64));
            return Ok(length
                .into_iter()
                .chain(units.iter().map(|&unit| (kind.width(), unit.into())))
                .collect());
        }
        Ok(match (self, &symbol.data_type) {
            (Self::Pointer(word), DataType::Pointer)
            | (Self::Offset(word), DataType::Offset)
            | (Self::File(word), DataType::File) => word_fields([*word]),
            (Self::Pointer(word), DataType::Offset) if word.to_i64() == NULL => {
                word_fields([Word::ZERO])
            }
            (Self::Label(words), DataType::Label) | (Self::Entry(words), DataType::Entry) => {
                word_fields(*words)
            }
            _ => {
                return Err(format!(
                    "{} cannot be assigned to {}",
                    self.noun(),
                    symbol.attributes()
                ));
            }
        })
    }

    fn edited(&self, picture: &Picture) -> Answer<Vec<u16>> {
        let value = match picture.number_type() {
            Some(_) => self.value()?,
            None => Value::String(StringKind::Character, self.units(StringKind::Character)?),
        };
        settled(picture.edit(&value, CHECKS))
    }
}
