//! Phase five: code generation.
