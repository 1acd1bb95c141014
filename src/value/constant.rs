//! Reads arithmetic constants: in source text, in character strings, and in F and E fields.

use super::exact::Exact;
use super::{
    Base, Enabled, FaultKind, FixedType, FloatType, Number, NumberType, Outcome, Rounding,
};
use crate::isa::{FloatFault, FloatFormat};

/// A mantissa takes no more digits once it has reached this; no type can tell.
const MANTISSA_LIMIT: i128 = i128::MAX / 10 - 9;
/// Far beyond every type's range, and small enough to calculate with.
const EXPONENT_LIMIT: i32 = 9999;

/// A constant as it was written, before it has been given a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constant {
    mantissa: i128,
    /// How many digits the mantissa had no room for.
    dropped: i32,
    digits: i32,
    /// How many digits follow the point, if there is one.
    places: Option<i32>,
    exponent: Option<i32>,
    /// The scale suffix, as in `123F+2`.
    factor: i32,
    base: Base,
}

struct Scanner<'a> {
    text: &'a [u16],
    position: usize,
}

impl Scanner<'_> {
    fn peek(&self) -> Option<u8> {
        self.text.get(self.position).map(|&unit| u8::try_from(unit).unwrap_or(0))
    }

    fn take(&mut self, choices: &[u8]) -> Option<u8> {
        let found = self.peek().filter(|next| choices.contains(&next.to_ascii_uppercase()))?;
        self.position += 1;
        Some(found)
    }

    fn digit(&mut self) -> Option<u8> {
        let digit = self.peek().filter(u8::is_ascii_digit)?;
        self.position += 1;
        Some(digit - b'0')
    }

    fn skip_blanks(&mut self) {
        while self.take(b" \t").is_some() {}
    }

    fn sign(&mut self) -> i32 {
        if self.take(b"+-") == Some(b'-') { -1 } else { 1 }
    }

    /// The position to blame: the character reached, or the last if the text ended too soon.
    fn offence(&self) -> usize {
        self.position.min(self.text.len().saturating_sub(1))
    }

    fn exponent(&mut self) -> Result<i32, usize> {
        let sign = self.sign();
        let mut size = i32::from(self.digit().ok_or_else(|| self.offence())?);
        while let Some(digit) = self.digit() {
            size = (size * 10 + i32::from(digit)).min(EXPONENT_LIMIT);
        }
        Ok(sign * size)
    }

    /// `[sign] digits [. digits]`, in this base.
    fn mantissa(&mut self, base: Base) -> Result<Constant, usize> {
        let sign = self.sign();
        let mut constant = Constant { base, digits: 0, ..Constant::ZERO };
        loop {
            if constant.places.is_none() && self.take(b".").is_some() {
                constant.places = Some(0);
            }
            let Some(digit) = self.digit() else { break };
            if i128::from(digit) >= base.radix() {
                return Err(self.position - 1);
            }
            constant.push(digit);
        }
        constant.mantissa *= i128::from(sign);
        if constant.digits == 0 { Err(self.offence()) } else { Ok(constant) }
    }

    fn finish(&mut self, constant: Constant) -> Result<Constant, usize> {
        self.skip_blanks();
        if self.peek().is_some() { Err(self.position) } else { Ok(constant) }
    }

    /// `mantissa [E exponent | F exponent] [B]`
    fn constant(&mut self) -> Result<Constant, usize> {
        let start = self.position;
        let mut constant = self.mantissa(Base::Decimal)?;
        if self.take(b"E").is_some() {
            constant.exponent = Some(self.exponent()?);
        } else if self.take(b"F").is_some() {
            constant.factor = self.exponent()?;
        }
        if self.take(b"B").is_some() {
            let binary = Scanner { text: self.text, position: start }.mantissa(Base::Binary)?;
            constant = Constant { exponent: constant.exponent, factor: constant.factor, ..binary };
        }
        Ok(constant)
    }
}

impl Constant {
    pub const ZERO: Self = Self {
        mantissa: 0,
        dropped: 0,
        digits: 1,
        places: None,
        exponent: None,
        factor: 0,
        base: Base::Decimal,
    };

    /// A few decimal digits, perhaps with a sign and a point, and nothing else: most input.
    #[inline]
    fn scan_plain(text: &[u16]) -> Option<Self> {
        let is = |unit: &u16, byte: u8| *unit == u16::from(byte);
        let negative = is(text.first()?, b'-');
        let (mut size, mut digits, mut point) = (0_i64, 0, None);
        for unit in Some(&text[usize::from(negative)..]).filter(|rest| rest.len() <= 18)? {
            match unit.wrapping_sub(b'0'.into()) {
                digit @ 0..10 => (size, digits) = (size * 10 + i64::from(digit), digits + 1),
                _ if is(unit, b'.') && point.is_none() => point = Some(digits),
                _ => return None,
            }
        }
        let (mantissa, places) = (if negative { -size } else { size }, point.map(|at| digits - at));
        (digits > 0).then_some(Self { mantissa: mantissa.into(), digits, places, ..Self::ZERO })
    }

