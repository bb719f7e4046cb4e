//! Operations whose inputs are there, in the order in which they will be offered to the functional units.
//!
//! Branches and memory accesses go to the front. Any other operation goes before the first one that is younger.
//! Under overlapped timing all go by age, or the oldest of a burst of misses would be the last to be served.

use super::entry::Entry;
use super::mode::Mode;
use super::slots::{Id, Tagged};
use crate::isa::instruction::Class;
use crate::models::smt::design::{LARGEST_WINDOW, Pool, Timing};

/// An operation in one word, which compares by age. Its flags are these three and the pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(Tagged);

const ONE_CYCLE: u8 = 1 << 5;
const ACCESS: u8 = 1 << 4;
const URGENT: u8 = 1 << 3;

/// What the tickets of a class have in common.
#[derive(Clone, Copy)]
pub struct TicketFlags(u8);

impl TicketFlags {
    pub fn of(timing: &Timing) -> Self {
        let one_cycle = if timing.latency == 1 && !timing.holds_unit { ONE_CYCLE } else { 0 };
        Self(timing.pool as u8 | one_cycle | if timing.urgent { URGENT } else { 0 })
    }
}

impl Ticket {
    /// For what an instruction does first: for a load or store, computing the address.
    #[inline(always)]
    pub fn operation(id: Id, entry: &Entry, flags: &[TicketFlags; Class::COUNT]) -> Self {
        Self(Tagged::new(entry.number, id, flags[entry.class as usize].0))
    }

    /// For the second half of a load or store.
    #[inline(always)]
    pub fn access(id: Id, entry: &Entry, pool: Pool) -> Self {
        Self(Tagged::new(entry.number, id, ACCESS | URGENT | pool as u8))
    }

    /// The same, but without its place at the front.
    #[inline(always)]
    pub fn by_age(self) -> Self {
        Self(Tagged::new(self.number(), self.id(), self.0.flags() & !URGENT))
    }

    #[inline(always)]
    pub fn id(self) -> Id {
        self.0.id()
    }

    #[inline(always)]
    pub fn number(self) -> u64 {
        self.0.number()
    }

    #[inline(always)]
    pub fn pool(self) -> usize {
        usize::from(self.0.flags() % URGENT)
    }

    /// Of an operation, and never of an access.
    #[inline(always)]
    pub fn takes_one_cycle(self) -> bool {
        self.0.flags() & ONE_CYCLE != 0
    }

    #[inline(always)]
    pub fn is_access(self) -> bool {
        self.0.flags() & ACCESS != 0
    }
}

/// An entry of the RUU has one ticket at most, and those of squashed entries go before any entry is used again.
const CAPACITY: usize = LARGEST_WINDOW;

pub struct ReadyQueue {
    /// A ring, so that the queue can grow both ways.
    slots: [Ticket; CAPACITY],
    front: usize,
    back: usize,
    youngest: Ticket,
}

impl Default for ReadyQueue {
    fn default() -> Self {
        Self { slots: [Ticket::default(); CAPACITY], front: 0, back: 0, youngest: Ticket::default() }
    }
}

impl ReadyQueue {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.front == self.back
    }

    pub fn tickets(&self) -> impl Iterator<Item = Ticket> {
        (0..self.back.wrapping_sub(self.front)).map(|step| self.slots[self.front.wrapping_add(step) % CAPACITY])
    }

    /// Empties the queue, and gives the places of its tickets. They stay there until the next insertion.
    #[inline(always)]
    pub fn drain(&mut self) -> impl Iterator<Item = usize> + use<> {
        let front = self.front;
        let count = self.back.wrapping_sub(front);
        self.front = 0;
        self.back = 0;
        self.youngest = Ticket::default();
        (0..count).map(move |step| front.wrapping_add(step))
    }

    #[inline(always)]
    pub fn at(&self, place: usize) -> Ticket {
        self.slots[place % CAPACITY]
    }

    #[inline(always)]
    pub fn insert(&mut self, ticket: Ticket) {
        if ticket.0.flags() & URGENT != 0 {
            self.push_front(ticket);
        } else if ticket > self.youngest {
            self.push_back(ticket);
        } else {
            self.front = self.front.wrapping_sub(1);
            let mut place = self.front;
            while self.at(place.wrapping_add(1)) < ticket {
                self.slots[place % CAPACITY] = self.at(place.wrapping_add(1));
                place = place.wrapping_add(1);
            }
            self.slots[place % CAPACITY] = ticket;
        }
    }

    #[inline(always)]
    pub fn insert_access<M: Mode>(&mut self, ticket: Ticket) {
        if M::JOINED { self.insert(ticket.by_age()) } else { self.push_front(ticket) }
    }

    #[inline(always)]
    fn push_front(&mut self, ticket: Ticket) {
        self.front = self.front.wrapping_sub(1);
        self.slots[self.front % CAPACITY] = ticket;
        self.youngest = if ticket > self.youngest { ticket } else { self.youngest };
    }

    #[inline(always)]
    fn push_back(&mut self, ticket: Ticket) {
        self.slots[self.back % CAPACITY] = ticket;
        self.back = self.back.wrapping_add(1);
        self.youngest = ticket;
    }

    pub fn retain(&mut self, keep: impl Fn(Ticket) -> bool) {
        let front = self.front;
        let places = self.drain();
        self.front = front;
        self.back = front;
        for place in places {
            let ticket = self.at(place);
            let youngest = self.youngest;
            if keep(ticket) {
                self.push_back(ticket);
                self.youngest = ticket.max(youngest);
            }
        }
    }
}
