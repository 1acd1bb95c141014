//! Register allocation for a whole procedure.
//!
//! Liveness gives each symbolic register its ranges; registers that are copies of one another join
//! in one web; each web gets a register or a place in the frame; and the code is rewritten.
//!
//! Any value can live anywhere, because A13 to A15 and X11 are kept for bringing it to the field
//! that needs it. So a register's class is only a cost, and allocation never has to start again.

mod assign;
mod liveness;
mod rewrite;
mod survey;
#[cfg(test)]
mod tests;
mod webs;

use std::ops::RangeInclusive;

use self::survey::Survey;
use super::flow;
use super::pseudo::{Body, Item};

pub struct Allocation {
    /// The code, with real registers only.
    pub items: Vec<Item>,
    pub frame_words: u32,
    /// For each value that lasts in the frame from one source statement to another, such as a
    /// loop's limit: the first and the last of the procedure's marks under which it is named.
    pub lasting: Vec<RangeInclusive<usize>>,
}

/// Unless the code is `optimized`, each lasting value gets a frame word of its own. So no register
/// matters where a statement starts, and a debugger can send control there.
pub fn allocate(body: &Body, optimized: bool, frame_words: u32) -> Allocation {
    let blocks = flow::blocks(body);
    let mut survey = Survey::new(body, &blocks);
    let lasts = survey.records.map(|record| record.lasting().filter(|_| !optimized));
    let lives = liveness::analyze(body, &blocks, &survey, |id| lasts[id].is_some());
    let webs = webs::Webs::new(body, lives, &mut survey);
    let assignment = assign::assign(body, &webs, &survey, frame_words);
    Allocation {
        items: rewrite::rewrite(body, &assignment),
        frame_words: assignment.frame_words,
        lasting: lasts.values().flatten().cloned().collect(),
    }
}
