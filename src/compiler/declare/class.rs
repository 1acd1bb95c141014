//! Decides an item's storage class, and the external name that goes with it.

use super::Declarer;
use super::attributes::{Attributes, Family, Slot, conflict};
use crate::compiler::tree::symbols::{Class, SymbolId};
use crate::compiler::tree::syntax::{AttributeKind, BlockKind, Keyword};
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind};

impl<'a> Declarer<'a> {
    pub(super) fn class_of(
        &self,
        id: SymbolId,
        given: &Attributes,
        array: bool,
    ) -> Result<Class, Diagnostic> {
        let symbol = &self.table[id];
        let storage = given.get(Slot::Storage);
        let scope = given.get(Slot::Scope);
        let controlled = given.keyword(Slot::Storage) == Some(Keyword::Controlled);
        let misplaced = |what: &str| match storage.or(scope) {
            Some(attribute) => {
                let message = format!("{what} cannot be {}", attribute.kind.spelling());
                Err(Diagnostic::error(Problem::AttributeConflict, attribute.span, message))
            }
            None => Ok(symbol.class.clone()),
        };
        match symbol.class {
            Class::Member(_) => return misplaced("a member of a structure"),
            Class::Parameter if controlled => return Ok(Class::ControlledParameter),
            Class::Parameter => return misplaced("a parameter"),
            Class::Import(_) | Class::Based(_) => return Ok(symbol.class.clone()),
            _ => {}
        }
        let own_name = self.name_of(id);
        let external = match scope.map(|attribute| &attribute.kind) {
            Some(AttributeKind::External(Some(alias))) => Some(self.external_name(*alias)?),
            Some(AttributeKind::External(None)) => Some(own_name.clone()),
            _ => None,
        };
        let variable = array
            || storage.is_some()
            || given.get(Slot::Initial).is_some()
            || given.keyword(Slot::Variability) == Some(Keyword::Variable);
        let in_package = symbol
            .block
            .is_some_and(|block| matches!(self.tree[block].kind, BlockKind::Package(_)));
        let position = match given.kind(Slot::Position) {
            Some(AttributeKind::Position(position)) => Some(*position),
            _ => None,
        };
        Ok(match (given.family.map(|(family, _)| family), storage.zip(scope)) {
            (Some(Family::Builtin), _) => Class::Builtin,
            (Some(Family::Condition), _) => Class::Condition,
            (Some(Family::Generic), _) => Class::Generic,
            (Some(Family::Entry), _) if !variable => {
                Class::Import(self.renamed(external.unwrap_or(own_name)))
            }
            (Some(Family::File), _) if !variable => Class::File,
            _ if controlled => Class::Controlled { external },
            _ if given.keyword(Slot::Storage) == Some(Keyword::Static) => {
                Class::Static { external }
            }
            (_, Some((storage, scope))) if external.is_some() => {
                return Err(conflict(storage, scope));
            }
            _ => match given.kind(Slot::Storage) {
                Some(AttributeKind::Based(pointer)) => Class::Based(*pointer),
                Some(AttributeKind::Defined(base)) => Class::Defined { base: *base, position },
                _ if external.is_some() || in_package => Class::Static { external },
                _ => Class::Automatic,
            },
        })
    }

    /// What `OPTIONS(RENAME((old, new)))` on the first procedure makes of an entry's name.
    fn renamed(&self, name: String) -> String {
        let tree = self.tree;
        let Some(BlockKind::Procedure(point)) = tree.blocks.values().next().map(|it| &it.kind)
        else {
            return name;
        };
        let spelling = |&id: &ExprId| match &tree[id].kind {
            ExprKind::Reference(reference) => &tree[reference.path[0].identifier.name],
            _ => "",
        };
        let lists = point.options.iter().filter(|it| tree.names.keyword(it.word.name) == "RENAME");
        let mut pairs = lists.flat_map(|option| option.arguments.as_chunks().0);
        pairs
            .find(|[old, _]| spelling(old) == name)
            .map_or(name, |[_, new]| spelling(new).to_owned())
    }

    fn external_name(&self, alias: ExprId) -> Result<String, Diagnostic> {
        match &self.tree[alias].kind {
            ExprKind::Characters(bytes) => Ok(crate::source::decode(bytes).to_uppercase()),
            _ => Err(Diagnostic::error(
                Problem::NotConstant,
                self.tree[alias].span,
                "an external name is a string constant",
            )),
        }
    }
}
