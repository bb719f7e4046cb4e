//! `queue` against queueing theory: its means, its exact analysis, and how often its intervals cover the truth.

mod networks;

use anyhow::Result;

use super::{Record, Suite};
use crate::results::{Results, Row};

const SEEDS: usize = 200;
const COVERED: [&str; 8] = ["mm1_0.8", "md1", "mm4", "mm1k_1.0", "prio", "bench_b_64", "mva2_ps", "repair_8_2"];

pub fn check(suite: &mut Suite) -> Result<()> {
    suite.case("examples", examples);
    let records = suite.csv("queueing/exact.csv")?;
    let mut worst = 0.0;
    for rows in records.chunk_by(|a, b| a.text("id").ok() == b.text("id").ok()) {
        let id = rows[0].text("id")?;
        suite.case(id, |suite| long_run(suite, rows).map(|error| worst = error.max(worst)));
        if COVERED.contains(&id) {
            suite.case(format_args!("{id}, intervals"), |suite| coverage(suite, rows));
        }
    }
    println!("queue: the largest error of {} values is {:.2}%", records.len(), worst * 100.0);
    Ok(())
}

fn examples(suite: &mut Suite) -> Result<()> {
    let throughput = suite.example("closed-network")?.only()?.metric("think.throughput")?;
    suite.close("think.throughput", throughput, 5.698941, 0.01);
    let placements = suite.example("t2-placement")?;
    let ipc = |placement: &str| placements.find(|row| row.at("placement", placement))?.metric("thread0.ipc");
    let ranking = [ipc("{1|0}/1")?, ipc("{1|1}/1")?, ipc("{2|0}/1")?, ipc("{2|2}/2")?, ipc("{4|4}/8")?];
    suite.holds("a thread slows as it shares more", ranking.is_sorted_by(|a, b| a > b));
    Ok(())
}

fn run(suite: &Suite, record: &Record, completions: u64, seeds: usize) -> Result<Results> {
    let config = networks::config(record)?;
    suite.run(&format!(
        "version = 1\nmodel = 'queue'\n[config]\ncompletions = {completions}\n{config}\n[sweep]\nseed = '1..{seeds}'"
    ))
}

fn measured(row: &Row, record: &Record, suffix: &str) -> Result<f64> {
    let (names, factor) = networks::metrics(record)?;
    Ok(factor * names.iter().map(|name| row.metric(&format!("{name}{suffix}"))).sum::<Result<f64>>()?)
}

/// Gives the largest relative error.
fn long_run(suite: &mut Suite, records: &[Record]) -> Result<f64> {
    // A trial tells how long the run must be for the 1% to be three standard errors.
    const TRIAL: u64 = 200_000;
    let trials = run(suite, &records[0], TRIAL, 4)?;
    let mut length = TRIAL as f64;
    for record in records {
        let widths = trials.rows.iter().map(|row| measured(row, record, ".ci95")).sum::<Result<f64>>()? / 4.0;
        length = length.max(TRIAL as f64 * (widths / record.number("value")? / 0.0066).powi(2));
    }
    let results = run(suite, &records[0], length as u64, 1)?;
    let mut worst: f64 = 0.0;
    for record in records {
        let (name, truth, found) =
            (record.text("metric")?, record.number("value")?, measured(results.only()?, record, "")?);
        suite.close(name, found, truth, 0.01);
        worst = worst.max((found / truth - 1.0).abs());
        if let Ok(exact) = measured(results.only()?, record, ".exact") {
            suite.close(format_args!("exact {name}"), exact, truth, 1e-9);
        }
    }
    Ok(worst)
}

fn coverage(suite: &mut Suite, records: &[Record]) -> Result<()> {
    let results = run(suite, &records[0], 60_000, SEEDS)?;
    let mut covered = 0;
    for (row, record) in results.rows.iter().flat_map(|row| records.iter().map(move |record| (row, record))) {
        covered += usize::from(
            (measured(row, record, "")? - record.number("value")?).abs() <= measured(row, record, ".ci95")?,
        );
    }
    let share = covered as f64 / (SEEDS * records.len()) as f64;
    println!("queue: {}: {:.1}% of the intervals cover the truth", records[0].text("id")?, share * 100.0);
    suite.holds(format_args!("a coverage of {share}"), (0.905..=0.99).contains(&share));
    Ok(())
}
