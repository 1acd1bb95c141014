//! Faulty programs. A message that no comment expects fails the test, as does one that never comes.

use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};

use crate::comments::{comments, flags};
use crate::{files, plc, test_name, text};

pub fn trials() -> Vec<Trial> {
    let trial = |path: PathBuf| Trial::test(test_name(&path), move || check(&path));
    files("tests/diagnostics", "pli").into_iter().map(trial).collect()
}

#[derive(Debug)]
struct Message {
    file: String,
    line: usize,
    severity: &'static str,
    text: String,
}

impl Message {
    /// Reads `file:line:column: severity: text`.
    fn parse(line: &str) -> Option<Message> {
        ["error", "warning"].into_iter().find_map(|severity| {
            let (place, text) = line.split_once(&format!(": {severity}: "))?;
            let [file, line, _column] = place.split(':').collect::<Vec<_>>()[..] else {
                return None;
            };
            Some(Message {
                file: file.into(),
                line: line.parse().ok()?,
                severity,
                text: text.into(),
            })
        })
    }

    fn meets(&self, expected: &Message) -> bool {
        (&self.file, self.line, self.severity) == (&expected.file, expected.line, expected.severity)
            && self.text.contains(&expected.text)
    }
}

fn check(path: &Path) -> Result<(), Failed> {
    let (folder, name) = (path.parent().unwrap(), path.file_name().unwrap());
    let output = plc().arg("check").args(flags(path)).arg(name).current_dir(folder).output()?;
    let stderr = text(&output.stderr);
    let mut given: Vec<Message> = stderr.lines().filter_map(Message::parse).collect();

    let mut sources: Vec<&str> = given.iter().map(|message| message.file.as_str()).collect();
    sources.extend(name.to_str());
    sources.sort_unstable();
    sources.dedup();
    let expected: Vec<Message> =
        sources.iter().flat_map(|file| expectations(folder, file)).collect();

    let mut faults = Vec::new();
    for wanted in &expected {
        match given.iter().position(|message| message.meets(wanted)) {
            Some(found) => drop(given.remove(found)),
            None => faults.push(format!("missing: {wanted:?}")),
        }
    }
    faults.extend(given.iter().map(|message| format!("unexpected: {message:?}")));
    let status = i32::from(expected.iter().any(|message| message.severity == "error"));
    if output.status.code() != Some(status) {
        faults.push(format!("expected exit status {status}, got {}", output.status));
    }
    if faults.is_empty() {
        Ok(())
    } else {
        Err(format!("{}\n\n{stderr}", faults.join("\n")).into())
    }
}

fn expectations(folder: &Path, file: &str) -> Vec<Message> {
    let of_severity = |severity: &'static str| {
        let comments = comments(&folder.join(file), &severity.to_uppercase()).into_iter();
        comments.map(move |it| Message {
            file: file.into(),
            line: it.line,
            severity,
            text: it.text,
        })
    };
    of_severity("error").chain(of_severity("warning")).collect()
}
