//! The list of memory schedulers, and their settings.

mod atlas;
mod bliss;
mod fr_fcfs;
mod par_bs;

use super::spec::DramSpec;
use crate::base::config::Config;
use crate::base::setting::Setting;
use crate::base::units::Unit;

/// Compared from the left; the lowest wins, and the older request wins a tie.
pub type Rank = [u32; 3];

#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    pub thread: usize,
    pub bank: usize,
    pub arrived: u64,
    /// When its bank began to close or open a row for it.
    pub began: Option<u64>,
    pub row_hit: bool,
    /// In the current batch, for a scheduler that forms batches.
    pub marked: bool,
    pub rank: Rank,
}

pub trait Scheduler {
    /// Sets the rank of every request. The queue is oldest first.
    fn rank(&mut self, queue: &mut [Request], now: u64);

    /// Hears that a request was served, after holding its bank for `service` and ahead of the `older` ones.
    fn served(&mut self, _request: &Request, _service: u64, _older: &[Request]) {}
}

/// First come, first served: all ranks are equal.
struct Fcfs;

impl Scheduler for Fcfs {
    fn rank(&mut self, _queue: &mut [Request], _now: u64) {}
}

type Build = fn(&Config, &DramSpec, usize) -> Box<dyn Scheduler>;

const SCHEDULERS: &[(&str, Build)] = &[
    ("fcfs", |_, _, _| Box::new(Fcfs)),
    ("fr-fcfs", fr_fcfs::build),
    ("par-bs", par_bs::build),
    ("atlas", atlas::build),
    ("bliss", bliss::build),
];

#[derive(Clone, Debug)]
pub struct SchedulerSpec {
    pub queue: usize,
    config: Config,
}

impl SchedulerSpec {
    pub fn settings() -> Vec<Setting> {
        let mut settings = vec![
            Setting::choice(
                "scheduler",
                SCHEDULERS.iter().map(|(name, _)| *name),
                "Which waiting request a bank serves next; it matters only with overlapped timing. fcfs: the oldest. \
                 fr-fcfs: row hits first. par-bs: in batches, light threads first. atlas: the thread that has had the \
                 least service. bliss: threads served many times in a row go last.",
            )
            .default("fr-fcfs"),
            Setting::integer("queue", 1..=1024, "How many of the waiting requests the scheduler chooses among.")
                .default(64)
                .advanced(),
        ];
        settings.extend([fr_fcfs::settings(), par_bs::settings(), atlas::settings(), bliss::settings()].concat());
        settings
    }

    pub fn from_config(config: &Config) -> Self {
        Self { queue: config.integer("queue") as usize, config: config.clone() }
    }

    pub(super) fn build(&self, dram: &DramSpec, threads: usize) -> Box<dyn Scheduler> {
        self.config.choice("scheduler", SCHEDULERS)(&self.config, dram, threads)
    }
}

fn count_of(scheduler: &'static str, name: &'static str, help: &'static str) -> Setting {
    Setting::integer(name, 1..=1_000_000_000, help).shown_when("scheduler", [scheduler]).advanced()
}

fn clocks_of(scheduler: &'static str, name: &'static str, help: &'static str) -> Setting {
    count_of(scheduler, name, help).unit(Unit::Cycles)
}

/// Writes each thread's place in the order of `key`. Threads with equal keys share a place.
fn rank_threads<K: PartialOrd>(places: &mut [u32], key: impl Fn(usize) -> K) {
    for thread in 0..places.len() {
        places[thread] = (0..places.len()).filter(|&other| key(other) < key(thread)).count() as u32;
    }
}
