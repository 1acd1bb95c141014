//! A file's bytes as plain text: UTF-8, with no byte-order mark, whose lines end in LF.
//!
//! Every source file comes through here as it is read, so nothing later can tell how it was saved.

use std::borrow::Cow;

use super::code_pages::{Ebcdic, windows_1252};
use super::ebcdic::{guess_page, is_ebcdic};

/// The columns of a punched card, and so the bytes of a fixed record.
pub const CARD: usize = 80;
const CONTROL_Z: u8 = 0x1A;
const NO_BREAK_SPACE: char = '\u{A0}';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// A byte that is no part of a UTF-8 sequence is read as Windows-1252.
    Utf8,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
    Latin1,
    Windows1252,
    Ebcdic(Ebcdic),
    /// Nothing is converted, so a string constant holds the very bytes of the file.
    Bytes,
}

/// UTF-32's come first, since one of them begins as UTF-16's does.
const BYTE_ORDER_MARKS: &[(&[u8], Encoding)] = &[
    (b"\xFF\xFE\0\0", Encoding::Utf32Le),
    (b"\0\0\xFE\xFF", Encoding::Utf32Be),
    (b"\xFF\xFE", Encoding::Utf16Le),
    (b"\xFE\xFF", Encoding::Utf16Be),
    (b"\xEF\xBB\xBF", Encoding::Utf8),
];

impl Encoding {
    pub const NAMES: &[(&str, Self)] = &[
        ("utf-8", Self::Utf8),
        ("utf-16le", Self::Utf16Le),
        ("utf-16be", Self::Utf16Be),
        ("latin-1", Self::Latin1),
        ("windows-1252", Self::Windows1252),
        ("ibm-037", Self::Ebcdic(Ebcdic(37))),
        ("ibm-1047", Self::Ebcdic(Ebcdic(1047))),
        ("ibm-273", Self::Ebcdic(Ebcdic(273))),
        ("ibm-277", Self::Ebcdic(Ebcdic(277))),
        ("ibm-278", Self::Ebcdic(Ebcdic(278))),
        ("ibm-280", Self::Ebcdic(Ebcdic(280))),
        ("ibm-284", Self::Ebcdic(Ebcdic(284))),
        ("ibm-285", Self::Ebcdic(Ebcdic(285))),
        ("ibm-297", Self::Ebcdic(Ebcdic(297))),
        ("ibm-500", Self::Ebcdic(Ebcdic(500))),
        ("ibm-871", Self::Ebcdic(Ebcdic(871))),
        ("ibm-1140", Self::Ebcdic(Ebcdic(1140))),
        ("ibm-1141", Self::Ebcdic(Ebcdic(1141))),
        ("ibm-1142", Self::Ebcdic(Ebcdic(1142))),
        ("ibm-1143", Self::Ebcdic(Ebcdic(1143))),
        ("ibm-1144", Self::Ebcdic(Ebcdic(1144))),
        ("ibm-1145", Self::Ebcdic(Ebcdic(1145))),
        ("ibm-1146", Self::Ebcdic(Ebcdic(1146))),
        ("ibm-1147", Self::Ebcdic(Ebcdic(1147))),
        ("ibm-1148", Self::Ebcdic(Ebcdic(1148))),
        ("ibm-1149", Self::Ebcdic(Ebcdic(1149))),
        ("bytes", Self::Bytes),
    ];

    fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        let by_table = |table: fn(u8) -> char| bytes.iter().copied().map(table).collect();
        let utf16 = |unit: fn([u8; 2]) -> u16| {
            let units = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
            units.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        };
        let utf32 = |unit: fn([u8; 4]) -> u32| {
            let units = bytes.as_chunks().0.iter().copied().map(unit).map(char::from_u32);
            units.map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        };
        match self {
            Self::Utf8 | Self::Bytes => {
                str::from_utf8(bytes).map_or_else(|_| mixed(bytes), Cow::from)
            }
            Self::Utf16Le => utf16(u16::from_le_bytes),
            Self::Utf16Be => utf16(u16::from_be_bytes),
            Self::Utf32Le => utf32(u32::from_le_bytes),
            Self::Utf32Be => utf32(u32::from_be_bytes),
            Self::Latin1 => by_table(char::from),
            Self::Windows1252 => by_table(windows_1252),
            Self::Ebcdic(page) => {
                let characters = page.characters();
                bytes.iter().map(|&byte| characters[usize::from(byte)]).collect()
            }
        }
    }

    /// The text, with LF after each line or card.
    pub(super) fn lines_of(self, bytes: &[u8]) -> String {
        let text = self.decode(bytes);
        let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', CONTROL_Z.into()]);
        with_line_feeds(text, matches!(self, Self::Ebcdic(_)))
    }
}

