//! Conversions among FIXED numbers, pictures, characters and bits.

use std::cell::RefCell;

use super::arithmetic::{Fixed, rescale};
use super::fixed::{Decimal, Limit};
use super::operand::{Code, Form, Source, Target};
use super::slice::{Bits, WORD};
use super::{Site, answer, in_line, require, results, routine, zoned};
use crate::executive::convert;
use crate::executive::datum::Pictures;
use crate::executive::request::{Request, Served};
use crate::isa::Word;
use crate::machine::{Machine, Routine};
use crate::value::{DataType, FixedType, NumberType, Rounding, write_fixed};

type General = fn(&mut Request, &mut Pictures) -> Served;

/// The longest character form of a FIXED number that has a point.
pub const LONGEST_FORM: usize = 34;

/// A routine that leaves to the general service whatever `work` declines.
fn with_fallback(
    general: General,
    work: impl Fn(&mut Machine) -> Option<()> + 'static,
) -> Option<Routine> {
    let pictures = RefCell::<Pictures>::default();
    routine(move |machine| {
        work(machine).or_else(|| in_line(machine, |it| general(it, &mut pictures.borrow_mut())))
    })
}

pub fn convert(site: &mut Site) -> Option<Routine> {
    let specializers = [|site: &mut Site| rescale(site, None), between_numbers, to_fixed];
    let planned = specializers.iter().find_map(|specializer| {
        site.taken = 0;
        specializer(site)
    });
    planned.or_else(|| with_fallback(convert::convert, |_| None))
}

/// To or from FLOAT, where only the decoding of the types can be spared.
fn between_numbers(site: &mut Site) -> Option<Routine> {
    let (code, DataType::Number(to)) = Code::plan(site)? else { return None };
    let source = Source::plan(site).filter(|source| source.number(site.machine).is_some())?;
    routine(move |machine| {
        code.check(machine)?;
        let words = source.number(machine)?.convert(to, code.enabled).ok()?.words();
        results(machine).map(|results| results.iter_mut().zip(words).for_each(|(to, it)| *to = it))
    })
}

fn to_fixed(site: &mut Site) -> Option<Routine> {
    let (result, source) = (Fixed::plan_result(site)?, Source::plan(site)?);
    let scale = Decimal::scale_of(result.of)?;
    let limit = Limit::of_target(result.of, result.code.enabled);
    if let Form::Picture(picture) = &source.form
        && picture.template.number_type.scale == scale
        && picture.template.number_type.storage_limit() <= result.of.declared_limit()
    {
        // A pictured operand of arithmetic needs neither scaling nor a test of its size.
        let (code, picture) = (source.code, picture.clone());
        return with_fallback(convert::convert, move |machine| {
            let text = picture.text(machine, code.check(machine)?)?;
            result.give(machine, zoned::read(&picture.template, machine.cells(), text)?)
        });
    }
    with_fallback(convert::convert, move |machine| {
        result.give(machine, limit.fit(source.scaled(machine, scale, Rounding::Trunc)?)?)
    })
}

pub fn assign(site: &mut Site) -> Option<Routine> {
    planned_assignment(site).or_else(|| with_fallback(convert::assign, |_| None))
}

fn planned_assignment(site: &mut Site) -> Option<Routine> {
    let (target, source) = (Target::plan(site)?, Source::plan(site)?);
    match (&target.form, &source.form) {
        (Form::Picture(_), _) => {
            let scale = target.scale()?;
            with_fallback(convert::assign, move |machine| {
                target.assign_scaled(machine, source.scaled(machine, scale, Rounding::Trunc)?)
            })
        }
        (Form::Characters { .. }, &Form::Decimal { of, scale, .. }) => {
            let length = character_form(of)?;
            with_fallback(convert::assign, move |machine| {
                let value = source.scaled(machine, scale, Rounding::Trunc)?;
                let text = &mut [0; LONGEST_FORM][..length];
                write_fixed(text, value.into(), scale)?;
                target.assign_text(machine, text)
            })
        }
        (Form::Bits, &Form::Decimal { of, .. }) => {
            let length = NumberType::Fixed(of).bit_length() as usize;
            with_fallback(convert::assign, move |machine| {
                let size = source.scaled(machine, 0, Rounding::Trunc)?.unsigned_abs();
                let size = u128::from(size);
                let &[start, room, _] = target.code.check(machine)?;
                let bits = Bits::new(machine, start, room)?;
                require(size >> length == 0 && bits.length == length && bits.phase() == 0)?;
                let both = Word::pair_from_bits(size << (2 * WORD - length));
                bits.rewrite(machine, |cells, words| {
                    cells[words].iter_mut().zip(both).for_each(|(cell, word)| *cell = word);
                })
            })
        }
        _ => None,
    }
}

/// The length of a type's character form, if that is as the F format would write it.
pub fn character_form(of: FixedType) -> Option<usize> {
    of.has_point().then(|| NumberType::Fixed(of).character_length() as usize)
}

pub fn valid(site: &mut Site) -> Option<Routine> {
    let source = Source::plan(site).filter(|source| matches!(source.form, Form::Picture(_)))?;
    with_fallback(convert::valid, move |machine| {
        source.scaled(machine, 0, Rounding::Trunc).and_then(|_| answer(machine, 1))
    })
}
