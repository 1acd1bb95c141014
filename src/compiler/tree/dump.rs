//! Shows translated code as text: a line for each statement, and its trees in prefix form.

use std::fmt::Write;

use super::code::{Callee, Code, LabelId, Statement, StorageClass, StorageId};
use super::node::{Mode, NodeId, NodeKind, Operator, Origin, Overflow, Reference};
use crate::arena::Id;
use crate::source::Sources;
use crate::value::{Base, FloatType, Number};

impl Code {
    pub fn dump(&self, sources: &Sources) -> String {
        let mut text = String::from("storage\n");
        for (id, storage) in self.storage.iter() {
            let class = match &storage.class {
                _ if storage.promoted => "promoted to a temporary".to_owned(),
                StorageClass::Automatic(owner) | StorageClass::Scratch(owner) => {
                    format!("in the frame of {}", self.procedures[*owner].name)
                }
                StorageClass::Argument { procedure, slot } => {
                    format!("argument word {slot} of {}", self.procedures[*procedure].name)
                }
                StorageClass::Dynamic(owner) => {
                    format!("on the stack of {}", self.procedures[*owner].name)
                }
                StorageClass::Static(_) | StorageClass::Block { external: None, .. } => {
                    "static".to_owned()
                }
                StorageClass::Block { .. } => "external".to_owned(),
                StorageClass::Constant(_) => "constant".to_owned(),
            };
            let _ = writeln!(text, "  {}: {} words, {class}", self.storage_name(id), storage.words);
        }
        for procedure in self.procedures.values() {
            let _ = writeln!(text, "procedure {}", procedure.name);
            for statement in &procedure.body {
                let _ = writeln!(text, "{}", self.statement(statement, sources));
            }
        }
        text
    }

    fn storage_name(&self, id: StorageId) -> String {
        format!("{}.{}", self.storage[id].name, id.index())
    }

    fn statement(&self, statement: &Statement, sources: &Sources) -> String {
        let label = |label: &LabelId| format!("L{}", label.index());
        let text = match statement {
            Statement::Mark { span, .. } => {
                let source = sources.text(*span);
                return format!(
                    "  {}: {}",
                    sources.position(*span).line,
                    source.lines().next().unwrap_or_default()
                );
            }
            Statement::Label(here) => return format!("    {}:", label(here)),
            Statement::Assign { target, value } => {
                format!("{} = {}", self.tree(*target), self.tree(*value))
            }
            Statement::Move { target, source } => {
                format!("move({})", self.trees(&[*target, *source]))
            }
            Statement::Jump(target) => format!("jump {}", label(target)),
            Statement::JumpIf { condition, sense, target } => {
                format!(
                    "jump {} {} {}",
                    label(target),
                    if *sense { "if" } else { "unless" },
                    self.tree(*condition)
                )
            }
            Statement::JumpTable { index, targets } => {
                let targets = Vec::from_iter(targets.iter().map(label)).join(", ");
                format!("jump ({targets}) by {}", self.tree(*index))
            }
            Statement::JumpOut { address, frame } => {
                format!("jump_out({})", self.trees(&[*address, *frame]))
            }
            Statement::Call { callee, arguments, result, .. } => {
                let callee = match *callee {
                    Callee::Internal(procedure) => self.procedures[procedure].name.clone(),
                    Callee::Import(import) => self.imports[import].name.clone(),
                    Callee::Address(code) => self.tree(code),
                };
                let result =
                    result.map(|result| format!("t{} = ", result.index())).unwrap_or_default();
                format!("{result}call {callee}({})", self.trees(arguments))
            }
            Statement::Return(value) => format!("return({})", self.trees(value.as_slice())),
            Statement::Service { service, arguments, results } => {
                let results: String =
                    results.iter().map(|result| format!("t{} = ", result.index())).collect();
                format!("{results}{service:?}({})", self.trees(arguments))
            }
            Statement::Save { state, into } => format!("t{} = {state:?}", into.index()),
            Statement::Restore { state, from } => format!("{state:?} = {}", self.tree(*from)),
            Statement::ExtendStack { words } => format!("extend_stack({})", self.tree(*words)),
        };
        format!("      {text}")
    }

    fn trees(&self, nodes: &[NodeId]) -> String {
        nodes.iter().map(|&node| self.tree(node)).collect::<Vec<_>>().join(", ")
    }

    fn tree(&self, id: NodeId) -> String {
        let node = &self.nodes[id];
        let suffix = match node.mode {
            Mode::Double => ":2",
            Mode::Triple => ":3",
            Mode::Float => ":f",
            Mode::Word | Mode::Truth | Mode::String(_) => "",
        };
        match &node.kind {
            NodeKind::Integer(value) => value.to_string(),
            NodeKind::Float(value) => {
                let text =
                    Number::Float(*value, FloatType::new(Base::Decimal, 17, self.float_format))
                        .to_characters();
                String::from_utf16_lossy(&text.unwrap_or_else(|fault| fault.value))
                    .trim()
                    .to_owned()
            }
            NodeKind::Temporary(temporary) => format!("t{}", temporary.index()),
            NodeKind::Reference(reference) => self.reference(reference) + suffix,
            NodeKind::Operator(operator, operands) => {
                format!("{}{suffix}({})", self.operator(*operator), self.trees(operands))
            }
        }
    }

    fn operator(&self, operator: Operator) -> String {
        let checked = |name: &str, overflow| {
            format!("{name}{}", if overflow == Overflow::Checked { "!" } else { "" })
        };
        match operator {
            Operator::Add(overflow) => checked("Add", overflow),
            Operator::Subtract(overflow) => checked("Subtract", overflow),
            Operator::Multiply(overflow) => checked("Multiply", overflow),
            Operator::Narrow(overflow) => checked("Narrow", overflow),
            Operator::Compare(how) => format!("{how:?}"),
            Operator::Within { condition, .. } => format!("Within<{condition:?}>"),
            Operator::Link(storage) => format!("Link<{}>", self.storage_name(storage)),
            Operator::ProcedureAddress(procedure) => {
                format!("Code<{}>", self.procedures[procedure].name)
            }
            Operator::ImportAddress(import) => format!("Code<{}>", self.imports[import].name),
            Operator::LabelAddress(label) => format!("Code<L{}>", label.index()),
            Operator::Service(service) => format!("{service:?}"),
            plain => format!("{plain:?}"),
        }
    }

    fn reference(&self, reference: &Reference) -> String {
        let sum = |constant: i64, variable: Option<NodeId>| match (constant, variable) {
            (_, None) => constant.to_string(),
            (0, Some(variable)) => self.tree(variable),
            (_, Some(variable)) => format!("{}{constant:+}", self.tree(variable)),
        };
        let mut text = match reference.origin {
            Origin::Own(storage) => self.storage_name(storage),
            Origin::Outer { storage, frame } => {
                format!("{}->{}", self.tree(frame), self.storage_name(storage))
            }
            Origin::Pointer { address, .. } => format!("{}->", self.tree(address)),
        };
        if reference.words != 0 || reference.index.is_some() || text.ends_with('>') {
            let _ = write!(text, "[{}]", sum(reference.words, reference.index));
        }
        if let Some(slice) = reference.slice {
            let _ = write!(
                text,
                "{{{} {} for {}}}",
                slice.kind,
                sum(slice.constant, slice.variable),
                self.tree(slice.length)
            );
        }
        text
    }
}
