//! The files that earlier releases wrote still link, run and open. See `tests/fixtures`.

use std::fs;
use std::path::Path;

use redb::{ReadOnlyDatabase, ReadableDatabase, ReadableTable, TableDefinition};

use crate::{Folder, assert_holds};

/// Today's tools write the formats of the last.
const RELEASES: [&str; 2] = ["1", "2"];
const NEWEST: &str = RELEASES[RELEASES.len() - 1];
const PHASES: [&str; 4] = ["parse", "declare", "translate", "optimize"];
/// Where the body of a phase file starts, after its magic, its version and its checksum.
const BODY: usize = 16;

/// A copy of a release's files, and of those of earlier releases that it did not replace.
fn stored(release: &str) -> Folder {
    let folder = Folder::with(&[]);
    for earlier in RELEASES.into_iter().take_while(|&earlier| earlier != release).chain([release]) {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(earlier);
        for entry in source.read_dir().unwrap().map(Result::unwrap) {
            folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
        }
    }
    folder
}

/// Runs `plrun` or `plc run` under both engines. Standard output must be the file `expected`.
#[track_caller]
fn prints(folder: &Folder, expected: &str, status: i32, line: &str) {
    let (command, arguments) = line.split_once(" -- ").unwrap_or((line, ""));
    for engine in ["interpret", "native"] {
        let line = format!("{command} --engine {engine} -- {arguments}");
        let said = folder.exits(status, &line);
        assert_eq!(said.stdout, String::from_utf8(folder.read(expected)).unwrap(), "{line}");
    }
}

#[test]
fn stored_objects_call_new_ones_and_are_called_by_them() {
    for folder in RELEASES.map(stored) {
        for modules in [
            "caller.o callee.o routine.o",
            "caller-O.o libstored.a",
            "caller.o callee.pli routine.s",
            "caller-O.o callee.pli routine.o -O",
            "caller.pli callee.o routine.o -O",
            "caller.pli -L . -l stored",
        ] {
            prints(&folder, "caller.out", 0, &format!("plc run -w {modules}"));
        }
    }
}

#[test]
fn stored_multics_objects_do_so_too() {
    for folder in RELEASES.map(stored) {
        for modules in ["command.o segment-O.o", "command-O.o segment.pl1", "command.pl1 segment.o"]
        {
            let line = format!("plc run -w --dialect multics --main command {modules} -- a bcd");
            prints(&folder, "command.out", 0, &line);
        }
        prints(&folder, "command.out", 0, "plrun command.program -- a bcd");
    }
}

#[test]
fn stored_areas_are_allocated_in_and_freed() {
    let folder = stored("2");
    prints(&folder, "areas.out", 0, "plc run areas.pli -- read");
    let before = folder.read("areas.dat");
    folder.ok("plc run areas.pli -- write");
    assert!(folder.read("areas.dat") == before, "an area has a new format");
}

#[test]
fn the_runtime_keeps_its_entries() {
    for folder in RELEASES.map(stored) {
        folder.ok("plc run entries.o");
    }
}

#[test]
fn the_executive_serves_the_old_runtime_and_the_new() {
    for folder in RELEASES.map(stored) {
        for line in ["plrun services.program", "plc run services.o", "plc run services-O.o"] {
            prints(&folder, "services.out", 7, line);
        }
        let reports = ["services.pli:94: noflow;", "CONDITION(OWN)", "snap: ERROR", "error: ERROR"];
        folder.fails(1, "plrun services.program -- fail", &reports);
        folder.fails(1, "plrun services.program -- deep", &["STORAGE", "called from SERVICES"]);
    }
}

#[test]
fn stored_programs_fetch_new_modules_and_new_programs_stored_ones() {
    for folder in RELEASES.map(stored) {
        prints(&folder, "host.out", 0, "plrun host.program");
        prints(&folder, "host.out", 0, "plc run -w host.pli");
        folder.ok("plc -c -w -O plugin.pli");
        prints(&folder, "host.out", 0, "plrun host.program");
    }
}

#[test]
fn stored_files_are_dumped_debugged_and_profiled() {
    for folder in RELEASES.map(stored) {
        for (file, pieces) in [
            ("callee.o", &["exports NUMBERS", "a = -a;", "PRICE PICTURE '$$9V.99'"][..]),
            ("segment-O.o", &["exports segment$packed", "UNSIGNED UNALIGNED"]),
            ("libstored.a", &["exports NUMBERS", "exports RELAY"]),
            ("services.program", &["module services", "module start (runtime)", "STOP$"]),
            ("host.program", &["module host", "FETCH$"]),
        ] {
            assert_holds(&folder.ok(&format!("plc dump {file}")), pieces);
        }
        let commands = "catch conversion\nrun\nprint pair, money, big\nbreak say\ncontinue\nprint what\n\
                    where\nreverse-continue\nprint tiny\n";
        let answers = [
            "PAIR.SIZES = (7, 9, 7)",
            "MONEY = '$1,234.50CR'",
            "BIG = 12345678901234567890123.45",
            "WHAT = 'fixedoverflow'",
            "#2 SERVICES at services.pli:59",
            "TINY = 4",
        ];
        assert_holds(&folder.debug("services.program", commands), &answers);
        let said = folder.debug("host.program", "break plugin.pli:10\nrun\nprint copy, calls\n");
        assert_holds(&said, &["COPY = 'one'", "CALLS = 11"]);
        folder.fails(7, "plrun --profile services.program", &["SAY at services.pli", "ALLOCATE"]);
    }
}

