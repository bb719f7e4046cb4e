//! Counts checks, and prints those that fail.

use std::fmt::{Debug, Display};

#[derive(Default)]
pub struct Tally {
    pub(super) passed: usize,
    pub(super) failed: usize,
    /// The names of the cases that are under way, the outermost first.
    pub(super) cases: Vec<String>,
}

impl Tally {
    pub(super) fn count(&self) -> usize {
        self.passed + self.failed
    }

    /// `claim` says what should be so, with the figures.
    pub fn holds(&mut self, claim: impl Display, is_true: bool) {
        if is_true {
            self.passed += 1;
        } else {
            self.failed += 1;
            println!("FAILED {}: {claim}", self.cases.join(": "));
        }
    }

    pub fn exact<T: PartialEq + Debug>(&mut self, what: impl Display, got: T, expected: T) {
        self.holds(format_args!("{what} is {got:?}, expected {expected:?}"), got == expected);
    }

    /// `tolerance` is a share of the expected value: 0.05 allows 5%.
    pub fn close(&mut self, what: impl Display, got: f64, expected: f64, tolerance: f64) {
        self.within(what, got, expected, expected.abs() * tolerance);
    }

    /// `margin` is in the values' own unit.
    pub fn within(&mut self, what: impl Display, got: f64, expected: f64, margin: f64) {
        let is_within = margin.is_finite() && (got - expected).abs() <= margin;
        self.holds(format_args!("{what} is {got}, expected {expected} ± {margin}"), is_within);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_values_within_their_tolerance_pass() {
        let mut tally = Tally::default();
        tally.exact("count", 3.0, 3.0);
        tally.close("rate", -104.0, -100.0, 0.05);
        tally.within("share", 0.01, 0.0, 0.02);
        assert_eq!((tally.passed, tally.failed), (3, 0));
        tally.exact("count", 3.0, 4.0);
        tally.close("rate", 94.0, 100.0, 0.05);
        tally.close("rate", f64::NAN, 100.0, 0.05);
        tally.close("rate", 1.0, f64::INFINITY, 0.05);
        assert_eq!((tally.passed, tally.failed), (3, 4));
    }
}
