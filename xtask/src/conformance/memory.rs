//! The memory model against Dinero IV, and against the published results of three courses.

use anyhow::{Result, bail};

use super::{Record, Suite};
use crate::results::{Results, Row};

/// Metrics, and the columns that hold them, in both of Dinero's tables.
const COUNTS: [(&str, &str); 9] = [
    ("reads", "reads"),
    ("writes", "writes"),
    ("fetches", "ifetches"),
    ("read_misses", "read_misses"),
    ("write_misses", "write_misses"),
    ("fetch_misses", "ifetch_misses"),
    ("compulsory", "compulsory"),
    ("capacity", "capacity"),
    ("conflict", "conflict"),
];

/// Reads, read misses, writes, write misses, write-backs and invalidations of each core, as published with the trace.
const CANNEAL: [[u32; 6]; 4] =
    [[2339, 231, 269, 3, 5, 34], [2341, 228, 229, 2, 8, 34], [2396, 215, 253, 2, 5, 35], [1969, 232, 204, 0, 10, 32]];

type CheckRow = fn(&mut Suite, &Record) -> Result<()>;

pub fn check(suite: &mut Suite) -> Result<()> {
    suite.example("miss-rate")?;
    let records = suite.csv("traces/expected.csv")?;
    for of_sample in records.chunk_by(|one, other| one.text("sample").ok() == other.text("sample").ok()) {
        let sample = of_sample[0].text("sample")?;
        suite.case(sample, |suite| one_level(suite, of_sample, of_sample[0].text("format")?));
        suite.case(format!("{sample}, format detected"), |suite| one_level(suite, &of_sample[..1], "auto"));
    }
    let tables: [(&str, CheckRow); 2] = [("two-level", two_levels), ("cachelab", cachelab)];
    for (table, check) in tables {
        for record in suite.csv(&format!("traces/expected-{table}.csv"))? {
            suite.case(&record, |suite| check(suite, &record));
        }
    }
    for record in suite.csv("traces/expected-published.csv")? {
        if record.text("in_samples")?.starts_with("yes") {
            suite.case(&record, |suite| ncsu(suite, &record));
        }
    }
    suite.case("canneal", canneal);
    suite.case("refusals", refusals);
    Ok(())
}

fn run(suite: &Suite, preset: &str, sample: &str, format: &str, rest: &str) -> Result<Results> {
    let file = suite.quoted_path(&format!("traces/{sample}"));
    let workload = format!("[[workload]]\nname = 'sample'\nthreads = [{{ file = {file}, format = '{format}' }}]");
    let results = suite.run(&format!("version = 1\nmodel = 'memory'\npreset = '{preset}'\n{workload}\n{rest}"))?;
    results.require_success().map(|()| results)
}

fn cache(level: &str, [size, line, ways, policy]: [&str; 4], allocates: bool, writes_back: bool) -> String {
    format!(
        "{level} = {{ size = {size}, line = {line}, ways = {ways}, replacement = '{policy}', \
         write_allocate = {allocates}, write_through = {}, classify_misses = true }}\n",
        !writes_back
    )
}

fn compare(suite: &mut Suite, row: &Row, part: &str, record: &Record, pairs: &[(&str, &str)]) -> Result<()> {
    for (metric, column) in pairs {
        suite.exact(metric, row.metric(&format!("{part}.{metric}"))?, record.number(column)?);
    }
    Ok(())
}

