//! Finds which storage is abnormal: which can change with no sign of it in the running procedure.

use super::visit::{self, Role};
use crate::arena::Arena;
use crate::compiler::tree::code::{Code, Statement, Storage, StorageClass, StorageId};
use crate::compiler::tree::node::{Mode, NodeId, Origin};

/// How the whole module uses one storage.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// Its address is taken, or is given to a service.
    escapes: bool,
    is_stored: bool,
    /// A procedure other than its owner stores into it.
    is_stored_from_within: bool,
    references: References,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum References {
    #[default]
    None,
    /// Every reference is this node.
    Only(NodeId),
    Various,
}

/// What can change a storage, besides the running procedure's stores that name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abnormality {
    Normal,
    /// Calls and on-units.
    Shared,
    /// Those, and stores through pointers.
    Exposed,
}

pub fn survey(code: &Code) -> Arena<StorageId, Usage> {
    let mut usage = code.storage.map(|_| Usage::default());
    for statement in code.procedures.values().flat_map(|procedure| &procedure.body) {
        let is_service = matches!(statement, Statement::Service { .. });
        visit::walk(&code.nodes, statement, |id, role| {
            let Some(reference) = code.nodes.as_reference(id) else { return };
            let Some(storage) = reference.origin.storage() else { return };
            let usage: &mut Usage = &mut usage[storage];
            let is_string = matches!(code.nodes[id].mode, Mode::String(_));
            usage.escapes |= role == Role::Address || is_service && is_string;
            if role == Role::Target {
                usage.is_stored = true;
                usage.is_stored_from_within |= !matches!(reference.origin, Origin::Own(_));
            }
            usage.references = match usage.references {
                References::None => References::Only(id),
                same if same == References::Only(id) => same,
                _ => References::Various,
            };
        });
    }
    usage
}

impl Usage {
    pub fn abnormality(self, storage: &Storage) -> Abnormality {
        use StorageClass::*;
        match storage.class {
            Constant(_) => Abnormality::Normal,
            Automatic(_) | Argument { .. } if storage.steady => Abnormality::Normal,
            // Their addresses are ordinary values, which may go anywhere.
            Dynamic(_) | Block { .. } => Abnormality::Exposed,
            _ if self.escapes || storage.pinned => Abnormality::Exposed,
            Static(_) if self.is_stored => Abnormality::Shared,
            _ if self.is_stored_from_within => Abnormality::Shared,
            _ => Abnormality::Normal,
        }
    }

    /// The one node by which the storage is known, if its address stays unknown.
    pub fn only_reference(self) -> Option<NodeId> {
        match self.references {
            References::Only(node) if !self.escapes => Some(node),
            _ => None,
        }
    }
}
