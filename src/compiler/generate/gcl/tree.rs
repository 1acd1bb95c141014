//! The program tree as GCL sees it: the kinds and attributes of nodes and statements.

use super::context::Context;
use super::value::{Name, Outcome, Value};
use crate::compiler::generate::pseudo::{Address, Base, Reg};
use crate::compiler::generate::selection::{Labels, Selection};
use crate::compiler::generate::storage::Home;
use crate::compiler::tree::code::{Callee, LabelId, State, Statement, StorageClass, StorageId};
use crate::compiler::tree::node::{
    Comparison, Few, Mode, Node, NodeId, NodeKind, Operator, Origin, Reference, Slice,
};
use crate::isa::Word;

/// Gives each listed variant the `Name` that is spelt as it is.
macro_rules! name_of {
    ($value:expr, $type:ident: $($variant:ident)+ $(, $other:pat => $result:expr)*) => {
        match $value {
            $($type::$variant { .. } => Name::$variant,)+
            $($other => $result,)*
        }
    };
}

#[cold]
fn absent<T>() -> Outcome<T> {
    Err("this has no such attribute".into())
}

impl<'code> Selection<'_, 'code> {
    #[inline]
    pub(super) fn kind(&self, id: NodeId) -> Name {
        name_of!(&self.code.nodes[id].kind,
            NodeKind: Integer Float Temporary Reference,
            NodeKind::Operator(operator, _) => name_of!(operator, Operator:
                Add Subtract Negate Abs Min Max Multiply Divide Remainder Modulo Widen Narrow
                ToFloat ToWord SquareRoot
                Compare Identical AndThen OrElse Not BitAnd BitOr BitXor ShiftLeft ShiftRight
                Within Concat Length AddressOf Frame Link ProcedureAddress ImportAddress
                LabelAddress Service))
    }

    pub(super) fn statement_kind(&self) -> Name {
        self.statement.map_or(Name::Entry, |statement| {
            name_of!(statement, Statement:
            Label Assign Move Jump JumpIf JumpTable JumpOut Call Return Service Save Restore
            ExtendStack,
            Statement::Mark { .. } => unreachable!("a mark is not generated"))
        })
    }

    #[inline]
    pub(super) fn node(&self, node: Value) -> Outcome<&'code Node> {
        Ok(&self.code.nodes[node.node()?])
    }

    #[inline]
    pub(super) fn mode(&self, node: Value) -> Outcome<Name> {
        Ok(name_of!(self.node(node)?.mode, Mode: Word Truth Double Triple Float String))
    }

    /// The words of a node's value, or of a symbolic register from the given one on.
    #[inline]
    pub(super) fn words(&self, value: Value) -> Outcome<i64> {
        match value.as_register() {
            Some(Reg::Symbolic(id, word)) => Ok((self.body.symbolics[id].words - word).into()),
            _ => Ok(self.node(value)?.mode.words().into()),
        }
    }

    #[inline]
    pub(super) fn operands(&self, node: Value) -> Outcome<&'code [NodeId]> {
        match &self.node(node)?.kind {
            NodeKind::Operator(_, operands) => Ok(operands),
            _ => absent(),
        }
    }

    pub(super) fn comparison(&self, node: Value) -> Outcome<Name> {
        let NodeKind::Operator(Operator::Compare(comparison), _) = self.node(node)?.kind else {
            return absent();
        };
        Ok(name_of!(comparison, Comparison: Equal NotEqual Less LessOrEqual Greater GreaterOrEqual))
    }

    fn integer(&mut self, value: i128, words: usize) -> Outcome<Address> {
        if !Word::fits(value, words) {
            return Err(format!("{value} does not fit its words").into());
        }
        let immediate = if words == 1 { Address::immediate(value as i64) } else { None };
        Ok(immediate
            .unwrap_or_else(|| self.layout.literal(&Few::from_iter(Word::split(value, words)))))
    }

    fn home(&mut self, storage: StorageId) -> Outcome<Address> {
        match self.layout.home(storage) {
            Home::Frame(offset) => Ok(Address::in_frame(offset)),
            Home::Link(offset) => Ok(Address::new(Base::Link, offset as i32)),
            Home::Pool(offset) => Ok(Address::new(Base::Pool, offset as i32)),
            Home::Linked(_) | Home::Nowhere => {
                Err(format!("{} cannot be addressed directly", self.code.storage[storage].name)
                    .into())
            }
        }
    }

    #[inline]
    pub(super) fn reference(&self, node: Value) -> Outcome<&'code Reference> {
        match &self.node(node)?.kind {
            NodeKind::Reference(reference) => Ok(reference),
            _ => absent(),
        }
    }

    /// The kind of a reference's origin, and the node that gives its frame or its address.
    #[inline]
    pub(super) fn origin(&self, node: Value) -> Outcome<(Name, Option<NodeId>)> {
        Ok(match self.reference(node)?.origin {
            Origin::Own(_) => (Name::Own, None),
            Origin::Outer { frame, .. } => (Name::Outer, Some(frame)),
            Origin::Pointer { address, .. } => (Name::Pointer, Some(address)),
        })
    }

    #[inline]
    pub(super) fn slice(&self, node: Value) -> Outcome<&'code Slice> {
        self.reference(node)?.slice.as_ref().map_or_else(absent, Ok)
    }

    /// One word of a string constant, padded beyond its end; `None` for any other string.
    pub(super) fn constant_word(&mut self, node: Value, number: i64) -> Outcome<Option<Address>> {
        let (reference, slice) = (self.reference(node)?, self.slice(node)?);
        let (Origin::Own(id), None, None) = (reference.origin, reference.index, slice.variable)
        else {
            return Ok(None);
        };
        let (StorageClass::Constant(words), Some(length)) =
            (&self.code.storage[id].class, self.code.nodes.as_integer(slice.length))
        else {
            return Ok(None);
        };
        let (width, per_word) = (slice.kind.width(), 36 / slice.kind.width());
        let unit = |at: i64| {
            if i128::from(at) >= length {
                return Some(slice.kind.padding().into());
            }
            let bit = usize::try_from(36 * reference.words + width * (slice.constant + at)).ok()?;
            Some(
                words.get(bit / 36)?.bits() >> (36 - width as usize - bit % 36)
                    & ((1 << width) - 1),
            )
        };
        let first = number.clamp(0, u32::MAX.into()) * per_word;
        let bits =
            (first..first + per_word).try_fold(0, |bits, at| Some(bits << width | unit(at)?));
        Ok(bits.map(|bits| match bits {
            0..0o777_777 => Address::immediate(bits as i64).expect("U holds 18 bits"),
            _ => self.layout.literal(&[Word::from_bits(bits)]),
        }))
    }

    /// `None` for a procedure's entry.
    fn current(&self, statement: Value) -> Outcome<Option<&'code Statement>> {
        if statement.is_statement() {
            Ok(self.statement)
        } else {
            Err(statement.is_not("a statement"))
        }
    }

    pub(super) fn arguments(&self, value: Value) -> Outcome<&'code [NodeId]> {
        match self.current(value) {
            Ok(Some(Statement::Call { arguments, .. } | Statement::Service { arguments, .. })) => {
                Ok(arguments)
            }
            _ => self.operands(value),
        }
    }

    pub(super) fn source(&self, statement: Value) -> Outcome<Option<NodeId>> {
        match self.current(statement)? {
            Some(
                &(Statement::Assign { value: source, .. }
                | Statement::Move { source, .. }
                | Statement::JumpIf { condition: source, .. }
                | Statement::JumpTable { index: source, .. }
                | Statement::Restore { from: source, .. }
                | Statement::ExtendStack { words: source }),
            ) => Ok(Some(source)),
            Some(&Statement::Return(value)) => Ok(value),
            _ => absent(),
        }
    }

    pub(super) fn sense(&self, statement: Value) -> Outcome<bool> {
        match self.current(statement)? {
            Some(&Statement::JumpIf { sense, .. }) => Ok(sense),
            _ => absent(),
        }
    }

    pub(super) fn targets(&self, statement: Value) -> Outcome<&'code [LabelId]> {
        match self.current(statement)? {
            Some(Statement::JumpTable { targets, .. }) => Ok(targets),
            _ => absent(),
        }
    }

    pub(super) fn environment(&self, statement: Value) -> Outcome<Option<NodeId>> {
        match self.current(statement)? {
            Some(&Statement::Call { environment, .. }) => Ok(environment),
            Some(&Statement::JumpOut { frame, .. }) => Ok(Some(frame)),
            _ => absent(),
        }
    }

    pub(super) fn results(&mut self, statement: Value) -> Outcome<Few<Reg>> {
        let temporaries = match self.current(statement)? {
            Some(Statement::Call { result, .. }) => result.as_slice(),
            Some(Statement::Service { results, .. }) => results,
            _ => return absent(),
        };
        Ok(temporaries.iter().map(|&id| self.temporary(id)).collect())
    }
}

