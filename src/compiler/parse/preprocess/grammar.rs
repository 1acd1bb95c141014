//! The grammar of % statements, which are written without the `%` inside a procedure.

use std::cell::Cell;

use super::expression::word;
use super::groups::Group;
use super::program::{Declaration, Passage, Procedure, Program, Step, Word};
use super::value::Type;
use super::{MacroOptions, Outcome, lexeme};
use crate::compiler::parse::recognize::is_assignment;
use crate::compiler::parse::recovery::missing_semicolon;
use crate::compiler::parse::text::LexedFile;
use crate::limits::MACRO_STATEMENT_DEPTH;
use crate::source::{Character, Diagnostic, FileId, Problem, SourceFile, Span};
use crate::syntax::{Reader, Symbol};

/// After an operand, only these make a `%` begin a statement, so `a % b` is left for the parse.
const VERBS_AMID_TEXT: &[&str] =
    &["INCLUDE", "XINCLUDE", "END", "DO", "IF", "ELSE", "SELECT", "ACTIVATE", "DEACTIVATE"];

pub struct Grammar<'a> {
    pub input: Reader,
    pub program: Program,
    pub procedures: Vec<Procedure>,
    /// The procedure being read, if any.
    pub enclosing: Option<Enclosing>,
    pub groups: Vec<Group>,
    pub file: &'a SourceFile,
    id: FileId,
    characters: Vec<Character>,
    lexical_errors: Vec<Diagnostic>,
    options: MacroOptions,
    depth: usize,
}

pub struct Enclosing {
    pub returns: Option<Type>,
    pub declarations: Vec<Declaration>,
}

/// The steps of a file, and its procedures.
pub fn translate(
    lexed: LexedFile,
    file: &SourceFile,
    options: MacroOptions,
) -> Outcome<(Program, Vec<Procedure>)> {
    let LexedFile { id, characters, tokens, names, errors } = lexed;
    let end = tokens.last().map_or(Span::new(id, 0..0), |token| token.span.after());
    let mut grammar = Grammar {
        input: Reader::new(tokens, end, names),
        program: Program::default(),
        procedures: Vec::new(),
        enclosing: None,
        groups: Vec::new(),
        id,
        file,
        characters,
        lexical_errors: errors,
        options,
        depth: 0,
    };
    grammar.text(0);
    match grammar.until_end() {
        Ok(None) => Ok((grammar.program, grammar.procedures)),
        Ok(Some(end)) => Err(syntax_error(end, "this %END has nothing to close")),
        Err(error) => {
            let cause =
                grammar.lexical_errors.into_iter().find(|it| it.span.start == error.span.start);
            Err(cause.unwrap_or(error))
        }
    }
}

pub fn syntax_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Problem::PreprocessorSyntax, span, message)
}

