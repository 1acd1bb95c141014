//! DO groups, and the iteration that they share with the repetitive items of a data list.

use std::cell::Cell;

use super::jump::Group;
use super::value::{Location, Numeric, Scalar, Value};
use super::{Translated, Translator};
use crate::compiler::tree::code::{LabelId, Statement};
use crate::compiler::tree::node::{Comparison, Mode, NodeId};
use crate::compiler::tree::syntax::{
    DoControl, DoSpecification, DoStep, Iteration, LoopTests, StatementId,
};
use crate::segment::convention::Condition;
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::{FixedType, Number, Operation};

/// The control variable of a loop.
struct Control {
    location: Location,
    span: Span,
}

/// What a specification's expressions came to, when it was begun.
#[derive(Clone, Copy)]
struct Begun {
    /// Where each pass starts, with the WHILE test.
    top: LabelId,
    past: LabelId,
    limit: Option<Numeric>,
    step: Option<Numeric>,
}

type Body<'w, 'a> = &'w mut dyn FnMut(&mut Translator<'a>);

impl<'a> Translator<'a> {
    pub(super) fn do_group(
        &mut self,
        id: StatementId,
        control: &DoControl,
        statements: &[StatementId],
    ) -> Translated<()> {
        let next = (!matches!(control, DoControl::Once)).then(|| self.new_label());
        let (past, sealed) = (self.new_label(), matches!(control, DoControl::Iterative(_)));
        let translated = Cell::new(false);
        let mut body = |this: &mut Self| {
            translated.set(true);
            this.body.jumps.groups.push(Group {
                statement: id,
                next,
                past,
                sealed,
                depth: this.body.blocks.len(),
            });
            this.open_loop(id);
            if let DoControl::Iterative(iteration) = control {
                this.watch_target(iteration.variable);
            }
            this.statements(statements);
            if let Some(next) = next {
                this.place_label(next);
                this.close_other_regions();
            }
            this.body.jumps.groups.pop();
            if next.is_some() {
                // The steps and tests that follow are the DO statement's again.
                this.mark(this.tree[id].span);
                this.enable_for(id);
            }
        };
        let outcome = match control {
            DoControl::Once => Ok(()),
            DoControl::Loop(tests) => self.plain_loop(*tests, past, &mut body),
            DoControl::Iterative(iteration) => self.iterate(iteration, &mut body),
        };
        // A loop whose DO statement has an error may have more in its body.
        if !translated.get() {
            body(self);
        }
        self.place_label(past);
        self.close_other_regions();
        outcome
    }

    fn plain_loop(
        &mut self,
        tests: LoopTests,
        past: LabelId,
        body: Body<'_, 'a>,
    ) -> Translated<()> {
        let top = self.new_label();
        self.place_label(top);
        self.leave_unless(tests.while_test, true, past)?;
        body(self);
        self.leave_unless(tests.until_test, false, past)?;
        self.emit(Statement::Jump(top));
        Ok(())
    }

    fn leave_unless(&mut self, test: Option<ExprId>, sense: bool, past: LabelId) -> Translated<()> {
        test.map_or(Ok(()), |test| self.branch(test, !sense, past))
    }

    /// Runs `body` for each value of the control variable. Several specifications share one copy
    /// of it, and a temporary tells whose turn it is.
    pub(super) fn iterate(&mut self, iteration: &Iteration, body: Body<'_, 'a>) -> Translated<()> {
        let location = self.location(iteration.variable)?;
        let control = Control {
            location: self.hold_location(&location),
            span: self.tree[iteration.variable].span,
        };
        if let [only] = &iteration.specifications[..] {
            let begun = self.begin(&control, only)?;
            body(self);
            self.step(&control, only, begun)?;
            self.place_label(begun.past);
            return Ok(());
        }
        let (turn, shared, past) =
            (self.temporary(Mode::Word).1, self.new_label(), self.new_label());
        let mut all_begun = Vec::new();
        for (number, specification) in (0..).zip(&iteration.specifications) {
            let (begun, number) = (self.begin(&control, specification)?, self.word(number));
            self.assign(turn, number);
            self.emit(Statement::Jump(shared));
            self.place_label(begun.past);
            all_begun.push((number, begun));
        }
        self.emit(Statement::Jump(past));
        self.place_label(shared);
        body(self);
        for (specification, (number, begun)) in iteration.specifications.iter().zip(all_begun) {
            let its_turn = self.comparison(Comparison::Equal, turn, number);
            self.when(its_turn, |this| {
                this.step(&control, specification, begun)
                    .map(|()| this.emit(Statement::Jump(begun.past)))
            })?;
        }
        self.place_label(past);
        Ok(())
    }

