//! Evaluating expressions, and assigning to variables.

use super::program::{Expression, Reference, Word};
use super::scope::{Meaning, Variable};
use super::value::{Computed, Type, Value};
use super::{Outcome, Preprocessor};
use crate::source::{Diagnostic, Problem};

impl Preprocessor<'_, '_> {
    pub(super) fn evaluate(&mut self, expression: &Expression) -> Outcome<Value> {
        let value = self.nested(|this| match expression {
            Expression::Constant(value) => Ok(value.clone()),
            Expression::Reference(reference) => this.reference(reference),
            Expression::Kept(step) => {
                let value = this.frame.kept.get(step).cloned();
                value.ok_or_else(|| {
                    this.error(Problem::PreprocessorValue, "this group was entered by GO TO")
                })
            }
            Expression::Parenthesized(inner) => this.evaluate(inner),
            Expression::Prefix(operator, operand) => {
                let operand = this.evaluate(operand)?;
                this.located(operand.prefix(*operator))
            }
            Expression::Infix(operator, left, right) => {
                let (left, right) = (this.evaluate(left)?, this.evaluate(right)?);
                this.located(left.infix(*operator, right, this.options))
            }
        })?;
        self.charge_bytes(value.size())?;
        Ok(value)
    }

    pub(super) fn located<T>(&self, computed: Computed<T>) -> Outcome<T> {
        computed.map_err(|message| self.error(Problem::PreprocessorValue, message))
    }

    pub(super) fn converted(&self, value: Value, to: Type) -> Outcome<Value> {
        self.located(value.converted(to, self.options))
    }

    pub(super) fn integer(&mut self, expression: &Expression) -> Outcome<i64> {
        self.evaluate(expression).and_then(|value| self.located(value.fixed()))
    }

    pub(super) fn string(&mut self, expression: &Expression) -> Outcome<Vec<u8>> {
        Ok(self.evaluate(expression)?.characters(self.options))
    }

    pub(super) fn holds(&mut self, condition: &Expression) -> Outcome<bool> {
        let value = self.evaluate(condition)?;
        Ok(self.located(value.bits())?.contains(&true))
    }

    fn reference(&mut self, reference: &Reference) -> Outcome<Value> {
        let Reference { name, arguments } = reference;
        let refuse = |why| misused(name, why);
        match self.meaning(name)? {
            Meaning::Variable(variable) => {
                let index = self.element(&variable, reference)?;
                Ok(variable.elements.borrow()[index].clone())
            }
            Meaning::Procedure(procedure) if procedure.returns.is_none() => {
                Err(refuse("returns no value").label(procedure.name.span, "it has no RETURNS"))
            }
            Meaning::Procedure(procedure) => self.call(&procedure, arguments),
            Meaning::Builtin(builtin) => self.builtin(builtin, arguments),
            Meaning::Constant(_, Some(value)) if arguments.is_empty() => Ok(value),
            Meaning::Constant(..) => Err(refuse("does not stand for an integer or a string")),
        }
    }

    pub(super) fn assign(&mut self, target: &Reference, value: &Expression) -> Outcome<()> {
        let name = &target.name;
        let Meaning::Variable(variable) = self.meaning(name)? else {
            return Err(misused(name, "is not a variable"));
        };
        let value = self.evaluate(value)?;
        let (value, index) =
            (self.converted(value, variable.of)?, self.element(&variable, target)?);
        variable.elements.borrow_mut()[index] = value;
        if !self.frame.locals.contains_key(&name.text)
            && let Some(global) = self.globals.names.get_mut(&name.text)
        {
            global.defined_at = name.span;
        }
        Ok(())
    }

    fn element(&mut self, variable: &Variable, reference: &Reference) -> Outcome<usize> {
        let Reference { name, arguments } = reference;
        let refuse = |why: &str| Err(misused(name, why));
        match variable.bounds.len() {
            rank if rank == arguments.len() => {}
            0 => return refuse("is not an array"),
            rank => {
                return refuse(&format!("needs one subscript for each dimension, and has {rank}"));
            }
        }
        let mut index = 0;
        for (bounds, subscript) in variable.bounds.iter().zip(arguments) {
            let (subscript, lower, upper) =
                (self.integer(subscript)?, bounds.start(), bounds.end());
            if !bounds.contains(&subscript) {
                return refuse(&format!(
                    "has no element {subscript}: its bounds are {lower}:{upper}"
                ));
            }
            index = index * (upper - lower + 1) + (subscript - lower);
        }
        Ok(index as usize)
    }
}

fn misused(name: &Word, why: &str) -> Diagnostic {
    Diagnostic::error(Problem::PreprocessorName, name.span, format!("`{}` {why}", name.text))
}
