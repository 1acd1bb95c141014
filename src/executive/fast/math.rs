//! The mathematical functions. Each of the commonest has a routine of its own in each format.

use super::{Site, arguments, in_line, results, routine, unspecialized};
use crate::executive::convert;
use crate::isa::{FloatFormat, Word};
use crate::machine::{Machine, Routine};
use crate::value::MathFunction;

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
