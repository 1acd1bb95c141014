//! The rules for expressions.

use super::{KEYWORDS, Parsed, Parser};
use crate::compiler::generate::gcl::lexer::{Kind, Token};
use crate::compiler::generate::gcl::syntax::{Binary, Expression, Form};
use crate::compiler::generate::gcl::value::Value;
use crate::compiler::generate::gcl::{Link, builtins};

/// A binary operator, and how tightly it binds.
fn operator(text: &str) -> Option<(usize, Binary)> {
    Some(match text {
        "==" => (0, Binary::Equal),
        "!=" => (0, Binary::NotEqual),
        "<" => (0, Binary::Less),
        "<=" => (0, Binary::LessOrEqual),
        ">" => (0, Binary::Greater),
        ">=" => (0, Binary::GreaterOrEqual),
        "+" => (1, Binary::Add),
        "-" => (1, Binary::Subtract),
        "*" => (2, Binary::Multiply),
        "/" => (2, Binary::Divide),
        "%" => (2, Binary::Remainder),
        _ => return None,
    })
}

impl Parser<'_> {
    /// expression: disjunction [ "?" expression ":" expression ]
    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        let condition = self.nested(|this| this.logical("or", true))?;
        if !self.eat_continuing("?") {
            return Ok(condition);
        }
        let then = self.nested(Self::expression)?;
        if !self.eat_continuing(":") {
            return self.unexpected("`:`");
        }
        let otherwise = self.nested(Self::expression)?;
        Ok(self.made(Form::Choice([condition, then, otherwise].into())))
    }

    /// disjunction: conjunction { "or" conjunction }
    /// conjunction: negation { "and" negation }
    fn logical(&mut self, word: &str, decisive: bool) -> Parsed<Expression> {
        let operand =
            |this: &mut Self| if decisive { this.logical("and", false) } else { this.negation() };
        let mut left = operand(self)?;
        while self.eat_continuing(word) {
            let right = operand(self)?;
            left = self.chained(Form::Logical(decisive, [left, right].into()))?;
        }
        Ok(left)
    }

    /// negation: "not" negation | binary
    fn negation(&mut self) -> Parsed<Expression> {
        if !self.eat("not") {
            return self.binary(0);
        }
        let operand = self.nested(Self::negation)?;
        Ok(self.made(Form::Not(operand.into())))
    }

    /// Takes only the operators from `loosest` on.
    fn binary(&mut self, loosest: usize) -> Parsed<Expression> {
        let mut left = self.postfix()?;
        while let Some((level, operator)) = operator(self.peek().text).filter(|it| it.0 >= loosest)
        {
            self.eat_continuing(self.peek().text);
            let right = self.binary(level + 1)?;
            left = self.chained(Form::Binary(operator, [left, right].into()))?;
        }
        Ok(left)
    }

    /// postfix: "-" postfix | primary { "." name [ "(" expressions ")" ] }
    fn postfix(&mut self) -> Parsed<Expression> {
        if self.eat("-") {
            let operands = [self.made(Form::Constant(Value::ZERO)), self.nested(Self::postfix)?];
            return Ok(self.made(Form::Binary(Binary::Subtract, operands.into())));
        }
        let mut subject = self.primary()?;
        while self.eat(".") {
            let link = self.link(vec![subject])?;
            subject = self.chained(link)?;
        }
        Ok(subject)
    }

    /// primary: constant | cell | name [ "(" expressions ")" ] | "(" expression ")" | "[" list
    pub(super) fn primary(&mut self) -> Parsed<Expression> {
        let Token { kind, text, .. } = self.peek();
        if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        }
        let form = if self.eat("[") {
            self.list()?
        } else if self.eat("$+2") {
            Form::Builtin(&builtins::PAST_NEXT, Vec::new())
        } else if kind != Kind::Lower || KEYWORDS.contains(&text) {
            Form::Constant(self.constant()?)
        } else if self.scope.iter().any(|it| it.0 == text) && self.tokens[self.next + 1].text != "("
        {
            Form::Variable(self.variable()?)
        } else {
            self.link(Vec::new())?
        };
        Ok(self.made(form))
    }

    /// list: ( expressions | "for" name "in" expression "=>" expression ) "]"
    fn list(&mut self) -> Parsed<Form> {
        if self.peek().text != "for" {
            return self.sequence("]", Self::expression).map(Form::List);
        }
        let (variable, list, element) =
            self.repetition(|this| this.expect("=>").and_then(|()| this.expression()))?;
        self.expect("]").map(|()| Form::Gather(variable, [list, element].into()))
    }

    /// A link to a definition or a built-in, after any argument that came before its name.
    fn link(&mut self, mut arguments: Vec<Expression>) -> Parsed<Form> {
        let name = self.name()?;
        if self.eat("(") {
            arguments.extend(self.sequence(")", Self::expression)?);
        }
        let given = arguments.len();
        match builtins::named(name) {
            Some(builtin) if builtin.parameters == given => Ok(Form::Builtin(builtin, arguments)),
            Some(builtin) => {
                let wanted = builtin.parameters;
                self.refuse(format!("`{name}` has {wanted} parameters, but is given {given}"))
            }
            None => {
                let (request, site) = (self.out.request(name), self.site());
                self.out.links.push(Link { request, given, site });
                Ok(Form::Link(request, arguments))
            }
        }
    }

    pub(super) fn constant(&mut self) -> Parsed<Value> {
        let Token { kind, text, line } = self.peek();
        let refusal = |why: &str| (line, format!("`{text}` is {why}"));
        let value = match (kind, text) {
            (Kind::Number(number), _) => {
                Value::of_number(number).ok_or_else(|| refusal("too large"))?
            }
            (Kind::Capital, _) => Value::named(text).ok_or_else(|| refusal("not a known name"))?,
            (_, "true" | "false") => (text == "true").into(),
            (_, "none") => Value::NONE,
            _ => return self.unexpected("a value"),
        };
        self.next += 1;
        Ok(value)
    }
}
