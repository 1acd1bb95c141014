//! Whole programs, each run under both engines with and without `-O`.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use libtest_mimic::{Failed, Trial};

use crate::comments::{comments, flags};
use crate::{files, plc, test_name, text};

const WAYS: [&[&str]; 4] = [
    &["--engine", "interpret"],
    &["--engine", "interpret", "-O"],
    &["--engine", "native"],
    &["--engine", "native", "-O"],
];

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for expected in [files("tests/programs", "out"), files("examples", "out")].concat() {
        for way in WAYS {
            let name = format!("{} ({})", test_name(&expected), way[1..].join(" "));
            let expected = expected.clone();
            trials.push(Trial::test(name, move || run(&expected, way)));
        }
    }
    trials.push(Trial::test("programs: each has its expected output", none_is_forgotten));
    trials
}

/// The modules of the program that should print `expected`.
pub fn modules(expected: &Path) -> Vec<PathBuf> {
    let folder = expected.with_extension("");
    if !folder.is_dir() {
        return vec![expected.with_extension("pli")];
    }
    [files(&folder, "pli"), files(&folder, "s")].concat()
}

fn none_is_forgotten() -> Result<(), Failed> {
    let tested: Vec<_> = files("tests/programs", "out").iter().flat_map(|it| modules(it)).collect();
    match files("tests/programs", "pli").iter().find(|source| !tested.contains(source)) {
        Some(source) => Err(format!("{} has no .out file", source.display()).into()),
        None => Ok(()),
    }
}

fn run(expected: &Path, way: &[&str]) -> Result<(), Failed> {
    let modules = modules(expected);
    let wanted = |key| modules.iter().flat_map(move |it| comments(it, key)).map(|it| it.text);
    let scratch = tempfile::tempdir()?;
    let output = plc()
        .arg("run")
        .args(way)
        .args(modules.iter().flat_map(|module| flags(module)))
        .args(&modules)
        .current_dir(&scratch)
        .stdin(File::open(expected.with_extension("in")).map_or(Stdio::null(), Stdio::from))
        .output()?;

    let stderr = text(&output.stderr);
    let fail = |why: String| Failed::from(format!("{why}\nstandard error:\n{stderr}"));
    let status = wanted("EXIT").next().map_or(Ok(0), |status| status.parse())?;
    if output.status.code() != Some(status) {
        return Err(fail(format!("expected exit status {status}, got {}", output.status)));
    }
    let mut rest = stderr.as_str();
    for piece in wanted("STDERR") {
        rest = rest.split_once(&piece).ok_or_else(|| fail(format!("expected `{piece}`")))?.1;
    }
    if wanted("STDERR").next().is_none() && !stderr.is_empty() {
        return Err(fail("expected nothing on standard error".to_owned()));
    }
    compare(&fs::read(expected)?, &output.stdout)
}

/// Every byte counts, since a trailing blank is how a string or a record shows its padding.
fn compare(expected: &[u8], printed: &[u8]) -> Result<(), Failed> {
    let [expected, printed] =
        [expected, printed].map(|it| Vec::from_iter(it.split_inclusive(|&byte| byte == b'\n')));
    let count = expected.len().max(printed.len());
    let Some(at) = (0..count).find(|&at| expected.get(at) != printed.get(at)) else {
        return Ok(());
    };
    let [expected, printed] = [&expected, &printed].map(|lines| {
        lines.get(at).map_or("(the end)".to_owned(), |line| format!("`{}`", line.escape_ascii()))
    });
    Err(format!("line {} differs\nexpected: {expected}\n printed: {printed}", at + 1).into())
}
