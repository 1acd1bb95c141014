//! Arithmetic and conversions, with random types, pictures and conditions.

use fastrand::Rng;

use super::{DATA, Pair, compare, no_input, words};
use crate::executive::units::of_bytes;
use crate::isa::{FloatFormat, Word};
use crate::segment::service::Service;
use crate::value::StringKind::{Bit, Character};
use crate::value::{Base, DataType, Enabled, FixedType, FloatType, Number, NumberType, Picture};
use crate::value::{StringKind, TypeCode, Value};

/// A type as a site has it.
#[derive(Clone)]
pub enum Type {
    Number(NumberType),
    String {
        kind: StringKind,
        varying: bool,
    },
    /// With the address of its text.
    Picture(Picture, i64),
}

pub fn picture(random: &mut Rng) -> Picture {
    loop {
        let mut pick = |choices: &[&'static str]| choices[random.usize(..choices.len())];
        let parts = [
            pick(&["", "", "", "", "S", "-", "+", "$", "T", "R"]),
            pick(&["", "", "", "", "", "Z", "ZZ,ZZZ", "***,*", "$$,$$", "---", "SS", "(14)Z"]),
            pick(&["", "9", "99", "999", "(5)9", "(8)9", "(13)9", "(17)9", "99/99", "Y9B9"]),
            pick(&["", "", "V99", "V9", "V.99", ".V999", "VZZ", "V$$", "V(9)9"]),
            pick(&["", "", "", "", "S", "-", "T", "I", "R", "CR", "DB", "B"]),
            pick(&["", "", "", "", "", "", "", "", "F(2)", "F(-3)"]),
        ];
        if let Ok(picture) = Picture::parse(&parts.concat()) {
            return picture;
        }
    }
}

/// Text that is mostly a number.
pub fn numeral(random: &mut Rng) -> String {
    let mut digits = |most: usize| -> String {
        let most = if random.u8(..12) == 0 { 22 } else { most };
        (0..random.usize(..=most)).map(|_| random.digit(10)).collect()
    };
    let (whole, fraction) = (digits(6), format!(".{}", digits(3)));
    let mut pick = |choices: &[&str]| choices[random.usize(..choices.len())].to_owned();
    let odd = ["", "", "", "", "", "", "", "", "", "", "", "", "E2", "B", "x", " 1", "\t", "I"];
    [
        pick(&["", " ", "  "]),
        pick(&["", "", "-", "+"]),
        whole,
        pick(&["", &fraction]),
        pick(&odd),
        pick(&["", " "]),
    ]
    .concat()
}

impl Pair<'_> {
    fn fixed_type(&mut self, base: Base) -> FixedType {
        let precision = self.random.i32(1..=base.most_fixed());
        let scale = match self.random.u8(..10) {
            0 => self.random.i32(-40..40),
            1..5 => 0,
            _ => self.random.i32(0..=precision.min(10)),
        };
        FixedType { base, precision, scale }
    }

    fn base(&mut self) -> Base {
        self.pick(&[Base::Decimal, Base::Decimal, Base::Binary])
    }

    pub fn number_type(&mut self) -> NumberType {
        let base = self.base();
        if self.random.u8(..8) > 0 {
            return NumberType::Fixed(self.fixed_type(base));
        }
        // This is the code of FLOAT DECIMAL(6) or FLOAT BINARY(53), in one format or the other.
        let code = self.pick(&[6 << 4 | 3, 53 << 4 | 2]) | self.pick(&[0, 2 << 11]);
        let Some(TypeCode { data_type: DataType::Number(of), .. }) = TypeCode::decode(code) else {
            unreachable!()
        };
        of
    }

    pub fn any_type(&mut self) -> Type {
        match self.random.u8(..10) {
            0..4 => Type::Number(self.number_type()),
            4..7 => {
                let picture = picture(&mut self.random);
                let address = self.constant(&picture.words());
                Type::Picture(picture, address)
            }
            7..9 => Type::String { kind: Character, varying: self.random.bool() },
            _ => Type::String { kind: Bit, varying: false },
        }
    }

    pub fn code(&mut self, of: &Type) -> Word {
        let data_type = match *of {
            Type::Number(of) => DataType::Number(of),
            Type::String { kind, varying } => DataType::String { kind, varying },
            Type::Picture(..) => DataType::Picture,
        };
        let (default, lax) = (Enabled::DEFAULT, Enabled::DEFAULT.with(Enabled::CONVERSION, false));
        let enabled =
            self.pick(&[default, default, Enabled::ALL, lax.with(Enabled::FIXED_OVERFLOW, false)]);
        Word::from_i64(TypeCode { data_type, enabled }.encode())
    }

    /// A value of any magnitude, which is often at a boundary.
    fn number(&mut self, of: NumberType) -> Number {
        let NumberType::Fixed(of) = of else {
            let exact = self.number(NumberType::Fixed(FixedType::decimal(9, 3)));
            return exact.convert(of, Enabled::DEFAULT).unwrap();
        };
        let digits = self.random.u32(..=of.precision as u32).min(self.pick(&[5, 99]));
        let limit = of.base.radix().pow(digits);
        let size = match self.random.u8(..8) {
            0 => limit - 1,
            1 => limit / 2,
            2 => limit / of.base.radix(),
            _ => self.random.i128(0..limit),
        };
        Number::Fixed(if self.random.u8(..3) == 0 { -size } else { size }, of)
    }

    /// The characters of a value in a picture. Now and then one of them is wrong.
    pub fn pictured(&mut self, picture: &Picture) -> Vec<u16> {
        let value = Value::Number(self.number(picture.number_type().unwrap()));
        let mut text = picture.edit(&value, Enabled::DEFAULT).unwrap();
        if self.random.u8(..6) == 0 {
            let at = self.random.usize(..text.len());
            text[at] = self.pick(&[32, 42, 43, 45, 47, 48, 57, 58, 65, 74, 125, 256 + 49, 511]);
        }
        text
    }

    /// The arguments that follow a datum's code.
    pub fn datum(&mut self, of: &Type) -> Vec<Word> {
        let skipped = self.random.usize(..8);
        match of {
            &Type::Number(of) => self.number(of).words().collect(),
            Type::String { kind: Bit, .. } => {
                let bits = Vec::from_iter((0..self.random.u8(..75)).map(|_| self.random.u16(..2)));
                self.string(Bit, 9 * skipped + 1, &bits)
            }
            Type::String { .. } => {
                let text = numeral(&mut self.random) + self.pick(&["", "", "", "", "", "'s"]);
                self.string(Character, skipped, &of_bytes(text))
            }
            Type::Picture(picture, address) => {
                let text = self.pictured(picture);
                [self.string(Character, skipped, &text), words([*address])].concat()
            }
        }
    }

    /// The arguments that follow a target's code. A string has `length` units.
    pub fn target(&mut self, of: &Type, length: usize) -> Vec<Word> {
        let (word, phase) = (i64::from(DATA) + 24, 9 * self.random.i64(0..4));
        match of {
            Type::Number(_) => words([word]),
            Type::String { varying: true, .. } | Type::String { kind: Bit, .. } => {
                words([36 * word, length as i64])
            }
            Type::String { .. } => words([36 * word + phase, length as i64]),
            Type::Picture(picture, address) => {
                words([36 * word + phase, picture.length() as i64, *address])
            }
        }
    }

    /// Asks often at one site, with `leading` arguments and then a datum of each type.
    fn compute(&mut self, service: Service, leading: &[Word], types: &[Type]) {
        let site = self.site(service);
        let mut codes = Vec::from_iter(types.iter().map(|of| (self.code(of), of.clone())));
        for turn in 0..30 {
            let mut arguments = leading.to_vec();
            if turn == 27 {
                // No compiled site changes its types, but one in assembler may.
                let other = Type::Number(NumberType::Fixed(self.fixed_type(Base::Decimal)));
                codes[self.random.usize(..types.len())] = (self.code(&other), other);
            }
            for (code, of) in &codes {
                arguments.extend([vec![*code], self.datum(of)].concat());
            }
            self.request(site, &arguments);
        }
    }
}

