//! Tokens. There are no keywords here, because PL/I reserves none.

use super::{ExprKind, InfixOp, Name};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    pub starts_line: bool,
}

#[derive(Clone, Debug)]
pub enum TokenKind {
    Word(Name),
    /// A number, a string or an iSUB, boxed to keep the other tokens small.
    Constant(Box<ExprKind>),
    Symbol(Symbol),
    /// Stands for text whose error has been reported, so that no second message follows.
    Invalid,
    EndOfText,
}

impl Token {
    pub fn is(&self, symbol: Symbol) -> bool {
        matches!(self.kind, TokenKind::Symbol(own) if own == symbol)
    }

    pub fn name(&self) -> Option<Name> {
        match self.kind {
            TokenKind::Word(name) => Some(name),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<&ExprKind> {
        if let TokenKind::Constant(constant) = &self.kind { Some(constant) } else { None }
    }

    /// Whether the token is an unsigned decimal integer, and if so its digits.
    pub fn digits(&self) -> Option<&str> {
        let ExprKind::Number(text) = self.constant()? else { return None };
        text.bytes().all(|byte| byte.is_ascii_digit()).then_some(text)
    }

    pub fn is_string(&self) -> bool {
        matches!(self.constant(), Some(ExprKind::Characters(_) | ExprKind::Bits(_)))
    }

    /// A word after such a token cannot be an operand, so it is a keyword.
    pub fn ends_operand(&self) -> bool {
        matches!(self.kind, TokenKind::Word(_) | TokenKind::Constant(_)) || self.is(Symbol::Close)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    /// Named for its infix meaning, though `+`, `-`, `^`, `*` and `=` have others.
    Operator(InfixOp),
    /// `+=` and its kin.
    Compound(InfixOp),
    Open,
    Close,
    Comma,
    Semicolon,
    Colon,
    Period,
    Arrow,
    HandleArrow,
    Percent,
}

impl Symbol {
    pub const PLUS: Self = Self::Operator(InfixOp::Add);
    pub const MINUS: Self = Self::Operator(InfixOp::Subtract);
    pub const NOT: Self = Self::Operator(InfixOp::ExclusiveOr);
    pub const ASTERISK: Self = Self::Operator(InfixOp::Multiply);
    pub const EQUALS: Self = Self::Operator(InfixOp::Equal);

    /// Longer spellings come before those that they begin with.
    pub(super) const SPELLINGS: &[(&str, Self)] = &[
        ("(", Self::Open),
        (")", Self::Close),
        (",", Self::Comma),
        (";", Self::Semicolon),
        (":", Self::Colon),
        (".", Self::Period),
        ("%", Self::Percent),
        ("->", Self::Arrow),
        ("=>", Self::HandleArrow),
        ("**=", Self::Compound(InfixOp::Power)),
        ("||=", Self::Compound(InfixOp::Concatenate)),
        ("+=", Self::Compound(InfixOp::Add)),
        ("-=", Self::Compound(InfixOp::Subtract)),
        ("*=", Self::Compound(InfixOp::Multiply)),
        ("/=", Self::Compound(InfixOp::Divide)),
        ("&=", Self::Compound(InfixOp::And)),
        ("|=", Self::Compound(InfixOp::Or)),
        ("**", Self::Operator(InfixOp::Power)),
        ("||", Self::Operator(InfixOp::Concatenate)),
        ("<=", Self::Operator(InfixOp::LessOrEqual)),
        (">=", Self::Operator(InfixOp::GreaterOrEqual)),
        ("^=", Self::Operator(InfixOp::NotEqual)),
        ("<>", Self::Operator(InfixOp::NotEqual)),
        ("^>", Self::Operator(InfixOp::LessOrEqual)),
        ("^<", Self::Operator(InfixOp::GreaterOrEqual)),
        ("+", Self::PLUS),
        ("-", Self::MINUS),
        ("*", Self::ASTERISK),
        ("=", Self::EQUALS),
        ("^", Self::NOT),
        ("/", Self::Operator(InfixOp::Divide)),
        ("<", Self::Operator(InfixOp::Less)),
        (">", Self::Operator(InfixOp::Greater)),
        ("&", Self::Operator(InfixOp::And)),
        ("|", Self::Operator(InfixOp::Or)),
    ];

    pub fn spelling(self) -> &'static str {
        let row = Self::SPELLINGS.iter().find(|(_, symbol)| *symbol == self);
        row.expect("every symbol that the lexer makes has a spelling").0
    }
}
