//! The preprocessor's built-in functions.

use std::ops::RangeInclusive;

use super::clock;
use super::program::Expression;
use super::scope::Meaning;
use super::value::{Computed, Value, check_length};
use super::{MacroOptions, Outcome, Preprocessor};
use crate::source::Problem;
use Action::{Bound, Counter, MacName, ParmSet, Pure, Time};

/// What finding the date costs, in steps.
const COST_OF_TIME: usize = 1_000;

pub struct Builtin(&'static str, RangeInclusive<usize>, Action);

enum Action {
    Pure(fn(&Arguments) -> Computed<Value>),
    /// The time of compilation, in this pattern.
    Time(&'static str),
    /// A function of the lower and upper bound of an array's dimension.
    Bound(fn(i64, i64) -> i64),
    Counter,
    MacName,
    ParmSet,
}

static BUILTINS: &[Builtin] = &[
    Builtin("COLLATE", 0..=0, Pure(|_| text((0..=u8::MAX).collect::<Vec<_>>()))),
    Builtin("COMMENT", 1..=1, Pure(comment)),
    Builtin("COMPILEDATE", 0..=0, Time("YYYYMMDDHHMISS999")),
    Builtin("COMPILETIME", 0..=0, Time("DD MMM YY HH.MI.SS")),
    Builtin("COPY", 2..=2, Pure(|it| copies(it.text(0), it.number(1)?))),
    Builtin("COUNTER", 0..=0, Counter),
    Builtin("DIM", 1..=2, Bound(|lower, upper| upper - lower + 1)),
    Builtin("DIMENSION", 1..=2, Bound(|lower, upper| upper - lower + 1)),
    Builtin("HBOUND", 1..=2, Bound(|_, upper| upper)),
    Builtin("INDEX", 2..=3, Pure(index)),
    Builtin("LBOUND", 1..=2, Bound(|lower, _| lower)),
    Builtin("LENGTH", 1..=1, Pure(|it| Ok(Value::Fixed(it.text(0).len() as i64)))),
    Builtin("LOWERCASE", 1..=1, Pure(|it| text(it.text(0).to_ascii_lowercase()))),
    Builtin("MACNAME", 0..=0, MacName),
    Builtin("MAX", 2..=2, Pure(|it| Ok(Value::Fixed(it.number(0)?.max(it.number(1)?))))),
    Builtin("MIN", 2..=2, Pure(|it| Ok(Value::Fixed(it.number(0)?.min(it.number(1)?))))),
    Builtin("PARMSET", 1..=1, ParmSet),
    Builtin("QUOTE", 1..=1, Pure(quote)),
    Builtin("REPEAT", 2..=2, Pure(|it| copies(it.text(0), it.number(1)?.max(0).saturating_add(1)))),
    Builtin("SUBSTR", 2..=3, Pure(substr)),
    Builtin("SYSPARM", 0..=0, Pure(|_| text(""))),
    Builtin("SYSTEM", 0..=0, Pure(|_| text("1108"))),
    Builtin(
        "SYSVERSION",
        0..=0,
        Pure(|_| text(format!("PL/I for 1108 {:8}", env!("CARGO_PKG_VERSION")))),
    ),
    Builtin("TRANSLATE", 2..=3, Pure(translate)),
    Builtin("TRIM", 1..=3, Pure(trim)),
    Builtin("UPPERCASE", 1..=1, Pure(|it| text(it.text(0).to_ascii_uppercase()))),
    Builtin("VERIFY", 2..=3, Pure(verify)),
];

pub fn named(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.0.eq_ignore_ascii_case(name))
}

impl Builtin {
    pub fn takes_arguments(&self) -> bool {
        *self.1.end() > 0
    }
}

impl Preprocessor<'_, '_> {
    pub(super) fn builtin(&mut self, builtin: &Builtin, given: &[Expression]) -> Outcome<Value> {
        let Builtin(name, counts, action) = builtin;
        if !counts.contains(&given.len()) {
            let wanted = match (counts.start(), counts.end()) {
                (1, 1) => "1 argument".to_owned(),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} to {most} arguments"),
            };
            return Err(self.error(
                Problem::PreprocessorValue,
                format!("{name} takes {wanted}, not {}", given.len()),
            ));
        }
        let named = match given.first() {
            Some(Expression::Reference(it)) if it.arguments.is_empty() => Some(&it.name),
            _ => None,
        };
        let procedure = self.frame.procedure.clone();
        let computed = match action {
            Pure(function) => {
                let values = given.iter().map(|it| self.evaluate(it)).collect::<Outcome<_>>()?;
                function(&Arguments { values, options: self.options })
            }
            Time(pattern) => {
                self.charge(COST_OF_TIME)?;
                clock::time_of_compilation(pattern).and_then(text)
            }
            Bound(function) => {
                let dimension = given.get(1).map_or(Ok(1), |it| self.integer(it))?;
                let bounds = match named.map(|name| self.meaning(name)).transpose()? {
                    Some(Meaning::Variable(it)) => {
                        (1..).zip(&it.bounds).find(|it| it.0 == dimension).map(|it| it.1.clone())
                    }
                    _ => None,
                };
                let bound = bounds.map(|it| Value::Fixed(function(*it.start(), *it.end())));
                bound.ok_or_else(|| {
                    format!("{name} needs an array that has a dimension {dimension}")
                })
            }
            Counter => {
                self.counter = (self.counter + 1) % 100_000;
                text(format!("{:05}", self.counter))
            }
            MacName => procedure
                .map_or(Err("MACNAME belongs inside a %PROCEDURE".to_owned()), |it| {
                    text(&*it.name.text)
                }),
            ParmSet => named
                .filter(|name| {
                    procedure.iter().flat_map(|it| &it.parameters).any(|it| it.text == name.text)
                })
                .map(|name| Value::truth(self.frame.given.contains(&name.text)))
                .ok_or_else(|| "PARMSET needs a parameter of its procedure".to_owned()),
        };
        self.located(computed)
    }
}

