//! What a scalar expression yields, and where a scalar can be put.

use std::rc::Rc;

use super::Translator;
use super::nodes::Sum;
use crate::compiler::tree::code::Callee;
use crate::compiler::tree::node::{Mode, NodeId, NodeKind, Origin};
use crate::compiler::tree::symbols::{SymbolId, WORD};
use crate::segment::convention::{area, stamp};
use crate::value::{self, FixedType, Number, NumberType, Packed, Picture, StringKind};

/// The type of a small integer that the compiler makes.
pub const COUNT: NumberType = NumberType::Fixed(FixedType::binary(31, 0));
/// The type that subscripts, extents and the like are converted to.
pub const WHOLE_WORD: NumberType = NumberType::Fixed(FixedType::binary(35, 0));

#[derive(Clone, Debug)]
pub enum Value {
    Number(Numeric),
    /// The real part and the imaginary, of one type.
    Complex([Numeric; 2]),
    /// With its type.
    Ordinal(SymbolId, NodeId),
    String(Text),
    Picture(Picture, Run),
    Pointer(NodeId),
    /// With the declaration that names its area, if there is one.
    Offset(Option<SymbolId>, NodeId),
    /// None for EMPTY().
    Area(Option<Location>),
    /// The address of the file's block.
    File(NodeId),
    Label {
        address: NodeId,
        frame: NodeId,
        invocation: NodeId,
    },
    Entry(Entry),
}

#[derive(Clone, Copy, Debug)]
pub struct Numeric {
    pub ty: NumberType,
    pub node: NodeId,
}

#[derive(Clone, Debug)]
pub struct Text {
    pub kind: StringKind,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub enum Form {
    Constant(Rc<[u16]>),
    /// A string of length 1, as its character's code or its bit.
    Unit(NodeId),
    Stored(Run),
    /// A concatenation that has not been carried out.
    Joined(Vec<Text>),
}

/// Characters or bits that lie together in storage.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub origin: Origin,
    /// In bits.
    pub offset: Sum,
    pub length: Sum,
    /// What a length that is not constant cannot exceed.
    pub bound: Option<i64>,
    pub padded: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub callee: Callee,
    pub environment: Option<NodeId>,
    /// The stamp of an entry that has come from a variable.
    pub invocation: Option<NodeId>,
    /// The declaration that gives its parameters and result.
    pub symbol: SymbolId,
}

#[derive(Clone, Debug)]
pub struct Location {
    pub origin: Origin,
    /// In bits.
    pub offset: Sum,
    pub ty: Scalar,
    /// It starts a word, and has the rest of its last word to itself.
    pub padded: bool,
    pub unsigned: bool,
}

impl Location {
    /// A scalar that starts at an origin and has its words to itself.
    pub fn at(origin: Origin, ty: Scalar) -> Self {
        Self { origin, offset: Sum::default(), ty, padded: true, unsigned: false }
    }

    /// A run as a target.
    pub fn of_run(kind: StringKind, run: Run) -> Self {
        let ty = Scalar::String { kind, varying: false, length: run.length };
        Self { origin: run.origin, offset: run.offset, ty, padded: run.padded, unsigned: false }
    }
}

#[derive(Clone, Debug)]
pub enum Scalar {
    Number(NumberType),
    Packed(Packed),
    Complex(NumberType),
    Ordinal(SymbolId),
    /// The length of a VARYING string is its maximum.
    String {
        kind: StringKind,
        varying: bool,
        length: Sum,
    },
    Picture(Picture),
    Pointer,
    /// With its own declaration.
    Offset(SymbolId),
    /// Its declared size, and the words that that leaves after the header.
    Area {
        bytes: Sum,
        room: Sum,
    },
    File,
    Label,
    Entry(SymbolId),
}

