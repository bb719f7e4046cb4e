//! Where fetch goes after a branch, what follows from a misprediction, and when the predictor learns.

use super::Core;
use super::counts::branch::*;
use super::entry::{Entry, mark};
use super::mode::Mode;
use super::slots::Id;
use super::thread::{NEVER, Thread};
use crate::hardware::branch::{Branch, Prediction, UNKNOWN_TARGET};
use crate::isa::instruction::{Class, Executed};
use crate::models::smt::design::NextPc;
use crate::trace::operations::LONGEST_INSTRUCTION;

/// An entry as the predictor sees it.
#[inline(always)]
fn branch_of(index: usize, thread: &Thread, id: Id, entry: &Entry) -> Branch {
    let address = entry.pc.wrapping_add(thread.offset);
    Branch { thread: index, slot: id.slot(), address, class: entry.class, fall_through: entry.fall_through() }
}

#[inline(always)]
fn target_if_taken(entry: &Entry) -> Option<u64> {
    (entry.address != entry.fall_through()).then_some(entry.address)
}

impl Core {
    /// Predicts a branch that has just been fetched.
    #[inline(always)]
    pub(super) fn predict<M: Mode>(&mut self, index: usize, id: Id, fetched: &Executed, is_traced: bool) -> Prediction {
        let index = M::thread(index);
        let thread = &mut self.threads[index];
        let Executed { class, address, .. } = *fetched;
        let fall_through = fetched.fall_through();
        let taken_to = (address != fall_through).then_some(address);
        let mut prediction = Prediction::default();
        match if M::FULL { self.design.next_pc } else { NextPc::Predictor } {
            NextPc::Predictor => {
                let address = fetched.pc.wrapping_add(thread.offset);
                let branch = Branch { thread: index, slot: id.slot(), address, class, fall_through };
                if self.predictor.learns_at_once() && !thread.on_wrong_path && !thread.discarding {
                    self.predictor.foresee(branch, taken_to);
                }
                prediction = self.predictor.predict(&branch);
            }
            NextPc::Oracle => prediction.target = taken_to.unwrap_or(0),
            NextPc::FallThroughWithPause if class.is_conditional() => prediction.target = fall_through,
            _ => {}
        }
        // A trace need not say how long a call is, which the hardware would know.
        if is_traced && prediction.from_stack && address.wrapping_sub(prediction.target) < LONGEST_INSTRUCTION {
            prediction.target = address;
        }
        let counts = &mut thread.counts.branches;
        counts.lookups += 1;
        if !class.is_conditional() {
            counts.pushes += u64::from(prediction.pushed);
            counts.pops += u64::from(prediction.from_stack);
        }
        self.predictions[id] = prediction;
        prediction
    }

    /// Sends fetch where a branch is predicted to go.
    #[inline(never)]
    pub(super) fn follow_prediction<M: Mode>(&mut self, index: usize, id: Id) {
        let index = M::thread(index);
        self.threads[index].fetch_pc = self.predicted_pc(id);
        if self.threads[index].fetch_pc != self.entries[id].address && !self.threads[index].discarding {
            self.mark_misprediction::<M>(index, id);
        }
    }

    /// Fetch has not followed a branch. Dispatch will notice the wrong target of a direct one, and writeback the rest.
    #[inline(always)]
    fn mark_misprediction<M: Mode>(&mut self, index: usize, id: Id) {
        let thread = &mut self.threads[index];
        let entry = &mut self.entries[id];
        let process = self.feeds[index].process_mut();
        let next_pc = thread.fetch_pc;
        let target = match &process {
            Some(process) => process.branch_target(entry.pc),
            // A trace does not say where a branch that is not taken would have gone.
            None => target_if_taken(entry).or(Some(next_pc).filter(|&pc| pc != UNKNOWN_TARGET)),
        };
        if process.is_none() {
            thread.fetch_at = NEVER;
        }
        let wrong_target = entry.class.is_direct() && next_pc != entry.fall_through() && Some(next_pc) != target;
        if wrong_target || (M::FULL && self.design.next_pc == NextPc::OracleAtDispatch) {
            entry.marks |= mark::REDIRECTS;
            thread.discarding = true;
        } else if !thread.on_wrong_path {
            entry.marks |= mark::MISPREDICTED;
            thread.on_wrong_path = true;
            thread.discarding = !self.design.wrong_path;
            if let Some(process) = process {
                process.enter_wrong_path();
            }
        }
    }

    /// Where fetch went on after a branch.
    #[inline(always)]
    pub(super) fn predicted_pc(&self, id: Id) -> u64 {
        self.predictions[id].next_pc(self.entries[id].fall_through())
    }

    /// Dispatch has found the true target of a branch, and drops what was fetched after it.
    pub(super) fn redirect(&mut self, index: usize, id: Id) {
        self.empty_fetch_queue(index);
        self.correct_history(index, id);
        let thread = &mut self.threads[index];
        let free = self.design.next_pc == NextPc::OracleAtDispatch;
        let when = match thread.fetch_at {
            _ if !free => self.now + self.design.mispredict_penalty,
            NEVER => self.now,
            unchanged => unchanged,
        };
        thread.restart_fetch(self.entries[id].address, when);
    }

    /// Takes the branches from a thread's youngest back to `oldest` out of a speculative history.
    #[inline(always)]
    pub(super) fn squash_history(&mut self, index: usize, oldest: Id) {
        let thread = &self.threads[index];
        let mut id = thread.tail;
        while self.predictor.speculates() && id != oldest {
            id = thread.ring.before(id);
            if self.entries[id].class.is_control() {
                self.predictor.squash(&branch_of(index, thread, id, &self.entries[id]));
            }
        }
    }

    /// Puts a branch's outcome in the place of its prediction in a speculative history.
    #[inline(always)]
    pub(super) fn correct_history(&mut self, index: usize, id: Id) {
        if self.predictor.speculates() {
            let entry = &self.entries[id];
            self.predictor.correct(&branch_of(index, &self.threads[index], id, entry), target_if_taken(entry));
        }
    }

    #[inline(always)]
    pub(super) fn update_predictor<M: Mode>(&mut self, index: usize, id: Id) {
        let index = M::thread(index);
        let source = if M::FULL { self.design.next_pc } else { NextPc::Predictor };
        let entry = &self.entries[id];
        let prediction = &self.predictions[id];
        let predicted = if source == NextPc::OracleAtDispatch { entry.address } else { self.predicted_pc(id) };
        let target = target_if_taken(entry);
        let traits = (usize::from(target.is_some() == (predicted != entry.fall_through())) * RIGHT_DIRECTION)
            | (usize::from(predicted == entry.address) * RIGHT_TARGET)
            | match entry.class {
                Class::Branch | Class::FloatBranch => CONDITIONAL,
                Class::IndirectJump | Class::IndirectCall | Class::Return => INDIRECT,
                _ => 0,
            }
            | (usize::from(prediction.direction.provider != 0) * BY_TWO_LEVEL)
            | (usize::from(prediction.from_stack) * FROM_STACK);
        let thread = &mut self.threads[index];
        thread.counts.branches.learnt.as_flattened_mut()[traits] += 1;
        if source == NextPc::Predictor {
            self.predictor.update(&branch_of(index, thread, id, entry), prediction, target);
        }
    }
}
