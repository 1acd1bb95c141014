//! Variables and their parts: arrays, cross-sections, members and single values.

use super::Answer;
use super::datum::{Cell, Datum, WORD};
use super::image::Name;
use super::scope::{Found, Predicate, Scope};
use crate::isa::Word;
use crate::segment::convention::POINTER_ADDRESS_BITS;
use crate::segment::table::live::{Axis, Generation, Layout, Unreachable};
use crate::segment::table::{DataType, Symbol};

/// The most single values that one expression or watchpoint can cover.
const MOST_LEAVES: usize = 1 << 18;

#[derive(Clone)]
pub struct Place {
    pub found: Found,
    generation: Generation,
    pub layout: Layout,
    /// One for each axis; `None` where the place has the whole extent.
    subscripts: Vec<Option<i64>>,
    /// What comes before its name, such as `P->`.
    prefix: String,
}

impl Place {
    pub fn item(&self) -> Name {
        self.found.item()
    }

    /// The dimensions that it still has.
    pub fn axes(&self) -> impl Iterator<Item = Axis> {
        self.layout
            .axes
            .iter()
            .zip(&self.subscripts)
            .filter(|(_, given)| given.is_none())
            .map(|(&axis, _)| axis)
    }

    /// The part of an array that has this for its first subscript.
    pub fn at(&self, subscript: i64) -> Self {
        let mut part = self.clone();
        if let Some(first) = part.subscripts.iter_mut().find(|given| given.is_none()) {
            *first = Some(subscript);
        }
        part
    }
}

pub fn pointer_to(bits: i64) -> Word {
    Word::from_i64((bits / WORD) | (bits % WORD) << POINTER_ADDRESS_BITS)
}

impl<'p> Scope<'_, 'p> {
    /// `locator` is a qualifying pointer, with its text. No subscripts at all mean the whole.
    pub fn place(
        &mut self,
        found: Found,
        locator: Option<(Word, String)>,
        subscripts: &[Option<i64>],
    ) -> Answer<Place> {
        let (pointer, prefix) = locator.map(|(pointer, text)| (pointer, text + "->")).unzip();
        let (live, prefix) = (self.image.live(found.module), prefix.unwrap_or_default());
        let name = prefix.clone() + &live.table.full_name(&found.declared.path);
        let about = |Predicate(why)| format!("{name} {why}");
        if self.is_unborn(&found) {
            return Err(format!("{name} has no extents until its block's prologue has run"));
        }
        let generation =
            live.generation(self, found.declared.root(), found.base, pointer).map_err(about)?;
        let layout = live.layout(self, &generation, found.declared.item()).map_err(about)?;
        let wanted = layout.axes.len();
        let inherited = |&id| live.table.symbols[id].bounds.len() == subscripts.len();
        if !subscripts.is_empty() && !found.declared.path.iter().any(inherited) {
            return Err(about(Unreachable::SubscriptCount { wanted }.into()));
        }
        for (dimension, (&Axis { lower, upper, .. }, given)) in
            layout.axes.iter().zip(subscripts).enumerate()
        {
            if let Some(value) = given.filter(|value| !(lower..=upper).contains(value)) {
                return Err(about(
                    Unreachable::Subscript { dimension, value, lower, upper }.into(),
                ));
            }
        }
        let mut subscripts = subscripts.to_vec();
        subscripts.resize(wanted, None);
        Ok(Place { found, generation, layout, subscripts, prefix })
    }

    pub fn symbol(&self, place: &Place) -> &'p Symbol {
        self.image.symbol(place.item())
    }

    pub fn is_structure(&self, place: &Place) -> bool {
        self.symbol(place).data_type == DataType::Structure
    }

    pub fn is_scalar(&self, place: &Place) -> bool {
        place.axes().next().is_none() && !self.is_structure(place)
    }

    /// As a reference would be written, with each subscript after the name that it belongs to.
    pub fn name_of(&self, place: &Place) -> String {
        let table = self.image.table(place.found.module);
        let (mut parts, mut used) = (Vec::new(), 0);
        for symbol in place.found.declared.path.iter().map(|&id| &table.symbols[id]) {
            let own = place.subscripts.get(used..symbol.bounds.len()).unwrap_or_default();
            let list = Vec::from_iter(
                own.iter().map(|given| given.map_or("*".into(), |it| it.to_string())),
            );
            let is_whole = place.subscripts[used..].iter().all(Option::is_none);
            parts.push(if is_whole || own.is_empty() {
                symbol.name.clone()
            } else {
                format!("{}({})", symbol.name, list.join(","))
            });
            used += own.len();
        }
        place.prefix.clone() + &parts.join(".")
    }

    fn about(&self, place: &Place, Predicate(why): Predicate) -> String {
        format!("{} {why}", self.name_of(place))
    }

    pub fn members(&mut self, structure: &Place) -> Answer<Vec<Place>> {
        let image = self.image;
        let member = |Name { module, id }| {
            let layout = image.live(module).layout(self, &structure.generation, id);
            let mut member = Place {
                layout: layout.map_err(|why| self.about(structure, why))?,
                ..structure.clone()
            };
            member.found.declared.path.push(id);
            member.subscripts.resize(member.layout.axes.len(), None);
            Ok(member)
        };
        image.members(structure.item()).map(member).collect()
    }

    /// Its single values, in the order in which PL/I transmits them.
    pub fn leaves(&mut self, place: &Place) -> Answer<Vec<Place>> {
        let (mut leaves, mut waiting, mut visits) = (Vec::new(), vec![place.clone()], 0);
        while let Some(next) = waiting.pop() {
            let first = next.axes().next();
            visits += first.map_or(0, |axis| axis.extent() as usize);
            match first {
                _ if visits > MOST_LEAVES => {
                    return Err(format!(
                        "{} has too many elements; take a part of it",
                        self.name_of(place)
                    ));
                }
                Some(axis) => waiting.extend((axis.lower..=axis.upper).rev().map(|at| next.at(at))),
                None if self.is_structure(&next) => {
                    waiting.extend(self.members(&next)?.into_iter().rev())
                }
                None => leaves.push(next),
            }
        }
        Ok(leaves)
    }

    /// Where a place starts.
    pub fn cell(&mut self, place: &Place) -> Answer<Cell> {
        let first = place
            .layout
            .axes
            .iter()
            .zip(&place.subscripts)
            .map(|(axis, given)| given.unwrap_or(axis.lower));
        let start = self.image.live(place.found.module).element(
            self,
            &place.generation,
            &place.layout,
            &Vec::from_iter(first),
        );
        Ok(Cell {
            name: place.item(),
            start: start.map_err(|why| self.about(place, why))?,
            size: place.layout.size,
        })
    }

    pub fn load(&mut self, place: &Place) -> Answer<Datum> {
        if self.is_scalar(place) {
            let datum = self.cell(place)?.load(self.image, &self.process.machine);
            return datum.map_err(|why| self.about(place, Predicate(why)));
        }
        self.leaves(place)?
            .iter()
            .map(|leaf| self.load(leaf))
            .collect::<Answer<_>>()
            .map(Datum::Aggregate)
    }
}
