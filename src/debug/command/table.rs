//! Every command, with its help.

use super::{Sequel, Session};
use crate::debug::Answer;
use crate::debug::evaluate::builtin_names;
use crate::debug::motion::Direction::{Backward, Forward};
use crate::debug::motion::Stride;

pub struct Command {
    pub name: &'static str,
    aliases: &'static [&'static str],
    /// In brackets if they may be left out.
    pub operands: &'static str,
    help: &'static str,
    /// Whether an empty line at a terminal does it again.
    pub repeats: bool,
    pub action: fn(&mut Session, &str) -> Answer,
}

const fn command(
    (name, operands): (&'static str, &'static str),
    aliases: &'static [&'static str],
    help: &'static str,
    action: fn(&mut Session, &str) -> Answer,
) -> Command {
    Command { name, aliases, operands, help, repeats: false, action }
}

const fn repeating(command: Command) -> Command {
    Command { repeats: true, ..command }
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    command(("break", "LOCATION [if TEST]"), &["b"], "Stop at LINE, FILE:LINE, a procedure or a label",
        |it, text| it.set_breakpoint(text)),
    command(("watch", "REFERENCE [if TEST]"), &[], "Stop when a variable changes",
        |it, text| it.set_watchpoint(text)),
    command(("catch", "CONDITION [if TEST]"), &[], "Stop when a condition is raised",
        |it, text| it.set_catchpoint(text)),
    command(("delete", "[NUMBER ...]"), &["d"], "Delete these points, or all",
        |it, text| it.delete(text)),
    command(("info", "[TOPIC]"), &["i"], "Show the breakpoints, or: locals, files, history",
        |it, text| it.info(text)),
    command(("run", ""), &["r"], "Run from the start",
        |it, _| it.run()),
    command(("restart", ""), &[], "Recompile, keep the points, and run from the start",
        |it, _| it.restart()),
    repeating(command(("continue", "[COUNT]"), &["c"], "Run on",
        |it, text| it.go(Forward, Stride::Continue, text))),
    repeating(command(("step", "[COUNT]"), &["s"], "Run to the next line, entering calls",
        |it, text| it.go(Forward, Stride::Step, text))),
    repeating(command(("next", "[COUNT]"), &["n"], "Run to the next line, passing over calls",
        |it, text| it.go(Forward, Stride::Next, text))),
    repeating(command(("finish", ""), &["f"], "Run until the selected procedure returns",
        |it, _| it.finish())),
    repeating(command(("stepi", "[COUNT]"), &["si"], "Run one instruction",
        |it, text| it.go(Forward, Stride::Instruction, text))),
    repeating(command(("reverse-continue", "[COUNT]"), &["rc"], "Go back to the last point reached",
        |it, text| it.go(Backward, Stride::Continue, text))),
    repeating(command(("reverse-step", "[COUNT]"), &["rs"], "Go back one line, entering calls",
        |it, text| it.go(Backward, Stride::Step, text))),
    repeating(command(("reverse-next", "[COUNT]"), &["rn"], "Go back one line, passing over calls",
        |it, text| it.go(Backward, Stride::Next, text))),
    repeating(command(("reverse-stepi", "[COUNT]"), &["rsi"], "Go back one instruction",
        |it, text| it.go(Backward, Stride::Instruction, text))),
    command(("goto", "LOCATION"), &[], "Make a line or a label the next to run",
        |it, text| it.go_to(text)),
    command(("call", "PROCEDURE(ARGUMENTS)"), &[], "Run a procedure",
        |it, text| it.call(text)),
    command(("print", "EXPRESSION, ..."), &["p", "display"], "Show values",
        |it, text| it.print(text)),
    command(("set", "REFERENCE = EXPRESSION"), &["alter"], "Assign",
        |it, text| it.set(text)),
    command(("locals", ""), &[], "Show the selected procedure's variables",
        |it, _| it.locals()),
    command(("whatis", "EXPRESSION"), &[], "Show a declaration, or the type of a value",
        |it, text| it.what_is(text)),
    repeating(command(("list", "[LOCATION | FIRST,LAST]"), &["l"], "Show source lines",
        |it, text| it.list(text))),
    command(("where", "[COUNT]"), &["bt", "backtrace"], "Show the active procedures",
        |it, text| it.backtrace(text)),
    repeating(command(("up", "[COUNT]"), &[], "Select the caller's frame",
        |it, text| it.select(text, usize::checked_add))),
    repeating(command(("down", "[COUNT]"), &[], "Select the callee's frame",
        |it, text| it.select(text, usize::checked_sub))),
    command(("registers", ""), &[], "Show the machine's registers",
        |it, _| it.registers()),
    command(("disassemble", "[LOCATION]"), &[], "Show the instructions of a line or a procedure",
        |it, text| it.disassemble(text)),
    command(("help", "[COMMAND]"), &["h", "?"], "Show this",
        |it, text| it.help(text)),
    command(("quit", ""), &["q", "exit"], "Leave the debugger",
        |it, _| it.quit()),
];

/// The command that a word names, or is the start of.
pub fn find(word: &str) -> Answer<&'static Command> {
    let word = word.to_ascii_lowercase();
    let exact = COMMANDS.iter().find(|it| it.name == word || it.aliases.contains(&&*word));
    let begun = Vec::from_iter(COMMANDS.iter().filter(|it| it.name.starts_with(&word)));
    let is_near = |it: &&Command| strsim::damerau_levenshtein(it.name, &word) <= 1 + word.len() / 5;
    match (exact, &begun[..], COMMANDS.iter().find(is_near)) {
        (Some(command), ..) | (None, &[command], _) => Ok(command),
        (None, [], Some(near)) => {
            Err(format!("there is no command `{word}`; did you mean `{}`?", near.name))
        }
        (None, [], None) => Err(format!("there is no command `{word}`; `help` lists them")),
        (None, ..) => Err(format!(
            "`{word}` could be {}",
            Vec::from_iter(begun.iter().map(|it| it.name)).join(", ")
        )),
    }
}

impl Session<'_, '_> {
    fn help(&mut self, text: &str) -> Answer {
        let commands = if text.is_empty() { COMMANDS } else { std::slice::from_ref(find(text)?) };
        for Command { name, aliases, operands, help, .. } in commands {
            let also = if aliases.is_empty() {
                String::new()
            } else {
                format!(" ({})", aliases.join(", "))
            };
            self.say(&format!("{:<29}{help}{also}", format!("{name} {operands}")));
        }
        if let [Command { name: "print", .. }] = commands {
            self.say("An expression may call the program's functions, and these built-in ones:");
            Vec::from_iter(builtin_names())
                .chunks(12)
                .for_each(|row| self.say(&format!("  {}", row.join(" "))));
        }
        Ok(())
    }

    fn quit(&mut self) -> Answer {
        self.sequel = Some(Sequel::Quit);
        Ok(())
    }
}
