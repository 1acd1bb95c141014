//! Enters the names that a program declares explicitly: in DECLARE statements, as parameters, and
//! as labels. Structures get their shape here, LIKE included; attributes are left for later.

use super::uses::for_each_statement;
use super::{Declarer, Written};
use crate::compiler::tree::symbols::{Class, Found, Layout, Symbol, SymbolId, Type};
use crate::compiler::tree::syntax::{
    AttributeKind, BlockId, BlockKind, Descriptor, Keyword, StatementId, StatementKind,
};
use crate::source::{Diagnostic, Span};
use crate::syntax::{ExprKind, Identifier, Name};

/// The most levels that a structure may have, which is what the symbol table can hold.
const MOST_LEVELS: usize = 63;
/// LIKE can double a structure at each step, so what it makes is limited.
const MOST_SYMBOLS: usize = 1 << 21;

impl<'a> Declarer<'a> {
    pub(super) fn enter_block(&mut self, id: BlockId) {
        let tree = self.tree;
        let block = &tree[id];
        if let Some(rule) = block.defaults.first() {
            self.report(Diagnostic::unsupported(rule.span, "DEFAULT"));
        }
        for definition in &block.definitions {
            self.report(Diagnostic::unsupported(definition.span, "DEFINE"));
        }
        let items = block.declarations.iter().map(|item| (Some(item.name.name), &item.descriptor));
        for root in self.enter_items(Some(id), items) {
            self.publish(root);
        }
        if let BlockKind::Procedure(entry) = &block.kind {
            for &name in &entry.names {
                self.enter_procedure_name(id, name);
            }
            for &parameter in &entry.parameters {
                self.enter_parameter(id, parameter);
            }
        }
        for_each_statement(tree, &block.statements, &mut |statement| {
            self.enter_labels(id, statement);
        });
    }

