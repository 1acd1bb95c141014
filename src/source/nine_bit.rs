//! Multics text that was saved as a stream of 9-bit characters, because some do not fit a byte.
//!
//! Once unpacked it is a byte for each character, but for those above 255, which are held as UTF-8
//! from Unicode's private use area.

const FIRST_PRIVATE: u32 = 0xF0000;

/// The text, if the bytes are far more like it than they are like text themselves.
pub fn unpack(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_text = |code: u32| matches!(code, 0o11..=0o15 | 0o40..=0o176);
    if 10 * bytes.iter().filter(|byte| !byte.is_ascii()).count() <= bytes.len() {
        return None;
    }
    let code = |index: usize| {
        let (first, skipped) = (index * 9 / 8, index * 9 % 8);
        u32::from(u16::from_be_bytes([bytes[first], bytes[first + 1]]) >> (7 - skipped) & 0o777)
    };
    let codes = Vec::from_iter((0..bytes.len() * 8 / 9).map(code));
    let held = |&code: &u32| match (u8::try_from(code), char::from_u32(FIRST_PRIVATE + code)) {
        (Ok(byte), _) => vec![byte],
        (_, private) => String::from_iter(private).into_bytes(),
    };
    let texts = codes.iter().filter(|&&code| is_text(code)).count();
    (10 * texts > 9 * codes.len()).then(|| codes.iter().flat_map(held).collect())
}

/// The characters of a string constant.
pub fn units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    let of_character = |character: char| match u32::from(character).wrapping_sub(FIRST_PRIVATE) {
        code @ 0o400..=0o777 => vec![code as u16],
        _ => character.to_string().bytes().map(u16::from).collect(),
    };
    bytes.utf8_chunks().flat_map(move |chunk| {
        let valid = chunk.valid().chars().flat_map(of_character);
        valid.chain(chunk.invalid().iter().copied().map(u16::from))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packed_file_gives_back_all_nine_bits() {
        let mut codes = Vec::from_iter("dcl all_ones char (1) init (?);\n".bytes().map(u16::from));
        codes[28] = 0o777;
        let bits = Vec::from_iter(
            codes.iter().flat_map(|code| (0..9).rev().map(move |at| code >> at & 1)),
        );
        let packed = Vec::from_iter(
            bits.chunks(8).map(|byte| byte.iter().fold(0, |all, &bit| 2 * all + bit as u8)),
        );
        assert_eq!(units(&unpack(&packed).unwrap()).collect::<Vec<_>>(), codes);
        assert_eq!(unpack("/* ÄÖÜ äöü */".as_bytes()), None);
    }
}
