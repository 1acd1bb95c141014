//! The grammar of % statements, which are written without the `%` inside a procedure.

use std::cell::Cell;

use super::expression::{constant, expression, reference, word};
use super::groups::Group;
use super::program::{Declaration, Expression, Passage, Procedure, Program, Scan, Step, Word};
use super::value::{Type, Value};
use super::{MacroOptions, Outcome, lexeme};
use crate::compiler::parse::recognize::{assignment_operator, is_assignment};
use crate::compiler::parse::text::LexedFile;
use crate::limits::MACRO_STATEMENT_DEPTH;
use crate::source::{Character, Diagnostic, FileId, Problem, SourceFile, Span};
use crate::syntax::{ExprKind, Reader, Symbol, TokenKind};

/// These only shape a listing.
const LISTING_CONTROLS: &[&str] =
    &["PAGE", "SKIP", "PRINT", "NOPRINT", "PUSH", "POP", "PROCESS", "OPTION", "LINE"];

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
    id: FileId,
    file: &'a SourceFile,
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
        Ok(Some(end)) => Err(Diagnostic::error(
            Problem::PreprocessorSyntax,
            end,
            "this %END has nothing to close",
        )),
        Err(error) => {
            let cause =
                grammar.lexical_errors.into_iter().find(|it| it.span.start == error.span.start);
            Err(cause.unwrap_or(error))
        }
    }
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
                let error = Diagnostic::error(
                    Problem::PreprocessorSyntax,
                    start,
                    "a statement in a %PROCEDURE has no `%`",
                );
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

    fn passage(&self, from: u32, to: u32) -> Passage {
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
            let end = self.input.previous().span.after();
            return Err(Diagnostic::error(
                Problem::MissingSemicolon,
                end,
                "missing `;` at the end of this statement",
            ));
        }
        self.input.expect(Symbol::Semicolon)
    }

    fn simple_statement(&mut self, verb: &str) -> Outcome<Vec<Step>> {
        match verb {
            "=" => return self.assignment(),
            "" if self.input.at(Symbol::Semicolon) => return Ok(Vec::new()),
            "" => return Err(self.input.expected("a preprocessor statement")),
            _ => {}
        }
        let keyword = self.input.advance();
        let refuse = |why: &str| {
            Err(Diagnostic::error(Problem::PreprocessorSyntax, keyword, format!("{verb} {why}")))
        };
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
        let operator = match self.input.peek(0).kind {
            TokenKind::Symbol(symbol) => assignment_operator(symbol),
            _ => None,
        };
        let operator = operator.ok_or_else(|| self.input.expected("`=`"))?;
        self.input.advance();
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
            (Some(_), false) => Err(Diagnostic::error(
                Problem::PreprocessorSyntax,
                keyword,
                "this procedure has no RETURNS",
            )
            .help("add RETURNS(CHARACTER) or RETURNS(FIXED) to its %PROCEDURE statement")),
            (None, true) => Err(Diagnostic::error(
                Problem::PreprocessorSyntax,
                keyword,
                "this RETURN needs a value",
            )),
            _ => Ok(Step::Return(value)),
        }
    }

    /// `ANSWER [(text)] {PAGE | SKIP [(n)] | COLUMN (n) | MARGINS [(m, n)] | scan}`
    fn answer(&mut self, keyword: Span) -> Outcome<Step> {
        if self.is_in_function() {
            return Err(Diagnostic::error(
                Problem::PreprocessorSyntax,
                keyword,
                "a procedure with RETURNS cannot use ANSWER",
            ));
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