impl Scalar {
    pub fn bits(&self) -> Sum {
        match self {
            Self::Number(number) => (i64::from(number.words()) * WORD).into(),
            Self::Packed(packed) => i64::from(packed.bits()).into(),
            Self::String { kind, varying, length } => {
                length.clone() * kind.width() + if *varying { WORD } else { 0 }
            }
            Self::Picture(picture) => {
                (picture.length() as i64 * StringKind::Character.width()).into()
            }
            Self::Complex(part) => Self::Number(*part).bits() * 2,
            Self::Area { room, .. } => (room.clone() + area::HEADER) * WORD,
            Self::Ordinal(_) | Self::Pointer | Self::Offset(_) | Self::File => WORD.into(),
            Self::Label | Self::Entry(_) => (stamp::VALUE_WORDS * WORD).into(),
        }
    }

    /// The kind of string that it is from end to end, if it is one.
    pub fn fixed_string(&self) -> Option<StringKind> {
        match *self {
            Self::String { kind, varying: false, .. } => Some(kind),
            Self::Picture(_) => Some(StringKind::Character),
            _ => None,
        }
    }

    /// For messages.
    pub fn noun(&self) -> &'static str {
        match self {
            Self::Number(_) | Self::Packed(_) => "a number",
            Self::String { kind: StringKind::Character, .. } => "a character string",
            Self::String { kind: StringKind::Bit, .. } => "a bit string",
            Self::Picture(_) => "a picture",
            Self::Complex(_) => "a COMPLEX number",
            Self::Ordinal(_) => "an ordinal",
            Self::Offset(_) => "an offset",
            Self::Area { .. } => "an area",
            Self::Pointer => "a pointer",
            Self::File => "a file",
            Self::Label => "a label",
            Self::Entry(_) => "an entry",
        }
    }
}

impl Text {
    pub fn constant(kind: StringKind, units: impl IntoIterator<Item = u16>) -> Self {
        Self { kind, form: Form::Constant(units.into_iter().collect()) }
    }

    pub fn characters(text: &[u8]) -> Self {
        Self::constant(StringKind::Character, text.iter().copied().map(u16::from))
    }

    pub fn bit(node: NodeId) -> Self {
        Self { kind: StringKind::Bit, form: Form::Unit(node) }
    }

    /// The most that its length can be, if that is known.
    pub fn bound(&self) -> Option<i64> {
        match &self.form {
            Form::Constant(units) => Some(units.len() as i64),
            Form::Unit(_) => Some(1),
            Form::Stored(run) => run.length.as_constant().or(run.bound),
            Form::Joined(pieces) => pieces.iter().map(Self::bound).sum(),
        }
    }

    pub fn constant_length(&self) -> Option<i64> {
        match &self.form {
            Form::Stored(run) => run.length.as_constant(),
            Form::Joined(pieces) => pieces.iter().map(Self::constant_length).sum(),
            Form::Constant(_) | Form::Unit(_) => self.bound(),
        }
    }
}

pub fn mode_of(ty: NumberType) -> Mode {
    match ty {
        NumberType::Fixed(fixed) => Mode::integer(fixed.words()),
        NumberType::Float(_) => Mode::Float,
    }
}

/// How one unit of a string is held.
pub fn unit_mode(kind: StringKind) -> Mode {
    match kind {
        StringKind::Character => Mode::Word,
        StringKind::Bit => Mode::Truth,
    }
}

