//! The syntax tree as an indented outline, with each line's place in the source beside it.

use std::fmt::Write;

use super::phrase::Phrase;
use super::{BlockId, BlockKind, Select, StatementId, StatementKind, SyntaxTree};
use crate::source::{Sources, Span};

impl SyntaxTree {
    pub fn dump(&self, sources: &Sources) -> String {
        let mut outline = Outline { tree: self, sources, text: String::new() };
        for (id, _) in self.blocks.iter().filter(|(_, block)| block.father.is_none()) {
            outline.block(id, "", 0);
        }
        outline.text
    }
}

struct Outline<'a> {
    tree: &'a SyntaxTree,
    sources: &'a Sources,
    text: String,
}

impl Outline<'_> {
    fn line(&mut self, span: Span, depth: usize, text: &str) {
        let file = &self.sources[span.file];
        let line = file.line_at(span.start as usize);
        let origin = file.included_at.map(|_| format!("    [{}]", file.path)).unwrap_or_default();
        _ = writeln!(self.text, "{line:5}  {:1$}{text}{origin}", "", 2 * depth);
    }

    fn block(&mut self, id: BlockId, labels: &str, depth: usize) {
        let tree = self.tree;
        let block = &tree[id];
        let header = match &block.kind {
            BlockKind::Package(package) => package.phrase(tree),
            BlockKind::Procedure(entry) => format!("PROCEDURE {}", entry.phrase(tree)),
            BlockKind::Begin => "BEGIN".to_owned(),
            BlockKind::OnUnit => "on-unit".to_owned(),
        };
        let prefixes: String = block.prefixes.iter().map(|it| it.phrase(tree)).collect();
        self.line(block.span, depth, &format!("{prefixes}{labels}{header}"));
        for definition in &block.definitions {
            self.line(definition.span, depth + 1, &definition.phrase(tree));
        }
        for rule in &block.defaults {
            self.line(rule.span, depth + 1, &rule.phrase(tree));
        }
        for declaration in &block.declarations {
            self.line(
                declaration.name.span,
                depth + 1,
                &format!("DECLARE {}", declaration.phrase(tree)),
            );
        }
        for &statement in &block.statements {
            self.statement(statement, depth + 1);
        }
    }

    fn statement(&mut self, id: StatementId, depth: usize) {
        let tree = self.tree;
        let statement = &tree[id];
        let labels: String = statement.labels.iter().map(|it| it.phrase(tree)).collect();
        if let StatementKind::Begin(block) | StatementKind::Procedure(block) = statement.kind {
            return self.block(block, &labels, depth);
        }
        let prefixes: String = statement.prefixes.iter().map(|it| it.phrase(tree)).collect();
        self.line(
            statement.span,
            depth,
            &format!("{prefixes}{labels}{}", statement.kind.phrase(tree)),
        );
        match &statement.kind {
            StatementKind::If { then_unit, else_unit, .. } => {
                self.statement(*then_unit, depth + 1);
                self.clause("ELSE", *else_unit, depth);
            }
            StatementKind::Do { body, .. } => {
                body.iter().for_each(|&it| self.statement(it, depth + 1))
            }
            StatementKind::Select(Select { whens, otherwise, end, .. }) => {
                for when in whens {
                    self.line(
                        when.span,
                        depth + 1,
                        &format!("WHEN ({})", when.values.phrase(tree)),
                    );
                    self.statement(when.unit, depth + 2);
                }
                self.clause("OTHERWISE", *otherwise, depth + 1);
                self.statement(*end, depth + 1);
            }
            StatementKind::On { unit: Some(unit), .. } => self.block(*unit, "", depth + 1),
            _ => {}
        }
    }

    fn clause(&mut self, keyword: &str, unit: Option<StatementId>, depth: usize) {
        if let Some(unit) = unit {
            self.line(self.tree[unit].span, depth, keyword);
            self.statement(unit, depth + 1);
        }
    }
}
