//! GET, PUT, READ and WRITE, on strings and on the standard streams.

use fastrand::Rng;

use super::numbers::{Type, numeral, picture};
use super::{DATA, Pair, compare, no_input, words};
use crate::executive::units::of_bytes;
use crate::isa::Word;
use crate::segment::attributes::{Attributes, FILE_MARK, Property, Size};
use crate::segment::service::{FileInquiry, RecordForm, Service};
use crate::value::StringKind::Character;
use crate::value::{
    FixedType, FormatItem, FormatKind, FormatValue, NumberType, Picture, encode_format,
};

const STATEMENT: i64 = DATA as i64 + 50;
/// How many characters into the data the string of a GET or a PUT lies.
const STRING: usize = 4 * 80;

/// List items in lines of many lengths, or lines of digits, of which any field is a number.
fn items(random: &mut Rng, count: usize) -> Vec<u8> {
    if random.u8(..3) > 0 {
        let byte = |_| match random.u8(..100) {
            0 => b'\n',
            1..20 => random.u8(b'1'..=b'9'),
            _ => b'0',
        };
        return (0..40 * count).map(byte).collect();
    }
    let item = |_| {
        let strings = ["'a b'", "''", "'it''s'", "\"x\"", "'101'b", "'12'", "word", "'open\n end'"];
        let item = match random.u8(..10) {
            0 => strings[random.usize(..strings.len())].to_owned(),
            _ => numeral(random),
        };
        item + [" ", " ", ",", " , ", "\n", "\n", "\r\n", ",\n", "\n\n"][random.usize(..9)]
    };
    (0..count).map(item).collect::<String>().into()
}

impl Pair<'_> {
    /// Makes a file's block, and gives its address.
    fn file(&mut self, name: &str, properties: &[Property], size: i64) -> i64 {
        let mut attributes = Attributes::default();
        properties.iter().for_each(|&property| attributes.add(property).unwrap());
        attributes.set_size(Size::Record, size);
        let mut block = words([0, name.len() as i64]);
        let padded = of_bytes(format!("{name:8}"));
        block.extend(padded.as_chunks().0.iter().copied().map(Word::from_quarters));
        block.push(Word::from_bits(FILE_MARK));
        block.extend(attributes.words());
        self.constant(&block)
    }

    fn format_item(&mut self, controls: &[FormatKind], depth: u32) -> FormatItem {
        use FormatKind::*;
        let constant = FormatValue::Constant;
        if depth > 0 && self.random.u8(..4) == 0 {
            let items = (0..self.random.u8(1..4)).map(|_| self.format_item(controls, depth - 1));
            return FormatItem::Group {
                items: items.collect(),
                count: constant(self.random.i64(0..4)),
            };
        }
        let kind = match self.random.u8(..60) {
            0 => self.pick(&[L, B, B3, E]),
            1..20 => self.pick(controls),
            _ => self.pick(&[A, A, A, F, F, F, F, P, P, E, L]),
        };
        let (values, count) = match kind {
            F => ([self.random.i64(0..16), self.random.i64(0..4), self.random.i64(-2..3)], 1..=3),
            E => ([self.random.i64(8..24), self.random.i64(0..4), 4], 1..=3),
            L | P => ([0; 3], 0..=0),
            Skip | X => ([self.random.i64(-1..4), 0, 0], 0..=1),
            _ => ([self.random.i64(-1..20), 0, 0], 0..=1),
        };
        let arguments = values[..self.random.usize(count)].iter().copied().map(constant).collect();
        FormatItem::Item {
            kind,
            arguments,
            picture: (kind == P).then(|| picture(&mut self.random)),
        }
    }

    /// A control item, and then an F, an A and a P.
    fn usual_format(&mut self, controls: &[FormatKind]) -> Vec<FormatItem> {
        let item = |kind, values: &[i64], picture| {
            let arguments = values.iter().copied().map(FormatValue::Constant).collect();
            FormatItem::Item { kind, arguments, picture }
        };
        let picture = Picture::parse(self.pick(&["(6)9", "(5)9V99", "(6)9R"])).ok();
        vec![
            item(self.pick(controls), &[1], None),
            item(FormatKind::F, &[self.random.i64(6..14), self.random.i64(0..3)], None),
            item(FormatKind::A, &[self.random.i64(1..13)], None),
            item(FormatKind::P, &[], picture),
        ]
    }

    /// Runs one statement many times. `begin` gives the arguments that follow the statement's address.
    fn statements(&mut self, start: Service, begin: impl Fn(&mut Self) -> Vec<Word>) {
        use FormatKind::*;
        let reads = matches!(start, Service::GetFile | Service::GetString);
        let on_file = matches!(start, Service::GetFile | Service::PutFile);
        let controls: &[_] = if on_file { &[X, X, Skip, Skip, Column, Column, Line] } else { &[X] };
        // Most random formats do not suit their data, so some statements are like a program's.
        let is_usual = self.random.bool();
        let format = match is_usual {
            true => self.usual_format(controls),
            false => (0..self.random.u8(1..6)).map(|_| self.format_item(controls, 2)).collect(),
        };
        let table = (self.random.u8(..3) > 0).then(|| self.constant(&encode_format(&format)));
        let service = match (reads, table.is_some()) {
            (true, true) => Service::GetEdit,
            (true, false) => Service::GetList,
            (false, true) => Service::PutEdit,
            (false, false) => Service::PutList,
        };
        let [begins, moves, formats, ends, asks] =
            [start, Service::Position, Service::Format, Service::PutStringEnd, Service::Inquire]
                .map(|service| self.site(service));
        let items = [F, A, P].map(|kind| {
            let of = match kind {
                _ if !is_usual => self.any_type(),
                A => Type::String { kind: Character, varying: self.random.bool() },
                _ => {
                    Type::Number(NumberType::Fixed(FixedType::decimal(self.random.i32(9..=31), 2)))
                }
            };
            (self.site(service), self.code(&of), of)
        });
        for _ in 0..25 {
            let device = begin(self);
            assert!(self.request(begins, &[&words([STATEMENT]), &device[..]].concat()));
            if on_file && self.random.bool() {
                let count = self.random.i64(0..3);
                self.request(moves, &words([STATEMENT, Skip as i64, count]));
            }
            if let Some(table) = table {
                self.request(formats, &words([STATEMENT, table, 0, 0]));
            }
            for (site, code, of) in items.iter().cycle().take(self.random.usize(..7)) {
                let operand = if reads { self.target(of, 12) } else { self.datum(of) };
                self.request(*site, &[&[Word::from_i64(STATEMENT), *code], &operand[..]].concat());
            }
            if start == Service::PutString {
                self.request(ends, &words([STATEMENT]));
            } else if on_file {
                use FileInquiry::*;
                let inquiry = self.pick(&[Count, Count, IsAtEnd, Line, Page]);
                self.request(asks, &[Word::from_i64(inquiry as i64), device[0]]);
            }
        }
    }

    /// A record statement's arguments, with a variable that is mostly `size` long.
    fn record(&mut self, file: i64, form: RecordForm, size: usize) -> Vec<Word> {
        let length = if self.random.u8(..8) == 0 { self.random.usize(..2 * size) } else { size };
        let odd = [10, 13, 16, 26, 256 + 65];
        let unit =
            |_| if self.random.u8(..150) == 0 { self.pick(&odd) } else { self.random.u16(32..256) };
        let text = Vec::from_iter((0..length).map(unit));
        let skipped = if form == RecordForm::Varying { 4 } else { self.random.usize(..8) };
        let mut string = self.string(Character, skipped, &text);
        if form == RecordForm::Binary {
            string[1] = Word::from_i64(9 * length as i64);
        }
        [words([file, form as i64]), string, words([0, 0, 0])].concat()
    }

    fn records(&mut self, service: Service, name: &str, direction: Property) {
        use Property::*;
        let kinds: [&[Property]; _] = [&[], &[], &[Text], &[CrLf], &[Fixed], &[Undefined]];
        let (kind, size) = (self.pick(&kinds), self.pick(&[0, 0, 20, 20, 24]));
        let file = self.file(name, &[&[Record, direction], kind].concat(), size);
        let forms = [RecordForm::Characters, RecordForm::Varying, RecordForm::Binary];
        let sites = forms.map(|form| (self.site(service), form));
        for _ in 0..100 {
            let (site, form) = sites[self.pick(&[0, 0, 0, 1, 1, 2])];
            let arguments = self.record(file, form, 20);
            self.request(site, &arguments);
        }
    }
}

