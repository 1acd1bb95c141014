//! Runs a program, and delivers what its flags ask for besides: a profile, a dump or the debugger.

use crate::link::Library;
use std::fs;
use std::path::Path;

use super::{Failure, Outcome, RunFlags, console, debugger};
use crate::debug::{self, Input, Launch};
use crate::executive::{self, Finished};
use crate::segment::program::Program;

pub fn options(library: Library, flags: &RunFlags) -> executive::Options {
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
        library,
    }
}

pub fn run(program: Program, library: Library, flags: &RunFlags) -> Outcome {
    let options = options(library, flags);
    let status = match flags.debug_on_error {
        true => debugger::on_error(Launch { program, options, input: Input::Standard })?,
        false => observed(&Launch { program, options, input: Input::Empty }, flags)?,
    };
    if status == 0 { Ok(()) } else { Err(Failure::Status(status)) }
}

fn observed(launch: &Launch, flags: &RunFlags) -> Outcome<u8> {
    let profile_path = flags.profile.as_ref().and_then(Option::as_ref);
    // A path that will not do is refused before the program has done anything.
    for path in profile_path.into_iter().chain(&flags.coverage) {
        refuse_source(path, &launch.program)?;
        write(path, "")?;
    }
    let Finished { status, profile, remains } = executive::run(&launch.program, &launch.options);
    if let Some(remains) = remains {
        console::say(&debug::post_mortem(launch, &remains).map_err(Failure::Error)?);
    }
    if let Some(profile) = profile {
        match &flags.profile {
            Some(Some(path)) => write(path, &profile.callgrind())?,
            Some(None) => console::say(&profile.to_string()),
            None => {}
        }
        flags.coverage.iter().try_for_each(|path| write(path, &profile.lcov()))?;
    }
    Ok(status)
}

/// `--coverage main.pli util.pli` is an easy slip.
fn refuse_source(path: &Path, program: &Program) -> Outcome {
    let own = fs::canonicalize(path).ok();
    let mut sources = program.modules.iter().flat_map(|module| &module.description.sources);
    let is_source = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("pli"))
        || own.is_some() && sources.any(|source| fs::canonicalize(&source.path).ok() == own);
    match is_source {
        true => {
            Err(Failure::Usage(format!("{} is source, and would be overwritten", path.display())))
        }
        false => Ok(()),
    }
}

fn write(path: &Path, text: &str) -> Outcome {
    fs::write(path, text)
        .map_err(|error| Failure::Error(format!("cannot write {}: {error}", path.display())))
}
