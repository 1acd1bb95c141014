//! Evaluates expressions to numbers, addresses, strings and fields.

use std::ops::Range;

use super::error_at;
use super::expand::Expansion;
use super::pass::{Assemble, Pass};
use super::syntax::*;
use super::{number, predefined};
use crate::isa::Word;
use crate::isa::{Float, FloatFormat};
use crate::segment::object::Section;
use crate::source::Span;

/// What an address is relative to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Section(Section),
    /// A name that the module does not define.
    Import(Name),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Number {
    pub offset: i64,
    /// `None` for a plain number.
    pub base: Option<Base>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(Number),
    /// A single float or a two-word integer.
    Words(Vec<Word>),
    Double(Float, FloatFormat),
    /// Characters of `width` bits.
    String {
        codes: Vec<u8>,
        width: u32,
    },
    Field(Address),
}

/// An instruction's operand, as EQUF can name it. `x` and `j` are 0 where they are not given.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Address {
    pub u: Number,
    pub indirect: bool,
    pub x: u8,
    pub increment: bool,
    pub j: u8,
}

impl From<i64> for Value {
    fn from(offset: i64) -> Self {
        Self::Number(Number { offset, base: None })
    }
}

impl Value {
    /// A string that fits a word counts as its codes, right-justified.
    pub fn into_number(self, span: Span) -> Assemble<Number> {
        let offset = match self {
            Self::Number(number) | Self::Field(Address { u: number, .. }) => return Ok(number),
            Self::String { codes, width } if codes.len() <= 36 / width as usize => {
                codes.iter().fold(0, |bits, &code| bits << width | i64::from(code))
            }
            _ => {
                return Err(error_at(span, "expected an integer of one word"));
            }
        };
        Ok(Number { offset, base: None })
    }
}

impl Number {
    pub fn absolute(&self, span: Span) -> Assemble<i64> {
        let message = match &self.base {
            None => return Ok(self.offset),
            Some(Base::Import(name)) => format!("{name} is not defined"),
            Some(Base::Section(_)) => "expected a number, not an address".into(),
        };
        Err(error_at(span, message))
    }
}

/// The word's bits, for a number that is signed or a pattern of 36 bits.
pub fn bits(value: i64) -> u64 {
    (value - i64::from(value < 0)) as u64 & Word::MASK
}

fn arithmetic(operator: Operator, left: i64, right: i64) -> Option<i64> {
    let result = match operator {
        Operator::Equal => (left == right).into(),
        Operator::Greater => (left > right).into(),
        Operator::Less => (left < right).into(),
        Operator::Or => (bits(left) | bits(right)) as i64,
        Operator::Xor => (bits(left) ^ bits(right)) as i64,
        Operator::And => (bits(left) & bits(right)) as i64,
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Multiply => left.checked_mul(right)?,
        Operator::Divide => left.checked_div(right)?,
        Operator::CoveredDivide => left.checked_div(right)? + i64::from(left % right != 0),
        Operator::Shift if right < 0 => left / (1 << (-right).min(36)),
        Operator::Shift => left.checked_mul(1 << right.min(36))?,
    };
    (result.unsigned_abs() <= Word::MASK).then_some(result)
}

fn combine(operator: Operator, left: Number, right: Number, span: Span) -> Assemble<Number> {
    use Operator::*;
    let base = match (operator, &left.base, &right.base) {
        (Add | Subtract, base, None) | (Add, None, base) => base.clone(),
        (Subtract | Equal | Greater | Less, one, other) if one == other => None,
        _ => left.absolute(span).and(right.absolute(span)).map(|_| None)?,
    };
    let offset = arithmetic(operator, left.offset, right.offset).ok_or_else(|| {
        let message = if right.offset == 0 { "division by zero" } else { "this overflows a word" };
        error_at(span, message)
    })?;
    Ok(Number { offset, base })
}

