//! `--float ieee` in objects, programs, phase files and data files, which never mix two formats.

use crate::{Folder, assert_holds};

const MAIN: &str =
    "main: procedure options(main); declare third entry(float) returns(float binary(53));
   put edit(third(1)) (f(20, 18)); end main;";
const THIRD: &str =
    "third: procedure(x) returns(float binary(53)); declare x float; return(x / 3); end third;";
const IEEE_THIRD: &str = "0.333333333333333315\n";
const MIXTURE: [&str; 3] =
    ["third (third.pli) has `--float ieee`", "has `--float univac`", "same format"];

fn with_ieee_third() -> Folder {
    let folder = Folder::with(&[("main.pli", MAIN), ("third.pli", THIRD)]);
    folder.ok("plc -c --float ieee third.pli");
    folder
}

#[test]
fn objects_and_programs_keep_their_format() {
    let folder = with_ieee_third();
    folder.ok("plc -c -g --float ieee main.pli");
    folder.ok("plld main.o third.o -o program");
    for line in ["plrun program", "plc run main.o third.o", "plrun -L . main.o"] {
        assert_eq!(folder.ok(line), IEEE_THIRD, "{line}");
    }
    for file in ["third.o", "program"] {
        assert_holds(&folder.ok(&format!("plc dump {file}")), &["floats: ieee"]);
    }
    folder.fails(1, "plc run --float univac main.o third.o", &["main.o has `--float ieee`"]);
}

#[test]
fn a_mixture_is_refused_by_name() {
    let folder = with_ieee_third();
    folder.ok("plc -c main.pli");
    for line in ["plld main.o third.o", "plc run main.pli third.o", "plrun -L . main.o"] {
        folder.fails(1, line, &MIXTURE);
    }
    let object = folder.read("third.o");
    let header = format!("!<arch>\n{:16}{:<32}{:<10}`\n", "third.o/", 0, object.len());
    folder.write("libthird.a", [header.as_bytes(), &object].concat());
    folder.fails(1, "plld main.o -L . -l third", &MIXTURE);
}

#[test]
fn phase_files_carry_the_format_on() {
    let folder = with_ieee_third();
    folder.ok("plc parse main.pli");
    folder.ok("plc declare --float ieee main.parse");
    folder.ok("plc optimize main.declare");
    assert_holds(&folder.ok("plc dump main.optimize"), &["--float=ieee", "1.000000000000000E+00"]);
    assert_eq!(folder.ok("plc run main.optimize third.o"), IEEE_THIRD);
    folder.fails(2, "plc translate --float univac main.declare", &["--float comes too late"]);
}

const RECORDS: &str = "records: procedure(what) options(main);
   declare what character(20) varying, (plain, keyed, counts) file record, p pointer;
   declare 1 point, 2 n fixed binary(31), 2 x float binary(53), text character(12);
   declare 1 count, 2 n fixed binary(31), 2 name character(4), 1 seen based(p), 2 m fixed binary(31), 2 y float;
   point.n, count.n = 7; x = 2.5; name = 'four';
   if what = 'write' then do;
      open file(keyed) keyed output environment(indexed);
      write file(keyed) from(point) keyfrom('k');
      do n1 = 1 to 3; write file(plain) from(point); write file(counts) from(count); end;
      return;
   end;
   x, count.n = 0;
   select(what);
      when('into') do n1 = 1 to 3; read file(plain) into(point); end;
      when('set') do; read file(plain) set(p); point = seen; end;
      when('text') do; read file(plain) into(text); x = 2.5; end;
      when('key') do;
         open file(keyed) keyed direct input environment(indexed);
         read file(keyed) into(point) key('k');
      end;
      when('counts') do n1 = 1 to 3; read file(counts) into(count); x = count.n - 4.5; end;
   end;
   put edit(x) (f(3, 1));
end records;";

#[test]
fn a_binary_record_is_never_misread_in_the_other_format() {
    for (writer, other) in [("univac", "ieee"), ("ieee", "univac")] {
        let folder = Folder::with(&[("records.pli", RECORDS)]);
        for format in [writer, other] {
            folder.ok(&format!("plc -w --float {format} records.pli -o {format}"));
        }
        folder.ok(&format!("plrun {writer} -- write"));
        for way in ["into", "set", "text", "key"] {
            assert_eq!(folder.ok(&format!("plrun {writer} -- {way}")), "2.5\n", "{way}");
            let pieces = ["ONCODE 1009", &format!("written with `--float {writer}`")];
            folder.fails(1, &format!("plrun {other} -- {way}"), &pieces);
        }
        assert_eq!(folder.ok(&format!("plrun {other} -- counts")), "2.5\n");
    }
}

#[test]
fn the_debugger_reads_computes_and_assigns_in_the_format() {
    let folder = with_ieee_third();
    let commands = "break third\nrun\nprint x\nprint 0.1e0 + 0.2e0 = 0.3e0\nprint sqrt(2.000000000000000)\n\
                    set x = -1.5e308\nprint x\nset x = 6\ncontinue\n";
    let answers =
        ["1.00000E+00", "'0'B", "1.414213562373095E+00", "-1.50000E+308", "2.000000000000000000"];
    assert_holds(&folder.debug("--float ieee main.pli third.pli", commands), &answers);
}
