//! Turns an item's attributes into its type, its alignment and its initial values.

use super::Declarer;
use super::attributes::{Attributes, Family, Slot, without_repeats};
use crate::compiler::builtins;
use crate::compiler::tree::symbols::{Class, ExtentRole, Initializer, SymbolId, Type};
use crate::compiler::tree::syntax::{AttributeKind, Extent, Keyword, SizedKind};
use crate::limits::REPEATED_TOTAL;
use crate::source::{Diagnostic, Problem, Span};
use crate::value::{Picture, StringKind};

impl<'a> Declarer<'a> {
    /// Works out everything about a level-one symbol and its members.
    pub(super) fn complete(&mut self, root: SymbolId) {
        if !self.written.contains_key(&root) || self.table[root].class == Class::Definition {
            return;
        }
        let outcome = self.apply_attributes(root, None).and_then(|()| self.lay_out(root));
        if let Err(diagnostic) = outcome {
            self.report(diagnostic);
            self.table.symbols[root].ty = Type::Invalid;
        }
    }

    /// `inherited` is the alignment that a containing structure states.
    fn apply_attributes(
        &mut self,
        id: SymbolId,
        inherited: Option<bool>,
    ) -> Result<(), Diagnostic> {
        self.apply_defaults(id);
        let mut written = self.written[&id].clone();
        if self.tree.dialect().is_multics() {
            written.attributes = without_repeats(&written.attributes);
        }
        let given = Attributes::sort(&written.attributes)?;
        let class = self.class_of(id, &given, !written.dimensions.is_empty())?;
        if class == Class::File {
            self.table.files.insert(id, written.attributes.iter().copied().cloned().collect());
        }
        self.table.symbols[id].class = class;
        let ty = self.type_of(id, &given)?;
        let stated = given.keyword(Slot::Alignment).map(|word| word == Keyword::Aligned);
        let stated = stated.or(inherited);
        let father = self.table[id].father();
        let may_assign = father.is_none_or(|father| self.table[father].assignable);

        let unsigned = given.keyword(Slot::Sign) == Some(Keyword::Unsigned);
        let packed = self.packing(&ty, unsigned, stated);

        let symbol = &mut self.table.symbols[id];
        symbol.aligned = match ty {
            _ if packed.is_some() => stated.unwrap_or(true),
            Type::String { varying: false, .. } | Type::Picture(_) | Type::Structure { .. } => {
                stated.unwrap_or(false)
            }
            _ => true,
        };
        (symbol.ty, symbol.unsigned, symbol.packed) = (ty, unsigned, packed);
        symbol.optional = given.get(Slot::Optional).is_some();
        symbol.by_value = given.keyword(Slot::Passing) == Some(Keyword::ByValue);
        symbol.assignable =
            given.keyword(Slot::Assignability).map_or(may_assign, |is| is == Keyword::Assignable);
        self.apply_initial(id, &given)?;
        for member in self.table[id].members().to_vec() {
            self.apply_attributes(member, stated)?;
        }
        Ok(())
    }

    fn apply_initial(&mut self, id: SymbolId, given: &Attributes) -> Result<(), Diagnostic> {
        let Some(attribute) = given.get(Slot::Initial) else { return Ok(()) };
        let root = &self.table[self.table.root(id)];
        let refusal = match root.class {
            _ if !root.is_variable() => Some("a constant"),
            _ if !self.table[id].members().is_empty()
                && !matches!(attribute.kind, AttributeKind::InitialCall(_)) =>
            {
                Some("a structure, only its members")
            }
            Class::Parameter if id == self.table.root(id) => Some("a parameter"),
            Class::Defined { .. } if id == self.table.root(id) => Some("a DEFINED variable"),
            _ => None,
        };
        if let Some(what) = refusal {
            let message = format!("{} cannot be given to {what}", attribute.kind.spelling());
            return Err(Diagnostic::error(Problem::AttributeConflict, attribute.span, message));
        }
        let is_array =
            self.table.lineage(id).any(|each| !self.written[&each].dimensions.is_empty());
        match &attribute.kind {
            AttributeKind::Initial(items) => self.table.symbols[id].initial = items.clone(),
            AttributeKind::InitialCall(entry) => {
                self.table.symbols[id].initializer = Initializer::Call(*entry)
            }
            AttributeKind::InitialTo(attributes, items) => {
                let varying = attributes
                    .iter()
                    .any(|each| matches!(each.kind, AttributeKind::Keyword(Keyword::Varying)));
                self.table.symbols[id].initializer = Initializer::To { varying };
                self.table.symbols[id].initial = items.clone();
            }
            AttributeKind::Value(_) if is_array => {
                return Err(Diagnostic::error(
                    Problem::AttributeConflict,
                    attribute.span,
                    "an array cannot have VALUE",
                )
                .help("use STATIC NONASSIGNABLE INITIAL(...)"));
            }
            AttributeKind::Value(value) => self.table.symbols[id].value = Some(*value),
            _ => {}
        }
        Ok(())
    }

