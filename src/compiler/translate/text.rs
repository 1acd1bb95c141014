//! Strings as operands: their lengths, their parts, and getting them into storage.

use super::Translator;
use super::body::TEMPORARY;
use super::nodes::{Sum, pack};
use super::value::{Form, Run, Scalar, Text, unit_mode};
use crate::compiler::tree::code::{Statement, StorageClass};
use crate::compiler::tree::node::{Mode, NodeId, Operator, Origin, Reference, Slice};
use crate::compiler::tree::symbols::WORD;
use crate::segment::service::Service;
use crate::value::StringKind;

/// Longer constants are built at run time, so that a short source cannot exhaust the compiler.
pub const LONGEST_FOLDED: i64 = 32_767;

impl Translator<'_> {
    /// The node for a run: as a string, or as its one unit.
    pub(super) fn slice(&mut self, mode: Mode, kind: StringKind, run: &Run) -> NodeId {
        let length = self.total(&run.length);
        let (reference, constant, variable) = if run.offset.split(WORD).1.terms.is_empty() {
            (
                self.aligned(run.origin, &run.offset),
                run.offset.constant.rem_euclid(WORD) / kind.width(),
                None,
            )
        } else {
            let units = run.offset.clone().divided(kind.width());
            let variable = self.total(&Sum { constant: 0, terms: units.terms });
            (Reference::to(run.origin, 0), units.constant % (1 << 35), Some(variable))
        };
        let padded = run.padded && constant == 0 && variable.is_none();
        let slice = Some(Slice { kind, constant, variable, length, padded });
        self.reference(mode, Reference { slice, ..reference })
    }

    pub(super) fn stored_text(&mut self, kind: StringKind, run: Run) -> Text {
        match run.length.as_constant() {
            Some(0) => Text::constant(kind, []),
            Some(1) => Text { kind, form: Form::Unit(self.slice(unit_mode(kind), kind, &run)) },
            _ => Text { kind, form: Form::Stored(run) },
        }
    }

    pub(super) fn length(&mut self, text: &Text) -> Sum {
        match (text.constant_length(), &text.form) {
            (Some(length), _) => length.into(),
            (None, Form::Stored(run)) => run.length.clone(),
            (None, _) => {
                let Form::Joined(pieces) = &text.form else {
                    unreachable!("others have constant lengths")
                };
                let (fixed, varying): (Vec<_>, Vec<_>) =
                    pieces.iter().cloned().partition(|piece| piece.constant_length().is_some());
                let joined = self.concatenation(text.kind, varying);
                let fixed: i64 = fixed.iter().filter_map(Text::constant_length).sum();
                Sum::term(self.operator(Mode::Word, Operator::Length, &[joined])) + fixed
            }
        }
    }

    pub(super) fn join(&mut self, left: Text, right: Text) -> Text {
        let kind = left.kind;
        let mut pieces = Vec::new();
        for side in [left, right] {
            match side.form {
                Form::Joined(inner) if pieces.is_empty() => pieces = inner,
                Form::Joined(inner) => pieces.extend(inner),
                _ if side.constant_length() == Some(0) => {}
                // A piece is looked at for its length and again for its contents.
                Form::Stored(run) => {
                    pieces.push(Text { kind, form: Form::Stored(self.share_run(&run)) })
                }
                _ => match pieces
                    .last()
                    .and_then(|last| self.known_units(last))
                    .zip(self.known_units(&side))
                {
                    Some((before, after))
                        if (before.len() + after.len()) as i64 <= LONGEST_FOLDED =>
                    {
                        pieces.pop();
                        pieces.push(Text::constant(kind, before.iter().chain(&*after).copied()));
                    }
                    _ => pieces.push(side),
                },
            }
        }
        match pieces.len() {
            0 | 1 => pieces.pop().unwrap_or(Text::constant(kind, [])),
            _ => Text { kind, form: Form::Joined(pieces) },
        }
    }

    fn concatenation(&mut self, kind: StringKind, pieces: Vec<Text>) -> NodeId {
        let nodes: Vec<_> = pieces.iter().map(|piece| self.string_node(piece)).collect();
        let join =
            |left, right| self.operator(Mode::String(kind), Operator::Concat, &[left, right]);
        nodes.into_iter().reduce(join).expect("a concatenation has a piece")
    }

    /// Moves pieces of which only the first may overlap the target.
    pub(super) fn move_pieces(&mut self, kind: StringKind, target: &Run, pieces: Vec<Text>) {
        let source = self.concatenation(kind, pieces);
        let target = self.slice(Mode::String(kind), kind, target);
        self.emit(Statement::Move { target, source });
    }

    pub(super) fn may_overlap(&self, piece: &Text, target: &Run) -> bool {
        // A unit is copied to a temporary before any move begins.
        let Form::Stored(run) = &piece.form else { return false };
        match (run.origin.storage(), target.origin.storage()) {
            (Some(one), Some(other)) => one == other,
            _ => !self.is_private(run.origin) && !self.is_private(target.origin),
        }
    }

    /// Whether it is a temporary or a constant, which no name of the program's can reach.
    fn is_private(&self, origin: Origin) -> bool {
        origin.storage().is_some_and(|storage| {
            let storage = &self.code.storage[storage];
            storage.name == TEMPORARY || matches!(storage.class, StorageClass::Constant(_))
        })
    }

    /// The string as one run in storage.
    pub(super) fn run_of(&mut self, text: &Text) -> Run {
        match (self.known_units(text), &text.form) {
            (Some(units), _) => Run {
                origin: Origin::Own(self.constant_storage(pack(text.kind, &units))),
                offset: Sum::default(),
                length: (units.len() as i64).into(),
                bound: None,
                padded: true,
            },
            (None, Form::Stored(run)) => run.clone(),
            (None, _) => self.copy_text(text),
        }
    }

    pub(super) fn shared_run(&mut self, text: &Text) -> Run {
        let run = self.run_of(text);
        self.share_run(&run)
    }

    fn share_run(&mut self, run: &Run) -> Run {
        Run {
            offset: self.share_sum(&run.offset),
            length: self.share_sum(&run.length),
            ..run.clone()
        }
    }

    pub(super) fn string_node(&mut self, text: &Text) -> NodeId {
        let run = self.run_of(text);
        self.run_node(text.kind, &run)
    }

    pub(super) fn run_node(&mut self, kind: StringKind, run: &Run) -> NodeId {
        self.slice(Mode::String(kind), kind, run)
    }

    /// Room for a string temporary.
    pub(super) fn new_run(&mut self, kind: StringKind, length: &Sum, bound: Option<i64>) -> Run {
        let length = self.hold_sum(length);
        let location = self.new_location(Scalar::String { kind, varying: false, length }, bound);
        Run { bound, ..self.capacity(&location) }
    }

    pub(super) fn copy_text(&mut self, text: &Text) -> Run {
        let length = self.length(text);
        let copy = self.new_run(text.kind, &length, text.bound());
        self.move_text(text.kind, &copy, text.clone());
        copy
    }

    pub(super) fn hold_text(&mut self, text: Text) -> Text {
        let form = match &text.form {
            Form::Constant(_) => return text,
            Form::Unit(unit) => Form::Unit(self.hold(*unit)),
            Form::Stored(run) if self.is_private(run.origin) => Form::Stored(Run {
                offset: self.hold_sum(&run.offset),
                length: self.hold_sum(&run.length),
                ..run.clone()
            }),
            Form::Stored(_) | Form::Joined(_) => Form::Stored(self.copy_text(&text)),
        };
        Text { kind: text.kind, form }
    }

    /// What assigning the string to one of length 1 gives, if that takes no move.
    pub(super) fn first_unit(&mut self, text: &Text) -> Option<NodeId> {
        let (kind, mode) = (text.kind, unit_mode(text.kind));
        match &text.form {
            Form::Constant(units) => {
                Some(self.integer(mode, units.first().copied().unwrap_or(kind.padding()).into()))
            }
            Form::Unit(unit) => Some(*unit),
            Form::Stored(run) if run.length.as_constant().is_some_and(|length| length > 0) => {
                let first = self.part(kind, run, &Sum::default(), 1.into());
                Some(self.slice(mode, kind, &first))
            }
            Form::Stored(_) | Form::Joined(_) => None,
        }
    }

    /// What assigning the string to one of length 1 gives.
    pub(super) fn unit_of(&mut self, text: Text) -> NodeId {
        self.first_unit(&text).unwrap_or_else(|| {
            let (kind, copy) = (text.kind, self.new_run(text.kind, &1.into(), None));
            self.move_text(kind, &copy, text);
            self.slice(unit_mode(kind), kind, &copy)
        })
    }

    /// The string's one unit, if its length is known to be 1.
    pub(super) fn only_unit(&mut self, text: &Text) -> Option<NodeId> {
        (text.constant_length() == Some(1)).then(|| self.first_unit(text)).flatten()
    }

    /// `length` units of a run, after the first `skipped`.
    pub(super) fn part(&self, kind: StringKind, run: &Run, skipped: &Sum, length: Sum) -> Run {
        Run {
            origin: run.origin,
            offset: run.offset.clone() + skipped.clone() * kind.width(),
            length,
            // A SUBSTR that strays may be longer than its string, and must not overrun a temporary.
            bound: None,
            padded: false,
        }
    }

    pub(super) fn substring(&mut self, text: &Text, skipped: &Sum, length: Sum) -> Text {
        let range = skipped.as_constant().zip(length.as_constant());
        let folded = self.known_units(text).zip(range).and_then(|(units, (skipped, length))| {
            let rest = units.get(usize::try_from(skipped).ok()?..)?;
            Some(Text::constant(text.kind, rest.get(..length as usize)?.iter().copied()))
        });
        folded.unwrap_or_else(|| {
            let run = self.run_of(text);
            let part = self.part(text.kind, &run, skipped, length);
            self.stored_text(text.kind, part)
        })
    }

    /// A service that looks at strings of one kind and gives a word.
    pub(super) fn inspect(
        &mut self,
        service: Service,
        how: Option<i64>,
        strings: [&Text; 2],
    ) -> NodeId {
        if let Some(answer) = self.looked_up(service, how, strings) {
            return answer;
        }
        let mut arguments = vec![self.word(strings[0].kind.width())];
        arguments.extend(how.map(|how| self.word(how)));
        arguments.extend(strings.map(|text| self.string_node(text)));
        self.operator(Mode::Word, Operator::Service(service), &arguments)
    }
}
