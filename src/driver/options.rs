//! The options of a compilation, which a phase file carries on to the next phase.

use super::flags::{CHECKS, CompileFlags, DIALECTS, FLOATS};
use super::warnings::Warnings;
use super::{Failure, Outcome, Phase};
use crate::compiler::Checks;
use crate::isa::FloatFormat;
use crate::source::Margins;
use crate::syntax::Dialect;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    pub dialect: Dialect,
    pub float_format: FloatFormat,
    pub margins: Option<Margins>,
    pub checks: Checks,
    pub optimize: bool,
    pub dwarf: bool,
    pub no_table: bool,
    pub repair: bool,
    /// Each command chooses for itself: this is not carried on.
    pub warnings: Warnings,
}

impl Options {
    pub fn new(flags: &CompileFlags) -> Self {
        let CompileFlags { margins, optimize, dwarf, no_table, repair, .. } = *flags;
        let (checks, warnings) =
            (flags.checks.unwrap_or(Checks::Default), Warnings::new(&flags.messages));
        Self {
            dialect: flags.dialect.unwrap_or_default(),
            float_format: flags.float_format.unwrap_or_default(),
            margins,
            checks,
            optimize,
            dwarf,
            no_table,
            repair,
            warnings,
        }
    }

    /// Adds `flags` to the options of the file at `path`, which has been through phase `done`.
    /// A flag may repeat what a finished phase was told, but may not change it.
    pub fn merge(self, flags: &CompileFlags, done: Phase, path: &str) -> Outcome<Self> {
        let merged = Self {
            dialect: flags.dialect.unwrap_or(self.dialect),
            float_format: flags.float_format.unwrap_or(self.float_format),
            margins: flags.margins.or(self.margins),
            checks: flags.checks.unwrap_or(self.checks),
            optimize: flags.optimize || self.optimize,
            dwarf: flags.dwarf || self.dwarf,
            no_table: flags.no_table || self.no_table,
            repair: flags.repair || self.repair,
            warnings: Warnings::new(&flags.messages),
        };
        let changes = [
            ("-I", Phase::Parse, !flags.include_directories.is_empty()),
            ("--dialect", Phase::Parse, merged.dialect != self.dialect),
            ("--encoding", Phase::Parse, flags.encoding.is_some()),
            ("--margins", Phase::Parse, merged.margins != self.margins),
            ("--float", Phase::Declare, merged.float_format != self.float_format),
            ("--checks", Phase::Translate, merged.checks != self.checks),
            ("--repair", Phase::Translate, merged.repair != self.repair),
        ];
        match changes.into_iter().find(|&(_, phase, changed)| changed && phase <= done) {
            Some((flag, phase, _)) => Err(Failure::Usage(format!(
                "{flag} comes too late: it acts in `{phase}`, which {path} has been through"
            ))),
            None => Ok(merged),
        }
    }

    /// The options as flags. This is their form in a phase file, so none may change its spelling.
    pub fn to_words(self) -> Vec<String> {
        let checks = CHECKS.iter().find(|row| row.1 == self.checks);
        let switches = [
            (self.optimize, "-O"),
            (self.dwarf, "-g"),
            (self.no_table, "--no-table"),
            (self.repair, "--repair"),
        ];
        let mut words = Vec::from_iter(checks.map(|row| format!("--checks={}", row.0)));
        let dialect = DIALECTS.iter().skip(1).find(|row| row.1 == self.dialect);
        words.extend(dialect.map(|row| format!("--dialect={}", row.0)));
        let format = FLOATS.iter().skip(1).find(|row| row.1 == self.float_format);
        words.extend(format.map(|row| format!("--float={}", row.0)));
        words.extend(self.margins.map(|margins| format!("--margins={margins}")));
        words.extend(switches.iter().filter(|switch| switch.0).map(|switch| switch.1.to_owned()));
        words
    }

    pub fn from_words(words: &[String]) -> Option<Self> {
        let mut options = Self::new(&CompileFlags::default());
        for word in words {
            match word.split_once('=').unwrap_or((word, "")) {
                ("--checks", name) => options.checks = CHECKS.iter().find(|row| row.0 == name)?.1,
                ("--dialect", name) => {
                    options.dialect = DIALECTS.iter().find(|row| row.0 == name)?.1
                }
                ("--float", name) => {
                    options.float_format = FLOATS.iter().find(|row| row.0 == name)?.1
                }
                ("--margins", margins) => options.margins = Some(margins.parse().ok()?),
                ("-O", "") => options.optimize = true,
                ("-g", "") => options.dwarf = true,
                ("--no-table", "") => options.no_table = true,
                ("--repair", "") => options.repair = true,
                _ => return None,
            }
        }
        Some(options)
    }
}
