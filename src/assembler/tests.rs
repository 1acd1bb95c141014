//! Source in; words, relocations or errors out.

use proptest::prelude::*;

use super::*;
use crate::isa::{FloatFormat, ieee};
use crate::segment::object::{Field, Section, Target};
use crate::segment::table::SymbolTable;

fn try_assemble(text: &str) -> Result<Object, Vec<String>> {
    let mut sources = Sources::default();
    sources.add("t.s".into(), text.into(), None);
    let describe =
        |error: &Diagnostic| format!("{} {}", sources.location(error.span), error.message);
    assemble("T", &sources, &[("GIVEN", 0o11)], Default::default())
        .map_err(|all| all.iter().map(describe).collect())
}

/// Checks each line's words against the octal in its comment.
fn check(text: &str) -> Object {
    let object = try_assemble(text).unwrap();
    let comments = text.lines().filter_map(|line| line.split_once(" . "));
    let expected: Vec<&str> = comments.flat_map(|(_, words)| words.split(' ')).collect();
    assert_eq!(object.text.iter().map(ToString::to_string).collect::<Vec<_>>(), expected);
    object
}

fn relocations(object: &Object) -> Vec<(u32, Field, String)> {
    let target = |target| match target {
        Target::Section(section) => format!("{section:?}"),
        Target::Import(import) => object.imports[import].name.clone(),
    };
    let all = object.relocations.iter();
    all.map(|r| (r.offset, r.field, format!("{}{:+}", target(r.target), r.addend))).collect()
}

#[test]
fn a_double_float_is_in_the_format_that_is_asked_for() {
    let mut sources = Sources::default();
    let text = " +0.1D\n -1.7*+308D\n -0.0D\n +9007199254740993.0D\n +9007199254740993.01D\n";
    sources.add("t.s".into(), text.into(), None);
    let object = assemble("T", &sources, &[], FloatFormat::Ieee).unwrap();
    let values = [0.1, -1.7e308, 0.0, 9_007_199_254_740_992.0, 9_007_199_254_740_994.0];
    assert_eq!(object.text, values.map(ieee::words).as_flattened());
}

#[test]
fn instructions() {
    check(
        "
          AXR$
START*    LA        A4,01000        . 100100001000
          LA,H2     A0,2,X3         . 100403000002
          LA,XU     A1,-5           . 107420777772
          SA,S1     A2,0,*X5        . 016445400000
          LX        X1,*1,X11       . 270033200001
          JGD       R4,01000        . 702100001000
          LMJ       X11,02000       . 745660002000
          J         0,LINK$         . 742013000000
          ER        GIVEN           . 724400000011
          er        stop$           . 724400001000
          L         A0,R4           . 100000000104
          L,U       X1,0200000      . 277020200000
          S         R4,1,,H1        . 041100000001
          AN,U      X1,1            . 257020000001
          LXI,U     X1,-1           . 467020777776
COUNT     EQUF      3,X10,H1
          SZ        COUNT+1         . 051012000004
          SZ,H2     *COUNT,X1       . 050401200003
          LA        A0,;  continued
                    5               . 100000000005",
    );
}

#[test]
fn data() {
    check(
        r#"
          + 1,-1                    . 000001777776
          - 5                       . 777777777772
          - 0                       . 777777777777
          + 1,2,3,'A'               . 001002003006
          'AB 09'                   . 060705607105
          "Hi. ""x"                 . 110151056040 042170040040
          + $SL("four")+'A'         . 000000000012
          + 1.0                     . 201400000000
          + 2.0*-4                  . 164643334273
          - 0.5D                    . 577737777777 777777777777
          + 01000000000001D         . 000000000001 000000000001
          + 2+3*4-7//2              . 000000000012
          + (1+2)*3*/3              . 000000000110
          + 6**3++010--1            . 000000000013
          + 3>2,LATER=7             . 000001000001
PAIR      FORM      6,30
          PAIR      077,-1          . 777777777776
          RES       LATER-5         . 000000000000 000000000000
LATER     EQU       LAST+1
LAST      EQU       6
          ASCII
          'a'                       . 141040040040"#,
    );
}

