//! The grammar of the % statements that hold no other.

use super::Outcome;
use super::expression::{constant, expression, reference, word};
use super::grammar::{Grammar, syntax_error};
use super::program::{Expression, Scan, Step};
use super::value::Value;
use crate::compiler::parse::clause::assignment_sign;
use crate::source::Span;
use crate::syntax::{ExprKind, Reader, Symbol, TokenKind};

/// These only shape a listing.
const LISTING_CONTROLS: &[&str] =
    &["PAGE", "SKIP", "PRINT", "NOPRINT", "PUSH", "POP", "PROCESS", "OPTION", "LINE"];

impl Grammar<'_> {
    /// Reads a statement up to its semicolon. The `verb` of an assignment is `=`.
    pub fn simple_statement(&mut self, verb: &str) -> Outcome<Vec<Step>> {
        match verb {
            "=" => return self.assignment(),
            "" if self.input.at(Symbol::Semicolon) => return Ok(Vec::new()),
            "" => return Err(self.input.expected("a preprocessor statement")),
            _ => {}
        }
        let keyword = self.input.advance();
        let refuse = |why: &str| Err(syntax_error(keyword, format!("{verb} {why}")));
        let in_procedure = self.enclosing.is_some();
        let input = &mut self.input;
        let step = match verb {
            "RETURN" | "ANSWER" | "ANS" | "CALL" if !in_procedure => {
                return refuse("belongs inside a %PROCEDURE");
            }
            "INCLUDE" | "XINCLUDE" | "INSCAN" | "XINSCAN" | "REPLACE" if in_procedure => {
                return refuse("cannot be used inside a %PROCEDURE");
            }
            "DECLARE" | "DCL" => return self.declare(),
            "ACTIVATE" | "ACT" => {
                return input.list(|input| {
                    let name = word(input)?;
                    let scan = input.eat_keyword(Scan::from_keyword);
                    Ok(Step::Activate(name, scan.unwrap_or(Scan::Rescan)))
                });
            }
            "DEACTIVATE" | "DEACT" => {
                return input.list(|input| Ok(Step::Activate(word(input)?, Scan::Inactive)));
            }
            "INCLUDE" | "XINCLUDE" => return self.list(|this| this.member(verb == "XINCLUDE")),
            "INSCAN" | "XINSCAN" => Step::Include {
                span: input.span(),
                member: expression(input)?,
                once: verb == "XINSCAN",
            },
            "REPLACE" => return self.list(Self::replacement),
            "GOTO" => Step::GoTo(word(input)?),
            "GO" => input.expect_word("TO").and_then(|()| word(input)).map(Step::GoTo)?,
            "LEAVE" | "ITERATE" => self.leave(verb, keyword)?,
            "NOTE" => input.parenthesized(|input| {
                let message = expression(input)?;
                let code = input.eat(Symbol::Comma).then(|| expression(input)).transpose()?;
                Ok(Step::Note { message, code })
            })?,
            "CALL" => Step::Call(reference(input)?),
            "RETURN" => self.return_statement(keyword)?,
            "ANSWER" | "ANS" => self.answer(keyword)?,
            "ELSE" | "THEN" => return refuse("has no IF"),
            "WHEN" | "OTHERWISE" | "OTHER" => return refuse("is not directly inside a SELECT"),
            "END" => return refuse("cannot stand here"),
            _ if LISTING_CONTROLS.contains(&verb) => {
                while !input.at_end() && !input.at(Symbol::Semicolon) {
                    input.advance();
                }
                return Ok(Vec::new());
            }
            _ => return refuse("is not a preprocessor statement"),
        };
        Ok(vec![step])
    }

    fn list(&mut self, item: impl Fn(&mut Self) -> Outcome<Step>) -> Outcome<Vec<Step>> {
        let mut steps = vec![item(self)?];
        while self.input.eat(Symbol::Comma) {
            steps.push(item(self)?);
        }
        Ok(steps)
    }

    /// `reference (= | += | ...) expression`
    fn assignment(&mut self) -> Outcome<Vec<Step>> {
        let target = reference(&mut self.input)?;
        let operator = assignment_sign(&mut self.input)?;
        let mut value = expression(&mut self.input)?;
        if let Some(operator) = operator {
            value = Expression::Reference(target.clone()).infix(operator, value);
        }
        Ok(vec![Step::Assign(target, value)])
    }

    /// `member | library(member) | (member) | 'path'`
    fn member(&mut self, once: bool) -> Outcome<Step> {
        if self.input.peek(1).is(Symbol::Open) {
            self.input.advance();
        }
        let text = &self.file.text;
        let name = |input: &mut Reader| {
            let name = match (&input.peek(0).kind, input.peek(0).constant()) {
                (TokenKind::Word(_), _) => text[input.span().range()].to_vec(),
                (_, Some(ExprKind::Characters(path))) => path.clone(),
                _ => {
                    let error = input.expected("the name of an include file");
                    return Err(error.help("write `%INCLUDE name;` or `%INCLUDE 'file.inc';`"));
                }
            };
            let member = Expression::Constant(Value::Characters(name));
            Ok(Step::Include { member, span: input.advance(), once })
        };
        self.input.optional(name)?.map_or_else(|| name(&mut self.input), Ok)
    }

    /// `name BY [sign] constant`
    fn replacement(&mut self) -> Outcome<Step> {
        let name = word(&mut self.input)?;
        self.input.expect_word("BY")?;
        let start = self.input.span();
        let is_negative = !self.input.eat(Symbol::PLUS) && self.input.eat(Symbol::MINUS);
        let value = match constant(&self.input.constant()?) {
            Some(Value::Fixed(number)) if is_negative => Some(Value::Fixed(-number)),
            value => value,
        };
        let text = self.passage(start.start, self.input.previous().span.end).bytes;
        Ok(Step::Replace { name, text, value })
    }

    /// `RETURN [(expression)]`
    fn return_statement(&mut self, keyword: Span) -> Outcome<Step> {
        let value = self.input.optional(expression)?;
        match (&value, self.is_in_function()) {
            (Some(_), false) => Err(syntax_error(keyword, "this procedure has no RETURNS")
                .help("add RETURNS(CHARACTER) or RETURNS(FIXED) to its %PROCEDURE statement")),
            (None, true) => Err(syntax_error(keyword, "this RETURN needs a value")),
            _ => Ok(Step::Return(value)),
        }
    }

    /// `ANSWER [(text)] {PAGE | SKIP [(n)] | COLUMN (n) | MARGINS [(m, n)] | scan}`
    fn answer(&mut self, keyword: Span) -> Outcome<Step> {
        if self.is_in_function() {
            return Err(syntax_error(keyword, "a procedure with RETURNS cannot use ANSWER"));
        }
        const LAYOUT: &[&str] = &["PAGE", "SKIP", "COLUMN", "COL", "MARGINS", "MAR"];
        let input = &mut self.input;
        let (text, mut new_line, mut scan) = (input.optional(expression)?, false, None);
        loop {
            if let Some(word) = input.eat_keyword(|word| LAYOUT.iter().find(|it| **it == word)) {
                new_line |= !word.starts_with("MAR");
                input.optional(|input| input.list(expression))?;
            } else if let Some(given) = input.eat_keyword(Scan::from_keyword) {
                scan = Some(given);
            } else {
                return Ok(Step::Answer { text, new_line, scan });
            }
        }
    }

    fn is_in_function(&self) -> bool {
        self.enclosing.as_ref().is_some_and(|procedure| procedure.returns.is_some())
    }
}
