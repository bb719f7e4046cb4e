//! The memory model on a real trace: Valgrind's lackey on gzip, as din text. The peer is `dinero`, Dinero IV.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use super::{Bench, Case, Measured, Peer, timing};
use crate::results::Results;
use crate::shell::{self, Run};

const REFERENCES: u64 = 20_000_000;
const SIZES: [u64; 11] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024];
const WAYS: [u64; 5] = [1, 2, 4, 8, 16];
const SHAPE: &str = "size = '32 KiB', line = 64, ways = 8, classify_misses = false";
const PACKERS: [(&str, &str); 3] = [("gzip", "gz"), ("zstd", "zst"), ("xz", "xz")];

pub fn trace(bench: &Bench) -> Result<PathBuf> {
    bench.cached("gzip.din", record_gzip)
}

pub fn measure(bench: &mut Bench) -> Result<()> {
    let inputs = match trace(bench) {
        Ok(trace) => [trace],
        Err(error) => {
            bench.note(format_args!("left out, for want of a trace; it needs Valgrind and gzip ({error:#})"));
            return Ok(());
        }
    };
    let unified = dinero_args(32, 8);
    let and = |more: &str| [&unified[..], &[more.into()]].concat();
    let half = |side: &str| Vec::from_iter(unified.iter().map(|word| word.replace("-l1-u", side)));
    let split = [half("-l1-i"), half("-l1-d")[2..].to_vec()].concat();
    let plain = &inputs[0];
    beside_dinero(bench, "gzip.din, 32 KiB, 8 ways", plain, "", unified.clone())?;
    beside_dinero(bench, "the same with miss classes", plain, "l1.classify_misses = true", and("-l1-uccc"))?;
    let fifo = [and("-l1-urepl"), vec!["f".into()]].concat();
    beside_dinero(bench, "the same under FIFO", plain, "l1.replacement = 'fifo'", fifo)?;
    beside_dinero(bench, "split caches", plain, &format!("l1i = {{ {SHAPE} }}"), split)?;
    for (packer, ending) in PACKERS.into_iter().filter(|(packer, _)| which::which(packer).is_ok()) {
        let pack = |path: &Path| Command::new(packer).arg("-c").arg(plain).stdout(File::create(path)?).run();
        let packed = bench.cached(&format!("gzip.din.{ending}"), pack)?;
        beside_dinero(bench, &format!("packed by {packer}"), &packed, "", unified.clone())?;
    }
    sweep(bench, &inputs)?;
    let threads = "preset = 'ddr4-2400'\nconfig.solo_runs = false\nsweep.copies = [4]";
    run(bench, "4 copies, blocking, DRAM", &inputs, threads, None)?;
    let cores = "preset = 'multicore'\nconfig = { solo_runs = false, max_references = 20_000_000 }\nsweep.copies = [4]";
    run(bench, "4 cores, overlapped, L2, DRAM", &inputs, cores, None)?;
    Ok(())
}

/// Dinero always reads the plain text. `change` is to a cache without miss classes.
fn beside_dinero(bench: &mut Bench, workload: &str, input: &Path, change: &str, args: Vec<String>) -> Result<()> {
    let stdin = Some(trace(bench)?);
    let peer = bench.peer("dinero", args).map(|peer| Peer { stdin, ..peer });
    let rest =
        format!("preset = 'dinero'\nconfig.l1 = {{ {SHAPE} }}\n[[variant]]\nname = 'v'\n[variant.config]\n{change}");
    let measured = run(bench, workload, &[input.into()], &rest, peer)?;
    let ours = ["l1.misses", "l1i.misses"].map(|name| measured.results.sum(name).unwrap_or(0.0));
    if let Some(printed) = &measured.peer_output {
        ensure!(dinero_misses(printed) == ours.iter().sum::<f64>(), "Dinero counts other misses");
    }
    Ok(())
}

