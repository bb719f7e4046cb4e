//! The functions that a formula can call on numbers.

use std::ops::RangeInclusive;

use crate::base::error::{Error, Result, suggest};

type Function = fn(&[f64]) -> f64;

const ANY: RangeInclusive<usize> = 1..=usize::MAX;

const FUNCTIONS: [(&str, RangeInclusive<usize>, Function); 12] = [
    ("abs", 1..=1, |x| x[0].abs()),
    ("ceil", 1..=1, |x| x[0].ceil()),
    ("exp", 1..=1, |x| libm::exp(x[0])),
    ("floor", 1..=1, |x| x[0].floor()),
    ("ln", 1..=1, |x| libm::log(x[0])),
    ("log10", 1..=1, |x| libm::log10(x[0])),
    ("log2", 1..=1, |x| libm::log2(x[0])),
    ("max", ANY, |x| x.iter().copied().fold(f64::NEG_INFINITY, f64::max)),
    ("min", ANY, |x| x.iter().copied().fold(f64::INFINITY, f64::min)),
    ("pow", 2..=2, |x| libm::pow(x[0], x[1])),
    ("round", 1..=1, |x| x[0].round()),
    ("sqrt", 1..=1, |x| x[0].sqrt()),
];

pub fn find(name: &str) -> Option<Function> {
    FUNCTIONS.iter().find(|(known, ..)| *known == name).map(|&(.., function)| function)
}

pub fn check(name: &str, arguments: usize) -> Result<()> {
    let known = FUNCTIONS.iter().find(|(known, ..)| *known == name).map(|(_, takes, _)| takes.clone());
    match known.or((name == "if").then_some(3..=3)) {
        Some(takes) if takes.contains(&arguments) => Ok(()),
        Some(takes) => Err(Error::input(format!("`{name}` takes {} argument(s), not {arguments}", takes.start()))),
        None => {
            let names = FUNCTIONS.iter().map(|(known, ..)| *known).chain(["if", "at", "lookup"]);
            Err(Error::input(format!("there is no function `{name}`; {}", suggest(name, names))))
        }
    }
}
