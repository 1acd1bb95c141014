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
#[cfg(test)]
mod tests;
mod webs;

use super::flow;
use super::lasting::Lasting;
use super::pseudo::{Body, Item};

/// The code with real registers only, and the words of its frame, which had `frame_words` before.
pub fn allocate(body: &Body, in_frame: &Lasting, frame_words: u32) -> (Vec<Item>, u32) {
    let blocks = flow::blocks(body);
    let weights = flow::weights(body, &blocks);
    let calls = webs::Calls::new(body, &weights);
    let mut lives = liveness::analyze(body, &blocks, &weights);
    in_frame.keys().for_each(|&id| lives[id] = None);
    let webs = webs::Webs::new(body, lives, &weights, &calls);
    let assignment = assign::assign(body, &webs, &calls, frame_words);
    (rewrite::rewrite(body, &assignment), assignment.frame_words)
}
