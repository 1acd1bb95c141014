//! The programs that are generated, and their text.

use std::fmt::{self, Display};
use std::rc::Rc;

use crate::value::{Arithmetic, Number, Type};

pub const ELEMENTS: usize = 4;

#[derive(Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// An array has the bounds 0:3.
    pub array: bool,
    pub home: Home,
}

/// Where the model keeps a variable. Several may share cells.
#[derive(Clone, Copy, Debug)]
pub enum Home {
    Cells(usize),
    /// Part of the string in a cell, after so many units.
    Overlay(usize, usize),
    /// BASED on the program's one pointer.
    Pointed,
    Parameter(usize),
    /// A loop's control variable.
    Counter(usize),
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub variable: Rc<Variable>,
    /// None in an array expression too.
    pub subscript: Option<Box<Expression>>,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Number(Number),
    String {
        bit: bool,
        text: String,
    },
    Reference(Reference),
    Arithmetic(Arithmetic, Box<[Expression; 2]>),
    Negate(Box<Expression>),
    Abs(Box<Expression>),
    Floor(Box<Expression>),
    Round(Box<Expression>, i32),
    Length(Box<Expression>),
    Index(Box<[Expression; 2]>),
    Concatenate(Box<[Expression; 2]>),
    Substr(Box<[Expression; 3]>),
    Reverse(Box<Expression>),
    Trim(Box<Expression>),
    /// One of `=`, `^=`, `<`, `<=`, `>` and `>=`, and whether the operands are bit strings.
    Compare(&'static str, bool, Box<[Expression; 2]>),
    /// `&` or `|`.
    Logical(char, Box<[Expression; 2]>),
    Not(Box<Expression>),
    Function(Rc<Procedure>, Vec<Expression>),
}

#[derive(Debug)]
pub struct Procedure {
    pub name: String,
    pub parameters: Vec<Rc<Variable>>,
    pub body: Vec<Statement>,
    /// A function changes nothing.
    pub result: Option<(Type, Expression)>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Reference, Expression),
    AssignPart(Reference, [Expression; 2], Expression),
    /// Points the pointer at a variable.
    Point(Reference),
    Put(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    Loop {
        counter: Rc<Variable>,
        first: i32,
        last: Expression,
        step: i32,
        body: Vec<Statement>,
    },
    Call(Rc<Procedure>, Vec<Expression>),
    /// Raises the program's own condition, whose on-unit returns.
    Signal,
    /// A block whose on-unit counts a condition, and leaves by this label.
    Guard(usize, Vec<Statement>),
}

pub fn listed(items: &[impl Display], separator: &str) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

impl Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.variable.name)?;
        self.subscript.iter().try_for_each(|subscript| write!(f, "({subscript})"))
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(Number { units, ty }) => {
                let width = ty.precision as usize;
                let digits = if ty.binary {
                    format!("{units:0width$b}")
                } else {
                    format!("{units:0width$}")
                };
                let (whole, fraction) = digits.split_at(width - ty.scale as usize);
                write!(
                    f,
                    "{whole}{}{fraction}{}",
                    if ty.scale > 0 { "." } else { "" },
                    if ty.binary { "b" } else { "" }
                )
            }
            Self::String { bit, text } => write!(f, "'{text}'{}", if *bit { "b" } else { "" }),
            Self::Reference(reference) => reference.fmt(f),
            Self::Arithmetic(operation, operands) => match operation {
                Arithmetic::Add => write!(f, "({})", listed(&**operands, " + ")),
                Arithmetic::Subtract => write!(f, "({})", listed(&**operands, " - ")),
                Arithmetic::Multiply => write!(f, "({})", listed(&**operands, " * ")),
                Arithmetic::Divide => write!(f, "({})", listed(&**operands, " / ")),
                builtin => write!(f, "{builtin:?}({})", listed(&**operands, ", ")),
            },
            Self::Negate(operand) => write!(f, "(-{operand})"),
            Self::Abs(operand) => write!(f, "abs({operand})"),
            Self::Floor(operand) => write!(f, "floor({operand})"),
            Self::Round(operand, places) => write!(f, "round({operand}, {places})"),
            Self::Length(string) => write!(f, "length({string})"),
            Self::Index(strings) => write!(f, "index({})", listed(&**strings, ", ")),
            Self::Concatenate(strings) => write!(f, "({})", listed(&**strings, " || ")),
            Self::Substr(arguments) => write!(f, "substr({})", listed(&**arguments, ", ")),
            Self::Reverse(string) => write!(f, "reverse({string})"),
            Self::Trim(value) => write!(f, "trim({value})"),
            Self::Compare(how, _, operands) => {
                write!(f, "({})", listed(&**operands, &format!(" {how} ")))
            }
            Self::Logical(how, operands) => {
                write!(f, "({})", listed(&**operands, &format!(" {how} ")))
            }
            Self::Not(bits) => write!(f, "(^{bits})"),
            Self::Function(function, arguments) => {
                write!(f, "{}({})", function.name, listed(arguments, ", "))
            }
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Assign(target, value) => writeln!(f, "{target} = {value};"),
            Self::AssignPart(target, range, value) => {
                writeln!(f, "substr({target}, {}) = {value};", listed(range, ", "))
            }
            Self::Point(target) => writeln!(f, "pointer = addr({target});"),
            Self::Put(value) => writeln!(f, "put skip edit('[', {value}, ']')(a);"),
            Self::If(test, then, otherwise) => {
                writeln!(
                    f,
                    "if {test} then do;\n{}end; else do;\n{}end;",
                    listed(then, ""),
                    listed(otherwise, "")
                )
            }
            Self::Loop { counter, first, last, step, body } => {
                writeln!(
                    f,
                    "do {} = {first} to {last} by {step};\n{}end;",
                    counter.name,
                    listed(body, "")
                )
            }
            Self::Call(procedure, arguments) => {
                writeln!(f, "call {}({});", procedure.name, listed(arguments, ", "))
            }
            Self::Signal => writeln!(f, "signal condition(own);"),
            Self::Guard(label, body) => writeln!(
                f,
                "begin;\non fofl, zdiv, subrg begin; hits = hits + 1; go to past{label}; end;\n{}end;\npast{label}:;",
                listed(body, "")
            ),
        }
    }
}

impl Display for Procedure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.parameters.iter().map(|each| &each.name).collect();
        let returns =
            self.result.as_ref().map_or(String::new(), |(ty, _)| format!(" returns({ty})"));
        writeln!(f, "{}: proc({}){returns};", self.name, listed(&names, ", "))?;
        for Variable { name, ty, array, .. } in self.parameters.iter().map(|each| &**each) {
            writeln!(f, "dcl {name}{} {ty};", if *array { "(*)" } else { "" })?;
        }
        f.write_str(&listed(&self.body, ""))?;
        self.result.iter().try_for_each(|(_, value)| writeln!(f, "return({value});"))?;
        writeln!(f, "end;")
    }
}
