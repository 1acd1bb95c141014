//! Makes words: instructions, data, forms and literals.

use super::error_at;
use super::evaluate::{Address, Base, Number, Value, bits};
use super::number::fieldata;
use super::pass::{Assemble, Pass};
use super::syntax::*;
use crate::isa::{AField, Instruction, Opcode, Partial, Register, Word};
use crate::segment::object::Field;
use crate::source::Span;

/// A word, with the addresses that the linker must put in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cell {
    pub word: Word,
    pub addresses: Vec<(Field, Base, i32)>,
}

/// Mnemonics that take their A, X or R form from the register named.
const GENERIC: [(&str, &[Opcode]); 4] = [
    ("L", &[Opcode::La, Opcode::Lx, Opcode::Lr]),
    ("S", &[Opcode::Sa, Opcode::Sx, Opcode::Sr]),
    ("A", &[Opcode::Aa, Opcode::Ax]),
    ("AN", &[Opcode::Ana, Opcode::Anx]),
];

impl From<Word> for Cell {
    fn from(word: Word) -> Self {
        Self { word, addresses: Vec::new() }
    }
}

impl Cell {
    /// Puts `number` in the `width` bits that have `shift` more to their right.
    fn deposit(&mut self, number: Number, width: u32, shift: u32, span: Span) -> Assemble<()> {
        let mut value = number.offset;
        if let Some(base) = number.base {
            let field = match (width, shift) {
                (24.., 0) => Field::Address,
                (18, 0) => Field::Immediate,
                (18, 18) => Field::LeftHalf,
                (16, 0) => Field::U,
                _ => {
                    return Err(error_at(span, "this field cannot hold an address"));
                }
            };
            // What is added above an address word's 24 bits, such as a bit offset, stays put.
            value = if width > 24 { value.max(0) >> 24 << 24 } else { 0 };
            let addend = i32::try_from(number.offset - value);
            let addend = addend.map_err(|_| error_at(span, "this address is too far off"))?;
            self.addresses.push((field, base, addend));
        }
        if value <= -(1 << (width - 1)) || value >= 1 << width {
            return Err(error_at(span, format!("{value} does not fit in {width} bits")));
        }
        self.word = self.word | Word::from_bits((bits(value) & ((1 << width) - 1)) << shift);
        Ok(())
    }
}

/// A string is left-justified and filled with blanks.
fn string_cells(codes: &[u8], width: u32) -> Vec<Cell> {
    let blank = if width == 6 { fieldata(b' ').unwrap_or_default() } else { b' ' };
    let per_word = 36 / width as usize;
    let word = |codes: &[u8]| {
        let filled = codes.iter().copied().chain(std::iter::repeat(blank)).take(per_word);
        Word::from_bits(filled.fold(0, |bits, code| bits << width | u64::from(code)))
    };
    codes.chunks(per_word).map(word).map(Cell::from).collect()
}

fn is_minus_zero(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Negate(zero) if matches!(zero.kind, ExprKind::Integer(0)))
}

fn only_field(operation: &Operation) -> Assemble<&[Subfield]> {
    match &operation.fields[..] {
        [] => Ok(&[]),
        [field] => Ok(field),
        [_, extra, ..] => Err(error_at(extra[0].value.span, "a blank ends the operands")
            .help("a comment starts with a period and a blank")),
    }
}

