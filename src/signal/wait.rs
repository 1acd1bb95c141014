//! Sleeping and writing in ways that a pending signal cuts short.

use std::io::{self, ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::pending;

/// After a signal, output is given up if its reader takes none of it for this long.
const GRACE: Duration = Duration::from_secs(2);
const LONGEST_NAP: Duration = Duration::from_millis(50);

/// The grace is given only once, since output and messages often share a reader.
static IS_GRACE_SPENT: AtomicBool = AtomicBool::new(false);

/// What a write that is blocked does about a pending signal.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    /// It stops, since the rest can be written later.
    None,
    /// It goes on while the reader does, and otherwise fails.
    Brief,
}

/// Whether a wait has failed only because a signal wants attention.
pub fn is_interruption(error: &io::Error) -> bool {
    error.kind() == ErrorKind::Interrupted && pending().is_some()
}

pub fn sleep(time: Duration) -> io::Result<()> {
    let start = Instant::now();
    while pending().is_none() {
        match time.saturating_sub(start.elapsed()) {
            Duration::ZERO => return Ok(()),
            left => std::thread::sleep(left.min(LONGEST_NAP)),
        }
    }
    Err(ErrorKind::Interrupted.into())
}

/// Writes and flushes, and gives the number of bytes written. Only a signal makes that fewer than all.
pub fn write(sink: &mut dyn Write, bytes: &[u8], patience: Patience) -> io::Result<usize> {
    let (mut written, mut stalled) = (0, None);
    while written < bytes.len() {
        match sink.write(&bytes[written..]) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => (written, stalled) = (written + count, None),
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            Err(_) if pending().is_none() => {}
            Err(_) if patience == Patience::None => return Ok(written),
            Err(_) => {
                let is_late = stalled.get_or_insert_with(Instant::now).elapsed() >= GRACE;
                if IS_GRACE_SPENT.fetch_or(is_late, Ordering::Relaxed) || is_late {
                    return Err(io::Error::other("its reader has stopped taking it"));
                }
            }
        }
    }
    sink.flush().map(|()| written)
}
