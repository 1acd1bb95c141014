//! `set`: assignment to a variable of the program.

use super::Answer;
use super::datum::{Datum, store};
use super::evaluate::Phrase;
use super::place::Place;
use super::scope::Scope;
use crate::machine::Machine;
use crate::segment::convention::address_in;
use crate::segment::table::Class;

impl Scope<'_, '_> {
    /// Does a phrase that is an assignment, and gives its target.
    pub fn obey(&mut self, phrase: &Phrase) -> Answer<Place> {
        let target = phrase.target.ok_or("expected REFERENCE = EXPRESSION")?;
        let place = self.variable(phrase, target)?;
        let datum = self.evaluate(phrase, phrase.root)?;
        self.assign(&place, &datum).map(|()| place)
    }

    /// Either all of an aggregate is assigned, or nothing is.
    pub fn assign(&mut self, place: &Place, datum: &Datum) -> Answer {
        let (name, leaves) = (self.name_of(place), self.leaves(place)?);
        let sources = match datum {
            _ if matches!(self.image.symbol(place.found.root()).class, Class::Constant(_)) => {
                return Err(format!("{name} is a constant"));
            }
            Datum::Label([code, ..]) if self.image.starts_statement(address_in(*code)) => {
                let why = "the program never uses that label as a value";
                return Err(format!("{why}, so it has no code for arriving there by one"));
            }
            Datum::Aggregate(all) if all.len() == leaves.len() => all,
            Datum::Aggregate(all) => {
                return Err(format!(
                    "{} values cannot be assigned to {name}, which has {}",
                    all.len(),
                    leaves.len()
                ));
            }
            single => std::slice::from_ref(single),
        };
        let mut stores = Vec::new();
        for (leaf, source) in leaves.iter().zip(sources.iter().cycle()) {
            let cell = self.cell(leaf)?;
            stores.push((cell.start, source.fields(self.symbol(leaf), cell.size)?));
        }
        let store_all = |machine: &mut Machine| {
            stores
                .iter()
                .try_for_each(|(start, fields)| store(machine, *start, fields))
                .map_err(|why| format!("{name} {why}"))
        };
        self.process.machine.trial(store_all)?;
        self.process.edit(|process| store_all(&mut process.machine))
    }
}
