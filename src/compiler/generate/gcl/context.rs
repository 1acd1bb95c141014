//! What the values of one statement's definitions refer to, and the operations that need it.

use super::syntax::Binary;
use super::value::{List, Name, Outcome, Value};
use crate::compiler::generate::pseudo::{Address, Base, Label, Reg};
use crate::compiler::generate::selection::Selection;
use crate::compiler::tree::node::NodeId;
use crate::isa::Register;
use crate::limits::GCL_STEPS;

pub struct Context<'a, 'code> {
    pub selection: Selection<'a, 'code>,
    addresses: Vec<Address>,
    pub elements: Vec<Value>,
    /// The links, turns of loops and list elements that the statement may still use.
    fuel: usize,
}

pub trait IntoValue {
    fn into_value(self, context: &mut Context) -> Value;
}

macro_rules! conversions {
    ($value:ident, $context:ident; $($($type:ty),+ => $result:expr;)+) => {$($(
        impl IntoValue for $type {
            #[inline]
            fn into_value(self, $context: &mut Context) -> Value {
                let $value = self;
                $result
            }
        }
    )+)+};
}

conversions! { value, _context;
    Value => value;
    bool, Name, Reg => value.into();
    i64 => Value::of_number(value).unwrap_or(Value::NONE);
}

conversions! { value, context;
    NodeId => Value::of_node(context.selection.kind(value), value);
    Label => context.value(Address::new(Base::Label(value), 0));
    Address => {
        let kind = match value.base {
            _ if value.partial.is_immediate() => Name::Immediate,
            Base::Label(_) => Name::Label,
            _ => Name::Storage,
        };
        context.addresses.push(value);
        Value::of_address(kind, context.addresses.len() - 1)
    };
}

impl<T: IntoValue> IntoValue for Option<T> {
    #[inline]
    fn into_value(self, context: &mut Context) -> Value {
        self.map_or(Value::NONE, |value| value.into_value(context))
    }
}

impl<'a, 'code> Context<'a, 'code> {
    pub fn new(selection: Selection<'a, 'code>) -> Self {
        Self { selection, addresses: Vec::new(), elements: Vec::new(), fuel: 0 }
    }

    pub fn begin_statement(&mut self) {
        self.addresses.clear();
        self.elements.clear();
        self.fuel = GCL_STEPS;
    }

    #[inline]
    pub fn spend(&mut self, fuel: usize) -> Outcome<()> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or("the definitions take too many steps")?;
        Ok(())
    }

    #[inline]
    pub fn value(&mut self, value: impl IntoValue) -> Value {
        value.into_value(self)
    }

    #[inline]
    pub fn as_address(&self, value: Value) -> Option<Address> {
        value.address_place().map(|place| self.addresses[place])
    }

    /// A number serves as an absolute address.
    #[inline]
    pub fn address(&self, value: Value) -> Outcome<Address> {
        let number = || value.as_number().filter(|number| number.unsigned_abs() < 1 << 24);
        let absolute = || number().map(|number| Address::new(Base::Zero, number as i32));
        self.as_address(value).or_else(absolute).ok_or_else(|| value.is_not("an address"))
    }

    pub fn label(&self, value: Value) -> Outcome<Label> {
        match self.as_address(value) {
            Some(Address { base: Base::Label(label), .. }) => Ok(label),
            _ => Err(value.is_not("a label")),
        }
    }

    pub fn list(&mut self, elements: impl IntoIterator<Item: IntoValue>) -> Outcome {
        let start = self.elements.len();
        for element in elements {
            self.spend(1)?;
            let element = self.value(element);
            self.elements.push(element);
        }
        Ok(List { start, end: self.elements.len() }.into())
    }

    #[inline]
    pub fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Outcome {
        if operator.is_equality() {
            let same_address =
                || self.as_address(left).is_some_and(|it| self.as_address(right) == Some(it));
            return Ok(((left == right || same_address()) == (operator == Binary::Equal)).into());
        }
        match (operator, left.as_list()) {
            (Binary::Add, Some(first)) => self.join(first, right.list()?),
            (Binary::Add, _) if left.as_number().is_none() => self.further(left, right.number()?),
            _ => Ok(operator
                .on_numbers(left.number()?, right.number()?)
                .ok_or("the arithmetic has no result")?),
        }
    }

    fn join(&mut self, first: List, second: List) -> Outcome {
        if first.end == second.start {
            return Ok(List { start: first.start, end: second.end }.into());
        }
        let start = self.elements.len();
        for List { start, end } in [first, second] {
            self.spend(end - start)?;
            self.elements.extend_from_within(start..end);
        }
        Ok(List { start, end: self.elements.len() }.into())
    }

    /// The operand that lies some words after another.
    fn further(&mut self, operand: Value, words: i64) -> Outcome {
        let moved = |from: i64| i32::try_from(from + words).ok();
        let found = match (operand.as_register(), self.as_address(operand)) {
            (None, None) => return Err(operand.is_not("a number")),
            _ if words == 0 => Some(operand),
            (_, Some(address)) => moved(address.offset.into())
                .filter(|offset| offset.unsigned_abs() < 1 << 24 && !address.partial.is_immediate())
                .map(|offset| self.value(Address { offset, ..address })),
            (Some(Reg::Fixed(register)), _) => moved(register.address().into())
                .and_then(|address| Register::at(address as u32))
                .filter(|register| !register.is_protected())
                .map(|register| Reg::Fixed(register).into()),
            (Some(Reg::Symbolic(id, word)), _) => moved(word.into())
                .filter(|word| (0..self.selection.body.symbolics[id].words.into()).contains(word))
                .map(|word| Reg::Symbolic(id, word as u8).into()),
        };
        found.ok_or_else(|| format!("there is no word {words} of this operand").into())
    }
}