fn run(bench: &mut Bench, workload: &str, inputs: &[PathBuf], rest: &str, peer: Option<Peer>) -> Result<Measured> {
    let file = inputs[0].file_name().unwrap_or_default().display();
    let threads = format!("workload = [{{ name = 'gzip', threads = [{{ file = '{file}' }}] }}]");
    let experiment = &format!("version = 1\nmodel = 'memory'\n{threads}\n{rest}");
    let work = &|results: &Results| results.sum("references");
    bench.measure(Case { workload, experiment, inputs, work, unit: "references", peer })
}

/// All points in one pass, against Dinero at points spread over all sizes and associativities.
fn sweep(bench: &mut Bench, inputs: &[PathBuf; 1]) -> Result<()> {
    let sizes = SIZES.map(|size| size << 10);
    let rest = format!("preset = 'dinero'\nconfig.l1.line = 64\n[sweep]\n'l1.size' = {sizes:?}\n'l1.ways' = {WAYS:?}");
    let results = run(bench, "11 sizes x 5 associativities", inputs, &rest, None)?.results;
    let seconds = bench.latest_seconds();
    let points = SIZES.iter().flat_map(|&size| WAYS.map(|ways| (size, ways))).zip(&results.rows);
    let mut times = Vec::new();
    for ((size, ways), row) in points.step_by(if bench.is_quick() { 18 } else { 6 }) {
        let Some(peer) = bench.peer("dinero", dinero_args(size, ways)) else { return Ok(()) };
        let timed = timing::time(Command::new(peer.program).args(peer.args).stdin(File::open(&inputs[0])?))?;
        let misses = dinero_misses(&String::from_utf8_lossy(&timed.output.stdout));
        ensure!(misses == row.metric("l1.misses")?, "Dinero counts other misses at {size} KiB, {ways} ways");
        times.push(timed.seconds);
    }
    let whole = times.iter().sum::<f64>() / times.len() as f64 * results.rows.len() as f64;
    bench.note(format_args!(
        "the sweep takes {seconds:.2} s, 1/{:.0} of Dinero's {whole:.1} s for all points ({} of them run; the misses are equal)",
        whole / seconds,
        times.len()
    ));
    Ok(())
}

fn dinero_args(kibibytes: u64, ways: u64) -> Vec<String> {
    format!("-informat d -l1-usize {kibibytes}k -l1-ubsize 64 -l1-uassoc {ways}").split(' ').map(String::from).collect()
}

/// Of all its caches.
fn dinero_misses(printed: &str) -> f64 {
    let counts = printed.lines().filter_map(|line| line.trim().strip_prefix("Demand Misses"));
    counts.filter_map(|counts| counts.split_whitespace().next()?.parse::<f64>().ok()).sum()
}

/// The first references of gzip packing this project's lock file, over and over.
fn record_gzip(path: &Path) -> Result<()> {
    let text = path.with_extension("txt");
    fs::write(&text, fs::read(shell::root().join("Cargo.lock"))?.repeat(40))?;
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=lackey", "--trace-mem=yes", "gzip", "-c"]).arg(&text);
    let mut child = valgrind.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().context("cannot start valgrind")?;
    let written = child.stderr.take().context("no pipe").and_then(|lackey| convert(BufReader::new(lackey), path));
    child.kill()?;
    child.wait()?;
    ensure!(written? >= REFERENCES, "lackey gave too few references");
    Ok(())
}

fn convert(lackey: impl BufRead, path: &Path) -> Result<u64> {
    let (mut din, mut written) = (BufWriter::new(File::create(path)?), 0);
    for line in lackey.lines() {
        let line = line?;
        let Some((kind, address)) = line.split(',').next().and_then(|fields| fields.split_at_checked(3)) else {
            continue;
        };
        let labels = match kind.trim() {
            "L" => "0",
            "S" => "1",
            "M" => "01",
            "I" => "2",
            _ => "",
        };
        for label in labels.chars() {
            writeln!(din, "{label} {}", address.trim_start_matches('0'))?;
            written += 1;
        }
        if written >= REFERENCES {
            break;
        }
    }
    din.flush()?;
    Ok(written)
}
