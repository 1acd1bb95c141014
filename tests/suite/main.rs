//! Runs the PL/I files under `tests/` and `examples/` as tests; see `tests/README.md`.

mod catalogue;
mod code;
mod comments;
mod diagnostics;
mod dwarf;
mod manual;
mod pattern;
mod programs;
mod viewers;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Failed};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn main() -> ExitCode {
    let trials = [
        programs::trials(),
        diagnostics::trials(),
        catalogue::trials(),
        manual::trials(),
        code::trials(),
        dwarf::trials(),
        viewers::trials(),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials.into_iter().flatten().collect()).exit_code()
}

fn plc() -> Command {
    Command::new(env!("CARGO_BIN_EXE_plc"))
}

/// The files with `extension` in a folder of the package and the folders under it, in order.
fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let entries = Path::new(ROOT).join(folder).read_dir().into_iter().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let within = |path: PathBuf| if path.is_dir() { files(path, extension) } else { vec![path] };
    let has_extension = |path: &PathBuf| path.extension().is_some_and(|it| it == extension);
    paths.into_iter().flat_map(within).filter(has_extension).collect()
}

fn test_name(path: &Path) -> String {
    let relative = path.strip_prefix(ROOT).unwrap();
    relative.strip_prefix("tests").unwrap_or(relative).with_extension("").display().to_string()
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// Runs a command that must succeed, and gives its standard output.
fn succeed(command: &mut Command) -> Result<String, Failed> {
    let output = command.output()?;
    let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
    if output.status.success() {
        Ok(stdout)
    } else {
        Err(format!("{command:?} failed:\n{stdout}{stderr}").into())
    }
}
