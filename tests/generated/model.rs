//! Works out what a program prints.

use std::rc::Rc;

use crate::program::{
    ELEMENTS, Expression, Home, Procedure, Reference, Row, Statement, Target, Update, When,
};
use crate::value::{
    Arithmetic, Condition, Fixed, Number, Outcome, Stop, Type, Value, either_order, fitted,
    optional,
};

/// Longer lines would be folded.
const LONGEST_LINE: usize = 100;
const MOST_STEPS: usize = 300;

#[derive(Clone, Default)]
pub struct Model {
    pub cells: Vec<Value>,
    pub procedures: Vec<Rc<Procedure>>,
    /// SIZE is enabled throughout the program.
    pub checks_size: bool,
    /// The cell that the pointer points to.
    pub pointed: usize,
    pub on_unit: Option<Rc<Statement>>,
    pub output: Vec<String>,
    /// Where the running procedure's arguments and variables are.
    locals: Vec<Home>,
    /// The element at hand in an array assignment.
    element: usize,
    steps: usize,
}

impl Model {
    fn number(&mut self, expression: &Expression) -> Outcome<Number> {
        let Value::Number(number) = self.value(expression)? else { unreachable!() };
        Ok(number)
    }

    fn integer(&mut self, expression: &Expression) -> Outcome<i128> {
        Ok(self.number(expression)?.to(Fixed::COUNT)?.units)
    }

    fn string(&mut self, expression: &Expression) -> Outcome<String> {
        match self.value(expression)? {
            Value::String(text) => Ok(text),
            Value::Number(number) => number.spell(),
        }
    }

    fn element_at(&mut self, subscript: &Expression) -> Outcome<usize> {
        let element = usize::try_from(self.integer(subscript)?).ok().filter(|&at| at < ELEMENTS);
        element.ok_or(Stop::Raised(Condition::SubscriptRange))
    }

    fn locate(&mut self, reference: &Reference) -> Outcome<Home> {
        let element = match &reference.subscript {
            Some(subscript) => self.element_at(subscript)?,
            None if reference.variable.array => self.element,
            None => 0,
        };
        let home = match reference.variable.home {
            Home::Pointed => Home::Cells(self.pointed),
            Home::Local(position) => self.locals[position],
            home => home,
        };
        Ok(if let Home::Cells(first) = home { Home::Cells(first + element) } else { home })
    }

    fn load(&self, home: Home, ty: Type) -> Value {
        match (home, ty) {
            (Home::Overlay(cell, skipped), Type::String { length, .. })
                if let Value::String(whole) = &self.cells[cell] =>
            {
                Value::String(whole[skipped..skipped + length].to_owned())
            }
            (Home::Cells(cell), _) => self.cells[cell].clone(),
            _ => unreachable!(),
        }
    }

    fn store(&mut self, home: Home, value: Value) {
        match (home, value) {
            (Home::Overlay(cell, skipped), Value::String(part))
                if let Value::String(whole) = &mut self.cells[cell] =>
            {
                whole.replace_range(skipped..skipped + part.len(), &part);
            }
            (Home::Cells(cell), value) => self.cells[cell] = value,
            _ => unreachable!(),
        }
    }

    fn range(
        &mut self,
        [start, length]: [&Expression; 2],
        within: usize,
    ) -> Outcome<std::ops::Range<usize>> {
        let (skipped, length) =
            (optional(self.integer(start))? - 1, optional(self.integer(length))?);
        let is_inside = skipped >= 0 && length >= 0 && skipped + length <= within as i128;
        is_inside.then(|| skipped as usize..(skipped + length) as usize).ok_or(Stop::Undefined)
    }

    /// A string of which a compiler may need only a part.
    fn optional(&mut self, expression: &Expression) -> Outcome<String> {
        optional(self.string(expression))
    }

    /// A value to be assigned. A string that is cut need not be evaluated in full.
    fn source(&mut self, expression: &Expression, ty: Type) -> Outcome<Value> {
        match (ty, expression) {
            (Type::Fixed(_), _) | (_, Expression::Reference(_)) => self.value(expression),
            (Type::String { .. }, _) => optional(self.value(expression)),
        }
    }

