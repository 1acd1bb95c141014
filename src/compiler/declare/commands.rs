//! Finds the Multics procedures that take any number of arguments.

use super::Declarer;
use super::uses::Use;
use crate::compiler::tree::symbols::{Entrance, Type, outward};
use crate::compiler::tree::syntax::{BlockId, BlockKind};
use crate::segment::argument_list::is_inquiry;
use crate::value::StringKind;

impl Declarer<'_> {
    /// An internal procedure shares its father's frame on Multics unless it says otherwise, so it is
    /// the father's arguments that `cu_` tells of.
    pub(super) fn note_inquiry(&mut self, block: BlockId, used: &Use) {
        if !is_inquiry(&self.tree[used.reference.path[0].identifier.name]) {
            return;
        }
        let owns_arguments = |&id: &BlockId| match &self.tree[id].kind {
            BlockKind::Procedure(point) => {
                self.tree[id].father.is_none()
                    || ["VARIABLE", "NON_QUICK"]
                        .iter()
                        .any(|it| self.tree.has_option(&point.options, it))
            }
            _ => false,
        };
        let owner = outward(self.tree, Some(block)).flatten().find(owns_arguments);
        self.table.variadic.extend(owner);
    }

    /// A subroutine with only CHARACTER(*) parameters may be run as a command.
    pub(super) fn note_variadic(&mut self, block: BlockId) {
        let entrances = self.table.entries.get(&block).map_or(&[][..], Vec::as_slice);
        let is_command = |Entrance { ty, .. }: &Entrance| {
            let parameters = Vec::from_iter(ty.parameters.iter().flatten().flatten().copied());
            let is_word = |&each: &_| {
                self.table.needs_descriptor(each)
                    && self.table[each].dimensions.is_empty()
                    && matches!(
                        self.table[each].ty,
                        Type::String { kind: StringKind::Character, varying: false, .. }
                    )
            };
            !ty.function && !parameters.is_empty() && parameters.iter().all(is_word)
        };
        if entrances.iter().any(|each| each.ty.variadic)
            || (self.tree[block].father.is_none() && entrances.iter().any(is_command))
        {
            self.table.variadic.insert(block);
        }
    }
}
