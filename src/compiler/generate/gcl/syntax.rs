//! A definition as it was written, with every name resolved.

use super::builtins::Builtin;
use super::value::Value;
use super::{RequestId, SkeletonId};
use crate::arena::ids;

ids! {
    /// A parameter or a named cell of one definition. The parameters come first.
    VariableId,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub form: Form,
    pub line: u32,
}

#[derive(Clone, Debug)]
pub enum Form {
    Constant(Value),
    Variable(VariableId),
    Not(Box<Expression>),
    Binary(Binary, Box<[Expression; 2]>),
    /// `or` or `and`, by the truth with which the first operand settles the answer.
    Logical(bool, Box<[Expression; 2]>),
    Choice(Box<[Expression; 3]>),
    Builtin(&'static Builtin, Vec<Expression>),
    Link(RequestId, Vec<Expression>),
    List(Vec<Expression>),
    /// `[for variable in list => element]`
    Gather(VariableId, Box<[Expression; 2]>),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Block(Vec<Statement>),
    Let(VariableId, Expression),
    Unpack(Vec<VariableId>, Expression),
    Assign(VariableId, Expression),
    If(Expression, Box<[Statement; 2]>),
    Match(Expression, Vec<Case>),
    For(VariableId, Expression, Box<Statement>),
    Return(Expression),
    Place(Expression),
    /// The opcode, the partial word or `none`, and the fields.
    Emit(SkeletonId, Vec<Expression>),
    Evaluate(Expression),
}

#[derive(Clone, Debug)]
pub struct Case {
    /// With none, it takes any value.
    pub keys: Vec<Value>,
    pub arm: Statement,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Binary {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Binary {
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    #[inline]
    pub fn on_numbers(self, a: i64, b: i64) -> Option<Value> {
        match self {
            Self::Equal => Some((a == b).into()),
            Self::NotEqual => Some((a != b).into()),
            Self::Less => Some((a < b).into()),
            Self::LessOrEqual => Some((a <= b).into()),
            Self::Greater => Some((a > b).into()),
            Self::GreaterOrEqual => Some((a >= b).into()),
            Self::Add => Value::of_number(a + b),
            Self::Subtract => Value::of_number(a - b),
            Self::Multiply => Value::of_number(a.checked_mul(b)?),
            Self::Divide => Value::of_number(a.checked_div(b)?),
            Self::Remainder => Value::of_number(a.checked_rem(b)?),
        }
    }
}
