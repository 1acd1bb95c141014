//! Builds the segment symbol table from the source's scopes, now that everything has an address.

use rustc_hash::FxHashSet;

use super::Options;
use super::assemble::{Assembly, Stretch};
use super::selection::Labels;
use super::storage::{Home, Layout};
use crate::arena::{Arena, Id};
use crate::compiler::tree::code::{Code, ProcedureId, StorageClass, StorageId};
use crate::compiler::tree::scope::{Item, ItemKind, Location, Quantity, Scope, ScopeId, ScopeKind};
use crate::segment::table::{
    Block, BlockId, BlockKind, Bound, Class, DataType, Encoded, MapEntry, SourceLine, Symbol,
    SymbolId, SymbolTable,
};
use crate::source::{Sources, Span};
use crate::value::{Base, NumberType, Picture, StringKind};

pub fn source_line(sources: &Sources, span: Span) -> SourceLine {
    SourceLine { file: span.file.index() as u32, number: sources.position(span).line }
}

pub struct Describer<'a, 'code> {
    pub code: &'code Code,
    pub layout: &'a mut Layout<'code>,
    pub labels: &'a Labels,
    pub assembly: &'a Assembly,
    pub symbols: Arena<SymbolId, Symbol>,
}

impl Describer<'_, '_> {
    pub fn table(mut self, sources: &Sources, options: &Options) -> SymbolTable {
        let partial = options.partial_table;
        let mut blocks: Arena<BlockId, Block> =
            self.code.scopes.values().map(|scope| self.block(scope, partial)).collect();
        for stretch in &self.assembly.stretches {
            let line = source_line(sources, stretch.span);
            let mut next = Some(block_of(stretch.scope));
            blocks[block_of(stretch.scope)]
                .map
                .push(MapEntry { location: stretch.text.start, line });
            while let Some(id) = next {
                let block = &mut blocks[id];
                let start =
                    if block.text.is_empty() { stretch.text.start } else { block.text.start };
                block.text = start..stretch.text.end;
                next = block.father.filter(|_| block.shares_frame);
            }
        }
        self.mark_prologues_and_seals(&mut blocks);
        SymbolTable {
            module: self.layout.object.name.clone(),
            files: sources.files().map(|(_, file)| file.path.clone()).collect(),
            partial,
            optimized: options.optimized,
            blocks,
            symbols: self.symbols,
        }
    }

    /// A prologue is the block's own statement and its declarations. What it sets lasts as long as
    /// the block does, and so seals nothing.
    fn mark_prologues_and_seals(&self, blocks: &mut Arena<BlockId, Block>) {
        let stretches = &self.assembly.stretches;
        let declared = self.code.scopes.map(|scope| {
            scope
                .symbols
                .iter()
                .filter(|it| !matches!(it.location, Location::Label(_)))
                .map(|it| it.item.span)
                .collect::<FxHashSet<Span>>()
        });
        let mut own_spans = self.code.scopes.map(|_| None);
        let mut has_begun = self.code.scopes.map(|_| false);
        let mut in_prologue = Vec::new();
        for &Stretch { span, scope, .. } in stretches {
            let own = *own_spans[scope].get_or_insert(span);
            // After its entry and its block, an on-unit of one statement is marked a third time.
            let is_unit = self.code.scopes[scope].kind == ScopeKind::OnUnit
                && blocks[block_of(scope)].prologue == 2;
            has_begun[scope] |= (span != own || is_unit) && !declared[scope].contains(&span);
            blocks[block_of(scope)].prologue += u32::from(!has_begun[scope]);
            in_prologue.push(!has_begun[scope]);
        }
        for &(first, last) in self.assembly.sealed.iter().filter(|seal| !in_prologue[seal.0]) {
            let text = stretches[first].text.end..stretches[last].text.end;
            blocks[block_of(stretches[first].scope)].sealed.push(text);
        }
    }

