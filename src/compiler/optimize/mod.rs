//! Phase four: optimization.
