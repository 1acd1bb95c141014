//! Comments and strings that lack their ending, and so run on to the ending of a later one.

use crate::source::{Character, Diagnostic, FileId, Problem, Span};
use crate::syntax::Token;

/// Judges one file, given its text, its characters and the tokens that were made of them.
pub fn swallowed_statements(
    file: FileId,
    text: &[u8],
    characters: &[Character],
    tokens: &[Token],
) -> Vec<Diagnostic> {
    let (mut warnings, mut last_end) = (Vec::new(), 0);
    let place = |offset: u32| characters.partition_point(|it| it.bytes().start < offset as usize);
    for token in tokens {
        let Span { start, end, .. } = token.span;
        // Two openings, one closing and a statement take more room than this.
        if start - last_end > 6 && text[last_end as usize..start as usize].contains(&b'*') {
            let gap = &characters[place(last_end)..place(start)];
            warnings.extend(comments(gap).filter_map(|it| comment(file, it)));
        }
        if token.is_string() {
            warnings.extend(string(file, &characters[place(start)..place(end)]));
        }
        last_end = end;
    }
    warnings
}

fn find(text: &[Character], [first, second]: [char; 2]) -> Option<usize> {
    text.array_windows().position(|[one, other]| (one.value, other.value) == (first, second))
}

fn span(file: FileId, text: &[Character]) -> Span {
    Span::new(file, text[0].bytes().start..text[text.len() - 1].bytes().end)
}

/// The comments between two tokens, each without its `*/`.
fn comments(mut gap: &[Character]) -> impl Iterator<Item = &[Character]> {
    std::iter::from_fn(move || {
        loop {
            gap = &gap[gap.iter().position(|it| it.value == '/')?..];
            if gap.get(1)?.value == '*' {
                let (comment, rest) = gap.split_at(2 + find(&gap[2..], ['*', '/'])?);
                gap = &rest[2..];
                return Some(comment);
            }
            gap = &gap[gap.iter().position(|it| it.value == '\n')?..];
        }
    })
}

fn lines(text: &[Character]) -> impl Iterator<Item = &[Character]> {
    text.split(|it| it.value == '\n').map(|line| {
        let is_ink = |it: &Character| !it.value.is_whitespace();
        let end = line.iter().rposition(is_ink).map_or(0, |last| last + 1);
        &line[line.iter().position(is_ink).unwrap_or(end)..end]
    })
}

fn is_statement(line: &[Character]) -> bool {
    line.last().is_some_and(|it| it.value == ';')
}

/// Prose, then statements, then the opening of another comment. Code that is commented out on
/// purpose has no prose before it.
fn comment(file: FileId, text: &[Character]) -> Option<Diagnostic> {
    let (opening, inside) = text.split_at(2);
    let (swallowed, next) = inside.split_at(find(inside, ['/', '*'])?);
    let first = lines(swallowed).next()?;
    let is_code = is_statement(first) || is_clause(first);
    if is_code || !first.iter().any(|it| it.value.is_alphanumeric()) {
        return None;
    }
    let statement = lines(swallowed).skip(1).find(|line| is_statement(line))?;
    let message = "this comment swallows the statements after it";
    let warning = Diagnostic::warning(Problem::RunawayComment, span(file, opening), message)
        .label(span(file, statement), "this is part of the comment")
        .label(span(file, &next[..2]), "it runs on to the end of this one")
        .help("end it with `*/`");
    Some(warning.fix(span(file, first).after(), " */"))
}

/// Whether a line ends as the first part of a longer statement does.
fn is_clause(line: &[Character]) -> bool {
    let text: String = line.iter().map(|it| it.value.to_ascii_uppercase()).collect();
    [" THEN", "ELSE"].iter().any(|ending| text.ends_with(ending))
}

fn string(file: FileId, text: &[Character]) -> Option<Diagnostic> {
    let mut lines = lines(text);
    let (first, last) = (lines.next().filter(|line| is_statement(line))?, lines.last()?);
    let message = "this string swallows the statements after it";
    let warning = Diagnostic::warning(Problem::RunawayString, span(file, first), message)
        .label(span(file, &last[last.len() - 1..]), "it ends here")
        .help("close it on its own line, and write a quote inside it twice");
    Some(warning)
}
