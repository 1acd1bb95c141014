//! Numbers that take only the bits they need, as Multics's UNALIGNED ones do, and the conversions
//! between short bit strings and words.
//!
//! A packed number is in two's complement, so that an overlay sees what it would on Multics.

use super::nodes::Sum;
use super::value::{Form, Location, Numeric, Run, Scalar, Text, Value};
use super::{Translated, Translator};
use crate::compiler::tree::node::{Mode, NodeId, Operator};
use crate::compiler::tree::symbols::WORD;
use crate::source::Span;
use crate::value::StringKind::Bit;
use crate::value::{FixedType, Number, NumberType, Operation, Packed};

impl Translator<'_> {
    pub(super) fn load_packed(&mut self, location: &Location, packed: Packed) -> Numeric {
        let bits = Text { kind: Bit, form: Form::Stored(self.bits_of(location)) };
        let mut value = self.bits_as_number(bits, packed.bits());
        if !packed.unsigned {
            // Adding the sign bit's weight carries it out, and leaves a number that is only biased.
            let [weight, modulus] =
                [packed.bits() - 1, packed.bits()].map(|n| self.power_of_two(n));
            let wider = NumberType::Fixed(FixedType::binary(packed.bits() + 1, 0));
            let raised = self.operate(Operation::Add, value, weight, wider);
            let biased = self.operate(Operation::Mod, raised, modulus, wider);
            value = self.operate(Operation::Subtract, biased, weight, wider);
        }
        let integer = NumberType::Fixed(FixedType { scale: 0, ..packed.ty });
        Numeric { ty: NumberType::Fixed(packed.ty), node: self.recast(value, integer).node }
    }

    pub(super) fn store_packed(
        &mut self,
        location: &Location,
        packed: Packed,
        value: Value,
        span: Span,
    ) -> Translated<()> {
        let value =
            self.convert_or_wrap(value, NumberType::Fixed(packed.ty), packed.unsigned, span)?;
        let integer =
            Numeric { ty: NumberType::Fixed(FixedType { scale: 0, ..packed.ty }), ..value };
        let (modulus, ty) = (self.power_of_two(packed.bits()), FixedType::binary(packed.bits(), 0));
        let pattern = self.operate(Operation::Mod, integer, modulus, NumberType::Fixed(ty));
        let bits = self.text_from(Value::Number(pattern), Bit, span)?;
        self.move_text(Bit, &self.bits_of(location), bits);
        Ok(())
    }

    fn power_of_two(&mut self, exponent: i32) -> Numeric {
        self.number_constant(Number::Fixed(1 << exponent, FixedType::binary(exponent + 1, 0)))
    }

    fn bits_as_number(&mut self, bits: Text, length: i32) -> Numeric {
        let ty = NumberType::Fixed(FixedType::binary(length, 0));
        self.field(&bits).map(|node| Numeric { ty, node }).unwrap_or_else(|| {
            let datum = self.string_datum(&bits);
            self.convert_by_service(&datum, ty)
        })
    }

    /// The integer that some bits spell, if they lie at a known place within one word.
    pub(super) fn field(&mut self, bits: &Text) -> Option<NodeId> {
        let Text { kind: Bit, form: Form::Stored(run) } = bits else { return None };
        let length = run.length.as_constant().filter(|&length| length < WORD)?;
        let beyond = WORD - run.offset.constant.rem_euclid(WORD) - length;
        (beyond >= 0 && run.offset.split(WORD).1.terms.is_empty()).then(|| {
            let word = self.aligned(run.origin, &run.offset);
            let word = self.reference(Mode::Word, word);
            let shifted = self.shifted_right(word, beyond);
            self.with_constant(Operator::BitAnd, shifted, (1 << length) - 1)
        })
    }

    pub(super) fn shifted_right(&mut self, word: NodeId, places: i64) -> NodeId {
        if places == 0 { word } else { self.with_constant(Operator::ShiftRight, word, places) }
    }

    /// The last `length` bits of a word that is not negative.
    pub(super) fn low_bits(&mut self, word: NodeId, length: i64) -> Text {
        let copy = self.new_location(Scalar::Pointer, None);
        self.set_words(copy.origin, &[(0, word)]);
        let run = Run { padded: false, ..self.bits_of(&copy) };
        let low = self.part(Bit, &run, &Sum::from(WORD - length), length.into());
        self.stored_text(Bit, low)
    }
}
