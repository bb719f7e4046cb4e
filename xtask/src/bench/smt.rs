//! The SMT core beside sim-outorder, on the reference programs.
//!
//! The peers are `sim-outorder` and `champsim`. Their inputs come from `--reference`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{Bench, Case, Peer};
use crate::results::Results;

const PROGRAMS: [&str; 6] = ["hash", "matmul", "matmul-ev6", "queens", "sort", "chase"];
/// The preset, and the configuration file of the same machine.
const MACHINES: [(&str, &str); 2] = [("simplescalar", "default.cfg"), ("thesis-w8", "thesis-w8.cfg")];
/// Past its set-up, `chase` takes sim-outorder ten seconds a million at width 8.
const CHASE_LIMIT: u64 = 2_000_000;
/// One run of a reference program is over before the browser has optimized its code, so each is run as so many rows.
const REPEATS: f64 = 4.0;

fn experiment(preset: &str, threads: &str, config: &str) -> String {
    let workload = format!("[[workload]]\nname = \"bench\"\nthreads = [{threads}]");
    format!("model = \"smt\"\npreset = \"{preset}\"\n{workload}\n[config]\nsolo_runs = false\n{config}")
}

fn repeated(preset: &str, binary: &str, config: &str) -> String {
    experiment(preset, &format!("{{ file = \"{binary}\" }}"), &format!("{config}\n[sweep]\nseed = \"1..{REPEATS}\""))
}

fn once(peer: Peer) -> Peer {
    Peer { share: 1.0 / REPEATS, ..peer }
}

fn instructions(results: &Results) -> Result<f64> {
    results.sum("instructions")
}

pub fn measure(bench: &mut Bench) -> Result<()> {
    builtins(bench)?;
    let Some(folder) = bench.reference("alpha") else {
        bench.note("the programs that sim-outorder runs too need --reference");
        return Ok(());
    };
    for (preset, file) in MACHINES {
        for program in PROGRAMS {
            beside_sim_outorder(bench, &folder, program, preset, file)?;
        }
    }
    beside_champsim(bench)
}

fn builtins(bench: &mut Bench) -> Result<()> {
    let names = ["compress", "heat", "parse", "fft", "database", "lu", "route", "raytrace"];
    let limit = if bench.is_quick() { 2_000_000 } else { 8_000_000 };
    let cached = "registers.latency = 3\nregister_cache.entries = 64";
    let machines = [("thesis-w8", "", ""), ("thesis-w8", cached, ", register cache"), ("modern", "", "")];
    for (count, (preset, config, note)) in [1, 8].into_iter().flat_map(|count| machines.map(|each| (count, each))) {
        let threads: Vec<_> = names[..count].iter().map(|name| format!("{{ builtin = \"{name}\" }}")).collect();
        let experiment = experiment(preset, &threads.join(", "), &format!("max_instructions = {limit}\n{config}"));
        let workload = format!("built-ins x{count}, {preset}{note}");
        let (inputs, unit) = (&[], "instructions");
        bench.measure(Case {
            workload: &workload,
            experiment: &experiment,
            inputs,
            work: &instructions,
            unit,
            peer: None,
        })?;
    }
    Ok(())
}

fn statistic(report: &str, name: &str) -> Result<f64> {
    let value = report.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next());
    Ok(value.with_context(|| format!("no {name} was printed"))?.parse()?)
}

fn beside_sim_outorder(bench: &mut Bench, folder: &Path, program: &str, preset: &str, file: &str) -> Result<()> {
    let binary = format!("{program}.ecoff");
    let file = folder.join(file).canonicalize()?.display().to_string();
    let limit = (program == "chase").then_some(CHASE_LIMIT);
    let config = limit.map(|limit| format!("max_instructions = {limit}")).unwrap_or_default();
    let peer = bench.peer("sim-outorder", ["-config", &file, "-max:inst", &limit.unwrap_or(0).to_string(), &binary]);
    let measured = bench.measure(Case {
        workload: &format!("{program}, {preset}"),
        experiment: &repeated(preset, &binary, &config),
        inputs: &[folder.join(&binary)],
        work: &instructions,
        unit: "instructions",
        peer: peer.map(once),
    })?;
    let ours = measured.results.sum("ipc")? / REPEATS;
    let theirs = measured.peer_output.map_or(Ok(ours), |report| statistic(&report, "sim_IPC"))?;
    ensure!((ours - theirs).abs() < 0.01 * theirs, "the IPC of {program} is {ours}, and the peer's {theirs}");
    Ok(())
}

fn beside_champsim(bench: &mut Bench) -> Result<()> {
    const TRACE: &str = "champsim-a.trace.xz";
    const MEASURED: &str = "900000";
    let inputs = Vec::from_iter(bench.reference(&format!("traces/{TRACE}")));
    let peer = bench.peer("champsim", ["-w", "0", "-i", MEASURED, TRACE]);
    bench.measure(Case {
        workload: "an xz trace, champsim",
        experiment: &repeated("champsim", TRACE, &format!("max_instructions = {MEASURED}")),
        inputs: &inputs,
        work: &instructions,
        unit: "instructions",
        peer: peer.map(once),
    })?;
    Ok(())
}
