//! Integers that are one byte on IBM's machines, laid over characters to get at their codes.

use super::Linter;
use crate::compiler::declare::names_in;
use crate::compiler::tree::symbols::{Class, Found, Symbol, SymbolId, Type};
use crate::source::{Diagnostic, Problem};
use crate::value::{Base, NumberType, StringKind};

impl Linter<'_> {
    pub(super) fn byte_overlays(&mut self) {
        for (id, symbol) in self.table.symbols.iter() {
            let is_member = matches!(symbol.class, Class::Member(_));
            let pair = self.overlaid(id, symbol).into_iter().find_map(|other| {
                let partner = &self.table[other];
                if is_byte(symbol) && is_text(partner) {
                    return Some((id, other));
                }
                (!is_member && is_text(symbol) && is_byte(partner)).then_some((other, id))
            });
            let Some((number, text)) = pair else { continue };
            let (number, text) = (self.name_of(number), self.name_of(text));
            let message =
                format!("`{number}` takes a whole word, so it is not a character of `{text}`");
            let warning = Diagnostic::warning(Problem::ByteOverlay, symbol.span, message);
            self.report(warning.help("RANK gives a character's code, and BYTE a code's character"));
        }
    }

    /// What the declaration says that the item shares its storage with.
    fn overlaid(&self, id: SymbolId, symbol: &Symbol) -> Vec<SymbolId> {
        match symbol.class {
            Class::Member(parent) => match &self.table[parent].ty {
                Type::Structure { members, union: true } if is_byte(symbol) => {
                    members.iter().copied().filter(|&member| member != id).collect()
                }
                _ => Vec::new(),
            },
            Class::Based(Some(base)) | Class::Defined { base, .. } => {
                let references = names_in(self.tree, [base], &[]).into_iter();
                let found =
                    references.map(|it| self.table.search(self.tree, symbol.block, &it.names()));
                found
                    .filter_map(|it| if let Found::Symbol(id) = it { Some(id) } else { None })
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

fn is_byte(symbol: &Symbol) -> bool {
    matches!(symbol.ty, Type::Number(NumberType::Fixed(fixed))
        if fixed.base == Base::Binary && fixed.precision <= 7 + i32::from(symbol.unsigned))
}

fn is_text(symbol: &Symbol) -> bool {
    matches!(symbol.ty, Type::String { kind: StringKind::Character, varying: false, .. })
}
