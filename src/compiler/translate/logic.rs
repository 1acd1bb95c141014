//! Comparisons, the operators on bit strings, and the truth of a condition.

use super::value::{Numeric, Scalar, Text, Value};
use super::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator};
use crate::segment::service::Service;
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::{FixedType, NumberType, StringKind};

/// BOOL's third argument: the answers to the pairs 00, 01, 10 and 11, from the left.
pub type TruthTable = i64;
pub const AND: TruthTable = 0b0001;
pub const OR: TruthTable = 0b0111;
pub const EXCLUSIVE_OR: TruthTable = 0b0110;
pub const NOT_LEFT: TruthTable = 0b1100;

impl Translator<'_> {
    /// The expression of an IF or a WHILE.
    pub(super) fn condition(&mut self, expression: ExprId) -> Translated<NodeId> {
        self.releasing_node(|this| {
            let value = this.value(expression)?;
            this.truth_of(value, this.tree[expression].span)
        })
    }

    /// A bit string is true if any of its bits is 1.
    pub(super) fn truth_of(&mut self, value: Value, span: Span) -> Translated<NodeId> {
        if let Value::Number(
            number @ Numeric { ty: NumberType::Fixed(FixedType { scale: 0, .. }), .. },
        ) = value
        {
            let zero = self.zero(number.ty);
            return Ok(self.compare_numbers(Comparison::NotEqual, number, zero));
        }
        let bits = self.text_from(value, StringKind::Bit, span)?;
        Ok(self.compare_texts(Comparison::NotEqual, &bits, &Text::constant(StringKind::Bit, [])))
    }

    pub(super) fn compare(
        &mut self,
        how: Comparison,
        operands: [(Value, Span); 2],
    ) -> Translated<NodeId> {
        let [(left, left_span), (right, right_span)] = operands;
        let (left, right) = self.like_locators((left, left_span), (right, right_span))?;
        if let (&Value::Ordinal(ordinal, one), other) = (&left, &right) {
            let other = self.word_from(&Scalar::Ordinal(ordinal), other.clone(), right_span)?;
            return Ok(self.comparison(how, one, other));
        } else if matches!(left, Value::Complex(_)) || matches!(right, Value::Complex(_)) {
            return self.compare_complex(how, [(left, left_span), (right, right_span)]);
        }
        let is_number = |value: &Value| match value {
            Value::Picture(picture, _) => picture.number_type().is_some(),
            other => matches!(other, Value::Number(_)),
        };
        let (one, other) = match (self.identity(&left), self.identity(&right)) {
            (None, None) if is_number(&left) || is_number(&right) => {
                let [left, right] = self.operands([(left, left_span), (right, right_span)])?;
                return Ok(self.compare_numbers(how, left, right));
            }
            (None, None) => {
                let [left, right] = self.like_texts([(left, left_span), (right, right_span)])?;
                return Ok(self.compare_texts(how, &left, &right));
            }
            (Some(one), Some(other))
                if std::mem::discriminant(&left) == std::mem::discriminant(&right) =>
            {
                (one, other)
            }
            _ => {
                let wanted = self.type_of(&left).noun();
                return self.inconvertible(&right, wanted, right_span);
            }
        };
        if !matches!(how, Comparison::Equal | Comparison::NotEqual) {
            let noun = self.type_of(&left).noun();
            return self.error(
                Problem::WrongType,
                left_span,
                format!("{noun} can be compared only by `=` and `^=`"),
            );
        }
        let both = if how == Comparison::Equal { Operator::AndThen } else { Operator::OrElse };
        let words: Vec<_> = one
            .into_iter()
            .zip(other)
            .map(|(one, other)| self.comparison(how, one, other))
            .collect();
        Ok(if words.len() == 1 { words[0] } else { self.operator(Mode::Truth, both, &words) })
    }

    /// The words that make up a value that is neither a number nor a string.
    fn identity(&mut self, value: &Value) -> Option<Vec<NodeId>> {
        match *value {
            Value::Pointer(word) | Value::Offset(_, word) | Value::File(word) => Some(vec![word]),
            Value::Label { address, frame, .. } => Some(vec![address, frame]),
            Value::Entry(entry) => Some(self.entry_words(entry).to_vec()),
            _ => None,
        }
    }

    /// Two operands as strings of one kind: bits if both are, and otherwise characters.
    pub(super) fn like_texts(&mut self, operands: [(Value, Span); 2]) -> Translated<[Text; 2]> {
        let both_bits =
            operands.iter().all(|(value, _)| Self::natural_kind(value) == StringKind::Bit);
        let kind = if both_bits { StringKind::Bit } else { StringKind::Character };
        let [left, right] = operands.map(|(value, span)| self.text_from(value, kind, span));
        Ok([left?, right?])
    }

    pub(super) fn compare_texts(&mut self, how: Comparison, left: &Text, right: &Text) -> NodeId {
        if let Some((one, other)) = self.known_units(left).zip(self.known_units(right)) {
            let length = one.len().max(other.len());
            let padded = |units: &[u16]| {
                units
                    .iter()
                    .copied()
                    .chain(std::iter::repeat(left.kind.padding()))
                    .take(length)
                    .collect::<Vec<_>>()
            };
            return self.truth(how.holds(padded(&one).cmp(&padded(&other))));
        }
        let is_short = |text: &Text| matches!(text.constant_length(), Some(0 | 1));
        if is_short(left)
            && is_short(right)
            && let Some((one, other)) = self.first_unit(left).zip(self.first_unit(right))
        {
            return match (left.kind, how, self.code.nodes.as_integer(other)) {
                (StringKind::Bit, Comparison::Equal, Some(1))
                | (StringKind::Bit, Comparison::NotEqual, Some(0)) => one,
                (StringKind::Bit, Comparison::Equal | Comparison::NotEqual, Some(_)) => {
                    self.operator(Mode::Truth, Operator::Not, &[one])
                }
                _ => self.comparison(how, one, other),
            };
        }
        if matches!(how, Comparison::Equal | Comparison::NotEqual)
            && let Some(are_equal) = self.equality_in_line([left, right])
        {
            return match how {
                Comparison::Equal => are_equal,
                _ => self.operator(Mode::Truth, Operator::Not, &[are_equal]),
            };
        }
        let (order, zero) = (self.inspect(Service::Compare, None, [left, right]), self.word(0));
        self.comparison(how, order, zero)
    }

    /// One of two truths, by a third that is cheap to test twice.
    pub(super) fn either(&mut self, test: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        if let Some(known) = self.code.nodes.as_integer(test) {
            return if known != 0 { then } else { otherwise };
        }
        let fails = self.operator(Mode::Truth, Operator::Not, &[test]);
        let cases = [[test, then], [fails, otherwise]]
            .map(|case| self.operator(Mode::Truth, Operator::AndThen, &case));
        self.operator(Mode::Truth, Operator::OrElse, &cases)
    }

    pub(super) fn not(&mut self, bits: &Text) -> Text {
        match self.only_unit(bits) {
            Some(bit) => Text::bit(self.operator(Mode::Truth, Operator::Not, &[bit])),
            None => self.boolean(NOT_LEFT, bits, &Text::constant(StringKind::Bit, [])),
        }
    }

    /// An infix operator on bit strings.
    ///
    /// When the left of two single bits settles the answer, the right is not evaluated unless it
    /// calls a procedure. Programs written for compilers that check no subscripts rely on
    /// `i <= n & a(i) > 0` being harmless.
    pub(super) fn logical(
        &mut self,
        table: TruthTable,
        left: Text,
        right: ExprId,
    ) -> Translated<Text> {
        let (right, statements) = self.aside(|this| this.text(right, StringKind::Bit));
        let (right, calls) = (right?, Self::calls_out(&statements));
        let left = if calls { self.hold_text(left) } else { left };
        let bits = self.only_unit(&left).zip(self.only_unit(&right));
        if let Some((first, second)) =
            bits.filter(|_| !calls && !statements.is_empty() && table != EXCLUSIVE_OR)
        {
            let (result, settled) = (self.temporary(Mode::Truth).1, self.new_label());
            self.assign(result, first);
            self.jump_if(result, table == OR, settled);
            self.emit_all(statements);
            self.assign(result, second);
            self.place_label(settled);
            return Ok(Text::bit(result));
        }
        self.emit_all(statements);
        Ok(self.boolean(table, &left, &right))
    }

    /// Combines two bit strings; the shorter is padded with zeros.
    pub(super) fn boolean(&mut self, table: TruthTable, left: &Text, right: &Text) -> Text {
        const KIND: StringKind = StringKind::Bit;
        if let Some((one, other)) = self.known_units(left).zip(self.known_units(right)) {
            let bit = |units: &[u16], at| units.get(at).copied().unwrap_or(0);
            let answer = |at| (table >> (3 - 2 * bit(&one, at) - bit(&other, at))) as u16 & 1;
            return Text::constant(KIND, (0..one.len().max(other.len())).map(answer));
        }
        let operator = match table {
            AND => Some(Operator::AndThen),
            OR => Some(Operator::OrElse),
            EXCLUSIVE_OR => Some(Operator::Compare(Comparison::NotEqual)),
            _ => None,
        };
        if let Some((operator, (one, other))) =
            operator.zip(self.only_unit(left).zip(self.only_unit(right)))
        {
            return Text::bit(self.operator(Mode::Truth, operator, &[one, other]));
        }
        self.boolean_in_line(table, [left, right]).unwrap_or_else(|| {
            let table = self.word(table);
            self.boolean_by_service(table, left, right)
        })
    }

    pub(super) fn boolean_by_service(&mut self, table: NodeId, left: &Text, right: &Text) -> Text {
        const KIND: StringKind = StringKind::Bit;
        let bound = left.bound().zip(right.bound()).map(|(one, other)| one.max(other));
        let (left, right) = (self.shared_run(left), self.shared_run(right));
        let length = self.greater(&left.length, &right.length);
        let result = self.new_run(KIND, &length, bound);
        let strings = [&result, &left, &right].map(|run| self.run_node(KIND, run));
        self.service(Service::Bool, [&[table], &strings[..]].concat());
        self.stored_text(KIND, result)
    }
}
