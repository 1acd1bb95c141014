//! PUT DATA. One request writes every element of one item of the list.

use super::{Replay, Scope, Stop, is_transmissible, place};
use crate::executive::condition::counted_text;
use crate::executive::datum::Datum;
use crate::executive::file::Files;
use crate::executive::request::{Attempt, Request, Served, malformed};
use crate::executive::stream::put::constant;
use crate::executive::stream::statement::{Device, Statement};
use crate::isa::Word;
use crate::segment::table::DataType;
use crate::segment::table::SymbolId;
use crate::segment::table::live::{Axis, Generation, Layout};
use crate::value::{Enabled, TypeCode};

/// Of a statement's progress: the next element, and one more than the last to raise a condition.
const ELEMENT: usize = 0;
const FAULTY: usize = 1;
const MOST_DIMENSIONS: u32 = 15;

/// An item of the list, as the compiled code gives it.
struct Item {
    enabled: Enabled,
    name: String,
    /// One for each dimension that there could be.
    subscripts: Vec<Option<i64>>,
    qualifier: Option<Word>,
}

impl Item {
    fn take(request: &mut Request) -> Served<Self> {
        let (enabled, name) = (request.choice(TypeCode::decode)?.enabled, request.address());
        let (given, values, qualifier) = (request.integer(), request.address(), request.word());
        let subscript = |at: u32| {
            let value = (given >> at & 1 == 1).then(|| request.machine.read(values + at));
            Ok(value.transpose()?.map(Word::to_i64))
        };
        Ok(Self {
            enabled,
            name: counted_text(request.machine, name)?,
            subscripts: (0..MOST_DIMENSIONS).map(subscript).collect::<Served<_>>()?,
            qualifier: (!qualifier.is_zero()).then_some(qualifier),
        })
    }
}

/// An item or a member of it, with what it takes to number their elements.
struct Part {
    symbol: SymbolId,
    name: String,
    layout: Layout,
    /// Its own dimensions, each with the subscript that it is held at, if any.
    axes: Vec<(Axis, Option<i64>)>,
    members: Vec<Part>,
    /// The values in one element, and in all.
    each: i64,
    count: i64,
}

impl Part {
    /// `inherited` dimensions belong to the parts around this one.
    fn new(
        (scope, replay, generation): (&Scope, &mut Replay, &Generation),
        (symbol, name): (SymbolId, String),
        inherited: usize,
        subscripts: &[Option<i64>],
    ) -> Result<Self, Stop> {
        let (symbols, layout) =
            (&scope.live.table.symbols, scope.live.layout(replay, generation, symbol)?);
        let held = subscripts.iter().copied().chain(std::iter::repeat(None));
        let axes: Vec<_> = layout.axes.iter().copied().zip(held).skip(inherited).collect();
        let mut members = Vec::new();
        let is_structure = symbols[symbol].data_type == DataType::Structure;
        for &member in
            symbols[symbol].members.iter().filter(|&&it| is_structure && symbols[it].name != "*")
        {
            let named = (member, format!("{name}.{}", symbols[member].name));
            members.push(Self::new((scope, replay, generation), named, layout.axes.len(), &[])?);
        }
        let own = i64::from(is_transmissible(&symbols[symbol]));
        let each = members.iter().fold(own, |sum, member| sum.saturating_add(member.count));
        let open = axes.iter().filter(|(_, held)| held.is_none());
        let count = open.fold(each, |count, (axis, _)| count.saturating_mul(axis.extent()));
        Ok(Self { symbol, name, layout, axes, members, each, count })
    }

    /// The part that holds the `index`th value. That value's subscripts are added to `subscripts`.
    fn locate(&self, index: i64, subscripts: &mut Vec<i64>) -> &Self {
        let (mut element, mut within, outer) =
            (index / self.each, index % self.each, subscripts.len());
        for &(axis, held) in self.axes.iter().rev() {
            subscripts.insert(outer, held.unwrap_or_else(|| axis.lower + element % axis.extent()));
            element /= if held.is_some() { 1 } else { axis.extent() };
        }
        for member in &self.members {
            if within < member.count {
                return member.locate(within, subscripts);
            }
            within -= member.count;
        }
        self
    }
}

