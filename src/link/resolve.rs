//! Finds the one definition of each external name, and checks every declaration against it.

use rustc_hash::FxHashMap;

use super::agreement::{Initial, call_mismatch, data_mismatch, shape_of, side_by_side, site};
use super::{Complaint, END, MAIN, ModuleId, Modules, Piece, START, names, title};
use crate::arena::Arena;
use crate::segment::object::*;
use crate::source::Problem;

/// What a name stands for, before anything has an address.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    In(Piece, u32),
    End,
}

pub struct Bindings {
    imports: Arena<ModuleId, Arena<ImportId, Place>>,
    /// Where each data block's storage is. All EXTERNAL blocks of one name share one place.
    data: Arena<ModuleId, Arena<DataId, Place>>,
    /// The EXTERNAL blocks that another declaration has made longer.
    lengthened: FxHashMap<Piece, u32>,
    pub start: Place,
}

impl Bindings {
    pub fn place(&self, module: ModuleId, target: Target) -> Place {
        match target {
            Target::Import(import) => self.imports[module][import],
            Target::Section(Section::Data(block)) => self.data[module][block],
            Target::Section(section) => Place::In((module, section), 0),
        }
    }

    pub fn size(&self, modules: &Modules, piece @ (module, section): Piece) -> u32 {
        self.lengthened.get(&piece).copied().unwrap_or_else(|| modules[module].size_of(section))
    }

    /// Whether the piece takes memory, as all do but EXTERNAL blocks that were merged away.
    pub fn is_kept(&self, (module, section): Piece) -> bool {
        self.place(module, Target::Section(section)) == Place::In((module, section), 0)
    }
}

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Label(&'a Export),
    Data(DataId),
}

struct Resolver<'a> {
    modules: &'a Modules,
    names: FxHashMap<&'a str, (ModuleId, Meaning<'a>)>,
    /// The most words that any declaration gives each EXTERNAL array whose bounds disagree.
    longest: FxHashMap<&'a str, u32>,
    main: Option<Place>,
    complaints: Vec<Complaint>,
}

/// If `is_lazy`, any name may be left undefined, as one that is fetched always may.
pub fn resolve(
    modules: &Modules,
    is_lazy: bool,
    complaints: &mut Vec<Complaint>,
) -> Option<Bindings> {
    let (names, longest) = Default::default();
    let mut resolver = Resolver { modules, names, longest, main: None, complaints: Vec::new() };
    for (id, module) in modules.iter() {
        module.exports.iter().for_each(|export| resolver.define_label(id, export));
    }
    for (id, module) in modules.iter() {
        module.data.ids().for_each(|block| resolver.define_data(id, block));
    }
    resolver.find_main();
    resolver.check_imports(is_lazy);
    let is_sound = resolver.complaints.iter().all(|complaint| complaint.problem.is_warning());
    complaints.append(&mut resolver.complaints);
    resolver.bindings().filter(|_| is_sound)
}

impl<'a> Resolver<'a> {
    fn title(&self, module: ModuleId) -> String {
        title(&self.modules[module])
    }

    fn complain(&mut self, problem: Problem, text: String) {
        self.complaints.push(Complaint { problem, text });
    }

    fn define_label(&mut self, module: ModuleId, export: &'a Export) {
        let (name, here) = (&*export.name, self.title(module));
        if name == MAIN || name == END {
            self.complain(
                Problem::DefinedTwice,
                format!("{name} is the linker's own name, but {here} defines it"),
            );
        } else if let Some((first, _)) = self.names.insert(name, (module, Meaning::Label(export))) {
            let text = format!("{name} is defined twice: in {} and in {here}", self.title(first));
            self.complain(Problem::DefinedTwice, text);
        }
    }

