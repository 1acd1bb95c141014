//! The text of a compilation as one run of tokens, with its % statements carried out.

use std::path::Path;

use super::process::{self, Layout};
use crate::source::{
    Diagnostic, FileId, IncludeError, IncludedFile, Includes, Margins, Sources, Span, characters,
    decode,
};
use crate::syntax::{ExprKind, Names, Reader, Symbol, Token, TokenKind, tokenize};

const DEEPEST_INCLUDE: usize = 64;
const MOST_FILES: usize = 10_000;
const MOST_BYTES: usize = 32 << 20;

/// These only shape a listing.
const LISTING_CONTROLS: &[&str] = &["PAGE", "SKIP", "PRINT", "NOPRINT", "PUSH", "POP", "PROCESS"];

/// Gives `None` when errors have left text that a parse would only misunderstand.
pub fn read(
    main: FileId,
    margins: Option<Margins>,
    includes: &mut dyn Includes,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Reader> {
    let mut layout = Layout::default();
    let first_line = process::read(main, &sources[main], &mut layout, diagnostics);
    layout.margins = margins.or(layout.margins);
    let mut text = Text {
        layout,
        includes,
        sources,
        diagnostics,
        names: Names::default(),
        tokens: Vec::new(),
        files: 0,
        bytes: 0,
        is_sound: true,
    };
    text.file(main, first_line);
    let end = text.tokens.last().map_or(Span::new(main, 0..0), |token| token.span.after());
    text.is_sound.then(|| Reader::new(text.tokens, end, text.names))
}

struct Text<'a> {
    layout: Layout,
    includes: &'a mut dyn Includes,
    sources: &'a mut Sources,
    diagnostics: &'a mut Vec<Diagnostic>,
    names: Names,
    tokens: Vec<Token>,
    files: usize,
    bytes: usize,
    is_sound: bool,
}

