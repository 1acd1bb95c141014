//! How many blocks and groups are open at each place in the source.

use std::collections::BTreeMap;

use crate::compiler::tree::syntax::{BlockId, StatementId, StatementKind, SyntaxTree};
use crate::source::{FileId, Sources, Span};

#[derive(Clone, Copy, Default)]
pub struct Depth {
    pub blocks: usize,
    /// The DO and SELECT groups within the innermost block.
    pub groups: usize,
}

/// The depth from each place at which it changes.
pub struct Nesting(BTreeMap<(FileId, u32), Depth>);

impl Nesting {
    pub fn of(tree: &SyntaxTree) -> Self {
        let mut nesting = Self(BTreeMap::new());
        for (id, _) in tree.blocks.iter().filter(|(_, block)| block.father.is_none()) {
            nesting.block(tree, id, Depth::default());
        }
        nesting
    }

    /// The depth where a line's text starts. An include file starts at that of its %INCLUDE.
    pub fn of_line(&self, sources: &Sources, file: FileId, line: u32) -> Depth {
        let start = Span::new(file, sources[file].line_range(line));
        let at = |span: Span| self.0.range((span.file, 0)..=(span.file, span.start)).next_back();
        sources.include_chain(start).find_map(at).map(|(_, &depth)| depth).unwrap_or_default()
    }

    fn block(&mut self, tree: &SyntaxTree, id: BlockId, outer: Depth) {
        let inner = Depth { blocks: outer.blocks + 1, groups: 0 };
        self.enclose(tree, tree[id].span, &tree[id].statements, [outer, inner]);
    }

    fn enclose(
        &mut self,
        tree: &SyntaxTree,
        opening: Span,
        body: &[StatementId],
        depths: [Depth; 2],
    ) {
        let [outer, inner] = depths;
        self.0.insert((opening.file, opening.end), inner);
        body.iter().for_each(|&id| self.statement(tree, id, inner));
        let end = body.last().map_or(opening, |&id| tree[id].span);
        self.0.insert((end.file, end.end), outer);
    }

    fn statement(&mut self, tree: &SyntaxTree, id: StatementId, depth: Depth) {
        let (span, kind) = (tree[id].span, &tree[id].kind);
        if let Some(block) = kind.block() {
            self.block(tree, block, depth);
        } else if matches!(kind, StatementKind::Do { .. } | StatementKind::Select(_)) {
            let inner = Depth { groups: depth.groups + 1, ..depth };
            self.enclose(tree, span, &Vec::from_iter(kind.inner()), [depth, inner]);
        } else {
            kind.inner().for_each(|unit| self.statement(tree, unit, depth));
        }
    }
}
