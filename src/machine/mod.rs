//! The 1108 in user mode.
