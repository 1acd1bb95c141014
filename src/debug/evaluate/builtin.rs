//! The built-in functions that the debugger has.

use std::ops::RangeInclusive;

use super::Phrase;
use super::operator::{
    arithmetic, common, compare_numbers, convert, elementwise, math, real, string_kind,
};
use crate::debug::Answer;
use crate::debug::datum::{CHECKS, Datum, WORD, settled};
use crate::debug::place::pointer_to;
use crate::debug::scope::Scope;
use crate::isa::Word;
use crate::segment::convention::NULL;
use crate::segment::table::live::Axis;
use crate::syntax::{Dialect, ExprId, Reference};
use crate::value::{
    FixedType, MathFunction, Number, NumberType, Operation, Rounding, StringKind, Value,
};

#[derive(Clone, Copy)]
enum Work {
    /// On single values, and on aggregates element by element.
    Elemental(fn(&[Datum]) -> Answer<Datum>),
    Math(MathFunction),
    /// Folds the elements of an array.
    Reduction(Operation),
    Bound(fn(Axis) -> i64),
    Address,
    MaxLength,
    Pointer,
}

use MathFunction as F;
use Work::*;

/// Each function, with the numbers of arguments that it takes.
const BUILTINS: &[(&str, RangeInclusive<usize>, Work)] = &[
    (
        "ABS",
        1..=1,
        Elemental(|it| real(&it[0]).map(|x| if x.is_negative() { x.negate() } else { x }.into())),
    ),
    ("ADDR", 1..=1, Address),
    ("ATAN", 1..=1, Math(F::Atan)),
    ("CEIL", 1..=1, Elemental(|it| whole(&it[0], Rounding::Ceil))),
    ("COS", 1..=1, Math(F::Cos)),
    ("DIM", 1..=2, Bound(Axis::extent)),
    ("EXP", 1..=1, Math(F::Exp)),
    ("FLOOR", 1..=1, Elemental(|it| whole(&it[0], Rounding::Floor))),
    ("HBOUND", 1..=2, Bound(|axis| axis.upper)),
    ("INDEX", 2..=2, Elemental(index)),
    ("LBOUND", 1..=2, Bound(|axis| axis.lower)),
    (
        "LENGTH",
        1..=1,
        Elemental(|it| Ok(Datum::integer(it[0].units(string_kind(&[&it[0]]))?.len() as i64))),
    ),
    ("LOG", 1..=1, Math(F::Log)),
    ("MAX", 2..=64, Elemental(|it| extreme(it, true))),
    ("MAXLENGTH", 1..=1, MaxLength),
    ("MIN", 2..=64, Elemental(|it| extreme(it, false))),
    (
        "MOD",
        2..=2,
        Elemental(|it| arithmetic(Operation::Mod, real(&it[0])?, real(&it[1])?).map(Datum::from)),
    ),
    ("NULL", 0..=0, Elemental(null)),
    ("POINTER", 2..=2, Pointer),
    ("PROD", 1..=1, Reduction(Operation::Multiply)),
    ("RANK", 1..=1, Elemental(rank)),
    (
        "REM",
        2..=2,
        Elemental(|it| arithmetic(Operation::Rem, real(&it[0])?, real(&it[1])?).map(Datum::from)),
    ),
    ("SIN", 1..=1, Math(F::Sin)),
    ("SQRT", 1..=1, Math(F::Sqrt)),
    ("SUBSTR", 2..=3, Elemental(substring)),
    ("SUM", 1..=1, Reduction(Operation::Add)),
    ("SYSNULL", 0..=0, Elemental(null)),
    ("TAN", 1..=1, Math(F::Tan)),
    ("TRIM", 1..=1, Elemental(trim)),
    ("TRUNC", 1..=1, Elemental(|it| whole(&it[0], Rounding::Trunc))),
    ("VERIFY", 2..=2, Elemental(verify)),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    BUILTINS.iter().map(|row| row.0)
}

/// Whether an undeclared name with these lists is a call of a built-in function.
pub fn takes(name: &str, lists: &[Vec<ExprId>]) -> bool {
    BUILTINS.iter().any(|(each, counts, _)| {
        *each == name && (lists.len() == 1 || lists.is_empty() && counts.contains(&0))
    })
}

/// Adds to the complaint about an unknown name that may have been meant as a function.
pub fn explain(complaint: String, reference: &Reference) -> String {
    match &reference.path[..] {
        [only] if !only.lists.is_empty() && complaint.ends_with("is not declared") => {
            complaint + ", nor a built-in function that `help print` lists"
        }
        _ => complaint,
    }
}

fn null(_: &[Datum]) -> Answer<Datum> {
    Ok(Datum::Pointer(Word::from_i64(NULL)))
}

fn whole(operand: &Datum, rounding: Rounding) -> Answer<Datum> {
    let number = real(operand)?;
    let ty = if let Number::Fixed(_, ty) = number {
        NumberType::Fixed(ty.rounded(0, Dialect::Ibm))
    } else {
        number.number_type()
    };
    settled(number.round(rounding, ty, CHECKS)).map(Datum::from)
}