#[test]
fn arithmetic() {
    compare(600, no_input, |pair| {
        let base = pair.base();
        let [result, left, right] =
            [(); 3].map(|()| Type::Number(NumberType::Fixed(pair.fixed_type(base))));
        let (operation, rounding) = (pair.random.i64(0..6), pair.random.i64(0..4));
        let (result, other) = (pair.code(&result), Type::Number(pair.number_type()));
        pair.compute(
            Service::Arithmetic,
            &[Word::from_i64(operation), result],
            &[left.clone(), right],
        );
        pair.compute(
            Service::Round,
            &[Word::from_i64(rounding), result],
            std::slice::from_ref(&other),
        );
        pair.compute(Service::CompareFixed, &[], &[left, other]);
    });
}

#[test]
fn conversions() {
    compare(1000, no_input, |pair| {
        let (result, source) = (Type::Number(pair.number_type()), [pair.any_type()]);
        let result = pair.code(&result);
        pair.compute(Service::Convert, &[result], &source);
        if let [Type::Picture(..)] = source {
            pair.compute(Service::Valid, &[], &source);
        }
        for _ in 0..2 {
            let target = pair.any_type();
            let length = match (&target, &source) {
                (Type::String { kind: Bit, .. }, [Type::Number(of)]) => of.bit_length() as usize,
                _ => pair.random.usize(..40),
            };
            let leading = [vec![pair.code(&target)], pair.target(&target, length)].concat();
            pair.compute(Service::Assign, &leading, &source);
        }
    });
}

#[test]
fn floats() {
    compare(300, no_input, |pair| {
        let (format, base) = (pair.pick(&FloatFormat::ALL), pair.base());
        let float = Type::Number(NumberType::Float(FloatType::new(base, 16, format)));
        let fixed = Type::Number(NumberType::Fixed(pair.fixed_type(base)));
        let (float, fixed) = (pair.code(&float), pair.code(&fixed));
        let [rounding, function] = [4, 27].map(|count| Word::from_i64(pair.random.i64(0..count)));
        for (service, leading) in [
            (Service::Convert, &[fixed, float][..]),
            (Service::Round, &[rounding, float, float]),
            (Service::Math, &[function]),
        ] {
            let site = pair.site(service);
            for _ in 0..30 {
                // A few units in the last place from a multiple of a small power of two, or of 0.01.
                let size = pair.random.u128(..1 << 50) >> pair.random.u32(..50) << 70;
                let size = size / pair.pick(&[1, 1, 2, 100]);
                let units = pair.random.i128(-12..=12) * (size >> format.fraction_bits()) as i128;
                let size = size.saturating_add_signed(units);
                let x = format.pack(pair.random.bool(), size, pair.pick(&[-70, -70, -74])).unwrap();
                pair.request(site, &[leading, &x.words(), &x.words()].concat());
            }
        }
    });
}
