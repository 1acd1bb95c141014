//! Checks that the links which the phases follow lead to an end, and soon. A tree from a file may
//! not have been made by this compiler.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

use super::code::Code;
use super::symbols::{Declarations, Formula, Measure, Type};
use super::syntax::{StatementId, StatementKind, SyntaxTree};
use crate::arena::{Arena, Id};
use crate::limits::{EXPRESSION_HEIGHT, STATEMENT_DEPTH, SYMBOLS};

pub fn syntax(tree: &SyntaxTree) -> Result<(), String> {
    require("expressions", longest_path(&tree.exprs, |it| it.kind.operands()), EXPRESSION_HEIGHT)?;
    require("blocks", longest_path(&tree.blocks, |it| it.father), STATEMENT_DEPTH + 1)?;
    let statements = longest_path(&tree.statements, |it| inner_statements(&it.kind, tree));
    require("statements", statements, 2 * STATEMENT_DEPTH)
}

pub fn declarations(table: &Declarations) -> Result<(), String> {
    require("members", longest_path(&table.symbols, |it| it.father()), SYMBOLS)?;
    let parts = longest_path(&table.symbols, |symbol| match &symbol.ty {
        Type::Entry(entry) => {
            entry.parameters.iter().flatten().flatten().chain(&entry.returns).copied().collect()
        }
        _ => symbol.members().to_vec(),
    });
    require("types", parts, SYMBOLS)?;
    let terms = |measure: &Measure| Vec::from_iter(measure.terms.iter().map(|term| term.0));
    let formulas = longest_path(&table.formulas, |formula| match formula {
        Formula::Extent(..) => Vec::new(),
        Formula::Ceiling(measure, _) => terms(measure),
        Formula::Product(one, other) | Formula::Greater(one, other) => {
            [terms(one), terms(other)].concat()
        }
    });
    require("extents", formulas, SYMBOLS)
}

/// `verify` sees to the nodes.
pub fn code(code: &Code) -> Result<(), String> {
    require("procedures", longest_path(&code.procedures, |it| it.father), SYMBOLS)?;
    require("scopes", longest_path(&code.scopes, |it| it.father), SYMBOLS)
}

fn inner_statements(kind: &StatementKind, tree: &SyntaxTree) -> Vec<StatementId> {
    let block = kind.block().and_then(|block| tree.blocks.get(block));
    kind.inner().chain(block.into_iter().flat_map(|it| it.statements.iter().copied())).collect()
}

fn require(what: &str, longest: Option<usize>, most: usize) -> Result<(), String> {
    match longest {
        Some(longest) if longest <= most => Ok(()),
        Some(_) => Err(format!("its {what} nest too deep")),
        None => Err(format!("its {what} are linked in a circle, or to nothing")),
    }
}

/// The most items on any path of `links`, or `None` if one loops or leaves the arena.
fn longest_path<I: Id, T, Links: IntoIterator<Item = I>>(
    arena: &Arena<I, T>,
    links: impl Fn(&T) -> Links,
) -> Option<usize> {
    let mut graph = DiGraph::<usize, ()>::with_capacity(arena.len(), arena.len());
    arena.ids().for_each(|_| _ = graph.add_node(1));
    for (id, item) in arena.iter() {
        for link in links(item) {
            graph
                .try_add_edge(NodeIndex::new(link.index()), NodeIndex::new(id.index()), ())
                .ok()?;
        }
    }
    for node in toposort(&graph, None).ok()? {
        let below = graph.neighbors_directed(node, petgraph::Incoming).map(|it| graph[it]).max();
        graph[node] += below.unwrap_or(0);
    }
    Some(graph.node_weights().copied().max().unwrap_or(0))
}
