//! SUBSTR: as a value, as a target, and for its address.

use super::Call;
use crate::compiler::builtins::{Builtin, Strings};
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::reference::Referent;
use crate::compiler::translate::value::{Location, Scalar, Text};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Operator};
use crate::segment::convention::Condition;
use crate::syntax::ExprId;
use crate::value::StringKind::Character;

impl Translator<'_> {
    pub(super) fn substr(&mut self, call: Call) -> Translated<Text> {
        let whole = call.arguments[0];
        let text = self.unread(whole, |this| this.any_text(whole))?;
        let text = if self.known_units(&text).is_some() { text } else { self.stored(&text) };
        let length = self.length(&text);
        let (skipped, length) = self.substr_range(call, &length)?;
        self.require_part(whole, &text, [&skipped, &length], call.span);
        Ok(self.substring(&text, &skipped, length))
    }

    /// The units that a SUBSTR skips and takes, in a string of the given length.
    fn substr_range(&mut self, call: Call, whole: &Sum) -> Translated<(Sum, Sum)> {
        let checked = self.enabled.contains(Condition::StringRange);
        let mut skipped = self.whole_number(call.arguments[1])? + -1;
        let (taken, statements) =
            self.aside(|this| call.optional(2).map(|taken| this.whole_number(taken)).transpose());
        if Self::calls_out(&statements) {
            skipped = self.hold_sum(&skipped);
        } else if checked || call.arguments.len() == 2 {
            skipped = self.share_sum(&skipped);
        }
        self.emit_all(statements);
        let taken = taken?.unwrap_or_else(|| whole.clone() - skipped.clone());
        if !checked {
            return Ok((skipped, self.greater(&taken, &0.into())));
        }
        let (zero, taken) = (Sum::default(), self.share_sum(&taken));
        let end = skipped.clone() + taken.clone();
        let strays = [(&skipped, &zero), (&taken, &zero), (whole, &end)]
            .map(|(less, more)| self.compare_sums(Comparison::Less, less, more))
            .into_iter()
            .reduce(|one, other| self.operator(Mode::Truth, Operator::OrElse, &[one, other]));
        let Some(strays) = strays.filter(|&strays| self.code.nodes.as_integer(strays) != Some(0))
        else {
            return Ok((skipped, taken));
        };
        let [skipped, end] = [skipped, end].map(|each| self.hold_sum(&each));
        let message = "SUBSTR from {0} for {1} is outside a string of length {2}";
        let values = [&(skipped.clone() + 1), &taken, whole];
        self.when(strays, |this| this.raise(Condition::StringRange, None, message, &values));
        // If that returns, the part inside the string is used.
        let [first, end] = [skipped, end].map(|each| {
            let inside = self.lesser(&each, whole);
            let inside = self.greater(&inside, &zero);
            self.hold_sum(&inside)
        });
        let taken = self.greater(&(end - first.clone()), &zero);
        Ok((first, taken))
    }

    pub(super) fn substr_target(&mut self, call: Call) -> Translated<Location> {
        let location = self.string_location(call.arguments[0], "SUBSTR as a target")?;
        self.substring_in(location, call)
    }

    /// Where a SUBSTR of a variable lies, if that is what the expression is.
    pub(super) fn substring_storage(&mut self, expression: ExprId) -> Translated<Option<Location>> {
        let span = self.tree[expression].span;
        let call = match self.referent(expression)? {
            Some(Referent::Builtin(row, arguments))
                if row.builtin == Builtin::String(Strings::Substr) =>
            {
                self.checked_call(row, arguments, span)?
            }
            _ => return Ok(None),
        };
        let whole = match self.variable(call.arguments[0])? {
            Some(named) => self.place(&named).and_then(|place| self.scalar(&place, span))?,
            None => self.string_location(call.arguments[0], "ADDR of a SUBSTR")?,
        };
        self.substring_in(whole, call).map(Some)
    }

    fn substring_in(&mut self, location: Location, call: Call) -> Translated<Location> {
        let kind = if let Scalar::String { kind, .. } = location.ty { kind } else { Character };
        let whole = self.contents(&location);
        let (skipped, length) = self.substr_range(call, &whole.length)?;
        let part = self.part(kind, &whole, &skipped, length);
        Ok(Location::of_run(kind, part))
    }
}
