//! Card images: the margins of a file that states none, and the JCL that may surround a program.
//!
//! Invariant: a margin is set only on evidence that free-form PL/I does not give.

use std::ops::Range;

use crate::source::{
    CARD, Diagnostic, FileId, Margins, Problem, SourceFile, Span, characters, decode,
};
use crate::syntax::{Alphabet, Names, Symbol, Token, tokenize};

/// The columns after this one hold a card's sequence number.
const LAST_COLUMN: usize = 72;
pub const CARRIAGE_CONTROLS: &[u8] = b"01-+";

/// A line that is not blank, without the blanks at its end.
struct Card<'a> {
    start: usize,
    text: &'a [u8],
}

impl<'a> Card<'a> {
    fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The text up to the last column, and what follows.
    fn halves(&self) -> (&'a [u8], &'a [u8]) {
        let column = match str::from_utf8(self.text) {
            Ok(text) => text.char_indices().nth(LAST_COLUMN).map(|(at, _)| at),
            Err(_) => Some(LAST_COLUMN),
        };
        column.and_then(|at| self.text.split_at_checked(at)).unwrap_or((self.text, &[]))
    }

    /// Whether it has a deck's name, a number or both in the last columns, and no more.
    fn is_labelled(&self) -> bool {
        let field = self.halves().1;
        (1..=CARD - LAST_COLUMN).contains(&field.len())
            && field.iter().all(|it| it.is_ascii_alphanumeric() || b" $#@-.".contains(it))
    }

    fn is_numbered(&self) -> bool {
        self.text.len() >= CARD
            && self.halves().1.len() == CARD - LAST_COLUMN
            && self.is_labelled()
            && self.text.iter().rev().take(2).all(u8::is_ascii_digit)
    }

    /// No statement begins with a number.
    fn has_label_after_statement(&self) -> bool {
        self.is_labelled() && self.halves().0.trim_ascii_end().ends_with(b";")
    }

    /// Six digits or more, at either end.
    fn stray_number(&self) -> Option<Range<usize>> {
        let Range { start, end } = self.range();
        let leading = self.text.iter().take_while(|it| it.is_ascii_digit()).count();
        let trailing = self.text.iter().rev().take_while(|it| it.is_ascii_digit()).count();
        [start..start + leading, end - trailing..end].into_iter().find(|it| it.len() >= 6)
    }

    fn has_control(&self) -> bool {
        CARRIAGE_CONTROLS.contains(&self.text[0])
    }

    fn uses_first_column(&self) -> bool {
        !self.has_control() && !self.text[0].is_ascii_whitespace()
    }
}

struct Deck<'a> {
    id: FileId,
    file: &'a SourceFile,
    first_line: u32,
    cards: Vec<Card<'a>>,
}

/// The margins of the lines from `first_line` on, if they are card images.
pub fn margins(
    id: FileId,
    file: &SourceFile,
    first_line: u32,
) -> Result<Option<Margins>, Diagnostic> {
    let lines = (first_line..=file.line_count()).map(|line| file.line_range(line));
    let cards = lines.map(|it| Card { start: it.start, text: file.text[it].trim_ascii_end() });
    let deck =
        Deck { id, file, first_line, cards: cards.filter(|it| !it.text.is_empty()).collect() };
    let is_numbered = deck.is_numbered()?;
    if !is_numbered {
        deck.refuse_stray_numbers()?;
    }
    let right = if is_numbered { LAST_COLUMN } else { usize::MAX };
    let left = if deck.spares_first_column(right)? { 2 } else { 1 };
    Ok((is_numbered || left > 1).then_some(Margins { left, right }))
}

