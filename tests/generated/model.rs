//! Works out what a program prints.

use std::rc::Rc;

use crate::program::{ELEMENTS, Expression, Home, Procedure, Reference, Statement};
use crate::value::{Arithmetic, Fixed, Number, Outcome, Stop, Type, Value, fitted};

/// The cell that counts the conditions caught.
pub const HITS: usize = 0;
/// Longer lines would be folded.
const LONGEST_LINE: usize = 100;
const MOST_STEPS: usize = 300;

#[derive(Clone, Default)]
pub struct Model {
    pub cells: Vec<Value>,
    pub counters: [i128; 8],
    /// The cell that the pointer points to.
    pub pointed: usize,
    pub on_unit: Option<Rc<Statement>>,
    pub output: Vec<String>,
    /// Where the running procedure's arguments are.
    arguments: Vec<Home>,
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

    fn locate(&mut self, reference: &Reference) -> Outcome<Home> {
        let element = match &reference.subscript {
            Some(subscript) => usize::try_from(self.integer(subscript)?)
                .ok()
                .filter(|&at| at < ELEMENTS)
                .ok_or(Stop::Condition)?,
            None if reference.variable.array => self.element,
            None => 0,
        };
        let home = match reference.variable.home {
            Home::Pointed => Home::Cells(self.pointed),
            Home::Parameter(position) => self.arguments[position],
            home => home,
        };
        Ok(if let Home::Cells(first) = home { Home::Cells(first + element) } else { home })
    }

