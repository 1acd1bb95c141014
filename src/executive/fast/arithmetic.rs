//! FIXED arithmetic, comparison and rounding on numbers of up to three words.

use super::fixed::{self, Limit, Scaling, product, quotient};
use super::operand::Code;
use super::{Site, answer, arguments, in_line, require, results, routine, unspecialized};
use crate::executive::convert;
use crate::machine::{Machine, Routine};
use crate::value::{DataType, FixedType, NumberType, Operation, Rounding};

/// A FIXED datum, or the code of a FIXED result.
#[derive(Clone, Copy)]
pub struct Fixed {
    pub code: Code,
    pub of: FixedType,
    words: u32,
}

impl Fixed {
    pub fn plan_result(site: &mut Site) -> Option<Self> {
        match Code::plan(site)? {
            (code, DataType::Number(NumberType::Fixed(of))) => {
                Some(Self { code, of, words: of.words() })
            }
            _ => None,
        }
    }

    pub fn plan_datum(site: &mut Site) -> Option<Self> {
        Self::plan_result(site).inspect(|datum| site.taken += datum.words as usize)
    }

    #[inline(always)]
    pub fn value(&self, machine: &Machine) -> Option<i128> {
        Some(fixed::join(self.code.check(machine)?, self.words))
    }

    /// Gives a value that fits as the result.
    #[inline(always)]
    pub fn give(&self, machine: &mut Machine, value: i128) -> Option<()> {
        self.code.check(machine)?;
        results(machine)?.get_mut(..self.words as usize).map(|words| fixed::split(value, words))
    }
}

pub fn arithmetic(site: &mut Site) -> Option<Routine> {
    fixed_arithmetic(site).or_else(|| unspecialized(convert::arithmetic))
}

fn fixed_arithmetic(site: &mut Site) -> Option<Routine> {
    let (number, result) = (site.word(), Fixed::plan_result(site)?);
    let (left, right) = (Fixed::plan_datum(site)?, Fixed::plan_datum(site)?);
    require(left.of.base == right.of.base)?;
    let from_scale = |scale| Scaling::between(FixedType { scale, ..left.of }, result.of);
    let limit = Limit::of_result(result.of);
    // Each operation has a routine of its own, with `$work` compiled into it.
    macro_rules! operate {
        ($work:expr) => {{
            let work = $work;
            routine(move |machine| {
                require(arguments(machine)?[0] == number)?;
                match work(left.value(machine)?, right.value(machine)?) {
                    Some(value) => result.give(machine, limit.fit(value)?),
                    None => in_line(machine, convert::arithmetic),
                }
            })
        }};
    }
    // These take operands that have been brought to one scale.
    macro_rules! operate_aligned {
        ($work:expr) => {{
            let [one, other] = alignment(left.of, right.of)?;
            let scaling = from_scale(left.of.scale.max(right.of.scale))?;
            operate!(move |left, right| {
                scaling.apply($work(one.raise(left)?, other.raise(right)?)?, Rounding::Trunc)
            })
        }};
    }
    match Operation::from_number(number.to_i64())? {
        Operation::Add => operate_aligned!(i128::checked_add),
        Operation::Subtract => operate_aligned!(i128::checked_sub),
        Operation::Mod => operate_aligned!(i128::checked_rem_euclid),
        Operation::Rem => operate_aligned!(i128::checked_rem),
        Operation::Multiply => {
            let scaling = from_scale(left.of.scale + right.of.scale)?;
            operate!(move |left, right| scaling.apply(product(left, right)?, Rounding::Trunc))
        }
        Operation::Divide => {
            let scaling = from_scale(left.of.scale - right.of.scale)?;
            operate!(move |left, right| {
                let divisor = scaling.down.map_or(Some(right), |down| product(right, down))?;
                quotient(scaling.raise(left)?, divisor)
            })
        }
    }
}

/// What brings each of two numbers to the finer of their scales.
fn alignment(left: FixedType, right: FixedType) -> Option<[Scaling; 2]> {
    let Scaling { up, down } = Scaling::between(left, right)?;
    Some([up, down].map(|up| Scaling { up, down: None }))
}

pub fn compare(site: &mut Site) -> Option<Routine> {
    let (left, right) = (Fixed::plan_datum(site)?, Fixed::plan_datum(site)?);
    let [one, other] = alignment(left.of, right.of)?;
    routine(move |machine| {
        let (left, right) = (one.raise(left.value(machine)?)?, other.raise(right.value(machine)?)?);
        answer(machine, left.cmp(&right) as i32)
    })
}

pub fn round(site: &mut Site) -> Option<Routine> {
    fixed_round(site).or_else(|| unspecialized(convert::round))
}

fn fixed_round(site: &mut Site) -> Option<Routine> {
    let (number, result, datum) =
        (site.word(), Fixed::plan_result(site)?, Fixed::plan_datum(site)?);
    let rounding = Rounding::from_number(number.to_i64())?;
    let (scaling, limit) = (Scaling::between(datum.of, result.of)?, Limit::of_result(result.of));
    routine(move |machine| {
        require(arguments(machine)?[0] == number)?;
        result.give(machine, limit.fit(scaling.apply(datum.value(machine)?, rounding)?)?)
    })
}
