//! DISPLAY, which talks to the operator through the standard streams, and DELAY.

use super::value::Value;
use super::{Translated, Translator};
use crate::compiler::tree::node::{Mode, NodeId, Reference};
use crate::segment::service::{EDIT_STATEMENT_WORDS, Service};
use crate::syntax::ExprId;
use crate::value::{FormatItem, FormatKind, FormatValue, StringKind, encode_format};

impl Translator<'_> {
    /// The message has a line to itself, and the reply is a line.
    pub(super) fn display(&mut self, message: ExprId, reply: Option<ExprId>) -> Translated<()> {
        let text = self.text(message, StringKind::Character)?;
        let datum = self.datum(Value::String(text), self.span)?;
        let put =
            self.begin_edit(Service::PutFile, "SYSPRINT", &[FormatKind::Column, FormatKind::A])?;
        self.service(Service::PutEdit, [vec![put], datum].concat());
        let arguments = vec![put, self.word(FormatKind::Skip as i64), self.word(1)];
        self.service(Service::Position, arguments);
        if let Some(reply) = reply {
            let location = self.string_location(reply, "REPLY")?;
            let target = self.target(&location, self.tree[reply].span)?;
            let get = self.begin_edit(Service::GetFile, "SYSIN", &[FormatKind::L])?;
            self.service_result(Mode::Word, Service::GetEdit, [vec![get], target].concat());
        }
        Ok(())
    }

    fn begin_edit(
        &mut self,
        service: Service,
        file: &str,
        kinds: &[FormatKind],
    ) -> Translated<NodeId> {
        let words = self.scratch(EDIT_STATEMENT_WORDS);
        let (statement, file) =
            (self.address_of(Reference::to(words, 0)), self.standard_file(file)?);
        self.service(service, vec![statement, file]);
        let item = |&kind: &FormatKind| {
            let arguments =
                if kind.is_data() { Vec::new() } else { vec![FormatValue::Constant(1)] };
            FormatItem::Item { kind, arguments, picture: None }
        };
        let (table, none) = (
            self.constant_address(encode_format(&kinds.iter().map(item).collect::<Vec<_>>())),
            self.word(0),
        );
        self.service(Service::Format, vec![statement, table, none, none]);
        Ok(statement)
    }

    pub(super) fn delay(&mut self, milliseconds: ExprId) -> Translated<()> {
        let milliseconds = self.whole_number(milliseconds)?;
        let milliseconds = self.total(&milliseconds);
        self.service(Service::Delay, vec![milliseconds]);
        Ok(())
    }
}
