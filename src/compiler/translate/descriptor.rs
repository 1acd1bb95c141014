//! Argument descriptors: a word for the type, and then the extents.

use super::nodes::Sum;
use super::place::Place;
use super::value::{Location, Scalar};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{NodeId, Reference};
use crate::compiler::tree::symbols::{ExtentRole, SymbolId};
use crate::isa::Word;
use crate::segment::argument_list::{Kind, descriptor_head};
use crate::value::{DataType, Enabled, TypeCode};
use crate::value::{NumberType, StringKind};

impl Translator<'_> {
    pub(super) fn place_descriptor(&mut self, place: &Place) -> Translated<NodeId> {
        let mut extents = Vec::new();
        for (item, role) in self.table.descriptor_words(place.symbol, place.axes.len()) {
            let axes = if item == place.symbol {
                place.axes.clone()
            } else {
                self.axes(item, &place.generation)?
            };
            extents.push(match (role, self.scalar_type(item, &place.generation)?) {
                (ExtentRole::Lower(at), _) => axes[at].lower.clone(),
                (ExtentRole::Upper(at), _) => axes[at].upper.clone(),
                (ExtentRole::Multiplier(at), _) => {
                    axes[at].multiplier.clone().divided(self.table[item].layout.boundary)
                }
                (
                    ExtentRole::Length,
                    Some(Scalar::String { length, .. } | Scalar::Area { bytes: length, .. }),
                ) => length,
                (ExtentRole::Length, _) => return Err(Reported),
            });
        }
        let element = self.element(place)?;
        Ok(self.descriptor(
            element.as_ref(),
            place.axes.len(),
            self.table[place.symbol].aligned,
            extents,
        ))
    }

    /// A descriptor is a constant unless one of its extents is not. Its first word is the type
    /// code of computational data, and -1 for all else; or for Multics, what it would be there.
    pub(super) fn descriptor(
        &mut self,
        element: Option<&Location>,
        dimensions: usize,
        aligned: bool,
        mut words: Vec<Sum>,
    ) -> NodeId {
        let data_type = element.and_then(|element| match element.ty {
            Scalar::Number(ty) => Some(DataType::Number(ty)),
            Scalar::Complex(ty) => Some(DataType::Complex(ty)),
            Scalar::String { kind, varying, .. } => Some(DataType::String { kind, varying }),
            Scalar::Picture(_) => Some(DataType::Picture),
            _ => None,
        });
        let code = data_type
            .map_or(-1, |data_type| TypeCode { data_type, enabled: Enabled::DEFAULT }.encode());
        let is_multics = self.dialect().is_multics();
        words.insert(
            0,
            if is_multics { Self::multics_head(element, dimensions, aligned) } else { code.into() },
        );
        if let Some(constants) =
            words.iter().map(|word| word.as_constant().map(Word::from_i64)).collect()
        {
            return self.constant_address(constants);
        }
        let origin = self.scratch(words.len() as u32);
        for (at, word) in (0..).zip(&words) {
            let (target, value) = (self.word_at(origin, at), self.total(word));
            self.assign(target, value);
        }
        self.address_of(Reference::to(origin, 0))
    }

    pub(super) fn empty_descriptor(&mut self, parameter: SymbolId) -> NodeId {
        let words = self.table.descriptor_words(parameter, self.table[parameter].dimensions.len());
        self.constant_address(vec![Word::ZERO; 1 + words.len()])
    }

    /// Multics's first word, for an array of such elements. A structure has none.
    fn multics_head(element: Option<&Location>, dimensions: usize, aligned: bool) -> Sum {
        let unsigned = element.is_some_and(|element| element.unsigned);
        let number = |ty, complex| (Kind::Number { ty, complex, unsigned }, Sum::default());
        let (kind, size) = match element.map(|element| &element.ty) {
            Some(&Scalar::Number(ty)) => number(ty, false),
            Some(&Scalar::Packed(packed)) => number(NumberType::Fixed(packed.ty), false),
            Some(&Scalar::Complex(ty)) => number(ty, true),
            Some(&Scalar::String { kind, varying, ref length }) => {
                (Kind::String { kind, varying }, length.clone())
            }
            Some(Scalar::Picture(picture)) => (
                Kind::String { kind: StringKind::Character, varying: false },
                (picture.length() as i64).into(),
            ),
            Some(Scalar::Area { bytes, .. }) => (Kind::Area, bytes.clone()),
            Some(Scalar::Pointer | Scalar::Ordinal(_)) => (Kind::Pointer, Sum::default()),
            Some(Scalar::Offset(_)) => (Kind::Offset, Sum::default()),
            Some(Scalar::Label) => (Kind::Label, Sum::default()),
            Some(Scalar::Entry(_)) => (Kind::Entry, Sum::default()),
            Some(Scalar::File) => (Kind::File, Sum::default()),
            None => (Kind::Structure, Sum::default()),
        };
        size + descriptor_head(kind, !aligned, dimensions)
    }
}
