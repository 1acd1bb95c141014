//! What running programs do with the host's files.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use crate::{Folder, assert_holds};

pub fn main_with(body: &str) -> String {
    format!("p: procedure options(main);\n{body}\nend p;\n")
}

pub fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

/// Starts a command with pipes for its input and its output.
pub fn start(folder: &Folder, line: &str) -> (Child, BufReader<ChildStdout>) {
    let mut command = folder.command(line);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let output = BufReader::new(child.stdout.take().unwrap());
    (child, output)
}

pub fn next_line(output: &mut impl BufRead) -> String {
    output.lines().next().expect("the program has ended").unwrap().trim().to_owned()
}

#[test]
fn a_path_comes_from_the_flag_the_title_the_environment_or_the_name() {
    let source = main_with(
        "open file(titled) output title('/title.txt,type(crlf),recsize(4)');
         put file(titled) edit('abcdef') (a);
         put file(plain) list(1);",
    );
    let runs = [
        ("", &[][..], ["title.txt", "PLAIN"]),
        ("", &[("DD_TITLED", "no"), ("DD_PLAIN", "dd.txt,type(lf)")], ["title.txt", "dd.txt"]),
        ("--file titled=a --file PLAIN=b", &[("DD_PLAIN", "no")], ["a", "b"]),
    ];
    for (flags, variables, [titled, plain]) in runs {
        let folder = Folder::with(&[("p.pli", &source)]);
        let mut command = folder.command(&format!("plc run p.pli {flags}"));
        assert!(command.envs(variables.iter().copied()).status().unwrap().success());
        assert_eq!(text(&folder, titled), "abcd\r\nef\r\n");
        assert_eq!(text(&folder, plain), "   1 \n");
        assert_eq!(folder.names().len(), 3);
    }
}

#[test]
fn the_flag_redirects_standard_files_and_needs_a_name_and_a_path() {
    let source = main_with("get list(n); put edit(n + 1) (f(2));");
    let folder = Folder::with(&[("p.pli", &source), ("in", "41")]);
    assert_eq!(folder.ok("plc run p.pli --file sysin=in --file sysprint=out"), "");
    assert_eq!(text(&folder, "out"), "42\n");
    folder.fails(2, "plc run p.pli --file sysin", &["MASTER=master.dat"]);
    folder.fails(1, "plc run p.pli --file sysin=.", &["UNDEFINEDFILE(SYSIN)", "directory"]);
}

#[test]
fn bad_data_is_reported_with_its_file_and_line() {
    let source = main_with("do forever; get file(readings) list(n); end;");
    let folder = Folder::with(&[("p.pli", &source)]);
    let wide = "\u{feff}1\t2\r\n\r\n3 4x\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    folder.write("readings", wide.collect::<Vec<_>>());
    folder.fails(1, "plc run p.pli", &["CONVERSION", "'4x'", "line 3 of readings (READINGS)"]);
}

#[test]
fn data_may_end_its_lines_with_cr_and_itself_with_blanks() {
    let body = "declare s character(4); on endfile(sysin) stop;
        do forever; get edit(s) (column(1), a(4)); put edit(s) (a); end;";
    let folder = Folder::with(&[("p.pli", &main_with(body))]);
    for data in ["abcd 1\refgh 2\r", "abcd\nefgh\n  \n"] {
        folder.write("data", data);
        assert_eq!(folder.ok("plc run --file SYSIN=data p.pli"), "abcdefgh\n");
    }
}

#[test]
fn an_update_keeps_the_other_lines_as_they_were() {
    let source = main_with(
        "declare f file record update, line character(8) varying;
         read file(f) ignore(1);
         read file(f) into(line);
         line = line || 'ger';
         rewrite file(f) from(line);",
    );
    let folder = Folder::with(&[("p.pli", &source), ("F", "one \r\nlon\r\nlast")]);
    folder.ok("plc run p.pli");
    assert_eq!(text(&folder, "F"), "one \r\nlonger\r\nlast");
    assert_eq!(folder.names(), ["F", "p.pli"]);
}

