//! Ordinals, handles and the type functions.

use super::reference::Referent;
use super::value::{COUNT, Numeric, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::builtins::{Builtin, Storage};
use crate::compiler::tree::code::Statement;
use crate::compiler::tree::node::{Comparison, Mode, NodeId};
use crate::compiler::tree::symbols::{Class, SymbolId, Type};
use crate::segment::convention::Condition;
use crate::source::{Problem, Span};
use crate::syntax::{ExprId, ExprKind, Identifier};
use crate::value::{NumberType, StringKind};

impl Translator<'_> {
    /// The defined structure that a handle points to.
    pub(super) fn handle_type(&mut self, handle: ExprId) -> Translated<SymbolId> {
        let pointee = |this: &Self, symbol: SymbolId| match this.table[symbol].ty {
            Type::Handle(structure) => Some(structure),
            _ => None,
        };
        let structure = match (&self.tree[handle].kind, self.referent(handle)?) {
            (&ExprKind::Parenthesized(inner), _) => Some(self.handle_type(inner)?),
            (ExprKind::TypeFunction { arguments, .. }, _) => {
                Some(self.type_argument(arguments, self.tree[handle].span)?)
            }
            (_, Some(Referent::Symbol(named))) => {
                pointee(self, self.result_of(&named).unwrap_or(named.symbol))
            }
            (_, Some(Referent::Builtin(row, &[variable])))
                if row.builtin == Builtin::Storage(Storage::Handle) =>
            {
                self.variable(variable)?.and_then(|named| self.table[named.symbol].typed)
            }
            _ => None,
        };
        structure.map_or_else(
            || self.error(Problem::WrongType, self.tree[handle].span, "this is not a handle"),
            Ok,
        )
    }

    fn type_argument(&mut self, arguments: &[ExprId], span: Span) -> Translated<SymbolId> {
        let named = arguments.first().and_then(|&first| match &self.tree[first].kind {
            ExprKind::Reference(reference) => {
                self.table.search_type(self.tree, self.block, reference.path[0].identifier.name)
            }
            _ => None,
        });
        match named {
            Some(symbol) if matches!(self.table[symbol].ty, Type::Invalid) => Err(Reported),
            Some(symbol) => Ok(symbol),
            None => self.error(
                Problem::BadModel,
                span,
                "the first argument of a type function must be a defined type",
            ),
        }
    }

    pub(super) fn type_function(
        &mut self,
        name: Identifier,
        arguments: &[ExprId],
        span: Span,
    ) -> Translated<Value> {
        let (name, ty) = (&self.tree[name.name], self.type_argument(arguments, span)?);
        let (members, is_structure) =
            (self.ordinal_members(ty), !self.table[ty].members().is_empty());
        match (name, &arguments[1..]) {
            ("NEW", []) if is_structure => {
                let handle = self.new_generation(ty, None, span)?;
                self.initialize_generation(ty, handle).map(|()| Value::Pointer(handle))
            }
            ("BIND", &[pointer]) if is_structure => self.pointer(pointer).map(Value::Pointer),
            ("SIZE", [])
                if is_structure
                    && let Some(bits) = self.constant_measure(&self.table[ty].layout.size) =>
            {
                let bytes = self.ceiling(&bits.into(), StringKind::Character.width());
                Ok(self.count_value(&bytes))
            }
            ("FIRST", []) if let Some(&(_, first)) = members.first() => {
                Ok(Value::Ordinal(ty, self.word(first)))
            }
            ("LAST", []) if let Some(&(_, last)) = members.last() => {
                Ok(Value::Ordinal(ty, self.word(last)))
            }
            ("CAST" | "RESPEC", &[number]) if !members.is_empty() => {
                self.whole_number(number).map(|number| Value::Ordinal(ty, self.total(&number)))
            }
            _ => self.unsupported(span, format!("the type function {name} with these arguments")),
        }
    }

    fn ordinal_members(&self, ordinal: SymbolId) -> Vec<(SymbolId, i64)> {
        let Type::Enumeration { members, .. } = &self.table[ordinal].ty else { return Vec::new() };
        let valued = members.iter().filter_map(|&member| match self.table[member].class {
            Class::OrdinalMember(value) => Some((member, value)),
            _ => None,
        });
        valued.collect()
    }

    pub(super) fn ordinal_type(&self, ordinal: SymbolId) -> NumberType {
        match self.table[ordinal].ty {
            Type::Enumeration { base, .. } => NumberType::Fixed(base),
            _ => COUNT,
        }
    }

    /// A number, or an ordinal's value, for a loop's control.
    pub(super) fn position_of(&mut self, value: Value, span: Span) -> Translated<Numeric> {
        match value {
            Value::Ordinal(ordinal, node) => Ok(Numeric { ty: self.ordinal_type(ordinal), node }),
            other => self.number_from(other, span),
        }
    }

    /// Does `work` for the member that an ordinal is, which is one of `candidates`.
    fn for_member<T: Copy>(
        &mut self,
        value: NodeId,
        candidates: &[(T, i64)],
        otherwise: &str,
        mut work: impl FnMut(&mut Self, T),
    ) {
        let (value, past) = (self.hold(value), self.new_label());
        for &(candidate, own) in candidates {
            let own = self.word(own);
            let is_it = self.comparison(Comparison::Equal, value, own);
            self.when(is_it, |this| {
                work(this, candidate);
                this.emit(Statement::Jump(past));
            });
        }
        self.raise(Condition::Error, None, otherwise, &[&self.sum_of(value)]);
        self.place_label(past);
    }

    pub(super) fn ordinal_name(&mut self, ordinal: SymbolId, value: NodeId) -> Value {
        let members = self.ordinal_members(ordinal);
        let longest =
            members.iter().map(|&(member, _)| self.name_of(member).len() as i64).max().unwrap_or(0);
        let name = self.new_location(
            Scalar::String { kind: StringKind::Character, varying: true, length: longest.into() },
            None,
        );
        let otherwise = format!("the ordinal {} has no member {{0}}", self.name_of(ordinal));
        self.for_member(value, &members, &otherwise, |this, member| {
            this.store_text(&name, Text::characters(this.name_of(member).as_bytes()));
        });
        self.load(&name)
    }

    /// The member after or before.
    pub(super) fn ordinal_neighbour(
        &mut self,
        ordinal: SymbolId,
        value: NodeId,
        direction: isize,
    ) -> Value {
        let members = self.ordinal_members(ordinal);
        let neighbour =
            |at: usize| Some((members.get(at.checked_add_signed(direction)?)?.1, members[at].1));
        let steps: Vec<_> = (0..members.len()).filter_map(neighbour).collect();
        let side = if direction > 0 { "after" } else { "before" };
        let otherwise = format!("the ordinal {} has no member {side} {{0}}", self.name_of(ordinal));
        let result = self.temporary(Mode::Word).1;
        self.for_member(value, &steps, &otherwise, |this, next| {
            let next = this.word(next);
            this.assign(result, next);
        });
        Value::Ordinal(ordinal, result)
    }
}
