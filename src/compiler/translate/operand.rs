//! The operands of an aggregate expression, which are found once, before the loops over its
//! elements begin.
//!
//! The expression is translated again for each member of a structure. An operand that has been
//! *settled* then gives the place or the value that it had at the start, whatever has happened to
//! its locator and its subscripts since.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::place::{Axis, Place};
use super::reference::{Named, Referent};
use super::value::Value;
use super::{Translated, Translator};
use crate::compiler::builtins::{Arithmetic, Builtin};
use crate::compiler::tree::symbols::Measure;
use crate::syntax::{ExprId, ExprKind};

/// An aggregate among an expression's operands, and where it is.
pub struct Operand {
    pub expression: ExprId,
    pub place: Place,
}

/// The operands that are not to be evaluated again. The newest of each list come last.
#[derive(Default)]
pub struct Settled {
    places: Vec<(ExprId, Place)>,
    values: Vec<(ExprId, Value)>,
}

impl Settled {
    pub fn place(&self, expression: ExprId) -> Option<&Place> {
        self.places.iter().rfind(|each| each.0 == expression).map(|each| &each.1)
    }

    pub fn value(&self, expression: ExprId) -> Option<&Value> {
        self.values.iter().rfind(|each| each.0 == expression).map(|each| &each.1)
    }
}

/// What an expression is to the aggregate expression around it.
enum Part<'a> {
    Aggregate(Named<'a>),
    /// An operator or a built-in that is applied to each element of these operands.
    Elementwise(Vec<ExprId>),
    Scalar,
}