#[test]
fn binary_records_have_a_version() {
    let writer = main_with("declare n fixed binary(35) initial(-2); write file(f) from(n);");
    let reader = main_with("declare n fixed binary(35); read file(f) into(n); put edit(n) (f(2));");
    let folder = Folder::with(&[("write.pli", &writer), ("read.pli", &reader)]);
    folder.ok("plc run write.pli");
    assert_eq!(text(&folder, "F"), "\x10PL1108-RECORD-1:777777777775\n");
    assert_eq!(folder.ok("plc run read.pli"), "-2\n");
    folder.write("F", "\x10PL1108-RECORD-9:777777777775\n");
    folder.fails(1, "plc run read.pli", &["TRANSMIT(F)", "unknown version"]);
}

#[test]
fn modules_must_not_disagree_about_a_file() {
    let other = "q: procedure; declare f file output; end q;";
    let folder = Folder::with(&[("p.pli", &main_with("declare f file input;")), ("q.pli", other)]);
    folder.fails(
        1,
        "plc p.pli q.pli",
        &["the file F has conflicting attributes", "p.pli", "q.pli"],
    );
}

#[test]
fn a_prompt_shows_before_a_record_is_waited_for() {
    let source = main_with(
        "declare line character(9) varying;
         put edit('Name?') (a); put skip;
         read file(sysin) into(line);
         put edit('Hello, ', line) (a);",
    );
    let folder = Folder::with(&[("p.pli", &source)]);
    let (mut child, mut output) = start(&folder, "plc run p.pli");
    assert_eq!(next_line(&mut output), "Name?");
    writeln!(child.stdin.as_ref().unwrap(), "Ada").unwrap();
    assert_eq!(next_line(&mut output), "Hello, Ada");
    assert!(child.wait().unwrap().success());
}

/// A limit on the size of files stands for a full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_raises_transmit() {
    for (declaration, statement) in
        [("print", "put file(f) list(n)"), ("keyed direct", "write file(f) from(n) keyfrom(n)")]
    {
        let folder = Folder::with(&[(
            "p.pli",
            &main_with(&format!(
                "declare f file output {declaration}, n fixed binary(31);
                 open file(f) title('big');
                 do n = 1 by 1; {statement}; end;"
            )),
        )]);
        folder.ok("plc p.pli");
        let script = r#"trap "" XFSZ; ulimit -f 4096; exec "$0" p"#;
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_plrun")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        let report = String::from_utf8_lossy(&output.stderr);
        assert_holds(&report, &["TRANSMIT(F)", "cannot write big (F)", "too large"]);
        assert_eq!(output.status.code(), Some(1));
    }
}

#[test]
fn a_keyed_file_survives_the_killing_of_its_program() {
    let declarations = "declare f file keyed, (key, round) fixed binary(31), 1 r, 2 (k, version) fixed binary(31);";
    let updater = main_with(&format!(
        "{declarations}
         open file(f) direct output;
         version = 0;
         do k = 1 to 500; write file(f) from(r) keyfrom(k); end;
         close file(f);
         open file(f) direct update;
         do version = 1 by 1;
            do k = 1 to 500; rewrite file(f) from(r) key(k); end;
            if version = 2 then do; close file(f); open file(f) direct update; end;
            put edit(version) (f(9)); put skip;
            flush file(sysprint);
         end;"
    ));
    let checker = main_with(&format!(
        "{declarations}
         on endfile(f) go to done;
         do key = 1 by 1;
            read file(f) into(r);
            if k ^= key | version < 2 then put skip data(key, r);
         end;
         done: put edit(key - 1) (f(3));"
    ));
    let folder = Folder::with(&[("update.pli", &updater), ("check.pli", &checker)]);
    // The later rounds are on either side of a commit that the program has not asked for.
    for round in ["3", "41", "43"] {
        let (mut child, mut output) = start(&folder, "plc run update.pli");
        while next_line(&mut output) != round {}
        if round == "3" {
            folder.fails(1, "plc run check.pli", &["UNDEFINEDFILE(F)", "open already"]);
        }
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(folder.ok("plc run check.pli"), "500\n");
    }
}

