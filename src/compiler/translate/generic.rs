//! Chooses the member of a GENERIC family whose descriptors fit the arguments.

use super::reference::{Named, Referent};
use super::value::Scalar;
use super::{Translated, Translator};
use crate::compiler::tree::symbols::Type;
use crate::compiler::tree::syntax::{AttributeKind, Descriptor, Keyword, SizedKind};
use crate::source::{Diagnostic, Problem};
use crate::syntax::ExprId;
use crate::value::{Base, NumberType, StringKind};

/// What a descriptor can ask about an argument.
struct Traits {
    /// None for a structure.
    ty: Option<Scalar>,
    dimensions: usize,
    aligned: bool,
    unsigned: bool,
}

impl<'a> Translator<'a> {
    /// Any other reference is left as it is.
    pub(super) fn select_generic(&mut self, named: Named<'a>) -> Translated<Named<'a>> {
        let generic = &self.table[named.symbol];
        let Type::Generic(choices) = &generic.ty else { return Ok(named) };
        let arguments = named.calls.first().copied().unwrap_or_default();
        let traits =
            arguments.iter().map(|&each| self.traits(each)).collect::<Translated<Vec<_>>>()?;
        let fits = |descriptors: &Vec<Descriptor>| {
            let is_outer = |each: &&Descriptor| each.level.is_none_or(|level| level == 1);
            descriptors.iter().filter(is_outer).count() == traits.len()
                && descriptors
                    .iter()
                    .filter(is_outer)
                    .zip(&traits)
                    .all(|(wanted, given)| given.fit(wanted))
        };
        let Some(choice) = choices.iter().find(|choice| choice.when.as_ref().is_none_or(fits))
        else {
            let message =
                format!("no entry of `{}` takes these arguments", self.name_of(named.symbol));
            return self.fail(
                Diagnostic::error(Problem::ArgumentMismatch, named.span, message)
                    .label(generic.span, "its entries are given here"),
            );
        };
        match self.in_declaration(named.symbol, |this| this.referent(choice.entry))? {
            Some(Referent::Symbol(entry))
                if matches!(self.table[entry.symbol].ty, Type::Entry(_)) =>
            {
                Ok(Named {
                    expression: named.expression,
                    span: named.span,
                    calls: named.calls,
                    ..entry
                })
            }
            _ => self.error(
                Problem::ArgumentMismatch,
                self.tree[choice.entry].span,
                "a member of a GENERIC family must be an entry",
            ),
        }
    }

    fn traits(&mut self, argument: ExprId) -> Translated<Traits> {
        let (traits, _) = self.without_release(|this| {
            this.aside(|this| this.unselected(|this| this.examine(argument)))
        });
        traits
    }

    fn examine(&mut self, argument: ExprId) -> Translated<Traits> {
        if let Some(named) = self.variable(argument)? {
            let (outline, symbol) = (self.outline(&named)?, &self.table[named.symbol]);
            let ty = self.scalar_type(named.symbol, &outline.generation)?;
            return Ok(Traits {
                ty,
                dimensions: outline.axes.len(),
                aligned: symbol.aligned,
                unsigned: symbol.unsigned,
            });
        }
        let leader = self.outline_of(argument)?;
        let ty =
            |this: &mut Self| this.value_or_entry(argument).map(|value| Some(this.type_of(&value)));
        let ty = match &leader {
            Some(outline) if !self.table[outline.symbol].members().is_empty() => None,
            Some(outline) => self.term_type(outline, &ty)?,
            None => ty(self)?,
        };
        let aligned = !matches!(ty, Some(Scalar::String { .. } | Scalar::Picture(_)));
        Ok(Traits {
            ty,
            dimensions: leader.map_or(0, |outline| outline.axes.len()),
            aligned,
            unsigned: false,
        })
    }
}

impl Traits {
    fn fit(&self, descriptor: &Descriptor) -> bool {
        let is_open = descriptor.attributes.is_empty()
            && descriptor.dimensions.is_empty()
            && descriptor.level.is_none();
        let is_structure = descriptor.level.is_some() && descriptor.attributes.is_empty();
        is_open
            || (descriptor.dimensions.len() == self.dimensions
                && (!is_structure || self.ty.is_none())
                && descriptor.attributes.iter().all(|attribute| self.has(&attribute.kind)))
    }

    fn has(&self, attribute: &AttributeKind) -> bool {
        use AttributeKind as A;
        let number = match self.ty {
            Some(Scalar::Number(number) | Scalar::Complex(number)) => Some(number),
            Some(Scalar::Packed(packed)) => Some(NumberType::Fixed(packed.ty)),
            _ => None,
        };
        let Some(ty) = &self.ty else { return matches!(attribute, A::Keyword(Keyword::Structure)) };
        match (attribute, ty) {
            (A::Keyword(Keyword::Fixed), _) => matches!(number, Some(NumberType::Fixed(_))),
            (A::Keyword(Keyword::Float), _) => matches!(number, Some(NumberType::Float(_))),
            (A::Keyword(Keyword::Binary), _) => number.is_some_and(|ty| ty.base() == Base::Binary),
            (A::Keyword(Keyword::Decimal), _) => {
                number.is_some_and(|ty| ty.base() == Base::Decimal)
            }
            (&A::Precision { digits, scale }, _) => number.is_some_and(|ty| {
                let own_scale = if let NumberType::Fixed(fixed) = ty { fixed.scale } else { 0 };
                (i64::from(digits), scale.unwrap_or(0)) == (ty.precision().into(), own_scale)
            }),
            (A::Keyword(word @ (Keyword::Aligned | Keyword::Unaligned)), _) => {
                self.aligned == (*word == Keyword::Aligned)
            }
            (A::Keyword(word @ (Keyword::Signed | Keyword::Unsigned)), _) => {
                self.unsigned == (*word == Keyword::Unsigned)
            }
            (
                A::Keyword(word @ (Keyword::Varying | Keyword::NonVarying)),
                Scalar::String { varying, .. },
            ) => *varying == (*word == Keyword::Varying),
            (A::Sized(SizedKind::Character, _), Scalar::String { kind, .. }) => {
                *kind == StringKind::Character
            }
            (A::Sized(SizedKind::Bit, _), Scalar::String { kind, .. }) => *kind == StringKind::Bit,
            (A::Picture(text), Scalar::Picture(picture)) => {
                crate::value::Picture::parse(text).is_ok_and(|wanted| wanted == *picture)
            }
            (A::Keyword(Keyword::Real), Scalar::Number(_))
            | (A::Keyword(Keyword::Complex), Scalar::Complex(_))
            | (A::Keyword(Keyword::Pointer) | A::Handle(_), Scalar::Pointer)
            | (A::Keyword(Keyword::File), Scalar::File)
            | (A::Sized(SizedKind::Area, _), Scalar::Area { .. })
            | (A::Offset(_), Scalar::Offset(_))
            | (A::Ordinal(_), Scalar::Ordinal(_))
            | (A::Label(_), Scalar::Label)
            | (A::Entry(_), Scalar::Entry(_)) => true,
            _ => false,
        }
    }
}
