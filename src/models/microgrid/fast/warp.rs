//! Section 5 of the paper: the time warp of one core.
//!
//! A warp takes the same amount off every thread that has work of a class. So each class keeps one running total and
//! a heap of the totals at which its threads run out, and a warp costs log(threads) and not a pass over all of them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::models::microgrid::factors::Factors;
use crate::models::microgrid::program::signature::Signature;

#[derive(Clone, Debug, Default)]
pub struct TimeWarp {
    taken: Signature,
    run_out: [BinaryHeap<Reverse<(u64, u32)>>; 3],
    /// For each seat, its thread and the number of classes in which that has work left.
    seats: Vec<(u32, u8)>,
    free_seats: Vec<u32>,
}

/// One step of the paper's formula.
#[derive(Clone, Copy, Debug, Default)]
pub struct Warp {
    /// The least work that any thread has in each class, zeros aside.
    pub least: Signature,
    /// The threads that have work in each class.
    pub threads: [u32; 3],
    pub factors: [f64; 3],
}

impl Warp {
    pub fn instructions(&self) -> Signature {
        [0, 1, 2].map(|class| self.least[class].saturating_mul(self.threads[class].into()))
    }

    pub fn cycles_by_class(&self) -> [f64; 3] {
        [0, 1, 2].map(|class| self.least[class] as f64 * f64::from(self.threads[class]) * self.factors[class])
    }

    pub fn cycles(&self) -> f64 {
        self.cycles_by_class().iter().sum()
    }
}

impl TimeWarp {
    /// The threads with any work left.
    pub fn active(&self) -> u32 {
        (self.seats.len() - self.free_seats.len()) as u32
    }

    /// `work` is not all zeros.
    pub fn add(&mut self, thread: u32, work: Signature) {
        let seat = self.free_seats.pop().unwrap_or_else(|| {
            self.seats.push((0, 0));
            self.seats.len() as u32 - 1
        });
        let mut classes = 0;
        for class in (0..3).filter(|&class| work[class] > 0) {
            self.run_out[class].push(Reverse((self.taken[class].saturating_add(work[class]), seat)));
            classes += 1;
        }
        self.seats[seat as usize] = (thread, classes);
    }

    pub fn plan(&self, factors: &Factors) -> Warp {
        Warp {
            least: [0, 1, 2].map(|class| self.run_out[class].peek().map_or(0, |first| first.0.0 - self.taken[class])),
            threads: [0, 1, 2].map(|class| self.run_out[class].len() as u32),
            factors: factors.at(self.active()),
        }
    }

    /// Takes `amounts` off every thread, and lists those that are left with nothing.
    pub fn reduce(&mut self, amounts: Signature, finished: &mut Vec<u32>) {
        for (class, heap) in self.run_out.iter_mut().enumerate() {
            self.taken[class] += amounts[class];
            while let Some(&Reverse((end, seat))) = heap.peek()
                && end <= self.taken[class]
            {
                heap.pop();
                let (thread, classes) = &mut self.seats[seat as usize];
                *classes -= 1;
                if *classes == 0 {
                    finished.push(*thread);
                    self.free_seats.push(seat);
                }
            }
        }
    }
}