    fn value(&mut self, expression: &Expression) -> Outcome<Value> {
        use Expression as E;
        Ok(match expression {
            E::Number(number) => Value::Number(*number),
            E::String { text, .. } => Value::String(text.clone()),
            E::Reference(reference) => {
                self.locate(reference).map(|home| self.load(home, reference.variable.ty))?
            }
            E::Arithmetic(operation, operands) => {
                let [left, right] = [0, 1].map(|at| self.number(&operands[at]));
                match (left, right) {
                    (Ok(left), Err(_)) => self.convertible(left, *operation, &operands[1])?,
                    (Err(_), Ok(right)) => self.convertible(right, *operation, &operands[0])?,
                    _ => {}
                }
                let (left, right) = either_order(left, right)?;
                Value::Number(left.apply(*operation, right)?)
            }
            E::Negate(operand) => {
                self.number(operand).map(|it| Value::Number(Number { units: -it.units, ..it }))?
            }
            E::Abs(operand) => self
                .number(operand)
                .map(|it| Value::Number(Number { units: it.units.abs(), ..it }))?,
            E::Floor(operand) => Value::Number(self.number(operand)?.round(0, true)?),
            E::Round(operand, places) => {
                Value::Number(self.number(operand)?.round(*places, false)?)
            }
            E::Length(string) => Value::Number(Number::count(self.optional(string)?.len())),
            E::Index(strings) => {
                let (text, pattern) = self.both(strings, Self::optional)?;
                Value::Number(Number::count(
                    text.find(&pattern).filter(|_| !pattern.is_empty()).map_or(0, |at| at + 1),
                ))
            }
            E::Concatenate(strings) => self
                .both(strings, Self::optional)
                .map(|(left, right)| Value::String(left + &right))?,
            E::Substr(arguments) => {
                let text = self.optional(&arguments[0])?;
                let range = self.range([&arguments[1], &arguments[2]], text.len())?;
                Value::String(text[range].to_owned())
            }
            E::Reverse(string) => Value::String(self.optional(string)?.chars().rev().collect()),
            E::Trim(value) => Value::String(self.optional(value)?.trim().to_owned()),
            E::Compare(how, bit, operands) => {
                let (left, right) = optional(self.both(operands, Self::value))?;
                let order = left.compare(&right, *bit)?;
                let holds = how.contains(['<', '=', '>'][(order as i8 + 1) as usize])
                    != how.starts_with('^');
                Value::String(u8::from(holds).to_string())
            }
            E::Logical(how, operands) => {
                let (left, right) = self.both(operands, Self::optional)?;
                let [left, right] =
                    [&left, &right].map(|each| fitted(each, left.len().max(right.len()), true));
                let combine = |(one, other): (char, char)| {
                    if *how == '&' { one.min(other) } else { one.max(other) }
                };
                Value::String(left.chars().zip(right.chars()).map(combine).collect())
            }
            E::Not(bits) => Value::String(
                self.optional(bits)?
                    .chars()
                    .map(|bit| if bit == '0' { '1' } else { '0' })
                    .collect(),
            ),
            E::Function(function, arguments) => self.call(*function, arguments)?.unwrap(),
        })
    }

    /// An operand may be converted for an operation before the `other` one raises its condition,
    /// so that conversion must be well defined.
    fn convertible(
        &self,
        operand: Number,
        operation: Arithmetic,
        other: &Expression,
    ) -> Outcome<()> {
        let operation =
            if operation == Arithmetic::Divide { Arithmetic::Multiply } else { operation };
        optional(operand.apply(operation, self.stand_in(other)?)).map(drop)
    }

    /// The least positive number of an expression's type.
    fn stand_in(&self, expression: &Expression) -> Outcome<Number> {
        use Expression as E;
        let zero = |operand| self.stand_in(operand).map(|it| Number { units: 0, ..it });
        let ty = match expression {
            E::Number(number) => number.ty,
            E::Reference(reference) if let Type::Fixed(ty) = reference.variable.ty => ty,
            E::Function(function, _)
                if let Some((Type::Fixed(ty), _)) = self.procedures[*function].result =>
            {
                ty
            }
            E::Arithmetic(operation, operands) => {
                optional(zero(&operands[0])?.apply(*operation, self.stand_in(&operands[1])?))?.ty
            }
            E::Negate(operand) | E::Abs(operand) => zero(operand)?.ty,
            E::Floor(operand) => zero(operand)?.round(0, true)?.ty,
            E::Round(operand, places) => zero(operand)?.round(*places, false)?.ty,
            _ => Fixed::COUNT,
        };
        Ok(Number { units: 1, ty })
    }

