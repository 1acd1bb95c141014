//! Phase one: syntactic translation.
