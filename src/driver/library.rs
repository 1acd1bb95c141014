//! The runtime library. Its sources are embedded, and a member is built when a program needs it.

use std::sync::LazyLock;

use super::compilation::Compilation;
use super::options::Options;
use super::warnings::Warnings;
use super::{Outcome, modules};
use crate::compiler::{Checks, generate};
use crate::isa::FloatFormat;
use crate::link::names;
use crate::segment::object::Object;
use crate::source::HostIncludes;
use crate::syntax::Dialect;

/// The path and the text of a file in `runtime/`.
type Member = (&'static str, &'static str);

const MEMBERS: &[Member] = include!(concat!(env!("OUT_DIR"), "/runtime.rs"));

/// Each exported name, with its member. A program that links as it runs asks for every new name.
static EXPORTS: LazyLock<Vec<(&str, &Member)>> = LazyLock::new(|| {
    let names = |member: &'static Member| exports(member.0, member.1).map(move |it| (it, member));
    MEMBERS.iter().flat_map(names).collect()
});

const OPTIONS: Options = Options {
    dialect: Dialect::Ibm,
    float_format: FloatFormat::Univac,
    margins: None,
    checks: Checks::Language,
    optimize: true,
    dwarf: false,
    no_table: true,
    repair: false,
    warnings: Warnings::NONE,
};

/// The member that defines `name`, for a program whose floats have this format.
pub fn member(name: &str, float_format: FloatFormat) -> Option<Object> {
    let is_named = |own: &str| own.eq_ignore_ascii_case(name) || names::parts(own) == (name, name);
    let &(_, &(path, text)) = EXPORTS.iter().find(|(own, _)| is_named(own))?;
    build(path, text, float_format).ok()
}

fn is_assembly(path: &str) -> bool {
    path.ends_with(".s")
}

/// The names that a member defines, found without building it: each begins a line, and is followed
/// by `*` in assembler and by `: procedure` or `: entry` in PL/I.
fn exports<'a>(path: &str, text: &'a str) -> impl Iterator<Item = &'a str> {
    let markers: &[&str] = if is_assembly(path) { &["*"] } else { &[": procedure", ": entry"] };
    let labels = text
        .lines()
        .filter(|line| !line.starts_with(' '))
        .filter_map(move |line| Some(markers.iter().find_map(|it| line.split_once(it))?.0));
    labels.filter(|name| !name.contains(char::is_whitespace))
}

fn build(path: &str, text: &str, float_format: FloatFormat) -> Outcome<Object> {
    if is_assembly(path) {
        return modules::assemble(path.into(), text.into(), float_format);
    }
    let includes = &mut HostIncludes::default();
    let dialect = if path.ends_with(".pl1") { Dialect::Multics } else { Dialect::Ibm };
    Compilation::parse(
        path.into(),
        text.into(),
        Options { dialect, float_format, ..OPTIONS },
        includes,
    )?
    .generate(&generate::Options::default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_member_builds_and_is_found_by_each_of_its_names() {
        let formats = [FloatFormat::Univac, FloatFormat::Ieee];
        for ((path, text), format) in
            MEMBERS.iter().flat_map(|it| formats.map(|format| (it, format)))
        {
            let object = build(path, text, format).unwrap();
            assert!(!object.exports.is_empty(), "{path}");
            for export in &object.exports {
                assert!(member(&export.name, format).as_ref() == Some(&object), "{}", export.name);
            }
        }
    }
}