    fn block(&mut self, scope: &Scope, partial: bool) -> Block {
        let described = scope.symbols.iter().filter(|symbol| !partial || symbol.data_directed);
        Block {
            name: scope.name.clone().unwrap_or_default(),
            kind: match scope.kind {
                ScopeKind::Procedure | ScopeKind::Inlined => BlockKind::Procedure,
                ScopeKind::Root | ScopeKind::Begin => BlockKind::Begin,
                ScopeKind::OnUnit => BlockKind::OnUnit,
                ScopeKind::Thunk => BlockKind::Thunk,
            },
            father: scope.father.map(block_of),
            shares_frame: matches!(
                scope.kind,
                ScopeKind::Root | ScopeKind::Begin | ScopeKind::Inlined
            ),
            symbols: described.map(|symbol| self.symbol(&symbol.item, symbol.location)).collect(),
            ..Block::default()
        }
    }

    fn symbol(&mut self, item: &Item, location: Location) -> SymbolId {
        let bounds = item.dimensions.iter().map(|dimension| Bound {
            lower: self.encode(dimension.lower),
            upper: self.encode(dimension.upper),
            multiplier: self.encode(dimension.multiplier),
        });
        let mut symbol = Symbol {
            bounds: bounds.collect(),
            aligned: item.aligned,
            packed: item.packed,
            word_offset: self.encode(item.word_offset),
            bit_offset: self.encode(item.bit_offset),
            virtual_origin: self.encode(item.virtual_origin),
            ..Symbol::new(&*item.name, self.data_type(&item.kind, location), self.class(location))
        };
        match &item.kind {
            &(ItemKind::Number(number)
            | ItemKind::Complex(number)
            | ItemKind::Ordinal(number, _)) => {
                symbol.size = Encoded::Constant(number.precision().into());
                symbol.decimal = number.base() == Base::Decimal;
                if let NumberType::Fixed(fixed) = number {
                    symbol.scale = fixed.scale as i8;
                }
            }
            ItemKind::Packed(packed) => {
                (symbol.size, symbol.scale) =
                    (Encoded::Constant(packed.ty.precision.into()), packed.ty.scale as i8);
            }
            &(ItemKind::String { length, .. } | ItemKind::Area(length)) => {
                symbol.size = self.encode(length)
            }
            ItemKind::Picture(text) => {
                let length = Picture::parse(text).map_or(0, |picture| picture.length());
                symbol.size = Encoded::Constant(length as i64);
            }
            _ => {}
        }
        let id = self.symbols.push(symbol);
        if let ItemKind::Structure(members) = &item.kind {
            self.symbols[id].members = members.iter().map(|m| self.symbol(m, location)).collect();
        }
        if let ItemKind::Ordinal(_, name) = &item.kind {
            let ty = Symbol::new(name, self.symbols[id].data_type.clone(), Class::Unknown);
            self.symbols[id].members = vec![self.symbols.push(ty)];
        }
        if let ItemKind::Procedure(members) = &item.kind {
            self.symbols[id].members =
                members.iter().map(|m| self.symbol(m, Location::Nowhere)).collect();
        }
        id
    }

    fn data_type(&self, kind: &ItemKind, location: Location) -> DataType {
        match (kind, location) {
            (_, Location::Procedure(id)) if self.code.procedures[id].export.is_none() => {
                DataType::InternalProcedure
            }
            (_, Location::Procedure(_) | Location::Import(_)) => DataType::ExternalProcedure,
            (ItemKind::Label, Location::Label(_)) => DataType::LabelConstant,
            (
                &(ItemKind::Number(number)
                | ItemKind::Complex(number)
                | ItemKind::Ordinal(number, _)),
                _,
            ) => {
                let (words, complex) = (number.words() as u8, matches!(kind, ItemKind::Complex(_)));
                match number {
                    NumberType::Fixed(_) => DataType::Fixed { words, complex },
                    NumberType::Float(float) => {
                        DataType::Float { words, complex, format: float.format }
                    }
                }
            }
            (ItemKind::Packed(packed), _) => DataType::Packed { unsigned: packed.unsigned },
            (ItemKind::Offset, _) => DataType::Offset,
            (ItemKind::Area(_), _) => DataType::Area,
            (&ItemKind::String { kind, varying, .. }, _) => match kind {
                StringKind::Character => DataType::Character { varying },
                StringKind::Bit => DataType::Bit { varying },
            },
            (ItemKind::Picture(picture), _) => DataType::Picture(picture.clone()),
            (ItemKind::Pointer, _) => DataType::Pointer,
            (ItemKind::Label, _) => DataType::Label,
            (ItemKind::Entry | ItemKind::Procedure(_), _) => DataType::Entry,
            (ItemKind::File, _) => DataType::File,
            (ItemKind::Condition, _) => DataType::Condition,
            (ItemKind::Format, _) => DataType::Format,
            (ItemKind::Structure(_), _) => DataType::Structure,
        }
    }

