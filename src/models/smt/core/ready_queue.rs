//! Operations whose inputs are there, in the order in which they will be offered to the functional units.
//!
//! Branches and memory accesses go to the front. Any other operation goes before the first one that is younger.

use super::entry::{Entry, Id};
use crate::models::smt::design::{Pool, Timing};

/// An operation in one word, which compares by age: the entry's number, then two flags, the pool and the entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64);

const NUMBER_SHIFT: u32 = 21;
const ACCESS: u64 = 1 << 20;
const URGENT: u64 = 1 << 19;

impl Ticket {
    /// For what an instruction does first: for a load or store, computing the address.
    #[inline(always)]
    pub fn operation(id: Id, entry: &Entry, timing: &Timing) -> Self {
        Self::new(id, entry, timing.pool, u64::from(timing.urgent) * URGENT)
    }

    /// For the second half of a load or store.
    #[inline(always)]
    pub fn access(id: Id, entry: &Entry, pool: Pool) -> Self {
        Self::new(id, entry, pool, ACCESS | URGENT)
    }

    #[inline(always)]
    fn new(id: Id, entry: &Entry, pool: Pool, flags: u64) -> Self {
        Self(entry.number << NUMBER_SHIFT | flags | (pool as u64) << 16 | u64::from(id.0))
    }

    #[inline(always)]
    pub fn id(self) -> Id {
        Id(self.0 as u16)
    }

    #[inline(always)]
    pub fn number(self) -> u64 {
        self.0 >> NUMBER_SHIFT
    }

    #[inline(always)]
    pub fn pool(self) -> usize {
        (self.0 >> 16) as usize & 7
    }

    #[inline(always)]
    pub fn is_access(self) -> bool {
        self.0 & ACCESS != 0
    }
}

#[derive(Default)]
pub struct ReadyQueue {
    /// The queue starts in the middle and grows both ways.
    slots: Vec<Ticket>,
    front: usize,
    back: usize,
    youngest: Ticket,
}

impl ReadyQueue {
    /// An entry has one ticket at a time, but that of a squashed one stays for the rest of the cycle.
    pub fn new(ruu_size: u32) -> Self {
        let middle = 2 * ruu_size as usize;
        Self { slots: vec![Ticket::default(); 2 * middle], front: middle, back: middle, youngest: Ticket::default() }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.front == self.back
    }

    #[inline(always)]
    pub fn tickets(&self) -> &[Ticket] {
        &self.slots[self.front..self.back]
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.front, self.back, self.youngest) = (self.slots.len() / 2, self.slots.len() / 2, Ticket::default());
    }

    #[inline(always)]
    pub fn insert(&mut self, ticket: Ticket) {
        let urgent = ticket.0 & URGENT != 0;
        if urgent | (ticket > self.youngest) {
            self.insert_at_an_end(ticket, urgent);
        } else {
            let mut place = self.front;
            self.front -= 1;
            while self.slots[place] < ticket {
                self.slots[place - 1] = self.slots[place];
                place += 1;
            }
            self.slots[place - 1] = ticket;
        }
    }

    /// Inserts a ticket that is younger than all the others, if it is `ready`.
    #[inline(always)]
    pub fn insert_youngest_if(&mut self, ready: bool, ticket: Ticket) {
        let urgent = ticket.0 & URGENT != 0;
        self.slots[std::hint::select_unpredictable(urgent, self.front - 1, self.back)] = ticket;
        self.front -= usize::from(ready & urgent);
        self.back += usize::from(ready & !urgent);
        self.youngest = std::hint::select_unpredictable(ready, ticket, self.youngest);
    }

    #[inline(always)]
    fn insert_at_an_end(&mut self, ticket: Ticket, front: bool) {
        self.slots[std::hint::select_unpredictable(front, self.front - 1, self.back)] = ticket;
        self.front -= usize::from(front);
        self.back += usize::from(!front);
        self.youngest = Ticket(self.youngest.0.max(ticket.0));
    }

    pub fn retain(&mut self, keep: impl Fn(Ticket) -> bool) {
        let mut kept = self.front;
        for place in self.front..self.back {
            self.slots[kept] = self.slots[place];
            kept += usize::from(keep(self.slots[place]));
        }
        self.back = kept;
        self.youngest = self.tickets().iter().copied().max().unwrap_or_default();
    }
}
