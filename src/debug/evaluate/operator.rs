//! PL/I's operators, by the rules of precision and conversion that the compiler follows.

use std::cmp::Ordering;

use crate::debug::Answer;
use crate::debug::datum::{CHECKS, Datum, settled};
use crate::isa::{Float, FloatFormat};
use crate::segment::convention::NULL;
use crate::syntax::{Dialect, InfixOp, PrefixOp};
use crate::value::{
    FixedType, FloatType, MathFunction, Number, NumberType, Operation, StringKind, Value,
};

/// Applies `work` to single operands, or element by element if any is an aggregate.
pub fn elementwise(operands: &[Datum], work: &dyn Fn(&[Datum]) -> Answer<Datum>) -> Answer<Datum> {
    let lengths = operands
        .iter()
        .filter_map(|it| if let Datum::Aggregate(all) = it { Some(all.len()) } else { None });
    let Some(length) = lengths.clone().max() else { return work(operands) };
    if lengths.min() != Some(length) {
        return Err("the operands have different numbers of elements".into());
    }
    let element = |operand: &Datum, index: usize| {
        if let Datum::Aggregate(all) = operand { all[index].clone() } else { operand.clone() }
    };
    let results = (0..length)
        .map(|index| work(&Vec::from_iter(operands.iter().map(|it| element(it, index)))));
    results.collect::<Answer<_>>().map(Datum::Aggregate)
}

/// The real part, and the imaginary if there is one.
fn parts(datum: &Datum) -> Answer<(Number, Option<Number>)> {
    let value = datum.value()?;
    let ty = match value {
        Value::Number(number) => return Ok((number, None)),
        Value::Complex([real, imaginary]) => return Ok((real, Some(imaginary))),
        Value::String(StringKind::Character, _) => FixedType::FROM_CHARACTERS,
        Value::String(StringKind::Bit, _) => FixedType::FROM_BITS,
    };
    Ok((settled(value.to_number(NumberType::Fixed(ty), CHECKS))?, None))
}

pub fn real(datum: &Datum) -> Answer<Number> {
    match parts(datum)? {
        (number, None) => Ok(number),
        _ => Err("expected a real number, found a complex one".into()),
    }
}

pub fn convert(number: Number, to: NumberType) -> Answer<Number> {
    settled(number.convert(to, CHECKS))
}

/// Both operands in their common base and scale, and the type that `rule` gives a FIXED result.
pub fn common(
    left: Number,
    right: Number,
    rule: fn(FixedType, FixedType, Dialect) -> FixedType,
) -> Answer<([Number; 2], NumberType)> {
    let base = left.number_type().base().common(right.number_type().base());
    let (types, result) = match (left.number_type(), right.number_type()) {
        (NumberType::Fixed(a), NumberType::Fixed(b)) => {
            let [a, b] = [a, b].map(|it| it.in_base(base));
            ([a, b].map(NumberType::Fixed), NumberType::Fixed(rule(a, b, Dialect::Ibm)))
        }
        (a, b) => {
            // A floating picture's value has the 1108's format in any program.
            let is_ieee = [a, b].iter().any(|it| it.float_format() == Some(FloatFormat::Ieee));
            let format = if is_ieee { FloatFormat::Ieee } else { FloatFormat::Univac };
            let ty = NumberType::Float(a.common_float(b, format));
            ([ty; 2], ty)
        }
    };
    // A value may have outgrown its precision, and compiled code goes on with it as it is.
    let operand = |number: Number, ty| {
        if number.number_type() == ty { Ok(number) } else { convert(number, ty) }
    };
    Ok(([operand(left, types[0])?, operand(right, types[1])?], result))
}

pub fn arithmetic(operation: Operation, left: Number, right: Number) -> Answer<Number> {
    let rule = match operation {
        Operation::Add | Operation::Subtract => FixedType::sum,
        Operation::Multiply => FixedType::product,
        Operation::Divide => FixedType::quotient,
        Operation::Mod | Operation::Rem => FixedType::remainder,
    };
    let ([left, right], result) = common(left, right, rule)?;
    settled(operation.apply(left, right, result, CHECKS))
}