impl Context<'_, '_> {
    /// What a node or a statement names, other than its operands.
    pub(super) fn subject(&mut self, value: Value) -> Outcome {
        if value.is_statement() {
            return self.subject_of_statement();
        }
        let tree = &mut self.selection;
        let Node { mode, kind } = tree.node(value)?;
        let label = |label| Address::new(Base::Label(label), 0);
        let address = match *kind {
            NodeKind::Integer(integer) => tree.integer(integer, mode.words() as usize)?,
            NodeKind::Float(float) => tree.layout.literal(&float.words()),
            NodeKind::Temporary(id) => return Ok(tree.temporary(id).into()),
            NodeKind::Reference(Reference { origin, .. }) => match origin {
                Origin::Own(storage) | Origin::Outer { storage, .. } => tree.home(storage)?,
                Origin::Pointer { .. } => return absent(),
            },
            NodeKind::Operator(operator, _) => match operator {
                Operator::Within { record, .. } => tree.home(record)?,
                Operator::Link(block) => match tree.layout.home(block) {
                    Home::Linked(offset) => Address::new(Base::Link, offset as i32),
                    _ => {
                        return Err(format!("{} has no link", tree.code.storage[block].name).into());
                    }
                },
                Operator::ProcedureAddress(id) => label(tree.labels.entry(id)),
                Operator::ImportAddress(id) => tree.layout.link_to(&tree.code.imports[id].name),
                Operator::LabelAddress(id) => label(Labels::of(id)),
                Operator::Service(service) => return Ok(self.value(service as i64)),
                _ => return absent(),
            },
        };
        Ok(self.value(address))
    }

