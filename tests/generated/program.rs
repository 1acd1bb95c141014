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
    /// Only its loop assigns to it, so that the optimizer can follow its range.
    pub is_counter: bool,
}

/// An array of structures, with the bounds 0:3.
#[derive(Debug)]
pub struct Structure {
    pub name: &'static str,
    pub members: Vec<Rc<Variable>>,
}

/// Where the model keeps a variable. Several may share cells.
#[derive(Clone, Copy, Debug)]
pub enum Home {
    Cells(usize),
    /// Part of the string in a cell, after so many units.
    Overlay(usize, usize),
    /// BASED on the program's one pointer.
    Pointed,
    /// One of the running procedure's parameters, or of the variables that follow them.
    Local(usize),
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
    /// A call of the procedure with this number.
    Function(usize, Vec<Expression>),
}

#[derive(Debug)]
pub struct Procedure {
    pub number: usize,
    pub parameters: Vec<Rc<Variable>>,
    /// Its automatic variables, with their initial values.
    pub locals: Vec<(Rc<Variable>, Expression)>,
    pub body: Vec<Statement>,
    /// A function changes nothing.
    pub result: Option<(Type, Expression)>,
    pub is_recursive: bool,
}

/// A variable, or with a start and a length the SUBSTR pseudovariable.
#[derive(Clone, Debug)]
pub struct Target {
    pub reference: Reference,
    pub part: Option<[Expression; 2]>,
}

/// The operator of a compound assignment.
#[derive(Clone, Copy, Debug)]
pub enum Update {
    Arithmetic(Arithmetic),
    Concatenate,
}

/// One structure of an array.
#[derive(Clone, Debug)]
pub struct Row(pub Rc<Structure>, pub Expression);

#[derive(Clone, Debug)]
pub struct When {
    pub values: Vec<Expression>,
    pub unit: Statement,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Vec<Target>, Option<Update>, Expression),
    AssignRow(Row, Option<Update>, Row),
    /// Points the pointer at a variable.
    Point(Reference),
    /// Reads a constant into each target.
    Get(Vec<(Target, Expression)>),
    Put(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// With no subject, the values are tests.
    Select {
        subject: Option<Expression>,
        whens: Vec<When>,
        otherwise: Option<Box<Statement>>,
    },
    Loop {
        control: Reference,
        range: [Expression; 2],
        step: i32,
        body: Vec<Statement>,
    },
    Call(usize, Vec<Expression>),
    /// Raises the program's own condition, whose on-unit returns.
    Signal,
    /// A block whose on-unit for these conditions prints the ONCODE, and leaves by this label.
    Guard {
        conditions: &'static str,
        label: usize,
        body: Vec<Statement>,
    },
}

impl From<Reference> for Target {
    fn from(reference: Reference) -> Self {
        Self { reference, part: None }
    }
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

impl Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.part {
            Some(range) => write!(f, "substr({}, {})", self.reference, listed(range, ", ")),
            None => self.reference.fmt(f),
        }
    }
}

impl Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", self.0.name, self.1)
    }
}

impl Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "when({}) do; {}end; ", listed(&self.values, ", "), self.unit)
    }
}

/// Those that are written as built-ins have none.
fn infix(operation: Arithmetic) -> Option<&'static str> {
    match operation {
        Arithmetic::Add => Some("+"),
        Arithmetic::Subtract => Some("-"),
        Arithmetic::Multiply => Some("*"),
        Arithmetic::Divide => Some("/"),
        Arithmetic::Mod | Arithmetic::Rem | Arithmetic::Max | Arithmetic::Min => None,
    }
}

/// What goes before an assignment's `=`.
fn compound(update: Option<Update>) -> &'static str {
    match update {
        Some(Update::Arithmetic(operation)) => infix(operation).unwrap(),
        Some(Update::Concatenate) => "||",
        None => "",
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
            Self::Arithmetic(operation, operands) => match infix(*operation) {
                Some(sign) => write!(f, "({} {sign} {})", operands[0], operands[1]),
                None => write!(f, "{operation:?}({})", listed(&**operands, ", ")),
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
                write!(f, "routine{function}({})", listed(arguments, ", "))
            }
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Assign(targets, update, value) => {
                writeln!(f, "{} {}= {value};", listed(targets, ", "), compound(*update))
            }
            Self::AssignRow(target, update, source) => {
                writeln!(f, "{target} {}= {source};", compound(*update))
            }
            Self::Get(items) => {
                let (targets, fields): (Vec<_>, Vec<_>) = items.iter().cloned().unzip();
                let (fields, targets) = (listed(&fields, " "), listed(&targets, ", "));
                writeln!(f, "get string(\"{fields}\") list({targets});")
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
            Self::Select { subject, whens, otherwise } => {
                f.write_str("select")?;
                subject.iter().try_for_each(|subject| write!(f, "({subject})"))?;
                write!(f, ";\n{}", listed(whens, ""))?;
                otherwise.iter().try_for_each(|unit| write!(f, "otherwise do; {unit}end; "))?;
                writeln!(f, "end;")
            }
            Self::Loop { control, range: [first, last], step, body } => {
                writeln!(f, "do {control} = {first} to {last} by {step};\n{}end;", listed(body, ""))
            }
            Self::Call(procedure, arguments) => {
                writeln!(f, "call routine{procedure}({});", listed(arguments, ", "))
            }
            Self::Signal => writeln!(f, "signal condition(own);"),
            Self::Guard { conditions, label, body } => {
                writeln!(f, "begin;\non {conditions} begin; call report; go to past{label}; end;")?;
                writeln!(f, "{}end;\npast{label}:;", listed(body, ""))
            }
        }
    }
}

impl Display for Procedure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.parameters.iter().map(|each| &each.name).collect();
        let returns =
            self.result.as_ref().map_or(String::new(), |(ty, _)| format!(" returns({ty})"));
        let recursive = if self.is_recursive { " recursive" } else { "" };
        writeln!(f, "routine{}: proc({}){returns}{recursive};", self.number, listed(&names, ", "))?;
        for Variable { name, ty, array, .. } in self.parameters.iter().map(|each| &**each) {
            writeln!(f, "dcl {name}{} {ty};", if *array { "(*)" } else { "" })?;
        }
        for (local, initial) in &self.locals {
            writeln!(f, "dcl {} {} init({initial});", local.name, local.ty)?;
        }
        f.write_str(&listed(&self.body, ""))?;
        self.result.iter().try_for_each(|(_, value)| writeln!(f, "return({value});"))?;
        writeln!(f, "end;")
    }
}
