//! Each entry that `plc explain` prints: its example gives its code alone, and its cure is quiet.

use std::fs;

use libtest_mimic::{Failed, Trial};

use crate::{plc, succeed, text};

pub fn trials() -> Vec<Trial> {
    let list = succeed(plc().arg("explain")).expect("`plc explain` lists the codes");
    let trial = |line: &str| {
        let heading = line.split_once(':').expect("a title follows the name").0;
        let code = heading.split_once(' ').expect("a name follows the code").0.to_owned();
        Trial::test(format!("catalogue: {heading}"), move || check(&code))
    };
    list.lines().map(trial).collect()
}

fn check(code: &str) -> Result<(), Failed> {
    let entry = succeed(plc().args(["explain", code]))?;
    let [_, example, _, cure, _] = entry.split("```").collect::<Vec<_>>()[..] else {
        return Err("the entry needs an example and a cure".into());
    };
    let (messages, passed) = compile(example)?;
    let mut headlines = messages
        .lines()
        .filter(|line| line.starts_with("example.") || line.starts_with("plc:"))
        .peekable();
    if headlines.peek().is_none() || !headlines.all(|line| line.ends_with(&format!(" [{code}]"))) {
        return Err(format!("the example should give {code} alone:\n{messages}").into());
    }
    if passed != code.starts_with('W') {
        return Err("only a warning's example should compile".into());
    }
    match compile(cure)? {
        (messages, true) if messages.is_empty() => Ok(()),
        (messages, _) => Err(format!("the cure should be quiet:\n{messages}").into()),
    }
}

/// Checks a fenced program, or links its modules, and gives the messages and whether it passed.
fn compile(fenced: &str) -> Result<(String, bool), Failed> {
    let (language, program) = fenced.split_once('\n').ok_or("the program is empty")?;
    let scratch = tempfile::tempdir()?;
    let (mut command, language) = (plc(), language.trim());
    if language != "pli modules" {
        command.arg("check");
    }
    for (number, module) in program.split("/* In another file: */").enumerate() {
        let name = format!("example.{number}.{}", if language == "asm" { "s" } else { "pli" });
        fs::write(scratch.path().join(&name), module)?;
        let Some((_, rest)) = module.split_once("/* Compiled with ") else {
            command.arg(name);
            continue;
        };
        let flags = rest.split_whitespace().take_while(|&word| word != "*/");
        let object = format!("{number}.o");
        succeed(plc().args(flags).args(["-c", &name, "-o", &object]).current_dir(&scratch))?;
        command.arg(object);
    }
    let output = command.current_dir(&scratch).output()?;
    Ok((text(&output.stderr), output.status.success()))
}