    fn type_of(&mut self, id: SymbolId, given: &Attributes<'a>) -> Result<Type, Diagnostic> {
        let symbol = &self.table[id];
        let (name, span, block) = (symbol.name, symbol.span, symbol.block);
        let Some((family, implied_by)) = given.family else {
            return Ok(match symbol.ty.clone() {
                Type::NotData => Type::Number(self.number_type(name, given)?),
                Type::Entry(_) => Type::Entry(self.entry_type(block, name, span, given)),
                known => known,
            });
        };
        let members = symbol.members().to_vec();
        if members.is_empty() == (family == Family::Structure) {
            let (name, attribute) = (self.name_of(id), implied_by.kind.spelling());
            let message = if members.is_empty() {
                format!("`{name}` is declared {attribute}, but has no members")
            } else {
                format!("`{name}` has members, so it cannot be {attribute}")
            };
            return Err(Diagnostic::error(Problem::AttributeConflict, implied_by.span, message));
        }
        Ok(match (family, given.kind(Slot::Kind)) {
            (Family::Arithmetic, _) if given.keyword(Slot::Mode) == Some(Keyword::Complex) => {
                Type::Complex(self.number_type(name, given)?)
            }
            (Family::Arithmetic, _) => Type::Number(self.number_type(name, given)?),
            (Family::Area, Some(AttributeKind::Sized(_, size))) => Type::Area(self.extent(
                id,
                ExtentRole::Length,
                *size,
                self.tree.dialect().limits().default_area,
            )?),
            (Family::Pointer, Some(AttributeKind::Offset(area))) => Type::Offset(*area),
            (Family::Pointer, Some(&AttributeKind::Handle(name))) => match self
                .type_named(self.written[&id].block, name)?
            {
                structure if !self.table[structure].members().is_empty() => Type::Handle(structure),
                _ => {
                    return Err(Diagnostic::error(
                        Problem::BadModel,
                        name.span,
                        "HANDLE needs the name of a defined structure",
                    ));
                }
            },
            (Family::Ordinal, Some(&AttributeKind::Ordinal(name))) => {
                match self.type_named(self.written[&id].block, name)? {
                    ordinal if matches!(self.table[ordinal].ty, Type::Enumeration { .. }) => {
                        Type::Ordinal(ordinal)
                    }
                    _ => {
                        return Err(Diagnostic::error(
                            Problem::BadModel,
                            name.span,
                            "ORDINAL needs the name of a defined ordinal",
                        ));
                    }
                }
            }
            (Family::Generic, Some(AttributeKind::Generic(choices)))
                if !self.table[id].is_variable() =>
            {
                Type::Generic(choices.clone())
            }
            (Family::String, Some(AttributeKind::Sized(sized, length))) => Type::String {
                kind: if *sized == SizedKind::Bit {
                    StringKind::Bit
                } else {
                    StringKind::Character
                },
                varying: given.keyword(Slot::Varying) == Some(Keyword::Varying),
                length: match (given.kind(Slot::Initial), length) {
                    (Some(AttributeKind::Value(_)), None | Some(Extent::Asterisk(_))) => {
                        self.open_extent(id, ExtentRole::Length)
                    }
                    _ => self.extent(id, ExtentRole::Length, *length, 1)?,
                },
            },
            (Family::Picture, Some(AttributeKind::Picture(text))) => {
                Type::Picture(self.picture(text, implied_by.span)?)
            }
            (Family::String | Family::Picture | Family::Area | Family::Ordinal, _) => {
                let message = format!("{} needs CHARACTER or BIT", implied_by.kind.spelling());
                return Err(Diagnostic::error(
                    Problem::AttributeConflict,
                    implied_by.span,
                    message,
                ));
            }
            (Family::Pointer, _) => Type::Pointer,
            (Family::Label, _) => Type::Label,
            (Family::Entry, _) => Type::Entry(self.entry_type(block, name, span, given)),
            (Family::File, _) => Type::File,
            (Family::Structure, _) => Type::Structure {
                members,
                union: given.keyword(Slot::Kind) == Some(Keyword::Union),
            },
            (Family::Builtin | Family::Condition | Family::Generic, _)
                if self.table[id].is_variable() =>
            {
                let message = format!("a variable cannot be {}", implied_by.kind.spelling());
                return Err(Diagnostic::error(
                    Problem::AttributeConflict,
                    implied_by.span,
                    message,
                ));
            }
            (Family::Builtin, _)
                if !name.is_some_and(|name| builtins::exists(&self.tree.names, name)) =>
            {
                let message = format!("there is no built-in named `{}`", self.name_of(id));
                self.report(Diagnostic::warning(Problem::UnknownBuiltin, span, message));
                Type::NotData
            }
            (Family::Builtin | Family::Condition | Family::Generic, _) => Type::NotData,
        })
    }

    fn picture(&mut self, text: &str, span: Span) -> Result<Picture, Diagnostic> {
        if self.pictured > REPEATED_TOTAL {
            let message =
                format!("a module's pictures have a length of at most {REPEATED_TOTAL} in all");
            return Err(Diagnostic::error(Problem::Limit, span, message));
        }
        let picture = Picture::parse(text)
            .map_err(|why| Diagnostic::error(Problem::BadPicture, span, why))?;
        self.pictured += picture.text().len();
        Ok(picture)
    }
}
