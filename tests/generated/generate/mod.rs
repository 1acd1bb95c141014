//! Makes a program from a seed. Each statement is tried on the model, and kept only if it is well
//! defined there.

mod declaration;
mod expression;
mod statement;

use std::rc::Rc;

use fastrand::Rng;

use crate::model::Model;
use crate::program::{Structure, Variable, listed};
use crate::value::{Fixed, Type};

const STATEMENTS: usize = 12;
const WORD: Type = Type::Fixed(Fixed::COUNT);
/// What the on-unit of each guard calls.
const REPORT: &str = "report: proc; put skip edit('oncode', oncode())(a, f(4)); end;\n";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Characters,
    Bits,
}

fn kind_of(ty: Type) -> Kind {
    match ty {
        Type::Fixed(_) => Kind::Number,
        Type::String { bit: false, .. } => Kind::Characters,
        Type::String { bit: true, .. } => Kind::Bits,
    }
}

#[derive(Default)]
struct Generator {
    random: Rng,
    model: Model,
    /// Those that can be named here.
    variables: Vec<Rc<Variable>>,
    /// Their members have the same kinds, so that one can be assigned to another.
    structures: Vec<Rc<Structure>>,
    /// The counters of this procedure's loops.
    counters: Vec<Rc<Variable>>,
    /// Where they start among its variables, unless it is the main one.
    first_counter: Option<usize>,
    /// The conditions that every guard has an on-unit for.
    guarded: &'static str,
    labels: usize,
    /// Arrays may stand without subscripts.
    elementwise: bool,
}

/// A program's text and the lines that it prints.
pub fn program(seed: u64) -> (String, Vec<String>) {
    let mut maker = Generator { random: Rng::with_seed(seed), ..Generator::default() };
    maker.model.checks_size = maker.random.bool();
    // The optimizer takes more liberties with a condition that has no on-unit of its own.
    maker.guarded = maker.pick(&["error", "fofl, zdiv, size, subrg, error"]);
    let mut declarations = maker.declare_all();
    let on_unit = maker.assignment();
    maker.model.on_unit = Some(Rc::new(on_unit.clone()));
    let mut body = Vec::new();
    while body.len() < STATEMENTS {
        let (counters, statement) = (maker.counters.len(), maker.outermost_statement());
        let mut trial = maker.model.clone();
        if trial.run_afresh(&statement).is_ok() {
            maker.model = trial;
            body.push(statement);
        } else {
            maker.counters.truncate(counters);
        }
    }
    body.extend(maker.dump());
    declarations.extend(maker.counters.iter().map(|it| format!("dcl {} {WORD};\n", it.name)));
    let text = format!(
        "{}generated: proc options(main);\n{declarations}on condition(own) {on_unit}{}{}{REPORT}end;\n",
        if maker.model.checks_size { "(size): " } else { "" },
        listed(&body, ""),
        listed(&maker.model.procedures, ""),
    );
    (text, maker.model.output)
}

impl Generator {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.random.usize(..chances) == 0
    }

    fn any_kind(&mut self) -> Kind {
        self.pick(&[
            Kind::Number,
            Kind::Number,
            Kind::Number,
            Kind::Characters,
            Kind::Characters,
            Kind::Bits,
        ])
    }
}
