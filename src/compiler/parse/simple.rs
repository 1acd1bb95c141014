//! The statements that hold no other statement.

use super::clause::{assignment_sign, either_order, in_parentheses, keyword_value};
use super::condition::{condition, conditions};
use super::control::group_label;
use super::recognize::{Simple, begins_statement};
use super::recovery::{multitasking, out_of_scope, refuse_word};
use super::{declaration, io};
use crate::compiler::tree::syntax::{Allocation, Fetching, Freeing, StatementKind};
use crate::source::Diagnostic;
use crate::syntax::{Parsed, Reader, Symbol};

/// Reads a statement up to its semicolon.
pub fn statement(input: &mut Reader, verb: Simple) -> Parsed<StatementKind> {
    let (start, keyword) = (input.span(), input.word(0).to_owned());
    if !matches!(verb, Simple::Null | Simple::Assignment) {
        input.advance();
    }
    let kind = match verb {
        Simple::Null => return Ok(StatementKind::Null),
        Simple::Assignment => return assignment(input),
        Simple::Call => StatementKind::Call(input.reference()?),
        Simple::Return => return_statement(input)?,
        Simple::GoTo => {
            if keyword == "GO" {
                input.expect_word("TO")?;
            }
            StatementKind::GoTo(input.reference()?)
        }
        Simple::Leave => StatementKind::Leave(group_label(input)?),
        Simple::Iterate => StatementKind::Iterate(group_label(input)?),
        Simple::Stop => StatementKind::Stop,
        Simple::Exit => StatementKind::Exit,
        Simple::Signal => StatementKind::Signal(condition(input)?),
        Simple::Revert => StatementKind::Revert(conditions(input)?),
        Simple::Flow(on) => StatementKind::Trace(on),
        Simple::Resignal => StatementKind::Resignal,
        Simple::Allocate => StatementKind::Allocate(input.list(allocation)?),
        Simple::Free => StatementKind::Free(input.list(freeing)?),
        Simple::Get => StatementKind::Get(io::get(input)?),
        Simple::Put => StatementKind::Put(io::put(input)?),
        Simple::Format => StatementKind::Format(io::format_list(input)?),
        Simple::Open => StatementKind::Open(input.list(io::opening)?),
        Simple::Close => StatementKind::Close(input.list(io::closing)?),
        Simple::Record(verb) => StatementKind::Record(io::record(input, verb)?),
        Simple::Display => display(input)?,
        Simple::Delay => StatementKind::Delay(in_parentheses(input)?),
        Simple::Fetch => StatementKind::Fetch(input.list(fetching)?),
        Simple::Release if input.eat(Symbol::ASTERISK) => StatementKind::Release(Vec::new()),
        Simple::Release => StatementKind::Release(input.list(Reader::reference)?),
        Simple::Multitasking => return Err(multitasking(start)),
        Simple::Exec => {
            let language = input.identifier()?;
            let feature = format!("embedded {}", &input.names[language.name]);
            return Err(out_of_scope(input.span_from(start), &feature));
        }
        Simple::Unsupported => {
            return Err(Diagnostic::unsupported(start, format!("the {keyword} statement")));
        }
    };
    refuse_word(input, &format!("an option of {}", kind.spelling()))?;
    Ok(kind)
}

/// `reference {, reference} operator expression [, BY NAME]`
fn assignment(input: &mut Reader) -> Parsed<StatementKind> {
    let targets = input.list(Reader::reference)?;
    let operator = assignment_sign(input)?;
    let value = input.expression()?;
    let by_name = input.at(Symbol::Comma) && input.word(1) == "BY";
    if by_name {
        input.advance();
        input.advance();
        input.expect_word("NAME")?;
    }
    Ok(StatementKind::Assign { targets, operator, value, by_name })
}

/// `[( expression )]`
fn return_statement(input: &mut Reader) -> Parsed<StatementKind> {
    let value = input.optional(Reader::expression)?;
    if !input.at_end() && !input.at(Symbol::Close) && !begins_statement(input) {
        return Err(input
            .expected("`;`")
            .help("the whole value goes in parentheses: RETURN (value);"));
    }
    Ok(StatementKind::Return(value))
}

/// `[level] name [dimensions] attributes [SET (reference)] [IN (reference)]`
fn allocation(input: &mut Reader) -> Parsed<Allocation> {
    let level = declaration::level(input)?;
    let name = input.identifier()?;
    let descriptor = declaration::description(input, level, name.span)?;
    let [set, area] = either_order(input, ["SET", "IN"], |it| it.parenthesized(Reader::reference))?;
    Ok(Allocation { name, descriptor, set, area })
}

/// `reference [IN (reference)]`
fn freeing(input: &mut Reader) -> Parsed<Freeing> {
    let variable = input.reference()?;
    let area = keyword_value(input, "IN", Reader::reference)?;
    Ok(Freeing { variable, area })
}

/// `( expression ) [REPLY (reference)]`
fn display(input: &mut Reader) -> Parsed<StatementKind> {
    let message = in_parentheses(input)?;
    let reply = keyword_value(input, "REPLY", Reader::reference)?;
    Ok(StatementKind::Display { message, reply })
}

/// `name [SET (reference)] [TITLE (expression)]`
fn fetching(input: &mut Reader) -> Parsed<Fetching> {
    let entry = input.reference()?;
    let [set, title] = either_order(input, ["SET", "TITLE"], in_parentheses)?;
    Ok(Fetching { entry, set, title })
}
