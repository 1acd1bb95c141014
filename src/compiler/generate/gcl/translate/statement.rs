//! Translates statements.

use super::super::steps::{Cell, Filling, MOST_PARTS, Source, Step};
use super::super::syntax::{Case, Expression, Form, Statement, VariableId};
use super::super::value::Value;
use super::{Exit, Translator};

impl<'p> Translator<'_, 'p> {
    /// The whole of the definition that has just been entered.
    pub(super) fn body(&mut self) {
        let definition = self.definition();
        self.line = definition.line;
        self.statement(&definition.body);
        self.leave(Source::Constant(Value::NONE));
    }

    fn leave(&mut self, value: Source) {
        match self.scope().exit {
            Exit::Caller => {
                let cell = self.briefly(|this| this.in_cell(value));
                self.push(Step::Return(cell));
            }
            Exit::Past(label, to) => {
                to.into_iter().for_each(|to| _ = self.put(to, value));
                self.go_to(label);
            }
        }
    }

    fn statement(&mut self, statement: &'p Statement) {
        match statement {
            _ if !self.is_reachable => {}
            Statement::Let(variable, value) => {
                let value = self.value(value, None);
                self.bind(*variable, value, self.may_change(value));
            }
            Statement::Unpack(variables, list) => self.unpack(variables, list),
            _ => self.briefly(|this| this.action(statement)),
        }
    }

    /// A statement that leaves no variable behind it.
    fn action(&mut self, statement: &'p Statement) {
        match statement {
            Statement::Block(statements) => statements.iter().for_each(|it| self.statement(it)),
            Statement::Assign(variable, value) => {
                let value = self.value(value, None);
                let to = self.in_cell(self.scope().variables[*variable]);
                self.put(to, value);
            }
            Statement::If(condition, arms) if matches!(&arms[1], Statement::Block(it) if it.is_empty()) =>
            {
                let past = self.label();
                self.branch(condition, false, past);
                self.statement(&arms[0]);
                self.land(past);
            }
            Statement::If(condition, arms) => {
                self.either(condition, |this, at| this.statement(&arms[at]))
            }
            Statement::Match(subject, cases) => self.cases(subject, cases),
            Statement::For(variable, list, body) => {
                self.repeat(*variable, list, |this| this.statement(body));
            }
            Statement::Return(value) => self.give(value),
            Statement::Place(label) => {
                let label = self.operand(label);
                self.push(Step::Place(label));
            }
            Statement::Emit(skeleton, written) => {
                let mut parts = [Source::Constant(Value::NONE); MOST_PARTS];
                parts.iter_mut().zip(written).for_each(|(part, it)| *part = self.value(it, None));
                self.line = self.program.definitions.skeletons[*skeleton].line;
                self.push(Step::Emit(self.program.fillings.len() as u32));
                self.program.fillings.push(Filling {
                    skeleton: *skeleton,
                    parts,
                    length: written.len(),
                });
            }
            Statement::Evaluate(expression) => match self.helper(expression) {
                Some(helper) => {
                    let past = self.label();
                    self.within(helper, Exit::Past(past, None), Self::body);
                    self.land(past);
                }
                None => _ = self.value(expression, None),
            },
            Statement::Let(..) | Statement::Unpack(..) => unreachable!("it leaves a variable"),
        }
    }

    /// `return`. A helper whose value is given on leaves by the same way.
    fn give(&mut self, expression: &'p Expression) {
        let exit = self.scope().exit;
        if let Some(helper) = self.helper(expression) {
            self.within(helper, exit, Self::body);
        } else if let Form::Choice(operands) = &expression.form {
            self.either(&operands[0], |this, at| this.give(&operands[1 + at]));
        } else {
            let value =
                self.value(expression, if let Exit::Past(_, to) = exit { to } else { None });
            self.leave(value);
        }
    }

    /// Translates arm 0 for when the condition holds, and arm 1 for when it does not.
    pub(super) fn either(
        &mut self,
        condition: &'p Expression,
        mut arm: impl FnMut(&mut Self, usize),
    ) {
        let [otherwise, past] = [self.label(), self.label()];
        self.branch(condition, false, otherwise);
        if self.is_reachable {
            self.briefly(|this| arm(this, 0));
        }
        self.go_to(past);
        self.land(otherwise);
        if self.is_reachable {
            self.briefly(|this| arm(this, 1));
        }
        self.land(past);
    }

    fn unpack(&mut self, variables: &[VariableId], list: &'p Expression) {
        let values: Vec<Source> = match &list.form {
            Form::List(elements) if elements.len() == variables.len() => {
                elements.iter().map(|element| self.value(element, None)).collect()
            }
            _ => {
                let from = self.briefly(|this| this.operand(list));
                self.line = list.line;
                self.push(Step::Unpack {
                    from,
                    first: self.free as Cell,
                    length: variables.len() as u8,
                });
                variables.iter().map(|_| Source::Cell(self.cell())).collect()
            }
        };
        for (&variable, value) in variables.iter().zip(values) {
            self.bind(variable, value, self.may_change(value));
        }
    }

    fn cases(&mut self, subject: &'p Expression, cases: &'p [Case]) {
        let (key, past) = (self.value(subject, None), self.label());
        for Case { keys, arm } in cases {
            let [chosen, next] = [self.label(), self.label()];
            self.line = subject.line;
            for (at, &value) in keys.iter().enumerate() {
                let is_last = at + 1 == keys.len();
                self.branch_if_same(key, value, !is_last, if is_last { next } else { chosen });
            }
            self.land(chosen);
            self.briefly(|this| this.statement(arm));
            self.go_to(past);
            self.land(next);
        }
        self.line = subject.line;
        let key = self.in_cell(key);
        self.push(Step::NoCase(key));
        self.land(past);
    }

    pub(super) fn repeat(
        &mut self,
        variable: VariableId,
        list: &'p Expression,
        body: impl FnOnce(&mut Self),
    ) {
        let (rest, element, past) = (self.cell(), self.cell(), self.label());
        self.value_in(list, rest);
        let top = self.program.steps.len();
        (self.line, self.last_landing) = (list.line, top);
        self.jump(Step::Next { list: rest, to: element, goto: 0 }, past);
        self.bind(variable, Source::Cell(element), false);
        body(self);
        self.push(Step::Jump { goto: top as u32 });
        self.land(past);
    }
}
