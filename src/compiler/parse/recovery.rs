//! Reporting a syntax error and finding the place to go on from.

use super::recognize::{self, begins_statement};
use super::structure::Parser;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Parsed, Reader, Symbol, TokenKind};

/// Losing a statement with one of these may unbalance the groups, or leave an ELSE without its IF.
const STRUCTURAL_WORDS: &[&str] =
    &["BEGIN", "DO", "END", "PROC", "PROCEDURE", "SELECT", "THEN", "TO", "UPTHRU", "WHILE"];

const OUT_OF_SCOPE: &str = "it is outside the scope of this compiler";

/// The error for a feature that there is no plan to support. Only its first use is reported.
pub fn out_of_scope(span: Span, feature: &str) -> Diagnostic {
    Diagnostic::error(Problem::Unsupported, span, format!("{feature} is not supported"))
        .help(OUT_OF_SCOPE)
}

pub fn multitasking(span: Span) -> Diagnostic {
    out_of_scope(span, "multitasking")
}

pub fn missing_semicolon(end: Span) -> Diagnostic {
    Diagnostic::error(Problem::MissingSemicolon, end, "missing `;` at the end of this statement")
}

/// Refuses the next word, unless there is none or it begins a statement after a lost semicolon.
pub fn refuse_word(input: &Reader, wanted: &str) -> Parsed<()> {
    match input.word(0) {
        "" => Ok(()),
        _ if begins_statement(input) => Ok(()),
        "TASK" | "EVENT" | "PRIORITY" | "THREAD" => Err(multitasking(input.span())),
        word => Err(Diagnostic::error(
            Problem::Syntax,
            input.span(),
            format!("`{word}` is not {wanted}"),
        )),
    }
}

/// The error for tokens that begin no statement.
pub fn not_a_statement(input: &Reader) -> Diagnostic {
    let word = input.word(0);
    if word.is_empty() {
        return input.expected("a statement");
    }
    let after = input.past_parentheses(1).unwrap_or(1);
    let error = Diagnostic::error(
        Problem::NotAStatement,
        input.span(),
        format!("`{word}` does not begin a statement"),
    );
    if input.peek(after).is(Symbol::Open) {
        error.label(input.peek(after).span, "this parenthesis is not closed")
    } else if matches!(input.word(after), "PROC" | "PROCEDURE") {
        error.help("a colon must follow the name of a procedure").fix(input.span().after(), ":")
    } else if let Some(keyword) = recognize::similar_verb(word) {
        error.help(format!("did you mean {keyword}?")).fix(input.span(), keyword)
    } else if input.peek(after).is(Symbol::Semicolon) {
        error
            .help(format!("to invoke a procedure, write CALL {word}"))
            .fix(input.span().before(), "CALL ")
    } else {
        error
    }
}

impl Parser<'_> {
    /// Reads the rest of a statement by `rule`, and its semicolon. After an error, resumes at the
    /// next statement.
    pub(super) fn rest<T>(&mut self, rule: impl FnOnce(&mut Reader) -> Parsed<T>) -> Option<T> {
        let result = rule(&mut self.input).and_then(|value| self.semicolon().map(|()| value));
        result.map_err(|error| self.drop_statement(error)).ok()
    }

    fn semicolon(&mut self) -> Parsed<()> {
        let input = &mut self.input;
        if input.eat(Symbol::Semicolon) {
            Ok(())
        } else if input.at_end() || begins_statement(input) {
            let end = input.previous().span.after();
            self.report(missing_semicolon(end).fix(end, ";"));
            Ok(())
        } else if input.at(Symbol::Close) {
            Err(Diagnostic::error(
                Problem::Parentheses,
                input.span(),
                "this `)` closes no parenthesis",
            ))
        } else {
            Err(input.expected("`;`"))
        }
    }

    pub(super) fn drop_statement(&mut self, error: Diagnostic) {
        self.skip(error, |input| input.at(Symbol::Semicolon));
        self.input.advance();
    }

    /// Reports `error` and skips to where `stop` holds. Text that the lexer refused is the likely
    /// cause of an error at or before it, so then nothing more is said.
    pub(super) fn skip(&mut self, error: Diagnostic, stop: impl Fn(&Reader) -> bool) {
        let mut is_explained = false;
        while !self.input.at_end() && !stop(&self.input) {
            let is_invalid = matches!(self.input.peek(0).kind, TokenKind::Invalid);
            is_explained |= is_invalid;
            self.nesting_in_doubt |= is_invalid || STRUCTURAL_WORDS.contains(&self.input.word(0));
            self.input.advance();
        }
        if !is_explained {
            self.report(error);
        }
    }

    pub(super) fn report(&mut self, error: Diagnostic) {
        let once_only = error.help.iter().any(|help| help == OUT_OF_SCOPE);
        let is_repeat = once_only && self.diagnostics.iter().any(|it| it.message == error.message);
        if !is_repeat && !self.has_given_up {
            self.diagnostics.push(error);
        }
    }

    /// Reports an error of nesting, unless an earlier error could be its cause.
    pub(super) fn report_nesting(&mut self, error: Diagnostic) {
        if !self.nesting_in_doubt {
            self.report(error);
        }
    }

    /// Reports an error and reads no further.
    pub(super) fn give_up(&mut self, error: Diagnostic) {
        self.report(error);
        self.has_given_up = true;
        while !self.input.at_end() {
            self.input.advance();
        }
    }
}
