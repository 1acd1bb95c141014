//! Sorts an item's attributes by the question that each answers, and finds those that conflict.

use std::collections::BTreeMap;

use crate::compiler::tree::syntax::{Attribute, AttributeKind, Keyword, SizedKind};
use crate::source::{Diagnostic, Problem};

/// The kind of data that an attribute implies. An item is of one kind only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Arithmetic,
    String,
    Picture,
    Pointer,
    Label,
    Entry,
    File,
    Condition,
    Builtin,
    Structure,
    Area,
    Ordinal,
    Generic,
}

/// A question about an item, to which it may have one answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Scale,
    Base,
    Precision,
    Mode,
    Sign,
    Optional,
    /// The attribute that names a kind of data other than arithmetic.
    Kind,
    Varying,
    Returns,
    Options,
    Storage,
    Position,
    Scope,
    Alignment,
    Initial,
    Variability,
    Assignability,
    Passing,
}

/// What an attribute means to this compiler; `None` if it is not supported.
pub fn classify(kind: &AttributeKind) -> Option<(Option<Family>, Option<Slot>)> {
    use AttributeKind as A;
    use Keyword as K;
    let data = |family, slot| Some((Some(family), Some(slot)));
    let implies = |family| Some((Some(family), None));
    let answers = |slot| Some((None, Some(slot)));
    match kind {
        A::Keyword(K::Fixed | K::Float) => data(Family::Arithmetic, Slot::Scale),
        A::Keyword(K::Binary | K::Decimal) => data(Family::Arithmetic, Slot::Base),
        A::Precision { .. } => data(Family::Arithmetic, Slot::Precision),
        A::Keyword(K::Real | K::Complex) => data(Family::Arithmetic, Slot::Mode),
        A::Keyword(K::Signed | K::Unsigned) => data(Family::Arithmetic, Slot::Sign),
        A::Sized(SizedKind::Area, _) => data(Family::Area, Slot::Kind),
        A::Ordinal(_) => data(Family::Ordinal, Slot::Kind),
        A::Generic(_) => data(Family::Generic, Slot::Kind),
        A::Keyword(K::Optional) => answers(Slot::Optional),
        A::Sized(SizedKind::Character | SizedKind::Bit, _) => data(Family::String, Slot::Kind),
        A::Keyword(K::Varying | K::NonVarying) => data(Family::String, Slot::Varying),
        A::Picture(_) => data(Family::Picture, Slot::Kind),
        A::Keyword(K::Pointer) | A::Offset(_) | A::Handle(_) => data(Family::Pointer, Slot::Kind),
        A::Label(_) | A::Keyword(K::Format) => data(Family::Label, Slot::Kind),
        A::Entry(_) => data(Family::Entry, Slot::Kind),
        A::Returns(_) => data(Family::Entry, Slot::Returns),
        A::Options(_) => data(Family::Entry, Slot::Options),
        A::Keyword(K::Reducible | K::Irreducible | K::Limited) => implies(Family::Entry),
        A::Keyword(K::File) => data(Family::File, Slot::Kind),
        // Their conflicts are found by the rules that OPEN follows too.
        A::Keyword(K::Stream | K::Record | K::Input | K::Output | K::Update | K::Print)
        | A::Keyword(K::Sequential | K::Direct | K::Keyed | K::Exclusive)
        | A::Keyword(K::Buffered | K::Unbuffered)
        | A::Environment(_) => implies(Family::File),
        A::Keyword(K::Condition) => data(Family::Condition, Slot::Kind),
        A::Keyword(K::Builtin) => data(Family::Builtin, Slot::Kind),
        A::Keyword(K::Structure | K::Union) => data(Family::Structure, Slot::Kind),
        A::Keyword(K::Automatic | K::Static | K::Controlled) | A::Based(_) | A::Defined(_) => {
            answers(Slot::Storage)
        }
        A::Position(_) => answers(Slot::Position),
        A::Keyword(K::Internal) | A::External(_) => answers(Slot::Scope),
        A::Keyword(K::Aligned | K::Unaligned) => answers(Slot::Alignment),
        A::Initial(_) | A::InitialCall(_) | A::InitialTo(..) | A::Value(_) => {
            answers(Slot::Initial)
        }
        A::Keyword(K::Variable | K::Constant) => answers(Slot::Variability),
        A::Keyword(K::Assignable | K::NonAssignable | K::InOnly) => answers(Slot::Assignability),
        A::Keyword(K::ByAddr | K::ByValue) => answers(Slot::Passing),
        // Promises to an optimizer, and choices that this machine does not have.
        A::Keyword(
            K::Member
            | K::Parameter
            | K::Local
            | K::Connected
            | K::NonConnected
            | K::Normal
            | K::Abnormal
            | K::InOut
            | K::OutOnly
            | K::Native
            | K::Ieee
            | K::HexaDec
            | K::NoInit,
        ) => Some((None, None)),
        _ => None,
    }
}

