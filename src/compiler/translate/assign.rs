//! The assignment statement, and the targets that it shares with GET and DO.

use super::place::Place;
use super::reference::{Qualifier, Referent};
use super::value::{Location, Scalar, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::builtins::{Builtin, Complex, Files, Storage};
use crate::compiler::tree::symbols::Type;
use crate::segment::service::FileInquiry;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, InfixOp};

impl Translator<'_> {
    pub(super) fn assignment(
        &mut self,
        targets: &[ExprId],
        operator: Option<InfixOp>,
        value: ExprId,
        by_name: bool,
    ) -> Translated<()> {
        if let (&[target], None, false) = (targets, operator, by_name)
            && let Some(plain) = self.plain(target)
            && !self.means_ibm_bits([target, value])
        {
            return self.assign_plain(&plain, value);
        }
        let shapes = targets.iter().map(|&target| self.aggregates_in(&[target]));
        let shapes = shapes.collect::<Translated<Vec<_>>>()?;
        // Multics gives one scalar to targets of any shapes.
        let is_multics = self.dialect().is_multics();
        let spreads = is_multics && targets.len() > 1 && self.aggregates_in(&[value])?.is_empty();
        if spreads || shapes.iter().all(Vec::is_empty) {
            if by_name {
                return self.error(
                    Problem::ShapeMismatch,
                    self.tree[targets[0]].span,
                    "BY NAME needs a structure on the left",
                );
            }
            return self.assign_scalars(targets, operator, value);
        } else if let Some(scalar) = shapes.iter().position(Vec::is_empty) {
            return self.error(
                Problem::ShapeMismatch,
                self.tree[targets[scalar]].span,
                "either all the targets are aggregates, or none is",
            );
        }
        let mut operands = self.aggregate_operands(targets)?;
        let mut sources = self.aggregate_operands(&[value])?;
        // Multics, like the standard, reads all of the right side before it assigns any of it.
        let mut scalars = Vec::new();
        if is_multics {
            scalars = self.scalars_in(value)?;
            let apart = sources.into_iter().map(|source| self.set_apart(source, &operands));
            sources = apart.collect::<Translated<_>>()?;
        }
        operands.append(&mut sources);
        self.with_values(&scalars, |this| {
            this.each_element(&operands[0].place, &operands, by_name, &mut |this| {
                this.assign_scalars(targets, operator, value)
            })
        })
    }

    /// A compound assignment of a scalar, such as `target += source`.
    fn update(&mut self, target: ExprId, operator: InfixOp, source: ExprId) -> Translated<()> {
        let (location, place) = self.located(target)?;
        let mut location = self.hold_location(&location);
        if let Some(place) = place {
            location = self.require_set(&place, location, self.tree[target].span);
        }
        let old = self.load(&location);
        let new = self.infix(operator, (old, self.tree[target].span), source)?;
        self.store(&location, new, self.tree[source].span)
    }

    fn assign_scalars(
        &mut self,
        targets: &[ExprId],
        operator: Option<InfixOp>,
        source: ExprId,
    ) -> Translated<()> {
        let span = self.tree[source].span;
        if let Some(operator) = operator {
            let update = |this: &mut Self| {
                targets.iter().try_for_each(|&target| this.update(target, operator, source))
            };
            return match targets {
                [_] => update(self),
                _ => self.with_values(&[source], update),
            };
        }
        if targets.iter().all(|&target| self.means_ibm_bits([target, source])) {
            return self.assign_ibm_bits(targets, source);
        }
        let first = self.referent(targets[0])?;
        if let (Some(Referent::Builtin(row, arguments)), [_]) = (&first, targets) {
            // These pseudovariables stand for no one place.
            match (row.builtin, *arguments) {
                (Builtin::File(Files::Ask(FileInquiry::Page)), &[file]) => {
                    return self.assign_page(file, source);
                }
                (Builtin::Complex(Complex::Make), &[real, imaginary]) => {
                    return self.assign_parts([real, imaginary], source);
                }
                (Builtin::Storage(Storage::String), &[aggregate])
                    if self.tentatively(|this| this.location(targets[0])).is_none()
                        && self.variable(aggregate)?.is_some() =>
                {
                    return self.scatter(aggregate, source);
                }
                _ => {}
            }
        }
        if let Some(element) = self.copied_element(source)? {
            return targets.iter().try_for_each(|&target| {
                let target = self.location(target)?;
                self.copy_element(&target, &element, span)
            });
        }
        let wants_entry = match first {
            Some(Referent::Symbol(named)) => self
                .table
                .family(named.symbol)
                .iter()
                .any(|&each| matches!(self.table[each].ty, Type::Entry(_))),
            _ => false,
        };
        let value = if wants_entry { self.value_or_entry(source) } else { self.value(source) };
        let Ok(mut value) = value else {
            // The target may have an error of its own to report.
            return self.location(targets[0]).and(Err(Reported));
        };
        if targets.len() > 1 {
            value = self.hold_value(value);
        }
        for &target in targets {
            if targets.len() > 1 && self.selection.is_empty() {
                self.elementwise(&[target], &mut |this| {
                    let location = this.location(target)?;
                    this.store(&location, value.clone(), span)
                })?;
                continue;
            }
            let (held, location) = self.then(value, |this| this.location(target));
            self.store(&location?, held.clone(), span)?;
            value = held;
        }
        Ok(())
    }

    /// Assigns an expression to the selected element of a place.
    pub(super) fn assign_element(&mut self, place: &Place, source: ExprId) -> Translated<()> {
        let span = self.tree[source].span;
        let target = self.selected_scalar(place, span)?;
        if let Some(element) = self.copied_element(source)? {
            return self.copy_element(&target, &element, span);
        }
        let value = self.value_for(&target.ty, source)?;
        self.store(&target, value, span)
    }

    pub(super) fn copy_elements(
        &mut self,
        target: &Place,
        source: &Place,
        span: Span,
    ) -> Translated<()> {
        self.each_element(target, &[], false, &mut |this| {
            let (target, source) =
                (this.selected_scalar(target, span)?, this.selected(source.clone(), span)?);
            this.copy_element(&target, &source, span)
        })
    }

    /// `COMPLEX(real, imaginary) = source`
    fn assign_parts(&mut self, targets: [ExprId; 2], source: ExprId) -> Translated<()> {
        let (value, span) = (self.value(source)?, self.tree[source].span);
        let parts = self.complex_from(value, span)?.map(|part| self.hold_number(part));
        targets.into_iter().zip(parts).try_for_each(|(target, part)| {
            let target = self.location(target)?;
            self.store(&target, Value::Number(part), span)
        })
    }

    pub(super) fn selected_scalar(&mut self, place: &Place, span: Span) -> Translated<Location> {
        let element = self.selected(place.clone(), span)?;
        self.scalar(&element, span)
    }

    /// A variable or a pseudovariable that is about to be assigned to.
    pub(super) fn location(&mut self, target: ExprId) -> Translated<Location> {
        self.located(target).map(|(location, _)| location)
    }

    /// With the element that it is, if it is a variable.
    fn located(&mut self, target: ExprId) -> Translated<(Location, Option<Place>)> {
        let span = self.tree[target].span;
        let named = match self.referent(target)? {
            Some(Referent::Builtin(row, arguments)) => {
                return Ok((self.pseudovariable(row, arguments, span)?, None));
            }
            Some(Referent::Symbol(named)) => named,
            None => {
                return self.error(
                    Problem::NotAssignable,
                    span,
                    "only a variable can be assigned to",
                );
            }
        };
        let symbol = &self.table[named.symbol];
        let refusal = match symbol.ty {
            _ if matches!(named.qualifier, Qualifier::Result(_)) => {
                Some("the result of a function")
            }
            _ if self.is_variable(&named) && symbol.assignable => None,
            _ if self.is_variable(&named) => Some("NONASSIGNABLE"),
            _ if symbol.value.is_some() => Some("a named constant"),
            Type::Entry(_) => Some("a procedure"),
            Type::Label => Some("a label"),
            _ => Some("not a variable"),
        };
        if let Some(what) = refusal {
            let message =
                format!("`{}` is {what}, so it cannot be assigned to", self.name_of(named.symbol));
            return self.fail(
                Diagnostic::error(Problem::NotAssignable, span, message)
                    .label(symbol.span, "it is declared here"),
            );
        }
        let place = self.place(&named)?;
        let element = self.selected(place, span)?;
        Ok((self.scalar(&element, span)?, Some(element)))
    }

    /// A target that must be a string.
    pub(super) fn string_location(
        &mut self,
        target: ExprId,
        needed_by: &str,
    ) -> Translated<Location> {
        let location = self.location(target)?;
        match location.ty {
            Scalar::String { .. } | Scalar::Picture(_) => Ok(location),
            other => self.error(
                Problem::WrongType,
                self.tree[target].span,
                format!("{needed_by} needs a string, but this is {}", other.noun()),
            ),
        }
    }
}