    fn load(&self, home: Home, ty: Type) -> Value {
        match (home, ty) {
            (Home::Counter(counter), _) => {
                Value::Number(Number { units: self.counters[counter], ty: Fixed::COUNT })
            }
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
        let (skipped, length) = (self.integer(start)? - 1, self.integer(length)?);
        let is_inside = skipped >= 0 && length >= 0 && skipped + length <= within as i128;
        is_inside.then(|| skipped as usize..(skipped + length) as usize).ok_or(Stop::Undefined)
    }

    /// What a compiler need not evaluate must not raise a condition.
    fn optional(&mut self, expression: &Expression) -> Outcome<String> {
        self.string(expression).map_err(|_| Stop::Undefined)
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
                let (left, right) = self.both(operands, Self::number)?;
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
                let range = self
                    .range([&arguments[1], &arguments[2]], text.len())
                    .map_err(|_| Stop::Undefined)?;
                Value::String(text[range].to_owned())
            }
            E::Reverse(string) => Value::String(self.optional(string)?.chars().rev().collect()),
            E::Trim(value) => Value::String(self.optional(value)?.trim().to_owned()),
            E::Compare(how, bit, operands) => {
                let order = match self.both(operands, Self::value).map_err(|_| Stop::Undefined)? {
                    (Value::Number(left), Value::Number(right)) => left.compare(right)?,
                    (Value::String(left), Value::String(right)) => {
                        let length = left.len().max(right.len());
                        fitted(&left, length, *bit).cmp(&fitted(&right, length, *bit))
                    }
                    _ => unreachable!(),
                };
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
            E::Function(function, arguments) => self.call(function, arguments)?.unwrap(),
        })
    }

    /// A condition in one operand is no excuse for what is undefined in the other.
    fn both<T>(
        &mut self,
        operands: &[Expression; 2],
        evaluate: fn(&mut Self, &Expression) -> Outcome<T>,
    ) -> Outcome<(T, T)> {
        match (evaluate(self, &operands[0]), evaluate(self, &operands[1])) {
            (Err(Stop::Undefined), _) | (_, Err(Stop::Undefined)) => Err(Stop::Undefined),
            (left, right) => Ok((left?, right?)),
        }
    }

    /// An argument goes by reference if it is a variable of the parameter's very type.
    fn call(&mut self, procedure: &Procedure, arguments: &[Expression]) -> Outcome<Option<Value>> {
        let mut homes = Vec::new();
        for (argument, parameter) in arguments.iter().zip(&procedure.parameters) {
            let home = match argument {
                Expression::Reference(reference) if parameter.array => {
                    let first = Some(Box::new(Expression::Number(Number::count(0))));
                    self.locate(&Reference { subscript: first, ..reference.clone() })
                }
                Expression::Reference(reference) if reference.variable.ty == parameter.ty => {
                    self.locate(reference)
                }
                _ => self.value(argument).and_then(|value| value.assigned_to(parameter.ty)).map(
                    |dummy| {
                        self.cells.push(dummy);
                        Home::Cells(self.cells.len() - 1)
                    },
                ),
            };
            homes.push(home.map_err(|_| Stop::Undefined).and_then(|home| match home {
                Home::Counter(_) => Err(Stop::Undefined),
                home => Ok(home),
            })?);
        }
        let outer = std::mem::replace(&mut self.arguments, homes);
        let result = self.run_all(&procedure.body).and_then(|()| {
            procedure
                .result
                .as_ref()
                .map(|(ty, value)| self.value(value)?.assigned_to(*ty))
                .transpose()
        });
        self.arguments = outer;
        result
    }

    fn run_all(&mut self, statements: &[Statement]) -> Outcome<()> {
        statements.iter().try_for_each(|statement| self.run(statement))
    }

    /// Runs a statement of the main procedure, which may take only so many steps.
    pub fn run_afresh(&mut self, statement: &Statement) -> Outcome<()> {
        self.steps = 0;
        self.run(statement)
    }

    fn run(&mut self, statement: &Statement) -> Outcome<()> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Stop::Undefined);
        }
        match statement {
            Statement::Assign(target, value) => {
                let is_array = target.variable.array && target.subscript.is_none();
                for element in 0..if is_array { ELEMENTS } else { 1 } {
                    self.element = element;
                    let (value, home) = (
                        self.value(value).and_then(|it| it.assigned_to(target.variable.ty)),
                        self.locate(target),
                    );
                    if value == Err(Stop::Undefined)
                        || home.is_err_and(|stop| stop == Stop::Undefined)
                    {
                        return Err(Stop::Undefined);
                    }
                    // A string that is cut need not be evaluated in full.
                    let is_string = matches!(target.variable.ty, Type::String { .. });
                    let excuse = |stop| if is_string { Stop::Undefined } else { stop };
                    self.store(home.map_err(excuse)?, value.map_err(excuse)?);
                }
            }
            Statement::AssignPart(target, [start, length], value) => {
                let (home, ty) =
                    (self.locate(target).map_err(|_| Stop::Undefined)?, target.variable.ty);
                let (Value::String(mut whole), Type::String { bit, .. }) =
                    (self.load(home, ty), ty)
                else {
                    unreachable!()
                };
                let range =
                    self.range([start, length], whole.len()).map_err(|_| Stop::Undefined)?;
                whole.replace_range(
                    range.clone(),
                    &fitted(&self.optional(value)?, range.len(), bit),
                );
                self.store(home, Value::String(whole));
            }
            Statement::Point(target) => {
                let Home::Cells(cell) = self.locate(target)? else { unreachable!() };
                self.pointed = cell;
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
            Statement::Loop { counter, first, last, step, body } => {
                let (Home::Counter(counter), last) = (counter.home, self.integer(last)?) else {
                    unreachable!()
                };
                self.counters[counter] = (*first).into();
                while (last - self.counters[counter]) * i128::from(*step) >= 0 {
                    self.run_all(body)?;
                    self.counters[counter] += i128::from(*step);
                }
            }
            Statement::Call(procedure, arguments) => self.call(procedure, arguments).map(drop)?,
            Statement::Signal => self.run(&self.on_unit.clone().unwrap())?,
            Statement::Guard(_, body) => match self.run_all(body) {
                Err(Stop::Condition) => {
                    let Value::Number(hits) = self.cells[HITS] else { unreachable!() };
                    self.cells[HITS] =
                        Value::Number(hits.apply(Arithmetic::Add, Number::count(1))?);
                }
                outcome => outcome?,
            },
        }
        Ok(())
    }
}