impl Grammar<'_> {
    pub fn emit(&mut self, step: Step, span: Span) {
        self.program.steps.push((step, span));
    }

    /// Reads statements, and the text between them, up to and including the keyword END.
    pub fn until_end(&mut self) -> Outcome<Option<Span>> {
        while !self.input.at_end() {
            let start = self.input.span();
            let has_percent = self.input.eat(Symbol::Percent);
            let labels = self.labels()?;
            if self.input.word(0) == "END" && !is_assignment(&self.input) {
                self.define_labels(&labels)?;
                return Ok(Some(start.to(self.input.advance())));
            }
            if has_percent && self.enclosing.is_some() {
                let error = syntax_error(start, "a statement in a %PROCEDURE has no `%`");
                return Err(error.help("if the procedure has ended, it needs `%END;`"));
            }
            self.statement(labels, start)?;
            self.text_after_statement();
        }
        Ok(None)
    }

    pub fn text_after_statement(&mut self) {
        if self.enclosing.is_none() {
            self.text(self.input.previous().span.end);
        }
    }

    /// Takes the program text from the byte `from` to the next % statement.
    fn text(&mut self, from: u32) {
        let mut follows_operand = false;
        while !self.input.at_end() && !self.at_percent_statement(follows_operand) {
            follows_operand = self.input.peek(0).ends_operand();
            self.input.advance();
        }
        let to = if self.input.at_end() { u32::MAX } else { self.input.span().start };
        let mut passage = self.passage(from, to);
        if !self.options.keeps_case {
            lexeme::put_names_in_upper_case(&mut passage.bytes);
        }
        if !passage.bytes.is_empty() {
            let span = self.input.previous().span;
            self.emit(Step::Text(passage), span);
        }
    }

    fn at_percent_statement(&self, follows_operand: bool) -> bool {
        let input = &self.input;
        input.at(Symbol::Percent)
            && (!follows_operand
                || input.peek(0).starts_line
                || input.peek(1).is(Symbol::Semicolon)
                || VERBS_AMID_TEXT.contains(&input.word(1)))
    }

    pub fn passage(&self, from: u32, to: u32) -> Passage {
        let character =
            |at: u32| self.characters.partition_point(|it| it.bytes().start < at as usize);
        let (mut bytes, mut offsets) = (Vec::new(), Vec::new());
        for character in &self.characters[character(from)..character(to)] {
            let range = character.bytes();
            let own = if range.is_empty() { b"\n" } else { &self.file.text[range.clone()] };
            bytes.extend(own);
            offsets.extend((range.start as u32..).take(own.len()));
        }
        let error = |at: u32| self.lexical_errors.partition_point(|it| it.span.start < at);
        let errors = Cell::new(self.lexical_errors[error(from)..error(to)].to_vec());
        Passage { file: self.id, bytes, offsets, errors }
    }

    /// `{name :}`
    pub fn labels(&mut self) -> Outcome<Vec<Word>> {
        let mut labels = Vec::new();
        while self.input.peek(0).name().is_some() && self.input.peek(1).is(Symbol::Colon) {
            labels.push(word(&mut self.input)?);
            self.input.advance();
        }
        Ok(labels)
    }

    fn define_labels(&mut self, labels: &[Word]) -> Outcome<()> {
        for Word { text, span } in labels {
            if self.program.labels.insert(text.clone(), self.program.steps.len()).is_some() {
                return Err(Diagnostic::error(
                    Problem::PreprocessorName,
                    *span,
                    format!("the label `{text}` is used twice"),
                ));
            }
        }
        Ok(())
    }

    /// Reads a statement whose `%` and labels have been read.
    pub fn statement(&mut self, labels: Vec<Word>, start: Span) -> Outcome<()> {
        if self.depth == MACRO_STATEMENT_DEPTH {
            let message = format!("% statements are nested more than {MACRO_STATEMENT_DEPTH} deep");
            return Err(Diagnostic::error(Problem::PreprocessorLimit, start, message));
        }
        // `IF (a) = b THEN` begins as an assignment does.
        let is_if = self.input.word(0) == "IF" && self.input.peek(1).is(Symbol::Open);
        let verb = if is_assignment(&self.input) && !is_if { "=" } else { self.input.word(0) };
        let verb = verb.to_owned();
        if matches!(verb.as_str(), "PROC" | "PROCEDURE") {
            return self.procedure(labels, start);
        }
        self.define_labels(&labels)?;
        self.depth += 1;
        match verb.as_str() {
            "IF" => self.if_statement(start)?,
            "DO" => self.do_group(labels, start)?,
            "SELECT" => self.select(start)?,
            _ => {
                let steps = self.simple_statement(&verb)?;
                let span = self.input.span_from(start);
                self.semicolon()?;
                self.program.steps.extend(steps.into_iter().map(|step| (step, span)));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    pub fn semicolon(&mut self) -> Outcome<()> {
        if self.input.peek(0).starts_line && !self.input.at(Symbol::Semicolon) {
            return Err(missing_semicolon(self.input.previous().span.after()));
        }
        self.input.expect(Symbol::Semicolon)
    }
}
