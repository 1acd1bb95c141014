//! The names that are known in a frame, and what each stands for.

use super::Answer;
use super::argument::Argument;
use super::call::Call;
use super::datum::{Datum, word_fields};
use super::image::{Image, Name, blocks_of_frame};
use super::process::{Process, register};
use super::stack::Frame;
use crate::isa::Word;
use crate::segment::convention::{FIRST_ARGUMENT, address_in};
use crate::segment::table::live::{self, Running, Unreachable};
use crate::segment::table::{BlockId, Class, DataType, Declared, Symbol};

pub struct Scope<'d, 'p> {
    pub image: &'p Image<'p>,
    pub process: &'d mut Process<'p>,
    pub frame: Option<Frame>,
}

/// A declaration of some module.
#[derive(Clone)]
pub struct Found {
    pub module: usize,
    pub declared: Declared,
    /// The base of the frame of the block that declares it, or 0 if that is not in view.
    pub base: u32,
}

impl Found {
    pub fn root(&self) -> Name {
        Name { module: self.module, id: self.declared.root() }
    }

    pub fn item(&self) -> Name {
        Name { module: self.module, id: self.declared.item() }
    }
}

/// The end of a sentence that begins with a variable's name.
pub struct Predicate(pub String);

impl From<Unreachable> for Predicate {
    fn from(why: Unreachable) -> Self {
        Self(why.to_string())
    }
}

impl Running for Scope<'_, '_> {
    type Stop = Predicate;

    fn word(&mut self, address: u32) -> Result<Word, Predicate> {
        if self.process.machine.is_unsnapped(address) {
            return Err(Predicate(
                "has no storage yet, since the program has not referred to it".into(),
            ));
        }
        Ok(self.process.machine.read(address).map_err(|_| Unreachable::OutsideMemory)?)
    }

    fn thunk(
        &mut self,
        code: u32,
        environment: u32,
        argument: live::Argument,
    ) -> Result<Word, Predicate> {
        let argument = match argument {
            live::Argument::Pointer(pointer) => Argument::at(pointer),
            live::Argument::Numbers(numbers) => {
                Argument::dummy(word_fields(numbers.iter().copied().map(Word::from_i64)))
            }
        };
        let call = Call { code, environment, arguments: vec![argument] };
        let result =
            self.try_out(&call, |machine, _| Ok(machine.register(register(FIRST_ARGUMENT))));
        result.map_err(|why| Predicate(format!("cannot be located: its declaration {why}")))
    }
}

/// Whether the symbol is a variable or a named constant.
pub fn is_data(symbol: &Symbol) -> bool {
    let is_file_constant =
        symbol.data_type == DataType::File && matches!(symbol.class, Class::ExternalStatic(_));
    !is_file_constant
        && symbol.data_type != DataType::Condition
        && !matches!(symbol.class, Class::Unknown | Class::Text(_) | Class::Link(_))
}

/// Whether a name means the same with no frame of its block at hand.
fn needs_no_frame(symbol: &Symbol) -> bool {
    match symbol.class {
        Class::InternalStatic(_)
        | Class::StaticIndirect(_)
        | Class::Constant(_)
        | Class::InternalControlled(_) => true,
        _ => is_external(symbol),
    }
}

fn is_external(symbol: &Symbol) -> bool {
    matches!(symbol.class, Class::ExternalStatic(_) | Class::ExternalControlled(_))
        || symbol.data_type == DataType::ExternalProcedure && symbol.class != Class::Unknown
}

impl Scope<'_, '_> {
    /// The declaration that PL/I's rules of scope give, if there is one.
    pub fn in_scope(&mut self, names: &[&str]) -> Answer<Option<Found>> {
        let Some(frame) = self.frame else { return Ok(None) };
        let table = self.image.table(frame.statement.module);
        match &table.search(frame.statement.block, names)[..] {
            [] => Ok(None),
            [only] => self.seen_from(frame, only.clone()).map(Some),
            several => {
                let choices = Vec::from_iter(several.iter().map(|it| table.full_name(&it.path)));
                Err(format!("{} could be {}", names.join("."), choices.join(" or ")))
            }
        }
    }

    fn seen_from(&mut self, frame: Frame, declared: Declared) -> Answer<Found> {
        let module = frame.statement.module;
        let base = self.image.live(module).frame_of(
            self,
            (frame.statement.block, frame.base),
            declared.block,
        );
        Ok(Found { module, declared, base: base.map_err(|_| "the chain of frames is damaged")? })
    }

    /// Static data or an external procedure that is declared anywhere, though not in scope.
    pub fn elsewhere(&self, names: &[&str]) -> Answer<Found> {
        let (image, name) = (self.image, names.join("."));
        let declared_in = |(module, block, _)| {
            let own = image
                .table(module)
                .search(block, names)
                .into_iter()
                .filter(move |it| it.block == block);
            own.map(move |declared| Found { module, declared, base: 0 })
        };
        let all: Vec<Found> = image.blocks().flat_map(declared_in).collect();
        let mut usable = all.iter().filter(|found| needs_no_frame(image.symbol(found.root())));
        let external = usable.clone().find(|found| is_external(image.symbol(found.root())));
        let first = external.or_else(|| usable.next());
        let is_ambiguous = external.is_none() && usable.next().is_some();
        match (first, is_ambiguous, all.first()) {
            (Some(only), false, _) => Ok(only.clone()),
            (Some(_), true, _) => {
                Err(format!("{name} is not known here, and several procedures declare it"))
            }
            (None, _, Some(_)) if self.frame.is_none() => {
                Err(format!("{name} needs a frame, but {}", self.process.why_no_frame()))
            }
            (None, _, Some(found)) => {
                let table = image.table(found.module);
                let procedure = blocks_of_frame(table, found.declared.block)
                    .last()
                    .map(|id| &*table.blocks[id].name);
                let owner = procedure.filter(|name| !name.is_empty()).unwrap_or("another block");
                Err(format!("{name} is not known here; it is declared within {owner}"))
            }
            _ if image.modules().any(|module| image.table(module).partial) => {
                Err(format!("{name} is not declared, or --no-table has left it out"))
            }
            _ => Err(format!("{name} is not declared")),
        }
    }

