//! A procedure's flow graph and its dominator tree.
//!
//! The root is an empty block that leads to the entry, and to every label that can be entered from
//! outside. So nothing that is known in one place is assumed after a non-local GO TO.

use std::ops::Range;
use std::slice::from_ref;

use petgraph::Direction;
use petgraph::algo::dominators;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, EdgeRef, Walker};
use rustc_hash::FxHashMap;

use crate::compiler::tree::code::{Code, Statement};

pub type Block = NodeIndex;

const FEW_EDGES: usize = 8;

pub struct Flow {
    /// A block has a range of statements, and an edge the truth of the condition that takes it.
    graph: DiGraph<Range<usize>, Option<bool>>,
    /// The reachable blocks in reverse postorder.
    pub order: Vec<Block>,
    /// Each block's place in `order`, if it is reachable.
    ranks: Vec<Option<usize>>,
}

pub struct Dominators {
    parents: Vec<Option<Block>>,
    /// The reachable blocks, each followed by those that it dominates. A block comes after all its
    /// predecessors that precede it in reverse postorder.
    pub preorder: Vec<Block>,
    /// The part of `preorder` that each block dominates.
    spans: Vec<Range<usize>>,
}

fn falls_through(statement: &Statement) -> bool {
    use Statement::{Jump, JumpOut, JumpTable, Return};
    !matches!(statement, Jump(_) | JumpTable { .. } | JumpOut { .. } | Return(_))
}

impl Flow {
    pub fn new(code: &Code, body: &[Statement]) -> Self {
        let mut graph = DiGraph::with_capacity(body.len() / 2, body.len());
        let root = graph.add_node(0..0);
        let mut labels = FxHashMap::default();
        let mut start = 0;
        let stays = |last: &Statement, next: &Statement| {
            let is_branch = matches!(last, Statement::JumpIf { .. });
            falls_through(last) && !is_branch && !matches!(next, Statement::Label(_))
        };
        for statements in body.chunk_by(stays) {
            let block = graph.add_node(start..start + statements.len());
            start += statements.len();
            if let Statement::Label(label) = statements[0] {
                labels.insert(label, block);
                if code.labels[label].entered_from_outside {
                    graph.add_edge(root, block, None);
                }
            }
        }
        for block in graph.node_indices() {
            let last = body[graph[block].clone()].last();
            let (targets, sense) = match last {
                Some(Statement::Jump(target)) => (from_ref(target), None),
                Some(Statement::JumpIf { target, sense, .. }) => (from_ref(target), Some(*sense)),
                Some(Statement::JumpTable { targets, .. }) => (&targets[..], None),
                _ => (&[][..], None),
            };
            for target in targets {
                graph.add_edge(block, labels[target], sense);
            }
            if last.is_none_or(falls_through) && block.index() + 1 < graph.node_count() {
                graph.add_edge(block, Block::new(block.index() + 1), sense.map(|sense| !sense));
            }
        }
        let mut order: Vec<Block> = DfsPostOrder::new(&graph, root).iter(&graph).collect();
        order.reverse();
        let mut ranks = vec![None; graph.node_count()];
        for (rank, block) in order.iter().enumerate() {
            ranks[block.index()] = Some(rank);
        }
        Self { graph, order, ranks }
    }

    pub fn root(&self) -> Block {
        self.order[0]
    }

    /// A table with an entry for each block, to be indexed by `Block::index`.
    pub fn table<T: Clone>(&self, entry: T) -> Vec<T> {
        vec![entry; self.graph.node_count()]
    }

    pub fn statements(&self, block: Block) -> Range<usize> {
        self.graph[block].clone()
    }

    /// Whether an edge goes against the order, as those that close loops do.
    pub fn retreats(&self, from: Block, to: Block) -> bool {
        self.ranks[from.index()] >= self.ranks[to.index()]
    }

    pub fn successors(&self, block: Block) -> impl Iterator<Item = (Block, Option<bool>)> {
        self.graph.edges(block).map(|edge| (edge.target(), *edge.weight()))
    }

    /// Only those that are reachable.
    pub fn predecessors(&self, block: Block) -> impl Iterator<Item = (Block, Option<bool>)> {
        let edges = self.graph.edges_directed(block, Direction::Incoming);
        let all = edges.map(|edge| (edge.source(), *edge.weight()));
        all.filter(|(source, _)| self.ranks[source.index()].is_some())
    }

    /// Each block's immediate dominator.
    ///
    /// The algorithm is quadratic in the edges into one block, of which a SELECT may have thousands.
    /// Then it is given a graph in which they are gathered two by two.
    fn parents(&self) -> Vec<Option<Block>> {
        if self.order.iter().all(|&block| self.predecessors(block).nth(FEW_EDGES).is_none()) {
            let found = dominators::simple_fast(&self.graph, self.root());
            return self
                .graph
                .node_indices()
                .map(|block| found.immediate_dominator(block))
                .collect();
        }
        let mut gathered: DiGraph<(), ()> = self.graph.filter_map(|_, _| Some(()), |_, _| None);
        for &block in &self.order {
            let mut sources: Vec<Block> = self.predecessors(block).map(|edge| edge.0).collect();
            while sources.len() > 2 {
                let gather = |pair: &[Block]| {
                    let both = gathered.add_node(());
                    gathered.extend_with_edges(pair.iter().map(|&source| (source, both)));
                    both
                };
                sources = sources.chunks(2).map(gather).collect();
            }
            gathered.extend_with_edges(sources.into_iter().map(|source| (source, block)));
        }
        let found = dominators::simple_fast(&gathered, self.root());
        let is_real = |block: &Block| block.index() < self.graph.node_count();
        let blocks = self.graph.node_indices();
        blocks.map(|block| found.strict_dominators(block)?.find(is_real)).collect()
    }

    pub fn dominators(&self) -> Dominators {
        let parents = self.parents();
        let mut sizes = self.table(1);
        for block in self.order.iter().rev() {
            if let Some(parent) = parents[block.index()] {
                sizes[parent.index()] += sizes[block.index()];
            }
        }
        // A span grows as the block's children are given their places, in reverse postorder.
        let mut spans = self.table(0..1);
        let mut preorder = self.order.clone();
        for &block in &self.order {
            let Some(parent) = parents[block.index()] else { continue };
            let start = spans[parent.index()].end;
            spans[parent.index()].end += sizes[block.index()];
            spans[block.index()] = start..start + 1;
            preorder[start] = block;
        }
        Dominators { parents, preorder, spans }
    }
}

impl Dominators {
    pub fn parent(&self, block: Block) -> Option<Block> {
        self.parents[block.index()]
    }

    /// Both blocks must be reachable.
    pub fn dominates(&self, above: Block, below: Block) -> bool {
        self.spans[above.index()].contains(&self.spans[below.index()].start)
    }
}
