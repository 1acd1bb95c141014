//! An index of an open program's modules, so that snapping a link does not take longer as they grow
//! in number.
//!
//! Invariant: it only grows, and only says where to look. What is loaded or snapped now is for the
//! machine's storage to say, since a debugger may have gone back in time.

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{self, Index};
use crate::segment::object::DataBlock;
use crate::segment::program::{Module, Program};

/// A module's number in the program, and the number of one of its links.
pub type LinkNumber = (usize, usize);

#[derive(Clone, Debug, Default)]
pub struct Roster {
    /// How many of the program's modules it has.
    count: usize,
    names: Index<usize>,
    externals: FxHashMap<String, External>,
    /// For the start of each module's text, the links that have been snapped to its entries.
    callers: FxHashMap<u32, FxHashSet<u32>>,
}

/// The links to the EXTERNAL storage of one name.
#[derive(Clone, Debug, Default)]
pub struct External {
    pub declarations: Vec<LinkNumber>,
    /// Those that have been the first to be snapped.
    pub makers: Vec<LinkNumber>,
}

impl Roster {
    /// Takes in the modules that have arrived since it last looked.
    pub fn update(&mut self, program: &Program) {
        for number in self.count..program.module_count() {
            let module = program.module(number);
            self.names.add(number, module);
            for (index, link) in module.linkage.links.iter().enumerate() {
                if let Some(DataBlock { name, external: Some(_), .. }) = link.data() {
                    let external = self.externals.entry(name.clone()).or_default();
                    external.declarations.push((number, index));
                }
            }
        }
        self.count = program.module_count();
    }

    /// The first wanted module that best answers to `name`, and the number of its entry.
    pub fn find(
        &self,
        program: &Program,
        name: &str,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Option<(usize, usize)> {
        let numbers = self.names.candidates(name).into_iter().filter(|&number| is_wanted(number));
        names::find(numbers.map(|number| (number, program.module(number))), name)
    }

    /// The numbers of some modules, among which are all that came from this file.
    pub fn of_file(&self, file: &str) -> &[usize] {
        self.names.called(file)
    }

    pub fn external(&self, name: &str) -> Option<&External> {
        self.externals.get(name)
    }

    pub fn note_maker(&mut self, name: &str, maker: LinkNumber) {
        let makers = &mut self.externals.entry(name.to_owned()).or_default().makers;
        makers.extend((!makers.contains(&maker)).then_some(maker));
    }

    pub fn note_caller(&mut self, callee: &Module, link: u32) {
        self.callers.entry(callee.text.start).or_default().insert(link);
    }

    pub fn callers(&self, callee: &Module) -> Vec<u32> {
        self.callers.get(&callee.text.start).into_iter().flatten().copied().collect()
    }
}
