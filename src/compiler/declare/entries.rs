//! Procedures' names, parameters and entrances, and the descriptors of ENTRY and RETURNS.

use super::attributes::{Attributes, Slot};
use super::uses::for_each_statement;
use super::{Declarer, Written};
use crate::compiler::tree::symbols::{Class, Entrance, EntryType, SymbolId, Type};
use crate::compiler::tree::syntax::{
    AttributeKind, BlockId, BlockKind, Descriptor, EntryPoint, StatementId, StatementKind,
};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Identifier, Name};

impl<'a> Declarer<'a> {
    /// Each name on the block's PROCEDURE and ENTRY statements.
    pub(super) fn entrances(
        &self,
        block: BlockId,
    ) -> Vec<(Identifier, Option<StatementId>, &'a EntryPoint)> {
        let tree = self.tree;
        let BlockKind::Procedure(first) = &tree[block].kind else { return Vec::new() };
        let mut points = vec![(None, first)];
        for_each_statement(tree, &tree[block].statements, &mut |id| {
            if let StatementKind::Entry(point) = &tree[id].kind {
                points.push((Some(id), point));
            }
        });
        points
            .into_iter()
            .flat_map(|(at, point)| point.names.iter().map(move |&name| (name, at, point)))
            .collect()
    }

    pub(super) fn enter_entrances(&mut self, block: BlockId) {
        for (number, (name, _, point)) in self.entrances(block).into_iter().enumerate() {
            self.enter_procedure_name(block, number, name);
            for (at, &parameter) in point.parameters.iter().enumerate() {
                if point.parameters[..at].iter().any(|earlier| earlier.name == parameter.name) {
                    let message =
                        format!("`{}` is in the parameter list twice", &self.tree[parameter.name]);
                    self.report(Diagnostic::error(Problem::DeclaredTwice, parameter.span, message));
                }
                self.enter_parameter(block, parameter);
            }
        }
    }

    fn enter_procedure_name(&mut self, procedure: BlockId, entrance: usize, name: Identifier) {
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
                self.table.symbols[symbol].class = Class::Procedure(procedure, entrance);
            }
            None => {
                _ = self.enter_name(
                    block,
                    name,
                    Class::Procedure(procedure, entrance),
                    Type::NotData,
                )
            }
        }
    }

    fn enter_parameter(&mut self, procedure: BlockId, name: Identifier) {
        match self.namesake(Some(procedure), None, name.name) {
            Some(symbol) => self.table.symbols[symbol].class = Class::Parameter,
            None => {
                let symbol =
                    self.enter_name(Some(procedure), name, Class::Parameter, Type::NotData);
                self.table.symbols[symbol].implicit = true;
                self.written.insert(symbol, Written::default());
            }
        }
    }

    /// An internal procedure's parameters are their own descriptors.
    pub(super) fn describe_procedure(&mut self, block: BlockId) {
        for (number, (name, statement, point)) in self.entrances(block).into_iter().enumerate() {
            let parameters = point
                .parameters
                .iter()
                .map(|each| self.namesake(Some(block), None, each.name))
                .collect();
            let ty = self.with_result(
                Some(parameters),
                Some(block),
                Some(name.name),
                name.span,
                point.returns.as_deref(),
            );
            let ty = EntryType { variadic: self.tree.has_option(&point.options, "VARIABLE"), ..ty };
            let symbol = self.namesake(self.tree[block].father, None, name.name);
            if let Some(symbol) =
                symbol.filter(|&id| self.table[id].class == Class::Procedure(block, number))
            {
                self.table.symbols[symbol].ty = Type::Entry(ty.clone());
            }
            self.table.entries.entry(block).or_default().push(Entrance { name, statement, ty });
        }
    }

    pub(super) fn entry_type(
        &mut self,
        block: Option<BlockId>,
        name: Option<Name>,
        span: Span,
        given: &Attributes<'a>,
    ) -> EntryType {
        let parameters = match given.kind(Slot::Kind) {
            Some(AttributeKind::Entry(Some(descriptors))) => {
                Some(self.describe(block, descriptors))
            }
            _ => None,
        };
        let returns = match given.kind(Slot::Returns) {
            Some(AttributeKind::Returns(descriptors)) => Some(&descriptors[..]),
            _ => None,
        };
        let variadic = matches!(given.kind(Slot::Options), Some(AttributeKind::Options(options)) if self.tree.has_option(options, "VARIABLE"));
        let ty = self.with_result(parameters.filter(|_| !variadic), block, name, span, returns);
        EntryType { variadic, ..ty }
    }

    fn with_result(
        &mut self,
        parameters: Option<Vec<Option<SymbolId>>>,
        block: Option<BlockId>,
        name: Option<Name>,
        span: Span,
        written: Option<&'a [Descriptor]>,
    ) -> EntryType {
        let described = written.and_then(|descriptors| self.describe(block, descriptors).pop()?);
        let returns = described.unwrap_or_else(|| {
            let implied = self.new_symbol(block, name, span, Class::Parameter);
            self.written.insert(implied, Written::default());
            self.complete(implied);
            implied
        });
        EntryType {
            parameters,
            returns: Some(returns),
            function: written.is_some(),
            variadic: false,
        }
    }

    /// Symbols for the descriptors of ENTRY or RETURNS; none for one that says nothing.
    fn describe(
        &mut self,
        block: Option<BlockId>,
        list: &'a [Descriptor],
    ) -> Vec<Option<SymbolId>> {
        let roots = self.enter_items(block, list.iter().map(|descriptor| (None, descriptor)));
        let complete = |root: SymbolId| {
            let Written { dimensions, attributes, .. } = &self.written[&root];
            if dimensions.is_empty()
                && attributes.is_empty()
                && self.table[root].members().is_empty()
            {
                return None;
            }
            self.table.symbols[root].class = Class::Parameter;
            for each in self.table.family(root) {
                self.expand(each, &mut Vec::new());
            }
            self.complete(root);
            Some(root)
        };
        roots.into_iter().map(complete).collect()
    }
}
