//! Branch prediction for several threads: shared direction tables and target buffer, and a return stack each.

mod direction;
mod return_stack;
mod target_buffer;

#[cfg(test)]
mod tests;

pub use direction::{AnyPredictor, Branch, NotTaken, Perfect, PredictorShape, Taken};
use direction::{Direction, DirectionPredictor};
use return_stack::ReturnStack;
use target_buffer::TargetBuffer;

use super::policy::{Chosen, PolicyList};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::setting::Setting;
use crate::isa::instruction::Class;

/// The target of a branch that is predicted taken, when the buffer does not know where to. No instruction lies there.
pub const UNKNOWN_TARGET: u64 = 1;

#[derive(Clone, Debug)]
pub struct PredictorSpec {
    pub directions: Chosen<AnyPredictor>,
    target_sets: u64,
    target_ways: u64,
    return_stack: usize,
}

impl PredictorSpec {
    pub fn settings() -> Vec<Setting> {
        let targets = [
            Setting::integer("btb_sets", 1..=1 << 16, "Sets of the branch target buffer.").power_of_two().default(512),
            Setting::integer("btb_ways", 1..=64, "Ways of the branch target buffer.").default(4),
            Setting::integer("return_stack", 0..=1024, "Return addresses kept for each thread; 0 for none.")
                .power_of_two()
                .default(8),
        ];
        direction::settings().into_iter().chain(targets.map(Setting::advanced)).collect()
    }

    pub fn from_config(part: &Config) -> Result<Self> {
        Ok(Self {
            directions: Chosen::new(part, direction::KEY)?,
            target_sets: part.integer("btb_sets"),
            target_ways: part.integer("btb_ways"),
            return_stack: part.integer("return_stack") as usize,
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Prediction {
    /// Zero when the branch is predicted not taken.
    pub target: u64,
    pub direction: Direction,
    stack_top: u16,
    pub pushed: bool,
    pub from_stack: bool,
}

impl Prediction {
    /// Where fetch goes on.
    #[inline(always)]
    pub fn next_pc(&self, fall_through: u64) -> u64 {
        if self.target == 0 { fall_through } else { self.target }
    }
}

pub struct BranchPredictor {
    directions: AnyPredictor,
    speculates: bool,
    learns_at_once: bool,
    warms_only_targets: bool,
    targets: TargetBuffer,
    stacks: Vec<ReturnStack>,
}

impl BranchPredictor {
    pub fn new(spec: &PredictorSpec, shape: &PredictorShape) -> Self {
        let directions = spec.directions.build(shape);
        Self {
            speculates: directions.speculates(),
            learns_at_once: directions.learns_at_once(),
            warms_only_targets: directions.depends_on_timing(),
            directions,
            targets: TargetBuffer::new(spec.target_sets, spec.target_ways),
            stacks: vec![ReturnStack::new(spec.return_stack); shape.threads],
        }
    }

    /// Whether a pipeline must call `foresee`.
    #[inline(always)]
    pub fn learns_at_once(&self) -> bool {
        self.learns_at_once
    }

    /// Just before `predict`, for each branch on the right path. `target` is where it will go, if it is taken.
    #[inline(never)]
    pub fn foresee(&mut self, branch: Branch, target: Option<u64>) {
        self.directions.foresee(&branch, target);
    }

    /// Targets are returned as they were given.
    #[inline(always)]
    pub fn predict(&mut self, branch: &Branch) -> Prediction {
        let prediction = self.look_up(branch);
        if self.speculates {
            self.directions.push_history(branch, Some(prediction.target).filter(|&target| target != 0));
        }
        prediction
    }

    #[inline(always)]
    fn look_up(&mut self, branch: &Branch) -> Prediction {
        let stack = &mut self.stacks[branch.thread];
        let mut prediction = Prediction { stack_top: stack.top, ..Prediction::default() };
        if branch.class.is_conditional() {
            prediction.direction = self.directions.predict(branch);
            if !prediction.direction.taken {
                return prediction;
            }
        } else if branch.class == Class::Return && stack.exists() {
            return Prediction { target: stack.pop(), from_stack: true, ..prediction };
        } else if matches!(branch.class, Class::Call | Class::IndirectCall) && stack.exists() {
            stack.push(branch.fall_through);
            prediction.pushed = true;
        }
        Prediction { target: self.targets.find(branch.address).unwrap_or(UNKNOWN_TARGET), ..prediction }
    }

    /// `target` is where the branch went, if it was taken.
    #[inline(always)]
    pub fn update(&mut self, branch: &Branch, prediction: &Prediction, target: Option<u64>) {
        if branch.class.is_conditional() {
            self.directions.update(branch, target.is_some());
        }
        if !self.speculates {
            self.directions.push_history(branch, target);
        }
        if let Some(target) = target.filter(|_| !prediction.from_stack) {
            self.targets.update(branch.address, target, prediction.target == target);
        }
    }

    /// Predicts a branch and learns its outcome at once.
    #[inline(always)]
    pub fn warm(&mut self, branch: &Branch, target: Option<u64>) {
        if self.warms_only_targets && branch.class.is_conditional() {
            return target.into_iter().for_each(|target| self.targets.update(branch.address, target, false));
        }
        if self.learns_at_once {
            self.foresee(*branch, target);
        }
        let prediction = self.predict(branch);
        if self.speculates && prediction.target != target.unwrap_or(0) {
            self.correct(branch, target);
        }
        self.update(branch, &prediction, target);
    }

    /// Whether the history holds predictions. Only then must a pipeline call `squash` and `correct`.
    #[inline(always)]
    pub fn speculates(&self) -> bool {
        self.speculates
    }

    /// For each squashed branch of a thread, youngest first.
    pub fn squash(&mut self, branch: &Branch) {
        self.directions.pop_history(branch);
    }

    /// For a mispredicted branch, once all after it are squashed.
    pub fn correct(&mut self, branch: &Branch, target: Option<u64>) {
        self.directions.pop_history(branch);
        self.directions.push_history(branch, target);
    }

    /// For a view: the two-bit counter that a branch in flight was predicted by, if there is one.
    pub fn counter(&self, branch: &Branch) -> Option<(usize, u8)> {
        self.directions.counter(branch).filter(|_| branch.class.is_conditional())
    }

    /// For a view: what the target buffer has for an address.
    pub fn target_of(&self, address: u64) -> Option<u64> {
        self.targets.peek(address)
    }

    /// Puts the top of the return stack back to where it was before `prediction`. Overwritten entries stay lost.
    pub fn restore_return_stack(&mut self, thread: usize, prediction: &Prediction) {
        self.stacks[thread].top = prediction.stack_top;
    }

    pub fn counters(&self) -> &[u64] {
        self.directions.counters()
    }
}
