//! What the optimizer concludes. That its programs still behave is tested in PL/I, under `tests/`.

use proptest::prelude::*;

use super::interval::Interval;
use crate::compiler::tree::node::{Comparison, Operator, Overflow};

/// A value, and a range around it.
fn ranged() -> impl Strategy<Value = (i128, Interval)> {
    (-9..9i128, 0..4i128, 0..4i128)
        .prop_map(|(value, below, above)| (value, Interval::new(value - below, value + above)))
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::with_cases(5000) })]

    #[test]
    fn a_result_lies_in_its_range((a, left) in ranged(), (b, right) in ranged()) {
        use Operator::*;
        for (operator, result) in [
            (Add(Overflow::Checked), Some(a + b)),
            (Subtract(Overflow::Checked), Some(a - b)),
            (Multiply(Overflow::Checked), Some(a * b)),
            (Divide, a.checked_div(b)),
            (Remainder, a.checked_rem(b)),
            (Modulo, a.checked_rem_euclid(b)),
            (Min, Some(a.min(b))),
            (Max, Some(a.max(b))),
            (Compare(Comparison::Equal), Some((a == b).into())),
            (Compare(Comparison::Less), Some((a < b).into())),
            (Compare(Comparison::Greater), Some((a > b).into())),
        ] {
            let range = Interval::result(operator, &[left, right]);
            prop_assert!(result.is_none_or(|n| range.contains(Interval::only(n))), "{operator:?}");
        }
        prop_assert!(Interval::result(Abs, &[left]).contains(Interval::only(a.abs())));
    }
}
