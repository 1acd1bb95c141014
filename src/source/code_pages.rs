//! The characters of the code pages that have one byte for each.

use std::fmt;

/// What Windows-1252 has where Latin-1 has the control characters from 0x80.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

/// The Latin-1 code of each byte of EBCDIC's code page 037.
#[rustfmt::skip]
const IBM_037: [u8; 256] = [
    0x00, 0x01, 0x02, 0x03, 0x9C, 0x09, 0x86, 0x7F, 0x97, 0x8D, 0x8E, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F,
    0x10, 0x11, 0x12, 0x13, 0x9D, 0x85, 0x08, 0x87, 0x18, 0x19, 0x92, 0x8F, 0x1C, 0x1D, 0x1E, 0x1F,
    0x80, 0x81, 0x82, 0x83, 0x84, 0x0A, 0x17, 0x1B, 0x88, 0x89, 0x8A, 0x8B, 0x8C, 0x05, 0x06, 0x07,
    0x90, 0x91, 0x16, 0x93, 0x94, 0x95, 0x96, 0x04, 0x98, 0x99, 0x9A, 0x9B, 0x14, 0x15, 0x9E, 0x1A,
    0x20, 0xA0, 0xE2, 0xE4, 0xE0, 0xE1, 0xE3, 0xE5, 0xE7, 0xF1, 0xA2, 0x2E, 0x3C, 0x28, 0x2B, 0x7C,
    0x26, 0xE9, 0xEA, 0xEB, 0xE8, 0xED, 0xEE, 0xEF, 0xEC, 0xDF, 0x21, 0x24, 0x2A, 0x29, 0x3B, 0xAC,
    0x2D, 0x2F, 0xC2, 0xC4, 0xC0, 0xC1, 0xC3, 0xC5, 0xC7, 0xD1, 0xA6, 0x2C, 0x25, 0x5F, 0x3E, 0x3F,
    0xF8, 0xC9, 0xCA, 0xCB, 0xC8, 0xCD, 0xCE, 0xCF, 0xCC, 0x60, 0x3A, 0x23, 0x40, 0x27, 0x3D, 0x22,
    0xD8, 0x61, 0x62, 0x63, 0x64, 0x65, 0x66, 0x67, 0x68, 0x69, 0xAB, 0xBB, 0xF0, 0xFD, 0xFE, 0xB1,
    0xB0, 0x6A, 0x6B, 0x6C, 0x6D, 0x6E, 0x6F, 0x70, 0x71, 0x72, 0xAA, 0xBA, 0xE6, 0xB8, 0xC6, 0xA4,
    0xB5, 0x7E, 0x73, 0x74, 0x75, 0x76, 0x77, 0x78, 0x79, 0x7A, 0xA1, 0xBF, 0xD0, 0xDD, 0xDE, 0xAE,
    0x5E, 0xA3, 0xA5, 0xB7, 0xA9, 0xA7, 0xB6, 0xBC, 0xBD, 0xBE, 0x5B, 0x5D, 0xAF, 0xA8, 0xB4, 0xD7,
    0x7B, 0x41, 0x42, 0x43, 0x44, 0x45, 0x46, 0x47, 0x48, 0x49, 0xAD, 0xF4, 0xF6, 0xF2, 0xF3, 0xF5,
    0x7D, 0x4A, 0x4B, 0x4C, 0x4D, 0x4E, 0x4F, 0x50, 0x51, 0x52, 0xB9, 0xFB, 0xFC, 0xF9, 0xFA, 0xFF,
    0x5C, 0xF7, 0x53, 0x54, 0x55, 0x56, 0x57, 0x58, 0x59, 0x5A, 0xB2, 0xD4, 0xD6, 0xD2, 0xD3, 0xD5,
    0x30, 0x31, 0x32, 0x33, 0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0xB3, 0xDB, 0xDC, 0xD9, 0xDA, 0x9F,
];

/// How the other pages differ from 037, by IBM's tables: each has the character of the second row
/// where 037 has the one above it.
#[rustfmt::skip]
const DIFFERENCES: [(u16, [&str; 2]); 10] = [
    // Germany and Austria
    (273, [r"ä¢|ß!¬Ä¦@~^§[]{ö}ü\ÖÜ",
           r"{Ä!~Ü^[ö§ß¢@¬|ä¦ü}Ö\]"]),
    // Denmark and Norway
    (277, [r"å¢|!$¬Å¦ø#@ØæÆ¤~^[]{}ü",
           r"}#!¤Å^$ø¦ÆØ@{[]ü¢¬|æå~"]),
    // Finland and Sweden
    (278, [r"äå¢|é!$¬ÄÅ¦É`#@¤~^§[]{ö}ü\Ö",
           r"{}§!`¤Å^#$ö\éÄÖ]ü¢[¬|ä¦å~É@"]),
    // Italy
    (280, [r"àç¢|éèì!¬¦`#@°~^£§[]{ò}ù\",
           r"{\°!]}~é^òù£§[ì¢#@¬|à¦è`ç"]),
    // Spain and Latin America
    (284, [r"ñ¢!Ñ¦#~^[]¨",
           r"¦[]#ñÑ¨¢^!~"]),
    // The United Kingdom
    (285, [r"¢$~^£[¯",
           r"$£¯¢[^~"]),
    // France
    (297, [r"àç¢|éè!¬¦`#@°µ~^£§[]¨{}ù\",
           r"@\°!{}§^ùµ£à[`¨¢#]¬|~éè¦ç"]),
    // International
    (500, [r"¢|!¬^[]",
           r"[!]^¢¬|"]),
    // Iceland
    (871, [r"¢|!¬`@ðþæÆ~ÐÞ^[]´{ö}\Ö",
           r"Þ!ÆÖðÐ`{}]ö@[¢¬|\þ~æ´^"]),
    // z/OS's UNIX
    (1047, [r"¬Ý^[]¨",
            r"^[¬Ý¨]"]),
];

