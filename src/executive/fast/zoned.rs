//! Pictured numbers in storage. The digits of a zoned picture are converted four at a time, where
//! they lie. Any other picture is unpacked and goes through its template.

use super::fixed::POWERS_OF_TEN;
use super::require;
use super::slice::{Characters, EACH, bits_from, merge};
use crate::isa::Word;
use crate::machine::Machine;
use crate::value::{Template, Zoned};

const ZEROS: u64 = b'0' as u64 * EACH;
/// A 1 in each half of a word.
const HALVES: u64 = 0o000_001_000_001;
/// So many digits and three zeros fit the host's word.
const MOST_DIGITS: usize = 16;

/// The picture's plain digits, if they are few enough.
#[inline(always)]
fn digits(template: &Template, text: Characters) -> Option<(&Zoned, Characters)> {
    let zoned = template.zoned.as_ref().filter(|zoned| zoned.digits <= MOST_DIGITS)?;
    Some((zoned, Characters { first: text.first + zoned.start, length: zoned.digits }))
}

/// The integer that the characters show.
#[inline(always)]
pub fn read(template: &Template, cells: &[Word], text: Characters) -> Option<i64> {
    require(text.length == template.length)?;
    let Some((zoned, digits)) = digits(template, text) else {
        return read_edited(template, cells, text);
    };
    let size = read_digits(cells, digits)?;
    let Some(mark) = &zoned.mark else { return Some(size) };
    let (is_negative, digit) = (*mark.meanings.get(usize::from(text.get(cells, mark.column)))?)?;
    let size = if mark.is_overpunch { 10 * size + i64::from(digit) } else { size };
    // No picture shows zero with a minus sign.
    require(!(is_negative & (size == 0)))?;
    Some(if is_negative { -size } else { size })
}

#[inline(never)]
fn read_edited(template: &Template, cells: &[Word], text: Characters) -> Option<i64> {
    template.read(text.unpack(cells, &mut [0; Template::LONGEST + 8])?)
}

#[inline(always)]
fn read_digits(cells: &[Word], digits: Characters) -> Option<i64> {
    let (last, others) = cells.get(digits.words())?.split_last()?;
    let (mut size, mut strays, mut wanted) = (0, 0, bits_from(digits.phase()));
    let mut value = |four: u64| {
        strays |= four | (four + 6 * EACH);
        let pairs = (four >> 9 & (0o777 * HALVES)) * 10 + (four & (0o777 * HALVES));
        (pairs >> 18) * 100 + (pairs & 0o777_777)
    };
    for word in others {
        size = size * 10_000 + value((word.bits() ^ ZEROS) & wanted);
        wanted = Word::MASK;
    }
    let spare = digits.spare();
    let rest = value(((last.bits() ^ ZEROS) & wanted) >> spare);
    require(strays & (0o760 * EACH) == 0)?;
    Some((size * POWERS_OF_TEN[4 - spare / 9] as u64 + rest) as i64)
}

/// Shows an integer that has no more digits than the picture.
#[inline(always)]
pub fn write(
    template: &Template,
    machine: &mut Machine,
    text: Characters,
    value: i64,
) -> Option<()> {
    require(text.length == template.length)?;
    let Some((zoned, digits)) = digits(template, text) else {
        return write_edited(template, machine, text, value);
    };
    let (words, mut size) = (text.words_mut(machine)?, value.unsigned_abs());
    if let Some(mark) = &zoned.mark {
        let glyph = mark.glyphs[usize::from(value < 0)][(size % 10) as usize];
        let at = text.first % 4 + mark.column;
        let (word, shift) = (&mut words[at / 4], 27 - at % 4 * 9);
        *word = Word::from_bits(merge(word.bits(), u64::from(glyph) << shift, 0o777 << shift));
        size = if mark.is_overpunch { size / 10 } else { size };
    }
    let own = digits.words();
    write_digits(&mut words[own.start - text.word()..own.end - text.word()], digits, size);
    Some(())
}

#[inline(never)]
fn write_edited(
    template: &Template,
    machine: &mut Machine,
    text: Characters,
    value: i64,
) -> Option<()> {
    let mut shown = [0; Template::LONGEST];
    template.show(value, &mut shown)?;
    text.assign(machine, &shown[..text.length])
}

/// `words` are those that the digits touch.
#[inline(always)]
fn write_digits(words: &mut [Word], digits: Characters, size: u64) {
    let characters = |value: u64| {
        let pairs = (value / 100) << 18 | (value % 100);
        // For a number below 100, this product and shift divide by 10.
        let tens = (pairs * 103) >> 10 & (0o17 * HALVES);
        tens << 9 | (pairs - 10 * tens) | ZEROS
    };
    let Some((first, others)) = words.split_first_mut() else { return };
    let spare = digits.spare();
    let (mut rest, mut wanted) = (size * POWERS_OF_TEN[spare / 9] as u64, Word::MASK << spare);
    for word in others.iter_mut().rev() {
        *word = Word::from_bits(merge(word.bits(), characters(rest % 10_000), wanted));
        (rest, wanted) = (rest / 10_000, Word::MASK);
    }
    wanted &= bits_from(digits.phase());
    *first = Word::from_bits(merge(first.bits(), characters(rest), wanted));
}
