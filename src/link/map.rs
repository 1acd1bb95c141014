//! The link map: what lies at each address.

use crate::segment::program::Program;

/// Addresses are octal and sizes decimal.
pub fn map(program: &Program) -> String {
    let mut rows = Vec::new();
    for module in &program.modules {
        let origin = if module.runtime { " (runtime)" } else { "" };
        for (section, range) in [(".text", &module.text), (".link", &module.link)] {
            if !range.is_empty() {
                rows.push((range.start, range.len(), format!("{}{origin} {section}", module.name)));
            }
        }
    }
    for definition in &program.definitions {
        let (name, module) = (&definition.name, &program.modules[definition.module].name);
        let what = match (definition.size, definition.external) {
            (0, _) => format!("  {name}"),
            (_, true) => format!("{name}, EXTERNAL in {module}"),
            (_, false) => format!("{name}, static in {module}"),
        };
        rows.push((definition.address, definition.size as usize, what));
    }
    if program.is_open {
        let [text, link, high_text] = &program.sections;
        for room in [text.end() as u32..link.offset, high_text.end() as u32..program.end] {
            rows.push((room.start, room.len(), "room for fetched modules".into()));
        }
    }
    rows.push((program.end, (program.memory - program.end) as usize, "stack and heap".into()));
    rows.sort_by_key(|row| row.0);

    let row = |(address, size, what): (u32, usize, String)| {
        let size = if size == 0 { String::new() } else { size.to_string() };
        format!("{address:08o}  {size:>8}  {what}\n")
    };
    let rows: String = rows.into_iter().map(row).collect();
    format!("address      words  contents\n{rows}\nThe program starts at {:08o}.\n", program.start)
}