struct Arguments {
    values: Vec<Value>,
    options: MacroOptions,
}

impl Arguments {
    fn text(&self, index: usize) -> Vec<u8> {
        self.values[index].clone().characters(self.options)
    }

    fn text_or(&self, index: usize, default: impl IntoIterator<Item = u8>) -> Vec<u8> {
        if index < self.values.len() { self.text(index) } else { default.into_iter().collect() }
    }

    fn number(&self, index: usize) -> Computed<i64> {
        self.values[index].fixed()
    }

    /// How many characters of `string` lie before the position that an argument gives.
    fn offset(&self, index: usize, string: &[u8]) -> Computed<usize> {
        match self.values.get(index).map_or(Ok(1), Value::fixed)? {
            position if (1..=string.len() as i64 + 1).contains(&position) => {
                Ok(position as usize - 1)
            }
            position => {
                Err(format!("position {position} is outside a string of length {}", string.len()))
            }
        }
    }
}

fn text(bytes: impl Into<Vec<u8>>) -> Computed<Value> {
    let bytes = bytes.into();
    check_length(bytes.len()).map(|()| Value::Characters(bytes))
}

fn position(skipped: usize, found: Option<usize>) -> Computed<Value> {
    Ok(Value::Fixed(found.map_or(0, |at| (skipped + at + 1) as i64)))
}

fn set_of(bytes: Vec<u8>) -> impl Fn(&u8) -> bool {
    let mut set = [false; 256];
    bytes.into_iter().for_each(|byte| set[usize::from(byte)] = true);
    move |&byte| set[usize::from(byte)]
}

fn copies(string: Vec<u8>, count: i64) -> Computed<Value> {
    let count = usize::try_from(count).map_err(|_| format!("cannot make {count} copies"))?;
    check_length(string.len().saturating_mul(count))?;
    text(string.repeat(count))
}

fn substr(arguments: &Arguments) -> Computed<Value> {
    let string = arguments.text(0);
    let rest = &string[arguments.offset(1, &string)?..];
    let length = arguments.values.get(2).map_or(Ok(rest.len() as i64), Value::fixed)?;
    let part = usize::try_from(length).ok().and_then(|length| rest.get(..length));
    text(part.ok_or_else(|| {
        format!("SUBSTR cannot take {length} characters where {} are left", rest.len())
    })?)
}

fn index(arguments: &Arguments) -> Computed<Value> {
    let (string, wanted) = (arguments.text(0), arguments.text(1));
    let skipped = arguments.offset(2, &string)?;
    position(
        skipped,
        memchr::memmem::find(&string[skipped..], &wanted).filter(|_| !wanted.is_empty()),
    )
}

fn verify(arguments: &Arguments) -> Computed<Value> {
    let (string, is_allowed) = (arguments.text(0), set_of(arguments.text(1)));
    let skipped = arguments.offset(2, &string)?;
    position(skipped, string[skipped..].iter().position(|byte| !is_allowed(byte)))
}

fn translate(arguments: &Arguments) -> Computed<Value> {
    let (to, from) = (arguments.text(1), arguments.text_or(2, 0..=u8::MAX));
    let mut table: Vec<u8> = (0..=u8::MAX).collect();
    for (at, byte) in from.into_iter().enumerate().rev() {
        table[usize::from(byte)] = to.get(at).copied().unwrap_or(b' ');
    }
    text(arguments.text(0).into_iter().map(|byte| table[usize::from(byte)]).collect::<Vec<_>>())
}

fn trim(arguments: &Arguments) -> Computed<Value> {
    let string = arguments.text(0);
    let [leads, trails] = [1, 2].map(|index| set_of(arguments.text_or(index, [b' '])));
    let rest = &string[string.iter().take_while(|byte| leads(byte)).count()..];
    text(&rest[..rest.len() - rest.iter().rev().take_while(|byte| trails(byte)).count()])
}

fn quote(arguments: &Arguments) -> Computed<Value> {
    let string = arguments.text(0);
    let inside = string.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&b"''"[..]);
    text([b"'", &inside[..], b"'"].concat())
}

/// `/*` and `*/` in the text become `/>` and `</`.
fn comment(arguments: &Arguments) -> Computed<Value> {
    let mut inside = arguments.text(0);
    for at in 1..inside.len() {
        match &inside[at - 1..=at] {
            b"/*" => inside[at] = b'>',
            b"*/" => inside[at - 1] = b'<',
            _ => {}
        }
    }
    text([b"/*", &inside[..], b"*/"].concat())
}
