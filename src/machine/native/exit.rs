//! How native code tells where and why it has returned.

use super::plan::bets::{Index, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// Control has come to an address that has no entry, or has returned from a call.
    Left,
    /// A pause is wanted, the step limit is near, or the host's stack is deep.
    Halted,
    /// The instruction is an ER with this number, and has been counted.
    Request(u16),
    /// The instruction is not translated, or is about to do something rare.
    Interpret,
    /// The registers are not as the loop that starts here assumes.
    Refused,
    /// A guard failed in an arm of this branch, which was computed before the branch was decided.
    Selection,
    /// The instruction's numbers need at least this shape.
    Numbers(Shape),
    Index(Index),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exit {
    /// The address of the instruction that comes next.
    pub address: u32,
    pub reason: Reason,
}

/// Every reason but a request, whose codes follow these.
const REASONS: [Reason; 11] = [
    Reason::Left,
    Reason::Halted,
    Reason::Selection,
    Reason::Interpret,
    Reason::Refused,
    Reason::Numbers(Shape::Natural),
    Reason::Numbers(Shape::Signed),
    Reason::Numbers(Shape::Any),
    Reason::Index(Index::Inner),
    Reason::Index(Index::Offset),
    Reason::Index(Index::Fields),
];

impl Exit {
    /// The address in the low half. So the code for leaving a region is the address alone.
    pub fn encode(self) -> i64 {
        let code = match self.reason {
            Reason::Request(number) => REASONS.len() + usize::from(number),
            reason => REASONS.iter().position(|&known| known == reason).expect("a bet can be lost"),
        };
        (code as i64) << 32 | i64::from(self.address)
    }

    #[inline]
    pub fn decode(bits: i64) -> Exit {
        let code = (bits >> 32) as usize;
        let request = || Reason::Request((code - REASONS.len()) as u16);
        Exit { address: bits as u32, reason: REASONS.get(code).copied().unwrap_or_else(request) }
    }
}
