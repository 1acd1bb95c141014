//! Divides GCL text into tokens. A line end is a token, except inside parentheses and brackets.

/// A line and a message.
pub type Fault = (u32, String);

/// Longer ones first.
const SYMBOLS: [&str; 29] = [
    "$+2", "==", "!=", "<=", ">=", "=>", "(", ")", "[", "]", "{", "}", ",", ".", ":", ";", "?",
    "|", "=", "<", ">", "+", "-", "*", "/", "%", "_", "\n", "\r",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A keyword, a cell or a definition.
    Lower,
    /// A constant.
    Capital,
    Number(i64),
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub line: u32,
}

/// The last token is `End`.
pub fn tokens(text: &str) -> Result<Vec<Token<'_>>, Fault> {
    let mut tokens = Vec::with_capacity(text.len() / 4);
    let mut rest = text.trim_start_matches('\u{feff}');
    let (mut line, mut brackets) = (1, 0_usize);
    loop {
        rest = rest.trim_start_matches([' ', '\t']);
        if rest.starts_with("//") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        }
        let (kind, text) = first_token(rest).map_err(|message| (line, message))?;
        rest = &rest[text.len()..];
        match text {
            "(" | "[" => brackets += 1,
            ")" | "]" => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        if text != "\r" && (text != "\n" || brackets == 0) {
            tokens.push(Token { kind, text, line });
        }
        line += u32::from(text == "\n");
        if kind == Kind::End {
            return Ok(tokens);
        }
    }
}

fn first_token(text: &str) -> Result<(Kind, &str), String> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$');
    let word = &text[..text.bytes().take_while(in_word).count()];
    match text.chars().next() {
        None => Ok((Kind::End, text)),
        Some('a'..='z') => Ok((Kind::Lower, word)),
        Some('A'..='Z') => Ok((Kind::Capital, word)),
        Some(first @ '0'..='9') => {
            let radix = if first == '0' { 8 } else { 10 };
            let number = i64::from_str_radix(word, radix);
            Ok((Kind::Number(number.map_err(|_| format!("`{word}` is not a number"))?), word))
        }
        Some(first) => {
            match SYMBOLS.iter().find(|it| it.starts_with(first) && text.starts_with(*it)) {
                Some(symbol) => Ok((Kind::Symbol, symbol)),
                None => Err(format!("{first:?} has no meaning in GCL")),
            }
        }
    }
}
