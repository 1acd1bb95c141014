//! The INITIAL attribute, as code that assigns each value.

use super::image::image_of;
use super::nodes::Sum;
use super::place::Place;
use super::value::{Location, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Operator};
use crate::compiler::tree::symbols::{Initializer, SymbolId, Type};
use crate::compiler::tree::syntax::InitialItem;
use crate::source::Problem;
use crate::syntax::ExprId;

/// The elements of one item, counted from 0 with the last subscript fastest.
pub struct Elements<'p> {
    pub place: &'p Place,
    pub count: Sum,
}

impl Translator<'_> {
    pub(super) fn initialize(&mut self, whole: &Place) -> Translated<()> {
        self.initialize_with(whole, &mut |_| None)
    }

    /// `overriding` gives the values that an ALLOCATE has for an item, if any.
    pub(super) fn initialize_with<'s>(
        &mut self,
        whole: &Place,
        overriding: &mut dyn FnMut(SymbolId) -> Option<&'s [InitialItem]>,
    ) -> Translated<()> {
        for item in self.table.family(whole.symbol) {
            let symbol = &self.table[item];
            let (items, block) = overriding(item)
                .map_or((&symbol.initial[..], symbol.block), |items| (items, self.block));
            // An area starts out empty, and a VARYING string null, so that it has a sane length.
            // The mark of a value that is not set is such a length too.
            let is_varying =
                matches!(symbol.ty, Type::String { varying: true, .. }) && !self.checks_all();
            let is_area = matches!(symbol.ty, Type::Area(_));
            let shares_storage = self
                .table
                .lineage(item)
                .any(|each| matches!(self.table[each].ty, Type::Structure { union: true, .. }));
            if let Initializer::Call(entry) = symbol.initializer {
                self.in_block(symbol.block, |this| {
                    this.releasing(|this| this.call_statement(entry))
                })?;
                continue;
            } else if items.is_empty() && (!(is_varying || is_area) || shares_storage) {
                continue;
            }
            let place = self.descend(whole.clone(), item)?;
            if (is_varying || is_area) && (items.is_empty() || !place.axes.is_empty()) {
                let empty = match symbol.ty {
                    Type::String { kind, .. } => Value::String(Text::constant(kind, [])),
                    _ => Value::Area(None),
                };
                self.each_element(&place, &[], false, &mut |this| {
                    let element = this.selected_scalar(&place, symbol.span)?;
                    this.store(&element, empty.clone(), symbol.span)
                })?;
            }
            let elements = self.elements(&place);
            self.in_block(block, |this| this.fill(&elements, items, Sum::default()))?;
        }
        Ok(())
    }

    pub(super) fn elements<'p>(&mut self, place: &'p Place) -> Elements<'p> {
        let count = place
            .axes
            .iter()
            .fold(Sum::from(1), |count, axis| self.product(&axis.extent(), &count));
        Elements { place, count: self.hold_sum(&count) }
    }

    pub(super) fn nth_element(&mut self, place: &Place, number: &Sum) -> Translated<Location> {
        let (mut place, mut rest) = (place.clone(), number.clone());
        while let Some(axis) = place.axes.pop() {
            let mut index = rest.clone();
            if !place.axes.is_empty() {
                index = self.combine(Operator::Remainder, &rest, &axis.extent());
                rest = self.combine(Operator::Divide, &rest, &axis.extent());
            }
            place.offset = place.offset + self.product(&index, &axis.multiplier);
        }
        self.element(&place)?.ok_or(Reported)
    }

    fn initial_value(
        &mut self,
        item: SymbolId,
        ty: &Scalar,
        expression: ExprId,
    ) -> Translated<Value> {
        let Initializer::To { varying } = self.table[item].initializer else {
            return self.value_for(ty, expression);
        };
        let (value, span) = (self.value(expression)?, self.tree[expression].span);
        let mut ty = self.type_of(&value);
        if let Scalar::String { varying: own, .. } = &mut ty {
            *own = varying;
        }
        let Some(fields) = self.fields_of(&ty, value, span)? else {
            return self.error(Problem::NotConstant, span, "INITIAL TO needs constants");
        };
        Ok(Value::Pointer(self.constant_address(image_of(&fields))))
    }

    pub(super) fn warn_of_excess(&mut self, place: &Place, value: ExprId) {
        let message =
            format!("`{}` has no element left for this initial value", self.name_of(place.symbol));
        self.warn(Problem::ExcessInitial, self.tree[value].span, message);
    }

    /// Assigns the values from element `next` on, and returns the number of the one after them.
    fn fill(
        &mut self,
        elements: &Elements,
        items: &[InitialItem],
        mut next: Sum,
    ) -> Translated<Sum> {
        for item in items {
            next = match *item {
                InitialItem::Skip(_) => next + 1,
                InitialItem::Value(value) => {
                    let exists = self.compare_sums(Comparison::Less, &next, &elements.count);
                    if self.code.nodes.as_integer(exists) == Some(0) {
                        self.warn_of_excess(elements.place, value);
                        break;
                    }
                    self.when(exists, |this| {
                        this.releasing(|this| {
                            let element = this.nth_element(elements.place, &next)?;
                            let initial =
                                this.initial_value(elements.place.symbol, &element.ty, value)?;
                            this.store(&element, initial, this.tree[value].span)
                        })
                    })?;
                    next + 1
                }
                InitialItem::Iterated { count, ref items } => {
                    // More passes than there are elements could assign nothing.
                    let passes = count
                        .map_or(Ok(elements.count.clone()), |count| self.whole_number(count))?;
                    let passes = self.lesser(&passes, &elements.count);
                    let (counter, first) = (self.temporary(Mode::Word).1, self.total(&next));
                    self.assign(counter, first);
                    self.count(&1.into(), &passes, |this, _| {
                        let after = this.fill(elements, items, Sum::term(counter))?;
                        let after = this.total(&after);
                        this.assign(counter, after);
                        Ok(())
                    })?;
                    Sum::term(counter)
                }
            };
        }
        Ok(next)
    }
}
