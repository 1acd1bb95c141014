//! Other people's viewers read the profile and the coverage file.

use std::path::Path;
use std::process::Command;

use libtest_mimic::{Failed, Trial};

use crate::{plc, succeed};

const PROGRAM: &str = "tests/commands/observed.pli";

type Check = fn(&Path) -> Result<(), Failed>;

pub fn trials() -> Vec<Trial> {
    let trial = |(tool, check): (&str, Check)| {
        let is_absent = Command::new(tool).arg("--version").output().is_err();
        let test = move || check(tempfile::tempdir()?.path());
        Trial::test(format!("viewers ({tool})"), test).with_ignored_flag(is_absent)
    };
    [("genhtml", coverage as Check), ("callgrind_annotate", profile)].map(trial).into()
}

fn holds(text: &str, pieces: &[&str]) -> Result<(), Failed> {
    match pieces.iter().find(|&piece| !text.contains(piece)) {
        Some(piece) => Err(format!("no `{piece}` in:\n{text}").into()),
        None => Ok(()),
    }
}

fn coverage(scratch: &Path) -> Result<(), Failed> {
    let file = scratch.join("run.info");
    succeed(plc().args(["run", PROGRAM, "--coverage"]).arg(&file))?;
    let said =
        succeed(Command::new("genhtml").current_dir(scratch).arg(&file).arg("-o").arg(scratch))?;
    holds(&said, &["(2 of 3 functions)"])
}

fn profile(scratch: &Path) -> Result<(), Failed> {
    let file = scratch.join("callgrind.out");
    succeed(plc().args(["run", PROGRAM, &format!("--profile={}", file.display())]))?;
    let said = succeed(Command::new("callgrind_annotate").arg("--inclusive=yes").arg(&file))?;
    holds(&said, &[&format!("(100.0%)  {PROGRAM}:OBSERVED"), ":FIB (5x)", ":FIB (28x)"])?;
    let elsewhere = succeed(Command::new("callgrind_annotate").current_dir(scratch).arg(&file))?;
    holds(&elsewhere, &["Auto-annotated source", ":FIB (28x)"])
}
