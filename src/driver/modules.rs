//! From input files to objects.

use std::path::{Path, PathBuf};

use super::compilation::module_name;
use super::input::{Content, Input, read_bytes, text_of};
use super::output::Output;
use super::{CompileFlags, Failure, GclFlags, Outcome, console, listing};
use crate::assembler;
use crate::compiler::generate::{self, GclFile};
use crate::isa::FloatFormat;
use crate::segment::object::Object;
use crate::source::{Sources, decode};

/// An object, and every file that it was made from.
pub struct Module {
    pub object: Object,
    pub inputs: Vec<PathBuf>,
    /// Empty unless `--listing` was given.
    pub listing: String,
}

/// Makes a module of any file that can become one.
pub struct Builder<'a> {
    flags: &'a CompileFlags,
    gcl: generate::Options,
}

impl<'a> Builder<'a> {
    pub fn new(flags: &'a CompileFlags, gcl: &GclFlags) -> Outcome<Self> {
        console::set_format(flags.messages.message_format);
        let read = |path: &PathBuf| {
            let (bytes, path) = (read_bytes(path)?, path.display().to_string());
            Ok(GclFile { text: decode(&text_of(&path, &bytes, None)?), path })
        };
        let overrides = gcl.overrides.iter().map(read).collect::<Outcome<_>>()?;
        Ok(Self {
            flags,
            gcl: generate::Options { overrides, trace: gcl.trace, ..Default::default() },
        })
    }

    pub fn module(&self, input: Input) -> Outcome<Module> {
        let mut inputs = vec![PathBuf::from(&input.path)];
        let mut listing = String::new();
        let object = match input.content {
            Content::Object(object) => {
                keeps_format(&input.path, object.float_format, self.flags)?;
                *object
            }
            Content::Assembly(bytes) => {
                let text = text_of(&input.path, &bytes, self.flags.encoding)?;
                assemble(input.path, text, self.flags.float_format.unwrap_or_default())?
            }
            Content::Program(_) | Content::Archive(_) => return Err(input.is_not("a module")),
            Content::Source(_) | Content::Phase(_) => {
                let compilation = input.into_compilation(self.flags)?;
                inputs.extend(paths(&compilation.sources));
                inputs.extend(self.gcl.overrides.iter().map(|file| PathBuf::from(&file.path)));
                let listed = (self.flags.listing.as_ref())
                    .map(|_| (compilation.sources.clone(), compilation.options));
                let object = compilation.generate(&self.gcl)?;
                if let Some((sources, options)) = listed {
                    listing = listing::of_module(self.flags, &sources, options)?;
                }
                object
            }
        };
        Ok(Module { object: object.read_from(Path::new(&inputs[0])), inputs, listing })
    }

    /// The file that `--listing` names.
    pub fn listing<'m>(&self, modules: impl IntoIterator<Item = &'m Module>) -> Option<Output> {
        listing::output(self.flags, modules.into_iter().map(|it| (&it.listing, &it.inputs)))
    }
}

/// Refuses a `--float` that differs from the format which an object or a program already has.
pub fn keeps_format(path: &str, own: FloatFormat, flags: &CompileFlags) -> Outcome {
    match flags.float_format.filter(|&wanted| wanted != own) {
        Some(wanted) => Err(Failure::Error(format!(
            "{path} has `--float {own}`; compile its source again to give it `--float {wanted}`"
        ))),
        None => Ok(()),
    }
}

pub fn paths(sources: &Sources) -> impl Iterator<Item = PathBuf> {
    sources.files().map(|(_, file)| PathBuf::from(&file.path))
}

pub fn assemble(path: String, text: Vec<u8>, float_format: FloatFormat) -> Outcome<Object> {
    let mut sources = Sources::default();
    sources.add(path, text, None);
    assembler::assemble(&module_name(&sources), &sources, &[], float_format).map_err(|errors| {
        console::show(&errors, &sources);
        Failure::Reported
    })
}
