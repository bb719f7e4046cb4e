//! An out-of-order core with simultaneous multithreading, which runs RISC-V and Alpha programs. See docs/smt.md.

mod chip;
mod chip_design;
mod core;
mod design;
mod diagram;
mod inspect;
mod member;
mod memory;
mod metrics;
mod profile;
mod registers;
mod run;
mod sampling;
mod sampling_schema;
mod settings;
pub mod simplescalar;
mod solo;
mod storage;
mod team;
#[cfg(test)]
mod tests;
mod uncore_metrics;
mod warming;
mod workload;

use chip_design::ChipDesign;
pub use run::Run;
pub use workload::{Launch, Origin};

use super::job::Job;
use super::model::{Model, Report, Simulation};
use super::schema::Schema;
use super::views::{Diagram, Inspector, Preview};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::files::Files;
use crate::base::metric::Metrics;
use crate::base::value::Table;
use crate::hardware::hierarchy::CacheSpec;

/// Of one core.
const MOST_THREADS: usize = 8;

pub struct Smt;

impl Model for Smt {
    fn schema(&self) -> Schema {
        Schema {
            name: "smt",
            title: "SMT",
            help: "An out-of-order core with simultaneous multithreading that runs RISC-V and Alpha programs, cycle by cycle.",
            revision: 2,
            groups: settings::groups(),
            workload: Vec::new(),
            threads: Some(workload::thread_schema()),
            uploads: Some("threads"),
            default_workload: r#"threads = [{ builtin = "compress", size = 2 }, { builtin = "lu", size = 48 }]"#,
            metrics: [metrics::declarations(), storage::declarations()].concat(),
            headlines: vec!["ipc", "speedup_sequential", "weighted_speedup", "direction_accuracy", "dl1.miss_rate"],
        }
    }

    fn check(&self, job: &Job) -> Result<()> {
        ChipDesign::of_job(job)?;
        sampling_schema::check(&job.config)?;
        job.threads.iter().try_for_each(workload::check)
    }

    fn start(&self, jobs: &[Job], files: &Files) -> Result<Box<dyn Simulation>> {
        Ok(Box::new(Run::of_job(&jobs[0], files)?))
    }

    fn footprint(&self, job: &Job) -> u64 {
        let of_caches = ChipDesign::of_job(job).ok().and_then(|design| {
            let copies = |cache: &CacheSpec| if cache.private { design.cores.len() as u64 } else { 1 };
            Some(design.uncore.as_ref()?.system.caches.iter().map(|cache| 24 * copies(cache) * cache.lines()).sum())
        });
        ((4 + 16 * job.threads.len() as u64) << 20) + of_caches.unwrap_or(0)
    }

    fn word_as_number(&self, config: &Config, key: &str) -> Option<f64> {
        let cache = config.part(key.strip_suffix(".ways")?)?;
        Some((cache.optional_integer("size")? / cache.optional_integer("line")?) as f64)
    }

    fn baseline_jobs(&self, job: &Job, report: &Report) -> Vec<Job> {
        solo::jobs(job, &report.metrics)
    }

    fn combine(&self, job: &Job, report: &mut Report, baselines: &[&Metrics]) {
        solo::compare(job, &mut report.metrics, baselines);
    }

    fn storage(&self, job: &Job) -> Metrics {
        storage::columns(job)
    }

    fn machine(&self, job: &Job, metrics: &Metrics) -> Diagram {
        diagram::draw(job, metrics)
    }

    fn preview(&self, entry: &Table, files: &Files) -> Result<Option<Preview>> {
        workload::preview(entry, files)
    }

    fn inspect(&self, job: &Job, files: &Files) -> Result<Box<dyn Inspector>> {
        Ok(Box::new(inspect::PipelineInspector::new(job, files)))
    }

    fn import(&self, text: &str) -> Option<Result<String>> {
        simplescalar::import(text)
    }
}
