//! The requests that show and set variables.

use serde_json::{Value, json};

use super::{Adapter, number, text};
use crate::debug::Answer;
use crate::debug::evaluate::{Operand, Phrase};
use crate::debug::place::Place;

/// The most single values that an aggregate's one-line summary shows.
const SUMMARY: usize = 8;
/// The most elements that are listed for an editor that does not ask for them in parts.
const MOST_ELEMENTS: usize = 10_000;

#[derive(Clone)]
pub enum Contents {
    Locals,
    /// The variables of the blocks around the procedure.
    Outer,
    Parts(Place),
}

/// Something that the editor can expand.
#[derive(Clone)]
pub struct Container {
    level: usize,
    contents: Contents,
}

/// The level of the frame that a request names. With none, it is the innermost.
fn level(arguments: &Value) -> usize {
    number(&arguments["frameId"]).saturating_sub(1)
}

impl Adapter<'_, '_, '_> {
    fn reference_to(&mut self, level: usize, contents: Contents) -> usize {
        self.containers.push(Container { level, contents });
        self.containers.len()
    }

    fn container(&self, arguments: &Value) -> Answer<Container> {
        let index = number(&arguments["variablesReference"]).checked_sub(1);
        index
            .and_then(|index| self.containers.get(index))
            .cloned()
            .ok_or_else(|| "that variablesReference has expired".into())
    }

    pub(super) fn scopes(&mut self, arguments: &Value) -> Answer<Value> {
        let level = level(arguments);
        self.debugger.frame(level)?;
        let scopes = [("Locals", Contents::Locals), ("Outer blocks", Contents::Outer)];
        let scopes = scopes.map(|(name, contents)| {
            let reference = self.reference_to(level, contents);
            json!({"name": name, "variablesReference": reference, "expensive": false})
        });
        Ok(json!({"scopes": scopes}))
    }

    /// Each child's name, and its place if it can be reached. Of an array, `count` from `start` on.
    fn children(
        &mut self,
        container: &Container,
        start: usize,
        count: usize,
    ) -> Answer<Vec<(String, Answer<Place>)>> {
        let mut scope = self.debugger.scope(container.level);
        let locals = scope.local_blocks().count();
        let variables = match &container.contents {
            Contents::Locals => scope.variables(scope.local_blocks())?,
            Contents::Outer => scope.variables(scope.blocks_in_scope().skip(locals))?,
            Contents::Parts(place) => {
                return Ok(match place.axes().next() {
                    Some(axis) => (axis.lower..=axis.upper)
                        .skip(start)
                        .take(count)
                        .map(|at| (format!("({at})"), Ok(place.at(at))))
                        .collect(),
                    None => scope
                        .members(place)?
                        .into_iter()
                        .map(|member| (scope.symbol(&member).name.clone(), Ok(member)))
                        .collect(),
                });
            }
        };
        Ok(variables
            .into_iter()
            .map(|found| {
                (scope.image.symbol(found.root()).name.clone(), scope.place(found, None, &[]))
            })
            .collect())
    }

    /// `key` is the name that the response has for the value.
    fn describe(&mut self, level: usize, place: Place, key: &str) -> Answer<Value> {
        let mut scope = self.debugger.scope(level);
        let mut described = json!({
            key: scope.inline(&place, &mut { SUMMARY })?,
            "type": scope.attributes(&place),
            "evaluateName": scope.name_of(&place),
            "variablesReference": 0,
        });
        if let Some(axis) = place.axes().next() {
            described["indexedVariables"] = axis.extent().into();
        }
        if !scope.is_scalar(&place) {
            described["variablesReference"] =
                self.reference_to(level, Contents::Parts(place)).into();
        }
        Ok(described)
    }

    pub(super) fn variables(&mut self, arguments: &Value) -> Answer<Value> {
        let container = self.container(arguments)?;
        let is_array =
            matches!(&container.contents, Contents::Parts(place) if place.axes().next().is_some());
        let count = match number(&arguments["count"]) {
            _ if arguments["filter"] == if is_array { "named" } else { "indexed" } => {
                return Ok(json!({"variables": []}));
            }
            count @ 1..=MOST_ELEMENTS => count,
            _ => MOST_ELEMENTS,
        };
        let mut variables = Vec::new();
        for (name, place) in self.children(&container, number(&arguments["start"]), count)? {
            let described = place.and_then(|place| self.describe(container.level, place, "value"));
            let mut variable = described.unwrap_or_else(
                |why| json!({"value": format!("<{why}>"), "variablesReference": 0}),
            );
            variable["name"] = name.into();
            variables.push(variable);
        }
        Ok(json!({"variables": variables}))
    }

    /// The child of a container that a request names, or with no container, a reference.
    pub(super) fn place_named(&mut self, arguments: &Value) -> Answer<Place> {
        let name = text(&arguments["name"]);
        if number(&arguments["variablesReference"]) == 0 {
            return self.debugger.scope(level(arguments)).variable_in(&Phrase::expression(name)?);
        }
        let container = self.container(arguments)?;
        let start = match (&container.contents, name.trim_matches(['(', ')']).parse::<i64>()) {
            (Contents::Parts(place), Ok(at)) => place
                .axes()
                .next()
                .and_then(|axis| usize::try_from(at.checked_sub(axis.lower)?).ok()),
            _ => None,
        };
        let mut children = self.children(&container, start.unwrap_or(0), 1)?.into_iter();
        children
            .find(|(each, _)| each.eq_ignore_ascii_case(name))
            .ok_or_else(|| format!("there is no {name} here"))?
            .1
    }

    pub(super) fn evaluate(&mut self, arguments: &Value) -> Answer<Value> {
        let (level, phrase) =
            (level(arguments), Phrase::expression(text(&arguments["expression"]))?);
        let mut scope = self.debugger.scope(level);
        match scope.operand(&phrase, phrase.root)? {
            Operand::Place(place) => self.describe(level, place, "result"),
            Operand::Datum(datum) => {
                let (result, ty) = (scope.show(&datum), datum.attributes());
                Ok(json!({"result": result, "type": ty, "variablesReference": 0}))
            }
        }
    }

    pub(super) fn set_variable(&mut self, arguments: &Value) -> Answer<Value> {
        let (level, place) = (self.container(arguments)?.level, self.place_named(arguments)?);
        self.assign(level, place, arguments)
    }

    pub(super) fn set_expression(&mut self, arguments: &Value) -> Answer<Value> {
        let reference = Phrase::expression(text(&arguments["expression"]))?;
        let place = self.debugger.scope(level(arguments)).variable_in(&reference)?;
        self.assign(level(arguments), place, arguments)
    }

    fn assign(&mut self, level: usize, place: Place, arguments: &Value) -> Answer<Value> {
        let (phrase, mut scope) =
            (Phrase::expression(text(&arguments["value"]))?, self.debugger.scope(level));
        let datum = scope.evaluate(&phrase, phrase.root)?;
        scope.assign(&place, &datum)?;
        self.describe(level, place, "value")
    }
}
