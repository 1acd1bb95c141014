//! Tokens and expression syntax, for the compiler and the debugger.

mod expression;
mod names;

pub use expression::{
    Expr, ExprId, ExprKind, InfixOp, Locator, LocatorKind, PathPart, PrefixOp, Reference,
};
pub use names::{Identifier, Name, Names};
