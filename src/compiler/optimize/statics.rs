//! Gives the main procedure's variables fixed addresses, if it can be active only once. Its inner
//! procedures then need no environment to reach them, and a subscript needs no base added.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::visit;
use crate::compiler::tree::code::{Code, ProcedureId, StorageClass, StorageId};
use crate::compiler::tree::node::{NodeKind, Nodes, Operator, Origin, Reference};

/// The most small static data that this may leave a module with. Code lies below it.
const MOST_STATIC_WORDS: u32 = 8192;

pub fn make_static(code: &mut Code) {
    let Some(main) = solitary_main(code) else { return };
    let is_static = |class: &StorageClass| matches!(class, StorageClass::Static(_));
    let taken = code.storage.values().filter(|it| is_static(&it.class)).map(|it| it.words);
    let mut room = MOST_STATIC_WORDS.saturating_sub(taken.fold(0, u32::saturating_add));
    let wanted = indexed_or_shared(code);
    let mut moved = FxHashSet::default();
    for id in code.storage.ids().filter(|id| wanted.contains(id)) {
        let storage = &mut code.storage[id];
        let is_free = !storage.pinned && !storage.steady && !storage.promoted;
        if matches!(storage.class, StorageClass::Automatic(owner) if owner == main)
            && is_free
            && storage.words <= room
        {
            room -= storage.words;
            storage.class = StorageClass::Static(Vec::new());
            moved.insert(id);
        }
    }
    if moved.is_empty() {
        return;
    }
    let directly = |_: &mut Nodes, kind| match kind {
        NodeKind::Reference(
            reference @ Reference { origin: Origin::Outer { storage, .. }, .. },
        ) if moved.contains(&storage) => {
            NodeKind::Reference(Reference { origin: Origin::Own(storage), ..reference })
        }
        other => other,
    };
    let statements = code.procedures.values_mut().flat_map(|procedure| &mut procedure.body);
    visit::rewrite(&mut code.nodes, statements, FxHashMap::default(), directly);
}

/// The main procedure, if nothing can call it.
fn solitary_main(code: &Code) -> Option<ProcedureId> {
    let (main, _) = code.procedures.iter().find(|(_, it)| it.main).filter(|_| code.closed)?;
    let address = NodeKind::Operator(Operator::ProcedureAddress(main), smallvec![]);
    let is_called = code.procedures.values().any(|it| it.calls(main));
    (!is_called && code.nodes.arena().values().all(|node| node.kind != address)).then_some(main)
}

/// The storage that costs more to reach in a frame.
fn indexed_or_shared(code: &Code) -> FxHashSet<StorageId> {
    let references = code.nodes.arena().ids().filter_map(|id| code.nodes.as_reference(id));
    let costly = references.filter(|reference| {
        matches!(reference.origin, Origin::Outer { .. })
            || reference.index.is_some()
            || reference.slice.is_some()
    });
    costly.filter_map(|reference| reference.origin.storage()).collect()
}
