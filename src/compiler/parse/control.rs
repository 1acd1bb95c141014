//! The parts of statements that steer control: labels, and the clauses of DO.

use super::clause::{either_order, in_parentheses};
use super::recognize::{begins_statement, is_assignment, verb};
use crate::compiler::tree::syntax::{
    DoControl, DoSpecification, DoStep, Iteration, Label, LoopTests,
};
use crate::syntax::{Identifier, Parsed, Reader, Symbol};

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

/// `iteration | FOREVER | LOOP | tests`, after DO.
pub fn do_control(input: &mut Reader) -> Parsed<DoControl> {
    let word = if is_assignment(input) { "=" } else { input.word(0) };
    match word {
        "FOREVER" | "LOOP" => {
            input.advance();
            tests(input).map(DoControl::Loop)
        }
        "WHILE" | "UNTIL" => tests(input).map(DoControl::Loop),
        "=" => iteration(input).map(DoControl::Iterative),
        _ if word.is_empty() || begins_statement(input) => Ok(DoControl::Once),
        // The control variable lacks its `=`, which is what will be said.
        _ => iteration(input).map(DoControl::Iterative),
    }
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
