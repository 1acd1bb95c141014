//! Whether two modules agree about floats, a call or EXTERNAL data, and the words for it if they
//! do not. The linker asks as it resolves names, and the executive as it snaps links.

use super::{ModuleId, Modules, Piece, title_of};
use crate::isa::{FloatFormat, Word};
use crate::segment::object::{DataBlock, DataId, Description, Import, Run, Section, Target, Use};
use crate::segment::signature::{Shape, Signature};

/// A module, with the line of a call in it.
pub fn site(module: &str, description: &Description, call: Option<&Use>) -> String {
    let line = call.map(|call| call.line);
    match line.and_then(|line| Some((description.sources.get(line.file as usize)?, line))) {
        Some((source, line)) => format!("{module} ({}:{})", source.path, line.number),
        None => title_of(module, description),
    }
}

/// Why two modules, each given with its title, cannot be in one program, if they cannot.
pub fn format_mismatch(one: (&str, FloatFormat), other: (&str, FloatFormat)) -> Option<String> {
    (one.1 != other.1).then(|| {
        format!(
            "{} has `--float {}`, but {} has `--float {}`; compile every module with the same format",
            one.0, one.1, other.0, other.1
        )
    })
}

/// Why a module's calls of `import` would misread the procedure defined `there`, if they would.
pub fn call_mismatch(
    (module, description): (&str, &Description),
    import: &Import,
    there: &str,
    defined: &Signature,
) -> Option<String> {
    import.uses.iter().find_map(|call| {
        let why = defined.mismatch(&call.signature, call.passes_descriptors)?;
        Some(format!(
            "a call of {} disagrees with its definition: {why}\n  \
             defined in {there}: {defined}\n  called in {}: {}",
            import.name,
            site(module, description, Some(call)),
            call.signature
        ))
    })
}

/// Why two EXTERNAL blocks, each given with its module's title, cannot be one, if they cannot.
pub fn data_mismatch(one: (&str, &DataBlock), other: (&str, &DataBlock)) -> Option<String> {
    let [first, second] = [one.1, other.1].map(shape_of);
    let agree = match first.tokens == second.tokens {
        true => one.1.size == other.1.size,
        false => first.is_alike_but_for_length(second),
    };
    let headline = || format!("the declarations of EXTERNAL {} disagree", one.1.name);
    (!agree).then(|| headline() + &side_by_side(one, other))
}

pub fn shape_of(block: &DataBlock) -> &Shape {
    block.external.as_ref().expect("only EXTERNAL blocks are compared")
}

pub fn side_by_side(one: (&str, &DataBlock), other: (&str, &DataBlock)) -> String {
    let line = |(module, block)| format!("\n  in {module}: {}", shape_of(block).text);
    line(one) + &line(other)
}

/// A block's initial value, in a form that can be compared between modules.
pub struct Initial<'a> {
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
    pub fn of(modules: &'a Modules, id: ModuleId, block: DataId) -> Option<Self> {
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

    /// The words other than 0, of the first so many.
    fn cells(&self, words: u32) -> impl Iterator<Item = (u32, Word)> {
        let cells = self.runs.iter().flat_map(Run::cells).take_while(move |&(at, _)| at < words);
        cells.filter(|&(_, word)| word != Word::ZERO)
    }

    pub fn equals(&self, other: &Self, words: u32) -> bool {
        self.addresses == other.addresses
            && (self.runs == other.runs || self.cells(words).eq(other.cells(words)))
    }
}
