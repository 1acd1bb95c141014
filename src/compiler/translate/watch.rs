//! The CHECK condition, which shows a variable when it is set, a label when it is passed, and an
//! entry when it is called.

use super::nodes::counted_text;
use super::reference::Referent;
use super::value::{Text, Value};
use super::{Reported, Translated, Translator};
use crate::arena::Id;
use crate::compiler::tree::code::StorageId;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Reference};
use crate::compiler::tree::symbols::{Found, SymbolId, outward};
use crate::compiler::tree::syntax::{
    BlockId, ConditionName, ConditionPrefix, DataItem, SyntaxTree,
};
use crate::isa::Word;
use crate::segment::convention::Condition;
use crate::segment::service::{LIST_STATEMENT_WORDS, Service};
use crate::source::Problem;
use crate::syntax::{ExprId, ExprKind};
use crate::value::FormatKind;

pub fn has_prefix(tree: &SyntaxTree, condition: ConditionName) -> bool {
    let of_blocks = tree.blocks.values().flat_map(|block| &block.prefixes);
    let of_statements = tree.statements.values().flat_map(|statement| &statement.prefixes);
    of_blocks.chain(of_statements).any(|prefix| prefix.condition == condition)
}

impl Translator<'_> {
    /// What a name in the list of a CHECK means in a block.
    fn listed(&self, name: ExprId, block: Option<BlockId>) -> Option<SymbolId> {
        let ExprKind::Reference(reference) = &self.tree[name].kind else { return None };
        let is_plain =
            reference.locator.is_none() && reference.path.iter().all(|part| part.lists.is_empty());
        match self.table.search(self.tree, block, &reference.names()) {
            Found::Symbol(symbol) if is_plain => Some(symbol),
            _ => None,
        }
    }

    pub(super) fn checked_name(&mut self, name: ExprId) -> Translated<SymbolId> {
        let message = "CHECK needs a declared name, with no subscript or pointer";
        self.listed(name, self.block)
            .map_or_else(|| self.error(Problem::BadCondition, self.tree[name].span, message), Ok)
    }

    pub(super) fn verify_checked_names(&mut self, prefixes: &[ConditionPrefix]) {
        for name in prefixes.iter().filter_map(|prefix| prefix.name) {
            let _: Translated<_> = self.checked_name(name);
        }
    }

    /// The constant that stands for a name in on-unit records. It is laid out as a file's block is.
    pub(super) fn check_block(&mut self, symbol: SymbolId) -> StorageId {
        let number = vec![Word::from_i64(symbol.index() as i64)];
        self.constant_storage([number, counted_text(&self.name_of(symbol))].concat())
    }

    /// The name for which CHECK is raised when something happens to `symbol`, by the nearest prefix.
    fn watched_name(&self, symbol: SymbolId) -> Option<SymbolId> {
        let own = self.statement.map(|id| (&self.tree[id].prefixes, self.block));
        let blocks = outward(self.tree, self.block).flatten();
        let lists = own.into_iter().chain(blocks.map(|id| (&self.tree[id].prefixes, Some(id))));
        let prefixes = lists.flat_map(|(list, block)| list.iter().rev().map(move |it| (it, block)));
        let holds = |outer, inner| self.table.lineage(inner).any(|each| each == outer);
        let (name, enabled) = prefixes
            .filter(|(prefix, _)| prefix.condition == ConditionName::Check)
            .find_map(|(prefix, block)| {
                let name = prefix.name.map_or(Some(symbol), |name| self.listed(name, block))?;
                (holds(name, symbol) || prefix.enabled && holds(symbol, name))
                    .then_some((name, prefix.enabled))
            })?;
        enabled.then_some(name)
    }

    /// After a variable or a pseudovariable has been, or may have been, assigned to.
    pub(super) fn watch_target(&mut self, target: ExprId) {
        if !self.has_check_prefix {
            return;
        }
        match self.tentatively(|this| this.referent(target)).and_then(|(referent, _)| referent) {
            Some(Referent::Builtin(_, &[first, ..])) => self.watch_target(first),
            Some(Referent::Symbol(named)) if self.is_variable(&named) => {
                if let Some(name) = self.watched_name(named.symbol) {
                    self.raise_check(name, Some(target));
                }
            }
            _ => {}
        }
    }

    /// At a label, or before a call.
    pub(super) fn watch_name(&mut self, symbol: SymbolId) {
        if let Some(name) = self.has_check_prefix.then(|| self.watched_name(symbol)).flatten() {
            self.raise_check(name, None);
        }
    }

    pub(super) fn signal_check(&mut self, name: Option<ExprId>) -> Translated<()> {
        let Some(name) = name else {
            return self.error(Problem::BadCondition, self.span, "SIGNAL CHECK needs a name");
        };
        self.checked_name(name).map(|symbol| self.raise_check(symbol, Some(name)))
    }

    fn raise_check(&mut self, name: SymbolId, reference: Option<ExprId>) {
        let block = self.check_block(name);
        let (block, zero) = (self.storage_address(block), self.word(0));
        let qualifier = self.service_result(Mode::Word, Service::CheckUnit, vec![block]);
        let [is_handled, is_not] = [Comparison::GreaterOrEqual, Comparison::Less]
            .map(|how| self.comparison(how, qualifier, zero));
        self.when(is_not, |this| {
            let _: Translated<()> = this.unselected(|this| this.show(name, reference));
        });
        self.when(is_handled, |this| {
            let condition = this.word(Condition::Check as i64);
            this.service(Service::Signal, vec![condition, qualifier]);
        });
    }

    /// The standard action: a line of SYSPRINT, with the value if PUT DATA can give it.
    fn show(&mut self, name: SymbolId, reference: Option<ExprId>) -> Translated<()> {
        let words = self.scratch(LIST_STATEMENT_WORDS);
        let statement = self.address_of(Reference::to(words, 0));
        let file = self.standard_file("SYSPRINT")?;
        self.service(Service::PutFile, vec![statement, file]);
        let skip = [FormatKind::Skip as i64, 1].map(|each| self.word(each));
        self.service(Service::Position, [&[statement], &skip[..]].concat());
        if reference.is_some_and(|reference| self.show_value(statement, reference).is_ok()) {
            return Ok(());
        }
        let text = Text::characters(format!("{};", self.name_of(name)).as_bytes());
        let datum = self.datum(Value::String(text), self.span)?;
        self.service(Service::PutList, [vec![statement], datum].concat());
        Ok(())
    }

    /// Refuses a reference that calls a function, which must not be called again.
    fn show_value(&mut self, statement: NodeId, reference: ExprId) -> Translated<()> {
        let put = |this: &mut Self| this.put_data(statement, &[DataItem::Value(reference)]);
        let attempt = self.tentatively(|this| {
            let (outcome, code) = this.aside(|this| this.unguarded(put));
            outcome.map(|()| code)
        });
        let (code, _) = attempt.filter(|(code, _)| !Self::calls_out(code)).ok_or(Reported)?;
        self.emit_all(code);
        Ok(())
    }
}
