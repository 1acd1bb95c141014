//! Describes what a procedure takes and gives, so that a debugger can call it.

use super::{Translated, Translator};
use crate::compiler::tree::scope::{Item, Quantity};
use crate::compiler::tree::symbols::{Measure, SymbolId};
use crate::compiler::tree::syntax::BlockId;
use crate::segment::table::Symbol;

impl Translator<'_> {
    pub(super) fn describe_entrance(
        &mut self,
        block: BlockId,
        entrance: usize,
    ) -> Translated<Vec<Item>> {
        let table = self.table;
        let parameters = table.entries[&block][entrance].ty.parameters.iter().flatten().flatten();
        let renamed = |&id: &SymbolId| {
            (id, table[id].is_controlled().then_some(Symbol::CONTROLLED_PARAMETER))
        };
        let result = self.blocks[block].entrances[entrance].result;
        let described = parameters.map(renamed).chain(result.map(|id| (id, Some(Symbol::RESULT))));
        described
            .map(|(id, name)| {
                let item = self.describe_item(id, Self::constant_or_asterisk)?;
                Ok(Item { name: name.map_or(item.name, str::to_owned), ..item })
            })
            .collect()
    }

    fn constant_or_asterisk(&mut self, _: SymbolId, measure: Measure) -> Translated<Quantity> {
        // An extent's errors are reported with its declaration.
        let constant = self.tentatively(|this| Ok(this.constant_measure(&measure)));
        Ok(constant
            .and_then(|(constant, _)| constant)
            .map_or(Quantity::Asterisk, Quantity::Constant))
    }
}
