//! Where the stages meet the physical registers, if the machine has any.

use super::Core;
use super::entry::{Entry, REGISTER, Stage};
use super::mode::Mode;
use super::ready_queue::Ticket;
use super::recorder::Phase;
use super::slots::Id;
use crate::isa::instruction::Class;
use crate::models::smt::MOST_THREADS;
use crate::models::smt::design::Pool;
use crate::models::smt::registers::{Operands, RegisterRead, Signature};

/// How far into the fetch queue a signature looks.
const LOOKAHEAD: u64 = 32;

impl Core {
    #[inline(always)]
    pub(super) fn operands_of(&self, thread: usize, id: Id) -> Operands {
        let Entry { pc, sources, destination, .. } = self.entries[id];
        Operands { thread, address: pc.wrapping_add(self.threads[thread].offset), sources, destination }
    }

    /// `known` is the signature of the instruction before, which holds until a branch is passed.
    #[inline(always)]
    pub(super) fn rename<M: Mode>(&mut self, index: usize, id: Id, known: &mut Option<Signature>) {
        let Some(registers) = &self.registers else { return };
        if registers.design.cache.is_some() && (known.is_none() || self.entries[id].class.is_control()) {
            *known = Some(self.signature_of(index, id));
        }
        let operands = self.operands_of(M::thread(index), id);
        if let Some(registers) = &mut self.registers {
            registers.rename(operands, known.unwrap_or(Signature::NO_BRANCH), &mut self.renamed[id]);
        }
    }

    /// The predicted directions of the branches that have been fetched after an instruction.
    #[inline(always)]
    fn signature_of(&self, index: usize, mut id: Id) -> Signature {
        let thread = &self.threads[index % MOST_THREADS];
        let mut signature = Signature::NO_BRANCH;
        for _ in 0..LOOKAHEAD {
            id = thread.ring.after(id);
            if id == thread.tail || signature.is_full() {
                break;
            }
            let class = self.entries[id].class;
            if class.is_conditional() {
                signature = signature.then_branch(self.predicted_pc(id) != self.entries[id].fall_through());
            } else if class.is_control() && !class.is_direct() {
                let first = signature == Signature::NO_BRANCH;
                return if first { Signature::of_jump(self.predicted_pc(id)) } else { signature };
            }
        }
        signature
    }

    /// The cycles that reading its registers adds to an operation, or nothing if it must issue again later.
    #[inline(always)]
    pub(super) fn read_registers<M: Mode>(&mut self, index: usize, ticket: Ticket) -> Option<u64> {
        let Some(registers) = &mut self.registers else { return Some(0) };
        let id = ticket.id();
        let wanted = match (self.entries[id].class == Class::Store, ticket.is_access()) {
            (true, access) => [access, !access, false],
            (false, true) => return Some(0),
            (false, false) => [true; 3],
        };
        match registers.read(index, &mut self.renamed[id], wanted, self.now) {
            RegisterRead::Done { delay } => Some(delay),
            RegisterRead::Missed { until } => {
                self.entries[id].waits |= REGISTER;
                self.wheel.schedule(id, &mut self.entries[id], until);
                self.note::<M>(id, Phase::RegisterMiss);
                None
            }
        }
    }

    /// The backing file has delivered what an operation missed.
    pub(super) fn reissue(&mut self, id: Id) {
        let entry = &mut self.entries[id];
        entry.waits &= !REGISTER;
        self.ready.insert(match entry.stage {
            Stage::Waiting => Ticket::operation(id, entry, &self.ticket_flags),
            _ => Ticket::access(id, entry, Pool::Unlimited),
        });
    }

    #[cfg(test)]
    pub fn assert_registers_accounted_for(&self) {
        let in_flight = self.threads.iter().flat_map(|thread| {
            std::iter::successors(Some(thread.head), |&id| Some(thread.ring.after(id))).take(thread.in_ruu as usize)
        });
        if let Some(registers) = &self.registers {
            registers.assert_accounted_for(in_flight.map(|id| &self.renamed[id]));
        }
    }
}
