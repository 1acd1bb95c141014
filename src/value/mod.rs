//! PL/I types, precision rules and conversions.
