//! Static storage that is made at its first reference. It is taken from the top of memory for good,
//! as a block of the heap: the word before it holds its size, counting that word.

use super::{Linker, State, title, unusable};
use crate::executive::condition::Raised;
use crate::executive::request::{Served, address};
use crate::isa::{Register, Word};
use crate::link::{LinkNumber, data_mismatch, names};
use crate::segment::convention::{Condition, STACK_SLACK, STACK_TOP};
use crate::segment::object::{DataBlock, Run};
use crate::segment::program::Module;
use crate::segment::signature::Shape;

/// One module's link to some EXTERNAL storage.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    pub link: u32,
    module: &'a Module,
    block: &'a DataBlock,
}

impl Declaration<'_> {
    fn mismatch(&self, other: &Self) -> Option<String> {
        data_mismatch((&title(self.module), self.block), (&title(other.module), other.block))
    }
}

impl<'a> Linker<'a> {
    fn declaration(&self, (number, index): LinkNumber) -> Option<Declaration<'a>> {
        let module = self.program.module(number);
        let own = &module.linkage.links[index];
        let link = module.link.start + own.offset;
        let declaration = Declaration { link, module, block: own.data()? };
        (self.state(number) != State::Absent).then_some(declaration)
    }

    fn declarations(&self, name: &str) -> impl Iterator<Item = (LinkNumber, Declaration<'a>)> {
        let all = self.library.roster.external(name).into_iter().flat_map(|it| &it.declarations);
        all.filter_map(|&number| Some((number, self.declaration(number)?)))
    }

    pub(super) fn first_declaration(&self, name: &str) -> Option<Declaration<'a>> {
        self.declarations(name).next().map(|(_, declaration)| declaration)
    }

    /// The address of the storage of this name, if it has been made, and a declaration that has it.
    pub(super) fn made(&self, name: &str) -> Option<(u32, Declaration<'a>)> {
        let makers = self.library.roster.external(name)?.makers.iter();
        let mut makers = makers.filter_map(|&number| self.declaration(number));
        makers.find_map(|it| Some((self.target(it.link)?, it)))
    }

    pub(super) fn snap_data(
        &mut self,
        link: u32,
        module: &'a Module,
        block: &'a DataBlock,
    ) -> Served<u32> {
        let own = Declaration { link, module, block };
        if block.external.is_none() {
            let storage = self.make(&own, block.size, &block.initial)?;
            return self.set(link, storage);
        }
        if let Some((storage, first)) = self.made(&block.name) {
            return self.join(&own, storage, &first);
        }
        self.load_segment_of(block)?;
        let all = Vec::from_iter(self.declarations(&block.name));
        if let Some(&(number, _)) = all.iter().find(|(_, other)| other.link == link) {
            self.library.roster.note_maker(&block.name, number);
        }
        let others = all.into_iter().map(|(_, other)| other);
        let agreeing = Vec::from_iter(others.filter(|other| own.mismatch(other).is_none()));
        let storage = match self.loaded_entry(&block.name).filter(|it| it.1.name == block.name) {
            Some((owner, label)) => {
                let is_storage = owner.link.contains(&label.address)
                    && label.address + block.size <= owner.link.end;
                let why = || {
                    format!(
                        "{} in {} cannot be the variable of {}",
                        block.name,
                        title(owner),
                        title(module)
                    )
                };
                return if is_storage {
                    self.set(link, label.address)
                } else {
                    Err(unusable(why()).into())
                };
            }
            None => {
                let blocks = || [block].into_iter().chain(agreeing.iter().map(|it| it.block));
                let words = blocks().map(|it| it.size).max().unwrap_or(block.size);
                let initial = blocks().map(|it| &it.initial[..]).find(|runs| !runs.is_empty());
                self.make(&own, words, initial.unwrap_or_default())?
            }
        };
        // One that cannot join is tried again, and reported, when its module uses it.
        agreeing.iter().for_each(|other| _ = self.join(other, storage, &own));
        self.set(link, storage)
    }

    /// `segment$name` has its initial value in the module `segment`, if there is one.
    fn load_segment_of(&mut self, block: &DataBlock) -> Served {
        let (segment, _) = names::parts(&block.name);
        if segment != block.name
            && block.initial.is_empty()
            && let Some(found) = self.library.find_file(segment).map_err(unusable)?
        {
            self.load(found)?;
        }
        Ok(())
    }

    /// Lets a declaration share the storage that `first` has.
    fn join(&mut self, own: &Declaration, storage: u32, first: &Declaration) -> Served<u32> {
        let (name, here, there) = (&own.block.name, title(own.module), title(first.module));
        if let Some(why) = first.mismatch(own) {
            return Err(unusable(why).into());
        }
        if storage > self.program.end && own.block.size >= address(self.machine.read(storage - 1)?)
        {
            let why =
                format!("EXTERNAL {name} is longer in {here} than in {there}, which has made it");
            return Err(unusable(why).into());
        }
        // Each declaration of a file adds its attributes.
        let is_file = own.block.external.as_ref().is_some_and(Shape::is_file);
        for (offset, word) in is_file.then(|| own.block.stated_words()).into_iter().flatten() {
            if ![Word::ZERO, word].contains(&self.machine.read(storage + offset)?) {
                let why =
                    format!("the file {name} has conflicting attributes in {there} and in {here}");
                return Err(unusable(why).into());
            }
            self.machine.write(storage + offset, word)?;
        }
        self.set(own.link, storage)
    }

    fn make(&mut self, own: &Declaration, words: u32, initial: &[Run]) -> Served<u32> {
        let limit = address(self.machine.read(self.stack_limit)?);
        let top = address(self.machine.register(Register::x(STACK_TOP)));
        let top = top.max(self.program.end + STACK_SLACK);
        let whole = words.max(1).saturating_add(1);
        let Some(lowered) = limit.checked_sub(whole).filter(|&it| it > top) else {
            let (name, module) = (&own.block.name, title(own.module));
            let why = format!("there is no room for the {words} words of {name} in {module}");
            return Err(Raised::new(Condition::Storage, why).into());
        };
        self.set(self.stack_limit, lowered)?;
        let storage = lowered + STACK_SLACK + 1;
        self.set(storage - 1, whole)?;
        self.initialize(storage, words, initial).map(|()| storage)
    }

    pub(super) fn initialize(&mut self, storage: u32, words: u32, initial: &[Run]) -> Served {
        let words = self.machine.words_mut(storage, words as usize)?;
        words.fill(Word::ZERO);
        initial.iter().flat_map(Run::cells).for_each(|(at, word)| words[at as usize] = word);
        Ok(())
    }
}