    /// The variables of some blocks that are in scope, each block's in alphabetical order. One that
    /// an inner block hides is left out.
    pub fn variables(&mut self, blocks: impl Iterator<Item = BlockId>) -> Answer<Vec<Found>> {
        let Some(frame) = self.frame else { return Ok(Vec::new()) };
        let table = self.image.table(frame.statement.module);
        let mut variables = Vec::new();
        for block in blocks {
            let mut roots = table.blocks[block].symbols.clone();
            roots.sort_by_key(|&id| &table.symbols[id].name);
            for root in roots.into_iter().filter(|&id| is_data(&table.symbols[id])) {
                let is_hidden =
                    self.blocks_in_scope().take_while(|&inner| inner != block).any(|inner| {
                        table.blocks[inner]
                            .symbols
                            .iter()
                            .any(|&id| table.symbols[id].name == table.symbols[root].name)
                    });
                if !is_hidden {
                    variables.push(self.seen_from(frame, Declared { block, path: vec![root] })?);
                }
            }
        }
        Ok(variables)
    }

    /// Whether the prologue has yet to give the variable its place or its extents.
    pub fn is_unborn(&self, found: &Found) -> bool {
        let (symbol, table) = (self.image.symbol(found.root()), self.image.table(found.module));
        let is_adjustable = matches!(symbol.class, Class::AutomaticIndirect(_))
            || matches!(symbol.class, Class::Parameter(_) | Class::Computed(_))
                && !self.has_constant_extents(found.root());
        is_adjustable
            && self.frame.is_some_and(|frame| {
                let offset = frame.site - self.image.text_start(frame.statement.module);
                frame.statement.block == found.declared.block
                    && offset < table.blocks[found.declared.block].body_start()
            })
    }

    fn has_constant_extents(&self, name: Name) -> bool {
        let symbol = self.image.symbol(name);
        let extents =
            symbol.bounds.iter().flat_map(|bound| [bound.lower, bound.upper, bound.multiplier]);
        extents.chain([symbol.size]).all(|extent| extent.constant().is_some())
            && self.image.members(name).all(|member| self.has_constant_extents(member))
    }

    /// The value of a label, a procedure or a file constant.
    pub fn constant(&mut self, found: &Found) -> Answer<Option<Datum>> {
        let (symbol, module) =
            (self.image.symbol(found.root()), self.image.program.module(found.module));
        let linked =
            |offset| self.process.machine.read(module.link.start + offset).unwrap_or_default();
        let number = |value: u32| Word::from_i64(value.into());
        Ok(Some(match (&symbol.data_type, symbol.class) {
            (DataType::LabelConstant, Class::Text(offset)) => {
                Datum::Label([module.text.start + offset, found.base, 0].map(number))
            }
            (_, Class::Text(offset)) => {
                Datum::Entry([module.text.start + offset, found.base, 0].map(number))
            }
            (_, Class::Link(offset))
                if self.image.program.module_at(address_in(linked(offset))).is_some() =>
            {
                Datum::Entry([linked(offset), Word::ZERO, Word::ZERO])
            }
            (DataType::Entry, Class::Unknown) | (_, Class::Link(_)) => {
                let program = self.image.program;
                let Some(code) = program.address_of(&symbol.name) else {
                    let yet = if program.is_open { " yet" } else { "" };
                    return Err(format!("{} is not part of the program{yet}", symbol.name));
                };
                Datum::Entry([code, 0, 0].map(number))
            }
            // An EXTERNAL file variable has one word, and a constant's block has more.
            (DataType::File, Class::ExternalStatic(offset))
                if self.is_named_block(linked(offset)) =>
            {
                Datum::File(linked(offset))
            }
            (DataType::Condition | DataType::Format, _) => {
                return Err(format!(
                    "{} is a {}, and has no value",
                    symbol.name,
                    symbol.attributes()
                ));
            }
            _ => return Ok(None),
        }))
    }

    fn is_named_block(&self, address: Word) -> bool {
        if self.image.program.is_open {
            // Storage that is made as the program runs follows a word with its size.
            let size = self.process.machine.read(address_in(address).wrapping_sub(1));
            return size.is_ok_and(|size| size.to_i64() > 1);
        }
        let mut definitions = self.image.program.definitions.iter();
        definitions.any(|it| i64::from(it.address) == address.to_i64() && it.size > 1)
    }
}

impl<'p> Scope<'_, 'p> {
    /// Innermost first.
    pub fn blocks_in_scope(&self) -> impl Iterator<Item = BlockId> + use<'p> {
        let image = self.image;
        self.frame.into_iter().flat_map(move |frame| {
            let table = image.table(frame.statement.module);
            std::iter::successors(Some(frame.statement.block), |&id| table.blocks[id].father)
        })
    }

    /// Those of them that share the frame.
    pub fn local_blocks(&self) -> impl Iterator<Item = BlockId> + use<'p> {
        let image = self.image;
        self.frame.into_iter().flat_map(move |frame| {
            blocks_of_frame(image.table(frame.statement.module), frame.statement.block)
        })
    }
}
