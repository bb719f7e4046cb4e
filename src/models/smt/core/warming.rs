//! Functional warming: the caches, TLBs and predictor see instructions that pass no pipeline and take no time.

use super::Core;
use super::accesses::{Lent, WORD};
use crate::hardware::branch::Branch;
use crate::hardware::hierarchy::Request;
use crate::hardware::policy::CounterOrigin;
use crate::isa::instruction::{Class, Executed, NO_ADDRESS};
use crate::models::smt::design::NextPc;
use crate::trace::Kind;

/// Code that has no access and no branch for more blocks than these is not followed.
const LONGEST_STRETCH: u64 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Warmth {
    Everything,
    /// The caches see only those loads and stores that a filter has not seen lately.
    Data,
    DataAndPredictor,
}

impl Core {
    /// For a thread whose pipeline is empty.
    pub fn warm(&mut self, index: usize, events: &[Executed], warmth: Warmth, uncore: &mut Lent) {
        let offset = self.threads[index].offset;
        let thread = self.threads[index].number;
        let block = self.memory.fetch_block();
        let now = self.now;
        match uncore {
            _ if self.design.memory.ideal => {}
            Some(uncore) => references(events, 0, block, warmth, |kind, address, pc| {
                let bytes = if kind == Kind::Fetch { block } else { WORD };
                uncore.warm(Request { thread, kind, address, bytes, pc });
            }),
            None => references(events, offset, block, warmth, |kind, address, pc| {
                self.memory.warm(index, kind, address, pc, now)
            }),
        }
        if warmth != Warmth::Data && self.design.next_pc == NextPc::Predictor {
            for branch in events.iter().filter(|event| event.class.is_control()) {
                self.train(index, branch);
            }
        }
    }

    #[inline(always)]
    fn train(&mut self, index: usize, event: &Executed) {
        let thread = &self.threads[index];
        let fall_through = event.fall_through();
        let address = event.pc.wrapping_add(thread.offset);
        let branch =
            Branch { thread: index, slot: thread.ring.start().slot(), address, class: event.class, fall_through };
        self.predictor.warm(&branch, (event.address != fall_through).then_some(event.address));
    }

    /// Whether its predictor learns by the history of branches, which takes millions of them.
    pub fn learns_slowly(&self) -> bool {
        self.design.next_pc == NextPc::Predictor && (self.predictor.speculates() || self.predictor.learns_at_once())
    }

    pub fn predictor_counters(&self) -> CounterOrigin {
        CounterOrigin::at(self.predictor.counters())
    }

    /// What the predictor has counted since it had these counters is not reported.
    pub fn discount_warming(&mut self, before: &CounterOrigin) {
        self.counter_origins[0].discount(before, self.predictor.counters());
    }
}

/// Shows `touch` the kind, the address and the PC of each access and, for `Everything`, of each fetch of a `block`.
#[inline(always)]
fn references(events: &[Executed], offset: u64, block: u64, warmth: Warmth, mut touch: impl FnMut(Kind, u64, u64)) {
    let kind_of = |event: &Executed| if event.class == Class::Load { Kind::Read } else { Kind::Write };
    if warmth != Warmth::Everything {
        let accesses = events.iter().filter(|event| event.class.is_memory() && event.address != NO_ADDRESS);
        return accesses.for_each(|event| touch(kind_of(event), event.address.wrapping_add(offset), event.pc));
    }
    let block_of = |address: u64| address.wrapping_add(offset) & !(block - 1);
    let mut fetched = u64::MAX;
    let mut next = events.first().map_or(0, |first| block_of(first.pc));
    for event in events {
        let last = block_of(event.pc);
        if last.wrapping_sub(next) > LONGEST_STRETCH * block {
            next = last;
        }
        while fetched != last || next != last {
            if fetched != next {
                fetched = next;
                touch(Kind::Fetch, fetched, fetched);
            }
            next += if next == last { 0 } else { block };
        }
        if event.class.is_control() {
            next = block_of(event.address);
        } else if event.address != NO_ADDRESS {
            touch(kind_of(event), event.address.wrapping_add(offset), event.pc);
        }
    }
}
