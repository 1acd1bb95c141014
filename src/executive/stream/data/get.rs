//! GET DATA. One request reads one assignment.

use super::{Replay, Scope, Stop, is_transmissible, place};
use crate::arena::Id;
use crate::executive::condition::{Raised, counted_text};
use crate::executive::datum::Target;
use crate::executive::file::Files;
use crate::executive::request::{Attempt, Interruption, Request, Served, malformed};
use crate::executive::stream::get::conclude;
use crate::executive::stream::statement::{Device, Statement};
use crate::executive::units;
use crate::isa::Word;
use crate::segment::convention::Condition;
use crate::segment::table::live::Unreachable;
use crate::segment::table::{Class, SymbolId};
use crate::value::TypeCode;

/// Why an assignment has no target.
enum Refusal {
    Name(String),
    Interrupted(Interruption),
}

impl Files<'_> {
    /// Gives 0 while there is more to read.
    pub fn get_data(&mut self, request: &mut Request, scope: Scope) -> Served {
        let mut statement = Statement::take(request)?;
        let served = self.get_assignment(request, &mut statement, &scope);
        statement.store(request.machine)?;
        match served {
            Ok(more) => request.give_integer((!more).into()),
            Err(Interruption::Raise(raised)) if raised.condition == Condition::Name => {
                request.give_integer(0).and(Err(Interruption::Raise(raised)))
            }
            Err(other) => conclude(request, Err(other)),
        }
    }

    /// The statement's progress is the target's symbol, size and bit address, once they are found.
    fn get_assignment(
        &mut self,
        request: &mut Request,
        statement: &mut Statement,
        scope: &Scope,
    ) -> Served<bool> {
        let (enabled, list) = (request.choice(TypeCode::decode)?.enabled, request.address());
        let value = match &request.attempt {
            Attempt::AfterUnit(value) | Attempt::Repaired(value) => value.clone(),
            _ => match self.find_target(request, statement, scope, list)? {
                Some(value) => value,
                None => return Ok(false),
            },
        };
        let ([symbol, size, start], symbols) = (statement.progress, &scope.live.table.symbols);
        let symbol = usize::try_from(symbol).ok().filter(|&index| index < symbols.len());
        let symbol = &symbols[SymbolId::from_index(symbol.ok_or_else(malformed)?)];
        let target = Target { place: place(request.machine, symbol, size, start)?, enabled };
        self.assign_constant(request, statement, &target, value).map(|()| true)
    }

    /// Reads an assignment, notes its target, and gives its value.
    fn find_target(
        &mut self,
        request: &Request,
        statement: &mut Statement,
        scope: &Scope,
        list: u32,
    ) -> Served<Option<Vec<u16>>> {
        // The assignment is kept, after its length, in front of the thunks' answers.
        let kept = match &request.attempt {
            Attempt::AfterThunk(kept) => kept.clone(),
            _ => {
                let started = std::mem::replace(&mut statement.started, true);
                let read = self.reading(request.machine, statement, |it| it.assignment(started))?;
                let Some(text) = read else { return Ok(None) };
                let words = text.iter().map(|&unit| i64::from(unit));
                [text.len() as i64].into_iter().chain(words).map(Word::from_i64).collect()
            }
        };
        let length = kept.first().map_or(0, |length| length.bits() as usize);
        let text: Vec<_> = kept.iter().skip(1).take(length).map(|it| it.bits() as u16).collect();
        let list = (list != 0).then(|| counted_text(request.machine, list)).transpose()?;
        let mut replay = Replay { machine: request.machine, kept: &kept, used: 1 + length };
        let found = match text.iter().position(|&unit| unit == u16::from(b'=')) {
            Some(equals) => resolve(scope, &mut replay, &units::text(&text[..equals]), list)
                .map(|target| (target, text[equals + 1..].to_vec())),
            None => Err(Refusal::Name("it has no `=`".to_owned())),
        };
        match found {
            Ok((target, value)) => {
                statement.progress = target;
                Ok(Some(value))
            }
            Err(Refusal::Interrupted(interruption)) => Err(interruption),
            Err(Refusal::Name(why)) => {
                let message = format!("'{}' is not assigned: {why}", units::text(&text));
                let raised = match statement.device {
                    Device::GetFile(qualifier) => {
                        Raised { qualifier, ..Raised::new(Condition::Name, message) }
                    }
                    _ => Raised::error(Condition::Name.oncode(), message),
                };
                Err(self.blame(statement, text, raised))
            }
        }
    }
}

/// Parts `A(1).B(2,3)` into `A.B` and its subscripts.
fn parse(mut reference: &str) -> Option<(String, Vec<i64>)> {
    let (mut name, mut subscripts) = (String::new(), Vec::new());
    while let Some((before, rest)) = reference.split_once('(') {
        let (list, after) =
            rest.split_once(')').filter(|it| it.1.is_empty() || it.1.starts_with('.'))?;
        for subscript in list.split(',') {
            subscripts.push(subscript.parse().ok()?);
        }
        (name, reference) = (name + before, after);
    }
    Some(((name + reference).to_uppercase(), subscripts))
}

/// `list` has the full names that the statement allows, with blanks between.
fn resolve(
    scope: &Scope,
    replay: &mut Replay,
    reference: &str,
    list: Option<String>,
) -> Result<[i64; 3], Refusal> {
    let (name, subscripts) = parse(reference)
        .ok_or_else(|| Refusal::Name("its subscripts are not whole numbers".to_owned()))?;
    let refuse = |why: &dyn std::fmt::Display| Refusal::Name(format!("{name} {why}"));
    let (live, table) = (scope.live, scope.live.table);
    let mut fitting = table.search(scope.block, &name.split('.').collect::<Vec<_>>());
    if let Some(list) = &list {
        let is_listed = |path: &[_]| list.split(' ').any(|each| each == table.full_name(path));
        fitting.retain(|it| (1..=it.path.len()).any(|depth| is_listed(&it.path[..depth])));
    }
    let declared = match &fitting[..] {
        [] if list.is_some() => return Err(refuse(&"is not in the data list")),
        [] => return Err(refuse(&"is not declared")),
        [only] => only,
        _ => return Err(refuse(&"is ambiguous")),
    };
    let symbol = &table.symbols[declared.item()];
    if !is_transmissible(symbol) || matches!(symbol.class, Class::Constant(_)) {
        return Err(refuse(&"is not a variable for one number or string"));
    }
    let target = scope.generation(replay, declared, None).and_then(|generation| {
        let layout = live.layout(replay, &generation, declared.item())?;
        let start = live.element(replay, &generation, &layout, &subscripts)?;
        Ok([declared.item().index() as i64, layout.size, start])
    });
    target.map_err(|stop| match stop {
        Stop::Unreachable(why @ Unreachable::OutsideMemory) => {
            Refusal::Interrupted(Stop::from(why).about(&name))
        }
        Stop::Unreachable(why) => refuse(&why),
        Stop::Interrupted(interruption) => Refusal::Interrupted(interruption),
    })
}