    /// The real part of a character string.
    #[inline]
    pub fn scan(text: &[u16]) -> Result<Self, usize> {
        Self::scan_plain(text).map_or_else(|| Self::scan_complex(text).map(|[real, _]| real), Ok)
    }

    /// Reads a character string: blanks, a signed constant such as `2`, `3I` or `2+3I`, blanks.
    /// Blanks alone are zero. The error is the position of the offending character.
    pub fn scan_complex(text: &[u16]) -> Result<[Self; 2], usize> {
        let mut scanner = Scanner { text, position: 0 };
        scanner.skip_blanks();
        let first = if scanner.peek().is_some() { scanner.constant()? } else { Self::ZERO };
        let (mut parts, second) = ([first, Self::ZERO], scanner.position);
        if scanner.take(b"I").is_some() {
            parts.reverse();
        } else if matches!(scanner.peek(), Some(b'+' | b'-')) {
            parts[1] =
                scanner.constant().ok().filter(|_| scanner.take(b"I").is_some()).ok_or(second)?;
        }
        scanner.finish(first).map(|_| parts)
    }

    /// Reads an F or E field, whose last `places` digits are the fraction unless it has a point,
    /// and multiplies it by `10 ** scale`. Only an E field may have an exponent, or not be blank.
    pub fn scan_field(text: &[u16], float: bool, places: i32, scale: i32) -> Result<Self, usize> {
        let mut scanner = Scanner { text, position: 0 };
        scanner.skip_blanks();
        if scanner.peek().is_none() && !float {
            return Ok(Self::ZERO);
        }
        let mut constant = scanner.mantissa(Base::Decimal)?;
        constant.places = constant.places.or(Some(places));
        constant.factor = scale;
        if float && (scanner.take(b"E").is_some() || matches!(scanner.peek(), Some(b'+' | b'-'))) {
            constant.exponent = Some(scanner.exponent()?);
        }
        scanner.finish(constant)
    }

    fn push(&mut self, digit: u8) {
        if self.mantissa < MANTISSA_LIMIT {
            self.mantissa = self.mantissa * self.base.radix() + i128::from(digit);
        } else {
            self.dropped += 1;
        }
        self.digits += 1;
        self.places = self.places.map(|places| places + 1);
    }

    fn scale(self) -> i32 {
        self.places.unwrap_or(0) - self.factor
    }

    fn exact(self) -> Exact {
        let places = self.dropped - self.scale() + self.exponent.unwrap_or(0);
        Exact::integer(self.mantissa).shifted(self.base, places)
    }

    /// Converts straight to the target, so that no digit is lost on the way.
    pub fn convert(self, to: NumberType, enabled: Enabled) -> Outcome<Number> {
        match to {
            NumberType::Fixed(to) => {
                to.assigned(self.exact().shifted(to.base, to.scale).round(Rounding::Trunc), enabled)
            }
            NumberType::Float(to) => to.holding(self.exact().to_float(to.format), enabled),
        }
    }

    /// The type that the constant is written in, as far as the machine has it.
    pub fn number_type(self, format: FloatFormat) -> NumberType {
        let base = self.base;
        match self.exponent {
            None if self.digits <= base.most_fixed() => {
                NumberType::Fixed(FixedType { base, precision: self.digits, scale: self.scale() })
            }
            _ => NumberType::Float(FloatType::new(base, self.digits, format)),
        }
    }
}

impl Number {
    /// The value of a constant in a program, of the type it is written in, or what is wrong with it.
    pub fn parse(text: &str, format: FloatFormat) -> Result<Self, String> {
        if let (Ok(whole), Some(b'0'..=b'9')) = (text.parse::<u32>(), text.bytes().next())
            && text.len() <= 10
        {
            return Ok(Self::Fixed(whole.into(), FixedType::decimal(text.len() as i32, 0)));
        }
        let units: Vec<u16> = text.bytes().filter(|&byte| byte != b'_').map(u16::from).collect();
        let constant = Constant::scan(&units).map_err(|_| format!("`{text}` is not a number"))?;
        let (base, most) = (constant.base, constant.base.most_fixed());
        if constant.exponent.is_none() && constant.digits > most {
            let digits = constant.digits;
            return Err(format!("this constant has {digits} digits; FIXED {base} holds {most}"));
        }
        if constant.exponent.is_none() && i8::try_from(constant.scale()).is_err() {
            return Err("the scale of this constant lies outside -128 to 127".to_owned());
        }
        constant.convert(constant.number_type(format), Enabled::ALL).map_err(|fault| {
            let small = fault.kind == FaultKind::from(FloatFault::Underflow);
            format!("this constant is too {} for FLOAT", if small { "small" } else { "large" })
        })
    }
}
