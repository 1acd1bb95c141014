//! The command line of each tool. That of `pldb` is in `debugger`, since editors give one too.

mod plc;
mod plld;
mod plrun;

pub use plc::plc;
pub use plld::plld;
pub use plrun::plrun;
