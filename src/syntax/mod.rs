//! Tokens and expression syntax, for the compiler and the debugger.

mod constant;
mod dialect;
mod expression;
mod expression_grammar;
mod expression_text;
mod lexer;
mod names;
mod reader;
mod token;

pub use dialect::Dialect;
pub use expression::{
    Expr, ExprId, ExprKind, InfixOp, Locator, LocatorKind, PathPart, PrefixOp, Reference,
};
pub use expression_text::ExprText;
pub use lexer::{Alphabet, tokenize};
pub use names::{Identifier, Name, Names};
pub use reader::{Parsed, Reader};
pub use token::{Symbol, Token, TokenKind};
