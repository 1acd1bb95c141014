//! Binding objects into a program, and loading it.
