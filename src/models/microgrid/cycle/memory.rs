//! A core's side of memory: the memory stage, and the answers that come back.

use std::cmp::Reverse;

use super::Chip;
use super::banks::Banks;
use super::context::{Destination, Wait};
use super::core::Core;
use super::fpu::Fpu;
use super::latch::{LOADS, Latch, SENDS};
use crate::models::microgrid::l1::Found;
use crate::models::microgrid::program::instruction::ZERO;
use crate::models::microgrid::program::signature::{FIXED, VARIABLE};

/// The arrival of a line whose request the banks have yet to see.
const UNKNOWN: u64 = u64::MAX;

/// What a core has asked of memory in this round.
#[derive(Clone, Copy, Debug)]
pub struct Errand {
    pub cluster: u32,
    pub seat: u32,
    kind: ErrandKind,
    destination: Destination,
}

#[derive(Clone, Copy, Debug)]
enum ErrandKind {
    Fetch {
        bank: u32,
        way: u32,
    },
    /// A load of a line that an earlier one in this round fetches.
    Follow {
        way: u32,
    },
    Store {
        bank: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Answer {
    due: u64,
    kind: AnswerKind,
    destination: Destination,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum AnswerKind {
    Line,
    Follower,
    Stored,
}

impl Core {
    /// False if the cache or the bank cannot take the access now.
    pub fn access_memory(&mut self, chip: &mut Chip, latch: &mut Latch) -> bool {
        // An arriving line has the cache in the cycle before its register is written.
        if self.next_answer == chip.now + 1 && self.answers.peek().is_some_and(|next| next.0.kind == AnswerKind::Line) {
            return false;
        }
        let (thread, found) = (latch.thread(), self.l1.find(latch.line, chip.now));
        let destination =
            Destination { thread, register: chip.instruction(*latch).target, is_shared: latch.has(SENDS) };
        let kind = match (latch.has(LOADS), found) {
            (true, Found::Present) => {
                chip.send(latch);
                return true;
            }
            (true, Found::NoRoom) | (false, Found::Coming { .. }) => return false,
            (true, Found::Coming { way, arrival: UNKNOWN }) => Some(ErrandKind::Follow { way }),
            (true, Found::Coming { arrival, .. }) => {
                self.expect(Answer { due: arrival + 1, kind: AnswerKind::Follower, destination });
                None
            }
            (true, Found::Missing { way }) => {
                let Some(bank) = chip.banks.with_room(latch.line, chip.now) else { return false };
                self.l1.fill(way, latch.line, chip.now, UNKNOWN);
                chip.misses += 1;
                Some(ErrandKind::Fetch { bank, way })
            }
            // A store goes through to memory, and takes no line.
            (false, _) => {
                let Some(bank) = chip.banks.with_room(latch.line, chip.now) else { return false };
                chip.backlogs[thread as usize].stores += 1;
                Some(ErrandKind::Store { bank })
            }
        };
        let errand = |kind| Errand { cluster: self.cluster, seat: self.seat as u32, kind, destination };
        chip.errands[(chip.now - chip.round_start) as usize].extend(kind.map(errand));
        chip.backlogs[thread as usize].outstanding += 1;
        let (context, awaited) =
            (&mut chip.contexts[thread as usize], u64::from(destination.register != ZERO) << destination.register);
        (context.pending, context.loading) = (context.pending | awaited, context.loading | awaited);
        true
    }

    /// Errands are run in the order in which they were `sent`, whichever core they come from.
    pub fn run_errand(&mut self, banks: &mut Banks, Errand { kind, destination, .. }: Errand, sent: u64) {
        let (due, kind) = match kind {
            ErrandKind::Fetch { bank, way } => {
                *self.l1.arrival(way) = banks.serve(bank, false, sent);
                (*self.l1.arrival(way) + 1, AnswerKind::Line)
            }
            ErrandKind::Follow { way } => (*self.l1.arrival(way) + 1, AnswerKind::Follower),
            ErrandKind::Store { bank } => (banks.serve(bank, true, sent), AnswerKind::Stored),
        };
        self.expect(Answer { due, kind, destination });
    }

    fn expect(&mut self, answer: Answer) {
        self.next_answer = self.next_answer.min(answer.due);
        self.answers.push(Reverse(answer));
    }

    pub fn take_answer(&mut self) -> Option<Answer> {
        let answer = self.answers.pop();
        self.next_answer = self.answers.peek().map_or(u64::MAX, |next| next.0.due);
        answer.map(|answer| answer.0)
    }

    pub fn receive_answer(&mut self, chip: &mut Chip, fpu: &mut Fpu, Answer { kind, destination, .. }: Answer) {
        let thread = destination.thread;
        let (context, backlog) = (&mut chip.contexts[thread as usize], &mut chip.backlogs[thread as usize]);
        backlog.outstanding -= 1;
        if kind == AnswerKind::Stored {
            backlog.stores -= 1;
            if backlog.stores == 0 && context.waits_for == Wait::Stores {
                self.wake(chip, thread, FIXED);
            }
        } else {
            context.loading &= !(1 << destination.register);
            self.write_result(chip, destination, VARIABLE);
        }
        if chip.contexts[thread as usize].is_draining {
            self.leave(chip, fpu, thread);
        }
    }
}
