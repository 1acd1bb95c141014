//! From a name and its subscripts to the place that they mean.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::reference::{Named, Qualifier};
use super::value::{Location, Scalar};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Mode, Operator, Origin};
use crate::compiler::tree::symbols::{Class, ExtentSource, SymbolId, Type, WORD};
use crate::segment::convention::{Condition, area};
use crate::source::{Problem, Span};
use crate::syntax::{ExprId, ExprKind};

/// A variable or a part of one, which may be an array, a structure or both.
#[derive(Clone, Debug)]
pub struct Place {
    pub symbol: SymbolId,
    pub origin: Origin,
    /// The bits from the origin to the first element.
    pub offset: Sum,
    /// The dimensions that have no subscript yet.
    pub axes: Vec<Axis>,
    /// Nothing is known to lie between the elements.
    pub connected: bool,
    /// The subscripts so far of an array defined by iSUB, which has no address until it has all.
    pub isubs: Option<Vec<Option<Sum>>>,
    pub generation: Generation,
    /// Those that have been applied, for a report.
    pub subscripts: Vec<Sum>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub lower: Sum,
    pub upper: Sum,
    pub multiplier: Sum,
    pub virtual_origin: Sum,
}

impl Axis {
    pub fn extent(&self) -> Sum {
        self.upper.clone() - self.lower.clone() + 1
    }
}

