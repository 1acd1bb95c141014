//! Phase two: declaration processing.
