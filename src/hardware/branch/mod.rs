//! Branch prediction for several threads: shared direction tables and target buffer, and a return stack each.

mod direction;
mod return_stack;
mod target_buffer;

#[cfg(test)]
mod tests;

pub use direction::{Direction, DirectionShape};
use direction::{DirectionPredictor, Vote};
use return_stack::ReturnStack;
use target_buffer::TargetBuffer;

/// The target of a branch that is predicted taken, when the buffer does not know where to. No instruction lies there.
pub const UNKNOWN_TARGET: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Conditional,
    Jump,
    Call { return_address: u64 },
    Return,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PredictorShape {
    pub direction: DirectionShape,
    pub target_sets: u64,
    pub target_ways: u64,
    pub return_stack: u64,
}

/// A guess, with what is needed to learn from it or take it back.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prediction {
    /// Zero when the branch is predicted not taken.
    pub target: u64,
    vote: Vote,
    stack_top: u16,
    pub pushed: bool,
    pub from_stack: bool,
}

impl Prediction {
    /// A combining predictor chose its two-level half.
    pub fn chose_two_level(&self) -> bool {
        self.vote.chose_two_level
    }
}

pub struct BranchPredictor {
    directions: DirectionPredictor,
    targets: TargetBuffer,
    stacks: Vec<ReturnStack>,
}

impl BranchPredictor {
    pub fn new(shape: &PredictorShape, threads: usize) -> Self {
        Self {
            directions: DirectionPredictor::new(&shape.direction, threads),
            targets: TargetBuffer::new(shape.target_sets, shape.target_ways),
            stacks: vec![ReturnStack::new(shape.return_stack as usize); threads],
        }
    }

    /// `address` must tell the threads apart. Targets are returned as they were given.
    #[inline(always)]
    pub fn predict(&mut self, thread: usize, address: u64, transfer: Transfer) -> Prediction {
        let stack = &mut self.stacks[thread];
        let mut prediction = Prediction { stack_top: stack.top, ..Prediction::default() };
        match transfer {
            Transfer::Conditional => {
                prediction.vote = self.directions.vote(thread, address);
                if !prediction.vote.taken {
                    return prediction;
                }
            }
            Transfer::Return if stack.exists() => {
                return Prediction { target: stack.pop(), from_stack: true, ..prediction };
            }
            Transfer::Call { return_address } if stack.exists() => {
                stack.push(return_address);
                prediction.pushed = true;
            }
            _ => {}
        }
        Prediction { target: self.targets.find(address).unwrap_or(UNKNOWN_TARGET), ..prediction }
    }

    /// `target` is where the branch went, if it was taken.
    #[inline(always)]
    pub fn learn(&mut self, thread: usize, address: u64, prediction: &Prediction, target: Option<u64>) {
        if prediction.vote.was_held {
            self.directions.learn(thread, address, &prediction.vote, target.is_some());
        }
        if let Some(target) = target.filter(|_| !prediction.from_stack) {
            self.targets.learn(address, target, prediction.target == target);
        }
    }

    /// Puts the top of the return stack back to where it was before `prediction`. Overwritten entries stay lost.
    pub fn rewind(&mut self, thread: usize, prediction: &Prediction) {
        self.stacks[thread].top = prediction.stack_top;
    }
}
