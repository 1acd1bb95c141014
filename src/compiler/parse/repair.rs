//! PLUM's error repair: edits the tokens until they parse, and says what it did.
//!
//! The parser is the judge. Each statement is tried alone, and if it fails, so is each small edit
//! near its error, likeliest first. Then the whole text is tried, to mend its nesting. A text that
//! has no error is never changed.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::structure::Parser;
use crate::compiler::repair::BEYOND_REPAIR;
use crate::source::{Diagnostic, Problem, Sources, Span, characters, decode};
use crate::syntax::{Alphabet, ExprKind, Names, Reader, Symbol, Token, TokenKind, tokenize};

/// How many edits one statement may have.
const MOST_EDITS: usize = 3;
/// How many tokens from the error an edit may be.
const REACH: usize = 12;
/// Each repair of nesting costs a parse of the whole text.
const MOST_NESTING_REPAIRS: usize = 50;

/// The tokens that get left out.
const INSERTIONS: &[&str] = &[",", ")", "(", "=", "THEN", ";"];
/// The words that get misspelt, other than those that begin a statement.
const KEYWORDS: &str = "THEN WHILE UNTIL LIST EDIT DATA SKIP PAGE FILE FIXED FLOAT BINARY DECIMAL \
    CHAR CHARACTER VARYING INIT INITIAL STATIC POINTER BASED OPTIONS RETURNS RECURSIVE PROCEDURE";
/// What other languages write, and what PL/I does.
const HABITS: &[(&str, &str)] = &[("AND", "&"), ("OR", "|"), ("NOT", "^"), ("!=", "^=")];
/// The errors whose `Invalid` token an edit may mend.
const LEXICAL: &[Problem] = &[Problem::BadCharacter, Problem::UnclosedString, Problem::BadConstant];

/// Replaces some tokens of a statement by those of a text.
struct Edit(Range<usize>, String);

/// The first error of a statement, with the number of its token.
struct Fault {
    at: usize,
    suggestion: Option<Edit>,
}

struct Repairer<'a> {
    names: Names,
    sources: &'a Sources,
    end: Span,
    /// The names of the procedures, which alone are given a missing CALL.
    procedures: FxHashSet<String>,
}

