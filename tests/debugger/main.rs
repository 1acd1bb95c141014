//! What `pldb` does. Each transcript in `transcripts/` and in the manual is a test.

#[path = "../suite/pattern.rs"]
mod pattern;
mod sessions;
#[cfg(unix)]
mod terminal;
mod transcript;

use std::fs;
use std::path::Path;

use libtest_mimic::{Arguments, Trial};

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = root.join("tests/debugger/transcripts");
    let mut trials = Vec::new();
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "txt") {
            let name = format!("transcripts/{}", path.file_stem().unwrap().display());
            trials.push(Trial::test(name, move || transcript::check_file(&path)));
        }
    }
    trials.push(Trial::test("manual", move || {
        let manual = fs::read_to_string(root.join("docs/debugging.md"))?;
        let blocks =
            manual.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        transcript::check(&String::from_iter(blocks), root)
    }));
    let mut tests = sessions::TESTS.to_vec();
    #[cfg(unix)]
    tests.extend(terminal::TESTS);
    trials.extend(tests.into_iter().map(|(name, test)| {
        Trial::test(name, move || {
            test();
            Ok(())
        })
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