impl Files<'_> {
    pub fn put_data(&mut self, request: &mut Request, scope: Scope) -> Served {
        let (mut statement, item) = (Statement::take(request)?, Item::take(request)?);
        let served = self.put_elements(request, &mut statement, &scope, &item);
        if served.is_ok() {
            statement.progress = Default::default();
        }
        statement.store(request.machine).and(served)
    }

    fn put_elements(
        &mut self,
        request: &mut Request,
        statement: &mut Statement,
        scope: &Scope,
        item: &Item,
    ) -> Served {
        let mut kept = Vec::new();
        match std::mem::replace(&mut request.attempt, Attempt::First) {
            Attempt::AfterThunk(answers) => kept = answers,
            Attempt::AfterPage(text) => self.put_assignment(request, statement, &text)?,
            _ => {}
        }
        let declared = scope.find(&item.name).ok_or_else(malformed)?;
        let stopped = |stop: Stop| stop.about(&item.name);
        let mut replay = Replay { machine: request.machine, kept: &kept, used: 0 };
        let generation =
            scope.generation(&mut replay, &declared, item.qualifier).map_err(stopped)?;
        let named = (declared.item(), item.name.clone());
        let whole = Part::new((scope, &mut replay, &generation), named, 0, &item.subscripts);
        let (whole, used) = (whole.map_err(stopped)?, replay.used);

        while (0..whole.count).contains(&statement.progress[ELEMENT]) {
            let (index, mut subscripts) = (statement.progress[ELEMENT], Vec::new());
            let part = whole.locate(index, &mut subscripts);
            let mut replay = Replay { machine: request.machine, kept: &kept, used };
            let start = scope.live.element(&mut replay, &generation, &part.layout, &subscripts);
            let symbol = &scope.live.table.symbols[part.symbol];
            let place = place(request.machine, symbol, part.layout.size, start.map_err(stopped)?)?;
            kept.truncate(used);

            // Thunks may have run since the on-unit returned, so the statement remembers that it did.
            let is_forgiven = std::mem::replace(&mut statement.progress[FAULTY], index + 1) > index;
            request.attempt =
                if is_forgiven { Attempt::AfterUnit(Vec::new()) } else { Attempt::First };
            let value = constant(request, Datum::at(request.machine, &place, item.enabled)?, true)?;
            let text: Vec<_> =
                spell(&part.name, &subscripts).bytes().map(u16::from).chain(value).collect();
            statement.progress[ELEMENT] += 1;
            self.put_assignment(request, statement, &text)?;
        }
        Ok(())
    }

    fn put_assignment(
        &mut self,
        request: &mut Request,
        statement: &mut Statement,
        text: &[u16],
    ) -> Served {
        let is_first = !std::mem::replace(&mut statement.started, true);
        match statement.device {
            // The item keeps room for a semicolon.
            Device::PutFile(block) => {
                self.output(block)?.put_item(Some(request.machine), text, text.len() + 1)?;
            }
            _ if is_first => self.put(request.machine, statement, text)?,
            _ => self.put(request.machine, statement, &[&[b' '.into()], text].concat())?,
        }
        self.count(statement)
    }

    pub fn end_put_data(&mut self, request: &mut Request) -> Served {
        let mut statement = Statement::take(request)?;
        match statement.device {
            Device::PutFile(block) => self.output(block)?.end_items()?,
            _ => self.put(request.machine, &mut statement, &[b';'.into()])?,
        }
        statement.store(request.machine)
    }
}

/// `NAME(1,2)=`
fn spell(name: &str, subscripts: &[i64]) -> String {
    let list: Vec<_> = subscripts.iter().map(i64::to_string).collect();
    if list.is_empty() { format!("{name}=") } else { format!("{name}({})=", list.join(",")) }
}
