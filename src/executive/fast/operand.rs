//! The data and the targets of a site, with their type codes and pictures decoded.

use std::rc::Rc;

use super::fixed::{Decimal, Integer, Limit};
use super::slice::{Bits, Characters, WORD};
use super::{Site, arguments, require, zoned};
use crate::executive::datum::store;
use crate::executive::request::address;
use crate::isa::Word;
use crate::machine::Machine;
use crate::value::{Constant, DataType, Enabled, FixedType, Number, NumberType, Rounding};
use crate::value::{StringKind, Template, TypeCode};

/// No longer string is read as a number here.
const LONGEST_NUMBER: usize = 40;

/// A type code, and which argument it is. The words that it describes follow it.
#[derive(Clone, Copy)]
pub struct Code {
    index: usize,
    pub word: Word,
    pub enabled: Enabled,
}

impl Code {
    /// Takes the next argument.
    pub fn plan(site: &mut Site) -> Option<(Self, DataType)> {
        let (index, word) = (site.taken, site.word());
        let TypeCode { data_type, enabled } = TypeCode::decode(word.to_i64())?;
        Some((Self { index, word, enabled }, data_type))
    }

    /// The same code, at an index that the host's compiler can see to be constant.
    #[inline(always)]
    pub fn at(self, index: usize) -> Self {
        debug_assert_eq!(index, self.index);
        Self { index, ..self }
    }

    /// The three arguments after the code, if it is still the same.
    #[inline(always)]
    pub fn check<'m>(&self, machine: &'m Machine) -> Option<&'m [Word; 3]> {
        // No code is a later argument than this, and the mask spares a test.
        let (code, rest) = arguments(machine)?[self.index & 7..].split_first()?;
        require(*code == self.word)?;
        rest.first_chunk()
    }
}

/// A numeric picture, and the address of its text.
#[derive(Clone)]
pub struct Pictured {
    address: Word,
    pub template: Rc<Template>,
}

impl Pictured {
    fn plan(site: &mut Site) -> Option<Self> {
        let [_, _, address] = [(); 3].map(|()| site.word());
        Some(Self { address, template: site.template(address)? })
    }

    #[inline(always)]
    pub fn text(&self, machine: &Machine, words: &[Word; 3]) -> Option<Characters> {
        require(words[2] == self.address)?;
        Characters::new(machine, words[0], words[1])
    }
}

pub enum Form {
    /// A FIXED number that has this many words, and this many decimal places.
    Decimal {
        of: FixedType,
        words: u32,
        scale: i32,
    },
    /// A FLOAT number, or a binary fraction.
    Number(NumberType),
    Picture(Pictured),
    Characters {
        varying: bool,
    },
    Bits,
}

impl Form {
    fn of_number(number: NumberType) -> Self {
        match number {
            NumberType::Fixed(of) if let Some(scale) = Decimal::scale_of(of) => {
                Self::Decimal { of, words: of.words(), scale }
            }
            _ => Self::Number(number),
        }
    }

    #[inline(always)]
    fn number_type(&self) -> Option<NumberType> {
        match *self {
            Self::Decimal { of, .. } => Some(NumberType::Fixed(of)),
            Self::Number(of) => Some(of),
            _ => None,
        }
    }

    /// Passes the arguments after a code. A number has `number_words` of them.
    fn plan(site: &mut Site, of: DataType, number_words: fn(NumberType) -> u32) -> Option<Self> {
        let (form, words) = match of {
            DataType::Number(of) => (Self::of_number(of), number_words(of)),
            DataType::String { kind: StringKind::Character, varying } => {
                (Self::Characters { varying }, 2)
            }
            DataType::String { kind: StringKind::Bit, varying: false } => (Self::Bits, 2),
            DataType::Picture => return Pictured::plan(site).map(Self::Picture),
            DataType::String { .. } | DataType::Complex(_) => return None,
        };
        site.taken += words as usize;
        Some(form)
    }
}

pub struct Source {
    pub code: Code,
    pub form: Form,
}

impl Source {
    pub fn plan(site: &mut Site) -> Option<Self> {
        let (code, of) = Code::plan(site)?;
        Some(Self { code, form: Form::plan(site, of, NumberType::words)? })
    }

    /// The value times `10 ** scale`, rounded to an integer.
    #[inline(always)]
    pub fn scaled(&self, machine: &Machine, scale: i32, rounding: Rounding) -> Option<i64> {
        let given = self.code.check(machine)?;
        let decimal = match &self.form {
            &Form::Decimal { words, scale, .. } if let Some(value) = i64::join(given, words) => {
                Decimal { value, scale }
            }
            Form::Picture(picture) => {
                let (template, text) = (&picture.template, picture.text(machine, given)?);
                let value = zoned::read(template, machine.cells(), text)?;
                Decimal { value, scale: template.number_type.scale }
            }
            Form::Characters { .. } => scan_characters(machine, given)?,
            Form::Bits => read_bits(machine, given)?,
            Form::Decimal { .. } | Form::Number(_) => {
                return self.scaled_long(machine, scale, rounding);
            }
        };
        decimal.scaled(scale, rounding)
    }

    #[inline(never)]
    fn scaled_long(&self, machine: &Machine, scale: i32, rounding: Rounding) -> Option<i64> {
        let to = NumberType::Fixed(FixedType::decimal(18, scale));
        match self.number(machine)?.round(rounding, to, Enabled::ALL) {
            Ok(Number::Fixed(value, _)) => Some(value as i64),
            _ => None,
        }
    }