fn extreme(operands: &[Datum], greatest: bool) -> Answer<Datum> {
    let better = |best: Number, operand: &Datum| {
        let ([best, next], ty) = common(best, real(operand)?, FixedType::union)?;
        convert(if compare_numbers(next, best)?.is_gt() == greatest { next } else { best }, ty)
    };
    operands[1..].iter().try_fold(real(&operands[0])?, better).map(Datum::from)
}

fn position(found: Option<usize>) -> Datum {
    Datum::integer(found.map_or(0, |index| index as i64 + 1))
}

fn strings(operands: &[Datum]) -> Answer<[Vec<u16>; 2]> {
    let kind = string_kind(&[&operands[0], &operands[1]]);
    Ok([operands[0].units(kind)?, operands[1].units(kind)?])
}

fn index(operands: &[Datum]) -> Answer<Datum> {
    let [string, pattern] = strings(operands)?;
    Ok(position(string.windows(pattern.len().max(1)).position(|window| window == pattern)))
}

fn verify(operands: &[Datum]) -> Answer<Datum> {
    let [string, allowed] = strings(operands)?;
    Ok(position(string.iter().position(|unit| !allowed.contains(unit))))
}

fn rank(operands: &[Datum]) -> Answer<Datum> {
    match operands[0].units(StringKind::Character)?[..] {
        [unit] => Ok(Datum::integer(unit.into())),
        _ => Err("RANK takes one character".into()),
    }
}

fn substring(operands: &[Datum]) -> Answer<Datum> {
    let kind = string_kind(&[&operands[0]]);
    let (units, start) = (operands[0].units(kind)?, operands[1].to_integer()? - 1);
    let end = operands
        .get(2)
        .map_or(Ok(units.len() as i64), |length| length.to_integer().map(|it| start + it))?;
    let range = usize::try_from(start).ok().zip(usize::try_from(end).ok());
    let part = range.and_then(|(start, end)| units.get(start..end));
    let part = part.ok_or_else(|| {
        format!("the substring is not within the string, whose length is {}", units.len())
    })?;
    Ok(Datum::Value(Value::String(kind, part.to_vec())))
}

fn trim(operands: &[Datum]) -> Answer<Datum> {
    let (units, blank) =
        (operands[0].units(StringKind::Character)?, StringKind::Character.padding());
    let end = units.iter().rposition(|&unit| unit != blank).map_or(0, |last| last + 1);
    let kept = units[..end].iter().copied().skip_while(|&unit| unit == blank);
    Ok(Datum::Value(Value::String(StringKind::Character, kept.collect())))
}

impl Scope<'_, '_> {
    pub(super) fn builtin(
        &mut self,
        phrase: &Phrase,
        name: &str,
        arguments: &[ExprId],
    ) -> Answer<Datum> {
        let row = BUILTINS
            .iter()
            .find(|(each, counts, _)| *each == name && counts.contains(&arguments.len()));
        let &(_, _, work) =
            row.ok_or_else(|| format!("{name} has the wrong number of arguments"))?;
        let format = self.image.program.float_format;
        let mut values = |ids: &[ExprId]| {
            ids.iter().map(|&id| self.evaluate(phrase, id)).collect::<Answer<Vec<_>>>()
        };
        match work {
            Elemental(work) => elementwise(&values(arguments)?, &work),
            Math(function) => elementwise(&values(arguments)?, &|it| {
                real(&it[0]).and_then(|x| math(function, x, x, format)).map(Datum::from)
            }),
            Reduction(operation) => match &values(arguments)?[0] {
                Datum::Aggregate(all) if !all.is_empty() => all[1..]
                    .iter()
                    .try_fold(real(&all[0])?, |total, next| {
                        arithmetic(operation, total, real(next)?)
                    })
                    .map(Datum::from),
                _ => Err(format!("{name} takes an array")),
            },
            Bound(pick) => {
                let dimension =
                    values(&arguments[1..])?.first().map_or(Ok(1), Datum::to_integer)?;
                let place = self.variable(phrase, arguments[0])?;
                let axis =
                    usize::try_from(dimension - 1).ok().and_then(|index| place.axes().nth(index));
                let axis = axis.ok_or_else(|| {
                    format!("{} has no dimension {dimension}", self.name_of(&place))
                })?;
                Ok(Datum::integer(pick(axis)))
            }
            Pointer => {
                let [Datum::Offset(offset)] = values(&arguments[..1])?[..] else {
                    return Err("POINTER takes an offset and an area".into());
                };
                let area = self.variable(phrase, arguments[1])?;
                let start = self.cell(&area)?.start + offset.to_i64() * WORD;
                Ok(Datum::Pointer(if offset.is_zero() {
                    Word::from_i64(NULL)
                } else {
                    pointer_to(start)
                }))
            }
            Address => {
                let place = self.variable(phrase, arguments[0])?;
                Ok(Datum::Pointer(pointer_to(self.cell(&place)?.start)))
            }
            MaxLength => Ok(Datum::integer(self.variable(phrase, arguments[0])?.layout.size)),
        }
    }
}