    /// Makes symbols of a list of items with level numbers, and returns those at level one.
    pub(super) fn enter_items(
        &mut self,
        block: Option<BlockId>,
        items: impl Iterator<Item = (Option<Name>, &'a Descriptor)>,
    ) -> Vec<SymbolId> {
        let mut roots = Vec::new();
        let mut open: Vec<(u32, SymbolId)> = Vec::new();
        for (name, descriptor) in items {
            let level = descriptor.level.unwrap_or(1);
            open.retain(|&(outer, _)| outer < level);
            if open.len() == MOST_LEVELS {
                let message = format!("a structure can have at most {MOST_LEVELS} levels");
                self.report(Diagnostic::error(descriptor.span, message));
                continue;
            }
            let symbol = self.new_symbol(block, name, descriptor.span, Class::Automatic);
            let attributes = descriptor.attributes.iter().collect();
            let written = Written { dimensions: &descriptor.dimensions, attributes, block };
            self.written.insert(symbol, written);
            match open.last() {
                Some(&(_, father)) => self.adopt(father, symbol),
                None if level > 1 => {
                    let message = format!("this level-{level} item is in no structure");
                    let help = "a structure begins with an item of level 1";
                    self.report(Diagnostic::error(descriptor.span, message).help(help));
                    roots.push(symbol);
                }
                None => roots.push(symbol),
            }
            if descriptor.level.is_some() {
                open.push((level, symbol));
            }
        }
        roots
    }

    pub(super) fn new_symbol(
        &mut self,
        block: Option<BlockId>,
        name: Option<Name>,
        span: Span,
        class: Class,
    ) -> SymbolId {
        self.table.symbols.push(Symbol {
            name,
            span,
            block,
            implicit: false,
            class,
            ty: Type::NotData,
            dimensions: Vec::new(),
            aligned: true,
            assignable: true,
            by_value: false,
            initial: Vec::new(),
            value: None,
            layout: Layout::default(),
            formulas: Vec::new(),
        })
    }

    /// Declares a name that no DECLARE statement describes.
    pub(super) fn enter_name(
        &mut self,
        block: Option<BlockId>,
        name: Identifier,
        class: Class,
        ty: Type,
    ) -> SymbolId {
        let symbol = self.new_symbol(block, Some(name.name), name.span, class);
        self.table.symbols[symbol].ty = ty;
        self.publish(symbol);
        symbol
    }

    fn adopt(&mut self, father: SymbolId, member: SymbolId) {
        self.table.symbols[member].class = Class::Member(father);
        match &mut self.table.symbols[father].ty {
            Type::Structure { members, .. } => members.push(member),
            other => *other = Type::Structure { members: vec![member], union: false },
        }
    }

    /// Lets the search find a symbol and its members, unless its name is taken.
    fn publish(&mut self, symbol: SymbolId) {
        let Symbol { name, block, span, .. } = self.table[symbol];
        let father = self.table[symbol].father();
        if let Some(name) = name.filter(|&name| &self.tree[name] != "*") {
            if let Some(first) = self.namesake(block, father, name) {
                let message = format!("`{}` is declared twice", self.name_of(symbol));
                let first = self.table[first].span;
                let (first, second) = (first.min(span), first.max(span));
                return self.report(
                    Diagnostic::error(second, message).label(first, "it is first declared here"),
                );
            }
            self.table.named.entry((block, name)).or_default().push(symbol);
        }
        if father.is_none() {
            self.table.declared.entry(block).or_default().push(symbol);
        }
        for member in self.table[symbol].members().to_vec() {
            self.publish(member);
        }
    }

    /// The symbol of this name directly within a structure, or at level one of a block.
    pub(super) fn namesake(
        &self,
        block: Option<BlockId>,
        father: Option<SymbolId>,
        name: Name,
    ) -> Option<SymbolId> {
        let candidates = self.table.named.get(&(block, name))?;
        candidates.iter().copied().find(|&id| self.table[id].father() == father)
    }

    fn enter_procedure_name(&mut self, procedure: BlockId, name: Identifier) {
        let block = self.tree[procedure].father;
        // PL/I (F) wants an ENTRY declaration for an internal procedure; the procedure knows best.
        let describes_entry = |written: &Written| {
            written.attributes.iter().any(|attribute| {
                matches!(attribute.kind, AttributeKind::Entry(_) | AttributeKind::Returns(_))
            })
        };
        let declared = self.namesake(block, None, name.name);
        match declared.filter(|symbol| self.written.get(symbol).is_some_and(describes_entry)) {
            Some(symbol) => {
                self.written.remove(&symbol);
                self.table.symbols[symbol].class = Class::Procedure(procedure);
            }
            None => _ = self.enter_name(block, name, Class::Procedure(procedure), Type::NotData),
        }
    }

    fn enter_parameter(&mut self, procedure: BlockId, name: Identifier) {
        match self.namesake(Some(procedure), None, name.name) {
            Some(symbol) if self.table[symbol].class == Class::Parameter => {
                let message = format!("`{}` is in the parameter list twice", &self.tree[name.name]);
                self.report(Diagnostic::error(name.span, message));
            }
            Some(symbol) => self.table.symbols[symbol].class = Class::Parameter,
            None => {
                let symbol =
                    self.enter_name(Some(procedure), name, Class::Parameter, Type::NotData);
                self.table.symbols[symbol].implicit = true;
                self.written.insert(symbol, Written::default());
            }
        }
    }

    fn enter_labels(&mut self, block: BlockId, id: StatementId) {
        let statement = &self.tree[id];
        for label in &statement.labels {
            let (class, ty) = match statement.kind {
                StatementKind::Format(_) => (Class::Format(id), Type::NotData),
                _ => (Class::Label { statement: id, escapes: false }, Type::Label),
            };
            if label.subscripts.is_empty() {
                self.enter_name(Some(block), label.name, class, ty);
            } else {
                self.report(Diagnostic::unsupported(label.name.span, "a subscripted label"));
            }
        }
    }

    /// Gives a symbol declared LIKE another the other's members. `waiting` holds the symbols whose
    /// expansion waits for this one's.
    pub(super) fn expand_like(&mut self, symbol: SymbolId, waiting: &mut Vec<SymbolId>) {
        let Some(written) = self.written.get_mut(&symbol) else { return };
        let like = written.attributes.iter().enumerate().find_map(|(at, each)| match each.kind {
            AttributeKind::Like(model) => Some((at, model)),
            _ => None,
        });
        let Some((at, model)) = like else { return };
        written.attributes.remove(at);
        let (block, span) = (written.block, self.tree[model].span);
        let found = match &self.tree[model].kind {
            ExprKind::Reference(reference) => {
                let path: Vec<_> = reference.path.iter().map(|part| part.identifier.name).collect();
                self.table.search(self.tree, block, &path)
            }
            _ => Found::Nothing,
        };
        let outcome = match found {
            _ if !self.table[symbol].members().is_empty() => {
                Err("a structure declared with LIKE cannot have members of its own")
            }
            Found::Symbol(model) => self.copy_model(model, symbol, waiting),
            Found::Ambiguous(_) => Err("the name after LIKE fits more than one declaration"),
            Found::Nothing => Err("the name after LIKE is not declared"),
        };
        if let Err(message) = outcome {
            self.report(Diagnostic::error(span, message));
            self.table.symbols[symbol].ty = Type::Invalid;
        }
    }

    fn copy_model(
        &mut self,
        model: SymbolId,
        copy: SymbolId,
        waiting: &mut Vec<SymbolId>,
    ) -> Result<(), &'static str> {
        waiting.push(copy);
        let family = self.table.family(model);
        let circular = family.iter().any(|each| waiting.contains(each));
        if !circular && waiting.len() < MOST_LEVELS {
            family.into_iter().for_each(|each| self.expand_like(each, waiting));
        }
        waiting.pop();
        if circular {
            return Err("a structure cannot be LIKE one that contains it");
        } else if self.table[model].members().is_empty() {
            return Err("LIKE needs the name of a structure");
        }
        let is_union =
            |kind: &AttributeKind| matches!(kind, AttributeKind::Keyword(Keyword::Union));
        let attributes = self.written.get(&model).into_iter().flat_map(|each| &each.attributes);
        let union: Vec<_> = attributes.copied().filter(|each| is_union(&each.kind)).collect();
        self.written.entry(copy).or_default().attributes.extend(union);
        self.copy_members(model, copy)?;
        if self.table[self.table.root(copy)].name.is_some() {
            self.table[copy].members().to_vec().into_iter().for_each(|each| self.publish(each));
        }
        Ok(())
    }

    fn copy_members(&mut self, model: SymbolId, copy: SymbolId) -> Result<(), &'static str> {
        if self.table.symbols.len() > MOST_SYMBOLS || self.table.lineage(copy).count() > MOST_LEVELS
        {
            return Err("LIKE makes this structure too large");
        }
        for original in self.table[model].members().to_vec() {
            let Symbol { name, span, .. } = self.table[original];
            let member = self.new_symbol(self.table[copy].block, name, span, Class::Automatic);
            self.adopt(copy, member);
            self.written.insert(member, self.written[&original].clone());
            self.copy_members(original, member)?;
        }
        Ok(())
    }
}
