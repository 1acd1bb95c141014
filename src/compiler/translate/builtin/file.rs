//! The built-ins that ask about a file, or about the condition that one has raised.

use super::Call;
use crate::compiler::builtins::Files;
use crate::compiler::translate::nodes::counted_text;
use crate::compiler::translate::value::{Location, Scalar, Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Origin};
use crate::segment::attributes::LARGEST_SIZE;
use crate::segment::service::{FileInquiry, Service};
use crate::syntax::ExprId;
use crate::value::StringKind;

impl Translator<'_> {
    /// `PAGENO(file) = source`. The number is in the executive, so it has no `Location`.
    pub(in crate::compiler::translate) fn assign_page(
        &mut self,
        file: ExprId,
        source: ExprId,
    ) -> Translated<()> {
        let page = self.whole_number(source)?;
        let page = self.hold_sum(&page);
        let arguments = vec![self.file(file)?, self.total(&page)];
        self.service(Service::SetPage, arguments);
        Ok(())
    }

    pub(super) fn file_builtin(&mut self, function: Files, call: Call) -> Translated<Value> {
        Ok(match function {
            Files::Ask(inquiry) => {
                let arguments = vec![self.word(inquiry as i64), self.file(call.arguments[0])?];
                let answer = self.service_result(Mode::Word, Service::Inquire, arguments);
                if !matches!(inquiry, FileInquiry::IsOpen | FileInquiry::IsAtEnd) {
                    return Ok(self.count_value(&self.sum_of(answer)));
                }
                let no = self.word(0);
                Value::String(Text::bit(self.comparison(Comparison::NotEqual, answer, no)))
            }
            // No two records of a file have the same key.
            Files::SameKey => {
                self.file(call.arguments[0])?;
                Value::String(Text::bit(self.truth(false)))
            }
            Files::Detail(detail) => {
                let arguments =
                    vec![self.word(detail as i64), self.constant_address(counted_text(""))];
                let address = self.service_result(Mode::Word, Service::OnDetail, arguments);
                let length = LARGEST_SIZE.into();
                let ty = Scalar::String { kind: StringKind::Character, varying: true, length };
                self.load(&Location::at(Origin::at(address), ty))
            }
        })
    }
}
