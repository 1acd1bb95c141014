//! Old phase files open, damaged ones are refused, and the tree's version follows its shape.

use std::fs;
use std::path::Path;

use super::*;
use crate::driver::CompileFlags;

fn compilation(phase: Phase) -> Compilation {
    let text = b"1p: proc options(main); %dcl n fixed; %if n > 0 %then %include b;
2%do n = 1 to 2; %xinclude a; x(n) = 1; %end; put list(x); end;"
        .to_vec();
    let included = IncludedFile { path: "gone/a.inc".into(), text: b"2dcl x(3) fixed;".to_vec() };
    let words = ["--checks=all", "--margins=2,72", "-g"].map(String::from);
    let options = Options::from_words(&words).unwrap();
    assert_ne!(options, Options::new(&CompileFlags::default()));
    let parsed =
        Compilation::parse("p.pli".into(), text, options, &mut Saved([included].into_iter()));
    parsed.unwrap().through(phase).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    match read("f", bytes) {
        Err(Failure::Error(message)) => message,
        _ => panic!("the file was not refused"),
    }
}

#[test]
fn an_old_tree_is_rebuilt_from_the_texts() {
    for phase in Phase::ALL {
        let original = compilation(phase);
        let old = seal(&original, TREE_VERSION - 1, b"a tree that nothing can read now");
        assert_eq!(write(&read("f", &old).unwrap()), write(&original), "{phase}");
        assert_eq!(write(&read("f", &write(&original)).unwrap()), write(&original), "{phase}");
    }
}

#[test]
fn a_newer_file_is_refused() {
    let original = compilation(Phase::Parse);
    assert!(refusal(&seal(&original, TREE_VERSION + 1, b"")).contains("newer version"));
    let mut bytes = write(&original);
    bytes[MAGIC.len()] += 1;
    assert!(refusal(&bytes).contains("newer version"));
}

#[test]
fn every_cut_and_every_changed_byte_is_noticed() {
    let bytes = write(&compilation(Phase::Parse));
    for at in MAGIC.len() + 4..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 0x10;
        assert!(refusal(&changed).contains("damaged"));
        assert!(refusal(&bytes[..at]).contains("truncated"));
    }
}

#[test]
fn a_tree_that_loops_or_is_too_deep_is_refused() {
    let mut forged = compilation(Phase::Parse);
    let Tree::Parsed(syntax) = &mut forged.tree else { unreachable!() };
    let first = syntax.exprs.ids().next().unwrap();
    syntax.exprs[first].kind = crate::syntax::ExprKind::Parenthesized(first);
    assert_eq!(
        refusal(&write(&forged)),
        "f holds a faulty tree: its expressions are linked in a circle, or to nothing"
    );

    #[derive(serde::Deserialize)]
    struct Chain(Option<Box<Chain>>);
    let decode = |links| {
        let bytes = [vec![1; links], vec![0]].concat();
        let shallow = Shallow { rest: &bytes, stack_start: stack_address() };
        bincode::serde::decode_from_reader(shallow, encoding())
            .is_ok_and(|it: Chain| it.0.is_some())
    };
    let worker = std::thread::Builder::new().stack_size(crate::driver::STACK_BYTES);
    assert!(worker.spawn(move || decode(1000) && !decode(50_000_000)).unwrap().join().unwrap());
}

/// Adds the definition of each type under `path` that derives `Serialize`, without its comments
/// or layout. The `keywords!` table defines such types too.
fn serialized_types(path: &Path, shapes: &mut Vec<String>) {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .for_each(|it| serialized_types(&it.unwrap().path(), shapes));
    }
    if path.extension().is_none_or(|extension| extension != "rs") || path.ends_with("tests.rs") {
        return;
    }
    let source = fs::read_to_string(path).unwrap();
    let code = source.lines().map(|line| line.split("//").next().unwrap_or(line));
    let mut shape: Option<String> = None;
    for line in code {
        if let Some(text) = &mut shape {
            text.extend(line.replace("pub ", "").split_whitespace());
            if line == "}" || (line.ends_with(';') && !line.starts_with(' ')) {
                shapes.extend(shape.take().map(|text| text.replace(",}", "}")));
            }
        } else if line.contains("Serialize, Deserialize)]") || line.starts_with("keywords! {") {
            shape = Some(String::new());
        }
    }
}

#[test]
fn the_tree_version_follows_the_trees_shape() {
    let mut shapes = Vec::new();
    serialized_types(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &mut shapes);
    for wanted in ["enumTree{", "structCode{", "enumExprKind{", "ConditionName{"] {
        assert!(shapes.iter().any(|shape| shape.contains(wanted)), "the search missed {wanted}");
    }
    shapes.sort();
    // What a tree means can change while its types do not, so no release trusts another's.
    shapes.push(env!("CARGO_PKG_VERSION").to_owned());
    let fingerprint = crc32fast::hash(shapes.concat().as_bytes());
    assert!(
        TREE_SHAPES.last() == Some(&fingerprint),
        "the release or a type has changed: add {fingerprint:#010x} to the end of TREE_SHAPES"
    );
}
