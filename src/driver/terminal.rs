//! Where `pldb` gets its commands: a line editor with history and completion, or a pipe.

use std::io::{self, BufRead, IsTerminal, Write};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::debug::{Terminal, Vocabulary};
use crate::source::decode;

pub fn open() -> Box<dyn Terminal> {
    let config =
        Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    match io::stdin().is_terminal().then(|| Editor::with_config(config)) {
        Some(Ok(editor)) => Box::new(Keyboard(editor)),
        _ => Box::new(Pipe),
    }
}

/// Echoes each command after the prompt, so that the output reads as a session would.
struct Pipe;

impl Terminal for Pipe {
    fn read(&mut self, prompt: &str) -> Option<String> {
        let line = decode(&io::stdin().lock().split(b'\n').next()?.ok()?).trim_end().to_owned();
        writeln!(io::stdout(), "{prompt}{line}").ok().map(|()| line)
    }

    fn learn(&mut self, _: Vocabulary) {}

    fn is_interactive(&self) -> bool {
        false
    }
}

struct Keyboard(Editor<Words, DefaultHistory>);

impl Terminal for Keyboard {
    fn read(&mut self, prompt: &str) -> Option<String> {
        loop {
            match self.0.readline(prompt) {
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {}
                line => return line.ok(),
            }
        }
    }

    fn learn(&mut self, vocabulary: Vocabulary) {
        self.0.set_helper(Some(Words(vocabulary)));
    }

    fn is_interactive(&self) -> bool {
        true
    }
}

struct Words(Vocabulary);

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (typed, Vocabulary { commands, names }) = (&line[..at], &self.0);
        let is_command = !typed.trim_start().trim_start_matches("help ").contains(' ');
        let before = typed.trim_end_matches(|each: char| {
            each.is_alphanumeric() || "_$#@".contains(each) || is_command && each == '-'
        });
        let start = &typed[before.len()..];
        let words: Vec<&str> =
            if is_command { commands.clone() } else { names.iter().map(String::as_str).collect() };
        let begun = words.into_iter().filter(|word| {
            word.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start))
        });
        // PL/I's names go on in the letter case in which they were begun.
        let spell = |word: &str| {
            if word.contains('.') || start.contains(char::is_uppercase) {
                word.to_owned()
            } else {
                word.to_ascii_lowercase()
            }
        };
        Ok((before.len(), begun.map(spell).collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}
