//! Source as people keep it gives the same result as a clean file, or a message that says why not.

use crate::Folder;

const PROGRAM: &str = " demo: procedure options(main);
    %include part;
    /* It's a comment
       of two lines. */
    if ¬(pair.a = 1) | pair.b ¬= 2 then
       put edit('café', pair.a
       - pair.b) (a, f(3));
 end demo;
";
const PART: &str = " declare 1 pair,\n    2 a fixed initial(7),\n    2 b fixed initial(3);\n";

fn each_line(text: &str, change: impl Fn(usize, &str) -> String) -> String {
    text.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

fn numbered(text: &str) -> String {
    each_line(text, |index, line| format!("{line:72}DEMO{:04}", 10 * index))
}

fn controlled(text: &str) -> String {
    each_line(text, |index, line| format!("{}{}", ["1", " ", "0", "-"][index % 4], &line[1..]))
}

/// Code page 037, for the characters that these tests use.
fn ebcdic(text: &str) -> Vec<u8> {
    let runs = [
        (0x25, "\n"),
        (0x40, " "),
        (0x4B, ".<(+|&é"),
        (0x5C, "*);¬-/"),
        (0x6B, ",%"),
        (0x7A, ":#@'="),
        (0x81, "abcdefghi"),
        (0x91, "jklmnopqr"),
        (0xA2, "stuvwxyz"),
        (0xC1, "ABCDEFGHI"),
        (0xD1, "JKLMNOPQR"),
        (0xF0, "0123456789"),
    ];
    let codes: Vec<(u8, char)> =
        runs.iter().flat_map(|(first, run)| (*first..=255).zip(run.chars())).collect();
    text.chars().map(|wanted| codes.iter().find(|it| it.1 == wanted).unwrap().0).collect()
}

#[test]
fn every_way_of_keeping_a_program_prints_the_same() {
    let ways: &[fn(&str) -> Vec<u8>] = &[
        |text| text.into(),
        |text| format!("\u{FEFF}{}\x1A", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', " // note\r").into(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|it| it as u8).collect(),
        |text| text.replace("  ", "\u{A0} ").replace("\n ", "\n\x0C\t").into(),
        |text| text.replace('¬', "~").replace('|', "!").into(),
        |text| text.replace('¬', "^").replace('|', "¦").into(),
        |text| numbered(text).into(),
        |text| numbered(&each_line(text, |_, line| line.trim().into())).into(),
        |text| each_line(text, |_, line| format!("{line:72}PAYROLL")).into(),
        |text| numbered(text).replacen("DEMO0010", "", 1).into(),
        |text| controlled(text).into(),
        |text| numbered(&controlled(text)).replace('\n', "").into(),
        |text| ebcdic(text),
        |text| ebcdic(&numbered(&controlled(text)).replace('\n', "")),
    ];
    for (index, way) in ways.iter().enumerate() {
        let (folder, name) = (Folder::with(&[]), format!("way{index}.pli"));
        folder.write(&name, way(PROGRAM));
        folder.write("part.inc", way(PART));
        assert_eq!(folder.ok(&format!("plc run {name}")), "café  4\n", "{name}");
    }
}

#[test]
fn a_national_page_is_asked_for_and_then_read() {
    // In 273 these bytes are ö, ß and !, and in 037 they are ¦, ~ and |.
    let text = [
        &ebcdic("p: proc options(main); put edit('Gr")[..],
        b"\x6A\xA1\x85\x4F",
        &ebcdic("') (a); end;"),
    ];
    let folder = Folder::with(&[]);
    folder.write("a.pli", text.concat());
    folder.fails(1, "plc run a.pli", &["a.pli is EBCDIC", "`ö` in 273", "--encoding ibm-273"]);
    for (page, printed) in [("273", "Größe!\n"), ("1141", "Größe!\n"), ("037", "Gr¦~e|\n")] {
        assert_eq!(folder.ok(&format!("plc run --encoding ibm-{page} a.pli")), printed);
    }
}

#[test]
fn free_text_is_not_taken_for_cards() {
    let long = format!("{:72}12345678", " put edit(a + b +");
    let text = format!(
        " p: procedure options(main);\n declare\n%page;\n1 s, 2 a fixed initial(5),\n %include more;\n b =\n- a;\n{long}\n ) (f(9));\n end;"
    );
    let folder = Folder::with(&[
        ("p.pli", &text.replace("%page", " %page")),
        ("more.inc", "1 t,\n 2 b fixed;"),
    ]);
    assert_eq!(folder.ok("plc run p.pli"), " 12345678\n");
}

#[test]
fn flags_and_process_lines_override_the_guess() {
    let folder = Folder::with(&[("part.inc", PART), ("deck.pli", &numbered(PROGRAM))]);
    folder.fails(1, "plc check --margins 1,80 deck.pli", &["DEMO00"]);
    folder.write("stated.pli", format!("*PROCESS MARGINS(1,80);\n{}", numbered(PROGRAM)));
    folder.fails(1, "plc check stated.pli", &["DEMO00"]);
    folder.ok("plc run --margins 2,72 stated.pli");

    folder.write("a.pli", b"p: proc options(main); put edit(length('\xC3\xA9\xE9')) (f(1)); end;");
    for (flag, length) in [("", "4\n"), ("--encoding Latin-1", "6\n"), ("--encoding bytes", "3\n")]
    {
        assert_eq!(folder.ok(&format!("plc run {flag} a.pli")), length);
        folder.ok(&format!("plc parse {flag} a.pli"));
        assert_eq!(folder.ok("plc run a.parse --listing a.lst"), length);
    }
    folder.fails(2, "plc run --encoding bytes a.parse", &["--encoding comes too late"]);
}

#[test]
fn what_cannot_be_guessed_is_refused_with_its_cure() {
    let overlong = numbered(PROGRAM).replace("DEMO0050", "||'abc',");
    let cases: [(Vec<u8>, &[&str]); 9] = [
        (
            numbered(PART).replace("        ", "\t").replace("DEMO", "0000").into(),
            &["expand any tabs"],
        ),
        (
            each_line(PART, |index, line| format!("{index:08}{line}")).into(),
            &["a.pli:1:1", "--margins M,N"],
        ),
        (format!("{PROGRAM}/*\n//GO.SYSIN DD *\n1 2\n").into(), &["a.pli:9:1", "JCL"]),
        (overlong.into(), &["a.pli:6:73", "sequence number", "--margins"]),
        (ebcdic("p: proc;\ns = '¬';\nend;"), &["a.pli is EBCDIC", "line 2", "--encoding ibm-1047"]),
        (b"p: proc; put list(\x93a\x94); end;".into(), &["curly quotes", "use '"]),
        ("p: proc; put list('a’); end;".into(), &["curly quotes"]),
        ("p: proc; a = –1; end;".into(), &["dash: use -"]),
        (format!("//A JOB\n//* note\n//SYSIN DD *\n{PROGRAM}/*\n").into(), &["a.pli:3:1", "JCL"]),
    ];
    let folder = Folder::with(&[]);
    for (text, pieces) in cases {
        folder.write("a.pli", text);
        folder.fails(1, "plc check a.pli", pieces);
    }
}

#[test]
fn includes_are_found_in_any_case_and_under_the_usual_names() {
    let folder = Folder::with(&[
        (
            "pay.pli",
            "pay: proc options(main); %include pay, syslib(two), 'sub\\three', 'four.v2'; end;",
        ),
        ("lib/PAY.CPY", "put edit(1) (f(1));"),
        ("lib/two.incl.pl1", "put edit(2) (f(1));"),
        ("SUB/Three.Mac", "put edit(3) (f(1)); %include beside;"),
        ("SUB/beside", ""),
        ("four.v2.inc", "put edit(4) (f(1));"),
    ]);
    assert_eq!(folder.ok("plc run -I lib pay.pli"), "1234\n");
    folder.fails(
        1,
        "plc check -I SUB pay.pli",
        &["includes itself", "two.inc, two.incl.pl1", "in ., SUB"],
    );
}
