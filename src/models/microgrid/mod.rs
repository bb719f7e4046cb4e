//! The Microgrid: a many-core chip whose cores create, schedule and synchronize families of microthreads in hardware.

mod factors;
mod fast;
mod metrics;
mod program;

use self::factors::{Factors, PAPER_FIXED, PAPER_VARIABLE};
use self::fast::warp::TimeWarp;
use self::metrics::Totals;
use self::program::signature::{self, CLASSES, Signature};
use super::face::{Model, Report, Simulation, Status};
use super::job::Job;
use super::schema::Schema;
use super::views::{Block, Diagram, Preview, Probe};
use crate::base::config::Config;
use crate::base::error::Result;
use crate::base::files::Files;
use crate::base::metric::Metrics;
use crate::base::setting::{Group, Setting};
use crate::base::value::Table;

pub struct Microgrid;

impl Model for Microgrid {
    fn schema(&self) -> Schema {
        let chip = vec![
            Setting::choice("engine", ["one-ipc", "signature"], "How closely the cores are modelled.")
                .default("signature"),
            Setting::integer("cores", 1..=1024, "Cores on the chip.").default(128).sweep("1..128 x2"),
            Setting::integer("window", 0..=4096, "The most threads of one family on a core. 0 means as many as fit.")
                .default(0)
                .sweep("1..16"),
            Setting::flag("protocol_costs", "Whether allocate, create and sync take time.").default(true),
        ];
        let factors = vec![
            Setting::structured("fixed", "Cycles for a fixed-latency instruction with 1, 2, ... active threads.")
                .default(PAPER_FIXED.to_vec()),
            Setting::structured("variable", "Cycles for a variable-latency instruction with 1, 2, ... active threads.")
                .default(PAPER_VARIABLE.to_vec()),
        ];
        let family = vec![
            Setting::integer("count", 0..=1_000_000_000_000, "The number of threads. Unset, one for each signature."),
            Setting::structured("signature", "The work of every thread: [single, fixed, variable] instructions."),
            Setting::structured("signatures", "A list of signatures, one for each thread."),
            Setting::text("file", "A CSV file with a row of single, fixed, variable for each thread."),
            Setting::text("url", "An address from which the page fetches such a file."),
        ];
        Schema {
            name: "microgrid",
            title: "Microgrid",
            help: "A many-core chip that runs families of microthreads, and hides latency by switching between them.",
            revision: 1,
            groups: vec![
                Group::new("", "Chip", "The cores, and the engine that simulates them.", chip),
                Group::new("factors", "Latency factors", "Table 2 of the paper.", factors)
                    .shown_when("engine", ["signature"]),
            ],
            workload: vec![Setting::records("family", family, "The families, which run one after another.")],
            threads: None,
            uploads: Some("family"),
            default_workload: "family = [{ count = 10_000, signature = [20, 6, 3] }]",
            metrics: metrics::declarations(),
            headlines: vec!["cycles", "ipc", "latency_factor.fixed", "latency_factor.variable"],
        }
    }

    fn check(&self, job: &Job) -> Result<()> {
        Factors::from_config(&job.config)?;
        if job.workload.records("family").is_empty() {
            return Err(job.workload.error("family", "a workload needs at least one family"));
        }
        job.workload.records("family").iter().try_for_each(|family| signatures(family, None).map(drop))
    }

    fn start(&self, jobs: &[Job], files: &Files) -> Result<Box<dyn Simulation>> {
        let config = &jobs[0].config;
        let mut run = Run {
            factors: if config.text("engine") == "one-ipc" { Factors::ones() } else { Factors::from_config(config)? },
            window: Some(config.integer("window")).filter(|&window| window > 0).unwrap_or(255).min(255) as u32,
            cores: config.integer("cores"),
            protocol_costs: config.flag("protocol_costs"),
            families: Vec::new(),
            left: 0,
            warp: TimeWarp::default(),
            next: 0,
            clocks: (0.0, 0.0),
            end: 0,
            totals: Totals::default(),
        };
        for family in jobs[0].workload.records("family") {
            let signatures = signatures(&family, Some(files))?;
            run.families.push((family.optional_integer("count").unwrap_or(signatures.len() as u64), signatures));
        }
        run.left = run.families.len() as u64 * jobs[0].copies;
        Ok(Box::new(run))
    }

    fn machine(&self, job: &Job, _metrics: &Metrics) -> Diagram {
        let core = Block {
            id: "core".into(),
            title: "Core".into(),
            count: Some(job.config.integer("cores")),
            detail: "single issue, in order".into(),
            figures: vec!["ipc_per_core".into(), "active_threads".into()],
            ..Block::default()
        };
        Diagram { blocks: vec![core], links: Vec::new() }
    }

