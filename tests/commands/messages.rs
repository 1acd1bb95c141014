//! Choosing warnings, explaining them, JSON, repair and the listing.

use serde_json::{Value, json};

use crate::Folder;

const UNTIDY: &str = "\
p: procedure options(main);
   declare total fixed initial(0), spare fixed;
   totla = total;
end p;
";

fn codes(stderr: &str) -> Vec<&str> {
    let headlines = stderr.lines().filter(|line| line.starts_with("p."));
    headlines.map(|line| &line[line.len() - 5..line.len() - 1]).collect()
}

#[test]
fn flags_choose_the_warnings() {
    let folder = Folder::with(&[("p.pli", UNTIDY)]);
    for (status, line, wanted) in [
        (0, "plc check p.pli", &["W417", "W508"][..]),
        (0, "plc run p.pli", &["W508"]),
        (0, "plc run p.pli -Wall", &["W417", "W508"]),
        (0, "plc check p.pli -w", &[]),
        (0, "plc check p.pli --allow misspelling", &["W417"]),
        (0, "plc run p.pli --allow all --warn W417", &["W417"]),
        (1, "plc -c p.pli --deny W508", &["W508"]),
        (1, "plc run p.pli -Werror --allow W508", &["W417"]),
        (2, "plc check p.pli --allow E301", &[]),
        (2, "plc check p.pli --deny W000", &[]),
    ] {
        assert_eq!(codes(&folder.exits(status, line).stderr), wanted, "{line}");
    }
    assert_eq!(folder.names(), ["p.pli"]);
}

#[test]
fn explain_takes_a_code_or_a_name() {
    let folder = Folder::with(&[]);
    let entry = folder.exits(0, "plc explain w508").stdout;
    assert!(entry.starts_with("W508 misspelling: "), "{entry}");
    assert_eq!(folder.exits(0, "plc explain misspelling").stdout, entry);
    assert!(folder.exits(2, "plc explain W000").stderr.contains("no diagnostic has this code"));
}

#[test]
fn json_has_the_place_and_the_fix() {
    let folder = Folder::with(&[("p.pli", UNTIDY)]);
    let stderr = folder.exits(1, "plc run --message-format json p.pli absent.pli").stderr;
    let objects: Vec<Value> = stderr.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let [warning, error] = &objects[..] else { panic!("{stderr}") };
    let fields = ["severity", "code", "file", "line", "column", "end_column"];
    assert_eq!(json!(fields.map(|it| &warning[it])), json!(["warning", "W508", "p.pli", 3, 4, 9]));
    assert_eq!(warning["fix"]["replacement"], "total");
    assert_eq!(warning["labels"][1]["line"], 2);
    assert_eq!(error["severity"], "error");
}

#[test]
fn only_repair_runs_a_faulty_program_and_it_carries_on() {
    let faulty = "p: procedure options(main);\n put edit('ran') (a)\n call p(1);\nend p;\n";
    let folder = Folder::with(&[("p.pli", faulty)]);
    assert_eq!(folder.exits(1, "plc run p.pli").stdout, "");
    assert_eq!(folder.exits(1, "plc run --repair p.pli").stdout.trim(), "ran");
    folder.exits(0, "plc -c --repair p.pli -o direct.o");
    folder.exits(0, "plc parse --repair p.pli");
    folder.exits(0, "plc generate p.parse");
    assert_eq!(folder.read("p.o"), folder.read("direct.o"));
}

#[test]
fn every_route_gives_the_same_listing() {
    let program = "\
p: procedure options(main);
   %include data;
   do i = 1 to 3;
      begin;
         total = total + i;
      end;
   end;
end p;
";
    let folder = Folder::with(&[("p.pli", program), ("data.inc", "dcl total fixed init(0);\n")]);
    folder.exits(0, "plc check p.pli --listing checked");
    let listing = String::from_utf8(folder.read("checked")).unwrap();
    let words = listing.split_whitespace().collect::<Vec<_>>().join(" ");
    for wanted in [
        "3 1 0 do i = 1 to 3; 4 1 1 begin; 5 2 0 total = total + i; 6 2 0 end; 7 1 1 end;",
        "data.inc, included at p.pli:2:13 LINE LEVEL NEST 1 1 0 dcl total",
        "3 I FIXED BINARY(15) AUTOMATIC (implicit), 1 word 3* 5",
        "data.inc:1 TOTAL FIXED DECIMAL(5) AUTOMATIC INITIAL, 1 word 5*",
        "TOTAL FIXED DECIMAL(5); automatic at frame+",
        "END 3 37.5%",
        "DECLARE 1 12.5%",
        "total 8",
    ] {
        assert!(words.contains(wanted), "`{wanted}` is not in:\n{listing}");
    }
    for command in ["run p.pli", "p.pli --no-table", "translate p.pli", "-c p.translate"] {
        folder.write("listed", "");
        folder.exits(0, &format!("plc {command} --listing listed"));
        assert_eq!(folder.read("listed"), listing.as_bytes(), "{command}");
    }
    folder.exits(2, "plc check p.pli --listing data.inc");
}
