//! The tables of built-in functions, subroutines and pseudovariables.

macro_rules! rows {
    ($($($name:literal)|+: $arguments:expr => $builtin:expr,)+) => {
        &[$($(Row { name: $name, arguments: $arguments, builtin: $builtin },)+)+]
    };
}

mod ibm;
mod kinds;
mod multics;

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::syntax::{Name, Names};

pub use kinds::*;

/// As many arguments as anyone writes.
const MANY: usize = 255;

pub struct Row {
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub builtin: Builtin,
}

type Index = LazyLock<FxHashMap<&'static str, &'static Row>>;

pub fn find(names: &Names, name: Name) -> Option<&'static Row> {
    static IBM: Index = LazyLock::new(|| ibm::ROWS.iter().map(|row| (row.name, row)).collect());
    static MULTICS: Index = LazyLock::new(|| {
        let shared = multics::SHARED.split(' ').map(|name| IBM[name]);
        shared.chain(multics::ROWS).map(|row| (row.name, row)).collect()
    });
    let rows = if names.dialect.is_multics() { &MULTICS } else { &IBM };
    rows.get(names.predefined(name)?).copied()
}

pub fn exists(names: &Names, name: Name) -> bool {
    let is_unimplemented = || ibm::UNIMPLEMENTED.split(' ').any(|known| known == &names[name]);
    find(names, name).is_some() || (!names.dialect.is_multics() && is_unimplemented())
}

impl Row {
    pub fn is_elementwise(&self) -> bool {
        !matches!(
            self.builtin,
            Builtin::Array(_)
                | Builtin::Inquiry(_)
                | Builtin::Storage(_)
                | Builtin::System(_)
                | Builtin::File(_)
                | Builtin::Machine(_)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heading(builtin: Builtin) -> &'static str {
        match builtin {
            Builtin::Arithmetic(_) | Builtin::Complex(_) => "Arithmetic",
            Builtin::Math(_) => "Mathematical",
            Builtin::String(_) => "String",
            Builtin::Integer(_) => "Integers as bits",
            Builtin::Inquiry(_) => "Limits of a type",
            Builtin::Calendar(_) => "Date and time",
            Builtin::Segment(_) => "Pointers",
            Builtin::Machine(_) => "Machine",
            Builtin::Ordinal(_) => "Ordinal",
            Builtin::Membership(_) => "Comparison",
            Builtin::Array(_) => "Array",
            Builtin::Storage(_) => "Storage",
            _ => "Conditions, files and the system",
        }
    }

    fn manual_table(rows: &[Row]) -> String {
        let mut headings: Vec<(&str, Vec<String>)> = Vec::new();
        for row in rows {
            let counts = match (*row.arguments.start(), *row.arguments.end()) {
                (least, MANY) => format!("{least}+"),
                (least, most) if least == most => least.to_string(),
                (least, most) => format!("{least}-{most}"),
            };
            let entry = format!("{} ({counts})", row.name);
            match headings.iter_mut().find(|(each, _)| *each == heading(row.builtin)) {
                Some((_, entries)) => entries.push(entry),
                None => headings.push((heading(row.builtin), vec![entry])),
            }
        }
        headings
            .iter()
            .map(|(heading, entries)| format!("| {heading} | {} |\n", entries.join(", ")))
            .collect()
    }

    #[test]
    fn the_manual_has_the_tables() {
        let refused = format!("| Refused by name | {} |\n", ibm::UNIMPLEMENTED.replace(' ', ", "));
        for (manual, table) in [
            (include_str!("../../../docs/language.md"), manual_table(ibm::ROWS) + &refused),
            (include_str!("../../../docs/multics.md"), manual_table(multics::ROWS)),
        ] {
            assert!(
                manual.replace('\r', "").contains(&table),
                "the manual should have these rows:\n{table}"
            );
        }
    }

    #[test]
    fn no_name_has_two_meanings() {
        for row in ibm::ROWS {
            assert_eq!(
                ibm::ROWS.iter().filter(|each| each.name == row.name).count(),
                1,
                "{}",
                row.name
            );
            assert!(!ibm::UNIMPLEMENTED.split(' ').any(|known| known == row.name), "{}", row.name);
        }
    }
}
