//! The built-ins for dates and times. All go through a count of milliseconds.

use super::Call;
use crate::compiler::builtins::{Calendar, TimeUnit};
use crate::compiler::translate::value::{COUNT, Numeric, Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, Operator};
use crate::segment::service::Service;
use crate::syntax::ExprId;
use crate::value::{
    FixedType, MILLISECONDS_IN_A_DAY, Number, NumberType, Operation, Rounding, StringKind,
};

const MOMENT: NumberType = NumberType::Fixed(FixedType::binary(63, 0));
/// Seconds are counted in FLOAT BINARY of this precision.
const SECONDS: i32 = 53;
const TIMESTAMP: &str = "YYYYMMDDHHMISS999";
/// The first of the hundred years that a two-digit year can mean.
const DEFAULT_WINDOW: i64 = 1950;

impl Translator<'_> {
    pub(super) fn calendar_builtin(&mut self, function: Calendar, call: Call) -> Translated<Value> {
        Ok(match function {
            Calendar::Now(default) => {
                let (pattern, now) =
                    (self.pattern(call.optional(0), default.unwrap_or(TIMESTAMP))?, self.now());
                self.spell_date(now, &pattern)
            }
            Calendar::Count(unit) => {
                let moment = if call.arguments.is_empty() {
                    self.now()
                } else {
                    self.read_date(call, 1, true)?
                };
                Value::Number(self.in_units(moment, unit))
            }
            Calendar::Spell(unit) => {
                let (moment, pattern) = (
                    self.moment(call.arguments[0], unit)?,
                    self.pattern(call.optional(1), TIMESTAMP)?,
                );
                self.spell_date(moment, &pattern)
            }
            Calendar::Convert(from, to) => self
                .moment(call.arguments[0], from)
                .map(|moment| Value::Number(self.in_units(moment, to)))?,
            Calendar::Repattern => {
                let (moment, pattern) =
                    (self.read_date(call, 2, true)?, self.pattern(call.optional(1), TIMESTAMP)?);
                self.spell_date(moment, &pattern)
            }
            Calendar::IsValid => {
                let (moment, invalid) = (self.read_date(call, 1, false)?, self.zero(MOMENT));
                Value::String(Text::bit(self.compare_numbers(
                    Comparison::NotEqual,
                    moment,
                    invalid,
                )))
            }
            Calendar::Weekday => {
                let day = match call.optional(0) {
                    Some(day) => self.whole_number(day)?,
                    None => {
                        let now = self.now();
                        let today = self.in_units(now, TimeUnit::Days);
                        self.sum_of(today.node)
                    }
                };
                // Day 1 was a Friday, and Sunday is 1.
                let since_sunday = self.combine(Operator::Modulo, &(day + 4), &7.into());
                self.count_value(&(since_sunday + 1))
            }
        })
    }

    fn now(&mut self) -> Numeric {
        Numeric { ty: MOMENT, node: self.service_result(Mode::Double, Service::Clock, Vec::new()) }
    }

    fn pattern(&mut self, written: Option<ExprId>, default: &str) -> Translated<Text> {
        written.map_or(Ok(Text::characters(default.as_bytes())), |pattern| {
            self.text(pattern, StringKind::Character)
        })
    }

    fn milliseconds_in(&mut self, unit: TimeUnit) -> Numeric {
        let count = if unit == TimeUnit::Days { MILLISECONDS_IN_A_DAY } else { 1000 };
        self.number_constant(Number::Fixed(count.into(), FixedType::binary(31, 0)))
    }

    fn in_units(&mut self, moment: Numeric, unit: TimeUnit) -> Numeric {
        let size = self.milliseconds_in(unit);
        if unit == TimeUnit::Days {
            return self.operate(Operation::Divide, moment, size, COUNT);
        }
        let moment = self.recast(moment, self.binary_float(SECONDS));
        self.arithmetic(Operation::Divide, moment, size)
    }

    fn moment(&mut self, count: ExprId, unit: TimeUnit) -> Translated<Numeric> {
        let (count, size) = (self.number(count)?, self.milliseconds_in(unit));
        let count = self.recast(
            count,
            if unit == TimeUnit::Days { MOMENT } else { self.binary_float(SECONDS) },
        );
        let milliseconds = self.arithmetic(Operation::Multiply, count, size);
        let milliseconds = self.round(milliseconds, Rounding::Nearest, 0);
        Ok(self.recast(milliseconds, MOMENT))
    }

    fn spell_date(&mut self, moment: Numeric, pattern: &Text) -> Value {
        const KIND: StringKind = StringKind::Character;
        let pattern = self.shared_run(pattern);
        let date = self.new_run(KIND, &pattern.length, pattern.bound);
        let arguments =
            vec![self.run_node(KIND, &date), self.run_node(KIND, &pattern), moment.node];
        self.service(Service::SpellDate, arguments);
        Value::String(self.stored_text(KIND, date))
    }

    /// The first argument as a date, by the pattern at `position` and the window after that.
    fn read_date(&mut self, call: Call, position: usize, required: bool) -> Translated<Numeric> {
        let (date, pattern) = (
            self.text(call.arguments[0], StringKind::Character)?,
            self.pattern(call.optional(position), TIMESTAMP)?,
        );
        let window = call
            .optional(position + 1)
            .map_or(Ok(DEFAULT_WINDOW.into()), |window| self.whole_number(window))?;
        let arguments = vec![
            self.string_node(&date),
            self.string_node(&pattern),
            self.total(&window),
            self.word(required.into()),
        ];
        Ok(Numeric {
            ty: MOMENT,
            node: self.service_result(Mode::Double, Service::ReadDate, arguments),
        })
    }
}
