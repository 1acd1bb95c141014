//! The Univac 1108's words, floats and instructions.