fn complex_arithmetic(
    operation: Operation,
    [a, b]: [Number; 2],
    [c, d]: [Number; 2],
) -> Answer<[Number; 2]> {
    use Operation::{Add, Divide, Multiply, Subtract};
    let cross = |how, [w, x, y, z]: [Number; 4]| {
        arithmetic(how, arithmetic(Multiply, w, x)?, arithmetic(Multiply, y, z)?)
    };
    Ok(match operation {
        Multiply => [cross(Subtract, [a, c, b, d])?, cross(Add, [a, d, b, c])?],
        Divide => {
            let norm = cross(Add, [c, c, d, d])?;
            [
                arithmetic(Divide, cross(Add, [a, c, b, d])?, norm)?,
                arithmetic(Divide, cross(Subtract, [b, c, a, d])?, norm)?,
            ]
        }
        _ => [arithmetic(operation, a, c)?, arithmetic(operation, b, d)?],
    })
}

fn both_parts((real, imaginary): (Number, Option<Number>)) -> [Number; 2] {
    [real, imaginary.unwrap_or(Number::zero(real.number_type()))]
}

/// A mathematical function of one or two numbers.
pub fn math(function: MathFunction, x: Number, y: Number, format: FloatFormat) -> Answer<Number> {
    let ty: FloatType = x.number_type().common_float(y.number_type(), format);
    let float = |number| {
        convert(number, NumberType::Float(ty))
            .map(|it| if let Number::Float(value, _) = it { value } else { Float::ZERO })
    };
    Ok(Number::Float(settled(function.apply(format, float(x)?, float(y)?, CHECKS))?, ty))
}

/// FIXED stays so under a constant exponent, if the result has few enough digits.
pub fn constant_power(base: &Datum, exponent: &Datum, format: FloatFormat) -> Answer<Datum> {
    if let (
        number @ Number::Fixed(_, ty),
        Number::Fixed(count @ ..=100, FixedType { scale: 0, .. }),
    ) = (real(base)?, real(exponent)?)
        && let Some(result) = ty.power(count as i32, Dialect::Ibm)
    {
        let product = (1..count)
            .try_fold(number, |product, _| arithmetic(Operation::Multiply, product, number))?;
        return convert(product, NumberType::Fixed(result)).map(Datum::from);
    }
    infix(InfixOp::Power, base, exponent, format)
}

/// BIT if every operand is, and otherwise CHARACTER.
pub fn string_kind(operands: &[&Datum]) -> StringKind {
    let is_bit = |it: &&Datum| matches!(it, Datum::Value(Value::String(StringKind::Bit, _)));
    if operands.iter().all(is_bit) { StringKind::Bit } else { StringKind::Character }
}

/// Two strings, the shorter padded.
fn padded(kind: StringKind, left: &Datum, right: &Datum) -> Answer<[Vec<u16>; 2]> {
    let mut both = [left.units(kind)?, right.units(kind)?];
    let length = both[0].len().max(both[1].len());
    both.iter_mut().for_each(|units| units.resize(length, kind.padding()));
    Ok(both)
}

pub fn compare_numbers(left: Number, right: Number) -> Answer<Ordering> {
    if let (Number::Fixed(..), Number::Fixed(..)) = (left, right) {
        return Ok(left.compare(right));
    }
    common(left, right, FixedType::union).map(|([left, right], _)| left.compare(right))
}