fn mixed(bytes: &[u8]) -> Cow<'_, str> {
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|it| it.valid().chars().chain(it.invalid().iter().copied().map(windows_1252)))
        .collect()
}

/// The text of a file. A byte-order mark overrides `stated`, and with neither the encoding is
/// guessed. The error says why no guess is safe, in words that follow the file's name.
pub fn plain_text(bytes: &[u8], stated: Option<Encoding>) -> Result<Vec<u8>, String> {
    let marked = BYTE_ORDER_MARKS.iter().find(|row| bytes.starts_with(row.0));
    let encoding = marked.map(|row| row.1).or(stated).map_or_else(|| guess(bytes), Ok)?;
    if encoding == Encoding::Bytes
        && let Some(text) = super::nine_bit::unpack(bytes)
    {
        return Ok(text);
    } else if encoding == Encoding::Bytes {
        let bytes = &bytes
            [..bytes.iter().rposition(|it| ![0, CONTROL_Z].contains(it)).map_or(0, |at| at + 1)];
        // Here a CR may be data, so it is a part of the line end only if every line has one.
        let is_crlf = count(bytes, b"\r\n") == count(bytes, b"\n");
        let lines = bytes.split_inclusive(|&byte| byte == b'\n');
        let lines = lines.map(|line| match line.strip_suffix(b"\r\n") {
            Some(text) if is_crlf => [text, b"\n"],
            _ => [line, b""],
        });
        return Ok(lines.flatten().collect::<Vec<_>>().concat());
    }
    let text = encoding.lines_of(bytes);
    // A web page has these for blanks, in its strings too. Elsewhere one in a string is meant.
    let is_pasted = text.contains(NO_BREAK_SPACE)
        && classified(&text).any(|it| it == (NO_BREAK_SPACE, Within::Program));
    Ok(if is_pasted { text.replace(NO_BREAK_SPACE, " ") } else { text }.into_bytes())
}

fn count(bytes: &[u8], wanted: &[u8]) -> usize {
    memchr::memmem::find_iter(bytes, wanted).count()
}

fn guess(bytes: &[u8]) -> Result<Encoding, String> {
    // A program is mostly ASCII, which leaves the high half of a UTF-16 unit empty.
    let pairs = bytes.as_chunks::<2>().0;
    let is_high = |half: usize| {
        let is_ascii = |pair: &&[u8; 2]| pair[half] == 0 && pair[1 - half] != 0;
        2 * pairs.iter().filter(is_ascii).count() > pairs.len()
    };
    match bytes.contains(&0) {
        true if is_high(1) => Ok(Encoding::Utf16Le),
        true if is_high(0) => Ok(Encoding::Utf16Be),
        _ if is_ebcdic(bytes) => guess_page(bytes).map(Encoding::Ebcdic),
        _ => Ok(Encoding::Utf8),
    }
}

