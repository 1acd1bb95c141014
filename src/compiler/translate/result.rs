//! The RETURN statement, and how a function's value gets to its caller.
//!
//! A number or a word comes back in registers. All else is left on the stack as a string; an
//! aggregate with `*` extents has their values in front of it, a word each.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::place::Place;
use super::value::{Form, Location, Numeric, Run, Scalar, Text, Value, mode_of, unit_mode};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{ProcedureId, Statement, TemporaryId};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Origin};
use crate::compiler::tree::symbols::{ExtentSource, FormulaId, Measure, SymbolId, WORD};
use crate::segment::convention::{Condition, frame};
use crate::segment::service::Service;
use crate::source::Problem;
use crate::syntax::ExprId;
use crate::value::StringKind;

pub enum Received {
    Scalar(Value),
    Aggregate(Place),
}

/// How a function gives back its value.
pub enum Channel {
    Register(Mode),
    Stack(StringKind),
}

/// What RETURNS says.
enum ResultType {
    Scalar(Scalar),
    /// A string of any length, or of any up to a limit.
    String {
        kind: StringKind,
        limit: Option<i64>,
    },
    Aggregate,
}

impl ResultType {
    fn channel(&self) -> Channel {
        match self {
            &Self::Scalar(Scalar::Number(ty)) => Channel::Register(mode_of(ty)),
            Self::Scalar(
                Scalar::Pointer | Scalar::Offset(_) | Scalar::File | Scalar::Ordinal(_),
            ) => Channel::Register(Mode::Word),
            Self::Scalar(Scalar::String { kind, length, .. })
                if length.as_constant() == Some(1) =>
            {
                Channel::Register(unit_mode(*kind))
            }
            Self::Scalar(Scalar::String { kind, .. }) | Self::String { kind, .. } => {
                Channel::Stack(*kind)
            }
            Self::Scalar(_) | Self::Aggregate => Channel::Stack(StringKind::Bit),
        }
    }
}

