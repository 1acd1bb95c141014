//! Links small assembled modules, and reads the image or the errors.

use super::*;
use crate::arena::Id;
use crate::assembler::assemble;
use crate::isa::{Instruction, Word};
use crate::segment::file::{self, File};
use crate::segment::object::*;
use crate::segment::signature::{Shape, Signature};
use crate::segment::table::SourceLine;
use crate::source::Sources;

const MEMORY: u32 = 1 << 18;

fn module(name: &str, text: &str) -> Object {
    let mut sources = Sources::default();
    sources.add(format!("{}.s", name.to_lowercase()), text.into(), None);
    assemble(name, &sources, &[], Default::default()).unwrap()
}

fn library(name: &str) -> Option<Object> {
    match name {
        "START$" => Some(module("BOOT", "START$* LX X1,WORDS\n$(0),WORDS + MAIN$\n + END$")),
        "HELP$" => Some(module("HELP", "HELP$* J 0,X11")),
        _ => None,
    }
}

fn main_module() -> Object {
    module("A", "GO NOP\n END GO")
}

fn link(
    objects: Vec<Object>,
    library: fn(&str) -> Option<Object>,
    memory: u32,
) -> Result<Program, Vec<String>> {
    let mut complaints = Vec::new();
    let program = super::link(
        objects,
        library,
        Settings { memory: Some(memory), is_lazy: false },
        &mut complaints,
    );
    program.ok_or_else(|| complaints.into_iter().map(|complaint| complaint.text).collect())
}

fn errors(objects: Vec<Object>) -> String {
    link(objects, library, MEMORY).unwrap_err().join("\n")
}

fn word(program: &Program, address: u32) -> Word {
    let cells = program.image().flat_map(Run::cells);
    cells.filter(|cell| cell.0 == address).last().map_or(Word::ZERO, |cell| cell.1)
}

fn instruction(program: &Program, address: u32) -> String {
    Instruction::decode(word(program, address)).unwrap().to_string()
}

fn shape(text: &str) -> Shape {
    Shape { text: text.into(), tokens: text.split(' ').map(String::from).collect() }
}

/// Turns the module's import of X into an EXTERNAL block.
fn with_data(name: &str, declared: &str, size: u32, initial: &[i64], repeat: u32) -> Object {
    let mut object = module(name, "$(0) + X+1");
    let words = initial.iter().copied().map(Word::from_i64).collect();
    let initial = Vec::from_iter((repeat > 0).then_some(Run { offset: 0, words, repeat }));
    let block = DataBlock { name: "X".into(), size, initial, external: Some(shape(declared)) };
    object.relocations[0].target = Target::Section(Section::Data(object.data.push(block)));
    object.imports = Arena::default();
    object
}

#[test]
fn names_are_bound_and_only_needed_members_are_linked() {
    let a = module("A", " NOP\nGO LMJ X11,B\n END GO");
    let program = link(vec![a.clone(), module("B", "B* J 0,X11")], library, MEMORY).unwrap();
    assert_eq!(instruction(&program, 0o2001), "LMJ       X11,02002");
    assert_eq!([0o2004, 0o2005].map(|at| word(&program, at).bits()), [0o2001, 0o2006]);
    assert_eq!(program.read_only(), Vec::from_iter(Some(0o2000..0o2004)));
    assert_eq!(
        map(&program),
        "address      words  contents
00002000         2  A .text
00002002         1  B .text
00002002              B
00002003         1  BOOT (runtime) .text
00002003              START$
00002004         2  BOOT (runtime) .link
00002006    261114  stack and heap

The program starts at 00002003.
"
    );
    let program = link(vec![a, module("B", "B* J HELP$")], library, MEMORY).unwrap();
    assert_eq!(program.modules.last().unwrap().name, "HELP");
    assert!(program.to_string().contains("LMJ       X11,B\n"));
    assert_eq!(file::read(&program.to_elf().unwrap()), Ok(File::Program(program)));
}

#[test]
fn missing_and_doubled_names_are_errors() {
    assert_eq!(
        errors(vec![module("A", "F* J G"), module("B", "F* J G")]),
        "F is defined twice: in A (a.s) and in B (b.s)
there is no main procedure; give one OPTIONS(MAIN), or name it with --main
G is not defined; it is used in A (a.s), B (b.s)"
    );
    assert_eq!(
        errors(vec![
            main_module(),
            module("B", "X* NOP\n END X"),
            with_data("C", "BIT", 1, &[], 0)
        ]),
        "X is a procedure in B (b.s) but a variable in C (c.s)
there is more than one main procedure: A (a.s), B (b.s)"
    );
}

