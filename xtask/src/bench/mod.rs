//! `cargo xtask bench`: speed natively and in Chromium, beside other simulators in the same run.

mod dram;
mod less_work;
mod memory;
mod microgrid;
mod page;
mod pim;
mod pipeline;
mod policies;
mod queue;
mod riscv;
mod runner;
mod scale;
mod search;
mod skipping;
mod smt;
mod table;
mod timing;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::shell;
pub use runner::{Bench, Case, Measured, Peer};

type Cases = fn(&mut Bench) -> Result<()>;

#[rustfmt::skip]
const MODELS: &[(&str, Cases)] = &[
    ("memory", memory::measure),
    ("dram", dram::measure),
    ("queue", queue::measure),
    ("pim", pim::measure),
    ("pipeline", pipeline::measure),
    ("smt", smt::measure),
    ("skipping", skipping::measure),
    ("riscv", riscv::measure),
    ("microgrid", microgrid::measure),
    ("policies", policies::measure),
    ("scale", scale::measure),
    ("sampling", less_work::sampling),
    ("snapshots", less_work::snapshots),
    ("recording", less_work::recording),
    ("search", search::measure),
    ("page", page::measure),
];

#[derive(clap::Args)]
pub struct Options {
    /// Measure only this model, or `skipping`, `policies`, `scale`, `sampling`, `snapshots`, `recording`, `search` or `page`
    #[arg(long, value_name = "MODEL")]
    only: Option<String>,
    /// Use the `quick` profile, smaller workloads and a single run of each
    #[arg(long)]
    quick: bool,
    /// Leave out Chromium
    #[arg(long)]
    no_browser: bool,
    /// Another simulator to measure, such as dinero=/opt/dineroIV
    #[arg(long = "peer", value_name = "NAME=PATH", value_parser = parse_peer)]
    peers: Vec<(String, PathBuf)>,
    /// The directory that `conformance` takes, for workloads that come from there
    #[arg(long, value_name = "DIR", value_parser = existing_path)]
    reference: Option<PathBuf>,
}

fn parse_peer(text: &str) -> Result<(String, PathBuf)> {
    let (name, path) = text.split_once('=').context("expected NAME=PATH")?;
    Ok((name.into(), existing_path(path)?))
}

fn existing_path(text: &str) -> Result<PathBuf> {
    let path = std::path::absolute(text)?;
    ensure!(path.exists(), "there is no {}", path.display());
    Ok(path)
}

pub fn run(options: Options) -> Result<()> {
    let models = shell::chosen(MODELS, options.only.as_deref())?;
    let mut bench = Bench::prepare(options)?;
    let mut failed = Vec::new();
    for &(model, cases) in models {
        bench.model = model.into();
        if let Err(error) = cases(&mut bench) {
            eprintln!("{model}: {error:#}");
            failed.push(model);
        }
    }
    bench.report();
    ensure!(failed.is_empty(), "could not measure {}", failed.join(", "));
    Ok(())
}
