//! Runs batches on threads, behind a progress bar when stderr is a terminal.

use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::disk::DiskFiles;
use crate::base::files::Files;
use crate::experiment::batch::{Batch, HelperCache, Outcome};
use crate::experiment::plan::Plan;
use crate::experiment::schedule::{MEMORY_BUDGET, Planned, schedule};

const BUDGET: u64 = 1 << 19;
const TICKS_PER_ROW: u64 = 1000;

pub fn run_all(plan: &Plan, files: &DiskFiles, jobs: usize) -> Vec<Outcome> {
    let schedule = schedule(plan, 0..plan.len(), jobs);
    let rows = plan.len() - schedule.refused.len();
    let bar = ProgressBar::new(rows as u64 * TICKS_PER_ROW).with_message(format!("{rows} row(s)"));
    if let Ok(style) =
        ProgressStyle::with_template("{spinner} {msg} [{wide_bar}] {percent}%, {elapsed} gone, {eta} left")
    {
        bar.set_style(style.progress_chars("=> "));
    }
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    let pool = Pool { plan, batches: &schedule.batches, next: 0.into(), memory: Memory::default(), bar };
    let mut outcomes: Vec<Outcome> = schedule.refused.into_iter().map(|(row, error)| (row, Err(error))).collect();
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs.min(pool.batches.len())).map(|_| scope.spawn(|| pool.work(files))).collect();
        for worker in workers {
            outcomes.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
    });
    pool.bar.finish_and_clear();
    outcomes
}

struct Pool<'a> {
    plan: &'a Plan,
    batches: &'a [Planned],
    next: AtomicUsize,
    memory: Memory,
    bar: ProgressBar,
}

impl Pool<'_> {
    fn work(&self, files: &DiskFiles) -> Vec<Outcome> {
        let files: Files = Rc::new(files.clone());
        let mut cache = HelperCache::default();
        let mut outcomes = Vec::new();
        while let Some(planned) = self.batches.get(self.next.fetch_add(1, Ordering::Relaxed)) {
            let _held = self.memory.hold(planned.footprint);
            outcomes.extend(self.run(&planned.rows, &files, &mut cache));
        }
        outcomes
    }

    fn run(&self, rows: &[usize], files: &Files, cache: &mut HelperCache) -> Vec<Outcome> {
        let mut batch = match Batch::new(self.plan, rows, files) {
            Ok(batch) => batch,
            Err(error) => return rows.iter().map(|&row| (row, Err(error.clone()))).collect(),
        };
        let mut shown = 0;
        loop {
            let outcomes = batch.advance(BUDGET, cache);
            let share = if outcomes.is_some() { 1.0 } else { batch.progress().unwrap_or(0.0) };
            let ticks = ((share * (rows.len() as u64 * TICKS_PER_ROW) as f64) as u64).max(shown);
            self.bar.inc(ticks - shown);
            shown = ticks;
            if let Some(outcomes) = outcomes {
                return outcomes;
            }
        }
    }
}

/// The workers' one memory budget.
#[derive(Default)]
struct Memory {
    in_use: Mutex<u64>,
    freed: Condvar,
}

struct Held<'a>(&'a Memory, u64);

impl Memory {
    /// Waits until `bytes` fit, or until nothing else runs.
    fn hold(&self, bytes: u64) -> Held<'_> {
        let in_use = self.in_use.lock().unwrap_or_else(PoisonError::into_inner);
        let must_wait = |in_use: &mut u64| *in_use > 0 && *in_use + bytes > MEMORY_BUDGET;
        *self.freed.wait_while(in_use, must_wait).unwrap_or_else(PoisonError::into_inner) += bytes;
        Held(self, bytes)
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        *self.0.in_use.lock().unwrap_or_else(PoisonError::into_inner) -= self.1;
        self.0.freed.notify_all();
    }
}
