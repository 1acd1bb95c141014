//! A format table, decoded once for all the sites that use it.

use std::rc::Rc;

use super::LONGEST_MOVE;
use crate::executive::fast::{Site, require};
use crate::executive::stream::{Brief, Item, Progress};
use crate::isa::Word;
use crate::value::{FormatEntry, FormatKind, FormatValue, Template};

/// A group could repeat its control items for very long.
const MOST_STEPS: usize = 64;
const WIDEST_FIELD: usize = 1 << 12;

/// A data item. A and B may have no width.
pub enum Field {
    A(Option<usize>),
    B(Option<usize>),
    E { width: usize, places: Option<i32>, item: Item },
    F { width: usize, places: i32, scale: i32 },
    L,
    P(Rc<Template>),
}

/// What an entry of the table does. Each offset is that of the entry to go to.
enum Step {
    Data {
        field: Field,
        next: usize,
    },
    Control {
        kind: FormatKind,
        count: i64,
        next: usize,
    },
    Group {
        count: i64,
        next: usize,
        after: usize,
    },
    GroupEnd {
        first: usize,
        next: usize,
    },
    ListEnd,
    /// An operand, or an entry that only the general service can obey.
    Other,
}

pub struct Format {
    table: u32,
    /// By their offsets in the table.
    steps: Vec<Step>,
}

impl Site<'_> {
    /// The format list that a statement is using.
    pub(super) fn format(&mut self, statement: &Brief) -> Option<Rc<Format>> {
        let table = statement.table(self.machine)?;
        if !self.plans.formats.contains_key(&table) {
            let format = self.decode(table).map(|steps| Rc::new(Format { table, steps }));
            self.plans.formats.insert(table, format);
        }
        self.plans.formats[&table].clone()
    }

    fn decode(&mut self, table: u32) -> Option<Vec<Step>> {
        let (machine, mut steps) = (self.machine, Vec::new());
        while !matches!(steps.last(), Some(Step::ListEnd)) {
            let at = table + steps.len() as u32;
            let entry = FormatEntry::decode(machine.read(at).ok()?)?;
            let count = match entry {
                FormatEntry::Item { operands, .. } => operands as usize,
                FormatEntry::Group { .. } => 1,
                FormatEntry::GroupEnd { .. } | FormatEntry::ListEnd => 0,
            };
            require(machine.is_text(at) && machine.is_text(at + count as u32))?;
            let (operands, next) = (machine.words(at + 1, count).ok()?, steps.len() + 1 + count);
            steps.push(self.step(entry, at, operands, next).unwrap_or(Step::Other));
            steps.resize_with(next, || Step::Other);
        }
        Some(steps)
    }

    fn step(
        &mut self,
        entry: FormatEntry,
        at: u32,
        operands: &[Word],
        next: usize,
    ) -> Option<Step> {
        let constant = |&word| match FormatValue::decode(word) {
            FormatValue::Constant(value) => Some(value),
            FormatValue::Expression(_) => None,
        };
        Some(match entry {
            FormatEntry::Item { kind: FormatKind::P, .. } => {
                let template = self.template(Word::from_i64((at + 1).into()))?;
                Step::Data { field: Field::P(template), next }
            }
            FormatEntry::Item { kind, .. } => {
                let values: Vec<i64> = operands.iter().map(constant).collect::<Option<_>>()?;
                let item = Item::constant(kind, &values)?;
                if kind.is_data() {
                    return Some(Step::Data { field: field(item)?, next });
                }
                require(kind != FormatKind::C && item.count() <= LONGEST_MOVE)?;
                Step::Control { kind, count: item.count(), next }
            }
            FormatEntry::Group { after } => {
                Step::Group { count: constant(&operands[0])?, next, after: after as usize }
            }
            FormatEntry::GroupEnd { first } => Step::GroupEnd { first: first as usize, next },
            FormatEntry::ListEnd => Step::ListEnd,
        })
    }
}

fn field(item: Item) -> Option<Field> {
    let width = item.width().ok().filter(|width| width.unwrap_or(0) <= WIDEST_FIELD)?;
    let (places, some_width) = (item.places().ok()?, width.filter(|&width| width > 0));
    Some(match item.kind {
        FormatKind::A => Field::A(width),
        FormatKind::B => Field::B(width),
        FormatKind::E => Field::E { width: some_width?, places, item },
        FormatKind::F => {
            Field::F { width: some_width?, places: places.unwrap_or(0), scale: item.scale().ok()? }
        }
        FormatKind::L => Field::L,
        _ => return None,
    })
}

impl Format {
    pub fn table(&self) -> u32 {
        self.table
    }

    /// Passes the next data item of a statement on a string, where only X may come before it. Gives
    /// the characters that X skips, and the item.
    #[inline(always)]
    pub fn next_field_in_string(&self, progress: &mut Progress) -> Option<(usize, &Field)> {
        let mut gap = 0;
        let field = self.next_field(progress, |kind, count| {
            (kind == FormatKind::X).then(|| gap += count.max(0) as usize)
        })?;
        Some((gap, field))
    }

    /// Passes the next data item and gives it, after handing `control` the items before it.
    #[inline(always)]
    pub fn next_field(
        &self,
        progress: &mut Progress,
        mut control: impl FnMut(FormatKind, i64) -> Option<()>,
    ) -> Option<&Field> {
        let mut has_restarted = false;
        for _ in 0..MOST_STEPS {
            let step = self.steps.get(progress.entry)?;
            if let Step::Data { field, next } = step {
                progress.entry = *next;
                return Some(field);
            }
            progress.entry = match *step {
                Step::Control { kind, count, next } => control(kind, count).map(|()| next)?,
                Step::Group { count: ..=0, after, .. } => after,
                Step::Group { count, next, .. } => {
                    *progress.counts.get_mut(progress.depth)? = count;
                    progress.depth += 1;
                    next
                }
                Step::GroupEnd { first, next } => {
                    let count = progress.counts.get_mut(progress.depth.checked_sub(1)?)?;
                    *count -= 1;
                    progress.depth -= usize::from(*count <= 0);
                    if *count > 0 { first } else { next }
                }
                Step::ListEnd if !std::mem::replace(&mut has_restarted, true) => 0,
                _ => return None,
            };
        }
        None
    }
}
