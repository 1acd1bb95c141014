//! The commands that only look.

use super::Session;
use super::run::count;
use crate::debug::Answer;
use crate::debug::evaluate::{Operand, Phrase};
use crate::debug::history::MOST_BYTES;
use crate::debug::image::Statement;
use crate::debug::location::Location;
use crate::debug::place::Place;
use crate::debug::show::MOST_SHOWN;
use crate::debug::stack::Frame;
use crate::isa::{Instruction, Opcode, Register};
use crate::segment::service::Service;
use crate::syntax::ExprKind;

const LISTED_LINES: u32 = 10;
const SHOWN_FRAMES: usize = 40;
/// The most single values of one variable that `locals` shows.
const MOST_SHOWN_LOCALLY: usize = 20;

impl<'p> Session<'_, 'p> {
    /// The selected frame's statement, or else the program's first.
    fn here(&self) -> Answer<Statement> {
        let selected = self.debugger.frame(self.level).ok().map(|frame| frame.statement);
        selected
            .or(self.debugger.image.main())
            .ok_or_else(|| "the program has no statements".into())
    }

    pub fn location(&self, text: &str) -> Answer<Location> {
        let image = self.debugger.image;
        image.read_location(text, self.listing.map_or(image.path(self.here()?), |(path, _)| path))
    }

    pub fn describe(&self, Frame { statement, .. }: Frame) -> String {
        format!(
            "{} at {}",
            self.debugger.image.procedure_name(statement),
            self.debugger.image.location(statement)
        )
    }

    pub fn echo(&self, statement: Statement) {
        let (image, number) = (self.debugger.image, statement.line.number);
        let text = image.source_line(image.path(statement), number).unwrap_or_default();
        self.say(format!("{number:>6} | {}", text.trim()).trim_end());
    }

    pub fn show_place(&mut self, place: &Place) -> Answer {
        let mut lines = Vec::new();
        let outcome =
            self.debugger.scope(self.level).equations(place, &mut { MOST_SHOWN }, &mut lines);
        lines.iter().for_each(|line| self.say(line));
        outcome
    }

    pub fn print(&mut self, text: &str) -> Answer {
        let phrase = Phrase::list(text)?;
        for &id in &phrase.list {
            match self.debugger.scope(self.level).operand(&phrase, id)? {
                Operand::Place(place) => self.show_place(&place)?,
                Operand::Datum(datum) => {
                    self.say(&datum.show(self.debugger.image, &self.debugger.process.machine))
                }
            }
        }
        Ok(())
    }

    pub fn locals(&mut self) -> Answer {
        self.debugger.frame(self.level)?;
        let mut lines = self.debugger.scope(self.level).all_equations(MOST_SHOWN_LOCALLY)?;
        lines.extend(lines.is_empty().then(|| "There are no variables.".into()));
        lines.iter().for_each(|line| self.say(line));
        Ok(())
    }

    pub fn what_is(&mut self, text: &str) -> Answer {
        let (phrase, mut scope) = (Phrase::expression(text)?, self.debugger.scope(self.level));
        let operand = scope.operand(&phrase, phrase.root);
        let found = match &phrase.exprs[phrase.root].kind {
            ExprKind::Reference(reference) => {
                let is_bare = reference.path.iter().all(|part| part.lists.is_empty());
                scope.declaration_of(&phrase, reference).ok().filter(|_| is_bare)
            }
            _ => None,
        };
        let lines = match (found, operand) {
            (Some(found), Ok(Operand::Place(place))) => scope.declaration(&found, Some(place))?,
            (Some(found), _) => scope.declaration(&found, None)?,
            (None, Ok(Operand::Place(place))) if scope.is_structure(&place) => {
                scope.declaration(&place.found.clone(), Some(place))?
            }
            (None, Ok(Operand::Place(place))) => vec![scope.attributes(&place)],
            (None, Ok(Operand::Datum(datum))) => vec![datum.attributes()],
            (None, Err(why)) => return Err(why),
        };
        lines.iter().for_each(|line| self.say(line));
        Ok(())
    }

    pub fn list(&mut self, text: &str) -> Answer {
        let image = self.debugger.image;
        let (start, last) = text
            .split_once(',')
            .map_or((text, None), |(start, last)| (start.trim(), Some(last.trim())));
        let line_of = |statement: Statement| (image.path(statement), statement.line.number);
        let before = if last.is_some() { 0 } else { LISTED_LINES / 2 };
        let around = |(path, number): (&'p str, u32)| (path, number.saturating_sub(before).max(1));
        let (path, first) = match (start, self.listing) {
            ("", Some(listing)) => listing,
            ("", None) => around(line_of(self.here()?)),
            _ => around(match self.location(start)? {
                Location::Line { path, number } => (image.find_path(&path)?, number),
                name => line_of(image.find(&name)?[0]),
            }),
        };
        let last = count(last.unwrap_or_default(), first as usize + LISTED_LINES as usize - 1)?;
        let source = image
            .source(path)
            .ok_or_else(|| format!("the program does not carry the text of {path}"))?;
        let length = source.lines().count();
        if first as usize > length {
            return Err(format!("{path} has {length} lines"));
        }
        let current = self.debugger.frame(self.level).ok().map(|frame| line_of(frame.statement));
        for (number, line) in (1..).zip(source.lines()).take(last).skip(first as usize - 1) {
            let mark = if current == Some((path, number)) { '>' } else { ' ' };
            self.say(format!("{mark}{number:>5} | {line}").trim_end());
            self.listing = Some((path, number + 1));
        }
        Ok(())
    }

    pub fn backtrace(&mut self, text: &str) -> Answer {
        self.debugger.frame(0)?;
        let (most, mut frames) = (count(text, SHOWN_FRAMES)?, self.debugger.frames());
        for (level, frame) in frames.by_ref().take(most).enumerate() {
            self.say(&format!(
                "{}#{level} {}",
                if level == self.level { '>' } else { ' ' },
                self.describe(frame)
            ));
        }
        if let more @ 1.. = frames.count() {
            self.say(&format!(" ... and {more} more"));
        }
        Ok(())
    }

    pub fn select(&mut self, text: &str, shift: fn(usize, usize) -> Option<usize>) -> Answer {
        self.debugger.frame(0)?;
        let level = shift(self.level, count(text, 1)?).unwrap_or(usize::MAX);
        let frame = self.debugger.frame(level)?;
        (self.level, self.listing) = (level, None);
        self.say(&format!("#{level} {}", self.describe(frame)));
        self.echo(frame.statement);
        Ok(())
    }

    pub fn info(&mut self, text: &str) -> Answer {
        let (topic, image, process) =
            (text.to_ascii_lowercase(), self.debugger.image, &self.debugger.process);
        let topics = ["breakpoints", "watchpoints", "locals", "registers", "files", "history"];
        match topics.into_iter().find(|each| each.starts_with(&topic)) {
            Some("locals") => return self.locals(),
            Some("registers") => return self.registers(),
            Some("files") => image.paths().into_iter().for_each(|path| self.say(path)),
            Some("history") => {
                let (now, start) = (process.time(), process.history.start());
                self.say(&format!(
                    "{now} instructions have run, and the last {} can be undone.",
                    now - start
                ));
                self.say(&format!(
                    "The history takes {} MB of at most {}.",
                    process.history_bytes().div_ceil(1 << 20),
                    MOST_BYTES >> 20
                ));
            }
            Some(_) if self.debugger.points.all.is_empty() => self.say("There are no points."),
            Some(_) => {
                self.debugger.points.all.iter().for_each(|point| self.say(&point.describe(image)))
            }
            None => return Err(format!("`info` knows {}", topics.join(", "))),
        }
        Ok(())
    }

    pub fn registers(&mut self) -> Answer {
        let machine = &self.debugger.process.machine;
        self.say(&format!("P   {:012o}", machine.p()));
        let all = Vec::from_iter(
            (1..12)
                .map(Register::x)
                .chain((0..16).map(Register::a))
                .chain((1..16).map(Register::r)),
        );
        for row in all.chunks(4) {
            let cells = row
                .iter()
                .map(|&it| format!("{:<4}{:012o}", it.to_string(), machine.register(it).bits()));
            self.say(&Vec::from_iter(cells).join("   "));
        }
        Ok(())
    }

    /// A name stands for its whole procedure.
    pub fn disassemble(&mut self, text: &str) -> Answer {
        let image = self.debugger.image;
        let location = (!text.is_empty()).then(|| self.location(text)).transpose()?;
        let start = location
            .as_ref()
            .map_or_else(|| self.here(), |location| image.find(location).map(|all| all[0]))?;
        let (is_whole, mut line) = (matches!(location, Some(Location::Name(_))), None);
        let code = image
            .procedure(start)
            .text
            .clone()
            .map(|offset| image.text_start(start.module) + offset);
        for (address, statement) in
            code.filter_map(|address| Some((address, image.statement_at(address)?)))
        {
            if is_whole || statement.line == start.line {
                if line.replace(statement.line) != Some(statement.line) {
                    self.echo(statement);
                }
                self.show_instruction(address);
            }
        }
        Ok(())
    }

    pub fn show_instruction(&self, address: u32) {
        let (machine, program) = (&self.debugger.process.machine, self.debugger.image.program);
        let word = machine.read(address).unwrap_or_default();
        let spell = |instruction: Instruction| {
            let is_direct = instruction.x == 0 && instruction.immediate().is_none();
            instruction.disassemble(match instruction.opcode {
                Opcode::Er => Service::requested_by(instruction).map(Service::name),
                _ => program.name_at(instruction.u.into()).filter(|_| is_direct),
            })
        };
        let text = Instruction::decode(word).map_or(format!("+ {}", word.to_i64()), spell);
        self.say(&format!(
            "{} {address:06o}  {:012o}  {text}",
            if address == machine.p() { '>' } else { ' ' },
            word.bits()
        ));
    }
}
