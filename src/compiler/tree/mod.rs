//! The program tree.