    fn define_data(&mut self, module: ModuleId, id: DataId) {
        let block = &self.modules[module].data[id];
        let Some(shape) = &block.external else { return };
        let (name, meaning) = (&*block.name, (module, Meaning::Data(id)));
        let Some(&(first, known)) = self.names.get(name) else {
            self.names.insert(name, meaning);
            return;
        };
        let (there, here) = (self.title(first), self.title(module));
        let own = Initial::of(self.modules, module, id);
        let error = match known {
            Meaning::Label(export) if export.section == Section::Text => {
                format!("{name} is a procedure in {there} but a variable in {here}")
            }
            Meaning::Label(export) => {
                let room = self.modules[first].size_of(export.section) - export.offset;
                if room < block.size {
                    format!("{name} is too small in {there} to be {} as in {here}", shape.text)
                } else if own.is_some() {
                    format!("{name} is defined in {there}, so {here} cannot give it INITIAL values")
                } else {
                    return;
                }
            }
            Meaning::Data(other)
                if let Some(why) =
                    data_mismatch((&there, &self.modules[first].data[other]), (&here, block)) =>
            {
                why
            }
            Meaning::Data(..) if shape.is_file() => match self.disagreeing(module, block) {
                Some(other) => format!(
                    "the file {name} has conflicting attributes in {} and in {here}",
                    self.title(other)
                ),
                None => return,
            },
            Meaning::Data(other) => {
                let (known, its) =
                    (&self.modules[first].data[other], Initial::of(self.modules, first, other));
                let is_better = match (its, own) {
                    (Some(one), Some(other)) if !one.equals(&other, known.size.min(block.size)) => {
                        let text = format!(
                            "EXTERNAL {name} has different INITIAL values in {there} and in {here}"
                        );
                        return self.complain(Problem::DataMismatch, text);
                    }
                    (its, own) => own.is_some() && (its.is_none() || block.size > known.size),
                };
                self.take_longer((&there, known), (&here, block));
                self.names.extend(is_better.then_some((name, meaning)));
                return;
            }
        };
        self.complain(Problem::DataMismatch, error);
    }

