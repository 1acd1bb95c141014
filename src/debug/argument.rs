//! The arguments of a call that the debugger makes: passed by reference or through a dummy, each
//! with the extents for its descriptor.

use super::Answer;
use super::datum::{Field, WORD, bits_of, string_type};
use super::evaluate::{Operand, Phrase};
use super::image::{Image, Name};
use super::place::{Place, pointer_to};
use super::scope::Scope;
use crate::isa::Word;
use crate::segment::table::{DataType, Encoded, Symbol};
use crate::syntax::ExprId;
use crate::value::StringKind;

pub struct Argument {
    /// The data, unless there is a dummy.
    pub pointer: Option<Word>,
    pub dummy: Vec<Field>,
    /// The dummy's room, which the callee may fill.
    pub bits: i64,
    /// Its bounds, multipliers and lengths.
    pub extents: Vec<i64>,
}

impl Argument {
    pub fn at(pointer: Word) -> Self {
        Self { pointer: Some(pointer), ..Self::dummy(Vec::new()) }
    }

    pub fn dummy(fields: Vec<Field>) -> Self {
        Self {
            pointer: None,
            bits: fields.iter().map(|field| field.0).sum(),
            dummy: fields,
            extents: Vec::new(),
        }
    }
}

pub fn is_aggregate(symbol: &Symbol) -> bool {
    !symbol.bounds.is_empty() || symbol.data_type == DataType::Structure
}

/// The bits that a descriptor counts an item's multipliers in.
fn boundary(image: &Image, name: Name) -> i64 {
    let symbol = image.symbol(name);
    match string_type(symbol) {
        _ if symbol.aligned => WORD,
        Some((kind, false)) => kind.width(),
        _ if matches!(symbol.data_type, DataType::Packed { .. }) => 1,
        _ => image.members(name).map(|member| boundary(image, member)).max().unwrap_or(WORD),
    }
}

impl Scope<'_, '_> {
    /// By reference if the argument matches its parameter, and otherwise through a dummy.
    pub fn argument(&mut self, phrase: &Phrase, id: ExprId, parameter: Name) -> Answer<Argument> {
        let wanted = self.image.symbol(parameter);
        if wanted.name == Symbol::CONTROLLED_PARAMETER {
            return Err("the debugger cannot pass an argument to a CONTROLLED parameter".into());
        }
        let operand = self.operand(phrase, id)?;
        let mut extents = Vec::new();
        if let Operand::Place(place) = &operand
            && self.matches(place, parameter, (0, 0), &mut extents)?
        {
            return Ok(Argument { extents, ..Argument::at(pointer_to(self.cell(place)?.start)) });
        } else if is_aggregate(wanted) {
            return Err(format!(
                "the argument for {} must be a variable of the same shape and type",
                wanted.name
            ));
        }
        let datum = self.value_of(operand)?;
        let size = match (wanted.size, string_type(wanted)) {
            (Encoded::ASTERISK, kind) => {
                datum.units(kind.map_or(StringKind::Character, |it| it.0))?.len() as i64
            }
            (size, _) => size.constant().unwrap_or(0),
        };
        Ok(Argument {
            bits: bits_of(wanted, size),
            extents: vec![size],
            ..Argument::dummy(datum.fields(wanted, size)?)
        })
    }

    /// Collects the descriptor's words on the way. `inherited` counts the dimensions, of the place
    /// and of the parameter, that their structures have already accounted for.
    fn matches(
        &mut self,
        place: &Place,
        parameter: Name,
        inherited: (usize, usize),
        extents: &mut Vec<i64>,
    ) -> Answer<bool> {
        let (given, wanted) = (self.symbol(place), self.image.symbol(parameter));
        let suits = |wanted: Encoded, given: i64| {
            wanted == Encoded::ASTERISK || wanted == Encoded::Constant(given)
        };
        let (axes, bounds) = (
            Vec::from_iter(place.axes().skip(inherited.0)),
            &wanted.bounds[inherited.1.min(wanted.bounds.len())..],
        );
        let (boundary, unit) =
            (boundary(self.image, parameter), if wanted.packed { 1 } else { WORD });
        let mut is_match = (&given.data_type, given.scale, given.decimal)
            == (&wanted.data_type, wanted.scale, wanted.decimal)
            && suits(wanted.size, place.layout.size)
            && self::boundary(self.image, place.item()) == boundary
            && (axes.len(), given.members.len()) == (bounds.len(), wanted.members.len());
        for (axis, bound) in axes.iter().zip(bounds) {
            is_match &= suits(bound.lower, axis.lower)
                && suits(bound.upper, axis.upper)
                && suits(bound.multiplier, axis.multiplier / unit);
            extents.extend([axis.lower, axis.upper, axis.multiplier / boundary]);
        }
        let has_length = matches!(
            wanted.data_type,
            DataType::Character { .. } | DataType::Bit { .. } | DataType::Area
        );
        extents.extend(has_length.then_some(place.layout.size));
        for (member, parameter) in self.members(place)?.iter().zip(self.image.members(parameter)) {
            is_match &= self.matches(
                member,
                parameter,
                (inherited.0 + axes.len(), wanted.bounds.len()),
                extents,
            )?;
        }
        Ok(is_match)
    }
}
