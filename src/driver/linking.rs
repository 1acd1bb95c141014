//! From the files of a command line to a program.

use std::path::{Path, PathBuf};

use super::input::{Content, Input};
use super::modules::{Builder, Module};
use super::output::Output;
use super::parallel::each;
use super::warnings::Warnings;
use super::{CompileFlags, Failure, GclFlags, LinkFlags, Outcome, RunFlags, console, library};
use crate::link::{self, Complaint, Library, Settings};
use crate::segment::object::Object;
use crate::segment::program::Program;
use crate::source::Severity;

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    /// The program is to be written, so it must be whole.
    Ahead,
    /// It is about to run, and with `-L` it finds what it lacks as it does.
    ToRun,
}

pub struct Linked {
    pub program: Program,
    /// Every file that it was made from.
    pub inputs: Vec<PathBuf>,
    pub listing: Option<Output>,
}

enum Part {
    Module(Box<Module>),
    Archive(PathBuf, Vec<Object>),
}

pub fn compile_and_link(
    files: &[PathBuf],
    flags: &CompileFlags,
    gcl: &GclFlags,
    link: &LinkFlags,
    timing: Timing,
) -> Outcome<Linked> {
    let builder = Builder::new(flags, gcl)?;
    let parts = parts(files, link, |input| builder.module(input))?;
    let modules = parts.iter().filter_map(|part| match part {
        Part::Module(module) => Some(&**module),
        Part::Archive(..) => None,
    });
    let listing = builder.listing(modules);
    Ok(Linked { listing, ..bind(parts, flags, link, timing)? })
}

/// As [`compile_and_link`], but refuses PL/I source.
pub fn link_objects(files: &[PathBuf], link: &LinkFlags, timing: Timing) -> Outcome<Linked> {
    let flags = CompileFlags::default();
    let builder = Builder::new(&flags, &GclFlags::default())?;
    let parts = parts(files, link, |input| match input.content {
        Content::Object(_) | Content::Assembly(_) => builder.module(input),
        _ => Err(input.is_not("an object; `plc -c` makes one")),
    });
    bind(parts?, &flags, link, timing)
}

/// The files, and then the archives that `-l` names.
fn parts(
    files: &[PathBuf],
    link: &LinkFlags,
    module: impl Fn(Input) -> Outcome<Module> + Sync,
) -> Outcome<Vec<Part>> {
    let archives = link.libraries.iter().map(|name| archive(name, &link.directories));
    let files: Outcome<Vec<_>> = files.iter().cloned().map(Ok).chain(archives).collect();
    each(&files?, |path, input| match input.content {
        Content::Archive(members) => Ok(Part::Archive(path.to_owned(), members)),
        _ => module(input).map(|module| Part::Module(Box::new(module))),
    })
}

/// The file that `-l NAME` or `-l :FILE` means.
fn archive(name: &str, directories: &[PathBuf]) -> Outcome<PathBuf> {
    let file = name.strip_prefix(':').map_or_else(|| format!("lib{name}.a"), str::to_owned);
    let found = directories.iter().map(|directory| directory.join(&file)).find(|it| it.is_file());
    found.ok_or_else(|| {
        let places = Vec::from_iter(directories.iter().map(|it| it.display().to_string()));
        Failure::Error(match &places[..] {
            [] => format!("cannot find -l{name}: give the directory of {file} with -L"),
            _ => format!("cannot find -l{name}: there is no {file} in {}", places.join(", ")),
        })
    })
}

fn bind(
    parts: Vec<Part>,
    flags: &CompileFlags,
    link: &LinkFlags,
    timing: Timing,
) -> Outcome<Linked> {
    let (mut objects, mut members, mut inputs) = (Vec::new(), Vec::new(), Vec::new());
    for part in parts {
        match part {
            Part::Module(module) => {
                objects.push(module.object);
                inputs.extend(module.inputs);
            }
            Part::Archive(path, own) => {
                members.extend(own);
                inputs.push(path);
            }
        }
    }
    if let Some(name) = &link.main {
        link::choose_main(&mut objects, &mut members, name).map_err(Failure::Error)?;
    }
    link::take_members(&mut objects, members);
    let settings = Settings {
        memory: link.memory,
        is_lazy: timing == Timing::ToRun && !link.directories.is_empty(),
    };
    let (mut complaints, warnings) = (Vec::new(), Warnings::new(&flags.messages));
    let format = objects.first().map(|object| object.float_format).unwrap_or_default();
    let runtime = |name: &str| library::member(name, format);
    let mut program = link::link(objects, runtime, settings, &mut complaints);
    for Complaint { problem, text } in complaints {
        let Some(severity) = warnings.severity(problem) else { continue };
        console::complain(severity, problem, &text);
        program.take_if(|_| severity == Severity::Error);
    }
    Ok(Linked { program: program.ok_or(Failure::Reported)?, inputs, listing: None })
}

/// The program, if `files` are just one that is already linked.
pub fn linked_program(files: &[PathBuf], link: &LinkFlags) -> Outcome<Option<Program>> {
    let [file] = files else { return Ok(None) };
    let Input { path, content: Content::Program(mut program) } = Input::read(file)? else {
        return Ok(None);
    };
    if link.main.is_some() {
        return Err(Failure::Usage(format!("--main comes too late: {path} is already linked")));
    }
    program.memory = link.memory.map_or(program.memory, |words| program.memory_for(words));
    if program.memory < program.end {
        let end = program.end;
        return Err(Failure::Usage(format!(
            "--memory is too small: {path} itself takes {end} words"
        )));
    }
    Ok(Some(*program))
}

/// Where the running program looks for modules. With no `-L`, that is beside its first file. One
/// that may use no files has only what `-L` gives it.
pub fn library(files: &[PathBuf], link: &LinkFlags, run: &RunFlags) -> Library {
    let mut directories = link.directories.clone();
    if directories.is_empty() && !run.no_files {
        let beside = files.first().and_then(|file| file.parent());
        directories.push(beside.filter(|it| *it != Path::new("")).unwrap_or(Path::new(".")).into());
    }
    Library::new(directories, !run.no_files, library::member)
}
