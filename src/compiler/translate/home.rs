//! Gives each level-one variable its storage, and finds the generation that a reference means.

use super::measure::{Extents, Generation};
use super::nodes::{Sum, counted_text};
use super::place::Place;
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{InitialRun, ProcedureId, StorageClass, StorageId};
use crate::compiler::tree::node::{Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::{Class, SymbolId, Type, WORD};
use crate::isa::Word;
use crate::segment::convention::{POINTER_ADDRESS_BITS, named_block};
use crate::segment::signature::Shape;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::ExprId;
use crate::value::StringKind;

/// Larger data is reached through a pointer, so that frames and static storage stay within the
/// reach of an instruction.
const MOST_DIRECT_WORDS: i64 = 2048;
/// So is data above this size, once such data takes so many words of a frame or of a module's static
/// storage. Every module's static storage shares the one reach.
const ALWAYS_DIRECT_WORDS: i64 = 16;
const FRAME_ALLOWANCE: i64 = 32_768;
const STATIC_ALLOWANCE: i64 = 2048;
/// No memory is larger.
const MOST_WORDS: i64 = 1 << POINTER_ADDRESS_BITS;

#[derive(Clone, Copy, Debug)]
pub enum Home {
    Direct(StorageId),
    Dynamic {
        pointer: StorageId,
        within: StorageId,
    },
    Parameter {
        pointer: StorageId,
        descriptor: Option<StorageId>,
    },
    /// The static word that points to the newest generation's header.
    Controlled(StorageId),
    /// BASED and DEFINED variables describe the storage of others.
    Borrowed,
    /// Its declaration has an error.
    Invalid,
}

impl Translator<'_> {
    pub(super) fn home(&mut self, root: SymbolId) -> Home {
        if let Some(&home) = self.homes.get(&root) {
            return home;
        }
        let statement = std::mem::replace(&mut self.span, self.table[root].span);
        let home = self.new_home(root).unwrap_or(Home::Invalid);
        self.span = statement;
        *self.homes.entry(root).or_insert(home)
    }

    fn new_home(&mut self, root: SymbolId) -> Translated<Home> {
        let (symbol, name) = (&self.table[root], self.name_of(root));
        if self.table.family(root).iter().any(|&item| matches!(self.table[item].ty, Type::Invalid))
        {
            return Err(Reported);
        }
        let words = self
            .constant_measure(&symbol.layout.size)
            .map(|bits| bits.saturating_add(WORD - 1) / WORD);
        let has_room = matches!(symbol.class, Class::Automatic | Class::Static { .. });
        if has_room && words.is_some_and(|words| words > MOST_WORDS) {
            return self.error(
                Problem::TooLarge,
                symbol.span,
                format!("`{name}` is larger than any memory: {MOST_WORDS} words"),
            );
        }
        let words = words.map(|words| words.max(1));
        let is_small = words.is_some_and(|words| self.claim_direct_room(root, words));
        Ok(match (&symbol.class, words) {
            (Class::Automatic, Some(words)) if is_small => {
                let class = StorageClass::Automatic(self.owner(root));
                Home::Direct(self.new_storage(&name, words as u32, class))
            }
            (Class::Automatic, _) => Home::Dynamic {
                pointer: self.new_cell(&format!("addr({name})"), self.owner(root)),
                within: self.new_storage(&name, 0, StorageClass::Dynamic(self.owner(root))),
            },
            (Class::Static { .. }, None) => {
                return self.error(
                    Problem::NotConstant,
                    symbol.span,
                    format!("`{name}` is STATIC, so its bounds and lengths must be constant"),
                );
            }
            (Class::Static { external: Some(external) }, Some(words)) => {
                let shape = self.data_shape(root);
                Home::Direct(self.external_block(external, words as u32, shape, symbol.span)?)
            }
            (Class::Static { .. }, Some(words)) => {
                let class = match is_small {
                    true => StorageClass::Static(Vec::new()),
                    false => StorageClass::Block { initial: Vec::new(), external: None },
                };
                Home::Direct(self.new_storage(&name, words as u32, class))
            }
            (Class::Controlled { external: Some(external) }, _) => {
                let shape = self.data_shape(root);
                Home::Controlled(self.external_block(external, 1, shape, symbol.span)?)
            }
            (Class::Controlled { .. }, _) => {
                Home::Controlled(self.new_storage(&name, 1, StorageClass::Static(Vec::new())))
            }
            (Class::Parameter | Class::ControlledParameter, _) => self.parameter_home(root)?,
            (Class::File, _) => Home::Direct(self.declare_file(root)?),
            _ => Home::Borrowed,
        })
    }

    /// Whether a variable may lie where an instruction reaches it.
    fn claim_direct_room(&mut self, root: SymbolId, words: i64) -> bool {
        let (frame, allowance) = match self.table[root].class {
            _ if words <= ALWAYS_DIRECT_WORDS => return true,
            Class::Automatic => (Some(self.owner(root)), FRAME_ALLOWANCE),
            Class::Static { external: None } => (None, STATIC_ALLOWANCE),
            _ => return false,
        };
        let taken = self.direct_words.entry(frame).or_default();
        let fits = words <= MOST_DIRECT_WORDS && *taken + words <= allowance;
        *taken += if fits { words } else { 0 };
        fits
    }

    fn parameter_home(&mut self, root: SymbolId) -> Translated<Home> {
        let parameters = self.table.parameters_of(self.table[root].block.ok_or(Reported)?);
        let position = parameters.iter().position(|&each| each == root).ok_or(Reported)?;
        let (procedure, name) = (self.owner(root), self.name_of(root));
        let pointer = self.argument_slot(&format!("addr({name})"), procedure, position);
        let descriptor = self.table.needs_descriptor(root).then(|| {
            self.argument_slot(
                &format!("descriptor({name})"),
                procedure,
                parameters.len() + position,
            )
        });
        Ok(Home::Parameter { pointer, descriptor })
    }

    pub(super) fn argument_slot(
        &mut self,
        name: &str,
        procedure: ProcedureId,
        slot: usize,
    ) -> StorageId {
        let storage =
            self.new_storage(name, 1, StorageClass::Argument { procedure, slot: slot as u32 });
        self.code.storage[storage].steady = true;
        let arguments = &mut self.code.procedures[procedure].arguments;
        *arguments = (*arguments).max(slot as u32 + 1);
        storage
    }

    /// The procedure whose frame holds a symbol's automatic storage.
    pub(super) fn owner(&self, symbol: SymbolId) -> ProcedureId {
        let block = self.table[symbol].block;
        block.and_then(|block| self.blocks[block].procedure).unwrap_or(self.body.procedure)
    }

    /// All the declarations of one external name share a block.
    pub(super) fn external_block(
        &mut self,
        name: &str,
        words: u32,
        shape: Shape,
        span: Span,
    ) -> Translated<StorageId> {
        let Some(&known) = self.externals.get(name) else {
            let class = StorageClass::Block { initial: Vec::new(), external: Some(shape) };
            let storage = self.new_storage(name, words, class);
            self.externals.insert(name.to_owned(), storage);
            return Ok(storage);
        };
        match &self.code.storage[known].class {
            StorageClass::Block { external: Some(first), .. } if first.tokens != shape.tokens => {
                let message = format!("the external `{name}` is declared here as {}", shape.text);
                let elsewhere = format!("but here as {}", first.text);
                self.fail(
                    Diagnostic::error(Problem::ExternalMismatch, span, message)
                        .label(self.code.storage[known].span, elsewhere),
                )
            }
            _ => Ok(known),
        }
    }

    /// The external block that stands for a named condition.
    pub(super) fn condition_block(&mut self, name: &str, span: Span) -> Translated<StorageId> {
        let text = counted_text(name);
        let shape = Shape { text: "CONDITION".to_owned(), tokens: vec!["CONDITION".to_owned()] };
        let words = named_block::NAME_LENGTH + text.len() as u32;
        let storage = self.external_block(name, words, shape, span)?;
        let mut image = vec![Word::ZERO; named_block::NAME_LENGTH as usize];
        image.extend(text);
        if let StorageClass::Block { initial, .. } = &mut self.code.storage[storage].class {
            *initial = runs_of(&image, false);
        }
        Ok(storage)
    }

    pub(super) fn frame_of(&mut self, procedure: ProcedureId) -> NodeId {
        let (mut frame, mut at) =
            (self.operator(Mode::Word, Operator::Frame, &[]), self.body.procedure);
        while let Some(father) = self.code.procedures[at].father.filter(|_| at != procedure) {
            (frame, at) = (self.operator(Mode::Word, Operator::Frame, &[frame]), father);
        }
        frame
    }

    /// How the running procedure reaches some storage.
    pub(super) fn origin_of(&mut self, storage: StorageId) -> Origin {
        match self.code.storage[storage].class {
            StorageClass::Automatic(procedure) | StorageClass::Argument { procedure, .. }
                if procedure != self.body.procedure =>
            {
                Origin::Outer { storage, frame: self.frame_of(procedure) }
            }
            StorageClass::Block { .. } => {
                let address = self.operator(Mode::Word, Operator::Link(storage), &[]);
                Origin::Pointer { address, within: Some(storage) }
            }
            _ => Origin::Own(storage),
        }
    }

    pub(super) fn first_word(&mut self, storage: StorageId) -> NodeId {
        let origin = self.origin_of(storage);
        self.word_at(origin, 0)
    }

    pub(super) fn storage_address(&mut self, storage: StorageId) -> NodeId {
        let origin = self.origin_of(storage);
        self.address_of(Reference::to(origin, 0))
    }

    /// Where a pointer points, for data that starts on the given boundary.
    pub(super) fn pointed_to(&mut self, pointer: NodeId, boundary: i64) -> (Origin, Sum) {
        if boundary == WORD {
            return (Origin::at(pointer), Sum::default());
        }
        let pointer = self.share(pointer);
        let address = self.with_constant(Operator::BitAnd, pointer, MOST_WORDS - 1);
        let mut units =
            self.with_constant(Operator::ShiftRight, pointer, POINTER_ADDRESS_BITS.into());
        if boundary == StringKind::Character.width() {
            units = self.with_constant(Operator::Divide, units, boundary);
        }
        (Origin::at(address), Sum::term(units) * boundary)
    }

    /// A pointer to the place that is `offset` bits from an origin.
    pub(super) fn pointer_to(&mut self, origin: Origin, offset: &Sum) -> NodeId {
        let (words, bits) = if offset.split(WORD).1.terms.is_empty() {
            (offset.clone(), Sum::from(offset.constant.rem_euclid(WORD)))
        } else {
            let offset = self.total(offset);
            let offset = Sum::term(self.share(offset));
            let words = self.combine(Operator::Divide, &offset, &WORD.into());
            (words * WORD, self.combine(Operator::Remainder, &offset, &WORD.into()))
        };
        let word = self.aligned(origin, &words);
        let address = self.address_of(word);
        self.total(&(Sum::term(address) + bits * MOST_WORDS))
    }

    /// The whole of a level-one variable. Only a BASED one takes a pointer.
    pub(super) fn whole(
        &mut self,
        root: SymbolId,
        pointer: Option<NodeId>,
        span: Span,
    ) -> Translated<Place> {
        let symbol = &self.table[root];
        let boundary = symbol.layout.boundary;
        let cells = |(origin, offset)| (origin, offset, Extents::Cells);
        let (origin, offset, extents) = match (self.home(root), &symbol.class) {
            (Home::Invalid, _) => return Err(Reported),
            (_, &Class::Based(declared)) => {
                let pointer = match pointer {
                    Some(pointer) => pointer,
                    None => self.declared_pointer(root, declared, span)?,
                };
                let pointer =
                    if symbol.formulas.is_empty() { pointer } else { self.share(pointer) };
                let (origin, offset) = self.pointed_to(pointer, boundary);
                (origin, offset.clone(), Extents::Based { origin, offset })
            }
            (_, &Class::Defined { base, position }) => return self.defined(root, base, position),
            _ if symbol.is_controlled() => return self.newest_generation(root),
            (Home::Direct(storage), _) => cells((self.origin_of(storage), Sum::default())),
            (Home::Dynamic { pointer, within }, _) => {
                let address = self.first_word(pointer);
                cells((Origin::Pointer { address, within: Some(within) }, Sum::default()))
            }
            (Home::Parameter { pointer, .. }, _) => {
                let pointer = self.first_word(pointer);
                cells(self.pointed_to(pointer, boundary))
            }
            (Home::Controlled(_) | Home::Borrowed, _) => return Err(Reported),
        };
        self.place_at(origin, offset, Generation { root, extents })
    }

    fn declared_pointer(
        &mut self,
        root: SymbolId,
        declared: Option<ExprId>,
        span: Span,
    ) -> Translated<NodeId> {
        let Some(pointer) = declared else {
            let name = self.name_of(root);
            let message = format!("`{name}` is BASED on no pointer, so this reference needs one");
            let help = format!("write `p->{name}`, or declare it BASED(p)");
            return self.fail(Diagnostic::error(Problem::Locator, span, message).help(help));
        };
        self.in_declaration(root, |this| this.pointer(pointer))
    }
}

/// The runs of an image. External data keeps its zeros, for the linker to compare.
pub fn runs_of(image: &[Word], with_zeros: bool) -> Vec<InitialRun> {
    let mut offset = 0;
    let runs = image.chunk_by(Word::eq).map(|run| {
        offset += run.len() as u32;
        InitialRun { offset: offset - run.len() as u32, count: run.len() as u32, word: run[0] }
    });
    runs.filter(|run| with_zeros || run.word != Word::ZERO).collect()
}
