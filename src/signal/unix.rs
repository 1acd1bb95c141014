//! Signal handlers for Unix.
//!
//! They do not restart system calls, which the usual crates do, so a wait fails with EINTR. A wait
//! may also begin just after its signal has come, so a timer keeps interrupting while one is pending.

#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::fd::{AsFd, FromRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{mem, ptr};

use super::{Signal, is_interruption, note};

const TICK_MICROSECONDS: libc::suseconds_t = 100_000;

/// The thread that runs the program. A signal may be delivered to any other.
static WORKER: AtomicUsize = AtomicUsize::new(0);
/// Whether the timer has ticked since it was started.
static HAS_TICKED: AtomicBool = AtomicBool::new(false);

type Handler = extern "C" fn(c_int);

/// Sets a signal's action, if one is given, and gives the one that it had.
fn exchange_action(number: c_int, handler: Option<libc::sighandler_t>) -> libc::sighandler_t {
    // SAFETY: all zeros is a valid `sigaction`, with an empty mask and no flags. The handlers of
    // this module use only atomics and calls that are safe in one.
    unsafe {
        let (mut new, mut old): (libc::sigaction, libc::sigaction) = mem::zeroed();
        new.sa_sigaction = handler.unwrap_or_default();
        libc::sigaction(number, if handler.is_some() { &new } else { ptr::null() }, &mut old);
        old.sa_sigaction
    }
}

fn this_thread() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { libc::pthread_self() as usize }
}

pub fn catch(signal: Signal) {
    WORKER.store(this_thread(), SeqCst);
    if exchange_action(signal as c_int, None) != libc::SIG_IGN {
        exchange_action(signal as c_int, Some(on_signal as Handler as usize));
    }
}

/// Sends a signal on to the worker, and says whether it had come to another thread.
fn forward(number: c_int) -> bool {
    let worker = WORKER.load(SeqCst);
    let is_elsewhere = this_thread() != worker;
    if is_elsewhere {
        // SAFETY: a signal is pending, and the worker obeys that before it ends.
        unsafe { libc::pthread_kill(worker as libc::pthread_t, number) };
    }
    is_elsewhere
}

extern "C" fn on_signal(number: c_int) {
    if let Some(signal) = Signal::from_number(number) {
        note(signal, HAS_TICKED.load(SeqCst));
    }
}

extern "C" fn on_tick(number: c_int) {
    if super::pending().is_some() && !forward(number) {
        HAS_TICKED.store(true, SeqCst);
    }
}

/// Starts or stops the timer. SIGALRM keeps its usual meaning until it is first needed.
pub fn break_waits(is_on: bool) {
    exchange_action(libc::SIGALRM, Some(on_tick as Handler as usize));
    let period = libc::timeval { tv_sec: 0, tv_usec: if is_on { TICK_MICROSECONDS } else { 0 } };
    let timer = libc::itimerval { it_interval: period, it_value: period };
    // SAFETY: the new value is valid, and the old one is not asked for.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
    HAS_TICKED.store(false, SeqCst);
}

/// A shell tells a death by a signal from an exit, and stops its script only for the first.
pub fn end_by(signal: Signal) -> ! {
    let number = signal as c_int;
    exchange_action(number, Some(libc::SIG_DFL));
    // SAFETY: the set is initialized before it is used, and each call is safe in a handler.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, number);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
        libc::raise(number);
        // The first process of a container outlives that.
        libc::_exit(128 + number)
    }
}

/// Opens a named pipe, which waits for its other end. There is no result for any other file.
pub fn open_pipe(path: &Path, for_writing: bool) -> Option<io::Result<File>> {
    path.metadata().ok().filter(|found| found.file_type().is_fifo())?;
    let path = CString::new(path.as_os_str().as_bytes()).ok()?;
    let flags = libc::O_CLOEXEC | if for_writing { libc::O_WRONLY } else { libc::O_RDONLY };
    loop {
        // SAFETY: the path ends in a zero, and nothing else owns the new descriptor.
        let error = unsafe {
            match libc::open(path.as_ptr(), flags) {
                -1 => io::Error::last_os_error(),
                descriptor => return Some(Ok(File::from_raw_fd(descriptor))),
            }
        };
        if error.kind() != ErrorKind::Interrupted || is_interruption(&error) {
            return Some(Err(error));
        }
    }
}

/// Standard output without the library's buffer, which would hide an interruption.
pub fn unbuffered_output() -> Box<dyn Write> {
    match io::stdout().as_fd().try_clone_to_owned() {
        Ok(descriptor) => Box::new(File::from(descriptor)),
        Err(_) => Box::new(io::stdout()),
    }
}
