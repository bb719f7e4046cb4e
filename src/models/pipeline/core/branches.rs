//! Where fetch goes after a branch or a jump, and what happens when that resolves.

use super::Core;
use super::accesses::Access;
use crate::hardware::branch::{Branch, UNKNOWN_TARGET};
use crate::isa::instruction::Executed;
use crate::models::pipeline::delay::Reason;
use crate::models::pipeline::design::IF;

/// The bits of an address above these tell the threads apart.
const THREAD_SHIFT: u32 = 56;

/// What one branch or jump has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct BranchRecord {
    pub executed: u64,
    pub taken: u64,
    pub mispredicted: u64,
    /// The latest outcomes, the last in the lowest bit.
    pub outcomes: u8,
    /// The two-bit counter that its last outcome trained: its index, and its value since.
    pub counter: Option<(usize, u8)>,
}

#[inline(always)]
fn target_if_taken(instruction: &Executed) -> Option<u64> {
    (instruction.address != instruction.fall_through()).then_some(instruction.address)
}

impl Core {
    /// An address as the predictor sees it.
    #[inline(always)]
    pub fn predictor_address(&self, thread: u8, pc: u64) -> u64 {
        pc.wrapping_add(u64::from(thread) * ((1 << THREAD_SHIFT) + self.design.thread_stagger))
    }

    #[inline(always)]
    fn branch_in(&self, stage: usize) -> Branch {
        let slot = self.slot(stage);
        Branch {
            thread: slot.thread.into(),
            slot: self.index(stage),
            address: self.predictor_address(slot.thread, slot.instruction.pc),
            class: slot.instruction.class,
            fall_through: slot.instruction.fall_through(),
        }
    }

    /// For the branch or jump that has just been fetched.
    #[inline(never)]
    pub(super) fn predict(&mut self) {
        let branch = self.branch_in(IF);
        let slot = &mut self.slots[self.index(IF)];
        let mut next_pc = if self.predicts_perfectly { slot.instruction.address } else { branch.fall_through };
        if let Some(predictor) = &mut self.predictor {
            // One that learns at once has heard the outcome of a replay, so its first answer stands.
            let learns_now = predictor.learns_at_once() && slot.is_unresolved;
            if learns_now && !slot.is_replay {
                predictor.foresee(branch, target_if_taken(&slot.instruction));
            }
            if !(learns_now && slot.is_replay && branch.class.is_conditional()) {
                slot.prediction = predictor.predict(&branch);
            }
            if slot.prediction.target != UNKNOWN_TARGET {
                next_pc = slot.prediction.next_pc(branch.fall_through);
            } else if predictor.speculates() {
                // Fetch goes straight on, and the history must say what fetch did.
                predictor.correct(&branch, None);
            }
        }
        slot.is_mispredicted = slot.is_unresolved && next_pc != slot.instruction.address;
        if slot.is_mispredicted || slot.is_on_wrong_path {
            self.threads[branch.thread].wrong_pc = Some(next_pc);
        }
    }

    pub(super) fn take_back_prediction(&mut self, stage: usize) {
        let branch = self.branch_in(stage);
        let prediction = self.slot(stage).prediction;
        let Some(predictor) = &mut self.predictor else { return };
        if predictor.speculates() {
            predictor.squash(&branch);
        }
        predictor.restore_return_stack(branch.thread, &prediction);
    }

    /// As the cycle ends in which a branch or a jump is in the stage that resolves it.
    #[inline(never)]
    pub(super) fn resolve(&mut self, stage: usize) {
        self.slot_mut(stage).is_unresolved = false;
        let is_mispredicted = self.slot(stage).is_mispredicted;
        if is_mispredicted {
            self.counts.mispredictions += 1;
            self.flush(stage - 1, Reason::Mispredicted, self.slot(stage).place());
            let index = usize::from(self.slot(stage).thread);
            let thread = &mut self.threads[index];
            thread.wrong_pc = None;
            thread.awaited = Access::NONE;
            thread.line_for = None;
        }
        let branch = self.branch_in(stage);
        let slot = &self.slots[self.index(stage)];
        let target = target_if_taken(&slot.instruction);
        if let Some(predictor) = &mut self.predictor {
            if is_mispredicted && predictor.speculates() {
                predictor.correct(&branch, target);
            }
            predictor.update(&branch, &slot.prediction, target);
        }
        if self.branch_records.is_some() {
            self.record_branch(stage, &branch, target.is_some());
        }
    }

    #[inline(never)]
    fn record_branch(&mut self, stage: usize, branch: &Branch, is_taken: bool) {
        let slot = &self.slots[self.index(stage)];
        let Some(records) = &mut self.branch_records else { return };
        let record = records.entry((slot.thread, slot.instruction.pc)).or_default();
        record.executed += 1;
        record.taken += u64::from(is_taken);
        record.mispredicted += u64::from(slot.is_mispredicted);
        record.outcomes = record.outcomes << 1 | u8::from(is_taken);
        record.counter = self.predictor.as_ref().and_then(|predictor| predictor.counter(branch));
    }
}
