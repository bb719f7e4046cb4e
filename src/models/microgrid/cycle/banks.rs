//! Randomly banked memory. A bank serves its requests in order, so each one's whole journey is known when it sets out.

use crate::models::microgrid::machine::Machine;
use crate::models::microgrid::program::formula::scramble;

/// The requests that can wait at a bank before the cores have to.
const QUEUE: u64 = 16;

/// When the way in, the bank itself and the way out are next free.
#[derive(Clone, Copy, Debug, Default)]
struct Bank {
    inward: u64,
    array: u64,
    outward: u64,
}

pub struct Banks {
    banks: Vec<Bank>,
    distance: u64,
    latency: u64,
    occupancy: u64,
    pub requests: u64,
}

impl Banks {
    pub fn new(machine: &Machine) -> Self {
        Self {
            banks: vec![Bank::default(); machine.banks as usize],
            distance: machine.memory_distance(),
            latency: machine.bank_latency,
            occupancy: machine.bank_occupancy(),
            requests: 0,
        }
    }

    /// The bank of a line, or nothing if its queue is full.
    #[inline]
    pub fn with_room(&self, line: u64, now: u64) -> Option<u32> {
        let number = ((scramble(line) >> 32) * self.banks.len() as u64) >> 32;
        (self.banks[number as usize].array <= now + 1 + self.distance + QUEUE * self.occupancy).then_some(number as u32)
    }

    /// When the cache has the answer to a request from the memory stage. A message takes a cycle for its header, and
    /// another if it carries a line.
    #[inline]
    pub fn serve(&mut self, bank: u32, is_store: bool, sent: u64) -> u64 {
        let bank = &mut self.banks[bank as usize];
        bank.inward = bank.inward.max(sent + 1 + self.distance) + 1 + u64::from(is_store);
        let start = bank.array.max(bank.inward);
        bank.array = start + self.occupancy;
        bank.outward = bank.outward.max(start + self.latency + self.distance) + 1 + u64::from(!is_store);
        self.requests += 1;
        bank.outward + 1
    }
}
