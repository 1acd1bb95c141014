//! The services behind the ER instruction.