    fn preview(&self, entry: &Table, files: &Files) -> Result<Option<Preview>> {
        const SHOWN: usize = 20;
        let Some(name) = ["file", "url"].iter().find_map(|&key| entry.get(key)?.as_str()) else { return Ok(None) };
        let signatures = signature::read_file(files, name)?;
        let row = |(thread, counts): (u64, &Signature)| [thread].iter().chain(counts).map(u64::to_string).collect();
        Ok(Some(Preview {
            summary: format!("signatures of {} threads", signatures.len()),
            columns: ["thread"].iter().chain(&CLASSES).map(|&name| name.into()).collect(),
            rows: (0..).zip(&signatures).take(SHOWN).map(row).collect(),
        }))
    }
}

fn signatures(family: &Config, files: Option<&Files>) -> Result<Vec<Signature>> {
    let given: Vec<_> =
        ["signature", "signatures", "file", "url"].into_iter().filter(|key| !family.get(key).is_null()).collect();
    let [key] = given[..] else {
        return Err(family.error("", "a family needs exactly one of `signature`, `signatures`, `file` and `url`"));
    };
    let value = family.get(key);
    let typed = match key {
        "signature" => std::slice::from_ref(value),
        "signatures" => value.as_list().filter(|list| !list.is_empty()).unwrap_or(std::slice::from_ref(value)),
        _ => return files.map_or(Ok(Vec::new()), |files| signature::read_file(files, family.text(key))),
    };
    typed.iter().map(signature::from_value).collect::<Result<_>>().map_err(|error| error.at_key(family.key(key)))
}

/// Runs the families in turn, and each family's cores in turn.
struct Run {
    factors: Factors,
    window: u32,
    cores: u64,
    protocol_costs: bool,
    families: Vec<(u64, Vec<Signature>)>,
    left: u64,
    warp: TimeWarp,
    next: u64,
    end: u64,
    /// The time on this core, and on the slowest so far.
    clocks: (f64, f64),
    totals: Totals,
}

impl Simulation for Run {
    fn advance(&mut self, budget: u64) -> Result<Status> {
        let mut finished = Vec::new();
        for _ in 0..budget {
            if self.left == 0 {
                return Ok(Status::Done);
            }
            let (count, signatures) = &self.families[self.totals.families as usize % self.families.len()];
            let totals = &mut self.totals;
            if self.next < self.end && self.warp.active() < self.window {
                let work = signatures[(self.next % signatures.len() as u64) as usize];
                if work != [0; 3] {
                    self.warp.add(0, work);
                }
                self.next += 1;
                totals.threads += 1;
            } else if self.warp.active() > 0 {
                let warp = self.warp.plan(&self.factors);
                for class in 0..3 {
                    totals.instructions[class] = totals.instructions[class].saturating_add(warp.instructions()[class]);
                    totals.charged[class] += warp.cycles_by_class()[class];
                }
                totals.busy_cycles += warp.cycles();
                totals.thread_cycles += warp.cycles() * f64::from(self.warp.active());
                self.clocks.0 += warp.cycles();
                finished.clear();
                self.warp.reduce(warp.least, &mut finished);
            } else if self.next < *count {
                let share = count.div_ceil(self.cores);
                self.end = (self.next + share).min(*count);
                self.clocks = (0.0, self.clocks.1.max(self.clocks.0));
                totals.cores_used = totals.cores_used.max(count.div_ceil(share));
            } else {
                let cost = if self.cores == 1 { 47 } else { 46 + 7 * self.cores };
                let cost = if self.protocol_costs { cost as f64 } else { 0.0 };
                totals.cycles += self.clocks.0.max(self.clocks.1) + cost;
                totals.protocol_cycles += cost;
                totals.families += 1;
                (self.next, self.end, self.clocks, self.left) = (0, 0, (0.0, 0.0), self.left - 1);
            }
        }
        Ok(Status::Running)
    }

    fn progress(&self) -> Option<f64> {
        None
    }

    fn report(&self) -> Vec<Result<Report>> {
        vec![Ok(self.totals.metrics().into())]
    }

    fn probe(&self) -> Probe {
        self.totals.probe()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::files::MemoryFiles;
    use crate::base::value::Value;

    #[test]
    fn the_time_warp_gives_the_worked_examples() {
        let uniform = r#"{"count": 4, "signature": [10, 5, 2]}"#;
        let uneven = r#"{"signatures": [[10, 0, 0], [4, 2, 0], [0, 3, 1]]}"#;
        for (family, window, cycles) in [(uniform, 1, 464), (uniform, 4, 156), (uneven, 3, 41)] {
            let config = format!(r#"{{"cores": 1, "protocol_costs": false, "window": {window}}}"#);
            let [config, workload] =
                [config, format!(r#"{{"family": [{family}]}}"#)].map(|text| serde_json::from_str(&text).unwrap());
            let job = Job::new(&Microgrid.schema(), &config, &workload, 1, 1).unwrap();
            let mut run = Microgrid.start(&[job], &MemoryFiles::of(&[])).unwrap();
            assert_eq!(run.advance(1000), Ok(Status::Done));
            assert_eq!(run.report()[0].as_ref().unwrap().metrics.get("cycles"), &Value::Int(cycles));
        }
    }
}
