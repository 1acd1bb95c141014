//! Bit operators and tests for equality, made in line a word at a time.
//!
//! This suits short strings whose lengths, and whose places within their words, are known: sets
//! such as `live = gen | live & ^kill`, and keys such as `code = 'ABCD'`.

use super::Translator;
use super::logic::{AND, EXCLUSIVE_OR, NOT_LEFT, OR, TruthTable};
use super::nodes::pack;
use super::value::{Form, Text};
use crate::compiler::tree::node::{Mode, NodeId, Operator, Reference};
use crate::compiler::tree::symbols::WORD;
use crate::isa::Word;
use crate::value::StringKind;

/// The most words that a string may have. Characters mostly differ early, which suits a loop.
fn most_words(kind: StringKind) -> i64 {
    match kind {
        StringKind::Bit => 8,
        StringKind::Character => 3,
    }
}

/// How many bits of a string's word of this index it uses.
fn used(bits: i64, index: i64) -> i64 {
    (bits - index * WORD).clamp(0, WORD)
}

/// The mask of a word's first bits.
fn leading(count: i64) -> Word {
    Word::from_bits(!(Word::MASK >> count))
}

impl Translator<'_> {
    pub(super) fn boolean_in_line(
        &mut self,
        table: TruthTable,
        operands: [&Text; 2],
    ) -> Option<Text> {
        let operator = match table {
            AND => Some(Operator::BitAnd),
            OR => Some(Operator::BitOr),
            EXCLUSIVE_OR => Some(Operator::BitXor),
            NOT_LEFT => None,
            _ => return None,
        };
        let (length, pairs) = self.paired_words(operands)?;
        let result = self.new_run(StringKind::Bit, &length.into(), None);
        for (index, [left, right]) in (0..).zip(pairs) {
            let word = match operator {
                Some(operator) => self.operator(Mode::Word, operator, &[left, right]),
                None => self.complement(left, used(length, index)),
            };
            self.set_words(result.origin, &[(index as u32, word)]);
        }
        Some(self.stored_text(StringKind::Bit, result))
    }

    pub(super) fn equality_in_line(&mut self, operands: [&Text; 2]) -> Option<NodeId> {
        let pairs = self.paired_words(operands)?.1;
        let tests = pairs.iter().map(|pair| self.operator(Mode::Truth, Operator::Identical, pair));
        let tests = Vec::from_iter(tests).into_iter();
        tests.reduce(|all, test| self.operator(Mode::Truth, Operator::AndThen, &[all, test]))
    }

    /// Inverts the first bits of a word. No constant is all ones, which would be -0.
    fn complement(&mut self, word: NodeId, count: i64) -> NodeId {
        let masks = if count < WORD { vec![leading(count)] } else { vec![leading(1), !leading(1)] };
        masks
            .iter()
            .fold(word, |word, mask| self.with_constant(Operator::BitXor, word, mask.to_i64()))
    }

    /// The longer length, and the words of both strings when they are padded to it.
    fn paired_words(&mut self, operands: [&Text; 2]) -> Option<(i64, Vec<[NodeId; 2]>)> {
        let (kind, [left, right]) = (operands[0].kind, operands);
        let length = left.constant_length()?.max(right.constant_length()?);
        let count = length.saturating_mul(kind.width()).saturating_add(WORD - 1) / WORD;
        let suits = |text: &Text| match (self.known_units(text), &text.form) {
            (Some(units), _) => !pack(kind, &units).contains(&Word::NEGATIVE_ZERO),
            (None, Form::Stored(run)) => run.offset.split(WORD).1.terms.is_empty(),
            (None, _) => false,
        };
        // A whole word could be taken for one that has never been set.
        if self.checks_all()
            || !(1..=most_words(kind)).contains(&count)
            || !suits(left)
            || !suits(right)
        {
            return None;
        }
        let [left, right] = operands.map(|text| self.padded_words(text, count));
        Some((length, left.into_iter().zip(right).map(<[NodeId; 2]>::from).collect()))
    }

    fn padded_words(&mut self, text: &Text, count: i64) -> Vec<NodeId> {
        let padding = pack(text.kind, &[])[0];
        let mut words = match self.known_units(text) {
            Some(units) => {
                pack(text.kind, &units).iter().map(|it| self.word(it.to_i64())).collect()
            }
            None => self.stored_words(text, padding),
        };
        words.resize(count as usize, self.word(padding.to_i64()));
        words
    }

    /// The words of a string in storage, as they would be if it began one.
    fn stored_words(&mut self, text: &Text, padding: Word) -> Vec<NodeId> {
        let run = self.run_of(text);
        let bits = run.length.constant * text.kind.width();
        let phase = run.offset.constant.rem_euclid(WORD);
        let mut first = self.aligned(run.origin, &run.offset);
        if phase + bits > WORD {
            first.index = first.index.map(|index| self.share(index));
        }
        let shifted = |this: &mut Self, index: i64, how: Operator, places: i64| {
            let word =
                this.reference(Mode::Word, Reference { words: first.words + index, ..first });
            if places == 0 { word } else { this.with_constant(how, word, places) }
        };
        let word = |index: i64| {
            let (used, mut word) =
                (used(bits, index), shifted(self, index, Operator::ShiftLeft, phase));
            if phase + used > WORD {
                let rest = shifted(self, index + 1, Operator::ShiftRight, WORD - phase);
                word = self.operator(Mode::Word, Operator::BitOr, &[word, rest]);
            }
            if used < WORD {
                word = self.with_constant(Operator::BitAnd, word, leading(used).to_i64());
            }
            match (padding & !leading(used)).to_i64() {
                0 => word,
                blanks => self.with_constant(Operator::BitOr, word, blanks),
            }
        };
        (0..(bits + WORD - 1) / WORD).map(word).collect()
    }
}