impl Translator<'_> {
    fn open_extents(&self, result: SymbolId) -> Vec<FormulaId> {
        let open = self
            .table
            .extents(result)
            .filter(|(.., extent)| extent.source == ExtentSource::Asterisk);
        open.map(|(formula, ..)| formula).collect()
    }

    fn result_type(&mut self, result: SymbolId) -> Translated<ResultType> {
        let (symbol, open) = (&self.table[result], self.open_extents(result));
        let mut written = self
            .table
            .extents(result)
            .map(|(formula, ..)| formula)
            .filter(|each| !open.contains(each));
        if written.any(|formula| self.constant_formula(formula).is_none()) {
            return self.error(
                Problem::BadExtent,
                symbol.span,
                "a bound or a length in RETURNS must be a constant or `*`",
            );
        } else if !symbol.dimensions.is_empty() || !symbol.members().is_empty() {
            return Ok(ResultType::Aggregate);
        }
        let given = open.iter().map(|&formula| (formula, Sum::default())).collect();
        Ok(
            match self
                .scalar_type(result, &Generation { root: result, extents: Extents::Given(given) })?
                .ok_or(Reported)?
            {
                Scalar::String { kind, .. } if !open.is_empty() => {
                    ResultType::String { kind, limit: None }
                }
                Scalar::String { kind, varying: true, length } => {
                    ResultType::String { kind, limit: length.as_constant() }
                }
                _ if !open.is_empty() => {
                    return self.unsupported(symbol.span, "returning an area of size `*`");
                }
                ty => ResultType::Scalar(ty),
            },
        )
    }

    pub(super) fn channel(&mut self, result: SymbolId) -> Translated<Channel> {
        self.result_type(result).map(|ty| ty.channel())
    }

    /// Makes a call, and takes its result from a register or from the stack.
    pub(super) fn receive(
        &mut self,
        result: SymbolId,
        call: impl FnOnce(Option<TemporaryId>) -> Statement,
    ) -> Translated<Received> {
        let ty = self.result_type(result)?;
        let (mode, origin) = match ty.channel() {
            Channel::Register(mode) => (mode, None),
            Channel::Stack(_) => (Mode::Word, Some(self.stack_top_temporary())),
        };
        let (temporary, node) = self.temporary(mode);
        self.emit(call(Some(temporary)));
        Ok(Received::Scalar(match (ty, origin) {
            (ResultType::Aggregate, Some(origin)) => {
                let open = self.open_extents(result);
                let given = (0..)
                    .zip(&open)
                    .map(|(word, &formula)| (formula, Sum::term(self.word_at(origin, word))))
                    .collect();
                let generation = Generation { root: result, extents: Extents::Given(given) };
                return self
                    .place_at(origin, (open.len() as i64 * WORD).into(), generation)
                    .map(Received::Aggregate);
            }
            (ResultType::String { kind, limit }, Some(origin)) => {
                let run = Run {
                    origin,
                    offset: Sum::default(),
                    length: Sum::term(node),
                    bound: limit,
                    padded: true,
                };
                Value::String(Text { kind, form: Form::Stored(run) })
            }
            (ResultType::Scalar(ty), Some(origin)) => self.load(&Location::at(origin, ty)),
            (ResultType::Scalar(Scalar::Number(ty)), None) => Value::Number(Numeric { ty, node }),
            (ResultType::Scalar(Scalar::String { kind, .. }), None) => {
                Value::String(Text { kind, form: Form::Unit(node) })
            }
            (ResultType::Scalar(Scalar::Offset(declared)), None) => {
                Value::Offset(Some(declared), node)
            }
            (ResultType::Scalar(Scalar::Ordinal(ordinal)), None) => Value::Ordinal(ordinal, node),
            (ResultType::Scalar(Scalar::File), None) => Value::File(node),
            (_, None) => Value::Pointer(node),
        }))
    }

    /// Returns as the entrance that was used requires.
    pub(super) fn return_statement(&mut self, value: Option<ExprId>) -> Translated<()> {
        let plan = &self.blocks[self.body.blocks[0].block];
        let (entrances, selector) = (plan.entrances.clone(), plan.selector);
        let Some(selector) = selector else {
            return match (entrances.first(), value) {
                (None, Some(value)) => self.error(
                    Problem::BadReturn,
                    self.tree[value].span,
                    "an on-unit cannot return a value",
                ),
                (only, _) => self.return_from(
                    only.map_or(self.body.procedure, |only| only.procedure),
                    only.and_then(|only| only.result),
                    value,
                ),
            };
        };
        // A value may suit only some entrances; it is an error here only if it suits none.
        let suits = entrances.iter().map(|each| {
            self.tentatively(|this| this.return_from(each.procedure, each.result, value)).is_some()
        });
        let suits: Vec<_> = suits.collect();
        for (number, entrance) in
            entrances.iter().enumerate().filter(|&(at, _)| suits[at] || !suits.contains(&true))
        {
            let (used, number) = (self.first_word(selector), self.word(number as i64));
            let was_used = self.comparison(Comparison::Equal, used, number);
            self.when(was_used, |this| {
                this.return_from(entrance.procedure, entrance.result, value)
            })?;
        }
        self.raise(
            Condition::Error,
            None,
            "this RETURN does not suit the entry that was called",
            &[],
        );
        self.emit(Statement::Return(None));
        Ok(())
    }

    fn return_from(
        &mut self,
        entrance: ProcedureId,
        result: Option<SymbolId>,
        value: Option<ExprId>,
    ) -> Translated<()> {
        let is_main = self.code.procedures[entrance].main;
        let name = self.code.procedures[entrance].name.clone();
        let mut returned = None;
        match (value, result) {
            (Some(code), _) if is_main => self.set_return_code(code)?,
            (Some(value), Some(result)) => returned = Some(self.returned(value, result)?),
            (Some(value), None) => {
                return self.error(
                    Problem::BadReturn,
                    self.tree[value].span,
                    format!("{name} has no RETURNS"),
                );
            }
            (None, Some(_)) => self.raise(
                Condition::Error,
                None,
                &format!("the function {name} ends without a value"),
                &[],
            ),
            (None, None) => {}
        }
        if is_main && self.handles(Condition::Finish) {
            self.finish_if_outermost(entrance);
        }
        self.close_all_regions();
        self.restore_on_chain(0);
        self.emit(Statement::Return(returned));
        Ok(())
    }

    pub(super) fn set_return_code(&mut self, code: ExprId) -> Translated<()> {
        let code = self.whole_number(code)?;
        let code = self.total(&code);
        self.service(Service::SetReturnCode, vec![code]);
        Ok(())
    }

    /// FINISH must be raised while the main procedure's on-units are still there.
    fn finish_if_outermost(&mut self, entrance: ProcedureId) {
        let mut caller = self.frame_of(self.body.procedure);
        for _ in 0..1 + usize::from(entrance != self.body.procedure) {
            caller = self.word_at(Origin::at(caller), frame::CALLER);
        }
        let none = self.word(0);
        let outermost = self.comparison(Comparison::Equal, caller, none);
        self.when(outermost, |this| this.service(Service::Stop, Vec::new()));
    }

    /// The value of a RETURN, converted. Nothing is left in it that could raise a condition once
    /// the block's on-units are gone.
    fn returned(&mut self, expression: ExprId, result: SymbolId) -> Translated<NodeId> {
        let (span, ty) = (self.tree[expression].span, self.result_type(result)?);
        let node = match (ty.channel(), ty) {
            (_, ResultType::Aggregate) => return self.returned_aggregate(expression, result),
            (_, ResultType::String { kind, limit }) => {
                let text = self.text(expression, kind)?;
                let mut run = self.run_of(&text);
                if let Some(limit) =
                    limit.filter(|&limit| text.bound().is_none_or(|bound| bound > limit))
                {
                    run.length = self.lesser(&run.length, &limit.into());
                }
                if self.has_on_units() {
                    run = Run {
                        offset: self.hold_sum(&run.offset),
                        length: self.hold_sum(&run.length),
                        ..run
                    };
                }
                return Ok(self.run_node(kind, &run));
            }
            (Channel::Stack(kind), ResultType::Scalar(ty)) => {
                let value = self.value_for(&ty, expression)?;
                let copy = self.new_location(ty, None);
                self.store(&copy, value, span)?;
                let bits = self.bits_of(&copy);
                return Ok(self.run_node(
                    kind,
                    &Run { length: bits.length.clone().divided(kind.width()), ..bits },
                ));
            }
            (_, ResultType::Scalar(Scalar::Number(ty))) => {
                self.value(expression).and_then(|value| self.convert(value, ty, span))?.node
            }
            (_, ResultType::Scalar(Scalar::String { kind, .. })) => {
                let text = self.text(expression, kind)?;
                self.unit_of(text)
            }
            (_, ResultType::Scalar(ty)) => {
                self.value(expression).and_then(|value| self.word_from(&ty, value, span))?
            }
        };
        Ok(if self.has_on_units() { self.hold(node) } else { node })
    }

    fn returned_aggregate(&mut self, expression: ExprId, result: SymbolId) -> Translated<NodeId> {
        let (operands, open) = (self.aggregate_operands(&[expression])?, self.open_extents(result));
        let generation = self.dummy_generation(expression, result, Self::leader(&operands))?;
        let header = open.len() as i64 * WORD;
        let length = self.measure(&self.table[result].layout.size, &generation)? + header;
        let origin = self.room(&length, None);
        for (word, &formula) in (0..).zip(&open) {
            let extent = self.measure(&Measure::term(formula), &generation)?;
            let extent = self.total(&extent);
            self.set_words(origin, &[(word, extent)]);
        }
        let copy = self.place_at(origin, header.into(), generation)?;
        self.each_element(&copy, &operands, false, &mut |this| {
            this.assign_element(&copy, expression)
        })?;
        Ok(self.run_node(
            StringKind::Bit,
            &Run { origin, offset: Sum::default(), length, bound: None, padded: true },
        ))
    }
}
