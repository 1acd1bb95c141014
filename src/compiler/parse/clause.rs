//! Small rules that many statements share: a keyword with its value, and the sign of assignment.

use std::fmt::Display;

use super::recognize::assignment_operator;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, InfixOp, Parsed, Reader, TokenKind};

/// `( expression )`
pub fn in_parentheses(input: &mut Reader) -> Parsed<ExprId> {
    input.parenthesized(Reader::expression)
}

/// `[keyword ( value )]`
pub fn keyword_value(
    input: &mut Reader,
    keyword: &str,
    value: fn(&mut Reader) -> Parsed<ExprId>,
) -> Parsed<Option<ExprId>> {
    input.eat_word(keyword).then(|| input.parenthesized(value)).transpose()
}

/// `[first value] [second value]`, in either order.
pub fn either_order(
    input: &mut Reader,
    keywords: [&str; 2],
    value: fn(&mut Reader) -> Parsed<ExprId>,
) -> Parsed<[Option<ExprId>; 2]> {
    let mut values = [None; 2];
    while let Some(which) = input.eat_keyword(|word| keywords.iter().position(|&it| it == word)) {
        let keyword = input.previous().span;
        if values[which].replace(value(input)?).is_some() {
            return Err(given_twice(keyword, keywords[which]));
        }
    }
    Ok(values)
}

pub fn given_twice(span: Span, what: impl Display) -> Diagnostic {
    Diagnostic::error(Problem::GivenTwice, span, format!("{what} is given twice"))
}

/// `= | += | ...`, giving the operation that a compound assignment does first.
pub fn assignment_sign(input: &mut Reader) -> Parsed<Option<InfixOp>> {
    let operator = match input.peek(0).kind {
        TokenKind::Symbol(symbol) => assignment_operator(symbol),
        _ => None,
    };
    let operator = operator.ok_or_else(|| input.expected("`=`"))?;
    input.advance();
    Ok(operator)
}
