//! The storage that a watchpoint covers, and the changes to its values.

use std::ops::Range;

use super::datum::{Cell, Datum};
use super::evaluate::Phrase;
use super::image::Image;
use super::place::Place;
use super::points::Trigger;
use super::{Answer, Debugger};
use crate::segment::convention::STACK_TOP;

/// Each range of watched words costs native code a test at every store.
const MOST_RANGES: usize = 4;

#[derive(Clone)]
pub struct Watch {
    pub reference: String,
    cells: Vec<(String, Cell)>,
    /// For data on the stack: the base of its frame, and the start of that frame's procedure.
    owner: Option<(u32, u32)>,
}

/// A watched value that is no longer what it was.
pub struct Change {
    pub point: u32,
    pub name: String,
    pub old: String,
    pub new: String,
}

/// The value of every watched cell, in order.
pub struct Values(Vec<Answer<Datum>>);

impl Watch {
    pub fn ranges(&self, image: &Image) -> Vec<Range<u32>> {
        let mut ranges: Vec<_> = self.cells.iter().map(|(_, cell)| cell.words(image)).collect();
        ranges.sort_by_key(|range| range.start);
        let join_all = |ranges: &mut Vec<Range<u32>>, across_gaps: bool| {
            ranges.dedup_by(|next, last| {
                let joins = across_gaps || next.start <= last.end;
                last.end = if joins { last.end.max(next.end) } else { last.end };
                joins
            });
        };
        join_all(&mut ranges, false);
        let are_too_many = ranges.len() > MOST_RANGES;
        join_all(&mut ranges, are_too_many);
        ranges
    }
}

impl Debugger<'_> {
    /// A watchpoint on the storage that a reference means now, or before the run, on what it is
    /// going to mean at the first statement.
    pub fn watching(&mut self, level: usize, reference: &Phrase) -> Answer<Trigger> {
        let is_early = self.process.time() == 0;
        if is_early {
            self.go_to_first_statement();
        }
        let watch =
            self.scope(level).variable_in(reference).and_then(|place| self.watch_of(&place));
        if is_early {
            self.process.travel(0);
        }
        watch.map(Trigger::Watch)
    }

    pub fn watch_of(&mut self, place: &Place) -> Answer<Watch> {
        let mut scope = self.scope(0);
        let mut cells = Vec::new();
        for leaf in scope.leaves(place)? {
            cells.push((scope.name_of(&leaf), scope.cell(&leaf)?));
        }
        let reference = scope.name_of(place);
        let address = cells.first().map_or(0, |(_, cell)| cell.words(self.image).start);
        let is_on_stack = address < self.process.address_in(STACK_TOP);
        let owner = self.frames().find(|frame| is_on_stack && frame.base <= address);
        let owner = owner.map(|frame| (frame.base, self.image.procedure_start(frame.statement)));
        Ok(Watch { reference, cells, owner })
    }

    pub fn watched_values(&self) -> Values {
        let cells = self.points.watches().flat_map(|(_, watch)| &watch.cells);
        Values(cells.map(|(_, cell)| cell.load(self.image, &self.process.machine)).collect())
    }

    /// What differs from `old` to `new`, in the watched data whose blocks are active.
    pub fn changes(&self, old: &Values, new: &Values) -> Vec<Change> {
        let (mut pairs, mut changes) = (old.0.iter().zip(&new.0), Vec::new());
        let show = |value: &Answer<Datum>| match value {
            Ok(datum) => datum.show(self.image, &self.process.machine),
            Err(why) => format!("<{why}>"),
        };
        for (point, watch) in self.points.watches() {
            let is_active = watch.owner.is_none_or(|(base, procedure)| {
                let frame = self.frames().find(|frame| frame.base <= base);
                frame.is_some_and(|it| {
                    it.base == base && self.image.procedure_start(it.statement) == procedure
                })
            });
            let changed = watch
                .cells
                .iter()
                .zip(&mut pairs)
                .filter(|(_, (old, new))| is_active && old != new);
            changes.extend(changed.map(|((name, _), (old, new))| Change {
                point: point.number,
                name: name.clone(),
                old: show(old),
                new: show(new),
            }));
        }
        changes
    }
}
