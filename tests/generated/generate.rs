//! Makes a program from a seed. Each statement is tried on the model, and kept only if it is well
//! defined there.

use std::fmt::Write;
use std::rc::Rc;

use fastrand::Rng;

use crate::model::{HITS, Model};
use crate::program::{
    ELEMENTS, Expression, Home, Procedure, Reference, Statement, Variable, listed,
};
use crate::value::{Arithmetic, Fixed, Number, Type, Value};

const STATEMENTS: usize = 25;
const WORD: Type = Type::Fixed(Fixed::COUNT);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Characters,
    Bits,
}

fn kind_of(ty: Type) -> Kind {
    match ty {
        Type::Fixed(_) => Kind::Number,
        Type::String { bit: false, .. } => Kind::Characters,
        Type::String { bit: true, .. } => Kind::Bits,
    }
}

#[derive(Default)]
struct Generator {
    random: Rng,
    model: Model,
    declarations: String,
    variables: Vec<Rc<Variable>>,
    procedures: Vec<Rc<Procedure>>,
    /// How many loop counters are in use, here or in a procedure that may be called from here.
    counters: usize,
    labels: usize,
    /// Arrays may stand without subscripts.
    elementwise: bool,
}

/// A program's text and the lines that it prints.
pub fn program(seed: u64) -> (String, Vec<String>) {
    let mut maker = Generator { random: Rng::with_seed(seed), ..Generator::default() };
    maker.declare_all();
    let on_unit = maker.assignment();
    maker.model.on_unit = Some(Rc::new(on_unit.clone()));
    let mut body = Vec::new();
    while body.len() < STATEMENTS {
        let statement = maker.statement(2);
        let mut trial = maker.model.clone();
        if trial.run_afresh(&statement).is_ok() {
            maker.model = trial;
            body.push(statement);
        }
    }
    let (dump, output) = maker.dump();
    let text = format!(
        "generated: proc options(main);\n{}on condition(own) {on_unit}{}{}{}end;\n",
        maker.declarations,
        listed(&body, ""),
        listed(&dump, ""),
        listed(&maker.procedures, ""),
    );
    (text, output)
}