impl Pass<'_> {
    pub fn value(&mut self, expr: &Expr) -> Assemble<Value> {
        Ok(match &expr.kind {
            ExprKind::Integer(integer) => Value::from(*integer),
            ExprKind::Words(words) => Value::Words(words.clone()),
            &ExprKind::Double(float, format) => Value::Double(float, format),
            ExprKind::String { bytes, ascii } if *ascii || self.ascii => {
                Value::String { codes: bytes.clone(), width: 9 }
            }
            ExprKind::String { bytes, .. } => {
                let codes = bytes.iter().copied().map(number::fieldata).collect::<Option<_>>();
                let lacking = || error_at(expr.span, "Fieldata lacks a character here");
                Value::String { codes: codes.ok_or_else(lacking)?, width: 6 }
            }
            ExprKind::Name(name) => self.lookup(name),
            ExprKind::Here => Value::Number(self.here()),
            ExprKind::Subscripted(name, subscripts) => {
                self.subscripted(name, subscripts, expr.span)?
            }
            ExprKind::Literal(statement) => Value::Number(self.literal(statement, expr.span)),
            ExprKind::Negate(operand) => match self.value(operand)? {
                Value::Words(words) => Value::Words(words.into_iter().map(|word| !word).collect()),
                Value::Double(float, FloatFormat::Univac) => {
                    Value::Words(float.words().map(|word| !word).into())
                }
                Value::Double(float, format) => Value::Double(format.negate(float), format),
                value => Value::from(-value.into_number(operand.span)?.absolute(operand.span)?),
            },
            ExprKind::Chain(first, rest) => self.chain(first, rest, expr.span)?,
        })
    }

    /// A field plus or minus a number is still that field.
    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)], span: Span) -> Assemble<Value> {
        let first_value = self.value(first)?;
        let mut result = first_value.clone().into_number(first.span)?;
        for (operator, operand) in rest {
            result = combine(*operator, result, self.number(operand)?, span)?;
        }
        Ok(match (first_value, rest.first()) {
            (Value::Field(field), Some((Operator::Add | Operator::Subtract, _))) => {
                Value::Field(Address { u: result, ..field })
            }
            _ => Value::Number(result),
        })
    }

    pub fn number(&mut self, expr: &Expr) -> Assemble<Number> {
        self.value(expr)?.into_number(expr.span)
    }

    pub fn absolute(&mut self, expr: &Expr) -> Assemble<i64> {
        self.number(expr)?.absolute(expr.span)
    }

    pub fn in_range(&mut self, expr: &Expr, range: Range<i64>, what: &str) -> Assemble<i64> {
        let value = self.absolute(expr)?;
        if range.contains(&value) {
            return Ok(value);
        }
        let message =
            format!("{what} must be from {} to {}, not {value}", range.start, range.end - 1);
        Err(error_at(expr.span, message))
    }

    fn expansion_of(&self, name: &Name) -> Option<&Expansion> {
        self.expansions.iter().rfind(|expansion| expansion.name == *name)
    }

    /// Looks in each expansion from the innermost out, then in the module and the predefined names.
    fn lookup(&self, name: &Name) -> Value {
        if let Some(expansion) = self.expansion_of(name) {
            return Value::from(expansion.arguments.len() as i64 - 1);
        }
        for scope in self.expansions.iter().rev().map(|expansion| expansion.scope).chain([0]) {
            if let Some(count) = self.repetitions.iter().rfind(|r| r.0 == scope && r.1 == *name) {
                return Value::from(count.2);
            }
            let key = (scope, name.clone());
            if let Some(symbol) = self.symbols.get(&key).or(self.previous.symbols.get(&key)) {
                return symbol.value.clone();
            }
        }
        let given = self.predefined.iter().find(|(known, _)| **known == **name);
        match given.map(|&(_, value)| value).or_else(|| predefined::value(name)) {
            Some(value) => Value::from(value),
            None => Value::Number(Number { offset: 0, base: Some(Base::Import(name.clone())) }),
        }
    }

    /// `$SL(string)`, or in macro P: `P(field)`, `P(field,subfield)` and `P(field,*subfield)`.
    fn subscripted(&mut self, name: &Name, subscripts: &[Subfield], span: Span) -> Assemble<Value> {
        if let ("$SL", [string]) = (&**name, subscripts) {
            let Value::String { codes, .. } = self.value(&string.value)? else {
                return Err(error_at(string.value.span, "expected a string"));
            };
            return Ok(Value::from(codes.len() as i64));
        }
        let index =
            |subscript: &Subfield| self.in_range(&subscript.value, 0..1 << 18, "a subscript");
        let indices = subscripts.iter().map(index).collect::<Assemble<Vec<_>>>()?;
        let (Some(expansion), 1..=2) = (self.expansion_of(name), indices.len()) else {
            let message = format!("this is not an argument of a macro {name} being expanded");
            return Err(error_at(span, message));
        };
        let field = expansion.arguments.get(indices[0] as usize).map_or(&[][..], Vec::as_slice);
        // Only field 0 has a subfield 0.
        let first = i64::from(indices[0] != 0);
        let Some(&subfield) = indices.get(1) else {
            return Ok(Value::from(field.len() as i64 + first - 1));
        };
        Ok(match usize::try_from(subfield - first).ok().and_then(|index| field.get(index)) {
            Some((starred, _)) if subscripts[1].starred => Value::from(i64::from(*starred)),
            Some((_, value)) => value.clone(),
            None => Value::from(0),
        })
    }
}
