//! A view of a keyed file in which writes go to memory.
//!
//! After a writer is killed, redb must repair its file before anyone can read it. A reader does
//! that here, so it needs neither the permission to write nor the file to itself.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use redb::backends::FileBackend;
use redb::{BackendError, StorageBackend};

const BLOCK_BYTES: u64 = 4096;

#[derive(Debug)]
pub struct Overlay {
    file: FileBackend,
    changes: Mutex<Changes>,
}

#[derive(Debug)]
struct Changes {
    length: u64,
    /// How much of the file shows through. It is less than all once the length has been cut.
    visible: u64,
    /// The blocks that have been written, by their offsets.
    blocks: BTreeMap<u64, Vec<u8>>,
}

impl Overlay {
    pub fn new(file: FileBackend) -> io::Result<Self> {
        let length = file.len()?;
        let changes = Changes { length, visible: length, blocks: BTreeMap::new() };
        Ok(Self { file, changes: Mutex::new(changes) })
    }

    fn changes(&self) -> MutexGuard<'_, Changes> {
        self.changes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reads the file itself, as if zeros followed its visible part.
    fn read_beneath(&self, visible: u64, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let shown = visible.saturating_sub(offset).min(out.len() as u64) as usize;
        out[shown..].fill(0);
        self.file.read(offset, &mut out[..shown])
    }
}

/// Cuts a run of bytes at the ends of blocks. Each piece is a block's offset, a range within that
/// block, and the same range within the run.
fn pieces(offset: u64, length: usize) -> impl Iterator<Item = (u64, Range<usize>, Range<usize>)> {
    let end = offset + length as u64;
    (offset - offset % BLOCK_BYTES..end).step_by(BLOCK_BYTES as usize).map(move |block| {
        let (from, to) = (offset.max(block), end.min(block + BLOCK_BYTES));
        let counted_from = |base: u64| (from - base) as usize..(to - base) as usize;
        (block, counted_from(block), counted_from(offset))
    })
}

impl StorageBackend for Overlay {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.changes().length)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        let changes = self.changes();
        if offset.saturating_add(out.len() as u64) > changes.length {
            return Err(io::Error::from(ErrorKind::UnexpectedEof).into());
        }
        self.read_beneath(changes.visible, offset, out)?;
        for (block, in_block, in_run) in pieces(offset, out.len()) {
            if let Some(written) = changes.blocks.get(&block) {
                out[in_run].copy_from_slice(&written[in_block]);
            }
        }
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        let mut changes = self.changes();
        for (block, in_block, in_run) in pieces(offset, data.len()) {
            let mut bytes = changes.blocks.remove(&block).unwrap_or_default();
            if bytes.is_empty() {
                bytes.resize(BLOCK_BYTES as usize, 0);
                self.read_beneath(changes.visible, block, &mut bytes)?;
            }
            bytes[in_block].copy_from_slice(&data[in_run]);
            changes.blocks.insert(block, bytes);
        }
        Ok(())
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        let mut changes = self.changes();
        (changes.length, changes.visible) = (length, changes.visible.min(length));
        changes.blocks.retain(|&block, _| block < length);
        if let Some(last) = changes.blocks.get_mut(&(length - length % BLOCK_BYTES)) {
            last[(length % BLOCK_BYTES) as usize..].fill(0);
        }
        Ok(())
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn close(&self) -> Result<(), BackendError> {
        self.file.close()
    }
}
