//! Files must read back exactly, refuse damage by name, and satisfy the ordinary ELF tools.

use std::process::Command;

use proptest::prelude::*;

use super::*;
use crate::isa::Word;
use crate::segment::object::*;
use crate::segment::program::{Definition, Module};
use crate::segment::signature::{Shape, Signature};
use crate::segment::stored;
use crate::segment::table::{self, SourceLine};

fn sample() -> Object {
    let shape = Shape { text: "FLOAT".into(), tokens: vec!["f".into()] };
    let signature = Signature { parameters: vec![shape.clone()], result: Some(shape.clone()) };
    let source = |path: &str, text: &str| SourceText { path: path.into(), text: text.into() };
    let mut object = Object {
        name: "MAIN".into(),
        text: vec![Word::from_bits(0o742000000000); 12],
        link: vec![Word::ZERO, Word::NEGATIVE_ZERO],
        main: Some(0),
        description: Description {
            statements: vec![crate::segment::object::Written { kind: "IF".into(), start: Some(1) }],
            table: table::tests::sample().write().unwrap(),
            dwarf: true,
            sources: vec![source("main.pli", "main: proc;\r\n"), source("part.inc", "\n  n = 1;")],
        },
        ..Object::default()
    };
    let initial = vec![Run { offset: 2, words: vec![Word::from_i64(-1)], repeat: 90 }];
    let block =
        DataBlock { name: "SHARED".into(), size: 2, initial: vec![], external: Some(shape) };
    let shared = Section::Data(object.data.push(block));
    let block = DataBlock { name: "OWN".into(), size: 100, initial, external: None };
    let own = Section::Data(object.data.push(block));
    let line = SourceLine { file: 0, number: 3 };
    let uses = vec![Use { signature: signature.clone(), passes_descriptors: true, line }];
    let import = object.imports.push(Import { name: "FAR".into(), uses, fetchable: true });
    let signature = Some(signature);
    object.exports.push(Export {
        name: "MAIN".into(),
        section: Section::Text,
        offset: 0,
        signature,
    });
    for (section, offset, field, target, addend) in [
        (Section::Text, 1, Field::U, Target::Section(Section::Text), 9),
        (Section::Text, 2, Field::U, Target::Section(Section::Link), 1),
        (Section::Link, 0, Field::Address, Target::Import(import), 0),
        (own, 0, Field::Address, Target::Section(shared), -1),
    ] {
        object.relocations.push(Relocation { section, offset, field, target, addend });
    }
    object
}

fn sample_program() -> Program {
    let Object { name, text, description, .. } = sample();
    let run = |offset, words| Run { offset, words, repeat: 1 };
    let module = |text, link| Module {
        name: name.clone(),
        text,
        link,
        runtime: false,
        description: description.clone(),
        linkage: Default::default(),
    };
    Program {
        is_open: false,
        float_format: crate::isa::FloatFormat::Ieee,
        arrivals: Default::default(),
        sections: [run(1024, text.clone()), run(1036, vec![Word::ZERO; 4]), run(1040, text)],
        data: vec![run(1053, vec![Word::from_i64(5)])],
        start: 1024,
        end: 1060,
        memory: 4096,
        modules: vec![module(1024..1036, 1036..1038), module(1040..1052, 1038..1040)],
        definitions: vec![Definition { name, address: 1024, size: 0, module: 0, external: true }],
    }
}

#[test]
fn files_read_back_exactly() {
    for object in [sample(), Object::default()] {
        assert_eq!(read(&object.to_elf().unwrap()), Ok(File::Object(object)));
    }
    assert_eq!(read(&sample_program().to_elf().unwrap()), Ok(File::Program(sample_program())));
}

/// What a file says in the formats that are our own.
fn own_sections(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let sections = Container::read(bytes).unwrap().sections.into_iter();
    let own = sections.filter(|it| !it.name.starts_with(".debug") && !it.name.ends_with("tab"));
    own.map(|section| (section.name, section.bytes)).collect()
}

