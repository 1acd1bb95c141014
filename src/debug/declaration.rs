//! Declarations as text, with the extents that a generation has now.

use super::Answer;
use super::datum::string_type;
use super::image::{Image, Name};
use super::place::Place;
use super::scope::{Found, Scope};
use crate::segment::table::{Class, DataType, Encoded, Symbol};

impl Scope<'_, '_> {
    /// The dimensions and the type, with the extents that this generation has.
    pub fn attributes(&self, place: &Place) -> String {
        let bounds = place.axes().map(|axis| [axis.lower, axis.upper].map(Some));
        attributes(self.image, place.item(), bounds, Some(place.layout.size))
    }

    /// A declaration, with a line for each member. `place` is the data, if that can be reached.
    pub fn declaration(&mut self, found: &Found, place: Option<Place>) -> Answer<Vec<String>> {
        let mut lines = Vec::new();
        let inherited =
            found.declared.path.len().checked_sub(2).map(|father| found.declared.path[father]);
        let inherited =
            inherited.map_or(0, |id| self.image.table(found.module).symbols[id].bounds.len());
        self.declare(found.item(), place, (0, inherited), &mut lines)?;
        lines[0] =
            format!("{} {}", lines[0], self.image.storage_class(found.root())).trim_end().into();
        Ok(lines)
    }

    fn declare(
        &mut self,
        name: Name,
        place: Option<Place>,
        (depth, inherited): (usize, usize),
        lines: &mut Vec<String>,
    ) -> Answer {
        let symbol = self.image.symbol(name);
        let described = match &place {
            Some(place) => {
                let own = place
                    .layout
                    .axes
                    .iter()
                    .skip(inherited)
                    .map(|axis| [axis.lower, axis.upper].map(Some));
                attributes(self.image, name, own, Some(place.layout.size))
            }
            None => self.declared_attributes(name, inherited),
        };
        let is_structure = symbol.data_type == DataType::Structure;
        let level = if is_structure || depth > 0 {
            format!("{}{} ", "  ".repeat(depth), depth + 1)
        } else {
            String::new()
        };
        let gap = if described.is_empty() || described.starts_with('(') { "" } else { " " };
        lines.push(format!("{level}{}{gap}{described}", symbol.name));
        let mut places = place.map(|place| self.members(&place)).transpose()?.into_iter().flatten();
        let mut members = self.image.members(name).filter(|_| is_structure);
        members.try_for_each(|member| {
            self.declare(member, places.next(), (depth + 1, symbol.bounds.len()), lines)
        })
    }

    /// With `*` for each extent that is not constant.
    fn declared_attributes(&self, name: Name, inherited: usize) -> String {
        let symbol = self.image.symbol(name);
        let known = |extent: Encoded| extent.constant().filter(|_| extent != Encoded::ASTERISK);
        if !matches!(symbol.data_type, DataType::InternalProcedure | DataType::ExternalProcedure) {
            let bounds = symbol
                .bounds
                .iter()
                .skip(inherited)
                .map(|bound| [bound.lower, bound.upper].map(known));
            return attributes(self.image, name, bounds, known(symbol.size));
        }
        let callee = self
            .image
            .program
            .address_of(&symbol.name)
            .filter(|_| matches!(symbol.class, Class::Link(_)));
        let name = callee.and_then(|code| self.image.procedure_at(code)).unwrap_or(name);
        let list = |is_result: bool| {
            let members = self
                .image
                .members(name)
                .filter(|&it| (self.image.symbol(it).name == Symbol::RESULT) == is_result);
            let describe = |member| match self.declared_attributes(member, 0) {
                bounds if self.image.symbol(member).data_type == DataType::Structure => {
                    bounds + "structure"
                }
                scalar => scalar,
            };
            Vec::from_iter(members.map(describe)).join(", ")
        };
        match list(true) {
            result if result.is_empty() => format!("ENTRY({})", list(false)),
            result => format!("ENTRY({}) RETURNS({result})", list(false)),
        }
    }
}

fn attributes(
    image: &Image,
    name: Name,
    bounds: impl Iterator<Item = [Option<i64>; 2]>,
    size: Option<i64>,
) -> String {
    let symbol = image.symbol(name);
    let bounds = Vec::from_iter(bounds.map(|pair| match pair {
        [Some(1), Some(upper)] => upper.to_string(),
        [Some(lower), Some(upper)] => format!("{lower}:{upper}"),
        _ => "*".into(),
    }));
    let has_length = string_type(symbol).is_some() || symbol.data_type == DataType::Area;
    let size =
        if has_length { size.map_or(Encoded::ASTERISK, Encoded::Constant) } else { symbol.size };
    let ty = (symbol.data_type != DataType::Structure)
        .then(|| Symbol { size, ..symbol.clone() }.attributes());
    let ty = image.ordinal_type(name).map(|name| format!("ORDINAL {name}")).or(ty);
    let dimensions = (!bounds.is_empty()).then(|| format!("({})", bounds.join(",")));
    Vec::from_iter(dimensions.into_iter().chain(ty)).join(" ")
}
