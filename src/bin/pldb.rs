//! The debugger's command line. An editor's `launch` request is read as one too, so its flags are
//! declared with the driver.

use std::process::ExitCode;

use pl1108::driver::{self, DebugFlags};

fn main() -> ExitCode {
    driver::execute("pldb", |flags: DebugFlags| driver::debug(&flags))
}
