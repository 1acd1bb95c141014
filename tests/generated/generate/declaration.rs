//! Makes a program's variables and procedures.

use std::fmt::Write;
use std::rc::Rc;

use super::expression::{integer, named, operation};
use super::{Generator, Kind, WORD};
use crate::program::{ELEMENTS, Expression, Home, Procedure, Statement, Structure, Variable};
use crate::value::{Arithmetic, Fixed, Number, Type, Value};

fn variable(name: impl Into<String>, ty: Type, array: bool, home: Home) -> Rc<Variable> {
    Rc::new(Variable { name: name.into(), ty, array, home, is_counter: false })
}

impl Generator {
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

    /// A constant that fits a type, and the value that it gives a variable.
    fn initial(&mut self, ty: Type) -> (Expression, Value) {
        loop {
            let (constant, value) = match self.constant_for(ty) {
                Expression::Number(number) if self.one_in(3) => (
                    Expression::Negate(Box::new(Expression::Number(number))),
                    Value::Number(Number { units: -number.units, ..number }),
                ),
                Expression::Number(number) => (Expression::Number(number), Value::Number(number)),
                Expression::String { bit, text } => {
                    (Expression::String { bit, text: text.clone() }, Value::String(text))
                }
                _ => unreachable!(),
            };
            if let Ok(value) = value.assigned_to(ty, false) {
                return (constant, value);
            }
        }
    }

    /// A variable with cells of its own, and its attributes.
    fn declare(&mut self, name: &str, ty: Type, array: bool) -> String {
        self.variables.push(variable(name, ty, array, Home::Cells(self.model.cells.len())));
        let mut constants = Vec::new();
        for _ in 0..if array { ELEMENTS } else { 1 } {
            let (constant, value) = self.initial(ty);
            self.model.cells.push(value);
            // In INITIAL, parentheses would make a count of it.
            constants.push(constant.to_string().replace(['(', ')'], ""));
        }
        format!("{ty} init({})", constants.join(", "))
    }

    /// Gives the main procedure's declarations.
    pub(super) fn declare_all(&mut self) -> String {
        let mut text = format!("dcl word(0:3) {};\n", self.declare("word", WORD, true));
        self.variables.push(variable("pointed", WORD, false, Home::Pointed));
        writeln!(text, "dcl pointed {WORD} based(pointer), pointer ptr init(addr(word(0)));")
            .unwrap();
        for number in 0..8 {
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
        text += &self.declare_structures();
        for number in 0..self.random.usize(3..7) {
            let procedure = self.procedure(number);
            self.model.procedures.push(Rc::new(procedure));
        }
        text
    }

    /// Each loop has a counter of its own. One that is in use where a guard's GO TO arrives has
    /// to stay in storage, and would keep every loop that shared it from the optimizer.
    pub(super) fn new_counter(&mut self) -> Rc<Variable> {
        let number = self.counters.len();
        let home =
            self.first_counter.map(|first| Home::Local(first + number)).unwrap_or_else(|| {
                self.model.cells.push(Value::Number(Number::count(0)));
                Home::Cells(self.model.cells.len() - 1)
            });
        let name = format!("k{number}");
        let counter = Rc::new(Variable { name, ty: WORD, array: false, home, is_counter: true });
        self.counters.push(counter.clone());
        counter
    }

    /// The first member of each can be a subscript of its own structure.
    fn declare_structures(&mut self) -> String {
        let (kinds, mut text) = ([self.any_kind(), self.any_kind()], String::new());
        for name in ["record", "other"] {
            let (first, [second, third]) =
                (self.variables.len(), kinds.map(|it| self.any_type(it)));
            write!(text, "dcl 1 {name}(0:3)").unwrap();
            for (number, ty) in [WORD, second, third].into_iter().enumerate() {
                let member = format!("{name}{number}");
                write!(text, ", 2 {member} {}", self.declare(&member, ty, true)).unwrap();
            }
            text += ";\n";
            let members = self.variables[first..].to_vec();
            self.structures.push(Rc::new(Structure { name, members }));
        }
        text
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
        self.variables.push(variable(name, ty, base.array, home));
        text
    }

    /// Its parameters have the types of variables, so that many arguments go by reference. It may
    /// call the procedures before it.
    fn procedure(&mut self, number: usize) -> Procedure {
        let (globals, is_function) = (self.variables.clone(), number < 2);
        let is_recursive = !is_function && self.one_in(3);
        let mut parameters = Vec::new();
        for position in 0..self.random.usize(1..4) {
            // A recursive procedure counts down its first parameter.
            let like = self.pick(&globals);
            let (ty, array) = match position == 0 && is_recursive {
                true => (WORD, false),
                false => (like.ty, like.array && self.one_in(3)),
            };
            parameters.push(variable(format!("p{position}"), ty, array, Home::Local(position)));
        }
        self.variables.extend(parameters.iter().cycle().take(8).cloned());
        let mut locals = Vec::new();
        for number in 0..self.random.usize(..3) {
            let (ty, home) = (self.pick(&globals).ty, Home::Local(parameters.len() + number));
            let local = variable(format!("local{number}"), ty, false, home);
            self.variables.extend([local.clone(), local.clone(), local.clone()]);
            locals.push((local, self.initial(ty).0));
        }
        self.first_counter = Some(parameters.len() + locals.len());
        let kind = self.any_kind();
        let result = is_function.then(|| (self.any_type(kind), self.expression(kind, 1)));
        let mut body = if is_function { Vec::new() } else { self.statements(1) };
        if is_recursive {
            body.insert(self.random.usize(..=body.len()), self.recursion(number, &parameters));
        }
        locals.extend(self.counters.drain(..).map(|counter| (counter, integer(0))));
        (self.variables, self.first_counter) = (globals, None);
        Procedure { number, parameters, locals, body, result, is_recursive }
    }

    /// `if mod(p0, 3) > 0 then call itself(p0 - 1, ...);`
    fn recursion(&mut self, itself: usize, parameters: &[Rc<Variable>]) -> Statement {
        let depth = || Expression::Reference(named(&parameters[0]));
        let left = operation(Arithmetic::Mod, depth(), integer(3));
        let mut arguments = self.arguments(parameters);
        arguments[0] = operation(Arithmetic::Subtract, depth(), integer(1));
        let test = Expression::Compare(">", false, Box::new([left, integer(0)]));
        Statement::If(test, vec![Statement::Call(itself, arguments)], Vec::new())
    }
}
