//! One function for each command.

use std::path::{Path, PathBuf};

use super::input::{Content, Input};
use super::linking::{self, Linked, Timing};
use super::modules::{self, Builder, Module};
use super::output::{self, Output};
use super::parallel::each;
use super::warnings::Selection;
use super::{
    CompileFlags, Failure, GclFlags, LinkFlags, Outcome, OutputFlags, Phase, RunFlags, console,
    execution, listing, phase_file,
};
use crate::source::Problem;

/// `plc parse`, `declare`, `translate` and `optimize`
pub fn phase(phase: Phase, file: &Path, flags: &CompileFlags, output: &OutputFlags) -> Outcome {
    console::set_format(flags.messages.message_format);
    let input = Input::read(file)?;
    if matches!(&input.content, Content::Phase(it) if it.tree.phase() >= phase) {
        return Err(input.is_not(&format!("an input for `{phase}`")));
    }
    let compilation = input.into_compilation(flags)?.through(phase)?;
    let inputs =
        [file.to_owned()].into_iter().chain(modules::paths(&compilation.sources)).collect();
    let path = output.path_for(file, &phase.to_string());
    let listing = listing::of_module(flags, &compilation.sources, compilation.options)?;
    let listing = listing::output(flags, [(&listing, &inputs)]);
    output.write(vec![Output { path, bytes: phase_file::write(&compilation), inputs }], listing)
}

/// `plc -c` and `plc generate`
pub fn compile(
    files: &[PathBuf],
    flags: &CompileFlags,
    gcl: &GclFlags,
    output: &OutputFlags,
) -> Outcome {
    if output.path.is_some() && files.len() > 1 {
        return Err(Failure::Usage("-o names one object, but -c was given several files".into()));
    }
    let builder = Builder::new(flags, gcl)?;
    let modules = each(files, |_, input| {
        if let Content::Object(_) = input.content {
            return Err(input.is_not("source or a phase file"));
        }
        builder.module(input)
    })?;
    let listing = builder.listing(&modules);
    let objects = files.iter().zip(modules).map(|(file, Module { object, inputs, .. })| {
        let bytes = object.to_elf().map_err(Failure::Error)?;
        Ok(Output { path: output.path_for(file, "o"), bytes, inputs })
    });
    output.write(objects.collect::<Outcome<_>>()?, listing)
}

/// `plc explain`. With no code, lists them all.
pub fn explain(code: Option<&str>) -> Outcome {
    let Some(code) = code else {
        return console::answer(
            Problem::ALL.iter().map(|it| it.summary() + "\n").collect::<String>(),
        );
    };
    let problem: Problem = code.parse().map_err(|why| Failure::Usage(format!("{code}: {why}")))?;
    console::answer(format_args!("{}\n\n{}\n", problem.summary(), problem.explanation()))
}

/// `plc check`. No code is generated unless the listing needs it.
pub fn check(files: &[PathBuf], flags: &CompileFlags) -> Outcome {
    let mut flags = flags.clone();
    flags.messages.warn.push(Selection::All);
    let builder = Builder::new(&flags, &GclFlags::default())?;
    let modules = each(files, |_, input| match input.content {
        Content::Source(_) | Content::Phase(_) if flags.listing.is_none() => {
            input.into_compilation(&flags)?.through(Phase::Translate).map(|_| None)
        }
        _ => builder.module(input).map(Some),
    })?;
    output::write(builder.listing(&Vec::from_iter(modules.into_iter().flatten())).as_slice())
}

fn write_program(Linked { program, inputs, listing }: Linked, output: &OutputFlags) -> Outcome {
    let path = output.path_for(&inputs[0], "");
    output.write(
        vec![Output { path, bytes: program.to_elf().map_err(Failure::Error)?, inputs }],
        listing,
    )
}

/// `plc` with no subcommand
pub fn build(
    files: &[PathBuf],
    flags: &CompileFlags,
    gcl: &GclFlags,
    link: &LinkFlags,
    output: &OutputFlags,
) -> Outcome {
    write_program(linking::compile_and_link(files, flags, gcl, link, Timing::Ahead)?, output)
}

/// `plc run`
pub fn build_and_run(
    files: &[PathBuf],
    flags: &CompileFlags,
    gcl: &GclFlags,
    link: &LinkFlags,
    run: &RunFlags,
) -> Outcome {
    let linked = linking::compile_and_link(files, &flags.for_run(run), gcl, link, Timing::ToRun)?;
    output::write(linked.listing.as_slice())?;
    execution::run(linked.program, files, link, run)
}

/// `plc dump`
pub fn dump(file: &Path) -> Outcome {
    let input = Input::read(file)?;
    match &input.content {
        Content::Phase(compilation) => console::answer(compilation),
        Content::Object(object) => console::answer(object),
        Content::Program(program) => console::answer(program),
        Content::Archive(members) => members.iter().try_for_each(console::answer),
        Content::Source(_) | Content::Assembly(_) => {
            Err(input.is_not("a phase file, an object or a program"))
        }
    }
}

/// `plld`
pub fn link(files: &[PathBuf], flags: &LinkFlags, path: Option<PathBuf>, map: bool) -> Outcome {
    let linked = linking::link_objects(files, flags, Timing::Ahead)?;
    if map {
        console::answer(crate::link::map(&linked.program))?;
    }
    write_program(linked, &OutputFlags { path, dependencies: false })
}

/// `plrun`
pub fn run(files: &[PathBuf], link: &LinkFlags, flags: &RunFlags) -> Outcome {
    let program = match linking::linked_program(files, link)? {
        Some(program) => program,
        None if link.directories.is_empty() => {
            let wanted =
                "a linked program; `plc FILE -o PROGRAM` makes one, and -L DIR runs objects";
            return Err(match files {
                [only] => Input::read(only)?.is_not(wanted),
                _ => Failure::Usage("give one program; its arguments go after `--`".into()),
            });
        }
        None => linking::link_objects(files, link, Timing::ToRun)?.program,
    };
    execution::run(program, files, link, flags)
}