    fn both<T>(
        &mut self,
        operands: &[Expression; 2],
        evaluate: fn(&mut Self, &Expression) -> Outcome<T>,
    ) -> Outcome<(T, T)> {
        either_order(evaluate(self, &operands[0]), evaluate(self, &operands[1]))
    }

    /// A new cell that holds a value.
    fn dummy(&mut self, expression: &Expression, ty: Type) -> Outcome<Home> {
        let value = self.source(expression, ty)?.assigned_to(ty, self.checks_size)?;
        self.cells.push(value);
        Ok(Home::Cells(self.cells.len() - 1))
    }

    /// An argument goes by reference if it is a variable of the parameter's very type.
    fn call(&mut self, procedure: usize, arguments: &[Expression]) -> Outcome<Option<Value>> {
        let (procedure, mut homes) = (self.procedures[procedure].clone(), Vec::new());
        for (argument, parameter) in arguments.iter().zip(&procedure.parameters) {
            homes.push(match argument {
                Expression::Reference(reference) if parameter.array => {
                    let first = Some(Box::new(Expression::Number(Number::count(0))));
                    self.locate(&Reference { subscript: first, ..reference.clone() })?
                }
                Expression::Reference(reference) if reference.variable.ty == parameter.ty => {
                    self.locate(reference)?
                }
                _ => self.dummy(argument, parameter.ty)?,
            });
        }
        for (local, initial) in &procedure.locals {
            homes.push(self.dummy(initial, local.ty)?);
        }
        let outer = std::mem::replace(&mut self.locals, homes);
        let result = self.run_all(&procedure.body).and_then(|()| {
            let returned = |(ty, value): &(Type, Expression)| {
                self.source(value, *ty)?.assigned_to(*ty, self.checks_size)
            };
            procedure.result.as_ref().map(returned).transpose()
        });
        self.locals = outer;
        result
    }

    /// What assigning a value leaves in a variable that holds `old`.
    fn assigned(&self, old: Value, update: Option<Update>, new: Value, ty: Type) -> Outcome<Value> {
        let value = match (old, update, new) {
            (Value::Number(old), Some(Update::Arithmetic(operation)), Value::Number(new)) => {
                Value::Number(old.apply(operation, new)?)
            }
            (Value::String(old), Some(Update::Concatenate), Value::String(new)) => {
                Value::String(old + &new)
            }
            (.., new) => new,
        };
        value.assigned_to(ty, self.checks_size)
    }

    /// The target may be found before the value or after it.
    fn assign(
        &mut self,
        Target { reference, part }: &Target,
        update: Option<Update>,
        value: Outcome<Value>,
    ) -> Outcome<()> {
        let (home, ty) = (self.locate(reference), reference.variable.ty);
        let (Some([start, length]), Type::String { bit, length: most, .. }) = (part, ty) else {
            let value = match update {
                Some(_) => value,
                None => value.and_then(|value| value.assigned_to(ty, self.checks_size)),
            };
            let (home, value) = either_order(home, value)?;
            let value = self.assigned(self.load(home, ty), update, value, ty)?;
            self.store(home, value);
            return Ok(());
        };
        // A part with no length need not be found, nor given a value.
        let is_empty = self.range([start, length], most)?.is_empty();
        let found = either_order(home, value);
        let (home, value) = if is_empty { optional(found) } else { found }?;
        let Value::String(mut whole) = self.load(home, ty) else { unreachable!() };
        let range = self.range([start, length], whole.len())?;
        let old = Value::String(whole[range.clone()].to_owned());
        let part = Type::String { bit, length: range.len(), varying: false };
        let Value::String(new) = self.assigned(old, update, value, part)? else { unreachable!() };
        whole.replace_range(range, &new);
        self.store(home, Value::String(whole));
        Ok(())
    }

    /// Both structures are found before any member is assigned.
    fn assign_row(&mut self, rows: [&Row; 2], update: Option<Update>) -> Outcome<()> {
        let (to, from) = either_order(self.element_at(&rows[0].1), self.element_at(&rows[1].1))?;
        for (target, source) in rows[0].0.members.iter().zip(&rows[1].0.members) {
            let [target, source] = [(target, to), (source, from)].map(|(member, element)| {
                let subscript = Some(Box::new(Expression::Number(Number::count(element))));
                Reference { variable: member.clone(), subscript }
            });
            let value = self.value(&Expression::Reference(source));
            self.assign(&target.into(), update, value)?;
        }
        Ok(())
    }

