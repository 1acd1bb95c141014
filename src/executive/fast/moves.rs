//! Moves of character and bit strings.
//!
//! Most sites only ever move a few words. A routine for those takes the same path whatever the
//! lengths and the phases are, since the host could not predict a branch on them. When it meets a
//! longer string it fails, and the site is given a wider one.

use super::slice::{Characters, Slice, WORD, bits_from, merge};
use super::{Site, arguments, in_line, require, results, routine};
use crate::executive::string;
use crate::isa::Word;
use crate::machine::{Machine, Routine};
use crate::value::StringKind;

const MOST_WORDS: usize = 8;
const MOST_BITS: usize = MOST_WORDS * WORD;

/// `bits_from`, for a start that may be up to `MOST_BITS` before the word or after it.
static BITS_FROM: [u64; 2 * MOST_BITS + 1] = {
    let (mut masks, mut at) = ([0; _], 0);
    while at < MOST_BITS + WORD {
        masks[at] = Word::MASK >> at.saturating_sub(MOST_BITS);
        at += 1;
    }
    masks
};

/// What all the moves that have been seen at a site had in common.
#[derive(Default)]
pub struct Shape {
    /// In units.
    longest: usize,
    is_unaligned: bool,
}

/// Plans APPEND, or else MOVE, for units of `WIDTH` bits.
pub fn plan<const WIDTH: usize, const APPENDS: bool>(site: &mut Site) -> Option<Routine> {
    let [target, source] = operands::<WIDTH, APPENDS>(site.machine)?.0;
    let text = Characters { first: source.first, length: source.length };
    if WIDTH == 9 && target.length == source.length && site.is_constant(text) {
        match text.length {
            ..=5 => return constant::<APPENDS, 2>(site.machine.cells(), text),
            6..=13 => return constant::<APPENDS, 4>(site.machine.cells(), text),
            _ => {}
        }
    }
    let is_last = site.is_last_plan();
    let shape = &mut site.history.moves;
    shape.longest = shape.longest.max(target.length);
    shape.is_unaligned |= target.phase() | source.phase() != 0;
    let slack = if shape.is_unaligned { Slice::<WIDTH>::PER_WORD - 1 } else { 0 };
    let words = (shape.longest + slack).div_ceil(Slice::<WIDTH>::PER_WORD);
    match (shape.is_unaligned, if is_last { usize::MAX } else { words }) {
        (false, ..=2) => routine(short::<WIDTH, APPENDS, 2, true>),
        (false, ..=4) => routine(short::<WIDTH, APPENDS, 4, true>),
        (false, ..=MOST_WORDS) => routine(short::<WIDTH, APPENDS, MOST_WORDS, true>),
        (true, ..=1) => routine(short::<WIDTH, APPENDS, 1, false>),
        (true, 2) => routine(short::<WIDTH, APPENDS, 2, false>),
        (true, 3) => routine(short::<WIDTH, APPENDS, 3, false>),
        (true, ..=5) => routine(short::<WIDTH, APPENDS, 5, false>),
        _ => routine(any::<WIDTH, APPENDS>),
    }
}

/// The part of the target that is set, and the source; and then the rest of the target.
#[inline(always)]
fn operands<const WIDTH: usize, const APPENDS: bool>(
    machine: &Machine,
) -> Option<([Slice<WIDTH>; 2], Slice<WIDTH>)> {
    let (target, source) = (Slice::argument(machine, 0)?, Slice::argument(machine, 2)?);
    let (filled, rest) = target.split(source.length);
    Some(([if APPENDS { filled } else { target }, source], rest))
}

#[inline(always)]
fn conclude<const WIDTH: usize, const APPENDS: bool>(
    machine: &mut Machine,
    rest: Slice<WIDTH>,
) -> Option<()> {
    if APPENDS {
        results(machine)?[..2].copy_from_slice(&rest.described());
    }
    Some(())
}

/// Moves all of a constant that fits `WORDS` words at any phase. It is shifted in advance to each.
fn constant<const APPENDS: bool, const WORDS: usize>(
    cells: &[Word],
    source: Characters,
) -> Option<Routine> {
    let phases = [0, 1, 2, 3].map(|phase| {
        let (mut bits, mut masks) = ([0; WORDS], [0; WORDS]);
        for (index, at) in (0..source.length).zip(phase..) {
            bits[at / 4] |= u64::from(source.get(cells, index)) << (27 - at % 4 * 9);
            masks[at / 4] |= 0o777 << (27 - at % 4 * 9);
        }
        (bits, masks)
    });
    let described = source.described();
    routine(move |machine| {
        let &[start, length, source_start, source_length, ..] = arguments(machine)?;
        let (target, rest) = Characters::new(machine, start, length)?.split(source.length);
        require(source_start == described[0] && source_length == described[1])?;
        require(target.length == source.length && (APPENDS || rest.length == 0))?;
        let (bits, masks) = &phases[target.first % 4];
        store::<9, WORDS>(machine, target.word(), bits, |at| masks[at])?;
        conclude::<9, APPENDS>(machine, rest)
    })
}

#[inline(always)]
fn short<const WIDTH: usize, const APPENDS: bool, const WORDS: usize, const ALIGNED: bool>(
    machine: &mut Machine,
) -> Option<()> {
    let ([target, source], rest) = operands::<WIDTH, APPENDS>(machine)?;
    require(!ALIGNED || target.phase() | source.phase() == 0)?;
    within::<WIDTH, WORDS, ALIGNED>(machine, target, source)?;
    conclude::<WIDTH, APPENDS>(machine, rest)
}