impl Deck<'_> {
    fn is_numbered(&self) -> Result<bool, Diagnostic> {
        let cards = || self.cards.iter();
        let long = || cards().filter(|it| it.text.len() > LAST_COLUMN && !it.halves().1.is_empty());
        let is_mostly_numbered =
            2 * cards().filter(|it| it.is_numbered()).count() > self.cards.len();
        let Some(witness) = long().find(|it| it.has_label_after_statement()) else {
            return Ok(is_mostly_numbered && cards().all(Card::is_numbered));
        };
        match long().find(|it| !it.is_numbered()) {
            None => Ok(true),
            Some(_) if self.cards.len() > 1 && cards().all(Card::is_labelled) => Ok(true),
            Some(_)
                if is_mostly_numbered
                    && long().all(|it| it.is_numbered() || it.has_label_after_statement()) =>
            {
                Ok(true)
            }
            Some(odd) if is_mostly_numbered => {
                let field = |it: &Card| it.range().end - it.halves().1.len()..it.range().end;
                let message = "this text lies where other lines have a sequence number";
                let number = "a sequence number, in columns 73 to 80";
                let cure = "end the line by column 72, or give `--margins 1,72` or `2,72` \
                    to ignore the rest";
                let error = self.doubt(field(odd), message);
                Err(error.label(Span::new(self.id, field(witness)), number).help(cure))
            }
            Some(_) => Ok(false),
        }
    }

    /// Numbers that tabs or an editor have moved, or that stand before the text.
    fn refuse_stray_numbers(&self) -> Result<(), Diagnostic> {
        let numbers = || self.cards.iter().filter_map(Card::stray_number);
        let is_on_every_line = self.cards.len() > 1 && numbers().count() == self.cards.len();
        let Some(first) = numbers().next().filter(|_| is_on_every_line) else { return Ok(()) };
        Err(self
            .doubt(first, "every line has a sequence number, but not in columns 73 to 80")
            .help("expand any tabs, or say which columns hold the program with `--margins M,N`"))
    }

    fn spares_first_column(&self, right: usize) -> Result<bool, Diagnostic> {
        let controls = self.cards.iter().filter(|it| it.has_control()).count();
        let Some(user) = self.cards.iter().find(|it| it.uses_first_column()) else {
            return Ok(match controls {
                0 => right == LAST_COLUMN,
                _ => self.controls_before_statements(right).next().is_some(),
            });
        };
        // One alone is more likely a slip, which the parser will report.
        let second = (controls > 1).then(|| self.controls_before_statements(right).nth(1));
        let Some(control) = second.flatten() else { return Ok(false) };
        let message = "this text lies where other lines have carriage control";
        Err(self
            .doubt(user.start..user.start + 1, message)
            .label(control, "carriage control, in column 1")
            .help("start the line in column 2, or give `--margins 2,72` to ignore column 1"))
    }

    /// Amid a statement, the same characters may be a sign or a level number.
    fn controls_before_statements(&self, right: usize) -> impl Iterator<Item = Span> {
        let characters = characters(self.file, self.first_line, Some(Margins { left: 1, right }));
        let (text, alphabet, names) =
            (&self.file.text, &Alphabet::default(), &mut Names::default());
        let tokens = tokenize(self.id, text, &characters, alphabet, names, &mut Vec::new());
        // An include file may be a part of a declaration.
        let mut is_between = self.file.included_at.is_none() || !self.starts_with_level(&tokens);
        let mut before_percent = None;
        tokens.into_iter().filter_map(move |token| {
            let was_between = std::mem::take(&mut is_between);
            if token.is(Symbol::Percent) {
                before_percent.get_or_insert(was_between);
            } else if token.is(Symbol::Semicolon) {
                is_between = before_percent.take().unwrap_or(true);
            }
            let start = token.span.start as usize;
            let card = self.cards.binary_search_by_key(&start, |it| it.start).ok()?;
            (was_between && self.cards[card].has_control())
                .then(|| Span::new(self.id, start..start + 1))
        })
    }

    /// Whether a number and a name come first, as in `1 record,` but not in `1 DECLARE` or `1P:`.
    fn starts_with_level(&self, tokens: &[Token]) -> bool {
        let [level, name, next, ..] = tokens else { return false };
        let spelling = decode(&self.file.text[name.span.range()]).to_ascii_uppercase();
        level.constant().is_some()
            && name.name().is_some()
            && name.span.start > level.span.end
            && !name.starts_line
            && !["DCL", "DECLARE"].contains(&spelling.as_str())
            && !next.is(Symbol::Colon)
    }

    fn doubt(&self, range: Range<usize>, message: &str) -> Diagnostic {
        Diagnostic::error(Problem::CardImages, Span::new(self.id, range), message)
    }
}

/// JCL would pass for comments, and the data after the program for more program.
pub fn refuse_job(id: FileId, file: &SourceFile) -> Result<(), Diagnostic> {
    let lines = (1..=file.line_count()).map(|line| file.line_range(line));
    let mut leading =
        lines.filter(|it| !it.is_empty()).take_while(|it| file.text[it.start] == b'/');
    let is_job_control = |line: &Range<usize>| {
        let line = decode(&file.text[line.clone()]);
        let words: Vec<_> = line.split([' ', ',', '=']).filter(|it| !it.is_empty()).collect();
        line.starts_with("//")
            && matches!(words[1..], ["DD", "*" | "DATA", ..] | ["EXEC", "PGM" | "PROC", ..])
    };
    leading.find(is_job_control).or_else(|| final_delimiter(file)).map_or(Ok(()), |line| {
        let message = "this is JCL: the file holds a job, and not a program alone";
        Err(Diagnostic::error(Problem::JobControl, Span::new(id, line), message)
            .help(
                "keep only the lines between the compiler's `SYSIN DD *` and the next `/*` or `//`",
            )
            .help(
                "put the program's data in a file, and give that as standard input or with --file",
            ))
    })
}

/// A `/*` that ends a job's input, and that nothing closes as a comment.
fn final_delimiter(file: &SourceFile) -> Option<Range<usize>> {
    let after_comments = memchr::memmem::rfind(&file.text, b"*/").unwrap_or(0);
    let start = after_comments + 1 + memchr::memmem::find(&file.text[after_comments..], b"\n/*")?;
    let line = file.line_range(file.line_at(start));
    let rest = file.text[line.end..].trim_ascii_start();
    let is_alone =
        Card { start, text: &file.text[line.clone()] }.halves().0.trim_ascii_end() == b"/*";
    (is_alone && (rest.is_empty() || rest.starts_with(b"//"))).then_some(line)
}
