//! Describes a DEFINED array whose elements lie as its base's do, and not side by side.

use super::nodes::Sum;
use super::place::Place;
use super::{Translated, Translator};
use crate::compiler::tree::scope::{Item, ItemKind, Quantity};
use crate::compiler::tree::symbols::SymbolId;

impl Translator<'_> {
    /// Corrects `item`, the description of `id` within `root`.
    pub(super) fn take_base_multipliers(
        &mut self,
        root: SymbolId,
        id: SymbolId,
        item: &mut Item,
    ) -> Translated<()> {
        let span = self.table[root].span;
        if self
            .tentatively(|this| this.whole(root, None, span))
            .is_none_or(|(whole, _)| whole.connected)
        {
            return Ok(());
        }
        item.packed = true;
        for (at, dimension) in item.dimensions.iter_mut().enumerate() {
            dimension.multiplier =
                self.quantity_of(id, |place| place.axes[at].multiplier.clone())?;
        }
        item.virtual_origin = self.quantity_of(id, |place| {
            place.axes.iter().fold(Sum::default(), |sum, axis| sum + axis.virtual_origin.clone())
        })?;
        let ItemKind::Structure(items) = &mut item.kind else { return Ok(()) };
        let mut members = self.table[id].members().iter().zip(items);
        members.try_for_each(|(&member, item)| self.take_base_multipliers(root, member, item))
    }

    fn quantity_of(&mut self, id: SymbolId, pick: impl Fn(&Place) -> Sum) -> Translated<Quantity> {
        let root = self.table.root(id);
        let work_out = |this: &mut Self| {
            let whole = this.whole(root, None, this.table[root].span)?;
            this.descend(whole, id).map(|place| pick(&place))
        };
        match self.tentatively(work_out).and_then(|(sum, _)| sum.as_constant()) {
            Some(constant) => Ok(Quantity::Constant(constant)),
            None => self
                .thunk("extent", |this, _| work_out(this).map(|sum| this.total(&sum)))
                .map(Quantity::Thunk),
        }
    }
}
