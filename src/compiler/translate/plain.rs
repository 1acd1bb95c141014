//! Plain arithmetic variables, which most references are to. Each is found once for each block.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::value::{Location, Numeric, Scalar, mode_of};
use super::{Translated, Translator};
use crate::compiler::tree::symbols::{Class, Found, Type};
use crate::compiler::tree::syntax::BlockId;
use crate::syntax::{ExprId, ExprKind, Name, Reference};

/// What a name is where it is used; `None` if it is no plain variable.
pub type PlainVariables = FxHashMap<(Option<BlockId>, Name), Option<Rc<Plain>>>;

pub struct Plain {
    location: Location,
    pub value: Numeric,
}

impl Translator<'_> {
    /// The variable that an expression is, if finding it never takes code or needs a check.
    pub(super) fn plain(&mut self, expression: ExprId) -> Option<Rc<Plain>> {
        let ExprKind::Reference(Reference { locator: None, path }) = &self.tree[expression].kind
        else {
            return None;
        };
        let [part] = &path[..] else { return None };
        if !part.lists.is_empty() || self.checks_all() {
            return None;
        }
        let key = (self.block, part.identifier.name);
        if let Some(known) = self.body.plain_variables.get(&key) {
            return known.clone();
        }
        let found = self.find_plain(expression, part.identifier.name).map(Rc::new);
        self.body.plain_variables.insert(key, found.clone());
        found
    }

    fn find_plain(&mut self, expression: ExprId, name: Name) -> Option<Plain> {
        let Found::Symbol(id) = self.table.search(self.tree, self.block, &[name]) else {
            return None;
        };
        let symbol = &self.table[id];
        let has_own_words =
            matches!(symbol.class, Class::Automatic | Class::Static { .. } | Class::Parameter);
        let is_variable = symbol.assignable && symbol.value.is_none();
        if !(has_own_words
            && is_variable
            && symbol.dimensions.is_empty()
            && matches!(symbol.ty, Type::Number(_)))
        {
            return None;
        }
        // Any error in the declaration is to be reported, and `location` does so only once.
        self.home(id);
        let (location, true) = self.tentatively(|this| this.location(expression))? else {
            return None;
        };
        let Scalar::Number(ty) = location.ty else { return None };
        Some(Plain {
            value: Numeric { ty, node: self.words_of(&location, mode_of(ty), 0) },
            location,
        })
    }

    pub(super) fn assign_plain(&mut self, target: &Plain, source: ExprId) -> Translated<()> {
        let (value, span) = (self.value(source)?, self.tree[source].span);
        self.observe_store(&target.location.ty, &value, span);
        let value = self.convert_or_wrap(value, target.value.ty, target.location.unsigned, span)?;
        self.assign(target.value.node, value.node);
        Ok(())
    }
}