impl Text<'_> {
    fn file(&mut self, id: FileId, first_line: u32) {
        let file = &self.sources[id];
        self.files += 1;
        self.bytes += file.text.len();
        let start = file.included_at.unwrap_or(Span::new(id, 0..0));
        if self.is_too_large() {
            let limit = format!("{MOST_FILES} files and {} megabytes", MOST_BYTES >> 20);
            return self
                .abandon(Diagnostic::error(start, format!("a compilation reads at most {limit}")));
        }
        if file.text.contains(&0) {
            let error = Diagnostic::error(
                start,
                format!("{} is not PL/I text: it holds NUL bytes", file.path),
            );
            return self.abandon(error.help("if it is UTF-16, save it as UTF-8"));
        }
        let characters = characters(file, first_line, self.layout.margins);
        let alphabet = &self.layout.alphabet;
        let tokens =
            tokenize(id, &file.text, &characters, alphabet, &mut self.names, self.diagnostics);

        let mut rest = tokens.as_slice();
        while let [token, after @ ..] = rest {
            if self.begins_directive(rest) {
                rest = self.directive(rest);
            } else {
                self.tokens.push(token.clone());
                rest = after;
            }
        }
    }

    /// A `%` inside a statement begins a directive only before a word that could be one, so that
    /// `a % b` is left for the parse to report.
    fn begins_directive(&self, tokens: &[Token]) -> bool {
        let word = self.word(tokens, 1);
        let in_statement =
            self.tokens.last().is_some_and(Token::ends_operand) && !tokens[0].starts_line;
        if tokens[0].is(Symbol::Percent) {
            return !in_statement || matches!(word, "INCLUDE" | "END" | "DO" | "IF" | "ELSE");
        }
        let between_statements = self.tokens.last().is_none_or(|last| last.is(Symbol::Semicolon));
        tokens[0].is(Symbol::ASTERISK) && word == "PROCESS" && between_statements
    }

    /// Carries out the directive that `tokens` begin with, and gives the tokens after it.
    fn directive<'t>(&mut self, tokens: &'t [Token]) -> &'t [Token] {
        let (statement, rest) = split_statement(tokens);
        let span = tokens[0].span.to(statement[statement.len().min(2) - 1].span);
        let word = self.word(statement, 1);
        if word == "INCLUDE" {
            for name in statement[2..].split(|token| token.is(Symbol::Comma)) {
                self.include(name, span);
            }
        } else if statement.len() > 1 && !LISTING_CONTROLS.contains(&word) {
            let is_procedure = self.word(statement, 3).starts_with("PROC");
            let what = match statement.get(2) {
                _ if is_procedure => "%PROCEDURE".to_owned(),
                Some(token) if token.is(Symbol::EQUALS) => "% assignment".to_owned(),
                _ => format!("%{word}"),
            };
            self.abandon(Diagnostic::unsupported(span, format!("the preprocessor's {what}")));
            if is_procedure {
                let is_end =
                    |&at: &usize| rest[at].is(Symbol::Percent) && self.word(rest, at + 1) == "END";
                return (0..rest.len())
                    .find(is_end)
                    .map_or(&[], |end| split_statement(&rest[end..]).1);
            }
        }
        rest
    }

    /// `member | library(member) | (member) | 'path'`
    fn include(&mut self, tokens: &[Token], directive: Span) {
        let member = match tokens {
            [member] => Some(member),
            [_, open, member, close] | [open, member, close] => {
                (open.is(Symbol::Open) && close.is(Symbol::Close)).then_some(member)
            }
            _ => None,
        };
        let (name, span) = match member.map(|token| (&token.kind, token.span)) {
            Some((TokenKind::Word(_), span)) => (self.sources.text(span), span),
            Some((TokenKind::Constant(ExprKind::Characters(path)), span)) => (decode(path), span),
            _ => {
                let error =
                    Diagnostic::error(directive, "%INCLUDE needs a name and then a semicolon");
                return self
                    .abandon(error.help("write `%INCLUDE name;` or `%INCLUDE 'file.inc';`"));
            }
        };
        if self.is_too_large() {
            return;
        }
        match self.find(&name, span) {
            Ok(IncludedFile { path, text }) => {
                let id = self.sources.add(path, text, Some(span));
                self.file(id, 1);
            }
            Err(error) => {
                self.diagnostics.push(error);
                self.tokens.push(Token { kind: TokenKind::Invalid, span, starts_line: false });
            }
        }
    }

    fn find(&mut self, name: &str, span: Span) -> Result<IncludedFile, Diagnostic> {
        let error = |message: String| Diagnostic::error(span, message);
        let found = match self.includes.find(name, &self.sources[span.file].path) {
            Ok(found) => found,
            Err(IncludeError::NotFound(tried)) => {
                let error = error(format!("cannot find the include file `{name}`"));
                return Err(error.help(tried).help("-I DIR adds a directory to the search"));
            }
            Err(IncludeError::Unreadable { path, reason }) => {
                return Err(error(format!("cannot read {path}: {reason}")));
            }
        };
        // One file has many paths, so a file is known by its name and its text.
        let is_found = |outer: Span| {
            let outer = &self.sources[outer.file];
            outer.text == found.text
                && Path::new(&outer.path).file_name() == Path::new(&found.path).file_name()
        };
        if self.sources.include_chain(span).any(is_found) {
            return Err(error(format!("{} includes itself", found.path)));
        }
        if self.sources.include_chain(span).count() > DEEPEST_INCLUDE {
            return Err(error(format!("include files nest more than {DEEPEST_INCLUDE} deep")));
        }
        Ok(found)
    }

    fn is_too_large(&self) -> bool {
        self.files > MOST_FILES || self.bytes > MOST_BYTES
    }

    fn abandon(&mut self, error: Diagnostic) {
        self.diagnostics.push(error);
        self.is_sound = false;
    }

    fn word(&self, tokens: &[Token], at: usize) -> &str {
        tokens.get(at).and_then(Token::name).map_or("", |name| &self.names[name])
    }
}

/// The tokens before the first semicolon, and those after it.
fn split_statement(tokens: &[Token]) -> (&[Token], &[Token]) {
    match tokens.iter().position(|token| token.is(Symbol::Semicolon)) {
        Some(end) => (&tokens[..end], &tokens[end + 1..]),
        None => (tokens, &[]),
    }
}
