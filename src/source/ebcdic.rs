//! Tells whether a file is EBCDIC, and which code page it is in.
//!
//! The pages agree on the letters, the digits and most punctuation, and nothing in a file names its
//! page. So each page is tried. Those in which the program has characters that PL/I lacks are ruled
//! out. If the rest disagree on a string, only 037 or 1047 can be guessed, and only when it reads
//! more like text than the others do. In any other case the user is asked.

use super::code_pages::Ebcdic;
use super::encoding::{Encoding, Within, classified};

/// The pages that most source is in.
const USUAL: [Ebcdic; 2] = [Ebcdic(37), Ebcdic(1047)];
const BRACKETS: [[char; 2]; 2] = [['[', ']'], ['{', '}']];

/// ASCII's blank and semicolon are control characters in EBCDIC, whose letters are above 0x80.
pub fn is_ebcdic(bytes: &[u8]) -> bool {
    !bytes.iter().any(|byte| b" ;".contains(byte))
        && bytes.iter().any(|&byte| matches!(USUAL[0].characters()[usize::from(byte)], ' ' | ';'))
        && str::from_utf8(bytes).is_err()
}

/// The error says why no guess is safe, in words that follow the file's name.
pub fn guess_page(bytes: &[u8]) -> Result<Ebcdic, String> {
    let pages = Encoding::NAMES.iter().filter_map(|row| match row.1 {
        Encoding::Ebcdic(page) => Some(page),
        _ => None,
    });
    let mut readings: Vec<_> = pages.map(|page| Reading::new(page, bytes)).collect();
    let fewest = readings.iter().map(|it| it.faults).min();
    readings.retain(|it| Some(it.faults) == fewest);
    readings.sort_by_key(|it| (it.oddities, it.doubts()));
    let usual = readings.iter().find(|it| USUAL.contains(&it.page));
    let guess = usual.unwrap_or(&readings[0]);
    for rival in readings.iter().filter(|it| usual.is_none() || it.oddities <= guess.oddities) {
        let is_settled = |own: &Sign| {
            usual.is_some() && rival.oddities == guess.oddities && own.look == Look::Usual
        };
        let mut pairs = guess.signs.iter().zip(&rival.signs);
        if let Some((own, other)) = pairs.find(|(own, it)| own.differs(it) && !is_settled(own)) {
            let what = if own.within == Within::String { "a string" } else { "a name" };
            let (one, another) = (guess.page, rival.page);
            return Err(format!(
                "is EBCDIC, and {what} on line {} holds `{}` in code page {one} but `{}` in \
                 {another}: give --encoding ibm-{one}, --encoding ibm-{another}, or another of \
                 the pages that --help lists",
                own.line, own.character, other.character
            ));
        }
    }
    Ok(guess.page)
}

/// A file as one page has it.
struct Reading {
    page: Ebcdic,
    /// Every reading has its signs at the same places.
    signs: Vec<Sign>,
    /// The signs that no program can have.
    faults: usize,
    oddities: usize,
}

/// A character on which the pages may disagree.
struct Sign {
    character: char,
    line: usize,
    within: Within,
    look: Look,
}

/// How well a character suits its place.
#[derive(Clone, Copy, PartialEq)]
enum Look {
    /// It is so common there that another page needs better evidence than to suit as well.
    Usual,
    Possible,
    Odd,
    Fault,
}

impl Reading {
    fn new(page: Ebcdic, bytes: &[u8]) -> Self {
        let text = Encoding::Ebcdic(page).lines_of(bytes);
        let is_paired = |bracket: char| {
            let counts = |pair: [char; 2]| pair.map(|it| text.matches(it).count());
            BRACKETS.iter().any(|&it| it.contains(&bracket) && counts(it)[0] == counts(it)[1])
        };
        let paired = Vec::from_iter(BRACKETS.concat().into_iter().filter(|&it| is_paired(it)));
        let (mut signs, mut line, mut is_picture) = (Vec::new(), 1, false);
        let mut previous = (' ', Within::Program);
        for ((at, character), (_, within)) in text.char_indices().zip(classified(&text)) {
            line += usize::from(character == '\n');
            if within != previous.1 {
                is_picture = within == Within::String && introduces_picture(&text[..at]);
            }
            if !is_invariant(character) {
                let next = text[at..].chars().nth(1).unwrap_or(' ');
                let look = match within == Within::Program || is_picture {
                    true if "|!¦¬^~$#@\u{A0}".contains(character) => Look::Possible,
                    true => Look::Fault,
                    false => look([previous.0, character, next], &paired),
                };
                signs.push(Sign { character, line, within, look });
            }
            previous = (character, within);
        }
        let [faults, oddities] =
            [Look::Fault, Look::Odd].map(|look| signs.iter().filter(|it| it.look == look).count());
        Self { page, signs, faults, oddities }
    }

