//! A cursor over tokens, which every grammar rule reads through.
//!
//! It looks ahead as far as a rule likes and never backs up.

use std::fmt::Display;
use std::num::NonZeroU32;

use super::{Expr, ExprId, Identifier, InfixOp, Names, Symbol, Token, TokenKind};
use crate::arena::Arena;
use crate::limits::PARENTHESIS_DEPTH;
use crate::source::{Diagnostic, Problem, Span};

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Reader {
    pub names: Names,
    pub exprs: Arena<ExprId, Expr>,
    pub semicolons: usize,
    /// The longest path from each expression down to a leaf.
    pub(super) heights: Arena<ExprId, usize>,
    /// The length of all the strings that repetition factors have made.
    pub(super) repeated: usize,
    /// Ends with `EndOfText`, which is never passed.
    tokens: Vec<Token>,
    /// For each opening parenthesis that its statement closes, the place of the closing one.
    closers: Vec<Option<NonZeroU32>>,
    at: usize,
    nesting: usize,
}

impl Reader {
    /// `end` is where to report that the text ends too soon.
    pub fn new(mut tokens: Vec<Token>, end: Span, names: Names) -> Self {
        tokens.push(Token { kind: TokenKind::EndOfText, span: end, starts_line: true });
        let mut closers = vec![None; tokens.len()];
        let (mut open, mut semicolons) = (Vec::new(), 0);
        for (at, token) in tokens.iter().enumerate() {
            if token.is(Symbol::Open) {
                open.push(at);
            } else if token.is(Symbol::Semicolon) {
                open.clear();
                semicolons += 1;
            } else if token.is(Symbol::Close)
                && let Some(opener) = open.pop()
            {
                closers[opener] = NonZeroU32::new(at as u32);
            }
        }
        let (exprs, heights) =
            (Arena::with_capacity(tokens.len()), Arena::with_capacity(tokens.len()));
        Self { names, exprs, semicolons, heights, repeated: 0, tokens, closers, at: 0, nesting: 0 }
    }

    /// What `new` was given.
    pub fn into_parts(mut self) -> (Vec<Token>, Span, Names) {
        let end = self.tokens.pop().expect("the end of the text is a token").span;
        (self.tokens, end, self.names)
    }