#[test]
fn a_damaged_keyed_file_is_refused() {
    let writer =
        main_with("declare f file keyed; do n = 1 to 300; write file(f) from(n) keyfrom(n); end;");
    let folder =
        Folder::with(&[("write.pli", &writer), ("read.pli", &main_with("read file(f) into(n);"))]);
    folder.ok("plc run write.pli");
    let whole = folder.read("F");
    let mut scribbled = whole.clone();
    scribbled.iter_mut().skip(4096).step_by(37).for_each(|byte| *byte ^= 0x7f);
    for damaged in [&whole[..5000], &scribbled] {
        folder.write("F", damaged);
        folder.fails(1, "plc run read.pli", &["UNDEFINEDFILE(F) (ONCODE 82)"]);
    }
    folder.ok("plc run write.pli");
    folder.ok("plc run read.pli");
}

#[cfg(target_os = "linux")]
#[test]
fn a_million_lines_are_copied_in_constant_memory() {
    let source = main_with(
        "declare (old input, new output) file record, line character(12) varying;
         declare n fixed binary(31), reply character(1);
         on endfile(old) stop;
         do n = 1 by 1;
            read file(old) into(line);
            write file(new) from(line);
            if n = 10000 | n = 1000000 then display(trim(n)) reply(reply);
         end;",
    );
    let folder = Folder::with(&[("p.pli", &source)]);
    let lines = (0..1_000_000).flat_map(|number| format!("line {number}\n").into_bytes());
    folder.write("OLD", lines.collect::<Vec<_>>());
    let (mut child, mut output) = start(&folder, "plc run --engine interpret p.pli");
    let [early, late] = ["10000", "1000000"].map(|count| {
        assert_eq!(next_line(&mut output), count);
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        writeln!(child.stdin.as_ref().unwrap()).unwrap();
        let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        resident.trim_end_matches("kB").trim().parse::<u64>().unwrap()
    });
    assert!(child.wait().unwrap().success());
    assert!(late < early + 1024, "it grew from {early} kB to {late} kB");
    assert!(folder.read("NEW") == folder.read("OLD"));
}

#[cfg(unix)]
#[test]
fn the_stockroom_example_is_built_by_make() {
    let (examples, folder) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), Folder::with(&[]));
    let sources = ["Makefile", "stock.inc", "stockroom.pli", "master.pli", "report.pli"];
    let names = sources.map(|name| format!("stockroom/{name}")).into_iter();
    for name in names.chain(["stockroom.in".to_owned()]) {
        folder.write(&name, std::fs::read(examples.join(&name)).unwrap());
    }
    let make = |arguments: &[&str]| {
        let mut make = Command::new("make");
        make.env("PLC", env!("CARGO_BIN_EXE_plc")).env("PLRUN", env!("CARGO_BIN_EXE_plrun"));
        let output = make.args(arguments).current_dir(folder.path("stockroom")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let expected = std::fs::read_to_string(examples.join("stockroom.out")).unwrap();
    assert_eq!(make(&["-s", "run"]), expected);
    assert_holds(&text(&folder, "stockroom/refused.txt"), &["OUT  N200   only 150 on hand"]);

    // The master file carries over to the next day.
    folder.write("stockroom.in", "; OUT L700 2\nDROP L700\n");
    assert_holds(&make(&["-s", "run"]), &["$676.60", "2 posted, 0 refused"]);
    assert_eq!(make(&["-n", "-W", "stock.inc"]).matches(" -c ").count(), 3);
    assert_eq!(make(&["-n", "-W", "report.pli"]).matches(" -c ").count(), 1);
}