impl<'a> Translator<'a> {
    fn part_of_expression(&mut self, expression: ExprId) -> Translated<Part<'a>> {
        Ok(match self.tree[expression].kind {
            ExprKind::Prefix(_, inner) | ExprKind::Parenthesized(inner) => {
                Part::Elementwise(vec![inner])
            }
            ExprKind::Infix(_, left, right) => Part::Elementwise(vec![left, right]),
            _ => match self.referent(expression)? {
                // The first argument of CONVERT gives only a type.
                Some(Referent::Builtin(row, &[_, value]))
                    if row.builtin == Builtin::Arithmetic(Arithmetic::Convert) =>
                {
                    Part::Elementwise(vec![value])
                }
                Some(Referent::Builtin(row, arguments)) if row.is_elementwise() => {
                    Part::Elementwise(arguments.to_vec())
                }
                Some(Referent::Symbol(named)) if self.is_aggregate(&named) => {
                    Part::Aggregate(named)
                }
                _ => Part::Scalar,
            },
        })
    }

    pub(super) fn is_aggregate(&self, named: &Named) -> bool {
        let is_structure = !self.table[named.symbol].members().is_empty();
        self.is_variable(named) && (is_structure || named.subscripts.contains(&None))
    }

    /// The arrays and structures among the operands of some expressions. This makes no code.
    pub(super) fn aggregates_in(&mut self, expressions: &[ExprId]) -> Translated<Vec<Named<'a>>> {
        let mut found = Vec::new();
        let mut waiting: Vec<_> = expressions.iter().rev().copied().collect();
        while let Some(expression) = waiting.pop() {
            match self.part_of_expression(expression)? {
                Part::Aggregate(named) => found.push(named),
                Part::Elementwise(operands) => waiting.extend(operands.iter().rev()),
                Part::Scalar => {}
            }
        }
        Ok(found)
    }

    /// The shape of an expression that is not evaluated, unless it is a scalar.
    pub(super) fn outline_of(&mut self, expression: ExprId) -> Translated<Option<Place>> {
        let aggregates = self.aggregates_in(&[expression])?;
        let array = aggregates.iter().find(|named| named.subscripts.contains(&None));
        array.or(aggregates.first()).map(|leader| self.outline(leader)).transpose()
    }

    /// Evaluates the locators and subscripts of the aggregates in some expressions, and calls the
    /// functions that return any of them.
    pub(super) fn aggregate_operands(
        &mut self,
        expressions: &[ExprId],
    ) -> Translated<Vec<Operand>> {
        let aggregates = self.aggregates_in(expressions)?;
        let operand = |named: &Named| {
            let place = self.place(named)?;
            Ok(Operand { expression: named.expression, place: self.hold_place(place) })
        };
        aggregates.iter().map(operand).collect()
    }

    /// The operand whose shape an expression has: an array rather than a structure.
    pub(super) fn leader(operands: &[Operand]) -> Option<&Place> {
        let array = operands.iter().find(|each| !each.place.axes.is_empty());
        array.or(operands.first()).map(|leader| &leader.place)
    }

    /// Does `work`, in which each operand's expression stands for its place.
    pub(super) fn with_operands<T>(
        &mut self,
        operands: &[Operand],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.settled.places.len();
        self.settled.places.extend(operands.iter().map(|it| (it.expression, it.place.clone())));
        let result = work(self);
        self.settled.places.truncate(outer);
        result
    }

    /// Evaluates some expressions, and then does `work`, in which they stand for those values.
    pub(super) fn with_values(
        &mut self,
        expressions: &[ExprId],
        work: impl FnOnce(&mut Self) -> Translated<()>,
    ) -> Translated<()> {
        let outer = self.settled.values.len();
        let settled = expressions.iter().try_for_each(|&expression| {
            let value = self.value_or_entry(expression).map(|value| self.hold_value(value))?;
            self.settled.values.push((expression, value));
            Ok(())
        });
        let outcome = settled.and_then(|()| work(self));
        self.settled.values.truncate(outer);
        outcome
    }

    /// The largest parts of an expression that are scalars. This makes no code.
    pub(super) fn scalars_in(&mut self, expression: ExprId) -> Translated<Vec<ExprId>> {
        let operands = match self.part_of_expression(expression)? {
            Part::Aggregate(_) => return Ok(Vec::new()),
            Part::Elementwise(operands) => operands,
            Part::Scalar => Vec::new(),
        };
        let parts = operands.iter().map(|&operand| self.scalars_in(operand));
        let parts = parts.collect::<Translated<Vec<_>>>()?.concat();
        Ok(if parts == operands { vec![expression] } else { parts })
    }

    /// Gives an operand a copy of its value, if assigning an element of some target might change
    /// one of its later elements.
    pub(super) fn set_apart(
        &mut self,
        source: Operand,
        targets: &[Operand],
    ) -> Translated<Operand> {
        if targets.iter().all(|target| target.place.is_apart_or_same(&source.place)) {
            return Ok(source);
        }
        let original = &source.place;
        let generation = self.hold_extents(&original.generation)?;
        let mut size =
            self.measure(&self.table[original.symbol].layout.element_size, &generation)?;
        let mut axes = original.axes.clone();
        for axis in axes.iter_mut().rev() {
            axis.virtual_origin = self.product(&axis.lower, &size);
            axis.multiplier = size.clone();
            let elements = self.greater(&axis.extent(), &Sum::default());
            size = self.product(&elements, &size);
        }
        let copy = Place {
            origin: self.room(&size, None),
            offset: Sum::default(),
            axes,
            connected: true,
            isubs: None,
            generation,
            ..original.clone()
        };
        self.copy_elements(&copy, original, self.tree[source.expression].span)?;
        Ok(Operand { place: copy, ..source })
    }

    /// The extents as they are now, whatever happens to the REFER objects that they come from.
    fn hold_extents(&mut self, generation: &Generation) -> Translated<Generation> {
        let mut given = Vec::new();
        for &formula in &self.table[generation.root].formulas {
            let value = self.measure(&Measure::term(formula), generation)?;
            given.push((formula, self.hold_sum(&value)));
        }
        Ok(Generation { root: generation.root, extents: Extents::Given(given.into()) })
    }

    /// The place as it is now, whatever happens to its locator and its subscripts.
    pub(super) fn hold_place(&mut self, mut place: Place) -> Place {
        place.origin = self.hold_origin(place.origin);
        place.offset = self.hold_sum(&place.offset);
        match &mut place.generation.extents {
            Extents::Based { .. } if self.table[place.generation.root].formulas.is_empty() => {}
            Extents::Based { origin, offset } => {
                (*origin, *offset) = (self.hold_origin(*origin), self.hold_sum(offset));
            }
            Extents::Header(header) => *header = self.hold(*header),
            Extents::Cells | Extents::Given(_) => {}
        }
        let bounds = place.axes.iter_mut().flat_map(Axis::sums);
        let isubs = place.isubs.iter_mut().flatten().flatten();
        // Only the report of a value that was never set shows the subscripts.
        let reported = if self.checks_all() { &mut place.subscripts[..] } else { &mut [] };
        for sum in bounds.chain(isubs).chain(reported) {
            *sum = self.hold_sum(sum);
        }
        place
    }
}

impl Axis {
    fn sums(&mut self) -> [&mut Sum; 4] {
        [&mut self.lower, &mut self.upper, &mut self.multiplier, &mut self.virtual_origin]
    }
}

impl Place {
    /// Whether two places are known to have no element in common, or else all of them in order.
    fn is_apart_or_same(&self, other: &Self) -> bool {
        let storages = self.origin.storage().zip(other.origin.storage());
        let is_same = (self.symbol, self.origin) == (other.symbol, other.origin)
            && (&self.offset, &self.axes) == (&other.offset, &other.axes)
            && self.isubs.is_none();
        is_same || storages.is_some_and(|(one, other)| one != other)
    }
}
