//! Finds the one definition of each external name, and checks every declaration against it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{END, MAIN, ModuleId, Modules, Piece, START, title};
use crate::arena::Arena;
use crate::isa::Word;
use crate::segment::object::*;
use crate::segment::signature::{Shape, Signature};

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

    /// Whether the piece takes memory, as all do but EXTERNAL blocks that were merged away.
    pub fn is_kept(&self, (module, section): Piece) -> bool {
        self.place(module, Target::Section(section)) == Place::In((module, section), 0)
    }
}

fn defined_names(object: &Object) -> impl Iterator<Item = String> {
    let data = object.data.values().filter(|block| block.external.is_some());
    object.exports.iter().map(|export| export.name.clone()).chain(data.map(|b| b.name.clone()))
}

/// The objects, followed by the library members that they need.
pub fn gather(
    mut objects: Vec<Object>,
    mut library: impl FnMut(&str) -> Option<Object>,
) -> Modules {
    let mut settled: FxHashSet<String> = objects.iter().flat_map(defined_names).collect();
    settled.extend([MAIN, END].map(String::from));
    let mut wanted = vec![START.to_string()];
    for next in 0.. {
        for name in wanted {
            if settled.insert(name.clone())
                && let Some(member) = library(&name)
            {
                settled.extend(defined_names(&member));
                objects.push(member);
            }
        }
        let Some(object) = objects.get(next) else { break };
        wanted = object.imports.values().map(|import| import.name.clone()).collect();
    }
    objects.into_iter().collect()
}

#[derive(Clone, Copy)]
enum Meaning<'a> {
    Label(&'a Export),
    Data(DataId, &'a Shape),
}

struct Resolver<'a> {
    modules: &'a Modules,
    names: FxHashMap<&'a str, (ModuleId, Meaning<'a>)>,
    main: Option<Place>,
    errors: Vec<String>,
}

pub fn resolve(modules: &Modules) -> Result<Bindings, Vec<String>> {
    let mut resolver =
        Resolver { modules, names: FxHashMap::default(), main: None, errors: vec![] };
    for (id, module) in modules.iter() {
        module.exports.iter().for_each(|export| resolver.define_label(id, export));
    }
    for (id, module) in modules.iter() {
        module.data.ids().for_each(|block| resolver.define_data(id, block));
    }
    resolver.find_main();
    resolver.check_imports();
    resolver.bindings().filter(|_| resolver.errors.is_empty()).ok_or(resolver.errors)
}

impl<'a> Resolver<'a> {
    fn title(&self, module: ModuleId) -> String {
        title(&self.modules[module])
    }

    fn define_label(&mut self, module: ModuleId, export: &'a Export) {
        let (name, here) = (&*export.name, self.title(module));
        if name == MAIN || name == END {
            self.errors.push(format!("{name} is the linker's own name, but {here} defines it"));
        } else if let Some((first, _)) = self.names.insert(name, (module, Meaning::Label(export))) {
            self.errors
                .push(format!("{name} is defined twice: in {} and in {here}", self.title(first)));
        }
    }

