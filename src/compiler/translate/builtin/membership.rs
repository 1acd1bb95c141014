//! The built-ins that compare their first argument with each of the others.

use super::Call;
use crate::compiler::builtins::Membership;
use crate::compiler::translate::value::{Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Operator};
use crate::syntax::ExprId;

impl Translator<'_> {
    pub(super) fn membership_builtin(&mut self, test: Membership, call: Call) -> Translated<Value> {
        let width = self.compared_width(call.arguments[0], call.arguments[1..].iter().copied());
        let bits = |&argument: &ExprId| {
            let bits = self.value_for_bits(width, argument)?;
            Ok((self.hold_value(bits), self.tree[argument].span))
        };
        let mut others = match width {
            Some(_) => call.arguments.iter().map(bits).collect::<Translated<_>>()?,
            None => self.values(call.arguments)?,
        };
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
