//! Strings of every length and alignment, which may overlap.

use super::{DATA, DATA_WORDS, Pair, compare, no_input, words};
use crate::isa::Word;
use crate::segment::service::Service;
use crate::value::StringKind::{self, Bit, Character};

/// The strings that one site is given.
#[derive(Clone, Copy)]
struct Family {
    kind: StringKind,
    longest: usize,
    is_aligned: bool,
}

impl Pair<'_> {
    fn family(&mut self, kind: StringKind) -> Family {
        let longest = self.pick(&[1, 2, 4, 5, 9, 17, 32, 70]) * 9 / kind.width() as usize;
        Family { kind, longest, is_aligned: self.random.u8(..3) == 0 }
    }

    /// Makes a string from few characters, so that searches succeed. It may end with storage.
    fn member(&mut self, Family { kind, longest, is_aligned }: Family) -> Vec<Word> {
        let (length, per_word) = (self.random.usize(..=longest), 36 / kind.width() as usize);
        let skipped = match self.random.u8(..50) {
            0 => DATA_WORDS * per_word - length - self.random.usize(..12),
            1..25 => self.random.usize(..6 * per_word),
            _ => self.random.usize(..100 * per_word),
        };
        let alphabet: &[u16] = match (kind, self.random.u8(..4)) {
            (Bit, 0) => &[0; 1],
            (Bit, 1) => &[1; 1],
            (Bit, _) => &[0, 1],
            (Character, 0) => &[32],
            (Character, 1) => &[32, 32, 97, 98, 0, 256 + 97, 511],
            (Character, _) => &[32, 97, 97, 98],
        };
        let mut units: Vec<u16> = (0..length).map(|_| self.pick(alphabet)).collect();
        if length > 0 && self.random.bool() {
            units[self.random.usize(..length)] ^= 1;
        }
        self.string(kind, skipped - if is_aligned { skipped % per_word } else { 0 }, &units)
    }

    /// Makes a string in the text.
    fn literal(&mut self) -> Vec<Word> {
        let text =
            [(); 5].map(|()| Word::from_quarters([(); 4].map(|()| self.pick(&[32, 97, 98, 511]))));
        let start = 36 * self.constant(&text) + 9 * self.random.i64(0..4);
        words([start, self.pick(&[0, 1, 1, 1, 2, 5, 6, 13, 14])])
    }

    /// Asks often at one site, with `leading` arguments and then so many strings.
    fn exercise(&mut self, service: Service, kind: StringKind, leading: &[Word], count: usize) {
        let (site, family) = (self.site(service), self.family(kind));
        let mut families = vec![family; count];
        if self.random.bool() {
            families[count - 1] = self.family(kind);
        }
        let mut strings = Vec::from_iter(families.iter().map(|&family| self.member(family)));
        let constant = (kind == Character && self.random.u8(..3) == 0).then(|| self.literal());
        for turn in 0..40 {
            // A string that is not made afresh tests what a routine remembers of it.
            for (string, &family) in strings.iter_mut().zip(&families) {
                if self.random.u8(..3) > 0 {
                    *string = self.member(family);
                }
            }
            let mut arguments = [leading, &strings.concat()].concat();
            if let Some(constant) = constant.as_ref().filter(|_| turn < 30) {
                let last = arguments.len() - 2;
                arguments[last..].copy_from_slice(constant);
                if turn < 20 && leading.is_empty() {
                    arguments[1] = constant[1];
                }
            }
            self.request(site, &arguments);
        }
    }
}

#[test]
fn moves() {
    compare(150, no_input, |pair| {
        pair.exercise(Service::AppendCharacters, Character, &[], 2);
        pair.exercise(Service::MoveCharacters, Character, &[], 2);
        pair.exercise(Service::AppendBits, Bit, &[], 2);
        pair.exercise(Service::MoveBits, Bit, &[], 2);
    });
}

#[test]
fn searches() {
    compare(200, no_input, |pair| {
        let (kind, scan) = (pair.pick(&[Character, Character, Bit]), pair.random.i64(0..4));
        pair.exercise(Service::Compare, kind, &words([kind.width()]), 2);
        pair.exercise(Service::Index, kind, &words([kind.width()]), 2);
        pair.exercise(Service::Tally, kind, &words([kind.width()]), 2);
        pair.exercise(Service::Scan, kind, &words([kind.width(), scan]), 2);
    });
}

#[test]
fn rewritings() {
    compare(100, no_input, |pair| {
        let truth = pair.random.i64(0..16);
        pair.exercise(Service::Bool, Bit, &words([truth]), 3);
        pair.exercise(Service::Translate, Character, &[], 3);

        let table = Vec::from_iter((0..100).map(|_| Word::from_i64(pair.random.i64(0..512))));
        let (constant, site) = (pair.constant(&table), pair.site(Service::Recode));
        let (table, family) = (pair.pick(&[constant, DATA.into()]), pair.family(Character));
        for _ in 0..20 {
            let string = pair.member(family);
            pair.request(site, &[string, words([table, 100])].concat());
        }
    });
}

#[test]
fn bad_strings_are_left_to_the_general_service() {
    compare(20, no_input, |pair| {
        let (site, family) = (pair.site(Service::MoveCharacters), pair.family(Character));
        for _ in 0..40 {
            let mut arguments = [pair.member(family), pair.member(family)].concat();
            pair.request(site, &arguments);
            let strays = [-9, 0, 36, 0o2000 * 36, i64::from(DATA) * 36 + 1, 1 << 31, 9 << 31];
            arguments[pair.random.usize(..4)] = Word::from_i64(pair.pick(&strays));
            pair.request(site, &arguments);
        }
    });
}
