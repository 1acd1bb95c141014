//! The built-ins that compare their first argument with each of the others.

use super::Call;
use crate::compiler::builtins::Membership;
use crate::compiler::translate::value::{Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Operator};

impl Translator<'_> {
    pub(super) fn membership_builtin(&mut self, test: Membership, call: Call) -> Translated<Value> {
        let mut others = self.values(call.arguments)?;
        let (subject, span) = others.remove(0);
        let subject = self.hold_value(subject);
        let mut truths = Vec::new();
        for (at, other) in others.into_iter().enumerate() {
            let how = match test {
                Membership::InList => Comparison::Equal,
                Membership::Between => [Comparison::GreaterOrEqual, Comparison::LessOrEqual][at],
            };
            truths.push(self.compare(how, [(subject.clone(), span), other])?);
        }
        let join = if test == Membership::InList { Operator::OrElse } else { Operator::AndThen };
        let truth = truths[1..]
            .iter()
            .fold(truths[0], |so_far, &next| self.operator(Mode::Truth, join, &[so_far, next]));
        Ok(Value::String(Text::bit(truth)))
    }
}
