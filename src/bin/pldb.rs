//! The debugger.

fn main() -> std::process::ExitCode {
    pl1108::driver::pldb()
}
