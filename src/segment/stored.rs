//! Holds the numbers that compiled code uses to those in `tests/fixtures`.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::fs;
use std::path::Path;

use super::attributes::PROPERTIES;
use super::convention::Condition;
use super::file::{self, File};
use super::service::{Detail, FileInquiry, RecordForm, Scan, Service};
use crate::isa::Instruction;
use crate::value::{Bitwise, FormatKind, MathFunction, Operation, Rounding};

/// The files of every release that have this extension.
pub fn files(extension: &str) -> Vec<Vec<u8>> {
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").read_dir().unwrap();
    let entries = releases.flat_map(|release| release.unwrap().path().read_dir()).flatten();
    let paths = entries.map(|entry| entry.unwrap().path());
    let wanted = paths.filter(|path| path.extension().is_some_and(|own| own == extension));
    wanted.map(|path| fs::read(path).unwrap()).collect()
}

fn numbered<T: Debug>(kind: &str, from_number: fn(i64) -> Option<T>) -> Vec<String> {
    (0..256).filter_map(|at| Some(format!("{kind} {at} {:?}", from_number(at)?))).collect()
}

#[test]
fn numbers_keep_their_meanings() {
    let services = Service::ALL.iter().map(|&it| format!("service 0{:o} {}", it as u32, it.name()));
    let properties = PROPERTIES.iter().map(|&(property, keyword, word, _)| {
        format!("attribute {} {keyword} in word {word}", property as u32)
    });
    let choices = [
        numbered("bitwise", Bitwise::from_number),
        numbered("condition", Condition::from_number),
        numbered("detail", Detail::from_number),
        numbered("format", FormatKind::from_number),
        numbered("inquiry", FileInquiry::from_number),
        numbered("math", MathFunction::from_number),
        numbered("operation", Operation::from_number),
        numbered("record", RecordForm::from_number),
        numbered("rounding", Rounding::from_number),
        numbered("scan", Scan::from_number),
    ];
    let now = Vec::from_iter(services.chain(properties).chain(choices.concat()));
    let stored = String::from_utf8(files("txt").concat()).unwrap();
    for line in stored.lines() {
        assert!(now.iter().any(|it| it == line), "stored programs count on `{line}`");
    }
    let new = Vec::from_iter(now.into_iter().filter(|it| stored.lines().all(|line| line != it)));
    assert!(new.is_empty(), "the next release's numbers.txt needs:\n{}\n", new.join("\n"));
}

#[test]
fn every_service_has_a_stored_program_that_asks_for_it() {
    let mut asked = BTreeSet::new();
    for bytes in files("program") {
        let Ok(File::Program(program)) = file::read(&bytes) else { panic!("one does not open") };
        let text = program.modules.iter().flat_map(|module| program.words(&module.text)).flatten();
        let services = text.filter_map(|&word| Service::requested_by(Instruction::decode(word)?));
        asked.extend(services.map(Service::name));
    }
    for service in Service::ALL {
        assert!(asked.contains(service.name()), "{} needs a fixture", service.name());
    }
}