    /// The unit of the first WHEN that matches.
    fn chosen<'s>(
        &mut self,
        subject: Option<&Expression>,
        whens: &'s [When],
    ) -> Outcome<Option<&'s Statement>> {
        let subject = optional(subject.map(|subject| self.value(subject)).transpose())?;
        for When { values, unit } in whens {
            for value in values {
                let matches = match &subject {
                    Some(subject) => subject.compare(&optional(self.value(value))?, false)?.is_eq(),
                    None => self.optional(value)?.contains('1'),
                };
                if matches {
                    return Ok(Some(unit));
                }
            }
        }
        Ok(None)
    }

    /// The control variable is found once, and the body may change its value.
    fn iterate(
        &mut self,
        control: &Reference,
        range: &[Expression; 2],
        step: i32,
        body: &[Statement],
    ) -> Outcome<()> {
        let (home, (first, last)) =
            either_order(self.locate(control), self.both(range, Self::number))?;
        let (ty, last) = (control.variable.ty, Value::Number(last));
        let step = Number { units: step.into(), ty: Fixed::DIGIT };
        let mut next = Value::Number(first).assigned_to(ty, self.checks_size)?;
        loop {
            self.store(home, next.clone());
            if next.compare(&last, false)? == step.units.cmp(&0) {
                return Ok(());
            }
            self.run_all(body)?;
            let add = Some(Update::Arithmetic(Arithmetic::Add));
            next = self.assigned(self.load(home, ty), add, Value::Number(step), ty)?;
        }
    }

    fn run_all(&mut self, statements: &[Statement]) -> Outcome<()> {
        statements.iter().try_for_each(|statement| self.run(statement))
    }

    /// Runs a statement of the main procedure, which may take only so many steps.
    pub fn run_afresh(&mut self, statement: &Statement) -> Outcome<()> {
        let variables = self.cells.len();
        self.steps = 0;
        let outcome = self.run(statement);
        self.cells.truncate(variables);
        outcome
    }

    fn run(&mut self, statement: &Statement) -> Outcome<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Stop::Undefined);
        }
        match statement {
            Statement::Assign(targets, update, source) => {
                let first @ Reference { variable, subscript } = &targets[0].reference;
                for element in 0..if variable.array && subscript.is_none() { ELEMENTS } else { 1 } {
                    self.element = element;
                    let value = self.source(source, variable.ty);
                    if let (Err(_), Some(Update::Arithmetic(operation))) = (&value, update)
                        && let Ok(old) = self.number(&Expression::Reference(first.clone()))
                    {
                        self.convertible(old, *operation, source)?;
                    }
                    // What is added to a string that is full need not be evaluated at all.
                    let is_added = matches!(update, Some(Update::Concatenate));
                    let value = if is_added { optional(value) } else { value };
                    for target in targets {
                        self.assign(target, *update, value.clone())?;
                    }
                }
            }
            Statement::AssignRow(target, update, source) => {
                self.assign_row([target, source], *update)?
            }
            Statement::Point(target) => {
                let Home::Cells(cell) = self.locate(target)? else { unreachable!() };
                self.pointed = cell;
            }
            Statement::Get(items) => {
                for (target, field) in items {
                    let value = self.value(field);
                    self.assign(target, None, value)?;
                }
            }
            Statement::Put(value) => {
                let line = format!("[{}]", self.optional(value)?);
                self.output.push(
                    Some(line).filter(|line| line.len() < LONGEST_LINE).ok_or(Stop::Undefined)?,
                );
            }
            Statement::If(test, then, otherwise) => {
                let holds = self.optional(test)?.contains('1');
                self.run_all(if holds { then } else { otherwise })?;
            }
            Statement::Select { subject, whens, otherwise } => {
                let unit = self.chosen(subject.as_ref(), whens)?.or(otherwise.as_deref());
                self.run(unit.ok_or(Stop::Raised(Condition::NoMatch))?)?;
            }
            Statement::Loop { control, range, step, body } => {
                self.iterate(control, range, *step, body)?
            }
            Statement::Call(procedure, arguments) => self.call(*procedure, arguments).map(drop)?,
            Statement::Signal => self.run(&self.on_unit.clone().unwrap())?,
            Statement::Guard { body, .. } => match self.run_all(body) {
                Err(Stop::Raised(condition)) => {
                    self.output.push(format!("oncode{:4}", condition as i32))
                }
                outcome => outcome?,
            },
        }
        Ok(())
    }
}
