//! Makes statements. Every kind of target may have a subscript that is just out of bounds, and be
//! given a value that is too large for it.

use std::rc::Rc;

use super::expression::{below_largest, integer, named, operation};
use super::{Generator, Kind, WORD, kind_of};
use crate::program::{
    ELEMENTS, Expression, Home, Reference, Row, Statement, Target, Update, Variable, When,
};
use crate::value::{Arithmetic, Type};

fn put(value: Expression, kind: Kind) -> Statement {
    Statement::Put(if kind == Kind::Number { Expression::Trim(Box::new(value)) } else { value })
}

impl Generator {
    /// A guard around a loop leaves its counter free to be kept in a register.
    pub(super) fn outermost_statement(&mut self) -> Statement {
        match self.random.usize(..6) {
            0..2 => {
                let repeated = self.counted_loop(0, true);
                self.guard(vec![repeated])
            }
            2 => {
                let alone = self.statement(0);
                self.guard(vec![alone])
            }
            _ => self.statement(2),
        }
    }

    pub(super) fn statements(&mut self, depth: usize) -> Vec<Statement> {
        (0..self.pick(&[1, 1, 2, 3])).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let subroutines = self.model.procedures.iter().filter(|each| each.result.is_none());
        let subroutines: Vec<_> = subroutines.cloned().collect();
        match self.random.usize(..if depth == 0 { 20 } else { 44 }) {
            0 => {
                let kind = self.any_kind();
                put(self.expression(kind, 2), kind)
            }
            1..5 if !subroutines.is_empty() => {
                let procedure = self.pick(&subroutines);
                Statement::Call(procedure.number, self.arguments(&procedure.parameters))
            }
            5 if self.random.bool() => Statement::Signal,
            5 => Statement::Point(self.reference(|each| {
                each.ty == WORD && matches!(each.home, Home::Cells(_)) && !each.is_counter
            })),
            6..8 => self.get(),
            8..10 => self.row_assignment(),
            10 => self.loop_on_variable(depth.saturating_sub(1)),
            20..24 => Statement::If(
                self.expression(Kind::Bits, 2),
                self.statements(depth - 1),
                self.statements(depth - 1),
            ),
            24..29 => self.select(),
            29..39 => self.counted_loop(depth - 1, false),
            39.. => {
                let body = self.statements(depth - 1);
                self.guard(body)
            }
            _ => self.assignment(),
        }
    }

    fn guard(&mut self, body: Vec<Statement>) -> Statement {
        self.labels += 1;
        Statement::Guard { conditions: self.guarded, label: self.labels, body }
    }

    fn target(&mut self, suits: impl Fn(&Variable) -> bool) -> Target {
        let has_arrays = self.variables.iter().any(|each| each.array && suits(each));
        let is_element = has_arrays && self.random.bool();
        let reference =
            self.reference(|it| !it.is_counter && suits(it) && (it.array || !is_element));
        let is_part = kind_of(reference.variable.ty) != Kind::Number && self.one_in(3);
        Target { reference, part: is_part.then(|| [self.position(1..3), self.position(0..3)]) }
    }

    fn update(&mut self, kind: Kind) -> Option<Update> {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let update = match kind {
            Kind::Number => Update::Arithmetic(self.pick(&[Add, Add, Subtract, Multiply, Divide])),
            Kind::Characters | Kind::Bits => Update::Concatenate,
        };
        self.one_in(3).then_some(update)
    }

    pub(super) fn assignment(&mut self) -> Statement {
        let mut targets = vec![self.target(|_| true)];
        let first = targets[0].reference.variable.clone();
        let (kind, is_whole) = (kind_of(first.ty), first.array && self.one_in(6));
        for _ in 0..self.pick(&[0, 0, 0, 0, 0, 1, 2]) {
            targets.push(self.target(|it| kind_of(it.ty) == kind && (it.array || !is_whole)));
        }
        if is_whole {
            targets.iter_mut().for_each(|target| target.reference.subscript = None);
        }
        self.elementwise = is_whole;
        let depth = self.pick(&[0, 0, 1, 1, 2, 3]);
        let value = match self.one_in(6) {
            true => self.constant_for(first.ty),
            false => self.expression(kind, depth),
        };
        self.elementwise = false;
        Statement::Assign(targets, self.update(kind), value)
    }

    fn row_assignment(&mut self) -> Statement {
        let [target, source] =
            [(); 2].map(|()| Row(self.pick(&self.structures.clone()), self.subscript()));
        let are_numbers = target.0.members.iter().all(|each| kind_of(each.ty) == Kind::Number);
        Statement::AssignRow(target, self.update(Kind::Number).filter(|_| are_numbers), source)
    }

    fn get(&mut self) -> Statement {
        let items = (0..self.random.usize(1..4)).map(|_| {
            let target = self.target(|_| true);
            let like = self.target(|it| kind_of(it.ty) == kind_of(target.reference.variable.ty));
            let field = self.constant_for(like.reference.variable.ty);
            (target, field)
        });
        Statement::Get(items.collect::<Vec<_>>())
    }

