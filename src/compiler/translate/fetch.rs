//! FETCH and RELEASE. A name in either is left for the running program to find.

use super::nodes::counted_text;
use super::reference::Referent;
use super::value::{Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Mode, NodeId};
use crate::compiler::tree::symbols::Class;
use crate::compiler::tree::syntax::Fetching;
use crate::segment::service::Service;
use crate::source::{Diagnostic, Problem};
use crate::syntax::ExprId;
use crate::value::StringKind;

impl Translator<'_> {
    pub(super) fn fetch(&mut self, &Fetching { entry, set, title }: &Fetching) -> Translated<()> {
        let name = self.fetchable(entry, "FETCH")?;
        let title = match title {
            Some(title) => self.text(title, StringKind::Character)?,
            None => Text::constant(StringKind::Character, []),
        };
        let arguments = vec![name, self.string_node(&title)];
        let address = self.service_result(Mode::Word, Service::Fetch, arguments);
        let Some(set) = set else { return Ok(()) };
        let pointer = self.location(set)?;
        self.store(&pointer, Value::Pointer(address), self.tree[set].span)
    }

    /// No entries stand for all.
    pub(super) fn release_entries(&mut self, entries: &[ExprId]) -> Translated<()> {
        let names = entries.iter().map(|&entry| self.fetchable(entry, "RELEASE"));
        let mut names = names.collect::<Translated<Vec<_>>>()?;
        if names.is_empty() {
            names.push(self.word(0));
        }
        names.into_iter().for_each(|name| self.service(Service::Release, vec![name]));
        Ok(())
    }

    /// The address of an entry constant's external name.
    fn fetchable(&mut self, entry: ExprId, statement: &str) -> Translated<NodeId> {
        if let Referent::Symbol(named) = self.referent(entry)?.ok_or(Reported)?
            && let Class::Import(name) = &self.table[named.symbol].class
            && named.calls.is_empty()
        {
            let import = self.import(name);
            self.code.imports[import].fetchable = true;
            self.code.closed = false;
            return Ok(self.constant_address(counted_text(name)));
        }
        let message = format!("{statement} needs the name of a procedure in another module");
        let report = Diagnostic::error(Problem::BadCall, self.tree[entry].span, message);
        self.fail(report.help("declare it as ENTRY, with no VARIABLE, and give no arguments"))
    }
}