    fn take_longer(&mut self, one: (&str, &DataBlock), other @ (_, block): (&str, &'a DataBlock)) {
        if shape_of(one.1).tokens != shape_of(block).tokens {
            let longest = self.longest.entry(&block.name).or_default();
            *longest = block.size.max(one.1.size).max(*longest);
            let headline =
                format!("EXTERNAL {} has different bounds, and is given the larger", block.name);
            self.complain(Problem::ExternalBounds, headline + &side_by_side(one, other));
        }
    }

    /// An earlier module in which a word of a file's block has another value. A word that is 0 in
    /// one module is left to the others.
    fn disagreeing(&self, module: ModuleId, file: &DataBlock) -> Option<ModuleId> {
        let own: FxHashMap<_, _> = file.stated_words().collect();
        let conflicts = |block: &DataBlock| {
            block.name == file.name
                && block.external.is_some()
                && block
                    .stated_words()
                    .any(|(at, word)| own.get(&at).is_some_and(|&own| own != word))
        };
        let mut earlier = self.modules.iter().take_while(|&(id, _)| id != module);
        earlier.find(|(_, other)| other.data.values().any(conflicts)).map(|(id, _)| id)
    }

    fn find_main(&mut self) {
        let mains: Vec<_> = self.modules.iter().filter_map(|(id, m)| Some((id, m.main?))).collect();
        self.main = mains.first().map(|&(id, entry)| Place::In((id, Section::Text), entry));
        if mains.is_empty() {
            self.complain(
                Problem::MainCount,
                "there is no main procedure; give one OPTIONS(MAIN), or name it with --main".into(),
            );
        } else if mains.len() > 1 {
            let titles: Vec<_> = mains.iter().map(|&(id, _)| self.title(id)).collect();
            let text = format!("there is more than one main procedure: {}", titles.join(", "));
            self.complain(Problem::MainCount, text);
        }
    }

    /// The definition that a name means, even if that is spelt otherwise.
    fn look_up(&mut self, name: &'a str, is_lazy: bool) -> Option<(ModuleId, Meaning<'a>)> {
        if !self.names.contains_key(name) {
            let find = |name: &str| names::find(self.modules.iter(), name);
            // A program that links as it runs may yet find a segment of this name.
            let last_resort =
                || names::in_any_segment(self.modules.values(), name).filter(|_| !is_lazy);
            let (id, export) = find(name).or_else(|| find(&last_resort()?))?;
            self.names.insert(name, (id, Meaning::Label(&self.modules[id].exports[export])));
        }
        Some(self.names[name])
    }

    fn check_imports(&mut self, is_lazy: bool) {
        let imports = self.modules.values().flat_map(|module| module.imports.values());
        let fetched = Vec::from_iter(imports.filter(|it| it.fetchable).map(|it| &it.name));
        // In the order of first mention, each with the modules that mention it.
        let mut undefined: Vec<(&str, Vec<String>)> = Vec::new();
        let mut positions = FxHashMap::default();
        for module in self.modules.values() {
            for import in module.imports.values().filter(|i| i.name != MAIN && i.name != END) {
                if let Some(definition) = self.look_up(&import.name, is_lazy) {
                    let misuse = self.misuse(definition, module, import);
                    misuse.into_iter().for_each(|text| self.complain(Problem::CallMismatch, text));
                    continue;
                } else if is_lazy || fetched.contains(&&import.name) {
                    continue;
                }
                let position = *positions.entry(&import.name).or_insert_with(|| {
                    undefined.push((&import.name, Vec::new()));
                    undefined.len() - 1
                });
                undefined[position].1.push(site(
                    &module.name,
                    &module.description,
                    import.uses.first(),
                ));
            }
        }
        for (name, users) in undefined {
            let text = format!("{name} is not defined; it is used in {}", users.join(", "));
            self.complain(Problem::UndefinedName, text);
        }
        if !self.names.contains_key(START) {
            let text = format!("{START} is not defined, so the program cannot start");
            self.complain(Problem::UndefinedName, text);
        }
    }

    fn misuse(
        &self,
        (owner, meaning): (ModuleId, Meaning),
        caller: &Object,
        import: &Import,
    ) -> Option<String> {
        let (there, caller) = (self.title(owner), (&*caller.name, &caller.description));
        match meaning {
            Meaning::Label(export) => {
                call_mismatch(caller, import, &there, export.signature.as_ref()?)
            }
            Meaning::Data(_) => {
                let here = site(caller.0, caller.1, Some(import.uses.first()?));
                Some(format!("{} is a variable in {there} but a procedure in {here}", import.name))
            }
        }
    }

    fn place(&self, name: &str) -> Option<Place> {
        match (name, self.names.get(name)) {
            (MAIN, _) => self.main,
            (END, _) => Some(Place::End),
            (_, None) => None,
            (_, Some(&(id, Meaning::Label(at)))) => Some(Place::In((id, at.section), at.offset)),
            (_, Some(&(id, Meaning::Data(block)))) => {
                Some(Place::In((id, Section::Data(block)), 0))
            }
        }
    }

    fn bindings(&self) -> Option<Bindings> {
        // A name that has been left undefined is reached through a link, and needs no place.
        let place = |import: &Import| self.place(&import.name).unwrap_or(Place::End);
        let imports = |module: &Object| module.imports.values().map(place).collect();
        let lengthened =
            self.longest.iter().filter_map(|(name, &words)| match self.place(name)? {
                Place::In(piece, _) => Some((piece, words)),
                Place::End => None,
            });
        let data = |(id, module): (ModuleId, &Object)| {
            let place = |(block, data): (DataId, &DataBlock)| match data.external {
                Some(_) => self.place(&data.name),
                None => Some(Place::In((id, Section::Data(block)), 0)),
            };
            module.data.iter().map(place).collect()
        };
        Some(Bindings {
            imports: self.modules.values().map(imports).collect(),
            lengthened: lengthened.collect(),
            data: self.modules.iter().map(data).collect::<Option<_>>()?,
            start: self.place(START)?,
        })
    }
}
