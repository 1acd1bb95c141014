//! The linker: binds objects and the runtime members that they need into one program.
//!
//! Four phases, each of which only reads the ones before: `gather` chooses the modules, `resolve`
//! gives every name its one definition and checks the uses against it, `layout` gives every section
//! an address, and `relocate` fills the addresses in. A program that links as it runs is prepared
//! by `open`. Later `search` finds the modules that it lacks, and `admit` gives them addresses.

mod admit;
mod agreement;
mod far;
mod gather;
mod layout;
mod map;
mod memory;
pub mod names;
mod open;
mod relocate;
mod resolve;
mod roster;
mod search;
#[cfg(test)]
mod tests;

pub use admit::admit;
pub use agreement::{call_mismatch, data_mismatch};
pub use gather::{choose_main, take_members};
pub use map::map;
pub use roster::LinkNumber;
pub use search::{Found, Library};

use memory::Memory;

use crate::arena::{Arena, Id, ids};
use crate::isa::FloatFormat;
use crate::segment::linkage::Link;
use crate::segment::object::{Description, Object, Section};
use crate::segment::program::Program;
use crate::source::Problem;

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

#[derive(Clone, Copy)]
pub struct Settings {
    /// The words of memory, if the user has chosen.
    pub memory: Option<u32>,
    /// Whether a name that no module defines is left to be found as the program runs.
    pub is_lazy: bool,
}

/// An error or a warning, of one or more lines.
#[derive(Debug)]
pub struct Complaint {
    pub problem: Problem,
    pub text: String,
}

/// Gives the program, unless one of the complaints that it adds is an error.
///
/// `runtime` gives the member that defines a name, if one does. It is asked only for names that
/// nothing linked so far defines.
pub fn link(
    mut objects: Vec<Object>,
    runtime: impl FnMut(&str) -> Option<Object>,
    Settings { memory, is_lazy }: Settings,
    complaints: &mut Vec<Complaint>,
) -> Option<Program> {
    let given = objects.len();
    let float_format = common_format(&objects, complaints)?;
    gather::take_runtime(&mut objects, runtime);
    let mut imports = objects.iter().flat_map(|module| module.imports.values());
    let is_open = is_lazy || imports.any(|import| import.fetchable);
    let memory = Memory::choose(memory, &objects[..given], is_open);
    let mut modules: Modules = objects.into_iter().collect();
    let mut bindings = resolve::resolve(&modules, is_lazy, complaints)?;
    let mut refuse = |text| complaints.push(Complaint { problem: Problem::NoRoom, text });

    let pinned = layout::pinned(&modules, &bindings);
    let links = is_open.then(|| open_all(&mut modules)).transpose().map_err(&mut refuse).ok()?;
    if layout::is_far(&modules, is_open) {
        modules
            .ids()
            .filter(|id| !pinned.contains(id))
            .for_each(|id| far::make_far(&mut modules[id]));
    }
    if is_open {
        bindings = resolve::resolve(&modules, true, &mut Vec::new())?;
    }
    let layout = layout::lay_out(&modules, &bindings, &pinned, &memory, is_open);
    let program =
        relocate::relocate(&modules, &bindings, &layout.map_err(&mut refuse).ok()?, given);
    let mut program = program.map_err(|errors| errors.into_iter().for_each(refuse)).ok()?;
    program.is_open = is_open;
    program.float_format = float_format;
    memory.give_to(&mut program);
    for (id, links) in modules.ids().zip(links.into_iter().flatten()) {
        let module = &mut program.modules[id.index()];
        module.linkage = open::linkage(&modules[id], links, module.text.start, module.link.start);
    }
    Some(program)
}

/// The format of the first object's floats, if all the others have it too.
fn common_format(objects: &[Object], complaints: &mut Vec<Complaint>) -> Option<FloatFormat> {
    let Some(first) = objects.first() else { return Some(FloatFormat::default()) };
    let others = objects.iter().filter(|object| object.float_format != first.float_format);
    let mismatches = Vec::from_iter(others.filter_map(|other| {
        let [other, first] = [other, first].map(|object| (title(object), object.float_format));
        let text = agreement::format_mismatch((&other.0, other.1), (&first.0, first.1))?;
        Some(Complaint { problem: Problem::MixedFloats, text })
    }));
    let format = mismatches.is_empty().then_some(first.float_format);
    complaints.extend(mismatches);
    format
}

/// The links of each module.
fn open_all(modules: &mut Modules) -> Result<Vec<Vec<Link>>, String> {
    let open = |id| {
        let mut object = modules[id].clone();
        let is_data =
            |name: &str| modules.values().flat_map(gather::data_names).any(|it| it == name);
        let known = |name: &str| {
            open::Known::of(names::find(modules.iter(), name).is_some(), is_data(name))
        };
        let links = open::defer(&mut object, known)?;
        Ok((object, links))
    };
    let (objects, links): (Vec<_>, _) = modules.ids().map(open).collect::<Result<_, String>>()?;
    *modules = objects.into_iter().collect();
    Ok(links)
}

/// A module as messages name it.
pub fn title_of(name: &str, description: &Description) -> String {
    match description.sources.first() {
        Some(source) => format!("{name} ({})", source.path),
        None => name.to_owned(),
    }
}

fn title(module: &Object) -> String {
    title_of(&module.name, &module.description)
}
