//! The flags of running, and a program's exit status.

use crate::{Folder, assert_holds};

fn program(statements: &str) -> Folder {
    let text = format!("p: procedure options(main) recursive;\n{statements}\nend p;\n");
    let folder = Folder::with(&[("p.pli", &text)]);
    folder.ok("plc p.pli");
    folder
}

/// The number that ends the line of `--stats` which begins with `label`.
fn figure(report: &str, label: &str) -> f64 {
    let line = report.lines().find_map(|line| line.strip_prefix(label)).expect(report);
    line.trim_matches(|character: char| !character.is_ascii_digit()).parse().unwrap()
}

#[test]
fn the_exit_status_is_the_programs() {
    program("stop;").ok("plrun p");
    assert_eq!(program("call pliretc(12);").exits(12, "plrun p").stderr, "");
    let said = program("put edit('before') (a); signal error;").exits(1, "plrun p");
    assert_eq!(said.stdout, "before\n");
    assert_holds(&said.stderr, &["ERROR", "p.pli:2"]);
}

#[test]
fn a_failed_step_never_looks_successful() {
    for code in ["256", "4096", "-1", "-256", "4294967296"] {
        let folder = program(&format!("call pliretc({code});"));
        folder.fails(255, "plrun p", &[&format!("the return code is {code};")]);
    }
    program("call pliretc(256); call pliretc(0);").ok("plrun p");
    assert_eq!(program("call pliretc(255);").exits(255, "plrun p").stderr, "");
    program("on finish call pliretc(0); signal error;").exits(1, "plrun p");
    program("on finish call pliretc(16); signal error;").exits(16, "plrun p");
    let source = "p: procedure options(main) returns(fixed decimal(12,2)); return(512); end;";
    Folder::with(&[("p.pli", source)]).fails(255, "plc run p.pli", &["code is 512"]);
}

#[test]
fn stats_count_the_same_under_every_engine() {
    let folder =
        program("declare (i, n) fixed binary(31); n = 0; do i = 1 to 2000000; n = n + 1; end;");
    let [interpreted, native, auto] = ["interpret", "native", "auto"]
        .map(|engine| folder.exits(0, &format!("plrun --stats --engine {engine} p")).stderr);
    assert!(figure(&interpreted, "instructions") > 2e6);
    assert!(figure(&interpreted, "1108 time") > 1.5);
    assert_eq!(figure(&interpreted, "native"), 0.0);
    for report in [native, auto] {
        assert!(figure(&report, "native") > 90.0, "{report}");
        for label in ["instructions", "1108 time"] {
            assert_eq!(figure(&report, label), figure(&interpreted, label));
        }
    }
}

#[test]
fn max_steps_stops_a_loop_under_every_engine() {
    let folder = program("put edit('begun') (a);\nagain: go to again;");
    for engine in ["interpret", "native", "auto"] {
        let said = folder.exits(1, &format!("plrun --max-steps 1000000 --engine {engine} p"));
        assert_eq!(said.stdout, "begun\n");
        assert_holds(&said.stderr, &["1000000", "p.pli:3"]);
    }
}

#[test]
fn wild_pointers_stay_within_the_emulated_memory() {
    let folder = program(
        "declare p pointer, bits fixed binary(35) based(addr(p)), s character(30000) based(p);
         declare (i, faults, far(0:1) based(p)) fixed binary(35);
         on error begin; faults = faults + 1; go to next; end;
         faults = 0;
         do i = 0 to 59;
            bits = 300000 + divide(i, 3, 35) * 800000;
            select (mod(i, 3));
               when (0) far(0) = 1;
               when (1) s = 'x';
               otherwise faults = faults + far(1);
            end;
         next: end;
         put edit(faults) (f(2));",
    );
    for engine in ["interpret", "native"] {
        assert_eq!(folder.ok(&format!("plrun --memory 300000 --engine {engine} p")), "60\n");
    }
}

#[test]
fn no_files_leaves_only_the_standard_streams() {
    let folder = program(
        "declare (f, g) file, k file record keyed environment(indexed), t character(9);
         on undefinedfile(f), undefinedfile(k) put edit('no ') (a);
         do t = 'p.pli', '/new', 'F', 'stdout:';
            open file(f) title(t) output; close file(f);
         end;
         open file(f) title('p.pli') input;
         open file(k) output;
         put file(g) list(1);",
    );
    for line in ["plrun --no-files p", "plc run --no-files p.pli"] {
        let said = folder.exits(1, line);
        assert_eq!(said.stdout.matches("no").count(), 5);
        assert_holds(&said.stderr, &["UNDEFINEDFILE", "--no-files"]);
    }
    assert_eq!(folder.names(), ["p", "p.pli"]);
    folder.exits(2, "plrun --no-files --file F=x p");

    folder.write("secret.inc", ";");
    folder.write("own/part.inc", ";");
    folder.write("own/q.pli", "q: proc options(main); %include part, '../secret'; end;");
    folder.ok("plc run own/q.pli");
    folder.fails(
        1,
        "plc run --no-files own/q.pli",
        &["--no-files keeps %INCLUDE from reaching ../secret"],
    );
}

#[test]
fn memory_gives_the_stack_more_room() {
    let folder = program(
        "call down(100000);
         down: procedure (n) recursive; declare n fixed binary(31); if n > 0 then call down(n - 1); end;",
    );
    folder.fails(1, "plrun --memory 256K p", &["stack", "DOWN"]);
    folder.ok("plrun --memory 4000000 p");
    folder.ok("plrun p");
}

#[test]
fn arguments_reach_the_main_procedure() {
    let text = "p: procedure (line) options(main); declare line character(100) varying;
        put edit('[', line, ']') (a); end p;";
    let folder = Folder::with(&[("p.pli", text)]);
    assert_eq!(folder.ok("plc run p.pli -- one -MD"), "[one -MD]\n");
    folder.ok("plc p.pli");
    assert_eq!(folder.ok("plrun p"), "[]\n");
    assert_eq!(folder.ok("plrun p -- two"), "[two]\n");
}
