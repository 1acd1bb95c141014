//! `--listing`. A module's texts are compiled anew for it, so any phase's file can be listed.

use std::path::PathBuf;

use super::compilation::{Compilation, Tree};
use super::options::Options;
use super::output::Output;
use super::warnings::Warnings;
use super::{CompileFlags, Outcome, Phase, phase_file};
use crate::compiler::generate;
use crate::compiler::listing::Listing;
use crate::source::Sources;

/// The listing of a module that has compiled, or nothing if none was asked for.
pub fn of_module(flags: &CompileFlags, sources: &Sources, options: Options) -> Outcome<String> {
    if flags.listing.is_none() {
        return Ok(String::new());
    }
    let options = Options { no_table: false, warnings: Warnings::NONE, ..options };
    let declared = phase_file::rebuild(sources, options)?.through(Phase::Declare)?;
    let Compilation { tree: Tree::Declared(tree, table), .. } = &declared else {
        unreachable!("`through` has stopped after `declare`")
    };
    let (tree, table) = (&tree.clone(), &table.clone());
    let object = &declared.generate(&generate::Options::default())?;
    Ok(Listing { sources, tree, table, object }.to_string())
}

/// The file that `--listing` names, given each module's listing and its inputs.
pub fn output<'a>(
    flags: &CompileFlags,
    modules: impl IntoIterator<Item = (&'a String, &'a Vec<PathBuf>)>,
) -> Option<Output> {
    let (texts, inputs): (Vec<_>, Vec<_>) =
        modules.into_iter().map(|(text, inputs)| (text.as_str(), inputs.clone())).unzip();
    let texts: Vec<_> = texts.into_iter().filter(|text| !text.is_empty()).collect();
    Some(Output {
        path: flags.listing.clone()?,
        bytes: texts.join("\n").into_bytes(),
        inputs: inputs.concat(),
    })
}