/// All of a sample's rows as one sweep, so that they share a pass as users' rows do.
fn one_level(suite: &mut Suite, records: &[Record], format: &str) -> Result<()> {
    let mut cases = String::new();
    for record in records {
        let text = |column| record.text(column);
        let shape = [text("size_bytes")?, text("line_bytes")?, text("ways")?, text("policy")?];
        cases += "[[sweep.cases]]\n";
        cases += &cache("l1", shape, text("write_allocate")? == "yes", text("write_back")? == "yes");
    }
    let results = run(suite, "dinero", records[0].text("sample")?, format, &cases)?;
    suite.exact("rows", results.rows.len() as f64, records.len() as f64);
    for (record, row) in records.iter().zip(&results.rows) {
        suite.case(record, |suite| {
            let traffic = [("bytes_from_below", "bytes_from_mem"), ("bytes_to_below", "bytes_to_mem")];
            compare(
                suite,
                row,
                "l1",
                record,
                &[&COUNTS[..], &traffic, &[("final_flush_bytes", "final_flush_bytes")]].concat(),
            )?;
            suite.exact("references", row.metric("references")?, record.number("records")?);
            suite.exact("pieces", row.metric("l1.accesses")? - row.metric("references")?, record.number("multiblock")?);
            Ok(())
        });
    }
    Ok(())
}

fn two_levels(suite: &mut Suite, record: &Record) -> Result<()> {
    let mut config = String::from("[config]\n");
    for level in ["l1", "l2"] {
        let [size, line, ways, policy, allocate, write] = record.text(level)?.split('/').collect::<Vec<_>>()[..] else {
            bail!("{level} is not size/line/ways/policy/allocate/write");
        };
        config += &cache(level, [size, line, ways, policy], allocate == "wa", write == "wb");
    }
    let results = run(suite, "dinero", record.text("sample")?, "auto", &config)?;
    let traffic = ["bytes_from_below", "bytes_to_below"].map(|name| (name, name));
    compare(suite, results.only()?, &format!("l{}", record.text("level")?), record, &[&COUNTS[..], &traffic].concat())
}

fn cachelab(suite: &mut Suite, record: &Record) -> Result<()> {
    let (ways, line) = (record.number("E")?, record.number("b")?.exp2());
    let config =
        format!("[config.l1]\nsize = {}\nline = {line}\nways = {ways}", record.number("s")?.exp2() * ways * line);
    let results = run(suite, "cachelab", record.text("sample")?, "auto", &config)?;
    compare(suite, results.only()?, "l1", record, &["hits", "misses", "evictions"].map(|name| (name, name)))
}

fn ncsu(suite: &mut Suite, record: &Record) -> Result<()> {
    let [size, line, ways] = [record.text("size_bytes")?, record.text("line_bytes")?, record.text("ways")?];
    let config = format!("[config.l1]\nsize = {size}\nline = {line}\nways = {ways}");
    let results = run(suite, "ncsu", &format!("{}.xz", record.text("trace")?), "auto", &config)?;
    let counts = ["reads", "writes", "read_misses", "write_misses"].map(|name| (name, name));
    compare(suite, results.only()?, "l1", record, &[&counts[..], &[("writebacks", "dirty_evictions")]].concat())
}

fn canneal(suite: &mut Suite) -> Result<()> {
    let config = "[config]\ncoherence = 'msi'\nl1 = { private = true, size = '8 KiB', line = 64, ways = 8 }";
    let results = run(suite, "ncsu", "mt-canneal.04t.debug", "auto", config)?;
    for (core, published) in CANNEAL.iter().enumerate() {
        let names = ["reads", "read_misses", "writes", "write_misses", "writebacks", "invalidations"];
        for (name, &count) in names.iter().zip(published) {
            let name = format!("core{core}.l1.{name}");
            suite.exact(&name, results.only()?.metric(&name)?, f64::from(count));
        }
    }
    Ok(())
}

fn refusals(suite: &mut Suite) -> Result<()> {
    for (sample, cause) in [("champsim-fork72.trace", "records of 72 bytes"), ("ls-lrutest.trace", "line 25")] {
        let message = run(suite, "dinero", sample, "auto", "").err().map(|error| format!("{error:#}"));
        suite.holds(
            format_args!("{sample} is refused with `{cause}`"),
            message.is_some_and(|text| text.contains(cause)),
        );
    }
    Ok(())
}
