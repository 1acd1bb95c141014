//! The services for conversion and arithmetic.

use super::condition::Raised;
use super::datum::{Datum, Pictures, Target};
use super::request::{Request, Served};
use crate::isa::Float;
use crate::value::{
    Base, Enabled, FaultKind, FloatType, MathFunction, Number, Operation, Rounding,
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
    let x = request.float();
    let y = if function.arguments() == 2 { request.float() } else { Float::ZERO };
    let result = request.settle(function.apply(x, y, Enabled::DEFAULT), |kind| {
        let [x, y] = [x, y]
            .map(|value| Number::Float(value, FloatType { base: Base::Decimal, precision: 6 }));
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
