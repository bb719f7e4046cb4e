//! The page itself: its first download, its second worker, its main thread, and a trace larger than its memory.

use std::fs::{self, File};
use std::io::Write;

use anyhow::{Result, ensure};

use super::{Bench, memory};

const HUGE_TRACE: u64 = 5_000_000_000;

pub fn measure(bench: &mut Bench) -> Result<()> {
    let Some(report) = bench.in_browser("page.mjs", &[]) else { return Ok(()) };
    report?.lines().for_each(|line| bench.note(line));
    if bench.is_quick() { Ok(()) } else { huge_trace(bench) }
}

fn huge_trace(bench: &mut Bench) -> Result<()> {
    let part = memory::trace(bench)?;
    let scratch = tempfile::tempdir_in(part.parent().unwrap_or(&part))?;
    let (experiment, trace, bytes) =
        (scratch.path().join("huge.toml"), scratch.path().join("huge.din"), fs::read(part)?);
    let (mut file, copies) = (File::create(&trace)?, HUGE_TRACE.div_ceil(bytes.len() as u64));
    (0..copies).try_for_each(|_| file.write_all(&bytes))?;
    let threads = "workload = [{ threads = [{ file = 'huge.din' }] }]";
    fs::write(&experiment, format!("model = 'memory'\npreset = 'dinero'\n{threads}"))?;
    let Some(timed) = bench.time_in_browser(&experiment, &[trace]) else { return Ok(()) };
    let (timed, lines) = (timed?, copies * bytes.iter().filter(|&&byte| byte == b'\n').count() as u64);
    ensure!(
        timed.first_row["references"] == lines,
        "the page read {} of {lines} references",
        timed.first_row["references"]
    );
    let gigabytes = (copies * bytes.len() as u64) as f64 / 1e9;
    bench.note(format_args!("a trace of {gigabytes:.1} GB, all {lines} references: {:.1} s", timed.seconds));
    Ok(())
}
