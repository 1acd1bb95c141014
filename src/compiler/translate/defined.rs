//! DEFINED variables: simple defining, string overlays, and iSUB defining.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::place::Place;
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::Origin;
use crate::compiler::tree::symbols::{Class, SymbolId, Type};
use crate::source::{Problem, Span};
use crate::syntax::{ExprId, ExprKind};
use crate::value::StringKind;

impl Translator<'_> {
    /// A DEFINED variable: its own description, at its base's address.
    pub(super) fn defined(
        &mut self,
        root: SymbolId,
        base: ExprId,
        position: Option<ExprId>,
    ) -> Translated<Place> {
        let (span, generation) =
            (self.tree[base].span, Generation { root, extents: Extents::Cells });
        if self.is_defined_by_isub(root) {
            let nowhere = Origin::at(self.word(0));
            let place = self.place_at(nowhere, Sum::default(), generation)?;
            if place.axes.is_empty() || !self.table[root].members().is_empty() {
                return self.error(
                    Problem::BadDefined,
                    span,
                    "only an array of single values can be defined by iSUB",
                );
            }
            return Ok(Place {
                isubs: Some(vec![None; place.axes.len()]),
                connected: false,
                ..place
            });
        }
        let base = self.base(root, base)?;
        let start = self.in_declaration(root, |this| {
            position.map(|position| this.whole_number(position)).transpose()
        })?;
        let mut place = self.place_at(base.origin, base.offset.clone(), generation)?;
        if start.is_none() && place.axes.len() == base.axes.len() && self.same_elements(&base, root)
        {
            // The same subscripts name the same element, whatever the bounds.
            for (own, axis) in place.axes.iter_mut().zip(&base.axes) {
                place.offset = place.offset + self.displacement(axis, &own.lower);
                place.connected &= own.multiplier == axis.multiplier;
                own.multiplier = axis.multiplier.clone();
                own.virtual_origin = self.product(&own.lower, &own.multiplier);
            }
            return Ok(place);
        }
        if self.overlay_kind(root) != Some(StringKind::Bit) {
            self.escape(place.origin);
        }
        let boundary = self.table[root].layout.boundary;
        let unit = self.overlay_kind(root).map_or(boundary, StringKind::width);
        place.offset = place.offset + (start.unwrap_or(1.into()) + -1) * unit;
        if place.offset.factor() % boundary != 0 {
            return self.error(
                Problem::BadDefined,
                span,
                format!("`{}` needs a stricter boundary than its base has", self.name_of(root)),
            );
        } else if !base.connected {
            return self.error(
                Problem::BadDefined,
                span,
                "the elements of this base do not lie together, so nothing can overlay them",
            );
        }
        Ok(place)
    }

    fn base(&mut self, root: SymbolId, base: ExprId) -> Translated<Place> {
        let span = self.tree[base].span;
        self.in_declaration(root, |this| {
            let Some(named) = this.variable(base)? else {
                return this.error(
                    Problem::BadDefined,
                    span,
                    "the base of a DEFINED variable must be a variable",
                );
            };
            let place = this.place(&named)?;
            this.addressable(place, span)
        })
    }

    /// An array defined by iSUB has elements, but is not itself anywhere.
    pub(super) fn addressable(&mut self, place: Place, span: Span) -> Translated<Place> {
        match place.isubs {
            Some(_) => self.error(
                Problem::BadDefined,
                span,
                format!(
                    "`{}` is defined by iSUB, so it has no address",
                    self.name_of(place.symbol)
                ),
            ),
            None => Ok(place),
        }
    }

    pub(super) fn is_defined_by_isub(&self, root: SymbolId) -> bool {
        let Class::Defined { base, .. } = self.table[root].class else { return false };
        let mut waiting = vec![base];
        while let Some(expression) = waiting.pop() {
            match &self.tree[expression].kind {
                ExprKind::ISub(_) => return true,
                ExprKind::Reference(reference) => {
                    waiting.extend(reference.path.iter().flat_map(|part| part.lists.concat()))
                }
                ExprKind::Prefix(_, inner) | ExprKind::Parenthesized(inner) => waiting.push(*inner),
                ExprKind::Infix(_, left, right) => waiting.extend([left, right]),
                _ => {}
            }
        }
        false
    }

    /// Once an array defined by iSUB has all its subscripts, finds the base's element.
    pub(super) fn resolve_isubs(&mut self, place: Place) -> Translated<Place> {
        let Some(isubs) = place.isubs.clone().and_then(|isubs| isubs.into_iter().collect()) else {
            return Ok(place);
        };
        let Class::Defined { base, .. } = self.table[place.symbol].class else {
            return Err(Reported);
        };
        let outer = std::mem::replace(&mut self.isubs, isubs);
        let element = self.base(place.symbol, base);
        self.isubs = outer;
        let element = element?;
        if !element.axes.is_empty() || !self.same_elements(&element, place.symbol) {
            let message = format!(
                "the base must be one element with the attributes of `{}`",
                self.name_of(place.symbol)
            );
            return self.error(Problem::BadDefined, self.tree[base].span, message);
        }
        Ok(Place {
            origin: element.origin,
            offset: element.offset,
            isubs: None,
            connected: true,
            ..place
        })
    }

    /// The kind of string that an item is one long run of, if it is.
    pub(super) fn overlay_kind(&self, item: SymbolId) -> Option<StringKind> {
        let symbol = &self.table[item];
        let kind = match &symbol.ty {
            Type::String { kind, varying: false, .. } => *kind,
            Type::Picture(_) => StringKind::Character,
            Type::Structure { members, .. } => {
                let kind = self.overlay_kind(members[0])?;
                members
                    .iter()
                    .all(|&member| self.overlay_kind(member) == Some(kind))
                    .then_some(kind)?
            }
            _ => return None,
        };
        (symbol.layout.boundary == kind.width()).then_some(kind)
    }
}