/// The phase file with its tree marked as older than any, which is how a later release sees it.
fn aged(mut bytes: Vec<u8>) -> Vec<u8> {
    let number = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    let after_string = |at: usize| at + 4 + number(at);
    let options = after_string(BODY);
    let files = (0..number(options)).fold(options + 4, |at, _| after_string(at));
    let after_file = |at, file| after_string(after_string(at)) + if file == 0 { 0 } else { 12 };
    let version = (0..number(files)).fold(files + 4, after_file);
    bytes[version..version + 4].fill(0);
    let checksum = crc32fast::hash(&bytes[BODY..]);
    bytes[BODY - 4..BODY].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

#[test]
fn stored_phase_files_compile_without_their_sources() {
    let folder = stored("1");
    for source in ["phases.pli", "table.inc"] {
        fs::remove_file(folder.path(source)).unwrap();
    }
    for phase in PHASES {
        let name = format!("phases.{phase}");
        folder.write("aged", aged(folder.read(&name)));
        for file in ["aged", &name] {
            assert_eq!(folder.ok(&format!("plc run {file}")), "122 size\n", "{name} as {file}");
            let pieces = [&*format!("phase: {phase}"), "--margins=2,72", "include: table.inc"];
            assert_holds(&folder.ok(&format!("plc dump {file}")), &pieces);
        }
    }
}

#[test]
fn the_phases_that_an_old_file_has_been_through_do_not_warn_again() {
    let source = "p: procedure options(main); declare total fixed initial(0); totla = total; end;";
    let folder = Folder::with(&[("p.pli", source)]);
    folder.fails(0, "plc translate p.pli", &["W508"]);
    folder.write("aged", aged(folder.read("p.translate")));
    folder.ok("plc -c aged");
}

#[test]
fn stored_data_files_are_read_and_changed() {
    let programs = RELEASES.map(|release| (release, "plrun files.program"));
    for (release, line) in programs.into_iter().chain([("1", "plc run -w files.pli")]) {
        for engine in ["interpret", "native"] {
            let folder = stored(release);
            let printed = folder.ok(&format!("{line} --engine {engine} -- read"));
            assert_eq!(printed, String::from_utf8(folder.read("files.out")).unwrap(), "{line}");
        }
    }
}

#[test]
fn objects_of_both_versions_link_together() {
    let folder = stored("2");
    folder.write("first.o", stored("1").read("callee.o"));
    prints(&folder, "caller.out", 0, "plc run caller.o first.o routine.o");
    folder.fails(1, "plld ieee.o first.o", &["has `--float univac`", "has `--float ieee`"]);
}

#[test]
fn stored_ieee_files_run_and_are_read() {
    let folder = stored("2");
    folder.write("aged", aged(folder.read("ieee.declare")));
    prints(&folder, "ieee.out", 0, "plrun ieee.program -- read");
    for module in ["ieee.o", "ieee-O.o", "ieee.declare", "aged", "--float ieee ieee.pli"] {
        prints(&folder, "ieee.out", 0, &format!("plc run {module} -- read"));
    }
    folder.write(
        "ieee.pli",
        String::from_utf8(folder.read("ieee.pli")).unwrap().replace("e308", "e307"),
    );
    folder.fails(1, "plc run ieee.pli -- read", &["written with `--float ieee`"]);
    let said = folder.debug("ieee.program -- read", "break 26\nrun\nprint point\n");
    assert_holds(&said, &["1.000000000000000E-01", "-1.500000000000000E+308"]);
}

/// The two tables of a keyed file, as text.
fn tables(path: &Path) -> Vec<String> {
    let database = ReadOnlyDatabase::open(path).unwrap();
    let view = database.begin_read().unwrap();
    let format = view.open_table(TableDefinition::<&str, u64>::new("format")).unwrap();
    let records = view.open_table(TableDefinition::<&[u8], &[u8]>::new("records")).unwrap();
    let format = format.iter().unwrap().map(Result::unwrap);
    let records = records.iter().unwrap().map(Result::unwrap);
    (format.map(|(key, value)| format!("{} {}", key.value(), value.value())))
        .chain(records.map(|(key, value)| format!("{:?} {:?}", key.value(), value.value())))
        .collect()
}

#[test]
fn the_formats_that_are_written_have_fixtures() {
    const ADVICE: &str = "has a new format, which needs a new version and new fixtures";
    let old = stored(NEWEST);
    let new = Folder::with(&[]);
    new.write("files.pli", old.read("files.pli"));
    new.ok("plc parse -w files.pli");
    assert!(new.read("files.parse")[..12] == old.read("phases.parse")[..12], "a phase {ADVICE}");
    new.ok("plc run -w files.pli -- write");
    new.write("ieee.pli", old.read("ieee.pli"));
    new.ok("plc run --float ieee ieee.pli -- write");
    for name in
        ["stream.dat", "report.dat", "lines.dat", "cards.dat", "binary.dat", "ieee-binary.dat"]
    {
        assert!(new.read(name) == old.read(name), "{name} {ADVICE}");
    }
    for name in ["indexed.dat", "regional.dat", "ieee-indexed.dat"] {
        const REDB_VERSION: usize = 64;
        assert_eq!(new.read(name)[REDB_VERSION], old.read(name)[REDB_VERSION], "{name} {ADVICE}");
        assert_eq!(tables(&new.path(name)), tables(&old.path(name)), "{name} {ADVICE}");
    }
}
