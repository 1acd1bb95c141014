//! Declares the labels of a block's statements, and the arrays that subscripted labels make.

use std::collections::BTreeMap;

use super::Declarer;
use super::layout::literal;
use super::uses::for_each_statement;
use crate::compiler::tree::symbols::{Class, Dimension, Found, LabelElement, SymbolId, Type};
use crate::compiler::tree::syntax::{
    AttributeKind, BlockId, InitialItem, Keyword, Label, StatementId, StatementKind,
};
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind, Name};

impl Declarer<'_> {
    pub(super) fn enter_labels(&mut self, block: BlockId) {
        let tree = self.tree;
        let mut subscripted: BTreeMap<Name, Vec<(&Label, StatementId)>> = BTreeMap::new();
        for_each_statement(tree, &tree[block].statements, &mut |statement| {
            for label in &tree[statement].labels {
                let (class, ty) = match tree[statement].kind {
                    _ if !label.subscripts.is_empty() => {
                        subscripted.entry(label.name.name).or_default().push((label, statement));
                        continue;
                    }
                    StatementKind::Format(_) => (Class::Format(statement), Type::NotData),
                    _ => (Class::Label { statement, escapes: false }, Type::Label),
                };
                self.enter_name(Some(block), label.name, class, ty);
            }
        });
        for (name, labels) in subscripted {
            let array = self
                .namesake(Some(block), None, name)
                .map_or_else(|| self.label_array(block, &labels), Ok);
            match array {
                Ok(array) => labels
                    .into_iter()
                    .for_each(|(label, at)| self.enter_element(block, array, label, at)),
                Err(diagnostic) => {
                    self.report(diagnostic);
                    self.enter_name(Some(block), labels[0].0.name, Class::Automatic, Type::Invalid);
                }
            }
        }
    }

    /// An array that is not declared is just large enough for its labels.
    fn label_array(
        &mut self,
        block: BlockId,
        labels: &[(&Label, StatementId)],
    ) -> Result<SymbolId, Diagnostic> {
        let first = labels[0].0;
        let mut seen: Vec<Vec<i64>> = Vec::new();
        for (label, _) in labels {
            let values: Option<Vec<_>> =
                label.subscripts.iter().map(|&each| self.subscript_value(block, each)).collect();
            let why = match values {
                None => "a label's subscripts must be integer constants",
                Some(values) if values.len() != first.subscripts.len() => {
                    "the labels of an array need as many subscripts each"
                }
                Some(values) if seen.contains(&values) => "another statement has this label",
                Some(values) => {
                    seen.push(values);
                    continue;
                }
            };
            return Err(Diagnostic::error(Problem::LabelArray, label.name.span, why));
        }
        let array = self.enter_name(Some(block), first.name, Class::Automatic, Type::Label);
        let bounds = (0..first.subscripts.len()).map(|at| {
            let (lower, upper) = seen.iter().fold((i64::MAX, i64::MIN), |(low, high), each| {
                (low.min(each[at]), high.max(each[at]))
            });
            Dimension {
                lower: lower.into(),
                upper: upper.into(),
                multiplier: 0.into(),
                origin: 0.into(),
            }
        });
        self.table.symbols[array].dimensions = bounds.collect();
        self.table.symbols[array].assignable = false;
        self.measure(array);
        Ok(array)
    }

    /// An integer as it is written, or the name of a constant that has one.
    fn subscript_value(&self, block: BlockId, subscript: ExprId) -> Option<i64> {
        let ExprKind::Reference(name) = &self.tree[subscript].kind else {
            return literal(self.tree, subscript);
        };
        let Found::Symbol(symbol) = self.table.search(self.tree, Some(block), &name.names()) else {
            return None;
        };
        let attributes = &self.written.get(&symbol)?.attributes;
        let is_fixed = attributes
            .iter()
            .any(|it| matches!(it.kind, AttributeKind::Keyword(Keyword::NonAssignable)));
        attributes.iter().find_map(|attribute| match &attribute.kind {
            AttributeKind::Value(value) => literal(self.tree, *value),
            AttributeKind::Initial(items)
                if is_fixed && let [InitialItem::Value(value)] = items[..] =>
            {
                literal(self.tree, value)
            }
            _ => None,
        })
    }

    fn enter_element(
        &mut self,
        block: BlockId,
        array: SymbolId,
        written: &Label,
        statement: StatementId,
    ) {
        let label = self.new_symbol(
            Some(block),
            None,
            written.name.span,
            Class::Label { statement, escapes: true },
        );
        let element = LabelElement { array, subscripts: written.subscripts.clone(), label };
        self.table.label_elements.entry(block).or_default().push(element);
    }
}
