//! String operations that a constant operand turns into a table with a word for each character.

use super::Translator;
use super::value::{Run, Text};
use crate::compiler::tree::node::{Mode, NodeId, Operator, Origin, Reference};
use crate::isa::Word;
use crate::segment::service::{Scan, Service};
use crate::value::StringKind::Character;

/// A table covers these at least, so that the test for a code beyond it goes one way.
const USUAL_CODES: u16 = 128;

impl Translator<'_> {
    /// INDEX of one character in a constant, or a scan of one character for a constant set.
    pub(super) fn looked_up(
        &mut self,
        service: Service,
        how: Option<i64>,
        [text, pattern]: [&Text; 2],
    ) -> Option<NodeId> {
        let (character, set) = match service {
            _ if text.kind != Character => return None,
            Service::Index => (pattern, text),
            Service::Scan => (text, pattern),
            _ => return None,
        };
        let (set, code) = (self.known_units(set)?, self.only_unit(character)?);
        let answer = |code: u16| {
            let position = set.iter().position(|&each| each == code);
            match how.and_then(Scan::from_number) {
                None => position.map_or(0, |index| index as i64 + 1),
                Some(Scan::FirstInside | Scan::LastInside) => position.is_some().into(),
                Some(Scan::FirstOutside | Scan::LastOutside) => position.is_none().into(),
            }
        };
        // The last entry stands for every higher code.
        let last = set.iter().fold(USUAL_CODES, |last, &each| last.max(each + 1));
        let table = self.constant_storage((0..=last).map(answer).map(Word::from_i64).collect());
        let index = Some(self.with_constant(Operator::Min, code, last.into()));
        Some(
            self.reference(Mode::Word, Reference { index, ..Reference::to(Origin::Own(table), 0) }),
        )
    }

    /// TRANSLATE, in place.
    pub(super) fn translate_run(&mut self, run: &Run, to: &Text, from: &Text) {
        let string = self.run_node(Character, run);
        let Some((to, from)) = self.known_units(to).zip(self.known_units(from)) else {
            let arguments = vec![string, self.string_node(to), self.string_node(from)];
            return self.service(Service::Translate, arguments);
        };
        let replacement = |code: u16| match from.iter().position(|&each| each == code) {
            Some(index) => to.get(index).copied().unwrap_or(Character.padding()),
            None => code,
        };
        let codes = from.iter().fold(USUAL_CODES, |count, &each| count.max(each + 1));
        let table = (0..codes).map(|code| Word::from_i64(replacement(code).into())).collect();
        let arguments = vec![string, self.constant_address(table), self.word(codes.into())];
        self.service(Service::Recode, arguments);
    }
}