/// CR or NEL alone ends a line only where that is the file's habit, since a string may hold one.
fn with_line_feeds(text: &str, is_ebcdic: bool) -> String {
    let mut text = text.replace("\r\n", "\n");
    for ending in ["\r", "\u{85}"] {
        if count(text.as_bytes(), ending.as_bytes()) > count(text.as_bytes(), b"\n") {
            text = text.replace(ending, "\n");
        }
    }
    let unended = text.strip_suffix('\n').unwrap_or(&text);
    if unended.contains('\n') {
        return text;
    }
    let characters: Vec<char> = unended.chars().collect();
    // One long line of ASCII is not cut where that might part a token.
    let ends_card = |card: &[char; CARD]| {
        card.ends_with(&[' ']) || card[CARD - 3..].iter().all(char::is_ascii_digit)
    };
    match characters.as_chunks() {
        (cards, []) if is_ebcdic || cards.iter().all(ends_card) => {
            cards.iter().flat_map(|card| card.iter().chain(&['\n'])).collect()
        }
        _ => text,
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Within {
    Program,
    String,
    Comment,
}

/// Each character, and what it is a part of.
pub(super) fn classified(text: &str) -> impl Iterator<Item = (char, Within)> {
    const ENCLOSURES: [(&str, &str, Within); 4] = [
        ("'", "'", Within::String),
        ("\"", "\"", Within::String),
        ("/*", "*/", Within::Comment),
        ("//", "\n", Within::Comment),
    ];
    let (mut end, mut within) = (0, Within::Program);
    text.char_indices().map(move |(at, character)| {
        if at >= end {
            let opened = ENCLOSURES.iter().find(|row| text[at..].starts_with(row.0));
            (end, within) = opened.map_or((at, Within::Program), |&(opening, closing, within)| {
                let inside = at + opening.len();
                let length = text[inside..].find(closing);
                (length.map_or(text.len(), |length| inside + length + closing.len()), within)
            });
        }
        (character, within)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: impl AsRef<[u8]>) -> String {
        String::from_utf8(plain_text(bytes.as_ref(), None).unwrap()).unwrap()
    }

    fn encoded(text: &str, page: fn(u8) -> char) -> Vec<u8> {
        text.chars().map(|wanted| (0..=255).find(|&it| page(it) == wanted).unwrap()).collect()
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let text = "if a ¬= b then\n   s = 'café [1]';\n";
        for ending in ["\n", "\r\n", "\r"] {
            let saved = text.replace('\n', ending);
            for saved in [saved.clone(), format!("\u{FEFF}{saved}"), format!("{saved}\x1A")] {
                let units = || saved.encode_utf16();
                assert_eq!(read(&saved), text);
                assert_eq!(read(Vec::from_iter(units().flat_map(u16::to_le_bytes))), text);
                assert_eq!(read(Vec::from_iter(units().flat_map(u16::to_be_bytes))), text);
            }
            for page in [char::from, windows_1252] {
                assert_eq!(read(encoded(&saved, page)), text);
            }
            for page in [37, 1047] {
                assert_eq!(read(Ebcdic(page).encode(&saved)), text);
            }
        }
        assert_eq!(read(b"s = '\x80\x93';"), "s = '€“';");
        assert_eq!(read(b"\xFF\xFE\0\0;\0\0\0"), ";");
    }

    #[test]
    fn the_ebcdic_pages_have_their_published_codes() {
        assert_eq!(read(b"\xC1\x40\x5F\x7E\x4F\x6A\x7D\xBA\xF0\xBB\x7D\x25"), "A ¬=|¦'[0]'\n");
        assert_eq!(read(b"\x81\x40\x5F\xB0\x7D\xAD\xF9\xBD\x7D\x5E\x15"), "a ^¬'[9]';\n");
    }

    #[test]
    fn a_string_that_the_ebcdic_pages_disagree_on_is_not_guessed() {
        let bytes = Ebcdic(37).encode("/* ¬ */ a = ¬b;\ns = '¬';");
        assert!(plain_text(&bytes, None).unwrap_err().contains("line 2 holds `¬`"));
        let stated = Some(Encoding::Ebcdic(Ebcdic(1047)));
        assert!(plain_text(&bytes, stated).unwrap().ends_with(b"'^';"));
    }

    #[test]
    fn fixed_records_become_lines() {
        let (records, lines) =
            (format!("{:80}{:80}", "a;", "b;"), format!("{:80}\n{:80}\n", "a;", "b;"));
        assert_eq!(read(&records), lines);
        assert_eq!(read(Ebcdic(37).encode(&records)), lines);
        let one_line = format!("{};", "a".repeat(159));
        assert_eq!(read(&one_line), one_line);
    }

    #[test]
    fn no_break_spaces_in_strings_are_blanks_only_in_pasted_text() {
        assert_eq!(read("s\u{A0}= 'a\u{A0}b';"), "s = 'a b';");
        let meant = "/* it's\u{A0}*/ s = 'a\u{A0}b';";
        assert_eq!(read(meant), meant);
    }

    #[test]
    fn control_characters_in_strings_are_kept() {
        let text = "s = \"\0\r\x1A\";\nt = s;\n";
        assert_eq!(read(text), text);
        let raw = b"s = \"\xFF\r\n\";\n";
        assert_eq!(plain_text(raw, Some(Encoding::Bytes)).unwrap(), raw);
        assert_eq!(plain_text(b"a;\r\n\0\0", Some(Encoding::Bytes)).unwrap(), b"a;\n");
    }
}
