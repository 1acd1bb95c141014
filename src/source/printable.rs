//! Makes text from data, sources and file names safe to show on a terminal.

use std::fmt::Write;

/// Whether a terminal would obey the character, or reorder its neighbours because of it.
fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escaped(text: &str, kept: &[char]) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            _ if !is_active(character) || kept.contains(&character) => shown.push(character),
            '\0'..='\u{ff}' => _ = write!(shown, "\\x{:02X}", u32::from(character)),
            _ => shown.extend(character.escape_unicode()),
        }
    }
    shown
}

/// Spells each control character as `\x1B` is spelt, so that the text stays within its line.
pub fn printable(text: &str) -> String {
    escaped(text, &[])
}

/// The same for a whole report, whose own line ends and tabs stay.
pub fn printable_lines(text: &str) -> String {
    escaped(text, &['\n', '\t'])
}
