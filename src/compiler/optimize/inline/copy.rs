//! Copies a procedure's body into one of its callers.
//!
//! An argument's place is put where its parameter was. So the caller no longer takes the address,
//! and the variable or the dummy can be promoted.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::{Template, is_own_frame, own_storage};
use crate::compiler::optimize::visit;
use crate::compiler::tree::code::{
    Code, Label, LabelId, ProcedureId, Statement, Storage, StorageClass, StorageId, TemporaryId,
};
use crate::compiler::tree::node::*;
use crate::compiler::tree::scope::{Location, Scope, ScopeId, ScopeKind};
use crate::source::Span;

pub struct Call<'a> {
    pub caller: ProcedureId,
    /// The source statement that it is part of.
    pub span: Span,
    pub scope: ScopeId,
    pub environment: Option<NodeId>,
    pub arguments: &'a [NodeId],
    pub result: Option<TemporaryId>,
}

struct Copier<'a> {
    code: &'a mut Code,
    call: &'a Call<'a>,
    statements: Vec<Statement>,
    /// The value of each argument's pointer, which nothing in the body can change.
    pointers: Vec<NodeId>,
    scopes: FxHashMap<ScopeId, ScopeId>,
    storage: FxHashMap<StorageId, StorageId>,
    temporaries: FxHashMap<TemporaryId, TemporaryId>,
    labels: FxHashMap<LabelId, LabelId>,
}

pub fn copy(code: &mut Code, template: &Template, call: &Call) -> Vec<Statement> {
    let mut copier = Copier {
        code,
        call,
        statements: Vec::new(),
        pointers: Vec::new(),
        scopes: FxHashMap::default(),
        storage: FxHashMap::default(),
        temporaries: FxHashMap::default(),
        labels: FxHashMap::default(),
    };
    copier.pointers = call.arguments.iter().map(|&argument| copier.hold(argument)).collect();
    template.scopes.iter().for_each(|&scope| copier.scope(scope));
    let (span, past) = (call.span, copier.code.labels.push(Label::default()));
    copier.statements.push(Statement::Mark { span, scope: copier.scopes[&template.scopes[0]] });
    template.body.iter().for_each(|statement| copier.statement(statement.clone(), past));
    copier.statements.extend([Statement::Mark { span, scope: call.scope }, Statement::Label(past)]);
    copier.statements
}

