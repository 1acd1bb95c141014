//! Shows declarations as text: each name with its attributes, its offset and its size.

use std::fmt::Write;

use crate::arena::Id;
use crate::compiler::tree::symbols::*;
use crate::compiler::tree::syntax::{BlockKind, SyntaxTree};

impl Declarations {
    pub fn dump(&self, tree: &SyntaxTree) -> String {
        let mut text = String::new();
        for (block, roots) in &self.declared {
            let title = match block.map(|block| &tree[block].kind) {
                None => "the module".to_owned(),
                Some(BlockKind::Package(package)) => {
                    format!("package {}", &tree[package.name.name])
                }
                Some(BlockKind::Procedure(point)) => {
                    format!("procedure {}", &tree[point.names[0].name])
                }
                Some(BlockKind::Begin) => "a BEGIN block".to_owned(),
                Some(BlockKind::OnUnit) => "an on-unit".to_owned(),
            };
            let _ = writeln!(text, "declarations of {title}");
            for &root in roots {
                for item in self.family(root) {
                    let _ = writeln!(text, "{}", self.line(tree, item));
                }
                for &id in &self[root].formulas {
                    let _ = writeln!(text, "      e{} = {}", id.index(), self.formula(tree, id));
                }
            }
        }
        text
    }

    fn line(&self, tree: &SyntaxTree, item: SymbolId) -> String {
        let symbol = &self[item];
        let indent = "  ".repeat(self.lineage(item).count());
        let name = symbol.name.map_or("*", |name| &tree[name]);
        let attributes = self.spell_item(tree, item, spell);
        let class = symbol.spell_class();
        let implicit = if symbol.implicit { " (implicit)" } else { "" };
        let mut line = format!("{indent}{name} {attributes} {class}{implicit}");
        if symbol.is_variable() {
            let Layout { offset, size, .. } = &symbol.layout;
            let _ = write!(line, "; at bit {}, {} bits", spell(offset), spell(size));
        }
        line
    }

    fn formula(&self, tree: &SyntaxTree, id: FormulaId) -> String {
        match &self.formulas[id] {
            Formula::Extent(item, Extent { role, .. }) => {
                let name = self.full_name(tree, *item);
                match role {
                    ExtentRole::Lower(at) => format!("lower bound {} of {name}", at + 1),
                    ExtentRole::Upper(at) => format!("upper bound {} of {name}", at + 1),
                    ExtentRole::Multiplier(at) => format!("multiplier {} of {name}", at + 1),
                    ExtentRole::Length => format!("length of {name}"),
                }
            }
            Formula::Product(left, right) => format!("({}) * ({})", spell(left), spell(right)),
            Formula::Ceiling(size, unit) => format!("ceil(({}) / {unit})", spell(size)),
            Formula::Greater(left, right) => format!("max({}, {})", spell(left), spell(right)),
        }
    }

    /// An item's dimensions and type as a programmer would declare them, without its members.
    pub fn attributes(&self, tree: &SyntaxTree, item: SymbolId) -> String {
        self.spell_item(
            tree,
            item,
            |it| if it.terms.is_empty() { spell(it) } else { "*".to_owned() },
        )
    }

    fn spell_item(
        &self,
        tree: &SyntaxTree,
        item: SymbolId,
        spell: fn(&Measure) -> String,
    ) -> String {
        let symbol = &self[item];
        let bounds =
            symbol.dimensions.iter().map(|each| match (spell(&each.lower), spell(&each.upper)) {
                (lower, upper) if lower == "1" => upper,
                (lower, upper) => format!("{lower}:{upper}"),
            });
        let bounds = bounds.collect::<Vec<_>>().join(",");
        let dimensions = if bounds.is_empty() { bounds } else { format!("({bounds}) ") };
        let aligned = if symbol.aligned { " ALIGNED" } else { "" };
        let ty = match &symbol.ty {
            Type::Number(number) if !symbol.aligned => format!("{number} UNALIGNED"),
            Type::Number(number) => number.to_string(),
            Type::String { kind, varying: true, length } => {
                format!("{kind}({}) VARYING", spell(length))
            }
            Type::String { kind, length, .. } => format!("{kind}({}){aligned}", spell(length)),
            Type::Picture(picture) => format!("PICTURE '{}'{aligned}", picture.text()),
            Type::Pointer => "POINTER".to_owned(),
            Type::Label => "LABEL".to_owned(),
            Type::Entry(_) => "ENTRY".to_owned(),
            Type::File => "FILE".to_owned(),
            Type::Structure { union: true, .. } => format!("UNION{aligned}"),
            Type::Structure { .. } => format!("STRUCTURE{aligned}"),
            Type::Complex(part) => format!("{part} COMPLEX"),
            Type::Ordinal(ordinal) => format!("ORDINAL {}", self.full_name(tree, *ordinal)),
            Type::Handle(structure) => format!("HANDLE {}", self.full_name(tree, *structure)),
            Type::Offset(_) => "OFFSET".to_owned(),
            Type::Area(bytes) => format!("AREA({})", spell(bytes)),
            Type::Generic(_) | Type::Enumeration { .. } | Type::NotData | Type::Invalid => {
                String::new()
            }
        };
        dimensions + &ty
    }
}

impl Symbol {
    pub fn spell_class(&self) -> &'static str {
        match &self.class {
            _ if self.value.is_some() => "VALUE",
            Class::Automatic => "AUTOMATIC",
            Class::Static { external: None } => "STATIC",
            Class::Static { .. } => "STATIC EXTERNAL",
            Class::Parameter => "PARAMETER",
            Class::Based(_) => "BASED",
            Class::Controlled { .. } | Class::ControlledParameter => "CONTROLLED",
            Class::Defined { .. } => "DEFINED",
            Class::Member(_) => "MEMBER",
            Class::Procedure(..) | Class::Label { .. } | Class::File | Class::OrdinalMember(_) => {
                "CONSTANT"
            }
            Class::Import(_) => "EXTERNAL",
            Class::Format(_) => "FORMAT",
            Class::Condition => "CONDITION",
            Class::Builtin => "BUILTIN",
            Class::Generic => "GENERIC",
            Class::Definition => "TYPE",
        }
    }
}

fn spell(measure: &Measure) -> String {
    let terms = measure.terms.iter().map(|&(id, coefficient)| match coefficient {
        1 => format!("e{}", id.index()),
        _ => format!("{coefficient}*e{}", id.index()),
    });
    let constant =
        (measure.constant != 0 || measure.terms.is_empty()).then(|| measure.constant.to_string());
    terms.chain(constant).collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
}
