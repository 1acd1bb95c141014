//! The grammar of %DECLARE and %PROCEDURE.

use std::mem::{replace, take};

use super::Outcome;
use super::expression::{expression, word};
use super::grammar::{Enclosing, Grammar, syntax_error};
use super::program::{Attributes, Declaration, Expression, Kind, Procedure, Scan, Step, Word};
use super::value::{Type, Value};
use crate::source::Span;
use crate::syntax::{Reader, Symbol};

impl Grammar<'_> {
    /// A procedure's declarations hold throughout it. Any other acts when it is reached.
    pub fn declare(&mut self) -> Outcome<Vec<Step>> {
        let declarations = self.input.list(item)?.into_iter().flatten();
        Ok(match &mut self.enclosing {
            Some(procedure) => {
                procedure.declarations.extend(declarations);
                Vec::new()
            }
            None => vec![Step::Declare(declarations.collect())],
        })
    }

    /// `name: PROCEDURE [(parameters)] {STATEMENT | RETURNS (type)}; statements %END;`
    pub fn procedure(&mut self, labels: Vec<Word>, start: Span) -> Outcome<()> {
        let span = start.to(self.input.advance());
        if self.enclosing.is_some() {
            return Err(syntax_error(span, "preprocessor procedures cannot be nested"));
        }
        let [name] = labels.as_slice() else {
            return Err(syntax_error(span, "a %PROCEDURE needs exactly one name"));
        };
        let input = &mut self.input;
        let parameters = match input.at(Symbol::Open) {
            true => input.possibly_empty_list(word)?,
            false => Vec::new(),
        };
        let (mut is_statement, mut returns) = (false, None);
        loop {
            if input.eat_word("STATEMENT") || input.eat_word("STMT") {
                is_statement = true;
            } else if input.eat_word("RETURNS") {
                returns = Some(input.parenthesized(returned_type)?);
            } else if !input.eat_word("RECURSIVE") {
                break;
            }
        }
        self.semicolon()?;

        let (outer, groups) = (take(&mut self.program), take(&mut self.groups));
        self.enclosing = Some(Enclosing { returns, declarations: Vec::new() });
        let end = self.until_end()?;
        let declarations = self.enclosing.take().map(|it| it.declarations).unwrap_or_default();
        end.ok_or_else(|| self.no_end("PROCEDURE", span))?;
        self.end(&labels)?;
        self.groups = groups;
        let (name, body) = (name.clone(), replace(&mut self.program, outer));
        self.procedures.push(Procedure {
            name,
            parameters,
            is_statement,
            returns,
            declarations,
            body,
        });
        Ok(())
    }
}

fn returned_type(input: &mut Reader) -> Outcome<Type> {
    input.eat_keyword(type_named).ok_or_else(|| input.expected("CHARACTER or FIXED"))
}

fn type_named(word: &str) -> Option<Type> {
    match word {
        "FIXED" => Some(Type::Fixed),
        "CHARACTER" | "CHAR" => Some(Type::Character),
        _ => None,
    }
}

/// `(name | (item {, item})) [(bounds)] {attribute}`
fn item(input: &mut Reader) -> Outcome<Vec<Declaration>> {
    let mut declarations: Vec<_> = match input.at(Symbol::Open) {
        true => input.parenthesized_list(item)?.into_iter().flatten().collect(),
        false => vec![Declaration { name: word(input)?, attributes: Attributes::default() }],
    };
    let factored = attributes(input)?;
    for Declaration { attributes: own, .. } in &mut declarations {
        own.kind = own.kind.or(factored.kind);
        own.scan = own.scan.or(factored.scan);
        own.is_static |= factored.is_static;
        own.is_external |= factored.is_external;
        if own.bounds.is_empty() {
            own.bounds = factored.bounds.clone();
        }
        if own.initial.is_empty() {
            own.initial = factored.initial.clone();
        }
    }
    Ok(declarations)
}

fn attributes(input: &mut Reader) -> Outcome<Attributes> {
    let bounds = input.optional(|input| input.list(bounds))?.unwrap_or_default();
    let mut attributes = Attributes { bounds: bounds.into(), ..Attributes::default() };
    while input.peek(0).name().is_some() {
        let (text, span) = (input.word(0).to_owned(), input.advance());
        let kind = match &*text {
            "ENTRY" => Some(Kind::Entry),
            "BUILTIN" => Some(Kind::Builtin),
            other => type_named(other).map(Kind::Variable),
        };
        match &*text {
            _ if kind.is_some() && attributes.kind.is_some() => {
                return Err(syntax_error(span, format!("{text} conflicts with an earlier type")));
            }
            _ if kind.is_some() && input.at(Symbol::Open) => {
                let message = format!("the preprocessor's {text} takes no parentheses");
                return Err(syntax_error(input.span(), message));
            }
            _ if kind.is_some() => attributes.kind = kind,
            "INITIAL" | "INIT" => attributes.initial = input.parenthesized_list(expression)?.into(),
            "STATIC" => attributes.is_static = true,
            "EXTERNAL" | "EXT" => attributes.is_external = true,
            "INTERNAL" | "INT" | "AUTOMATIC" | "AUTO" => {}
            other => {
                let message = || format!("`{other}` is not an attribute that the preprocessor has");
                let scan = Scan::from_keyword(other).ok_or_else(|| syntax_error(span, message()));
                attributes.scan = Some(scan?);
            }
        }
    }
    Ok(attributes)
}

/// `[lower :] upper`
fn bounds(input: &mut Reader) -> Outcome<(Expression, Expression)> {
    let first = expression(input)?;
    match input.eat(Symbol::Colon) {
        true => Ok((first, expression(input)?)),
        false => Ok((Expression::Constant(Value::Fixed(1)), first)),
    }
}
