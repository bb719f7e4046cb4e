//! The list of predictors that say whether a conditional branch is taken.

mod bimodal;
mod combining;
mod counters;
mod fixed;
mod perceptron;
mod tage;
mod two_level;
mod user;

pub use fixed::{NotTaken, Perfect, Taken};

use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::setting::Setting;
use crate::hardware::policy::{self, Counter, Policy, PolicyList, policies};
use crate::isa::instruction::Class;

policies! {
    pub enum AnyPredictor: Predictor for PredictorShape {
        fixed::Taken,
        fixed::NotTaken,
        fixed::Perfect,
        bimodal::Bimodal,
        two_level::TwoLevel,
        combining::Combining,
        perceptron::Perceptron,
        tage::Tage,
    }
}

pub const KEY: &str = "kind";

pub fn settings() -> Vec<Setting> {
    policy::settings(KEY, "How conditional branches are predicted.", bimodal::Bimodal::NAME, AnyPredictor::ALL)
}

pub struct PredictorShape {
    pub threads: usize,
    /// The most branches that can be in flight.
    pub slots: usize,
    pub seed: u64,
}

/// One branch in flight, of any class.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub thread: usize,
    /// No other branch in flight has it, so a predictor keeps what it must remember of this one under it.
    pub slot: usize,
    /// With the threads told apart.
    pub address: u64,
    pub class: Class,
    /// The address of the next instruction, as the program knows it.
    pub fall_through: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Direction {
    pub taken: bool,
    /// Which part of a hybrid predictor said so. Its simplest is 0.
    pub provider: u8,
}

impl From<bool> for Direction {
    fn from(taken: bool) -> Self {
        Self { taken, provider: 0 }
    }
}

/// Branches on wrong paths are predicted too. One that is squashed may never be updated.
pub trait DirectionPredictor {
    /// For a conditional branch that has just been fetched.
    fn predict(&mut self, branch: &Branch) -> Direction;

    /// Trains the tables with the outcome of a conditional branch.
    fn update(&mut self, _branch: &Branch, _taken: bool) {}

    /// For a view: the index and the value of the two-bit counter that predicted a branch in flight.
    fn counter(&self, _branch: &Branch) -> Option<(usize, u8)> {
        None
    }

    /// Whether `push_history` is to hear each prediction at fetch. Otherwise it hears each outcome, after `update`.
    fn speculates(&self) -> bool {
        false
    }

    /// Whether its entries are found by a history that lacks the branches in flight. Without a pipeline, it would train
    /// the wrong ones.
    fn depends_on_timing(&self) -> bool {
        false
    }

    /// For a branch of any class. `target` is where it goes, if it is taken.
    fn push_history(&mut self, _branch: &Branch, _target: Option<u64>) {}

    /// Takes back a thread's latest `push_history`, when that was speculative: for each squashed branch, youngest first,
    /// and then for the mispredicted one, whose outcome is pushed instead.
    fn pop_history(&mut self, _branch: &Branch) {}

    /// Whether it is written for a simulator in which each outcome follows its prediction.
    fn learns_at_once(&self) -> bool {
        false
    }

    /// For such a predictor, just before a branch of any class on the right path is predicted.
    fn foresee(&mut self, _branch: &Branch, _target: Option<u64>) {}
}

impl DirectionPredictor for AnyPredictor {
    #[inline(always)]
    fn predict(&mut self, branch: &Branch) -> Direction {
        match self {
            Self::Bimodal(predictor) => predictor.predict(branch),
            Self::TwoLevel(predictor) => predictor.predict(branch),
            _ => self.predict_by_any(*branch),
        }
    }

    #[inline(always)]
    fn update(&mut self, branch: &Branch, taken: bool) {
        match self {
            Self::Bimodal(predictor) => predictor.update(branch, taken),
            Self::TwoLevel(predictor) => predictor.update(branch, taken),
            _ => self.update_any(*branch, taken),
        }
    }

    fn counter(&self, branch: &Branch) -> Option<(usize, u8)> {
        dispatch!(self, predictor => predictor.counter(branch))
    }

    fn speculates(&self) -> bool {
        dispatch!(self, predictor => predictor.speculates())
    }

    fn depends_on_timing(&self) -> bool {
        dispatch!(self, predictor => predictor.depends_on_timing())
    }

    #[inline(always)]
    fn push_history(&mut self, branch: &Branch, target: Option<u64>) {
        match self {
            Self::Bimodal(predictor) => predictor.push_history(branch, target),
            Self::TwoLevel(predictor) => predictor.push_history(branch, target),
            _ => self.push_history_of_any(*branch, target),
        }
    }

    fn pop_history(&mut self, branch: &Branch) {
        dispatch!(self, predictor => predictor.pop_history(branch));
    }

    fn learns_at_once(&self) -> bool {
        dispatch!(self, predictor => predictor.learns_at_once())
    }

    fn foresee(&mut self, branch: &Branch, target: Option<u64>) {
        dispatch!(self, predictor => predictor.foresee(branch, target));
    }
}

/// The two cheapest predictors are served in line. These take a copy of the branch, so that it stays in registers for those.
impl AnyPredictor {
    #[inline(never)]
    fn predict_by_any(&mut self, branch: Branch) -> Direction {
        dispatch!(self, predictor => predictor.predict(&branch))
    }

    #[inline(never)]
    fn update_any(&mut self, branch: Branch, taken: bool) {
        dispatch!(self, predictor => predictor.update(&branch, taken));
    }

    #[inline(never)]
    fn push_history_of_any(&mut self, branch: Branch, target: Option<u64>) {
        dispatch!(self, predictor => predictor.push_history(&branch, target));
    }
}

fn table_setting(name: &'static str, default: i64, help: &'static str) -> Setting {
    Setting::integer(name, 1..=1 << 22, help).power_of_two().default(default)
}

/// For every predictor that has a history.
fn history_update_setting() -> Setting {
    let help = "When a branch enters the history. speculative: at fetch, as predicted, with repair after a squash. \
                resolved: when the predictor learns its outcome, so that the branches in flight are missing. auto: \
                resolved for SimpleScalar's predictors, and speculative for the others.";
    Setting::choice("history_update", ["auto", "speculative", "resolved"], help).default("auto")
}

fn is_speculative(config: &Config, by_default: bool) -> bool {
    config.choice("history_update", &[("auto", by_default), ("speculative", true), ("resolved", false)])
}

/// SimpleScalar's index, with which distant parts of a program do not line up in a table.
#[inline(always)]
fn fold(address: u64) -> u64 {
    address >> 19 ^ address >> 2
}

/// As `fold`, but short instructions in the same four bytes differ too.
#[inline(always)]
fn hash(address: u64) -> u64 {
    fold(address) ^ (address & 3) << 5
}
