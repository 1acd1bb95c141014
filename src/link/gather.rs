//! Chooses the modules of a program: what its objects need from archives and from the runtime.

use rustc_hash::FxHashSet;

use super::{END, MAIN, START, names};
use crate::segment::object::Object;

pub fn data_names(object: &Object) -> impl Iterator<Item = &str> {
    object.data.values().filter(|block| block.external.is_some()).map(|block| &*block.name)
}

/// Adds whatever `supply` gives for each name that nothing defines, until nothing more is needed.
fn complete(
    objects: &mut Vec<Object>,
    mut wanted: Vec<String>,
    mut supply: impl FnMut(&str) -> Option<Object>,
) {
    let mut asked = FxHashSet::from_iter([MAIN, END].map(String::from));
    let is_defined = |objects: &[Object], name: &str| {
        let mut others = objects.iter();
        others.any(|it| names::entry_of(it, name).is_some() || data_names(it).any(|it| it == name))
    };
    for next in 0.. {
        for name in wanted {
            if asked.insert(name.clone()) && !is_defined(objects, &name) {
                objects.extend(supply(&name));
            }
        }
        let Some(object) = objects.get(next) else { break };
        // What is fetched is found as the program runs.
        let needed = object.imports.values().filter(|import| !import.fetchable);
        wanted = needed.map(|import| import.name.clone()).collect();
    }
}

/// Adds the members of archives that the objects need, however the archives are ordered.
pub fn take_members(objects: &mut Vec<Object>, mut members: Vec<Object>) {
    if objects.iter().all(|object| object.main.is_none())
        && let Some(main) = members.iter().position(|member| member.main.is_some())
    {
        objects.push(members.remove(main));
    }
    if members.is_empty() {
        return;
    }
    complete(objects, Vec::new(), |name| {
        let entry = names::find(members.iter().enumerate(), name).map(|(index, _)| index);
        let data = || members.iter().position(|member| data_names(member).any(|it| it == name));
        entry.or_else(data).map(|index| members.remove(index))
    });
}

pub fn take_runtime(objects: &mut Vec<Object>, mut runtime: impl FnMut(&str) -> Option<Object>) {
    complete(objects, vec![START.to_owned()], |name| runtime_member(&mut runtime, name));
}

/// The member of the runtime that `name` means, by either spelling of `name$name`.
pub fn runtime_member(
    mut runtime: impl FnMut(&str) -> Option<Object>,
    name: &str,
) -> Option<Object> {
    let (segment, _) = names::parts(name);
    let member = runtime(name).or_else(|| runtime(segment));
    member.filter(|member| names::entry_of(member, name).is_some())
}
