//! The services for conversion and arithmetic.

use super::condition::Raised;
use super::datum::{Datum, Pictures, Target};
use super::request::{Request, Served, malformed};
use crate::isa::Float;
use crate::value::{
    Base, Bitwise, Enabled, FaultKind, FloatType, MathFunction, Number, NumberType, Operation,
    Rounding, StringKind, Value,
};

pub fn convert(request: &mut Request, pictures: &mut Pictures) -> Served {
    let (to, enabled) = request.number_type()?;
    let datum = Datum { enabled, ..Datum::take(request, pictures)? };
    let number = datum.to_number(request, to)?;
    request.give(number.words());
    Ok(())
}

pub fn assign(request: &mut Request, pictures: &mut Pictures) -> Served {
    let (target, datum) = (Target::take(request, pictures)?, Datum::take(request, pictures)?);
    target.assign(request, datum)
}

pub fn arithmetic(request: &mut Request) -> Served {
    let (operation, (to, enabled)) =
        (request.choice(Operation::from_number)?, request.number_type()?);
    let (left, right) = (request.number()?, request.number()?);
    let result = request.settle(operation.apply(left, right, to, enabled), |kind| {
        let work = match operation {
            Operation::Add => format!("{left} + {right}"),
            Operation::Subtract => format!("{left} - {right}"),
            Operation::Multiply => format!("{left} * {right}"),
            Operation::Divide => format!("{left} / {right}"),
            Operation::Mod => format!("MOD({left}, {right})"),
            Operation::Rem => format!("REM({left}, {right})"),
        };
        match kind {
            FaultKind::FixedOverflow => Raised::of(kind, format!("{work} does not fit {to}")),
            _ => Raised::of(kind, format!("{work}: {kind}")),
        }
    })?;
    request.give(result.words());
    Ok(())
}

pub fn compare(request: &mut Request) -> Served {
    let order = request.number()?.compare(request.number()?);
    request.give_integer(order as i64)
}

pub fn round(request: &mut Request) -> Served {
    let (rounding, (to, enabled)) =
        (request.choice(Rounding::from_number)?, request.number_type()?);
    let number = request.number()?;
    let raise = |kind| Raised::of(kind, format!("{number}, rounded, does not fit {to}"));
    let result = request.settle(number.round(rounding, to, enabled), raise)?;
    request.give(result.words());
    Ok(())
}

pub fn math(request: &mut Request) -> Served {
    let function = request.choice(MathFunction::from_number)?;
    let (format, x) = (request.machine.float_format(), request.float());
    let y = if function.arguments() == 2 { request.float() } else { Float::ZERO };
    let result = request.settle(function.apply(format, x, y, Enabled::DEFAULT), |kind| {
        let [x, y] =
            [x, y].map(|value| Number::Float(value, FloatType::new(Base::Decimal, 6, format)));
        let name = format!("{function:?}").to_uppercase();
        let work = match function {
            MathFunction::Power => format!("{x} ** {y}"),
            MathFunction::RoundPlaces => format!("ROUND({x}, {y})"),
            MathFunction::Atan2 | MathFunction::Atan2D => {
                format!("{}({x}, {y})", name.replace('2', ""))
            }
            _ => format!("{name}({x})"),
        };
        Raised::of(kind, format!("{work}: {kind}"))
    })?;
    request.give(result.words());
    Ok(())
}

pub fn bitwise(request: &mut Request) -> Served {
    let (operation, (to, _)) = (request.choice(Bitwise::from_number)?, request.number_type()?);
    let (NumberType::Fixed(to), Number::Fixed(left, _), Number::Fixed(right, _)) =
        (to, request.number()?, request.number()?)
    else {
        return Err(malformed());
    };
    request.give(operation.apply(left, right, to).words());
    Ok(())
}

pub fn valid(request: &mut Request, pictures: &mut Pictures) -> Served {
    request.word();
    let (span, picture) = pictures.argument(request)?;
    let is_valid = picture.value(&span.to_vec(request.machine)?, Enabled::DEFAULT).is_ok();
    request.give_integer(is_valid.into())
}

/// An integer is shown in two's complement, and a character as the host's byte.
pub fn hexadecimal(request: &mut Request, pictures: &mut Pictures) -> Served {
    let target = request.string(StringKind::Character)?;
    let nibbles: Vec<u16> = match Datum::take(request, pictures)?.value {
        Value::Number(Number::Fixed(value, _)) => {
            (0..target.length.min(32)).rev().map(|at| (value >> (4 * at)) as u16).collect()
        }
        Value::String(StringKind::Character, text) => {
            text.iter().flat_map(|unit| [unit >> 4, *unit]).collect()
        }
        Value::String(StringKind::Bit, bits) => bits
            .chunks(4)
            .map(|four| four.iter().fold(0, |all, bit| all << 1 | bit) << (4 - four.len()))
            .collect(),
        _ => return Err(malformed()),
    };
    let digits = nibbles.iter().map(|nibble| b"0123456789ABCDEF"[usize::from(nibble & 15)].into());
    target.write(request.machine, &digits.collect::<Vec<_>>())
}
