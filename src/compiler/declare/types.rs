//! Turns an item's attributes into its type and storage class, applying the language's defaults.

use super::Declarer;
use super::attributes::{Attributes, Family, Slot, conflict, without_repeats};
use crate::compiler::builtins;
use crate::compiler::tree::symbols::{Class, ExtentRole, Initializer, SymbolId, Type};
use crate::compiler::tree::syntax::{AttributeKind, BlockKind, Extent, Keyword, SizedKind};
use crate::limits::REPEATED_TOTAL;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind, Name};
use crate::value::{Base, FixedType, FloatType, NumberType, Packed, Picture, StringKind};

const SCALES: std::ops::RangeInclusive<i32> = -128..=127;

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

    /// Multics packs a binary number if it is UNALIGNED. It fits 36 unsigned bits in a word, too.
    fn packing(&self, ty: &Type, unsigned: bool, aligned: Option<bool>) -> Option<Packed> {
        let &Type::Number(NumberType::Fixed(ty @ FixedType { base: Base::Binary, .. })) = ty else {
            return None;
        };
        let packed = Packed { ty, unsigned };
        let is_packed = match packed.bits() {
            36 => unsigned,
            bits => aligned == Some(false) && bits < 70,
        };
        (is_packed && self.tree.dialect().is_multics()).then_some(packed)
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

    fn class_of(&self, id: SymbolId, given: &Attributes, array: bool) -> Result<Class, Diagnostic> {
        let symbol = &self.table[id];
        let storage = given.get(Slot::Storage);
        let scope = given.get(Slot::Scope);
        let controlled = given.keyword(Slot::Storage) == Some(Keyword::Controlled);
        let misplaced = |what: &str| match storage.or(scope) {
            Some(attribute) => {
                let message = format!("{what} cannot be {}", attribute.kind.spelling());
                Err(Diagnostic::error(Problem::AttributeConflict, attribute.span, message))
            }
            None => Ok(symbol.class.clone()),
        };
        match symbol.class {
            Class::Member(_) => return misplaced("a member of a structure"),
            Class::Parameter if controlled => return Ok(Class::ControlledParameter),
            Class::Parameter => return misplaced("a parameter"),
            Class::Import(_) | Class::Based(_) => return Ok(symbol.class.clone()),
            _ => {}
        }
        let own_name = self.name_of(id);
        let external = match scope.map(|attribute| &attribute.kind) {
            Some(AttributeKind::External(Some(alias))) => Some(self.external_name(*alias)?),
            Some(AttributeKind::External(None)) => Some(own_name.clone()),
            _ => None,
        };
        let variable = array
            || storage.is_some()
            || given.get(Slot::Initial).is_some()
            || given.keyword(Slot::Variability) == Some(Keyword::Variable);
        let in_package = symbol
            .block
            .is_some_and(|block| matches!(self.tree[block].kind, BlockKind::Package(_)));
        let position = match given.kind(Slot::Position) {
            Some(AttributeKind::Position(position)) => Some(*position),
            _ => None,
        };
        Ok(match (given.family.map(|(family, _)| family), storage.zip(scope)) {
            (Some(Family::Builtin), _) => Class::Builtin,
            (Some(Family::Condition), _) => Class::Condition,
            (Some(Family::Generic), _) => Class::Generic,
            (Some(Family::Entry), _) if !variable => {
                Class::Import(self.renamed(external.unwrap_or(own_name)))
            }
            (Some(Family::File), _) if !variable => Class::File,
            _ if controlled => Class::Controlled { external },
            _ if given.keyword(Slot::Storage) == Some(Keyword::Static) => {
                Class::Static { external }
            }
            (_, Some((storage, scope))) if external.is_some() => {
                return Err(conflict(storage, scope));
            }
            _ => match given.kind(Slot::Storage) {
                Some(AttributeKind::Based(pointer)) => Class::Based(*pointer),
                Some(AttributeKind::Defined(base)) => Class::Defined { base: *base, position },
                _ if external.is_some() || in_package => Class::Static { external },
                _ => Class::Automatic,
            },
        })
    }

    /// What `OPTIONS(RENAME((old, new)))` on the first procedure makes of an entry's name.
    fn renamed(&self, name: String) -> String {
        let tree = self.tree;
        let Some(BlockKind::Procedure(point)) = tree.blocks.values().next().map(|it| &it.kind)
        else {
            return name;
        };
        let spelling = |&id: &ExprId| match &tree[id].kind {
            ExprKind::Reference(reference) => &tree[reference.path[0].identifier.name],
            _ => "",
        };
        let lists = point.options.iter().filter(|it| tree.names.keyword(it.word.name) == "RENAME");
        let mut pairs = lists.flat_map(|option| option.arguments.as_chunks().0);
        pairs
            .find(|[old, _]| spelling(old) == name)
            .map_or(name, |[_, new]| spelling(new).to_owned())
    }

    fn external_name(&self, alias: ExprId) -> Result<String, Diagnostic> {
        match &self.tree[alias].kind {
            ExprKind::Characters(bytes) => Ok(crate::source::decode(bytes).to_uppercase()),
            _ => Err(Diagnostic::error(
                Problem::NotConstant,
                self.tree[alias].span,
                "an external name is a string constant",
            )),
        }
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

    pub(super) fn number_type(
        &mut self,
        name: Option<Name>,
        given: &Attributes,
    ) -> Result<NumberType, Diagnostic> {
        let precision = given.get(Slot::Precision).map(|attribute| match attribute.kind {
            AttributeKind::Precision { digits, scale } => (digits, scale, attribute.span),
            _ => unreachable!("only a precision answers this question"),
        });
        let scale = precision.and_then(|(_, scale, _)| scale);
        let (scaling, base) = (given.keyword(Slot::Scale), given.keyword(Slot::Base));
        let integer_letter =
            name.is_some_and(|name| self.tree[name].starts_with(|c| ('I'..='N').contains(&c)));
        let integer = scaling.is_none()
            && base.is_none()
            && given.get(Slot::Mode).is_none()
            && integer_letter;
        // For Multics, whatever is not said is FIXED BINARY.
        let (dialect, integer) = (self.tree.dialect(), integer || self.tree.dialect().is_multics());
        let is_binary = base.map_or(integer, |word| word == Keyword::Binary);
        let base = if is_binary { Base::Binary } else { Base::Decimal };
        let fixed = scaling.map_or(integer || scale.is_some(), |word| word == Keyword::Fixed);
        let make = |precision| match fixed {
            true => NumberType::Fixed(FixedType { base, precision, scale: scale.unwrap_or(0) }),
            false => NumberType::Float(FloatType { base, precision }),
        };
        let Some((digits, _, span)) = precision else {
            return Ok(make(base.default_precision(fixed, dialect)));
        };
        let digits = i32::try_from(digits).unwrap_or(i32::MAX);
        let most = if fixed { base.most_fixed() } else { base.most_float() };
        let scaling = if fixed { "FIXED" } else { "FLOAT" };
        let limit = format!("the precision of {scaling} {base} is from 1 to {most}");
        if scale.is_some() && !fixed {
            return Err(Diagnostic::error(
                Problem::BadPrecision,
                span,
                "FLOAT cannot have a scale factor",
            ));
        } else if scale.is_some_and(|scale| !SCALES.contains(&scale)) {
            return Err(Diagnostic::error(
                Problem::BadPrecision,
                span,
                "a scale factor is from -128 to 127",
            ));
        } else if digits == 0 || (fixed && digits > dialect.limits().most_fixed[base as usize]) {
            return Err(Diagnostic::error(Problem::BadPrecision, span, limit));
        } else if digits > most {
            self.report(Diagnostic::warning(
                Problem::ReducedPrecision,
                span,
                format!("{limit}, so {most} is used"),
            ));
        }
        Ok(make(digits.min(most)))
    }
}
