//! Whether data is laid out as a parameter, or a DEFINED variable, says that it is.

use super::Translator;
use super::measure::Generation;
use super::nodes::Sum;
use super::place::{Axis, Place};
use crate::compiler::tree::symbols::{Measure, SymbolId, Type};

impl Translator<'_> {
    /// Whether an extent of an argument suits the parameter's. One that is known only at run time
    /// suits if `trusting`.
    fn suits(&mut self, given: &Sum, wanted: &Measure, trusting: bool) -> bool {
        match (self.constant_measure(wanted), given.as_constant()) {
            (None, _) => true,
            (Some(wanted), Some(given)) => wanted == given,
            (Some(_), None) => trusting,
        }
    }

    pub(super) fn same_axes(&mut self, axes: &[Axis], parameter: SymbolId) -> bool {
        let dimensions = &self.table[parameter].dimensions;
        axes.len() == dimensions.len()
            && axes.iter().zip(dimensions).all(|(axis, dimension)| {
                self.suits(&axis.lower, &dimension.lower, true)
                    && self.suits(&axis.upper, &dimension.upper, true)
            })
    }

    /// Whether the elements of a place are laid out as those of an item are.
    pub(super) fn same_elements(&mut self, place: &Place, item: SymbolId) -> bool {
        self.same_type(place.symbol, item, &place.generation)
    }

    fn same_type(&mut self, given: SymbolId, wanted: SymbolId, generation: &Generation) -> bool {
        let (given, wanted) = (&self.table[given], &self.table[wanted]);
        let same_kind = match (&given.ty, &wanted.ty) {
            (Type::Number(one), Type::Number(other))
            | (Type::Complex(one), Type::Complex(other)) => {
                one == other && (given.unsigned, given.packed) == (wanted.unsigned, wanted.packed)
            }
            (Type::Ordinal(one), Type::Ordinal(other)) => one == other,
            (Type::Area(bytes), Type::Area(wanted)) => self
                .tentatively(|this| this.measure(bytes, generation))
                .is_some_and(|(bytes, _)| self.suits(&bytes, wanted, false)),
            (Type::Picture(one), Type::Picture(other)) => one == other,
            (
                Type::String { kind, varying, length },
                Type::String { kind: other, varying: also, length: wanted },
            ) => {
                let length = self.tentatively(|this| this.measure(length, generation));
                // Each generation of a CONTROLLED string may have its own length.
                (kind, varying) == (other, also)
                    && length.is_some_and(|(length, _)| self.suits(&length, wanted, false))
            }
            (
                Type::Structure { members, union },
                Type::Structure { members: others, union: also },
            ) => {
                (members.len(), union) == (others.len(), also)
                    && members.iter().zip(others).all(|(&member, &other)| {
                        let axes = self.tentatively(|this| this.axes(member, generation));
                        axes.is_some_and(|(axes, _)| self.same_axes(&axes, other))
                            && self.same_type(member, other, generation)
                    })
            }
            (one, other) => std::mem::discriminant(one) == std::mem::discriminant(other),
        };
        same_kind && given.layout.boundary == wanted.layout.boundary
    }
}