#[test]
fn macros() {
    check(
        "
P         PROC
DOUBLE*   NAME      2
          + P(0,0),P(0,1)
TRIPLE*   NAME      3
I         DO        P(1) , + P(1,I)*P(0,0),P(1,*I)
          DO        P=1 , END
          + P(2,1)
          END
DOWN      PROC
          DO        (DOWN(1,1)=0) , GO DONE
HERE      + DOWN(1,1)+HERE-$
          DOWN      DOWN(1,1)-1
DONE      NAME
          END
          TRIPLE    1,*2            . 000003000000 000006000001
          DOUBLE,7  4 'A'           . 000002000007 000010000000 060505050505
          DOWN      2               . 000000000002 000000000001",
    );
}

#[test]
fn addresses_literals_and_counters() {
    let object = try_assemble(
        "
$(3),TAIL + CELL,TAIL
$(1)
GO*       LA        A0,(5)
          TE        A0,(5)
          EX        (LA,U A0,ELSEWHERE+2)
          J         TAIL
$(0)      RES       2
CELL*     + GO+(9*/24)
          END       GO",
    )
    .unwrap();
    let expected = [
        (2, Field::Address, "Text+0"),
        (0, Field::U, "Text+4"),
        (1, Field::U, "Text+4"),
        (2, Field::U, "Text+5"),
        (3, Field::U, "Text+6"),
        (5, Field::Immediate, "ELSEWHERE+2"),
        (6, Field::LeftHalf, "Link+2"),
        (6, Field::Immediate, "Text+6"),
    ];
    assert_eq!(relocations(&object), expected.map(|(at, field, to)| (at, field, to.into())));
    assert_eq!((object.text[4].bits(), object.link[2].bits()), (5, 9 << 24));
    let exports: Vec<_> = object.exports.iter().map(|e| (&*e.name, e.section, e.offset)).collect();
    assert_eq!(exports, [("GO", Section::Text, 0), ("CELL", Section::Link, 2)]);
    assert_eq!(object.main, Some(0));

    let table = SymbolTable::read(&object.description.table).unwrap();
    let line = |location| table.locator().locate(location).unwrap().line;
    assert_eq!([0, 3, 6].map(line), [4, 7, 2]);
}

#[test]
fn labels_in_macros_are_local_unless_starred() {
    let text = "M PROC\n J OUT\nOUT* NOP\nOWN J OWN\n END\n M\nOWN J OUT";
    let targets: Vec<_> =
        relocations(&try_assemble(text).unwrap()).into_iter().map(|r| r.2).collect();
    assert_eq!(targets, ["Text+1", "Text+2", "Text+1"]);
}

#[test]
fn errors_are_located() {
    for (text, expected) in [
        (" FROB A0,1", "1:2 FROB is not an instruction, a directive or a macro"),
        (" LA X1,1", "1:5 LA needs an A register, then an operand"),
        (" LA A0,1 load", "1:10 a blank ends the operands"),
        (" LA,U A0,-1", "1:10 this operand must be from 0 to 262142, not -1"),
        (" J,H1 5", "1:2 J takes no j designator"),
        (" RES SIZE", "1:6 SIZE is not defined"),
        ("L + L*2", "1:5 expected a number, not an address"),
        (" + 1/0", "1:4 division by zero"),
        (" + 512,0,0,0", "1:4 512 does not fit in 9 bits"),
        (" + 089", "1:4 a number that starts with 0 is octal, and has no 8 or 9"),
        (" 'open", "1:2 this string is not closed"),
        ("L NOP\nL NOP", "2:1 L is defined twice"),
        ("N* EQU 5", "1:1 only an address in this module can be exported"),
        ("M PROC", "1:1 this PROC has no END"),
        ("M PROC\n M\n END\n M", "2:2 macro calls nest too deeply"),
        ("M PROC\nL NAME\n GO L\n END\n M", "the expansion goes on for more than 2000000 lines"),
        (" DO 300000 , NOP", "1:14 the module is longer than 262144 words"),
        (
            "N EQU N+1",
            "1:1 this depends on its own value, or on too long a chain of later definitions",
        ),
        (&format!(" + 1+{}", "(".repeat(9999)), "this nests too deeply"),
    ] {
        let errors = try_assemble(text).unwrap_err();
        assert!(errors.len() == 1 && errors[0].ends_with(expected), "{text}: {errors:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_an_object_or_an_error(
        text in r"((L|M\*|\$\(2\))? (LA|J|DO|EQU|PROC|END|RES|FORM|M|\+) [-+*/(),.;'$ 019ALM]{0,8}\n){1,5}",
    ) {
        prop_assert_ne!(try_assemble(&text).err(), Some(Vec::new()));
    }
}
