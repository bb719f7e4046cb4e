//! What sampling and snapshots save, and what recording costs.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::{Bench, timing};
use crate::results::Results;
use crate::shell::{self, Run};

/// Each has more than a billion instructions at this size.
const PROGRAMS: [(&str, u64); 3] = [("database", 4_000_000), ("route", 4000), ("lu", 900)];
const MACHINES: [(&str, &str); 2] = [("default", ""), ("modern", "preset = 'modern'")];
const SEEDS: usize = 10;

fn run(bench: &Bench, experiment: &str) -> Result<(f64, Results)> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile()?;
    fs::write(&file, experiment)?;
    let timed = timing::time(bench.strandsim.run(file.path()).args(["--jobs", "1"]))?;
    let results = Results::from_output(&timed.output)?;
    results.require_success()?;
    Ok((timed.seconds, results))
}

pub fn sampling(bench: &mut Bench) -> Result<()> {
    let instructions = if bench.is_quick() { 100_000_000 } else { 1_000_000_000 };
    let mut covered = 0;
    for ((machine, preset), (program, size)) in
        MACHINES.into_iter().flat_map(|it| PROGRAMS.map(|program| (it, program)))
    {
        eprintln!("measuring {program} on {machine}, in full and sampled");
        let experiment = format!(
            "model = 'smt'\n{preset}\nworkload = [{{ threads = [{{ builtin = '{program}', size = {size} }}] }}]\n\
             config.max_instructions = {instructions}\n"
        );
        let (full_seconds, full) = run(bench, &experiment)?;
        let (seconds, sampled) = run(bench, &format!("{experiment}config.sampling = {{}}\nsweep.seed = '1..{SEEDS}'"))?;
        let truth = full.sum("ipc")?;
        let mut worst: f64 = 0.0;
        let mut covers = 0;
        for row in &sampled.rows {
            let error = (row.metric("ipc")? - truth).abs();
            worst = worst.max(100.0 * error / truth);
            covers += usize::from(error <= row.metric("ipc.ci95")?);
        }
        let speedup = full_seconds / seconds * SEEDS as f64;
        let reach = 100.0 * sampled.sum("ipc.ci95")? / sampled.sum("ipc")?;
        bench.note(format_args!(
            "{program}, {machine}: {speedup:.1} times as fast; off by {worst:.2}% at worst; ±{reach:.2}% covers in \
             {covers} of {SEEDS} seeds"
        ));
        covered += covers;
    }
    // Of 60 intervals that each hold with 95%, fewer do once in a hundred times.
    ensure!(covered >= 53, "the intervals cover too seldom");
    Ok(())
}

pub fn snapshots(bench: &mut Bench) -> Result<()> {
    let experiment = "model = 'smt'\nworkload = [{ threads = [{ builtin = 'database', size = 4_000_000 }] }]
        config = { fast_forward = 500_000_000, max_instructions = 200_000 }\n";
    let (one, _) = bench.cost(experiment)?;
    let (eight, _) = bench.cost(&format!("{experiment}sweep.ruu_size = '8..1024 x2'"))?;
    bench.note(format_args!(
        "eight rows that skip 500 million instructions take {:.2} times as long as one",
        eight / one
    ));
    ensure!(eight < 2.0 * one, "the rows do not share their skipping");
    Ok(())
}

pub const CAN_RECORD: bool = cfg!(all(target_os = "linux", target_arch = "x86_64"));

/// Gives the seconds that it takes.
pub fn record(bench: &Bench, instructions: u64, output: &Path) -> Result<f64> {
    let source = shell::root().join("xtask/src/bench/mixed.c");
    let program =
        bench.cached("mixed-native", |path| Command::new("cc").args(["-O2", "-o"]).arg(path).arg(&source).run())?;
    let mut record = bench.strandsim.command();
    record.args(["record", "--count", &instructions.to_string(), "--output"]).arg(output).arg(&program);
    let timed = timing::time(&mut record)?;
    ensure!(timed.output.status.success(), "{}", String::from_utf8_lossy(&timed.output.stderr));
    Ok(timed.seconds)
}

pub fn recording(bench: &mut Bench) -> Result<()> {
    const INSTRUCTIONS: u64 = 100_000_000;
    if !CAN_RECORD {
        bench.note("only x86-64 Linux records");
        return Ok(());
    }
    let file = tempfile::NamedTempFile::new()?;
    let rate = INSTRUCTIONS as f64 / record(bench, INSTRUCTIONS, file.path())? / 1e6;
    let bits = 8.0 * fs::metadata(file.path())?.len() as f64 / INSTRUCTIONS as f64;
    bench.note(format_args!("{rate:.1} million instructions a second, in {bits:.2} bits each"));
    Ok(())
}
