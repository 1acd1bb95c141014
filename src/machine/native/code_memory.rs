//! Executable memory. Functions are packed one after another, since with a page for each they would
//! all start in the same few lines of the host's instruction cache.

use memmap2::{Mmap, MmapMut};

const CHUNK_BYTES: usize = 256 << 10;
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
            None => (MmapMut::map_anon(code.len().max(CHUNK_BYTES)).ok()?, 0),
        };
        self.used = start + code.len();
        chunk[start..self.used].copy_from_slice(code);
        self.chunks.push(chunk.make_exec().ok()?);
        Some(&self.chunks.last()?[start..self.used])
    }
}