    /// Evaluates a specification's expressions once, sets the variable, and makes the first tests.
    fn begin(&mut self, control: &Control, specification: &DoSpecification) -> Translated<Begun> {
        let one = |this: &mut Self, sign| {
            this.number_constant(Number::Fixed(sign, FixedType::decimal(1, 0)))
        };
        if matches!(
            (&control.location.ty, specification.step),
            (Scalar::Ordinal(_), DoStep::ToBy { .. })
        ) {
            return self.error(
                Problem::WrongType,
                control.span,
                "an ordinal is stepped by UPTHRU or DOWNTHRU, and not by TO or BY",
            );
        }
        let begun = self.releasing(|this| {
            let start = this.value_for(&control.location.ty, specification.start)?;
            let (start, bounds) = this.then(start, |this| {
                let mut held = |expression: Option<ExprId>| {
                    let position = |each: ExprId| {
                        this.value(each)
                            .and_then(|value| this.position_of(value, this.tree[each].span))
                    };
                    Ok(expression.map(position).transpose()?.map(|number| this.hold_number(number)))
                };
                Ok(match specification.step {
                    DoStep::ToBy { to, by } => {
                        (held(to)?, held(by)?.or_else(|| Some(one(this, 1))))
                    }
                    DoStep::UpThru(last) => (held(Some(last))?, Some(one(this, 1))),
                    DoStep::DownThru(last) => (held(Some(last))?, Some(one(this, -1))),
                    DoStep::Once | DoStep::Repeat(_) => (None, None),
                })
            });
            let (limit, step) = bounds?;
            this.store(&control.location, start, this.tree[specification.start].span)?;
            Ok(Begun { top: this.new_label(), past: this.new_label(), limit, step })
        })?;
        if matches!(specification.step, DoStep::ToBy { .. }) {
            let within = self.within_limit(control, begun)?;
            self.jump_if(within, false, begun.past);
        }
        self.place_label(begun.top);
        self.leave_unless(specification.tests.while_test, true, begun.past)?;
        Ok(begun)
    }

    /// Ends a pass: goes back to the top, or falls through if there are no more.
    fn step(
        &mut self,
        control: &Control,
        specification: &DoSpecification,
        begun: Begun,
    ) -> Translated<()> {
        self.leave_unless(specification.tests.until_test, false, begun.past)?;
        let again = match (specification.step, begun.limit) {
            (DoStep::Once, _) => self.truth(false),
            (DoStep::Repeat(next), _) => {
                self.releasing(|this| {
                    let value = this.value_for(&control.location.ty, next)?;
                    this.store(&control.location, value, this.tree[next].span)
                })?;
                self.truth(true)
            }
            (DoStep::UpThru(_) | DoStep::DownThru(_), Some(last)) => {
                let upward = matches!(specification.step, DoStep::UpThru(_));
                let how = if upward { Comparison::GreaterOrEqual } else { Comparison::LessOrEqual };
                let current = self.current(control)?;
                let done = self.compare_numbers(how, current, last);
                self.jump_if(done, true, begun.past);
                self.advance(control, begun)?;
                self.truth(true)
            }
            _ => {
                self.advance(control, begun)?;
                self.within_limit(control, begun)?
            }
        };
        self.jump_if(again, true, begun.top);
        Ok(())
    }

    fn current(&mut self, control: &Control) -> Translated<Numeric> {
        let value = self.load(&control.location);
        self.position_of(value, control.span)
    }

    fn advance(&mut self, control: &Control, begun: Begun) -> Translated<()> {
        let Some(step) = begun.step else { return Ok(()) };
        if let Value::Ordinal(ordinal, current) = self.load(&control.location) {
            let downward = self.known_number(step).is_some_and(Number::is_negative);
            let next = self.ordinal_neighbour(ordinal, current, if downward { -1 } else { 1 });
            return self.store(&control.location, next, control.span);
        }
        let current = self.current(control)?;
        let mut next = self.arithmetic(Operation::Add, current, step);
        // The step past the limit keeps its high digit, lest `DO d = 1 TO 99` never end.
        if let Scalar::Number(ty) = control.location.ty
            && !self.enabled.contains(Condition::Size)
        {
            next = self.recast(next, ty);
        }
        self.store(&control.location, Value::Number(next), control.span)
    }

    /// Whether the variable has yet to pass the limit, in the direction of the step.
    fn within_limit(&mut self, control: &Control, begun: Begun) -> Translated<NodeId> {
        let Some((limit, step)) = begun.limit.zip(begun.step) else { return Ok(self.truth(true)) };
        let (current, zero) = (self.current(control)?, self.zero(step.ty));
        let upward = self.compare_numbers(Comparison::GreaterOrEqual, step, zero);
        let below = self.compare_numbers(Comparison::LessOrEqual, current, limit);
        let above = self.compare_numbers(Comparison::GreaterOrEqual, current, limit);
        Ok(self.either(upward, below, above))
    }
}
