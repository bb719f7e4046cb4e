//! A queueing network that the user writes out: stations, classes and routes.

pub mod class;
mod diagram;
mod exact;
mod flow;
mod mva;
mod routes;
pub mod run;

use self::class::{Class, Population};
use self::flow::Flow;
use self::routes::Graph;
use super::engine::MOST_CUSTOMERS;
use super::station::StationSpec;
use crate::base::error::Result;
use crate::models::job::Job;

pub struct Network {
    stations: Vec<StationSpec>,
    classes: Vec<Class>,
    graph: Graph,
    flow: Flow,
}

impl Network {
    /// Reads the network, and refuses one that cannot reach a steady state.
    pub fn read(job: &Job) -> Result<Self> {
        let stations = StationSpec::read_all(&job.config)?;
        refuse_chip_settings(job, &stations)?;
        let classes = Class::read_all(&job.config, &stations)?;
        let closed =
            |class: &Class| if let Population::Closed(count) = class.population { u64::from(count) } else { 0 };
        if classes.iter().map(closed).sum::<u64>() >= MOST_CUSTOMERS.into() {
            return Err(job.config.error("classes", format!("the populations must sum to less than {MOST_CUSTOMERS}")));
        }
        let graph = Graph::explore(&stations, &classes)?;
        let flow = Flow::solve(&stations, &classes, &graph)?;
        Ok(Self { stations, classes, graph, flow })
    }
}

fn refuse_chip_settings(job: &Job, stations: &[StationSpec]) -> Result<()> {
    const CAUSE: &str = "this applies to a chip, such as preset = \"ultrasparc-t2\", and not to a network";
    let of_workload = ["mix", "sequence", "arrivals", "phases", "threads", "packets"].map(|key| (&job.workload, key));
    let of_run = ["placement", "max_instructions", "instructions_per_thread"].map(|key| (&job.config, key));
    let of_stations = stations.iter().flat_map(|station| ["banks", "hit_rate"].map(|key| (&station.config, key)));
    match of_workload.into_iter().chain(of_run).chain(of_stations).find(|(config, key)| !config.get(key).is_null()) {
        Some((config, key)) => Err(config.error(key, CAUSE)),
        None if job.copies > 1 => Err(job.config.error("copies", format!("{CAUSE}; change a class's `population`"))),
        None => Ok(()),
    }
}
