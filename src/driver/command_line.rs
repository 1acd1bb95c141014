//! Reading a command line, and the flags with which every tool describes its own.

use std::io;
use std::path::PathBuf;

use clap::{Arg, Command, Parser, value_parser};
use clap_complete::Shell;

use super::{Failure, Outcome, console};

const C_SPELLINGS: &[(&str, &str)] =
    &[("-MD", "--MD"), ("-w", "--allow=all"), ("-Wall", "--warn=all"), ("-Werror", "--deny=all")];

/// The flags of the process, or `None` if they asked only for something that has now been given.
pub fn read<Flags: Parser>() -> Outcome<Option<Flags>> {
    let matches = command::<Flags>().get_matches_from(arguments());
    if let Some(&shell) = matches.get_one::<Shell>("completions") {
        let (mut command, mut script) = (command::<Flags>(), Vec::new());
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut script);
        return console::answer(String::from_utf8_lossy(&script)).map(|()| None);
    }
    if let Some(folder) = matches.get_one::<PathBuf>("manual") {
        let cannot = |error: io::Error| {
            Failure::Error(format!("cannot write in {}: {error}", folder.display()))
        };
        std::fs::create_dir_all(folder).map_err(cannot)?;
        return clap_mangen::generate_to(command::<Flags>(), folder).map(|()| None).map_err(cannot);
    }
    Ok(Some(Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())))
}

fn command<Flags: Parser>() -> Command {
    let flag = |name| Arg::new(name).long(name).exclusive(true).help_heading("Installing");
    let completions = flag("completions")
        .value_name("SHELL")
        .value_parser(value_parser!(Shell))
        .help("Print a completion script for a shell");
    let manual = flag("manual")
        .value_name("DIR")
        .value_parser(value_parser!(PathBuf))
        .help("Write manual pages in DIR");
    Flags::command().args([completions, manual])
}

/// Some flags may be spelt as C compilers spell them, which clap cannot do.
fn arguments() -> impl Iterator<Item = std::ffi::OsString> {
    let mut are_flags = true;
    std::env::args_os().map(move |argument| {
        are_flags &= argument != "--";
        let known = C_SPELLINGS.iter().find(|row| are_flags && argument == row.0);
        known.map_or(argument, |row| row.1.into())
    })
}
