//! File names and data stay text in what the tools write, and no output replaces a log.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::host_files::{main_with, text};
use crate::{Folder, HELLO, assert_holds};

#[test]
fn a_hyphen_is_standard_output() {
    let folder = Folder::with(&[("p.pli", HELLO)]);
    assert_holds(&folder.ok("plc check p.pli --listing -"), &["put edit('Hello')"]);
    assert!(folder.ok("plc run p.pli --coverage -").starts_with("Hello\nTN:\n"));
    assert!(folder.ok("plc run p.pli --profile=-").starts_with("Hello\n# callgrind"));
    assert_eq!(folder.names(), ["p.pli"]);
    folder.fails(2, "plc run p.pli --profile=x --coverage x", &["two outputs"]);
}

#[cfg(unix)]
#[test]
fn a_redirected_stream_is_added_to() {
    let writer = main_with("open file(f) output title('//dev/stderr'); put file(f) list('note');");
    let folder = Folder::with(&[("p.pli", HELLO), ("writer.pli", &writer)]);
    for (line, pieces) in [
        ("plc -c p.pli --listing /dev/stdout", &["put edit"][..]),
        ("plc run p.pli --coverage /dev/stderr", &["Hello\nTN:"]),
        ("plc run p.pli --profile=/dev/fd/1", &["Hello\n# callgrind"]),
        ("plc run p.pli --coverage log", &["Hello\nTN:"]),
        ("plc run writer.pli", &["note"]),
    ] {
        folder.write("log", "earlier\n");
        let log = || File::options().append(true).open(folder.path("log")).unwrap();
        assert!(folder.command(line).stdout(log()).stderr(log()).status().unwrap().success());
        assert!(text(&folder, "log").starts_with("earlier\n"), "{line}");
        assert_holds(&text(&folder, "log"), pieces);
    }
}

#[cfg(unix)]
#[test]
fn make_understands_every_name_that_is_not_refused() {
    let folder = Folder::with(&[
        ("m.pli", &main_with("%include i;")),
        ("Makefile", "m.o: m.pli\n\t@echo rebuild\n-include m.d\n"),
    ]);
    let compile = |name: &str| {
        folder.write(&format!("{name}/i.inc"), "put list(1);");
        folder.command("plc -c -MD m.pli -I").arg(name).output().unwrap()
    };
    let make = |arguments: &[&str]| {
        let mut make = Command::new("make");
        let output = make.arg("-s").args(arguments).current_dir(folder.path("")).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    for name in ["a:b", "a|b", "a%b", "a=b", "a b#$c", "a[1]*", "a(b)", "a\\b"] {
        assert!(compile(name).status.success(), "{name}");
        assert_eq!(make(&[]), "", "{name}");
        assert_eq!(make(&["-W", &format!("{name}/i.inc")]), "rebuild\n", "{name}");
        fs::remove_dir_all(folder.path(name)).unwrap();
        assert_eq!(make(&[]), "rebuild\n", "{name}");
    }
    for name in ["a;b", "a\tb", "a\nb", "a\rb", "a\\ b"] {
        let said = String::from_utf8(compile(name).stderr).unwrap();
        assert!(said.contains("-MD cannot name") && said.lines().count() == 1, "{said}");
    }
}

/// The contents of the files that a report names, in its lines that begin with `key`.
fn sources_in(folder: &Folder, report: &str, key: &str) -> Vec<String> {
    let report = text(folder, report);
    let paths = report.lines().filter_map(|line| line.strip_prefix(key)).map(Path::new);
    paths
        .inspect(|it| assert!(it.is_absolute()))
        .map(|it| fs::read_to_string(it).unwrap())
        .collect()
}

#[test]
fn reports_lead_to_sources_that_were_compiled_in_other_folders() {
    let [main, other] =
        [&*main_with("declare q entry; call q;"), "q: procedure;\nend q;\n"].map(str::to_owned);
    let folder = Folder::with(&[("a/m.pli", &main), ("b/m.pli", &other), ("c/m.pli", &main)]);
    for place in ["a", "b", "c"] {
        let mut command = folder.command("plc -c m.pli");
        assert!(command.current_dir(folder.path(place)).status().unwrap().success());
    }
    assert!(folder.read("a/m.o") == folder.read("c/m.o"));
    fs::remove_dir_all(folder.path("c")).unwrap();
    folder.ok("plld a/m.o b/m.o -o p");
    for is_changed in [false, true] {
        if is_changed {
            folder.write("b/m.pli", "edited since");
        }
        folder.ok("plrun p --coverage lcov --profile=callgrind");
        assert_eq!(sources_in(&folder, "lcov", "SF:"), [&*main, &*other]);
        assert_eq!(sources_in(&folder, "callgrind", "fl="), [&*main, &*other]);
        assert_eq!(folder.path("lcov.sources").exists(), is_changed);
    }
}

#[cfg(unix)]
#[test]
fn a_line_end_in_a_name_makes_no_line_in_a_report() {
    let folder = Folder::with(&[("a\nb.pli", HELLO)]);
    let mut command = folder.command("plc run --coverage lcov --profile=callgrind");
    assert!(command.arg("a\nb.pli").output().unwrap().status.success());
    assert_eq!(sources_in(&folder, "lcov", "SF:"), [HELLO]);
    assert_eq!(sources_in(&folder, "callgrind", "fl="), [HELLO]);
    folder.write("a:b.pli", HELLO);
    folder.ok("plc run a:b.pli --profile=callgrind");
    assert_holds(&text(&folder, "callgrind"), &["/a_b.pli\n"]);
}

#[test]
fn control_characters_from_data_and_sources_are_spelt_out() {
    let body = "declare c character(12), i fixed binary, k file direct output; /* \x1b[2J */
        get file(f) edit(c) (a(12)); c = translate(c, '0a'x, '/');
        on conversion begin; on conversion system; open file(k) title(c || '/x'); end; i = c;";
    let folder = Folder::with(&[("p.pli", &main_with(body)), ("F", "\x1b]0;x\x07\u{9b}/abc\n")]);
    folder.write("q.pli", main_with(&body.replace("on conversion begin", "if 0 then do")));
    for line in ["p.pli --trace --profile", "q.pli --post-mortem"] {
        let said = folder.exits(1, &format!("plc run -w {line}")).stderr;
        assert!(!said.contains(|it: char| it.is_control() && it != '\n'), "{said:?}");
        assert_holds(&said, &[r"\x1B]0;x\x07\x9B\x0Aabc"]);
    }
}
