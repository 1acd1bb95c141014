//! The requests that set points. Each replaces a whole group of them.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Adapter, number, text};
use crate::debug::Answer;
use crate::debug::evaluate::Phrase;
use crate::debug::image::Statement;
use crate::debug::location::Location;
use crate::debug::points::{PENDING, Trigger};
use crate::debug::watch::Watch;

#[derive(Default)]
pub struct Ledger {
    /// The numbers of the points of each source file, and of each other kind.
    groups: BTreeMap<String, Vec<u32>>,
    /// The storage that each `dataId` stood for when it was given out.
    watches: Vec<Watch>,
    /// Set while the editor shows a program that has been cut short.
    pub has_shown_failure: bool,
}

impl Adapter<'_, '_, '_> {
    fn replace(
        &mut self,
        group: &str,
        wanted: &Value,
        trigger: impl Fn(&Self, &Value) -> Answer<Trigger>,
    ) -> Value {
        let old = self.ledger.groups.remove(group).unwrap_or_default();
        self.debugger.points.all.retain(|point| !old.contains(&point.number));
        let mut results = Vec::new();
        for each in wanted.as_array().into_iter().flatten() {
            let test = Some(text(&each["condition"]))
                .filter(|test| !test.trim().is_empty())
                .map(Phrase::expression);
            results.push(
                match test.transpose().and_then(|test| Ok((trigger(self, each)?, test))) {
                    Ok((trigger, test)) => {
                        let point = self.debugger.points.add(trigger, test);
                        self.ledger.groups.entry(group.to_owned()).or_default().push(point.number);
                        let mut result = json!({"id": point.number, "verified": true});
                        if let Trigger::Break { statements, .. } = &point.trigger {
                            locate(&mut result, statements, self.first_line);
                        }
                        result
                    }
                    Err(why) => json!({"verified": false, "message": why}),
                },
            );
        }
        json!({"breakpoints": results})
    }

    pub(super) fn set_breakpoints(&mut self, arguments: &Value) -> Value {
        let path = text(&arguments["source"]["path"]);
        self.replace(&format!("file {path}"), &arguments["breakpoints"], |this, wanted| {
            let number = (number(&wanted["line"]) as u32).saturating_add(1 - this.first_line);
            Trigger::at(this.debugger.image, this.debugger.image.line(path, number)?)
        })
    }

    pub(super) fn set_function_breakpoints(&mut self, arguments: &Value) -> Value {
        self.replace("functions", &arguments["breakpoints"], |this, wanted| {
            Trigger::at(
                this.debugger.image,
                Location::Name(text(&wanted["name"]).to_ascii_uppercase()),
            )
        })
    }

    pub(super) fn set_exception_breakpoints(&mut self, arguments: &Value) -> Value {
        self.replace("conditions", &arguments["filters"], |_, filter| {
            Trigger::catching(text(filter))
        })
    }

    pub(super) fn data_breakpoint_info(&mut self, arguments: &Value) -> Value {
        let watch = self.place_named(arguments).and_then(|place| self.debugger.watch_of(&place));
        match watch {
            Ok(watch) => {
                let (id, name) = (self.ledger.watches.len().to_string(), &watch.reference);
                let info = json!({"dataId": id, "description": name, "accessTypes": ["write"]});
                self.ledger.watches.push(watch);
                info
            }
            Err(why) => json!({"dataId": null, "description": why}),
        }
    }

    pub(super) fn set_data_breakpoints(&mut self, arguments: &Value) -> Value {
        self.replace("data", &arguments["breakpoints"], |this, wanted| {
            let watch = text(&wanted["dataId"])
                .parse()
                .ok()
                .and_then(|index: usize| this.ledger.watches.get(index));
            watch
                .cloned()
                .map(Trigger::Watch)
                .ok_or_else(|| "this session has not given out that dataId".into())
        })
    }
}

fn locate(breakpoint: &mut Value, statements: &[Statement], first_line: u32) {
    match statements.first() {
        Some(first) => {
            breakpoint["line"] = (first.line.number + first_line).saturating_sub(1).into()
        }
        None => breakpoint["message"] = PENDING.into(),
    }
}
