//! Characters to tokens.
//!
//! Faulty text is reported here and leaves an `Invalid` token, which silences the parse of the
//! statement that holds it.

use std::ops::Range;

use super::constant::Suffix;
use super::{ExprKind, Names, Symbol, Token, TokenKind};
use crate::limits::{LEXICAL_ERRORS, NAME_LENGTH, TOKENS};
use crate::source::{Character, Diagnostic, FileId, Problem, Span};

/// What word processors and other code pages leave in place of PL/I's characters, and the cure.
const LOOK_ALIKES: &[(&str, &str)] = &[
    ("–—−‐‑", "this is a typographer's dash: use -"),
    ("ª", "this is ¬ in the code pages of DOS: begin the file with `*PROCESS NOT('ª');`"),
    ("Â", "UTF-8 has been read as another encoding: leave out --encoding, or delete each Â"),
];

/// The characters that stand for the two operators which keyboards disagree on.
#[derive(Clone, Debug)]
pub struct Alphabet {
    pub or: Vec<char>,
    pub not: Vec<char>,
}

impl Default for Alphabet {
    fn default() -> Self {
        Self { or: vec!['!', '¦'], not: vec!['¬', '~'] }
    }
}

impl Alphabet {
    #[inline(never)]
    fn plain(&self, character: char) -> char {
        match character {
            _ if self.not.contains(&character) => '^',
            _ if self.or.contains(&character) => '|',
            _ => character,
        }
    }
}

/// The tokens of `characters`, which were decoded from `bytes`, the text of `file`. It stops
/// one past the limit of tokens or of errors, for which the caller must look.
pub fn tokenize(
    file: FileId,
    bytes: &[u8],
    characters: &[Character],
    alphabet: &Alphabet,
    names: &mut Names,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Token> {
    let ascii = std::array::from_fn(|code| alphabet.plain(char::from(code as u8)));
    let mut lexer =
        Lexer { file, bytes, characters, alphabet, ascii, names, spelling: String::new(), at: 0 };
    let mut tokens = Vec::with_capacity(TOKENS.min(characters.len() / 2));
    let mut starts_line = true;
    while lexer.at < characters.len()
        && tokens.len() <= TOKENS
        && diagnostics.len() <= LEXICAL_ERRORS
    {
        let start = lexer.at;
        if characters[start].value == ' ' {
            lexer.at += 1;
            continue;
        }
        let kind = lexer.token().unwrap_or_else(|diagnostic| {
            diagnostics.push(diagnostic);
            Some(TokenKind::Invalid)
        });
        match kind {
            Some(kind) => {
                tokens.push(Token { kind, span: lexer.span_from(start), starts_line });
                starts_line = false;
            }
            None => starts_line |= characters[start].value == '\n',
        }
    }
    tokens
}

type Lexed<T> = Result<T, Diagnostic>;

struct Lexer<'a> {
    file: FileId,
    bytes: &'a [u8],
    characters: &'a [Character],
    alphabet: &'a Alphabet,
    /// What the alphabet makes of each ASCII character.
    ascii: [char; 128],
    /// The word at hand.
    spelling: String,
    names: &'a mut Names,
    at: usize,
}

