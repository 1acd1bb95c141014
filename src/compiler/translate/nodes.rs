//! Makes nodes, folding the integer operations that addresses and lengths are made of.

use super::Translator;
use crate::compiler::tree::code::{Storage, StorageClass, StorageId, Temporary, TemporaryId};
use crate::compiler::tree::linear::Linear;
use crate::compiler::tree::node::{
    Comparison, Few, Mode, NodeId, NodeKind, Operator, Origin, Overflow, Reference,
};
use crate::compiler::tree::symbols::WORD;
use crate::isa::Word;
use crate::value::StringKind;

/// An integer of one word, as a sum of nodes.
pub type Sum = Linear<NodeId>;

impl Translator<'_> {
    pub(super) fn integer(&mut self, mode: Mode, value: i128) -> NodeId {
        self.code.nodes.intern(mode, NodeKind::Integer(value))
    }

    pub(super) fn word(&mut self, value: i64) -> NodeId {
        self.integer(Mode::Word, Word::from_i64(value).to_i64().into())
    }

    pub(super) fn truth(&mut self, value: bool) -> NodeId {
        self.integer(Mode::Truth, value.into())
    }

    pub(super) fn mode(&self, node: NodeId) -> Mode {
        self.code.nodes[node].mode
    }

    pub(super) fn operator(
        &mut self,
        mode: Mode,
        operator: Operator,
        operands: &[NodeId],
    ) -> NodeId {
        let constant = |operand| self.code.nodes.as_integer(operand);
        let folded = match *operands {
            [only] => constant(only).and_then(|only| fold(operator, &[only])),
            [left, right] => {
                constant(left).zip(constant(right)).and_then(|it| fold(operator, &[it.0, it.1]))
            }
            _ => None,
        };
        match folded {
            Some(value) if Word::fits(value, mode.words() as usize) => self.integer(mode, value),
            _ => self
                .code
                .nodes
                .intern(mode, NodeKind::Operator(operator, Few::from_slice(operands))),
        }
    }

    /// An operator on a word and a constant.
    pub(super) fn with_constant(&mut self, operator: Operator, left: NodeId, right: i64) -> NodeId {
        let right = self.word(right);
        self.operator(Mode::Word, operator, &[left, right])
    }

    pub(super) fn comparison(&mut self, how: Comparison, left: NodeId, right: NodeId) -> NodeId {
        self.operator(Mode::Truth, Operator::Compare(how), &[left, right])
    }

    pub(super) fn compare_sums(&mut self, how: Comparison, left: &Sum, right: &Sum) -> NodeId {
        let (left, right) = match (left.clone() - right.clone()).as_constant() {
            Some(difference) => (self.word(difference.signum()), self.word(0)),
            None => (self.total(left), self.total(right)),
        };
        self.comparison(how, left, right)
    }

    /// The node that adds up a sum.
    pub(super) fn total(&mut self, sum: &Sum) -> NodeId {
        if let Some(term) = sum.as_term() {
            return term;
        } else if let Some(constant @ 0..) = sum.as_constant() {
            return self.word(constant);
        }
        let mut total = None;
        // The positive terms go first, so that the others are subtracted and not negated.
        let (added, subtracted): (Vec<_>, Vec<_>) = sum.terms.iter().partition(|term| term.1 > 0);
        let constant = (sum.constant != 0)
            .then(|| (self.word(sum.constant.saturating_abs()), sum.constant.signum()));
        let (first, last) = if added.is_empty() { (constant, None) } else { (None, constant) };
        for (term, coefficient) in first.into_iter().chain(added).chain(subtracted).chain(last) {
            let term = match coefficient.abs() {
                1 => term,
                times => self.with_constant(Operator::Multiply(Overflow::Ignored), term, times),
            };
            total = Some(match (total, coefficient > 0) {
                (None, true) => term,
                (None, false) => self.operator(Mode::Word, Operator::Negate, &[term]),
                (Some(total), true) => {
                    self.operator(Mode::Word, Operator::Add(Overflow::Ignored), &[total, term])
                }
                (Some(total), false) => {
                    self.operator(Mode::Word, Operator::Subtract(Overflow::Ignored), &[total, term])
                }
            });
        }
        total.unwrap_or_else(|| self.word(0))
    }

    /// A word's node as a sum, so that its constant part can join the others of an address. One
    /// that would have overflowed is no address anyway.
    pub(super) fn sum_of(&self, node: NodeId) -> Sum {
        let constant = |node| self.code.nodes.as_integer(node).map(|value| value as i64);
        let NodeKind::Operator(operator, operands) = &self.code.nodes[node].kind else {
            return constant(node).map_or(Sum::term(node), Sum::from);
        };
        match (operator, operands.get(1).copied().and_then(constant)) {
            (Operator::Add(_), Some(constant)) => self.sum_of(operands[0]) + constant,
            (Operator::Subtract(_), Some(constant)) => self.sum_of(operands[0]) + -constant,
            _ => Sum::term(node),
        }
    }

    /// An operator on two sums.
    pub(super) fn combine(&mut self, operator: Operator, left: &Sum, right: &Sum) -> Sum {
        let operands = [self.total(left), self.total(right)];
        let node = self.operator(Mode::Word, operator, &operands);
        self.sum_of(node)
    }

    pub(super) fn lesser(&mut self, left: &Sum, right: &Sum) -> Sum {
        match (left.clone() - right.clone()).as_constant() {
            Some(difference) => if difference <= 0 { left } else { right }.clone(),
            None => self.combine(Operator::Min, left, right),
        }
    }

    pub(super) fn greater(&mut self, left: &Sum, right: &Sum) -> Sum {
        match (left.clone() - right.clone()).as_constant() {
            Some(difference) => if difference >= 0 { left } else { right }.clone(),
            None => self.combine(Operator::Max, left, right),
        }
    }

    /// The product keeps `right`'s unit.
    pub(super) fn product(&mut self, left: &Sum, right: &Sum) -> Sum {
        match (left.as_constant(), right.as_constant()) {
            (Some(constant), _) => right.clone() * constant,
            (_, Some(constant)) => left.clone() * constant,
            (None, None) => {
                let unit = right.factor();
                let right = right.clone().divided(unit);
                self.combine(Operator::Multiply(Overflow::Ignored), left, &right) * unit
            }
        }
    }

    /// `size / unit`, rounded up, for a size that is not negative.
    pub(super) fn ceiling(&mut self, size: &Sum, unit: i64) -> Sum {
        let (whole, rest) = size.split(unit);
        if rest.terms.is_empty() {
            return whole.divided(unit) + size.constant.saturating_add(unit - 1).div_euclid(unit);
        }
        let common = num_integer::gcd(size.factor(), unit);
        let (size, unit) = (size.clone().divided(common), unit / common);
        self.combine(Operator::Divide, &(size + (unit - 1)), &unit.into())
    }

    pub(super) fn temporary(&mut self, mode: Mode) -> (TemporaryId, NodeId) {
        let id = self.code.temporaries.push(Temporary { mode });
        (id, self.code.nodes.intern(mode, NodeKind::Temporary(id)))
    }

    pub(super) fn reference(&mut self, mode: Mode, reference: Reference) -> NodeId {
        self.code.nodes.intern(mode, NodeKind::Reference(reference))
    }

    /// The word at a constant offset.
    pub(super) fn word_at(&mut self, origin: Origin, words: u32) -> NodeId {
        self.reference(Mode::Word, Reference::to(origin, words.into()))
    }

    /// The place at an offset in bits that is a whole number of words.
    pub(super) fn aligned(&mut self, origin: Origin, offset: &Sum) -> Reference {
        let index = offset.split(WORD).0.divided(WORD);
        let index = (!index.terms.is_empty()).then(|| self.total(&index));
        let words = Word::from_i64(offset.constant.div_euclid(WORD)).to_i64();
        Reference { origin, words, index, slice: None }
    }

    pub(super) fn address_of(&mut self, reference: Reference) -> NodeId {
        self.escape(reference.origin);
        if let Reference {
            origin: Origin::Pointer { address, within: None },
            words: 0,
            index: None,
            ..
        } = reference
        {
            return address;
        }
        let place = self.reference(Mode::Word, reference);
        self.operator(Mode::Word, Operator::AddressOf, &[place])
    }

    pub(super) fn new_storage(&mut self, name: &str, words: u32, class: StorageClass) -> StorageId {
        let (name, span) = (name.to_owned(), self.span);
        let (pinned, steady, promoted) = (false, false, false);
        self.code.storage.push(Storage { name, span, words, class, pinned, steady, promoted })
    }

    pub(super) fn constant_storage(&mut self, words: Vec<Word>) -> StorageId {
        if let Some(&known) = self.constants.get(&words) {
            return known;
        }
        let class = StorageClass::Constant(words.clone());
        let storage = self.new_storage("constant", words.len() as u32, class);
        self.constants.insert(words, storage);
        storage
    }

    pub(super) fn constant_address(&mut self, words: Vec<Word>) -> NodeId {
        let storage = self.constant_storage(words);
        self.address_of(Reference::to(Origin::Own(storage), 0))
    }
}

