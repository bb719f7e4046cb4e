//! The protocol's messages, in the order of their arrival.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{FamilyId, ThreadId};
use crate::models::microgrid::program::FamilyKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Resume(ThreadId),
    /// The allocate that a `create` began with has been answered.
    Create {
        thread: ThreadId,
        kind: FamilyKind,
    },
    Start {
        family: FamilyId,
        part: u32,
    },
    Release(FamilyId),
}

#[derive(Debug, Default)]
pub struct Events {
    /// Times are never negative, so their bits sort as they do. Of equal times, the first pushed comes first.
    heap: BinaryHeap<Reverse<(u64, u64, Event)>>,
    pushed: u64,
}

impl Events {
    pub fn push(&mut self, time: f64, event: Event) {
        self.pushed += 1;
        self.heap.push(Reverse((time.to_bits(), self.pushed, event)));
    }

    #[inline]
    pub fn next_time(&self) -> f64 {
        self.heap.peek().map_or(f64::INFINITY, |first| f64::from_bits(first.0.0))
    }

    pub fn pop(&mut self) -> Option<(f64, Event)> {
        self.heap.pop().map(|Reverse((time, _, event))| (f64::from_bits(time), event))
    }
}
