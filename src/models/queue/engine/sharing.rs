//! Processor sharing, by a virtual clock that shows the service which a customer always present would have had.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Default)]
pub struct Sharing {
    servers: f64,
    clock: f64,
    updated: f64,
    /// The bits of the clock's reading when it is done, its order of arrival, and the customer.
    finishes: BinaryHeap<Reverse<(u64, u64, u32)>>,
    arrivals: u64,
    /// When the next customer is done. An event at any other time is out of date.
    due: Option<f64>,
}

impl Sharing {
    pub fn new(servers: u32) -> Self {
        Self { servers: servers.into(), ..Self::default() }
    }

    pub fn join(&mut self, now: f64, customer: u32, service: f64) {
        self.advance(now);
        self.arrivals += 1;
        self.finishes.push(Reverse(((self.clock + service).to_bits(), self.arrivals, customer)));
    }

    pub fn finish(&mut self, now: f64) -> Option<u32> {
        self.due.take_if(|due| *due == now)?;
        self.advance(now);
        self.finishes.pop().map(|Reverse((_, _, customer))| customer)
    }

    /// The time at which `finish` must be called, after any change.
    pub fn plan(&mut self) -> Option<f64> {
        let left = |&Reverse((finish, ..)): &Reverse<(u64, u64, u32)>| (f64::from_bits(finish) - self.clock).max(0.0);
        self.due = self.finishes.peek().map(|first| self.updated + left(first) * self.slowdown());
        self.due
    }

    fn advance(&mut self, now: f64) {
        self.clock = if self.finishes.is_empty() { 0.0 } else { self.clock + (now - self.updated) / self.slowdown() };
        self.updated = now;
    }

    fn slowdown(&self) -> f64 {
        (self.finishes.len() as f64 / self.servers).max(1.0)
    }
}
