//! Text as replacement sees it: names, which it may change, and all else, which it may not.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lexeme {
    Name,
    /// A number or a string, with its suffix.
    Constant,
    /// A blank, a line end or a comment.
    Space,
    /// A string or comment that the text does not close.
    Unclosed,
    Other(u8),
}

/// The lexeme that begins at `start`, and its end.
pub fn at(text: &[u8], start: usize) -> Option<(Lexeme, usize)> {
    let is_word_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"_$#@".contains(byte);
    let word_end =
        |from: usize| from + text[from..].iter().take_while(|it| is_word_part(it)).count();
    let past = |from: usize, closer: &[u8]| {
        let found = text[from..].windows(closer.len()).position(|it| it == closer);
        found.map(|at| from + at + closer.len())
    };
    let unclosed = (Lexeme::Unclosed, text.len());
    Some(match &text[start..] {
        [] => return None,
        [b'0'..=b'9', ..] => {
            let end = word_end(start);
            (Lexeme::Constant, if text.get(end) == Some(&b'.') { word_end(end + 1) } else { end })
        }
        [letter, ..] if is_word_part(letter) => (Lexeme::Name, word_end(start)),
        [quote @ (b'\'' | b'"'), ..] => {
            past(start + 1, &[*quote]).map_or(unclosed, |end| (Lexeme::Constant, word_end(end)))
        }
        [b'/', b'*', ..] => past(start + 2, b"*/").map_or(unclosed, |end| (Lexeme::Space, end)),
        [b'/', b'/', rest @ ..] if !rest.starts_with(b"*") => {
            (Lexeme::Space, past(start, b"\n").unwrap_or(text.len()))
        }
        [blank, ..] if blank.is_ascii_whitespace() => (Lexeme::Space, start + 1),
        [other, ..] => (Lexeme::Other(*other), start + 1),
    })
}

/// The first lexeme from `start` on that is not space, with its start and its end.
pub fn after_space(text: &[u8], mut start: usize) -> Option<(Lexeme, usize, usize)> {
    loop {
        match at(text, start)? {
            (Lexeme::Space, end) => start = end,
            (lexeme, end) => return Some((lexeme, start, end)),
        }
    }
}

pub fn is_balanced(text: &[u8]) -> bool {
    let first = at(text, 0);
    std::iter::successors(first, |&(_, end)| at(text, end)).all(|it| it.0 != Lexeme::Unclosed)
}

pub fn put_names_in_upper_case(text: &mut [u8]) {
    let mut start = 0;
    while let Some((lexeme, end)) = at(text, start) {
        if lexeme == Lexeme::Name {
            text[start..end].make_ascii_uppercase();
        }
        start = end;
    }
}

/// Splits the list whose `(` ends at `start` at its outermost commas, and gives the end of its `)`.
/// A comment or a line end becomes a blank.
pub fn arguments(text: &[u8], mut start: usize) -> Option<(Vec<Vec<u8>>, usize)> {
    let (mut all, mut argument, mut depth) = (Vec::new(), Vec::new(), 0);
    loop {
        let (lexeme, end) = at(text, start)?;
        match lexeme {
            Lexeme::Other(b')') if depth == 0 => {
                all.push(argument);
                return Some((all, end));
            }
            Lexeme::Other(b',') if depth == 0 => all.push(std::mem::take(&mut argument)),
            Lexeme::Space => argument.push(b' '),
            _ => argument.extend(text[start..end].iter().filter(|&&byte| byte != b'\n')),
        }
        depth +=
            i32::from(lexeme == Lexeme::Other(b'(')) - i32::from(lexeme == Lexeme::Other(b')'));
        start = end;
    }
}
