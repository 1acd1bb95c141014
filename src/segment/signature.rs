//! What the linker compares between modules: the storage layout of data and of calls.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The token for an extent that a descriptor gives.
pub const STAR: &str = "*";
/// How an array's first token begins. Its bounds follow.
pub const ARRAY: &str = "ARRAY of ";
/// The last token of a CONTROLLED variable.
pub const CONTROLLED: &str = "controlled";

/// The layout of one variable, parameter or result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    /// As a programmer would declare it. Only messages use it.
    pub text: String,
    /// Equal for any two declarations that read storage alike.
    pub tokens: Vec<String>,
}

/// What a procedure takes and gives.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Signature {
    pub parameters: Vec<Shape>,
    pub result: Option<Shape>,
}

impl Shape {
    /// Whether it is that of a file constant's block.
    pub fn is_file(&self) -> bool {
        self.tokens == [super::attributes::FILE_SHAPE]
    }

    /// Whether the two are arrays that differ at most in their first upper bound, so that the
    /// elements that both have lie in the same places.
    pub fn is_alike_but_for_length(&self, other: &Shape) -> bool {
        match (&self.tokens[..], &other.tokens[..]) {
            ([array, lower, _, rest @ ..], [other_array, other_lower, _, other_rest @ ..]) => {
                array.starts_with(ARRAY)
                    && (array, lower, rest) == (other_array, other_lower, other_rest)
                    && rest.last().is_none_or(|last| last != CONTROLLED)
            }
            _ => false,
        }
    }

    /// A CONTROLLED parameter finds its extents in the generation.
    fn needs_descriptor(&self) -> bool {
        self.tokens.iter().any(|token| token == STAR)
            && self.tokens.last().is_none_or(|last| last != CONTROLLED)
    }

    fn accepts(&self, given: &Shape) -> bool {
        self.tokens.len() == given.tokens.len()
            && self.tokens.iter().zip(&given.tokens).all(|(own, given)| own == given || own == STAR)
    }
}

impl Signature {
    /// Whether it takes nothing, or the command line as one VARYING string.
    pub fn suits_main(&self) -> bool {
        let is_line =
            |shape: &Shape| shape.tokens.first().is_some_and(|it| it == "CHARACTER VARYING");
        self.parameters.len() <= 1 && self.parameters.iter().all(is_line)
    }

    /// Why a procedure defined with this signature would misread `call`, if it would.
    pub fn mismatch(&self, call: &Signature, passes_descriptors: bool) -> Option<String> {
        let (expected, given) = (self.parameters.len(), call.parameters.len());
        if expected != given {
            let plural = if expected == 1 { "" } else { "s" };
            return Some(format!("it takes {expected} argument{plural}, not {given}"));
        }
        let mut pairs = self.parameters.iter().zip(&call.parameters);
        if let Some(index) = pairs.position(|(own, given)| !own.accepts(given)) {
            return Some(format!("argument {} differs", index + 1));
        }
        if !passes_descriptors
            && let Some(index) = self.parameters.iter().position(Shape::needs_descriptor)
        {
            return Some(format!("argument {} must be declared with its * extents", index + 1));
        }
        match (&self.result, &call.result) {
            (Some(own), Some(given)) if own.tokens != given.tokens => Some("the result differs"),
            (Some(_), None) => Some("it returns a value"),
            (None, Some(_)) => Some("it returns no value"),
            _ => None,
        }
        .map(String::from)
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let parameters: Vec<&str> = self.parameters.iter().map(|shape| &*shape.text).collect();
        write!(out, "ENTRY({})", parameters.join(", "))?;
        self.result.iter().try_for_each(|result| write!(out, " RETURNS({})", result.text))
    }
}