impl Pass<'_> {
    /// The words of a statement. One that is in error is reported, and takes one word.
    pub fn cells(&mut self, statement: &Statement, span: Span) -> Vec<Cell> {
        let cells = match statement {
            Statement::Data(values) => self.data(values, span),
            Statement::Operation(operation) => match self.forms.get(&operation.name).cloned() {
                Some(widths) => self.form(&widths, operation),
                None => self.instruction(operation),
            }
            .map(|cell| vec![cell]),
            _ => Err(error_at(span, "expected data or an instruction")),
        };
        cells.unwrap_or_else(|error| {
            self.report(error);
            vec![Cell::default()]
        })
    }

    /// The address of a constant. Equal literals share their words.
    pub fn literal(&mut self, statement: &Statement, span: Span) -> Number {
        let cells = self.cells(statement, span);
        let counter = self.counters.entry(self.literal_counter).or_default();
        let offset = *counter.literal_offsets.entry(cells).or_insert_with_key(|cells| {
            self.words += cells.len();
            counter.literals.extend_from_slice(cells);
            counter.literals.len() - cells.len()
        });
        self.literal_address(offset)
    }

    fn data(&mut self, values: &[Expr], span: Span) -> Assemble<Vec<Cell>> {
        if let [value] = values {
            match self.value(value)? {
                Value::Words(words) => return Ok(words.into_iter().map(Cell::from).collect()),
                Value::Double(float, _) => return Ok(float.words().map(Cell::from).into()),
                Value::String { codes, width } => return Ok(string_cells(&codes, width)),
                _ if is_minus_zero(value) => return Ok(vec![Word::NEGATIVE_ZERO.into()]),
                other => {
                    let mut cell = Cell::default();
                    cell.deposit(other.into_number(value.span)?, 36, 0, value.span)?;
                    return Ok(vec![cell]);
                }
            }
        }
        if 36 % values.len() != 0 {
            let message = format!("a word cannot be divided into {} equal parts", values.len());
            return Err(error_at(span, message));
        }
        let width = 36 / values.len() as u32;
        Ok(vec![self.pack(values.iter().map(|value| (width, value)))?])
    }

    /// Fills a word from the left with values of the given widths.
    fn pack<'e>(&mut self, parts: impl Iterator<Item = (u32, &'e Expr)>) -> Assemble<Cell> {
        let (mut cell, mut shift) = (Cell::default(), 36);
        for (width, value) in parts {
            let mut number = self.number(value)?;
            if is_minus_zero(value) {
                number.offset = (1 << width) - 1;
            }
            shift -= width;
            cell.deposit(number, width, shift, value.span)?;
        }
        Ok(cell)
    }

    pub fn form_widths(&mut self, operation: &Operation) -> Assemble<Vec<u32>> {
        let width = |width: &Subfield| Ok(self.in_range(&width.value, 1..37, "a width")? as u32);
        let widths = only_field(operation)?.iter().map(width).collect::<Assemble<Vec<_>>>()?;
        if widths.len() > 36 || widths.iter().sum::<u32>() != 36 {
            return Err(error_at(operation.span, "a form's widths must add up to 36"));
        }
        Ok(widths)
    }

    fn form(&mut self, widths: &[u32], operation: &Operation) -> Assemble<Cell> {
        let values = only_field(operation)?;
        if let Some(extra) = values.get(widths.len()) {
            let message = format!("{} has only {} fields", operation.name, widths.len());
            return Err(error_at(extra.value.span, message));
        }
        self.pack(widths.iter().copied().zip(values.iter().map(|subfield| &subfield.value)))
    }

    pub fn field_definition(&mut self, operation: &Operation) -> Assemble<Value> {
        self.operand(only_field(operation)?).map(Value::Field)
    }

    /// The subfields `*u,*x,j`. Those that are left out may come from an EQUF.
    fn operand(&mut self, subfields: &[Subfield]) -> Assemble<Address> {
        let mut address = Address::default();
        for (position, Subfield { starred, value }) in subfields.iter().enumerate() {
            match position {
                0 => {
                    match self.value(value)? {
                        Value::Field(field) => address = field,
                        other => address.u = other.into_number(value.span)?,
                    }
                    address.indirect |= starred;
                }
                1 => {
                    let x = self.in_range(value, 0..16, "an index register")? as u8;
                    address.x = if x == 0 { address.x } else { x };
                    address.increment |= starred;
                }
                2 => address.j = self.designator(value)?.unwrap_or(address.j),
                _ => {
                    return Err(error_at(value.span, "there are too many subfields"));
                }
            }
        }
        Ok(address)
    }

    /// `None` for 0, which a macro passes on when its own call has no designator.
    fn designator(&mut self, j: &Expr) -> Assemble<Option<u8>> {
        Ok(Some(self.in_range(j, 0..16, "a j designator")? as u8).filter(|&j| j != 0))
    }

    /// The instruction with its a field, and the subfields that follow that.
    fn opcode<'e>(&mut self, operation: &'e Operation) -> Assemble<(Instruction, &'e [Subfield])> {
        let name = &operation.name;
        let named = Opcode::named(name);
        let generic = GENERIC.iter().find(|row| *row.0 == **name);
        let opcodes = generic.map_or(named.as_slice(), |row| row.1);
        let Some(&first) = opcodes.first() else {
            let message = format!("{name} is not an instruction, a directive or a macro");
            return Err(error_at(operation.span, message));
        };
        let subfields = only_field(operation)?;
        let wanted = match first.row().a {
            AField::Unused => return Ok((Instruction::new(first), subfields)),
            _ if generic.is_some() => "a register that it has a form for",
            AField::A => "an A register",
            AField::X => "an X register",
            AField::R => "an R register",
            AField::Control => "a control register",
            AField::Key => "a key",
        };
        let unfit = |span| error_at(span, format!("{name} needs {wanted}, then an operand"));
        let [Subfield { starred: false, value: a }, _, ..] = subfields else {
            return Err(unfit(operation.span));
        };
        let instruction = if first.row().a == AField::Key {
            Some(Instruction {
                a: self.in_range(a, 0..16, wanted)? as u8,
                ..Instruction::new(first)
            })
        } else {
            let register = u32::try_from(self.absolute(a)?).ok().and_then(Register::at);
            opcodes.iter().find_map(|&opcode| Instruction::new(opcode).with_register(register?))
        };
        Ok((instruction.ok_or_else(|| unfit(a.span))?, &subfields[1..]))
    }

    fn instruction(&mut self, operation: &Operation) -> Assemble<Cell> {
        let (instruction, subfields) = self.opcode(operation)?;
        let Address { u, indirect: i, x, increment: h, j } = self.operand(subfields)?;
        let partial = Partial::from_j(match &operation.modifiers[..] {
            [] => j,
            [given] => self.designator(&given.value)?.unwrap_or(j),
            [_, extra, ..] => {
                return Err(error_at(extra.value.span, "one j is enough"));
            }
        });
        if partial != Partial::W && !instruction.opcode.takes_partial() {
            let message = format!("{} takes no j designator", operation.name);
            return Err(error_at(operation.span, message));
        }

        let is_wide = partial.is_immediate() && x == 0 && !h && !i;
        let sets_half = matches!(instruction.opcode, Opcode::Lxi | Opcode::Lxm);
        let range = match partial {
            _ if !is_wide => 0..=0o177_777,
            _ if sets_half => -0o377_777..=0o777_776,
            Partial::U => 0..=0o777_776,
            _ => -0o377_777..=0o377_777,
        };
        let span = subfields.first().map_or(operation.span, |u| u.value.span);
        if u.base.is_none() && !range.contains(&u.offset) {
            let (low, high) = range.into_inner();
            let message = format!("this operand must be from {low} to {high}, not {}", u.offset);
            return Err(error_at(span, message));
        }
        let mut cell = Cell::from(Instruction { partial, x, h, i, ..instruction }.encode());
        cell.deposit(u, if is_wide { 18 } else { 16 }, 0, span)?;
        Ok(cell)
    }
}
