//! Hosts other than Unix, where only Ctrl-C is caught and no wait needs breaking off.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use super::{Signal, note};

pub fn catch(signal: Signal) {
    if signal == Signal::Interrupt {
        _ = ctrlc::set_handler(|| note(Signal::Interrupt, true));
    }
}

pub fn break_waits(_: bool) {}

pub fn end_by(signal: Signal) -> ! {
    std::process::exit(128 + signal as i32)
}

pub fn open_pipe(_: &Path, _: bool) -> Option<io::Result<File>> {
    None
}

pub fn unbuffered_output() -> Box<dyn Write> {
    Box::new(io::stdout())
}
