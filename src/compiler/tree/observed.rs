//! What semantic translation learns of the source that its code no longer shows. Warnings are
//! drawn from it, and no phase file keeps it.

use rustc_hash::FxHashMap;

use super::symbols::SymbolId;
use crate::arena::Arena;
use crate::source::Span;
use crate::syntax::ExprId;
use crate::value::{Number, NumberType, StringKind};

#[derive(Default)]
pub struct Observations {
    pub yields: Arena<ExprId, Yield>,
    /// The values of the arithmetic expressions that were folded.
    pub constants: FxHashMap<ExprId, Number>,
    /// The FIXED values that are stored as FLOAT or with more places, and the type of the target.
    pub widened: FxHashMap<Span, NumberType>,
    pub numbers_as_strings: Vec<NumberAsString>,
    /// The arguments that are passed as copies, each with its parameter.
    pub dummies: Vec<(ExprId, SymbolId)>,
}

/// The type of a scalar expression, or of an element of an aggregate one.
#[derive(Clone, Copy, PartialEq)]
pub enum Yield {
    Number(NumberType),
    /// BIT(1)
    Truth,
    Bits,
    Characters,
    Other,
}

/// A number that is stored in a string of a known length.
pub struct NumberAsString {
    pub span: Span,
    pub ty: NumberType,
    pub constant: Option<Number>,
    pub kind: StringKind,
    pub length: i64,
}

impl Observations {
    pub fn number_type(&self, expression: ExprId) -> Option<NumberType> {
        match self.yields[expression] {
            Yield::Number(ty) => Some(ty),
            _ => None,
        }
    }
}
