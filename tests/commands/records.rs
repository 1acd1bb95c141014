//! Records in the files that users bring: lines or bytes, and however they were saved.

use crate::host_files::{main_with, text};
use crate::{Folder, assert_holds};

/// A folder with a program that shows each record of F, whose ENVIRONMENT is given.
fn with_reader(environment: &str) -> Folder {
    let source = main_with(&format!(
        "declare f file record environment({environment}), r character(4);
         on endfile(f) stop;
         do forever; read file(f) into(r); put edit('[', translate(r, '/', '0a'x), ']') (a); end;"
    ));
    let folder = Folder::with(&[("p.pli", &source)]);
    folder.ok("plc p.pli");
    folder
}

#[test]
fn fixed_records_are_read_from_lines_or_from_bytes() {
    let wide = "\u{feff}abcd\r\nef\r\n\r\n".encode_utf16().flat_map(u16::to_be_bytes);
    let files: [&[u8]; 7] = [
        b"abcdef      ",
        b"abcdef      \n",
        b"abcd\nef  \n    \n",
        b"abcd\nef\n \n",
        b"abcd\ref\r\r",
        b"\xef\xbb\xbfabcd  \r\nef\r\n  ",
        &Vec::from_iter(wide),
    ];
    let folder = with_reader("fb recsize(4)");
    for file in files {
        folder.write("F", file);
        assert_eq!(folder.ok("plrun p"), "[abcd][ef  ][    ]\n", "{}", file.escape_ascii());
    }
    // With no RECSIZE, the variable gives the size.
    let folder = with_reader("f");
    for file in [files[0], files[2], files[3]] {
        folder.write("F", file);
        assert_eq!(folder.ok("plrun p"), "[abcd][ef  ][    ]\n", "{}", file.escape_ascii());
    }
}

#[test]
fn a_file_that_could_be_either_is_read_with_a_warning_until_an_option_settles_it() {
    let folder = with_reader("fb recsize(4)");
    folder.write("F", "abc\ndef\n");
    let said = folder.exits(0, "plrun p");
    assert_eq!(said.stdout, "[abc/][def/]\n");
    assert_holds(&said.stderr, &["p.pli:4: warning", "as bytes", "type(text)", "type(fixed)"]);
    assert_eq!(folder.ok("plrun p --file F=F,type(fixed)"), "[abc/][def/]\n");
    assert_eq!(folder.ok("plrun p --file F=F,type(text)"), "[abc ][def ]\n");

    folder.write("F", "abcd\n".repeat(4));
    let said = folder.exits(0, "plrun p");
    assert_eq!(said.stdout, "[abcd]".repeat(4) + "\n");
    assert_holds(&said.stderr, &["as lines"]);
}

#[test]
fn a_file_that_fits_neither_is_refused() {
    let folder = with_reader("fb recsize(4)");
    folder.write("F", "abcd\nefghi\n");
    folder.fails(1, "plrun p", &["UNDEFINEDFILE(F)", "line 2 has 5 bytes", "type(text)"]);
    folder.write("F", "abcdef");
    folder.fails(1, "plrun p", &["last record has 2", "type(u)", "RECORD(F)"]);

    let folder = with_reader("consecutive");
    folder.write("F", "abcdefgh");
    folder.fails(1, "plrun p", &["RECORD(F)", "type(fixed)"]);
}

#[test]
fn fixed_records_that_are_lines_stay_lines() {
    let source = main_with(
        "declare f file record environment(fb recsize(4)), r character(4) varying;
         open file(f) update;
         read file(f) into(r);
         put edit(length(r)) (f(1));
         r = 'new';
         rewrite file(f) from(r);
         close file(f);
         open file(f) output title('/F,append(y)');
         write file(f) from(r);",
    );
    let folder = Folder::with(&[("p.pli", &source), ("F", "a\r\nbcd")]);
    assert_eq!(folder.ok("plc run p.pli"), "4\n");
    assert_eq!(text(&folder, "F"), "new \r\nbcd\r\nnew \r\n");
}

#[test]
fn the_flag_takes_the_options_of_a_title() {
    let folder = with_reader("consecutive");
    folder.write("data", "abcdefgh");
    folder.write("odd,name(1)", "ijkl\n");
    assert_eq!(folder.ok("plrun p --file f=data,type(fixed),lrecl(4)"), "[abcd][efgh]\n");
    assert_eq!(folder.ok("plrun p --file f=odd,name(1)"), "[ijkl]\n");
    folder.fails(1, "plrun p --file f=data,type(odd)", &["type(odd) is not supported"]);

    let mut piped = folder.command("plrun p --file f=stdin:,type(fixed)");
    let output = piped.stdin(std::fs::File::open(folder.path("data")).unwrap()).output().unwrap();
    assert_eq!(output.stdout, b"[abcd][efgh]\n");
}

#[test]
fn a_line_that_only_begins_like_utf16_is_not_decoded() {
    let source = main_with("declare r character(3); read file(f) into(r); put edit(hex(r)) (a);");
    let folder = Folder::with(&[("p.pli", &source)]);
    folder.write("F", b"\xff\xfex\nabc\n");
    assert_eq!(folder.ok("plc run p.pli"), "FFFE78\n");
}
