//! The examples in the manual: each page's commands print what the page shows.

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Failed, Trial};

use crate::{ROOT, files, pattern, plc, test_name, text};

/// The fenced blocks that hold programs.
const LANGUAGES: &[&str] = &["pli", "asm", "gcl"];
const ANY_LINES: &str = "...";

pub fn trials() -> Vec<Trial> {
    let trial =
        |page: PathBuf| Trial::test(format!("manual: {}", test_name(&page)), move || check(&page));
    let has_examples = |page: &PathBuf| {
        let page = text(&fs::read(page).unwrap());
        LANGUAGES.iter().chain(&["console"]).any(|it| page.contains(&format!("```{it}")))
    };
    let pages = files("docs", "md").into_iter().chain([Path::new(ROOT).join("README.md")]);
    pages.filter(has_examples).map(trial).collect()
}

fn check(page: &Path) -> Result<(), Failed> {
    let scratch = tempfile::tempdir()?;
    let programs = copy_programs(scratch.path())?;
    let page = read(page)?;
    let blocks = page.split("\n```").skip(1).step_by(2).filter_map(|it| it.split_once('\n'));
    let consoles = blocks.clone().filter(|(heading, _)| *heading == "console");
    let session: String = consoles.flat_map(|(_, body)| ["\n", body]).collect();
    for (heading, body) in blocks {
        match heading.split_once(' ') {
            Some((_, name)) if session.contains(name) => {
                fs::write(scratch.path().join(name), format!("{body}\n"))?;
            }
            Some((_, name)) => return Err(format!("no command uses {name}").into()),
            None if LANGUAGES.contains(&heading) && !programs.contains(body) => {
                return Err(format!("this has no name, and is from no example:\n{body}").into());
            }
            None => {}
        }
    }
    session.split("\n$ ").skip(1).try_for_each(|exchange| replay(exchange, scratch.path()))
}

fn read(path: &Path) -> Result<String, Failed> {
    Ok(fs::read_to_string(path)?.replace("\r\n", "\n"))
}

/// Copies the programs that any page may use, and gives all their text.
fn copy_programs(scratch: &Path) -> Result<String, Failed> {
    let mut all = String::new();
    for extension in ["pli", "pl1", "inc", "s", "gcl", "in"] {
        for path in [files("examples", extension), files("docs", extension)].concat() {
            let copy = scratch.join(path.strip_prefix(ROOT)?);
            fs::create_dir_all(copy.parent().unwrap())?;
            fs::copy(&path, copy)?;
            all += &read(&path)?;
        }
    }
    Ok(all)
}

/// Runs the command on the first line, and compares what it prints with the other lines.
fn replay(exchange: &str, folder: &Path) -> Result<(), Failed> {
    let (line, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
    let line = line.split_once(" #").map_or(line, |(command, _)| command);
    let (line, input) = match line.split_once(" < ") {
        Some((line, name)) => (line, File::open(folder.join(name.trim()))?),
        None => (line, typed_input(shown)?),
    };
    let mut words = line.split_whitespace();
    let mut command = match words.next() {
        Some("plc") => plc(),
        Some("plld") => Command::new(env!("CARGO_BIN_EXE_plld")),
        Some("plrun") => Command::new(env!("CARGO_BIN_EXE_plrun")),
        Some("pldb") => Command::new(env!("CARGO_BIN_EXE_pldb")),
        _ => return Err(format!("`{line}` is not a command of ours").into()),
    };
    let output = command.args(words).current_dir(folder).stdin(input).output()?;
    let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
    if fits(&lines(shown), &[lines(&stdout), lines(&stderr)].concat()) {
        return Ok(());
    }
    Err(format!("`{line}` prints\n{stdout}{stderr}\nbut the page shows\n{shown}").into())
}

fn typed_input(shown: &str) -> Result<File, Failed> {
    let mut file = tempfile::tempfile()?;
    for command in shown.lines().filter_map(|line| line.strip_prefix("(pldb) ")) {
        writeln!(file, "{command}")?;
    }
    file.rewind()?;
    Ok(file)
}

/// Without trailing blanks, or blank lines at either end.
fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).skip_while(|line| line.is_empty()).collect()
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([ANY_LINES, rest @ ..], _) => (0..=printed.len()).any(|at| fits(rest, &printed[at..])),
        ([first, rest @ ..], [line, more @ ..]) => pattern::fits(first, line) && fits(rest, more),
        _ => shown.is_empty() && printed.is_empty(),
    }
}
