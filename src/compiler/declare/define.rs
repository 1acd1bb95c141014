//! Descriptions that are borrowed from elsewhere: by LIKE, and from the types of DEFINE statements.

use super::enter::MOST_LEVELS;
use super::layout::literal;
use super::{Declarer, Written};
use crate::arena::Id;
use crate::compiler::tree::symbols::{Class, Found, Symbol, SymbolId, Type};
use crate::compiler::tree::syntax::{
    Attribute, AttributeKind, BlockId, Keyword, OrdinalMember, TypeDefinition, TypeDefinitionKind,
};
use crate::limits::SYMBOLS;
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind, Identifier};
use crate::value::FixedType;

impl<'a> Declarer<'a> {
    pub(super) fn enter_definition(&mut self, block: BlockId, definition: &'a TypeDefinition) {
        let Identifier { name, span } = definition.name;
        let (block, own_name) = (Some(block), Some(name));
        let symbol = match &definition.kind {
            TypeDefinitionKind::Alias(descriptor) => {
                let alias = self.new_symbol(block, own_name, span, Class::Definition);
                let attributes = descriptor.attributes.iter().collect();
                self.written.insert(
                    alias,
                    Written { dimensions: &descriptor.dimensions, attributes, block },
                );
                alias
            }
            TypeDefinitionKind::Ordinal { members, attributes } => {
                let ordinal = self.new_symbol(block, own_name, span, Class::Definition);
                self.table.symbols[ordinal].ty = self.enter_ordinal(ordinal, members, attributes);
                ordinal
            }
            TypeDefinitionKind::Structure(items) => {
                let items = items.iter().map(|item| (Some(item.name.name), &item.descriptor));
                let Some(&structure) = self.enter_items(block, items).first() else { return };
                self.table.symbols[structure].class = Class::Based(None);
                structure
            }
        };
        if let Some(first) = self.table.types.insert((block, name), symbol) {
            let report = Diagnostic::error(
                Problem::DeclaredTwice,
                span,
                format!("the type `{}` is defined twice", &self.tree[name]),
            );
            self.report(report.label(self.table[first].span, "it is first defined here"));
        }
    }

    fn enter_ordinal(
        &mut self,
        ordinal: SymbolId,
        written: &[OrdinalMember],
        attributes: &[Attribute],
    ) -> Type {
        let precision = attributes.iter().find_map(|attribute| match attribute.kind {
            AttributeKind::Precision { digits, .. } => Some(digits.clamp(1, 35) as i32),
            _ => None,
        });
        let (mut members, mut next) = (Vec::new(), None);
        for member in written {
            let value = match member
                .value
                .map(|value| (literal(self.tree, value), self.tree[value].span))
            {
                None => next.unwrap_or(0),
                Some((Some(value), _)) if next.is_none_or(|next| value >= next) => value,
                Some((_, span)) => {
                    let message =
                        "an ordinal's value must be an integer constant above the one before";
                    self.report(Diagnostic::error(Problem::NotConstant, span, message));
                    next.unwrap_or(0)
                }
            };
            let block = self.table[ordinal].block;
            members.push(self.enter_name(
                block,
                member.name,
                Class::OrdinalMember(value),
                Type::Ordinal(ordinal),
            ));
            next = Some(value + 1);
        }
        Type::Enumeration { base: FixedType::binary(precision.unwrap_or(31), 0), members }
    }

    pub(super) fn type_named(
        &self,
        block: Option<BlockId>,
        name: Identifier,
    ) -> Result<SymbolId, Diagnostic> {
        let missing = || {
            Diagnostic::error(
                Problem::BadModel,
                name.span,
                format!("no type `{}` is defined", &self.tree[name.name]),
            )
        };
        self.table.search_type(self.tree, block, name.name).ok_or_else(missing)
    }

    /// Replaces a symbol's LIKE or TYPE with what that stands for. `waiting` holds the symbols whose
    /// expansion waits for this one's.
    pub(super) fn expand(&mut self, symbol: SymbolId, waiting: &mut Vec<SymbolId>) {
        let Some(written) = self.written.get_mut(&symbol) else { return };
        let borrows = |each: &&Attribute| {
            matches!(each.kind, AttributeKind::Like(_) | AttributeKind::Type(_))
        };
        let Some(at) = written.attributes.iter().position(borrows) else { return };
        let (attribute, block) = (written.attributes.remove(at), written.block);
        let model = match attribute.kind {
            AttributeKind::Type(name) => self.type_named(block, name),
            AttributeKind::Like(model) => self.structure_named(block, model, symbol, waiting),
            _ => return,
        };
        let outcome = model.and_then(|model| {
            self.borrow(model, symbol, attribute, waiting)
                .map_err(|why| Diagnostic::error(Problem::BadModel, attribute.span, why))
        });
        if let Err(diagnostic) = outcome {
            self.report(diagnostic);
            self.table.symbols[symbol].ty = Type::Invalid;
        }
    }