    fn subject_of_statement(&mut self) -> Outcome {
        let tree = &mut self.selection;
        let label = match tree.statement {
            None => tree.labels.entry(tree.procedure),
            Some(&Statement::Label(id)) => Labels::of(id),
            Some(&Statement::Call { callee: Callee::Internal(id), .. }) => tree.labels.entry(id),
            Some(&Statement::Call { callee: Callee::Import(id), .. }) => {
                let link = tree.layout.link_to(&tree.code.imports[id].name);
                return Ok(self.value(link));
            }
            Some(&Statement::Call { callee: Callee::Address(node), .. }) => {
                return Ok(self.value(node));
            }
            Some(&Statement::Service { service, .. }) => return Ok(self.value(service as i64)),
            Some(Statement::Save { state, .. } | Statement::Restore { state, .. }) => {
                return Ok(name_of!(state, State: StackTop OnChain).into());
            }
            _ => return absent(),
        };
        Ok(self.value(label))
    }

    pub(super) fn target(&mut self, statement: Value) -> Outcome {
        Ok(match self.selection.current(statement)? {
            Some(
                &(Statement::Assign { target, .. }
                | Statement::Move { target, .. }
                | Statement::JumpOut { address: target, .. }),
            ) => self.value(target),
            Some(&(Statement::Jump(target) | Statement::JumpIf { target, .. })) => {
                self.value(Labels::of(target))
            }
            Some(&Statement::Save { into, .. }) => self.selection.temporary(into).into(),
            _ => return absent(),
        })
    }
}