    /// Settles ties: how many signs are merely possible, and how many stand in for `|` or `¬`.
    fn doubts(&self) -> usize {
        let is_substitute =
            |it: &&Sign| it.within == Within::Program && "!¦^~".contains(it.character);
        let possible = self.signs.iter().filter(|it| it.look == Look::Possible).count();
        possible + self.signs.iter().filter(is_substitute).count()
    }
}

impl Sign {
    /// Whether the two would make different programs.
    fn differs(&self, other: &Self) -> bool {
        let are_both = |all: &str| all.contains(self.character) && all.contains(other.character);
        match self.within {
            _ if self.character == other.character => false,
            Within::String => true,
            Within::Program => self.look != Look::Fault && !are_both("|!¦") && !are_both("¬^~"),
            Within::Comment => false,
        }
    }
}

fn is_invariant(character: char) -> bool {
    character.is_control() || character.is_ascii() && !"|!^~$#@[]{}\\`".contains(character)
}

/// Whether the text ends with PICTURE or the P of a format item.
fn introduces_picture(text: &str) -> bool {
    let word = text.trim_end().rsplit(|it: char| !it.is_alphanumeric()).next().unwrap_or("");
    ["P", "PIC", "PICTURE"].iter().any(|it| word.eq_ignore_ascii_case(it))
}

/// Judges a character of a string or a comment by its neighbours. `paired` has the brackets that
/// the file closes as often as it opens.
fn look([before, character, after]: [char; 3], paired: &[char]) -> Look {
    let is_in_word = before.is_ascii_alphabetic() || after.is_ascii_alphabetic();
    let ends_word = !after.is_alphabetic();
    match character {
        _ if character.is_uppercase() && before.is_lowercase() => Look::Odd,
        _ if character.is_alphabetic() && is_in_word => Look::Possible,
        _ if character.is_alphabetic() && " '\"".contains(before) && before == after => {
            Look::Possible
        }
        '!' if ends_word && !" '\"".contains(before) => Look::Usual,
        '|' if before.is_alphanumeric() && !after.is_alphanumeric() => Look::Odd,
        '|' => Look::Possible,
        ']' | '}' if !ends_word => Look::Odd,
        _ if paired.contains(&character) && is_in_word => Look::Possible,
        _ if paired.contains(&character) && before != after => Look::Usual,
        _ if is_in_word => Look::Odd,
        '#' => Look::Usual,
        _ if "!@\\~`$£€§°¬^".contains(character) || paired.contains(&character) => {
            Look::Possible
        }
        _ => Look::Odd,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The strings as the guess reads them, or why it refuses to.
    fn guessed(text: &str, page: u16) -> Result<String, String> {
        let bytes = Ebcdic(page).encode(text);
        guess_page(&bytes).map(|guess| Encoding::Ebcdic(guess).lines_of(&bytes))
    }

    #[test]
    fn a_page_is_guessed_if_the_others_agree_or_read_worse() {
        for (page, text) in [
            (37, "put list('Hello, world!', 'café', 'Item #1', 'a[i]') || x$y;"),
            (37, "declare pay picture '$$,$$9'; /* ¬ is not */ s = '{ }';"),
            (37, "s = 'für' || '$5'; total$ = 1;"),
            (1047, "s = 'a[i] ^= 0';"),
            (500, "if ¬a | b then s = t || 'plain'; /* [1] */"),
        ] {
            assert_eq!(guessed(text, page).as_deref(), Ok(text));
        }
        assert!(guessed("s = t !! 'plain'; /* Größe */", 273).unwrap().contains("|| 'plain'"));
    }

    #[test]
    fn a_string_that_may_be_in_another_page_is_not_guessed() {
        for (page, string) in [
            (273, "Größe"),
            (273, "Müller"),
            (273, "Hallo!"),
            (273, "Ü"),
            (273, "ä"),
            (273, "§ 5"),
            (273, "{name}"),
            (277, "blåbær"),
            (278, "KÖP"),
            (280, "città"),
            (284, "señor"),
            (285, "£5"),
            (297, "café"),
            (500, "a[1]"),
            (500, "!"),
            (500, "a|b"),
            (871, "Þórður"),
            (1140, "5 €"),
        ] {
            for or in ["!!", "||"] {
                let text = format!("s = t {or}\n'{string}';");
                match guessed(&text, page) {
                    Ok(read) => assert!(read.contains(string), "{page}: {read}"),
                    Err(why) => assert!(why.contains("line 2") && why.contains("--encoding")),
                }
            }
        }
        let why = guessed("s = 'Größe';", 273).unwrap_err();
        assert!(why.contains("`¦` in code page 037 but `ö` in 273"), "{why}");
    }
}
