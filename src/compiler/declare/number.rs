//! The type of a number: its dialect's defaults and limits, and whether it is packed.

use super::Declarer;
use super::attributes::{Attributes, Slot};
use crate::compiler::tree::symbols::Type;
use crate::compiler::tree::syntax::{AttributeKind, Keyword};
use crate::source::{Diagnostic, Problem};
use crate::syntax::Name;
use crate::value::{Base, FixedType, FloatType, NumberType, Packed};

const SCALES: std::ops::RangeInclusive<i32> = -128..=127;

impl<'a> Declarer<'a> {
    /// Multics packs a binary number if it is UNALIGNED. It fits 36 unsigned bits in a word, too.
    pub(super) fn packing(
        &self,
        ty: &Type,
        unsigned: bool,
        aligned: Option<bool>,
    ) -> Option<Packed> {
        let &Type::Number(NumberType::Fixed(ty @ FixedType { base: Base::Binary, .. })) = ty else {
            return None;
        };
        let packed = Packed { ty, unsigned };
        let is_packed = match packed.bits() {
            36 => unsigned,
            bits => aligned == Some(false) && bits < 70,
        };
        (is_packed && self.tree.dialect().is_multics()).then_some(packed)
    }

    pub(super) fn number_type(
        &mut self,
        name: Option<Name>,
        given: &Attributes,
    ) -> Result<NumberType, Diagnostic> {
        let precision = given.get(Slot::Precision).map(|attribute| match attribute.kind {
            AttributeKind::Precision { digits, scale } => (digits, scale, attribute.span),
            _ => unreachable!("only a precision answers this question"),
        });
        let scale = precision.and_then(|(_, scale, _)| scale);
        let (scaling, base) = (given.keyword(Slot::Scale), given.keyword(Slot::Base));
        let integer_letter =
            name.is_some_and(|name| self.tree[name].starts_with(|c| ('I'..='N').contains(&c)));
        let integer = scaling.is_none()
            && base.is_none()
            && given.get(Slot::Mode).is_none()
            && integer_letter;
        // For Multics, whatever is not said is FIXED BINARY.
        let (dialect, integer) = (self.tree.dialect(), integer || self.tree.dialect().is_multics());
        let is_binary = base.map_or(integer, |word| word == Keyword::Binary);
        let base = if is_binary { Base::Binary } else { Base::Decimal };
        let fixed = scaling.map_or(integer || scale.is_some(), |word| word == Keyword::Fixed);
        let format = self.table.float_format;
        let make = |precision| match fixed {
            true => NumberType::Fixed(FixedType { base, precision, scale: scale.unwrap_or(0) }),
            false => NumberType::Float(FloatType { base, precision, format }),
        };
        let Some((digits, _, span)) = precision else {
            return Ok(make(base.default_precision(fixed, dialect)));
        };
        let digits = i32::try_from(digits).unwrap_or(i32::MAX);
        let most = if fixed { base.most_fixed() } else { base.most_float(format) };
        let scaling = if fixed { "FIXED" } else { "FLOAT" };
        let limit = format!("the precision of {scaling} {base} is from 1 to {most}");
        if scale.is_some() && !fixed {
            return Err(Diagnostic::error(
                Problem::BadPrecision,
                span,
                "FLOAT cannot have a scale factor",
            ));
        } else if scale.is_some_and(|scale| !SCALES.contains(&scale)) {
            return Err(Diagnostic::error(
                Problem::BadPrecision,
                span,
                "a scale factor is from -128 to 127",
            ));
        } else if digits == 0 || (fixed && digits > dialect.limits().most_fixed[base as usize]) {
            return Err(Diagnostic::error(Problem::BadPrecision, span, limit));
        } else if digits > most {
            self.report(Diagnostic::warning(
                Problem::ReducedPrecision,
                span,
                format!("{limit}, so {most} is used"),
            ));
        }
        Ok(make(digits.min(most)))
    }
}
