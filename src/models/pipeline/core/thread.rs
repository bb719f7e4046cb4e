//! A hardware thread: its program, and where its fetch stands.

use super::accesses::Access;
use super::slot::Slot;
use crate::base::error::Result;
use crate::isa::Process;
use crate::isa::instruction::{Executed, NO_DESTINATION, NO_SOURCE};
use crate::models::pipeline::delay::{Delay, Reason};

/// What an instruction read and changed. With it, a view shows the program as it was before the instruction.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effect {
    /// It has been executed, and watched at that.
    pub is_known: bool,
    pub operands: [u64; 3],
    pub result: u64,
    /// What its destination held.
    pub overwritten: u64,
    /// For a store, the address of the two aligned words that it may touch, and what they held.
    pub overwritten_memory: Option<(u64, [u64; 2])>,
}

/// An instruction that was executed, and flushed although it is on the correct path.
pub struct Replay {
    pub slot: Slot,
    pub effect: Effect,
}

pub struct Thread {
    pub process: Process,
    /// The instructions that it may still execute.
    pub quota: u64,
    /// Its latest instruction is in WB in this cycle.
    pub last_cycle: u64,
    /// The youngest comes first.
    pub replays: Vec<Replay>,
    /// Where fetch goes on, while that is the wrong path.
    pub wrong_pc: Option<u64>,
    /// It cannot be fetched until this is done, for this reason.
    pub(super) awaited: Access,
    pub(super) delay: Delay,
    /// The instruction for whose line it has waited. That is not looked up again, so threads cannot starve each other.
    pub(super) line_for: Option<u64>,
    /// An `ebreak` has ended it.
    pub(super) has_halted: bool,
}

impl Thread {
    pub fn new(process: Process) -> Self {
        Self {
            process,
            quota: 0,
            last_cycle: 0,
            replays: Vec::new(),
            wrong_pc: None,
            awaited: Access::NONE,
            delay: Delay::NOTHING_TO_FETCH,
            line_for: None,
            has_halted: false,
        }
    }

    pub fn restart(&mut self, process: Process) {
        self.process = process;
        self.has_halted = false;
    }

    pub fn exit_status(&self) -> Option<u8> {
        self.process.exit_code().or(self.has_halted.then_some(0))
    }

    #[inline(always)]
    pub fn has_work(&self, shared_quota: u64) -> bool {
        (self.quota > 0 && shared_quota > 0) || self.wrong_pc.is_some() || !self.replays.is_empty()
    }

    #[inline(always)]
    pub fn next_pc(&self) -> u64 {
        let replayed = || self.replays.last().map(|replay| replay.slot.instruction.pc);
        self.wrong_pc.or_else(replayed).unwrap_or_else(|| self.process.pc())
    }

    pub(super) fn wait(&mut self, awaited: Access, delay: Delay) {
        self.awaited = awaited;
        self.delay = delay;
    }

    pub(super) fn waits_for_miss(&self, now: u64) -> bool {
        self.awaited.done > now && self.delay.reason != Reason::BehindSystemCall
    }

    /// Sets fetch back to a flushed instruction. The youngest must come first.
    pub(super) fn take_back(&mut self, slot: &Slot, effect: &Effect) {
        self.wrong_pc = slot.is_on_wrong_path.then_some(slot.instruction.pc);
        if !slot.is_on_wrong_path {
            self.replays.push(Replay { slot: *slot, effect: *effect });
        }
    }

    #[inline(never)]
    pub(super) fn execute_one(&mut self, instruction: &mut Executed) -> bool {
        self.execute_block(std::slice::from_mut(instruction)) == 1
    }

    /// As `Process::run_block`. It executes nothing while there is a replay. Each use that is
    /// inlined is a copy of the interpreters, for which the page's module has no room.
    #[cfg_attr(target_arch = "wasm32", inline(never))]
    #[cfg_attr(not(target_arch = "wasm32"), inline(always))]
    pub(super) fn execute_block(&mut self, records: &mut [Executed]) -> usize {
        // A program's own threads take turns only in `Process::step`.
        if !self.replays.is_empty() || self.process.has_company() {
            return 0;
        }
        self.process.run_block(self.process.pc(), records)
    }

    /// As `Process::step`.
    #[inline(never)]
    pub(super) fn step_observed(&mut self, effect: &mut Effect) -> Result<Executed> {
        let process = &mut self.process;
        *effect = Effect::default();
        let Some(next) = process.peek(process.pc()) else { return process.step() };
        let value = |process: &Process, register| match register {
            NO_SOURCE | NO_DESTINATION => 0,
            _ => process.register_value(register),
        };
        effect.operands = next.sources.map(|source| value(process, source));
        effect.overwritten = value(process, next.destination);
        if next.class.writes_memory() {
            let offset = process.offset(next.pc);
            let mask = u64::MAX >> (64 - 8 * process.program().word_bytes());
            let address = effect.operands[1].wrapping_add_signed(offset) & mask & !7;
            let words = [0, 8].map(|offset| process.read(address.wrapping_add(offset), 8).unwrap_or(0));
            effect.overwritten_memory = Some((address, words));
        }
        let executed = process.step()?;
        effect.is_known = true;
        effect.result = value(process, next.destination);
        Ok(executed)
    }
}