impl Generator {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.random.usize(..chances) == 0
    }

    fn any_type(&mut self, kind: Kind) -> Type {
        if kind != Kind::Number {
            let length =
                self.pick(&[1, 1, 2, 3, 4, 7, 8, 13, if kind == Kind::Bits { 40 } else { 20 }]);
            return Type::String { bit: kind == Kind::Bits, length, varying: self.one_in(3) };
        }
        let binary = self.random.bool();
        let precision = self.pick(if binary {
            &[15, 15, 31, 31, 31, 24, 50, 63]
        } else {
            &[5, 7, 9, 10, 13, 15, 20, 31]
        });
        Type::Fixed(Fixed { binary, precision, scale: self.pick(&[0, 0, 0, 1, 2, 4]) })
    }

    fn any_kind(&mut self) -> Kind {
        self.pick(&[
            Kind::Number,
            Kind::Number,
            Kind::Number,
            Kind::Characters,
            Kind::Characters,
            Kind::Bits,
        ])
    }

    fn constant(&mut self, kind: Kind) -> Expression {
        if kind == Kind::Number {
            let (binary, precision) = (self.one_in(8), self.pick(&[1, 1, 1, 2, 2, 3, 5, 11]));
            let ty = Fixed { binary, precision, scale: self.pick(&[0, 0, 0, 1, 2]).min(precision) };
            return Expression::Number(Number {
                units: self.random.i128(0..ty.power(precision).unwrap()),
                ty,
            });
        }
        let alphabet: &[char] =
            if kind == Kind::Bits { &['0', '1'] } else { &['a', 'b', 'Z', ' ', '7'] };
        let text = (0..self.pick(&[0, 1, 1, 2, 3, 5, 9])).map(|_| self.pick(alphabet)).collect();
        Expression::String { bit: kind == Kind::Bits, text }
    }

    fn small(&mut self, values: std::ops::Range<i128>) -> Expression {
        Expression::Number(Number {
            units: self.random.i128(values),
            ty: Fixed { binary: false, precision: 1, scale: 0 },
        })
    }

    /// A variable with cells of its own, and its declaration.
    fn declare(&mut self, name: &str, ty: Type, array: bool) -> String {
        let first = self.model.cells.len();
        let mut initial = Vec::new();
        while initial.len() < if array { ELEMENTS } else { 1 } {
            let (constant, sign) = (self.constant(kind_of(ty)), self.pick(&[1, 1, -1]));
            let (value, minus) = match &constant {
                Expression::Number(number) => {
                    (Value::Number(Number { units: number.units * sign, ..*number }), sign < 0)
                }
                Expression::String { text, .. } => (Value::String(text.clone()), false),
                _ => unreachable!(),
            };
            if let Ok(value) = value.assigned_to(ty) {
                self.model.cells.push(value);
                initial.push(format!("{}{constant}", if minus { "-" } else { "" }));
            }
        }
        self.variables.push(Rc::new(Variable {
            name: name.to_owned(),
            ty,
            array,
            home: Home::Cells(first),
        }));
        format!("{ty} init({})", initial.join(", "))
    }

    fn declare_all(&mut self) {
        let mut text = String::from(
            "dcl (k0, k1, k2, k3, k4, k5, k6, k7) fixed bin(31), pointer ptr init(addr(word(0)));\n",
        );
        self.model.cells.push(Value::Number(Number::count(0)));
        writeln!(text, "dcl hits {WORD} init(0), word(0:3) {};", self.declare("word", WORD, true))
            .unwrap();
        self.model.pointed = HITS + 1;
        self.variables.push(Rc::new(Variable {
            name: "pointed".to_owned(),
            ty: WORD,
            array: false,
            home: Home::Pointed,
        }));
        writeln!(text, "dcl pointed {WORD} based(pointer);").unwrap();
        for number in 0..12 {
            let kind = [Kind::Number, Kind::Characters, Kind::Bits]
                .get(number)
                .copied()
                .unwrap_or_else(|| self.any_kind());
            let (ty, array, name) =
                (self.any_type(kind), number > 2 && self.one_in(3), format!("v{number}"));
            let (class, bounds) =
                (self.pick(&["", "", " static"]), if array { "(0:3)" } else { "" });
            writeln!(text, "dcl {name}{bounds} {}{class};", self.declare(&name, ty, array))
                .unwrap();
            if self.one_in(3) {
                text += &self.alias(bounds);
            }
        }
        let members = (0..4).map(|number| {
            let kind = self.any_kind();
            let ty = self.any_type(kind);
            format!("2 m{number} {}", self.declare(&format!("m{number}"), ty, true))
        });
        writeln!(text, "dcl 1 record(0:3), {};", members.collect::<Vec<_>>().join(", ")).unwrap();
        self.declarations = text;
        for number in 0..4 {
            let procedure = self.procedure(number);
            self.procedures.push(Rc::new(procedure));
        }
    }

    /// Another name for the newest variable, or for part of it.
    fn alias(&mut self, bounds: &str) -> String {
        let base = self.variables.last().unwrap().clone();
        let name = format!("also_{}", base.name);
        let (ty, home, how) = match (base.ty, base.home) {
            (Type::String { bit, length, varying: false }, Home::Cells(cell)) if !base.array => {
                let skipped = self.random.usize(..length);
                let ty = Type::String {
                    bit,
                    length: self.random.usize(1..=length - skipped),
                    varying: false,
                };
                (
                    ty,
                    Home::Overlay(cell, skipped),
                    format!("defined {} position({})", base.name, skipped + 1),
                )
            }
            _ if self.random.bool() => (base.ty, base.home, format!("defined {}", base.name)),
            _ => (base.ty, base.home, format!("based(addr({}))", base.name)),
        };
        let text = format!("dcl {name}{bounds} {ty} {how};\n");
        self.variables.push(Rc::new(Variable { name, ty, array: base.array, home }));
        text
    }

    /// Its parameters have the types of variables, so that many arguments go by reference.
    fn procedure(&mut self, number: usize) -> Procedure {
        let (globals, is_function) = (self.variables.clone(), number < 2);
        let parameters: Vec<_> = (0..self.random.usize(1..4))
            .map(|position| {
                let like = self.pick(&globals);
                let (name, array) = (format!("p{position}"), like.array && self.one_in(3));
                Rc::new(Variable { name, ty: like.ty, array, home: Home::Parameter(position) })
            })
            .collect();
        self.variables.extend(parameters.iter().cycle().take(8).cloned());
        let kind = self.any_kind();
        let result = is_function.then(|| (self.any_type(kind), self.expression(kind, 1)));
        let body = if is_function { Vec::new() } else { self.statements(1) };
        self.variables = globals;
        self.counters += usize::from(!is_function);
        Procedure { name: format!("routine{number}"), parameters, body, result }
    }

    fn reference(&mut self, suits: impl Fn(&Variable) -> bool) -> Reference {
        let suitable: Vec<_> = self.variables.iter().filter(|each| suits(each)).cloned().collect();
        let variable = self.pick(&suitable);
        let subscripted = variable.array && !(self.elementwise && self.random.bool());
        let outer = std::mem::take(&mut self.elementwise);
        let subscript = subscripted.then(|| Box::new(self.position(0..ELEMENTS as i128)));
        self.elementwise = outer;
        Reference { variable, subscript }
    }

    /// A small integer, most often in the range.
    fn position(&mut self, range: std::ops::Range<i128>) -> Expression {
        let counters: Vec<_> = self
            .variables
            .iter()
            .filter(|each| matches!(each.home, Home::Counter(_)))
            .cloned()
            .collect();
        let operands = match self.random.usize(..6) {
            0..3 if !counters.is_empty() => {
                let counter = Expression::Reference(Reference {
                    variable: self.pick(&counters),
                    subscript: None,
                });
                return if self.random.bool() {
                    counter
                } else {
                    Expression::Arithmetic(Arithmetic::Add, Box::new([counter, self.small(0..2)]))
                };
            }
            0 | 3 => [
                Expression::Reference(self.reference(|each| each.ty == WORD)),
                self.small(range.end - 1..range.end + 1),
            ],
            _ => return self.small(range),
        };
        Expression::Arithmetic(Arithmetic::Mod, Box::new(operands))
    }

    fn arguments(&mut self, procedure: &Procedure) -> Vec<Expression> {
        let outer = std::mem::take(&mut self.elementwise);
        let argument = |parameter: &Rc<Variable>| match self.one_in(3) {
            _ if parameter.array => {
                let array = self.reference(|each| each.array && each.ty == parameter.ty);
                Expression::Reference(Reference { subscript: None, ..array })
            }
            true => self.expression(kind_of(parameter.ty), 1),
            false => Expression::Reference(self.reference(|each| each.ty == parameter.ty)),
        };
        let arguments = procedure.parameters.iter().map(argument).collect();
        self.elementwise = outer;
        arguments
    }

    fn pair(&mut self, kind: Kind, depth: usize) -> Box<[Expression; 2]> {
        Box::new([self.expression(kind, depth), self.expression(kind, depth)])
    }

    fn expression(&mut self, kind: Kind, depth: usize) -> Expression {
        use {Arithmetic::*, Expression as E};
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.one_in(6)) else {
            return if self.one_in(4) {
                self.constant(kind)
            } else {
                E::Reference(self.reference(|each| kind_of(each.ty) == kind))
            };
        };
        let gives_kind = |each: &&Rc<Procedure>| {
            each.result.as_ref().is_some_and(|(ty, _)| kind_of(*ty) == kind)
        };
        let (function, string) = (
            self.procedures.iter().rfind(gives_kind).cloned(),
            self.pick(&[Kind::Characters, Kind::Bits]),
        );
        match (kind, self.random.usize(..12)) {
            (_, 0) if let Some(function) = function => {
                E::Function(function.clone(), self.arguments(&function))
            }
            (Kind::Number, 1) => {
                self.pick(&[E::Negate, E::Abs, E::Floor])(Box::new(self.expression(kind, depth)))
            }
            (Kind::Number, 2) => {
                E::Round(Box::new(self.expression(kind, depth)), self.random.i32(0..2))
            }
            (Kind::Number, 3) if self.random.bool() => {
                E::Length(Box::new(self.expression(string, depth)))
            }
            (Kind::Number, 3) => E::Index(self.pair(string, depth)),
            (Kind::Number, _) => {
                let operation = self.pick(&[
                    Add, Add, Subtract, Subtract, Multiply, Multiply, Divide, Mod, Rem, Max, Min,
                ]);
                E::Arithmetic(operation, self.pair(kind, depth))
            }
            (_, 0..3) => E::Substr(Box::new([
                self.expression(kind, depth),
                self.position(1..4),
                self.position(0..3),
            ])),
            (_, 3) => E::Reverse(Box::new(self.expression(kind, depth))),
            (Kind::Characters, 4..6) => {
                let kind = self.pick(&[Kind::Number, Kind::Characters]);
                E::Trim(Box::new(self.expression(kind, depth)))
            }
            (Kind::Characters, _) | (Kind::Bits, 4) => E::Concatenate(self.pair(kind, depth)),
            (Kind::Bits, 5) => E::Not(Box::new(self.expression(kind, depth))),
            (Kind::Bits, 6..8) => E::Logical(self.pick(&['&', '|']), self.pair(kind, depth)),
            (Kind::Bits, _) => {
                let kind = self.any_kind();
                E::Compare(
                    self.pick(&["=", "^=", "<", "<=", ">", ">="]),
                    kind == Kind::Bits,
                    self.pair(kind, depth),
                )
            }
        }
    }

    fn assignment(&mut self) -> Statement {
        let mut target = self.reference(|each| !matches!(each.home, Home::Counter(_)));
        let kind = kind_of(target.variable.ty);
        if kind != Kind::Number && self.one_in(4) {
            return Statement::AssignPart(
                target,
                [self.position(1..4), self.position(0..3)],
                self.expression(kind, 1),
            );
        }
        self.elementwise = target.variable.array && self.one_in(4);
        target.subscript = target.subscript.filter(|_| !self.elementwise);
        let depth = self.random.usize(..4);
        let value = self.expression(kind, depth);
        self.elementwise = false;
        Statement::Assign(target, value)
    }

    fn statements(&mut self, depth: usize) -> Vec<Statement> {
        (0..self.random.usize(1..4)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let subroutines: Vec<_> =
            self.procedures.iter().filter(|each| each.result.is_none()).cloned().collect();
        match self.random.usize(..if depth == 0 { 8 } else { 24 }) {
            0 => {
                let kind = self.any_kind();
                let value = self.expression(kind, 2);
                Statement::Put(if kind == Kind::Number {
                    Expression::Trim(Box::new(value))
                } else {
                    value
                })
            }
            1 if !subroutines.is_empty() => {
                let procedure = self.pick(&subroutines);
                Statement::Call(procedure.clone(), self.arguments(&procedure))
            }
            2 if self.random.bool() => Statement::Signal,
            2 => Statement::Point(
                self.reference(|each| each.ty == WORD && matches!(each.home, Home::Cells(_))),
            ),
            8..11 => Statement::If(
                self.expression(Kind::Bits, 2),
                self.statements(depth - 1),
                self.statements(depth - 1),
            ),
            11..19 => self.counted_loop(depth - 1),
            19.. => {
                self.labels += 1;
                Statement::Guard(self.labels, self.statements(depth - 1))
            }
            _ => self.assignment(),
        }
    }

    fn counted_loop(&mut self, depth: usize) -> Statement {
        let (name, home) = (format!("k{}", self.counters), Home::Counter(self.counters));
        let counter = Rc::new(Variable { name, ty: WORD, array: false, home });
        let (first, step) = self.pick(&[(0, 1), (0, 1), (1, 1), (0, 2), (3, -1)]);
        let last = self.position(if step > 0 { 2..5 } else { 0..2 });
        self.variables.push(counter.clone());
        self.counters += 1;
        let body = self.statements(depth);
        self.counters -= 1;
        self.variables.pop();
        Statement::Loop { counter, first, last, step, body }
    }

    /// Statements that print every variable, and all that the program then prints.
    fn dump(&mut self) -> (Vec<Statement>, Vec<String>) {
        let hits = Rc::new(Variable {
            name: "hits".to_owned(),
            ty: WORD,
            array: false,
            home: Home::Cells(HITS),
        });
        let mut statements = Vec::new();
        for variable in self.variables.clone().into_iter().chain([hits]) {
            for element in 0..if variable.array { ELEMENTS as i128 } else { 1 } {
                let subscript = variable.array.then(|| Box::new(self.small(element..element + 1)));
                let value =
                    Expression::Reference(Reference { variable: variable.clone(), subscript });
                let is_number = kind_of(variable.ty) == Kind::Number;
                statements.push(Statement::Put(if is_number {
                    Expression::Trim(Box::new(value))
                } else {
                    value
                }));
            }
        }
        statements.retain(|statement| self.model.run_afresh(statement).is_ok());
        (statements, std::mem::take(&mut self.model.output))
    }
}
