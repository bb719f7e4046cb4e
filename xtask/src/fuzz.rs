//! `cargo xtask fuzz`: libFuzzer on each of the readers in src/fuzzing/.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::shell::{self, Run, side_by_side};

#[derive(clap::Args)]
pub struct Options {
    /// The readers to fuzz; all of them by default
    readers: Vec<String>,
    /// For each reader
    #[arg(long, default_value_t = 60)]
    seconds: u32,
}

pub fn run(options: Options) -> Result<()> {
    which::which("cargo-fuzz").context("this needs cargo-fuzz: run `cargo install cargo-fuzz`")?;
    let (dir, version) = (shell::target_dir().join("fuzz"), shell::command("rustc").arg("-vV").read()?);
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).context("rustc names no host")?;
    // Without a sanitizer it builds on stable Rust. Overflow checks and debug assertions stay on.
    let mut build = shell::cargo();
    build.args(["fuzz", "build", "--fuzz-dir", "tests/fuzz", "--sanitizer", "none", "--codegen-units", "16"]);
    build.args(["--target", host, "--target-dir"]).arg(&dir).run()?;
    let (fuzzer, corpus) = (dir.join(host).join("release/readers"), dir.join("corpus"));
    shell::command(&fuzzer).env("STRANDSIM_CORPUS", &corpus).run()?;

    let mut readers = options.readers;
    if readers.is_empty() {
        readers =
            fs::read_dir(&corpus)?.map(|entry| Ok(entry?.file_name().display().to_string())).collect::<Result<_>>()?;
    }
    let each_of = |readers: &[String]| {
        let failed: Vec<_> =
            readers.iter().filter_map(|reader| fuzz(&fuzzer, &dir, reader, options.seconds).err()).collect();
        ensure!(failed.is_empty(), "{}", Vec::from_iter(failed.iter().map(ToString::to_string)).join("\n"));
        Ok(())
    };
    let (one, other) = readers.split_at(readers.len() / 2);
    side_by_side(|| each_of(one), || each_of(other))
}

fn fuzz(fuzzer: &Path, dir: &Path, reader: &str, seconds: u32) -> Result<()> {
    let corpus = dir.join("corpus").join(reader);
    ensure!(corpus.is_dir(), "there is no reader `{reader}`; the folders beside {} name them", corpus.display());
    let mut command = shell::command(fuzzer);
    command.env("STRANDSIM_READER", reader).arg(corpus).arg(format!("-max_total_time={seconds}"));
    command.args(["-timeout=10", "-rss_limit_mb=1000", "-max_len=8192"]);
    let output = command.arg(format!("-artifact_prefix={}/{reader}-", dir.display())).output()?;
    let log = String::from_utf8_lossy(&output.stderr);
    let news: Vec<_> =
        log.lines().skip_while(|line| !["panicked", "ERROR", "DONE"].iter().any(|word| line.contains(word))).collect();
    let saved = news.iter().filter(|line| line.contains("Test unit written"));
    eprintln!("{reader}: {}", Vec::from_iter(news.iter().take(2).chain(saved).copied()).join("\n  "));
    ensure!(output.status.success(), "the fuzzer found a fault in `{reader}`");
    Ok(())
}
