//! The grammar of expressions and references, by precedence climbing.

use super::{
    Expr, ExprId, ExprKind, InfixOp, Locator, LocatorKind, Parsed, PathPart, PrefixOp, Reader,
    Reference, Symbol, TokenKind,
};
use crate::limits::{EXPRESSION_HEIGHT, LOCATOR_CHAIN, REPEATED_STRING, REPEATED_TOTAL};
use crate::source::{Diagnostic, Problem, Span};

/// Higher binds tighter. `**` goes with the prefix operators, above all of these.
fn precedence(operator: InfixOp) -> Option<u8> {
    use InfixOp::*;
    Some(match operator {
        Power => return None,
        Multiply | Divide => 6,
        Add | Subtract => 5,
        Concatenate => 4,
        Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => 3,
        And => 2,
        Or | ExclusiveOr => 1,
    })
}

impl Reader {
    pub fn expression(&mut self) -> Parsed<ExprId> {
        self.operators_above(0)
    }

    /// `operand {operator operand}`, with only operators that bind tighter than `floor`.
    fn operators_above(&mut self, floor: u8) -> Parsed<ExprId> {
        let start = self.span();
        let mut left = self.operand()?;
        while let TokenKind::Symbol(Symbol::Operator(operator)) = self.peek(0).kind
            && let Some(level) = precedence(operator).filter(|&level| level > floor)
        {
            self.advance();
            let right = self.operators_above(level)?;
            left = self.node(start, ExprKind::Infix(operator, left, right))?;
        }
        Ok(left)
    }

    /// `prefix operand | primary [** operand]`
    fn operand(&mut self) -> Parsed<ExprId> {
        const PREFIXES: [(Symbol, PrefixOp); 3] = [
            (Symbol::PLUS, PrefixOp::Plus),
            (Symbol::MINUS, PrefixOp::Minus),
            (Symbol::NOT, PrefixOp::Not),
        ];
        let start = self.span();
        if let TokenKind::Symbol(next) = self.peek(0).kind
            && let Some(&(_, operator)) = PREFIXES.iter().find(|row| row.0 == next)
        {
            self.advance();
            let operand = self.nested(Self::operand)?;
            return self.node(start, ExprKind::Prefix(operator, operand));
        }
        let base = self.primary()?;
        if !self.eat(Symbol::Operator(InfixOp::Power)) {
            return Ok(base);
        }
        let exponent = self.nested(Self::operand)?;
        self.node(start, ExprKind::Infix(InfixOp::Power, base, exponent))
    }

    /// `constant | (integer) string | ( expression ) | reference`
    fn primary(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let kind = match &self.peek(0).kind {
            TokenKind::Word(_) => return self.reference(),
            TokenKind::Constant(_) => self.constant()?,
            _ if self.at_repeated_string() => self.constant()?,
            _ if self.at(Symbol::Open) => {
                let inner = self.parenthesized(Self::expression)?;
                if self.peek(0).is_string() {
                    let message = "a string's repetition factor must be an integer constant";
                    return Err(Diagnostic::error(
                        Problem::BadConstant,
                        self.exprs[inner].span,
                        message,
                    )
                    .help("COPY(string, count) takes any count"));
                }
                ExprKind::Parenthesized(inner)
            }
            _ => return Err(self.expected("an expression")),
        };
        self.node(start, kind)
    }

    pub fn at_repeated_string(&self) -> bool {
        self.past_parentheses(0) == Some(3)
            && self.peek(1).digits().is_some()
            && self.peek(3).is_string()
    }

    /// `[(integer)] constant`
    pub fn constant(&mut self) -> Parsed<ExprKind> {
        let start = self.span();
        let factor = self.optional(Self::integer)?;
        let Some(constant) = self.peek(0).constant().cloned() else {
            return Err(self.expected("a constant"));
        };
        let span = start.to(self.advance());
        Ok(match (constant, factor) {
            (ExprKind::Characters(bytes), Some(n)) => {
                ExprKind::Characters(self.repeat(&bytes, n, span)?)
            }
            (ExprKind::Bits(bits), Some(n)) => ExprKind::Bits(self.repeat(&bits, n, span)?),
            (constant, _) => constant,
        })
    }

