//! Conversions that PL/I makes without being asked, and that change what was meant.

use super::Linter;
use crate::compiler::tree::observed::{NumberAsString, Yield};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind, InfixOp, PrefixOp};
use crate::value::{Enabled, StringKind, Value};

impl Linter<'_> {
    /// `a =^ b` compares `a` with the complement of the bits of `b`. For single bits that comes to
    /// the same as `a ^= b`.
    pub(super) fn negated_comparands(&mut self) {
        for expression in self.tree.exprs.values() {
            let ExprKind::Infix(InfixOp::Equal, left, right) = expression.kind else { continue };
            let Some((not, operand)) = self.leading_not(right) else { continue };
            let before = &self.sources[not.file].text[..not.start as usize];
            let is_meant = match [left, operand].map(|it| self.observed.yields[it]) {
                [Yield::Truth, Yield::Truth] => true,
                [Yield::Truth | Yield::Bits, Yield::Truth | Yield::Bits] => !before.ends_with(b"="),
                _ => false,
            };
            let before = before.trim_ascii_end();
            if is_meant || !before.ends_with(b"=") {
                continue;
            }
            let end = self.tree[operand].span.start;
            let signs = self.sources[not.file].text.get(before.len() - 1..end as usize);
            let length = signs.unwrap_or_default().trim_ascii_end().len();
            let span = Span::new(not.file, before.len() - 1..before.len() - 1 + length);
            let message = "`=^` is not \"not equal\": it tests for equality with a complement";
            let warning = Diagnostic::warning(Problem::EqualsNot, span, message)
                .label(
                    self.tree[operand].span,
                    "this is made a bit string, and each bit is inverted",
                )
                .help("write `^=` for \"not equal\"")
                .fix(span, "^=");
            self.report(warning);
        }
    }

    /// The `^` that an expression starts with, and its operand.
    fn leading_not(&self, expression: ExprId) -> Option<(Span, ExprId)> {
        match self.tree[expression].kind {
            ExprKind::Prefix(PrefixOp::Not, operand) => Some((self.tree[expression].span, operand)),
            ExprKind::Infix(_, left, _) => self.leading_not(left),
            _ => None,
        }
    }

    /// A number's digits lie at the right of its string, and a string is cut from the right.
    pub(super) fn numbers_as_strings(&mut self) {
        for store in &self.observed.numbers_as_strings {
            let NumberAsString { span, ty, constant, kind, length } = *store;
            let needed = match kind {
                StringKind::Character => ty.character_length(),
                StringKind::Bit => ty.bit_length(),
            };
            let is_harmless = kind == StringKind::Bit && constant.is_some_and(|it| it.is_zero());
            if i64::from(needed) <= length || length <= 0 || is_harmless {
                continue;
            }
            let (suffix, help) = match kind {
                StringKind::Character => ("", "use TRIM(number), a PICTURE variable or PUT STRING"),
                StringKind::Bit => ("B", "write a bit constant such as '1'B, or a comparison"),
            };
            let units =
                constant.and_then(|it| Value::Number(it).to_units(kind, Enabled::SIZE).ok());
            let outcome = match units.map(|units| spell(kind, &units)) {
                Some(text) => {
                    let kept: String = text.chars().take(length as usize).collect();
                    format!("this becomes '{text}'{suffix}, which is cut to '{kept}'{suffix}")
                }
                None => format!("this is {ty}, and its last digits are cut off"),
            };
            let message = format!(
                "this number converts to {kind}({needed}), but only {kind}({length}) is kept"
            );
            let warning = Diagnostic::warning(Problem::TruncatedNumber, span, message);
            self.report(warning.label(span, outcome).help(help));
        }
    }
}

fn spell(kind: StringKind, units: &[u16]) -> String {
    let zero = if kind == StringKind::Bit { b'0' } else { 0 };
    units.iter().map(|&unit| char::from(zero + unit as u8)).collect()
}
