//! The built-ins that look for something in a string, and those that cut it where they find that.

use super::Call;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::{Form, Text};
use crate::compiler::translate::{Translated, Translator};
use crate::segment::service::{Scan, Service};
use crate::value::StringKind::Character;

impl Translator<'_> {
    /// INDEX, VERIFY and their kin, which may be told where to start.
    pub(super) fn position(
        &mut self,
        call: Call,
        service: Service,
        scan: Option<Scan>,
    ) -> Translated<Sum> {
        let operands = self.two_values(call)?;
        let [text, pattern] = self.like_texts(operands)?;
        let how = scan.map(|scan| scan as i64);
        let Some(start) = call.optional(2) else {
            return Ok(Sum::term(self.inspect(service, how, [&text, &pattern])));
        };
        let (text, start) = (self.stored(&text), self.whole_number(start)?);
        let length = self.length(&text);
        let backward = matches!(scan, Some(Scan::LastInside | Scan::LastOutside));
        let split = self.lesser(&(start + if backward { 0 } else { -1 }), &length);
        let split = self.greater(&split, &0.into());
        let split = self.hold_sum(&split);
        let (skipped, taken) =
            if backward { (0.into(), split) } else { (split.clone(), length - split) };
        let part = self.substring(&text, &skipped, taken);
        let found = self.found(service, how, [&part, &pattern]);
        Ok(self.if_found(&found, &skipped) + found)
    }

    fn found(&mut self, service: Service, how: Option<i64>, strings: [&Text; 2]) -> Sum {
        let position = self.inspect(service, how, strings);
        Sum::term(self.hold(position))
    }

    /// `value`, or 0 if the position is 0.
    fn if_found(&mut self, position: &Sum, value: &Sum) -> Sum {
        let once = self.lesser(position, &1.into());
        self.product(&once, value)
    }

    /// The parts before, at and after the first occurrence of a pattern, each if it is wanted: 1 or 0.
    pub(super) fn decat(&mut self, call: Call, wanted: [Sum; 3]) -> Translated<Text> {
        let operands = self.two_values(call)?;
        let [text, pattern] = self.like_texts(operands)?.map(|each| self.stored(&each));
        let (whole, width) = (self.length(&text), self.length(&pattern));
        let found = self.found(Service::Index, None, [&text, &pattern]);
        // A null pattern is at the start, and one that is absent is at the end.
        let otherwise = self.if_found(&width, &whole);
        let before = self.if_found(&found, &(found.clone() + -1 - otherwise.clone())) + otherwise;
        let before = self.hold_sum(&before);
        let middle = self.if_found(&found, &width);
        let middle = self.hold_sum(&middle);
        let rest = before.clone() + middle.clone();
        let parts =
            [(Sum::default(), before.clone()), (before, middle), (rest.clone(), whole - rest)];
        let parts = parts.into_iter().zip(wanted);
        Ok(parts.fold(Text::constant(text.kind, []), |joined, ((skipped, taken), wanted)| {
            let taken = self.product(&wanted, &taken);
            let part = self.bounded_part(&text, &skipped, taken);
            self.join(joined, part)
        }))
    }

    /// A part that cannot stray outside its string.
    fn bounded_part(&mut self, text: &Text, skipped: &Sum, taken: Sum) -> Text {
        let mut part = self.substring(text, skipped, taken);
        if let Form::Stored(run) = &mut part.form {
            run.bound = text.bound();
        }
        part
    }

    pub(super) fn trimmings(&mut self, call: Call, position: usize) -> Translated<Text> {
        call.optional(position).map_or(Ok(Text::characters(b" ")), |set| self.text(set, Character))
    }

    /// Takes off each end the characters of its set, if it has one.
    pub(super) fn trim(&mut self, text: Text, sets: [Option<Text>; 2], sets_differ: bool) -> Text {
        let known = sets
            .each_ref()
            .map(|set| set.as_ref().map_or(Some([].into()), |set| self.known_units(set)));
        if let (Some(units), [Some(left), Some(right)]) = (self.known_units(&text), known) {
            let end =
                units.iter().rposition(|unit| !right.contains(unit)).map_or(0, |last| last + 1);
            return Text::constant(
                Character,
                units[..end].iter().copied().skip_while(|unit| left.contains(unit)),
            );
        }
        let text = self.stored(&text);
        let mut scan = |how: Scan, set: &Option<Text>| {
            set.as_ref().map(|set| self.found(Service::Scan, Some(how as i64), [&text, set]))
        };
        let (first, last) = (scan(Scan::FirstOutside, &sets[0]), scan(Scan::LastOutside, &sets[1]));
        let mut taken = last.unwrap_or_else(|| self.length(&text));
        let Some(first) = first else { return self.bounded_part(&text, &Sum::default(), taken) };
        let skipped = self.greater(&(first.clone() + -1), &0.into());
        let skipped = self.hold_sum(&skipped);
        taken = taken - skipped.clone();
        if sets_differ {
            // Each end may stop beyond the other.
            taken = self.greater(&taken, &0.into());
            taken = self.if_found(&first, &taken);
        }
        self.bounded_part(&text, &skipped, taken)
    }
}
