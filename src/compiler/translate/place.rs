//! From a reference to the place it means: the search for its name, and the subscriptor.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::value::{Location, Scalar};
use super::{Reported, Translated, Translator, counted};
use crate::compiler::builtins::{self, Row};
use crate::compiler::tree::node::Origin;
use crate::compiler::tree::symbols::{Class, Found, SymbolId, Type};
use crate::segment::convention::Condition;
use crate::source::{Diagnostic, Span};
use crate::syntax::{ExprId, ExprKind, LocatorKind, Reference};
use crate::value::StringKind;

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
    pub generation: Generation,
}

#[derive(Clone, Debug)]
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

/// What a reference refers to.
#[derive(Clone)]
pub enum Referent<'a> {
    Builtin(&'static Row, &'a [ExprId]),
    Symbol(Named<'a>),
}

#[derive(Clone)]
pub struct Named<'a> {
    pub symbol: SymbolId,
    pub reference: &'a Reference,
    pub span: Span,
    /// One for each dimension; none for a `*`, written or implied.
    pub subscripts: Vec<Option<ExprId>>,
    /// The list that follows the subscripts of an entry.
    pub arguments: Option<&'a [ExprId]>,
}

impl<'a> Translator<'a> {
    /// What an expression refers to, if it is a reference.
    pub(super) fn referent(&mut self, expression: ExprId) -> Translated<Option<Referent<'a>>> {
        let tree = self.tree;
        let ExprKind::Reference(reference) = &tree[expression].kind else { return Ok(None) };
        let span = tree[expression].span;
        let path: Vec<_> = reference.path.iter().map(|part| part.identifier.name).collect();
        let name = || path.iter().map(|&name| &tree[name]).collect::<Vec<_>>().join(".");
        let first = &reference.path[0];
        let symbol = match self.table.search(tree, self.block, &path) {
            Found::Symbol(symbol) => {
                // An undeclared SUM may be a variable in one place and the built-in in another.
                let declared = &self.table[symbol];
                let plain = declared.implicit && declared.class == Class::Automatic;
                let yields = plain && !first.lists.is_empty() && builtins::exists(&name());
                (declared.class != Class::Builtin && !yields).then_some(symbol)
            }
            Found::Nothing => None,
            Found::Ambiguous(candidates) => return self.ambiguous(&name(), &candidates, span),
        };
        if let Some(symbol) = symbol {
            return Ok(Some(Referent::Symbol(self.sort_lists(symbol, reference, span)?)));
        }
        match (builtins::find(&name()), &first.lists[..]) {
            (Some(row), []) => Ok(Some(Referent::Builtin(row, &[]))),
            (Some(row), [arguments]) => Ok(Some(Referent::Builtin(row, arguments))),
            (Some(row), _) => self.error(span, format!("{} takes one list of arguments", row.name)),
            (None, _) if builtins::exists(&name()) => {
                self.unsupported(first.identifier.span, format!("the built-in {}", name()))
            }
            (None, lists) => {
                let report = Diagnostic::error(span, format!("`{}` is not declared", name()));
                let help = "an array must be declared, with its bounds";
                self.fail(if lists.is_empty() || path.len() > 1 {
                    report
                } else {
                    report.help(help)
                })
            }
        }
    }

    fn ambiguous<T>(&mut self, name: &str, candidates: &[SymbolId], span: Span) -> Translated<T> {
        let message = format!("`{name}` fits {} declarations", candidates.len());
        let report = candidates.iter().fold(Diagnostic::error(span, message), |report, &each| {
            report.label(self.table[each].span, format!("it could be `{}`", self.name_of(each)))
        });
        self.fail(report.help("put the name of the structure that you mean in front of it"))
    }

    /// Tells a reference's subscripts from its arguments.
    fn sort_lists(
        &mut self,
        symbol: SymbolId,
        reference: &'a Reference,
        span: Span,
    ) -> Translated<Named<'a>> {
        if self.table.lineage(symbol).any(|each| matches!(self.table[each].ty, Type::Invalid)) {
            return Err(Reported);
        }
        let mut own: Vec<_> =
            self.table.lineage(symbol).map(|id| self.table[id].dimensions.len()).collect();
        let dimensions: usize = own.iter().sum();
        let mut lists = reference.path.iter().flat_map(|part| &part.lists).peekable();
        let mut subscripts = Vec::new();
        let is_entry = matches!(self.table[symbol].ty, Type::Entry(_));
        while let Some(list) = lists.next_if(|_| !is_entry || subscripts.len() < dimensions) {
            let written =
                |&id: &ExprId| (!matches!(self.tree[id].kind, ExprKind::Asterisk)).then_some(id);
            subscripts.extend(list.iter().map(written));
        }
        // The subscripts of the inner levels may all be left off.
        while own.iter().sum::<usize>() > subscripts.len() {
            own.remove(0);
        }
        let has_empty_list =
            !is_entry && reference.path.iter().flat_map(|part| &part.lists).any(Vec::is_empty);
        if own.iter().sum::<usize>() != subscripts.len() || has_empty_list {
            let name = self.name_of(symbol);
            let message = match dimensions {
                0 => format!("`{name}` is neither an array nor a function"),
                _ => format!(
                    "`{name}` needs {}, not {}",
                    counted(dimensions, "subscript"),
                    subscripts.len()
                ),
            };
            return self.fail(
                Diagnostic::error(span, message)
                    .label(self.table[symbol].span, "it is declared here"),
            );
        }
        subscripts.resize(dimensions, None);
        let arguments = lists.next().map(Vec::as_slice);
        if lists.next().is_some() {
            return self.unsupported(span, "calling the entry that a function returns");
        }
        Ok(Named { symbol, reference, span, subscripts, arguments })
    }

    /// The variable that an expression names, if it is no more than that.
    pub(super) fn variable(&mut self, expression: ExprId) -> Translated<Option<Named<'a>>> {
        Ok(match self.referent(expression)? {
            Some(Referent::Symbol(named)) if self.is_variable(&named) => Some(named),
            _ => None,
        })
    }

    pub(super) fn is_variable(&self, named: &Named) -> bool {
        let symbol = &self.table[named.symbol];
        symbol.is_variable() && symbol.value.is_none() && named.arguments.is_none()
    }

    pub(super) fn place(&mut self, named: &Named) -> Translated<Place> {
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
            let ordinal = (dimensions > 1).then_some(at + 1);
            let index =
                self.within_bounds(index?, &axis, named.symbol, ordinal, self.tree[subscript].span);
            place.offset = place.offset + self.displacement(&axis, &index);
        }
        // Only a row of the item's own last dimensions is all in one piece.
        let open_at_end = named.subscripts.iter().rev().take_while(|each| each.is_none()).count();
        let own = self.table[named.symbol].dimensions.len();
        let is_row = place.axes.len() <= open_at_end.min(own);
        place.connected = is_row && (place.connected || place.axes.len() < dimensions);
        Ok(place)
    }

    /// A place with the bounds and members of the reference's, for which no subscript is evaluated.
    pub(super) fn outline(&mut self, named: &Named) -> Translated<Place> {
        let mut place = self.unsubscripted(named)?;
        let mut subscripts = named.subscripts.iter();
        place.axes.retain(|_| subscripts.next().is_some_and(Option::is_none));
        Ok(place)
    }

    fn unsubscripted(&mut self, named: &Named) -> Translated<Place> {
        let pointer = match named.reference.locator {
            Some(locator) if locator.kind == LocatorKind::Handle => {
                return self.unsupported(named.span, "the `=>` operator");
            }
            Some(locator) => Some(self.unselected(|this| this.pointer(locator.value))?),
            None => None,
        };
        let whole = self.whole(self.table.root(named.symbol), pointer, named.span)?;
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
        Ok(Place { symbol: generation.root, origin, offset, axes, connected: true, generation })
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
        if let (Some(index), Some(lower), Some(upper)) = constants {
            if (lower..=upper).contains(&index) {
                return index.into();
            }
            let name = self.name_of(array);
            self.warn(
                span,
                format!("the subscript {index} is outside `{name}`'s bounds {lower}:{upper}"),
            );
        }
        if !self.enabled.contains(Condition::SubscriptRange) {
            return index;
        }
        let which = ordinal.map_or("the subscript".to_owned(), |at| format!("subscript {at}"));
        let message =
            format!("{which} of {} is {{0}}, outside its bounds {{1}}:{{2}}", self.name_of(array));
        self.within(Condition::SubscriptRange, &message, &index, &axis.lower, &axis.upper)
    }

    /// The type of an item's elements, unless they are structures.
    pub(super) fn scalar_type(
        &mut self,
        item: SymbolId,
        generation: &Generation,
    ) -> Translated<Option<Scalar>> {
        Ok(Some(match &self.table[item].ty {
            Type::Number(number) => Scalar::Number(*number),
            &Type::String { kind, varying, ref length } => {
                Scalar::String { kind, varying, length: self.measure(length, generation)? }
            }
            Type::Picture(picture) => Scalar::Picture(picture.clone()),
            Type::Pointer => Scalar::Pointer,
            Type::File => Scalar::File,
            Type::Label => Scalar::Label,
            Type::Entry(_) => Scalar::Entry(item),
            Type::Structure { .. } => return Ok(None),
            Type::NotData | Type::Invalid => return Err(Reported),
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
        let ty = self.scalar_type(place.symbol, &place.generation)?;
        Ok(ty.map(|ty| Location { origin: place.origin, offset: place.offset.clone(), ty, padded }))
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
                self.error(span, message)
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
        let name = reference.path.last().map(|part| part.identifier.name);
        let family = self.table.family(generation.root);
        let Some(object) = family.into_iter().find(|&each| self.table[each].name == name) else {
            return self.error(span, "REFER must name an earlier member of the same structure");
        };
        let whole = self.place_at(*origin, offset.clone(), generation.clone())?;
        let place = self.descend(whole, object)?;
        self.scalar(&place, span)
    }

    /// A DEFINED variable: its own description, at its base's address.
    pub(super) fn defined(
        &mut self,
        root: SymbolId,
        base: ExprId,
        position: Option<ExprId>,
    ) -> Translated<Place> {
        let span = self.tree[base].span;
        let (base, start) = self.in_declaration(root, |this| {
            let Some(named) = this.variable(base)? else {
                return this.error(span, "the base of a DEFINED variable must be a variable");
            };
            Ok((
                this.place(&named)?,
                position.map(|position| this.whole_number(position)).transpose()?,
            ))
        })?;
        let generation = Generation { root, extents: Extents::Cells };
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
        let boundary = self.table[root].layout.boundary;
        let unit = self.overlay_kind(root).map_or(boundary, StringKind::width);
        place.offset = place.offset + (start.unwrap_or(1.into()) + -1) * unit;
        if place.offset.factor() % boundary != 0 {
            let message =
                format!("`{}` needs a stricter boundary than its base has", self.name_of(root));
            return self.error(span, message);
        } else if !base.connected {
            return self.error(
                span,
                "the elements of this base do not lie together, so nothing can overlay them",
            );
        }
        Ok(place)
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
