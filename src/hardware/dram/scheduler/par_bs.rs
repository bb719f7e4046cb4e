//! Parallelism-aware batch scheduling (Mutlu and Moscibroda, 2008).
//!
//! When a batch is done, each thread's oldest requests to each bank form the next. The order is: in the batch, row
//! hit, then the thread with the least load on any one bank, and with the least in total.

use super::{Config, DramSpec, Request, Scheduler, Setting, count_of, rank_threads};

pub fn settings() -> Vec<Setting> {
    vec![count_of("par-bs", "batch_cap", "The most requests of one thread to one bank in a batch.").default(5)]
}

pub fn build(config: &Config, dram: &DramSpec, threads: usize) -> Box<dyn Scheduler> {
    let banks = dram.banks as usize;
    Box::new(ParBs {
        cap: config.integer("batch_cap") as u32,
        banks,
        bank_loads: vec![0; threads * banks],
        thread_loads: vec![(0, 0); threads],
        places: vec![0; threads],
    })
}

struct ParBs {
    cap: u32,
    banks: usize,
    bank_loads: Vec<u32>,
    /// Marked requests: the most to one bank, and all.
    thread_loads: Vec<(u32, u32)>,
    places: Vec<u32>,
}

impl ParBs {
    fn form_batch(&mut self, queue: &mut [Request]) {
        self.bank_loads.fill(0);
        self.thread_loads.fill((0, 0));
        for request in queue {
            let load = &mut self.bank_loads[request.thread * self.banks + request.bank];
            if *load < self.cap {
                *load += 1;
                request.marked = true;
                let (most, total) = self.thread_loads[request.thread];
                self.thread_loads[request.thread] = (most.max(*load), total + 1);
            }
        }
        rank_threads(&mut self.places, |thread| self.thread_loads[thread]);
    }
}

impl Scheduler for ParBs {
    fn rank(&mut self, queue: &mut [Request], _now: u64) {
        if !queue.iter().any(|request| request.marked) {
            self.form_batch(queue);
        }
        for request in queue {
            request.rank = [u32::from(!request.marked), u32::from(!request.row_hit), self.places[request.thread]];
        }
    }
}
