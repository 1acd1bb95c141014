//! FIXED arithmetic, comparison and rounding on numbers of up to three words.

use super::fixed::{Integer, Limit, Scaling, times};
use super::operand::Code;
use super::{Site, answer, arguments, in_line, require, results, routine, unspecialized};
use crate::executive::convert;
use crate::isa::Word;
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

    /// The same datum, in terms that the host's compiler can see to be constants.
    #[inline(always)]
    fn known(self, index: u32, words: u32) -> Self {
        Self { code: self.code.at(index as usize), words, ..self }
    }

    #[inline(always)]
    fn value<T: Integer>(&self, machine: &Machine) -> Option<T> {
        T::join(self.code.check(machine)?, self.words)
    }

    /// Gives a value that fits as the result.
    #[inline(always)]
    pub fn give<T: Integer>(&self, machine: &mut Machine, value: T) -> Option<()> {
        self.code.check(machine)?;
        value.split(results(machine)?.get_mut(..self.words as usize)?);
        Some(())
    }
}

/// What brings each of two numbers to the finer of their scales.
fn alignment<T: Integer>(left: FixedType, right: FixedType) -> Option<[T; 2]> {
    Scaling::between(left, right).map(|Scaling { up, down }| [up, down])
}

/// The constants of an operation, as one of the host's integers.
struct Factors<T> {
    operands: [T; 2],
    result: Scaling<T>,
    limit: Limit<T>,
}

impl<T: Integer> Factors<T> {
    fn new(operation: Operation, [result, left, right]: [Fixed; 3]) -> Option<Self> {
        let from = |scale| Scaling::between(FixedType { scale, ..left.of }, result.of);
        let (one, limit) = (T::one(), Limit::of_result(result.of, result.code.enabled));
        let (operands, result) = match operation {
            Operation::Multiply => ([one; 2], from(left.of.scale + right.of.scale)?),
            Operation::Divide => {
                let Scaling { up, down } = from(left.of.scale - right.of.scale)?;
                ([up, down], Scaling { up: one, down: one })
            }
            _ => (alignment(left.of, right.of)?, from(left.of.scale.max(right.of.scale))?),
        };
        Some(Self { operands, result, limit })
    }

    #[inline(always)]
    fn apply(&self, operation: Operation, left: T, right: T) -> Option<T> {
        let (left, right) = (times(left, self.operands[0])?, times(right, self.operands[1])?);
        let exact = match operation {
            Operation::Add => left.checked_add(&right),
            Operation::Subtract => left.checked_sub(&right),
            Operation::Multiply => left.checked_mul(&right),
            Operation::Divide => left.checked_div(&right),
            Operation::Mod => left.checked_rem_euclid(&right),
            Operation::Rem => left.checked_rem(&right),
        };
        self.limit.fit(self.result.apply(exact?, Rounding::Trunc)?)
    }
}

struct Arithmetic {
    number: Word,
    operation: Operation,
    /// The result, and the left and right operands.
    types: [Fixed; 3],
    long: Factors<i128>,
}

impl Arithmetic {
    fn plan(site: &mut Site) -> Option<Self> {
        let (number, result) = (site.word(), Fixed::plan_result(site)?);
        let types = [result, Fixed::plan_datum(site)?, Fixed::plan_datum(site)?];
        require(types[1].of.base == types[2].of.base)?;
        let operation = Operation::from_number(number.to_i64())?;
        Some(Self { number, operation, types, long: Factors::new(operation, types)? })
    }

    #[inline(always)]
    fn run<T: Integer>(
        &self,
        machine: &mut Machine,
        factors: &Factors<T>,
        operation: Operation,
        [result, left, right]: [Fixed; 3],
    ) -> Option<()> {
        require(arguments(machine)?[0] == self.number)?;
        result.give(machine, factors.apply(operation, left.value(machine)?, right.value(machine)?)?)
    }

    #[inline(never)]
    fn run_long(&self, machine: &mut Machine) -> Option<()> {
        self.run(machine, &self.long, self.operation, self.types)
            .or_else(|| in_line(machine, convert::arithmetic))
    }

    fn long_routine(self) -> Option<Routine> {
        routine(move |machine| self.run_long(machine))
    }

