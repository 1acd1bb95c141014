//! An expression as text, with brackets that show how its operators were grouped.

use std::fmt::{self, Display, Formatter};

use super::{Expr, ExprId, ExprKind, LocatorKind, Names, Reference};
use crate::arena::Arena;
use crate::source::decode;

/// Shows `a + b * (c)` as `A + [B * (C)]`.
#[derive(Clone, Copy)]
pub struct ExprText<'a> {
    pub names: &'a Names,
    pub exprs: &'a Arena<ExprId, Expr>,
    pub id: ExprId,
}

impl ExprText<'_> {
    fn of(self, id: ExprId) -> Self {
        Self { id, ..self }
    }

    fn operand(self, f: &mut Formatter, id: ExprId) -> fmt::Result {
        match self.exprs[id].kind {
            ExprKind::Prefix(..) | ExprKind::Infix(..) => write!(f, "[{}]", self.of(id)),
            _ => self.of(id).fmt(f),
        }
    }

    fn list(self, items: &[ExprId]) -> String {
        items.iter().map(|&item| self.of(item).to_string()).collect::<Vec<_>>().join(", ")
    }

    fn reference(self, f: &mut Formatter, reference: &Reference) -> fmt::Result {
        if let Some(locator) = reference.locator {
            let arrow = if locator.kind == LocatorKind::Pointer { "->" } else { "=>" };
            write!(f, "{}{arrow}", self.of(locator.value))?;
        }
        for (index, part) in reference.path.iter().enumerate() {
            write!(
                f,
                "{}{}",
                if index == 0 { "" } else { "." },
                &self.names[part.identifier.name]
            )?;
            part.lists.iter().try_for_each(|list| write!(f, "({})", self.list(list)))?;
        }
        Ok(())
    }
}

impl Display for ExprText<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.exprs[self.id].kind {
            ExprKind::Number(text) => f.write_str(text),
            ExprKind::HexNumber { value, wide, unsigned } => {
                let (pattern, suffix) = (*value as u64, if *unsigned { "XU" } else { "XN" });
                if *wide {
                    write!(f, "'{pattern:016X}'{suffix}")
                } else {
                    write!(f, "'{:X}'{suffix}", pattern as u32)
                }
            }
            ExprKind::Characters(bytes) if bytes.iter().any(u8::is_ascii_control) => {
                write!(
                    f,
                    "'{}'X",
                    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>()
                )
            }
            ExprKind::Characters(bytes) => write!(f, "'{}'", decode(bytes).replace('\'', "''")),
            ExprKind::Bits(bits) => {
                write!(
                    f,
                    "'{}'B",
                    bits.iter().map(|&bit| if bit { '1' } else { '0' }).collect::<String>()
                )
            }
            ExprKind::Reference(reference) => self.reference(f, reference),
            ExprKind::Prefix(operator, operand) => {
                f.write_str(operator.spelling())?;
                self.operand(f, *operand)
            }
            ExprKind::Infix(operator, left, right) => {
                self.operand(f, *left)?;
                write!(f, " {} ", operator.spelling())?;
                self.operand(f, *right)
            }
            ExprKind::Parenthesized(inner) => write!(f, "({})", self.of(*inner)),
            ExprKind::ISub(dimension) => write!(f, "{dimension}SUB"),
            ExprKind::Asterisk => f.write_str("*"),
            ExprKind::TypeFunction { name, arguments } => {
                write!(f, "{}(:{}:)", &self.names[name.name], self.list(arguments))
            }
        }
    }
}