impl Translator<'_> {
    pub(super) fn number_constant(&mut self, number: Number) -> Numeric {
        let kind = match number {
            Number::Fixed(value, _) => NodeKind::Integer(value),
            Number::Float(value, _) => NodeKind::Float(value),
        };
        let ty = number.number_type();
        Numeric { ty, node: self.code.nodes.intern(mode_of(ty), kind) }
    }

    pub(super) fn count_value(&mut self, count: &Sum) -> Value {
        let ty = NumberType::Fixed(FixedType::binary(self.dialect().limits().count_precision, 0));
        Value::Number(Numeric { ty, node: self.total(count) })
    }

    pub(super) fn known_number(&self, value: Numeric) -> Option<Number> {
        match (&self.code.nodes[value.node].kind, value.ty) {
            (NodeKind::Integer(value), NumberType::Fixed(ty)) => Some(Number::Fixed(*value, ty)),
            (NodeKind::Float(value), NumberType::Float(ty)) => Some(Number::Float(*value, ty)),
            _ => None,
        }
    }

    pub(super) fn known_units(&self, text: &Text) -> Option<Rc<[u16]>> {
        match &text.form {
            Form::Constant(units) => Some(units.clone()),
            Form::Unit(node) => Some([self.code.nodes.as_integer(*node)? as u16].into()),
            Form::Stored(_) | Form::Joined(_) => None,
        }
    }

    /// The value, if it is a constant.
    pub(super) fn known(&self, value: &Value) -> Option<value::Value> {
        match value {
            Value::Number(number) => self.known_number(*number).map(value::Value::Number),
            Value::String(text) => {
                Some(value::Value::String(text.kind, self.known_units(text)?.to_vec()))
            }
            _ => None,
        }
    }

    /// The type of a variable that would hold exactly this value.
    pub(super) fn type_of(&mut self, value: &Value) -> Scalar {
        match value {
            Value::Number(number) => Scalar::Number(number.ty),
            Value::String(text) => {
                let length = self.length(text);
                Scalar::String { kind: text.kind, varying: false, length: self.hold_sum(&length) }
            }
            Value::Picture(picture, _) => Scalar::Picture(picture.clone()),
            Value::Complex([real, _]) => Scalar::Complex(real.ty),
            Value::Ordinal(ordinal, _) => Scalar::Ordinal(*ordinal),
            Value::Offset(Some(declared), _) => Scalar::Offset(*declared),
            Value::Area(Some(area)) => area.ty.clone(),
            Value::Area(None) => Scalar::Area { bytes: Sum::default(), room: Sum::default() },
            Value::Pointer(_) | Value::Offset(None, _) => Scalar::Pointer,
            Value::File(_) => Scalar::File,
            Value::Label { .. } => Scalar::Label,
            Value::Entry(entry) => Scalar::Entry(entry.symbol),
        }
    }

    pub(super) fn hold_number(&mut self, number: Numeric) -> Numeric {
        Numeric { node: self.hold(number.node), ..number }
    }

    pub(super) fn share_number(&mut self, number: Numeric) -> Numeric {
        Numeric { node: self.share(number.node), ..number }
    }

    /// The value as it is now, whatever is assigned later.
    pub(super) fn hold_value(&mut self, value: Value) -> Value {
        match value {
            Value::Number(number) => Value::Number(self.hold_number(number)),
            Value::Complex(parts) => Value::Complex(parts.map(|part| self.hold_number(part))),
            Value::Ordinal(ordinal, node) => Value::Ordinal(ordinal, self.hold(node)),
            Value::Offset(declared, node) => Value::Offset(declared, self.hold(node)),
            Value::Area(area) => Value::Area(area.map(|area| self.hold_location(&area))),
            Value::String(text) => Value::String(self.hold_text(text)),
            Value::Picture(picture, run) => {
                let text = Text { kind: StringKind::Character, form: Form::Stored(run) };
                Value::Picture(picture, self.copy_text(&text))
            }
            Value::Pointer(pointer) => Value::Pointer(self.hold(pointer)),
            Value::File(file) => Value::File(self.hold(file)),
            Value::Label { address, frame, invocation } => {
                let [address, frame, invocation] =
                    [address, frame, invocation].map(|word| self.hold(word));
                Value::Label { address, frame, invocation }
            }
            Value::Entry(Entry {
                callee: Callee::Address(code),
                environment,
                invocation,
                symbol,
            }) => {
                let environment = environment.map(|frame| self.hold(frame));
                Value::Entry(Entry {
                    callee: Callee::Address(self.hold(code)),
                    environment,
                    invocation: invocation.map(|stamp| self.hold(stamp)),
                    symbol,
                })
            }
            constant @ Value::Entry(_) => constant,
        }
    }

    /// Translates what comes after `first`, holding `first` if that calls a procedure.
    pub(super) fn then<T>(
        &mut self,
        first: Value,
        next: impl FnOnce(&mut Self) -> T,
    ) -> (Value, T) {
        let (next, statements) = self.aside(next);
        let first = if Self::calls_out(&statements) { self.hold_value(first) } else { first };
        self.emit_all(statements);
        (first, next)
    }
}
