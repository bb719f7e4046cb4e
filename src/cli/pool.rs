//! Runs rows on threads, behind a progress bar when stderr is a terminal.

use std::num::NonZeroUsize;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::disk::DiskFiles;
use crate::base::error::Result;
use crate::experiment::plan::Plan;
use crate::library::pool::{Collect, TICKS_PER_ROW, Work};

pub fn run(plan: &Plan, rows: &[usize], files: &DiskFiles, jobs: Option<NonZeroUsize>, collect: Collect) -> Result<()> {
    let bar = ProgressBar::new(rows.len() as u64 * TICKS_PER_ROW).with_message(format!("{} row(s)", rows.len()));
    if let Ok(style) =
        ProgressStyle::with_template("{spinner} {msg} [{wide_bar}] {percent}%, {elapsed} gone, {eta} left")
    {
        bar.set_style(style.progress_chars("=> "));
    }
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    let ran = Work { plan, rows, files, threads: jobs, tick: &|ticks| bar.inc(ticks) }.run(collect);
    bar.finish_and_clear();
    ran
}
