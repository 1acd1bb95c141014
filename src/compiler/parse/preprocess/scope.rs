//! What names mean to the preprocessor, and the declarations that give them a meaning.

use std::cell::RefCell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::builtin::{self, Builtin};
use super::program::{Declaration, Kind, Procedure, Scan, Word};
use super::value::{Type, Value};
use super::{Outcome, Preprocessor};
use crate::limits::MACRO_ARRAY;
use crate::source::{Diagnostic, Problem, Span};

pub struct Variable {
    pub of: Type,
    pub bounds: Vec<RangeInclusive<i64>>,
    pub elements: RefCell<Vec<Value>>,
}

impl Variable {
    pub fn scalar(of: Type, value: Value) -> Rc<Self> {
        Rc::new(Self { of, bounds: Vec::new(), elements: RefCell::new(vec![value]) })
    }
}

#[derive(Clone)]
pub enum Meaning {
    Variable(Rc<Variable>),
    Procedure(Rc<Procedure>),
    Builtin(&'static Builtin),
    /// By %REPLACE: a constant as it was written, and its value if the preprocessor has such.
    Constant(Rc<[u8]>, Option<Value>),
}

pub struct Global {
    pub meaning: Meaning,
    /// Where it was last given its value or its definition.
    pub defined_at: Span,
}

#[derive(Default)]
pub struct Globals {
    pub names: FxHashMap<Rc<str>, Global>,
    /// A procedure may be activated before the file that holds it is included.
    pub active: FxHashMap<Rc<str>, Scan>,
    /// The STATIC variables of procedures, by the place of their declaration.
    statics: FxHashMap<Span, Meaning>,
}

/// The state of one invocation, or of one reading of a file.
#[derive(Default)]
pub struct Frame {
    pub procedure: Option<Rc<Procedure>>,
    pub locals: FxHashMap<Rc<str>, Meaning>,
    /// The parameters that were given arguments.
    pub given: Vec<Rc<str>>,
    pub kept: FxHashMap<usize, Value>,
    pub answer: Vec<u8>,
    /// How the procedure was activated, which says whether its answers are scanned.
    pub scan: Scan,
}

impl Preprocessor<'_, '_> {
    pub(super) fn meaning(&self, name: &Word) -> Outcome<Meaning> {
        let global = || self.globals.names.get(&name.text).map(|global| &global.meaning);
        let declared = self.frame.locals.get(&name.text).or_else(global).cloned();
        declared.or_else(|| builtin::named(&name.text).map(Meaning::Builtin)).ok_or_else(|| {
            let message = format!("`{}` is not declared to the preprocessor", name.text);
            let percent = if self.frame.procedure.is_some() { "" } else { "%" };
            let help = format!("write `{percent}DECLARE {} CHARACTER;`, or FIXED", name.text);
            Diagnostic::error(Problem::PreprocessorName, name.span, message).help(help)
        })
    }

    pub(super) fn define(&mut self, name: &Word, meaning: Meaning) -> Outcome<()> {
        if let Some(earlier) = self.globals.names.get(&name.text) {
            let place = |span: Span| (&self.files.sources[span.file].path, span.start);
            match (&earlier.meaning, &meaning) {
                // A file may be included twice, and a declaration may be reached twice.
                (Meaning::Variable(old), Meaning::Variable(new))
                    if old.of == new.of && old.bounds == new.bounds =>
                {
                    return Ok(());
                }
                (Meaning::Procedure(_), Meaning::Procedure(_))
                    if place(earlier.defined_at) == place(name.span) => {}
                (Meaning::Builtin(_), _) | (Meaning::Constant(..), Meaning::Constant(..)) => {}
                _ => {
                    let message = format!("`{}` already has another meaning", name.text);
                    let error = Diagnostic::error(Problem::PreprocessorName, name.span, message);
                    return Err(error.label(earlier.defined_at, "it is given one here"));
                }
            }
        }
        self.globals.names.insert(name.text.clone(), Global { meaning, defined_at: name.span });
        Ok(())
    }

    pub(super) fn activate(&mut self, name: &Word, scan: Scan) -> Outcome<()> {
        if !self.globals.names.contains_key(&name.text)
            && let Some(builtin) = builtin::named(&name.text)
        {
            self.define(name, Meaning::Builtin(builtin))?;
        }
        self.globals.active.insert(name.text.clone(), scan);
        Ok(())
    }

    pub(super) fn declare_global(&mut self, declaration: &Declaration) -> Outcome<()> {
        if let Some(meaning) = self.declared_meaning(declaration)? {
            self.define(&declaration.name, meaning)?;
        }
        self.activate(&declaration.name, declaration.attributes.scan.unwrap_or(Scan::Rescan))
    }

    pub(super) fn declare_local(&mut self, declaration: &Declaration) -> Outcome<()> {
        let Declaration { name, attributes } = declaration;
        let meaning = match self.globals.statics.get(&name.span) {
            Some(meaning) => meaning.clone(),
            None => match self.declared_meaning(declaration)? {
                Some(meaning) => meaning,
                None => return Ok(()),
            },
        };
        if attributes.is_external {
            return self.define(name, meaning);
        }
        if attributes.is_static {
            self.globals.statics.insert(name.span, meaning.clone());
        }
        self.frame.locals.insert(name.text.clone(), meaning);
        Ok(())
    }

    /// ENTRY gives none: the %PROCEDURE statement does that.
    fn declared_meaning(&mut self, declaration: &Declaration) -> Outcome<Option<Meaning>> {
        let Declaration { name, attributes } = declaration;
        self.span = name.span;
        self.charge(1)?;
        match attributes.kind.unwrap_or(Kind::Variable(Type::Character)) {
            Kind::Entry => Ok(None),
            Kind::Builtin => match builtin::named(&name.text) {
                Some(builtin) => Ok(Some(Meaning::Builtin(builtin))),
                None => Err(self.error(
                    Problem::PreprocessorName,
                    format!("`{}` is not a preprocessor built-in", name.text),
                )),
            },
            Kind::Variable(of) => Ok(Some(Meaning::Variable(self.variable(of, declaration)?))),
        }
    }

    fn variable(&mut self, of: Type, declaration: &Declaration) -> Outcome<Rc<Variable>> {
        let (mut bounds, mut count) = (Vec::new(), 1i64);
        for (lower, upper) in declaration.attributes.bounds.iter() {
            let (lower, upper) = (self.integer(lower)?, self.integer(upper)?);
            count = count.saturating_mul(upper.saturating_sub(lower).saturating_add(1));
            if !(1..=MACRO_ARRAY as i64).contains(&count) {
                let message = format!("a preprocessor array has from 1 to {MACRO_ARRAY} elements");
                return Err(self.error(Problem::PreprocessorLimit, message));
            }
            bounds.push(lower..=upper);
        }
        self.charge(count as usize)?;
        let mut elements = vec![of.initial_value(); count as usize];
        if declaration.attributes.initial.len() > elements.len() {
            return Err(self
                .error(Problem::PreprocessorValue, "there are more initial values than elements"));
        }
        for (element, initial) in elements.iter_mut().zip(declaration.attributes.initial.iter()) {
            let value = self.evaluate(initial)?;
            *element = self.converted(value, of)?;
        }
        Ok(Rc::new(Variable { of, bounds, elements: RefCell::new(elements) }))
    }
}
