//! The walk through a format table. It can stop for a thunk at any value, and go on from there.

use std::ops::RangeInclusive;

use super::{keyword, oncode};
use crate::executive::condition::Raised;
use crate::executive::request::{Attempt, Interruption, Request, Served, Thunk, malformed};
use crate::isa::Word;
use crate::machine::Machine;
use crate::segment::service::FORMAT_NESTING;
use crate::value::{FormatEntry, FormatKind, FormatValue};

const MOST_VALUES: usize = 3;
const WIDEST_FIELD: i64 = 1 << 20;
const MOST_PLACES: i64 = 4096;
/// A list whose counts are expressions may yield no data item on one pass, and one on the next.
const MOST_IDLE_PASSES: u32 = 100;

#[derive(Clone, Copy, Default)]
pub struct Cursor {
    table: u32,
    thunk: u32,
    environment: u32,
    /// The offset of the entry that has been reached.
    entry: u32,
    /// How many of that entry's values are known.
    known: u32,
    /// How often the list has run out since the last data item.
    idle_passes: u32,
    depth: u32,
    /// How many parts of a C item are still to come.
    parts: u32,
    values: [i64; MOST_VALUES],
    /// How many more times each open group is to run.
    counts: [i64; FORMAT_NESTING],
}

/// A format item with its values worked out.
#[derive(Clone, Copy)]
pub struct Item {
    pub kind: FormatKind,
    values: [Option<i64>; MOST_VALUES],
    /// Where a P item's picture is.
    pub picture: u32,
    /// Within a C item: 0 for the real part, 1 for the imaginary.
    pub part: Option<usize>,
    /// The offset of the next entry.
    next: u32,
}

impl Cursor {
    const HEAD: usize = 8;
    pub const WORDS: usize = Self::HEAD + MOST_VALUES + FORMAT_NESTING;

    pub fn new(table: u32, thunk: u32, environment: u32) -> Self {
        Self { table, thunk, environment, ..Self::default() }
    }

    #[inline(always)]
    pub fn load(words: &[Word]) -> Option<Self> {
        let words: &[Word; Self::WORDS] = words.first_chunk()?;
        let [table, thunk, environment, entry, known, idle_passes, depth, parts] =
            std::array::from_fn(|at| words[at].cell() as u32 % Machine::MAX_WORDS);
        let values = std::array::from_fn(|at| words[Self::HEAD + at].to_i64());
        let mut counts = [0; FORMAT_NESTING];
        let open = words[Self::HEAD + MOST_VALUES..].iter().take(depth as usize);
        counts.iter_mut().zip(open).for_each(|(count, word)| *count = word.to_i64());
        (known as usize <= MOST_VALUES && depth as usize <= FORMAT_NESTING).then_some(Self {
            table,
            thunk,
            environment,
            entry,
            known,
            idle_passes,
            depth,
            parts,
            values,
            counts,
        })
    }

    #[inline(always)]
    pub fn store(&self, words: &mut [Word]) {
        let Self {
            table,
            thunk,
            environment,
            entry,
            known,
            idle_passes,
            depth,
            parts,
            values,
            counts,
        } = *self;
        let head = [table, thunk, environment, entry, known, idle_passes, depth, parts];
        let (head_words, rest) = words[..Self::WORDS].split_at_mut(Self::HEAD);
        let (value_words, count_words) = rest.split_at_mut(MOST_VALUES);
        head_words.copy_from_slice(&head.map(|value| Word::from_i64(value.into())));
        store_each(&values[..known as usize], value_words);
        store_each(&counts[..depth as usize], count_words);
    }