    /// A constant as an expression, where an operator after it would be a mistake.
    pub fn constant_expression(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let constant = self.constant()?;
        self.node(start, constant)
    }

    /// `(path | type-function) {(-> | =>) path}`
    pub fn reference(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        let mut kind = if self.peek(1).is(Symbol::Open) && self.peek(2).is(Symbol::Colon) {
            self.type_function()?
        } else {
            self.path(None)?
        };
        // The null check of each locator quotes all before it, so the cost is the chain's square.
        for _ in 0..=LOCATOR_CHAIN {
            let value = self.node(start, kind)?;
            let locator = match self.peek(0).kind {
                TokenKind::Symbol(Symbol::Arrow) => LocatorKind::Pointer,
                TokenKind::Symbol(Symbol::HandleArrow) => LocatorKind::Handle,
                _ => return Ok(value),
            };
            self.advance();
            kind = self.path(Some(Locator { kind: locator, value }))?;
        }
        let message = format!("this reference chains more than {LOCATOR_CHAIN} locators");
        Err(Diagnostic::error(Problem::Limit, start, message)
            .help("keep a part of it in a pointer"))
    }

    /// `name {( arguments )} {. name {( arguments )}}`
    fn path(&mut self, locator: Option<Locator>) -> Parsed<ExprKind> {
        let mut path = Vec::with_capacity(1);
        loop {
            let mut part = PathPart { identifier: self.identifier()?, lists: Vec::new() };
            while self.at(Symbol::Open) {
                part.lists.reserve_exact(usize::from(part.lists.is_empty()));
                part.lists.push(self.possibly_empty_list(Self::argument)?);
            }
            path.push(part);
            if !self.eat(Symbol::Period) {
                return Ok(ExprKind::Reference(Reference { locator, path }));
            }
        }
    }

    /// `* | expression`
    pub fn argument(&mut self) -> Parsed<ExprId> {
        let start = self.span();
        if self.eat(Symbol::ASTERISK) {
            self.node(start, ExprKind::Asterisk)
        } else {
            self.expression()
        }
    }

    /// `name (: expression {, expression} :)`
    fn type_function(&mut self) -> Parsed<ExprKind> {
        let name = self.identifier()?;
        self.parenthesized(|input| {
            input.expect(Symbol::Colon)?;
            let arguments = input.list(Self::expression)?;
            input.expect(Symbol::Colon)?;
            Ok(ExprKind::TypeFunction { name, arguments })
        })
    }

    /// Adds an expression that began at `start` and has just been read.
    fn node(&mut self, start: Span, kind: ExprKind) -> Parsed<ExprId> {
        let height = 1 + kind.operands().iter().map(|&it| self.heights[it]).max().unwrap_or(0);
        if height > EXPRESSION_HEIGHT {
            let message =
                format!("this expression chains more than {EXPRESSION_HEIGHT} operations");
            return Err(Diagnostic::error(Problem::Limit, start, message)
                .help("split it into several statements"));
        }
        self.heights.push(height);
        Ok(self.exprs.push(Expr { kind, span: self.span_from(start) }))
    }

    fn repeat<T: Copy>(&mut self, items: &[T], factor: u32, span: Span) -> Parsed<Vec<T>> {
        let length = items.len().saturating_mul(factor as usize);
        let message = if length > REPEATED_STRING {
            format!("a repeated string has a length of at most {REPEATED_STRING}")
        } else if self.repeated + length > REPEATED_TOTAL {
            format!("a module's repeated strings have a length of at most {REPEATED_TOTAL} in all")
        } else {
            self.repeated += length;
            return Ok(items.repeat(factor as usize));
        };
        Err(Diagnostic::error(Problem::Limit, span, message))
    }
}
