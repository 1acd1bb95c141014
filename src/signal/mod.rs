//! The host's signals that ask a program to end, and waits that give way to them.
//!
//! A signal that has been caught is only noted, as *pending*. It sets [`PAUSE`] and breaks off any
//! wait, so that whoever runs the program can close its files and then [`obey`] the signal.

#[cfg(not(unix))]
mod portable;
#[cfg(unix)]
mod unix;
mod wait;

#[cfg(not(unix))]
use portable as host;
#[cfg(unix)]
use unix as host;

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::time::Duration;

pub use host::{open_pipe, unbuffered_output};
pub use wait::{Patience, is_interruption, sleep, write};

/// Set for as long as a signal is pending.
pub static PAUSE: AtomicBool = AtomicBool::new(false);
/// The number of the pending signal, or 0.
static PENDING: AtomicU8 = AtomicU8::new(0);
/// Set while there is nothing to put in order, so that a signal can take effect at once.
static IS_IDLE: AtomicBool = AtomicBool::new(false);

/// With the numbers that POSIX gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    HangUp = 1,
    Interrupt = 2,
    Terminate = 15,
}

impl Signal {
    pub const ALL: [Self; 3] = [Self::HangUp, Self::Interrupt, Self::Terminate];

    /// Those that a debugger catches here, since it has a use of its own for Ctrl-C.
    pub const FINAL: [Self; 2] = [Self::HangUp, Self::Terminate];

    fn from_number(number: i32) -> Option<Self> {
        Self::ALL.into_iter().find(|&signal| signal as i32 == number)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::HangUp => "SIGHUP",
            Self::Interrupt => "SIGINT (Ctrl-C)",
            Self::Terminate => "SIGTERM",
        }
    }
}

/// Catches signals for the thread that calls this, which must call [`obey`] before it ends. One
/// that the process was told to ignore, as by `nohup`, stays ignored.
pub fn catch(signals: &[Signal]) {
    signals.iter().copied().for_each(host::catch);
}

#[inline]
pub fn pending() -> Option<Signal> {
    Signal::from_number(PENDING.load(SeqCst).into())
}

/// The work of a handler. `is_overdue` says that a pending signal is too old for this to be its
/// twin: `timeout` sends each signal twice, to the process and to its group.
fn note(signal: Signal, is_overdue: bool) {
    match pending() {
        _ if IS_IDLE.load(SeqCst) => host::end_by(signal),
        Some(_) if signal == Signal::Interrupt && is_overdue => host::end_by(signal),
        Some(earlier) if earlier != Signal::Interrupt || signal == Signal::Interrupt => {}
        _ => {
            PENDING.store(signal as u8, SeqCst);
            set_awake(true);
        }
    }
}

fn set_awake(is_awake: bool) {
    PAUSE.store(is_awake, SeqCst);
    host::break_waits(is_awake);
}

/// Forgets a pending Ctrl-C, which the program is going to deal with itself.
pub fn dismiss_interrupt() {
    // Its twin must not count as a second one.
    std::thread::sleep(Duration::from_millis(20));
    _ = PENDING.compare_exchange(Signal::Interrupt as u8, 0, SeqCst, SeqCst);
    set_awake(false);
    if pending().is_some() {
        set_awake(true);
    }
}

/// Ends the process as a pending signal would have. Any later one takes effect at once.
pub fn obey() {
    IS_IDLE.store(true, SeqCst);
    if let Some(signal) = pending() {
        host::end_by(signal);
    }
}

/// Does `work`, during which a signal takes effect at once.
pub fn while_idle<T>(work: impl FnOnce() -> T) -> T {
    obey();
    let result = work();
    IS_IDLE.store(false, SeqCst);
    result
}