/// A string as it lies in storage, from the left of a word. Even a null string takes one.
pub fn pack(kind: StringKind, units: &[u16]) -> Vec<Word> {
    let per_word = (WORD / kind.width()) as usize;
    let unit = |at| u64::from(units.get(at).copied().unwrap_or(kind.padding()));
    let word =
        |first| (first..first + per_word).fold(0, |bits, at| bits << kind.width() | unit(at));
    (0..units.len().max(1)).step_by(per_word).map(|first| Word::from_bits(word(first))).collect()
}

/// A length and then the characters, as the runtime's records hold a text.
pub fn counted_text(text: &str) -> Vec<Word> {
    let units: Vec<u16> = text.bytes().map(u16::from).collect();
    let mut words = pack(StringKind::Character, &units);
    words.insert(0, Word::from_i64(units.len() as i64));
    words
}

fn fold(operator: Operator, operands: &[i128]) -> Option<i128> {
    Some(match (operator, operands) {
        (Operator::Add(_), &[left, right]) => left + right,
        (Operator::Subtract(_), &[left, right]) => left - right,
        (Operator::Multiply(_), &[left, right]) => left.checked_mul(right)?,
        (Operator::Divide, &[left, right]) => left.checked_div(right)?,
        (Operator::Remainder, &[left, right]) => left.checked_rem(right)?,
        (Operator::Min, &[left, right]) => left.min(right),
        (Operator::Max, &[left, right]) => left.max(right),
        (Operator::Negate, &[value]) => -value,
        (Operator::Abs, &[value]) => value.abs(),
        (Operator::Widen | Operator::Narrow(_), &[value]) => value,
        (Operator::Compare(how), &[left, right]) => how.holds(left.cmp(&right)).into(),
        (Operator::AndThen, &[left, right]) => left & right,
        (Operator::OrElse, &[left, right]) => left | right,
        (Operator::Not, &[value]) => value ^ 1,
        _ => return None,
    })
}
