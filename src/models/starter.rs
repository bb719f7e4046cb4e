//! The models as the page's small first module has them, which is built with `--cfg starter`.
//!
//! It describes and checks them all, but simulates only `memory` on synthetic traces. The page hands any other work to
//! the whole module.

use super::face::{Model, Report, Simulation};
use super::job::Job;
use super::schema::Schema;
use super::views::Diagram;
use crate::base::config::Config;
use crate::base::error::{Result, not_in_starter};
use crate::base::files::Files;
use crate::base::metric::Metrics;

/// In the starter, the linker drops whatever of `M` is not passed on here.
pub struct Slim<M, const SIMULATES: bool>(pub M);

impl<M: Model, const SIMULATES: bool> Model for Slim<M, SIMULATES> {
    fn schema(&self) -> Schema {
        self.0.schema()
    }

    fn check(&self, job: &Job) -> Result<()> {
        self.0.check(job)
    }

    fn start(&self, jobs: &[Job], files: &Files) -> Result<Box<dyn Simulation>> {
        if !SIMULATES {
            not_in_starter!();
        }
        self.0.start(jobs, files)
    }

    fn pass_key(&self, job: &Job) -> Option<String> {
        self.0.pass_key(job)
    }

    fn footprint(&self, job: &Job) -> u64 {
        self.0.footprint(job)
    }

    fn helpers(&self, job: &Job, report: &Report) -> Vec<Job> {
        if SIMULATES { self.0.helpers(job, report) } else { Vec::new() }
    }

    fn combine(&self, job: &Job, report: &mut Report, helpers: &[&Metrics]) {
        if SIMULATES {
            self.0.combine(job, report, helpers);
        }
    }

    fn word_as_number(&self, config: &Config, key: &str) -> Option<f64> {
        self.0.word_as_number(config, key)
    }

    fn machine(&self, job: &Job, metrics: &Metrics) -> Diagram {
        self.0.machine(job, metrics)
    }

    fn import(&self, text: &str) -> Option<Result<String>> {
        self.0.import(text)
    }
}