impl Translator<'_> {
    pub(super) fn place(&mut self, named: &Named) -> Translated<Place> {
        if let Some(place) = self.settled.place(named.expression) {
            return Ok(place.clone());
        }
        let mut place = self.unsubscripted(named)?;
        let dimensions = named.subscripts.len();
        for (at, (axis, subscript)) in
            std::mem::take(&mut place.axes).into_iter().zip(&named.subscripts).enumerate()
        {
            let Some(subscript) = *subscript else {
                place.axes.push(axis);
                continue;
            };
            let (index, statements) =
                self.aside(|this| this.unselected(|this| this.whole_number(subscript)));
            if Self::calls_out(&statements) {
                place.offset = self.hold_sum(&place.offset);
            }
            self.emit_all(statements);
            let (ordinal, kept) = ((dimensions > 1).then_some(at + 1), place.axes.len());
            let index =
                self.within_bounds(index?, &axis, named.symbol, ordinal, self.tree[subscript].span);
            self.subscript(&mut place, &axis, kept, index);
        }
        // Only a row of the item's own last dimensions is all in one piece.
        let open_at_end = named.subscripts.iter().rev().take_while(|each| each.is_none()).count();
        let own = self.table[named.symbol].dimensions.len();
        let is_row = place.axes.len() <= open_at_end.min(own);
        place.connected = is_row && (place.connected || place.axes.len() < dimensions);
        self.resolve_isubs(place)
    }

    /// A place with the bounds and members of the reference's, for which no subscript is evaluated.
    pub(super) fn outline(&mut self, named: &Named) -> Translated<Place> {
        let root = self.table.root(named.symbol);
        let is_based = matches!(self.table[root].class, Class::Based(_))
            && !matches!(named.qualifier, Qualifier::Result(_));
        let refers = self.table.extents(root).any(|(.., extent)| {
            matches!(extent.source, ExtentSource::Written { refer: Some(_), .. })
        });
        let is_nowhere = self.table[root].class == Class::Based(None)
            && matches!(named.qualifier, Qualifier::None);
        let mut place = if is_based && (!refers || (is_nowhere && self.dialect().is_multics())) {
            // Its shape does not depend on where it is.
            self.unallocated(named.symbol)?
        } else {
            self.unsubscripted(named)?
        };
        let mut subscripts = named.subscripts.iter();
        place.axes.retain(|_| subscripts.next().is_some_and(Option::is_none));
        Ok(place)
    }

    /// BASED data that has no address, and the extents that it would be given now.
    pub(super) fn unallocated(&mut self, item: SymbolId) -> Translated<Place> {
        let nowhere = Origin::at(self.word(0));
        let generation =
            Generation { root: self.table.root(item), extents: Extents::Given([].into()) };
        self.place_at(nowhere, Sum::default(), generation)
            .and_then(|whole| self.descend(whole, item))
    }

    fn unsubscripted(&mut self, named: &Named) -> Translated<Place> {
        let root = self.table.root(named.symbol);
        let whole = match &named.qualifier {
            Qualifier::None | Qualifier::Locator(_) => {
                let pointer = self.guarded_pointer(named)?;
                self.whole(root, pointer, named.span)?
            }
            Qualifier::Result(call) => self.aggregate_result(call)?,
        };
        self.find_shadow(&whole)?;
        self.descend(whole, named.symbol)
    }

    /// From a level-one variable to something within it.
    pub(super) fn descend(&mut self, whole: Place, item: SymbolId) -> Translated<Place> {
        match self.table[item].father() {
            Some(father) => {
                let structure = self.descend(whole, father)?;
                self.member(&structure, item)
            }
            None => Ok(whole),
        }
    }

    pub(super) fn member(&mut self, structure: &Place, member: SymbolId) -> Translated<Place> {
        let mut place = Place { symbol: member, ..structure.clone() };
        place.offset =
            place.offset + self.measure(&self.table[member].layout.offset, &place.generation)?;
        place.connected = structure.axes.is_empty();
        place.axes.extend(self.axes(member, &place.generation)?);
        Ok(place)
    }

    /// A generation of a level-one variable, at a given address.
    pub(super) fn place_at(
        &mut self,
        origin: Origin,
        offset: Sum,
        generation: Generation,
    ) -> Translated<Place> {
        let axes = self.axes(generation.root, &generation)?;
        Ok(Place {
            symbol: generation.root,
            origin,
            offset,
            axes,
            connected: true,
            isubs: None,
            generation,
            subscripts: Vec::new(),
        })
    }

    pub(super) fn axes(
        &mut self,
        item: SymbolId,
        generation: &Generation,
    ) -> Translated<Vec<Axis>> {
        let axes = self.table[item].dimensions.iter().map(|dimension| {
            Ok(Axis {
                lower: self.measure(&dimension.lower, generation)?,
                upper: self.measure(&dimension.upper, generation)?,
                multiplier: self.measure(&dimension.multiplier, generation)?,
                virtual_origin: self.measure(&dimension.origin, generation)?,
            })
        });
        axes.collect()
    }

    /// Applies a subscript along an axis that has `kept` others without subscripts before it.
    pub(super) fn subscript(&mut self, place: &mut Place, axis: &Axis, kept: usize, index: Sum) {
        place.subscripts.push(index.clone());
        match place.isubs.iter_mut().flatten().filter(|each| each.is_none()).nth(kept) {
            Some(isub) => *isub = Some(self.share_sum(&index)),
            None => place.offset = place.offset.clone() + self.displacement(axis, &index),
        }
    }

    /// The bits from an axis's first element to the one with this subscript.
    pub(super) fn displacement(&mut self, axis: &Axis, subscript: &Sum) -> Sum {
        self.product(subscript, &axis.multiplier) - axis.virtual_origin.clone()
    }

    fn within_bounds(
        &mut self,
        index: Sum,
        axis: &Axis,
        array: SymbolId,
        ordinal: Option<usize>,
        span: Span,
    ) -> Sum {
        let constants = (index.as_constant(), axis.lower.as_constant(), axis.upper.as_constant());
        if self.trusts_overlays
            && constants.2.is_some()
            && matches!(self.table[self.table.root(array)].class, Class::Based(_))
        {
            return index;
        }
        if let (Some(index), Some(lower), Some(upper)) = constants {
            if (lower..=upper).contains(&index) {
                return index.into();
            }
            let name = self.name_of(array);
            self.warn(
                Problem::ConstantSubscript,
                span,
                format!("the subscript {index} is outside `{name}`'s bounds {lower}:{upper}"),
            );
        }
        if !self.enabled.contains(Condition::SubscriptRange) {
            return index;
        }
        let record = self.subscript_records.get(&(array, ordinal)).copied().unwrap_or_else(|| {
            let which = ordinal.map_or("the subscript".to_owned(), |at| format!("subscript {at}"));
            let name = self.name_of(array);
            let message = format!("{which} of {name} is {{0}}, outside its bounds {{1}}:{{2}}");
            self.check_record(Condition::SubscriptRange, None, &message)
        });
        self.subscript_records.insert((array, ordinal), record);
        let check = Operator::Within { record, condition: Condition::SubscriptRange };
        let operands = [&index, &axis.lower, &axis.upper].map(|each| self.total(each));
        Sum::term(self.operator(Mode::Word, check, &operands))
    }

    /// The type of an item's elements, unless they are structures.
    pub(super) fn scalar_type(
        &mut self,
        item: SymbolId,
        generation: &Generation,
    ) -> Translated<Option<Scalar>> {
        Ok(Some(match &self.table[item].ty {
            Type::Number(_) if let Some(packed) = self.table[item].packed => Scalar::Packed(packed),
            Type::Number(number) => Scalar::Number(*number),
            &Type::String { kind, varying, ref length } => {
                Scalar::String { kind, varying, length: self.measure(length, generation)? }
            }
            Type::Picture(picture) => Scalar::Picture(picture.clone()),
            Type::Complex(part) => Scalar::Complex(*part),
            Type::Ordinal(ordinal) => Scalar::Ordinal(*ordinal),
            Type::Pointer | Type::Handle(_) => Scalar::Pointer,
            Type::Offset(_) => Scalar::Offset(item),
            Type::Area(bytes) => {
                let size = self.measure(&self.table[item].layout.element_size, generation)?;
                Scalar::Area {
                    bytes: self.measure(bytes, generation)?,
                    room: size.divided(WORD) + -area::HEADER,
                }
            }
            Type::File => Scalar::File,
            Type::Label => Scalar::Label,
            Type::Entry(_) => Scalar::Entry(item),
            Type::Structure { .. } => return Ok(None),
            Type::Generic(_) | Type::Enumeration { .. } | Type::NotData | Type::Invalid => {
                return Err(Reported);
            }
        }))
    }

    /// The scalar that a place is; for an array, its first element.
    pub(super) fn element(&mut self, place: &Place) -> Translated<Option<Location>> {
        let symbol = &self.table[place.symbol];
        let has_own_words = matches!(
            symbol.class,
            Class::Automatic | Class::Static { .. } | Class::Controlled { .. }
        );
        let padded = symbol.aligned || (has_own_words && symbol.dimensions.is_empty());
        let unsigned = symbol.unsigned;
        let ty = self.scalar_type(place.symbol, &place.generation)?;
        Ok(ty.map(|ty| Location {
            origin: place.origin,
            offset: place.offset.clone(),
            ty,
            padded,
            unsigned,
        }))
    }

    /// A place that must be a scalar.
    pub(super) fn scalar(&mut self, place: &Place, span: Span) -> Translated<Location> {
        match self.element(place)? {
            Some(location) if place.axes.is_empty() => Ok(location),
            _ => {
                let noun = if place.axes.is_empty() { "a structure" } else { "an array" };
                let message = format!(
                    "`{}` is {noun}, but a single value is needed here",
                    self.name_of(place.symbol)
                );
                self.error(Problem::ShapeMismatch, span, message)
            }
        }
    }

    /// The member that a REFER option names, in a generation of BASED data.
    pub(super) fn refer_object(
        &mut self,
        refer: ExprId,
        generation: &Generation,
    ) -> Translated<Location> {
        let span = self.tree[refer].span;
        let Extents::Based { origin, offset } = &generation.extents else { return Err(Reported) };
        let ExprKind::Reference(reference) = &self.tree[refer].kind else { return Err(Reported) };
        if reference.locator.is_some() && !self.dialect().is_multics() {
            return self.error(Problem::Locator, span, "the name after REFER can have no pointer");
        }
        let name = reference.path.last().map(|part| part.identifier.name);
        let family = self.table.family(generation.root);
        let Some(object) = family.into_iter().find(|&each| self.table[each].name == name) else {
            if self.dialect().is_multics()
                && let Some(other) = self.variable(refer)?
            {
                return self.place(&other).and_then(|place| self.scalar(&place, span));
            }
            return self.error(
                Problem::BadExtent,
                span,
                "REFER must name an earlier member of the same structure",
            );
        };
        let whole = self.place_at(*origin, offset.clone(), generation.clone())?;
        let place = self.descend(whole, object)?;
        self.scalar(&place, span)
    }
}
