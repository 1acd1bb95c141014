//! Invoking a %PROCEDURE.

use std::mem::replace;
use std::rc::Rc;

use super::execute::Ending;
use super::program::{Expression, Kind, Procedure, Scan};
use super::scope::{Frame, Meaning, Variable};
use super::value::{Type, Value};
use super::{Outcome, Preprocessor};
use crate::source::{Diagnostic, Problem};

/// What making a frame costs, in steps.
const COST_OF_INVOCATION: usize = 8;

pub enum Argument {
    Omitted,
    Value(Value),
    /// It is shared with a parameter of its own type.
    Variable(Rc<Variable>),
}

impl Preprocessor<'_, '_> {
    /// An invocation from a preprocessor statement.
    pub(super) fn call(
        &mut self,
        procedure: &Rc<Procedure>,
        given: &[Expression],
    ) -> Outcome<Value> {
        let arguments = given.iter().map(|it| self.argument(it)).collect::<Outcome<_>>()?;
        self.invoke(procedure, arguments, self.frame.scan)
    }

    fn argument(&mut self, expression: &Expression) -> Outcome<Argument> {
        if let Expression::Reference(reference) = expression
            && let Meaning::Variable(variable) = self.meaning(&reference.name)?
            && reference.arguments.is_empty()
            && variable.bounds.is_empty()
        {
            return Ok(Argument::Variable(variable));
        }
        self.evaluate(expression).map(Argument::Value)
    }

    /// Gives the value that the procedure returns, or else the text that it answers.
    pub(super) fn invoke(
        &mut self,
        procedure: &Rc<Procedure>,
        arguments: Vec<Argument>,
        scan: Scan,
    ) -> Outcome<Value> {
        let (name, caller) = (&procedure.name, self.span);
        let declared = procedure.declarations.len() + 1;
        self.charge(COST_OF_INVOCATION + declared * (procedure.parameters.len() + 1))?;
        let frame = self.frame_for(procedure, arguments, scan)?;
        let outer = replace(&mut self.frame, frame);
        for declaration in &procedure.declarations {
            if !procedure.parameters.iter().any(|it| it.text == declaration.name.text) {
                self.declare_local(declaration)?;
            }
        }
        let value = match (self.nested(|this| this.run(&procedure.body))?, procedure.returns) {
            (Ending::GoTo(label), _) => return Err(Self::no_such_label(&label)),
            (Ending::Return(value), Some(of)) => Some(self.converted(value, of)?),
            (Ending::End, Some(_)) => {
                let message = format!("`{}` ends without returning a value", name.text);
                return Err(Diagnostic::error(Problem::PreprocessorValue, name.span, message));
            }
            (_, None) => None,
        };
        self.span = caller;
        let answer = replace(&mut self.frame, outer).answer;
        Ok(value.unwrap_or(Value::Characters(answer)))
    }

    fn frame_for(
        &mut self,
        procedure: &Rc<Procedure>,
        arguments: Vec<Argument>,
        scan: Scan,
    ) -> Outcome<Frame> {
        let Procedure { name, parameters, declarations, .. } = &**procedure;
        if arguments.len() > parameters.len() {
            let (given, wanted) = (arguments.len(), parameters.len());
            let message =
                format!("too many arguments: `{}` takes {wanted}, not {given}", name.text);
            return Err(self
                .error(Problem::PreprocessorValue, message)
                .label(name.span, "it is defined here"));
        }
        let mut frame = Frame { procedure: Some(procedure.clone()), scan, ..Frame::default() };
        let mut arguments = arguments.into_iter();
        for parameter in parameters {
            let declaration = declarations.iter().find(|it| it.name.text == parameter.text);
            let of = match declaration.and_then(|it| it.attributes.kind) {
                Some(Kind::Variable(of)) => of,
                _ => Type::Character,
            };
            let argument = arguments.next().unwrap_or(Argument::Omitted);
            if !matches!(argument, Argument::Omitted) {
                frame.given.push(parameter.text.clone());
            }
            let copy = |value| self.converted(value, of).map(|value| Variable::scalar(of, value));
            let variable = match argument {
                Argument::Omitted => copy(of.initial_value())?,
                Argument::Value(value) => copy(value)?,
                Argument::Variable(variable) if variable.of == of => variable,
                Argument::Variable(variable) => copy(variable.elements.borrow()[0].clone())?,
            };
            frame.locals.insert(parameter.text.clone(), Meaning::Variable(variable));
        }
        Ok(frame)
    }
}