    fn class(&mut self, location: Location) -> Class {
        let known = |class: Option<Class>| class.unwrap_or(Class::Unknown);
        match location {
            Location::Direct(id)
            | Location::Adjustable(id)
            | Location::Parameter(id)
            | Location::Controlled(id)
            | Location::NamedConstant(id) => self.storage_class(location, id),
            Location::Based(None) => Class::Based(None),
            Location::Based(Some(thunk)) | Location::Computed(thunk) => {
                Class::Computed(self.entry(thunk))
            }
            Location::Procedure(id) => Class::Text(self.entry(id)),
            Location::Import(id) => {
                known(self.layout.used_import(id).map(|(_, at)| Class::Link(at)))
            }
            Location::Label(id) => known(self.assembly.location(Labels::of(id)).map(Class::Text)),
            Location::Nowhere => Class::Unknown,
        }
    }

    fn storage_class(&mut self, location: Location, id: StorageId) -> Class {
        let external =
            matches!(self.code.storage[id].class, StorageClass::Block { external: Some(_), .. });
        match (location, self.layout.home(id)) {
            (_, Home::Nowhere) => Class::Unstored,
            (_, Home::Pool(offset)) => Class::Constant(self.assembly.length() + offset),
            (Location::Adjustable(_), Home::Frame(offset)) => Class::AutomaticIndirect(offset),
            (Location::Parameter(_), Home::Frame(offset)) => Class::Parameter(offset),
            (_, Home::Frame(offset)) => Class::Automatic(offset),
            (Location::Controlled(_), Home::Link(offset)) => Class::InternalControlled(offset),
            (Location::Controlled(_), Home::Linked(offset)) => Class::ExternalControlled(offset),
            (_, Home::Link(offset)) => Class::InternalStatic(offset),
            (_, Home::Linked(offset)) if external => Class::ExternalStatic(offset),
            (_, Home::Linked(offset)) => Class::StaticIndirect(offset),
        }
    }

    fn encode(&mut self, quantity: Quantity) -> Encoded {
        // The table's writer refuses by name any word number that its field cannot hold.
        let narrow = |word: u32| u8::try_from(word).unwrap_or(u8::MAX);
        match quantity {
            Quantity::Constant(value) => Encoded::Constant(value),
            Quantity::Asterisk => Encoded::ASTERISK,
            Quantity::Cell(id) => match self.layout.home(id) {
                Home::Frame(offset) => Encoded::Automatic { levels: 0, offset },
                Home::Link(offset) => Encoded::InternalStatic { offset },
                Home::Linked(link) => Encoded::ExternalStatic { link_word: 0, link },
                Home::Pool(offset) => Encoded::Constant(self.layout.pool[offset as usize].to_i64()),
                Home::Nowhere => unreachable!("a cell that the symbol table names is pinned"),
            },
            Quantity::Through { pointer, word } => {
                match (self.layout.home(pointer), narrow(word)) {
                    (Home::Frame(offset), word) => {
                        Encoded::BasedOnAutomatic { levels: 0, offset, word }
                    }
                    (Home::Link(offset), word) => Encoded::BasedOnInternalStatic { offset, word },
                    (Home::Linked(link), word) => {
                        Encoded::BasedOnExternalStatic { link_word: 0, link, word }
                    }
                    _ => unreachable!("a pointer that the symbol table names is a pinned variable"),
                }
            }
            Quantity::Refer(word) => Encoded::BasedOnQualifier { word: narrow(word) },
            Quantity::Thunk(thunk) => Encoded::Thunk { text: self.entry(thunk) },
        }
    }

    fn entry(&self, procedure: ProcedureId) -> u32 {
        self.assembly.location(self.labels.entry(procedure)).expect("every procedure is assembled")
    }
}

/// Each scope is the block of the same number.
fn block_of(scope: ScopeId) -> BlockId {
    BlockId::from_index(scope.index())
}
