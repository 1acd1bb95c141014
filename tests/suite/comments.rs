//! The expectations that a test file carries in comments such as `/* ERROR: text */`.

use std::fs;
use std::path::Path;

pub struct Comment {
    pub line: usize,
    pub text: String,
}

pub fn comments(path: &Path, key: &str) -> Vec<Comment> {
    let opening = format!("/* {key}:");
    let source = crate::text(&fs::read(path).unwrap());
    let mut found = Vec::new();
    for (text, line) in source.lines().zip(1..) {
        for rest in text.split(&opening).skip(1) {
            let text = rest.split_once("*/").map_or(rest, |(text, _)| text);
            found.push(Comment { line, text: text.trim().to_owned() });
        }
    }
    found
}

pub fn flags(path: &Path) -> Vec<String> {
    let lines = comments(path, "FLAGS");
    lines.iter().flat_map(|comment| comment.text.split_whitespace()).map(str::to_owned).collect()
}
