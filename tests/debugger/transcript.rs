//! Replays a transcript: a `$ pldb` line, and then all that the session prints.

use std::fs;
use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::Command;

use libtest_mimic::Failed;

use crate::pattern::fits;

pub const PLDB: &str = env!("CARGO_BIN_EXE_pldb");

/// What `pldb` prints on both its streams, given these arguments and commands.
pub fn session(folder: &Path, arguments: &str, commands: &str) -> String {
    let [mut input, mut output] = [(); 2].map(|()| tempfile::tempfile().unwrap());
    input.write_all(commands.as_bytes()).and_then(|()| input.rewind()).unwrap();
    let mut command = Command::new(PLDB);
    command.args(arguments.split_whitespace()).current_dir(folder).stdin(input);
    let status = command
        .stdout(output.try_clone().unwrap())
        .stderr(output.try_clone().unwrap())
        .status()
        .unwrap();
    let mut text = String::new();
    output.rewind().and_then(|()| output.read_to_string(&mut text)).unwrap();
    assert!(status.success(), "{status}\n{text}");
    text
}

/// The transcript as it would be now, keeping each line whose pattern still fits.
fn replay(transcript: &str, folder: &Path, engine: &str) -> String {
    let (first, rest) = transcript.split_once('\n').unwrap();
    let arguments = format!("{} --engine {engine}", first.strip_prefix("$ pldb ").unwrap());
    let commands =
        rest.lines().filter_map(|line| line.strip_prefix("(pldb) ")).flat_map(|line| [line, "\n"]);
    let (output, mut patterns) =
        (session(folder, &arguments, &String::from_iter(commands)), rest.lines());
    let lines = output
        .lines()
        .map(str::trim_end)
        .map(|line| patterns.next().filter(|pattern| fits(pattern, line)).unwrap_or(line));
    [first].into_iter().chain(lines).flat_map(|line| [line, "\n"]).collect()
}

pub fn check(transcript: &str, folder: &Path) -> Result<(), Failed> {
    for engine in ["interpret", "native"] {
        let now = replay(transcript, folder, engine);
        if !now.lines().eq(transcript.lines()) {
            let same = now.lines().zip(transcript.lines()).take_while(|(a, b)| a == b).count();
            return Err(
                format!("under --engine {engine}, line {} differs:\n{now}", same + 1).into()
            );
        }
    }
    Ok(())
}

pub fn check_file(path: &Path) -> Result<(), Failed> {
    let folder = path.parent().unwrap();
    if std::env::var_os("PL1108_BLESS").is_some() {
        fs::write(path, replay(&fs::read_to_string(path)?, folder, "interpret"))?;
    }
    check(&fs::read_to_string(path)?, folder)
}
