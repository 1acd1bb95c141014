//! The mathematical functions, of which the commonest have a routine each, and the rounding of floats.

use super::arithmetic::{self, Fixed};
use super::fixed::Limit;
use super::operand::Code;
use super::{Site, arguments, conversion, in_line, require, results, routine, unspecialized};
use crate::executive::convert;
use crate::executive::request::Request;
use crate::isa::{FloatFormat, Word};
use crate::machine::{Machine, Routine};
use crate::value::{DataType, MathFunction, NumberType, Rounding, short_whole};

pub fn function(site: &mut Site) -> Option<Routine> {
    macro_rules! routines {
        ($($function:ident)+) => {
            match (MathFunction::from_number(site.word().to_i64())?, site.machine.float_format()) {
                $((MathFunction::$function, FloatFormat::Univac) => {
                    routine(|machine| apply(machine, MathFunction::$function, FloatFormat::Univac))
                }
                (MathFunction::$function, FloatFormat::Ieee) => {
                    routine(|machine| apply(machine, MathFunction::$function, FloatFormat::Ieee))
                })+
                _ => unspecialized(convert::math),
            }
        };
    }
    routines!(Sqrt Exp Log Sin Cos Power)
}

#[inline(always)]
fn apply(machine: &mut Machine, function: MathFunction, format: FloatFormat) -> Option<()> {
    let &[number, x_high, x_low, y_high, y_low, ..] = arguments(machine)?;
    if number == Word::from_natural(function as u64)
        && let Some(result) = function.apply_quickly(format, [x_high, x_low], [y_high, y_low])
    {
        return results(machine).map(|results| results[..2].copy_from_slice(&result));
    }
    in_line(machine, convert::math)
}

/// The code of a FLOAT datum or result, and its format.
fn plan_float(site: &mut Site) -> Option<(Code, FloatFormat)> {
    match Code::plan(site)? {
        (code, DataType::Number(NumberType::Float(float))) => Some((code, float.format)),
        _ => None,
    }
}

/// CONVERT, which has forms for other types in `conversion`.
pub fn convert(site: &mut Site) -> Option<Routine> {
    float_to_fixed(site).or_else(|| {
        site.taken = 0;
        conversion::convert(site)
    })
}

/// ROUND, which has a form for FIXED in `arithmetic`.
pub fn round(site: &mut Site) -> Option<Routine> {
    round_float(site).or_else(|| {
        site.taken = 0;
        arithmetic::round(site)
    })
}

fn float_to_fixed(site: &mut Site) -> Option<Routine> {
    let (result, (datum, format)) = (Fixed::plan_result(site)?, plan_float(site)?);
    let factor = (result.of.base.radix() as i64).checked_pow(result.of.scale.try_into().ok()?)?;
    let limit = Limit::<i128>::of_target(result.of, result.code.enabled);
    let cut = move |machine: &mut Machine| {
        let &[high, low, _] = datum.check(machine)?;
        let whole = short_whole(format, [high, low], factor, Rounding::Trunc)?;
        result.give(machine, limit.fit(whole.into())?)
    };
    let general = |request: &mut Request| convert::convert(request, &mut Default::default());
    routine(move |machine| cut(machine).or_else(|| in_line(machine, general)))
}

/// FLOOR, CEIL or TRUNC of a float.
fn round_float(site: &mut Site) -> Option<Routine> {
    let (number, (result, own), (datum, format)) =
        (site.word(), plan_float(site)?, plan_float(site)?);
    let rounding = Rounding::from_number(number.to_i64()).filter(|_| own == format)?;
    let round = move |machine: &mut Machine| {
        require(arguments(machine)?[0] == number)?;
        let &[high, low, _] = result.check(machine).and(datum.check(machine))?;
        let whole = short_whole(format, [high, low], 1, rounding)?;
        let float = format.pack(whole < 0, whole.unsigned_abs().into(), 0).ok()?;
        results(machine).map(|results| results[..2].copy_from_slice(&float.words()))
    };
    routine(move |machine| round(machine).or_else(|| in_line(machine, convert::round)))
}
