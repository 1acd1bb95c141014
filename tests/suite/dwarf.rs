//! Each core program, linked with `-g`, passes `llvm-dwarfdump --verify`.

use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Failed, Trial};

use crate::programs::modules;
use crate::{files, plc, succeed, test_name};

const TOOL: &str = "llvm-dwarfdump";

pub fn trials() -> Vec<Trial> {
    let is_absent = Command::new(TOOL).arg("--version").output().is_err();
    let trial = |path: PathBuf| {
        let name = format!("{} ({TOOL})", test_name(&path));
        Trial::test(name, move || verify(&path)).with_ignored_flag(is_absent)
    };
    files("tests/programs/core", "out").into_iter().map(trial).collect()
}

fn verify(expected: &Path) -> Result<(), Failed> {
    let scratch = tempfile::tempdir()?;
    let program = scratch.path().join("program");
    succeed(plc().arg("-g").args(modules(expected)).arg("-o").arg(&program))?;
    succeed(Command::new(TOOL).arg("--verify").arg(&program))?;

    // A program with no DWARF at all would verify too.
    let dump = succeed(Command::new(TOOL).args(["--debug-info", "--debug-line"]).arg(&program))?;
    let wanted = ["DW_TAG_subprogram", "DW_TAG_variable", "end_sequence"];
    match wanted.into_iter().find(|wanted| !dump.contains(wanted)) {
        Some(missing) => Err(format!("the DWARF has no {missing}").into()),
        None => Ok(()),
    }
}
