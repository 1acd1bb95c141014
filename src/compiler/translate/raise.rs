//! Raises a condition from compiled code, at once or when a value is out of its range.

use super::Translator;
use super::nodes::{Sum, counted_text};
use crate::compiler::tree::code::StorageId;
use crate::compiler::tree::node::{Mode, Operator};
use crate::isa::Word;
use crate::segment::convention::Condition;
use crate::segment::service::Service;

/// The ONCODE of an ERROR that compiled code finds and that has no code of its own.
const FAILED_CHECK: i64 = 1000;

impl Translator<'_> {
    pub(super) fn check_record(
        &mut self,
        condition: Condition,
        oncode: Option<i64>,
        message: &str,
    ) -> StorageId {
        let own =
            if condition == Condition::Error { FAILED_CHECK } else { condition.oncode().into() };
        let head = [condition as i64, oncode.unwrap_or(own)].map(Word::from_i64);
        self.constant_storage([&head[..], &counted_text(message)].concat())
    }

    /// Raises a condition. In the message, `{0}`, `{1}` and so on stand for the values.
    pub(super) fn raise(
        &mut self,
        condition: Condition,
        oncode: Option<i64>,
        message: &str,
        values: &[&Sum],
    ) {
        let record = self.check_record(condition, oncode, message);
        let mut arguments = vec![self.storage_address(record)];
        arguments.extend(values.iter().map(|value| self.total(value)));
        self.service(Service::CheckFailed, arguments);
    }

    /// The value, which raises the condition when it is evaluated if it is out of range.
    pub(super) fn within(
        &mut self,
        condition: Condition,
        message: &str,
        value: &Sum,
        low: &Sum,
        high: &Sum,
    ) -> Sum {
        let record = self.check_record(condition, None, message);
        let operands = [value, low, high].map(|each| self.total(each));
        Sum::term(self.operator(Mode::Word, Operator::Within { record, condition }, &operands))
    }

    /// Makes that check now.
    pub(super) fn require(
        &mut self,
        condition: Condition,
        message: &str,
        value: &Sum,
        low: &Sum,
        high: &Sum,
    ) {
        let checked = self.within(condition, message, value, low, high);
        self.hold_sum(&checked);
    }
}
