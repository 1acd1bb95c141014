//! The state of instruction selection for one procedure: what GCL definitions read and add to.

use rustc_hash::FxHashMap;

use super::pseudo::{Body, Item, Label, Reg, Symbolic};
use super::storage::Layout;
use crate::arena::{Arena, Id};
use crate::compiler::tree::code::{Code, LabelId, ProcedureId, Statement, TemporaryId};
use crate::compiler::tree::node::{NodeKind, Operator};
use crate::compiler::tree::scope::ScopeKind;

/// Few procedures need more, and growing the list would copy it.
const ITEMS_PER_STATEMENT: usize = 8;

/// Numbers the labels: those of the tree, then one for each procedure, then those that GCL makes.
pub struct Labels {
    first_entry: usize,
    /// For each label, whether control can arrive there from another module or procedure.
    open: Arena<Label, bool>,
    /// For each label that has been placed, its item in its procedure's code.
    places: Arena<Label, Option<(ProcedureId, u32)>>,
}

impl Labels {
    pub fn new(code: &Code) -> Self {
        let labels = code.labels.values().map(|label| label.entered_from_outside);
        let entries = code.procedures.values().map(|procedure| {
            let for_the_runtime = code.scopes[procedure.scope].kind != ScopeKind::Procedure;
            procedure.main || procedure.export.is_some() || for_the_runtime
        });
        let open: Arena<Label, bool> = labels.chain(entries).collect();
        let mut all = Self { first_entry: code.labels.len(), places: open.map(|_| None), open };
        for node in code.nodes.arena().values() {
            let taken = match node.kind {
                NodeKind::Operator(Operator::ProcedureAddress(id), _) => all.entry(id),
                NodeKind::Operator(Operator::LabelAddress(id), _) => Self::of(id),
                _ => continue,
            };
            all.open[taken] = true;
        }
        all
    }

    pub fn of(label: LabelId) -> Label {
        Label::from_index(label.index())
    }

    pub fn entry(&self, procedure: ProcedureId) -> Label {
        Label::from_index(self.first_entry + procedure.index())
    }

    pub fn fresh(&mut self) -> Label {
        self.places.push(None);
        self.open.push(false)
    }

    /// The item that a label is, if it has been placed in this procedure.
    pub fn place(&self, label: Label, procedure: ProcedureId) -> Option<usize> {
        self.places[label].filter(|it| it.0 == procedure).map(|it| it.1 as usize)
    }

    pub fn is_open(&self, label: Label) -> bool {
        self.open[label]
    }
}

pub struct Selection<'a, 'code> {
    pub code: &'code Code,
    pub layout: &'a mut Layout<'code>,
    pub labels: &'a mut Labels,
    pub procedure: ProcedureId,
    /// `None` while the procedure's entry is being generated.
    pub statement: Option<&'code Statement>,
    pub body: Body,
    /// Whether the last instruction may skip the next.
    pub follows_test: bool,
    temporaries: FxHashMap<TemporaryId, Reg>,
}

impl<'a, 'code> Selection<'a, 'code> {
    pub fn new(
        code: &'code Code,
        layout: &'a mut Layout<'code>,
        labels: &'a mut Labels,
        id: ProcedureId,
    ) -> Self {
        let procedure = &code.procedures[id];
        layout.begin_procedure(id);
        let entry = labels.entry(id);
        labels.places[entry] = Some((id, 1));
        let mut items = Vec::with_capacity(ITEMS_PER_STATEMENT * procedure.body.len());
        items.extend([
            Item::Mark { span: procedure.span, scope: procedure.scope },
            Item::Label { label: entry, entered_from_outside: false },
        ]);
        Self {
            code,
            follows_test: false,
            layout,
            labels,
            procedure: id,
            statement: None,
            body: Body { items, ..Body::default() },
            temporaries: FxHashMap::default(),
        }
    }

    pub fn working_register(&mut self, words: u8) -> Reg {
        Reg::Symbolic(self.body.symbolics.push(Symbolic { words, working: true }), 0)
    }

    pub fn temporary(&mut self, id: TemporaryId) -> Reg {
        let symbolic =
            Symbolic { words: self.code.temporaries[id].mode.words() as u8, working: false };
        let new = || Reg::Symbolic(self.body.symbolics.push(symbolic), 0);
        *self.temporaries.entry(id).or_insert_with(new)
    }

    pub fn is_placed(&self, label: Label) -> bool {
        self.labels.place(label, self.procedure).is_some()
    }

    pub fn place(&mut self, label: Label) {
        self.labels.places[label] = Some((self.procedure, self.body.items.len() as u32));
        self.body
            .items
            .push(Item::Label { label, entered_from_outside: self.labels.is_open(label) });
    }
}