#[test]
fn the_formats_that_are_written_have_fixtures() {
    const E_FLAGS: std::ops::Range<usize> = 48..52;
    let new = sample().to_elf().unwrap();
    for extension in ["o", "program"] {
        let mut files = stored::files(extension);
        files.retain(|old| old[E_FLAGS] == new[E_FLAGS]);
        assert!(!files.is_empty(), "a new version needs new fixtures");
        for old in files {
            let (again, description) = match read(&old).unwrap() {
                File::Object(object) => (object.to_elf(), object.description),
                File::Program(mut program) => {
                    (program.to_elf(), program.modules.remove(0).description)
                }
            };
            let is_same = own_sections(&again.unwrap()) == own_sections(&old)
                && description.table[0] == sample().description.table[0];
            assert!(is_same, "a new format needs a new version, and new fixtures");
        }
    }
}

#[test]
fn bad_files_are_refused_by_name() {
    let good = sample().to_elf().unwrap();
    let changed = |at: usize, byte| {
        let mut bytes = good.clone();
        bytes[at] = byte;
        read(&bytes).unwrap_err()
    };
    assert_eq!(changed(0, b'#'), "is not an object or a program");
    assert_eq!(changed(18, 62), "is an ELF file for another machine, not the 1108");
    assert_eq!(changed(48, 9), "has format version 9; these tools read up to 2");
    assert_eq!(changed(100, 1), "is damaged: its checksum is wrong");
    for length in 4..good.len() {
        assert_eq!(read(&good[..length]).unwrap_err(), "is truncated");
    }
}

#[test]
fn a_dump_shows_source_relocations_and_the_table() {
    let dump = sample().to_string();
    for expected in [
        "  exports MAIN at text+00: ENTRY(FLOAT) RETURNS(FLOAT)\n",
        ". main.pli:1  main: proc;\n  000001  742000000000  J         text+011\n",
        ". part.inc:2  n = 1;\n  000002  742000000000  J         P\n",
        "  000000  000000000000  + FAR\n",
        "    ROW(-3:[frame+9]) FIXED DECIMAL(7,-2); automatic at [frame+10]; multipliers 1 ",
        "    1 NODE structure; based on P\n      2 PRICE PICTURE 'ZZ9V9'; word 0\n",
        "    begin block: text 000004 to 000006, 3 in its object map\n      K FIXED",
        "  000000  + SHARED-1\n",
    ] {
        assert!(dump.contains(expected), "{expected}\nis not in\n{dump}");
    }
}

/// Each tool is tried only where it is installed.
#[test]
fn outside_tools_accept_our_files() {
    let checks: [(&str, &[&str], &[&str]); 4] = [
        ("readelf", &["--all", "--wide"], &[".symbol", "FUNC"]),
        ("nm", &[], &["T MAIN"]),
        ("llvm-dwarfdump", &["--verify"], &["No errors"]),
        ("llvm-dwarfdump", &["--all"], &["part.inc", "DW_TAG_lexical_block", "DW_OP_fbreg +64"]),
    ];
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("file");
    for bytes in [sample().to_elf(), sample_program().to_elf()] {
        std::fs::write(&path, bytes.unwrap()).unwrap();
        for (tool, arguments, expected) in checks {
            let Ok(output) = Command::new(tool).args(arguments).arg(&path).output() else {
                continue;
            };
            let [out, err] =
                [&output.stdout, &output.stderr].map(|text| String::from_utf8_lossy(text));
            // LLVM remarks that it has no register names for this machine.
            let is_quiet = err.lines().all(|line| line.contains("No available targets"));
            assert!(output.status.success() && is_quiet, "{tool}: {out}{err}");
            assert!(expected.iter().all(|text| out.contains(text)), "{tool}: {out}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::with_cases(2000) })]

    #[test]
    fn damage_behind_a_good_checksum_is_refused_or_harmless(
        linked: bool,
        flips in prop::collection::vec((any::<prop::sample::Index>(), 0..8u32), 1..4),
    ) {
        let mut bytes = if linked { sample_program().to_elf() } else { sample().to_elf() }.unwrap();
        bytes.truncate(bytes.len() - 4);
        for (index, bit) in flips {
            *index.get_mut(&mut bytes) ^= 1 << bit;
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let (dump, again) = match read(&bytes) {
            Ok(File::Object(object)) => (object.to_string(), object.to_elf()),
            Ok(File::Program(program)) => (program.to_string(), program.to_elf()),
            Err(_) => return Ok(()),
        };
        prop_assert!(!dump.is_empty() && again.is_ok_and(|bytes| read(&bytes).is_ok()));
    }
}
