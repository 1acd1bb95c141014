//! The linker: binds objects and the runtime members that they need into one program.
//!
//! Three phases, each of which only reads the ones before: `resolve` gives every name its one
//! definition and checks the uses against it, `layout` gives every section an address, and
//! `relocate` fills the addresses in.

mod layout;
mod map;
mod relocate;
mod resolve;
#[cfg(test)]
mod tests;

pub use map::map;

use crate::arena::{Arena, ids};
use crate::segment::object::{Object, Section};
use crate::segment::program::Program;

/// Where a program starts. The runtime defines it.
const START: &str = "START$";
/// The main procedure's entry. The linker defines it.
const MAIN: &str = "MAIN$";
/// The first free word. The linker defines it.
const END: &str = "END$";

ids! { ModuleId }

type Modules = Arena<ModuleId, Object>;

/// A section of one module.
type Piece = (ModuleId, Section);

/// `library` gives the runtime member that defines a name, if one does. It is asked only for names
/// that nothing linked so far defines. Each error is a message of one or more lines.
pub fn link(
    objects: Vec<Object>,
    library: impl FnMut(&str) -> Option<Object>,
    memory: u32,
) -> Result<Program, Vec<String>> {
    let given = objects.len();
    let modules = resolve::gather(objects, library);
    let bindings = resolve::resolve(&modules)?;
    let layout = layout::lay_out(&modules, &bindings, memory).map_err(|error| vec![error])?;
    relocate::relocate(&modules, &bindings, &layout, given)
}

/// A module as messages name it.
fn title(module: &Object) -> String {
    match module.description.sources.first() {
        Some(source) => format!("{} ({})", module.name, source.path),
        None => module.name.clone(),
    }
}
