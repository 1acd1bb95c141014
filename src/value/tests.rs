//! Tests of the rules for values.
