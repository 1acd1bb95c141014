//! GET DATA and PUT DATA. The executive is given names, and finds the data in the symbol table.

use super::home::Home;
use super::nodes::counted_text;
use super::reference::{Named, Qualifier, Referent};
use super::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Reference};
use crate::compiler::tree::symbols::{Class, Found, SymbolId, Type, outward};
use crate::compiler::tree::syntax::DataItem;
use crate::segment::service::Service;
use crate::source::Problem;
use crate::syntax::ExprId;
use crate::value::DataType;

impl<'a> Translator<'a> {
    pub(super) fn put_data(&mut self, statement: NodeId, items: &[DataItem]) -> Translated<()> {
        if items.is_empty() {
            self.put_every_variable(statement)?;
        }
        self.each_datum(items, &mut |this, item| {
            this.require_all_set(item);
            this.put_named(statement, item)
        })?;
        self.service(Service::PutDataEnd, vec![statement]);
        Ok(())
    }

    /// Leaves out what may have no storage now: BASED data, and optional parameters.
    fn put_every_variable(&mut self, statement: NodeId) -> Translated<()> {
        for root in self.visible_variables() {
            let (symbol, zero) = (&self.table[root], self.word(0));
            let is_constant =
                self.table.family(root).iter().any(|&it| self.table[it].value.is_some());
            if is_constant || symbol.optional || matches!(symbol.class, Class::Based(_)) {
                continue;
            }
            let generations =
                if symbol.is_controlled() { self.allocation(root)? } else { self.word(1) };
            let exists = self.comparison(Comparison::NotEqual, generations, zero);
            self.when(exists, |this| this.put_symbol(statement, root, [zero; 3]));
        }
        Ok(())
    }

    fn put_named(&mut self, statement: NodeId, item: ExprId) -> Translated<()> {
        let named = self.data_variable(item, "PUT DATA")?;
        let (mut given, mut values, mut qualifier) = (0, self.word(0), self.word(0));
        if let Qualifier::Locator(locator) = named.qualifier {
            qualifier = self.pointer(locator).map(|pointer| self.hold(pointer))?;
        } else if self.is_variable(&named) {
            // For its errors, such as a missing pointer.
            self.aside(|this| this.whole(this.table.root(named.symbol), None, named.span)).0?;
        }
        if named.subscripts.iter().any(Option::is_some) {
            let words = self.scratch(named.subscripts.len() as u32);
            for (at, subscript) in (0..).zip(&named.subscripts) {
                let Some(subscript) = *subscript else { continue };
                let value = self.whole_number(subscript).map(|value| self.total(&value))?;
                self.set_words(words, &[(at, value)]);
                given |= 1 << at;
            }
            values = self.address_of(Reference::to(words, 0));
        }
        let given = self.word(given);
        self.put_symbol(statement, named.symbol, [given, values, qualifier]);
        Ok(())
    }

    fn put_symbol(&mut self, statement: NodeId, symbol: SymbolId, selection: [NodeId; 3]) {
        self.expose(self.table.root(symbol));
        let name = self.constant_address(counted_text(&self.name_of(symbol)));
        let head = [statement, self.type_code(DataType::Picture), name];
        self.service(Service::PutData, [head, selection].concat());
    }

    pub(super) fn get_data(&mut self, statement: NodeId, items: &[DataItem]) -> Translated<()> {
        let mut names = Vec::new();
        for item in items {
            let &DataItem::Value(item) = item else {
                return self.error(
                    Problem::IoData,
                    self.span,
                    "the list of GET DATA cannot have a DO",
                );
            };
            let named = self.data_variable(item, "GET DATA")?;
            let is_plain = matches!(named.qualifier, Qualifier::None)
                && named.subscripts.iter().all(Option::is_none);
            if !is_plain || !self.is_variable(&named) {
                let message = "GET DATA needs a variable's name, with no subscript or pointer";
                return self.error(Problem::IoData, named.span, message);
            }
            self.aside(|this| this.whole(this.table.root(named.symbol), None, named.span)).0?;
            self.expose(self.table.root(named.symbol));
            names.push(self.name_of(named.symbol));
        }
        let list = if names.is_empty() {
            // A name that is hidden may still have a member that is not.
            let blocks = outward(self.tree, self.block);
            blocks
                .flat_map(|block| self.table.declared_in(block))
                .for_each(|&root| self.expose(root));
            self.word(0)
        } else {
            self.constant_address(counted_text(&names.join(" ")))
        };
        let (next, code) = (self.new_label(), self.type_code(DataType::Picture));
        self.place_label(next);
        let done = self.service_result(Mode::Word, Service::GetData, vec![statement, code, list]);
        let no = self.word(0);
        let more = self.comparison(Comparison::Equal, done, no);
        self.jump_if(more, true, next);
        Ok(())
    }

    fn data_variable(&mut self, item: ExprId, statement: &str) -> Translated<Named<'a>> {
        let span = self.tree[item].span;
        let named = match self.referent(item)? {
            Some(Referent::Symbol(named))
                if self.table[named.symbol].is_variable()
                    && named.calls.is_empty()
                    && !matches!(named.qualifier, Qualifier::Result(_)) =>
            {
                named
            }
            _ => return self.error(Problem::IoData, span, format!("{statement} needs a variable")),
        };
        let (root, name) = (self.table.root(named.symbol), self.name_of(named.symbol));
        let family = self.table.family(named.symbol);
        let is_transmissible = |&each: &SymbolId| {
            use Type::{Complex, Number, Ordinal, Picture, String};
            matches!(
                self.table[each].ty,
                Number(_) | Complex(_) | Ordinal(_) | String { .. } | Picture(_)
            )
        };
        let has_constants =
            self.table.family(root).iter().any(|&it| self.table[it].value.is_some());
        if !family.iter().any(is_transmissible) {
            self.error(
                Problem::IoData,
                span,
                format!("`{name}` has no number or string for {statement} to transmit"),
            )
        } else if family.iter().any(|&each| self.table[each].packed.is_some()) {
            self.unsupported(span, format!("an UNALIGNED number in {statement}"))
        } else if !self.table.declared_in(self.table[root].block).contains(&root) {
            self.unsupported(span, format!("a handle in {statement}"))
        } else if has_constants && self.table[root].value.is_none() {
            self.unsupported(span, format!("a structure of constants in {statement}"))
        } else {
            Ok(named)
        }
    }

    /// The level-one variables that the block can name, its own first.
    fn visible_variables(&self) -> Vec<SymbolId> {
        let declared =
            outward(self.tree, self.block).flat_map(|block| self.table.declared_in(block));
        let is_visible = |&root: &SymbolId| {
            let found = self.table.search(self.tree, self.block, self.table[root].name.as_slice());
            self.table[root].is_variable() && matches!(found, Found::Symbol(it) if it == root)
        };
        declared.copied().filter(is_visible).collect()
    }

    /// Keeps a name in every symbol table, and its value where the table says that it is.
    fn expose(&mut self, root: SymbolId) {
        let Some(block) = self.table[root].block else { return };
        let (name, scope) = (self.name_of(root), self.blocks[block].scope);
        for description in &mut self.code.scopes[scope].symbols {
            description.data_directed |= description.item.name == name;
        }
        if self.table[root].is_variable()
            && self.table[root].value.is_none()
            && let Home::Direct(storage)
            | Home::Controlled(storage)
            | Home::Parameter { pointer: storage, .. } = self.home(root)
        {
            self.code.storage[storage].pinned = true;
        }
        self.escape_by_name(root);
    }
}