/// Pages 1140 to 1149 are these, in order, with `€` in place of `¤`.
const WITH_EURO: [u16; 10] = [37, 273, 277, 278, 280, 284, 285, 297, 500, 871];
const FIRST_WITH_EURO: u16 = 1140;

pub fn windows_1252(byte: u8) -> char {
    let own = usize::from(byte).checked_sub(0x80).and_then(|index| WINDOWS_1252.get(index));
    own.copied().unwrap_or(byte.into())
}

/// An EBCDIC code page, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ebcdic(pub u16);

impl Ebcdic {
    /// The character of each byte. Mainframes end a line with NL and other systems' converters
    /// with LF, so both give `\n`.
    pub fn characters(self) -> [char; 256] {
        const NEW_LINE: char = '\u{85}';
        let without_euro = self.0.checked_sub(FIRST_WITH_EURO).map(|at| WITH_EURO[usize::from(at)]);
        let row = DIFFERENCES.iter().find(|row| row.0 == without_euro.unwrap_or(self.0));
        let [usual, own] = row.map_or(["", ""], |row| row.1);
        IBM_037.map(char::from).map(|character| {
            let change = usual.chars().zip(own.chars()).find(|it| it.0 == character);
            match change.map_or(character, |it| it.1) {
                NEW_LINE => '\n',
                '¤' if without_euro.is_some() => '€',
                other => other,
            }
        })
    }

    #[cfg(test)]
    pub fn encode(self, text: &str) -> Vec<u8> {
        let characters = self.characters();
        let code = |wanted| characters.iter().position(|&it| it == wanted).unwrap() as u8;
        text.chars().map(code).collect()
    }
}

impl fmt::Display for Ebcdic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:03}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What iconv gives for the 13 bytes that were set aside for national use, and for 9F. Its
    /// pages 278, 285 and 871 depart from IBM's and from its own 1143, 1146 and 1149, which are used here.
    #[test]
    fn the_pages_have_their_published_characters() {
        let bytes = b"\x4A\x4F\x5A\x5B\x5F\x6A\x79\x7B\x7C\xA1\xC0\xD0\xE0\x9F";
        for (page, published) in [
            (37, r"¢|!$¬¦`#@~{}\¤"),
            (273, r"Ä!Ü$^ö`#§ßäüÖ¤"),
            (277, r"#!¤Å^ø`ÆØüæå\]"),
            (280, r"°!é$^òù£§ìàèç¤"),
            (284, r"[|]$¬ñ`Ñ@¨{}\¤"),
            (297, r"°!§$^ùµ£à¨éèç¤"),
            (500, r"[!]$^¦`#@~{}\¤"),
            (1047, r"¢|!$^¦`#@~{}\¤"),
            (1140, r"¢|!$¬¦`#@~{}\€"),
            (1141, r"Ä!Ü$^ö`#§ßäüÖ€"),
            (1142, r"#!€Å^ø`ÆØüæå\]"),
            (1143, r"§!€Å^öéÄÖüäåÉ]"),
            (1144, r"°!é$^òù£§ìàèç€"),
            (1145, r"[|]$¬ñ`Ñ@¨{}\€"),
            (1146, r"$|!£¬¦`#@¯{}\€"),
            (1147, r"°!§$^ùµ£à¨éèç€"),
            (1148, r"[!]$^¦`#@~{}\€"),
            (1149, r"Þ!Æ$Ö¦ð#Ðöþæ´€"),
        ] {
            let characters = Ebcdic(page).characters();
            let read = String::from_iter(bytes.map(|byte| characters[usize::from(byte)]));
            assert_eq!(read, published, "page {page}");
        }
    }

    #[test]
    fn a_page_only_moves_characters_about() {
        for (page, rows) in DIFFERENCES {
            let [mut usual, mut own] = rows.map(|row| Vec::from_iter(row.chars()));
            usual.sort_unstable();
            own.sort_unstable();
            assert_eq!(usual, own, "page {page}");
        }
    }
}
