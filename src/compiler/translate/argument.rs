//! Argument processing: by reference when the argument matches its parameter, and otherwise
//! through a dummy, with a descriptor where the parameter has `*` for an extent.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::operand::Operand;
use super::place::{Axis, Place};
use super::value::{Location, Scalar, Value};
use super::{Reported, Translated, Translator, counted};
use crate::compiler::tree::node::NodeId;
use crate::compiler::tree::symbols::{ExtentRole, ExtentSource, SymbolId, Type};
use crate::segment::convention::NULL;
use crate::segment::signature::Shape;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind};
use crate::value::StringKind;

pub struct Passed {
    pub pointer: NodeId,
    pub descriptor: Option<NodeId>,
    pub shape: Shape,
    /// A connected copy of a cross-section, and the cross-section to copy it back to.
    pub copy_back: Option<(Place, Place)>,
}

impl Translator<'_> {
    /// `parameter` is none if the entry's declaration does not describe it.
    pub(super) fn pass(
        &mut self,
        argument: ExprId,
        parameter: Option<SymbolId>,
    ) -> Translated<Passed> {
        let span = self.tree[argument].span;
        let variable = self.variable(argument)?;
        if let Some(parameter) = parameter {
            if self
                .table
                .family(parameter)
                .iter()
                .any(|&each| matches!(self.table[each].ty, Type::Invalid))
            {
                return Err(Reported);
            } else if matches!(self.tree[argument].kind, ExprKind::Asterisk)
                && self.table[parameter].optional
            {
                let descriptor = self
                    .table
                    .needs_descriptor(parameter)
                    .then(|| self.empty_descriptor(parameter));
                return Ok(Passed {
                    pointer: self.word(NULL),
                    descriptor,
                    shape: self.parameter_shape(parameter),
                    copy_back: None,
                });
            } else if self.table[parameter].is_controlled() {
                return self.pass_generations(variable.map(|named| named.symbol), parameter, span);
            }
        }
        let Some(named) = variable else {
            let operands = self.aggregate_operands(&[argument])?;
            return self.pass_dummy(argument, parameter, &operands);
        };
        let place = self.place(&named)?;
        let is_nowhere = place.isubs.is_some() && !place.axes.is_empty();
        let matches = |parameter: SymbolId| {
            !self.table[parameter].by_value
                && self.same_axes(&place.axes, parameter)
                && self.same_elements(&place, parameter)
        };
        if !is_nowhere && parameter.is_none_or(matches) {
            return match parameter {
                Some(parameter) if !place.connected && !self.table.needs_descriptor(parameter) => {
                    self.pass_gathered(place, parameter, span)
                }
                _ => self.pass_place(&place, parameter),
            };
        } else if self.is_aggregate(&named) {
            let operand = Operand { expression: argument, place: self.hold_place(place) };
            return self.pass_dummy(argument, parameter, &[operand]);
        }
        let scalar = Operand { expression: argument, place };
        self.with_operands(&[scalar], |this| this.pass_dummy(argument, parameter, &[]))
    }

    /// `operands` are the aggregates in the argument.
    fn pass_dummy(
        &mut self,
        argument: ExprId,
        parameter: Option<SymbolId>,
        operands: &[Operand],
    ) -> Translated<Passed> {
        let span = self.tree[argument].span;
        self.observed.dummies.extend(parameter.map(|parameter| (argument, parameter)));
        let is_scalar = |id: SymbolId| {
            self.table[id].dimensions.is_empty() && self.table[id].members().is_empty()
        };
        match (parameter, Self::leader(operands)) {
            (None, None) => self.pass_scalar(argument, None),
            (Some(parameter), None) if is_scalar(parameter) => {
                self.pass_scalar(argument, Some(parameter))
            }
            (None, Some(_)) => self.error(
                Problem::ArgumentMismatch,
                span,
                "an aggregate expression needs a parameter descriptor in the ENTRY declaration",
            ),
            (Some(parameter), Some(leader)) if is_scalar(parameter) => {
                let noun = if leader.axes.is_empty() { "a structure" } else { "an array" };
                let message = format!("this is {noun}, but the parameter is a single value");
                self.fail(
                    Diagnostic::error(Problem::ArgumentMismatch, span, message)
                        .label(self.table[parameter].span, "the parameter"),
                )
            }
            (Some(parameter), leader) => {
                let generation = self.dummy_generation(argument, parameter, leader)?;
                let dummy = self.new_place(generation)?;
                self.each_element(&dummy, operands, false, &mut |this| {
                    this.assign_element(&dummy, argument)
                })?;
                self.pass_place(&dummy, Some(parameter))
            }
        }
    }

    fn pass_place(&mut self, place: &Place, parameter: Option<SymbolId>) -> Translated<Passed> {
        let pointer = self.pointer_to(place.origin, &place.offset);
        let pointer = self.hold(pointer);
        let described = parameter.is_none_or(|parameter| self.table.needs_descriptor(parameter));
        let descriptor = described.then(|| self.place_descriptor(place)).transpose()?;
        let shape = match parameter {
            Some(parameter) => self.parameter_shape(parameter),
            None => self.place_shape(place),
        };
        Ok(Passed { pointer, descriptor, shape, copy_back: None })
    }

    /// A parameter with constant bounds takes its elements to be connected.
    fn pass_gathered(
        &mut self,
        place: Place,
        parameter: SymbolId,
        span: Span,
    ) -> Translated<Passed> {
        let place = self.hold_place(place);
        let copy =
            self.new_place(Generation { root: parameter, extents: Extents::Given([].into()) })?;
        self.copy_elements(&copy, &place, span)?;
        let passed = self.pass_place(&copy, Some(parameter))?;
        Ok(Passed { copy_back: Some((copy, place)), ..passed })
    }

    /// A CONTROLLED parameter is given the whole stack of generations.
    fn pass_generations(
        &mut self,
        argument: Option<SymbolId>,
        parameter: SymbolId,
        span: Span,
    ) -> Translated<Passed> {
        let shape = self.parameter_shape(parameter);
        match argument.filter(|&each| self.table[each].is_controlled()) {
            Some(argument) if self.parameter_shape(argument).tokens == shape.tokens => {
                let anchor = self.anchor(argument)?;
                Ok(Passed {
                    pointer: self.address_of(anchor),
                    descriptor: None,
                    shape,
                    copy_back: None,
                })
            }
            _ => self.error(
                Problem::ArgumentMismatch,
                span,
                format!("the parameter needs a level-one variable declared {}", shape.text),
            ),
        }
    }

    fn pass_scalar(&mut self, argument: ExprId, parameter: Option<SymbolId>) -> Translated<Passed> {
        let span = self.tree[argument].span;
        let mut value = match parameter.map(|parameter| &self.table[parameter].ty) {
            None | Some(Type::Entry(_)) => self.value_or_entry(argument)?,
            Some(Type::String { kind: StringKind::Bit, varying: false, length }) => {
                let width = self.constant_measure(length);
                self.value_for_bits(width, argument)?
            }
            Some(_) => self.value(argument)?,
        };
        let ty = match parameter.map(|parameter| (parameter, &self.table[parameter].ty)) {
            None => self.type_of(&value),
            Some((_, &Type::String { kind, varying, ref length }))
                if self.constant_measure(length).is_none() =>
            {
                let text = self.text_from(value, kind, span)?;
                let length = self.length(&text);
                value = Value::String(text);
                Scalar::String { kind, varying, length: self.hold_sum(&length) }
            }
            Some((root, _)) => self
                .scalar_type(root, &Generation { root, extents: Extents::Given([].into()) })?
                .ok_or(Reported)?,
        };
        let bound = if let Value::String(text) = &value { text.bound() } else { None };
        let dummy = self.new_location(ty, bound);
        self.store(&dummy, value, span)?;
        let described = parameter.is_none_or(|parameter| self.table.needs_descriptor(parameter));
        let length = if let Scalar::String { length, .. } = &dummy.ty {
            vec![length.clone()]
        } else {
            Vec::new()
        };
        Ok(Passed {
            pointer: self.pointer_to(dummy.origin, &dummy.offset),
            descriptor: described.then(|| self.descriptor(Some(&dummy), 0, true, length)),
            shape: parameter
                .map_or_else(|| Self::scalar_shape(&dummy.ty), |each| self.parameter_shape(each)),
            copy_back: None,
        })
    }

    /// An aggregate of the parameter's type, whose `*` extents are the argument's.
    pub(super) fn dummy_generation(
        &mut self,
        argument: ExprId,
        parameter: SymbolId,
        outline: Option<&Place>,
    ) -> Translated<Generation> {
        let span = self.tree[argument].span;
        let wanted = self.table[parameter].dimensions.len();
        // Multics makes an array of one element from a scalar.
        let one = Axis {
            lower: 1.into(),
            upper: 1.into(),
            multiplier: 0.into(),
            virtual_origin: 0.into(),
        };
        let promoted = vec![one; if self.dialect().is_multics() { wanted } else { 0 }];
        let axes = outline.map_or(&promoted, |outline| &outline.axes);
        let mut given = Vec::new();
        let open: Vec<_> = self
            .table
            .extents(parameter)
            .filter(|each| each.2.source == ExtentSource::Asterisk)
            .collect();
        if axes.len() != wanted && (!axes.is_empty() || !open.is_empty()) {
            let message = format!(
                "this has {}, but the parameter has {wanted}",
                counted(axes.len(), "dimension")
            );
            return self.fail(
                Diagnostic::error(Problem::ArgumentMismatch, span, message)
                    .label(self.table[parameter].span, "the parameter"),
            );
        }
        for (formula, item, extent) in open {
            let value = match (extent.role, outline) {
                _ if item != parameter => {
                    return self.unsupported(
                        span,
                        "a dummy for a structure whose members have `*` extents",
                    );
                }
                (ExtentRole::Lower(at), _) => axes[at].lower.clone(),
                (ExtentRole::Upper(at), _) => axes[at].upper.clone(),
                (ExtentRole::Length, Some(outline)) => {
                    self.longest_element(argument, parameter, outline)?
                }
                (ExtentRole::Length, None) => {
                    let Type::String { kind, .. } = self.table[parameter].ty else {
                        return Err(Reported);
                    };
                    let text = self.text(argument, kind)?;
                    self.length(&text)
                }
                (ExtentRole::Multiplier(at), _) => {
                    // The extents that this depends on come before it.
                    let known = Generation {
                        root: parameter,
                        extents: Extents::Given(given.clone().into()),
                    };
                    let layout = &self.table[parameter].layout;
                    let element =
                        self.measure(&layout.element_size, &known)?.divided(layout.boundary);
                    axes[at + 1..]
                        .iter()
                        .fold(element, |size, axis| self.product(&axis.extent(), &size))
                }
            };
            given.push((formula, self.hold_sum(&value)));
        }
        Ok(Generation { root: parameter, extents: Extents::Given(given.into()) })
    }

    /// The length to give the strings of a dummy array.
    fn longest_element(
        &mut self,
        argument: ExprId,
        parameter: SymbolId,
        outline: &Place,
    ) -> Translated<Sum> {
        let Type::String { kind, .. } = self.table[parameter].ty else { return Err(Reported) };
        let bound = self.term_type(outline, &|this| this.text(argument, kind))?.bound();
        match (bound, self.variable(argument)?.and(self.element(outline)?)) {
            (Some(bound), _) => Ok(bound.into()),
            (None, Some(Location { ty: Scalar::String { length, .. }, .. })) => Ok(length),
            _ => self.unsupported(
                self.tree[argument].span,
                "passing an array of strings whose length has no known limit",
            ),
        }
    }

    fn new_place(&mut self, generation: Generation) -> Translated<Place> {
        let size = self.measure(&self.table[generation.root].layout.size, &generation)?;
        let origin = self.room(&size, None);
        self.place_at(origin, Sum::default(), generation)
    }
}