    /// The name is resolved as if no LIKE had been expanded. Only if that finds nothing can it mean
    /// a member of a copy.
    fn structure_named(
        &mut self,
        block: Option<BlockId>,
        model: ExprId,
        copy: SymbolId,
        waiting: &mut Vec<SymbolId>,
    ) -> Result<SymbolId, Diagnostic> {
        let (tree, span) = (self.tree, self.tree[model].span);
        let path = match &tree[model].kind {
            ExprKind::Reference(reference) if reference.locator.is_none() => reference.names(),
            _ => {
                let why = "LIKE needs the name of a structure, with no pointer";
                return Err(Diagnostic::error(Problem::BadModel, span, why));
            }
        };
        let is_original = |symbol: SymbolId| symbol.index() < self.originals;
        let mut found = self.table.search_among(tree, block, &path, is_original);
        if !matches!(found, Found::Symbol(_)) {
            if let Found::Symbol(outer) = self.table.search(tree, block, &path[..1])
                && waiting.len() < MOST_LEVELS
            {
                waiting.push(copy);
                let copies = self.table.family(outer);
                copies.into_iter().for_each(|each| self.expand(each, waiting));
                waiting.pop();
            }
            found = self.table.search(tree, block, &path);
        }
        let why = match found {
            Found::Symbol(model) => return Ok(model),
            Found::Ambiguous(_) => "the name after LIKE fits more than one declaration",
            Found::Nothing => "the name after LIKE is not declared",
        };
        Err(Diagnostic::error(Problem::BadModel, span, why))
    }

    fn borrow(
        &mut self,
        model: SymbolId,
        copy: SymbolId,
        attribute: &Attribute,
        waiting: &mut Vec<SymbolId>,
    ) -> Result<(), &'static str> {
        waiting.push(copy);
        let family = self.table.family(model);
        let circular =
            family.iter().any(|each| waiting.contains(each)) || waiting.len() == MOST_LEVELS;
        if !circular {
            family.into_iter().for_each(|each| self.expand(each, waiting));
        }
        waiting.pop();
        let is_type = matches!(attribute.kind, AttributeKind::Type(_));
        if circular {
            return Err("this description contains itself");
        } else if !self.table[copy].members().is_empty() {
            return Err("an item that borrows its description cannot have members of its own");
        } else if !is_type && self.table[model].members().is_empty() {
            return Err("LIKE needs the name of a structure");
        }
        let is_alias = self.table[model].class == Class::Definition;
        let lent = self.written.get(&model).cloned().unwrap_or_default();
        let own = self.written.entry(copy).or_default();
        let is_union =
            |each: &&Attribute| matches!(each.kind, AttributeKind::Keyword(Keyword::Union));
        own.attributes
            .extend(lent.attributes.into_iter().filter(|each| is_alias || is_union(each)));
        if is_alias && own.dimensions.is_empty() {
            own.dimensions = lent.dimensions;
        }
        let defined = (is_type && !is_alias).then_some(model);
        self.table.symbols[copy].typed = self.table[model].typed.or(defined);
        match self.table[model].ty {
            Type::Enumeration { .. } => self.table.symbols[copy].ty = Type::Ordinal(model),
            Type::Ordinal(ordinal) => self.table.symbols[copy].ty = Type::Ordinal(ordinal),
            _ => self.copy_members(model, copy)?,
        }
        let root = &self.table[self.table.root(copy)];
        if root.name.is_some_and(|name| {
            self.namesake(root.block, None, name) == Some(self.table.root(copy))
        }) {
            self.table[copy].members().to_vec().into_iter().for_each(|each| self.publish(each));
        }
        Ok(())
    }

    fn copy_members(&mut self, model: SymbolId, copy: SymbolId) -> Result<(), &'static str> {
        if self.table.symbols.len() > SYMBOLS || self.table.lineage(copy).count() > MOST_LEVELS {
            return Err("this makes the structure too large");
        }
        for original in self.table[model].members().to_vec() {
            let Symbol { name, span, typed, .. } = self.table[original];
            let member = self.new_symbol(self.table[copy].block, name, span, Class::Automatic);
            self.adopt(copy, member);
            self.table.symbols[member].typed = typed;
            if let ordinal @ Type::Ordinal(_) = &self.table[original].ty {
                self.table.symbols[member].ty = ordinal.clone();
            }
            self.written.insert(member, self.written[&original].clone());
            self.copy_members(original, member)?;
        }
        Ok(())
    }
}
