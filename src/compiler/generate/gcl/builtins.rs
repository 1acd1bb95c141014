//! The built-in functions of GCL: one row for each.

use super::context::Context;
use super::value::{Outcome, Value};
use crate::compiler::generate::pseudo::{Address, Base, Operand, Reg};
use crate::compiler::generate::selection::Labels;
use crate::compiler::generate::storage::REACH;
use crate::compiler::tree::node::{Few, Mode, NodeKind, Operator, Overflow};
use crate::isa::{Float, FloatFormat, Register, Word};
use crate::segment::convention::runtime;

#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
    pub parameters: usize,
    pub run: fn(&mut Context, Value, Value) -> Outcome,
}

pub const PAST_NEXT: Builtin = Builtin {
    name: "$+2",
    parameters: 0,
    run: |gcl, _, _| Ok(gcl.value(Address::new(Base::Here, 2))),
};

/// In each row `gcl` is the context and `tree` is its selection.
macro_rules! builtins {
    ($gcl:ident, $tree:ident; $($name:ident($($a:ident $(, $b:ident)?)?) => $result:expr;)+) => {
        pub fn named(name: &str) -> Option<&'static Builtin> {
            match name {
                $(stringify!($name) => Some(const { &Builtin {
                    name: stringify!($name),
                    parameters: <[&str]>::len(&[$(stringify!($a) $(, stringify!($b))?)?]),
                    run: |$gcl, _first, _second| {
                        $(let $a = _first; $(let $b = _second;)?)?
                        let $tree = &mut $gcl.selection;
                        let _ = &$tree;
                        let result = $result;
                        Ok($gcl.value(result))
                    },
                } }),)+
                _ => None,
            }
        }
    };
}

builtins! { gcl, tree;
    // Nodes.
    kind(value) => value.kind();
    mode(node) => tree.mode(node)?;
    words(value) => tree.words(value)?;
    first(node) => tree.operands(node)?.first().copied();
    second(node) => tree.operands(node)?.get(1).copied();
    third(node) => tree.operands(node)?.get(2).copied();
    integer(node) => match tree.node(node)?.kind {
        NodeKind::Integer(value) => i64::try_from(value).ok(),
        _ => None,
    };
    is_zero(node) => match tree.node(node)?.kind {
        NodeKind::Float(float) => float == Float::ZERO,
        ref other => *other == NodeKind::Integer(0),
    };
    is_ieee(node) =>
        tree.code.float_format == FloatFormat::Ieee && tree.node(node)?.mode == Mode::Float;
    is_checked(node) => matches!(
        tree.node(node)?.kind,
        NodeKind::Operator(
            Operator::Add(Overflow::Checked)
                | Operator::Subtract(Overflow::Checked)
                | Operator::Multiply(Overflow::Checked)
                | Operator::Narrow(Overflow::Checked),
            _
        )
    );
    comparison(node) => tree.comparison(node)?;
    subject(value) => gcl.subject(value)?;
    arguments(value) => { let nodes = tree.arguments(value)?; gcl.list(nodes.iter().copied())? };

    // References.
    origin(node) => tree.origin(node)?.0;
    base(node) => tree.origin(node)?.1;
    offset(node) => tree.reference(node)?.words;
    index(node) => tree.reference(node)?.index;
    is_slice(node) => tree.reference(node)?.slice.is_some();
    unit(node) => tree.slice(node)?.kind.width();
    position(node) => tree.slice(node)?.constant;
    variable(node) => tree.slice(node)?.variable;
    extent(node) => tree.slice(node)?.length;
    is_padded(node) => tree.slice(node)?.padded;
    constant_word(node, number) => tree.constant_word(node, number.number()?)?;

    // Statements.
    target(statement) => gcl.target(statement)?;
    targets(statement) => {
        let labels = tree.targets(statement)?;
        gcl.list(labels.iter().map(|&label| Labels::of(label)))?
    };
    source(statement) => tree.source(statement)?;
    sense(statement) => tree.sense(statement)?;
    environment(statement) => tree.environment(statement)?;
    results(statement) => { let registers = tree.results(statement)?; gcl.list(registers)? };
    is_open(label) => { let label = gcl.label(label)?; gcl.selection.labels.is_open(label) };

    // Registers, labels and operands.
    register(words) => match words.number()? {
        words @ 1..=3 => tree.working_register(words as u8),
        _ => return Err(words.is_not("1, 2 or 3")),
    };
    label() => tree.labels.fresh();
    end_table(label) => { let start = gcl.label(label)?; gcl.selection.end_table(start)?; label };
    constant(number) => match Address::immediate(number.number()?) {
        Some(immediate) => immediate,
        None => tree.layout.literal(&split(number, 1)?),
    };
    double_constant(number) => tree.layout.literal(&split(number, 2)?);
    immediate(operand) => gcl.as_address(operand).and_then(|it| Operand::Address(it).as_immediate());
    is_working(operand) => match operand.as_register() {
        Some(Reg::Symbolic(id, _)) => tree.body.symbolics[id].working,
        _ => false,
    };
    indexed(address, register) => Address { index: Some(register.register()?), ..gcl.address(address)? };
    part(address, partial) => Address { partial: partial.partial()?, ..gcl.address(address)? };
    index_register(address) => gcl.address(address)?.index;
    unindexed(address) => Address { index: None, ..gcl.address(address)? };
    displacement(address) => {
        let Address { base, offset, .. } = gcl.address(address)?;
        (base == Base::Zero).then_some(i64::from(offset))
    };
    is_in_text(address) => gcl.address(address)?.base == Base::Pool;
    reaches(address, words) => {
        let (Address { base, offset, .. }, layout) = (gcl.address(address)?, &gcl.selection.layout);
        let range = match base {
            // Nothing lies among the registers' addresses, so a small virtual origin stays positive.
            Base::Link => -(Register::COUNT as i64)..layout.object.link.len() as i64,
            Base::Pool => 0..layout.pool.len() as i64,
            _ => 0..i64::from(REACH) - MARGIN,
        };
        range.contains(&words.number()?.saturating_add(offset.into()))
    };
    frame_size() => Address::new(Base::FrameSize, 0);
    code_base() => Address::new(Base::Text, 0);
    stack_limit() => Address::new(Base::Import(tree.layout.import(runtime::STACK_LIMIT)), 0);
    return_string() => tree.layout.link_to(runtime::RETURN_STRING);

    // Lists.
    range(count) => gcl.list(0..count.number()?)?;
}

/// The most words that a definition may add to an address once it `reaches`.
const MARGIN: i64 = 16;

fn split(number: Value, words: usize) -> Outcome<Few<Word>> {
    let value = number.number()?.into();
    if Word::fits(value, words) {
        Ok(Word::split(value, words).collect())
    } else {
        Err(number.is_not("a number that fits"))
    }
}