    fn define_data(&mut self, module: ModuleId, id: DataId) {
        let block = &self.modules[module].data[id];
        let Some(shape) = &block.external else { return };
        let (name, meaning) = (&*block.name, (module, Meaning::Data(id, shape)));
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
            Meaning::Data(other, other_shape)
                if other_shape.tokens != shape.tokens
                    || self.modules[first].data[other].size != block.size =>
            {
                format!(
                    "the declarations of EXTERNAL {name} disagree\n  in {there}: {}\n  in {here}: {}",
                    other_shape.text, shape.text
                )
            }
            Meaning::Data(..) if shape.is_file() => match self.disagreeing(module, block) {
                Some(other) => format!(
                    "the file {name} has conflicting attributes in {} and in {here}",
                    self.title(other)
                ),
                None => return,
            },
            Meaning::Data(other, _) => match (Initial::of(self.modules, first, other), own) {
                (Some(one), Some(other)) if !one.equals(&other) => {
                    format!("EXTERNAL {name} has different INITIAL values in {there} and in {here}")
                }
                (None, Some(_)) => {
                    self.names.insert(name, meaning);
                    return;
                }
                _ => return,
            },
        };
        self.errors.push(error);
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
            self.errors.push("there is no main procedure; give one OPTIONS(MAIN)".into());
        } else if mains.len() > 1 {
            let titles: Vec<_> = mains.iter().map(|&(id, _)| self.title(id)).collect();
            self.errors
                .push(format!("there is more than one main procedure: {}", titles.join(", ")));
        }
    }

    fn check_imports(&mut self) {
        // In the order of first mention, each with the modules that mention it.
        let mut undefined: Vec<(&str, Vec<String>)> = Vec::new();
        let mut positions = FxHashMap::default();
        for (id, module) in self.modules.iter() {
            for import in module.imports.values().filter(|i| i.name != MAIN && i.name != END) {
                if let Some(&definition) = self.names.get(&*import.name) {
                    let misuse = |call| self.misuse(definition, &import.name, id, call);
                    self.errors.extend(import.uses.iter().find_map(misuse));
                    continue;
                }
                let position = *positions.entry(&import.name).or_insert_with(|| {
                    undefined.push((&import.name, Vec::new()));
                    undefined.len() - 1
                });
                undefined[position].1.push(site(module, import.uses.first()));
            }
        }
        for (name, users) in undefined {
            self.errors.push(format!("{name} is not defined; it is used in {}", users.join(", ")));
        }
        if !self.names.contains_key(START) {
            self.errors.push(format!("{START} is not defined, so the program cannot start"));
        }
    }

    fn misuse(
        &self,
        (owner, meaning): (ModuleId, Meaning),
        name: &str,
        caller: ModuleId,
        call: &Use,
    ) -> Option<String> {
        let (there, here) = (self.title(owner), site(&self.modules[caller], Some(call)));
        let Meaning::Label(export) = meaning else {
            return Some(format!("{name} is a variable in {there} but a procedure in {here}"));
        };
        let defined: &Signature = export.signature.as_ref()?;
        let why = defined.mismatch(&call.signature, call.passes_descriptors)?;
        Some(format!(
            "a call of {name} disagrees with its definition: {why}\n  \
             defined in {there}: {defined}\n  called in {here}: {}",
            call.signature
        ))
    }

    fn place(&self, name: &str) -> Option<Place> {
        match (name, self.names.get(name)) {
            (MAIN, _) => self.main,
            (END, _) => Some(Place::End),
            (_, None) => None,
            (_, Some(&(id, Meaning::Label(at)))) => Some(Place::In((id, at.section), at.offset)),
            (_, Some(&(id, Meaning::Data(block, _)))) => {
                Some(Place::In((id, Section::Data(block)), 0))
            }
        }
    }

    fn bindings(&self) -> Option<Bindings> {
        let imports =
            |module: &Object| module.imports.values().map(|i| self.place(&i.name)).collect();
        let data = |(id, module): (ModuleId, &Object)| {
            let place = |(block, data): (DataId, &DataBlock)| match data.external {
                Some(_) => self.place(&data.name),
                None => Some(Place::In((id, Section::Data(block)), 0)),
            };
            module.data.iter().map(place).collect()
        };
        Some(Bindings {
            imports: self.modules.values().map(imports).collect::<Option<_>>()?,
            data: self.modules.iter().map(data).collect::<Option<_>>()?,
            start: self.place(START)?,
        })
    }
}

/// A module, with the line of a call in it.
fn site(module: &Object, call: Option<&Use>) -> String {
    let line = call.map(|call| call.line);
    match line.and_then(|line| Some((module.description.sources.get(line.file as usize)?, line))) {
        Some((source, line)) => format!("{} ({}:{})", module.name, source.path, line.number),
        None => title(module),
    }
}

/// A block's initial value, in a form that can be compared between modules.
struct Initial<'a> {
    runs: &'a [Run],
    /// The offset of each address, with its target and addend.
    addresses: Vec<(u32, Referent<'a>, i32)>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Referent<'a> {
    External(&'a str),
    Internal(Piece),
}

impl<'a> Initial<'a> {
    fn of(modules: &'a Modules, id: ModuleId, block: DataId) -> Option<Self> {
        let module = &modules[id];
        let target = |target| match target {
            Target::Import(import) => Referent::External(&module.imports[import].name),
            Target::Section(Section::Data(other)) if module.data[other].external.is_some() => {
                Referent::External(&module.data[other].name)
            }
            Target::Section(section) => Referent::Internal((id, section)),
        };
        let own = module.relocations.iter().filter(|r| r.section == Section::Data(block));
        let mut addresses: Vec<_> = own.map(|r| (r.offset, target(r.target), r.addend)).collect();
        addresses.sort();
        let runs = &module.data[block].initial;
        (!runs.is_empty() || !addresses.is_empty()).then_some(Self { runs, addresses })
    }

    fn cells(&self) -> impl Iterator<Item = (u32, Word)> {
        self.runs.iter().flat_map(Run::cells).filter(|&(_, word)| word != Word::ZERO)
    }

    fn equals(&self, other: &Self) -> bool {
        self.addresses == other.addresses
            && (self.runs == other.runs || self.cells().eq(other.cells()))
    }
}