    /// A loop that `strays` starts within the arrays' bounds, at a value that only run time knows,
    /// and most often goes beyond them.
    fn counted_loop(&mut self, depth: usize, strays: bool) -> Statement {
        let (counter, step) = (self.new_counter(), self.pick(&[1, 1, 1, 2, -1]));
        let (low, high) = match (strays, step > 0) {
            (true, true) => (self.unknown_below(2), self.position(4..6)),
            (true, false) => (integer(-1), self.unknown_below(ELEMENTS as i128)),
            (false, _) => (self.position(0..2), self.position(2..5)),
        };
        self.variables.push(counter.clone());
        let body = self.statements(depth);
        self.variables.pop();
        let range = if step > 0 { [low, high] } else { [high, low] };
        Statement::Loop { control: named(&counter), range, step, body }
    }

    /// A loop whose control variable is any number, and may be stepped beyond its type.
    fn loop_on_variable(&mut self, depth: usize) -> Statement {
        let control = self.target(|each| kind_of(each.ty) == Kind::Number).reference;
        let range = match control.variable.ty {
            Type::Fixed(ty) if self.one_in(3) => {
                [below_largest(ty, 2), below_largest(ty, self.random.i128(0..2))]
            }
            _ => [self.position(0..2), self.position(1..4)],
        };
        Statement::Loop { control, range, step: 1, body: vec![self.statement(depth)] }
    }

    fn select(&mut self) -> Statement {
        let count = self.pick(&[1, 2, 4, 6, 9, 14]);
        let (subject, mut values) = match self.random.usize(..6) {
            0 => (None, (0..count.min(3)).map(|_| self.expression(Kind::Bits, 1)).collect()),
            1 => self.choice_of_characters(count),
            _ => self.choice_of_numbers(count),
        };
        self.random.shuffle(&mut values);
        let mut whens = Vec::new();
        while !values.is_empty() {
            let kept = values.len().saturating_sub(self.pick(&[1, 1, 2, 3]));
            whens.push(When { values: values.split_off(kept), unit: self.unit(whens.len() + 1) });
        }
        let otherwise = (!self.one_in(3)).then(|| Box::new(self.unit(0)));
        Statement::Select { subject, whens, otherwise }
    }

    /// Most often it prints its own number.
    fn unit(&mut self, number: usize) -> Statement {
        let own = Expression::String { bit: false, text: number.to_string() };
        if self.one_in(5) { self.statement(0) } else { Statement::Put(own) }
    }

    /// A subject and the values that it may have: dense or sparse, with gaps and repeats, and now
    /// and then one that is no constant or no integer.
    fn choice_of_numbers(&mut self, count: i128) -> (Option<Expression>, Vec<Expression>) {
        let stride = self.pick(&[1, 1, 1, 2, 37, 100_003]);
        let base = self.pick(&[0, 0, 1, -3, 250, -70_000, 1 << 20]);
        let subject = match self.one_in(6) {
            true => self.expression(Kind::Number, 0),
            false => {
                let place =
                    operation(Arithmetic::Multiply, self.position(0..count), integer(stride));
                operation(Arithmetic::Add, place, integer(base))
            }
        };
        let values = (0..count).map(|place| match self.random.usize(..40) {
            0 => self.expression(Kind::Number, 0),
            1 => self.constant(Kind::Number),
            2..8 => integer(base + self.random.i128(-1..=count) * stride),
            _ => integer(base + place * stride),
        });
        (Some(subject), values.collect())
    }

    fn choice_of_characters(&mut self, count: i128) -> (Option<Expression>, Vec<Expression>) {
        let letters = self.pick(&["abcdefghijklmno", "a Z7~0b+Mx.kA9_"]);
        let text = |text: &str| Expression::String { bit: false, text: text.to_owned() };
        let subject = match self.one_in(3) {
            true => self.expression(Kind::Characters, 1),
            false => {
                let start = operation(Arithmetic::Add, self.position(0..count), integer(1));
                Expression::Substr(Box::new([text(letters), start, integer(1)]))
            }
        };
        let values = (0..count as usize).map(|place| match self.one_in(10) {
            true => self.constant(Kind::Characters),
            false => text(&letters[place..=place]),
        });
        (Some(subject), values.collect())
    }

    /// Statements that print every variable, which the model has then run.
    pub(super) fn dump(&mut self) -> Vec<Statement> {
        let control = named(&self.new_counter());
        let show = |variable: &Rc<Variable>| {
            let subscript =
                variable.array.then(|| Box::new(Expression::Reference(control.clone())));
            let reference = Reference { variable: variable.clone(), subscript };
            put(Expression::Reference(reference), kind_of(variable.ty))
        };
        let (arrays, scalars): (Vec<_>, Vec<_>) = self.variables.iter().partition(|it| it.array);
        let mut statements = Vec::from_iter(scalars.into_iter().map(show));
        let body = arrays.into_iter().map(show).collect();
        let range = [integer(0), integer(ELEMENTS as i128 - 1)];
        statements.push(Statement::Loop { control, range, step: 1, body });
        for statement in &statements {
            self.model.run_afresh(statement).expect("any variable can be printed");
        }
        statements
    }
}
