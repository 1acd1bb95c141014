//! The instructions of single source lines, read from `plc dump`.

use std::path::{Path, PathBuf};

use libtest_mimic::{Failed, Trial};

use crate::comments::{comments, flags};
use crate::{files, plc, succeed, test_name};

pub fn trials() -> Vec<Trial> {
    let trial = |path: PathBuf| Trial::test(test_name(&path), move || check(&path));
    files("tests/code", "pli").into_iter().map(trial).collect()
}

fn check(path: &Path) -> Result<(), Failed> {
    let scratch = tempfile::tempdir()?;
    let object = scratch.path().join("object");
    succeed(plc().arg("-c").args(flags(path)).arg(path).arg("-o").arg(&object))?;
    let dump = succeed(plc().arg("dump").arg(&object))?;

    let demands =
        [("CODE", true), ("CODE-NOT", false)].map(|(key, wanted)| (comments(path, key), wanted));
    if demands.iter().all(|(comments, _)| comments.is_empty()) {
        return Err("the file has no CODE or CODE-NOT comment".into());
    }
    for (comments, wanted) in demands {
        for comment in comments {
            let code = instructions(&dump, &format!(". {}:{} ", path.display(), comment.line));
            if code.iter().any(|instruction| holds(instruction, &comment.text)) != wanted {
                let verb = if wanted { "lacks" } else { "has" };
                return Err(format!(
                    "line {} {verb} `{}`:\n{}",
                    comment.line,
                    comment.text,
                    code.join("\n")
                )
                .into());
            }
        }
    }
    Ok(())
}

/// The instructions under each `heading` in the dump, without their addresses and octal words.
fn instructions(dump: &str, heading: &str) -> Vec<String> {
    let mut is_wanted = false;
    let mut found = Vec::new();
    for line in dump.lines() {
        if line.starts_with('.') {
            is_wanted = line.starts_with(heading);
        } else if is_wanted && line.starts_with(' ') {
            found.push(line.split_whitespace().skip(2).collect::<Vec<_>>().join(" "));
        }
    }
    found
}

fn holds(instruction: &str, text: &str) -> bool {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_word_part = |character: char| character.is_alphanumeric();
    instruction.match_indices(&text).any(|(at, _)| {
        !instruction[..at].ends_with(is_word_part)
            && !instruction[at + text.len()..].starts_with(is_word_part)
    })
}