fn any<const WIDTH: usize, const APPENDS: bool>(machine: &mut Machine) -> Option<()> {
    let ([target, source], rest) = operands::<WIDTH, APPENDS>(machine)?;
    let moved = match target.length <= 2 * Slice::<WIDTH>::PER_WORD + 1 {
        true => within::<WIDTH, 3, false>(machine, target, source),
        false => long(machine, target, source),
    };
    if moved.is_none() {
        let kind = if WIDTH == 1 { StringKind::Bit } else { StringKind::Character };
        let general = if APPENDS { string::append } else { string::assign };
        return in_line(machine, |request| general(request, kind));
    }
    conclude::<WIDTH, APPENDS>(machine, rest)
}

/// Fills a target that lies within `WORDS` words. All are loaded before any is stored.
#[inline(always)]
fn within<const WIDTH: usize, const WORDS: usize, const ALIGNED: bool>(
    machine: &mut Machine,
    target: Slice<WIDTH>,
    source: Slice<WIDTH>,
) -> Option<()> {
    let start = if ALIGNED { 0 } else { target.phase() };
    let end = start + target.length * WIDTH;
    require(end <= WORDS * WORD)?;
    let origin = Slice::<WIDTH> { first: source.first - start / WIDTH, ..source };
    let shift = if ALIGNED { 0 } else { origin.phase() };
    let cells = machine.cells();
    let given = cells.get(origin.word()..)?.get(..WORDS + usize::from(!ALIGNED))?;
    let mut new = [0; WORDS];
    // Text seldom sets a sign bit, and a word without one is held as its bits.
    if WIDTH == 1 || has_signs(given) {
        shift_into(&mut new, given, shift, Word::bits);
    } else {
        shift_into(&mut new, given, shift, |word| word.cell() as u64);
    }
    let from = |bit: usize, word: usize| BITS_FROM[MOST_BITS + bit - word * WORD];
    if source.length < target.length {
        let given_end = end.min(start + source.length * WIDTH);
        for (at, bits) in new.iter_mut().enumerate() {
            *bits = merge(*bits, Slice::<WIDTH>::PADDING, from(given_end, at));
        }
    }
    let mask = |at: usize| from(end, at) ^ if at == 0 { from(start, 0) } else { Word::MASK };
    store::<WIDTH, WORDS>(machine, target.word(), &new, mask)
}

/// Stores the bits that `mask` selects of each word, from `address` on.
#[inline(always)]
fn store<const WIDTH: usize, const WORDS: usize>(
    machine: &mut Machine,
    address: usize,
    new: &[u64; WORDS],
    mask: impl Fn(usize) -> u64,
) -> Option<()> {
    let words = machine.words_mut(address as u32, WORDS).ok()?.first_chunk_mut::<WORDS>()?;
    let (mut merged, mut all) = ([0; WORDS], 0);
    for at in 0..WORDS {
        merged[at] = merge(words[at].cell() as u64, new[at], mask(at));
        all |= merged[at];
    }
    // A negative cell has bits above the word's, which no merging clears.
    if WIDTH == 1 || all > Word::MAX as u64 {
        for at in 0..WORDS {
            words[at] = Word::from_bits(merge(words[at].bits(), new[at], mask(at)));
        }
    } else {
        for at in 0..WORDS {
            words[at] = Word::from_natural(merged[at]);
        }
    }
    Some(())
}

#[inline(always)]
fn has_signs(words: &[Word]) -> bool {
    let mut all = 0;
    for word in words {
        all |= word.cell();
    }
    all < 0
}

/// Sets `new` to the bits from `shift` bits into `given`, with anything above each word.
#[inline(always)]
fn shift_into(new: &mut [u64], given: &[Word], shift: usize, bits: impl Fn(Word) -> u64) {
    let is_aligned = given.len() == new.len();
    for (at, new) in new.iter_mut().enumerate() {
        let low = if is_aligned { 0 } else { bits(given[at + 1]) >> (WORD - shift) };
        *new = bits(given[at]) << shift | low;
    }
}

/// Fills a target of any length from the left, unless that would spoil the source.
#[inline(always)]
fn long<const WIDTH: usize>(
    machine: &mut Machine,
    target: Slice<WIDTH>,
    source: Slice<WIDTH>,
) -> Option<()> {
    let (filled, rest) = target.split(source.length);
    let source = source.split(filled.length).0;
    require(source.first >= target.first || source.words().end <= target.word())?;
    let origin = Slice::<WIDTH> { first: source.first - target.phase() / WIDTH, ..source };
    target.rewrite(machine, |cells, words| {
        let (count, shift) = (filled.words().len(), origin.phase());
        if shift == 0 {
            cells.copy_within(origin.word()..origin.word() + count, words.start);
        } else {
            let cells = std::cell::Cell::from_mut(&mut *cells).as_slice_of_cells();
            let mut high = cells[origin.word()].get().bits();
            for (word, next) in
                cells[words.start..][..count].iter().zip(&cells[origin.word() + 1..])
            {
                let low = next.get().bits();
                word.set(Word::from_bits(high << shift | low >> (WORD - shift)));
                high = low;
            }
        }
        if rest.length > 0
            && let [first, others @ ..] = &mut cells[rest.words()]
        {
            let padding = Slice::<WIDTH>::PADDING;
            *first = Word::from_bits(merge(first.bits(), padding, bits_from(rest.phase())));
            others.fill(Word::from_bits(padding));
        }
    })
}
