//! Translates expressions, for their values or as jumps on their truth.

use super::super::steps::{Cell, Source, Step};
use super::super::syntax::{Binary, Expression, Form, Statement};
use super::super::value::{List, Value};
use super::{Exit, Label, Translator};

/// The operand of `kind`, if the expression is that.
fn kind_of(expression: &Expression) -> Option<&Expression> {
    match &expression.form {
        Form::Builtin(builtin, arguments) if builtin.name == "kind" => arguments.first(),
        _ => None,
    }
}

impl<'p> Translator<'_, 'p> {
    /// The expression's value, if it takes no step to find.
    fn known(&self, expression: &Expression) -> Option<Value> {
        match &expression.form {
            &Form::Constant(value) => Some(value),
            &Form::Variable(variable) => match self.scope().variables[variable] {
                Source::Constant(value) => Some(value),
                Source::Cell(_) => None,
            },
            Form::Not(operand) => Some((!self.known(operand)?.is_true()).into()),
            Form::Binary(operator, operands) => {
                let (left, right) = (self.known(&operands[0])?, self.known(&operands[1])?);
                match operator.is_equality() {
                    true => Some(((left == right) == (*operator == Binary::Equal)).into()),
                    false => operator.on_numbers(left.as_number()?, right.as_number()?),
                }
            }
            Form::Choice(operands) => {
                self.known(&operands[if self.known(&operands[0])?.is_true() { 1 } else { 2 }])
            }
            _ => Some(self.known(kind_of(expression)?)?.kind().map_or(Value::NONE, Value::from)),
        }
    }

    /// Where the expression's value is. If a step makes it, that is `spare` or else a new cell.
    pub(super) fn value(&mut self, expression: &'p Expression, spare: Option<Cell>) -> Source {
        if let Some(value) = self.known(expression) {
            return Source::Constant(value);
        } else if let Form::Variable(variable) = expression.form {
            return self.scope().variables[variable];
        }
        let to = spare.unwrap_or_else(|| self.cell());
        self.briefly(|this| this.compute(expression, to));
        Source::Cell(to)
    }

    pub(super) fn value_in(&mut self, expression: &'p Expression, to: Cell) {
        let value = self.value(expression, Some(to));
        self.put(to, value);
    }

    pub(super) fn operand(&mut self, expression: &'p Expression) -> Cell {
        let value = self.value(expression, None);
        self.in_cell(value)
    }

    fn operands(&mut self, whole: &Expression, operands: &'p [Expression]) -> [Cell; 2] {
        let cells = [0, 1].map(|at| operands.get(at).map_or(0, |operand| self.operand(operand)));
        self.line = whole.line;
        cells
    }

    /// Puts the values in the next free cells, and gives the first of those.
    fn in_row(&mut self, whole: &Expression, operands: &'p [Expression]) -> Cell {
        let first = self.free as Cell;
        for operand in operands {
            let to = self.cell();
            self.value_in(operand, to);
        }
        self.line = whole.line;
        first
    }

    fn compute(&mut self, expression: &'p Expression, to: Cell) {
        if let Some(helper) = self.helper(expression) {
            let past = self.label();
            self.within(helper, Exit::Past(past, Some(to)), Self::body);
            return self.land(past);
        }
        let step = match &expression.form {
            Form::Constant(_) | Form::Variable(_) => unreachable!("it takes no step"),
            Form::Not(operand) => Step::Not { to, from: self.operand(operand) },
            &Form::Binary(operator, ref operands) => {
                Step::Binary { to, operator, operands: self.operands(expression, &operands[..]) }
            }
            Form::Builtin(builtin, arguments) => {
                Step::Builtin { to, builtin, arguments: self.operands(expression, arguments) }
            }
            &Form::Link(request, ref arguments) => {
                let first = self.in_row(expression, arguments);
                Step::Link { to, request, first, count: arguments.len() as u8 }
            }
            Form::List(elements) => Step::List {
                to,
                first: self.in_row(expression, elements),
                length: elements.len() as u8,
            },
            &Form::Logical(when, ref operands) => {
                let past = self.label();
                self.value_in(&operands[0], to);
                self.jump(Step::JumpIf { cell: to, when, goto: 0 }, past);
                self.value_in(&operands[1], to);
                return self.land(past);
            }
            Form::Choice(operands) => {
                return self.either(&operands[0], |this, at| this.value_in(&operands[1 + at], to));
            }
            Form::Gather(variable, operands) => {
                self.put(to, Source::Constant(List { start: 0, end: 0 }.into()));
                return self.repeat(*variable, &operands[0], |this| {
                    let first = this.in_row(expression, &operands[1..]);
                    this.push(Step::List { to: first, first, length: 1 });
                    this.push(Step::Binary { to, operator: Binary::Add, operands: [to, first] });
                });
            }
        };
        self.push(step);
    }

    /// Jumps to the label if the expression's truth is `when`.
    pub(super) fn branch(&mut self, expression: &'p Expression, when: bool, label: Label) {
        match self.known(expression) {
            _ if !self.is_reachable => {}
            Some(value) if value.is_true() == when => self.go_to(label),
            Some(_) => {}
            None => self.briefly(|this| this.test(expression, when, label)),
        }
    }

    fn test(&mut self, expression: &'p Expression, when: bool, label: Label) {
        let definitions = &self.program.definitions.definitions;
        let step = match &expression.form {
            _ if let Some(helper) = self.helper(expression)
                && let Statement::Return(body) = &definitions[helper.0].body =>
            {
                return self.within(helper, Exit::Caller, |this| this.branch(body, when, label));
            }
            Form::Not(operand) => return self.branch(operand, !when, label),
            &Form::Logical(decisive, ref operands) => {
                let past = self.label();
                self.branch(&operands[0], decisive, if decisive == when { label } else { past });
                self.branch(&operands[1], when, label);
                return self.land(past);
            }
            &Form::Binary(operator, ref operands)
                if operator.is_equality()
                    && let Some(value) = self.known(&operands[1]) =>
            {
                let when = when == (operator == Binary::Equal);
                let Some((subject, kind)) = kind_of(&operands[0]).zip(value.as_name()) else {
                    let left = self.value(&operands[0], None);
                    return self.branch_if_same(left, value, when, label);
                };
                Step::JumpIfKind { cell: self.operand(subject), kind, when, goto: 0 }
            }
            Form::Builtin(builtin, arguments) => {
                let arguments = self.operands(expression, arguments);
                Step::JumpIfBuiltin { builtin, arguments, when, goto: 0 }
            }
            _ => Step::JumpIf { cell: self.operand(expression), when, goto: 0 },
        };
        self.jump(step, label);
    }

    pub(super) fn branch_if_same(&mut self, left: Source, value: Value, when: bool, label: Label) {
        match left {
            Source::Cell(cell) => self.jump(Step::JumpIfSame { cell, value, when, goto: 0 }, label),
            Source::Constant(left) if (left == value) == when => self.go_to(label),
            Source::Constant(_) => {}
        }
    }
}
