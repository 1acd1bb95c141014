//! Chooses the modules of a program: what its objects need from archives and from the runtime.

use rustc_hash::FxHashSet;

use super::{END, MAIN, START, names};
use crate::segment::object::{Export, Object, Section};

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
        let last_resort =
            || names::find(members.iter().enumerate(), &names::in_any_segment(&members, name)?);
        entry
            .or_else(data)
            .or_else(|| last_resort().map(|(index, _)| index))
            .map(|index| members.remove(index))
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

/// Makes the entry `name` the main procedure, taking the member that has it if no object does.
pub fn choose_main(
    objects: &mut Vec<Object>,
    members: &mut Vec<Object>,
    name: &str,
) -> Result<(), String> {
    let all = || objects.iter().chain(&*members);
    let is_known = names::find(all().enumerate(), name).is_some();
    let name = &names::in_any_segment(all(), name).filter(|_| !is_known).unwrap_or(name.to_owned());
    if names::find(objects.iter().enumerate(), name).is_none()
        && let Some((member, _)) = names::find(members.iter().enumerate(), name)
    {
        objects.push(members.remove(member));
    }
    let Some((chosen, entry)) = names::find(objects.iter().enumerate(), name) else {
        let entries = objects.iter().flat_map(|object| &object.exports);
        let entries = Vec::from_iter(entries.map(|export| &*export.name).take(10));
        return Err(format!(
            "--main names {name}, which is not defined; the entries begin {}",
            entries.join(", ")
        ));
    };
    let Export { offset, section, signature, .. } = objects[chosen].exports[entry].clone();
    match signature.filter(|signature| !signature.suits_main()) {
        Some(signature) => {
            return Err(format!("{name} is {signature}, so no command line can call it"));
        }
        None if section != Section::Text => return Err(format!("{name} is not a procedure")),
        None => {}
    }
    for (index, object) in objects.iter_mut().enumerate() {
        object.main = (index == chosen).then_some(offset);
    }
    Ok(())
}