    /// The next item. It stays the next, with the same values, until it is passed.
    #[inline(always)]
    pub fn item(&mut self, request: &mut Request) -> Served<Item> {
        loop {
            let header = request.machine.read(self.table + self.entry)?;
            match FormatEntry::decode(header).ok_or_else(malformed)? {
                FormatEntry::Item { kind: FormatKind::C, .. } => {
                    self.parts = 2;
                    self.go_to(self.entry + 1);
                }
                FormatEntry::Item { kind, operands } => {
                    let count = if kind == FormatKind::P { 0 } else { operands };
                    self.evaluate(request, count)?;
                    let values =
                        std::array::from_fn(|at| (at < count as usize).then(|| self.values[at]));
                    let next = self.entry + 1 + operands;
                    let picture = self.table + self.entry + 1;
                    let part = (self.parts > 0).then_some(usize::from(self.parts == 1));
                    return Ok(Item { kind, values, picture, part, next });
                }
                FormatEntry::Group { after } => {
                    self.evaluate(request, 1)?;
                    self.enter_group(after)?;
                }
                FormatEntry::GroupEnd { first } => self.repeat_group(first)?,
                FormatEntry::ListEnd if self.idle_passes < self.most_idle_passes() => {
                    self.idle_passes += 1;
                    self.go_to(0);
                }
                FormatEntry::ListEnd => {
                    let message = "the format list has no data format item for this value";
                    return Err(Raised::error(oncode::BAD_FORMAT, message).into());
                }
            }
        }
    }

    #[inline]
    pub fn pass(&mut self, item: Item) {
        self.go_to(item.next);
        if item.kind.is_data() {
            (self.idle_passes, self.parts) = (0, self.parts.saturating_sub(1));
        }
    }

    fn most_idle_passes(&self) -> u32 {
        if self.thunk == 0 { 1 } else { MOST_IDLE_PASSES }
    }

    fn go_to(&mut self, entry: u32) {
        (self.entry, self.known) = (entry, 0);
    }

    fn enter_group(&mut self, after: u32) -> Served {
        if self.values[0] <= 0 {
            self.go_to(after);
            return Ok(());
        }
        *self.counts.get_mut(self.depth as usize).ok_or_else(malformed)? = self.values[0];
        self.depth += 1;
        self.go_to(self.entry + 2);
        Ok(())
    }

    fn repeat_group(&mut self, first: u32) -> Served {
        let innermost = self.depth.checked_sub(1).ok_or_else(malformed)?;
        self.counts[innermost as usize] -= 1;
        if self.counts[innermost as usize] > 0 {
            self.go_to(first);
        } else {
            self.depth = innermost;
            self.go_to(self.entry + 1);
        }
        Ok(())
    }

    /// Works out the first `count` values of the entry that has been reached.
    #[inline(always)]
    fn evaluate(&mut self, request: &mut Request, count: u32) -> Served {
        while self.known < count {
            let word = request.machine.read(self.table + self.entry + 1 + self.known)?;
            let value = match (FormatValue::decode(word), &request.attempt) {
                (FormatValue::Constant(value), _) => value,
                (FormatValue::Expression(_), Attempt::AfterThunk(answer)) => {
                    let value = answer.last().ok_or_else(malformed)?.to_i64();
                    request.attempt = Attempt::First;
                    value
                }
                (FormatValue::Expression(number), _) => {
                    let (code, environment, numbers) =
                        (self.thunk, self.environment, vec![number.into()]);
                    return Err(Thunk {
                        code,
                        environment,
                        pointer: None,
                        numbers,
                        kept: Vec::new(),
                    }
                    .into());
                }
            };
            *self.values.get_mut(self.known as usize).ok_or_else(malformed)? = value;
            self.known += 1;
        }
        Ok(())
    }
}

#[inline(always)]
fn store_each(values: &[i64], words: &mut [Word]) {
    words.iter_mut().zip(values).for_each(|(word, &value)| *word = Word::from_i64(value));
}

/// All that changes in a cursor from one data item to the next, if neither is in a C item.
pub struct Progress {
    pub entry: usize,
    pub depth: usize,
    pub counts: [i64; FORMAT_NESTING],
}

