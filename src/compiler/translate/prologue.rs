//! The prologue of a block: evaluates extents, takes room for adjustable data, and initializes.

use rustc_hash::FxHashSet;

use super::home::Home;
use super::measure::{Extents, Generation};
use super::value::{Location, Scalar};
use super::{Translated, Translator};
use crate::compiler::declare::names_in;
use crate::compiler::tree::code::{State, StorageId};
use crate::compiler::tree::symbols::{Class, ExtentSource, Found, SymbolId};
use crate::compiler::tree::syntax::BlockId;
use crate::value::StringKind;

impl Translator<'_> {
    pub(super) fn prologue(&mut self, block: BlockId) {
        let span = self.span;
        self.statement = None;
        self.verify_checked_names(&self.tree[block].prefixes);
        let mut descriptions = self.describe_constants(Some(block));
        for root in self.in_order_of_need(block) {
            self.span = self.table[root].span;
            if let Ok(description) =
                self.set_up(root).and_then(|()| self.unguarded(|this| this.describe_variable(root)))
            {
                descriptions.push(description);
            }
        }
        self.span = span;
        let _: Translated<()> = self.set_label_elements(block);
        self.code.scopes[self.blocks[block].scope].symbols.extend(descriptions);
    }

    /// The block's variables, each after those that its extents and initial values mention. Those
    /// with neither come first, since a function called from the prologue may use any of them.
    fn in_order_of_need(&self, block: BlockId) -> Vec<SymbolId> {
        let declared = self.table.declared_in(Some(block)).iter().copied();
        let mut roots: Vec<_> = declared.filter(|&each| self.table[each].is_variable()).collect();
        let has_initial =
            |root| self.table.family(root).iter().any(|&item| self.table[item].has_initial());
        roots.sort_by_key(|&root| !self.table[root].formulas.is_empty() || has_initial(root));
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        // Each entry is a variable, and whether what it needs has been put before it.
        let mut waiting: Vec<_> = roots.into_iter().rev().map(|root| (root, false)).collect();
        while let Some((root, ready)) = waiting.pop() {
            if ready {
                order.push(root);
            } else if seen.insert(root) {
                waiting.push((root, true));
                waiting.extend(
                    self.needs(root, block).into_iter().rev().map(|needed| (needed, false)),
                );
            }
        }
        order
    }

    fn needs(&self, root: SymbolId, block: BlockId) -> Vec<SymbolId> {
        let extents = self.table.extents(root).filter_map(|(.., extent)| match extent.source {
            ExtentSource::Written { value, .. } => Some(value),
            _ => None,
        });
        let address = match self.table[root].class {
            Class::Based(pointer) => pointer,
            Class::Defined { base, .. } => Some(base),
            _ => None,
        };
        let mut references = names_in(self.tree, extents.chain(address), &[]);
        for item in self.table.family(root) {
            references.extend(names_in(self.tree, [], &self.table[item].initial));
        }
        let found = references.into_iter().filter_map(|reference| {
            match self.table.search(self.tree, Some(block), &reference.names()) {
                Found::Symbol(symbol) => Some(self.table.root(symbol)),
                _ => None,
            }
        });
        found
            .filter(|&each| self.table[each].block == Some(block) && self.table[each].is_variable())
            .collect()
    }

    fn set_up(&mut self, root: SymbolId) -> Translated<()> {
        let symbol = &self.table[root];
        let constants: Vec<_> = self
            .table
            .family(root)
            .into_iter()
            .filter(|&each| self.table[each].value.is_some())
            .collect();
        if !constants.is_empty() {
            return constants.into_iter().try_for_each(|each| self.named_constant(each).map(drop));
        }
        let home = self.home(root);
        if matches!(home, Home::Invalid) {
            return Err(super::Reported);
        } else if symbol.is_controlled() || matches!(symbol.class, Class::Based(_)) {
            return Ok(());
        }
        let (outcome, statements) = self.aside(|this| this.bring_into_being(root, home));
        // So that a condition raised here is reported at the declaration.
        if !statements.is_empty() {
            self.mark(symbol.span);
        }
        self.emit_all(statements);
        outcome
    }

    fn bring_into_being(&mut self, root: SymbolId, home: Home) -> Translated<()> {
        let symbol = &self.table[root];
        let generation = Generation { root, extents: Extents::Cells };
        for &formula in &symbol.formulas {
            if self.constant_formula(formula).is_none() {
                let value = self.releasing_node(|this| {
                    this.work_out(formula, &generation).map(|sum| this.total(&sum))
                })?;
                let cell = self.cell(root, formula);
                let cell = self.first_word(cell);
                self.assign(cell, value);
            }
        }
        match (home, &symbol.class) {
            (Home::Direct(storage), Class::Static { .. }) => {
                return self.initialize_static(root, storage);
            }
            (Home::Parameter { pointer, descriptor: None }, _)
                if self.code.procedures[self.body.procedure].main =>
            {
                return self.copy_command_line(root, pointer);
            }
            (Home::Dynamic { pointer, .. }, _) => {
                let size = self.measure(&symbol.layout.size, &generation)?;
                let (pointer, top) = (self.first_word(pointer), self.save(State::StackTop));
                self.assign(pointer, top);
                self.extend_stack(&size);
            }
            (Home::Direct(_), _) => {}
            _ => return Ok(()),
        }
        let whole = self.whole(root, None, symbol.span)?;
        self.poison_automatic(&whole)?;
        self.initialize(&whole)
    }

    /// The main procedure is given a VARYING string with no room to spare, which suits only a
    /// parameter of length `*`. Any other gets a copy.
    fn copy_command_line(&mut self, root: SymbolId, pointer: StorageId) -> Translated<()> {
        let span = self.table[root].span;
        let whole = self.whole(root, None, span)?;
        let declared = self.scalar(&whole, span)?;
        let ty = Scalar::String {
            kind: StringKind::Character,
            varying: true,
            length: crate::isa::Word::MAX.into(),
        };
        let given = self.load(&Location { ty, padded: false, ..declared.clone() });
        let (copy, _) = self.until_released(|this| this.new_location(declared.ty, None));
        self.store(&copy, given, span)?;
        self.code.storage[pointer].steady = false;
        let (slot, address) =
            (self.first_word(pointer), self.pointer_to(copy.origin, &copy.offset));
        self.assign(slot, address);
        Ok(())
    }
}