/// `Err` within the answer is for values that are equal or not, but have no order.
fn compare(left: &Datum, right: &Datum) -> Answer<Result<Ordering, bool>> {
    if !matches!(left, Datum::Value(_) | Datum::Ordinal(..) | Datum::Picture(..)) {
        return match (left, right) {
            (Datum::Offset(offset), Datum::Pointer(pointer)) => {
                Ok(Err(offset.is_zero() && pointer.to_i64() == NULL))
            }
            // A constant that the debugger names has no stamp.
            (Datum::Label(one), Datum::Label(other)) | (Datum::Entry(one), Datum::Entry(other)) => {
                Ok(Err(one[..2] == other[..2]))
            }
            _ if left.noun() != right.noun() => {
                Err(format!("{} cannot be compared with {}", left.noun(), right.noun()))
            }
            _ => Ok(Err(left == right)),
        };
    } else if let (Value::String(..), Value::String(..)) = (left.value()?, right.value()?) {
        return padded(string_kind(&[left, right]), left, right)
            .map(|[left, right]| Ok(left.cmp(&right)));
    }
    Ok(match (parts(left)?, parts(right)?) {
        ((left, None), (right, None)) => Ok(compare_numbers(left, right)?),
        (left, right) => {
            let ([a, b], [c, d]) = (both_parts(left), both_parts(right));
            Err(compare_numbers(a, c)?.is_eq() && compare_numbers(b, d)?.is_eq())
        }
    })
}

pub fn infix(operator: InfixOp, left: &Datum, right: &Datum, format: FloatFormat) -> Answer<Datum> {
    let string = |kind, units| Ok(Datum::Value(Value::String(kind, units)));
    let bitwise = |rule: fn(u16, u16) -> u16| {
        let [left, right] = padded(StringKind::Bit, left, right)?;
        string(StringKind::Bit, left.into_iter().zip(right).map(|(a, b)| rule(a, b)).collect())
    };
    let calculate = |operation| match (parts(left)?, parts(right)?) {
        ((left, None), (right, None)) => arithmetic(operation, left, right).map(Datum::from),
        (left, right) => Ok(Datum::Value(Value::Complex(complex_arithmetic(
            operation,
            both_parts(left),
            both_parts(right),
        )?))),
    };
    let test = |holds: fn(Ordering) -> bool| match (compare(left, right)?, operator) {
        (Ok(order), _) => Ok(holds(order).into()),
        (Err(is_equal), InfixOp::Equal | InfixOp::NotEqual) => {
            Ok((is_equal == (operator == InfixOp::Equal)).into())
        }
        (Err(_), _) => Err("these values can be compared only by = and ^=".to_owned()),
    };
    match operator {
        InfixOp::Add => calculate(Operation::Add),
        InfixOp::Subtract => calculate(Operation::Subtract),
        InfixOp::Multiply => calculate(Operation::Multiply),
        InfixOp::Divide => calculate(Operation::Divide),
        InfixOp::Power => {
            math(MathFunction::Power, real(left)?, real(right)?, format).map(Datum::from)
        }
        InfixOp::Concatenate => {
            let kind = string_kind(&[left, right]);
            string(kind, [left.units(kind)?, right.units(kind)?].concat())
        }
        InfixOp::And => bitwise(|a, b| a & b),
        InfixOp::Or => bitwise(|a, b| a | b),
        InfixOp::ExclusiveOr => bitwise(|a, b| a ^ b),
        InfixOp::Equal => test(Ordering::is_eq),
        InfixOp::NotEqual => test(Ordering::is_ne),
        InfixOp::Less => test(Ordering::is_lt),
        InfixOp::LessOrEqual => test(Ordering::is_le),
        InfixOp::Greater => test(Ordering::is_gt),
        InfixOp::GreaterOrEqual => test(Ordering::is_ge),
    }
}

pub fn prefix(operator: PrefixOp, operand: &Datum) -> Answer<Datum> {
    elementwise(std::slice::from_ref(operand), &|operands| {
        let signed =
            |number: Number| if operator == PrefixOp::Minus { number.negate() } else { number };
        Ok(Datum::Value(match operator {
            PrefixOp::Not => Value::String(
                StringKind::Bit,
                operands[0].units(StringKind::Bit)?.iter().map(|bit| bit ^ 1).collect(),
            ),
            _ => match parts(&operands[0])? {
                (real, None) => Value::Number(signed(real)),
                (real, Some(imaginary)) => Value::Complex([real, imaginary].map(signed)),
            },
        }))
    })
}
