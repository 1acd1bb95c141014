//! `ar` archives, in each of the forms that `ar` writes.

use crate::{Folder, assert_holds};

const SOURCES: &[(&str, &str)] = &[
    ("main.pli", "main: procedure options(main); declare outer entry; call outer; end;"),
    (
        "outer.pli",
        "outer: procedure; declare inner entry; put edit('outer ') (a); call inner; end;",
    ),
    ("a_long_name_for_inner.pli", "inner: procedure; put edit('inner') (a); end;"),
    ("spare.pli", "spare: procedure; declare nowhere entry; call nowhere; end;"),
];
const MEMBERS: &[&str] = &["a_long_name_for_inner.o", "notes.txt", "spare.o", "outer.o"];
const PRINTED: &str = "outer inner\n";

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Gnu,
    GnuWithIndex,
    Thin,
    Bsd,
    Darwin,
}

fn header(name: &str, size: usize) -> Vec<u8> {
    format!("{name:16}{:<12}{:<6}{:<6}{:<8}{size:<10}`\n", 0, 0, 0, 644).into()
}

fn member(name: &str, data: &[u8]) -> Vec<u8> {
    [&header(name, data.len()), data, &b"\n"[..data.len() % 2]].concat()
}

fn archive(folder: &Folder, form: Form, names: &[&str]) -> Vec<u8> {
    let mut bytes = if form == Form::Thin { b"!<thin>\n" } else { b"!<arch>\n" }.to_vec();
    match form {
        Form::GnuWithIndex => bytes.extend(member("/", &[0; 4])),
        Form::Darwin => bytes.extend(member("__.SYMDEF", &[0; 8])),
        _ => {}
    }
    let table = String::from_iter(names.iter().map(|name| format!("{name}/\n")));
    if !matches!(form, Form::Bsd | Form::Darwin) {
        bytes.extend(member("//", table.as_bytes()));
    }
    for name in names {
        let (mut data, listed) = (folder.read(name), format!("/{}", table.find(name).unwrap()));
        if form == Form::Darwin {
            data.resize(data.len().next_multiple_of(8), b'\n');
        }
        bytes.extend(match form {
            Form::Gnu | Form::GnuWithIndex => member(&listed, &data),
            Form::Thin => header(&listed, data.len()),
            Form::Bsd | Form::Darwin => {
                member(&format!("#1/{}", name.len()), &[name.as_bytes(), &data].concat())
            }
        });
    }
    bytes
}

fn compiled() -> Folder {
    let folder = Folder::with(SOURCES);
    folder.write("notes.txt", "Not an object");
    folder.ok(&SOURCES.iter().fold("plc -c".to_owned(), |line, (name, _)| line + " " + name));
    folder
}

#[test]
fn only_the_members_that_are_needed_are_linked() {
    let folder = compiled();
    for form in [Form::Gnu, Form::GnuWithIndex, Form::Thin, Form::Bsd, Form::Darwin] {
        folder.write("libparts.a", archive(&folder, form, MEMBERS));
        let map = folder.ok("plld --map main.o libparts.a");
        assert!(map.contains("INNER") && !map.contains("SPARE"), "{map}");
        assert_eq!(folder.ok("plrun main"), PRINTED);
    }
}

#[test]
fn archives_are_found_by_name_and_may_come_in_any_order() {
    let folder = compiled();
    folder.write("lib/libinner.a", archive(&folder, Form::Gnu, &MEMBERS[..1]));
    folder.write("lib/libouter.a", archive(&folder, Form::Bsd, &MEMBERS[1..]));
    folder.write("whole.a", archive(&folder, Form::Gnu, &["main.o"]));
    for link in [
        "plld -L none -L lib -linner -louter main.o",
        "plld whole.a -Llib -l outer -l:libinner.a",
        "plc main.pli -L lib -louter -linner",
        "plc lib/libinner.a main.pli lib/libouter.a",
    ] {
        folder.ok(&format!("{link} -o program"));
        assert_eq!(folder.ok("plrun program"), PRINTED, "{link}");
    }
    assert_eq!(folder.ok("plrun -L lib main.o"), PRINTED);
    folder.ok("plc main.pli -L lib -louter -linner -MD");
    assert_holds(&String::from_utf8(folder.read("main.d")).unwrap(), &["libouter.a"]);
    assert_holds(&folder.ok("plc dump lib/libouter.a"), &["SPARE", "OUTER"]);
}

#[test]
fn an_object_comes_before_a_member() {
    let folder = compiled();
    folder.write("parts.a", archive(&folder, Form::Gnu, MEMBERS));
    folder.write("mine.pli", "inner: procedure; put edit('mine') (a); end;");
    assert_eq!(folder.ok("plc run main.o parts.a mine.pli"), "outer mine\n");
}

#[test]
fn faulty_archives_are_named() {
    let folder = compiled();
    folder.fails(
        1,
        "plld main.o -L . -lparts",
        &["cannot find -lparts: there is no libparts.a in ."],
    );
    let whole = archive(&folder, Form::Gnu, MEMBERS);
    folder.write("short.a", &whole[..whole.len() - 100]);
    folder.fails(1, "plld main.o short.a", &["short.a is a damaged archive"]);
    let mut changed = whole.clone();
    changed[whole.len() - 100] ^= 1;
    folder.write("changed.a", changed);
    folder.fails(1, "plld main.o changed.a", &["changed.a(outer.o) is "]);
    folder.write("empty.a", "!<arch>\n");
    folder.fails(1, "plld main.o empty.a", &["OUTER is not defined"]);
    folder.fails(1, "plc -c empty.a", &["empty.a is an archive"]);
}