    #[inline]
    pub fn number(&self, machine: &Machine) -> Option<Number> {
        let of = self.form.number_type()?;
        Some(Number::from_words(of, &self.code.check(machine)?[..of.words() as usize]))
    }

    /// The characters of a string or a picture.
    #[inline(always)]
    pub fn characters(&self, machine: &Machine) -> Option<Characters> {
        let given = self.code.check(machine)?;
        match &self.form {
            Form::Characters { .. } => Characters::new(machine, given[0], given[1]),
            Form::Picture(picture) => picture.text(machine, given),
            _ => None,
        }
    }
}

#[inline(never)]
fn scan_characters(machine: &Machine, &[start, length, _]: &[Word; 3]) -> Option<Decimal> {
    let room = &mut [0; LONGEST_NUMBER + 8];
    Decimal::scan(Characters::new(machine, start, length)?.unpack(machine.cells(), room)?, 0)
}

#[inline(never)]
fn read_bits(machine: &Machine, &[start, length, _]: &[Word; 3]) -> Option<Decimal> {
    let bits = Bits::new(machine, start, length).filter(|bits| bits.length < 64)?;
    let [high, low] = [0, 1].map(|at| u128::from(bits.chunk(machine.cells(), at)));
    Some(Decimal { value: ((high << WORD | low) >> (2 * WORD - bits.length)) as i64, scale: 0 })
}

/// What a picture or a FIXED number can be assigned.
pub struct Capacity {
    limit: Limit<i64>,
    /// Set if losing a minus sign would raise SIZE.
    needs_plus: bool,
}

impl Capacity {
    #[inline(always)]
    pub fn of_picture(template: &Template, enabled: Enabled) -> Self {
        let needs_plus = !template.is_signed && enabled.contains(Enabled::SIZE);
        Self { limit: Limit::of_target(template.number_type, enabled), needs_plus }
    }

    #[inline(always)]
    pub fn fit(&self, value: i64) -> Option<i64> {
        require(!(self.needs_plus & (value < 0)))?;
        self.limit.fit(value)
    }
}

pub struct Target {
    pub code: Code,
    pub form: Form,
    /// For a FIXED number or a picture: its decimal places, and what it can hold.
    fixed: Option<(i32, Capacity)>,
}

impl Target {
    pub fn plan(site: &mut Site) -> Option<Self> {
        let (code, of) = Code::plan(site)?;
        let form = Form::plan(site, of, |_| 1)?;
        let fixed = match &form {
            &Form::Decimal { of, scale, .. } => {
                let limit = Limit::of_target(of, code.enabled);
                Some((scale, Capacity { limit, needs_plus: false }))
            }
            Form::Picture(Pictured { template, .. }) => {
                Some((template.number_type.scale, Capacity::of_picture(template, code.enabled)))
            }
            _ => None,
        };
        Some(Self { code, form, fixed })
    }

    /// The decimal places of a FIXED number or a picture.
    pub fn scale(&self) -> Option<i32> {
        self.fixed.as_ref().map(|(scale, _)| *scale)
    }

    /// Assigns an integer that already has the target's scale.
    #[inline(always)]
    pub fn assign_scaled(&self, machine: &mut Machine, value: i64) -> Option<()> {
        let (given, (_, limit)) = (self.code.check(machine)?, self.fixed.as_ref()?);
        match &self.form {
            Form::Picture(picture) => {
                let text = picture.text(machine, given)?;
                zoned::write(&picture.template, machine, text, limit.fit(value)?)
            }
            &Form::Decimal { words, .. } => {
                let (place, value) = (address(given[0]), limit.fit(value)?);
                value.split(machine.words_mut(place, words as usize).ok()?);
                Some(())
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn assign_decimal(&self, machine: &mut Machine, decimal: Decimal) -> Option<()> {
        if let Form::Number(to) = self.form {
            let number = Number::Fixed(decimal.value.into(), FixedType::decimal(31, decimal.scale));
            let place = address(self.code.check(machine)?[0]);
            return store(machine, place, number.convert(to, self.code.enabled).ok()?).ok();
        }
        self.assign_scaled(machine, decimal.scaled(self.scale()?, Rounding::Trunc)?)
    }

    /// Assigns a long constant, or one with an exponent, to a number.
    #[inline(never)]
    pub fn assign_constant(&self, machine: &mut Machine, constant: Constant) -> Option<()> {
        let number = constant.convert(self.form.number_type()?, self.code.enabled).ok()?;
        store(machine, address(self.code.check(machine)?[0]), number).ok()
    }

    /// Assigns characters to a string as they are, and to anything else as the number they spell.
    #[inline(always)]
    pub fn assign_text(&self, machine: &mut Machine, text: &[u16]) -> Option<()> {
        let Form::Characters { varying } = self.form else {
            return match Decimal::scan(text, 0) {
                Some(decimal) => self.assign_decimal(machine, decimal),
                None => self.assign_constant(machine, Constant::scan(text).ok()?),
            };
        };
        let &[start, length, _] = self.code.check(machine)?;
        let room = Characters::new(machine, start, length)?;
        require(text.len() <= room.length || !self.code.enabled.contains(Enabled::STRING_SIZE))?;
        if varying { room.assign_varying(machine, text) } else { room.assign(machine, text) }
    }
}
