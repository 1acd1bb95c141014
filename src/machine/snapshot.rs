//! Ways back to an earlier state: snapshots of the whole machine, the effects of one request, and
//! trials that leave no trace.

mod touched;

use std::ops::Range;
use std::rc::Rc;

use super::{Host, Machine};
use crate::isa::{Register, Word};

const PAGE_WORDS: usize = 1024;
/// The cells of the control registers.
const REGISTERS: usize = Register::COUNT as usize;

type Page = Rc<[Word]>;

const BLANK: [Word; PAGE_WORDS] = [Word::ZERO; PAGE_WORDS];

/// The machine's state. Snapshots share the pages in which they agree.
#[derive(Clone)]
pub struct Snapshot {
    p: u32,
    time: u64,
    /// Those that the program has touched, in the order of their numbers. The rest are blank.
    pages: Vec<(usize, Page)>,
}

impl Snapshot {
    pub fn time(&self) -> u64 {
        self.time
    }

    /// How many words were read to make it.
    pub fn words(&self) -> usize {
        self.pages.len() * PAGE_WORDS
    }

    fn page(&self, number: usize) -> Option<&Page> {
        let index = self.pages.binary_search_by_key(&number, |page| page.0).ok()?;
        Some(&self.pages[index].1)
    }

    /// The host memory that it takes, with its share of the pages that others have too.
    pub fn bytes(&self) -> usize {
        let share = |page: &Page| size_of_val(&**page) / Rc::strong_count(page);
        self.pages.iter().map(|entry| size_of_val(entry) + share(&entry.1)).sum()
    }
}

/// The registers and words of storage that something changed, with their new values.
#[derive(Default)]
pub struct Effects(Box<[(u32, Word)]>);

impl Effects {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

fn bytes(words: &[Word]) -> &[u8] {
    bytemuck::cast_slice(words)
}

/// The numbers of the pages that may not be blank, in order.
fn touched_pages(cells: &[Word]) -> Vec<usize> {
    let ranges = touched::touched(cells).into_iter();
    let mut numbers =
        Vec::from_iter(ranges.flat_map(|it| it.start / PAGE_WORDS..it.end.div_ceil(PAGE_WORDS)));
    numbers.dedup();
    numbers
}

/// The cells of a page, in a storage of `size` words.
fn cells_of(page: usize, size: usize) -> Range<usize> {
    page * PAGE_WORDS..size.min((page + 1) * PAGE_WORDS)
}

impl Machine {
    /// The state now, sharing what it can with `earlier`.
    pub fn snapshot(&self, earlier: Option<&Snapshot>) -> Snapshot {
        let (cells, mut pages) = (self.storage.cells(), Vec::<(usize, Page)>::new());
        for number in touched_pages(cells) {
            let words = &cells[cells_of(number, cells.len())];
            let likely = [earlier.and_then(|it| it.page(number)), pages.last().map(|it| &it.1)];
            let same = likely.into_iter().flatten().find(|page| bytes(page) == bytes(words));
            pages.push((number, same.map_or_else(|| words.into(), Rc::clone)));
        }
        Snapshot { p: self.p, time: self.time(), pages }
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.storage.keeping_text(|cells| {
            let size = cells.len();
            let newer = touched_pages(cells).into_iter().filter(|&it| snapshot.page(it).is_none());
            let kept = snapshot.pages.iter().map(|(number, page)| (*number, &**page));
            for (number, page) in newer.map(|number| (number, &BLANK[..])).chain(kept) {
                let words = &mut cells[cells_of(number, size)];
                // A page that has only been read takes no memory, until it is written.
                if bytes(words) != bytes(&page[..words.len()]) {
                    words.copy_from_slice(&page[..words.len()]);
                }
            }
        });
        self.p = snapshot.p;
        self.set_time(snapshot.time);
    }

    fn registers(&self) -> [Word; REGISTERS] {
        *self.storage.cells().first_chunk().expect("the registers have cells")
    }

    /// Does `work`, which must not run native code, and notes what it changes.
    pub fn noting_effects<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Effects) {
        let (before, start) = (self.registers(), self.storage.journal().len());
        let was_kept = self.storage.keep_journal(true);
        let result = work(self);
        let cells = self.storage.cells();
        let old = (0..).zip(before).chain(self.storage.journal()[start..].iter().copied());
        let changed = old.filter(|&(address, old)| cells[address as usize] != old);
        let effects = changed.map(|(address, _)| (address, cells[address as usize])).collect();
        self.storage.keep_journal(was_kept);
        (result, Effects(effects))
    }

    pub fn apply(&mut self, effects: &Effects) {
        for &(address, word) in &effects.0 {
            // What is not storage is a register.
            if self.write(address, word).is_err() {
                self.storage.cells_mut()[address as usize] = word;
            }
        }
    }

    /// Does `work`, which must not run native code, and then undoes it.
    pub fn trial<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (registers, p, statistics) = (self.registers(), self.p, self.statistics);
        let (start, was_kept) = (self.storage.journal().len(), self.storage.keep_journal(true));
        let result = work(self);
        self.storage.undo_journal(start);
        self.storage.keep_journal(was_kept);
        self.storage.cells_mut()[..REGISTERS].copy_from_slice(&registers);
        (self.p, self.statistics) = (p, statistics);
        result
    }

    /// Interprets at most `steps` instructions, heeding no trap. Says whether P reached `address`.
    pub fn interpret_to(&mut self, address: u32, steps: u64, host: &mut dyn Host) -> bool {
        self.settings.step_limit = Some(self.time() + steps);
        while self.p != address && self.advance(host).is_none() {}
        self.p == address
    }
}
