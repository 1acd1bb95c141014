//! Executable memory. Functions are packed one after another, since with a page for each they would
//! all start in the same few lines of the host's instruction cache.

use memmap2::{Mmap, MmapMut};

/// Most programs need only the first chunk. The others are large enough to hold huge pages.
const FIRST_CHUNK_BYTES: usize = 256 << 10;
const CHUNK_BYTES: usize = 4 << 20;
const ALIGNMENT: usize = 32;

#[derive(Default)]
pub struct CodeMemory {
    chunks: Vec<Mmap>,
    /// How much of the last chunk is taken.
    used: usize,
}

impl CodeMemory {
    /// Stores code that can lie anywhere, and gives its bytes. No other code may be running, since
    /// a chunk is never both writable and executable. After a failure, none may be run again.
    pub fn add(&mut self, code: &[u8]) -> Option<&[u8]> {
        let used = self.used.next_multiple_of(ALIGNMENT);
        let (mut chunk, start) = match self.chunks.pop_if(|it| used + code.len() <= it.len()) {
            Some(chunk) => (chunk.make_mut().ok()?, used),
            None => (self.new_chunk(code.len())?, 0),
        };
        self.used = start + code.len();
        chunk[start..self.used].copy_from_slice(code);
        self.chunks.push(chunk.make_exec().ok()?);
        Some(&self.chunks.last()?[start..self.used])
    }

    fn new_chunk(&self, least: usize) -> Option<MmapMut> {
        let usual = if self.chunks.is_empty() { FIRST_CHUNK_BYTES } else { CHUNK_BYTES };
        let chunk = MmapMut::map_anon(least.max(usual)).ok()?;
        // With small pages, a large program misses the host's table of pages at most of its calls.
        #[cfg(target_os = "linux")]
        let _ = chunk.advise(memmap2::Advice::HugePage);
        Some(chunk)
    }
}