impl Lexer<'_> {
    /// Takes at least one character. Gives `None` for a blank or a comment.
    fn token(&mut self) -> Lexed<Option<TokenKind>> {
        let kind = match (self.peek(0), self.peek(1)) {
            (blank, _) if is_blank(blank) || (blank == '\0' && self.names.dialect.is_multics()) => {
                self.at += 1;
                return Ok(None);
            }
            ('/', '*') => return self.comment().map(|()| None),
            ('/', '/') if self.peek(2) != '*' => {
                self.at = self.line_end(self.at);
                return Ok(None);
            }
            ('0'..='9', _) | ('.', '0'..='9') => TokenKind::Constant(self.number()?.into()),
            ('\'' | '"', _) => TokenKind::Constant(self.string()?.into()),
            (letter, _) if is_word_part(letter) => self.word()?,
            _ => TokenKind::Symbol(self.symbol()?),
        };
        Ok(Some(kind))
    }

    fn comment(&mut self) -> Lexed<()> {
        let start = self.at;
        self.at += 2;
        let opening = self.span_from(start);
        while self.at < self.characters.len() {
            if (self.peek(0), self.peek(1)) == ('*', '/') {
                self.at += 2;
                return Ok(());
            }
            self.at += 1;
        }
        Err(Diagnostic::error(Problem::UnclosedComment, opening, "this comment is never closed")
            .help("end it with `*/`"))
    }

    fn word(&mut self) -> Lexed<TokenKind> {
        let start = self.at;
        self.spelling.clear();
        while let letter = self.peek(0)
            && is_word_part(letter)
        {
            self.spelling.push(letter);
            self.at += 1;
        }
        if self.spelling.len() > NAME_LENGTH {
            return Err(self.error(
                Problem::Limit,
                start,
                format!("a name has at most {NAME_LENGTH} characters"),
            ));
        }
        Ok(TokenKind::Word(self.names.intern_in_place(&mut self.spelling)))
    }

    /// `digits [. digits] [(E | F) [sign] digits] [B] [I]`, or `digits SUB`.
    fn number(&mut self) -> Lexed<ExprKind> {
        let start = self.at;
        let is_digit = |character: char| character.is_ascii_digit() || character == '_';
        let mut text = self.take_while(is_digit);
        if !is_word_part(self.peek(0)) && self.peek(0) != '.' && text.bytes().all(|it| it != b'_') {
            return Ok(ExprKind::Number(text));
        }
        if self.peek(0) == '.' {
            self.at += 1;
            text = text + "." + &self.take_while(is_digit);
        }
        text.retain(|character| character != '_');
        let is_binary = text.chars().all(|digit| "01.".contains(digit));

        let sign = usize::from("+-".contains(self.peek(1)));
        if "EeSsDdQqFf".contains(self.peek(0)) && self.peek(1 + sign).is_ascii_digit() {
            text.push(if "Ff".contains(self.peek(0)) { 'F' } else { 'E' });
            text.extend((sign == 1).then_some(self.peek(1)));
            self.at += 1 + sign;
            text += &self.take_while(|digit| digit.is_ascii_digit());
        }

        let before_suffix = self.at;
        let suffix = self.take_while(is_word_part).to_ascii_uppercase();
        match suffix.as_str() {
            "SUB" => {
                let dimension = text.parse().ok().filter(|&dimension| dimension > 0);
                let error =
                    || self.error(Problem::BadConstant, start, "an iSUB is 1SUB, 2SUB and so on");
                return dimension.map(ExprKind::ISub).ok_or_else(error);
            }
            "B" | "BI" if self.peek(0) != '(' && !is_binary => {
                return Err(self.error(
                    Problem::BadConstant,
                    start,
                    "a binary constant has only the digits 0 and 1",
                ));
            }
            "B" | "BI" | "I" if self.peek(0) != '(' => text += &suffix,
            // A word of its own, as in the format item `3F(5)`.
            _ => self.at = before_suffix,
        }
        Ok(ExprKind::Number(text))
    }

    /// A string may run over several lines; only for Multics are the line ends part of it.
    fn string(&mut self) -> Lexed<ExprKind> {
        let start = self.at;
        let quote = self.peek(0);
        let mut contents = Vec::new();
        let mut first_line_end = None;
        self.at += 1;
        while self.peek(0) != quote || self.peek(1) == quote {
            let Some(character) = self.characters.get(self.at) else {
                return Err(self.unclosed_string(start));
            };
            if character.value == '\n' && self.names.dialect.is_multics() {
                contents.push(b'\n');
            } else if character.value == '\n' {
                first_line_end.get_or_insert(self.at);
            }
            contents.extend(&self.bytes[character.bytes()]);
            self.at += if character.value == quote { 2 } else { 1 };
        }
        self.at += 1;

        let after_quote = self.at;
        let suffix = Suffix::from_spelling(&self.take_while(is_word_part));
        if suffix.is_none() {
            self.at = after_quote;
        }
        // What closed a string of several lines may really be the opening of a later one.
        if let Some(line_end) = first_line_end {
            let rest_of_line = &self.characters[after_quote..self.line_end(after_quote)];
            let quotes = rest_of_line.iter().filter(|it| it.value == quote).count();
            if suffix.is_none() || (quotes % 2 == 1 && self.ends_like_statement(start..line_end)) {
                return Err(self.unclosed_string(start));
            }
        }
        suffix
            .unwrap_or(Suffix::Characters)
            .apply(contents)
            .map_err(|why| self.error(Problem::BadConstant, start, why))
    }

    /// Resumes at the end of the string's first line, or at the last semicolon on it.
    fn unclosed_string(&mut self, start: usize) -> Diagnostic {
        let quote = self.characters[start].value;
        let line_end = self.line_end(start);
        self.at = (start..line_end).rfind(|&at| self.value(at) == ';').unwrap_or(line_end);
        if (start..self.at).any(|at| is_curly_quote(self.value(at))) {
            return self.curly_quotes(start);
        }
        self.error(Problem::UnclosedString, start, "this string is not closed")
            .help(format!("end it with {quote}, and write a {quote} inside it twice"))
    }

    /// Whether the characters end as a line of program does: with a semicolon or a comment.
    fn ends_like_statement(&self, line: Range<usize>) -> bool {
        let text: String = self.characters[line].iter().map(|it| it.value).collect();
        [";", "*/"].iter().any(|ending| text.trim_end().ends_with(ending))
    }

    fn symbol(&mut self) -> Lexed<Symbol> {
        let start = self.at;
        let next = [0, 1, 2].map(|at| self.peek(at));
        let matches = |spelling: &str| {
            char::from(spelling.as_bytes()[0]) == next[0]
                && spelling.bytes().zip(next).all(|(a, b)| char::from(a) == b)
        };
        if let Some(&(spelling, symbol)) = Symbol::SPELLINGS.iter().find(|row| matches(row.0)) {
            self.at += spelling.len();
            return Ok(symbol);
        }
        let stray = self.peek(0);
        self.at += 1;
        if is_curly_quote(stray) {
            self.take_while(|character| !is_curly_quote(character) && character != '\n');
            self.at += usize::from(is_curly_quote(self.peek(0)));
            return Err(self.curly_quotes(start));
        }
        self.take_while(|character| character == stray || !character.is_ascii());
        let shown = stray.escape_debug().to_string().replace("\\\\", "\\");
        let message = format!("`{shown}` may appear only in a string or a comment");
        let cure = LOOK_ALIKES.iter().filter(|row| row.0.contains(stray)).map(|row| row.1);
        Err(cure.fold(self.error(Problem::BadCharacter, start, message), Diagnostic::help))
    }

    fn curly_quotes(&self, start: usize) -> Diagnostic {
        self.error(Problem::BadCharacter, start, "curly quotes cannot enclose a string")
            .help("use ' or \"")
    }

    /// A character as written, or a line end if there are no more.
    fn value(&self, at: usize) -> char {
        self.characters.get(at).map_or('\n', |character| character.value)
    }

    /// A character ahead, with every spelling of or as `|` and of not as `^`; or else a line end.
    #[inline]
    fn peek(&self, ahead: usize) -> char {
        let written = self.value(self.at + ahead);
        self.ascii.get(written as usize).copied().unwrap_or_else(|| self.alphabet.plain(written))
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> String {
        let mut taken = String::new();
        while self.at < self.characters.len() && wanted(self.peek(0)) {
            taken.push(self.peek(0));
            self.at += 1;
        }
        taken
    }

    fn line_end(&self, from: usize) -> usize {
        (from..self.characters.len()).find(|&at| self.value(at) == '\n').unwrap_or(from)
    }

    fn span_from(&self, start: usize) -> Span {
        let (first, last) = (self.characters[start], self.characters[self.at - 1]);
        Span::new(self.file, first.bytes().start..last.bytes().end)
    }

    fn error(&self, problem: Problem, start: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(problem, self.span_from(start), message)
    }
}

fn is_curly_quote(character: char) -> bool {
    "‘’‚“”„´".contains(character)
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{1A}' | '\u{200B}' | '\u{FEFF}')
}

fn is_word_part(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '$' | '#' | '@')
}
