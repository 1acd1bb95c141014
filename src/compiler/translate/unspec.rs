//! UNSPEC as IBM's programs use it, with 8 bits to a character, two's complement integers and, under
//! `--float ieee`, 64 bits to a float.
//!
//! UNSPEC gives this machine's bits. But where it is assigned to, assigned from or compared with
//! exactly as many bits as IBM's would have, that can only be what the program means.

use super::nodes::Sum;
use super::reference::Referent;
use super::value::{Location, Run, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::builtins::{Builtin, Storage};
use crate::compiler::tree::symbols::WORD;
use crate::isa::FloatFormat;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind};
use crate::value::{Base, FixedType, NumberType, StringKind};

const BIT: StringKind = StringKind::Bit;
const BYTE: i64 = 8;
/// The bits of an IEEE float that each of its two words holds.
const HALF: i64 = 32;

impl Translator<'_> {
    fn unspec_argument(&mut self, expression: ExprId) -> Option<ExprId> {
        // Every assignment and comparison asks, so the answer must be quick when it is no.
        let reference = match &self.tree[expression].kind {
            ExprKind::Reference(reference) => reference,
            &ExprKind::Parenthesized(inner) => return self.unspec_argument(inner),
            _ => return None,
        };
        if &self.tree[reference.path[0].identifier.name] != "UNSPEC" || self.dialect().is_multics()
        {
            return None;
        }
        match self.tentatively(|this| this.referent(expression))?.0? {
            Referent::Builtin(row, &[argument])
                if row.builtin == Builtin::Storage(Storage::Unspec) =>
            {
                Some(argument)
            }
            _ => None,
        }
    }

    /// The bits that IBM would find in a bit string, or in the argument of an UNSPEC.
    fn ibm_width(&mut self, expression: ExprId) -> Option<i64> {
        let argument = self.unspec_argument(expression);
        let (ty, _) = self.tentatively(|this| {
            this.value(argument.unwrap_or(expression)).map(|value| this.type_of(&value))
        })?;
        match ty {
            Scalar::String { kind: BIT, length, .. } => length.as_constant(),
            Scalar::String { length, .. } => {
                argument.and(length.as_constant()).map(|length| length * BYTE)
            }
            Scalar::Number(NumberType::Fixed(
                ty @ FixedType { base: Base::Binary, scale: 0, precision: ..=64 },
            )) => argument.map(|_| ty.width().0.into()),
            Scalar::Number(ty) if ty.float_format() == Some(FloatFormat::Ieee) => {
                argument.map(|_| 2 * HALF)
            }
            _ => None,
        }
    }

    /// Whether one of two operands is an UNSPEC, and they have one width as IBM sees them.
    pub(super) fn means_ibm_bits(&mut self, operands: [ExprId; 2]) -> bool {
        operands.iter().any(|&each| self.unspec_argument(each).is_some())
            && self
                .ibm_width(operands[0])
                .is_some_and(|width| Some(width) == self.ibm_width(operands[1]))
    }

    /// The width that a subject and all that it is compared with have, if IBM's bits are meant.
    pub(super) fn compared_width(
        &mut self,
        subject: ExprId,
        mut others: impl Iterator<Item = ExprId>,
    ) -> Option<i64> {
        let is_meant = others.all(|other| self.means_ibm_bits([subject, other]));
        is_meant.then(|| self.ibm_width(subject))?
    }

    /// The value for a bit string of a fixed length, which is `width` if that is constant.
    pub(super) fn value_for_bits(
        &mut self,
        width: Option<i64>,
        expression: ExprId,
    ) -> Translated<Value> {
        let is_unspec = width.is_some() && self.unspec_argument(expression).is_some();
        if is_unspec && self.ibm_width(expression) == width {
            return self.ibm_bits(expression).map(Value::String);
        }
        self.value(expression)
    }

    pub(super) fn ibm_bits(&mut self, expression: ExprId) -> Translated<Text> {
        let Some(argument) = self.unspec_argument(expression) else {
            return self.text(expression, BIT);
        };
        let (width, span) = (self.ibm_width(expression).ok_or(Reported)?, self.tree[argument].span);
        let bits = match self.value(argument)? {
            Value::Number(float) if float.ty.float_format().is_some() => {
                let copy = self.new_location(Scalar::Number(float.ty), None);
                self.store(&copy, Value::Number(float), span)?;
                let packed = self.new_run(BIT, &width.into(), None);
                self.move_halves(&self.bits_of(&copy), &packed, false);
                packed
            }
            Value::Number(number) => {
                let number = self.wrapped(number, FixedType::of_width(width as i32, true));
                let copy = self.new_location(Scalar::Number(number.ty), None);
                self.store(&copy, Value::Number(number), span)?;
                self.part(
                    BIT,
                    &self.bits_of(&copy),
                    &(i64::from(number.ty.words()) * WORD - width).into(),
                    width.into(),
                )
            }
            Value::String(text) if text.kind != BIT => {
                let (characters, bytes) =
                    (self.shared_run(&text), self.new_run(BIT, &width.into(), None));
                self.move_bytes(&characters, &bytes, false);
                bytes
            }
            bits => return self.text_from(bits, BIT, span),
        };
        Ok(self.stored_text(BIT, bits))
    }

    pub(super) fn assign_ibm_bits(&mut self, targets: &[ExprId], source: ExprId) -> Translated<()> {
        let (bits, span) = (self.ibm_bits(source)?, self.tree[source].span);
        let bits = if targets.len() > 1 { self.hold_text(bits) } else { bits };
        targets.iter().try_for_each(|&target| self.store_ibm_bits(target, bits.clone(), span))
    }

    fn store_ibm_bits(&mut self, target: ExprId, bits: Text, span: Span) -> Translated<()> {
        let variable = self.unspec_argument(target).unwrap_or(target);
        let location = self.location(variable)?;
        match location.ty {
            Scalar::Number(NumberType::Fixed(ty)) => {
                let number = self.convert(
                    Value::String(bits),
                    NumberType::Fixed(FixedType::binary(64, 0)),
                    span,
                )?;
                let number =
                    self.wrapped(number, FixedType::of_width(ty.width().0, location.unsigned));
                self.store(&Location { unsigned: false, ..location }, Value::Number(number), span)
            }
            Scalar::Number(float) => {
                let (packed, zero) = (self.copy_text(&bits), self.zero(float));
                self.store(&location, Value::Number(zero), span)?;
                self.move_halves(&self.bits_of(&location), &packed, true);
                Ok(())
            }
            Scalar::String { kind: StringKind::Character, .. } => {
                let (bytes, characters) = (self.copy_text(&bits), self.contents(&location));
                self.move_bytes(&characters, &bytes, true);
                Ok(())
            }
            _ => self.store(&location, Value::String(bits), span),
        }
    }

    /// Copies between the low bits of an IEEE float's two words and its 64 bits.
    fn move_halves(&mut self, words: &Run, packed: &Run, to_words: bool) {
        for half in 0..2 {
            let low = self.part(BIT, words, &(half * WORD + WORD - HALF).into(), HALF.into());
            let part = self.part(BIT, packed, &(half * HALF).into(), HALF.into());
            let (target, source) = if to_words { (low, part) } else { (part, low) };
            let source = self.stored_text(BIT, source);
            self.move_text(BIT, &target, source);
        }
    }

    /// Copies between characters and the bytes that are their low bits.
    fn move_bytes(&mut self, characters: &Run, bytes: &Run, to_characters: bool) {
        let width = StringKind::Character.width();
        self.count(&0.into(), &(characters.length.clone() + -1), |this, at| {
            let high = this.part(BIT, characters, &(Sum::term(at) * width), 1.into());
            let low = this.part(BIT, characters, &(Sum::term(at) * width + 1), BYTE.into());
            let byte = this.part(BIT, bytes, &(Sum::term(at) * BYTE), BYTE.into());
            let (target, source) = if to_characters { (low, byte) } else { (byte, low) };
            if to_characters {
                this.move_text(BIT, &high, Text::constant(BIT, [0]));
            }
            let source = this.stored_text(BIT, source);
            this.move_text(BIT, &target, source);
        });
    }
}
