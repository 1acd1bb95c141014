//! Describes parameters, results and external data for the linker, which compares the tokens.
//!
//! Two declarations have the same tokens if they read storage alike: precision does not count
//! until it changes the number of words.

use super::Translator;
use super::nodes::Sum;
use super::place::Place;
use super::value::Scalar;
use crate::compiler::tree::symbols::{EntryType, Measure, SymbolId, Type};
use crate::segment::signature::{ARRAY, CONTROLLED, Shape, Signature};
use crate::value::{NumberType, StringKind};

const OPEN: &str = "*";

impl Translator<'_> {
    pub(super) fn signature(&mut self, entry: &EntryType, result: Option<SymbolId>) -> Signature {
        let parameters = entry.parameters.iter().flatten().flatten();
        Signature {
            parameters: parameters.map(|&each| self.parameter_shape(each)).collect(),
            result: result.map(|result| self.result_shape(result)),
        }
    }

    pub(super) fn parameter_shape(&mut self, item: SymbolId) -> Shape {
        let mut shape = self.item_shape(item, true, true);
        if self.table[item].is_controlled() {
            shape.text.push_str(" CONTROLLED");
            shape.tokens.push(CONTROLLED.to_owned());
        }
        shape
    }

    pub(super) fn result_shape(&mut self, item: SymbolId) -> Shape {
        self.item_shape(item, true, false)
    }

    /// A scalar has its words to itself, so its alignment is no matter.
    pub(super) fn data_shape(&mut self, item: SymbolId) -> Shape {
        match self.table[item].is_controlled() || !self.table[item].dimensions.is_empty() {
            true => self.parameter_shape(item),
            false => self.item_shape(item, true, false),
        }
    }

    /// An argument whose parameter is not described.
    pub(super) fn place_shape(&mut self, place: &Place) -> Shape {
        let bounds: Vec<_> =
            place.axes.iter().map(|axis| [&axis.lower, &axis.upper].map(spell_sum)).collect();
        with_bounds(&bounds, self.item_shape(place.symbol, false, true))
    }

    /// A dummy whose parameter is not described.
    pub(super) fn scalar_shape(ty: &Scalar) -> Shape {
        let named = |name: &str| Shape { text: name.to_owned(), tokens: vec![name.to_owned()] };
        match ty {
            &Scalar::Number(number @ NumberType::Fixed(fixed)) => Shape {
                text: number.to_string(),
                tokens: vec![format!(
                    "FIXED {} in {} scaled {}",
                    fixed.base,
                    fixed.words(),
                    fixed.scale
                )],
            },
            Scalar::Packed(packed) => {
                named(&format!("{} in {} bits", NumberType::Fixed(packed.ty), packed.bits()))
            }
            Scalar::Number(float) => Shape { text: float.to_string(), ..named("FLOAT") },
            Scalar::String { kind, varying, length } => {
                string_shape(*kind, *varying, spell_sum(length))
            }
            Scalar::Picture(picture) => named(&format!("PICTURE '{}'", picture.text())),
            &Scalar::Complex(part) => {
                let Shape { text, mut tokens } = Self::scalar_shape(&Scalar::Number(part));
                tokens.push("COMPLEX".to_owned());
                Shape { text: text + " COMPLEX", tokens }
            }
            Scalar::Area { bytes, .. } => area_shape(spell_sum(bytes)),
            Scalar::Ordinal(_) => named("ORDINAL"),
            Scalar::Offset(_) => named("OFFSET"),
            Scalar::Pointer => named("POINTER"),
            Scalar::File => named("FILE"),
            Scalar::Label => named("LABEL"),
            Scalar::Entry(_) => named("ENTRY"),
        }
    }

    fn item_shape(&mut self, item: SymbolId, dimensions: bool, alignment: bool) -> Shape {
        let symbol = &self.table[item];
        let mut shape = match &symbol.ty {
            Type::Structure { members, union } => {
                let members: Vec<_> =
                    members.iter().map(|&member| self.item_shape(member, true, true)).collect();
                let keyword = if *union { "UNION" } else { "STRUCTURE" };
                let texts: Vec<_> = members.iter().map(|member| member.text.as_str()).collect();
                let text = format!("{keyword}({})", texts.join(", "));
                let inner = members.into_iter().flat_map(|member| member.tokens);
                Shape {
                    text,
                    tokens: [keyword.to_owned()]
                        .into_iter()
                        .chain(inner)
                        .chain(["END".to_owned()])
                        .collect(),
                }
            }
            Type::String { kind, varying, length } => {
                string_shape(*kind, *varying, self.spell_measure(length))
            }
            Type::Number(_) if let Some(packed) = symbol.packed => {
                Self::scalar_shape(&Scalar::Packed(packed))
            }
            Type::Number(number) => Self::scalar_shape(&Scalar::Number(*number)),
            Type::Picture(picture) => Self::scalar_shape(&Scalar::Picture(picture.clone())),
            Type::File => Self::scalar_shape(&Scalar::File),
            Type::Label => Self::scalar_shape(&Scalar::Label),
            Type::Entry(_) => Self::scalar_shape(&Scalar::Entry(item)),
            Type::Complex(part) => Self::scalar_shape(&Scalar::Complex(*part)),
            Type::Ordinal(ordinal) => Self::scalar_shape(&Scalar::Ordinal(*ordinal)),
            Type::Offset(_) => Self::scalar_shape(&Scalar::Offset(item)),
            Type::Area(bytes) => area_shape(self.spell_measure(bytes)),
            _ => Self::scalar_shape(&Scalar::Pointer),
        };
        let may_pack = matches!(symbol.ty, Type::String { varying: false, .. } | Type::Picture(_));
        if alignment && may_pack && symbol.aligned {
            shape.text.push_str(" ALIGNED");
            shape.tokens.push("ALIGNED".to_owned());
        }
        let own = symbol.dimensions.iter().filter(|_| dimensions);
        let bounds: Vec<_> = own
            .map(|each| [&each.lower, &each.upper].map(|bound| self.spell_measure(bound)))
            .collect();
        with_bounds(&bounds, shape)
    }

    fn spell_measure(&mut self, measure: &Measure) -> String {
        self.constant_measure(measure).map_or(OPEN.to_owned(), |constant| constant.to_string())
    }
}

fn spell_sum(sum: &Sum) -> String {
    sum.as_constant().map_or(OPEN.to_owned(), |constant| constant.to_string())
}

fn string_shape(kind: StringKind, varying: bool, length: String) -> Shape {
    let varying = if varying { " VARYING" } else { "" };
    Shape {
        text: format!("{kind}({length}){varying}"),
        tokens: vec![format!("{kind}{varying}"), length],
    }
}

fn area_shape(bytes: String) -> Shape {
    Shape { text: format!("AREA({bytes})"), tokens: vec!["AREA".to_owned(), bytes] }
}

fn with_bounds(bounds: &[[String; 2]], element: Shape) -> Shape {
    if bounds.is_empty() {
        return element;
    }
    let spell =
        |[lower, upper]: &[String; 2]| match lower == "1" || (lower == OPEN && upper == OPEN) {
            true => upper.clone(),
            false => format!("{lower}:{upper}"),
        };
    let text =
        format!("({}) {}", bounds.iter().map(spell).collect::<Vec<_>>().join(","), element.text);
    let array = format!("{ARRAY}{}", bounds.len());
    Shape {
        text,
        tokens: [array].into_iter().chain(bounds.concat()).chain(element.tokens).collect(),
    }
}