    /// A routine that is compiled for one operation on operands of so many words.
    fn routine<const LEFT: u32, const RIGHT: u32>(self, short: Factors<i64>) -> Option<Routine> {
        macro_rules! compiled_for {
            ($operation:expr) => {
                routine(move |machine| {
                    let [result, left, right] = self.types;
                    let types = [
                        result.known(1, result.words),
                        left.known(2, LEFT),
                        right.known(3 + LEFT, RIGHT),
                    ];
                    self.run(machine, &short, $operation, types).or_else(|| self.run_long(machine))
                })
            };
        }
        match self.operation {
            Operation::Add => compiled_for!(Operation::Add),
            Operation::Subtract => compiled_for!(Operation::Subtract),
            Operation::Multiply => compiled_for!(Operation::Multiply),
            Operation::Divide => compiled_for!(Operation::Divide),
            Operation::Mod | Operation::Rem => self.long_routine(),
        }
    }
}

pub fn arithmetic(site: &mut Site) -> Option<Routine> {
    let Some(plan) = Arithmetic::plan(site) else { return unspecialized(convert::arithmetic) };
    let Some(short) = Factors::new(plan.operation, plan.types) else {
        return plan.long_routine();
    };
    let routines = [
        [Arithmetic::routine::<1, 1>, Arithmetic::routine::<1, 2>, Arithmetic::routine::<1, 3>],
        [Arithmetic::routine::<2, 1>, Arithmetic::routine::<2, 2>, Arithmetic::routine::<2, 3>],
        [Arithmetic::routine::<3, 1>, Arithmetic::routine::<3, 2>, Arithmetic::routine::<3, 3>],
    ];
    let [_, left, right] = plan.types.map(|each| each.words as usize - 1);
    routines[left][right](plan, short)
}

/// A routine from work that is written once for both of the host's integers.
fn tiered(
    short: Option<impl Fn(&mut Machine) -> Option<()> + 'static>,
    long: impl Fn(&mut Machine) -> Option<()> + 'static,
) -> Option<Routine> {
    #[inline(never)]
    fn apart(machine: &mut Machine, work: &impl Fn(&mut Machine) -> Option<()>) -> Option<()> {
        work(machine)
    }
    let Some(short) = short else { return routine(long) };
    routine(move |machine| short(machine).or_else(|| apart(machine, &long)))
}

pub fn compare(site: &mut Site) -> Option<Routine> {
    fn tier<T: Integer>(left: Fixed, right: Fixed) -> Option<impl Fn(&mut Machine) -> Option<()>> {
        let [one, other] = alignment::<T>(left.of, right.of)?;
        Some(move |machine: &mut Machine| {
            let left = times(left.value(machine)?, one)?;
            answer(machine, left.cmp(&times(right.value(machine)?, other)?) as i32)
        })
    }
    let (left, right) = (Fixed::plan_datum(site)?, Fixed::plan_datum(site)?);
    tiered(tier::<i64>(left, right), tier::<i128>(left, right)?)
}

/// ROUND if a rounding is given, with its number, and otherwise CONVERT.
pub fn rescale(site: &mut Site, how: Option<(Word, Rounding)>) -> Option<Routine> {
    fn tier<T: Integer>(
        [result, datum]: [Fixed; 2],
        how: Option<(Word, Rounding)>,
    ) -> Option<impl Fn(&mut Machine) -> Option<()>> {
        let scaling = Scaling::<T>::between(datum.of, result.of)?;
        let limit = if how.is_some() { Limit::of_result } else { Limit::of_target };
        let limit = limit(result.of, result.code.enabled);
        Some(move |machine: &mut Machine| {
            let (number, rounding) = how.unwrap_or((result.code.word, Rounding::Trunc));
            require(arguments(machine)?[0] == number)?;
            result.give(machine, limit.fit(scaling.apply(datum.value(machine)?, rounding)?)?)
        })
    }
    let types = [Fixed::plan_result(site)?, Fixed::plan_datum(site)?];
    tiered(tier::<i64>(types, how), tier::<i128>(types, how)?)
}

pub fn round(site: &mut Site) -> Option<Routine> {
    let number = site.word();
    rescale(site, Some((number, Rounding::from_number(number.to_i64())?)))
        .or_else(|| unspecialized(convert::round))
}