pub fn repair(input: Reader, sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Reader {
    let (tokens, end, names) = input.into_parts();
    let word = |token: &Token| token.name().map_or("", |name| names.keyword(name));
    let statements = tokens.split(|it| it.is(Symbol::Semicolon));
    let is_heading =
        |it: &&[Token]| it.iter().take(3).any(|it| matches!(word(it), "PROC" | "PROCEDURE"));
    let procedures = statements.filter(is_heading).map(|it| word(&it[0]).to_owned()).collect();
    let mut repairer = Repairer { names, sources, end, procedures };
    let mut tokens = repairer.statements(&tokens, diagnostics);
    repairer.nesting(&mut tokens, diagnostics);
    Reader::new(tokens, end, repairer.names)
}

impl Repairer<'_> {
    fn statements(&mut self, tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
        let mut mended = Vec::with_capacity(tokens.len());
        let mut statements = tokens.split_inclusive(|it| it.is(Symbol::Semicolon)).peekable();
        while let Some(statement) = statements.next() {
            let invalid = statement.iter().filter(|it| is_invalid(it));
            let lexical = invalid.map(|token| {
                let is_own =
                    |it: &Diagnostic| it.span == token.span && LEXICAL.contains(&it.problem);
                diagnostics.iter().position(is_own)
            });
            let lexical: Option<Vec<usize>> = lexical.collect();
            let error = self.errors(statement.to_vec(), |it| it.fragment()).into_iter().next();
            let Some(lexical) = lexical.filter(|it| !it.is_empty() || error.is_some()) else {
                mended.extend_from_slice(statement);
                continue;
            };
            let joined = statements.peek().and_then(|next| self.join(statement, next));
            statements.next_if(|_| joined.is_some());
            let (tokens, note) = match joined.or_else(|| self.mend(statement, MOST_EDITS)) {
                Some(tokens) => {
                    let note = format!("repaired to: {}", self.spell(&tokens));
                    (tokens, note)
                }
                None if let Some(tokens) = self.give_up(statement) => {
                    (tokens, BEYOND_REPAIR.into())
                }
                None => {
                    mended.extend_from_slice(statement);
                    continue;
                }
            };
            mended.extend(tokens);
            diagnostics.extend(error.filter(|_| lexical.is_empty()).map(|it| it.repaired(&note)));
            for at in lexical {
                diagnostics[at] = diagnostics[at].clone().repaired(&note);
            }
        }
        mended
    }

    fn errors(&mut self, tokens: Vec<Token>, rule: fn(&mut Parser<'_>)) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        let end = tokens.last().map_or(self.end, |last| last.span.after());
        let input = Reader::new(tokens, end, std::mem::take(&mut self.names));
        let mut parser = Parser::new(input, self.sources, &mut errors);
        rule(&mut parser);
        self.names = parser.input.names;
        errors.retain(Diagnostic::is_error);
        errors
    }

    /// The tokens are tried with their numbers for spans, so that an error tells its token.
    fn fault(&mut self, statement: &[Token]) -> Option<Fault> {
        if let Some(at) = statement.iter().position(is_invalid) {
            return Some(Fault { at, suggestion: None });
        }
        let number = |(at, token): (usize, &Token)| Token {
            span: Span::new(self.end.file, at..at + 1),
            ..token.clone()
        };
        let numbered = statement.iter().enumerate().map(number).collect();
        let error = self.errors(numbered, |it| it.fragment()).into_iter().next()?;
        let suggestion = error.fix.map(|fix| Edit(fix.span.range(), fix.text));
        Some(Fault { at: error.span.start as usize, suggestion })
    }

    /// Two faulty statements may be one with a stray semicolon.
    fn join(&mut self, first: &[Token], second: &[Token]) -> Option<Vec<Token>> {
        self.fault(second)?;
        let joined = [&first[..first.len() - 1], second].concat();
        self.fault(&joined).is_none().then_some(joined)
    }

    /// One edit at the error; or one there that gets further, and then more; or else one nearby.
    fn mend(&mut self, statement: &[Token], edits: usize) -> Option<Vec<Token>> {
        let Some(Fault { at, suggestion }) = self.fault(statement) else {
            return Some(statement.to_vec());
        };
        let left = edits.checked_sub(1)?;
        let is_sound = |Edit(_, text): &Edit| {
            !text.starts_with("CALL") || self.procedures.contains(self.word(statement, at))
        };
        let mut likely = Vec::from_iter(suggestion.filter(is_sound));
        likely.extend(self.respellings(statement, at));
        // These are worth going on from even if the next error comes at once.
        let trusted = likely.len() + usize::from(statement.get(at).is_some_and(is_invalid));
        likely.extend(self.guesses(statement, at, at));

        let mut promising = Vec::new();
        for (number, edit) in likely.iter().enumerate() {
            let Some(edited) = self.apply(statement, edit) else { continue };
            let Some(next) = self.fault(&edited) else { return Some(edited) };
            let resumes = edited.len() - (statement.len() - edit.0.end);
            if number < trusted || next.at > resumes {
                promising.push(edited);
            }
        }
        promising.iter().find_map(|edited| self.mend(edited, left)).or_else(|| {
            let places = (1..REACH).flat_map(|far| [at.checked_sub(far), Some(at + far)]).flatten();
            let nearby: Vec<_> =
                places.flat_map(|place| self.guesses(statement, place, at)).collect();
            nearby
                .iter()
                .find_map(|edit| self.apply(statement, edit).filter(|it| self.fault(it).is_none()))
        })
    }

    /// The insertions and deletions of one token at `at`, for an error at `error`.
    fn guesses(&self, statement: &[Token], at: usize, error: usize) -> Vec<Edit> {
        let Some(token) = statement.get(at) else { return Vec::new() };
        let is_plausible = |text: &&&str| match **text {
            "=" => error == 0,
            "THEN" => (0..statement.len()).all(|it| self.word(statement, it) != "THEN"),
            _ => true,
        };
        let insertions =
            INSERTIONS.iter().filter(is_plausible).map(|&text| Edit(at..at, text.to_owned()));
        let deletion = [Edit(at..at + 1, String::new())];
        // A stray symbol is likelier than a missing one, but a word is seldom stray.
        match token.kind {
            TokenKind::Symbol(Symbol::Semicolon) => insertions.collect(),
            TokenKind::Symbol(_) | TokenKind::Invalid => {
                deletion.into_iter().chain(insertions).collect()
            }
            _ if at == error => insertions.chain(deletion).collect(),
            _ => insertions.collect(),
        }
    }

    fn word(&self, statement: &[Token], at: usize) -> &str {
        statement.get(at).and_then(Token::name).map_or("", |name| self.names.keyword(name))
    }

    /// What the token at the error may have been meant to be.
    fn respellings(&self, statement: &[Token], at: usize) -> Vec<Edit> {
        let Some(token) = statement.get(at) else { return Vec::new() };
        if at > 0 && statement[at - 1].is(Symbol::Colon) && token.is(Symbol::EQUALS) {
            return vec![Edit(at - 1..at, String::new())];
        }
        let written = self.sources.text(token.span);
        let texts: Vec<String> = match written.chars().next() {
            Some(quote @ ('\'' | '"')) if is_invalid(token) => {
                let ends = written.rmatch_indices([')', ',']).map(|(end, _)| end).take(REACH);
                let closed = |end| format!("{}{quote}{}", &written[..end], &written[end..]);
                [written.len()].into_iter().chain(ends).map(closed).collect()
            }
            Some('‘' | '“') => vec![written.replace(['‘', '’'], "'").replace(['“', '”'], "\"")],
            _ => {
                let word = written.to_ascii_uppercase();
                let is_near = |it: &&str| word.len() > 2 && strsim::osa_distance(it, &word) == 1;
                let habits = HABITS.iter().filter(|habit| habit.0 == word).map(|habit| habit.1);
                habits.chain(KEYWORDS.split(' ').filter(is_near)).map(str::to_owned).collect()
            }
        };
        texts.into_iter().map(|text| Edit(at..at + 1, text)).collect()
    }

    fn apply(&mut self, statement: &[Token], Edit(range, text): &Edit) -> Option<Vec<Token>> {
        let (before, after) = (statement.get(..range.start)?, statement.get(range.end..)?);
        let place = match (statement[range.clone()].first(), before.last()) {
            (Some(replaced), _) => replaced.span,
            (None, Some(previous)) => previous.span.after(),
            (None, None) => after.first()?.span.before(),
        };
        let edited = [before, &self.lex(text, place), after].concat();
        // Deleting all of a statement's words is no repair.
        let has_word = |tokens: &[Token]| tokens.iter().any(|it| it.name().is_some());
        (has_word(&edited) || !has_word(statement)).then_some(edited)
    }

    fn lex(&mut self, text: &str, span: Span) -> Vec<Token> {
        let mut scratch = Sources::default();
        let id = scratch.add(String::new(), text.into(), None);
        let (characters, alphabet) = (characters(&scratch[id], 1, None), Alphabet::default());
        let tokens =
            tokenize(id, text.as_bytes(), &characters, &alphabet, &mut self.names, &mut Vec::new());
        tokens.into_iter().map(|token| Token { span, starts_line: false, ..token }).collect()
    }

    /// Puts SIGNAL ERROR in place of the statement. Its labels and the sound clauses before it
    /// stay, and so does what a later ELSE or END needs.
    fn give_up(&mut self, statement: &[Token]) -> Option<Vec<Token>> {
        let fault = self.fault(statement)?.at.min(statement.len() - 1);
        for start in (0..=fault).rev() {
            let follows_clause = start == 0
                || [Symbol::Colon, Symbol::Close].iter().any(|&it| statement[start - 1].is(it))
                || matches!(
                    self.word(statement, start - 1),
                    "THEN" | "ELSE" | "OTHERWISE" | "OTHER"
                );
            if !follows_clause {
                continue;
            }
            let has = |word| (start..statement.len()).any(|at| self.word(statement, at) == word);
            let opens = |word| {
                let follows_then =
                    |at: usize| at == start || self.word(statement, at - 1) == "THEN";
                (start..statement.len())
                    .any(|at| self.word(statement, at) == word && follows_then(at))
            };
            // For Multics, ERROR in capitals would be a condition of the program's own.
            let unit = match self.word(statement, start) {
                "WHEN" | "PROC" | "PROCEDURE" | "ENTRY" | "PACKAGE" => return None,
                "END" => "signal error; end;",
                _ if opens("SELECT") => "select; when ('1'b) signal error;",
                _ if opens("DO") || has("BEGIN") => "do; signal error;",
                _ => "signal error;",
            };
            let test = if self.word(statement, start) == "IF" { "if '1'b then " } else { "" };
            let place = statement[start].span.to(statement[statement.len() - 1].span);
            let edited = [&statement[..start], &self.lex(&format!("{test}{unit}"), place)].concat();
            if self.fault(&edited).is_none() {
                return Some(edited);
            }
        }
        None
    }

    fn nesting(&mut self, tokens: &mut Vec<Token>, diagnostics: &mut Vec<Diagnostic>) {
        for _ in 0..MOST_NESTING_REPAIRS {
            let error = self.errors(tokens.clone(), |it| it.external_blocks()).into_iter().next();
            let Some((fix, error)) = error.and_then(|it| Some((it.fix.clone()?, it))) else {
                return;
            };
            let Span { file, start, end } = fix.span;
            let is_past = |it: &Token| it.span.file == file && it.span.end > start;
            let first = tokens.iter().position(is_past).unwrap_or(tokens.len());
            let inside = |it: &&Token| it.span.file == file && it.span.start < end && start < end;
            let range = first..first + tokens[first..].iter().take_while(inside).count();
            let line = self.sources.position(fix.span).line;
            let note = match fix.text.trim() {
                "" => format!(
                    "repaired by deleting `{}` from line {line}",
                    self.spell(&tokens[range.clone()])
                ),
                text if first == tokens.len() => {
                    format!("repaired by inserting `{text}` at the end")
                }
                text => format!("repaired by inserting `{text}` on line {line}"),
            };
            tokens.splice(range, self.lex(&fix.text, fix.span.before()));
            diagnostics.push(error.repaired(note));
        }
    }

    /// A statement on one line, with the tokens that are the user's as they were written.
    fn spell(&self, statement: &[Token]) -> String {
        let mut text = String::new();
        for (at, token) in statement.iter().enumerate() {
            let written = self.sources.text(token.span);
            let own = match (&token.kind, token.constant()) {
                (TokenKind::Word(name), _) => self.names[*name].to_owned(),
                (TokenKind::Symbol(symbol), _) => symbol.spelling().to_owned(),
                (_, Some(ExprKind::Number(digits))) => digits.clone(),
                (_, Some(ExprKind::Characters(bytes))) => {
                    format!("'{}'", decode(bytes).replace('\'', "''"))
                }
                _ => written.clone(),
            };
            if let Some(previous) = statement[..at].last() {
                let is_original =
                    !token.span.range().is_empty() && !previous.span.range().is_empty();
                let is_tight = (is_original && previous.span.end == token.span.start)
                    || previous.is(Symbol::Open)
                    || matches!(own.as_str(), ")" | "," | ";" | ":");
                text.extend((!is_tight).then_some(' '));
            }
            text += if written.eq_ignore_ascii_case(&own) { &written } else { &own };
        }
        text
    }
}

fn is_invalid(token: &Token) -> bool {
    matches!(token.kind, TokenKind::Invalid)
}