#[test]
fn put_on_a_file() {
    compare(300, no_input, |pair| {
        let (kind, size) = (pair.pick(&[Property::Print, Property::CrLf]), pair.pick(&[0, 0, 30]));
        // The name alone would make it a PRINT file.
        let file =
            pair.file(if kind == Property::Print { "SYSPRINT" } else { "stdout:" }, &[kind], size);
        pair.statements(Service::PutFile, |_| words([file]));
    });
}

#[test]
fn put_on_a_string() {
    compare(300, no_input, |pair| {
        let varying = pair.random.bool();
        let code = pair.code(&Type::String { kind: Character, varying });
        pair.statements(Service::PutString, |pair| {
            let skipped = STRING + if varying { 0 } else { pair.random.usize(..4) };
            let room = vec![63; pair.random.usize(..150)];
            [vec![code], pair.string(Character, skipped, &room)].concat()
        });
    });
}

#[test]
fn get_from_a_file() {
    let input = |random: &mut Rng| items(random, 200);
    compare(400, input, |pair| {
        let (kind, size) = pair.pick(&[(Property::Stream, 0), (Property::Fixed, 30)]);
        let file = pair.file("SYSIN", &[kind], size);
        pair.statements(Service::GetFile, |_| words([file]));
    });
}

#[test]
fn get_from_a_string() {
    compare(400, no_input, |pair| {
        pair.statements(Service::GetString, |pair| {
            let (text, skipped) = (items(&mut pair.random, 6), pair.random.usize(..4));
            let line = text.iter().map(|&byte| u16::from(byte.max(b' '))).take(250);
            pair.string(Character, STRING + skipped, &Vec::from_iter(line))
        });
    });
}

#[test]
fn write() {
    compare(200, no_input, |pair| pair.records(Service::Write, "SYSPRINT", Property::Output));
}

#[test]
fn read() {
    let input = |random: &mut Rng| {
        let ending = ["\n", "\n", "\r\n", ""][random.usize(..4)];
        let record = |_| {
            let length = if random.u8(..6) == 0 { random.usize(..23) } else { 20 };
            match random.u8(..8) {
                0 => format!("\x10PL1108-RECORD-1:{}\n", "517".repeat(length)),
                _ => (0..length).map(|_| random.char(' '..='9')).collect::<String>() + ending,
            }
        };
        (0..90).map(record).collect::<String>().into()
    };
    compare(200, input, |pair| pair.records(Service::Read, "SYSIN", Property::Input));
}
