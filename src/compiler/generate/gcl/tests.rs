//! The language, tried by overriding the definitions of a procedure that only returns.

use crate::arena::Id;
use crate::compiler::generate::{Error, GclFile, Options, generate};
use crate::compiler::tree::code::{Code, Procedure, Statement};
use crate::compiler::tree::scope::{Scope, ScopeId, ScopeKind};
use crate::source::{Sources, Span};

/// The trace's lines for instructions, without their locations; or the error.
fn trace(gcl: &str) -> Result<Vec<String>, String> {
    let mut sources = Sources::default();
    let span = Span::new(sources.add("p.pli".into(), b"p: proc; end;".into(), None), 0..1);
    let mut code = Code::default();
    let procedure = Some(code.procedures.push(Procedure {
        name: "P".into(),
        span,
        scope: ScopeId::from_index(0),
        father: None,
        arguments: 0,
        export: None,
        main: true,
        variadic: false,
        body: vec![Statement::Return(None)],
    }));
    let (kind, symbols) = (ScopeKind::Procedure, Vec::new());
    code.scopes.push(Scope { name: None, span, kind, father: None, procedure, symbols });
    let overrides = vec![GclFile { path: "mine.gcl".into(), text: gcl.into() }];
    let trace = match generate(
        &code,
        &sources,
        &Options { overrides, trace: true, ..Options::default() },
    ) {
        Ok(generated) => generated.trace.unwrap(),
        Err(Error::Gcl(error)) => return Err(error.to_string()),
        Err(Error::Program(diagnostic)) => return Err(diagnostic.message),
    };
    let tidy = |line: &str| Vec::from_iter(line.split_whitespace().skip(1)).join(" ");
    Ok(trace.lines().skip(1).map(tidy).collect())
}

/// Runs `body`, which starts on line 2, as the whole of the procedure's code.
fn run(body: &str, helpers: &str) -> Result<Vec<String>, String> {
    let gcl = format!(
        "define Entry.generate(s) {{\n{body}\n}}\ndefine Return.generate(s) {{}}\n{helpers}"
    );
    Ok(trace(&gcl)?.iter().map(|line| line.split(" . ").next().unwrap().to_owned()).collect())
}

#[test]
fn the_standard_entry_and_return_follow_the_calling_sequence() {
    let lines = trace("").unwrap();
    let code: Vec<_> = lines.iter().map(|line| line.split(" . ").next().unwrap()).collect();
    assert_eq!(
        code.join("; "),
        "SX X10,0,X8; SX X11,1,X8; LX X10,X8; LX,U X9,text+00; AX,U X8,3; LA A0,STACKLIMIT$; \
         TLE A0,X8; ER STACK$; LX X8,X10; LX X11,1,X10; LX X10,0,X10; J 0,X11"
    );
}

#[test]
fn an_override_replaces_one_definition_and_the_trace_names_it() {
    let lines = trace("// Mine.\ndefine check_stack(register) {\n NOP 7\n}").unwrap();
    assert_eq!(lines[5], "NOP 7 . Entry.generate > check_stack (mine.gcl:3)");
    assert!(lines[6].starts_with("LX X8,X10 . Return.generate (calls.gcl:"));
}

#[test]
fn expressions_have_their_values() {
    let helpers = "table side {\n Less | Equal => [1, 2]\n _ => [3, 4]\n}\n\
                   define factorial(n) = n == 0 ? 1 : n * n.less(1).factorial\n\
                   define less(a, b) = a - b\n\
                   define total(list) { let s = 0; for n in list { s = s + n }; return s }\n\
                   define Register.size(x) = 1\ndefine size(x) = 2";
    for (expression, value) in [
        ("2 + 3 * 4 - 010 / 3 % 5", 12),
        ("none or 0", 0),
        ("1 < 2 and not 2 <= 1 ? -5 : 6", -5),
        ("factorial(5)", 120),
        ("total(side(Equal) + side(Greater) + range(4))", 16),
        ("1 + total([for n in range(4) => total([for m in range(n) => n * m])])", 12),
        ("10 * size(A4) + size(7)", 12),
    ] {
        let code = run(&format!("L R4,constant({expression})"), helpers).unwrap();
        assert!(code[0].ends_with(&format!("R4,{value}")), "{expression} gave {code:?}");
    }
}

#[test]
fn skeletons_take_the_form_of_their_registers() {
    let body = "let [x, top] = [register(1), label()]\n top:\n L x,R5\n L,Q2 R4,3,x\n \
                (true ? AN : A) X8,x\n JO top";
    assert_eq!(run(body, "").unwrap(), ["LX X1,R5", "LR,Q2 R4,3,X1", "ANX X8,X1", "JO text+00"]);
}

#[test]
fn needless_jumps_and_unreachable_code_are_removed() {
    let body = "let [a, b, c] = [label(), label(), label()]\n JO a\n NOP 1\n J c\n c:\n NOP 2\n \
                a:\n J b\n NOP 3\n b:\n NOP 4";
    assert_eq!(run(body, "").unwrap(), ["JO text+03", "NOP 1", "NOP 2", "NOP 4"]);
}

#[test]
fn each_mistake_is_reported_with_its_line() {
    let deep = format!("let x = {}1", "(".repeat(5000));
    for (body, message) in [
        ("let x = 1 +* 2", "expected a value, found `*`"),
        ("let x = 09", "`09` is not a number"),
        ("let x = #", "'#' has no meaning in GCL"),
        ("LOAD A0,1", "expected an instruction, found `LOAD`"),
        ("let x = Wrod", "`Wrod` is not a known name"),
        ("x = 1", "`x` is not a cell"),
        ("missing(1)", "`missing` is not defined"),
        ("copy(1)", "`copy` has 2 parameters, but is given 1"),
        ("label(1)", "`label` has 0 parameters, but is given 1"),
        (&deep, "nested too deeply"),
        ("operand(5)", "`operand` is not defined for 5"),
        ("let x = s.first", "`first`: expected a node, found a statement"),
        ("let x = 1 / 0", "the arithmetic has no result"),
        ("let [a, b] = [1]", "expected a list of 2, found a list of 1"),
        ("match 3 { 1 => return }", "there is no case for 3"),
        ("generate(s)", "the definitions link too deeply"),
        ("range(99999999999)", "the definitions take too many steps"),
        ("MI register(1),R4", "MI: it uses more words than its register has"),
        ("LMJ register(1),0", "LMJ: its a field cannot name that register"),
        ("DL,U A0,1", "DL: it takes no partial word or immediate"),
        ("L A0,70000", "LA: u is out of range"),
        ("J label()", "this instruction's label is never placed"),
        ("L,U A0,label()", "this instruction's label is never placed"),
        ("let l = label(); l:; l:", "this label is placed twice"),
        ("TZ A0; TZ A0", "a test cannot skip a test"),
    ] {
        let error = run(body, "").unwrap_err();
        assert!(error.starts_with("mine.gcl:2: error: ") && error.contains(message), "{error}");
    }
}

#[test]
fn a_file_cut_short_anywhere_is_translated_or_refused() {
    let text = include_str!("../definitions/statements.gcl");
    for end in 0..text.len() {
        if let Err(error) = trace(&text[..end]) {
            assert!(error.contains(".gcl:"), "{error}");
        }
    }
}
