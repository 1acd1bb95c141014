//! The 1108 assembler.
