//! Tokens and expression syntax, for the compiler and the debugger.
