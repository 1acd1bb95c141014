//! The debugger's command line. An editor's `launch` request is read as one too, so its flags are
//! declared with the driver.

use std::process::ExitCode;

use clap::Parser;
use pl1108::driver::{self, DebugFlags};

fn main() -> ExitCode {
    let flags = DebugFlags::parse();
    driver::execute("pldb", move || driver::debug(&flags))
}
