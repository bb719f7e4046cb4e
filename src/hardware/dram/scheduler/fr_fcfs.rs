//! First-ready FCFS (Rixner and others, 2000): row hits first, perhaps only so many ahead of an older request.

use super::{Config, DramSpec, Request, Scheduler, Setting, count_of};

pub fn settings() -> Vec<Setting> {
    vec![count_of("fr-fcfs", "row_hit_cap", "How many row hits in a row may pass an older request. Unset, any number.")]
}

pub fn build(config: &Config, dram: &DramSpec, _threads: usize) -> Box<dyn Scheduler> {
    let cap = config.optional_integer("row_hit_cap").unwrap_or(u64::MAX);
    Box::new(FrFcfs { cap, passes: vec![0; dram.banks as usize] })
}

struct FrFcfs {
    cap: u64,
    /// By bank: requests served since its oldest last was.
    passes: Vec<u64>,
}

impl Scheduler for FrFcfs {
    fn rank(&mut self, queue: &mut [Request], _now: u64) {
        for request in queue {
            request.rank = [u32::from(!request.row_hit || self.passes[request.bank] >= self.cap), 0, 0];
        }
    }

    fn served(&mut self, request: &Request, _service: u64, older: &[Request]) {
        let passes = &mut self.passes[request.bank];
        *passes = if older.iter().any(|other| other.bank == request.bank) { *passes + 1 } else { 0 };
    }
}
