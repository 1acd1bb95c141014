//! Runs a program, and delivers what its flags ask for besides: a profile, a dump or the debugger.

use std::path::{Path, PathBuf};

use super::output::{self, Output, is_named_like_source, resolved};
use super::source_search::SourceSearch;
use super::{Failure, LinkFlags, Outcome, RunFlags, console, debugger, linking};
use crate::debug::{self, Input, Launch};
use crate::executive::{self, Finished};
use crate::segment::program::Program;
use crate::signal;
use crate::source::printable_lines;

/// `callgrind_annotate` takes a path's first colon for its end.
const AWKWARD_FOR_CALLGRIND: &[char] = if cfg!(windows) { &[] } else { &[':'] };

/// `files` are those of the command line.
pub fn options(files: &[PathBuf], link: &LinkFlags, flags: &RunFlags) -> executive::Options {
    let RunFlags { engine, stats, max_steps, trace, post_mortem, no_files, .. } = *flags;
    let args = flags.arguments.iter().map(|it| it.as_encoded_bytes().to_vec()).collect();
    let profile = flags.profile.is_some() || flags.coverage.is_some();
    let paths = flags.paths.clone();
    executive::Options {
        engine,
        stats,
        max_steps,
        args,
        paths,
        trace,
        profile,
        post_mortem,
        no_files,
        library: linking::library(files, link, flags),
    }
}

pub fn run(program: Program, files: &[PathBuf], link: &LinkFlags, flags: &RunFlags) -> Outcome {
    // A path that will not do is refused before the program has done anything.
    let reports = flags.profile.iter().flatten().chain(&flags.coverage);
    let reports = Vec::from_iter(reports.filter(|path| is_file(path)));
    reports.iter().try_for_each(|path| refuse_input(path, files, &program))?;
    let empty = |&path: &&PathBuf| Output { path: path.clone(), bytes: vec![], inputs: vec![] };
    output::write(&Vec::from_iter(reports.iter().map(empty)))?;
    let options = options(files, link, flags);
    let status = match flags.debug_on_error {
        true => debugger::on_error(Launch { program, options, input: Input::Standard }),
        false => observed(&Launch { program, options, input: Input::Empty }, files, flags),
    };
    signal::obey();
    match status? {
        0 => Ok(()),
        status => Err(Failure::Status(status)),
    }
}

fn observed(launch: &Launch, files: &[PathBuf], flags: &RunFlags) -> Outcome<u8> {
    let Finished { status, profile, remains } = executive::run(&launch.program, &launch.options);
    if let Some(remains) = remains {
        let dump = debug::post_mortem(launch, &remains).map_err(Failure::Error)?;
        console::say(&printable_lines(&dump));
    }
    if let Some(profile) = profile {
        let mut search = SourceSearch::new(files);
        let mut paths_for = |report: &Path, awkward| {
            let report = Some(report).filter(|path| is_file(path));
            profile.source_paths(|source| search.path_for(source, report, awkward))
        };
        let write = |path: &Path, text: String| {
            output::write(&[Output { path: path.into(), bytes: text.into(), inputs: Vec::new() }])
        };
        match &flags.profile {
            Some(Some(path)) => {
                write(path, profile.callgrind(&paths_for(path, AWKWARD_FOR_CALLGRIND)))?
            }
            Some(None) => console::say(&printable_lines(&profile.to_string())),
            None => {}
        }
        flags
            .coverage
            .iter()
            .try_for_each(|path| write(path, profile.lcov(&paths_for(path, &[]))))?;
    }
    Ok(status)
}

/// Whether a report would be an ordinary file, and not go to a stream, a device or a pipe.
fn is_file(path: &Path) -> bool {
    output::stream_at(path).is_none() && (path.is_file() || path.is_dir() || !path.exists())
}

/// `--coverage main.pli util.pli` is an easy slip.
fn refuse_input(path: &Path, files: &[PathBuf], program: &Program) -> Outcome {
    let is_same = |other: &Path| resolved(other) == resolved(path);
    let mut sources = program.modules.iter().flat_map(|module| &module.description.sources);
    let what = if is_named_like_source(path) || sources.any(|it| is_same(it.path.as_ref())) {
        "source"
    } else if files.iter().any(|file| is_same(file)) {
        "an input"
    } else {
        return Ok(());
    };
    Err(Failure::Usage(format!("{} is {what}, and would be overwritten", path.display())))
}
