//! The 1108 assembler: source lines in, a relocatable object out.
//!
//! The text is parsed once. Passes over it are then repeated, each taking its forward references
//! from the one before, until nothing moves; the last pass gives the object or the errors.

mod evaluate;
mod expand;
mod generate;
mod number;
mod output;
mod parse;
mod pass;
mod predefined;
mod syntax;
#[cfg(test)]
mod tests;

use crate::isa::FloatFormat;
use crate::limits::ASSEMBLER_PASSES;
use crate::segment::object::Object;
use crate::source::{Diagnostic, Problem, Sources, Span};
use pass::{Findings, Pass};

/// Assembles the first file of `sources` as module `name`. Any other files are read before it, as
/// a prelude of macros and equates. `predefined` adds to the names that every module knows.
pub fn assemble(
    name: &str,
    sources: &Sources,
    predefined: &[(&str, i64)],
    float_format: FloatFormat,
) -> Result<Object, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let mut files: Vec<_> = sources
        .files()
        .map(|(id, file)| parse::file(id, file, float_format, &mut errors))
        .collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let main_file = files.len().min(1);
    files.rotate_left(main_file);

    let (mut previous, mut count) = (Findings::default(), 1);
    loop {
        let mut pass = Pass::new(&previous, predefined);
        pass.files(&files).map_err(|fatal| vec![fatal])?;
        if pass.has_settled() {
            return pass.into_object(name, sources).map(|object| Object { float_format, ..object });
        }
        if count == ASSEMBLER_PASSES {
            return Err(pass.unsettled());
        }
        (previous, count) = (pass.into_findings(), count + 1);
    }
}

fn error_at(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Problem::Assembly, span, message)
}