impl Copier<'_> {
    /// Evaluates now whatever in one of the caller's nodes might change.
    fn hold(&mut self, id: NodeId) -> NodeId {
        let Node { mode, kind } = self.code.nodes[id].clone();
        match kind {
            NodeKind::Integer(_) | NodeKind::Operator(Operator::Frame | Operator::Link(_), _) => id,
            NodeKind::Operator(Operator::AddressOf, place) => {
                let place = self.code.nodes[place[0]].clone();
                let held = visit::map_operands(place.kind, |operand| self.hold(operand));
                let held = self.code.nodes.intern(place.mode, held);
                self.code
                    .nodes
                    .intern(mode, NodeKind::Operator(Operator::AddressOf, smallvec![held]))
            }
            _ => {
                let target = visit::new_temporary(self.code, mode);
                self.statements.push(Statement::Assign { target, value: id });
                target
            }
        }
    }

    fn scope(&mut self, id: ScopeId) {
        let mut scope = self.code.scopes[id].clone();
        for symbol in &mut scope.symbols {
            symbol.location = match symbol.location {
                Location::Direct(storage) => Location::Direct(self.storage(storage)),
                Location::Parameter(storage) => Location::Direct(self.storage(storage)),
                Location::Label(_) => Location::Nowhere,
                other => other,
            };
        }
        let father = scope.father.and_then(|father| self.scopes.get(&father).copied());
        let copy = self.code.scopes.push(Scope {
            kind: ScopeKind::Inlined,
            father: father.or(Some(self.call.scope)),
            procedure: Some(self.call.caller),
            ..scope
        });
        self.scopes.insert(id, copy);
    }

    /// What stands for storage of the procedure's own. It has no room until something refers to it.
    fn storage(&mut self, id: StorageId) -> StorageId {
        let (original, caller) = (&self.code.storage[id], self.call.caller);
        let class = match original.class {
            StorageClass::Automatic(_) | StorageClass::Argument { .. } => {
                StorageClass::Automatic(caller)
            }
            StorageClass::Scratch(_) => StorageClass::Scratch(caller),
            _ => return id,
        };
        let copy = Storage { class, promoted: true, steady: false, ..original.clone() };
        *self.storage.entry(id).or_insert_with(|| self.code.storage.push(copy))
    }

    fn temporary(&mut self, id: TemporaryId) -> TemporaryId {
        let copy = self.code.temporaries[id].clone();
        *self.temporaries.entry(id).or_insert_with(|| self.code.temporaries.push(copy))
    }

    fn label(&mut self, id: LabelId) -> LabelId {
        *self.labels.entry(id).or_insert_with(|| self.code.labels.push(Label::default()))
    }

    fn statement(&mut self, mut statement: Statement, past: LabelId) {
        visit::map_statement(&mut statement, false, |id, _| self.node(id));
        match &mut statement {
            Statement::Mark { scope, .. } => *scope = self.scopes[scope],
            Statement::Label(label)
            | Statement::Jump(label)
            | Statement::JumpIf { target: label, .. } => *label = self.label(*label),
            Statement::JumpTable { targets, .. } => {
                targets.iter_mut().for_each(|label| *label = self.label(*label));
            }
            Statement::Call { result, .. } => *result = result.map(|id| self.temporary(id)),
            Statement::Service { results, .. } => {
                results.iter_mut().for_each(|id| *id = self.temporary(*id));
            }
            &mut Statement::Return(value) => {
                if let Some((result, value)) = self.call.result.zip(value) {
                    let mode = self.code.temporaries[result].mode;
                    let target = self.code.nodes.intern(mode, NodeKind::Temporary(result));
                    self.statements.push(Statement::Assign { target, value });
                }
                statement = Statement::Jump(past);
            }
            _ => {}
        }
        self.statements.push(statement);
    }

    fn node(&mut self, id: NodeId) -> NodeId {
        let class = own_storage(self.code, id).map(|storage| &self.code.storage[storage].class);
        if let Some(&StorageClass::Argument { slot, .. }) = class {
            return self.pointers[slot as usize];
        }
        let Node { mode, kind } = self.code.nodes[id].clone();
        let kind = match kind {
            NodeKind::Operator(Operator::Frame, ref inner)
                if inner.first().is_some_and(|&it| is_own_frame(&self.code.nodes[it].kind)) =>
            {
                return self.call.environment.expect("an inner procedure has an environment");
            }
            NodeKind::Temporary(temporary) => NodeKind::Temporary(self.temporary(temporary)),
            NodeKind::Reference(reference) => {
                let reference = visit::map_reference(reference, |operand| self.node(operand));
                NodeKind::Reference(self.direct(reference))
            }
            _ => visit::map_operands(kind, |operand| self.node(operand)),
        };
        self.code.nodes.intern(mode, kind)
    }

    /// The caller's way to a place, given one whose operands are already the caller's.
    fn direct(&mut self, reference: Reference) -> Reference {
        let kind = |id| &self.code.nodes[id].kind;
        match reference.origin {
            Origin::Own(storage) => {
                let storage = self.storage(storage);
                self.code.storage[storage].promoted = false;
                Reference { origin: Origin::Own(storage), ..reference }
            }
            Origin::Outer { storage, frame } if is_own_frame(kind(frame)) => {
                Reference { origin: Origin::Own(storage), ..reference }
            }
            Origin::Pointer { address, .. }
                if let NodeKind::Operator(Operator::AddressOf, place) = kind(address)
                    && let Some(start) = self.code.nodes.as_reference(place[0]) =>
            {
                let index = start.index.into_iter().chain(reference.index).reduce(|one, other| {
                    let sum =
                        NodeKind::Operator(Operator::Add(Overflow::Ignored), smallvec![one, other]);
                    self.code.nodes.intern(Mode::Word, sum)
                });
                let words = start.words + reference.words;
                Reference { origin: start.origin, words, index, slice: reference.slice }
            }
            _ => reference,
        }
    }
}