#[test]
fn external_data_merges() {
    let mut initialized = with_data("C", "(4) FIXED", 4, &[7, 8], 2);
    let section = Section::Data(DataId::from_index(0));
    let (field, target) = (Field::Address, Target::Section(section));
    let mut pointing = initialized.clone();
    pointing.relocations.push(Relocation { section, offset: 3, field, target, addend: 2 });
    let plain = with_data("B", "(4) FIXED", 4, &[], 0);
    let program = link(vec![main_module(), plain.clone(), pointing], library, MEMORY).unwrap();
    let x = program.address_of("X").unwrap();
    assert_eq!([0, 1, 2, 3].map(|at| word(&program, x + at).to_i64() as u32), [7, 8, 7, x + 2]);
    for module in &program.modules[1..3] {
        assert_eq!(word(&program, module.link.start).to_i64(), i64::from(x + 1));
    }
    assert_eq!(program.end, x + 4);

    let same = with_data("D", "(4) FIXED", 4, &[7, 8, 7, 8], 1);
    assert!(link(vec![main_module(), initialized.clone(), same], library, MEMORY).is_ok());
    let other = with_data("D", "(4) FIXED", 4, &[7], 4);
    initialized.name = "E".into();
    assert_eq!(
        errors(vec![main_module(), plain, initialized, other, with_data("F", "FLOAT", 2, &[], 0)]),
        "EXTERNAL X has different INITIAL values in E (c.s) and in D (d.s)
the declarations of EXTERNAL X disagree
  in E (c.s): (4) FIXED
  in F (f.s): FLOAT"
    );
}

#[test]
fn calls_must_agree_with_the_definition() {
    let signature = |parameters: &[&str], result: Option<&str>| Signature {
        parameters: parameters.iter().copied().map(shape).collect(),
        result: result.map(shape),
    };
    let outcome = |signature_of_call, passes_descriptors| {
        let mut caller = module("A", "GO J F\n END GO");
        let line = SourceLine { file: 0, number: 1 };
        let uses = vec![Use { signature: signature_of_call, passes_descriptors, line }];
        caller.imports[ImportId::from_index(0)].uses = uses;
        let mut callee = module("B", "F* NOP");
        callee.exports[0].signature = Some(signature(&["CHAR *"], None));
        link(vec![caller, callee], library, MEMORY).err().unwrap_or_default().concat()
    };
    assert_eq!(outcome(signature(&["CHAR 5"], None), true), "");
    assert_eq!(
        outcome(signature(&["BIT 5"], None), true),
        "a call of F disagrees with its definition: argument 1 differs
  defined in B (b.s): ENTRY(CHAR *)
  called in A (a.s:1): ENTRY(BIT 5)"
    );
    assert!(outcome(signature(&["CHAR 5"], None), false).contains("its * extents"));
    assert!(outcome(signature(&[], None), true).contains("it takes 1 argument, not 0"));
    assert!(outcome(signature(&["CHAR *"], Some("BIT")), true).contains("returns no value"));
}

#[test]
fn text_that_does_not_fit_low_is_reached_through_its_base() {
    let large = |name| {
        let mut object = module(name, " LX,U X9,$\n J $+5\n SZ CELL\n RES 39997\n$(0),CELL + 0");
        object.relocations[0].field = Field::CodeBase;
        object
    };
    let program =
        link(vec![large("B"), large("C"), large("D"), main_module()], library, MEMORY).unwrap();
    let [b, c, d] = [0, 1, 2].map(|index| &program.modules[index]);
    assert!(b.text.end <= c.link.start && d.link.end <= c.text.start && d.text.start > 1 << 16);
    assert_eq!(
        instruction(&program, b.text.start + 1),
        format!("J         0{:o}", b.text.start + 6)
    );
    assert_eq!(instruction(&program, d.text.start), format!("LX,U      X9,{}", d.text.start));
    assert_eq!(instruction(&program, d.text.start + 1), "J         6,X9");
    assert_eq!(instruction(&program, d.text.start + 2), format!("SZ        0{:o}", d.link.start));

    let fixed = errors(vec![main_module(), module("B", " RES 70000")]);
    assert!(fixed.starts_with("static storage and assembler code must end below 65536"));
}

#[test]
fn a_program_too_big_for_memory_names_its_largest_users() {
    let objects =
        vec![main_module(), with_data("B", "(5000000) FIXED", 5_000_000, &[1], 5_000_000)];
    let message = errors(objects.clone());
    assert!(
        message.contains("--memory") && message.contains("\n    5000000 words: X in B (b.s)\n")
    );
    let program = link(objects, library, 1 << 24).unwrap();
    assert!(program.to_elf().unwrap().len() < 10_000, "repeated values stay short in the file");
}

#[test]
fn entries_of_one_name_are_told_apart_by_their_segments() {
    let segment = |file: &str, entries: &[&str]| {
        let export = |name: &&str| Export {
            name: name.to_string(),
            section: Section::Text,
            offset: 0,
            signature: None,
        };
        Object {
            name: file.into(),
            exports: entries.iter().map(export).collect(),
            ..Object::default()
        }
    };
    let modules = [
        segment("one", &["one", "one$init"]),
        segment("file", &["two", "two$init", "two$Mixed"]),
        segment("other", &["three$three"]),
    ];
    for (name, meant) in [
        ("one$init", Some((0, 1))),
        ("two$init", Some((1, 1))),
        ("file$init", Some((1, 1))),
        ("TWO$INIT", Some((1, 1))),
        ("one$one", Some((0, 0))),
        ("three", Some((2, 0))),
        ("init", None),
        ("file", None),
        ("two$mixed", None),
        ("three$init", None),
    ] {
        assert_eq!(names::find(modules.iter().enumerate(), name), meant, "{name}");
    }
}
