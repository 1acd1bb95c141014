//! Finds the parts of storage that the host has given memory to, so that a snapshot need not read
//! the millions of words that a program has never used.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use crate::isa::Word;

/// Linux has a number of eight bytes here for each page of the process.
const PAGE_MAP: &str = "/proc/self/pagemap";
const PRESENT_OR_SWAPPED: u64 = 0b11 << 62;
const ENTRIES_AT_ONCE: usize = 1024;

/// Ascending ranges of indexes, outside which every cell is +0. Where the host does not say which
/// pages it has supplied, that is all of them.
pub fn touched(cells: &[Word]) -> Vec<Range<usize>> {
    // Something is always written to the registers, so a map that lacks them is not to be trusted.
    let supplied = supplied(cells).filter(|it| it.first().is_some_and(|first| first.start == 0));
    supplied.unwrap_or_else(|| std::iter::once(0..cells.len()).collect())
}

fn supplied(cells: &[Word]) -> Option<Vec<Range<usize>>> {
    let (page_bytes, start) = (region::page::size(), cells.as_ptr().addr());
    let end = start + size_of_val(cells);
    let index = |page: usize| ((page * page_bytes).clamp(start, end) - start) / size_of::<Word>();
    let pages = start / page_bytes..end.div_ceil(page_bytes);
    let mut map = File::open(PAGE_MAP).ok()?;
    map.seek(SeekFrom::Start((pages.start * size_of::<u64>()) as u64)).ok()?;
    let (mut ranges, mut entries) = (Vec::<Range<usize>>::new(), [0u64; ENTRIES_AT_ONCE]);
    for first in pages.clone().step_by(ENTRIES_AT_ONCE) {
        let entries = &mut entries[..ENTRIES_AT_ONCE.min(pages.end - first)];
        map.read_exact(bytemuck::cast_slice_mut(entries)).ok()?;
        for (page, _) in (first..).zip(&*entries).filter(|it| it.1 & PRESENT_OR_SWAPPED != 0) {
            match ranges.last_mut() {
                Some(last) if last.end == index(page) => last.end = index(page + 1),
                _ => ranges.push(index(page)..index(page + 1)),
            }
        }
    }
    Some(ranges)
}
