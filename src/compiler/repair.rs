//! Error repair after the parse: a statement with an error of meaning is made to signal ERROR.

use std::collections::BTreeMap;

use super::tree::syntax::*;
use crate::source::{Diagnostic, Span};

/// Replaces the statements that hold errors, and takes those errors out of `diagnostics` as
/// warnings. An error in a declaration is in no statement, and stays.
pub fn replace_faulty_statements(
    tree: &mut SyntaxTree,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Diagnostic> {
    let mut places = replaceable(tree);
    let owner = |places: &BTreeMap<Span, _>, error: Span| {
        let (&span, _) = places.range(..=Span { end: u32::MAX, ..error }).next_back()?;
        (span.file == error.file && error.end <= span.end).then_some(span)
    };
    let mut repaired = Vec::new();
    for diagnostic in std::mem::take(diagnostics) {
        let Some(span) = owner(&places, diagnostic.span).filter(|_| diagnostic.is_error()) else {
            diagnostics.push(diagnostic);
            continue;
        };
        let statements = places.get_mut(&span).map(std::mem::take).unwrap_or_default();
        statements.into_iter().for_each(|id| replace(tree, id));
        repaired.push(diagnostic.repaired(BEYOND_REPAIR));
    }
    repaired
}

pub const BEYOND_REPAIR: &str =
    "this statement is beyond repair, and raises ERROR if it is reached";

/// The executable statements by their places. A macro may put several at one place.
fn replaceable(tree: &SyntaxTree) -> BTreeMap<Span, Vec<StatementId>> {
    use StatementKind::*;
    let mut places = BTreeMap::<Span, Vec<StatementId>>::new();
    for (id, Statement { kind, span, .. }) in tree.statements.iter() {
        match kind {
            Null | End | Format(_) | Entry(_) | Procedure(_) | Begin(_) => continue,
            Do { control: DoControl::Once, .. } => continue,
            Signal(condition) if condition.name == ConditionName::Error => continue,
            Select(select) => {
                select.whens.iter().for_each(|when| places.entry(when.span).or_default().push(id));
            }
            _ => {}
        }
        places.entry(*span).or_default().push(id);
    }
    places
}

/// `DO; SIGNAL ERROR; inner END;`. What the statement held stays, for its labels and blocks.
fn replace(tree: &mut SyntaxTree, id: StatementId) {
    let span = tree[id].span;
    let error = Condition { name: ConditionName::Error, qualifier: None, span };
    let old = std::mem::replace(&mut tree.statements[id].kind, StatementKind::Null);
    let mut add = |kind| {
        tree.statements.push(Statement { labels: Vec::new(), prefixes: Vec::new(), kind, span })
    };
    let mut body = vec![add(StatementKind::Signal(error))];
    body.extend(old.inner());
    if let StatementKind::On { snap, unit, .. } = old {
        body.push(add(StatementKind::On { conditions: vec![error], snap, unit }));
    }
    body.push(add(StatementKind::End));
    tree.statements[id].kind = StatementKind::Do { control: DoControl::Once, body };
}