#[derive(Default)]
pub struct Attributes<'a> {
    /// With the attribute that first implied it.
    pub family: Option<(Family, &'a Attribute)>,
    slots: BTreeMap<Slot, &'a Attribute>,
}

impl<'a> Attributes<'a> {
    pub fn sort(written: &[&'a Attribute]) -> Result<Self, Diagnostic> {
        let mut sorted = Self::default();
        for &attribute in written {
            let Some((family, slot)) = classify(&attribute.kind) else {
                let what = format!("the {} attribute", attribute.kind.spelling());
                return Err(Diagnostic::unsupported(attribute.span, what));
            };
            if let Some(family) = family {
                let (known, first) = *sorted.family.get_or_insert((family, attribute));
                if known != family {
                    return Err(conflict(first, attribute));
                }
            }
            let earlier = slot.and_then(|slot| sorted.slots.insert(slot, attribute));
            match (earlier.map(|earlier| (&earlier.kind, earlier)), &attribute.kind) {
                (Some((AttributeKind::Keyword(first), _)), AttributeKind::Keyword(second))
                    if first == second => {}
                // Saying CHARACTER again adds nothing, unless it brings a second length.
                (
                    Some((AttributeKind::Sized(first, _), earlier)),
                    AttributeKind::Sized(second, None),
                ) if first == second => {
                    sorted.slots.insert(Slot::Kind, earlier);
                }
                (Some((AttributeKind::Options(_), _)), _) => {}
                (Some((_, earlier)), _) => return Err(conflict(earlier, attribute)),
                (None, _) => {}
            }
        }
        Ok(sorted)
    }

    pub fn get(&self, slot: Slot) -> Option<&'a Attribute> {
        self.slots.get(&slot).copied()
    }

    pub fn kind(&self, slot: Slot) -> Option<&'a AttributeKind> {
        self.get(slot).map(|attribute| &attribute.kind)
    }

    pub fn keyword(&self, slot: Slot) -> Option<Keyword> {
        match self.kind(slot) {
            Some(AttributeKind::Keyword(keyword)) => Some(*keyword),
            _ => None,
        }
    }
}

pub fn conflict(first: &Attribute, second: &Attribute) -> Diagnostic {
    let (one, other) = (first.kind.spelling(), second.kind.spelling());
    let message = if one == other {
        format!("{one} is given twice")
    } else {
        format!("{other} conflicts with {one}")
    };
    Diagnostic::error(Problem::AttributeConflict, second.span, message)
        .label(first.span, format!("{one} is given here"))
}

/// Multics lets an attribute be repeated. The first that says more than its word is kept.
pub fn without_repeats<'a>(written: &[&'a Attribute]) -> Vec<&'a Attribute> {
    use AttributeKind::{Based, Entry, Options, Sized};
    let mut kept: Vec<&Attribute> = Vec::new();
    for &attribute in written {
        let is_same = |it: &&mut &Attribute| it.kind.spelling() == attribute.kind.spelling();
        match kept.iter_mut().find(is_same).filter(|it| !matches!(it.kind, Options(_))) {
            Some(bare) if matches!(bare.kind, Based(None) | Entry(None) | Sized(_, None)) => {
                *bare = attribute
            }
            Some(_) => {}
            None => kept.push(attribute),
        }
    }
    kept
}
