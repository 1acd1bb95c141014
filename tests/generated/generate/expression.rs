//! Makes constants, references and expressions.

use std::ops::Range;
use std::rc::Rc;

use super::{Generator, Kind, WORD, kind_of};
use crate::program::{ELEMENTS, Expression, Procedure, Reference, Variable};
use crate::value::{Arithmetic, Fixed, Number, Type};

pub fn integer(value: i128) -> Expression {
    let precision = value.unsigned_abs().to_string().len() as i32;
    let ty = Fixed { precision, ..Fixed::DIGIT };
    let magnitude = Expression::Number(Number { units: value.abs(), ty });
    if value < 0 { Expression::Negate(Box::new(magnitude)) } else { magnitude }
}

/// The constant that is so many whole units below the largest value of a type.
pub fn below_largest(ty: Fixed, by: i128) -> Expression {
    let units = ty.power(ty.precision).unwrap() - 1 - by * ty.power(ty.scale).unwrap();
    Expression::Number(Number { units, ty })
}

pub fn named(variable: &Rc<Variable>) -> Reference {
    Reference { variable: variable.clone(), subscript: None }
}

pub fn operation(operation: Arithmetic, left: Expression, right: Expression) -> Expression {
    Expression::Arithmetic(operation, Box::new([left, right]))
}

impl Generator {
    pub(super) fn constant(&mut self, kind: Kind) -> Expression {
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

    /// Now and then it is at the edge of the type, so that the next step overflows.
    pub(super) fn constant_for(&mut self, ty: Type) -> Expression {
        match ty {
            Type::Fixed(ty) if self.one_in(4) => below_largest(ty, self.random.i128(0..3)),
            _ => self.constant(kind_of(ty)),
        }
    }

    pub(super) fn reference(&mut self, suits: impl Fn(&Variable) -> bool) -> Reference {
        let suitable: Vec<_> = self.variables.iter().filter(|each| suits(each)).cloned().collect();
        let variable = self.pick(&suitable);
        let subscripted = variable.array && !(self.elementwise && self.random.bool());
        Reference { variable, subscript: subscripted.then(|| Box::new(self.subscript())) }
    }

    pub(super) fn subscript(&mut self) -> Expression {
        self.position(0..ELEMENTS as i128)
    }

    /// An integer of which the optimizer can know the range, but not the value.
    pub(super) fn unknown_below(&mut self, end: i128) -> Expression {
        let word = Expression::Reference(self.reference(|each| each.ty == WORD));
        operation(Arithmetic::Mod, word, integer(end))
    }

    /// A small integer, which is most often in the range, and otherwise just outside it.
    pub(super) fn position(&mut self, range: Range<i128>) -> Expression {
        let outer = std::mem::take(&mut self.elementwise);
        let in_loop = self.variables.iter().any(|each| each.is_counter);
        let position = match self.random.usize(..40) {
            0..24 if in_loop => {
                let counter = Expression::Reference(self.reference(|each| each.is_counter));
                match self.random.usize(..6) {
                    0 => operation(Arithmetic::Add, counter, integer(1)),
                    1 => operation(Arithmetic::Subtract, counter, integer(1)),
                    _ => counter,
                }
            }
            0..8 | 24..31 => {
                let end = self.random.i128(range.end - 1..=range.end + 1);
                self.unknown_below(end.max(1))
            }
            31 => integer(self.pick(&[range.start - 1, range.end])),
            _ => integer(self.random.i128(range)),
        };
        self.elementwise = outer;
        position
    }

    pub(super) fn arguments(&mut self, parameters: &[Rc<Variable>]) -> Vec<Expression> {
        let outer = std::mem::take(&mut self.elementwise);
        let argument = |parameter: &Rc<Variable>| match self.one_in(3) {
            _ if parameter.array => {
                let array = self.reference(|each| each.array && each.ty == parameter.ty);
                Expression::Reference(named(&array.variable))
            }
            true => self.expression(kind_of(parameter.ty), 1),
            false => Expression::Reference(self.reference(|each| each.ty == parameter.ty)),
        };
        let arguments = parameters.iter().map(argument).collect();
        self.elementwise = outer;
        arguments
    }

    fn pair(&mut self, kind: Kind, depth: usize) -> Box<[Expression; 2]> {
        Box::new([self.expression(kind, depth), self.expression(kind, depth)])
    }

    pub(super) fn expression(&mut self, kind: Kind, depth: usize) -> Expression {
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
            self.model.procedures.iter().rfind(gives_kind).cloned(),
            self.pick(&[Kind::Characters, Kind::Bits]),
        );
        match (kind, self.random.usize(..12)) {
            (_, 0) if let Some(function) = function => {
                E::Function(function.number, self.arguments(&function.parameters))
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
}