impl Progress {
    /// Reads the words of a cursor that is in this table, and has not begun its next item.
    #[inline(always)]
    pub(super) fn load(words: &[Word; Cursor::WORDS], table: u32) -> Option<Self> {
        let [own_table, _, _, entry, known, idle_passes, depth, parts] =
            std::array::from_fn(|at| words[at].cell());
        let mut progress = Self { entry: entry as usize, depth: depth as usize, counts: [0; _] };
        if depth != 0 {
            let open = words[Cursor::HEAD + MOST_VALUES..].get(..progress.depth)?;
            progress.counts.iter_mut().zip(open).for_each(|(count, it)| *count = it.to_i64());
        }
        (own_table == i64::from(table) && known | idle_passes | parts == 0).then_some(progress)
    }

    #[inline(always)]
    pub(super) fn store(&self, words: &mut [Word; Cursor::WORDS]) {
        let [_, _, _, entry, _, _, depth, _, _, _, _, counts @ ..] = words;
        [*entry, *depth] = [self.entry, self.depth].map(|it| Word::from_natural(it as u64));
        if self.depth != 0 {
            store_each(&self.counts[..self.depth], counts);
        }
    }
}

impl Item {
    /// An item that has no picture and no expression, apart from any table.
    pub fn constant(kind: FormatKind, given: &[i64]) -> Option<Self> {
        let values = std::array::from_fn(|at| given.get(at).copied());
        (given.len() <= MOST_VALUES).then_some(Self {
            kind,
            values,
            picture: 0,
            part: None,
            next: 0,
        })
    }

    /// Whether the value is done with after this item.
    pub fn is_last(self) -> bool {
        self.kind.is_data() && self.part != Some(0)
    }

    /// A control item's count.
    pub fn count(self) -> i64 {
        self.values[0].unwrap_or(1)
    }

    /// The field's width, if one is given. A negative one is zero.
    #[inline]
    pub fn width(self) -> Served<Option<usize>> {
        let width = self.value(0, "width", i64::MIN..=WIDEST_FIELD)?;
        Ok(width.map(|width| width.max(0) as usize))
    }

    pub fn required_width(self) -> Served<usize> {
        self.width()?.ok_or_else(|| self.fault("needs a width here"))
    }

    /// The digits after the point in F and E.
    #[inline]
    pub fn places(self) -> Served<Option<i32>> {
        Ok(self.value(1, "number of places", 0..=MOST_PLACES)?.map(|places| places as i32))
    }

    /// The scaling factor of F.
    #[inline]
    pub fn scale(self) -> Served<i32> {
        Ok(self.value(2, "scaling factor", -MOST_PLACES..=MOST_PLACES)?.unwrap_or(0) as i32)
    }

    /// The significant digits of E.
    pub fn digits(self, places: i32) -> Served<i32> {
        let digits = self.value(2, "number of digits", places.max(1).into()..=MOST_PLACES)?;
        Ok(digits.map_or(places + 1, |digits| digits as i32))
    }

    #[inline(always)]
    fn value(self, index: usize, role: &str, range: RangeInclusive<i64>) -> Served<Option<i64>> {
        match self.values[index] {
            Some(value) if !range.contains(&value) => Err(self.misfit(value, role)),
            value => Ok(value),
        }
    }

    #[cold]
    fn misfit(self, value: i64, role: &str) -> Interruption {
        self.fault(&format!("cannot have {value} as its {role}"))
    }

    #[cold]
    pub fn fault(self, complaint: &str) -> Interruption {
        Raised::error(oncode::BAD_FORMAT, format!("{self} {complaint}")).into()
    }
}

impl std::fmt::Display for Item {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the format item {}", keyword(self.kind))?;
        let values: Vec<_> = self.values.iter().flatten().map(i64::to_string).collect();
        if values.is_empty() { Ok(()) } else { write!(f, "({})", values.join(",")) }
    }
}