    pub fn peek(&self, ahead: usize) -> &Token {
        &self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn previous(&self) -> &Token {
        &self.tokens[self.at.saturating_sub(1)]
    }

    /// The upper-case spelling of a word ahead, or `""` for any other token.
    pub fn word(&self, ahead: usize) -> &str {
        self.peek(ahead).name().map_or("", |name| self.names.keyword(name))
    }

    /// How far ahead the token lies that follows the parentheses which open at `ahead`.
    pub fn past_parentheses(&self, ahead: usize) -> Option<usize> {
        self.closers.get(self.at + ahead)?.map(|closer| closer.get() as usize + 1 - self.at)
    }

    /// The span of the next token.
    pub fn span(&self) -> Span {
        self.peek(0).span
    }

    /// From `start` to the last token read.
    pub fn span_from(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    pub fn at_end(&self) -> bool {
        matches!(self.peek(0).kind, TokenKind::EndOfText)
    }

    pub fn at(&self, symbol: Symbol) -> bool {
        self.peek(0).is(symbol)
    }

    pub fn advance(&mut self) -> Span {
        let span = self.span();
        self.at += usize::from(!self.at_end());
        span
    }

    pub fn eat(&mut self, symbol: Symbol) -> bool {
        self.at(symbol).then(|| self.advance()).is_some()
    }

    pub fn eat_word(&mut self, keyword: &str) -> bool {
        (self.word(0) == keyword).then(|| self.advance()).is_some()
    }

    /// Reads the next word if `lookup` knows it.
    pub fn eat_keyword<T>(&mut self, lookup: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        lookup(self.word(0)).inspect(|_| self.at += 1)
    }

    pub fn expect(&mut self, symbol: Symbol) -> Parsed<()> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.expected(format!("`{}`", symbol.spelling())))
        }
    }

    pub fn expect_word(&mut self, keyword: &str) -> Parsed<()> {
        if self.eat_word(keyword) { Ok(()) } else { Err(self.expected(keyword)) }
    }

    pub fn identifier(&mut self) -> Parsed<Identifier> {
        let name = self.peek(0).name().ok_or_else(|| self.expected("a name"))?;
        Ok(Identifier { name, span: self.advance() })
    }

    /// An unsigned decimal integer constant.
    pub fn integer(&mut self) -> Parsed<u32> {
        let digits = self.peek(0).digits().ok_or_else(|| self.expected("an integer constant"))?;
        let value: i32 = digits.parse().map_err(|_| {
            Diagnostic::error(Problem::BadConstant, self.span(), "this number is too large")
        })?;
        self.advance();
        Ok(value.unsigned_abs())
    }

    /// `item {, item}`
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::with_capacity(4);
        items.push(item(self)?);
        while self.eat(Symbol::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// `( inside )`
    pub fn parenthesized<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (opening, is_closed) = (self.span(), self.past_parentheses(0).is_some());
        self.expect(Symbol::Open)?;
        let value = self.nested(inside)?;
        if self.eat(Symbol::Close) {
            Ok(value)
        } else if is_closed {
            Err(self.expected("`)`"))
        } else {
            let end = self.previous().span.after();
            Err(Diagnostic::error(Problem::Parentheses, end, "missing `)`")
                .label(opening, "this parenthesis is not closed")
                .fix(end, ")"))
        }
    }

    /// `( item {, item} )`
    pub fn parenthesized_list<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let is_closed = self.past_parentheses(0).is_some();
        self.parenthesized(|input| match input.list(item)? {
            _ if is_closed && !input.at(Symbol::Close) => Err(input.expected("`,` or `)`")),
            items => Ok(items),
        })
    }

    /// `( [item {, item}] )`
    pub fn possibly_empty_list<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.past_parentheses(0) == Some(2) {
            return self.parenthesized(|_| Ok(Vec::new()));
        }
        self.parenthesized_list(item)
    }

    /// `[( inside )]`
    pub fn optional<T>(
        &mut self,
        inside: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        self.at(Symbol::Open).then(|| self.parenthesized(inside)).transpose()
    }

    /// Every recursive rule passes through here, so no text can exhaust the stack.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == PARENTHESIS_DEPTH {
            let message = format!("this is nested more than {PARENTHESIS_DEPTH} deep");
            return Err(Diagnostic::error(Problem::Limit, self.span(), message));
        }
        self.nesting += 1;
        let result = rule(self);
        self.nesting -= 1;
        result
    }

    pub fn expected(&self, wanted: impl Display) -> Diagnostic {
        let found = match &self.peek(0).kind {
            TokenKind::Word(name) => format!("`{}`", &self.names[*name]),
            TokenKind::Symbol(symbol) => format!("`{}`", symbol.spelling()),
            TokenKind::Constant(_) if self.peek(0).is_string() => "a string".into(),
            TokenKind::Constant(_) => "a number".into(),
            TokenKind::Invalid => "something unreadable".into(),
            TokenKind::EndOfText => "the end of the file".into(),
        };
        let error = Diagnostic::error(
            Problem::Syntax,
            self.span(),
            format!("expected {wanted}, found {found}"),
        );
        self.habit_of_another_language().into_iter().fold(error, Diagnostic::help)
    }

    fn habit_of_another_language(&self) -> Option<&'static str> {
        const AND: Symbol = Symbol::Operator(InfixOp::And);
        let doubled = |symbol| self.previous().is(symbol) && self.at(symbol);
        Some(match self.word(0) {
            _ if doubled(Symbol::EQUALS) => "PL/I compares with a single `=`",
            _ if self.at(Symbol::Compound(InfixOp::Or)) => "PL/I writes `^=` for \"not equal\"",
            _ if self.previous().is(Symbol::Colon) && self.at(Symbol::EQUALS) => {
                "PL/I assigns with `=` alone"
            }
            _ if self
                .previous()
                .name()
                .is_some_and(|it| matches!(self.names.keyword(it), "WHILE" | "UNTIL" | "WHEN")) =>
            {
                "what follows WHILE, UNTIL or WHEN goes in parentheses"
            }
            word if word == "AND" || doubled(AND) => "PL/I writes `&` for \"and\"",
            "OR" => "PL/I writes `|` for \"or\"",
            _ => return None,
        })
    }
}
