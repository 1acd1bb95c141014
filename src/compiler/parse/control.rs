//! The parts of statements that steer control: labels, conditions, and the clauses of DO.

use super::recognize::{begins_statement, is_assignment, verb};

use crate::compiler::tree::syntax::{
    Condition, ConditionName, ConditionPrefix, DoControl, DoSpecification, DoStep, Iteration,
    Label, LoopTests,
};
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, Identifier, Parsed, Reader, Symbol};

/// `name [( subscripts )]`
pub fn label(input: &mut Reader) -> Parsed<Label> {
    let name = input.identifier()?;
    let subscripts = input.optional(|input| input.list(Reader::expression))?.unwrap_or_default();
    Ok(Label { name, subscripts })
}

/// `END [label]`
pub fn end(input: &mut Reader) -> Parsed<Option<Identifier>> {
    input.advance();
    group_label(input)
}

/// The label after END, LEAVE or ITERATE. A statement on the next line is not taken for one.
pub fn group_label(input: &mut Reader) -> Parsed<Option<Identifier>> {
    let is_whole = input.peek(1).is(Symbol::Semicolon) && verb(input).is_none();
    let is_next_statement = input.peek(0).starts_line && !is_whole && begins_statement(input);
    (input.peek(0).name().is_some() && !is_next_statement).then(|| input.identifier()).transpose()
}

/// The condition that a prefix such as `NOSIZE` names, and whether it enables it.
pub fn prefix_named(word: &str) -> Option<(ConditionName, bool)> {
    let disabled = word.strip_prefix("NO");
    Some((ConditionName::from_spelling(disabled.unwrap_or(word))?, disabled.is_none()))
}

/// `[( names )]`, after CHECK.
fn checked_names(input: &mut Reader) -> Parsed<Vec<Option<ExprId>>> {
    let names = input.optional(|input| input.list(Reader::reference))?;
    Ok(names.map_or(vec![None], |names| names.into_iter().map(Some).collect()))
}

pub fn condition_prefix(input: &mut Reader) -> Parsed<Vec<ConditionPrefix>> {
    use ConditionName::*;
    let span = input.span();
    match input.eat_keyword(prefix_named).ok_or_else(|| input.expected("a condition"))? {
        (Check, enabled) => {
            let prefix = |name| ConditionPrefix { condition: Check, enabled, name, span };
            Ok(checked_names(input)?.into_iter().map(prefix).collect())
        }
        (
            condition @ (Conversion | FixedOverflow | InvalidOp | Overflow | Size | StringRange
            | StringSize | SubscriptRange | Underflow | ZeroDivide),
            enabled,
        ) => Ok(vec![ConditionPrefix { condition, enabled, name: None, span }]),
        (condition, _) => {
            let message =
                format!("{} is always enabled, so it cannot be a prefix", condition.spelling());
            Err(Diagnostic::error(Problem::BadCondition, span, message))
        }
    }
}

/// The list of an ON or a REVERT.
pub fn conditions(input: &mut Reader) -> Parsed<Vec<Condition>> {
    let lists = input.list(|input| {
        let span = input.span();
        if input.names.dialect.is_multics() || !input.eat_word("CHECK") {
            return Ok(vec![condition(input)?]);
        }
        let check = |qualifier| Condition { name: ConditionName::Check, qualifier, span };
        Ok(checked_names(input)?.into_iter().map(check).collect())
    });
    Ok(lists?.concat())
}

/// `name [( reference )]`
pub fn condition(input: &mut Reader) -> Parsed<Condition> {
    use ConditionName::*;
    let start = input.span();
    if input.names.dialect.is_multics() && input.peek(0).name().is_some() {
        let keyword = input.peek(0).name().and_then(|name| input.names.predefined(name));
        let name = match keyword.map(|word| (word, ConditionName::from_spelling(word))) {
            Some(("ANY_OTHER", _)) => {
                return Ok(self::Condition {
                    name: AnyCondition,
                    qualifier: None,
                    span: input.advance(),
                });
            }
            Some((_, Some(AnyCondition | Attention | Check | InvalidOp))) => None,
            known => known.and_then(|(_, name)| name),
        };
        // Any other name is a condition of the program's own.
        if name.is_none() {
            let qualifier = Some(input.reference()?);
            return Ok(self::Condition { name: Condition, qualifier, span: start });
        }
    }
    let name = input.eat_keyword(ConditionName::from_spelling).ok_or_else(|| {
        input.expected("a condition").help("a condition of your own is written CONDITION(name)")
    })?;
    let qualifier = match name {
        Check => input.optional(Reader::reference)?,
        Condition | EndFile | EndPage | Key | Name | Record | Transmit | UndefinedFile => {
            let what = if name == Condition { "name" } else { "file" };
            let message = format!("{0} needs its {what}: {0}({what})", name.spelling());
            Some(
                input
                    .optional(Reader::reference)?
                    .ok_or_else(|| Diagnostic::error(Problem::BadCondition, start, message))?,
            )
        }
        _ => None,
    };
    Ok(self::Condition { name, qualifier, span: input.span_from(start) })
}

/// `iteration | FOREVER | LOOP | tests`, after DO.
pub fn do_control(input: &mut Reader) -> Parsed<DoControl> {
    if is_assignment(input) {
        return iteration(input).map(DoControl::Iterative);
    }
    let is_loop = matches!(input.word(0), "FOREVER" | "LOOP" | "WHILE" | "UNTIL");
    if !is_loop {
        let is_variable = input.peek(0).name().is_some() && !begins_statement(input);
        return if is_variable {
            iteration(input).map(DoControl::Iterative)
        } else {
            Ok(DoControl::Once)
        };
    }
    if matches!(input.word(0), "FOREVER" | "LOOP") {
        input.advance();
    }
    tests(input).map(DoControl::Loop)
}

/// `reference = specification {, specification}`
pub fn iteration(input: &mut Reader) -> Parsed<Iteration> {
    let variable = input.reference()?;
    input.expect(Symbol::EQUALS)?;
    Ok(Iteration { variable, specifications: input.list(specification)? })
}

/// `start [TO e] [BY e] tests | start (UPTHRU | DOWNTHRU | REPEAT) e tests`
fn specification(input: &mut Reader) -> Parsed<DoSpecification> {
    let start = input.expression()?;
    let step = if input.eat_word("UPTHRU") {
        DoStep::UpThru(input.expression()?)
    } else if input.eat_word("DOWNTHRU") {
        DoStep::DownThru(input.expression()?)
    } else if input.eat_word("REPEAT") {
        DoStep::Repeat(input.expression()?)
    } else {
        match either_order(input, ["TO", "BY"], Reader::expression)? {
            [None, None] => DoStep::Once,
            [to, by] => DoStep::ToBy { to, by },
        }
    };
    Ok(DoSpecification { start, step, tests: tests(input)? })
}

/// `[WHILE (e)] [UNTIL (e)]`
fn tests(input: &mut Reader) -> Parsed<LoopTests> {
    let [while_test, until_test] = either_order(input, ["WHILE", "UNTIL"], in_parentheses)?;
    Ok(LoopTests { while_test, until_test })
}

/// `( expression )`
pub fn in_parentheses(input: &mut Reader) -> Parsed<ExprId> {
    input.parenthesized(Reader::expression)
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
            return Err(Diagnostic::error(
                Problem::GivenTwice,
                keyword,
                format!("{} is given twice", keywords[which]),
            ));
        }
    }
    Ok(values)
}
